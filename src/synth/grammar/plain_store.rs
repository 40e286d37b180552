//! Annotations without BDDs: a list of lemmas, and a backtracking search for a set that obeys them.

use super::annotation::{Lemma, Store};
use super::sites::ClaimId;
use crate::run::{Budget, Stop};
use rustc_hash::{FxHashMap, FxHashSet};

type Claims = FxHashSet<ClaimId>;

#[derive(Default)]
pub struct PlainStore {
    lemmas: Vec<Lemma>,
    /// The lemmas that have each claim among their premises.
    triggers: FxHashMap<ClaimId, Vec<usize>>,
    /// The lemmas that have each claim in an option.
    supports: FxHashMap<ClaimId, Vec<usize>>,
    /// Sets that no annotation holds whole, filed under each of their claims.
    conflicts: FxHashMap<ClaimId, Vec<Vec<ClaimId>>>,
    is_empty: bool,
}

impl Store for PlainStore {
    fn add(&mut self, lemma: Lemma) -> Result<(), Stop> {
        let id = self.lemmas.len();
        lemma.premises.iter().for_each(|claim| self.triggers.entry(*claim).or_default().push(id));
        for claim in lemma.options.iter().flatten() {
            let supported = self.supports.entry(*claim).or_default();
            supported.extend((supported.last() != Some(&id)).then_some(id));
        }
        self.lemmas.push(lemma);
        Ok(())
    }

    fn banned(&mut self, budget: &Budget) -> Result<Option<Claims>, Stop> {
        while !self.is_empty {
            match self.least(budget)? {
                Ok(least) => return self.widen(&least, budget).map(Some),
                Err(conflict) => {
                    self.is_empty = conflict.is_empty();
                    for claim in &conflict {
                        self.conflicts.entry(*claim).or_default().push(conflict.clone());
                    }
                }
            }
        }
        Ok(None)
    }
}

impl PlainStore {
    /// A small annotation, made by taking an option of each lemma whose premises hold. Or the
    /// claims taken so far that leave some lemma with no option.
    fn least(&self, budget: &Budget) -> Result<Result<Claims, Vec<ClaimId>>, Stop> {
        let mut held = Claims::default();
        let mut due: Vec<usize> = (0..self.lemmas.len()).rev().collect();
        'lemmas: while let Some(id) = due.pop() {
            let (lemma, holds) = (&self.lemmas[id], |claim: &ClaimId| held.contains(claim));
            budget.spend(1)?;
            if !lemma.premises.iter().all(holds) {
                continue;
            }
            budget.spend(lemma.options.len())?;
            if lemma.options.iter().any(|option| option.iter().all(holds)) {
                continue;
            }
            let mut blame = lemma.premises.clone();
            for option in &lemma.options {
                let would_hold =
                    |claim: &ClaimId| holds(claim) || option.binary_search(claim).is_ok();
                let mut conflicts =
                    option.iter().filter_map(|claim| self.conflicts.get(claim)).flatten();
                let mut tried = 0;
                let conflict = conflicts.find(|set| (tried += 1, set.iter().all(would_hold)).1);
                budget.spend(1 + tried / 2)?;
                let Some(conflict) = conflict else {
                    for claim in option.iter().filter(|claim| held.insert(**claim)) {
                        due.extend(self.triggers.get(claim).into_iter().flatten());
                    }
                    continue 'lemmas;
                };
                blame.extend(conflict.iter().filter(|claim| option.binary_search(claim).is_err()));
            }
            blame.sort_unstable();
            blame.dedup();
            return Ok(Err(blame));
        }
        Ok(Ok(held))
    }

    /// Starts from all claims, and bans one outside a small annotation while a lemma is broken.
    fn widen(&self, least: &Claims, budget: &Budget) -> Result<Claims, Stop> {
        let (mut banned, mut due) = (Claims::default(), (0..self.lemmas.len()).collect::<Vec<_>>());
        while let Some(id) = due.pop() {
            let lemma = &self.lemmas[id];
            budget.spend(1 + lemma.options.len() / 4)?;
            let hold = |claims: &Vec<ClaimId>| !claims.iter().any(|claim| banned.contains(claim));
            if hold(&lemma.premises)
                && !lemma.options.iter().any(hold)
                && let Some(claim) =
                    lemma.premises.iter().rev().find(|claim| !least.contains(claim))
            {
                banned.insert(*claim);
                due.extend(self.supports.get(claim).into_iter().flatten());
            }
        }
        Ok(banned)
    }
}
