//! A derivation sorted by place. Lowering may reorder the choices of one statement, but the copies
//! of any one choice keep the order of the text.

use crate::lang::{Pick, Problem};
use crate::syntax::Span;
use rustc_hash::FxHashMap;

pub struct Picks<'a> {
    /// For each place its picks, and how many of them are taken.
    by_place: FxHashMap<Span, (Vec<&'a Pick>, usize)>,
    taken: Vec<Span>,
    total: usize,
}

impl<'a> Picks<'a> {
    pub fn new(problem: &Problem, derivation: &'a [Pick]) -> Option<Self> {
        let mut by_place = FxHashMap::<Span, (Vec<&Pick>, usize)>::default();
        for (place, pick) in problem.places_of(derivation)?.into_iter().zip(derivation) {
            by_place.entry(place).or_default().0.push(pick);
        }
        Some(Picks { by_place, taken: Vec::new(), total: derivation.len() })
    }

    pub fn next(&mut self, place: Span) -> Option<&'a Pick> {
        let (picks, taken) = self.by_place.get_mut(&place)?;
        let pick = *picks.get(*taken)?;
        *taken += 1;
        self.taken.push(place);
        Some(pick)
    }

    pub fn alt(&mut self, place: Span) -> Option<usize> {
        if let Pick::Alt(index) = self.next(place)? { Some(*index) } else { None }
    }

    pub fn mark(&self) -> usize {
        self.taken.len()
    }

    /// Gives back all that was taken since a mark.
    pub fn rewind(&mut self, mark: usize) {
        for place in self.taken.drain(mark..) {
            self.by_place.entry(place).and_modify(|(_, taken)| *taken -= 1);
        }
    }

    pub fn is_finished(&self) -> bool {
        self.taken.len() == self.total
    }
}
