//! The assignments and tests that a hole may hold, as operators on variables.

use crate::automaton::{Model, Value};
use crate::lang::{Arm, Block, Cond, Hole, Problem, SortId, Stmt, StmtKind, SymbolId, Term, VarId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Copy(SortId),
    Apply(SymbolId),
    Const(bool),
    Not,
}

#[derive(Clone, Copy)]
pub struct Alphabet<'a> {
    pub problem: &'a Problem,
    pub hole: &'a Hole,
}

impl Op {
    pub fn value(self, model: &Model, args: &[Value]) -> Value {
        match self {
            Op::Copy(_) => args[0],
            Op::Apply(symbol) => model.apply(symbol, args),
            Op::Const(value) => Value::truth(value),
            Op::Not => Value::truth(!args[0].is_true()),
        }
    }
}

impl Alphabet<'_> {
    pub fn sort(&self, var: VarId) -> SortId {
        self.problem.vars[var].sort
    }

    pub fn writes(&self, var: VarId) -> bool {
        self.hole.write.binary_search(&var).is_ok()
    }

    pub fn readable(&self, sort: SortId) -> Vec<VarId> {
        self.hole.read.iter().copied().filter(|var| self.sort(*var) == sort).collect()
    }

    /// The operators whose arguments the hole can supply, and whose result it can use.
    pub fn ops(&self) -> Vec<Op> {
        let mut sorts: Vec<SortId> = self.hole.read.iter().map(|var| self.sort(*var)).collect();
        sorts.sort_unstable();
        sorts.dedup();
        let mut ops: Vec<Op> = sorts.iter().map(|sort| Op::Copy(*sort)).collect();
        if self.hole.write.iter().any(|var| self.sort(*var) == SortId::BOOL) {
            ops.extend([Op::Const(false), Op::Const(true), Op::Not]);
        }
        let is_usable = |op: &Op| {
            let result = self.result(*op);
            (result == SortId::BOOL || sorts.contains(&result))
                && self.args(*op).iter().all(|sort| sorts.contains(sort))
        };
        ops.extend(self.hole.symbols.iter().map(|symbol| Op::Apply(*symbol)).filter(is_usable));
        ops
    }

    pub fn args(&self, op: Op) -> Vec<SortId> {
        match op {
            Op::Copy(sort) => vec![sort],
            Op::Apply(symbol) => self.problem.symbols[symbol].args.clone(),
            Op::Const(_) => Vec::new(),
            Op::Not => vec![SortId::BOOL],
        }
    }

    pub fn result(&self, op: Op) -> SortId {
        match op {
            Op::Copy(sort) => sort,
            Op::Apply(symbol) => self.problem.symbols[symbol].result,
            Op::Const(_) | Op::Not => SortId::BOOL,
        }
    }

    /// A relation can only be tested.
    pub fn can_assign(&self, op: Op) -> bool {
        !matches!(op, Op::Apply(_)) || self.result(op) != SortId::BOOL
    }

    pub fn can_test(&self, op: Op) -> bool {
        matches!(op, Op::Copy(_) | Op::Apply(_))
    }

    pub fn assignment(&self, target: VarId, op: Op, args: &[VarId]) -> Stmt {
        self.statement(match op {
            Op::Const(value) => StmtKind::Set(target, Cond::Const(value)),
            Op::Not => StmtKind::Set(target, Cond::Var(args[0]).negated()),
            Op::Copy(SortId::BOOL) => StmtKind::Set(target, Cond::Var(args[0])),
            Op::Copy(_) | Op::Apply(_) => StmtKind::Assign(target, term(op, args, None)),
        })
    }

    /// The test of a bool or a relation, or else the comparison of a term with `other`.
    pub fn test(&self, op: Op, args: &[VarId], other: Option<VarId>) -> Cond {
        match (op, other) {
            (_, Some(other)) => {
                let mut hidden = self.hole.hidden.iter().copied();
                let hidden = hidden.find(|var| self.sort(*var) == self.result(op));
                Cond::Equal(term(op, args, hidden), Term::Var(other))
            }
            (Op::Apply(symbol), None) => Cond::Relation(symbol, Term::of_variables(args)),
            (_, None) => Cond::Var(args[0]),
        }
    }

    pub fn branch(&self, cond: Cond, yes: Block, no: Block) -> Stmt {
        self.statement(StmtKind::If(vec![Arm { span: self.hole.span, cond, body: yes }], no))
    }

    pub fn repetition(&self, cond: Cond, body: Block) -> Stmt {
        self.statement(StmtKind::While(Arm { span: self.hole.span, cond, body }))
    }

    fn statement(&self, kind: StmtKind) -> Stmt {
        Stmt { span: self.hole.span, kind }
    }
}

fn term(op: Op, args: &[VarId], hidden: Option<VarId>) -> Term {
    match op {
        Op::Apply(symbol) => Term::Apply { symbol, args: Term::of_variables(args), hidden },
        _ => Term::Var(args[0]),
    }
}
