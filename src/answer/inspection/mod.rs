//! `verify`, with what a user may ask for beside the verdict.

mod each;
mod invariant;

use super::certificate::Evidence;
use super::counterexample::{Counterexample, Detail};
use super::{Answer, Failure, Sketch, Verdict, admit};
use crate::portfolio::{Question, Request, Won};
use crate::run::{Budget, Stop};

#[derive(Clone, Copy, Default)]
pub struct Inspection {
    /// A verdict for each assertion and cover.
    pub each: bool,
    pub invariants: bool,
    pub full_run: bool,
}

impl Inspection {
    /// `stand` is given each answer that is to stand if a limit ends the work.
    pub fn verify(
        self,
        sketch: &Sketch,
        request: Request,
        stand: &dyn Fn(Answer),
        budget: &Budget,
    ) -> Result<Answer, Failure> {
        let program = &*sketch.program()?;
        admit(request, Question::Verify, program)?;
        let detail = if self.full_run { Detail::Full } else { Detail::Relevant };
        let word = |Won { answer, method }: &Won<_>| {
            let answer = Answer::of_check(sketch, program, answer, request.engine, budget)?;
            answer.by(method).in_detail(sketch, detail)
        };
        let mut answer = if self.each {
            each::verify(sketch, program, request, &word, stand, budget)?
        } else {
            word(&request.verify(program, budget)?)?.with_established(sketch, budget)
        };
        if self.invariants
            && let Some(Evidence::Proof(proof)) = answer.evidence.clone()
        {
            stand(answer.clone());
            let find = || invariant::of_loops(program, &proof, request, budget);
            let invariants = budget.stats().phase("invariant", find)?;
            answer = answer.with_invariants(&sketch.source, &invariants);
        }
        Ok(answer)
    }
}

impl Answer {
    fn counterexample(&self, sketch: &Sketch) -> Result<Option<Counterexample>, Failure> {
        let Some(Evidence::Model(model)) = &self.evidence else { return Ok(None) };
        Ok(Some(Counterexample::replay(&sketch.source, &*sketch.program()?, model)?))
    }

    fn in_detail(mut self, sketch: &Sketch, detail: Detail) -> Result<Answer, Failure> {
        if detail == Detail::Full
            && let Some(run) = self.counterexample(sketch)?
        {
            debug_assert_eq!(self.verdict, Verdict::Incorrect);
            self.paragraphs[0] = run.text(detail);
            self = self.field("counterexample", run.json(detail));
        }
        Ok(self)
    }

    /// `None` if the answer has no failing run.
    pub fn waveform(&self, sketch: &Sketch) -> Result<Option<String>, Failure> {
        Ok(self.counterexample(sketch)?.map(|run| run.vcd()))
    }
}

/// `None` if every method gave up.
fn unless_given_up<T>(result: Result<T, Stop>) -> Result<Option<T>, Stop> {
    match result {
        Err(Stop::GaveUp) => Ok(None),
        result => result.map(Some),
    }
}
