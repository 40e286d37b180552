//! `{| |}` and `? :`. A choice is never copied, so that it is made once and counted once.

use super::*;
use crate::syntax::ast::Binder;

/// An expression, with the values that the indices of its `for`s have in this copy.
pub struct Alternative<'e> {
    pub expr: &'e Expr,
    indices: Vec<(String, Operand)>,
    dead: bool,
}

impl<'e> Alternative<'e> {
    pub fn plain(expr: &'e Expr) -> Self {
        Alternative { expr, indices: Vec::new(), dead: false }
    }
}

impl Checker<'_> {
    /// With each `for` written out.
    pub(super) fn alternatives<'e>(&mut self, written: &'e [Expr]) -> Option<Vec<Alternative<'e>>> {
        let mut all = Vec::new();
        for expr in written {
            let ExprKind::Bind(Binder::Each, index, parts) = &expr.kind else {
                all.push(Alternative::plain(expr));
                continue;
            };
            for value in self.index_values(index, &parts[0])? {
                let binding = (index.text.clone(), value);
                let inner = self.binding(binding.clone(), |this| this.alternatives(&parts[1..]))?;
                for mut alt in inner {
                    alt.indices.insert(0, binding.clone());
                    all.push(alt);
                }
            }
        }
        Some(all)
    }

    pub(super) fn under<T>(&mut self, alt: &Alternative, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.bound.len();
        self.bound.extend(alt.indices.iter().cloned());
        let copied = self.setting.copied || !alt.indices.is_empty();
        let setting = Setting { copied, dead: self.setting.dead || alt.dead, ..self.setting };
        let result = self.within(setting, work);
        self.bound.truncate(outer);
        result
    }

    /// The least and the greatest value, if every alternative is a static number.
    fn bounds(&mut self, expr: &Expr) -> Option<[i64; 2]> {
        match &expr.without_parens().kind {
            ExprKind::Choice(alts) => {
                let alts = self.alternatives(alts)?;
                self.joint_bounds(&alts)
            }
            ExprKind::Conditional(parts) => self.joint_bounds(&branches(parts)),
            _ => self.evaluate(expr).ok().map(|number| [number; 2]),
        }
    }

    fn joint_bounds(&mut self, alts: &[Alternative]) -> Option<[i64; 2]> {
        alts.iter().try_fold([i64::MAX, i64::MIN], |[least, most], alt| {
            let [low, high] = self.under(alt, |this| this.bounds(alt.expr))?;
            Some([least.min(low), most.max(high)])
        })
    }

    /// Expressions that must all have the type of the first that is not just numbers. Each comes
    /// with what must run before it is read.
    pub(super) fn alike(
        &mut self,
        alts: &[Alternative],
        hint: Option<TypeId>,
    ) -> Option<Vec<(Block, Value)>> {
        let typed =
            alts.iter().position(|alt| self.under(alt, |this| this.bounds(alt.expr)).is_none());
        let mut first = None;
        let ty = match (typed, hint) {
            (Some(typed), _) => {
                let lower = |this: &mut Self| this.operand(alts[typed].expr, hint);
                let (before, operand) = self.capture(|this| this.under(&alts[typed], lower));
                let Some(Operand::Value(value)) = operand else {
                    for alt in &alts[typed + 1..] {
                        self.under(alt, |this| this.operand(alt.expr, None));
                    }
                    return None;
                };
                first.insert((before, value)).1.ty
            }
            (None, Some(hint)) => hint,
            (None, None) => {
                let [low, high] = self.joint_bounds(alts).filter(|[low, high]| low <= high)?;
                self.origins.types.range(low, high.abs_diff(low) + 1)
            }
        };
        self.each(alts.iter().enumerate(), |this, (index, alt)| {
            if Some(index) == typed {
                return first.take();
            }
            let (before, value) =
                this.capture(|this| this.under(alt, |this| this.value(alt.expr, ty)));
            Some((before, value?))
        })
    }

    fn open_alternatives<'e>(
        &mut self,
        span: Span,
        written: &'e [Expr],
    ) -> Option<Vec<Alternative<'e>>> {
        if let Some(holder) = self.setting.no_choice {
            let help = "make the choice in a statement";
            return self.refuse(span, format!("{holder} cannot hold a choice"), help);
        }
        let alts = self.alternatives(written)?;
        if alts.is_empty() {
            return self.refuse(span, "this choice has no alternative", "its range is empty");
        }
        Some(alts)
    }

    pub(super) fn choice(
        &mut self,
        span: Span,
        written: &[Expr],
        hint: Option<TypeId>,
    ) -> Option<Value> {
        let alts = self.open_alternatives(span, written)?;
        let mut alts = self.alike(&alts, hint)?;
        let ty = alts[0].1.ty;
        if let Some(selector) = self.selectors.get(&span).cloned() {
            return self.selected(&selector, alts);
        }
        let stays =
            ty == TypeId::BOOL || self.types().is_scalar(ty) && self.types().count(ty).is_none();
        if stays {
            for (before, value) in &mut alts {
                let taken = Value {
                    ty,
                    cells: std::mem::replace(&mut value.cells, Cells::Scalars(vec![])),
                };
                let (more, cells) = self.capture(|this| match ty {
                    TypeId::BOOL => this.bits_of(taken).map(Cells::bits),
                    _ => this.term_of(taken).map(Cells::term),
                });
                before.extend(more);
                value.cells = cells?;
            }
        }
        if stays && alts.iter().all(|(before, _)| before.is_empty()) {
            let values = alts.into_iter().map(|(_, value)| value);
            return Some(match ty {
                TypeId::BOOL => Value::truth(Cond::Choice(span, self.each(values, Self::cond_of)?)),
                _ => Value {
                    ty,
                    cells: Cells::term(Term::Choice(span, self.each(values, Self::term_of)?)),
                },
            });
        }
        let (value, blocks) = self.gather(alts)?;
        self.emit_at(span, StmtKind::Choose(blocks));
        Some(value)
    }

    /// A temporary, and for each alternative a block that puts it there.
    fn gather(&mut self, alts: Vec<(Block, Value)>) -> Option<(Value, Vec<Block>)> {
        let ty = alts.first()?.1.ty;
        let cells = Cells::Stored(self.temporary(ty)?);
        let blocks = self.each(alts, |this, (before, value)| {
            this.captured(|this| {
                this.emit_all(before);
                this.store(&cells, value)
            })
        })?;
        Some((Value { ty, cells }, blocks))
    }

    /// Makes the choices in the body of a quantifier, once for all its copies.
    pub(super) fn select(&mut self, expr: &Expr) -> Option<()> {
        let ExprKind::Choice(written) = &expr.kind else {
            return expr.operands().iter().try_for_each(|operand| self.select(operand));
        };
        let alts = self.open_alternatives(expr.span, written)?;
        if alts.iter().any(|alt| !alt.indices.is_empty() && alt.expr.has_choice()) {
            let cause = "under a quantifier, the copies of a `for` cannot hold a choice";
            return self.refuse(expr.span, cause, "write the alternatives out");
        }
        let ty = self.origins.types.range(0, alts.len() as u64);
        let cells = Cells::Stored(self.temporary(ty)?);
        let blocks = self.each((0..).zip(&alts), |this, (code, alt)| {
            this.captured(|this| {
                this.store(&cells, this.constant(ty, code))?;
                this.select(alt.expr)
            })
        })?;
        self.emit_at(expr.span, StmtKind::Choose(blocks));
        let selector = self.bits_of(Value { ty, cells })?;
        self.selectors.insert(expr.span, selector);
        Some(())
    }

    fn selected(&mut self, selector: &[Cond], alts: Vec<(Block, Value)>) -> Option<Value> {
        let values = self.each(alts, |this, (before, value)| {
            this.emit_all(before);
            this.share(value)
        })?;
        let mut case = |_: &mut Self, code| Some(values.get(code as usize)?.cells.clone());
        Some(Value {
            ty: values[0].ty,
            cells: self.by_code(selector, values.len() as u64, &mut case)?,
        })
    }

    pub(super) fn conditional(
        &mut self,
        span: Span,
        parts: &[Expr],
        hint: Option<TypeId>,
    ) -> Option<Value> {
        let (mut alts, mut setting) = (branches(parts), self.setting);
        let tests = self.each(parts.chunks_exact(2).zip(&mut alts), |this, (branch, alt)| {
            let (before, test) = this.capture(|this| this.within(setting, |t| t.cond(&branch[0])));
            let truth = this.static_truth(test.as_ref()?);
            alt.dead = setting.dead || truth == Some(false);
            setting.dead |= truth == Some(true);
            Some((before, test?))
        });
        alts.last_mut()?.dead = setting.dead;
        let (alts, tests) = (self.alike(&alts, hint)?, tests?);
        let needs_statements = tests.len() > LONGEST_SWITCH
            || tests.iter().any(|(before, test)| !before.is_empty() || !cells::is_cheap_cond(test))
            || alts.iter().any(|(before, value)| !before.is_empty() || !value.cells.is_shared());
        if needs_statements {
            let (value, mut blocks) = self.gather(alts)?;
            let (last, at) = (blocks.pop()?, self.output.span);
            let arms = tests.into_iter().zip(blocks);
            let arms = arms.map(|((before, cond), body)| (before, Arm { span: at, cond, body }));
            self.emit_chain(span, at, arms.collect(), last)?;
            return Some(value);
        }
        let mut values = alts.into_iter().rev().map(|(_, value)| value);
        let last = values.next()?;
        let branches = tests.into_iter().rev().zip(values);
        let cells =
            branches.fold(last.cells, |no, ((_, test), yes)| Cells::switch(test, yes.cells, no));
        Some(Value { ty: last.ty, cells })
    }
}

/// A longer chain of `? :` becomes one flat `if`, so that its length costs no depth.
const LONGEST_SWITCH: usize = 4;

/// The values of a chain of `? :`.
fn branches(parts: &[Expr]) -> Vec<Alternative<'_>> {
    parts.chunks(2).filter_map(<[Expr]>::last).map(Alternative::plain).collect()
}
