//! The two ways to find invariants. Each is far ahead of the other on some problems, so they race.

use super::single::Plan;
use crate::lang::{Problem, StmtKind};
use crate::run::{Budget, Stop, Strategy, race};

/// Small problems are done within this much work, and never pay for threads.
const ALONE: u64 = 20_000;
/// Most others are done within this much, before another strategy begins.
pub const HEAD_START: u64 = 1_000_000;
/// With no wrong programs to refute first, cases soon prove a program or give up.
pub const SHORT_HEAD_START: u64 = 100_000;
/// Of each tactic, against the 1 of a typical rival.
const SHARE: u64 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tactic {
    /// As exactly the states that cannot fail, for all programs at once.
    Exact,
    /// From the states that are reached, for one program at a time.
    Single(Plan),
}

impl Tactic {
    pub fn all_for(problem: &Problem) -> &'static [Tactic] {
        let has_loop = problem.any_statement(|stmt| matches!(stmt.kind, StmtKind::While(_)));
        if has_loop && problem.procs.is_empty() {
            &[Tactic::Exact, Tactic::Single(Plan::All)]
        } else {
            &[Tactic::Exact]
        }
    }

    /// Runs a job with each tactic that suits, and beside them any rivals. The head start is the
    /// sweep's on the other tactic.
    pub fn race<'a, T: Send + 'a>(
        problem: &'a Problem,
        budget: &Budget,
        head_start: u64,
        job: fn(&Problem, Tactic, &Budget) -> Result<T, Stop>,
        rivals: Vec<Strategy<'a, T>>,
        is_final: impl Fn(&T) -> bool + Sync,
    ) -> Result<T, Stop> {
        let strategy = |&tactic: &Tactic| {
            let (name, start) = match tactic {
                Tactic::Exact => ("exact", 0),
                Tactic::Single(_) => ("single", head_start / SHARE),
            };
            Strategy::new(name, SHARE, move |budget| job(problem, tactic, budget).map(Some))
                .after(start)
        };
        let mut strategies: Vec<_> = Tactic::all_for(problem).iter().map(strategy).collect();
        strategies.extend(rivals);
        let alone = if strategies.len() == 1 { u64::MAX } else { ALONE };
        if let Some(answer) = budget.attempt(alone, |budget| job(problem, Tactic::Exact, budget))? {
            return Ok(answer);
        }
        race(budget, &strategies, is_final)?.ok_or_else(|| Stop::internal("no tactic answered"))
    }
}
