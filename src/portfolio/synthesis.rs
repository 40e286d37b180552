//! Finding one solution of a sketch.

use super::catalogue::{CEGIS, FORGETFUL_PLANNING, PIGEONHOLE, PLANNING};
use super::{Asker, Engine, Method, Question, Request, Won, decide, schedules};
use crate::lang::Problem;
use crate::method::{Feature, Task};
use crate::outcome::{Synthesis, program_of};
use crate::run::{Budget, Stop};
use crate::synth::{cegis, polish::polish};

impl Request {
    /// A polished solution, or a refutation with the best reason that is soon found.
    pub fn synthesize(self, problem: &Problem, budget: &Budget) -> Result<Won<Synthesis>, Stop> {
        self.with_task(problem, |task| {
            let schedule = self.schedule(Question::Synthesize, || schedules::synthesis(task));
            // A method that knows no covers may still refute the assertions, or be lucky.
            let uncovered = task.has(Feature::Covers).then(|| {
                let mut problem = problem.clone();
                problem.theory.covers.clear();
                problem
            });
            let without = uncovered
                .as_ref()
                .map(|own| Task::new(own, self.engine, self.coherent, task.verifier));
            let suits = |method: &Method| {
                method.suits(task) || without.as_ref().is_some_and(|without| method.suits(without))
            };
            let schedule = schedule.only(&|method| method.synthesize.is_some() && suits(method));
            let run = |method: &Method, budget: &Budget| {
                let Some(synthesize) = method.synthesize else { return Ok(None) };
                let Some(without) = without.as_ref().filter(|_| !method.suits(task)) else {
                    return synthesize(task, budget);
                };
                let answer = synthesize(without, budget)?;
                let Some(Synthesis::Found(derivation)) = &answer else { return Ok(answer) };
                let check = (task.verifier)(&program_of(problem, derivation)?, budget)?;
                Ok(answer.filter(|_| check.is_correct()))
            };
            let won = decide(schedule, run, Synthesis::is_final, Asker::User, budget)?;
            self.finish(task, won.ok_or(Stop::GaveUp)?, budget)
        })
    }

    fn finish(
        self,
        task: &Task,
        won: Won<Synthesis>,
        budget: &Budget,
    ) -> Result<Won<Synthesis>, Stop> {
        let Task { problem, verifier, .. } = *task;
        let blames_holes = [CEGIS, PLANNING, FORGETFUL_PLANNING, PIGEONHOLE]
            .iter()
            .any(|own| own.name == won.method);
        let cegis_has_tried = self.engine == Engine::Symbolic && self.methods.is_empty();
        let answer = match won.answer {
            Synthesis::Found(derivation) => {
                let polish = || polish(problem, derivation, verifier, budget);
                Synthesis::Found(budget.stats().phase("polish", polish)?)
            }
            refuted if blames_holes || cegis_has_tried && !refuted.is_final() => refuted,
            refuted => cegis::explain(problem, refuted, verifier, budget)?,
        };
        Ok(Won { answer: crate::synth::bags::blame_dropped_terms(problem, answer), ..won })
    }
}
