//! Bounds on the number of statements in the programs of each part.

use crate::lang::size_of;
use crate::synth::grammar::nodes::{Grammar, Part, PartId};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::ops::RangeInclusive;

pub const UNBOUNDED: u64 = u64::MAX;

pub struct Sizes<'g> {
    grammar: &'g Grammar<'g>,
    known: RefCell<FxHashMap<PartId, (u64, u64)>>,
}

impl<'g> Sizes<'g> {
    pub fn new(grammar: &'g Grammar) -> Self {
        let order = grammar.children_first();
        // A recursive part meets itself before it is measured, and so stays unbounded.
        let known = order.iter().map(|part| (*part, (0, UNBOUNDED))).collect();
        let sizes = Sizes { grammar, known: RefCell::new(known) };
        for part in order {
            let bounds = sizes.measure(part);
            sizes.known.borrow_mut().insert(part, bounds);
        }
        sizes
    }

    pub fn of(&self, part: PartId) -> RangeInclusive<u64> {
        let (least, most) = self.bounds(part);
        least..=most
    }

    /// For all these parts together.
    pub fn of_all(&self, parts: impl IntoIterator<Item = PartId>) -> RangeInclusive<u64> {
        let (least, most) = self.sum(0, parts);
        least..=most
    }

    /// The ways to share a size between two parts. With no size, there is just one.
    pub fn splits(
        &self,
        size: Option<u64>,
        first: PartId,
        second: PartId,
    ) -> impl Iterator<Item = [Option<u64>; 2]> + use<> {
        share(size, self.of(first), self.of(second))
    }

    fn bounds(&self, part: PartId) -> (u64, u64) {
        let known = self.known.borrow().get(&part).copied();
        known.unwrap_or_else(|| {
            let bounds = self.measure(part);
            self.known.borrow_mut().insert(part, bounds);
            bounds
        })
    }

    fn sum(&self, own: u64, parts: impl IntoIterator<Item = PartId>) -> (u64, u64) {
        let add = |sum: (u64, u64), more: (u64, u64)| {
            (sum.0.saturating_add(more.0), sum.1.saturating_add(more.1))
        };
        parts.into_iter().map(|part| self.bounds(part)).fold((own, own), add)
    }

    fn measure(&self, part: PartId) -> (u64, u64) {
        let most = |size: Option<u32>| size.map_or(UNBOUNDED, u64::from);
        match self.grammar.part(part) {
            Part::Skip => (0, 0),
            Part::Leaf(leaf) => self.sum(size_of(&self.grammar.leaves[leaf].block) as u64, []),
            Part::Seq(..) => self.sum(0, self.grammar.children(part)),
            Part::If(..) | Part::While(..) => self.sum(1, self.grammar.children(part)),
            Part::Or(_) => {
                let alts = self.grammar.children(part).into_iter().map(|alt| self.bounds(alt));
                alts.fold((UNBOUNDED, 0), |all, alt| (all.0.min(alt.0), all.1.max(alt.1)))
            }
            Part::Fill(hole) => (0, most(self.grammar.problem.holes[hole].size)),
            Part::Hole(_, room) => (room.least(), most(room.size())),
            Part::Compound(_, room) => (room.least().max(1), most(room.size())),
            Part::Move(..) => (1, 1),
        }
    }
}

/// The ways to share a size between two ranges.
pub fn share(
    size: Option<u64>,
    first: RangeInclusive<u64>,
    second: RangeInclusive<u64>,
) -> impl Iterator<Item = [Option<u64>; 2]> {
    let sized = size.into_iter().flat_map(move |size| {
        let least = size.saturating_sub(*second.end()).max(*first.start());
        let most = size.checked_sub(*second.start()).map(|most| most.min(*first.end()));
        most.into_iter()
            .flat_map(move |most| least..=most)
            .map(move |own| [Some(own), Some(size - own)])
    });
    sized.chain(size.is_none().then_some([None; 2]))
}
