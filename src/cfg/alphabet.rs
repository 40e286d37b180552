//! The one definition of `??`: the assignments and tests that a hole may hold.
//!
//! Each is an operator on variables. A search may choose operator and arguments apart, or list
//! every [`Source`].

use super::{Operands, Step};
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

/// An operator on variables: what a hole can assign, or test.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Source {
    pub op: Op,
    pub args: Operands,
}

/// A bool or a relation if there is no `other`, and else the comparison of a term with it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Test {
    pub source: Source,
    pub other: Option<VarId>,
}

impl Source {
    /// Assigns it in one step. `None` if it depends on a test.
    pub fn step(&self, to: VarId) -> Option<Step> {
        match self.op {
            Op::Const(value) => Some(Step::Set { to, value }),
            Op::Copy(SortId::BOOL) | Op::Not => None,
            Op::Copy(_) => Some(Step::Copy { to, from: self.args[0] }),
            Op::Apply(symbol) => Some(Step::Apply { to, symbol, args: self.args.clone() }),
        }
    }
}

impl Test {
    /// The outcome that it holds, as one step. `None` if a term must be computed first.
    pub fn step(&self) -> Option<Step> {
        let (args, holds) = (&self.source.args, true);
        match (self.source.op, self.other) {
            (Op::Apply(_), Some(_)) => None,
            (Op::Apply(symbol), None) => Some(Step::Relation { symbol, args: args.clone(), holds }),
            (_, Some(right)) => Some(Step::Equal { left: args[0], right, holds }),
            (_, None) => Some(Step::Is { var: args[0], holds }),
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

    /// A relation can only be tested, and a whole map is not copied.
    pub fn can_assign(&self, op: Op) -> bool {
        match op {
            Op::Apply(_) => self.result(op) != SortId::BOOL,
            Op::Copy(sort) => self.problem.theory.map(sort).is_none(),
            Op::Const(_) | Op::Not => true,
        }
    }

    pub fn can_test(&self, op: Op) -> bool {
        matches!(op, Op::Copy(_) | Op::Apply(_))
            && self.problem.theory.map(self.result(op)).is_none()
    }

    /// Whether it writes a cell of a map, so that its first argument must be its target.
    pub fn is_in_place(&self, op: Op) -> bool {
        matches!(op, Op::Apply(symbol) if self.problem.theory.map_written_by(symbol).is_some())
    }

    /// An operator on each row of arguments that the hole may read. There may be very many.
    pub fn sources(&self, op: Op) -> impl Iterator<Item = Source> + use<> {
        let columns: Vec<_> = self.args(op).into_iter().map(|sort| self.readable(sort)).collect();
        let first = columns.iter().all(|vars| !vars.is_empty()).then(|| vec![0; columns.len()]);
        let sizes: Vec<usize> = columns.iter().map(Vec::len).collect();
        let next = move |row: &Vec<usize>| {
            let last = (0..row.len()).rfind(|at| row[*at] + 1 < sizes[*at])?;
            let mut row = row.clone();
            row[last] += 1;
            row[last + 1..].fill(0);
            Some(row)
        };
        std::iter::successors(first, next).map(move |row| Source {
            op,
            args: row.iter().zip(&columns).map(|(at, vars)| vars[*at]).collect(),
        })
    }

    /// All that may be assigned to a variable, itself included.
    pub fn assignable(&self, target: VarId) -> impl Iterator<Item = Source> {
        let mut ops = self.ops();
        ops.retain(|op| self.can_assign(*op) && self.result(*op) == self.sort(target));
        ops.sort_by_key(|op| !matches!(op, Op::Const(_)));
        let fits = move |source: &Source| !self.is_in_place(source.op) || source.args[0] == target;
        ops.into_iter().flat_map(|op| self.sources(op)).filter(fits)
    }

    /// Every test but the negations: first those that apply a symbol, then those of variables.
    pub fn tests(&self) -> impl Iterator<Item = Test> {
        let applied = self.ops().into_iter().filter(|op| matches!(op, Op::Apply(_)));
        let copy = |var: &VarId| Source { op: Op::Copy(self.sort(*var)), args: [*var][..].into() };
        let sources =
            applied.flat_map(|op| self.sources(op)).chain(self.hole.read.iter().map(copy));
        sources.filter(|source| self.can_test(source.op)).flat_map(|source| {
            let others: Vec<_> = match self.result(source.op) {
                SortId::BOOL => vec![None],
                sort => self.readable(sort).into_iter().map(Some).collect(),
            };
            others.into_iter().map(move |other| Test { source: source.clone(), other })
        })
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
