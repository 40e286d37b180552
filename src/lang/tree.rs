//! Statements, conditions and terms. Children stand in the order of the text.

use super::{HoleId, ProcId, RuleId, StarId, SymbolId, VarId};
use crate::syntax::Span;

/// `skip` is left out.
pub type Block = Vec<Stmt>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Stmt {
    /// A statement that fills a hole has the span of the hole.
    pub span: Span,
    pub kind: StmtKind,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum StmtKind {
    Assign(VarId, Term),
    /// An assignment to a bool, `b := *` included.
    Set(VarId, Cond),
    Havoc(VarId, StarId),
    Assume(Cond),
    Assert(Cond),
    /// A whole `else if` chain, then its last `else`.
    If(Vec<Arm>, Block),
    While(Arm),
    Call {
        proc: ProcId,
        args: Vec<Argument>,
        /// One for each output, or none if the outputs are discarded.
        targets: Vec<VarId>,
    },
    Rule(RuleId),
    Choose(Vec<Block>),
    Hole(HoleId),
}

/// A test and the block that runs where it holds.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Arm {
    /// From the keyword to the end of the test.
    pub span: Span,
    pub cond: Cond,
    pub body: Block,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Argument {
    Term(Term),
    Cond(Cond),
}

/// Never of sort bool.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Var(VarId),
    Apply {
        symbol: SymbolId,
        args: Vec<Term>,
        /// Takes the result. `None` exactly where an assignment's own variable does.
        hidden: Option<VarId>,
    },
    Choice(Span, Vec<Term>),
}

/// `a != b` is `Not(Equal)`, and `a => b` is `Or(Not(a), b)`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Cond {
    Const(bool),
    Star(StarId),
    Var(VarId),
    Equal(Term, Term),
    Relation(SymbolId, Vec<Term>),
    Distinct(Vec<Term>),
    Not(Box<Cond>),
    And(Vec<Cond>),
    Or(Vec<Cond>),
    /// Two or more, grouped to the left.
    Iff(Vec<Cond>),
    Choice(Span, Vec<Cond>),
}

impl Stmt {
    /// A statement that stands in no text.
    pub fn unplaced(kind: StmtKind) -> Stmt {
        Stmt { span: Span::default(), kind }
    }

    /// The blocks written inside this statement.
    pub fn blocks(&self) -> Vec<&Block> {
        match &self.kind {
            StmtKind::If(arms, last) => arms.iter().map(|arm| &arm.body).chain([last]).collect(),
            StmtKind::While(arm) => vec![&arm.body],
            StmtKind::Choose(alts) => alts.iter().collect(),
            _ => Vec::new(),
        }
    }

    /// The same blocks, in the same order.
    pub fn blocks_mut(&mut self) -> Vec<&mut Block> {
        match &mut self.kind {
            StmtKind::If(arms, last) => {
                arms.iter_mut().map(|arm| &mut arm.body).chain([last]).collect()
            }
            StmtKind::While(arm) => vec![&mut arm.body],
            StmtKind::Choose(alts) => alts.iter_mut().collect(),
            _ => Vec::new(),
        }
    }
}

impl StmtKind {
    /// The variables that the statement itself assigns. A hole gives none.
    pub fn targets(&self) -> &[VarId] {
        match self {
            StmtKind::Assign(var, _) | StmtKind::Set(var, _) | StmtKind::Havoc(var, _) => {
                std::slice::from_ref(var)
            }
            StmtKind::Call { targets, .. } => targets,
            _ => &[],
        }
    }
}

impl Term {
    pub fn of_variables(vars: &[VarId]) -> Vec<Term> {
        vars.iter().copied().map(Term::Var).collect()
    }

    /// The variables, if each of the terms is one.
    pub fn as_variables(terms: &[Term]) -> Option<Vec<VarId>> {
        terms.iter().map(|term| if let Term::Var(var) = term { Some(*var) } else { None }).collect()
    }
}

impl Cond {
    /// With one `!` more, or one less.
    pub fn negated(self) -> Cond {
        match self {
            Cond::Not(inner) => *inner,
            _ => Cond::Not(Box::new(self)),
        }
    }
}
