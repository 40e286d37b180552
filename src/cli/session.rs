//! One question about one file: load it, work under the watchdog, and print the answer.

pub mod signals;

use super::input;
use super::options::Common;
use super::output::{self, Status};
use super::progress::ProgressLine;
use crate::answer::{Answer, Failure, Sketch};
use crate::portfolio::Request;
use crate::run::{Budget, Limits, Stop, watch};
use std::path::Path;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

/// What a command works with.
pub struct Job<'a> {
    pub sketch: &'a Sketch,
    pub request: Request,
    pub budget: &'a Budget,
    session: &'a Session,
}

/// What the worker shares with the watchdog, which may have to answer without it.
struct Session {
    common: Common,
    budget: Budget,
    progress: ProgressLine,
    sketch: OnceLock<Sketch>,
    interim: Mutex<Interim>,
}

#[derive(Default)]
struct Interim {
    fallback: Option<Answer>,
    /// Once the answer is settled, a worker left behind must print no more.
    settled: bool,
}

impl Job<'_> {
    /// Prints part of the answer at once, unless it is to be JSON. Fails if nobody reads it.
    pub fn stream(&self, text: &str) -> Result<(), Failure> {
        let Session { common, progress, .. } = self.session;
        let interim = self.session.interim();
        let read = !interim.settled && (common.json || progress.suspend(|| output::print(text))?);
        if read { Ok(()) } else { Err(Stop::Interrupted.into()) }
    }

    /// Sets or extends the answer that stands if a limit ends the work.
    pub fn fall_back_on(&self, update: impl FnOnce(&mut Option<Answer>)) {
        update(&mut self.session.interim().fallback);
    }
}

type Loader = fn(&Path, &input::Params) -> Result<Sketch, Failure>;

/// `command` names the question in statistics.
pub fn answer(
    command: &'static str,
    common: Common,
    work: impl FnOnce(&Job) -> Result<Answer, Failure> + Send + 'static,
) -> Result<Status, Failure> {
    answer_with(input::load, command, common, work)
}

/// The same, for a command that reads its file in a way of its own.
pub fn answer_with(
    load: Loader,
    command: &'static str,
    common: Common,
    work: impl FnOnce(&Job) -> Result<Answer, Failure> + Send + 'static,
) -> Result<Status, Failure> {
    run(command, common, move |session| session.work(load, work))
}

/// The same, for a file that is no sketch.
pub fn answer_without_sketch(
    command: &'static str,
    common: Common,
    work: impl FnOnce(&Common, &Budget) -> Result<Answer, Failure> + Send + 'static,
) -> Result<Status, Failure> {
    run(command, common, move |session| work(&session.common, &session.budget))
}

fn run(
    command: &'static str,
    common: Common,
    work: impl FnOnce(&Session) -> Result<Answer, Failure> + Send + 'static,
) -> Result<Status, Failure> {
    let budget = start(common.limits.resolve());
    let records = common.records.check(&common.file)?;
    let (progress, sketch, interim) = (ProgressLine::new(), OnceLock::new(), Mutex::default());
    // Never freed: the process is about to end, and a large tree takes time to take apart.
    let session: &Session =
        Box::leak(Box::new(Session { common, budget, progress, sketch, interim }));
    let Session { common, budget, progress, .. } = session;
    let tick = || progress.update(budget.stats());
    let result = watch(budget, tick, move || work(session));
    let mut answer = session.settle(command, result.unwrap_or_else(|stop| Err(stop.into())))?;
    tracing::info!(command, verdict = %answer.verdict, method = answer.method, "answered");
    records.write_run(command, common, &answer, budget)?;
    let later_warnings = answer.warnings.clone();
    answer.warnings.splice(..0, session.sketch.get().into_iter().flat_map(|s| s.warnings.clone()));
    if common.json {
        output::print_json(&answer.json())?;
    } else {
        output::print_answer(&answer)?;
    }
    output::show(&later_warnings);
    let interrupted = budget.halted() == Some(Stop::Interrupted);
    Ok(if interrupted { Status::Interrupted } else { answer.verdict.into() })
}

impl Session {
    fn interim(&self) -> MutexGuard<'_, Interim> {
        self.interim.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn work(
        &self,
        load: Loader,
        work: impl FnOnce(&Job) -> Result<Answer, Failure>,
    ) -> Result<Answer, Failure> {
        let Session { common, budget, progress, .. } = self;
        let sketch = budget.stats().phase("parse", || load(&common.file, &common.params))?;
        let sketch = self.sketch.get_or_init(|| sketch);
        let (variables, rules) = (sketch.problem.vars.len(), sketch.problem.rules.len());
        tracing::info!(file = sketch.source.name, variables, rules, "read");
        if !sketch.warnings.is_empty() {
            progress.suspend(|| output::show(&sketch.warnings));
        }
        work(&Job { sketch, request: common.request(), budget, session: self })
    }

    /// Turns a limit into an answer.
    fn settle(&self, command: &str, result: Result<Answer, Failure>) -> Result<Answer, Failure> {
        let mut interim = self.interim();
        interim.settled = true;
        self.progress.clear();
        let Err(Failure::Stopped(stop)) = result else { return result };
        // An interruption that is not Ctrl-C is a reader who has left, and needs no telling.
        let reader_left = stop == Stop::Interrupted && self.budget.halted().is_none();
        let unknown = Answer::of_stop(stop, &self.budget)?;
        Ok(match interim.fallback.take() {
            Some(fallback) if reader_left => fallback,
            Some(fallback) => fallback.cut_short(&unknown),
            None => match self.sketch.get().filter(|_| command == "verify") {
                Some(sketch) => unknown.with_established(sketch, &self.budget),
                None => unknown,
            },
        })
    }
}

/// Starts the clock. From here on, Ctrl-C ends the work and lets the answer out.
pub fn start(limits: Limits) -> Budget {
    let budget = Budget::new(limits);
    output::deadline::set(limits.timeout);
    let own = budget.clone();
    signals::on_interrupt(move || own.halt(Stop::Interrupted));
    budget
}
