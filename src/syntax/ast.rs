//! A file as it was written: nothing is resolved, and terms are not yet told from conditions.

use super::Span;
pub use super::expression::*;

#[derive(Clone, Debug, Default)]
pub struct File {
    pub items: Vec<Item>,
}

#[derive(Clone, Debug)]
pub enum Item {
    Decl(Decl),
    Proc(Proc),
    /// The keyword and the body.
    Main(Span, Block),
    Automaton(Automaton),
}

/// One of the two automata that may stand in place of `main`.
#[derive(Clone, Debug)]
pub struct Automaton {
    /// `partial` or `complete`.
    pub word: Name,
    pub lines: Vec<Line>,
}

/// Any word may stand for `start`, `accept` or `fail` here, which keeps them ordinary names.
#[derive(Clone, Debug)]
pub enum Line {
    States { word: Name, states: Vec<Name> },
    Transition { from: Name, letters: Vec<(Span, Letter)>, to: Name },
}

#[derive(Clone, Debug)]
pub enum Letter {
    Assign(Name, Expr),
    Assume(Expr),
    Word(Name),
    AnyOther,
}

#[derive(Clone, Debug)]
pub struct Name {
    pub span: Span,
    pub text: String,
}

#[derive(Clone, Copy, Debug)]
pub struct Number {
    /// Saturates.
    pub value: u32,
}

#[derive(Clone, Debug)]
pub struct Decl {
    pub span: Span,
    pub kind: DeclKind,
}

#[derive(Clone, Debug)]
pub enum DeclKind {
    /// Each with what it stands for, unless it is uninterpreted.
    Sorts(Vec<(Name, Option<Sort>)>),
    Enum(Name, Vec<Name>),
    Record(Name, Vec<Param>),
    Param(Name, Expr),
    Vars {
        ghost: bool,
        constant: bool,
        names: Vec<Name>,
        sort: Option<Sort>,
        value: Option<Expr>,
    },
    Functions(Vec<Signature>),
    Relations(Vec<Signature>),
    Def(Def),
    Axiom(Expr),
    Rule(Rule),
}

#[derive(Clone, Debug)]
pub struct Signature {
    pub name: Name,
    pub domain: Domain,
    pub result: Option<Sort>,
}

#[derive(Clone, Debug)]
pub enum Domain {
    Arity(Number),
    Sorts(Vec<Sort>),
}

#[derive(Clone, Debug)]
pub struct Def {
    pub name: Name,
    pub params: Vec<Param>,
    pub result: Option<Sort>,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub name: Name,
    pub alts: Vec<Block>,
}

#[derive(Clone, Debug)]
pub struct Proc {
    pub span: Span,
    pub name: Name,
    pub params: Vec<Param>,
    pub outputs: Vec<Param>,
    pub decls: Vec<Decl>,
    pub body: Block,
}

/// A parameter, an output or a field.
#[derive(Clone, Debug)]
pub struct Param {
    pub name: Name,
    pub sort: Option<Sort>,
}

pub type Block = Vec<Stmt>;

#[derive(Clone, Debug)]
pub struct Stmt {
    pub span: Span,
    pub kind: StmtKind,
}

#[derive(Clone, Debug)]
pub enum StmtKind {
    Skip,
    /// The targets and the values. The checker compares their numbers.
    Assign(Vec<Expr>, Vec<Expr>),
    Assume(Expr),
    Assert(Option<Name>, Expr),
    Cover(Option<Name>, Expr),
    /// A whole `else if` chain, then its last `else`.
    If(Vec<Arm>, Block),
    /// The block holds an assertion for each `invariant`.
    While(Arm, Block),
    For {
        index: Name,
        sort: Sort,
        body: Block,
    },
    Call {
        targets: Vec<Expr>,
        proc: Name,
        args: Vec<Expr>,
    },
    Rule(Name),
    Choose(Vec<Block>),
    Hole(Vec<Clause>),
}

#[derive(Clone, Debug)]
pub struct Arm {
    /// From the keyword to the end of the test.
    pub span: Span,
    pub cond: Expr,
    pub body: Block,
    /// Just after the `}` of the body.
    pub end: u32,
}

/// Any word may open a clause here, which keeps the clause words ordinary names.
#[derive(Clone, Debug)]
pub struct Clause {
    pub word: Name,
    pub names: Vec<Name>,
    pub number: Option<Number>,
}

impl Name {
    /// A name that stands in no text.
    pub fn new(text: &str) -> Name {
        Name { span: Span::default(), text: text.to_owned() }
    }

    pub fn at(span: Span, text: &str) -> Name {
        // A typographic prime is the same letter as the apostrophe.
        Name { span, text: text[span.range()].replace(['′', '’'], "'") }
    }
}

impl Number {
    pub fn at(span: Span, text: &str) -> Number {
        Number { value: text[span.range()].parse().unwrap_or(u32::MAX) }
    }
}

impl File {
    /// Also those inside procedures.
    pub fn decls(&self) -> impl Iterator<Item = &Decl> {
        self.items.iter().flat_map(|item| match item {
            Item::Decl(decl) => std::slice::from_ref(decl),
            Item::Proc(proc) => &proc.decls,
            Item::Main(..) | Item::Automaton(_) => &[],
        })
    }
}

impl Stmt {
    /// The blocks written inside this statement.
    pub fn blocks(&self) -> Vec<&Block> {
        match &self.kind {
            StmtKind::If(arms, last) => arms.iter().map(|arm| &arm.body).chain([last]).collect(),
            StmtKind::While(arm, invariants) => vec![invariants, &arm.body],
            StmtKind::For { body, .. } => vec![body],
            StmtKind::Choose(alts) => alts.iter().collect(),
            _ => Vec::new(),
        }
    }

    /// The expressions of the statement itself, without those of the blocks inside it.
    pub fn exprs(&self) -> Vec<&Expr> {
        match &self.kind {
            StmtKind::Assign(targets, values) | StmtKind::Call { targets, args: values, .. } => {
                targets.iter().chain(values).collect()
            }
            StmtKind::Assume(expr)
            | StmtKind::Assert(_, expr)
            | StmtKind::Cover(_, expr)
            | StmtKind::While(Arm { cond: expr, .. }, _)
            | StmtKind::For { sort: expr, .. } => vec![expr],
            StmtKind::If(arms, _) => arms.iter().map(|arm| &arm.cond).collect(),
            StmtKind::Skip | StmtKind::Rule(_) | StmtKind::Choose(_) | StmtKind::Hole(_) => vec![],
        }
    }

    /// Whether a choice, a rule or a hole is written anywhere in it.
    pub fn has_choice(&self) -> bool {
        matches!(self.kind, StmtKind::Rule(_) | StmtKind::Choose(_) | StmtKind::Hole(_))
            || self.exprs().into_iter().any(Expr::has_choice)
            || self.blocks().into_iter().flatten().any(Stmt::has_choice)
    }

    /// The same statement with other expressions and blocks, made in the order of the text.
    pub fn rebuilt<C>(
        &self,
        context: &mut C,
        expr: impl Fn(&mut C, &Expr) -> Option<Expr>,
        block: impl Fn(&mut C, &[Stmt]) -> Option<Block>,
    ) -> Option<Stmt> {
        let all = |context: &mut C, exprs: &[Expr]| -> Option<Vec<Expr>> {
            exprs.iter().map(|one| expr(context, one)).collect()
        };
        let kind = match &self.kind {
            StmtKind::Skip | StmtKind::Rule(_) | StmtKind::Hole(_) => self.kind.clone(),
            StmtKind::Assign(targets, values) => {
                StmtKind::Assign(all(context, targets)?, all(context, values)?)
            }
            StmtKind::Assume(cond) => StmtKind::Assume(expr(context, cond)?),
            StmtKind::Assert(name, cond) => StmtKind::Assert(name.clone(), expr(context, cond)?),
            StmtKind::Cover(name, cond) => StmtKind::Cover(name.clone(), expr(context, cond)?),
            StmtKind::If(arms, last) => {
                let arm = |arm: &Arm| {
                    let cond = expr(context, &arm.cond)?;
                    Some(Arm { cond, body: block(context, &arm.body)?, ..*arm })
                };
                StmtKind::If(arms.iter().map(arm).collect::<Option<_>>()?, block(context, last)?)
            }
            StmtKind::While(arm, invariants) => {
                let (cond, invariants) = (expr(context, &arm.cond)?, block(context, invariants)?);
                StmtKind::While(Arm { cond, body: block(context, &arm.body)?, ..*arm }, invariants)
            }
            StmtKind::For { index, sort, body } => {
                let (index, sort) = (index.clone(), expr(context, sort)?);
                StmtKind::For { index, sort, body: block(context, body)? }
            }
            StmtKind::Call { targets, proc, args } => {
                let (targets, proc) = (all(context, targets)?, proc.clone());
                StmtKind::Call { targets, proc, args: all(context, args)? }
            }
            StmtKind::Choose(alts) => {
                StmtKind::Choose(alts.iter().map(|alt| block(context, alt)).collect::<Option<_>>()?)
            }
        };
        Some(Stmt { span: self.span, kind })
    }
}
