//! Gathers the interpreter's events into steps, and names values in the order they appear.

use super::*;
use crate::automaton::{Event, Value, Values};
use crate::lang::{Home, SortId, SymbolId, VarId};
use crate::syntax::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

pub struct Recorder<'a> {
    source: &'a Source,
    program: &'a Problem,
    numbers: FxHashMap<SortId, FxHashMap<Value, usize>>,
    /// The globals, then for each running call the locals, that have been read or written.
    touched: Vec<FxHashSet<VarId>>,
    looked_up: FxHashSet<(SymbolId, Values)>,
    initial: IndexMap<String, Shown>,
    functions: Vec<Entry>,
    /// Holds the reads of the step under way.
    next: Step,
    /// Assignments still to come that belong to the last return.
    returning: Option<Span>,
    first_steps: Vec<(Span, Step)>,
    last_steps: VecDeque<(Span, Step)>,
    omitted_steps: usize,
}

fn blank_step() -> Step {
    let (text, reads, writes, fresh, lookups) = Default::default();
    let kind = StepKind::Assign;
    Step { line: 0, depth: 0, kind, text, holds: None, reads, writes, fresh, lookups }
}

impl<'a> Recorder<'a> {
    pub fn new(source: &'a Source, program: &'a Problem) -> Self {
        Recorder {
            source,
            program,
            numbers: FxHashMap::default(),
            touched: vec![FxHashSet::default()],
            looked_up: FxHashSet::default(),
            initial: IndexMap::new(),
            functions: Vec::new(),
            next: blank_step(),
            returning: None,
            first_steps: Vec::new(),
            last_steps: VecDeque::new(),
            omitted_steps: 0,
        }
    }

    pub fn observe(&mut self, event: Event) {
        let returning = self.returning.take();
        match event {
            Event::Read { var, value } => self.read(var, value),
            Event::Lookup { symbol, args, value } => self.lookup(symbol, args, value),
            Event::Assigned { span, var, value } => {
                if returning == Some(span) {
                    self.returning = returning;
                } else {
                    self.end_step(span, StepKind::Assign, None);
                }
                self.write(var, value);
            }
            Event::Tested { span, holds } => self.end_step(span, StepKind::Test, Some(holds)),
            Event::Assumed { span, holds } => self.end_step(span, StepKind::Assume, Some(holds)),
            Event::Asserted { span, holds } => self.end_step(span, StepKind::Assert, Some(holds)),
            Event::Called { span, proc, args } => {
                self.end_step(span, StepKind::Call, None);
                self.touched.push(FxHashSet::default());
                let params = &self.program.procs[proc].params;
                params.iter().zip(args).for_each(|(&param, value)| self.write(param, value));
            }
            Event::Returned { span, proc, .. } => {
                self.touched.pop();
                self.next.text = format!("return from {}", self.program.procs[proc].name);
                self.end_step(span, StepKind::Return, None);
                self.returning = Some(span);
            }
        }
    }

    pub fn finish(self, assertion: Span) -> Counterexample {
        let Recorder { source, initial, functions, omitted_steps, .. } = self;
        let quoted = |(span, step): (Span, Step)| {
            let text = if step.text.is_empty() { source.quote(span) } else { step.text };
            Step { line: source.line(span), text, ..step }
        };
        let steps = self.first_steps.into_iter().chain(self.last_steps).map(quoted).collect();
        let crate::syntax::Position { line, column } = source.position(assertion);
        Counterexample { line, column, initial, functions, steps, omitted_steps }
    }

    fn show(&mut self, sort: SortId, value: Value) -> Shown {
        if sort == SortId::BOOL {
            return Shown::Truth(value.is_true());
        }
        let numbers = self.numbers.entry(sort).or_default();
        let next = numbers.len() + 1;
        let sort = if sort == SortId::DEFAULT { "" } else { &self.program.sorts[sort] };
        Shown::Element(format!("{sort}#{}", numbers.entry(value).or_insert(next)))
    }

    /// Whether this is the first the run has to do with a variable.
    fn touch(&mut self, var: VarId) -> bool {
        let frame =
            if self.program.vars[var].home == Home::Global { 0 } else { self.touched.len() - 1 };
        self.touched[frame].insert(var)
    }

    fn read(&mut self, var: VarId, value: Value) {
        let variable = &self.program.vars[var];
        let shown = self.show(variable.sort, value);
        match (self.touch(var), variable.home) {
            (true, Home::Global) => drop(self.initial.insert(variable.name.clone(), shown.clone())),
            (true, _) => self.next.fresh.push(variable.name.clone()),
            (false, _) => {}
        }
        self.next.reads.insert(variable.name.clone(), shown);
    }

    /// Adds to the step that has just ended.
    fn write(&mut self, var: VarId, value: Value) {
        self.touch(var);
        let variable = &self.program.vars[var];
        let shown = self.show(variable.sort, value);
        if let Some((_, step)) = self.last_steps.back_mut().or(self.first_steps.last_mut()) {
            step.writes.insert(variable.name.clone(), shown);
        }
    }

    fn lookup(&mut self, id: SymbolId, values: Values, value: Value) {
        let symbol = &self.program.symbols[id];
        let args =
            symbol.args.iter().zip(&values).map(|(&sort, &arg)| self.show(sort, arg)).collect();
        let entry =
            Entry { name: symbol.name.clone(), args, value: self.show(symbol.result, value) };
        if self.looked_up.insert((id, values)) {
            self.functions.push(entry.clone());
        }
        self.next.lookups.push(entry);
    }

    fn end_step(&mut self, span: Span, kind: StepKind, holds: Option<bool>) {
        let depth = self.touched.len() - 1;
        let step = Step { depth, kind, holds, ..std::mem::replace(&mut self.next, blank_step()) };
        if self.first_steps.len() < KEPT_STEPS {
            return self.first_steps.push((span, step));
        }
        if self.last_steps.len() == KEPT_STEPS {
            self.last_steps.pop_front();
            self.omitted_steps += 1;
        }
        self.last_steps.push_back((span, step));
    }
}
