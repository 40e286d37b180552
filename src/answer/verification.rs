//! The answer to whether a program is correct.

use super::certificate::{self, Evidence};
use super::counterexample::{Counterexample, Detail};
use super::{Answer, Failure, Sketch, Verdict, admit, vacuity};
use crate::automaton::Model;
use crate::lang::{Pick, Problem};
use crate::outcome::{Check, program_of};
use crate::portfolio::{Engine, Question, Request, Won};
use crate::run::{Budget, Stop};
use crate::syntax::{Source, Span};
use crate::verify::shorter;
use serde_json::json;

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
                    .headline(format!("{} can fail", counterexample.subject()))
                    .paragraph(counterexample.text(Detail::Relevant))
                    .field("counterexample", counterexample.json(Detail::Relevant))
                    .backed_by(Evidence::Model(model.clone()))
            }
            Check::Doubtful(model) => Answer::in_doubt(&sketch.source, program, model)?,
            Check::Uncovered(span, proof) => Answer::of_unmet_cover(&sketch.source, program, *span)
                .backed_by(Evidence::Unmet(proof.clone()))
                .checked(certificate::check(program, proof, budget)?),
            Check::Unproved => Answer::new(Verdict::Unknown)
                .headline(
                    "the program is incoherent, and neither a proof nor a failing run was found",
                )
                .field("reason", "incoherent")
                .with_incoherence(sketch, program, engine, budget)?,
        })
    }

    /// For a failing run that no model of the axioms is known to have.
    pub fn in_doubt(source: &Source, program: &Problem, model: &Model) -> Result<Answer, Stop> {
        let run = Counterexample::replay(source, program, model)?;
        Ok(Answer::new(Verdict::Unknown)
            .headline(format!(
                "{} fails in a run that the axioms may or may not allow",
                run.subject()
            ))
            .paragraph(run.text(Detail::Relevant))
            .paragraph(
                "The instances that were tried allow this run, but no model of all the axioms was \
                 found for it.\nIf they do rule it out, state the consequence that does so as an \
                 axiom of its own.",
            )
            .field("reason", "axioms")
            .field("run", run.json(Detail::Relevant)))
    }

    /// The same for a candidate of a sketch that has no other solution.
    pub fn of_doubt(sketch: &Sketch, candidate: &[Pick], model: &Model) -> Result<Answer, Stop> {
        Answer::in_doubt(&sketch.source, &program_of(&sketch.problem, candidate)?, model)
    }

    fn of_unmet_cover(source: &Source, program: &Problem, span: Span) -> Answer {
        let statements = program.statements(program.bodies()).into_iter();
        let mut covers =
            statements.filter(|s| s.span == span).filter_map(|s| program.theory.cover(s));
        let (name, place) = (covers.next().and_then(|c| c.0.name.clone()), source.position(span));
        let named = name.as_ref().map(|name| format!(" `{name}`")).unwrap_or_default();
        Answer::new(Verdict::Incorrect)
            .headline(format!("no run meets the cover{named} on line {}", place.line))
            .paragraph(format!("  line {}: {}", place.line, source.quote(span)))
            .paragraph("No assertion fails, but no run gets there with the condition true.")
            .field("cover", json!({ "name": name, "line": place.line, "column": place.column }))
    }
}
