//! The script with which an SMT solver can confirm an answer.

use super::{Answer, Failure, Sketch, Verdict};
use crate::formats::smtlib;
use crate::portfolio::{self, Engine};
use crate::run::Budget;

/// A program without loops is written out whole up to this many statements, calls inlined.
const MOST_INLINED: u64 = 100_000;

impl Answer {
    /// `None` for a verdict that has no certificate, and for a proof that gave no invariants.
    pub fn certificate(
        &self,
        sketch: &Sketch,
        engine: Engine,
        budget: &Budget,
    ) -> Result<Option<String>, Failure> {
        let listed = || self.fields.get("programs")?.get(0);
        let solution = self.fields.get("program").or_else(listed).and_then(|text| text.as_str());
        Ok(match (self.verdict, &self.model, solution) {
            (Verdict::Correct, ..) => of_correctness(sketch, engine, budget)?,
            (Verdict::Realizable, _, Some(text)) => {
                of_correctness(&Sketch::generated(text.into())?, engine, budget)?
            }
            (Verdict::Incorrect, Some(model), _) => {
                Some(smtlib::failing_run(&*sketch.program()?, &sketch.source, model, budget)?)
            }
            _ => None,
        })
    }
}

fn of_correctness(
    sketch: &Sketch,
    engine: Engine,
    budget: &Budget,
) -> Result<Option<String>, Failure> {
    let (program, source) = (&*sketch.program()?, &sketch.source);
    let inlines = program
        .loop_free_size()
        .is_some_and(|size| size <= MOST_INLINED || program.procs.is_empty());
    let proof = if inlines { None } else { portfolio::prove(program, engine, budget)? };
    Ok(match proof {
        Some(proof) => Some(smtlib::by_induction(program, source, &proof, budget)?),
        None => smtlib::by_unrolling(program, source, budget)?,
    })
}
