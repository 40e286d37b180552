//! The library: parse a problem, solve it, and read the answer.

use crate::answer::{self, Failure, Verdict};
use crate::figures::{self, Run};
use crate::portfolio::{self, Engine, Request, Selection};
use crate::run::{Budget, Limits, on_large_stack, watch};
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

/// Reads and checks the contents of a `.up` file, as text or as bytes in any encoding that the
/// command line accepts. `name` stands for the file in messages.
///
/// # Errors
/// [`Error::Input`] if the file has a mistake, or passes a limit on size.
pub fn parse(name: &str, contents: impl AsRef<[u8]>) -> Result<Sketch, Error> {
    parse_with(name, contents, &[])
}

/// As [`parse`], with other values for some of the file's `param`s, as `-D` gives them.
///
/// # Errors
/// [`Error::Input`] also if the file has no `param` of one of the names.
pub fn parse_with(
    name: &str,
    contents: impl AsRef<[u8]>,
    params: &[(&str, u32)],
) -> Result<Sketch, Error> {
    let contents = contents.as_ref();
    let params: Vec<_> = params.iter().map(|(name, value)| (name.to_string(), *value)).collect();
    let parse = || answer::Sketch::parse_with(name, contents, &params);
    let sketch = on_large_stack(parse).map_err(Failure::from)??;
    Ok(Sketch(Some(Arc::new(sketch))))
}

/// Answers a question about a sketch. Reaching a limit is no error: it gives [`Verdict::Unknown`].
///
/// The work runs on threads of its own. Past a limit this returns promptly, though they may take
/// a moment more to free what they hold.
///
/// # Errors
/// [`Error::Input`] if the question is about one program and the sketch still has a choice, or if
/// none of [`Options::methods`] applies.
/// [`Error::Internal`] if an answer fails its own check.
pub fn solve(sketch: &Sketch, question: Question, options: &Options) -> Result<Answer, Error> {
    let Options { engine, timeout, memory, threads, coherent, ref methods } = *options;
    let methods = Selection::named(methods.iter().map(String::as_str)).map_err(Error::Input)?;
    let request = Request { engine, coherent, methods };
    let budget = Budget::new(Limits { timeout, memory, threads });
    let (shared, account) = (sketch.shared(), budget.clone());
    let job = move || {
        if question != Question::System {
            shared.require_main()?;
        }
        match question {
            Question::Synthesize => answer::synthesize(&shared, request, &account),
            Question::Verify => {
                answer::verify(&shared, Request { coherent: false, ..request }, &account)
            }
            Question::Coherence => {
                answer::coherence(&shared, Request { coherent: false, ..request }, &account)
            }
            Question::System => Ok(answer::system(&shared, request, &account)?.answer),
        }
    };
    let mut answer = match watch(&budget, || {}, job) {
        Err(stop) | Ok(Err(Failure::Stopped(stop))) => {
            answer::Answer::of_stop(stop, &budget).map_err(Failure::from)?
        }
        Ok(result) => result?,
    };
    answer.warnings.splice(..0, sketch.shared().warnings.iter().cloned());
    let run = Run {
        command: question.inner().command().into(),
        engine: engine.name().into(),
        file: sketch.shared().source.name.clone(),
        verdict: answer.verdict.to_string(),
        reason: answer.limit(),
        method: answer.method.map(String::from),
    };
    Ok(Answer(answer, Statistics(figures::Statistics::of(run, &budget))))
}

/// Every method, as `upsynth methods` lists them.
pub fn methods() -> impl Iterator<Item = Method> {
    portfolio::METHODS.iter().copied().map(Method)
}

/// One algorithm of the portfolio. [`Options::methods`] takes its name.
#[derive(Clone, Copy)]
pub struct Method(&'static portfolio::Method);

impl Method {
    /// As `--method` takes it.
    pub fn name(self) -> &'static str {
        self.0.name
    }

    /// The textbook algorithm, in a few words.
    pub fn algorithm(self) -> &'static str {
        self.0.algorithm
    }

    /// Whether it can be put this question, about some sketch.
    pub fn answers(self, question: Question) -> bool {
        self.0.answers(question.inner())
    }

    /// Whether it works on binary decision diagrams.
    pub fn uses_bdds(self) -> bool {
        self.0.uses_bdds
    }

    pub(crate) fn commands(self) -> Vec<&'static str> {
        let answered = portfolio::Question::ALL.into_iter().filter(|asked| self.0.answers(*asked));
        answered.map(portfolio::Question::command).collect()
    }
}

impl fmt::Debug for Method {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_tuple("Method").field(&self.name()).finish()
    }
}

/// The figures of one run, in the formats that `--stats` and `--plot` write.
#[derive(Clone)]
pub struct Statistics(figures::Statistics);

impl Statistics {
    /// One object, with the totals, those of each method, and a row for each iteration.
    pub fn to_json(&self) -> String {
        serde_json::json!(self.0).to_string()
    }

    /// A row for each iteration, and one for the totals.
    pub fn to_csv(&self) -> String {
        self.0.csv()
    }

    /// A plot of size and time by iteration.
    pub fn to_svg(&self) -> String {
        self.0.svg()
    }
}

impl fmt::Debug for Statistics {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Statistics")
            .field("seconds", &self.0.totals.seconds)
            .finish_non_exhaustive()
    }
}

/// A checked file, which stands for a set of programs. Cloning it is cheap.
#[derive(Clone)]
pub struct Sketch(Option<Arc<answer::Sketch>>);

impl Sketch {
    fn shared(&self) -> Arc<answer::Sketch> {
        self.0.clone().expect("a sketch is empty only while it is dropped")
    }
}

/// Taking a deep tree apart needs more stack than the caller's thread may have.
impl Drop for Sketch {
    fn drop(&mut self) {
        if let Some(last) = self.0.take().and_then(Arc::into_inner) {
            let _ = on_large_stack(move || drop(last));
        }
    }
}

impl fmt::Debug for Sketch {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Sketch").field("name", &self.shared().source.name).finish_non_exhaustive()
    }
}

/// What to decide.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Question {
    /// Does the sketch allow a correct program? As `upsynth synth`.
    Synthesize,
    /// Is this one program correct? As `upsynth verify`.
    Verify,
    /// Is every execution of this one program coherent? As `upsynth coherence`.
    Coherence,
    /// Is there a transition system, which makes each choice anew? As `upsynth system`.
    System,
}

impl Question {
    fn inner(self) -> portfolio::Question {
        match self {
            Question::Synthesize => portfolio::Question::Synthesize,
            Question::Verify => portfolio::Question::Verify,
            Question::Coherence => portfolio::Question::Coherence,
            Question::System => portfolio::Question::System,
        }
    }
}

/// How to decide. Start from [`Options::default`], which sets no limit, and change fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The engine that decides.
    pub engine: Engine,
    /// How long the work may take.
    pub timeout: Option<Duration>,
    /// How many bytes the whole process may hold, the caller's own included.
    pub memory: Option<u64>,
    /// How many threads may work at once; by default one. The answer does not depend on it.
    pub threads: usize,
    /// Whether a solution or a system must be coherent too.
    pub coherent: bool,
    /// The names of the only [`methods`] that may answer. With none, the usual schedule decides.
    pub methods: Vec<String>,
}

impl Default for Options {
    fn default() -> Self {
        let (engine, methods) = Default::default();
        Options { engine, timeout: None, memory: None, threads: 1, coherent: false, methods }
    }
}

/// A verdict and what backs it. It displays as the text that the command line prints.
#[derive(Clone, Debug)]
pub struct Answer(answer::Answer, Statistics);

impl Answer {
    /// What was decided.
    pub fn verdict(&self) -> Verdict {
        self.0.verdict
    }

    /// With [`Verdict::Realizable`], a whole `.up` file that has been verified from its text.
    pub fn program(&self) -> Option<&str> {
        self.0.fields.get("program")?.as_str()
    }

    /// With [`Verdict::Unrealizable`], a sentence that says why. With [`Verdict::Unknown`], one of
    /// `"timeout"`, `"memory"`, `"methods"` and `"incoherent"`.
    pub fn reason(&self) -> Option<&str> {
        self.0.fields.get("reason")?.as_str()
    }

    /// The name of the method that gave the verdict, unless that is [`Verdict::Unknown`].
    pub fn method(&self) -> Option<&str> {
        self.0.method
    }

    /// Whether the checker has confirmed the proof of [`Verdict::Correct`] or
    /// [`Verdict::Realizable`].
    pub fn is_checked(&self) -> bool {
        self.0.fields.get("checked").is_some_and(|checked| *checked == true)
    }

    /// The figures of the run.
    pub fn statistics(&self) -> &Statistics {
        &self.1
    }

    /// One line for each warning, such as of an assertion that no run reaches.
    pub fn warnings(&self) -> Vec<String> {
        self.0.warnings.iter().map(ToString::to_string).collect()
    }

    /// The object that `--json` prints, with the scope or the counterexample.
    pub fn to_json(&self) -> String {
        self.0.json().to_string()
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0.text())
    }
}

/// Why there is no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file is wrong, or does not suit the question. Each mistake has a line of the form
    /// `file:line:column: message`.
    #[error("{0}")]
    Input(String),
    /// A fault in upsynth, or the system would not give it a thread.
    #[error("{0}")]
    Internal(String),
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Error {
        match failure {
            Failure::Input(_) => Error::Input(failure.to_string()),
            Failure::Stopped(_) => Error::Internal(failure.to_string()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::limits::NESTING;

    #[test]
    fn errors_name_their_place() {
        let error = parse("a.up", "var x;\nmain { y := x; }").unwrap_err();
        assert_eq!(error, Error::Input("a.up:2:8: unknown variable `y`".into()));
        let sketch = parse("a.up", "var x; main { ??; }").unwrap();
        let error = solve(&sketch, Question::Verify, &Options::default()).unwrap_err();
        assert!(matches!(error, Error::Input(text) if text.starts_with("a.up:1:15: ")));
    }

    #[test]
    fn the_deepest_file_needs_no_stack_of_the_caller() {
        let depth = NESTING - 2;
        let text = format!(
            "main {{ {} assert(false); {} }}",
            "if (true) {".repeat(depth),
            "}".repeat(depth)
        );
        let answer = solve(&parse("deep", text).unwrap(), Question::Verify, &Options::default());
        assert_eq!(answer.unwrap().verdict(), Verdict::Incorrect);
    }
}
