//! The indices of `for`, and quantifiers.

use super::*;
use crate::syntax::ast::Binder;

impl Checker<'_> {
    pub(super) fn binding<T>(
        &mut self,
        binding: (String, Operand),
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.bound.push(binding);
        let result = self.within(Setting { copied: true, ..self.setting }, work);
        self.bound.pop();
        result
    }

    /// What a name is bound to in each copy. `None` within for a sort that is not finite.
    fn copies(
        &mut self,
        name: &ast::Name,
        sort: &ast::Sort,
        numbers: bool,
    ) -> Option<Option<Vec<Operand>>> {
        self.check_hiding(name);
        let [low, high] = if let ExprKind::Range(ends) = &sort.kind {
            self.ends(ends)?
        } else {
            let ty = self.resolve(sort)?;
            match self.types()[ty] {
                Type::Range { low, count } if numbers => [low, low + count as i64],
                _ => return Some(self.constants(ty)),
            }
        };
        self.grow((high - low).max(0).try_into().unwrap_or(usize::MAX))?;
        Some(Some((low..high).map(Operand::Number).collect()))
    }

    pub(super) fn constants(&mut self, ty: TypeId) -> Option<Vec<Operand>> {
        let count = self.types().count(ty)?;
        // Past the limit there is an error already, and no copy is wanted.
        let count = self.grow(count.try_into().unwrap_or(usize::MAX)).map_or(0, |()| count);
        Some((0..count).map(|code| Operand::Value(self.constant(ty, code))).collect())
    }

    /// The index of a `for` over a range is a static number.
    pub(super) fn index_values(
        &mut self,
        index: &ast::Name,
        sort: &ast::Sort,
    ) -> Option<Vec<Operand>> {
        self.copies(index, sort, true)?.or_else(|| {
            let help = "use a range, an enum or `bool`; to walk anything else, use `while`";
            self.refuse(sort.span, "a `for` needs a finite sort", help)
        })
    }

    /// Stops at the first copy with an error, which the others would repeat.
    pub(super) fn for_each<T>(
        &mut self,
        name: &ast::Name,
        values: Vec<Operand>,
        mut work: impl FnMut(&mut Self) -> Option<T>,
    ) -> Option<Vec<T>> {
        values
            .into_iter()
            .map(|value| self.binding((name.text.clone(), value), &mut work))
            .collect()
    }

    fn with_selectors<T>(
        &mut self,
        body: &Expr,
        work: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<T> {
        if !self.selectors.is_empty() {
            return work(self);
        }
        let result = self.select(body).and_then(|()| work(self));
        self.selectors.clear();
        result
    }

    pub(super) fn quantified(
        &mut self,
        span: Span,
        binder: Binder,
        name: &ast::Name,
        [sort, body]: &[Expr; 2],
    ) -> Option<Cond> {
        let Some(values) = self.copies(name, sort, false)? else {
            let (cause, help) = match binder {
                Binder::Forall => (
                    "a `forall` over a sort that is not finite cannot stand here",
                    "it must be the whole of an `axiom`, an `assert` or an `invariant`",
                ),
                _ => (
                    "`exists` needs a finite sort",
                    "name the value with a constant or a function, or give it a range or an enum",
                ),
            };
            return self.refuse(span, cause, help);
        };
        let parts =
            self.with_selectors(body, |this| this.for_each(name, values, |t| t.cond(body)))?;
        Some(joined(binder == Binder::Forall, parts))
    }

    /// A condition whose outermost `forall`s may be over uninterpreted sorts. `variable` gives what
    /// stands for each of those.
    pub(super) fn universal(
        &mut self,
        expr: &Expr,
        variable: &mut dyn FnMut(&mut Self, &ast::Name, SortId) -> VarId,
    ) -> Option<Cond> {
        let ExprKind::Bind(Binder::Forall, name, parts) = &expr.without_parens().kind else {
            return self.cond(expr);
        };
        let [sort, body] = &**parts;
        if let Some(values) = self.copies(name, sort, false)? {
            let each =
                |this: &mut Self| this.for_each(name, values, |t| t.universal(body, variable));
            return Some(joined(true, self.with_selectors(body, each)?));
        }
        let ty = self.resolve(sort)?;
        let Type::Data(id) = self.types()[ty] else {
            let cause = format!("a quantifier cannot range over {}", self.describe(ty));
            return self.refuse(sort.span, cause, "bind a variable for each of its parts");
        };
        let cells = Cells::term(Term::Var(variable(self, name, id)));
        let binding = (name.text.clone(), Operand::Value(Value { ty, cells }));
        self.binding(binding, |this| this.universal(body, variable))
    }
}

/// Nothing is folded away, since a copy may hold a `*`.
fn joined(all: bool, parts: Vec<Cond>) -> Cond {
    match all {
        _ if parts.is_empty() => Cond::Const(all),
        true => Cond::And(parts),
        false => Cond::Or(parts),
    }
}
