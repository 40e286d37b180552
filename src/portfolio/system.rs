//! Which strategies look for a transition system.

use super::{Demands, Engine, synthesize};
use crate::games::{self, Outcome};
use crate::lang::{Derivation, Problem};
use crate::outcome::{Scope, Synthesis};
use crate::run::{Budget, Stop, Strategy, race};

pub enum Realization {
    /// A program of the sketch: a system that makes each choice the same way every time.
    Program(Derivation),
    Game(Outcome),
}

/// The control of a sketch must be finite.
///
/// The game decides by itself. The search for a program runs beside it and is waited for a while,
/// since its answer keeps the user's text and needs no memory.
pub fn realize(
    problem: &Problem,
    engine: Engine,
    demands: Demands,
    budget: &Budget,
) -> Result<Realization, Stop> {
    let solve = match engine {
        Engine::Symbolic => games::solve_symbolically,
        Engine::Explicit => games::solve_explicitly,
    };
    let mut strategies = vec![Strategy::new("game", 1, |budget| {
        Ok(Some(Realization::Game(solve(problem, demands.coherent, budget)?)))
    })];
    if problem.automata.is_none() {
        strategies.push(Strategy::new("program", 1, |budget| {
            Ok(match synthesize(problem, engine, demands, budget)? {
                Synthesis::Found(derivation) => Some(Realization::Program(derivation)),
                Synthesis::Refuted { .. } => None,
            })
        }));
    }
    let is_final = |found: &Realization| match found {
        Realization::Program(_) => true,
        Realization::Game(Outcome::Refuted { scope, .. }) => *scope == Scope::All,
        Realization::Game(Outcome::Found(_)) => false,
    };
    race(budget, &strategies, is_final)?.ok_or_else(|| Stop::internal("every strategy gave up"))
}
