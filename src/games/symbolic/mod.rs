//! The game on BDDs, over facts that are learnt on demand.
//!
//! Facts only close edges to the environment. So a win of the system with few facts is a win, but
//! a loss must be played on the explicit automaton before it is believed. Each edge that turns out
//! infeasible there teaches rules, and the game is solved again.

mod board;
mod bools;
mod confirm;
mod fixpoint;
mod habits;
mod memory;
mod policy;
mod sample;
mod unfold;

use super::Winner;
use super::arena::Arena;
use crate::abstraction::{Moves, Order, Rules};
use crate::bdd::{Manager, with_manager};
use crate::run::{Budget, Counter, Stop};
use board::Board;
use bools::Bools;
use fixpoint::Fixpoint;
use policy::Policy;

/// The least work that goes into plays between two fixpoints.
const LEAST_EFFORT: u64 = 10_000;
/// How many more rounds are spent on finding a system that does not win by stalling.
const PATIENCE: usize = 6;

/// With `coherent`, the system also loses by an incoherent step, feasible or not.
pub fn play(arena: &Arena, coherent: bool, budget: &Budget) -> Result<Winner, Stop> {
    let (moves, order) =
        (Moves::of(&arena.flow), Order::of(arena.outline.as_ref().unwrap_or(&arena.flow)));
    let mut rules = Rules::new(&moves);
    let bools = Bools::of(arena, &mut rules, budget)?;
    with_manager(budget, 4 * arena.flow.vars.len(), |m| {
        let mut game = Refinement {
            m,
            arena,
            order,
            bools,
            rules,
            random: fastrand::Rng::with_seed(0),
            round: 0,
        };
        // Coherence costs many variables, and often the system that wins without it has it.
        match game.decide(false)? {
            Winner::System(plan) | Winner::SystemWithMemory(_, Some(plan)) if coherent => {
                let plan = plan.completed(arena, budget)?;
                if plan.ends_holes(arena) && plan.is_coherent(arena, budget)? {
                    Ok(Winner::System(plan))
                } else {
                    game.decide(true)
                }
            }
            Winner::SystemWithMemory(..) if coherent => game.decide(true),
            winner => Ok(winner),
        }
    })
}

struct Refinement<'a> {
    m: &'a Manager<'a>,
    arena: &'a Arena,
    order: Order,
    bools: Bools,
    rules: Rules<'a>,
    random: fastrand::Rng,
    round: usize,
}

impl Refinement<'_> {
    fn decide(&mut self, coherent: bool) -> Result<Winner, Stop> {
        let (budget, mut patience) = (self.m.budget(), PATIENCE);
        loop {
            let start = budget.spent();
            self.round += 1;
            budget.stats().add(Counter::Rounds, 1);
            self.rules.saturate(budget)?;
            budget.stats().peak(Counter::Rules, self.rules.count());
            let board =
                Board::new(self.m, self.arena, &self.rules, &self.order, &self.bools, coherent)?;
            let fixpoint = Fixpoint::of(&board, &Default::default())?;
            let effort = LEAST_EFFORT.max(budget.spent() - start);
            tracing::debug!(
                self.round,
                rules = self.rules.count(),
                bits = board.width(),
                effort,
                "solved a game"
            );
            if !fixpoint.is_won() {
                match self.refine(&fixpoint, effort)? {
                    Some(winner) => return Ok(winner),
                    None => continue,
                }
            }
            let policy = Policy::of(&fixpoint, &mut self.random)?;
            if policy.stalls && patience > 0 && self.sample(&fixpoint, effort)? {
                patience -= 1;
            } else {
                return unfold::winner(&board, &policy);
            }
        }
    }

    /// Confirms a loss, or learns at least one rule.
    fn refine(&mut self, fixpoint: &Fixpoint, mut effort: u64) -> Result<Option<Winner>, Stop> {
        let (budget, known) = (self.m.budget(), self.rules.count());
        loop {
            self.sample(fixpoint, effort)?;
            match budget.attempt(effort, |budget| confirm::confirm(fixpoint, budget))? {
                Some(Ok(winner)) => return Ok(Some(winner)),
                Some(Err(plays)) => {
                    confirm::learn(&plays, &mut self.rules, budget)?;
                    if self.rules.count() == known {
                        return Err(Stop::internal("an infeasible play taught no rule"));
                    }
                }
                None => effort = effort.saturating_mul(2),
            }
            if self.rules.count() > known {
                return Ok(None);
            }
        }
    }

    /// Plays at random for so much work, or until plays stop teaching. Returns whether any did.
    fn sample(&mut self, fixpoint: &Fixpoint, effort: u64) -> Result<bool, Stop> {
        let (budget, known) = (self.m.budget(), self.rules.count());
        let (end, mut idle) = (budget.spent().saturating_add(effort), 0);
        while self.arena.flow.tests_data() && (idle < sample::FEWEST_IDLE || budget.spent() < end) {
            let before = self.rules.count();
            sample::play(fixpoint, &mut self.rules, &mut self.random)?;
            idle += usize::from(self.rules.count() == before || budget.spent() >= end);
        }
        Ok(self.rules.count() > known)
    }
}
