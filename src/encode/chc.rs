//! A program as constrained Horn clauses, by large-block encoding.
//!
//! The checked tree is cut at its loop heads, and perhaps at the ends of each procedure. Each such
//! place has a predicate, and the program is correct exactly if some meaning of the predicates
//! makes every clause valid. All runs from one place to the next are one formula.

use super::substitution::Substitution;
use super::unroll;
use crate::lang::{Problem, ProcId, StarId, VarId};
use crate::run::{Budget, Stop};
use crate::smt::dag::{Dag, Expr};
use crate::syntax::Span;
use index_vec::{IndexVec, define_index_type};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

/// Inlining calls may add this many statements to a program.
const MOST_INLINED: u64 = 20_000;

define_index_type! {
    /// The start, then the loops, then the entry and exit of each procedure.
    pub struct PlaceId = u32;
}

impl PlaceId {
    pub const START: PlaceId = PlaceId::from_raw_unchecked(0);
}

/// Where a program is cut.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Place {
    Start,
    /// Loops count from 0 in the order of their ends, those of `main` first, as a flow graph has
    /// their heads.
    Loop(usize),
    Entry(ProcId),
    Exit(ProcId),
}

/// What a predicate can speak of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Name {
    /// A hidden variable holds the last value that its application had.
    Var(VarId),
    /// What a parameter or global held when the running call began.
    OnEntry(VarId),
}

impl Name {
    pub fn var(self) -> VarId {
        let (Name::Var(var) | Name::OnEntry(var)) = self;
        var
    }
}

#[derive(Clone, Debug)]
pub struct Predicate {
    pub place: Place,
    /// The head of the loop, or the procedure.
    pub span: Span,
    /// The procedure that the place is in.
    pub within: Option<ProcId>,
    /// Whatever is not among them is arbitrary when a run leaves the place.
    pub parameters: Vec<Name>,
}

#[derive(Clone, Debug)]
pub struct Chc {
    pub dag: Dag,
    /// The input that each global holds where a clause begins. They are the first nodes but `true`.
    pub state: Vec<(VarId, Expr)>,
    /// The same for every name that has an input.
    pub inputs: IndexMap<Name, Expr, FxBuildHasher>,
    pub predicates: IndexVec<PlaceId, Predicate>,
    pub from: IndexVec<PlaceId, Clauses>,
    /// Each test, with the number of tests that lie behind it.
    pub tests: Vec<(Expr, usize)>,
}

/// All runs from one place to the next.
#[derive(Clone, Debug)]
pub struct Clauses {
    /// The values of the parameters as these runs begin. Each is an input.
    pub start: Vec<Expr>,
    pub fails: Expr,
    pub arrivals: Vec<Arrival>,
    /// The calls on the way, each as the exit that it comes back from. The guard is an input that
    /// implies the predicate, and a run that goes on from the call assumes it.
    pub returns: Vec<Arrival>,
    /// The environment's choices on the way.
    pub stars: Vec<(StarId, Expr)>,
}

/// Where the guard holds, so does the predicate of a place.
#[derive(Clone, Debug)]
pub struct Arrival {
    pub place: PlaceId,
    pub guard: Expr,
    /// Of its parameters.
    pub values: Vec<Expr>,
}

/// How to cut a program.
pub struct Cut<'a> {
    pub dag: Dag,
    /// Whether procedures have predicates. If not, [`Chc::can_inline`] must hold.
    pub summarizes: bool,
    /// Of each place, given the procedure that it is in.
    pub parameters: &'a dyn Fn(Place, Option<ProcId>) -> Vec<Name>,
    /// Past these it stops with [`Stop::Memory`].
    pub most_nodes: usize,
}

impl Chc {
    /// A transition system: calls are inlined, and the parameters of each place are the globals.
    pub fn of(program: &Problem, most_nodes: usize, budget: &Budget) -> Result<Chc, Stop> {
        let parameters = &|_, _| program.globals().map(Name::Var).collect();
        let cut = Cut { dag: Dag::of(program), summarizes: false, parameters, most_nodes };
        Chc::with(program, cut, budget)
    }

    pub fn with(program: &Problem, cut: Cut, budget: &Budget) -> Result<Chc, Stop> {
        unroll::cut(program, cut, budget)
    }

    /// Whether no procedure that is called has a loop or recurs, and inlining them adds little.
    pub fn can_inline(program: &Problem) -> bool {
        let most = || program.size() as u64 + MOST_INLINED;
        program.procs.is_empty() || program.size_with_calls().is_some_and(|size| size <= most())
    }

    /// What must hold as a run leaves one place, for it to come next to another where some
    /// formulas about the parameters hold. `None` if no run does.
    pub fn before(
        &mut self,
        from: PlaceId,
        to: PlaceId,
        after: &[Expr],
        budget: &Budget,
    ) -> Result<Option<Vec<Expr>>, Stop> {
        let mut arrivals = self.from[from].arrivals.iter();
        let Some(arrival) = arrivals.find(|arrival| arrival.place == to) else { return Ok(None) };
        let pairs = self.from[to].start.iter().copied().zip(arrival.values.iter().copied());
        let mut values: Substitution = pairs.filter(|(input, value)| input != value).collect();
        let images = after.iter().map(|part| values.apply(&mut self.dag, *part, budget));
        images.chain([Ok(arrival.guard)]).collect::<Result<_, _>>().map(Some)
    }
}
