//! The two ways to find invariants. Each is far ahead of the other on some problems, so they race.

use crate::problem::{Problem, StmtKind};
use crate::run::{Budget, Stop, Strategy, race};

/// Most problems are done within this much work, and never pay for a race.
const HEAD_START: u64 = 200_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tactic {
    /// As exactly the states that cannot fail, for all programs at once.
    Exact,
    /// As clauses guessed from runs, for one program at a time.
    Guess,
}

impl Tactic {
    pub fn all_for(problem: &Problem) -> &'static [Tactic] {
        let has_loop = problem.any_statement(|stmt| matches!(stmt.kind, StmtKind::While(_)));
        if has_loop && problem.procs.is_empty() {
            &[Tactic::Exact, Tactic::Guess]
        } else {
            &[Tactic::Exact]
        }
    }

    pub fn race<T: Send>(
        problem: &Problem,
        budget: &Budget,
        job: impl Fn(&Problem, Tactic, &Budget) -> Result<T, Stop> + Sync,
        is_final: impl Fn(&T) -> bool + Sync,
    ) -> Result<T, Stop> {
        let (tactics, job) = (Tactic::all_for(problem), &job);
        let alone = if tactics.len() == 1 { u64::MAX } else { HEAD_START };
        if let Some(answer) = budget.attempt(alone, |budget| job(problem, Tactic::Exact, budget))? {
            return Ok(answer);
        }
        let strategy = |name, tactic| {
            Strategy::new(name, 1, move |budget: &Budget| job(problem, tactic, budget).map(Some))
        };
        let strategies = [strategy("exact", Tactic::Exact), strategy("guess", Tactic::Guess)];
        race(budget, &strategies, is_final)?.ok_or_else(|| Stop::internal("no tactic answered"))
    }
}
