//! Transition systems. A sketch, or the paper's two automata, is a game between the system, which
//! makes each choice anew knowing every step so far, and the environment, which decides each test.

mod arena;
mod explicit;
mod machine;
mod numbered;
mod one_model;
mod order;
mod plan;
mod reason;
mod symbolic;
#[cfg(test)]
mod tests;

pub use arena::check_control;
pub use machine::{State, System};

use crate::lang::Problem;
use crate::outcome::{Reason, Scope};
use crate::run::{Budget, Stop, Strategy, race};
use arena::Arena;
use plan::Plan;

/// To widen the scope of a refutation may take this many times the work of the game, and
/// [`GRACE`] more.
const PATIENCE: u64 = 2;
const GRACE: u64 = 1_000_000;
/// The explicit game waits so long beside the symbolic one, whose programs are plainer.
const HANDICAP: usize = 25_000;

pub enum Outcome {
    Found(Box<System>),
    Refuted { scope: Scope, reason: Reason },
}

impl Outcome {
    /// Whether no other way to play could say more.
    pub fn is_final(&self) -> bool {
        !matches!(self, Outcome::Refuted { scope: Scope::Coherent, .. })
    }
}

/// Who wins on the automaton, and how.
enum Winner {
    System(Plan),
    /// An arena in which tests of bools make the system's choices, and the same strategy as a plan
    /// if that is small enough.
    SystemWithMemory(Box<Arena>, Option<Plan>),
    Environment(Plan, Evidence),
}

/// How much of the environment's strategy its plan shows.
#[derive(Clone, Copy, PartialEq)]
enum Evidence {
    Whole,
    /// Only some plays, since the automaton is exact on this arena anyway.
    Sample,
}

type Player = fn(&Arena, bool, &Budget) -> Result<Winner, Stop>;

/// Decides on explicit states. The control of a sketch must be finite, here and below.
pub fn solve_explicitly(
    problem: &Problem,
    coherent: bool,
    budget: &Budget,
) -> Result<Outcome, Stop> {
    solve(problem, &[("explicit game", 2, explicit::play)], coherent, budget)
}

/// Decides on BDDs. The explicit game runs beside, since it finds a short way through a hole sooner.
pub fn solve_symbolically(
    problem: &Problem,
    coherent: bool,
    budget: &Budget,
) -> Result<Outcome, Stop> {
    let late: Player = |arena, coherent, budget| {
        budget.spend(HANDICAP).and_then(|()| explicit::play(arena, coherent, budget))
    };
    let players = [("symbolic game", 4, symbolic::play as Player), ("explicit game", 1, late)];
    solve(problem, &players, coherent, budget)
}

fn solve(
    problem: &Problem,
    players: &[(&'static str, u64, Player)],
    coherent: bool,
    budget: &Budget,
) -> Result<Outcome, Stop> {
    let Some(arena) = &Arena::of(problem, budget)? else {
        return Ok(Outcome::Refuted { scope: Scope::All, reason: reason::stuck(problem) });
    };
    let game = |&(name, share, play): &(&'static str, u64, Player)| {
        Strategy::new(name, share, move |budget| {
            decide(problem, arena, play, coherent, budget).map(Some)
        })
    };
    let mut strategies: Vec<_> = players.iter().map(game).collect();
    if arena.flow.tests_data() {
        strategies.push(Strategy::new("one model", 1, |budget| {
            let refuted = |reason| Outcome::Refuted { scope: Scope::All, reason };
            Ok(one_model::refute(arena, budget)?.map(refuted))
        }));
    }
    race(budget, &strategies, Outcome::is_final)?
        .ok_or_else(|| Stop::internal("a game was not decided"))
}

fn decide(
    problem: &Problem,
    arena: &Arena,
    play: Player,
    coherent: bool,
    budget: &Budget,
) -> Result<Outcome, Stop> {
    let coherent = coherent && arena.flow.computes_terms();
    let of_plan = |plan: Plan| {
        let whole = plan.clone().completed(arena, budget)?;
        if coherent && !whole.is_coherent(arena, budget)? {
            return Err(Stop::internal("a system that was to be coherent is not"));
        }
        let mut system = System::new(problem, arena, &whole, budget)?;
        system.unreached = plan.unreached_assertions(&whole, arena);
        Ok(system)
    };
    let system = match budget.stats().phase("game", || play(arena, coherent, budget))? {
        Winner::System(plan) => of_plan(plan)?,
        Winner::SystemWithMemory(arena, plan) => {
            let twin = System::new(problem, &arena, &Plan::whole(&arena, budget)?, budget)?;
            match plan {
                Some(plan) => of_plan(plan)?.with_twin(twin),
                None => twin,
            }
        }
        Winner::Environment(plan, evidence) => {
            // On coherent plays the automaton is exact, so each of them can really happen.
            let is_real = |budget: &Budget| {
                Ok(evidence == Evidence::Sample || plan.is_coherent(arena, budget)?)
            };
            let is_real = budget.attempt(PATIENCE * budget.spent() + GRACE, is_real)?;
            let scope = if is_real == Some(true) { Scope::All } else { Scope::Coherent };
            return Ok(Outcome::Refuted { scope, reason: reason::of_plan(arena, &plan, evidence) });
        }
    };
    Ok(Outcome::Found(Box::new(system)))
}
