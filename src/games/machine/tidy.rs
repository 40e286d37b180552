//! Takes out of a machine what the flow graph put in: jumps, the forgetting of variables that
//! nothing reads again, and hidden variables.
//!
//! Each change makes an execution hold its terms for longer, so the machine stays provable.

use super::{ControlState, Machine, StateId};
use crate::cfg::Step;
use crate::games::arena::Arena;
use crate::games::plan::StrategyGraph;
use crate::lang::{Cond, Home, StmtKind, Term, VarId, Variable};
use crate::run::{Budget, Stop};
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashSet;

/// The machine is that of the plan, state for stage. Returns whether it nested any term in another.
pub fn tidy(
    machine: &mut Machine,
    vars: &IndexVec<VarId, Variable>,
    arena: &Arena,
    plan: &StrategyGraph,
    budget: &Budget,
) -> Result<bool, Stop> {
    let live = live_variables(machine, vars, budget)?;
    for (stage, state) in plan.stages.iter().zip(&mut machine.states) {
        if let ([(edge, _)], &mut ControlState::Do(_, next)) = (&stage.ways[..], &mut *state)
            && let Step::Forget(var) = arena.step(*edge)
            && !live.contains(&(next, *var))
        {
            *state = ControlState::jump(next);
        }
    }
    *machine = without_jumps(machine);
    let is_nested = nest_terms(machine, vars, budget)?;
    *machine = without_jumps(machine);
    Ok(is_nested)
}

/// Each state with each variable that is not global and may be read there before it is assigned.
fn live_variables(
    machine: &Machine,
    vars: &IndexVec<VarId, Variable>,
    budget: &Budget,
) -> Result<FxHashSet<(StateId, VarId)>, Stop> {
    let sources = machine.sources();
    let reads = |(id, state): (StateId, &ControlState)| {
        state.sources().into_iter().map(move |var| (id, var))
    };
    let reads = machine.states.iter_enumerated().flat_map(reads);
    let mut todo: Vec<_> = reads.filter(|(_, var)| vars[*var].home != Home::Global).collect();
    let mut live = FxHashSet::default();
    while let Some((id, var)) = todo.pop() {
        budget.spend(1)?;
        if live.insert((id, var)) {
            let keeps = |source: &&StateId| machine.states[**source].target() != Some(var);
            todo.extend(sources[id].iter().filter(keeps).map(|source| (*source, var)));
        }
    }
    Ok(live)
}

/// Of a cycle of jumps, one stays.
fn without_jumps(machine: &Machine) -> Machine {
    let mut ends: IndexVec<StateId, Option<StateId>> = index_vec![None; machine.states.len()];
    for first in machine.states.indices() {
        let (mut id, mut path) = (first, Vec::new());
        while ends[id].is_none() {
            ends[id] = Some(id);
            path.push(id);
            if let ControlState::Test(Cond::Const(true), [next, _]) = machine.states[id] {
                id = next;
            }
        }
        let end = ends[id];
        path.into_iter().for_each(|id| ends[id] = end);
    }
    machine.renumbered(|id| ends[id].unwrap_or(id))
}

/// Turns `hidden := f(x)` and the one state that reads it back into one state.
fn nest_terms(
    machine: &mut Machine,
    vars: &IndexVec<VarId, Variable>,
    budget: &Budget,
) -> Result<bool, Stop> {
    let (live, sources) = (live_variables(machine, vars, budget)?, machine.sources());
    let mut is_nested = false;
    // From the end, so that the state that reads a term moves up to meet the one before it.
    for id in machine.states.indices().rev() {
        let ControlState::Do(StmtKind::Assign(hidden, term @ Term::Apply { .. }), next) =
            &machine.states[id]
        else {
            continue;
        };
        let (reader, next) = (&machine.states[*next], *next);
        if vars[*hidden].home == Home::Hidden
            && next > id
            && !matches!(reader, ControlState::Do(StmtKind::Assign(_, Term::Var(_)), _))
            && sources[next].len() == 1
            && reader.sources().iter().filter(|var| *var == hidden).count() == 1
            && reader.successors().iter().all(|after| !live.contains(&(*after, *hidden)))
        {
            let mut reader = reader.clone();
            reader.substitute(*hidden, term);
            machine.states[id] = reader;
            is_nested = true;
        }
    }
    Ok(is_nested)
}
