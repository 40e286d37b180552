//! The answer that a grammar holds no solution: why, and which programs that covers.

use super::{Answer, Verdict};
use crate::outcome::{Reason, Scope};
use crate::syntax::{Position, Source, shorten};
use serde::Serialize;

/// Lines of each kind in the text. The JSON has them all.
const MOST_LINES: usize = 30;
const LONGEST_LINE: usize = 600;

#[derive(Serialize)]
struct Place<'a> {
    #[serde(flatten)]
    position: Position,
    text: String,
    note: &'a str,
}

impl Answer {
    pub fn of_refutation(source: &Source, scope: Scope, reason: &Reason) -> Answer {
        Self::refuting("program", source, scope, reason)
    }

    /// `kind` is what there is none of: a program, or a system.
    pub(super) fn refuting(kind: &str, source: &Source, scope: Scope, reason: &Reason) -> Answer {
        let summary = match reason.summary.as_str() {
            "" => "no program that the sketch allows can be proved correct",
            summary => summary,
        };
        let places = reason.places.iter().map(|(span, note)| Place {
            position: source.position(*span),
            text: source.quote(*span),
            note,
        });
        let mut places: Vec<Place> = places.collect();
        places.sort_by_key(|place| (place.position.line, place.position.column));
        let digits = places.last().map_or(0, |last| last.position.line.to_string().len());
        let place_lines = places.iter().map(|Place { position, text, note }| {
            let note = if note.is_empty() { String::new() } else { format!("  // {note}") };
            format!("line {:>digits$}: {text}{note}", position.line)
        });
        let (name, covers) = describe(kind, scope);
        let headline = match scope {
            Scope::All => summary.to_owned(),
            Scope::Coherent => format!("only coherent {kind}s are ruled out: {summary}"),
        };
        let mut answer =
            Answer::new(Verdict::Unrealizable).headline(shorten(&headline, LONGEST_LINE));
        for lines in [place_lines.collect(), reason.details.clone()] {
            if !lines.is_empty() {
                answer = answer.paragraph(indented(&lines));
            }
        }
        (answer.paragraph(format!("Scope: {name}. {covers}")))
            .field("scope", name)
            .field("reason", summary)
            .field("places", places)
            .field("details", &reason.details)
    }
}

fn describe(kind: &str, scope: Scope) -> (&'static str, String) {
    match scope {
        Scope::All => {
            ("all", format!("No {kind} that the sketch allows is correct, coherent or not."))
        }
        Scope::Coherent => (
            "coherent",
            format!(
                "No coherent {kind} that the sketch allows is correct. Still open are {kind}s\n\
                 that compute a term again after dropping it, or assume an equality about a part of a\n\
                 dropped term. A spare variable that keeps the term may bring one within reach."
            ),
        ),
    }
}

fn indented(lines: &[String]) -> String {
    let shown = lines.iter().take(MOST_LINES);
    let mut text: String =
        shown.map(|line| format!("  {}\n", shorten(line, LONGEST_LINE))).collect();
    if lines.len() > MOST_LINES {
        text += &format!("  ... and {} more, which `--json` lists\n", lines.len() - MOST_LINES);
    }
    text
}
