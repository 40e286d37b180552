//! The answer to whether a program is correct.

use super::certificate::{self, Evidence};
use super::counterexample::Counterexample;
use super::{Answer, Failure, Sketch, Verdict, admit, vacuity};
use crate::lang::Problem;
use crate::outcome::Check;
use crate::portfolio::{Engine, Question, Request, Won};
use crate::run::{Budget, Stop};
use crate::verify::shorter;

pub fn verify(sketch: &Sketch, request: Request, budget: &Budget) -> Result<Answer, Failure> {
    let program = sketch.program()?;
    admit(request, Question::Verify, &program)?;
    let Won { answer, method } = request.verify(&program, budget)?;
    Ok(Answer::of_check(sketch, &program, &answer, request.engine, budget)?.by(method))
}

impl Answer {
    /// `program` is the one that `sketch` stands for.
    pub fn of_check(
        sketch: &Sketch,
        program: &Problem,
        check: &Check,
        engine: Engine,
        budget: &Budget,
    ) -> Result<Answer, Stop> {
        Ok(match check {
            Check::Correct(proof) => {
                let warnings = vacuity::warnings(&sketch.source, program, engine, budget)?;
                Answer { warnings, ..Answer::new(Verdict::Correct) }
                    .backed_by(Evidence::Proof(proof.clone()))
                    .checked(certificate::check(program, proof, budget)?)
            }
            Check::Incorrect(model) => {
                // The explicit engine goes breadth first, and a formula has no loop to cut short.
                let may_wander = engine == Engine::Symbolic && program.loop_free_size().is_none();
                let shorter = if may_wander { shorter(program, model, budget)? } else { None };
                let model = shorter.as_ref().unwrap_or(model);
                let replay = || Counterexample::replay(&sketch.source, program, model);
                let counterexample = budget.stats().phase("replay", replay)?;
                Answer::new(Verdict::Incorrect)
                    .headline(format!("the assertion on line {} can fail", counterexample.line))
                    .paragraph(counterexample.text())
                    .field("counterexample", counterexample)
                    .backed_by(Evidence::Model(model.clone()))
            }
            Check::Unproved => Answer::new(Verdict::Unknown)
                .headline(
                    "the program is incoherent, and neither a proof nor a failing run was found",
                )
                .field("reason", "incoherent")
                .with_incoherence(sketch, program, engine, budget)?,
        })
    }
}
