//! Verdicts for users. No solution is shown before its printed text has been verified again, no
//! proof counts before the checker has had it, and no counterexample before the interpreter has failed on it.

mod certificate;
mod circuit;
mod columns;
mod counterexample;
mod failure;
mod fill;
mod findings;
mod incoherence;
mod inspection;
mod note;
mod refutation;
mod sketch;
mod solution;
mod system;
mod unknown;
mod vacuity;
mod verification;

pub use circuit::Design;
pub use failure::Failure;
pub use findings::Findings;
pub use incoherence::coherence;
pub use inspection::Inspection;
pub use note::Note;
pub use sketch::Sketch;
pub use solution::{Solution, synthesize};
pub use system::{Realized, system};
pub use verification::verify;

use crate::lang::Problem;
use crate::portfolio::{Question, Request};
use certificate::Evidence;
use serde::Serialize;
use serde_json::{Map, Value};

/// What a question was answered with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// The grammar holds a correct program.
    Realizable,
    /// The grammar holds no correct coherent program.
    Unrealizable,
    /// No assertion fails in any run.
    Correct,
    /// Some run fails an assertion.
    Incorrect,
    /// Every execution is coherent.
    Coherent,
    /// Some execution is not coherent.
    Incoherent,
    /// A limit was reached, or an incoherent program could be neither proved nor refuted.
    Unknown,
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.pad(match self {
            Verdict::Realizable => "realizable",
            Verdict::Unrealizable => "unrealizable",
            Verdict::Correct => "correct",
            Verdict::Incorrect => "incorrect",
            Verdict::Coherent => "coherent",
            Verdict::Incoherent => "incoherent",
            Verdict::Unknown => "unknown",
        })
    }
}

/// A verdict and what backs it, both as text for people and as the fields of a JSON object.
#[derive(Clone, Debug)]
pub struct Answer {
    pub verdict: Verdict,
    headline: Option<String>,
    paragraphs: Vec<String>,
    pub fields: Map<String, Value>,
    pub warnings: Vec<Note>,
    /// The method that gave the verdict.
    pub method: Option<&'static str>,
    evidence: Option<Evidence>,
}

impl Answer {
    pub fn new(verdict: Verdict) -> Answer {
        let (paragraphs, fields, warnings) = Default::default();
        Answer {
            verdict,
            headline: None,
            paragraphs,
            fields,
            warnings,
            method: None,
            evidence: None,
        }
    }

    fn backed_by(self, evidence: Evidence) -> Answer {
        Answer { evidence: Some(evidence), ..self }
    }

    pub fn by(self, method: &'static str) -> Answer {
        Answer { method: Some(method).filter(|_| self.verdict != Verdict::Unknown), ..self }
    }

    /// What follows the verdict on the first line.
    pub fn headline(self, headline: impl Into<String>) -> Answer {
        Answer { headline: Some(headline.into()), ..self }
    }

    pub fn paragraph(mut self, text: impl Into<String>) -> Answer {
        self.paragraphs.push(text.into());
        self
    }

    pub fn field(mut self, key: &str, value: impl Serialize) -> Answer {
        self.fields.insert(key.into(), serde_json::json!(value));
        self
    }

    /// Why the verdict is `unknown`, or why the answer was cut short.
    pub fn limit(&self) -> Option<String> {
        let reason = self.fields.get("reason").filter(|_| self.verdict == Verdict::Unknown);
        reason.or(self.fields.get("stopped")).and_then(Value::as_str).map(String::from)
    }

    /// `realizable` is set as a comment, so that with its program it is a `.up` file.
    pub fn text(&self) -> String {
        let realizable = self.verdict == Verdict::Realizable;
        let mut text = format!("{}{}", if realizable { "// " } else { "" }, self.verdict);
        if let Some(headline) = &self.headline {
            text += &format!(": {headline}");
        }
        for (index, paragraph) in self.paragraphs.iter().enumerate() {
            text += if realizable && index == 0 { "\n" } else { "\n\n" };
            text += paragraph.trim_end();
        }
        text + "\n"
    }

    pub fn json(&self) -> Value {
        let mut object = Map::from_iter([("verdict".into(), self.verdict.to_string().into())]);
        object.extend(self.fields.clone());
        object.extend(self.method.map(|method| ("method".into(), method.into())));
        if !self.warnings.is_empty() {
            object.insert("warnings".into(), serde_json::json!(self.warnings));
        }
        object.into()
    }
}

/// Fails if the user has named methods, and none of them can be put the question.
pub fn admit(request: Request, question: Question, problem: &Problem) -> Result<(), Failure> {
    match request.objection(question, problem) {
        Some(why) => Err(Failure::usage(format!("no method that was asked for applies: {why}"))),
        None => Ok(()),
    }
}
