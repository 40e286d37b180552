//! Flow graphs against the interpreter, which shares nothing with them.

use super::*;
use crate::automaton::{End, Event, Model, Value, Values, interpret};
use crate::lang::{Home, StarId};
use crate::testing::random::{self, Shape};
use crate::testing::{derivations, problem};
use rustc_hash::FxHashMap;

/// Follows the edges that one program of a graph takes on a model.
#[derive(Clone)]
struct Walker<'a> {
    flow: &'a Flow,
    model: &'a Model,
    picks: &'a FxHashMap<SiteId, usize>,
    values: FxHashMap<(VarId, u32), Value>,
    visits: FxHashMap<StarId, usize>,
    call: u32,
    calls: u32,
}

impl Walker<'_> {
    fn cell(&self, var: VarId) -> (VarId, u32) {
        (var, if self.flow.vars[var].home == Home::Global { 0 } else { self.call })
    }

    fn get(&self, var: VarId) -> Value {
        let cell = self.cell(var);
        self.values.get(&cell).copied().unwrap_or_else(|| self.model.initial(var, cell.1))
    }

    fn all(&self, vars: &[VarId]) -> Values {
        vars.iter().map(|var| self.get(*var)).collect()
    }

    fn set(&mut self, var: VarId, value: Value) {
        self.values.insert(self.cell(var), value);
    }

    fn star(&self, star: StarId) -> Value {
        self.model.star(star, self.visits.get(&star).copied().unwrap_or(0))
    }

    fn allows(&self, step: &Step) -> bool {
        match step {
            Step::Equal { left, right, holds } => (self.get(*left) == self.get(*right)) == *holds,
            Step::Relation { symbol, args, holds } => {
                self.model.apply(*symbol, &self.all(args)).is_true() == *holds
            }
            Step::Is { var, holds } => self.get(*var).is_true() == *holds,
            Step::Toss { star, holds } => self.star(*star).is_true() == *holds,
            Step::Select { site, alt } => self.picks[site] == *alt,
            _ => true,
        }
    }

    /// Runs until no edge is open, and says where. Only an assertion has two open edges.
    fn run(&mut self, mut node: NodeId) -> NodeId {
        loop {
            let edges = self.flow.leaving(node);
            let open: Vec<&Edge> = edges.filter(|edge| self.allows(&edge.step)).collect();
            let Some((edge, others)) = open.split_first() else { return node };
            for other in others {
                let mut doubter = self.clone();
                if doubter.take(other).is_ok_and(|next| doubter.run(next) == self.flow.failure) {
                    return self.flow.failure;
                }
            }
            match self.take(edge) {
                Ok(next) => node = next,
                Err(end) => return end,
            }
        }
    }

    /// The next node, or the one where a callee got stuck.
    fn take(&mut self, edge: &Edge) -> Result<NodeId, NodeId> {
        match &edge.step {
            Step::Copy { to, from } => self.set(*to, self.get(*from)),
            Step::Apply { to, symbol, args } => {
                self.set(*to, self.model.apply(*symbol, &self.all(args)));
            }
            Step::Set { to, value } => self.set(*to, Value::truth(*value)),
            Step::Havoc { to, star } => self.set(*to, self.star(*star)),
            Step::Forget(var) => self.set(*var, Value::SINK),
            Step::Call { proc, args, targets } => {
                let (routine, args, caller) =
                    (&self.flow.routines[*proc], self.all(args), self.call);
                self.calls += 1;
                self.call = self.calls;
                routine.params.iter().zip(args).for_each(|(param, value)| self.set(*param, value));
                let end = self.run(routine.body.entry);
                if end != routine.body.exit {
                    return Err(end);
                }
                let outputs = self.all(&routine.outputs);
                self.call = caller;
                targets.iter().zip(outputs).for_each(|(target, value)| self.set(*target, value));
            }
            _ => {}
        }
        if let Step::Havoc { star, .. } | Step::Toss { star, .. } = edge.step {
            *self.visits.entry(star).or_default() += 1;
        }
        Ok(edge.to)
    }
}

fn picks_by_site(flow: &Flow, derivation: &Derivation) -> FxHashMap<SiteId, usize> {
    let (mut picks, mut rest) = (FxHashMap::default(), derivation.iter());
    let again = flow.derivation(|site| {
        let Some(Pick::Alt(alt)) = rest.next() else { panic!("too few picks") };
        picks.insert(site, *alt);
        Pick::Alt(*alt)
    });
    assert_eq!(&again, derivation);
    picks
}

#[test]
fn a_graph_runs_each_of_its_programs_as_the_interpreter_does() {
    let mut ends = [0; 3];
    for seed in 0..500 {
        let (procs, rules) = (seed as usize % 3, seed as usize % 2);
        let shape =
            Shape { procs, rules, recursion: seed % 5 == 0, choices: 4, ..Shape::default() };
        let text = random::sketch(seed, &shape);
        let sketch = problem(&text);
        let options = Options { split_assertions: seed % 7 < 3, keep_terms: seed % 11 < 3 };
        let flow = Flow::of(&sketch, options);
        for (index, derivation) in derivations(&sketch, 8).iter().enumerate().take(12) {
            let program = sketch.instantiate(derivation).unwrap();
            let model = &random::model(seed + index as u64, &program, 3);
            let mut assigned = FxHashMap::default();
            let end = interpret(&program, model, 12, &mut |event| {
                if let Event::Assigned { var, value, .. } = event {
                    assigned.insert(var, value);
                }
            });
            if end == End::OutOfFuel {
                continue;
            }
            let (picks, values, visits) =
                (&picks_by_site(&flow, derivation), FxHashMap::default(), FxHashMap::default());
            let mut walker =
                Walker { flow: &flow, model, picks, values, visits, call: 0, calls: 0 };
            let last = walker.run(flow.main.entry);
            assert_eq!(last == flow.failure, matches!(end, End::Failed(_)), "{text}");
            assert_eq!(last == flow.main.exit, end == End::Finished, "{text}");
            assigned.retain(|var, _| program.vars[*var].home == Home::Global);
            assert!(assigned.iter().all(|(var, value)| walker.get(*var) == *value), "{text}");
            ends[usize::from(last == flow.failure) + 2 * usize::from(end == End::Finished)] += 1;
        }
    }
    assert!(ends.iter().all(|count| *count > 100), "{ends:?}");
}
