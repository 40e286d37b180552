//! Runs all paths of a problem at once, on terms, with loops and recursion cut at a bound.

mod branches;
mod cut;
mod expressions;
mod statements;

pub(super) use cut::cut;

use crate::lang::{HoleId, Home, Problem, ProcId, StarId, VarId};
use crate::run::{Budget, Stop};
use crate::smt::dag::{Dag, Expr, Exprs, NamedId};
use crate::syntax::Span;
use index_vec::{IndexVec, define_index_type, index_vec};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// A run fails if it meets a `Fail` that holds, and every `Assume` before it held.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Item {
    Assume(Expr),
    Fail(Expr),
}

impl Item {
    fn assumed(&self) -> Expr {
        match self {
            Item::Assume(holds) => *holds,
            Item::Fail(_) => Expr::TRUE,
        }
    }
}

define_index_type! {
    /// The tests passed on the way to some place. Only a model ever needs them all together.
    pub struct PathId = u32;
}

/// Something that a model numbers in the order in which a run meets it.
pub enum Visit {
    Star(StarId, Expr),
    /// With the starting values of the locals and outputs.
    Call(Vec<(VarId, Expr)>),
}

/// One choice or hole of a grammar whose rules are inlined.
pub struct Site {
    pub span: Span,
    /// One for each alternative but the first. The last that holds picks its own.
    pub selectors: Exprs,
}

#[derive(Default)]
pub struct Unrolling {
    pub dag: Dag,
    pub items: Vec<Item>,
    /// Whether some run was left out for going past the bound.
    pub cut: bool,
    pub globals: Vec<(VarId, Expr)>,
    /// Each is an earlier path and one more test.
    pub paths: IndexVec<PathId, (PathId, Expr)>,
    pub visits: Vec<(PathId, Visit)>,
    /// By the use of a rule that they are written in, and by their address.
    pub sites: IndexMap<(Option<usize>, usize), Site, FxBuildHasher>,
    /// For each [`Op::Named`], the site of a hole, the hole, and the variable whose value it gives.
    pub fills: IndexVec<NamedId, (usize, HoleId, VarId)>,
}

/// Which runs to follow.
pub enum Runs {
    /// Those within so many turns of each loop, and as many levels of recursion.
    Within(usize),
    /// The one in which the tests and assertions have these results, in order.
    Along(Vec<bool>),
}

impl Unrolling {
    /// No rule may be recursive. Past `most_nodes` it stops with [`Stop::Memory`].
    pub fn of(
        problem: &Problem,
        dag: Dag,
        runs: Runs,
        most_nodes: usize,
        budget: &Budget,
    ) -> Result<Unrolling, Stop> {
        let mut unroller = Unroller::new(problem, dag, runs, most_nodes, budget);
        unroller.block(&problem.main)?;
        Ok(unroller.out)
    }
}

/// When a run of these items fails.
pub fn failure(dag: &mut Dag, items: &[Item]) -> Expr {
    items.iter().rev().fold(Expr::FALSE, |later, item| match *item {
        Item::Assume(holds) => dag.all([holds, later]),
        Item::Fail(fails) => dag.any([fails, later]),
    })
}

struct Unroller<'a> {
    problem: &'a Problem,
    budget: &'a Budget,
    out: Unrolling,
    turns: usize,
    route: Option<std::vec::IntoIter<bool>>,
    most_nodes: usize,
    charged: usize,
    values: IndexVec<VarId, Expr>,
    /// The old values to put back on leaving the branches that are open.
    overwritten: Vec<(VarId, Expr)>,
    /// Inputs that every run has assumed equal to older ones, which are read in their place.
    aliases: FxHashMap<Expr, Expr>,
    path: PathId,
    /// How many branches are open.
    nesting: usize,
    /// The site of the use of a rule that is being run.
    within: Option<usize>,
    asserting: bool,
    asserted_stars: FxHashMap<StarId, Expr>,
    first_fills: FxHashMap<usize, NamedId>,
    running: IndexVec<ProcId, usize>,
    recursion: usize,
    /// Where runs end if they are not to go round loops.
    places: Option<cut::Places>,
    /// That the term in hand is evaluated, by a run that has come into the open branches.
    evaluated: Expr,
}

impl<'a> Unroller<'a> {
    fn new(
        problem: &'a Problem,
        dag: Dag,
        runs: Runs,
        most_nodes: usize,
        budget: &'a Budget,
    ) -> Self {
        let (turns, route) = match runs {
            Runs::Within(turns) => (turns, None),
            Runs::Along(results) => (usize::MAX, Some(results.into_iter())),
        };
        let mut out = Unrolling { dag, ..Unrolling::default() };
        let mut values = index_vec![Expr::FALSE; problem.vars.len()];
        for (id, var) in problem.vars.iter_enumerated().filter(|(_, var)| var.home == Home::Global)
        {
            values[id] = out.dag.arbitrary(id, var.sort);
            out.globals.push((id, values[id]));
        }
        let path = out.paths.push((PathId::new(0), Expr::TRUE));
        Unroller {
            problem,
            budget,
            out,
            turns,
            route,
            most_nodes,
            charged: 0,
            values,
            overwritten: Vec::new(),
            aliases: FxHashMap::default(),
            path,
            nesting: 0,
            within: None,
            asserting: false,
            asserted_stars: FxHashMap::default(),
            first_fills: FxHashMap::default(),
            running: index_vec![0; problem.procs.len()],
            recursion: 0,
            places: None,
            evaluated: Expr::TRUE,
        }
    }
}
