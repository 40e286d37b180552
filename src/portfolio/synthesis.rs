//! Finding one solution of a sketch.

use super::catalogue::{CEGIS, FORGETFUL_PLANNING, PIGEONHOLE, PLANNING};
use super::{Asker, Engine, Method, Question, Request, Won, decide, schedules};
use crate::lang::Problem;
use crate::method::Task;
use crate::outcome::Synthesis;
use crate::run::{Budget, Stop};
use crate::synth::{cegis, polish::polish};

impl Request {
    /// A polished solution, or a refutation with the best reason that is soon found.
    pub fn synthesize(self, problem: &Problem, budget: &Budget) -> Result<Won<Synthesis>, Stop> {
        self.with_task(problem, |task| {
            let schedule = self.schedule(Question::Synthesize, || schedules::synthesis(task));
            let schedule =
                schedule.only(&|method| method.synthesize.is_some() && method.suits(task));
            let run = |method: &Method, budget: &Budget| {
                method.synthesize.map_or(Ok(None), |synthesize| synthesize(task, budget))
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
        Ok(Won { answer, ..won })
    }
}
