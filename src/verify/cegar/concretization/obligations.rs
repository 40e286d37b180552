//! The items that a walk is following in one call.
//!
//! An *obligation* is an item that holds of what the explicit automaton really knows. It waits for
//! the node at which it has something to say. When it stops holding, the automaton knows a fact that
//! the rules did not derive, and that fact becomes a goal.

use crate::abstraction::{Bit, Bits, FactId, Program, Rules, Selectors, Trace};
use crate::bdd::{Bdd, Level, Manager};
use crate::cfg::{Flow, NodeId};
use crate::lang::VarId;
use crate::run::Stop;
use crate::verify::cegar::backward::items::{ItemId, Items, Why};
use crate::verify::cegar::backward::known::Heads;
use index_vec::IndexVec;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// What a fixpoint has found, for a walk to steer by.
#[derive(Clone, Copy)]
pub struct AbstractPaths<'a> {
    pub bits: &'a Bits,
    pub items: &'a Items<'a>,
    /// The loop heads of `main`.
    pub heads: &'a Heads,
}

/// What gives each bit its value, but for the facts, which belong to a call's trace.
pub struct Valuation<'a> {
    pub m: &'a Manager<'a>,
    pub flow: &'a Flow,
    pub bits: &'a Bits,
    pub items: &'a Items<'a>,
    pub heads: &'a Heads,
    pub selectors: &'a Selectors,
    pub program: &'a Program,
    pub bools: IndexVec<VarId, bool>,
}

impl<'a> Valuation<'a> {
    pub fn new(
        m: &'a Manager<'a>,
        flow: &'a Flow,
        paths: AbstractPaths<'a>,
        selectors: &'a Selectors,
        program: &'a Program,
        bools: IndexVec<VarId, bool>,
    ) -> Self {
        let AbstractPaths { bits, items, heads } = paths;
        Valuation { m, flow, bits, items, heads, selectors, program, bools }
    }

    pub fn value(&self, level: Level, knows: impl FnOnce(FactId) -> bool) -> bool {
        match self.bits.meanings[level] {
            Bit::Selector(own) => self.program[own],
            Bit::Bool(var) => self.bools[var],
            Bit::Fact(fact) => knows(fact),
        }
    }

    /// Changes as few bools as it takes to satisfy a function of bools.
    pub fn satisfy(&mut self, f: &Bdd) {
        for (level, value) in
            self.m.pick(f, |level| self.value(level, |_| false)).unwrap_or_default()
        {
            if let Bit::Bool(var) = self.bits.meanings[level] {
                self.bools[var] = value;
            }
        }
    }

    /// If the item does not hold although it should, the facts that it read become goals.
    fn holds(
        &self,
        id: ItemId,
        should: bool,
        trace: &mut Trace,
        rules: &Rules,
    ) -> Result<bool, Stop> {
        let (mut known, mut read) = (SmallVec::<[FactId; 8]>::new(), 1);
        let holds = self.m.eval(&self.items[id].bdd, |level| {
            read += 1;
            self.value(level, |fact| {
                trace.facts().knows(rules.fact(fact)) && {
                    known.push(fact);
                    true
                }
            })
        });
        if should && !holds {
            known.into_iter().for_each(|fact| trace.require(fact));
        }
        self.m.budget().spend(read).map(|()| holds)
    }
}

#[derive(Default)]
pub struct Obligations {
    waiting: BinaryHeap<Reverse<(NodeId, ItemId)>>,
    followed: FxHashSet<ItemId>,
}

impl Obligations {
    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    /// A back edge starts a new turn, in which no node waited for can still be reached.
    pub fn clear(&mut self) {
        self.waiting.clear();
        self.followed.clear();
    }

    /// Follows the items that hold now. `should` says that the abstraction expects them all to.
    pub fn follow(
        &mut self,
        items: impl IntoIterator<Item = ItemId>,
        should: bool,
        valuation: &Valuation,
        trace: &mut Trace,
        rules: &Rules,
    ) -> Result<(), Stop> {
        let mut todo: SmallVec<[_; 8]> = items.into_iter().map(|id| (id, should)).collect();
        while let Some((id, should)) = todo.pop() {
            if self.followed.contains(&id) || !valuation.holds(id, should, trace, rules)? {
                continue;
            }
            self.followed.insert(id);
            match &valuation.items[id].why {
                Why::Edge(edge, _) | Why::Call { edge, .. } => {
                    self.waiting.push(Reverse((valuation.flow.edges[*edge].from, id)));
                }
                Why::Reach(node, _) | Why::Any(node, _) => self.waiting.push(Reverse((*node, id))),
                Why::Alike(alts) => todo.extend(alts.iter().map(|alt| (*alt, false))),
            }
        }
        Ok(())
    }

    /// The obligations that want an edge from this node. Those of earlier nodes are lost.
    pub fn arrive(
        &mut self,
        node: NodeId,
        valuation: &Valuation,
        trace: &mut Trace,
        rules: &Rules,
    ) -> Result<Vec<ItemId>, Stop> {
        let mut here = Vec::new();
        while let Some(Reverse((at, id))) =
            self.waiting.peek().copied().filter(|next| next.0.0 <= node)
        {
            self.waiting.pop();
            match &valuation.items[id].why {
                _ if at < node => {}
                Why::Reach(_, Some(next)) => self.follow([*next], true, valuation, trace, rules)?,
                _ if !valuation.holds(id, true, trace, rules)? => {}
                Why::Any(_, alts) => {
                    self.follow(alts.iter().copied(), false, valuation, trace, rules)?
                }
                Why::Edge(..) | Why::Call { .. } => here.push(id),
                _ => {}
            }
        }
        Ok(here)
    }
}
