//! A file as it was written: nothing is resolved, and terms are not yet told from conditions.

use super::Span;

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
    Sorts(Vec<Name>),
    Vars { ghost: bool, constant: bool, names: Vec<Name>, sort: Option<Name> },
    Functions(Vec<Signature>),
    Relations(Vec<Signature>),
    Rule(Rule),
}

#[derive(Clone, Debug)]
pub struct Signature {
    pub name: Name,
    pub domain: Domain,
    pub result: Option<Name>,
}

#[derive(Clone, Debug)]
pub enum Domain {
    Arity(Number),
    Sorts(Vec<Name>),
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

#[derive(Clone, Debug)]
pub struct Param {
    pub name: Name,
    pub sort: Option<Name>,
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
    /// More than one target is an error, left to the checker.
    Assign(Vec<Name>, Expr),
    Assume(Expr),
    Assert(Expr),
    /// A whole `else if` chain, then its last `else`.
    If(Vec<Arm>, Block),
    While(Arm),
    Call {
        targets: Vec<Name>,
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

#[derive(Clone, Debug)]
pub struct Expr {
    pub span: Span,
    pub kind: ExprKind,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Name(Name),
    Apply(Name, Vec<Expr>),
    Bool(bool),
    Star,
    Distinct(Vec<Expr>),
    Paren(Box<Expr>),
    Choice(Vec<Expr>),
    Not(Box<Expr>),
    Compare {
        equal: bool,
        sides: Box<[Expr; 2]>,
    },
    /// Two or more operands.
    Chain(Connective, Vec<Expr>),
}

/// Loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Connective {
    Iff,
    Implies,
    Or,
    And,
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

impl Stmt {
    /// The blocks written inside this statement.
    pub fn blocks(&self) -> Vec<&Block> {
        match &self.kind {
            StmtKind::If(arms, last) => arms.iter().map(|arm| &arm.body).chain([last]).collect(),
            StmtKind::While(arm) => vec![&arm.body],
            StmtKind::Choose(alts) => alts.iter().collect(),
            _ => Vec::new(),
        }
    }
}

impl Expr {
    /// An expression that stands in no text.
    pub fn new(kind: ExprKind) -> Expr {
        Expr { span: Span::default(), kind }
    }

    pub fn operands(&self) -> &[Expr] {
        match &self.kind {
            ExprKind::Name(_) | ExprKind::Bool(_) | ExprKind::Star => &[],
            ExprKind::Paren(inner) | ExprKind::Not(inner) => std::slice::from_ref(inner),
            ExprKind::Compare { sides, .. } => &sides[..],
            ExprKind::Apply(_, operands)
            | ExprKind::Distinct(operands)
            | ExprKind::Choice(operands)
            | ExprKind::Chain(_, operands) => operands,
        }
    }

    pub fn without_parens(&self) -> &Expr {
        let mut expr = self;
        while let ExprKind::Paren(inner) = &expr.kind {
            expr = inner;
        }
        expr
    }
}
