//! The states that can fail, as a list of small BDDs rather than one large one.
//!
//! An *item* is one disjunct. Most statements leave most items alone, so a program of many loosely
//! coupled parts costs the sum of its parts. Each item remembers how it leads to a failure.

use crate::abstraction::Bits;
use crate::bdd::{Bdd, Level, Manager, Shape};
use crate::cfg::{EdgeId, NodeId};
use crate::run::Stop;
use index_vec::{IndexVec, define_index_type};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::{SmallVec, smallvec};
use std::rc::Rc;

/// Larger items are split only at loop heads.
const LARGEST_TO_SPLIT: usize = 48;
/// Items of fewer variables are cheap, and more use apart, where equal ones can be merged.
const FEWEST_TO_JOIN: usize = 6;

define_index_type! { pub struct ItemId = u32; }

pub struct Item {
    pub bdd: Bdd,
    pub shape: Rc<Shape>,
    /// Shared by items that come from one item by different branches.
    pub line: ItemId,
    pub why: Why,
}

/// What to do next from a state of an item. Until then the item's bits stay as they are.
pub enum Why {
    /// Take this edge on reaching it. There is nothing after a failure.
    Edge(EdgeId, Option<ItemId>),
    /// Take this call, and follow `inner` in the callee.
    Call { edge: EdgeId, inner: ItemId, next: Option<ItemId> },
    /// Reach this node: there is only one way. There is nothing after a procedure's exit.
    Reach(NodeId, Option<ItemId>),
    /// On reaching this node, follow any of these that holds. They may read more bits.
    Any(NodeId, SmallVec<[ItemId; 2]>),
    /// Follow all of these, which have the same states. One suits whichever way is taken.
    Alike(SmallVec<[ItemId; 2]>),
}

pub struct Items<'a> {
    m: &'a Manager<'a>,
    bits: &'a Bits,
    all: IndexVec<ItemId, Item>,
    /// Summed over the items, so shared nodes count more than once.
    pub nodes: usize,
}

impl std::ops::Index<ItemId> for Items<'_> {
    type Output = Item;

    fn index(&self, id: ItemId) -> &Item {
        &self.all[id]
    }
}

impl<'a> Items<'a> {
    pub fn new(m: &'a Manager<'a>, bits: &'a Bits) -> Self {
        Items { m, bits, all: IndexVec::new(), nodes: 0 }
    }

    /// A new item in the line of another, or in its own. `None` if it has no state.
    pub fn add(
        &mut self,
        bdd: Bdd,
        like: Option<ItemId>,
        why: Why,
    ) -> Result<Option<ItemId>, Stop> {
        if self.m.is_false(&bdd) {
            return Ok(None);
        }
        let shape = match like.map(|like| &self.all[like]) {
            Some(like) if like.bdd == bdd => like.shape.clone(),
            _ => {
                let shape = self.m.shape(&bdd)?;
                self.nodes += shape.nodes;
                Rc::new(shape)
            }
        };
        Ok(Some(self.push(bdd, shape, like, why)))
    }

    fn push(&mut self, bdd: Bdd, shape: Rc<Shape>, like: Option<ItemId>, why: Why) -> ItemId {
        let line = like.map_or(self.all.next_idx(), |like| self.all[like].line);
        self.all.push(Item { bdd, shape, line, why })
    }

    /// What comes after an edge, if the item is one that has been taken back along it, or stands
    /// for several of which one is.
    pub fn beyond(&self, id: ItemId, edge: EdgeId) -> Option<Option<ItemId>> {
        let own = |id: &ItemId| match self[*id].why {
            Why::Edge(own, next) if own == edge => Some(next),
            _ => None,
        };
        match &self[id].why {
            Why::Alike(alts) => alts.iter().find_map(own),
            _ => own(&id),
        }
    }

    /// Whether some item, after taking an edge, would wait to take it again in the same turn.
    #[cfg(test)]
    pub fn has_dead_end(&self) -> bool {
        self.all.iter().any(|item| {
            let Why::Edge(edge, Some(next)) = item.why else { return false };
            let is_again = |id: &ItemId| matches!(self[*id].why, Why::Edge(own, _) if own == edge);
            matches!(&self[next].why, Why::Alike(alts) if alts.iter().all(is_again))
        })
    }

    /// An item for some states of another, or for the same states where that matters.
    pub fn narrow(&mut self, node: NodeId, id: ItemId, bdd: Bdd) -> Result<Option<ItemId>, Stop> {
        if bdd == self[id].bdd {
            Ok(Some(id))
        } else {
            self.add(bdd, Some(id), Why::Any(node, smallvec![id]))
        }
    }

    /// One item for several that have the same states.
    pub fn either(&mut self, mut alike: SmallVec<[ItemId; 2]>) -> ItemId {
        alike.sort_unstable();
        alike.dedup();
        let latest = alike[alike.len() - 1];
        let covers =
            |other: &ItemId| matches!(&self[latest].why, Why::Alike(alts) if alts.contains(other));
        if alike[..alike.len() - 1].iter().all(covers) {
            return latest;
        }
        self.push(
            self[latest].bdd.clone(),
            self[latest].shape.clone(),
            Some(latest),
            Why::Alike(alike),
        )
    }

    pub fn distinct(&mut self, items: Vec<ItemId>) -> Vec<ItemId> {
        if items.len() < 2 {
            return items;
        }
        let mut alike: IndexMap<&Bdd, SmallVec<[ItemId; 2]>, FxBuildHasher> = IndexMap::default();
        items.iter().for_each(|id| alike.entry(&self.all[*id].bdd).or_default().push(*id));
        let alike: Vec<_> = alike.into_values().collect();
        alike.into_iter().map(|alike| self.either(alike)).collect()
    }

    /// The disjuncts of an item that share no variable.
    pub fn split(&mut self, node: NodeId, id: ItemId, into: &mut Vec<ItemId>) -> Result<(), Stop> {
        let parts =
            if self[id].shape.nodes > 1 { self.m.disjuncts(&self[id].bdd)? } else { Vec::new() };
        if parts.len() < 2 {
            into.push(id);
            return Ok(());
        }
        for part in parts {
            into.extend(self.add(part, None, Why::Any(node, smallvec![id]))?);
        }
        Ok(())
    }

    /// Puts back together what the branches of a test made of each item.
    pub fn rejoin(&mut self, node: NodeId, mut items: Vec<ItemId>) -> Result<Vec<ItemId>, Stop> {
        items.sort_by_key(|id| self[*id].line);
        let bits = self.bits;
        self.join_neighbours(node, items, |a, b| {
            let related = a.line == b.line && shared(&a.shape.support, &b.shape.support) > 0;
            let sum = a.shape.nodes + b.shape.nodes;
            related.then(|| if same_facts(bits, a, b) { 2 * sum + 8 } else { sum + 2 })
        })
    }

    /// Splits small items, merges equal ones, and joins those that are mostly about the same bits.
    pub fn tidy(&mut self, node: NodeId, items: Vec<ItemId>) -> Result<Vec<ItemId>, Stop> {
        let mut parts = Vec::with_capacity(items.len());
        for id in items {
            if self[id].shape.nodes <= LARGEST_TO_SPLIT {
                self.split(node, id, &mut parts)?
            } else {
                parts.push(id)
            }
        }
        let mut parts = self.distinct(parts);
        if parts.len() < 2 {
            return Ok(parts);
        }
        parts.sort_by_key(|id| self[*id].shape.support.last().copied());
        let bits = self.bits;
        let parts = self.join_neighbours(node, parts, |a, b| {
            let (left, right) = (&a.shape.support, &b.shape.support);
            let fewer = left.len().min(right.len());
            let related =
                left == right || fewer >= FEWEST_TO_JOIN && 2 * shared(left, right) >= fewer;
            (related && same_facts(bits, a, b)).then_some(a.shape.nodes + b.shape.nodes)
        })?;
        let mut lines = FxHashSet::default();
        for id in &parts {
            if !lines.insert(self.all[*id].line) {
                self.all[*id].line = *id;
            }
        }
        Ok(parts)
    }

    /// `limit` says whether to try a pair, and how many nodes their union may have.
    fn join_neighbours(
        &mut self,
        node: NodeId,
        items: Vec<ItemId>,
        limit: impl Fn(&Item, &Item) -> Option<usize>,
    ) -> Result<Vec<ItemId>, Stop> {
        let mut joined: Vec<ItemId> = Vec::with_capacity(items.len());
        for id in items {
            if let Some(last) = joined.last_mut()
                && let Some(limit) = limit(&self[*last], &self[id])
            {
                let union = self.m.or(&self[*last].bdd, &self[id].bdd)?;
                let shape = self.m.shape(&union)?;
                if shape.nodes <= limit {
                    self.nodes += shape.nodes;
                    *last = self.push(
                        union,
                        Rc::new(shape),
                        Some(*last),
                        Why::Any(node, smallvec![*last, id]),
                    );
                    continue;
                }
            }
            joined.push(id);
        }
        Ok(joined)
    }
}

/// How many levels two ordered lists have in common.
fn shared(left: &[Level], right: &[Level]) -> usize {
    let (few, many) = if left.len() < right.len() { (left, right) } else { (right, left) };
    few.iter().filter(|level| many.binary_search(level).is_ok()).count()
}

/// Items about different facts are kept apart: their union is seldom simpler for long.
fn same_facts(bits: &Bits, a: &Item, b: &Item) -> bool {
    let [a, b] = [a, b].map(|item| item.shape.support.iter().filter(|level| bits.is_fact(**level)));
    a.eq(b)
}
