//! `+` and `-` on ranges, as ripple-carry adders on their codes.

use super::*;
use crate::lang::statics::Fault;
use crate::syntax::ast::Operator;

impl Checker<'_> {
    pub(super) fn arithmetic(
        &mut self,
        whole: &Expr,
        operators: &[Operator],
        operands: &[Expr],
    ) -> Option<Operand> {
        if !matches!(self.evaluate(whole), Err(Fault::NotStatic(_))) {
            return self.static_number(whole).map(Operand::Number);
        }
        let Some(typed) = operands.iter().position(|operand| !self.may_be_number(operand)) else {
            let help = "move the arithmetic into the alternatives, as in `{| i + 1 | i + 2 |}`";
            return self.refuse(whole.span, "no operand tells which range this wraps round", help);
        };
        let Operand::Value(first) = self.operand(&operands[typed], None)? else { return None };
        let ty = first.ty;
        let Type::Range { low, count } = self.types()[ty] else {
            let cause = format!("only ranges have arithmetic, and this is {}", self.describe(ty));
            let help = "declare a function for it, as in `fun add/2;`";
            return self.refuse(operands[typed].span, cause, help);
        };
        if !matches!(operators[0], Operator::Add | Operator::Subtract) {
            let help = "`+` and `-` on a range wrap round by themselves";
            return self.refuse(whole.span, "`*`, `/` and `%` take only static numbers", help);
        }
        // The code of the result is the sum of the values, less `low`, modulo `count`.
        let (mut offset, mut first) = (-low, Some(first));
        let mut sum = bits::constant(0, self.types().bits(ty)?);
        for (index, operand) in operands.iter().enumerate() {
            let subtracts = index > 0 && operators[index - 1] == Operator::Subtract;
            let sign = if subtracts { -1 } else { 1 };
            // A step need not be a value of the range: `x + 1` turns any ring.
            if let Some(step) =
                self.evaluate(operand).ok().filter(|n| (0..=count as i64).contains(n))
            {
                offset += sign * step;
                continue;
            }
            let value = if index == typed { first.take()? } else { self.value(operand, ty)? };
            let code = self.shared_bits(value)?;
            offset += sign * low;
            sum = match bits::code_of(&code) {
                Some(code) => {
                    offset += sign * code as i64;
                    sum
                }
                None if subtracts => self.subtract(sum, code, count)?,
                None if bits::code_of(&sum) == Some(0) => code,
                None => self.add(sum, code, count)?,
            };
        }
        let sum = self.advance(sum, offset.rem_euclid(count as i64) as u64, count)?;
        Some(Operand::Value(Value { ty, cells: Cells::bits(sum) }))
    }

    /// Whether some choice of its alternatives leaves an expression that has no type of its own.
    fn may_be_number(&mut self, expr: &Expr) -> bool {
        match &expr.without_parens().kind {
            ExprKind::Choice(alts) => self.alternatives(alts).is_some_and(|alts| {
                alts.iter().any(|alt| self.under(alt, |this| this.may_be_number(alt.expr)))
            }),
            ExprKind::Conditional(parts) => {
                parts.chunks(2).all(|branch| self.may_be_number(&branch[branch.len() - 1]))
            }
            _ => self.evaluate(expr).is_ok(),
        }
    }

    /// The sum, with one bit more.
    fn adder(&mut self, left: Vec<Cond>, right: Vec<Cond>, carry: bool) -> Option<Vec<Cond>> {
        self.grow(left.len())?;
        let (mut sum, mut carry) = (Vec::new(), Cond::Const(carry));
        for (left, right) in left.into_iter().zip(right) {
            let (left, right) = (self.share_cond(left)?, self.share_cond(right)?);
            let entering = self.share_cond(carry)?;
            sum.push(bits::xor(bits::xor(entering.clone(), right.clone()), left.clone()));
            let (both, any) =
                (bits::and([right.clone(), entering.clone()]), bits::or([right, entering]));
            carry = match both {
                Cond::Const(false) => bits::and([left, any]),
                both => bits::or([both, bits::and([left, any])]),
            };
        }
        sum.push(carry);
        Some(sum)
    }

    /// Adds one of two constants, and drops the carry.
    fn add_either(
        &mut self,
        code: Vec<Cond>,
        test: Cond,
        [yes, no]: [u64; 2],
    ) -> Option<Vec<Cond>> {
        let width = code.len();
        let [yes, no] = [yes, no].map(|number| bits::constant(number, width));
        let test = if yes == no { Cond::Const(true) } else { self.spill_cond(test)? };
        let addend = yes.into_iter().zip(no).map(|(yes, no)| bits::either(test.clone(), yes, no));
        let mut sum = self.adder(code, addend.collect(), false)?;
        sum.truncate(width);
        Some(sum)
    }

    fn advance(&mut self, code: Vec<Cond>, step: u64, count: u64) -> Option<Vec<Cond>> {
        if step == 0 {
            return Some(code);
        }
        let code = self.each(code, Self::share_cond)?;
        let stays = bits::below(&code, count - step);
        self.add_either(code, stays, [step, step.wrapping_sub(count)])
    }

    fn add(&mut self, left: Vec<Cond>, right: Vec<Cond>, count: u64) -> Option<Vec<Cond>> {
        let sum = self.adder(left, right, false)?;
        let mut sum = self.each(sum, Self::share_cond)?;
        let stays = bits::below(&sum, count);
        sum.pop();
        self.add_either(sum, stays, [0, count.wrapping_neg()])
    }

    fn subtract(&mut self, left: Vec<Cond>, right: Vec<Cond>, count: u64) -> Option<Vec<Cond>> {
        let mut difference = self.adder(left, right.into_iter().map(bits::not).collect(), true)?;
        let stays = difference.pop()?;
        self.add_either(difference, stays, [0, count])
    }
}
