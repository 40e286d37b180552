//! Tells terms from conditions, checks their sorts, and lowers them. What must run before an
//! expression can be read is emitted on the way.

use super::cells::Key;
use super::choice::Alternative;
use super::*;
use crate::syntax::ast::{Binder, Comparison, Connective};

impl Checker<'_> {
    pub(super) fn cond(&mut self, expr: &Expr) -> Option<Cond> {
        let value = self.value(expr, TypeId::BOOL)?;
        self.cond_of(value)
    }

    pub(super) fn value(&mut self, expr: &Expr, ty: TypeId) -> Option<Value> {
        let operand = self.operand(expr, Some(ty))?;
        self.fit(operand, ty, expr, "number")
    }

    /// `noun` is what a number is called here.
    pub(super) fn fit(
        &mut self,
        operand: Operand,
        ty: TypeId,
        expr: &Expr,
        noun: &str,
    ) -> Option<Value> {
        match (operand, &self.types()[ty]) {
            (_, Type::Faulty) => None,
            (Operand::Value(value), _) if value.ty == ty => Some(value),
            (Operand::Value(value), _) => self.mismatch(expr, ty, Some(value.ty)),
            (Operand::Number(number), &Type::Range { low, count }) => {
                let code = u64::try_from(number - low).ok().filter(|code| *code < count);
                if let Some(code) = code.or(self.setting.dead.then_some(0)) {
                    return Some(self.constant(ty, code));
                }
                let (name, last) = (self.types().name(ty), low + count as i64 - 1);
                let cause = match noun {
                    "index" => format!("the index {number} is out of range for `{name}`"),
                    _ => format!("the number {number} does not fit `{name}`"),
                };
                let help = format!("use a number from {low} to {last}, or widen the range");
                self.refuse(expr.span, cause, help)
            }
            (Operand::Number(_), _) => self.mismatch(expr, ty, None),
        }
    }

    /// `found` is `None` for a number.
    pub(super) fn mismatch<T>(
        &mut self,
        expr: &Expr,
        expected: TypeId,
        found: Option<TypeId>,
    ) -> Option<T> {
        let got = found.map_or("a number".into(), |found| self.describe(found));
        let message = format!("wrong sort: expected {}, found {got}", self.describe(expected));
        let mut error = Diagnostic::error(expr.span, message);
        let kind = &expr.without_parens().kind;
        let declaration = match kind {
            ExprKind::Name(name) => self.declaration_of(&name.text),
            ExprKind::Apply(name, _) => self.symbols.span(&name.text),
            _ => None,
        };
        error.related = declaration.map(|span| (span, "declared here"));
        self.fail(error.help(match (expected, kind) {
            (TypeId::BOOL, _) if found.is_none() => "write `true` or `false`",
            _ if found.is_none() => {
                "a number is a value of a range, as in `sort Tag = 0..4;`; elsewhere use a constant"
            }
            (TypeId::BOOL, ExprKind::Apply(..)) => "compare it with `=`, or declare it with `rel`",
            (TypeId::BOOL, _) => "compare it with `=` or `!=`, or declare it `: bool`",
            (_, ExprKind::Star) => "for an arbitrary term, assign `*` to a variable and use that",
            _ if found == Some(TypeId::BOOL) => {
                "only what is declared `: bool` can take a condition"
            }
            _ => "use a term of the right sort, or change one of the declarations",
        }))
    }

    /// The `hint` gives a type to alternatives that are all numbers.
    pub(super) fn operand(&mut self, expr: &Expr, hint: Option<TypeId>) -> Option<Operand> {
        self.grow_if_copied()?;
        if self.expansion.depth > 0 {
            return self.deeper(expr.span, |this| this.lower(expr, hint));
        }
        self.lower(expr, hint)
    }

    fn lower(&mut self, expr: &Expr, hint: Option<TypeId>) -> Option<Operand> {
        Some(Operand::Value(match &expr.kind {
            ExprKind::Paren(inner) => return self.operand(inner, hint),
            ExprKind::Name(name) => return self.named(name),
            ExprKind::Number(_) => return self.static_number(expr).map(Operand::Number),
            ExprKind::Arithmetic(operators, operands) => {
                return self.arithmetic(expr, operators, operands);
            }
            ExprKind::Apply(name, args) => self.apply(expr.span, name, args)?,
            ExprKind::Choice(alts) => self.choice(expr.span, alts, hint)?,
            ExprKind::Conditional(parts) => self.conditional(expr.span, parts, hint)?,
            ExprKind::Index(parts) => self.element(expr.span, &parts[0], &parts[1])?,
            ExprKind::Field(record, name) => self.field(record, name)?,
            _ => Value::truth(self.formula(expr)?),
        }))
    }

    fn formula(&mut self, expr: &Expr) -> Option<Cond> {
        match &expr.kind {
            ExprKind::Bool(value) => Some(Cond::Const(*value)),
            ExprKind::Star => match self.setting.no_star {
                None => Some(Cond::Star(self.new_star())),
                Some(holder) => {
                    let help = "assign `*` to a variable, and pass that";
                    self.refuse(expr.span, format!("{holder} cannot hold a `*`"), help)
                }
            },
            ExprKind::Not(inner) => Some(Cond::Not(Box::new(self.cond(inner)?))),
            ExprKind::Distinct(args) => self.distinct(expr.span, args),
            ExprKind::Compare(comparison, sides) => self.comparison(expr.span, *comparison, sides),
            ExprKind::Chain(connective, operands) => self.chain(*connective, operands),
            ExprKind::Bind(binder @ (Binder::Forall | Binder::Exists), name, parts) => {
                self.quantified(expr.span, *binder, name, parts)
            }
            _ => None,
        }
    }

    fn chain(&mut self, connective: Connective, operands: &[Expr]) -> Option<Cond> {
        let settling = (connective != Connective::Iff).then_some(connective == Connective::Or);
        let mut setting = self.setting;
        let mut parts = self.each(operands, |this, operand| {
            let part = this.within(setting, |this| this.cond(operand))?;
            setting.dead |= settling.is_some() && this.static_truth(&part) == settling;
            Some(part)
        })?;
        Some(match connective {
            Connective::And => Cond::And(parts),
            Connective::Or => Cond::Or(parts),
            Connective::Iff => Cond::Iff(parts),
            Connective::Implies => {
                let conclusion = parts.pop();
                let premises = parts.into_iter().map(|part| Cond::Not(Box::new(part)));
                Cond::Or(premises.chain(conclusion).collect())
            }
        })
    }

    /// Only indices and parameters make it worth asking.
    pub(super) fn static_truth(&self, cond: &Cond) -> Option<bool> {
        if self.bound.is_empty() && self.written_params.is_empty() {
            None
        } else {
            bits::truth(cond)
        }
    }

    fn named(&mut self, name: &ast::Name) -> Option<Operand> {
        if let Some(bound) = self.find_bound(&name.text).cloned() {
            if let Operand::Value(value) = &bound {
                self.grow(value.cells.cases())?;
            }
            return Some(bound);
        }
        Some(Operand::Value(match self.meaning(name)? {
            Meaning::Param(param) => return self.param(param).map(Operand::Number),
            Meaning::Constant(ty, code) => self.constant(ty, code),
            Meaning::Variable(id) => {
                let Declared { ty, first, constant, .. } = self.origins.declared[id];
                if self.setting.in_axiom && !constant {
                    let cause = format!("an axiom cannot read the variable `{}`", name.text);
                    return self.refuse(
                        name.span,
                        cause,
                        "bind it with `forall`, or make it `const`",
                    );
                }
                Some(Value { ty, cells: Cells::Stored(first) }).filter(|_| ty != TypeId::FAULTY)?
            }
        }))
    }

    /// Something that must have parts, of which `wanted` says what kind.
    fn whole(&mut self, expr: &Expr, wanted: &str, has_them: fn(&Type) -> bool) -> Option<Value> {
        let found = match self.operand(expr, None)? {
            Operand::Value(value) if has_them(&self.types()[value.ty]) => return self.share(value),
            Operand::Value(value) => self.describe(value.ty),
            Operand::Number(_) => "a number".into(),
        };
        let cause = format!("wrong sort: expected {wanted}, found {found}");
        let help = "`a[i]` is an element of an array or a map, `r.f` a field of a record, and \
                    `f(x)` applies a function";
        self.refuse(expr.span, cause, help)
    }

    fn element(&mut self, span: Span, table: &Expr, at: &Expr) -> Option<Value> {
        let is_table = |ty: &Type| matches!(ty, Type::Array { .. } | Type::Map { .. });
        let table = self.whole(table, "an array or a map", is_table)?;
        let (Type::Array { index, element } | Type::Map { key: index, element }) =
            self.types()[table.ty]
        else {
            return None;
        };
        let operand = self.operand(at, Some(index))?;
        let mut value = self.fit(operand, index, at, "index")?;
        if self.setting.pins_indices && value.cells.code().is_none() {
            value = self.spill(value)?;
        }
        let width = self.types().width(element);
        let cells = if let Some(count) = self.types().count(index) {
            let bits = self.shared_bits(value)?;
            let mut case =
                |_: &mut Self, code| Some(table.cells.slice(code as usize * width, width));
            self.by_code(&bits, count, &mut case)?
        } else {
            let value = self.share(value)?;
            table.cells.entry(&Key { term: self.term_of(value)?, ty: index, span })
        };
        Some(Value { ty: element, cells })
    }

    fn field(&mut self, record: &Expr, name: &ast::Name) -> Option<Value> {
        let record = self.whole(record, "a record", |ty| matches!(ty, Type::Record(_)))?;
        let Type::Record(fields) = &self.types()[record.ty] else { return None };
        if let Some(&(ty, from)) = fields.get(&name.text) {
            return Some(Value { ty, cells: record.cells.slice(from, self.types().width(ty)) });
        }
        let names: Vec<&str> = fields.keys().map(String::as_str).collect();
        let help = match nearest(&name.text, names.iter().copied()) {
            Some(near) => format!("did you mean `{near}`?"),
            None => format!("its fields are `{}`", names.join("`, `")),
        };
        let cause = format!("`{}` has no field `{}`", self.types().name(record.ty), name.text);
        self.refuse(name.span, cause, help)
    }

    /// Expressions of one type, which are all read.
    fn operands(&mut self, exprs: &[Expr]) -> Option<Vec<Value>> {
        let plain: Vec<_> = exprs.iter().map(Alternative::plain).collect();
        let (before, values): (Vec<_>, _) = self.alike(&plain, None)?.into_iter().unzip();
        before.into_iter().for_each(|block| self.emit_all(block));
        Some(values)
    }

    fn distinct(&mut self, span: Span, args: &[Expr]) -> Option<Cond> {
        let values = self.operands(args)?;
        let ty = values.first()?.ty;
        if ty == TypeId::BOOL {
            return self.refuse(
                span,
                "`distinct` takes terms, not bools",
                "compare two bools with `!=`",
            );
        }
        if let Type::Data(_) = self.types()[ty] {
            return self.each(values, Self::term_of).map(Cond::Distinct);
        }
        let (values, mut parts) = (self.each(values, Self::share)?, Vec::new());
        for (index, left) in values.iter().enumerate() {
            self.grow(index)?;
            for right in &values[..index] {
                parts.push(bits::not(self.equal(right.clone(), left.clone())?));
            }
        }
        Some(bits::and(parts))
    }

    fn comparison(
        &mut self,
        span: Span,
        comparison: Comparison,
        sides: &[Expr; 2],
    ) -> Option<Cond> {
        use Comparison::*;
        if let (Ok(left), Ok(right)) = (self.evaluate(&sides[0]), self.evaluate(&sides[1])) {
            return Some(Cond::Const(match comparison {
                Equal => left == right,
                Unequal => left != right,
                Less => left < right,
                AtMost => left <= right,
                Greater => left > right,
                AtLeast => left >= right,
            }));
        }
        let [left, right] = self.operands(sides)?.try_into().ok()?;
        if let Equal | Unequal = comparison {
            let same = self.equal(left, right)?;
            return Some(if comparison == Equal { same } else { Cond::Not(Box::new(same)) });
        }
        if !matches!(self.types()[left.ty], Type::Range { .. }) {
            let cause =
                format!("only ranges are ordered, and this compares {}", self.describe(left.ty));
            return self.refuse(span, cause, "declare a relation for it, as in `rel less/2;`");
        }
        let (left, right) = (self.shared_bits(left)?, self.shared_bits(right)?);
        Some(match comparison {
            Less => bits::less(&left, &right),
            Greater => bits::less(&right, &left),
            AtLeast => bits::not(bits::less(&left, &right)),
            _ => bits::not(bits::less(&right, &left)),
        })
    }

    /// Reports what is wrong inside expressions whose place is already in error.
    pub(super) fn check_only<T>(&mut self, exprs: &[Expr]) -> Option<T> {
        self.each(exprs, |checker, expr| checker.operand(expr, None));
        None
    }
}
