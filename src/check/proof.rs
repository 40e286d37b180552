//! Confirms a proof. The conditions come from the checked tree, and not from the prover.
//!
//! This trusts the Horn clauses of [`Chc`] and the solver of [`smt`](crate::smt), and nothing of
//! flow graphs, the automaton or BDDs.

use crate::encode::chc::{Arrival, Chc, Clauses, Cut, Name, Place, PlaceId};
use crate::encode::proof::Proof;
use crate::encode::substitution::Substitution;
use crate::encode::turns::Turns;
use crate::encode::unroll::Item;
use crate::lang::{Problem, sorted_set};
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
    /// The parameters of each place are the names that the proof mentions there, and for
    /// k-induction the whole state.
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
    Ok(proof.at(Place::Start) == Expr::TRUE && conditions.hold_by_induction(budget)?)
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
        let state = (proof.depth > 0).then(|| {
            let mentioned = mentions.values().flatten().copied();
            sorted_set(program.globals().map(Name::Var).chain(mentioned).collect())
        });
        let parameters =
            &|place, _| state.as_ref().or(mentions.get(&place)).cloned().unwrap_or_default();
        let summarizes = proof.summarizes() || program.size_with_calls().is_none();
        if summarizes && proof.depth > 0 {
            return Err(Stop::internal("a proof by k-induction needs summaries"));
        }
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

    /// For a proof by k-induction: the runs of its base, and of its step. Neither may fail.
    /// `claim` says that the invariant of a place holds of some values.
    pub fn induction(
        &self,
        dag: &mut Dag,
        mut claim: impl FnMut(PlaceId, &[Expr], &mut Dag) -> Result<Expr, Stop>,
        budget: &Budget,
    ) -> Result<[Vec<Item>; 2], Stop> {
        let (mut base, mut step) = (Vec::new(), Vec::new());
        let mut turns = Turns::from_start(&self.chc, dag, budget)?;
        for _ in 0..=self.proof.depth {
            base.push(Item::Assume(turns.satisfy(dag, &mut claim)?));
            base.push(Item::Fail(turns.take(dag, budget)?.fails));
        }
        let mut turns = Turns::from_anywhere(&self.chc, dag, budget)?;
        for left in (0..=self.proof.depth).rev() {
            step.push(Item::Assume(turns.satisfy(dag, &mut claim)?));
            match turns.take(dag, budget)? {
                last if left == 0 => step.push(Item::Fail(last.fails)),
                turn => step.extend([!turn.fails, turn.advances].map(Item::Assume)),
            }
        }
        Ok([base, step])
    }

    fn hold_by_induction(&self, budget: &Budget) -> Result<bool, Stop> {
        if self.proof.depth == 0 {
            return Ok(true);
        }
        let dag = &mut self.chc.dag.blank();
        let claim = |place, values: &[Expr], dag: &mut Dag| self.claim(place, values, dag, budget);
        for items in self.induction(dag, claim, budget)? {
            let mut solver = Solver::default();
            for item in items {
                let holds = match item {
                    Item::Assume(holds) => holds,
                    Item::Fail(fails) if solver.check(dag, &[fails], budget)?.is_err() => !fails,
                    Item::Fail(_) => return Ok(false),
                };
                solver.assert(dag, dag.conjuncts(holds), budget)?;
            }
        }
        Ok(true)
    }

    /// Whether k-induction is to show that no turn fails, so that the invariants need not.
    pub fn assume_safety(&self) -> bool {
        self.proof.depth > 0
    }

    /// Whether every run that leaves a place within its claim is safe, and ends within the next.
    fn hold_from(&self, place: PlaceId, budget: &Budget) -> Result<bool, Stop> {
        let clauses = &self.chc.from[place];
        if clauses.fails == Expr::FALSE && clauses.arrivals.is_empty() {
            return Ok(true);
        }
        let (mut claims, mut own) = (Dag::default(), FxHashMap::default());
        let mut input =
            |at: &Expr| *own.entry(*at).or_insert_with(|| claims.input(self.chc.dag.sort(*at)));
        let start: Vec<Expr> = clauses.start.iter().map(&mut input).collect();
        let claim = self.claim(place, &start, &mut claims, budget)?;
        for case in cases(claim, &mut claims, budget)? {
            let dag = &mut self.chc.dag.blank();
            let mut values = values_in(case, &claims, dag, budget)?;
            let premise = values.copy(&claims, dag, case, budget)?;
            let mut image =
                |(at, own): (&Expr, &Expr)| Ok((*at, values.copy(&claims, dag, *own, budget)?));
            let inputs =
                clauses.start.iter().zip(&start).map(&mut image).collect::<Result<_, Stop>>()?;
            if !self.hold_in(clauses, premise, inputs, dag, budget)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The same for the runs that start within one case, with these values.
    fn hold_in(
        &self,
        clauses: &Clauses,
        premise: Expr,
        mut inputs: Substitution,
        dag: &mut Dag,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let mut premises = vec![premise, inputs.keeps_constants(&self.chc.dag, dag)];
        let mut copy = |expr, dag: &mut Dag| inputs.copy(&self.chc.dag, dag, expr, budget);
        let mut goals = Vec::new();
        match !copy(clauses.fails, dag)? {
            is_safe if self.assume_safety() => premises.push(is_safe),
            is_safe => goals.push((Expr::TRUE, is_safe)),
        }
        let mut implication = |arrival: &Arrival, dag: &mut Dag| {
            let guard = copy(arrival.guard, dag)?;
            if guard == Expr::FALSE {
                return Ok((guard, Expr::TRUE));
            }
            let values = arrival.values.iter().map(|value| copy(*value, dag));
            let values = values.collect::<Result<Vec<_>, _>>()?;
            Ok((guard, self.claim(arrival.place, &values, dag, budget)?))
        };
        for call in &clauses.returns {
            let (returns, ensures) = implication(call, dag)?;
            premises.push(dag.any([!returns, ensures]));
        }
        for arrival in &clauses.arrivals {
            goals.push(implication(arrival, dag)?);
        }
        let premise = dag.all(premises);
        let known: FxHashSet<Expr> = dag.conjuncts(premise).into_iter().collect();
        let mut solver = Solver::default();
        solver.assert(dag, vec![premise], budget)?;
        for (guard, claim) in goals {
            for part in dag.conjuncts(claim).into_iter().filter(|part| !known.contains(part)) {
                if solver.check(dag, &[guard, !part], budget)?.is_ok() {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}

/// Formulas whose disjunction is the claim: the leaves, if it is a tree of decisions on bools.
fn cases(claim: Expr, dag: &mut Dag, budget: &Budget) -> Result<Vec<Expr>, Stop> {
    let (mut todo, mut cases) = (vec![(Expr::TRUE, claim)], Vec::new());
    while let Some((decided, rest)) = todo.pop() {
        let (bools, others): (Vec<_>, Vec<_>) =
            dag.conjuncts(rest).into_iter().partition(|part| dag.is_input(*part));
        budget.spend(1 + (bools.len() + others.len()) / 2)?;
        match others[..] {
            [only] if dag.args_if(!only, Op::And).is_some() => {
                let decided = dag.all(bools.into_iter().chain([decided]));
                todo.extend(dag.conjuncts(!only).into_iter().map(|excluded| (decided, !excluded)));
            }
            _ => cases.push(dag.all([decided, rest])),
        }
    }
    cases.retain(|case| *case != Expr::FALSE);
    Ok(cases)
}

/// Values for the inputs of a case, in another DAG. A bool that it fixes is a constant, and inputs
/// that it says are equal are one. Then most of a clause folds away before the solver sees it.
fn values_in(case: Expr, from: &Dag, to: &mut Dag, budget: &Budget) -> Result<Substitution, Stop> {
    let (mut values, mut older) = (Vec::new(), FxHashMap::<Expr, Expr>::default());
    let oldest = |older: &FxHashMap<Expr, Expr>, input: Expr| {
        std::iter::successors(Some(input), |at| older.get(at).copied()).last().unwrap_or(input)
    };
    for part in from.conjuncts(case) {
        if from.is_input(part) {
            values.push((part, Expr::TRUE.is(part.is_positive())));
        } else if let Some(&[left, right]) = from.args_if(part, Op::Equal)
            && [left, right].iter().all(|side| from.is_input(*side))
            && let [left, right] = [left, right].map(|side| oldest(&older, side))
            && left != right
        {
            older.insert(left.max(right), left.min(right));
        }
    }
    let mut copies = Substitution::default();
    for input in crate::lang::sorted_set(older.keys().copied().collect()) {
        let root = oldest(&older, input);
        let copy = copies.copy(from, to, root, budget)?;
        values.extend([(input, copy), (root, copy)]);
    }
    Ok(values.into_iter().collect())
}

#[cfg(test)]
mod tests;
