//! The coherence automaton as a guard and a substitution for each edge of a graph without calls,
//! so that another fixpoint can run it beside bits of its own.

use super::analysis::{Analysis, Way};
use super::backward::Backward;
use super::circuit::{FALSE, FactId, Gate};
use super::levels::Levels;
use crate::abstraction::Transfer;
use crate::bdd::{Bdd, Level, Manager};
use crate::cfg::{EdgeId, Flow};
use crate::run::Stop;
use indexmap::IndexSet;

/// How many levels from `first` on it takes, and for each edge its transfer and where its step is
/// incoherent. All bits are false at the start.
pub fn transfers(
    m: &Manager,
    flow: &Flow,
    first: Level,
) -> Result<(usize, Vec<(Transfer, Bdd)>), Stop> {
    let (analysis, budget) = (Analysis::of(flow, m.budget())?, m.budget());
    let (levels, no_picks) = (Levels::of(&analysis, None, budget)?, index_vec::IndexVec::new());
    let facts = (0..levels.count()).filter_map(|level| levels.fact(Level::new(level)));
    let facts: IndexSet<FactId> = facts.map(|(fact, _)| fact).collect();
    let mut backward = Backward::new(m, &analysis, &levels, &no_picks, budget);
    let transfer = |edge: EdgeId| {
        let (way, never) = (Way::Edge(edge), m.constant(false));
        let Some(transition) = analysis.transitions.get(&way) else {
            return Ok((Transfer { guard: never.clone(), updates: Vec::new() }, never));
        };
        let mut build = |gate: Gate| {
            let inputs = transition.circuit.behind(gate, |_| false).into_iter();
            let mut inputs = inputs.flat_map(|id| transition.circuit.0[id].1).chain([gate]);
            // A fact that rests here on one outside the cone is not looked at from here on.
            let is_idle =
                inputs.any(|input| matches!(input, Gate::Before(fact) if !facts.contains(&fact)));
            let built = backward.gate(way, if is_idle { FALSE } else { gate })?;
            m.rewrite(&built, |level| m.var(first + level).map(Some))
        };
        budget.spend(facts.len())?;
        let mut updates = Vec::new();
        for (index, fact) in facts.iter().enumerate() {
            match analysis.after(way, *fact) {
                Gate::Before(same) if same == *fact => {}
                gate => updates.push((first + index, build(gate)?)),
            }
        }
        Ok((
            Transfer { guard: build(transition.guard)?, updates },
            build(transition.is_incoherent)?,
        ))
    };
    Ok((facts.len(), flow.edges.indices().map(transfer).collect::<Result<_, Stop>>()?))
}
