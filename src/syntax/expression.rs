//! Terms, conditions and sorts as they were written.

use super::Span;
use super::ast::{Name, Number};

#[derive(Clone, Debug)]
pub struct Expr {
    pub span: Span,
    pub kind: ExprKind,
}

/// An expression of one of the last three kinds.
pub type Sort = Expr;

#[derive(Clone, Debug)]
pub enum ExprKind {
    Name(Name),
    Apply(Name, Vec<Expr>),
    Bool(bool),
    Number(Number),
    Star,
    Distinct(Vec<Expr>),
    Paren(Box<Expr>),
    Choice(Vec<Expr>),
    Not(Box<Expr>),
    Compare(Comparison, Box<[Expr; 2]>),
    /// Two or more operands.
    Chain(Connective, Vec<Expr>),
    /// Operators that bind alike, grouped to the left, and one operand more.
    Arithmetic(Vec<Operator>, Vec<Expr>),
    /// A whole chain `c ? a : d ? b : e`: each test before its value, then the last value.
    Conditional(Vec<Expr>),
    Index(Box<[Expr; 2]>),
    Field(Box<Expr>, Name),
    /// One variable, its sort and the body.
    Bind(Binder, Name, Box<[Expr; 2]>),
    SortName(Name),
    Range(Box<[Expr; 2]>),
    /// The sorts of the index and of the elements of an array or a map.
    Table(Box<[Expr; 2]>),
}

/// Loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Connective {
    Iff,
    Implies,
    Or,
    And,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binder {
    Forall,
    Exists,
    /// `e for i in S`, which stands only as an alternative of a choice.
    Each,
}

impl Expr {
    /// An expression that stands in no text.
    pub fn new(kind: ExprKind) -> Expr {
        Expr { span: Span::default(), kind }
    }

    pub fn name(name: Name) -> Expr {
        Expr { span: name.span, kind: ExprKind::Name(name) }
    }

    pub fn sort(name: &str) -> Sort {
        Expr::new(ExprKind::SortName(Name::new(name)))
    }

    /// There is no sign for a negative number, so one is a difference.
    pub fn number(value: i64) -> Expr {
        let literal = |value: u64| {
            Expr::new(ExprKind::Number(Number { value: value.try_into().unwrap_or(u32::MAX) }))
        };
        if value >= 0 {
            return literal(value.unsigned_abs());
        }
        let operands = vec![literal(0), literal(value.unsigned_abs())];
        Expr::new(ExprKind::Arithmetic(vec![Operator::Subtract], operands))
    }

    pub fn compare(comparison: Comparison, left: Expr, right: Expr) -> Expr {
        Expr::new(ExprKind::Compare(comparison, Box::new([left, right])))
    }

    pub fn negated(self) -> Expr {
        match self.kind {
            ExprKind::Not(inner) => *inner,
            ExprKind::Compare(Comparison::Equal, sides) => {
                Expr { kind: ExprKind::Compare(Comparison::Unequal, sides), ..self }
            }
            _ => Expr { span: self.span, kind: ExprKind::Not(Box::new(self)) },
        }
    }

    pub fn at(self, index: Expr) -> Expr {
        Expr::new(ExprKind::Index(Box::new([self, index])))
    }

    /// Quantifies over each name in turn. One without a sort has that of the next that has one.
    pub fn quantified(binder: Binder, names: Vec<(Name, Option<Sort>)>, body: Expr) -> Expr {
        let mut sort = Expr::sort("_");
        names.into_iter().rev().fold(body, |body, (name, own)| {
            sort = own.unwrap_or_else(|| sort.clone());
            let span = Span { start: name.span.start, end: body.span.end };
            Expr { span, kind: ExprKind::Bind(binder, name, Box::new([sort.clone(), body])) }
        })
    }

    pub fn operands(&self) -> &[Expr] {
        use ExprKind::*;
        match &self.kind {
            Name(_) | Bool(_) | Number(_) | Star | SortName(_) => &[],
            Paren(inner) | Not(inner) | Field(inner, _) => std::slice::from_ref(inner),
            Compare(_, two) | Index(two) | Bind(_, _, two) | Range(two) | Table(two) => &two[..],
            Apply(_, all) | Distinct(all) | Choice(all) | Chain(_, all) => all,
            Arithmetic(_, all) | Conditional(all) => all,
        }
    }

    /// The same expression with other operands.
    pub fn rebuilt(&self, mut operand: impl FnMut(&Expr) -> Option<Expr>) -> Option<Expr> {
        use ExprKind::*;
        let all: Vec<Expr> = self.operands().iter().map(&mut operand).collect::<Option<_>>()?;
        let one = |mut all: Vec<Expr>| all.pop().map(Box::new);
        let kind = match &self.kind {
            Name(_) | Bool(_) | Number(_) | Star | SortName(_) => self.kind.clone(),
            Paren(_) => Paren(one(all)?),
            Not(_) => Not(one(all)?),
            Field(_, name) => Field(one(all)?, name.clone()),
            Compare(comparison, _) => Compare(*comparison, all.try_into().ok()?),
            Index(_) => Index(all.try_into().ok()?),
            Bind(binder, name, _) => Bind(*binder, name.clone(), all.try_into().ok()?),
            Range(_) => Range(all.try_into().ok()?),
            Table(_) => Table(all.try_into().ok()?),
            Apply(name, _) => Apply(name.clone(), all),
            Distinct(_) => Distinct(all),
            Choice(_) => Choice(all),
            Chain(connective, _) => Chain(*connective, all),
            Arithmetic(operators, _) => Arithmetic(operators.clone(), all),
            Conditional(_) => Conditional(all),
        };
        Some(Expr { span: self.span, kind })
    }

    pub fn has_choice(&self) -> bool {
        matches!(self.kind, ExprKind::Choice(_)) || self.operands().iter().any(Expr::has_choice)
    }

    pub fn without_parens(&self) -> &Expr {
        let mut expr = self;
        while let ExprKind::Paren(inner) = &expr.kind {
            expr = inner;
        }
        expr
    }

    /// The variable that this is, or is an element or a field of.
    pub fn root(&self) -> Option<&Name> {
        match &self.kind {
            ExprKind::Name(name) => Some(name),
            ExprKind::Index(_) | ExprKind::Field(..) => self.operands()[0].root(),
            _ => None,
        }
    }
}
