//! Tells terms from conditions, checks their sorts, and gives applications their hidden variables.

use super::*;
use crate::syntax::ast::{Connective, Expr, ExprKind};

/// Where the value of an outermost application goes.
#[derive(Clone, Copy, PartialEq)]
pub enum Destination {
    AssignedVariable,
    HiddenVariable,
}

enum Value {
    Term(Term, SortId),
    Cond(Cond),
}

impl Checker<'_> {
    pub(super) fn cond(&mut self, expr: &Expr) -> Option<Cond> {
        match self.value(expr, Destination::HiddenVariable)? {
            Value::Cond(cond) => Some(cond),
            Value::Term(_, sort) => self.mismatch(expr, SortId::BOOL, sort),
        }
    }

    pub(super) fn term(&mut self, expr: &Expr, sort: SortId, to: Destination) -> Option<Term> {
        match self.value(expr, to)? {
            Value::Term(term, found) if found == sort => Some(term),
            Value::Term(_, found) => self.mismatch(expr, sort, found),
            Value::Cond(_) => self.mismatch(expr, sort, SortId::BOOL),
        }
    }

    pub(super) fn describe_sort(&self, sort: SortId) -> String {
        match sort {
            SortId::BOOL => "a bool".into(),
            SortId::DEFAULT if self.problem.sorts.len() == 2 => "a term".into(),
            SortId::DEFAULT => "a term of the default sort".into(),
            _ => format!("a term of sort `{}`", self.problem.sorts[sort]),
        }
    }

    fn mismatch<T>(&mut self, expr: &Expr, expected: SortId, found: SortId) -> Option<T> {
        if [Some(expected), Some(found)].contains(&self.unknown_sort) {
            return None;
        }
        let (wanted, got) = (self.describe_sort(expected), self.describe_sort(found));
        let mut error =
            Diagnostic::error(expr.span, format!("wrong sort: expected {wanted}, found {got}"));
        let kind = &expr.without_parens().kind;
        let declaration = match kind {
            ExprKind::Name(name) => self.find_var(&name.text).map(|v| self.problem.vars[v].span),
            ExprKind::Apply(name, _) => self.symbols.span(&name.text),
            _ => None,
        };
        error.related = declaration.map(|span| (span, "declared here"));
        self.fail(error.help(match (expected, kind) {
            (SortId::BOOL, ExprKind::Apply(..)) => "compare it with `=`, or declare it with `rel`",
            (SortId::BOOL, _) => "compare it with `=` or `!=`, or declare it `: bool`",
            (_, ExprKind::Star) => "for an arbitrary term, assign `*` to a variable and use that",
            _ if found == SortId::BOOL => "only what is declared `: bool` can take a condition",
            _ => "use a term of the right sort, or change one of the declarations",
        }))
    }

    fn value(&mut self, expr: &Expr, to: Destination) -> Option<Value> {
        Some(Value::Cond(match &expr.kind {
            ExprKind::Paren(inner) => return self.value(inner, to),
            ExprKind::Apply(name, args) => return self.apply(expr.span, name, args, to),
            ExprKind::Name(name) => {
                let var = self.var(name)?;
                match self.problem.vars[var].sort {
                    SortId::BOOL => Cond::Var(var),
                    sort => return Some(Value::Term(Term::Var(var), sort)),
                }
            }
            ExprKind::Choice(alts) => match self.alike(alts, to)? {
                Alike::Conds(conds) => Cond::Choice(expr.span, conds),
                Alike::Terms(terms, sort) => {
                    return Some(Value::Term(Term::Choice(expr.span, terms), sort));
                }
            },
            ExprKind::Bool(value) => Cond::Const(*value),
            ExprKind::Star => Cond::Star(self.new_star()),
            ExprKind::Not(inner) => Cond::Not(Box::new(self.cond(inner)?)),
            ExprKind::Distinct(args) => match self.alike(args, Destination::HiddenVariable)? {
                Alike::Terms(terms, _) => Cond::Distinct(terms),
                Alike::Conds(_) => {
                    let error = Diagnostic::error(expr.span, "`distinct` takes terms, not bools");
                    return self.fail(error.help("compare two bools with `!=`"));
                }
            },
            ExprKind::Compare { equal, sides } => {
                let same = match self.alike(&sides[..], Destination::HiddenVariable)? {
                    Alike::Conds(conds) => Cond::Iff(conds),
                    Alike::Terms(terms, _) => {
                        let [left, right] = terms.try_into().ok()?;
                        Cond::Equal(left, right)
                    }
                };
                if *equal { same } else { Cond::Not(Box::new(same)) }
            }
            ExprKind::Chain(connective, operands) => {
                let mut parts = self.each(operands, Self::cond)?;
                match connective {
                    Connective::And => Cond::And(parts),
                    Connective::Or => Cond::Or(parts),
                    Connective::Iff => Cond::Iff(parts),
                    Connective::Implies => {
                        let conclusion = parts.pop();
                        let premises = parts.into_iter().map(|part| Cond::Not(Box::new(part)));
                        Cond::Or(premises.chain(conclusion).collect())
                    }
                }
            }
        }))
    }

    /// Expressions that must all have the sort of the first.
    fn alike(&mut self, exprs: &[Expr], to: Destination) -> Option<Alike> {
        let (first, rest) = exprs.split_first()?;
        match self.value(first, to) {
            Some(Value::Cond(first)) => {
                let rest = self.each(rest, Self::cond)?;
                Some(Alike::Conds([first].into_iter().chain(rest).collect()))
            }
            Some(Value::Term(first, sort)) => {
                let rest = self.each(rest, |checker, expr| checker.term(expr, sort, to))?;
                Some(Alike::Terms([first].into_iter().chain(rest).collect(), sort))
            }
            None => self.check_only(rest),
        }
    }

    /// Reports what is wrong inside expressions whose place is already in error.
    pub(super) fn check_only<T>(&mut self, exprs: &[Expr]) -> Option<T> {
        self.each(exprs, |checker, expr| checker.value(expr, Destination::HiddenVariable));
        None
    }

    fn apply(
        &mut self,
        span: Span,
        name: &ast::Name,
        args: &[Expr],
        to: Destination,
    ) -> Option<Value> {
        let Some(symbol) = self.symbol(name) else { return self.check_only(args) };
        let Symbol { args: sorts, result, .. } = self.problem.symbols[symbol].clone();
        if args.len() != sorts.len() {
            self.wrong_arity(span, name, self.symbols.span(&name.text)?, sorts.len(), args.len());
            return self.check_only(args);
        }
        let args = self.each(args.iter().zip(sorts), |checker, (arg, sort)| {
            checker.term(arg, sort, Destination::HiddenVariable)
        })?;
        if result == SortId::BOOL {
            return Some(Value::Cond(Cond::Relation(symbol, args)));
        }
        let hidden =
            (to == Destination::HiddenVariable).then(|| self.new_hidden(&name.text, result, span));
        Some(Value::Term(Term::Apply { symbol, args, hidden }, result))
    }

    pub(super) fn wrong_arity(
        &mut self,
        span: Span,
        name: &ast::Name,
        declaration: Span,
        arity: usize,
        given: usize,
    ) {
        let takes = counted(arity, "argument");
        let message = format!("`{}` takes {takes}, but is given {given}", name.text);
        let error = Diagnostic::error(span, message).related(declaration, "declared here");
        self.diagnostics.push(error.help(format!("pass {takes}, or change the declaration")));
    }
}

enum Alike {
    Terms(Vec<Term>, SortId),
    Conds(Vec<Cond>),
}
