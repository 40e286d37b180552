//! Questions about circuits.

use super::method::Attempt;
use super::schedule::Runner;
use super::schedules::{self, Source};
use super::{Asker, Engine, Method, Question, Request, Won, decide};
use crate::games::circuit::{CircuitGame, Outcome};
use crate::lang::Problem;
use crate::outcome::Check;
use crate::run::{Budget, Stop};

/// Whether a circuit is correct, as the game or as a prover of programs puts it.
pub enum CircuitCheck {
    Game(Outcome),
    Program(Check),
}

impl Request {
    /// Whether the engine and the methods that the user names leave one that plays on circuits.
    pub fn plays_circuits(self) -> bool {
        match self.methods.is_empty() {
            true => self.engine == Engine::Symbolic,
            false => self.methods.iter().any(|method| method.play_circuit.is_some()),
        }
    }

    pub fn play_circuit(self, game: &CircuitGame, budget: &Budget) -> Attempt<Won<Outcome>> {
        let schedule = self.schedule(Question::System, schedules::circuit_game);
        let run = |method: &Method, budget: &Budget| {
            method.play_circuit.map(|play| play(game, budget)).transpose()
        };
        let schedule = schedule.only(&|method| method.play_circuit.is_some());
        decide(schedule, run, |_| true, Asker::User, budget)
    }

    /// A circuit is a game in which the system has no input, and it is a program.
    pub fn verify_circuit(
        self,
        game: &CircuitGame,
        program: &Problem,
        budget: &Budget,
    ) -> Result<Won<CircuitCheck>, Stop> {
        let run = &|source: &Source, budget: &Budget| match source {
            Source::Game => Ok(self
                .play_circuit(game, budget)?
                .map(|Won { answer, method }| Won { answer: CircuitCheck::Game(answer), method })),
            Source::Program => match self.verify(program, budget) {
                Ok(Won { answer, method }) if answer.is_final() => {
                    Ok(Some(Won { answer: CircuitCheck::Program(answer), method }))
                }
                Ok(_) | Err(Stop::GaveUp) => Ok(None),
                Err(stop) => Err(stop),
            },
        };
        let applies = |source: &Source| *source == Source::Program || self.plays_circuits();
        let schedule = schedules::circuit_verification().only(&applies).ok_or(Stop::GaveUp)?;
        schedule.follow(&Runner { run, is_final: &|_| true }, budget)?.ok_or(Stop::GaveUp)
    }
}
