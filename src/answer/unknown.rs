//! The answer when a limit ends a run: which limit, and what is known by then.

use super::{Answer, Note, Verdict};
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
            (Stop::GaveUp, ..) => ("methods", "every method that was tried gave up".into()),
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

    /// Marks an answer as all that was found before the limit that `unknown` names.
    pub fn cut_short(mut self, unknown: &Answer) -> Answer {
        let cause = unknown.headline.as_deref().unwrap_or_default();
        let is_list = self.fields.contains_key("programs");
        let more = if is_list { "; there may be more solutions" } else { "" };
        self.warnings.push(Note::warning(format!("{cause}{more}")));
        self.field("stopped", unknown.fields.get("reason"))
    }
}

#[test]
fn what_is_known_is_said_with_the_limit() {
    let timeout = Some(std::time::Duration::from_secs(2));
    let budget = Budget::new(crate::run::Limits { timeout, ..Default::default() });
    budget.stats().refuted_size(5);
    let unknown = Answer::of_stop(Stop::Timeout, &budget).unwrap();
    let text = "unknown: timeout after 2 s\n\nThere is no solution of size 5 or less.\n";
    assert_eq!(
        (unknown.text().as_str(), &unknown.json()["no_solution_up_to_size"]),
        (text, &5.into())
    );
    let partial =
        Answer::new(Verdict::Realizable).field("programs", [""]).cut_short(&unknown).json();
    assert_eq!(partial["stopped"], "timeout");
    assert_eq!(partial["warnings"][0]["message"], "timeout after 2 s; there may be more solutions");
}
