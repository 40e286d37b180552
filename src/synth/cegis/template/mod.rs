//! A sketch with its rules unfolded, so that each choice has a place of its own.
//!
//! What is left open is a gap: a hole, or the use of a recursive rule beyond some depth. The
//! alternatives of a choice share the unfolding of the rules that they use, so layered rules
//! grow with the size of their programs and not with the number of them.

mod liveness;
mod unfold;

use crate::lang::theory::Laws;
use crate::lang::{HoleId, Problem, ProcId, SortId, StarId, SymbolId, VarId};
use crate::syntax::Span;
use fixedbitset::FixedBitSet;
use index_vec::{IndexVec, define_index_type};

define_index_type! { pub struct PlaceId = u32; }
define_index_type! { pub struct BranchId = u32; }
define_index_type! { pub struct GapId = u32; }

pub struct Template<'a> {
    pub problem: &'a Problem,
    pub laws: Laws,
    pub main: Vec<Node>,
    pub procs: IndexVec<ProcId, Vec<Node>>,
    /// Those that a program takes are in the order of its derivation.
    pub places: IndexVec<PlaceId, Place>,
    pub branches: IndexVec<BranchId, Branch>,
    pub gaps: IndexVec<GapId, Gap>,
    /// Each assertion, cover, loop and call, and the branch that it stands in.
    pub landmarks: Vec<(Span, Option<BranchId>)>,
    /// One more than the greatest [`StarId`].
    pub stars: usize,
    /// The variables that something other than a gap assigns. A call assigns all its locals.
    pub assigned: FixedBitSet,
    /// The variables that something other than a gap assigns or reads. The rest are scratch.
    pub mentioned: FixedBitSet,
}

pub struct Place {
    pub within: Option<BranchId>,
    pub kind: PlaceKind,
}

pub enum PlaceKind {
    /// `spare` is an alternative that would derive nothing new here.
    Choice {
        alts: usize,
        spare: Option<usize>,
    },
    Gap(GapId),
}

/// Some of the alternatives of a choice.
pub struct Branch {
    pub place: PlaceId,
    pub alts: Vec<usize>,
}

#[derive(Clone)]
pub struct Gap {
    pub span: Span,
    pub within: Option<BranchId>,
    /// `None` for a rule.
    pub hole: Option<HoleId>,
    /// Sorted, and includes `write`.
    pub read: Vec<VarId>,
    pub write: Vec<VarId>,
    pub symbols: Vec<SymbolId>,
    /// Whether it always ends, with a result that what it reads determines.
    pub is_function: bool,
    /// Whether it may copy or compare a whole map.
    pub takes_whole_maps: bool,
    /// The part of `write` that may be read afterwards.
    pub live: Vec<VarId>,
}

pub enum Node {
    Assign(VarId, Expr),
    Assume(Expr),
    Cover(Span, Expr),
    /// One conjunct of an assertion.
    Assert(Span, Expr),
    If(Vec<(Expr, Vec<Node>)>, Vec<Node>),
    While(Span, Expr, Vec<Node>),
    Call {
        span: Span,
        proc: ProcId,
        args: Vec<Expr>,
        targets: Vec<VarId>,
    },
    /// Each alternative of one choice is in exactly one of the branches.
    Cases(Vec<(BranchId, Vec<Node>)>),
    Gap(GapId),
}

/// A term or a condition.
pub enum Expr {
    Const(bool),
    Var(VarId),
    Star(StarId, SortId),
    Apply(SymbolId, Vec<Expr>),
    Distinct(Vec<Expr>),
    Not(Box<Expr>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    /// Grouped to the left. Two terms, or any number of conditions.
    Equal(Vec<Expr>),
    Choice(Vec<(BranchId, Expr)>),
}

impl Expr {
    pub fn reads(&self, visit: &mut impl FnMut(VarId)) {
        match self {
            Expr::Const(_) | Expr::Star(..) => {}
            Expr::Var(var) => visit(*var),
            Expr::Not(inner) => inner.reads(visit),
            Expr::Apply(_, parts)
            | Expr::Distinct(parts)
            | Expr::And(parts)
            | Expr::Or(parts)
            | Expr::Equal(parts) => parts.iter().for_each(|part| part.reads(visit)),
            Expr::Choice(alts) => alts.iter().for_each(|(_, alt)| alt.reads(visit)),
        }
    }
}

impl Template<'_> {
    pub fn sort(&self, var: VarId) -> SortId {
        self.problem.vars[var].sort
    }

    /// Of a variable or, if it is a map, of its cells.
    pub fn element_sort(&self, var: VarId) -> SortId {
        self.laws.map(self.sort(var)).map_or(self.sort(var), |map| map.element)
    }

    pub fn sort_of(&self, expr: &Expr) -> SortId {
        match expr {
            Expr::Var(var) => self.sort(*var),
            Expr::Star(_, sort) => *sort,
            Expr::Apply(symbol, _) => self.problem.symbols[*symbol].result,
            Expr::Choice(alts) => alts.first().map_or(SortId::BOOL, |alt| self.sort_of(&alt.1)),
            _ => SortId::BOOL,
        }
    }

    pub fn reads_map(&self, gap: &Gap) -> bool {
        gap.read.iter().any(|var| self.laws.map(self.sort(*var)).is_some())
    }
}
