//! The lemmas that are conjectured, and which of them the proof of each relies on.

use crate::encode::chc::PlaceId;
use crate::run::{Budget, Stop};
use crate::smt::dag::Expr;
use crate::verify::samples::{Samples, is_empty};
use index_vec::{IndexVec, define_index_type, index_vec};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use std::ops::Index;

define_index_type! { pub struct LemmaId = u32; }

const FAILURE: LemmaId = LemmaId::from_raw_unchecked(0);

/// That some formulas never hold together at a loop head, or that no assertion fails.
pub struct Lemma {
    /// `None` for the failure.
    pub place: Option<PlaceId>,
    pub parts: Vec<Expr>,
    pub is_withdrawn: bool,
    region: Expr,
    /// No turn from so many places leads into it, as long as the lemmas that it needs stand.
    settled: usize,
    needs: Vec<LemmaId>,
}

impl Lemma {
    fn new(place: Option<PlaceId>, parts: Vec<Expr>, region: Expr) -> Lemma {
        Lemma { place, parts, is_withdrawn: false, region, settled: 0, needs: Vec::new() }
    }

    /// The first place from which a turn may lead into it.
    pub fn next_source(&self) -> PlaceId {
        PlaceId::new(self.settled)
    }
}

pub struct Lemmas {
    lemmas: IndexVec<LemmaId, Lemma>,
    standing: IndexVec<PlaceId, IndexMap<Expr, LemmaId, FxBuildHasher>>,
    /// What is left of this pass over the lemmas, last first.
    todo: Vec<LemmaId>,
    passes: usize,
}

impl Index<LemmaId> for Lemmas {
    type Output = Lemma;

    fn index(&self, id: LemmaId) -> &Lemma {
        &self.lemmas[id]
    }
}

impl Lemmas {
    pub fn new(places: usize) -> Lemmas {
        Lemmas {
            lemmas: index_vec![Lemma::new(None, Vec::new(), Expr::TRUE)],
            standing: index_vec![IndexMap::default(); places],
            todo: Vec::new(),
            passes: 0,
        }
    }

    /// A lemma that the proof needs and that is not settled. If there is none, the proof is whole.
    pub fn next(&mut self, budget: &Budget) -> Result<Option<LemmaId>, Stop> {
        let is_open = |this: &Self, id: LemmaId| {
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

    fn needed(&self) -> IndexSet<LemmaId, FxBuildHasher> {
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
            let id = self.lemmas.push(Lemma::new(Some(place), parts, region));
            self.standing[place].insert(region, id);
        }
        is_new
    }

    /// No turn from a lemma's next source leads into it, for these reasons.
    pub fn settle(&mut self, id: LemmaId, reasons: &[Expr]) {
        let lemma = &mut self.lemmas[id];
        let standing = &self.standing[lemma.next_source()];
        lemma.needs.extend(reasons.iter().filter_map(|reason| standing.get(&!*reason)));
        lemma.settled += 1;
    }

    /// Withdraws the lemmas that hold a sample, and opens again those that needed them.
    pub fn withdraw(&mut self, samples: &mut Samples) -> Result<(), Stop> {
        for (place, standing) in self.standing.iter_mut_enumerated() {
            for id in standing.values() {
                let lemma = &mut self.lemmas[*id];
                lemma.is_withdrawn = !is_empty(&samples.within(place, &lemma.parts)?);
            }
            standing.retain(|_, id| !self.lemmas[*id].is_withdrawn);
        }
        samples.budget.spend(self.lemmas.len() / 4)?;
        for id in self.lemmas.indices() {
            if self[id].needs.iter().any(|need| self[*need].is_withdrawn) {
                (self.lemmas[id].settled, self.lemmas[id].needs) = (0, Vec::new());
            }
        }
        Ok(())
    }
}
