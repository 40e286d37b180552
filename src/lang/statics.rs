//! Static numbers: literals, parameters and the indices of `for`, with arithmetic.

use crate::syntax::Span;
use crate::syntax::ast::{Expr, ExprKind, Name, Operator};

/// The next number stands for every literal that is too long.
pub const LARGEST: i64 = u32::MAX as i64 - 1;

#[derive(Clone, Copy, Debug)]
pub enum Fault {
    NotStatic(Span),
    DivisionByZero(Span),
    TooLarge(Span),
}

/// Division rounds so that a remainder is never negative.
pub fn evaluate(expr: &Expr, named: &mut dyn FnMut(&Name) -> Option<i64>) -> Result<i64, Fault> {
    let bounded = |value: Option<i64>| {
        value.filter(|value| (-LARGEST..=LARGEST).contains(value)).ok_or(Fault::TooLarge(expr.span))
    };
    match &expr.kind {
        ExprKind::Number(number) => bounded(Some(number.value.into())),
        ExprKind::Name(name) => named(name).ok_or(Fault::NotStatic(expr.span)),
        ExprKind::Paren(inner) => evaluate(inner, named),
        ExprKind::Arithmetic(operators, operands) => {
            let values = operands.iter().map(|operand| evaluate(operand, named));
            let values: Vec<i64> = values.collect::<Result<_, _>>()?;
            operators.iter().zip(&values[1..]).try_fold(values[0], |left, (operator, &right)| {
                bounded(match operator {
                    Operator::Divide | Operator::Remainder if right == 0 => {
                        return Err(Fault::DivisionByZero(expr.span));
                    }
                    Operator::Add => left.checked_add(right),
                    Operator::Subtract => left.checked_sub(right),
                    Operator::Multiply => left.checked_mul(right),
                    Operator::Divide => left.checked_div_euclid(right),
                    Operator::Remainder => left.checked_rem_euclid(right),
                })
            })
        }
        _ => Err(Fault::NotStatic(expr.span)),
    }
}
