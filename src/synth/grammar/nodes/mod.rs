//! A sketch as a graph of parts. Its leaves and tests are pieces of one flow graph.
//!
//! Rules are shared, never inlined, so the graph is as large as the file. The parts of a hole are
//! made when they are first asked for.

mod build;
mod liveness;
mod unfolding;
pub mod variants;
mod vocabulary;

pub use unfolding::{Mode, Room};

use crate::cfg::{Flow, NodeId};
use crate::lang::{Block, Cond, HoleId, Pick, Problem, ProcId, VarId};
use crate::syntax::Span;
use fixedbitset::FixedBitSet;
use index_vec::{IndexVec, define_index_type};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::cell::RefCell;
use vocabulary::Vocabulary;

define_index_type! { pub struct PartId = u32; }
define_index_type! { pub struct LeafId = u32; }
define_index_type! { pub struct TestId = u32; }
define_index_type! { pub struct PieceId = u32; }
define_index_type! { pub struct ChoiceId = u32; }
define_index_type! { pub struct VarSetId = u32; }

/// What a grammar is built for.
#[derive(Clone, Copy, Debug, Default)]
pub struct Style {
    /// A hole has each of its programs, once. Otherwise one may be left out where another does as
    /// well.
    pub literal: bool,
    /// Rules have all their derivations, not only all their programs.
    pub counted: bool,
    /// Solutions must be coherent, so a loop that never ends is not always a way out.
    pub coherent: bool,
    /// Setting the hidden variable of a hole is a move of its own, and its tests only look.
    pub touches: bool,
    /// Each value that a statement computes is kept, so that the automaton proves more.
    pub keep_terms: bool,
}

pub struct Grammar<'p> {
    pub problem: &'p Problem,
    pub style: Style,
    pub flow: Flow,
    /// `main`, then each procedure.
    pub bodies: Vec<PartId>,
    pub leaves: IndexVec<LeafId, Leaf>,
    pub tests: IndexVec<TestId, Test>,
    pub pieces: IndexVec<PieceId, Piece>,
    pub choices: IndexVec<ChoiceId, Choice>,
    pub variables: Variables,
    vocabularies: IndexVec<HoleId, Vocabulary>,
    parts: RefCell<IndexSet<Part, FxBuildHasher>>,
}

/// A set of programs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    Skip,
    Leaf(LeafId),
    Seq(PartId, PartId),
    If(Tests, PartId, PartId),
    While(Tests, PartId),
    Or(ChoiceId),
    /// A `??`.
    Fill(HoleId),
    /// The rest of a hole's program.
    Hole(HoleId, Room),
    /// One `if` or `while` of a hole.
    Compound(HoleId, Room),
    /// One assignment of a hole: any, or one that changes what a test reads.
    Move(HoleId, Option<TestId>),
}

/// The tests from `first` up to `end`, of which a program picks one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tests {
    first: TestId,
    end: TestId,
}

impl Tests {
    pub fn iter(self) -> impl ExactSizeIterator<Item = TestId> {
        (self.first.index()..self.end.index()).map(TestId::new)
    }

    pub fn only(self) -> Option<TestId> {
        (self.first + 1 == self.end).then_some(self.first)
    }

    fn of(test: TestId) -> Self {
        Tests { first: test, end: test + 1 }
    }
}

/// Statements with no choice left, no `while`, and a call only if it stands alone.
pub struct Leaf {
    pub block: Block,
    /// The choices within the statement that lead to this variant of it.
    pub picks: Vec<Pick>,
    /// For a call, what computes its arguments.
    pub piece: PieceId,
    pub call: Option<Call>,
}

pub struct Call {
    pub proc: ProcId,
    pub args: Box<[VarId]>,
    pub targets: Box<[VarId]>,
    /// What follows the return.
    pub after: PieceId,
}

pub struct Test {
    pub cond: Cond,
    pub span: Span,
    pub picks: Vec<Pick>,
    pub piece: PieceId,
    /// Whether the exits of the piece are to be swapped.
    pub negated: bool,
    pub in_hole: bool,
}

/// A part of the flow graph with no cycle, choice or call.
pub struct Piece {
    pub entry: NodeId,
    /// Where a test holds and where it fails. Anything else has one exit, given twice.
    pub exits: [NodeId; 2],
    /// The variables that may be read after each exit. `None` stands for all, hidden ones too.
    pub live: [Option<VarSetId>; 2],
    /// A test that need not leave a term in its hidden variable.
    pub only_looks: bool,
}

pub struct Choice {
    pub span: Span,
    pub alts: Vec<Alternative>,
    /// For a rule, the variables that its programs may read or assign.
    pub mentions: Option<VarSetId>,
}

#[derive(Clone, Copy, Debug)]
pub struct Alternative {
    /// What a derivation records for it.
    pub pick: Option<u32>,
    pub part: PartId,
}

/// Sets of the variables that the user declares.
#[derive(Default)]
pub struct Variables {
    slots: IndexVec<VarId, Option<u32>>,
    sets: IndexSet<FixedBitSet, FxBuildHasher>,
    /// What is read before it is assigned in `main`, then in each procedure.
    on_entry: Vec<VarSetId>,
    /// The globals that a procedure mentions.
    pub shared: Vec<VarId>,
}

impl Variables {
    pub fn contains(&self, set: VarSetId, var: VarId) -> bool {
        let slot = self.slots.get(var).copied().flatten();
        slot.is_some_and(|slot| self.sets[set.index()].contains(slot as usize))
    }

    pub fn on_entry(&self, proc: Option<ProcId>) -> VarSetId {
        self.on_entry[proc.map_or(0, |proc| proc.index() + 1)]
    }
}

impl Grammar<'_> {
    pub fn part(&self, id: PartId) -> Part {
        self.parts.borrow()[id.index()]
    }

    pub fn intern(&self, part: Part) -> PartId {
        PartId::new(self.parts.borrow_mut().insert_full(part).0)
    }

    /// If not, every program is coherent.
    pub fn computes_terms(&self) -> bool {
        self.flow.computes_terms()
    }

    /// Whether some function gives values of this variable's sort, for each variable of the graph.
    pub fn computed_variables(&self) -> IndexVec<VarId, bool> {
        let mut computed = vec![false; self.problem.sorts.len()];
        self.problem.symbols.iter().for_each(|symbol| computed[symbol.result.index()] = true);
        self.flow.vars.iter().map(|var| !var.is_bool() && computed[var.sort.index()]).collect()
    }
}
