//! Terms and formulas, shared and simplified as they are built.
//!
//! A node comes after its arguments, so no walk needs to recurse however deep a term is.

use crate::lang::theory::Laws;
use crate::lang::{Problem, SortId, SymbolId, VarId};
use index_vec::define_index_type;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::{SmallVec, smallvec};
use std::sync::Arc;

/// A longer `distinct` is not written out pair by pair.
const MOST_PAIRWISE: usize = 128;

define_index_type! { pub struct ExprId = u32; }
define_index_type! {
    /// A function or predicate that an export defines for itself.
    pub struct NamedId = u32;
}

/// A node, or the negation of one that is a formula.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Expr(u32);

pub type Exprs = SmallVec<[Expr; 4]>;

impl Expr {
    pub const TRUE: Expr = Expr(0);
    pub const FALSE: Expr = Expr(1);

    pub fn of(id: ExprId) -> Expr {
        Expr(id.raw() << 1)
    }

    pub fn id(self) -> ExprId {
        ExprId::from_raw(self.0 >> 1)
    }

    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    /// The formula which says that this one has the value.
    pub fn is(self, value: bool) -> Expr {
        if value { self } else { !self }
    }
}

impl std::ops::Not for Expr {
    type Output = Expr;

    fn not(self) -> Expr {
        Expr(self.0 ^ 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    True,
    /// An arbitrary value, told from the others by its own number.
    Input(ExprId),
    Apply(SymbolId),
    Named(NamedId),
    Equal,
    Distinct,
    And,
    Iff,
    /// Of any sort.
    Ite,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub op: Op,
    pub sort: SortId,
    pub args: Exprs,
}

#[derive(Clone, Debug)]
pub struct Dag {
    nodes: IndexSet<Node, FxBuildHasher>,
    verbatim: bool,
    /// What a solver may assume of the symbols.
    laws: Option<Arc<Laws>>,
    /// The input that stands for each constant of the laws.
    constants: Vec<(VarId, Expr)>,
}

impl Default for Dag {
    fn default() -> Self {
        let nodes = IndexSet::with_capacity_and_hasher(64, FxBuildHasher);
        let mut dag = Dag { nodes, verbatim: false, laws: None, constants: Vec::new() };
        dag.formula(Op::True, Exprs::new());
        dag
    }
}

impl std::ops::Index<ExprId> for Dag {
    type Output = Node;

    fn index(&self, id: ExprId) -> &Node {
        &self.nodes[id.index()]
    }
}

impl Dag {
    /// Folds constants and does no other reasoning, so that another solver has all of it to do.
    pub fn verbatim() -> Dag {
        Dag { verbatim: true, ..Dag::default() }
    }

    /// One whose symbols obey the maps and axioms of a problem.
    pub fn of(problem: &Problem) -> Dag {
        Dag::default().obeying(problem)
    }

    /// For one that has no node yet.
    pub fn obeying(self, problem: &Problem) -> Dag {
        Dag { laws: (!problem.theory.is_free()).then(|| Arc::new(Laws::of(problem))), ..self }
    }

    /// A new one with the same laws, which simplifies.
    pub fn blank(&self) -> Dag {
        Dag { laws: self.laws.clone(), ..Dag::default() }
    }

    pub fn laws(&self) -> Option<&Arc<Laws>> {
        self.laws.as_ref()
    }

    /// The constants of the laws that have an input so far.
    pub fn constants(&self) -> &[(VarId, Expr)] {
        &self.constants
    }

    pub fn is_verbatim(&self) -> bool {
        self.verbatim
    }

    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub fn nodes(&self) -> impl Iterator<Item = (ExprId, &Node)> {
        self.nodes.iter().enumerate().map(|(index, node)| (ExprId::new(index), node))
    }

    pub fn sort(&self, expr: Expr) -> SortId {
        self[expr.id()].sort
    }

    pub fn is_input(&self, expr: Expr) -> bool {
        matches!(self[expr.id()].op, Op::Input(_))
    }

    /// The arguments, if this is such a node and is not negated.
    pub fn args_if(&self, expr: Expr, op: Op) -> Option<&[Expr]> {
        let node = &self[expr.id()];
        (expr.is_positive() && node.op == op).then_some(&node.args)
    }

    /// The arguments of a conjunction, or else the formula alone.
    pub fn parts<'a>(&'a self, formula: &'a Expr) -> &'a [Expr] {
        self.args_if(*formula, Op::And).unwrap_or(std::slice::from_ref(formula))
    }

    /// Formulas, none of them a conjunction, that together say what this one does.
    pub fn conjuncts(&self, formula: Expr) -> Vec<Expr> {
        self.new_conjuncts(formula, &mut FxHashSet::default())
    }

    /// The conjuncts that are not part of a formula seen before.
    pub fn new_conjuncts(&self, formula: Expr, seen: &mut FxHashSet<Expr>) -> Vec<Expr> {
        let (mut todo, mut found) = (vec![formula], Vec::new());
        while let Some(expr) = todo.pop() {
            if expr != Expr::TRUE && seen.insert(expr) {
                match self.args_if(expr, Op::And) {
                    Some(parts) => todo.extend(parts.iter().rev()),
                    None => found.push(expr),
                }
            }
        }
        found
    }

    /// Adds to a set the nodes that an expression is made of.
    pub fn reach(&self, root: Expr, reached: &mut FxHashSet<ExprId>) {
        let mut todo: Exprs = smallvec![root];
        while let Some(expr) = todo.pop() {
            if reached.insert(expr.id()) {
                todo.extend_from_slice(&self[expr.id()].args);
            }
        }
    }

    /// The nodes that these expressions are made of, each after its arguments.
    pub fn below(&self, roots: impl IntoIterator<Item = Expr>) -> Vec<ExprId> {
        let mut reached = FxHashSet::default();
        roots.into_iter().for_each(|root| self.reach(root, &mut reached));
        let mut order: Vec<ExprId> = reached.into_iter().collect();
        order.sort_unstable();
        order
    }

    pub fn input(&mut self, sort: SortId) -> Expr {
        self.build(Op::Input(ExprId::new(self.size())), sort, Exprs::new())
    }

    /// Any value of a variable: a new input, but always the same one for a constant of the laws.
    pub fn arbitrary(&mut self, var: VarId, sort: SortId) -> Expr {
        if self.laws.as_ref().is_none_or(|laws| laws.constants.binary_search(&var).is_err()) {
            return self.input(sort);
        }
        let at = self.constants.partition_point(|constant| constant.0 < var);
        if self.constants.get(at).is_none_or(|constant| constant.0 != var) {
            let input = self.input(sort);
            self.constants.insert(at, (var, input));
        }
        self.constants[at].1
    }

    /// What stands here for an input of another.
    pub fn input_like(&mut self, other: &Dag, input: ExprId) -> Expr {
        match other.constants.iter().find(|constant| constant.1.id() == input) {
            Some((var, _)) => self.arbitrary(*var, other[input].sort),
            None => self.input(other[input].sort),
        }
    }

    /// A node as it is given, with no simplification.
    pub fn build(&mut self, op: Op, sort: SortId, args: Exprs) -> Expr {
        Expr::of(ExprId::new(self.nodes.insert_full(Node { op, sort, args }).0))
    }

    /// A node like one that is given, with these arguments, and simplified.
    pub fn rebuild(&mut self, op: Op, sort: SortId, args: Exprs) -> Expr {
        match op {
            Op::True | Op::And => self.all(args),
            Op::Equal | Op::Iff => self.equal(args[0], args[1]),
            Op::Ite => self.ite(args[0], args[1], args[2]),
            op => self.build(op, sort, args),
        }
    }

    fn formula(&mut self, op: Op, args: Exprs) -> Expr {
        self.build(op, SortId::BOOL, args)
    }

    pub fn equal(&mut self, left: Expr, right: Expr) -> Expr {
        if self.sort(left) == SortId::BOOL {
            return self.iff(left, right);
        }
        if left == right && !self.verbatim {
            return Expr::TRUE;
        }
        self.formula(Op::Equal, smallvec![left.min(right), left.max(right)])
    }

    pub fn distinct(&mut self, mut terms: Exprs) -> Expr {
        terms.sort_unstable();
        if !self.verbatim && terms.windows(2).any(|pair| pair[0] == pair[1]) {
            return Expr::FALSE;
        }
        if terms.len() > MOST_PAIRWISE {
            return self.formula(Op::Distinct, terms);
        }
        let mut pairs = Exprs::new();
        for (index, left) in terms.iter().enumerate() {
            pairs.extend(terms[..index].iter().map(|right| !self.equal(*left, *right)));
        }
        self.all(pairs)
    }

    pub fn all(&mut self, parts: impl IntoIterator<Item = Expr>) -> Expr {
        let mut parts: Exprs = parts.into_iter().filter(|part| *part != Expr::TRUE).collect();
        parts.sort_unstable();
        parts.dedup();
        match parts[..] {
            [] => Expr::TRUE,
            [only] => only,
            [Expr::FALSE, ..] => Expr::FALSE,
            _ if !self.verbatim && parts.windows(2).any(|pair| pair[0] == !pair[1]) => Expr::FALSE,
            _ => self.formula(Op::And, parts),
        }
    }

    pub fn any(&mut self, parts: impl IntoIterator<Item = Expr>) -> Expr {
        !self.all(parts.into_iter().map(|part| !part))
    }

    pub fn iff(&mut self, left: Expr, right: Expr) -> Expr {
        let same_sign = left.is_positive() == right.is_positive();
        let [low, high] = [left.min(right), left.max(right)].map(|side| Expr::of(side.id()));
        let agree = match low {
            Expr::TRUE => high,
            _ if low == high && !self.verbatim => Expr::TRUE,
            _ => self.formula(Op::Iff, smallvec![low, high]),
        };
        agree.is(same_sign)
    }

    pub fn ite(&mut self, test: Expr, yes: Expr, no: Expr) -> Expr {
        if test == Expr::FALSE || !test.is_positive() && !self.verbatim {
            return self.ite(!test, no, yes);
        }
        let (yes, no) = (self.given(test, yes), self.given(!test, no));
        match (yes, no) {
            _ if test == Expr::TRUE || yes == no => yes,
            _ if self.sort(yes) != SortId::BOOL => {
                self.build(Op::Ite, self.sort(yes), smallvec![test, yes, no])
            }
            _ if yes == !no => self.iff(test, yes),
            (Expr::TRUE, _) => self.any([test, no]),
            (Expr::FALSE, _) => self.all([!test, no]),
            (_, Expr::TRUE) => self.any([!test, yes]),
            (_, Expr::FALSE) => self.all([test, yes]),
            _ => {
                let sign = yes.is_positive();
                self.formula(Op::Ite, smallvec![test, yes.is(sign), no.is(sign)]).is(sign)
            }
        }
    }

    /// What is left of an expression where a formula is known to hold, at a glance.
    fn given(&self, known: Expr, expr: Expr) -> Expr {
        let node = &self[expr.id()];
        if self.verbatim {
            expr
        } else if expr.id() == known.id() {
            Expr::TRUE.is(expr == known)
        } else if node.op == Op::Ite && node.args[0].id() == known.id() {
            node.args[if known.is_positive() { 1 } else { 2 }].is(expr.is_positive())
        } else {
            expr
        }
    }
}
