//! The nodes under some formulas, with nests of one operator seen as a single node.

use crate::lang::SortId;
use crate::smt::dag::{Dag, Expr, ExprId, Exprs, Node, Op};
use rustc_hash::FxHashMap;

pub struct Cone {
    /// The formulas that must all hold.
    pub roots: Vec<Expr>,
    order: Vec<ExprId>,
    uses: FxHashMap<ExprId, Use>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    /// Only as part of a nest, so it needs no name of its own.
    Nested,
    /// Only as one of the roots.
    Root,
    Other,
}

impl Cone {
    pub fn of(dag: &Dag, roots: Vec<Expr>) -> Cone {
        Cone::above(dag, roots, |_| false)
    }

    /// Without some nodes, and what is only under them.
    pub fn above(dag: &Dag, roots: Vec<Expr>, is_left_out: impl Fn(ExprId) -> bool) -> Cone {
        let mut uses = FxHashMap::default();
        let mut todo: Vec<_> = roots.iter().map(|root| (root.id(), Use::Root)).collect();
        let mut order = Vec::new();
        while let Some((id, first_use)) = todo.pop() {
            if is_left_out(id) {
                continue;
            }
            if uses.insert(id, first_use).is_some() {
                uses.insert(id, Use::Other);
                continue;
            }
            order.push(id);
            let kind = |arg: Expr| if nests(dag, &dag[id], arg) { Use::Nested } else { Use::Other };
            todo.extend(dag[id].args.iter().map(|arg| (arg.id(), kind(*arg))));
        }
        order.sort_unstable();
        Cone { roots, order, uses }
    }

    pub fn size(&self) -> usize {
        self.order.len()
    }

    /// The nodes that are not inside a nest, each after its arguments.
    pub fn outer_nodes(&self) -> impl Iterator<Item = ExprId> {
        self.order.iter().copied().filter(|id| !self.is_nested(*id))
    }

    pub fn is_nested(&self, id: ExprId) -> bool {
        self.uses.get(&id) == Some(&Use::Nested)
    }

    pub fn is_only_root(&self, id: ExprId) -> bool {
        self.uses.get(&id) == Some(&Use::Root)
    }

    /// The conjuncts of a conjunction and of those nested in it.
    pub fn parts(&self, dag: &Dag, id: ExprId) -> Exprs {
        let (mut todo, mut parts) = (dag[id].args.clone(), Exprs::new());
        while let Some(part) = todo.pop() {
            if self.is_nested(part.id()) {
                todo.extend_from_slice(&dag[part.id()].args);
            } else {
                parts.push(part);
            }
        }
        parts
    }
}

/// Whether an argument is a conjunction in a conjunction, or a choice of terms in another.
fn nests(dag: &Dag, node: &Node, arg: Expr) -> bool {
    let alike = dag.args_if(arg, node.op).is_some() && dag.sort(arg) == node.sort;
    alike && (node.op == Op::And || node.op == Op::Ite && node.sort != SortId::BOOL)
}
