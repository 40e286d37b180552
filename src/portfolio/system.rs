//! Finding a transition system.

use super::catalogue::{CEGIS, EXPLICIT};
use super::method::Attempt;
use super::schedule::Runner;
use super::schedules::{self, Source};
use super::{Asker, Method, Question, Request, Won, decide};
use crate::games::{self, Game, Outcome};
use crate::lang::theory::Theory;
use crate::lang::{Derivation, Problem};
use crate::method::{Feature, Task};
use crate::outcome::{Scope, Synthesis};
use crate::run::{Budget, Stop};
use crate::synth::cegis;

pub enum Realization {
    /// A program of the sketch: a system that makes each choice the same way every time.
    Program(Derivation),
    Game(Outcome),
}

impl Request {
    /// The control of a sketch must be finite.
    pub fn realize(self, problem: &Problem, budget: &Budget) -> Result<Won<Realization>, Stop> {
        let won = self.with_task(problem, |task| {
            let run = &|source: &Source, budget: &Budget| match source {
                Source::Game if task.has(Feature::Covers) => self.play_with_covers(task, budget),
                Source::Game => self.play(task, budget),
                Source::Program => self.program(problem, budget),
            };
            let is_final = &|won: &Won<Realization>| match &won.answer {
                Realization::Program(_) => true,
                Realization::Game(Outcome::Refuted { scope, .. }) => *scope == Scope::All,
                Realization::Game(Outcome::Found(_)) => false,
            };
            let applies = |source: &Source| *source == Source::Game || !task.has(Feature::Automata);
            let Some(schedule) = schedules::system().only(&applies) else { return Ok(None) };
            schedule.follow(&Runner { run, is_final }, budget)
        });
        won?.ok_or(Stop::GaveUp)
    }

    fn play(self, task: &Task, budget: &Budget) -> Attempt<Won<Realization>> {
        let schedule = self.schedule(Question::System, || schedules::game(self.engine));
        // A game takes maps and axioms for uninterpreted symbols, so under those only a win counts.
        let is_free = task.problem.theory.is_free();
        let free =
            (!is_free).then(|| Problem { theory: Theory::default(), ..task.problem.clone() });
        let seen = &Task::new(
            free.as_ref().unwrap_or(task.problem),
            self.engine,
            self.coherent,
            task.verifier,
        );
        let Some(schedule) = schedule.only(&|method| method.play.is_some() && method.suits(seen))
        else {
            return Ok(None);
        };
        let game = &Game::of(task, budget)?;
        let run = |method: &Method, budget: &Budget| {
            method.play.map_or(Ok(None), |play| play(game, budget))
        };
        let won = decide(Some(schedule), run, Outcome::is_final, Asker::User, budget)?;
        let won = won.filter(|won| is_free || matches!(won.answer, Outcome::Found(_)));
        Ok(won.map(|Won { answer, method }| Won { answer: Realization::Game(answer), method }))
    }

    /// The usual players know only assertions, so they can refute and no more.
    fn play_with_covers(self, task: &Task, budget: &Budget) -> Attempt<Won<Realization>> {
        let sketch = task.problem;
        if let Some(reason) = cegis::out_of_reach(sketch, task.verifier, budget)? {
            let answer = Realization::Game(Outcome::Refuted { scope: Scope::All, reason });
            return Ok(Some(Won { answer, method: CEGIS.name }));
        }
        let mut without = sketch.clone();
        without.theory.covers.clear();
        let won = self.with_task(&without, |task| self.play(task, budget))?;
        if !matches!(won, Some(Won { answer: Realization::Game(Outcome::Found(_)), .. })) {
            return Ok(won);
        }
        let outcome = games::play_with_covers(task, budget)?;
        Ok(outcome.map(|own| Won { answer: Realization::Game(own), method: EXPLICIT.name }))
    }

    fn program(self, problem: &Problem, budget: &Budget) -> Attempt<Won<Realization>> {
        match self.synthesize(problem, budget) {
            Ok(Won { answer: Synthesis::Found(derivation), method }) => {
                Ok(Some(Won { answer: Realization::Program(derivation), method }))
            }
            Ok(_) | Err(Stop::GaveUp) => Ok(None),
            Err(stop) => Err(stop),
        }
    }
}
