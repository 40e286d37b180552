//! The system's strategy, read off the winning sets: for each of its turns, a list of conditions on
//! the bits, each with the edge to take.

use super::board::{Board, Valuation};
use super::fixpoint::Fixpoint;
use super::habits;
use crate::bdd::Bdd;
use crate::cfg::{EdgeId, NodeId};
use crate::games::arena::{Arena, Turn};
use crate::run::Stop;
use index_vec::{IndexVec, index_vec};
use std::collections::{BTreeMap, BTreeSet};

/// Edges of one node, each with a set of states.
type Options = Vec<(EdgeId, Bdd)>;

type ByNode<T> = BTreeMap<NodeId, T>;

pub struct Policy {
    /// The first condition that holds decides, and the last is true.
    pub lists: ByNode<Options>,
    /// For the head of each hole that must end, the most moves that it makes there.
    pub longest: ByNode<usize>,
    /// Whether no play of it comes to an assertion or halts.
    pub stalls: bool,
}

impl Policy {
    /// The fixpoint must be won.
    pub fn of(free: &Fixpoint, random: &mut fastrand::Rng) -> Result<Policy, Stop> {
        let (board, arena) = (free.board, free.board.arena);
        // A habit could be one of going round for ever.
        let found = if arena.can_stall { None } else { habits::find(free, random)? };
        let fixpoint = found.as_ref().map_or(free, |(_, fixpoint)| fixpoint);
        let (mut options, longest) = ways_out_of_holes(fixpoint)?;
        for node in arena.turns.indices().filter(|node| arena.turns[*node] == Turn::System) {
            let habit = found.as_ref().and_then(|(habits, _)| habits.get(&node));
            let edges = arena.edges(node).filter(|edge| habit.is_none_or(|only| only == edge));
            let wins = |edge| Ok((edge, board.may(edge, fixpoint.winning(arena.target(edge)))?));
            options.insert(node, edges.map(wins).collect::<Result<_, Stop>>()?);
        }
        let stalls = arena.can_stall && !prefer_progress(board, &mut options)?;
        Ok(Policy { lists: decision_lists(board, options)?, longest, stalls })
    }

    /// For the holes alone.
    pub fn holes(fixpoint: &Fixpoint) -> Result<Policy, Stop> {
        let (options, longest) = ways_out_of_holes(fixpoint)?;
        Ok(Policy { lists: decision_lists(fixpoint.board, options)?, longest, stalls: false })
    }

    pub fn choice(&self, board: &Board, node: NodeId, bits: &Valuation) -> Option<EdgeId> {
        self.lists
            .get(&node)?
            .iter()
            .find(|(_, cond)| board.holds(cond, bits))
            .map(|(edge, _)| *edge)
    }

    /// The edges of a node that may be taken.
    pub fn edges(&self, arena: &Arena, node: NodeId) -> Vec<EdgeId> {
        match self.lists.get(&node) {
            Some(list) => list.iter().map(|(edge, _)| *edge).collect(),
            None => arena.edges(node).collect(),
        }
    }
}

/// For each head, where each edge is on a shortest way out, and how long the longest of those is.
fn ways_out_of_holes(fixpoint: &Fixpoint) -> Result<(ByNode<Options>, ByNode<usize>), Stop> {
    let (m, arena) = (fixpoint.board.m, fixpoint.board.arena);
    let (mut all, mut longest) = (ByNode::new(), ByNode::new());
    for entry in arena.turns.indices().filter(|node| matches!(arena.turns[*node], Turn::Entry(_))) {
        let ((head, exit), layers) = (arena.hole_behind(entry), fixpoint.layers(entry)?);
        let mut options = vec![(exit, layers[0].clone())];
        for edge in arena.edges(head).skip(1) {
            let nearer = |layer: &Bdd| m.minus(&fixpoint.forcing(edge, layer)?, layer);
            let mut set = m.constant(false);
            for pair in layers.windows(2) {
                set = m.or(&set, &nearer(&pair[0])?)?;
            }
            options.push((edge, set));
        }
        all.insert(head, options);
        longest.insert(head, layers.len() - 1);
    }
    Ok((all, longest))
}

/// Narrows the options to those on a shortest way to an assertion or the halt, wherever the
/// environment may allow one. Returns whether the start has such a way.
fn prefer_progress(board: &Board, options: &mut ByNode<Options>) -> Result<bool, Stop> {
    let Board { m, arena, .. } = *board;
    let mut hopeful: IndexVec<NodeId, Bdd> =
        arena.turns.indices().map(|node| m.constant(arena.is_progress(node))).collect();
    let mut nearest: IndexVec<EdgeId, Bdd> = index_vec![m.constant(false); arena.flow.edges.len()];
    let mut allowed: IndexVec<EdgeId, Bdd> = index_vec![m.constant(true); arena.flow.edges.len()];
    options.values().flatten().for_each(|(edge, set)| allowed[*edge] = set.clone());
    let ways_in = arena.ways_in();
    let mut changed: BTreeSet<NodeId> =
        arena.turns.indices().filter(|node| arena.is_progress(*node)).collect();
    while !changed.is_empty() {
        let before = hopeful.clone();
        m.budget().spend(before.len())?;
        for node in std::mem::take(&mut changed) {
            for &edge in &ways_in[node] {
                let from = arena.flow.edges[edge].from;
                let leading = m.and(&allowed[edge], &board.may(edge, &before[node])?)?;
                let new = m.minus(&leading, &before[from])?;
                if !m.is_false(&new) {
                    nearest[edge] = m.or(&nearest[edge], &new)?;
                    hopeful[from] = m.or(&hopeful[from], &new)?;
                    changed.insert(from);
                }
            }
        }
    }
    for (node, options) in options {
        for (edge, set) in options {
            *set = m.or(&nearest[*edge], &m.minus(set, &hopeful[*node])?)?;
        }
    }
    Ok(board.holds(&hopeful[Arena::START], &board.start()))
}

fn decision_lists(board: &Board, options: ByNode<Options>) -> Result<ByNode<Options>, Stop> {
    options.into_iter().map(|(node, options)| Ok((node, decision_list(board, options)?))).collect()
}

/// Each condition need be right only on the winning states that no earlier one has taken.
fn decision_list(board: &Board, options: Options) -> Result<Options, Stop> {
    let m = board.m;
    let mut left = m.or_all(options.iter().map(|(_, set)| set.clone()))?;
    if let Some((edge, _)) = options.iter().find(|(_, set)| *set == left) {
        return Ok(vec![(*edge, m.constant(true))]);
    }
    let mut list = Options::new();
    for (edge, set) in options {
        if m.meet(&set, &left)? {
            list.push((edge, m.simplify(&set, &left)?));
            left = m.minus(&left, &set)?;
        }
    }
    list.last_mut().into_iter().for_each(|last| last.1 = m.constant(true));
    Ok(list)
}
