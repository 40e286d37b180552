//! Commands that print a text and decide nothing, under the same limits and statistics as the others.

use super::options::LimitArgs;
use super::output::{self, Status};
use super::records::RecordArgs;
use super::session;
use crate::answer::{Answer, Failure};
use crate::figures::Run;
use crate::run::{Budget, watch};
use std::path::Path;

#[derive(clap::Args)]
pub struct PrintingArgs {
    #[command(flatten)]
    limits: LimitArgs,
    #[command(flatten)]
    records: RecordArgs,
}

impl PrintingArgs {
    /// Prints all of the text or, at a limit, none: another program may be reading it.
    pub fn print(
        self,
        command: &'static str,
        file: &Path,
        write: impl FnOnce(&Budget) -> Result<String, Failure> + Send + 'static,
    ) -> Result<Status, Failure> {
        let budget = session::start(self.limits.resolve());
        let records = self.records.check(file)?;
        let own = budget.clone();
        let text = watch(&budget, || {}, move || own.stats().phase(command, || write(&own)));
        let run = |verdict: &str, reason| Run {
            command: command.into(),
            engine: String::new(),
            file: file.display().to_string(),
            verdict: verdict.into(),
            method: None,
            reason,
        };
        match text.unwrap_or_else(|stop| Err(stop.into())) {
            Err(Failure::Stopped(stop)) => {
                let status = Status::of_stop(&stop);
                let answer = Answer::of_stop(stop, &budget)?;
                records.write_statistics(run("unknown", answer.limit()), &budget)?;
                output::complain(&answer.text());
                Ok(status)
            }
            text => {
                let text = text?;
                records.write_statistics(run("printed", None), &budget)?;
                output::print(&text).map(|_| Status::Yes)
            }
        }
    }
}
