//! A solution, printed and then proved again from its text alone.

use super::certificate::{self, Evidence};
use super::{Answer, Failure, Note, Sketch, Verdict, admit, fill::fill, vacuity};
use crate::check::membership::{self, Departure};
use crate::encode::proof::Proof;
use crate::lang::Pick;
use crate::outcome::{Check, Synthesis, program_of};
use crate::portfolio::{self, Engine, Question, Request, Won};
use crate::run::{Budget, Stop};
use std::sync::Arc;

pub struct Solution {
    /// The text, read again.
    pub printed: Arc<Sketch>,
    /// Their places are in the user's file.
    pub warnings: Vec<Note>,
    proof: Arc<Proof>,
    is_checked: bool,
}

pub fn synthesize(sketch: &Sketch, request: Request, budget: &Budget) -> Result<Answer, Failure> {
    admit(request, Question::Synthesize, &sketch.problem)?;
    let Won { answer, method } = request.synthesize(&sketch.problem, budget)?;
    let answer = match answer {
        Synthesis::Found(derivation) => {
            Answer::of_solution(&Solution::confirm(sketch, &derivation, request, budget)?)
        }
        Synthesis::Doubtful(derivation, model) => Answer::of_doubt(sketch, &derivation, &model)?,
        Synthesis::Refuted { scope, reason } => {
            Answer::of_refutation(&sketch.source, scope, &reason)
        }
    };
    Ok(answer.by(method))
}

impl Solution {
    pub fn confirm(
        sketch: &Sketch,
        derivation: &[Pick],
        Request { engine, coherent, .. }: Request,
        budget: &Budget,
    ) -> Result<Solution, Stop> {
        let program = program_of(&sketch.problem, derivation)?;
        let text = fill(sketch, derivation)
            .ok_or_else(|| Stop::internal("a solution could not be printed"))?;
        let solution = Self::confirm_text(text, engine, budget)?;
        let departure = || membership::departure(&sketch.file, &solution.printed.file, budget);
        if let Some(Departure { cause, .. }) = budget.stats().phase("membership", departure)? {
            return Err(Stop::Internal(format!(
                "a printed solution is not in the grammar: {cause}"
            )));
        }
        let mut warnings = vacuity::warnings(&sketch.source, &program, engine, budget)?;
        warnings.extend(vacuity::of_holes(sketch, &program, engine, budget)?);
        if coherent && !portfolio::is_coherent(&solution.printed.problem, engine, budget)? {
            return Err(Stop::internal("a printed solution is incoherent"));
        }
        Ok(Solution { warnings, ..solution })
    }

    pub fn confirm_text(text: String, engine: Engine, budget: &Budget) -> Result<Solution, Stop> {
        budget.stats().phase("confirm", || {
            let printed = Arc::new(Sketch::generated(text)?);
            if !printed.problem.choices().is_empty() {
                return Err(Stop::internal("a printed solution still has a choice"));
            }
            match portfolio::verify_solution(&printed.problem, engine, budget)? {
                Check::Correct(proof) => {
                    let is_checked = certificate::check(&printed.problem, &proof, budget)?;
                    Ok(Solution { printed, warnings: Vec::new(), proof, is_checked })
                }
                Check::Incorrect(_) | Check::Uncovered(..) => {
                    Err(Stop::internal("a printed solution is incorrect"))
                }
                Check::Unproved | Check::Doubtful(_) => {
                    Err(Stop::internal("a printed solution could not be proved"))
                }
            }
        })
    }

    pub fn text(&self) -> &str {
        &self.printed.source.text
    }

    /// The verdict and its backing, with the text only in the field `program`.
    pub(super) fn verdict(&self) -> Answer {
        let answer = Answer { warnings: self.warnings.clone(), ..Answer::new(Verdict::Realizable) };
        let evidence = Evidence::Solution(self.printed.clone(), self.proof.clone());
        answer.field("program", self.text()).backed_by(evidence).checked(self.is_checked)
    }
}

impl Answer {
    pub fn of_solution(solution: &Solution) -> Answer {
        solution.verdict().paragraph(solution.text())
    }
}
