//! Transition systems. A sketch, or the paper's two automata, is a game between the system, which
//! makes each choice anew knowing every step so far, and the environment, which decides each test.

mod arena;
pub mod circuit;
mod covers;
mod explicit;
mod machine;
mod numbered;
mod one_model;
mod order;
mod plan;
mod reason;
mod safety;
mod symbolic;
#[cfg(test)]
mod tests;

pub use arena::check_control;
pub use covers::play_with_covers;
pub use machine::{ControlState, System};

use crate::lang::Problem;
use crate::method::Task;
use crate::outcome::{Reason, Scope};
use crate::run::{Budget, Extension, Stop};
use arena::Arena;
use plan::StrategyGraph;

/// The work for widening the scope of a refutation, by that of the game.
const WIDENING: Extension = Extension { times: 2, more: 1_000_000 };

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
    System(StrategyGraph),
    /// An arena in which tests of bools make the system's choices, and the same strategy as a plan
    /// if that is small enough.
    SystemWithMemory(Box<Arena>, Option<StrategyGraph>),
    Environment(StrategyGraph, Evidence),
}

/// How much of the environment's strategy its plan shows.
#[derive(Clone, Copy, PartialEq)]
enum Evidence {
    Whole,
    /// Only some plays, since the automaton is exact on this arena anyway.
    Sample,
}

type Player = fn(&Arena, bool, &Budget) -> Result<Winner, Stop>;

/// A task as a game. The control of its sketch must be finite.
pub struct Game<'a> {
    problem: &'a Problem,
    coherent: bool,
    /// `None` if the system cannot even begin.
    arena: Option<Arena>,
}

impl<'a> Game<'a> {
    pub fn of(&Task { problem, coherent, .. }: &Task<'a>, budget: &Budget) -> Result<Self, Stop> {
        Ok(Game { problem, coherent, arena: Arena::of(problem, budget)? })
    }

    fn stuck(&self) -> Outcome {
        Outcome::Refuted { scope: Scope::All, reason: reason::stuck(self.problem) }
    }
}

pub fn play_explicitly(game: &Game, budget: &Budget) -> Result<Outcome, Stop> {
    decide(game, explicit::play, budget)
}

pub fn play_symbolically(game: &Game, budget: &Budget) -> Result<Outcome, Stop> {
    decide(game, symbolic::play, budget)
}

/// Without tests of data, the other players' refutations cover every system anyway.
pub fn refute_in_one_model(game: &Game, budget: &Budget) -> Result<Option<Outcome>, Stop> {
    let refuted = |reason| Outcome::Refuted { scope: Scope::All, reason };
    match &game.arena {
        None => Ok(Some(game.stuck())),
        Some(arena) if arena.flow.tests_data() => {
            Ok(one_model::refute(arena, budget)?.map(refuted))
        }
        Some(_) => Ok(None),
    }
}

fn decide(game: &Game, play: Player, budget: &Budget) -> Result<Outcome, Stop> {
    let Game { problem, coherent, arena: Some(ref arena) } = *game else { return Ok(game.stuck()) };
    let coherent = coherent && arena.flow.computes_terms();
    let of_plan = |plan: StrategyGraph| {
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
            let twin =
                System::new(problem, &arena, &StrategyGraph::whole(&arena, budget)?, budget)?;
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
            let is_real = budget.attempt(WIDENING.after(budget.spent()), is_real)?;
            let scope = if is_real == Some(true) { Scope::All } else { Scope::Coherent };
            return Ok(Outcome::Refuted { scope, reason: reason::of_plan(arena, &plan, evidence) });
        }
    };
    Ok(Outcome::Found(Box::new(system)))
}
