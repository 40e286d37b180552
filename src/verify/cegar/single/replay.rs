//! From a failing run, as a prover on formulas finds it, to its execution in a flow graph.

use crate::automaton::{Model, Terms, Value, Values};
use crate::cfg::{EdgeId, Flow, Move, NodeId, SiteId, Step, assignment, control, outcome};
use crate::lang::{Home, SortId, StarId, SymbolId, VarId};
use crate::method::Task;
use crate::run::{Budget, Stop};
use crate::verify::cegar::outline::{Kind, Outline};
use crate::verify::samples::Run;
use rustc_hash::{FxHashMap, FxHashSet};

/// All that decides a run.
pub trait Script {
    /// Calls count from 1 in the order in which they begin.
    fn initial(&self, var: VarId, call: u32) -> Value;

    fn apply(&self, symbol: SymbolId, sort: SortId, args: &[Value]) -> Value;

    /// On a visit, which is in a turn.
    fn star(&self, star: StarId, visit: usize, turn: usize) -> Value;

    /// The most times that the run comes to the head of a loop.
    fn turns(&self) -> usize;
}

/// Without maps.
impl Script for Model {
    fn initial(&self, var: VarId, call: u32) -> Value {
        self.initial(var, call)
    }

    fn apply(&self, symbol: SymbolId, _: SortId, args: &[Value]) -> Value {
        self.apply(symbol, args)
    }

    fn star(&self, star: StarId, visit: usize, _: usize) -> Value {
        self.star(star, visit)
    }

    fn turns(&self) -> usize {
        usize::MAX
    }
}

impl Script for Run<'_> {
    fn initial(&self, var: VarId, _: u32) -> Value {
        self.initial.get(&var).copied().unwrap_or(Value::SINK)
    }

    fn apply(&self, symbol: SymbolId, sort: SortId, args: &[Value]) -> Value {
        self.apply(symbol, sort, args)
    }

    fn star(&self, star: StarId, _: usize, turn: usize) -> Value {
        self.stars.get(turn).and_then(|stars| stars.get(&star)).copied().unwrap_or(Value::SINK)
    }

    fn turns(&self) -> usize {
        self.stars.len()
    }
}

/// A model on which a program takes the path of a random run that failed. A run keeps neither the
/// locals of calls nor more than one value of a star in each turn, so with calls there may be none.
pub fn model_of(task: &Task, run: &Run, budget: &Budget) -> Result<Option<Model>, Stop> {
    let flow = task.flow();
    budget.spend(10 * flow.edges.len())?;
    let Some(execution) = execution(&Outline::of(flow), &|_| 0, run, budget)? else {
        return Ok(None);
    };
    budget.spend(2 * execution.len())?;
    let step = |taken: &Move| match taken {
        Move::Take(edge) => &flow.edges[*edge].step,
        Move::Return(_) => &Step::Return,
    };
    Ok(Terms::model_of(flow, execution.iter().map(step)))
}

/// The execution of the program that picks these alternatives, if it ends in a failure.
pub fn execution(
    outline: &Outline,
    pick: &dyn Fn(SiteId) -> usize,
    script: &dyn Script,
    budget: &Budget,
) -> Result<Option<Vec<Move>>, Stop> {
    let (flow, (values, visits)) = (outline.flow, Default::default());
    let mut machine = Machine { flow, pick, script, values, visits, call: 0, turn: 0 };
    let heads: FxHashSet<NodeId> = flow.loop_heads().collect();
    let (mut node, mut moves, mut calls) = (flow.main.entry, Vec::new(), 0);
    // Each open call, with its caller.
    let mut stack = Vec::<(EdgeId, u32)>::new();
    // While an assertion is tested: the length to go back to, and the edge that passes it by.
    let mut probe = None;
    while node != flow.failure {
        budget.spend(1)?;
        machine.turn += usize::from(heads.contains(&node));
        if machine.turn > script.turns() {
            return Ok(None);
        }
        let mut edges = flow.edges_from(node);
        if outline.kinds[node] == Kind::Assertion {
            probe = edges.next().map(|pass| (moves.len(), pass));
        }
        let is_tested = outline.kinds[node] == Kind::Assertion || outline.doomed[node];
        let open = edges.find(|edge| machine.allows(&flow.edges[*edge].step));
        let edge = match (open, probe.filter(|_| is_tested)) {
            (Some(edge), _) => edge,
            (None, Some((length, pass))) => {
                moves.truncate(length);
                pass
            }
            (None, None) => {
                let Some((edge, caller)) = stack.pop() else { return Ok(None) };
                if !machine.leave(node, &flow.edges[edge].step, caller) {
                    return Ok(None);
                }
                moves.push(Move::Return(edge));
                node = flow.edges[edge].to;
                continue;
            }
        };
        moves.push(Move::Take(edge));
        node = flow.edges[edge].to;
        if let Step::Call { proc, args, .. } = &flow.edges[edge].step {
            let routine = &flow.routines[*proc];
            calls += 1;
            stack.push((edge, machine.call));
            machine.pass(args, calls, &routine.params);
            node = routine.body.entry;
        }
        machine.take(&flow.edges[edge].step, is_tested);
    }
    Ok(Some(moves))
}

struct Machine<'a> {
    flow: &'a Flow,
    pick: &'a dyn Fn(SiteId) -> usize,
    script: &'a dyn Script,
    values: FxHashMap<(VarId, u32), Value>,
    visits: FxHashMap<StarId, usize>,
    call: u32,
    turn: usize,
}

impl Machine<'_> {
    fn cell(&self, var: VarId) -> (VarId, u32) {
        (var, if self.flow.vars[var].home == Home::Global { 0 } else { self.call })
    }

    fn value(&self, var: VarId) -> Value {
        let cell = self.cell(var);
        self.values.get(&cell).copied().unwrap_or_else(|| self.script.initial(var, cell.1))
    }

    fn values(&self, vars: &[VarId]) -> Values {
        vars.iter().map(|var| self.value(*var)).collect()
    }

    fn star(&self, star: StarId) -> Value {
        self.script.star(star, self.visits.get(&star).copied().unwrap_or(0), self.turn)
    }

    /// Goes over to another call, and hands it some values.
    fn pass(&mut self, from: &[VarId], call: u32, to: &[VarId]) {
        let values = self.values(from);
        self.call = call;
        for (var, value) in to.iter().zip(values) {
            self.values.insert(self.cell(*var), value);
        }
    }

    /// False if the node is not the end of the call, so that the run is blocked there.
    fn leave(&mut self, node: NodeId, call: &Step, caller: u32) -> bool {
        let Step::Call { proc, targets, .. } = call else { return false };
        let routine = &self.flow.routines[*proc];
        self.pass(&routine.outputs, caller, targets);
        node == routine.body.exit
    }

    #[deny(clippy::wildcard_enum_match_arm)]
    fn allows(&self, step: &Step) -> bool {
        match step {
            Step::Select { site, alt } => (self.pick)(*site) == *alt,
            Step::Is { var, holds } => self.value(*var).is_true() == *holds,
            Step::Equal { left, right, holds } => {
                (self.value(*left) == self.value(*right)) == *holds
            }
            Step::Relation { symbol, args, holds } => {
                self.script.apply(*symbol, SortId::BOOL, &self.values(args)).is_true() == *holds
            }
            Step::Toss { star, holds } => self.star(*star).is_true() == *holds,
            assignment!()
            | Step::Skip
            | Step::Hole { .. }
            | Step::Call { .. }
            | Step::Return
            | Step::Fail => true,
        }
    }

    /// A star in an assertion always gives its first value.
    #[deny(clippy::wildcard_enum_match_arm)]
    fn take(&mut self, step: &Step, is_in_assertion: bool) {
        let assigned = match step {
            Step::Copy { to, from } => Some((to, self.value(*from))),
            Step::Set { to, value } => Some((to, Value::truth(*value))),
            Step::Havoc { to, star } => Some((to, self.star(*star))),
            Step::Apply { to, symbol, args } => {
                Some((to, self.script.apply(*symbol, self.flow.vars[*to].sort, &self.values(args))))
            }
            Step::Forget(_) | outcome!() | control!() => None,
        };
        if let Some((var, value)) = assigned {
            self.values.insert(self.cell(*var), value);
        }
        if let Step::Havoc { star, .. } | Step::Toss { star, .. } = step {
            *self.visits.entry(*star).or_default() += usize::from(!is_in_assertion);
        }
    }
}
