//! What a prover hands in: a meaning for each predicate of a program's Horn clauses.

use super::chc::{Chc, Name, Place, PlaceId};
use super::substitution::Substitution;
use crate::lang::Problem;
use crate::run::{Budget, Stop};
use crate::smt::dag::{Dag, Expr};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::collections::BTreeMap;
use std::sync::Arc;

/// Invariants of loops, and summaries of procedures. A program without loops needs none.
#[derive(Clone, Debug, Default)]
pub struct Proof {
    pub dag: Dag,
    /// The only inputs of the DAG.
    names: IndexMap<Name, Expr, FxBuildHasher>,
    /// What holds at each place. Where nothing is said, that is `true`.
    pub invariants: BTreeMap<Place, Expr>,
    /// The k of a proof by k-induction. If it is not 0, the invariants alone do not rule out a
    /// failure: they do so after this many safe turns, and no run fails in its first this many.
    pub depth: usize,
    /// What it is about in place of the program: the same with ghost code, or without its covers.
    pub subject: Option<Arc<Problem>>,
    /// Whether it is about [`Problem::with_kept_terms`].
    pub keeps_terms: bool,
    /// Whether it was found by deciding the very conditions that the checker would.
    pub is_confirmed: bool,
}

impl Proof {
    /// Of a program without loops whose one condition, that no run fails, has been decided.
    pub fn confirmed() -> Proof {
        Proof { is_confirmed: true, ..Proof::default() }
    }

    /// From formulas about the inputs of some clauses, all of which hold at their places.
    pub fn of_lemmas(
        program: &Problem,
        chc: &Chc,
        lemmas: impl IntoIterator<Item = (PlaceId, Expr)>,
        budget: &Budget,
    ) -> Result<Proof, Stop> {
        let (mut proof, mut places) = (Proof::default(), BTreeMap::<Place, Vec<Expr>>::new());
        let names = chc.inputs.iter().map(|(name, input)| (*input, proof.name(program, *name)));
        let mut names: Substitution = names.collect();
        for (place, lemma) in lemmas.into_iter().filter(|(place, _)| *place != PlaceId::START) {
            let lemma = names.copy(&chc.dag, &mut proof.dag, lemma, budget)?;
            places.entry(chc.predicates[place].place).or_default().push(lemma);
        }
        proof.invariants = places.into_iter().map(|(at, all)| (at, proof.dag.all(all))).collect();
        Ok(proof)
    }

    /// The input that stands for a name.
    pub fn name(&mut self, program: &Problem, name: Name) -> Expr {
        *self.names.entry(name).or_insert_with(|| self.dag.input(program.vars[name.var()].sort))
    }

    pub fn at(&self, place: Place) -> Expr {
        self.invariants.get(&place).copied().unwrap_or(Expr::TRUE)
    }

    /// Whether it has summaries, so that calls are not to be inlined.
    pub fn summarizes(&self) -> bool {
        self.invariants.keys().any(|place| matches!(place, Place::Entry(_) | Place::Exit(_)))
    }

    /// For each place, the names that are mentioned there, in order.
    pub fn mentions(&self) -> FxHashMap<Place, Vec<Name>> {
        let names: FxHashMap<_, _> = self.names.iter().map(|(name, at)| (at.id(), *name)).collect();
        let mentioned = |invariant: Expr| {
            let nodes = self.dag.below([invariant]).into_iter();
            crate::lang::sorted_set(nodes.filter_map(|id| names.get(&id).copied()).collect())
        };
        self.invariants.iter().map(|(place, holds)| (*place, mentioned(*holds))).collect()
    }

    /// What holds at a place, as a formula of another DAG about some values of its names.
    pub fn instance(
        &self,
        place: Place,
        values: impl Iterator<Item = (Name, Expr)>,
        dag: &mut Dag,
        budget: &Budget,
    ) -> Result<Expr, Stop> {
        let pairs = values.filter_map(|(name, value)| Some((*self.names.get(&name)?, value)));
        Substitution::from_iter(pairs).copy(&self.dag, dag, self.at(place), budget)
    }
}
