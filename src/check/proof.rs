//! Confirms a proof. The conditions come from the checked tree, and not from the prover.
//!
//! This trusts the Horn clauses of [`Chc`] and the solver of [`smt`](crate::smt), and nothing of
//! flow graphs, the automaton or BDDs.

use crate::encode::chc::{Arrival, Chc, Cut, Place, PlaceId};
use crate::encode::proof::Proof;
use crate::encode::substitution::Substitution;
use crate::lang::Problem;
use crate::run::{Budget, Stop};
use crate::smt::dag::{Dag, Expr, Op};
use crate::smt::solver::Solver;
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;

/// Conditions with more nodes than this fit no solver.
const MOST_NODES: usize = 8_000_000;

/// What a proof must make valid.
pub struct Conditions<'a> {
    /// With the ghost code that the proof speaks of.
    pub program: Cow<'a, Problem>,
    /// The parameters of each place are the names that the proof mentions there.
    pub chc: Chc,
    proof: &'a Proof,
}

/// Whether a proof shows that a program is correct.
pub fn is_valid(program: &Problem, proof: &Proof, budget: &Budget) -> Result<bool, Stop> {
    let conditions = Conditions::of(program, proof, Dag::default(), budget)?;
    for place in conditions.chc.from.indices() {
        if !conditions.hold_from(place, budget)? {
            return Ok(false);
        }
    }
    Ok(proof.at(Place::Start) == Expr::TRUE)
}

impl<'a> Conditions<'a> {
    pub fn of(
        program: &'a Problem,
        proof: &'a Proof,
        dag: Dag,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let program = proof.subject.as_deref().unwrap_or(program);
        let dag = dag.obeying(program);
        let program = match proof.keeps_terms {
            true => Cow::Owned(program.with_kept_terms()),
            false => Cow::Borrowed(program),
        };
        budget.spend(proof.dag.size())?;
        let mentions = proof.mentions();
        let parameters = &|place, _| mentions.get(&place).cloned().unwrap_or_default();
        let summarizes = proof.summarizes() || program.size_with_calls().is_none();
        let cut = Cut { dag, summarizes, parameters, most_nodes: MOST_NODES };
        Ok(Conditions { chc: Chc::with(&program, cut, budget)?, program, proof })
    }

    /// What the proof claims at a place, of some values of its parameters.
    pub fn claim(
        &self,
        place: PlaceId,
        values: &[Expr],
        dag: &mut Dag,
        budget: &Budget,
    ) -> Result<Expr, Stop> {
        let predicate = &self.chc.predicates[place];
        let values = predicate.parameters.iter().copied().zip(values.iter().copied());
        self.proof.instance(predicate.place, values, dag, budget)
    }

    /// Whether every run that leaves a place within its claim is safe, and ends within the next.
    fn hold_from(&self, place: PlaceId, budget: &Budget) -> Result<bool, Stop> {
        let (clauses, dag) = (&self.chc.from[place], &mut self.chc.dag.blank());
        if clauses.fails == Expr::FALSE && clauses.arrivals.is_empty() {
            return Ok(true);
        }
        let mut inputs = self.starting_values(place, dag, budget)?;
        let mut premises = vec![inputs.keeps_constants(&self.chc.dag, dag)];
        let mut copy = |expr, dag: &mut Dag| inputs.copy(&self.chc.dag, dag, expr, budget);
        let mut implication = |arrival: &Arrival, dag: &mut Dag| {
            let values = arrival.values.iter().map(|value| copy(*value, dag));
            let values = values.collect::<Result<Vec<_>, _>>()?;
            Ok((copy(arrival.guard, dag)?, self.claim(arrival.place, &values, dag, budget)?))
        };
        let start = Arrival { place, guard: Expr::TRUE, values: clauses.start.clone() };
        for given in clauses.returns.iter().chain([&start]) {
            let (guard, claim) = implication(given, dag)?;
            premises.push(dag.any([!guard, claim]));
        }
        let goals = clauses.arrivals.iter().map(|arrival| implication(arrival, dag));
        let mut goals = goals.collect::<Result<Vec<_>, Stop>>()?;
        goals.push((Expr::TRUE, !copy(clauses.fails, dag)?));

        let (premise, mut solver) = (dag.all(premises), Solver::default());
        let known: FxHashSet<Expr> = dag.conjuncts(premise).into_iter().collect();
        for (guard, claim) in goals {
            for part in dag.conjuncts(claim).into_iter().filter(|part| !known.contains(part)) {
                if solver.check(dag, &[premise, guard, !part], budget)?.is_ok() {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Parameters that are claimed equal start as one input. Then most terms that are equal are
    /// the same term, and the solver never sees them.
    fn starting_values(
        &self,
        place: PlaceId,
        dag: &mut Dag,
        budget: &Budget,
    ) -> Result<Substitution, Stop> {
        let (start, scratch) = (&self.chc.from[place].start, &mut Dag::default());
        let own: Vec<Expr> = start.iter().map(|at| scratch.input(self.chc.dag.sort(*at))).collect();
        let claim = self.claim(place, &own, scratch, budget)?;
        let mut older = FxHashMap::<Expr, Expr>::default();
        let oldest = |older: &FxHashMap<Expr, Expr>, input: Expr| {
            std::iter::successors(Some(input), |at| older.get(at).copied()).last().unwrap_or(input)
        };
        for part in scratch.conjuncts(claim) {
            if let Some(&[left, right]) = scratch.args_if(part, Op::Equal)
                && [left, right].iter().all(|side| scratch.is_input(*side))
                && let [left, right] = [left, right].map(|side| oldest(&older, side))
                && left != right
            {
                older.insert(left.max(right), left.min(right));
            }
        }
        let mut images = Substitution::default();
        let mut image = |input| images.copy(scratch, dag, oldest(&older, input), budget);
        start.iter().zip(own).map(|(input, own)| Ok((*input, image(own)?))).collect()
    }
}

#[cfg(test)]
mod tests;
