//! The guesses, and which of them the proof of each relies on.

use super::samples::{Samples, is_empty};
use crate::encode::chc::PlaceId;
use crate::run::{Budget, Stop};
use crate::smt::dag::Expr;
use index_vec::{IndexVec, define_index_type, index_vec};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use std::ops::Index;

define_index_type! { pub struct GuessId = u32; }

const FAILURE: GuessId = GuessId::from_raw_unchecked(0);

/// That some formulas never hold together at a loop head, or that no assertion fails.
pub struct Guess {
    /// `None` for the failure.
    pub place: Option<PlaceId>,
    pub parts: Vec<Expr>,
    pub is_withdrawn: bool,
    region: Expr,
    /// No turn from so many places leads into it, as long as the guesses that it needs stand.
    settled: usize,
    needs: Vec<GuessId>,
}

impl Guess {
    fn new(place: Option<PlaceId>, parts: Vec<Expr>, region: Expr) -> Guess {
        Guess { place, parts, is_withdrawn: false, region, settled: 0, needs: Vec::new() }
    }

    /// The first place from which a turn may lead into it.
    pub fn next_source(&self) -> PlaceId {
        PlaceId::new(self.settled)
    }
}

pub struct Ledger {
    guesses: IndexVec<GuessId, Guess>,
    standing: IndexVec<PlaceId, IndexMap<Expr, GuessId, FxBuildHasher>>,
    /// What is left of this pass over the guesses, last first.
    todo: Vec<GuessId>,
    passes: usize,
}

impl Index<GuessId> for Ledger {
    type Output = Guess;

    fn index(&self, id: GuessId) -> &Guess {
        &self.guesses[id]
    }
}

impl Ledger {
    pub fn new(places: usize) -> Ledger {
        Ledger {
            guesses: index_vec![Guess::new(None, Vec::new(), Expr::TRUE)],
            standing: index_vec![IndexMap::default(); places],
            todo: Vec::new(),
            passes: 0,
        }
    }

    /// A guess that the proof needs and that is not settled. If there is none, the proof is whole.
    pub fn next(&mut self, budget: &Budget) -> Result<Option<GuessId>, Stop> {
        let is_open = |this: &Self, id: GuessId| {
            !this[id].is_withdrawn && this[id].settled < this.standing.len()
        };
        while self.todo.last().is_some_and(|id| !is_open(self, *id)) {
            self.todo.pop();
        }
        if self.todo.is_empty() {
            let needed = self.needed();
            budget.spend(needed.len())?;
            self.passes += 1;
            budget.stats().iteration("guesses", self.passes, 0, needed.len());
            self.todo = needed.into_iter().rev().filter(|id| is_open(self, *id)).collect();
        }
        Ok(self.todo.last().copied())
    }

    fn needed(&self) -> IndexSet<GuessId, FxBuildHasher> {
        let (mut found, mut visited) = (IndexSet::from_iter([FAILURE]), 0);
        while let Some(id) = found.get_index(visited) {
            found.extend(&self[*id].needs);
            visited += 1;
        }
        found
    }

    pub fn needed_regions(&self) -> Vec<(PlaceId, Expr)> {
        self.needed()
            .into_iter()
            .filter_map(|id| Some((self[id].place?, self[id].region)))
            .collect()
    }

    pub fn regions_at(&self, place: PlaceId) -> impl Iterator<Item = Expr> {
        self.standing[place].keys().copied()
    }

    /// False if it stands already.
    pub fn add(&mut self, place: PlaceId, parts: Vec<Expr>, region: Expr) -> bool {
        let is_new = !self.standing[place].contains_key(&region);
        if is_new {
            let id = self.guesses.push(Guess::new(Some(place), parts, region));
            self.standing[place].insert(region, id);
        }
        is_new
    }

    /// No turn from a guess's next source leads into it, for these reasons.
    pub fn settle(&mut self, id: GuessId, reasons: &[Expr]) {
        let guess = &mut self.guesses[id];
        let standing = &self.standing[guess.next_source()];
        guess.needs.extend(reasons.iter().filter_map(|reason| standing.get(&!*reason)));
        guess.settled += 1;
    }

    /// Withdraws the guesses that hold a sample, and opens again those that needed them.
    pub fn withdraw(&mut self, samples: &mut Samples) -> Result<(), Stop> {
        for (place, standing) in self.standing.iter_mut_enumerated() {
            for id in standing.values() {
                let guess = &mut self.guesses[*id];
                guess.is_withdrawn = !is_empty(&samples.within(place, &guess.parts)?);
            }
            standing.retain(|_, id| !self.guesses[*id].is_withdrawn);
        }
        samples.budget.spend(self.guesses.len() / 4)?;
        for id in self.guesses.indices() {
            if self[id].needs.iter().any(|need| self[*need].is_withdrawn) {
                (self.guesses[id].settled, self.guesses[id].needs) = (0, Vec::new());
            }
        }
        Ok(())
    }
}
