//! What methods return. Nothing here is shown to a user before `answer` has checked it.

use crate::automaton::Model;
use crate::encode::proof::Proof;
use crate::lang::{Derivation, Pick, Problem};
use crate::run::{Budget, Stop};
use crate::syntax::Span;
use std::sync::Arc;

/// The outcome of verifying one program.
#[derive(Clone, Debug)]
pub enum Check {
    Correct(Arc<Proof>),
    /// The program fails when it is run on this model.
    Incorrect(Model),
    /// The automaton accepts a failing execution that has no model: the program is incoherent.
    Unproved,
    /// The program fails on this model of its maps, but no model of its axioms is known to agree.
    Doubtful(Model),
    /// No assertion fails, and no run meets this cover. The proof is of the latter.
    Uncovered(Span, Arc<Proof>),
}

impl From<Proof> for Check {
    fn from(proof: Proof) -> Check {
        Check::Correct(Arc::new(proof))
    }
}

impl Check {
    pub fn is_correct(&self) -> bool {
        matches!(self, Check::Correct(_))
    }

    /// Whether no other method could say more.
    pub fn is_final(&self) -> bool {
        !matches!(self, Check::Unproved | Check::Doubtful(_))
    }
}

/// How a synthesizer has its candidates checked.
pub type Verifier<'a> = &'a (dyn Fn(&Problem, &Budget) -> Result<Check, Stop> + Sync);

#[derive(Clone, Debug)]
pub enum Synthesis {
    Found(Derivation),
    Refuted {
        scope: Scope,
        reason: Reason,
    },
    /// No solution was found. This candidate fails on what may be no model of the axioms.
    Doubtful(Derivation, Model),
}

impl Synthesis {
    /// Whether no other method could say more.
    pub fn is_final(&self) -> bool {
        !matches!(self, Synthesis::Refuted { scope: Scope::Coherent, .. } | Synthesis::Doubtful(..))
    }
}

/// The program of a derivation that a method gave, so that one which does not fit is our fault.
pub fn program_of(problem: &Problem, derivation: &[Pick]) -> Result<Problem, Stop> {
    problem
        .instantiate(derivation)
        .ok_or_else(|| Stop::internal("a solution is not in the grammar"))
}

/// Which programs a refutation covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    All,
    Coherent,
}

/// Why a grammar holds no solution, in the user's own names.
#[derive(Clone, Debug, Default)]
pub struct Reason {
    /// One sentence, without a capital or a full stop.
    pub summary: String,
    /// The assertions and choices in conflict, each with a few words on its part.
    pub places: Vec<(Span, String)>,
    /// Further lines, such as one for each refuting sample.
    pub details: Vec<String>,
}
