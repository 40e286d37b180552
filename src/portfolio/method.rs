//! What a method is, and a user's selection of methods.

use super::catalogue::METHODS;
use crate::cfg::Execution;
use crate::coherence::Subject;
use crate::games::circuit::{self, CircuitGame};
use crate::games::{Game, Outcome};
use crate::method::{Feature, Task};
use crate::outcome::{Check, Synthesis};
use crate::run::{Budget, Stop};

/// `None` if the method gives up.
pub type Attempt<T> = Result<Option<T>, Stop>;

/// What a method needs a task to have, and the test for that.
type Need = (&'static str, fn(&Task) -> bool);

/// An incoherent execution, if there is one.
type Breach = Option<Execution>;

type PlayCircuit = fn(&CircuitGame, &Budget) -> Result<circuit::Outcome, Stop>;

/// One algorithm, with a function for each question that it answers.
#[derive(Clone, Copy)]
pub struct Method {
    pub name: &'static str,
    /// As a textbook would call it.
    pub algorithm: &'static str,
    pub uses_bdds: bool,
    pub supports: &'static [Feature],
    pub needs: Option<Need>,
    pub verify: Option<fn(&Task, &Budget) -> Attempt<Check>>,
    pub synthesize: Option<fn(&Task, &Budget) -> Attempt<Synthesis>>,
    pub coherence: Option<fn(&Subject, &Budget) -> Attempt<Breach>>,
    pub play: Option<fn(&Game, &Budget) -> Attempt<Outcome>>,
    pub play_circuit: Option<PlayCircuit>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Question {
    Verify,
    Synthesize,
    Coherence,
    System,
}

impl Question {
    pub const ALL: [Question; 4] =
        [Question::Verify, Question::Synthesize, Question::Coherence, Question::System];

    pub fn command(self) -> &'static str {
        match self {
            Question::Verify => "verify",
            Question::Synthesize => "synth",
            Question::Coherence => "coherence",
            Question::System => "system",
        }
    }
}

impl Method {
    pub(super) const fn new(name: &'static str, algorithm: &'static str) -> Method {
        Method {
            name,
            algorithm,
            uses_bdds: false,
            supports: &[],
            needs: None,
            verify: None,
            synthesize: None,
            coherence: None,
            play: None,
            play_circuit: None,
        }
    }

    /// A program of a sketch is a system too, though to find none refutes no system.
    pub fn answers(&self, question: Question) -> bool {
        match question {
            Question::Verify => self.verify.is_some(),
            Question::Synthesize => self.synthesize.is_some(),
            Question::Coherence => self.coherence.is_some(),
            Question::System => {
                self.play.is_some() || self.play_circuit.is_some() || self.synthesize.is_some()
            }
        }
    }

    pub fn suits(&self, task: &Task) -> bool {
        self.lacks(task).is_none() && self.needs.is_none_or(|(_, is_met)| is_met(task))
    }

    fn lacks(&self, task: &Task) -> Option<Feature> {
        task.features().iter().copied().find(|feature| !self.supports.contains(feature))
    }

    /// Why it cannot be put a question about a task, as the rest of a sentence.
    pub fn objection(&self, question: Question, task: &Task) -> Option<String> {
        let is_about_programs = question == Question::System && self.play.is_none();
        if !self.answers(question) {
            Some(format!("does not answer `{}`", question.command()))
        } else if is_about_programs && task.has(Feature::Automata) {
            Some(format!("does not take {}", Feature::Automata.describe()))
        } else if let Some(feature) = self.lacks(task) {
            Some(format!("does not take {}", feature.describe()))
        } else {
            self.needs.filter(|(_, is_met)| !is_met(task)).map(|(what, _)| format!("needs {what}"))
        }
    }
}

/// Some of the methods. With none, the usual schedule decides.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Selection(u64);

const _: () = assert!(METHODS.len() <= u64::BITS as usize);

impl Selection {
    /// Fails with a message if a name is not that of a method.
    pub fn named<'n>(names: impl IntoIterator<Item = &'n str>) -> Result<Selection, String> {
        names.into_iter().try_fold(Selection(0), |selection, name| {
            let index = METHODS.iter().position(|method| method.name == name);
            Ok(Selection(selection.0 | 1 << index.ok_or_else(|| unknown(name))?))
        })
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn iter(self) -> impl Iterator<Item = &'static Method> {
        let is_in = move |(index, _): &(usize, _)| self.0 >> index & 1 == 1;
        METHODS.iter().enumerate().filter(is_in).map(|(_, method)| *method)
    }
}

fn unknown(name: &str) -> String {
    let slips = |method: &&&Method| strsim::damerau_levenshtein(&name.to_lowercase(), method.name);
    match METHODS.iter().min_by_key(slips).filter(|method| slips(method) <= 2) {
        Some(near) => format!("there is no method `{name}`; did you mean `{}`?", near.name),
        None => format!("there is no method `{name}`; `upsynth methods` lists them"),
    }
}
