//! Circuits as safety games, as in SYNTCOMP. In each step the environment sets its inputs, and then
//! the system, which sees them and the latches, sets its own.
//!
//! Errors that share no input of the system are separate games. Each is solved on BDDs with dynamic
//! reordering, by substituting the latches' functions into the winning states.

mod board;
mod counterexample;
mod extraction;
mod localization;
mod parts;
#[cfg(test)]
mod tests;

use crate::bdd::Manager;
use crate::circuit::{Circuit, Controller, Diagrams, Invariant, Lit, Objective, Trace};
use crate::run::{Budget, Extension, Stop};
use board::{Board, Hidden};

/// The work for a controller that nobody has asked for, by the work of the game.
const AS_PROOF: Extension = Extension { times: 1, more: 3_000_000 };

pub struct CircuitGame {
    objective: Objective,
    is_controllable: Vec<bool>,
    /// The positions of the errors of each separate game.
    parts: Vec<Vec<usize>>,
    goal: Goal,
}

/// What is wanted beside the verdict.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// A controller is only the proof of a win, and is left out if it costs too much.
    Verdict,
    Controller,
    /// As `Verdict`, and a trace if the game is lost. The system may have no input.
    Counterexample,
}

pub enum Outcome {
    Won(Option<Box<Strategy>>),
    /// A trace ends in an error of the [`Objective`], which may be before the bad state.
    Lost(Option<Trace>),
}

pub struct Strategy {
    pub controller: Controller,
    pub invariants: Vec<Invariant>,
}

impl CircuitGame {
    pub fn new(
        circuit: &Circuit,
        controllable: &[usize],
        goal: Goal,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let objective = Objective::of(circuit, budget)?;
        let mut is_controllable = vec![false; circuit.aig.inputs];
        controllable.iter().for_each(|input| is_controllable[*input] = true);
        let parts = parts::of(&objective, &is_controllable);
        Ok(CircuitGame { objective, is_controllable, parts, goal })
    }

    /// By the greatest fixpoint on all latches that the winning states come to depend on.
    pub fn play(&self, budget: &Budget) -> Result<Outcome, Stop> {
        let order = |roots: &[Lit]| self.objective.aig.influence(roots.iter().copied());
        self.decide(order, |board| board.solve(Hidden::Revealed), budget)
    }

    /// On as few latches as will do. It starts from another order, so as to fail on other games.
    pub fn play_localized(&self, budget: &Budget) -> Result<Outcome, Stop> {
        let order = |roots: &[Lit]| self.objective.aig.influence_by_depth(roots);
        self.decide(order, localization::solve, budget)
    }

    fn decide(
        &self,
        order: impl Fn(&[Lit]) -> Vec<usize>,
        solve: fn(&mut Board) -> Result<bool, Stop>,
        budget: &Budget,
    ) -> Result<Outcome, Stop> {
        let Objective { aig, errors, constraint } = &self.objective;
        let controller = Controller { aig: aig.blank(), drivers: Vec::new() };
        let mut strategy = Some(Strategy { controller, invariants: Vec::new() });
        for part in &self.parts {
            let errors: Vec<Lit> = part.iter().map(|error| errors[*error]).collect();
            let order = order(&[&errors[..], &[*constraint]].concat());
            let allowance = &budget.allowance();
            let m = &Manager::new(allowance)?;
            let won = allowance.within(u64::MAX, || {
                allowance.spend(order.len() + aig.latches.len() / 8)?;
                let mut board = Board::new(Diagrams::new(m, aig, &order), self, &errors)?;
                Ok(match solve(&mut board)? {
                    true => Ok(board),
                    false if self.goal == Goal::Counterexample => {
                        Err(Some(counterexample::trace(board)?))
                    }
                    false => Err(None),
                })
            });
            let board = match won?.ok_or(Stop::Outrun)? {
                Ok(board) => board,
                Err(trace) => return Ok(Outcome::Lost(trace)),
            };
            let Some(mut so_far) = strategy.take() else { continue };
            let work = if self.goal == Goal::Controller {
                u64::MAX
            } else {
                AS_PROOF.after(allowance.spent())
            };
            let extract = || extraction::extend(&mut so_far, board, part);
            strategy = allowance.within(work, extract)?.map(|()| so_far);
        }
        if let Some(Strategy { controller, .. }) = &mut strategy {
            let mut is_idle = self.is_controllable.clone();
            controller.drivers.iter().for_each(|(input, _)| is_idle[*input] = false);
            let idle = (0..aig.inputs).filter(|input| is_idle[*input]);
            controller.drivers.splice(..0, idle.map(|input| (input, Lit::FALSE)));
        }
        Ok(Outcome::Won(strategy.map(Box::new)))
    }
}
