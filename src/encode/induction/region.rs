//! The clauses that leave one predicate: all paths from it to the next, taken at once.

use super::state::{Paths, State, Values};
use super::{Builder, Clause, Predicate};
use crate::cfg::{EdgeId, NodeId, Step};
use crate::lang::{Home, ProcId, SymbolId, VarId};
use crate::run::Stop;
use crate::smt::dag::{Expr, Op};
use std::collections::BTreeMap;

struct Region {
    from: Option<Predicate>,
    premises: Vec<Expr>,
}

impl Builder<'_> {
    pub(super) fn region(
        &mut self,
        from: Option<Predicate>,
        proc: Option<ProcId>,
    ) -> Result<(), Stop> {
        let flow = self.flow;
        let body = proc.map_or(flow.main, |proc| flow.routines[proc].body);
        let mut values = self.out.start.clone();
        let start = match from {
            Some(Predicate::At(node)) => node,
            Some(Predicate::Requires(proc)) => {
                self.freeze(proc, &mut values);
                body.entry
            }
            _ => body.entry,
        };
        let premises = from.map(|from| self.holds(from, proc, &values)).into_iter().collect();
        let mut region = Region { from, premises };

        // Only edges into a cut lead backwards, so each node has all its states when its turn comes.
        let mut waiting = BTreeMap::from([(start, vec![State { path: Paths::EMPTY, values }])]);
        let mut at_cuts: BTreeMap<NodeId, Vec<State>> = BTreeMap::new();
        let mut failures = Vec::new();
        while let Some((node, states)) = waiting.pop_first() {
            let Some(state) = self.join(states)? else { continue };
            if let Some(proc) = proc.filter(|_| node == body.exit) {
                self.conclude(&region, Predicate::Ensures(proc), Some(proc), &state);
            }
            let mut toss = None;
            for edge in flow.leaving(node) {
                self.budget.spend(2 + state.values.chunks() / 16)?;
                let mut next = state.clone();
                let test = self.step(&edge.step, &mut next, &mut toss, &mut region)?;
                if test == Expr::FALSE {
                    continue;
                }
                next.path = self.paths.extend(&mut self.out.dag, next.path, test);
                if edge.to == flow.failure {
                    failures.push(self.paths.guard(next.path));
                } else {
                    let states = if self.is_cut(edge.to) { &mut at_cuts } else { &mut waiting };
                    states.entry(edge.to).or_default().push(next);
                }
            }
        }
        for (node, states) in at_cuts {
            if let Some(state) = self.join(states)? {
                self.conclude(&region, Predicate::At(node), proc, &state);
            }
        }
        if !failures.is_empty() {
            let (guard, premises) = (self.out.dag.any(failures), region.premises);
            self.out.clauses.push(Clause {
                from,
                to: None,
                premises,
                guard,
                conclusion: Expr::FALSE,
            });
        }
        Ok(())
    }

    fn is_cut(&self, node: NodeId) -> bool {
        let calls = |edge: EdgeId| matches!(self.flow.edges[edge].step, Step::Call { .. });
        self.loop_heads.contains(&node) || self.cut_calls && self.flow.edges_from(node).any(calls)
    }

    /// From the last, since in an `else if` chain those have the most in common.
    fn join(&mut self, mut states: Vec<State>) -> Result<Option<State>, Stop> {
        let Some(mut joined) = states.pop() else { return Ok(None) };
        for state in states.into_iter().rev() {
            let before = self.out.dag.size();
            joined = self.paths.join(&mut self.out.dag, state, joined);
            self.budget.spend(1 + self.out.dag.size() - before)?;
        }
        Ok(Some(joined))
    }

    fn conclude(&mut self, region: &Region, to: Predicate, proc: Option<ProcId>, state: &State) {
        let conclusion = self.holds(to, proc, &state.values);
        let (guard, premises) = (self.paths.guard(state.path), region.premises.clone());
        self.out.clauses.push(Clause {
            from: region.from,
            to: Some(to),
            premises,
            guard,
            conclusion,
        });
    }

    /// Takes a step, and gives the condition on which it can be taken.
    fn step(
        &mut self,
        step: &Step,
        state: &mut State,
        toss: &mut Option<Expr>,
        region: &mut Region,
    ) -> Result<Expr, Stop> {
        let values = &mut state.values;
        match step {
            Step::Skip | Step::Fail => {}
            Step::Copy { to, from } => values.set(*to, values.get(*from)),
            Step::Apply { to, symbol, args } => values.set(*to, self.apply(*symbol, args, values)),
            Step::Havoc { to, .. } | Step::Forget(to) => values.set(*to, self.input(Some(*to))),
            Step::Set { to, value } => values.set(*to, Expr::TRUE.is(*value)),
            Step::Equal { left, right, holds } => {
                return Ok(self.out.dag.equal(values.get(*left), values.get(*right)).is(*holds));
            }
            Step::Relation { symbol, args, holds } => {
                return Ok(self.apply(*symbol, args, values).is(*holds));
            }
            Step::Is { var, holds } => return Ok(values.get(*var).is(*holds)),
            Step::Toss { holds, .. } => {
                return Ok(toss.get_or_insert_with(|| self.input(None)).is(*holds));
            }
            Step::Call { proc, args, targets } => {
                let returned = self.call(*proc, args, targets, state, region);
                if !self.cut_calls {
                    return Ok(returned);
                }
                // The call is the first step of its region, so all paths take it.
                region.premises.push(returned);
            }
            Step::Select { .. } | Step::Hole { .. } | Step::Return => {
                return Err(Stop::internal("a program to export still has a choice"));
            }
        }
        Ok(Expr::TRUE)
    }

    fn apply(&mut self, symbol: SymbolId, args: &[VarId], values: &Values) -> Expr {
        let args = args.iter().map(|arg| values.get(*arg)).collect();
        self.out.dag.build(Op::Apply(symbol), self.program.symbols[symbol].result, args)
    }

    fn freeze(&self, proc: ProcId, values: &mut Values) {
        let routine = &self.flow.routines[proc];
        for (copy, var) in routine.frozen_from(&routine.params) {
            values.set(copy, values.get(var));
        }
    }

    /// Demands what a procedure requires, and gives what it ensures of the new values.
    fn call(
        &mut self,
        proc: ProcId,
        args: &[VarId],
        targets: &[VarId],
        state: &mut State,
        region: &Region,
    ) -> Expr {
        let routine = &self.flow.routines[proc];
        let mut callee = state.clone();
        // Whatever else a summary mentions is arbitrary, also where the caller has the same name.
        for predicate in [Predicate::Requires(proc), Predicate::Ensures(proc)] {
            for var in (self.parameters)(predicate, Some(proc)) {
                if self.flow.vars[var].home != Home::Global {
                    callee.values.set(var, self.input(Some(var)));
                }
            }
        }
        for (param, arg) in routine.params.iter().zip(args) {
            callee.values.set(*param, state.values.get(*arg));
        }
        self.freeze(proc, &mut callee.values);
        self.conclude(region, Predicate::Requires(proc), Some(proc), &callee);

        let assigned =
            routine.params.iter().zip(&routine.frozen).filter(|(param, copy)| param != copy);
        for var in assigned.map(|(param, _)| param).chain(&routine.writes).chain(&routine.outputs) {
            callee.values.set(*var, self.input(Some(*var)));
        }
        for (to, from) in routine.results(targets) {
            state.values.set(to, callee.values.get(from));
        }
        self.holds(Predicate::Ensures(proc), Some(proc), &callee.values)
    }
}
