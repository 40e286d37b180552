//! The states that the automaton reaches, as invariants and summaries.

use super::reach::{ContextId, Reach};
use super::verify::verify_then;
use crate::automaton::State;
use crate::cfg::{Flow, NodeId, Routine};
use crate::lang::{Problem, ProcId};
use crate::outcome::{Claim, ClaimId, Proof, Summary};
use crate::run::{Budget, Stop};
use index_vec::{IndexVec, index_vec};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// The proof of a program, or `None` unless [`verify`](super::verify) finds it correct.
pub fn prove(program: &Problem, budget: &Budget) -> Result<Option<Proof>, Stop> {
    Ok(verify_then(program, budget, proof)?.1)
}

/// One way that a procedure starts, over its frozen copies.
#[derive(Clone, Copy)]
struct Start {
    context: ContextId,
    condition: ClaimId,
    ends: ClaimId,
}

fn proof(flow: &Flow, reach: &Reach) -> Proof {
    let mut claims = Claims::default();
    let mut starts: IndexVec<ProcId, Vec<Start>> = index_vec![Vec::new(); flow.routines.len()];
    let mut entries: IndexVec<ProcId, Vec<ClaimId>> = index_vec![Vec::new(); starts.len()];
    for (context, proc, entry, exits) in reach.summaries() {
        let condition = claims.state(&frozen(entry, &flow.routines[proc]));
        let ends = claims.any_state(exits);
        starts[proc].push(Start { context, condition, ends });
        entries[proc].push(claims.state(entry));
    }
    let mut reached: FxHashMap<NodeId, Vec<(ContextId, &State)>> =
        flow.loop_heads().map(|head| (head, Vec::new())).collect();
    for (context, node, state) in reach.visits() {
        reached.entry(node).and_modify(|states| states.push((context, state)));
    }
    let invariant = |head: NodeId| {
        let states = &reached[&head];
        let holds = |routine: &Routine| (routine.body.entry..=routine.body.exit).contains(&head);
        let Some(proc) = flow.routines.position(holds) else {
            return (head, claims.any_state(states.iter().map(|(_, state)| *state)));
        };
        let started = claims.add(Claim::Or(starts[proc].iter().map(|s| s.condition).collect()));
        let mut parts = vec![started];
        for start in &starts[proc] {
            let own = states.iter().filter(|(context, _)| *context == start.context);
            let own = claims.any_state(own.map(|(_, state)| *state));
            parts.push(claims.implies(start.condition, own));
        }
        (head, claims.add(Claim::And(parts)))
    };
    let invariants = flow.loop_heads().map(invariant).collect();
    let summary = |(starts, entries): (&Vec<Start>, Vec<ClaimId>)| {
        let cases = starts.iter().map(|start| claims.implies(start.condition, start.ends));
        let ensures = Claim::And(cases.collect());
        Summary { requires: claims.add(Claim::Or(entries)), ensures: claims.add(ensures) }
    };
    let summaries = starts.iter().zip(entries).map(summary).collect();
    Proof { flow: flow.clone(), claims: claims.0.into_iter().collect(), invariants, summaries }
}

/// A state on entry, said of the frozen copies, so that it stays true throughout the call.
fn frozen(entry: &State, routine: &Routine) -> State {
    let copies: FxHashMap<_, _> =
        routine.frozen_from(&routine.params).map(|(copy, var)| (var, copy)).collect();
    let renamed = entry.0.iter().map(|fact| fact.renamed(|var| *copies.get(&var).unwrap_or(&var)));
    State(renamed.flatten().collect())
}

#[derive(Default)]
struct Claims(IndexSet<Claim, FxBuildHasher>);

impl Claims {
    fn add(&mut self, claim: Claim) -> ClaimId {
        ClaimId::new(self.0.insert_full(claim).0)
    }

    fn state(&mut self, state: &State) -> ClaimId {
        let facts = state.0.iter().map(|fact| self.add(Claim::Fact(fact.clone()))).collect();
        self.add(Claim::And(facts))
    }

    fn any_state<'s>(&mut self, states: impl Iterator<Item = &'s State>) -> ClaimId {
        let states = states.map(|state| self.state(state)).collect();
        self.add(Claim::Or(states))
    }

    fn implies(&mut self, premise: ClaimId, conclusion: ClaimId) -> ClaimId {
        let otherwise = self.add(Claim::Not(premise));
        self.add(Claim::Or(vec![otherwise, conclusion]))
    }
}
