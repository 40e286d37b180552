//! A transition system unrolled turn by turn. A *turn* runs from one place to the next.

use super::chc::{Chc, PlaceId};
use super::substitution::Substitution;
use crate::lang::SortId;
use crate::run::{Budget, Stop};
use crate::smt::dag::{Dag, Expr};
use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};

/// The runs of some clauses, as formulas of another DAG. Calls must be inlined, and every place must
/// have the same parameters.
pub struct Turns<'a> {
    chc: &'a Chc,
    is_relevant: Vec<bool>,
    /// Where the runs are now: at one place, or at none if they have ended.
    pub at: IndexVec<PlaceId, Expr>,
    /// Of the parameters.
    pub values: Vec<Expr>,
}

pub struct Turn {
    pub fails: Expr,
    /// That it comes to a place, and is no turn that a shortest failing run would leave out: it
    /// changes the place, or a parameter that a failure depends on.
    pub advances: Expr,
}

impl<'a> Turns<'a> {
    /// At the start of `main`.
    pub fn from_start(chc: &'a Chc, dag: &mut Dag, budget: &Budget) -> Result<Self, Stop> {
        let mut inputs = Substitution::default();
        let start = chc.from[PlaceId::START].start.iter();
        let values = start.map(|input| inputs.copy(&chc.dag, dag, *input, budget));
        let values = values.collect::<Result<_, _>>()?;
        let at = chc.from.indices().map(|place| Expr::TRUE.is(place == PlaceId::START)).collect();
        Ok(Turns { chc, is_relevant: cone_of_influence(chc, budget)?, at, values })
    }

    /// In any state, at the head of any loop.
    pub fn from_anywhere(chc: &'a Chc, dag: &mut Dag, budget: &Budget) -> Result<Self, Stop> {
        let (mut turns, mut later) = (Turns::from_start(chc, dag, budget)?, Expr::TRUE);
        turns.at[PlaceId::START] = Expr::FALSE;
        for place in chc.from.indices().skip(1) {
            let is_last = place == chc.from.last_idx();
            let here = if is_last { Expr::TRUE } else { dag.input(SortId::BOOL) };
            (turns.at[place], later) = (dag.all([later, here]), dag.all([later, !here]));
        }
        Ok(turns)
    }

    /// That what is claimed of a place, given the values of its parameters, holds where the runs are.
    pub fn satisfy(
        &self,
        dag: &mut Dag,
        mut claim: impl FnMut(PlaceId, &[Expr], &mut Dag) -> Result<Expr, Stop>,
    ) -> Result<Expr, Stop> {
        let mut claims = Vec::new();
        for (place, here) in self.places() {
            let holds = claim(place, &self.values, dag)?;
            claims.push(dag.any([!here, holds]));
        }
        Ok(dag.all(claims))
    }

    fn places(&self) -> impl Iterator<Item = (PlaceId, Expr)> {
        self.at.iter_enumerated().map(|(place, at)| (place, *at)).filter(|at| at.1 != Expr::FALSE)
    }

    pub fn take(&mut self, dag: &mut Dag, budget: &Budget) -> Result<Turn, Stop> {
        let chc = self.chc;
        let mut ways_to: IndexVec<PlaceId, Vec<Expr>> = index_vec![Vec::new(); self.at.len()];
        let (mut failures, mut moves, mut next) = (Vec::new(), Vec::new(), None::<Vec<Expr>>);
        for (place, here) in self.places() {
            let clauses = &chc.from[place];
            let mut inputs: Substitution =
                clauses.start.iter().copied().zip(self.values.iter().copied()).collect();
            let fails = inputs.copy(&chc.dag, dag, clauses.fails, budget)?;
            failures.push(dag.all([here, fails]));
            for arrival in &clauses.arrivals {
                let guard = inputs.copy(&chc.dag, dag, arrival.guard, budget)?;
                let taken = dag.all([here, guard]);
                if taken == Expr::FALSE {
                    continue;
                }
                ways_to[arrival.place].push(taken);
                moves.extend((arrival.place != place).then_some(taken));
                let mut values = Vec::with_capacity(arrival.values.len());
                for (index, value) in arrival.values.iter().enumerate() {
                    let value = inputs.copy(&chc.dag, dag, *value, budget)?;
                    values
                        .push(next.as_ref().map_or(value, |old| dag.ite(taken, value, old[index])));
                }
                next = Some(values);
            }
        }
        let next = next.unwrap_or_else(|| self.values.clone());
        for index in (0..next.len()).filter(|index| self.is_relevant[*index]) {
            moves.push(!dag.equal(self.values[index], next[index]));
        }
        budget.spend(self.at.len() + next.len())?;
        self.at = ways_to.into_iter().map(|ways| dag.any(ways)).collect();
        self.values = next;
        let needs = [dag.any(self.at.iter().copied()), dag.any(moves)];
        Ok(Turn { fails: dag.any(failures), advances: dag.all(needs) })
    }
}

/// For each parameter, whether it can have a part in where a run goes or whether it fails.
pub fn cone_of_influence(chc: &Chc, budget: &Budget) -> Result<Vec<bool>, Stop> {
    let start = &chc.from[PlaceId::START].start;
    let arrivals = || chc.from.iter().flat_map(|clauses| &clauses.arrivals);
    let failures = chc.from.iter().map(|clauses| clauses.fails);
    let mut todo: Vec<Expr> = failures.chain(arrivals().map(|arrival| arrival.guard)).collect();
    let positions: FxHashMap<_, usize> = start.iter().map(|at| at.id()).zip(0..).collect();
    let mut reached = FxHashSet::default();
    while let Some(expr) = todo.pop() {
        budget.spend(1)?;
        if reached.insert(expr.id()) {
            todo.extend(&chc.dag[expr.id()].args);
            if let Some(&position) = positions.get(&expr.id()) {
                todo.extend(arrivals().map(|arrival| arrival.values[position]));
            }
        }
    }
    Ok(start.iter().map(|input| reached.contains(&input.id())).collect())
}
