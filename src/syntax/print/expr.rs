//! Expressions, with the parentheses that their place needs and no others.

use crate::syntax::ast::{Binder, Comparison, Connective, Expr, ExprKind, Operator};

/// How tightly an expression holds together, loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Binding {
    /// It reaches as far to the right as it can.
    Open,
    Chain(Connective),
    Comparison,
    Negation,
    Sum,
    Product,
    Atom,
}

impl Binding {
    pub const LOOSEST: Binding = Binding::Open;

    fn of(expr: &Expr) -> Binding {
        match &expr.kind {
            ExprKind::Conditional(_) | ExprKind::Bind(..) => Binding::Open,
            ExprKind::Chain(connective, _) => Binding::Chain(*connective),
            ExprKind::Compare(..) => Binding::Comparison,
            ExprKind::Not(_) => Binding::Negation,
            ExprKind::Arithmetic(operators, _) => match operators[..] {
                [Operator::Add | Operator::Subtract, ..] => Binding::Sum,
                _ => Binding::Product,
            },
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
            ExprKind::Conditional(parts) if index.is_multiple_of(2) && index + 1 < parts.len() => {
                Binding::Chain(Connective::Iff)
            }
            ExprKind::Compare(..) | ExprKind::Range(_) => Binding::Sum,
            // `!x = y` would parse as meant, but nobody reads it so.
            ExprKind::Not(_) => Binding::Negation,
            ExprKind::Arithmetic(..) if Binding::of(expr) == Binding::Sum => Binding::Product,
            ExprKind::Arithmetic(..) => Binding::Atom,
            ExprKind::Index(_) | ExprKind::Field(..) if index == 0 => Binding::Atom,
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
    match &expr.kind {
        ExprKind::Name(name) | ExprKind::SortName(name) | ExprKind::Apply(name, _) => {
            out.push_str(&name.text);
            write_operands(out, expr);
        }
        ExprKind::Number(number) => *out += &number.value.to_string(),
        ExprKind::Field(_, field) => {
            write_operands(out, expr);
            out.push_str(&field.text);
        }
        ExprKind::Bind(Binder::Each, index, parts) => {
            write(out, &parts[1], Binding::LOOSEST);
            *out += &format!(" for {} in ", index.text);
            write(out, &parts[0], Binding::LOOSEST);
        }
        ExprKind::Bind(binder, name, _) => {
            let word = if *binder == Binder::Forall { "forall" } else { "exists" };
            *out += &format!("{word} {}: ", name.text);
            write_operands(out, expr);
        }
        _ => write_operands(out, expr),
    }
    if bracketed {
        out.push(')');
    }
}

fn write_operands(out: &mut String, expr: &Expr) {
    let (open, close) = match &expr.kind {
        ExprKind::Bool(true) => ("true", ""),
        ExprKind::Bool(false) => ("false", ""),
        ExprKind::Star => ("*", ""),
        ExprKind::Apply(..) => ("(", ")"),
        ExprKind::Distinct(_) => ("distinct(", ")"),
        ExprKind::Choice(_) => ("{| ", " |}"),
        ExprKind::Not(_) => ("!", ""),
        ExprKind::Index(_) => ("", "]"),
        ExprKind::Field(..) => ("", "."),
        ExprKind::Table(_) => ("[", ""),
        _ => ("", ""),
    };
    out.push_str(open);
    for (index, operand) in expr.operands().iter().enumerate() {
        if index > 0 {
            out.push_str(sign_before(expr, index));
        }
        write(out, operand, Binding::of_operand(expr, index));
    }
    out.push_str(close);
}

fn sign_before(expr: &Expr, index: usize) -> &'static str {
    match &expr.kind {
        ExprKind::Choice(_) => " | ",
        ExprKind::Compare(Comparison::Equal, _) => " = ",
        ExprKind::Compare(Comparison::Unequal, _) => " != ",
        ExprKind::Compare(Comparison::Less, _) => " < ",
        ExprKind::Compare(Comparison::AtMost, _) => " <= ",
        ExprKind::Compare(Comparison::Greater, _) => " > ",
        ExprKind::Compare(Comparison::AtLeast, _) => " >= ",
        ExprKind::Chain(Connective::And, _) => " && ",
        ExprKind::Chain(Connective::Or, _) => " || ",
        ExprKind::Chain(Connective::Implies, _) => " => ",
        ExprKind::Chain(Connective::Iff, _) => " <=> ",
        ExprKind::Arithmetic(operators, _) => match operators[index - 1] {
            Operator::Add => " + ",
            Operator::Subtract => " - ",
            Operator::Multiply => " * ",
            Operator::Divide => " / ",
            Operator::Remainder => " % ",
        },
        ExprKind::Conditional(_) => [" : ", " ? "][index % 2],
        ExprKind::Index(_) => "[",
        ExprKind::Bind(..) => " :: ",
        ExprKind::Range(_) => "..",
        ExprKind::Table(_) => "]",
        _ => ", ",
    }
}
