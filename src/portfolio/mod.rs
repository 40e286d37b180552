//! Every method, and which of them are put each question.
//!
//! [`catalogue`] lists the methods, [`schedules`] says when each runs, and a [`Request`] follows
//! the schedule and names the method that answered.

mod all_solutions;
mod catalogue;
mod circuit;
mod coherence;
mod method;
mod schedule;
mod schedules;
mod synthesis;
mod system;
#[cfg(test)]
mod tests;
mod verification;

pub use crate::method::Engine;
pub use all_solutions::Solutions;
pub use catalogue::METHODS;
pub use circuit::CircuitCheck;
pub use coherence::{incoherence, is_coherent};
pub use method::{Method, Question, Selection};
pub use system::Realization;
pub use verification::{verify, verify_solution};

use crate::lang::Problem;
use crate::method::Task;
use crate::outcome::{Check, Verifier};
use crate::run::{Budget, Stop, time_waited};
use method::Attempt;
use schedule::Runner;
use schedules::Methods;
use std::time::Instant;

/// How the user wants a question answered.
#[derive(Clone, Copy, Debug, Default)]
pub struct Request {
    pub engine: Engine,
    /// Whether a solution must be coherent too.
    pub coherent: bool,
    pub methods: Selection,
}

/// An answer, and the method that gave it.
#[derive(Clone, Debug)]
pub struct Won<T> {
    pub answer: T,
    pub method: &'static str,
}

/// Who put a question to the methods.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Asker {
    /// Then each method has totals of its own.
    User,
    /// Another method or a later stage, to which the work is counted.
    Product,
}

impl Request {
    pub fn on(engine: Engine) -> Request {
        Request { engine, ..Request::default() }
    }

    /// If the user has named methods and none of them applies, why each does not.
    pub fn objection(self, question: Question, problem: &Problem) -> Option<String> {
        let has_covers = question == Question::Verify && !problem.theory.covers.is_empty();
        let without_covers = has_covers.then(|| crate::verify::covers::ignored(problem));
        let problem = without_covers.as_ref().unwrap_or(problem);
        let objections: Option<Vec<String>> = self.with_task(problem, |task| {
            let of = |method: &Method| {
                Some(format!("`{}` {}", method.name, method.objection(question, task)?))
            };
            self.methods.iter().map(of).collect()
        });
        objections.filter(|all| !all.is_empty()).map(|all| all.join("; "))
    }

    /// The usual verifier, which calls a candidate correct only if it meets every demand.
    pub fn check(self, program: &Problem, budget: &Budget) -> Result<Check, Stop> {
        let check = verify(program, self.engine, budget)?;
        let fails =
            self.coherent && check.is_correct() && !is_coherent(program, self.engine, budget)?;
        Ok(if fails { Check::Unproved } else { check })
    }

    fn with_task<T>(self, problem: &Problem, job: impl FnOnce(&Task) -> T) -> T {
        let verifier: Verifier = &move |program, budget| self.check(program, budget);
        job(&Task::new(problem, self.engine, self.coherent, verifier))
    }

    fn schedule(self, question: Question, usual: impl FnOnce() -> Methods) -> Methods {
        if self.methods.is_empty() { usual() } else { schedules::selected(self.methods, question) }
    }
}

/// Follows a schedule, of which only the methods that apply are left. `None` if all give up.
fn decide<T: Send>(
    schedule: Option<Methods>,
    run: impl Fn(&Method, &Budget) -> Attempt<T> + Sync,
    is_final: fn(&T) -> bool,
    asker: Asker,
    budget: &Budget,
) -> Attempt<Won<T>> {
    let Some(schedule) = schedule else { return Ok(None) };
    let run = &|method: &&'static Method, budget: &Budget| {
        let answer = match asker {
            Asker::User => recorded(method.name, budget, || run(method, budget)),
            Asker::Product => run(method, budget),
        };
        Ok(answer?.map(|answer| Won { answer, method: method.name }))
    };
    schedule.follow(&Runner { run, is_final: &|won: &Won<T>| is_final(&won.answer) }, budget)
}

fn recorded<T>(
    method: &'static str,
    budget: &Budget,
    job: impl FnOnce() -> Attempt<T>,
) -> Attempt<T> {
    budget.stats().method(method, |totals| totals.runs += 1);
    let (began, waited, spent) = (Instant::now(), time_waited(), budget.spent());
    let result = job();
    let (work, answered) = (budget.spent() - spent, matches!(result, Ok(Some(_))));
    tracing::debug!(method, work, answered, "finished");
    budget.stats().method(method, |totals| {
        totals.answers += u64::from(answered);
        totals.work += work;
        totals.time += began.elapsed().saturating_sub(time_waited() - waited);
    });
    result
}
