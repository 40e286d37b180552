//! Checking one program.

use super::catalogue::BMC;
use super::{Asker, Engine, Method, Question, Request, Won, decide, schedules};
use crate::encode::proof::Proof;
use crate::lang::Problem;
use crate::method::Task;
use crate::outcome::Check;
use crate::run::{Budget, Stop};
use crate::verify::admit::{Admission, admit, is_contradictory};
use crate::verify::covers;
use std::sync::Arc;

/// Checks a problem that has no choice left, by the usual schedule.
pub fn verify(program: &Problem, engine: Engine, budget: &Budget) -> Result<Check, Stop> {
    let won = Request::on(engine).prove(program, Asker::Product, budget)?;
    Ok(won.map_or(Check::Unproved, |won| won.answer))
}

/// The same for a program that a synthesizer has proved, perhaps on more work than a check gets.
pub fn verify_solution(program: &Problem, engine: Engine, budget: &Budget) -> Result<Check, Stop> {
    let check = verify(program, engine, budget)?;
    if check.is_final() {
        return Ok(check);
    }
    let won =
        Request { methods: schedules::provers_of_incoherent_programs(), ..Request::on(engine) }
            .prove(program, Asker::Product, budget)?;
    Ok(won.map_or(check, |won| won.answer))
}

/// The same for a candidate of a sketch without laws or covers, beside which CEGAR is at work.
pub(super) fn verify_candidate(program: &Problem, budget: &Budget) -> Result<Check, Stop> {
    let task = &Task::of(program);
    let schedule = schedules::candidates(task).only(&|method| method.suits(task));
    let run = |method: &Method, budget: &Budget| run(method, task, budget);
    let won = decide(schedule, run, Check::is_final, Asker::Product, budget)?;
    Ok(won.map_or(Check::Unproved, |won| won.answer))
}

impl Request {
    pub fn verify(self, program: &Problem, budget: &Budget) -> Result<Won<Check>, Stop> {
        let won = self.prove(program, Asker::User, budget)?;
        // Under laws, that nothing was found need not be for want of coherence.
        let blames_incoherence = self.methods.is_empty() && program.theory.is_free();
        won.filter(|won| !matches!(won.answer, Check::Unproved) || blames_incoherence)
            .ok_or(Stop::GaveUp)
    }

    /// The assertions, and then each cover.
    fn prove(
        self,
        program: &Problem,
        asker: Asker,
        budget: &Budget,
    ) -> Result<Option<Won<Check>>, Stop> {
        if program.theory.covers.is_empty() {
            return self.prove_assertions(program, asker, budget);
        }
        let about = |subject: Problem| {
            budget.spend(4 * subject.size())?;
            let mut won = self.prove_assertions(&subject, asker, budget)?;
            if let Some(Won { answer: Check::Correct(proof), .. }) = &mut won {
                Arc::make_mut(proof).subject.get_or_insert(Arc::new(subject));
            }
            Ok(won)
        };
        let mut whole = about(covers::ignored(program))?;
        if !whole.as_ref().is_some_and(|won| won.answer.is_correct()) {
            return Ok(whole);
        }
        for (number, span) in covers::spans(program).into_iter().enumerate() {
            match about(covers::denied(program, number))? {
                Some(Won { answer: Check::Incorrect(_), .. }) => {}
                Some(Won { answer: Check::Correct(proof), method }) => {
                    return Ok(Some(Won { answer: Check::Uncovered(span, proof), method }));
                }
                // A later cover may still be proved to be out of reach.
                _ => whole = None,
            }
        }
        Ok(whole)
    }

    fn prove_assertions(
        self,
        program: &Problem,
        asker: Asker,
        budget: &Budget,
    ) -> Result<Option<Won<Check>>, Stop> {
        // A prover may never look at the symbols whose axioms have no model.
        if is_contradictory(program, budget)? {
            return Ok(Some(Won { answer: Proof::confirmed().into(), method: BMC.name }));
        }
        Request { coherent: false, ..self }.with_task(program, |task| {
            let schedule = self.schedule(Question::Verify, || schedules::verification(task));
            let schedule = schedule.only(&|method| method.verify.is_some() && method.suits(task));
            decide(
                schedule,
                |method, budget| run(method, task, budget),
                Check::is_final,
                asker,
                budget,
            )
        })
    }
}

/// Every prover's answer passes through here, and so each of its models through the gate.
fn run(method: &Method, task: &Task, budget: &Budget) -> Result<Option<Check>, Stop> {
    Ok(match method.verify.map_or(Ok(None), |verify| verify(task, budget))? {
        Some(Check::Incorrect(model)) => match admit(task.problem, model, budget)? {
            Admission::Real(model) => Some(Check::Incorrect(model)),
            Admission::Doubtful(model) => Some(Check::Doubtful(model)),
            Admission::Spurious => None,
        },
        other => other,
    })
}
