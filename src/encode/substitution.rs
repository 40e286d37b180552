//! Formulas with their inputs replaced.

use crate::run::{Budget, Stop};
use crate::smt::dag::{Dag, Expr, ExprId, Node, Op};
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
        self.rebuild(None, dag, expr, budget)
    }

    /// From one DAG to another. An input that has no image gets a new one.
    pub fn copy(
        &mut self,
        from: &Dag,
        to: &mut Dag,
        expr: Expr,
        budget: &Budget,
    ) -> Result<Expr, Stop> {
        self.rebuild(Some(from), to, expr, budget)
    }

    /// For a copy in which a constant of the laws may have been given another image: that it is
    /// that constant all the same.
    pub fn keeps_constants(&self, from: &Dag, to: &mut Dag) -> Expr {
        let mut ties = Vec::new();
        for (_, input) in from.constants() {
            let constant = to.input_like(from, input.id());
            ties.extend(self.image(*input).map(|image| to.equal(constant, image)));
        }
        to.all(ties)
    }

    /// What a constant makes needless is never visited.
    fn rebuild(
        &mut self,
        from: Option<&Dag>,
        to: &mut Dag,
        expr: Expr,
        budget: &Budget,
    ) -> Result<Expr, Stop> {
        // Each node with the number of its arguments that have been looked at.
        let mut todo = vec![(expr.id(), 0)];
        loop {
            if let Some(image) = self.image(expr) {
                return Ok(image);
            }
            let Some((id, done)) = todo.pop() else { return Err(Stop::internal("a lost image")) };
            budget.spend(1)?;
            let node = &from.unwrap_or(to)[id];
            let image = match self.next(node, done) {
                Next::Argument(index) => {
                    todo.extend([(id, index + 1), (node.args[index].id(), 0)]);
                    continue;
                }
                Next::Image(image) => image,
                Next::Rebuild => match (node.op, from) {
                    (Op::Input(_), Some(from)) => to.input_like(from, id),
                    (op, _) => {
                        let args = node.args.iter().filter_map(|arg| self.image(*arg)).collect();
                        to.rebuild(op, node.sort, args)
                    }
                },
            };
            self.0.insert(id, image);
        }
    }

    fn next(&self, node: &Node, done: usize) -> Next {
        let image = |index: usize| self.image(node.args[index]);
        if node.op == Op::Ite
            && let Some(test @ (Expr::TRUE | Expr::FALSE)) = image(0)
        {
            let side = if test == Expr::TRUE { 1 } else { 2 };
            return image(side).map_or(Next::Argument(side), Next::Image);
        }
        let is_false = |index| node.op == Op::And && image(index) == Some(Expr::FALSE);
        // At first all are looked at, in case one that has an image already spares the others.
        let mut unchecked = if done == 0 { 0..node.args.len() } else { done - 1..done };
        if unchecked.any(is_false) {
            return Next::Image(Expr::FALSE);
        }
        let missing = (done..node.args.len()).find(|index| image(*index).is_none());
        missing.map_or(Next::Rebuild, Next::Argument)
    }

    fn image(&self, expr: Expr) -> Option<Expr> {
        Some(self.0.get(&expr.id())?.is(expr.is_positive()))
    }
}

/// What a node needs to get its image.
enum Next {
    Argument(usize),
    Image(Expr),
    Rebuild,
}
