//! Maps, enumerations and axioms, by lemmas on demand.
//!
//! The solver searches as if every symbol were uninterpreted. Each solution is shown to [`Lemmas`],
//! which answers with true formulas that it breaks or leaves open, until there are none. So `unsat`
//! is always right. A solution is part of a model unless the laws have a searched sentence.

mod axioms;
mod maps;

use super::dag::{Dag, Expr, ExprId, Exprs, Op};
use crate::automaton::Value;
use crate::lang::SortId;
use crate::lang::theory::{Laws, Pattern};
use crate::run::{Budget, Stop};
use indexmap::IndexMap;
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// How the instances of searched sentences are chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Instantiation {
    /// By the applications that the formula has.
    #[default]
    Matching,
    /// With every term for every variable, and terms of so many generations.
    Enumerating(u32),
    /// Each of their sorts has at most so many values, so `unsat` proves nothing.
    Finite(usize),
}

/// The value of a node in a solution. Two terms are equal just if their values are.
pub type Values<'a> = &'a dyn Fn(Expr) -> Value;

pub struct Lemmas {
    laws: Arc<Laws>,
    maps: maps::Arrays,
    axioms: axioms::Instances,
    /// The terms that a sort's every term equals one of, and how many have been told so.
    domains: IndexMap<SortId, (Exprs, usize)>,
    due: Vec<Expr>,
    given: FxHashSet<Expr>,
}

impl Lemmas {
    pub fn new(dag: &mut Dag, laws: Arc<Laws>, instantiation: Instantiation) -> Lemmas {
        let (mut domains, mut due) = (IndexMap::new(), Vec::new());
        for enumeration in &laws.enumerations {
            let value = |symbol: &_| dag.build(Op::Apply(*symbol), enumeration.sort, Exprs::new());
            let values: Exprs = enumeration.values.iter().map(value).collect();
            due.push(dag.distinct(values.clone()));
            domains.insert(enumeration.sort, (values, usize::MAX));
        }
        if let Instantiation::Finite(size) = instantiation {
            for sort in &laws.searched_sorts {
                domains.entry(*sort).or_insert(((0..size).map(|_| dag.input(*sort)).collect(), 0));
            }
        }
        let axioms = axioms::Instances::new(dag, &laws, instantiation, &mut due);
        let (maps, given) = Default::default();
        Lemmas { laws, maps, axioms, domains, due, given }
    }

    /// The terms that the solver must know before it searches.
    pub fn seeds(&self) -> Vec<Expr> {
        let domains = self.domains.values().flat_map(|domain| domain.0.iter().copied());
        domains.chain(self.axioms.seeds()).collect()
    }

    /// Is told of each node that the solver has given a term or a literal.
    pub fn notice(&mut self, dag: &mut Dag, id: ExprId) {
        let term = Expr::of(id);
        if let Some((values, told)) = self.domains.get_mut(&dag.sort(term))
            && dag[id].op != Op::Ite
            && !values.contains(&term)
        {
            // The values of a search have no names, so the first terms may take the first.
            *told = told.saturating_add(1);
            let cases: Exprs = values.iter().take(*told).map(|own| dag.equal(term, *own)).collect();
            self.due.push(dag.any(cases));
        }
        self.maps.notice(dag, &self.laws, id, &mut self.due);
        self.axioms.notice(dag, &self.laws, id);
    }

    /// The lemmas that the solver must be given before it searches.
    pub fn due(&mut self) -> &[Expr] {
        self.due.retain(|lemma| *lemma != Expr::TRUE && !self.given.contains(lemma));
        self.due.sort_unstable();
        self.due.dedup();
        &self.due
    }

    /// Is told that the solver has them.
    pub fn settle(&mut self) {
        self.given.extend(self.due.drain(..));
    }

    /// Looks at a solution. True if no lemma is due.
    pub fn accepts(
        &mut self,
        dag: &mut Dag,
        values: Values,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        self.maps.refine(dag, &self.laws, values, &mut self.due, budget)?;
        self.axioms.refine(dag, &self.laws, values, &mut self.due, budget)?;
        Ok(self.due().is_empty())
    }

    /// The instances of axioms so far.
    pub fn instances(&self) -> impl Iterator<Item = Expr> {
        self.axioms.made.iter().copied()
    }
}

/// A pattern with terms for its variables.
pub fn instance(dag: &mut Dag, pattern: &Pattern, terms: &[Expr]) -> Expr {
    let parts: Exprs = pattern.parts().iter().map(|part| instance(dag, part, terms)).collect();
    match pattern {
        Pattern::Bound(at) => terms[*at],
        Pattern::Constant(var, sort) => dag.arbitrary(*var, *sort),
        Pattern::Apply(symbol, sort, _) => dag.build(Op::Apply(*symbol), *sort, parts),
        Pattern::Equal(_) => dag.equal(parts[0], parts[1]),
        Pattern::Not(_) => !parts[0],
        Pattern::And(_) => dag.all(parts),
    }
}
