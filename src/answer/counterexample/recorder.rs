//! Turns the interpreter's events into steps of the user's, turns, and dependences.
//!
//! One statement of the user's may be lowered to several. They have its span, and make one step.

mod finish;

use super::cursor::Cursor;
use super::looks::{Looks, Target};
use super::names::{Cell, Content, Names};
use super::slice::{Dependences, Node, NodeId, Source as Origin, Use};
use super::timeline::Period;
use super::{Entry, FIRST_STEPS_KEPT, Shown, Step, StepKind};
use crate::automaton::{Event, Maps, Model, Value, Values};
use crate::lang::{
    Cond, Home, Mentions, Part, Problem, ProcId, Stmt, StmtKind, SymbolId, Term, VarId,
};
use crate::syntax::{Source, Span};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::collections::VecDeque;
use std::ops::Range;

/// Steps kept from the end of a run.
const LAST_STEPS_KEPT: usize = 45_000;

pub struct Recorder<'a> {
    source: &'a Source,
    program: &'a Problem,
    names: Names<'a>,
    cursor: Cursor<'a>,
    /// It makes the same maps in the same order as the interpreter's, so values agree.
    maps: Maps,
    looks: Looks,
    /// The globals, then the locals of each running call.
    frames: Vec<Frame>,
    calls: u32,
    /// After a return, where the values come from that are still to be assigned, last first.
    outputs: Vec<Option<Origin>>,
    dependences: Dependences,
    /// Globals that are read before they are written.
    initial: IndexSet<VarId, FxBuildHasher>,
    entries: IndexSet<Cell, FxBuildHasher>,
    functions: IndexMap<(SymbolId, Values), Entry, FxBuildHasher>,
    periods: Vec<(Period, IndexMap<VarId, Content, FxBuildHasher>)>,
    turns: usize,
    /// The first steps and the last.
    steps: VecDeque<Recorded>,
    first_steps: Vec<Recorded>,
    step_count: usize,
    /// The variables that the last step has assigned, while more statements may belong to it.
    open: Option<FxHashSet<VarId>>,
}

struct Recorded {
    span: Span,
    step: Step,
    /// Whether the environment had a say in it.
    has_star: bool,
}

#[derive(Default)]
struct Frame {
    call: u32,
    values: FxHashMap<VarId, Value>,
    origins: FxHashMap<VarId, NodeId>,
    touched: FxHashSet<VarId>,
}

impl<'a> Recorder<'a> {
    pub fn new(source: &'a Source, program: &'a Problem, model: &'a Model) -> Self {
        Recorder {
            source,
            program,
            names: Names::new(program, model),
            cursor: Cursor::new(program),
            maps: Maps::of(&program.theory.maps, model),
            looks: Looks::default(),
            frames: vec![Frame::default()],
            calls: 0,
            outputs: Vec::new(),
            dependences: Dependences::default(),
            initial: IndexSet::default(),
            entries: IndexSet::default(),
            functions: IndexMap::default(),
            periods: vec![(Period::Before, IndexMap::default())],
            turns: 0,
            steps: VecDeque::new(),
            first_steps: Vec::new(),
            step_count: 0,
            open: None,
        }
    }

    pub fn observe(&mut self, event: Event) {
        match event {
            Event::Read { var, value } => return self.looks.read(self.program, var, value),
            Event::Lookup { symbol, args, value } => {
                if let Some(map) = self.program.theory.map_written_by(symbol) {
                    let own = self.maps.apply(map.sort, &args);
                    debug_assert_eq!(own, value);
                }
                return self.looks.look_up(self.program, symbol, args, value);
            }
            Event::Assigned { var, value, .. } => self.assigned(var, value),
            Event::Tested { holds, .. } => self.tested(holds),
            Event::Assumed { holds, .. } => self.checked(StepKind::Assume, holds),
            Event::Asserted { holds, .. } => self.checked(StepKind::Assert, holds),
            Event::Called { proc, args, .. } => self.called(proc, &args),
            Event::Returned { span, proc, .. } => self.returned(span, proc),
        }
        self.looks.all.clear();
        self.looks.operands.clear();
    }

    fn assigned(&mut self, var: VarId, value: Value) {
        let (stmt, guard) = self.cursor.statement();
        let mut node = Node::default();
        if let Some(output) = self.outputs.pop() {
            node.uses.extend(output.map(Use::Base));
        } else if !stmt.span.range().is_empty() && self.program.theory.cover(stmt).is_none() {
            let is_again = self.open.as_ref().is_some_and(|written| written.contains(&var));
            self.step_for(stmt.span, is_again).has_star |= Mentions::of_head(stmt).star;
            self.looks.attribute(self.program, &stmt.kind.parts());
            node.uses = self
                .note_looks()
                .into_iter()
                .flat_map(|(at, it)| self.role(stmt, at, it))
                .collect();
            node.index = self.map_write(stmt).map(|(index, _)| index);
        }
        node.uses.extend(guard.map(after));
        self.write(var, value, node);
        if self.outputs.is_empty() {
            self.cursor.advance();
        }
    }

    fn map_write(&self, stmt: &Stmt) -> Option<(Value, Range<usize>)> {
        let is_term = matches!(stmt.kind, StmtKind::Assign(..));
        self.looks.operands.last().filter(|_| is_term)?.write.clone()
    }

    /// How an assignment uses one of its looks.
    fn role(&self, stmt: &Stmt, at: usize, origin: Option<Origin>) -> Option<Use> {
        let (origin, index) = (origin?, self.looks.all[at].index);
        Some(match self.map_write(stmt) {
            None if matches!(stmt.kind, StmtKind::Assign(_, Term::Var(_))) => Use::Base(origin),
            Some(_) if at == 0 => Use::Base(origin),
            Some((_, stored)) if stored.contains(&at) => Use::Stored(origin, index),
            _ => Use::Always(origin, index),
        })
    }

    fn tested(&mut self, holds: bool) {
        let ((stmt, guard), arm) = (self.cursor.statement(), self.cursor.arm());
        // A test that the lowering has made has the span of its statement.
        let is_users = arm.span != stmt.span || matches!(stmt.kind, StmtKind::While(_));
        let has_star = Mentions::of_cond(&arm.cond).star;
        self.step_for(arm.span, false).has_star |= has_star;
        let node = self.node_of(&arm.cond, guard);
        let test = self.dependences.add(Node { step: node.step.filter(|_| is_users), ..node });
        let passage = self.cursor.tested(test, holds);
        for var in passage.spared.iter().copied() {
            let uses = self.origin(var).map(Use::Base).into_iter().chain([after(test)]).collect();
            let kept = self.dependences.add(Node { uses, ..Node::default() });
            self.frame(var).origins.insert(var, kept);
        }
        if passage.begins_turn {
            self.turns += 1;
            // What lies between two loops counts to the next turn.
            let between = self.periods.pop_if(|(period, _)| *period == Period::After);
            let period = Period::Turn { number: self.turns, line: self.source.line(arm.span) };
            self.periods.push((period, between.map(|(_, changes)| changes).unwrap_or_default()));
        } else if passage.ends_turns {
            self.periods.push((Period::After, IndexMap::default()));
        }
        if passage.begins_turn || passage.ends_turns {
            let (column, turn) = (self.periods.len() - 1, self.turn());
            let last = self.last();
            (last.step.column, last.step.turn, last.has_star) = (column, turn, false);
        }
        if is_users {
            self.close(StepKind::Test, Some(holds));
        }
    }

    /// An assumption or an assertion.
    fn checked(&mut self, kind: StepKind, holds: bool) {
        let (stmt, guard) = self.cursor.statement();
        self.cursor.advance();
        let (StmtKind::Assume(cond) | StmtKind::Assert(cond)) = &stmt.kind else { return };
        // These only assume that some bits hold a code.
        let follows_star = self.continues(stmt.span) && self.last().has_star;
        if kind == StepKind::Assume && (stmt.span.range().is_empty() || follows_star) {
            return;
        }
        self.step_for(stmt.span, false);
        let node = self.node_of(cond, guard);
        if !holds {
            self.dependences.add(node);
            self.last().step.causes = self.causes();
        }
        self.close(kind, Some(holds));
    }

    fn called(&mut self, proc: ProcId, args: &[Value]) {
        let (stmt, guard) = self.cursor.statement();
        let has_returned = self.open.is_some() && self.last().step.kind == StepKind::Return;
        self.step_for(stmt.span, has_returned);
        let (parts, step) = (stmt.kind.parts(), Some(self.step_count - 1));
        let ranges = self.looks.attribute(self.program, &parts);
        let origins = self.note_looks();
        let call = self.dependences.add(Node {
            step,
            uses: guard.map(after).into_iter().collect(),
            ..Node::default()
        });
        self.calls += 1;
        self.frames.push(Frame { call: self.calls, ..Frame::default() });
        self.looks.operands.clear();
        for (at, param) in self.program.procs[proc].params.iter().enumerate() {
            let own = origins.iter().filter(|(look, _)| ranges[at].contains(look));
            let uses = own.filter_map(|(look, origin)| match parts[at] {
                Part::Term(Term::Var(_)) => origin.map(Use::Base),
                _ => origin.map(|origin| Use::Always(origin, self.looks.all[*look].index)),
            });
            let node = Node { uses: uses.chain([after(call)]).collect(), ..Node::default() };
            self.write(*param, args[at], node);
        }
        self.close(StepKind::Call, None);
        self.cursor.call(proc, call);
    }

    fn returned(&mut self, span: Span, proc: ProcId) {
        let procedure = &self.program.procs[proc];
        self.outputs = procedure.outputs.iter().rev().map(|output| self.origin(*output)).collect();
        self.frames.pop();
        self.cursor.leave_call();
        let step = &mut self.step_for(span, true).step;
        (step.kind, step.text) = (StepKind::Return, format!("return from {}", procedure.name));
        if self.cursor.statement().0.kind.targets().is_empty() {
            self.outputs.clear();
            self.cursor.advance();
        }
    }

    fn node_of(&mut self, cond: &Cond, guard: Option<NodeId>) -> Node {
        self.looks.attribute(self.program, &[Part::Cond(cond)]);
        let origins = self.note_looks().into_iter();
        let uses = origins.filter_map(|(at, it)| Some(Use::Always(it?, self.looks.all[at].index)));
        let uses = uses.chain(guard.map(after)).collect();
        Node { step: Some(self.step_count - 1), uses, ..Node::default() }
    }

    /// Adds the looks to the last step. Gives those that decide, each with where its value is from.
    fn note_looks(&mut self) -> Vec<(usize, Option<Origin>)> {
        let (looks, mut origins) = (std::mem::take(&mut self.looks.all), Vec::new());
        for (at, look) in looks.iter().enumerate() {
            let origin = match &look.at {
                Target::Var(var) => {
                    self.read(*var);
                    self.origin(*var)
                }
                Target::Symbol(symbol, args) => self.names.function(*symbol).map(|symbol| {
                    let known = self.functions.entry((symbol, args.clone()));
                    let origin = Origin::Function(known.index());
                    known.or_insert_with(|| self.names.entry(symbol, args));
                    origin
                }),
            };
            if let Some((name, value)) =
                look.cell.as_ref().and_then(|it| self.shown(it, look.value))
            {
                let step = &mut self.last().step;
                // A later bit of a sum is computed after the first has been written.
                if step.kind == StepKind::Return || !step.writes.contains_key(&name) {
                    step.reads.entry(name).or_insert(value);
                }
            }
            origins.extend(look.decides.then_some((at, origin)));
        }
        self.looks.all = looks;
        origins
    }

    fn read(&mut self, var: VarId) {
        if !self.names.is_visible(var) {
            return;
        }
        let (whole, variable) = (self.names.whole(var), &self.program.vars[var]);
        if !self.frame(var).touched.insert(whole) {
            return;
        }
        if variable.home == Home::Global {
            self.initial.insert(whole);
        } else {
            self.note_change(whole);
            if self.program.theory.map(variable.sort).is_none() {
                let name = self.names.cell(&Cell::of(whole));
                self.last().step.fresh.push(name);
            }
        }
    }

    fn write(&mut self, var: VarId, value: Value, mut node: Node) {
        self.frame(var).values.insert(var, value);
        if self.names.is_visible(var) && self.open.is_some() {
            let whole = self.names.whole(var);
            self.frame(var).touched.insert(whole);
            self.note_change(whole);
            let entries = match self.program.theory.map(self.program.vars[var].sort) {
                Some(_) => self.looks.operands.pop().map(|it| it.entries).unwrap_or_default(),
                None => vec![(Values::new(), value)],
            };
            // One statement may write several entries of a map, each on top of the last.
            self.open.iter_mut().filter(|_| node.index.is_none()).for_each(|it| _ = it.insert(var));
            node.step = Some(self.step_count - 1);
            for (keys, value) in entries {
                let cell = Cell { var: whole, keys };
                let written = self.shown(&cell, value);
                self.last().step.writes.extend(written);
                node.writes.push(cell);
            }
        }
        let id = self.dependences.add(node);
        self.frame(var).origins.insert(var, id);
    }

    /// The name of a cell that the user can see, and what it holds now.
    fn shown(&mut self, cell: &Cell, value: Value) -> Option<(String, Shown)> {
        if !self.names.is_visible(cell.var) {
            return None;
        }
        let content = if cell.keys.is_empty() {
            self.content(cell.var)
        } else {
            self.entries.insert(cell.clone());
            value.raw().into()
        };
        Some((self.names.cell(cell), self.names.held(cell.var, content)))
    }

    /// The values that decide the statement under way.
    fn causes(&mut self) -> Vec<String> {
        let (mut values, mut entries) = (IndexSet::new(), IndexSet::new());
        for look in std::mem::take(&mut self.looks.all).into_iter().filter(|look| look.decides) {
            let shown = look.cell.and_then(|cell| self.shown(&cell, look.value));
            values.extend(shown.map(|(name, value)| format!("{name} = {value}")));
            if let Target::Symbol(symbol, args) = look.at {
                let key = self.names.function(symbol).map(|symbol| (symbol, args));
                entries.extend(key.map(|key| self.functions[&key].to_string()));
            }
        }
        values.into_iter().chain(entries).collect()
    }

    fn frame_of(&self, var: VarId) -> usize {
        if self.program.vars[var].home == Home::Global { 0 } else { self.frames.len() - 1 }
    }

    fn frame(&mut self, var: VarId) -> &mut Frame {
        let at = self.frame_of(var);
        &mut self.frames[at]
    }

    /// `None` for a local that nothing has assigned.
    fn origin(&self, var: VarId) -> Option<Origin> {
        let start = (self.program.vars[var].home == Home::Global).then_some(Origin::Start(var));
        self.frames[self.frame_of(var)].origins.get(&var).copied().map(Origin::Node).or(start)
    }

    fn content(&mut self, var: VarId) -> Content {
        let (frame, model) = (&self.frames[self.frame_of(var)], self.names.model);
        let value = |var| frame.values.get(&var).copied().unwrap_or(model.initial(var, frame.call));
        self.names.content(var, value)
    }

    fn note_change(&mut self, var: VarId) {
        let content = self.content(var);
        self.periods.last_mut().map(|(_, changes)| changes.insert(var, content));
    }

    fn turn(&self) -> Option<usize> {
        self.periods.last().and_then(|(period, _)| period.turn())
    }

    fn last(&mut self) -> &mut Recorded {
        self.steps.back_mut().or(self.first_steps.last_mut()).expect("a step has begun")
    }

    fn continues(&mut self, span: Span) -> bool {
        self.open.is_some() && self.last().span == span
    }

    /// The last step if the statement belongs to it, and else a new one.
    fn step_for(&mut self, span: Span, must_begin: bool) -> &mut Recorded {
        if must_begin || !self.continues(span) {
            let (depth, column) = (self.frames.len() - 1, self.periods.len() - 1);
            let step = Step { depth, column, turn: self.turn(), ..Step::default() };
            let recorded = Recorded { span, step, has_star: false };
            if self.first_steps.len() < FIRST_STEPS_KEPT {
                self.first_steps.push(recorded);
            } else {
                self.steps.drain(..self.steps.len().saturating_sub(LAST_STEPS_KEPT - 1));
                self.steps.push_back(recorded);
            }
            (self.step_count, self.open) = (self.step_count + 1, Some(FxHashSet::default()));
        }
        self.last()
    }

    fn close(&mut self, kind: StepKind, holds: Option<bool>) {
        let step = &mut self.last().step;
        (step.kind, step.holds) = (kind, holds);
        self.open = None;
    }
}

/// The dependence on a test or a call.
fn after(node: NodeId) -> Use {
    Use::Always(Origin::Node(node), None)
}
