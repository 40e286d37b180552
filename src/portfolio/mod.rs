//! Which strategies run for each command and engine.

mod all_solutions;
mod coherence;
mod system;
mod verification;

pub use all_solutions::Solutions;
pub use coherence::{incoherence, is_coherent, verify_coherent};
pub use system::{Realization, realize};
pub use verification::{prove, verify};

use crate::lang::Problem;
use crate::outcome::{Check, Synthesis};
use crate::run::{Budget, Stop, Strategy, race};
use crate::synth::cegis;

/// Both keep the same promises; they differ in speed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Holds sets of states and of programs as BDDs.
    #[default]
    Symbolic,
    /// Visits one state at a time: the baseline.
    Explicit,
}

/// What a solution must be, beside correct.
#[derive(Clone, Copy, Debug, Default)]
pub struct Demands {
    pub coherent: bool,
}

impl Demands {
    /// Calls a program correct only if it meets them too.
    fn check(self, program: &Problem, engine: Engine, budget: &Budget) -> Result<Check, Stop> {
        (if self.coherent { verify_coherent } else { verify })(program, engine, budget)
    }
}

/// Rules may add this many statements when they are inlined for the finite engine.
const MOST_INLINED: u64 = 200_000;

/// Whether every choice can be given a selector.
pub fn is_finite(problem: &Problem) -> bool {
    !problem.has_holes() && can_inline(problem)
}

fn can_inline(problem: &Problem) -> bool {
    problem.inlining().is_some_and(|size| size.inlined <= size.written + MOST_INLINED)
}

pub fn synthesize(
    problem: &Problem,
    engine: Engine,
    demands: Demands,
    budget: &Budget,
) -> Result<Synthesis, Stop> {
    if demands.coherent
        && engine == Engine::Symbolic
        && let Some(refuted) = coherence::refute_holes(problem, budget)?
    {
        return Ok(refuted);
    }
    let verifier = |program: &Problem, budget: &Budget| demands.check(program, engine, budget);
    let finite = |budget: &Budget| match demands.coherent {
        true => coherence::synthesize_finite(problem, budget).map(Some),
        false => crate::verify::cegar::synthesize(problem, budget).map(Some),
    };
    let outcome = match engine {
        Engine::Symbolic if is_finite(problem) && cegis::is_layered(problem) => cegis::race_beside(
            problem,
            vec![Strategy::new("finite", 1, finite)],
            &verifier,
            budget,
        )?,
        Engine::Symbolic if is_finite(problem) => finite(budget)?,
        Engine::Symbolic => {
            let complete = crate::synth::grammar::Engine {
                run: crate::synth::grammar::with_bdd_store,
                verifier: &verifier,
            }
            .strategies(problem, demands.coherent);
            cegis::race_beside(problem, complete, &verifier, budget)?
        }
        Engine::Explicit => {
            let complete = crate::synth::grammar::Engine {
                run: crate::synth::grammar::with_plain_store,
                verifier: &verifier,
            }
            .strategies(problem, demands.coherent);
            let outcome = race(budget, &complete, Synthesis::is_final)?;
            outcome
                .map(|outcome| cegis::explain(problem, outcome, &verifier, budget))
                .transpose()?
        }
    };
    match outcome.ok_or_else(|| Stop::internal("every strategy gave up"))? {
        Synthesis::Found(derivation) => {
            let polish = || crate::synth::polish::polish(problem, derivation, &verifier, budget);
            budget.stats().phase("polish", polish).map(Synthesis::Found)
        }
        refuted => Ok(refuted),
    }
}
