//! What engines return. Nothing here is shown to a user before `answer` has checked it.

use crate::automaton::{Fact, Model};
use crate::cfg::{Flow, NodeId};
use crate::lang::{Derivation, Pick, Problem, ProcId, SymbolId, VarId};
use crate::run::{Budget, Stop};
use crate::syntax::Span;
use index_vec::{IndexVec, define_index_type};

/// The outcome of verifying one program.
#[derive(Clone, Debug)]
pub enum Check {
    Correct,
    /// The program fails when it is run on this model.
    Incorrect(Model),
    /// The automaton accepts a failing execution that has no model: the program is incoherent.
    Unproved,
}

/// How a synthesizer has its candidates checked.
pub type Verifier<'a> = &'a (dyn Fn(&Problem, &Budget) -> Result<Check, Stop> + Sync);

#[derive(Clone, Debug)]
pub enum Synthesis {
    Found(Derivation),
    Refuted { scope: Scope, reason: Reason },
}

impl Synthesis {
    /// Whether no other strategy could say more.
    pub fn is_final(&self) -> bool {
        !matches!(self, Synthesis::Refuted { scope: Scope::Coherent, .. })
    }
}

/// The program of a derivation that an engine gave, so that one which does not fit is our fault.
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

/// Inductive invariants and summaries of a program, over the variables of a flow graph.
#[derive(Clone, Debug)]
pub struct Proof {
    pub flow: Flow,
    /// Each refers only to earlier ones.
    pub claims: IndexVec<ClaimId, Claim>,
    /// One for each loop head.
    pub invariants: Vec<(NodeId, ClaimId)>,
    pub summaries: IndexVec<ProcId, Summary>,
}

define_index_type! { pub struct ClaimId = u32; }

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Claim {
    Fact(Fact<VarId>),
    Not(ClaimId),
    And(Vec<ClaimId>),
    Or(Vec<ClaimId>),
    Equal(ClaimId, ClaimId),
    /// This and the next are terms, unless their sort is bool.
    Var(VarId),
    Apply(SymbolId, Vec<ClaimId>),
}

#[derive(Clone, Copy, Debug)]
pub struct Summary {
    /// Holds on entry, once the parameters and the frozen copies have their values.
    pub requires: ClaimId,
    /// Holds on exit, of the frozen copies, the globals and the outputs.
    pub ensures: ClaimId,
}
