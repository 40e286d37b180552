//! Every term that an execution computes, under congruence closure. Unbounded, and exact.

use super::{Model, Value, Values};
use crate::cfg::{Flow, Step, control, outcome};
use crate::lang::{Home, ProcId, StarId, SymbolId, VarId};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// Terms are numbered as values, so the two truth values are terms too.
#[derive(Clone)]
pub struct Terms<'a> {
    flow: &'a Flow,
    parents: Vec<Value>,
    /// For each class, the applications that take it as an argument.
    uses: Vec<Vec<usize>>,
    applications: Vec<(SymbolId, Values, Value)>,
    /// The results of those applications that are tests of relations.
    tests: FxHashSet<Value>,
    table: FxHashMap<(SymbolId, Values), Value>,
    distinct: Vec<[Value; 2]>,
    globals: FxHashMap<VarId, Value>,
    frame: Frame,
    callers: Vec<(Frame, ProcId, Box<[VarId]>)>,
    calls: u32,
    initial: Vec<((VarId, u32), Value)>,
    stars: Vec<(StarId, Value)>,
}

#[derive(Clone, Default)]
struct Frame {
    call: u32,
    locals: FxHashMap<VarId, Value>,
}

impl<'a> Terms<'a> {
    pub fn new(flow: &'a Flow) -> Self {
        Terms {
            flow,
            parents: vec![Value::SINK, Value::TRUE],
            uses: vec![Vec::new(); 2],
            applications: Vec::new(),
            tests: FxHashSet::default(),
            table: FxHashMap::default(),
            distinct: vec![[Value::SINK, Value::TRUE]],
            globals: FxHashMap::default(),
            frame: Frame::default(),
            callers: Vec::new(),
            calls: 0,
            initial: Vec::new(),
            stars: Vec::new(),
        }
    }

    /// The model that makes only those things equal which the execution forces, if it has any.
    pub fn model_of<'s>(
        flow: &Flow,
        execution: impl IntoIterator<Item = &'s Step>,
    ) -> Option<Model> {
        let mut terms = Terms::new(flow);
        execution.into_iter().for_each(|step| terms.step(step));
        terms.model()
    }

    pub fn step(&mut self, step: &Step) {
        match step {
            Step::Copy { to, from } => {
                let value = self.value(*from);
                self.assign(*to, value);
            }
            Step::Apply { to, symbol, args } => {
                let value = self.apply(*symbol, args);
                self.assign(*to, value);
            }
            Step::Havoc { to, star } => {
                let value = self.fresh();
                self.stars.push((*star, value));
                self.assign(*to, value);
            }
            Step::Forget(var) => drop(self.frame.locals.remove(var)),
            Step::Equal { left, right, holds } => {
                let pair = [self.value(*left), self.value(*right)];
                if *holds { self.merge(pair) } else { self.distinct.push(pair) }
            }
            Step::Relation { symbol, args, holds } => {
                let value = self.apply(*symbol, args);
                self.tests.insert(value);
                self.merge([value, Value::truth(*holds)]);
            }
            Step::Is { var, holds } => {
                let value = self.value(*var);
                self.merge([value, Value::truth(*holds)]);
            }
            Step::Set { to, value } => self.assign(*to, Value::truth(*value)),
            Step::Toss { star, holds } => self.stars.push((*star, Value::truth(*holds))),
            Step::Call { proc, args, targets } => self.call(*proc, args, targets),
            Step::Return => self.resume(),
            Step::Skip | Step::Select { .. } | Step::Hole { .. } | Step::Fail => {}
        }
    }

    pub fn is_feasible(&self) -> bool {
        self.distinct.iter().all(|[left, right]| self.find(*left) != self.find(*right))
    }

    pub fn model(&self) -> Option<Model> {
        if !self.is_feasible() {
            return None;
        }
        let mut numbers: FxHashMap<Value, Value> =
            [Value::SINK, Value::TRUE].into_iter().map(|truth| (self.find(truth), truth)).collect();
        let mut number = |term: Value| {
            let next = Value::new(numbers.len());
            *numbers.entry(self.find(term)).or_insert(next)
        };
        let mut model = Model::default();
        for (start, term) in &self.initial {
            let is_truth = [Value::SINK, Value::TRUE]
                .iter()
                .any(|truth| self.find(*truth) == self.find(*term));
            if is_truth || !self.flow.vars[start.0].is_bool() {
                model.initial.insert(*start, number(*term));
            }
        }
        for (star, term) in &self.stars {
            model.stars.entry(*star).or_default().push(number(*term));
        }
        for (symbol, args, result) in &self.applications {
            model
                .table
                .insert((*symbol, args.iter().map(|arg| number(*arg)).collect()), number(*result));
        }
        Some(model)
    }

    /// The dropped terms that make it incoherent to take this step next, the smallest first.
    #[deny(clippy::wildcard_enum_match_arm)]
    pub fn dropped_terms(&self, step: &Step) -> Vec<Value> {
        let class = |var: &VarId| self.peek(*var).map(|value| self.find(value));
        let mut terms = match step {
            Step::Apply { symbol, args, .. } => {
                let args = args.iter().map(class).collect::<Option<_>>();
                args.and_then(|args| self.table.get(&(*symbol, args)))
                    .into_iter()
                    .copied()
                    .collect()
            }
            Step::Equal { left, right, holds: true } => {
                self.terms_above([left, right].into_iter().filter_map(class).collect())
            }
            Step::Copy { .. }
            | Step::Havoc { .. }
            | Step::Forget(_)
            | Step::Set { .. }
            | outcome!()
            | control!() => return Vec::new(),
        };
        let in_scope = self.globals.values().chain(self.frame.locals.values());
        let held: FxHashSet<Value> = in_scope.map(|value| self.find(*value)).collect();
        terms.retain(|term| !held.contains(&self.find(*term)));
        terms
    }

    /// One term of each other class that has one of these classes as a subterm.
    fn terms_above(&self, mut classes: IndexSet<Value, FxBuildHasher>) -> Vec<Value> {
        let (mut terms, mut next) = (Vec::new(), 0);
        while let Some(class) = classes.get_index(next) {
            let results = self.uses[class.index()].iter().map(|at| self.applications[*at].2);
            let results = results.filter(|term| !self.tests.contains(term));
            terms.extend(results.filter(|term| classes.insert(self.find(*term))));
            next += 1;
        }
        terms
    }

    /// The variables that this step would overwrite or take out of scope, with their terms.
    pub fn released_by(&self, step: &Step) -> Vec<(VarId, Value)> {
        let mut vars: Vec<VarId> = step.target().into_iter().collect();
        if matches!(step, Step::Call { .. } | Step::Return) {
            vars.extend(self.frame.locals.keys());
        }
        if let (Step::Return, Some((_, _, targets))) = (step, self.callers.last()) {
            vars.extend(targets.iter().filter(|var| self.flow.vars[**var].home == Home::Global));
        }
        vars.into_iter().filter_map(|var| Some((var, self.peek(var)?))).collect()
    }

    /// The term that a variable holds, unless it has not been read or assigned yet.
    fn peek(&self, var: VarId) -> Option<Value> {
        self.globals.get(&var).or_else(|| self.frame.locals.get(&var)).copied()
    }

    /// The class of a term.
    pub fn find(&self, mut term: Value) -> Value {
        while self.parents[term.index()] != term {
            term = self.parents[term.index()];
        }
        term
    }

    /// The term that a variable holds.
    pub fn value(&mut self, var: VarId) -> Value {
        if let Some(value) = self.scope(var).get(&var) {
            return *value;
        }
        let value = self.fresh();
        let call = if self.flow.vars[var].home == Home::Global { 0 } else { self.frame.call };
        self.initial.push(((var, call), value));
        self.assign(var, value);
        value
    }

    fn scope(&mut self, var: VarId) -> &mut FxHashMap<VarId, Value> {
        if self.flow.vars[var].home == Home::Global {
            &mut self.globals
        } else {
            &mut self.frame.locals
        }
    }

    fn assign(&mut self, var: VarId, value: Value) {
        self.scope(var).insert(var, value);
    }

    fn fresh(&mut self) -> Value {
        let term = Value::new(self.parents.len());
        self.parents.push(term);
        self.uses.push(Vec::new());
        term
    }

    fn apply(&mut self, symbol: SymbolId, args: &[VarId]) -> Value {
        let args: Values = args.iter().map(|arg| self.value(*arg)).collect();
        let args: Values = args.into_iter().map(|arg| self.find(arg)).collect();
        if let Some(known) = self.table.get(&(symbol, args.clone())) {
            return *known;
        }
        let result = self.fresh();
        args.iter().for_each(|arg| self.uses[arg.index()].push(self.applications.len()));
        self.applications.push((symbol, args.clone(), result));
        self.table.insert((symbol, args), result);
        result
    }

    fn merge(&mut self, pair: [Value; 2]) {
        let mut pending = vec![pair];
        while let Some(pair) = pending.pop() {
            let mut classes = pair.map(|term| self.find(term));
            // The older term wins a tie, so the truth values and other hubs stay roots.
            classes
                .sort_by_key(|class| (self.uses[class.index()].len(), std::cmp::Reverse(*class)));
            let [gone, kept] = classes;
            if gone == kept {
                continue;
            }
            self.parents[gone.index()] = kept;
            for application in std::mem::take(&mut self.uses[gone.index()]) {
                let (symbol, args, result) = &self.applications[application];
                let key = (*symbol, args.iter().map(|arg| self.find(*arg)).collect());
                pending.push([*result, *self.table.entry(key).or_insert(*result)]);
                self.uses[kept.index()].push(application);
            }
        }
    }

    fn call(&mut self, proc: ProcId, args: &[VarId], targets: &[VarId]) {
        let params = self.flow.routines[proc].params.iter().copied();
        let locals = params.zip(args.iter().map(|arg| self.value(*arg))).collect();
        self.calls += 1;
        let caller = std::mem::replace(&mut self.frame, Frame { call: self.calls, locals });
        self.callers.push((caller, proc, targets.into()));
    }

    fn resume(&mut self) {
        let Some((caller, proc, targets)) = self.callers.pop() else { return };
        let outputs = self.flow.routines[proc].outputs.iter().take(targets.len());
        let values: Values = outputs.map(|output| self.value(*output)).collect();
        self.frame = caller;
        targets.iter().zip(values).for_each(|(target, value)| self.assign(*target, value));
    }
}
