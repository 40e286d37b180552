//! Checking one program.

use super::{Asker, Engine, Method, Question, Request, Won, decide, schedules};
use crate::lang::Problem;
use crate::method::Task;
use crate::outcome::Check;
use crate::run::{Budget, Stop};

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

impl Request {
    pub fn verify(self, program: &Problem, budget: &Budget) -> Result<Won<Check>, Stop> {
        let won = self.prove(program, Asker::User, budget)?;
        won.filter(|won| won.answer.is_final() || self.methods.is_empty()).ok_or(Stop::GaveUp)
    }

    fn prove(
        self,
        program: &Problem,
        asker: Asker,
        budget: &Budget,
    ) -> Result<Option<Won<Check>>, Stop> {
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

/// Every prover's answer passes through here.
fn run(method: &Method, task: &Task, budget: &Budget) -> Result<Option<Check>, Stop> {
    method.verify.map_or(Ok(None), |verify| verify(task, budget))
}
