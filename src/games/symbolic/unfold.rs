//! A policy as a plan, with a stage for each value of the bits that it will still look at.

use super::board::{Board, Valuation};
use super::memory;
use super::policy::Policy;
use crate::bdd::Bdd;
use crate::cfg::{EdgeId, NodeId};
use crate::games::Winner;
use crate::games::plan::{StrategyGraph, Ways};
use crate::run::Stop;
use index_vec::{IndexVec, index_vec};
use std::collections::BTreeSet;

/// A plan may have so many stages for each node of the arena, and [`SPARE`] more. Beyond that,
/// bits are kept in variables.
const GROWTH: usize = 4;
const SPARE: usize = 2_000;

/// For each node, a set of bits.
pub type Needs = IndexVec<NodeId, Valuation>;

pub fn winner(board: &Board, policy: &Policy) -> Result<Winner, Stop> {
    let most = GROWTH * board.arena.turns.len() + SPARE;
    let has_conditions = policy.lists.values().any(|list| list.len() > 1);
    // To follow the guards too shows which edges are infeasible, and that lets more stages merge.
    let mut plan = None;
    if has_conditions {
        plan = unfold(board, policy, &needs(board, policy, true)?, most)?;
    }
    let needs = needs(board, policy, false)?;
    // For coherence no test of a bool counts, so a variable would remember nothing.
    let wants_memory = has_conditions && !board.watches_coherence();
    if plan.is_none() {
        plan = unfold(board, policy, &needs, if wants_memory { most } else { usize::MAX })?;
    }
    Ok(match plan {
        Some(plan) if !wants_memory => Winner::System(plan),
        _ => Winner::SystemWithMemory(Box::new(memory::arena(board, policy, &needs)?), plan),
    })
}

fn add_support(board: &Board, set: &Bdd, bits: &mut Valuation) -> Result<(), Stop> {
    bits.extend(board.m.shape(set)?.support.into_iter().map(|level| level.index()));
    Ok(())
}

/// The bits on which a later choice, or with `guards` a later guard, can depend.
fn needs(board: &Board, policy: &Policy, guards: bool) -> Result<Needs, Stop> {
    let arena = board.arena;
    let (mut needs, ways_in) = (index_vec![board.start(); arena.turns.len()], arena.ways_in());
    let mut todo: BTreeSet<NodeId> = arena.turns.indices().collect();
    while let Some(node) = todo.pop_last() {
        let mut bits = board.start();
        for (_, cond) in policy.lists.get(&node).into_iter().flatten() {
            add_support(board, cond, &mut bits)?;
        }
        for edge in policy.edges(arena, node) {
            board.m.budget().spend(board.step_cost())?;
            let (transfer, later) = (&board.transfers[edge], &needs[arena.target(edge)]);
            let mut kept = later.clone();
            for (level, value) in transfer.updates.iter().filter(|(level, _)| later[level.index()])
            {
                kept.remove(level.index());
                add_support(board, value, &mut bits)?;
            }
            bits.union_with(&kept);
            if guards {
                add_support(board, &transfer.guard, &mut bits)?;
            }
        }
        if bits != needs[node] {
            needs[node] = bits;
            todo.extend(ways_in[node].iter().map(|edge| arena.flow.edges[*edge].from));
        }
    }
    Ok(needs)
}

/// `None` if it would have more than `most` stages.
fn unfold(
    board: &Board,
    policy: &Policy,
    needs: &Needs,
    most: usize,
) -> Result<Option<StrategyGraph>, Stop> {
    let (m, arena) = (board.m, board.arena);
    let way = |node: NodeId, edge: EdgeId, bits: &Valuation| {
        m.budget().spend(board.step_cost())?;
        let mut is_sure = true;
        let is_open = m.eval(&board.transfers[edge].guard, |level| {
            is_sure &= needs[node][level.index()];
            bits[level.index()]
        });
        Ok((
            edge,
            (is_open || !is_sure).then(|| &board.updated(edge, bits) & &needs[arena.target(edge)]),
        ))
    };
    let mut stages = 0;
    let plan = StrategyGraph::unfold(arena, board.start(), m.budget(), |node, bits| {
        stages += 1;
        match policy.choice(board, node, bits) {
            _ if stages > most => Ok(Ways::new()),
            Some(edge) => [way(node, edge, bits)].into_iter().collect(),
            None => arena.edges(node).map(|edge| way(node, edge, bits)).collect(),
        }
    })?;
    Ok((stages <= most).then_some(plan))
}
