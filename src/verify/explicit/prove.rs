//! The states that the automaton reaches, as invariants and summaries.

use super::reach::{ContextId, Reach};
use crate::automaton::State;
use crate::cfg::{Flow, NodeId, Routine};
use crate::encode::chc::Place;
use crate::encode::proof::Proof;
use crate::lang::{Problem, ProcId};
use crate::smt::dag::Expr;
use crate::verify::claims::Claims;
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

/// One way that a procedure starts, over its frozen copies.
#[derive(Clone, Copy)]
struct Start {
    context: ContextId,
    condition: Expr,
    ends: Expr,
}

pub fn proof(program: &Problem, flow: &Flow, reach: &Reach) -> Proof {
    let claims = &mut Claims::new(program, flow);
    let mut starts: IndexVec<ProcId, Vec<Start>> = index_vec![Vec::new(); flow.routines.len()];
    let mut entries: IndexVec<ProcId, Vec<Expr>> = index_vec![Vec::new(); starts.len()];
    for (context, proc, entry, exits) in reach.summaries() {
        let condition = claims.all(&frozen(entry, &flow.routines[proc]).0);
        starts[proc].push(Start { context, condition, ends: any_state(claims, exits) });
        entries[proc].push(claims.all(&entry.0));
    }
    let mut reached: FxHashMap<NodeId, Vec<(ContextId, &State)>> =
        flow.loop_heads().map(|head| (head, Vec::new())).collect();
    for (context, node, state) in reach.visits() {
        reached.entry(node).and_modify(|states| states.push((context, state)));
    }
    for head in flow.loop_heads() {
        let states = &reached[&head];
        let holds = |routine: &Routine| (routine.body.entry..=routine.body.exit).contains(&head);
        let Some(proc) = flow.routines.position(holds) else {
            let invariant = any_state(claims, states.iter().map(|(_, state)| *state));
            claims.at_head(head, invariant);
            continue;
        };
        let mut parts = vec![claims.dag().any(starts[proc].iter().map(|start| start.condition))];
        for start in &starts[proc] {
            let own = states.iter().filter(|(context, _)| *context == start.context);
            let own = any_state(claims, own.map(|(_, state)| *state));
            parts.push(claims.implies(start.condition, own));
        }
        let invariant = claims.dag().all(parts);
        claims.at_head(head, invariant);
    }
    for ((proc, starts), entries) in starts.iter_enumerated().zip(entries) {
        let cases: Vec<_> = starts.iter().map(|s| claims.implies(s.condition, s.ends)).collect();
        let (requires, ensures) = (claims.dag().any(entries), claims.dag().all(cases));
        claims.at(Place::Entry(proc), requires);
        claims.at(Place::Exit(proc), ensures);
    }
    std::mem::take(&mut claims.proof)
}

/// A state on entry, said of the frozen copies, so that it stays true throughout the call.
fn frozen(entry: &State, routine: &Routine) -> State {
    let copies: FxHashMap<_, _> =
        routine.frozen_from(&routine.params).map(|(copy, var)| (var, copy)).collect();
    let renamed = entry.0.iter().map(|fact| fact.renamed(|var| *copies.get(&var).unwrap_or(&var)));
    State(renamed.flatten().collect())
}

fn any_state<'s>(claims: &mut Claims, states: impl Iterator<Item = &'s State>) -> Expr {
    claims.any(states.map(|state| &state.0[..]))
}
