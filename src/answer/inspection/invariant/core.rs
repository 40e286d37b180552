//! A small inductive subset of a proof's clauses.
//!
//! Unsatisfiable cores give the clauses that the assertions need, and those that these need in turn
//! (Ivrii, Gurfinkel and Belov's small inductive invariants). Each is then made as strong as
//! induction allows, as IC3 generalizes a lemma, which leaves others needless.

use super::clauses::{self, Clause, least_core};
use super::words::Vocabulary;
use crate::encode::chc::{Arrival, Chc, PlaceId};
use crate::encode::substitution::Substitution;
use crate::run::{Budget, Stop};
use crate::smt::dag::{Dag, Expr};
use crate::smt::solver::Solver;
use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

/// With more clauses than this, none is tried for being left out altogether.
const MOST_TO_LEAVE_OUT: usize = 64;

/// A clause, by its place and its position there.
type LemmaId = (PlaceId, usize);

pub struct Lemmas<'a> {
    chc: Chc,
    /// Of the clauses.
    dag: Dag,
    /// For each place, what stands there for its parameters.
    inputs: IndexVec<PlaceId, Vec<Expr>>,
    words: &'a IndexVec<PlaceId, Vocabulary<'a>>,
    clauses: IndexVec<PlaceId, Vec<Clause>>,
    /// For the runs from each place.
    solvers: IndexVec<PlaceId, Solver>,
    /// The places from which runs come to each, with the arrival.
    sources: IndexVec<PlaceId, Vec<(PlaceId, Arrival)>>,
    /// By a place and the values of its parameters.
    instances: FxHashMap<(PlaceId, Vec<Expr>), Substitution>,
    budget: &'a Budget,
}

impl<'a> Lemmas<'a> {
    pub fn new(
        chc: Chc,
        dag: Dag,
        inputs: IndexVec<PlaceId, Vec<Expr>>,
        words: &'a IndexVec<PlaceId, Vocabulary<'a>>,
        budget: &'a Budget,
    ) -> Self {
        let mut sources: IndexVec<PlaceId, _> = inputs.iter().map(|_| Vec::new()).collect();
        for (from, clauses) in chc.from.iter_enumerated() {
            clauses.arrivals.iter().for_each(|it| sources[it.place].push((from, it.clone())));
        }
        let clauses = inputs.iter().map(|_| Vec::new()).collect();
        let solvers = inputs.iter().map(|_| Solver::default()).collect();
        let instances = FxHashMap::default();
        Lemmas { chc, dag, inputs, words, clauses, solvers, sources, instances, budget }
    }

    pub fn add_claim(&mut self, place: PlaceId, claim: Expr) -> Result<(), Stop> {
        self.clauses[place] = clauses::of(&mut self.dag, claim, &self.words[place], self.budget)?;
        Ok(())
    }

    pub fn dag(&self) -> &Dag {
        &self.dag
    }

    pub fn at(&self, place: PlaceId) -> &[Clause] {
        &self.clauses[place]
    }

    /// False if the clauses do not prove the assertions by plain induction. They then stay.
    pub fn minimize(&mut self) -> Result<bool, Stop> {
        if !self.keep_needed()? {
            return Ok(false);
        }
        for (place, at) in self.ids() {
            self.strengthen(place, at)?;
        }
        if !self.keep_needed()? {
            return Err(Stop::internal("a stronger invariant does not hold"));
        }
        let all =
            self.ids().into_iter().map(|(place, at)| (place, self.clauses[place][at].clone()));
        let all: Vec<_> = all.collect();
        for (place, clause) in all.iter().rev().filter(|_| all.len() <= MOST_TO_LEAVE_OUT) {
            let before = self.clauses[*place].clone();
            self.clauses[*place].retain(|other| other != clause);
            if self.clauses[*place].len() < before.len() && !self.keep_needed()? {
                self.clauses[*place] = before;
            }
        }
        Ok(true)
    }

    fn ids(&self) -> Vec<LemmaId> {
        let of_place =
            |(place, all): (PlaceId, &Vec<Clause>)| (0..all.len()).map(move |at| (place, at));
        self.clauses.iter_enumerated().flat_map(of_place).collect()
    }

    /// A clause as a formula about some values of its place's parameters.
    fn instance(&mut self, place: PlaceId, values: &[Expr], clause: &[Expr]) -> Result<Expr, Stop> {
        let pairs = || self.inputs[place].iter().copied().zip(values.iter().copied()).collect();
        let images = self.instances.entry((place, values.to_vec())).or_insert_with(pairs);
        let formula = self.dag.any(clause.iter().copied());
        images.copy(&self.dag, &mut self.chc.dag, formula, self.budget)
    }

    /// What the runs from a place may assume: the clauses there, and those of the calls on the way.
    fn premises(&mut self, from: PlaceId) -> Result<Vec<(Expr, LemmaId)>, Stop> {
        let clauses = &self.chc.from[from];
        let start = Arrival { place: from, guard: Expr::TRUE, values: clauses.start.clone() };
        let (givens, mut premises) = ([&[start], &clauses.returns[..]].concat(), Vec::new());
        for Arrival { place, guard, values } in givens {
            for (at, clause) in self.clauses[place].clone().iter().enumerate() {
                let holds = self.instance(place, &values, clause)?;
                premises.push((self.chc.dag.any([!guard, holds]), (place, at)));
            }
        }
        Ok(premises)
    }

    /// Drops the clauses that are not needed. False, and drops none, if all are not enough.
    fn keep_needed(&mut self) -> Result<bool, Stop> {
        for (clauses, words) in self.clauses.iter_mut().zip(self.words) {
            clauses.sort_by_cached_key(|clause| (words.cost(&self.dag, clause), clause.clone()));
            clauses.dedup();
        }
        let premises = self.clauses.indices().map(|from| self.premises(from));
        let premises: IndexVec<PlaceId, _> = premises.collect::<Result<_, _>>()?;
        let failures =
            self.chc.from.iter_enumerated().map(|(from, clauses)| (from, vec![clauses.fails]));
        let (mut goals, mut needed) = (Vec::from_iter(failures), FxHashSet::default());
        while let Some((from, mut given)) = goals.pop() {
            let (known, new): (Vec<_>, Vec<_>) =
                premises[from].iter().partition(|it| needed.contains(&it.1));
            given.extend(known.into_iter().map(|(premise, _): (Expr, LemmaId)| premise));
            let (solver, candidates) =
                (&mut self.solvers[from], new.iter().map(|it| it.0).collect());
            let Some(core) =
                least_core(solver, &mut self.chc.dag, &given, candidates, self.budget)?
            else {
                return Ok(false);
            };
            for (place, at) in
                core.iter().filter_map(|it| new.iter().find(|new| new.0 == *it)).map(|it| it.1)
            {
                if needed.insert((place, at)) {
                    goals.extend(self.violations(place, &self.clauses[place][at].clone())?);
                }
            }
        }
        for (place, clauses) in self.clauses.iter_mut_enumerated() {
            let mut positions = 0..;
            clauses.retain(|_| positions.next().is_some_and(|at| needed.contains(&(place, at))));
        }
        Ok(true)
    }

    /// For each way to a place: where it begins, and that it ends outside a clause.
    fn violations(
        &mut self,
        place: PlaceId,
        clause: &[Expr],
    ) -> Result<Vec<(PlaceId, Vec<Expr>)>, Stop> {
        let sources = self.sources[place].clone().into_iter();
        sources
            .map(|(from, it)| {
                Ok((from, vec![it.guard, !self.instance(place, &it.values, clause)?]))
            })
            .collect()
    }

    /// Tries clauses that imply this one: without a literal, or with a comparison of two variables
    /// in place of their bits.
    fn strengthen(&mut self, place: PlaceId, at: usize) -> Result<(), Stop> {
        let words = &self.words[place];
        for stronger in words.comparisons(&mut self.dag, &self.clauses[place][at]) {
            let [old, new] =
                [&self.clauses[place][at], &stronger].map(|it| self.dag.any(it.clone()));
            let implies =
                Solver::default().check(&mut self.dag, &[new, !old], self.budget)?.is_err();
            if implies && self.replace(place, at, stronger)? {
                break;
            }
        }
        let mut literals = self.clauses[place][at].clone();
        literals.sort_by_cached_key(|literal| words.cost(&self.dag, &[*literal]));
        for literal in literals.into_iter().rev() {
            let rest = self.clauses[place][at].iter().copied().filter(|other| *other != literal);
            self.replace(place, at, rest.collect())?;
        }
        Ok(())
    }

    /// If every run keeps the new clause.
    fn replace(&mut self, place: PlaceId, at: usize, clause: Clause) -> Result<bool, Stop> {
        let violations = self.violations(place, &clause)?;
        let old = std::mem::replace(&mut self.clauses[place][at], clause);
        for (from, mut formulas) in violations {
            formulas.extend(self.premises(from)?.into_iter().map(|(premise, _)| premise));
            if self.solvers[from].check(&mut self.chc.dag, &formulas, self.budget)?.is_ok() {
                self.clauses[place][at] = old;
                return Ok(false);
            }
        }
        Ok(true)
    }
}
