//! Which facts may hold at a node, and which must.
//!
//! Neighbouring nodes differ in few facts, so they share the pages that they agree on.

use super::circuit::{FactId, Gate};
use std::sync::Arc;

const WORDS: usize = 16;
const PAGE: usize = 64 * WORDS;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Word {
    may: u64,
    must: u64,
}

/// A fact beyond the last page never holds.
#[derive(Clone, Default)]
pub struct Bounds(Vec<Arc<[Word; WORDS]>>);

fn place(fact: FactId) -> (usize, usize, u64) {
    (fact.index() / PAGE, fact.index() % PAGE / 64, 1 << (fact.index() % 64))
}

impl Bounds {
    /// The value of a fact, if it has only one.
    pub fn value(&self, fact: FactId) -> Option<bool> {
        let (page, word, bit) = place(fact);
        let Word { may, must } = self.0.get(page).map_or(Word::default(), |page| page[word]);
        ((may ^ must) & bit == 0).then_some(must & bit != 0)
    }

    pub fn gate(&self, fact: FactId, input: fn(FactId) -> Gate) -> Gate {
        self.value(fact).map_or(input(fact), Gate::Const)
    }

    pub fn set(&mut self, fact: FactId, gate: Gate) {
        let (page, word, bit) = place(fact);
        self.0.resize_with(self.0.len().max(page + 1), Arc::default);
        let Word { may, must } = &mut Arc::make_mut(&mut self.0[page])[word];
        *may = if gate == Gate::Const(false) { *may & !bit } else { *may | bit };
        *must = if gate == Gate::Const(true) { *must | bit } else { *must & !bit };
    }

    /// Allows all that the other allows. Returns whether that is more than before.
    pub fn widen(&mut self, other: &Bounds) -> bool {
        self.0.resize_with(self.0.len().max(other.0.len()), Arc::default);
        let (empty, mut grew) = (Arc::default(), false);
        for (index, own) in self.0.iter_mut().enumerate() {
            let other = other.0.get(index).unwrap_or(&empty);
            if Arc::ptr_eq(own, other) {
                continue;
            }
            let both: [Word; WORDS] = std::array::from_fn(|at| Word {
                may: own[at].may | other[at].may,
                must: own[at].must & other[at].must,
            });
            grew |= both != **own;
            if both == **other {
                *own = other.clone();
            } else if both != **own {
                *own = Arc::new(both);
            }
        }
        grew
    }

    pub fn pages(&self) -> usize {
        self.0.len()
    }

    /// The facts that may hold.
    pub fn facts(&self) -> impl Iterator<Item = FactId> {
        let words = self.0.iter().flat_map(|page| page.iter()).enumerate();
        words.filter(|(_, word)| word.may != 0).flat_map(|(index, word)| {
            (0..64)
                .filter(|bit| word.may >> bit & 1 == 1)
                .map(move |bit| FactId::new(64 * index + bit))
        })
    }
}
