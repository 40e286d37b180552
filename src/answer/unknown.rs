//! The answer when a limit ends a run: which limit, and what is known by then.

use super::{Answer, Verdict};
use crate::run::{Budget, Stop};

impl Answer {
    /// Gives the stop back if it is a fault and not a limit.
    pub fn of_stop(stop: Stop, budget: &Budget) -> Result<Answer, Stop> {
        let limits = budget.limits();
        let (reason, headline) = match (&stop, limits.timeout, limits.memory) {
            (Stop::Timeout, Some(limit), _) => {
                ("timeout", format!("timeout after {} s", limit.as_secs_f64()))
            }
            (Stop::Memory, _, Some(limit)) => {
                ("memory", format!("out of memory, with a limit of {} MiB", limit >> 20))
            }
            (Stop::Memory, _, None) => ("memory", "out of memory".into()),
            (Stop::Interrupted, ..) => ("interrupted", "interrupted".into()),
            _ => return Err(stop),
        };
        let mut answer = Answer::new(Verdict::Unknown).headline(headline).field("reason", reason);
        let progress = budget.stats().progress();
        let mut known = Vec::new();
        if let Some(size) = progress.refuted_size {
            known.push(format!("There is no solution of size {size} or less."));
            answer = answer.field("no_solution_up_to_size", size);
        }
        if progress.round > 0 {
            known.push(format!("The search had reached round {}.", progress.round));
        }
        Ok(if known.is_empty() { answer } else { answer.paragraph(known.join(" ")) })
    }
}
