//! A solution, printed and then proved again from its text alone.

use super::{Answer, Note, Sketch, Verdict, fill::fill, vacuity};
use crate::lang::Pick;
use crate::outcome::{Check, Synthesis, program_of};
use crate::portfolio::{self, Demands, Engine};
use crate::run::{Budget, Stop};

pub struct Solution {
    /// The text, read again.
    pub printed: Sketch,
    /// Their places are in the user's file.
    pub warnings: Vec<Note>,
}

pub fn synthesize(
    sketch: &Sketch,
    engine: Engine,
    demands: Demands,
    budget: &Budget,
) -> Result<Answer, Stop> {
    Ok(match portfolio::synthesize(&sketch.problem, engine, demands, budget)? {
        Synthesis::Found(derivation) => {
            Answer::of_solution(&Solution::confirm(sketch, &derivation, engine, demands, budget)?)
        }
        Synthesis::Refuted { scope, reason } => {
            Answer::of_refutation(&sketch.source, scope, &reason)
        }
    })
}

impl Solution {
    pub fn confirm(
        sketch: &Sketch,
        derivation: &[Pick],
        engine: Engine,
        demands: Demands,
        budget: &Budget,
    ) -> Result<Solution, Stop> {
        let program = program_of(&sketch.problem, derivation)?;
        let text = fill(sketch, derivation)
            .ok_or_else(|| Stop::internal("a solution could not be printed"))?;
        let solution = Self::confirm_text(text, engine, budget)?;
        let mut warnings = vacuity::warnings(&sketch.source, &program, engine, budget)?;
        warnings.extend(vacuity::of_holes(sketch, &program, engine, budget)?);
        if demands.coherent && !portfolio::is_coherent(&solution.printed.problem, engine, budget)? {
            return Err(Stop::internal("a printed solution is incoherent"));
        }
        Ok(Solution { warnings, ..solution })
    }

    pub fn confirm_text(text: String, engine: Engine, budget: &Budget) -> Result<Solution, Stop> {
        budget.stats().phase("confirm", || {
            let printed = Sketch::generated(text)?;
            if !printed.problem.choices().is_empty() {
                return Err(Stop::internal("a printed solution still has a choice"));
            }
            match portfolio::verify(&printed.problem, engine, budget)? {
                Check::Incorrect(_) => Err(Stop::internal("a printed solution is incorrect")),
                // The search may have guessed for longer than a check does.
                Check::Unproved
                    if portfolio::prove(&printed.problem, engine, budget)?.is_none() =>
                {
                    Err(Stop::internal("a printed solution could not be proved"))
                }
                _ => Ok(Solution { printed, warnings: Vec::new() }),
            }
        })
    }

    pub fn text(&self) -> &str {
        &self.printed.source.text
    }
}

impl Answer {
    pub fn of_solution(solution: &Solution) -> Answer {
        let answer =
            Answer { warnings: solution.warnings.clone(), ..Answer::new(Verdict::Realizable) };
        answer.paragraph(solution.text()).field("program", solution.text())
    }
}
