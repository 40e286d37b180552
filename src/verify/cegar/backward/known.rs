//! What is known to be able to fail at a loop head or a procedure's entry, and whether an item
//! adds to it. The union is never built.
//!
//! Knowing more facts never lets more fail. So an item is covered exactly if it is covered where
//! every fact that it does not mention is true, and only items that share a fact with it can help.

use super::items::{ItemId, Items};
use crate::abstraction::Bits;
use crate::bdd::{Bdd, Level, Manager, Metered};
use crate::cfg::NodeId;
use crate::run::{Budget, Stop};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// The search for a cover stops when what is left has grown to so many times the item's nodes.
const MOST_GROWTH: usize = 16;
/// For each node of an item. A search that takes more would end in a larger one.
const WORK_TO_SIMPLIFY: u64 = 100;

pub type Heads = IndexMap<NodeId, Known, FxBuildHasher>;

pub struct Known {
    node: NodeId,
    /// Those that added something.
    pub pieces: Vec<ItemId>,
    /// Those that did not, which still show walks more ways to fail.
    pub covered: Vec<ItemId>,
    /// Over bools: no other values occur here.
    care: Bdd,
    /// Over bools and selectors: what matters, and cannot fail while all facts are known.
    open: Bdd,
    /// The union of the pieces with each set of facts.
    groups: IndexMap<Vec<Level>, Bdd, FxBuildHasher>,
    groups_with: FxHashMap<Level, Vec<usize>>,
    /// Facts without which there is a failure whatever else holds.
    needed: FxHashSet<Level>,
}

impl Known {
    pub fn new(m: &Manager, node: NodeId, care: Bdd, programs: &Bdd) -> Result<Self, Stop> {
        Ok(Known {
            node,
            pieces: Vec::new(),
            covered: Vec::new(),
            open: m.and(&care, programs)?,
            care,
            groups: IndexMap::default(),
            groups_with: FxHashMap::default(),
            needed: FxHashSet::default(),
        })
    }

    /// Takes in items, and returns those that add something, simplified.
    pub fn admit(
        &mut self,
        m: &Manager,
        bits: &Bits,
        items: &mut Items,
        new: Vec<ItemId>,
    ) -> Result<Vec<ItemId>, Stop> {
        let mut parts = Vec::new();
        for id in new {
            if let Some(id) = self.simplify(m, items, id)? {
                items.split(self.node, id, &mut parts)?;
            }
        }
        let mut parts = items.distinct(parts);
        // Small items tend to cover large ones.
        parts.sort_by_key(|id| items[*id].shape.nodes);
        let first = self.pieces.len();
        for id in parts {
            let support = items[id].shape.support.iter().copied();
            let facts: Vec<Level> = support.filter(|level| bits.is_fact(*level)).collect();
            if self.covers(m, items, id, &facts)? {
                self.covered.push(id);
            } else {
                self.insert(m, &items[id].bdd, facts)?;
                self.pieces.push(id);
            }
        }
        Ok(self.pieces[first..].to_vec())
    }

    fn simplify(&self, m: &Manager, items: &mut Items, id: ItemId) -> Result<Option<ItemId>, Stop> {
        let needed = items[id].shape.support.iter().filter(|level| self.needed.contains(level));
        let needed: Vec<_> = needed.map(|level| (*level, m.constant(true))).collect();
        let mut bdd = m.substitute(&items[id].bdd, &needed)?;
        if !m.is_true(&self.care) {
            let work = WORK_TO_SIMPLIFY * (items[id].shape.nodes as u64 + 500);
            let simplify = |budget: &Budget| Metered { m, budget }.simplify(&bdd, &self.care);
            if let Some(simpler) = m.budget().attempt(work, simplify)?
                && simpler != bdd
                && m.shape(&simpler)?.nodes <= items[id].shape.nodes
            {
                bdd = simpler;
            }
        }
        items.narrow(self.node, id, bdd)
    }

    fn covers(
        &self,
        m: &Manager,
        items: &Items,
        id: ItemId,
        facts: &[Level],
    ) -> Result<bool, Stop> {
        let own = self.groups.get(facts);
        let mut rest = own.map_or(Ok(items[id].bdd.clone()), |own| m.minus(&items[id].bdd, own))?;
        let mut others: Vec<usize> =
            facts.iter().filter_map(|fact| self.groups_with.get(fact)).flatten().copied().collect();
        m.budget().spend(others.len())?;
        others.sort_unstable();
        others.dedup();
        let largest = MOST_GROWTH * (items[id].shape.nodes + 16);
        for (theirs, union) in others.into_iter().filter_map(|group| self.groups.get_index(group)) {
            if m.is_false(&rest) {
                return Ok(true);
            }
            let foreign = theirs.iter().filter(|fact| facts.binary_search(fact).is_err());
            let foreign: Vec<_> = foreign.map(|fact| (*fact, m.constant(true))).collect();
            let less = m.minus(&rest, &m.substitute(union, &foreign)?)?;
            if less != rest && m.shape(&less)?.nodes <= largest {
                rest = less;
            }
        }
        Ok(!m.meet(&rest, &self.open)?)
    }

    fn insert(&mut self, m: &Manager, bdd: &Bdd, facts: Vec<Level>) -> Result<(), Stop> {
        let all_known: Vec<_> = facts.iter().map(|fact| (*fact, m.constant(true))).collect();
        let regardless = m.substitute(bdd, &all_known)?;
        self.open = m.minus(&self.open, &regardless)?;
        if regardless == *bdd {
            return Ok(());
        }
        if !self.groups.contains_key(&facts) {
            facts.iter().for_each(|fact| {
                self.groups_with.entry(*fact).or_default().push(self.groups.len())
            });
        }
        let only = if let [only] = facts[..] { Some(only) } else { None };
        let union = self.groups.entry(facts).or_insert_with(|| m.constant(false));
        *union = m.or(union, bdd)?;
        if let Some(fact) = only
            && *union == m.literal(fact, false)?
        {
            self.needed.insert(fact);
        }
        Ok(())
    }
}
