//! Backward reachability on BDDs: which abstract states can fail, for all programs at once.
//!
//! Unlike the textbook's, the set is disjunctively partitioned into [`items`] and never joined. Each
//! pass takes the items that are new, from the end of a body to its start. An item jumps over the
//! statements that change none of its bits. What is new at a loop head waits for the next pass.

pub mod care;
mod effects;
pub mod items;
pub mod known;
pub mod summaries;

use care::Care;
use effects::Effects;

use super::concretization::obligations::AbstractPaths;
use super::outline::{Kind, Outline};
use crate::abstraction::{Bits, Rules, Transfer, Transfers};
use crate::bdd::{Bdd, Manager};
use crate::cfg::{EdgeId, NodeId, Step};
use crate::lang::ProcId;
use crate::run::Stop;
use crate::syntax::Span;
use index_vec::IndexVec;
use indexmap::IndexMap;
use items::{ItemId, Items, Why};
use known::Known;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};
use summaries::{Context, ContextId};

pub struct Backward<'a> {
    pub m: &'a Manager<'a>,
    pub outline: &'a Outline<'a>,
    pub bits: &'a Bits,
    effects: Effects<'a>,
    /// Over the selectors: those that matter.
    programs: Bdd,
    pub care: &'a Care,
    pub items: Items<'a>,
    pub contexts: IndexVec<ContextId, Context>,
    returning: FxHashMap<(ProcId, Bdd), ContextId>,
    /// Contexts that have arrivals.
    due: BTreeSet<ContextId>,
    /// The context of the pass under way, and the arrivals that it has still to meet.
    current: ContextId,
    arrivals: BTreeMap<NodeId, Vec<ItemId>>,

    /// A pass is given up once the items have this many nodes.
    pub most_nodes: usize,
}

/// How a pass ended.
pub enum Pass {
    /// These items are new at the start of `main`.
    Reached(Vec<ItemId>),
    Converged,
    TooLarge,
}

impl<'a> Backward<'a> {
    pub fn new(
        m: &'a Manager<'a>,
        outline: &'a Outline<'a>,
        rules: &Rules<'a>,
        bits: &'a Bits,
        transfers: Transfers,
        programs: Bdd,
        care: &'a Care,
    ) -> Result<Self, Stop> {
        let mut backward = Backward {
            m,
            outline,
            bits,
            effects: Effects::new(m, outline, rules.moves, transfers, bits.meanings.len())?,
            programs,
            care,
            items: Items::new(m, bits),
            contexts: IndexVec::new(),
            returning: FxHashMap::default(),
            due: BTreeSet::new(),
            current: ContextId::MAIN,
            arrivals: BTreeMap::new(),

            most_nodes: usize::MAX,
        };
        backward.seed_failures()?;
        Ok(backward)
    }

    /// Makes passes over procedures until one can be made over `main`, and makes that.
    pub fn advance(&mut self, rules: &Rules) -> Result<Pass, Stop> {
        while let Some(context) = self.due.pop_last() {
            self.current = context;
            self.arrivals = std::mem::take(&mut self.contexts[context].arrivals);
            let body = self.contexts[context].body;
            let mut items = self.arrivals.remove(&body.exit).unwrap_or_default();
            if let Some(block) = self.outline.block_ending_at(body.exit) {
                items = self.block(block, items, rules)?;
            }
            if self.items.nodes > self.most_nodes {
                return Ok(Pass::TooLarge);
            }
            debug_assert!(self.arrivals.is_empty(), "a pass meets every item that waited for it");
            if context == ContextId::MAIN {
                return Ok(Pass::Reached(self.items.distinct(items)));
            }
            self.enter(items, rules)?;
        }
        Ok(Pass::Converged)
    }

    pub fn paths(&self) -> AbstractPaths<'_> {
        AbstractPaths {
            bits: self.bits,
            items: &self.items,
            heads: &self.contexts[ContextId::MAIN].heads,
        }
    }

    /// The assertions that an item can lead to.
    pub fn assertions_of(&self, item: ItemId) -> Result<Vec<Span>, Stop> {
        let (mut todo, mut seen, mut spans) = (vec![item], FxHashSet::default(), BTreeSet::new());
        while let Some(id) = todo.pop() {
            self.m.budget().spend(1)?;
            match &self.items[id].why {
                _ if !seen.insert(id) => {}
                Why::Edge(failure, None) => spans.extend([self.outline.flow.edges[*failure].span]),
                Why::Edge(_, next) | Why::Reach(_, next) => todo.extend(next),
                Why::Call { inner, next, .. } => todo.push(next.unwrap_or(*inner)),
                Why::Any(_, alts) | Why::Alike(alts) => todo.extend(alts),
            }
        }
        Ok(spans.into_iter().collect())
    }

    /// Leaves items at a node for the next pass over a context.
    fn post(&mut self, context: ContextId, node: NodeId, item: Option<ItemId>) {
        if let Some(item) = item {
            self.contexts[context].arrivals.entry(node).or_default().push(item);
            self.due.insert(context);
        }
    }

    fn block(
        &mut self,
        boundaries: &[NodeId],
        items: Vec<ItemId>,
        rules: &Rules,
    ) -> Result<Vec<ItemId>, Stop> {
        let (first, mut position) = (boundaries[0], boundaries[boundaries.len() - 1]);
        let (mut asleep, mut awake) = (BinaryHeap::new(), items);
        while self.items.nodes <= self.most_nodes {
            self.m.budget().spend(1 + awake.len())?;
            let wake = |id: ItemId| {
                (self.effects.last_writer(&self.items[id].shape.support, position), id)
            };
            asleep.extend(awake.into_iter().map(wake));
            let barrier = self.effects.last_barrier(position).filter(|_| !asleep.is_empty());
            let arrival = self.arrivals.range(..position).next_back().map(|(node, _)| *node);
            let next = asleep.peek().and_then(|(node, _)| *node).max(barrier).max(arrival);
            let Some(next) = next.filter(|node| *node >= first) else { break };
            let index = boundaries.partition_point(|boundary| *boundary <= next);
            let largest = asleep.peek().map_or(0, |(_, id)| self.items[*id].shape.nodes);
            let run = self.effects.composed_run(&boundaries[..=index], largest)?;
            position = run.as_ref().map_or(boundaries[index - 1], |(start, _)| *start);
            let mut woken = Vec::new();
            while asleep.peek().is_some_and(|(node, _)| barrier.max(*node) >= Some(position)) {
                woken.extend(asleep.pop().map(|(_, id)| id));
            }
            let woken = self.items.distinct(woken);
            let before = match run {
                Some((_, transfer)) => self.at_once(&transfer, boundaries[index], woken)?,
                None => self.statement(position, boundaries[index], woken, rules)?,
            };
            awake = self.items.tidy(position, before)?;
        }
        Ok(asleep.into_iter().map(|(_, id)| id).collect())
    }

    fn at_once(
        &mut self,
        transfer: &Transfer,
        end: NodeId,
        after: Vec<ItemId>,
    ) -> Result<Vec<ItemId>, Stop> {
        let mut before = Vec::new();
        for id in after {
            let bdd = transfer.before(self.m, &self.items[id].bdd)?;
            before.extend(self.items.add(bdd, Some(id), Why::Reach(end, Some(id)))?);
        }
        Ok(before)
    }

    fn statement(
        &mut self,
        start: NodeId,
        end: NodeId,
        after: Vec<ItemId>,
        rules: &Rules,
    ) -> Result<Vec<ItemId>, Stop> {
        let mut at: FxHashMap<NodeId, Vec<ItemId>> = [(end, after)].into_iter().collect();
        let mut node = end;
        while node > start {
            node -= 1;
            let mut items = self.node(node, &at, rules)?;
            items.extend(self.arrivals.remove(&node).into_iter().flatten());
            if let Some(back) = self.outline.back_edges.get(&node) {
                items = self.head(*back, items)?;
            }
            if let Some(block) = self.outline.block_ending_at(node).filter(|_| node > start) {
                items = self.block(block, items, rules)?;
                node = block[0];
            }
            at.insert(node, items);
        }
        Ok(at.remove(&start).unwrap_or_default())
    }

    fn head(&mut self, back: EdgeId, items: Vec<ItemId>) -> Result<Vec<ItemId>, Stop> {
        let (m, edge) = (self.m, &self.outline.flow.edges[back]);
        let known = match self.contexts[self.current].heads.entry(edge.to) {
            indexmap::map::Entry::Occupied(known) => known.into_mut(),
            indexmap::map::Entry::Vacant(place) => place.insert(Known::new(
                m,
                edge.to,
                self.care.at(m, self.bits, edge.to)?,
                &self.programs,
            )?),
        };
        let new = known.admit(m, self.bits, &mut self.items, items)?;
        for id in &new {
            let again = self.items.add(
                self.items[*id].bdd.clone(),
                Some(*id),
                Why::Edge(back, Some(*id)),
            )?;
            self.post(self.current, edge.from, again);
        }
        Ok(new)
    }

    /// The items at a node, from those at the nodes that its edges lead to.
    fn node(
        &mut self,
        node: NodeId,
        at: &FxHashMap<NodeId, Vec<ItemId>>,
        rules: &Rules,
    ) -> Result<Vec<ItemId>, Stop> {
        let flow = self.outline.flow;
        let mut sides: SmallVec<[(EdgeId, Vec<ItemId>); 2]> = SmallVec::new();
        for edge in flow.edges_from(node) {
            let after = at.get(&flow.edges[edge].to).map_or(&[][..], Vec::as_slice);
            if matches!(flow.edges[edge].step, Step::Call { .. }) {
                return self.call(edge, after, rules);
            }
            let is_closed = self.m.is_false(&self.effects.along(edge).guard);
            // A closed test is no way round the other side, but an alternative that is gone is.
            if !is_closed || !matches!(flow.edges[edge].step, Step::Select { .. }) {
                sides.push((edge, self.substituted(edge, if is_closed { &[] } else { after })?));
            }
        }
        let mut items = match self.outline.kinds[node] {
            Kind::Assertion => sides.remove(0).1,
            Kind::Total if sides.len() == 1 => return Ok(sides.remove(0).1),
            Kind::Total => self.take_common(&mut sides),
            Kind::Partial => Vec::new(),
        };
        let mut guarded = Vec::new();
        for (edge, side) in sides {
            for id in side {
                let bdd = self.m.and(&self.effects.along(edge).guard, &self.items[id].bdd)?;
                let next = self.items.beyond(id, edge).unwrap_or(Some(id));
                guarded.extend(self.items.add(bdd, Some(id), Why::Edge(edge, next))?);
            }
        }
        items.extend(self.items.rejoin(node, guarded)?);
        Ok(items)
    }

    fn substituted(&mut self, edge: EdgeId, after: &[ItemId]) -> Result<Vec<ItemId>, Stop> {
        let transfer = self.effects.along(edge);
        self.m.budget().spend(1 + after.len() / 4)?;
        let mut before = Vec::with_capacity(after.len());
        for id in after.iter().copied() {
            if transfer.touches(&self.items[id].shape.support) {
                let bdd = self.m.substitute(&self.items[id].bdd, &transfer.updates)?;
                before.extend(self.items.add(bdd, Some(id), Why::Edge(edge, Some(id)))?);
            } else {
                before.push(id);
            }
        }
        Ok(before)
    }

    /// Removes the items that every side has. One side is always open, so they need no guard.
    fn take_common(&mut self, sides: &mut [(EdgeId, Vec<ItemId>)]) -> Vec<ItemId> {
        if sides.iter().any(|(_, side)| side.is_empty()) {
            return Vec::new();
        }
        let mut alike: IndexMap<&Bdd, SmallVec<[ItemId; 2]>, FxBuildHasher> = IndexMap::default();
        for (_, side) in sides.iter_mut() {
            *side = self.items.distinct(std::mem::take(side));
        }
        sides
            .iter()
            .flat_map(|(_, side)| side)
            .for_each(|id| alike.entry(&self.items[*id].bdd).or_default().push(*id));
        let count = sides.len();
        sides
            .iter_mut()
            .for_each(|(_, side)| side.retain(|id| alike[&self.items[*id].bdd].len() < count));
        let common: Vec<_> = alike.into_values().filter(|alike| alike.len() == count).collect();
        common.into_iter().map(|alike| self.items.either(alike)).collect()
    }
}
