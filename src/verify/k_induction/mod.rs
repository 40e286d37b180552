//! k-induction (Sheeran, Singh and Stålmarck), on turns from one loop head to the next.
//!
//! If no run fails in its first k turns, and no k safe turns from any state lead to one that fails,
//! the program is correct. So every assertion is a lemma for every other. Signal correspondence
//! first narrows what "any state" means. In place of the textbook's paths with no repeated state,
//! only turns that change nothing are left out: that needs k comparisons of states, and not k².

mod cti;
mod signals;
#[cfg(test)]
mod tests;

use super::find_bug;
use crate::encode::chc::{Chc, PlaceId};
use crate::encode::proof::Proof;
use crate::encode::substitution::Substitution;
use crate::encode::turns::{Turn, Turns};
use crate::method::Task;
use crate::outcome::Check;
use crate::run::{Budget, Stop};
use crate::smt::dag::{Dag, Expr};
use crate::smt::solver::Solver;
use index_vec::IndexVec;

const MOST_TURNS: usize = 64;
/// Of each of the two unrollings.
const MOST_NODES: usize = 400_000;

/// For each place, a formula about the variables that holds whenever a run gets there.
type Lemmas = IndexVec<PlaceId, Expr>;

/// `None` says nothing of the program.
pub fn verify(task: &Task, budget: &Budget) -> Result<Option<Check>, Stop> {
    let Some(mut chc) = task.chc(budget)?.filter(|chc| chc.dag.size() <= MOST_NODES).cloned()
    else {
        return Ok(None);
    };
    let lemmas = signals::correspondence(&mut chc, budget)?;
    let mut base = Runs::new(&chc, &lemmas, Turns::from_start, budget)?;
    let mut step = Runs::new(&chc, &lemmas, Turns::from_anywhere, budget)?;
    for depth in 0..=MOST_TURNS {
        let turn = base.take(budget)?;
        if base.allows(turn.fails, budget)? {
            return Ok(find_bug(task.problem, depth, budget)?.map(Check::Incorrect));
        }
        base.assume(!turn.fails, budget)?;
        // A run that goes round loops n times comes to their heads at most (n + 1) * loops times.
        if let Some(turns) = (depth / (chc.from.len() - 1).max(1)).checked_sub(1) {
            budget.stats().safe_for(turns);
        }

        let turn = step.take(budget)?;
        if !step.allows(turn.fails, budget)? {
            let lemmas = lemmas.iter_enumerated().map(|(place, lemma)| (place, *lemma));
            let mut proof = Proof::of_lemmas(task.problem, &chc, lemmas, budget)?;
            proof.depth = depth;
            return Ok(Some(proof.into()));
        }
        step.assume(!turn.fails, budget)?;
        step.assume(turn.advances, budget)?;

        if depth == 1
            && let Some((head, state)) = cti::find(&chc, &lemmas, budget)?
        {
            budget.stats().not_inductive(head, state);
        }
        budget.stats().iteration("induction", depth + 1, 0, 0);
        tracing::debug!(depth, work = budget.spent(), "the induction step fails");
        if base.dag.size().max(step.dag.size()) > MOST_NODES {
            break;
        }
    }
    Ok(None)
}

fn lemmas_hold(
    chc: &Chc,
    lemmas: &Lemmas,
    now: &Turns,
    dag: &mut Dag,
    budget: &Budget,
) -> Result<Expr, Stop> {
    now.satisfy(dag, |place, values, dag| {
        let inputs = chc.from[place].start.iter().copied().zip(values.iter().copied());
        Substitution::from_iter(inputs).copy(&chc.dag, dag, lemmas[place], budget)
    })
}

/// An unrolling, and a solver that knows what is assumed of it.
struct Runs<'a> {
    chc: &'a Chc,
    lemmas: &'a Lemmas,
    dag: Dag,
    turns: Turns<'a>,
    solver: Solver,
}

impl<'a> Runs<'a> {
    fn new(
        chc: &'a Chc,
        lemmas: &'a Lemmas,
        begin: fn(&'a Chc, &mut Dag, &Budget) -> Result<Turns<'a>, Stop>,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut dag = chc.dag.blank();
        let turns = begin(chc, &mut dag, budget)?;
        Ok(Runs { chc, lemmas, dag, turns, solver: Solver::default() })
    }

    /// One more turn, from a state in which the lemmas hold.
    fn take(&mut self, budget: &Budget) -> Result<Turn, Stop> {
        let holds = lemmas_hold(self.chc, self.lemmas, &self.turns, &mut self.dag, budget)?;
        self.assume(holds, budget)?;
        self.turns.take(&mut self.dag, budget)
    }

    fn assume(&mut self, formula: Expr, budget: &Budget) -> Result<(), Stop> {
        self.solver.assert(&self.dag, self.dag.conjuncts(formula), budget)
    }

    fn allows(&mut self, formula: Expr, budget: &Budget) -> Result<bool, Stop> {
        Ok(self.solver.check(&mut self.dag, &[formula], budget)?.is_ok())
    }
}
