//! A program as Horn clauses. Loops and calls are cut at predicates, and the program is correct
//! exactly if some meaning of the predicates makes every clause valid.

mod region;
mod state;

use crate::cfg::{Flow, NodeId};
use crate::lang::{Problem, ProcId, SortId, VarId};
use crate::run::{Budget, Stop};
use crate::smt::dag::{Dag, Expr, NamedId, Op};
use indexmap::IndexMap;
use rustc_hash::FxHashSet;
use state::{Paths, Values};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Predicate {
    /// Holds whenever a run stands at this node.
    At(NodeId),
    Requires(ProcId),
    Ensures(ProcId),
}

/// Where all premises and the guard hold, so does the conclusion.
pub struct Clause {
    /// `None` for the start of `main`.
    pub from: Option<Predicate>,
    /// `None` for the clause which says that no assertion fails.
    pub to: Option<Predicate>,
    pub premises: Vec<Expr>,
    pub guard: Expr,
    pub conclusion: Expr,
}

pub struct Induction {
    pub dag: Dag,
    /// Each with its parameters, at the index of its [`Op::Named`].
    pub predicates: IndexMap<Predicate, Vec<VarId>>,
    pub clauses: Vec<Clause>,
    /// Each input, with the variable that takes it, if any.
    pub inputs: Vec<(Expr, Option<VarId>)>,
    /// The input that each variable holds where a clause starts.
    start: Values,
}

/// The parameters of a predicate, given the procedure that it speaks of.
pub type Parameters<'a> = &'a dyn Fn(Predicate, Option<ProcId>) -> Vec<VarId>;

impl Induction {
    /// With `cut_calls`, no predicate stands inside a guard, as Horn solvers require.
    pub fn of(
        program: &Problem,
        flow: &Flow,
        parameters: Parameters,
        cut_calls: bool,
        budget: &Budget,
    ) -> Result<Induction, Stop> {
        let mut dag = Dag::verbatim();
        let vars = flow.vars.iter_enumerated();
        let inputs: Vec<_> = vars.map(|(id, var)| (dag.input(var.sort), Some(id))).collect();
        let start = inputs.iter().map(|(input, _)| *input).collect();
        let out =
            Induction { dag, predicates: IndexMap::new(), clauses: Vec::new(), inputs, start };
        let mut builder = Builder {
            program,
            flow,
            parameters,
            cut_calls,
            budget,
            out,
            loop_heads: flow.loop_heads().collect(),
            paths: Paths::default(),
            todo: vec![(None, None)],
        };
        while let Some((from, proc)) = builder.todo.pop() {
            builder.region(from, proc)?;
        }
        Ok(builder.out)
    }

    /// The input that stands for a variable as a parameter.
    pub fn parameter(&self, var: VarId) -> Expr {
        self.start.get(var)
    }

    /// The formula which says that a clause does not hold.
    pub fn violation(&mut self, clause: usize) -> Expr {
        let Clause { premises, guard, conclusion, .. } = &self.clauses[clause];
        self.dag.all(premises.iter().copied().chain([*guard, !*conclusion]))
    }
}

struct Builder<'a> {
    program: &'a Problem,
    flow: &'a Flow,
    parameters: Parameters<'a>,
    cut_calls: bool,
    budget: &'a Budget,
    out: Induction,
    loop_heads: FxHashSet<NodeId>,
    paths: Paths,
    /// The predicates that some clause leads to and none leaves yet, with their procedures.
    todo: Vec<(Option<Predicate>, Option<ProcId>)>,
}

impl Builder<'_> {
    fn holds(&mut self, predicate: Predicate, proc: Option<ProcId>, values: &Values) -> Expr {
        let entry = self.out.predicates.entry(predicate);
        let named = NamedId::new(entry.index());
        let parameters = entry.or_insert_with(|| {
            if !matches!(predicate, Predicate::Ensures(_)) {
                self.todo.push((Some(predicate), proc));
            }
            (self.parameters)(predicate, proc)
        });
        let args = parameters.iter().map(|var| values.get(*var)).collect();
        self.out.dag.build(Op::Named(named), SortId::BOOL, args)
    }

    fn input(&mut self, var: Option<VarId>) -> Expr {
        let input = self.out.dag.input(var.map_or(SortId::BOOL, |var| self.flow.vars[var].sort));
        self.out.inputs.push((input, var));
        input
    }
}
