//! Expressions, with the parentheses that their place needs and no others.

use crate::syntax::ast::{Connective, Expr, ExprKind};

/// How tightly an expression holds together, loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Binding {
    Chain(Connective),
    Comparison,
    Negation,
    Atom,
}

impl Binding {
    pub const LOOSEST: Binding = Binding::Chain(Connective::Iff);

    fn of(expr: &Expr) -> Binding {
        match &expr.kind {
            ExprKind::Chain(connective, _) => Binding::Chain(*connective),
            ExprKind::Compare { .. } => Binding::Comparison,
            ExprKind::Not(_) => Binding::Negation,
            _ => Binding::Atom,
        }
    }

    /// The loosest binding that may stand bare as an operand of `expr`.
    pub fn of_operand(expr: &Expr, index: usize) -> Binding {
        match &expr.kind {
            ExprKind::Chain(Connective::Implies, operands) if index + 1 < operands.len() => {
                Binding::Chain(Connective::Or)
            }
            ExprKind::Chain(connective, _) => Binding::Chain(*connective),
            ExprKind::Compare { .. } => Binding::Atom,
            // `!x = y` would parse as meant, but nobody reads it so.
            ExprKind::Not(_) => Binding::Negation,
            _ => Binding::LOOSEST,
        }
    }
}

/// An expression for a place that asks for at least the given binding.
pub fn expr(expr: &Expr, place: Binding) -> String {
    let mut out = String::new();
    write(&mut out, expr, place);
    out
}

fn write(out: &mut String, expr: &Expr, place: Binding) {
    let expr = expr.without_parens();
    let bracketed = Binding::of(expr) < place;
    if bracketed {
        out.push('(');
    }
    if let ExprKind::Name(name) | ExprKind::Apply(name, _) = &expr.kind {
        out.push_str(&name.text);
    }
    let (open, between, close) = match &expr.kind {
        ExprKind::Name(_) | ExprKind::Paren(_) => ("", "", ""),
        ExprKind::Bool(true) => ("true", "", ""),
        ExprKind::Bool(false) => ("false", "", ""),
        ExprKind::Star => ("*", "", ""),
        ExprKind::Apply(..) => ("(", ", ", ")"),
        ExprKind::Distinct(_) => ("distinct(", ", ", ")"),
        ExprKind::Choice(_) => ("{| ", " | ", " |}"),
        ExprKind::Not(_) => ("!", "", ""),
        ExprKind::Compare { equal: true, .. } => ("", " = ", ""),
        ExprKind::Compare { equal: false, .. } => ("", " != ", ""),
        ExprKind::Chain(Connective::And, _) => ("", " && ", ""),
        ExprKind::Chain(Connective::Or, _) => ("", " || ", ""),
        ExprKind::Chain(Connective::Implies, _) => ("", " => ", ""),
        ExprKind::Chain(Connective::Iff, _) => ("", " <=> ", ""),
    };
    out.push_str(open);
    for (index, operand) in expr.operands().iter().enumerate() {
        if index > 0 {
            out.push_str(between);
        }
        write(out, operand, Binding::of_operand(expr, index));
    }
    out.push_str(close);
    if bracketed {
        out.push(')');
    }
}
