//! Formulas with their inputs replaced.

use crate::run::{Budget, Stop};
use crate::smt::dag::{Dag, Expr, ExprId, Exprs, Op};
use rustc_hash::FxHashMap;

/// The image of each input that is replaced, and of each node that has been rebuilt since.
#[derive(Clone, Default)]
pub struct Substitution(FxHashMap<ExprId, Expr>);

impl FromIterator<(Expr, Expr)> for Substitution {
    fn from_iter<I: IntoIterator<Item = (Expr, Expr)>>(pairs: I) -> Self {
        Substitution(pairs.into_iter().map(|(input, image)| (input.id(), image)).collect())
    }
}

impl Substitution {
    /// Within one DAG. An input that has no image stays.
    pub fn apply(&mut self, dag: &mut Dag, expr: Expr, budget: &Budget) -> Result<Expr, Stop> {
        for id in self.missing(dag, expr, budget)? {
            let (node, args) = (&dag[id], self.args(dag, id));
            let image = dag.rebuild(node.op, node.sort, args);
            self.0.insert(id, image);
        }
        Ok(self.image(expr))
    }

    /// From one DAG to another. An input that has no image gets a new one.
    pub fn copy(
        &mut self,
        from: &Dag,
        to: &mut Dag,
        expr: Expr,
        budget: &Budget,
    ) -> Result<Expr, Stop> {
        for id in self.missing(from, expr, budget)? {
            let image = match from[id].op {
                Op::Input(_) => to.input_like(from, id),
                op => to.rebuild(op, from[id].sort, self.args(from, id)),
            };
            self.0.insert(id, image);
        }
        Ok(self.image(expr))
    }

    /// For a copy in which a constant of the laws may have been given another image: that it is
    /// that constant all the same.
    pub fn keeps_constants(&self, from: &Dag, to: &mut Dag) -> Expr {
        let mut ties = Vec::new();
        for (_, input) in from.constants().iter().filter(|own| self.0.contains_key(&own.1.id())) {
            let constant = to.input_like(from, input.id());
            ties.push(to.equal(constant, self.image(*input)));
        }
        to.all(ties)
    }

    fn image(&self, expr: Expr) -> Expr {
        self.0[&expr.id()].is(expr.is_positive())
    }

    fn args(&self, dag: &Dag, id: ExprId) -> Exprs {
        dag[id].args.iter().map(|arg| self.image(*arg)).collect()
    }

    /// The nodes of an expression that have no image yet, each after its arguments.
    fn missing(&mut self, dag: &Dag, expr: Expr, budget: &Budget) -> Result<Vec<ExprId>, Stop> {
        let (mut todo, mut seen) = (vec![expr.id()], rustc_hash::FxHashSet::default());
        while let Some(id) = todo.pop() {
            if !self.0.contains_key(&id) && seen.insert(id) {
                todo.extend(dag[id].args.iter().map(|arg| arg.id()));
            }
        }
        budget.spend(1 + 2 * seen.len())?;
        let mut order = Vec::from_iter(seen);
        order.sort_unstable();
        Ok(order)
    }
}
