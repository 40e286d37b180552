//! Statements to pieces, in one spelling for all the ways to write the same.

use super::hole::Hole;
use super::scope::{Body, Names, Scope, Var};
use super::word::{Form, Piece, Token};
use crate::run::{Budget, Stop};
use crate::syntax::Span;
use crate::syntax::ast::*;
use indexmap::IndexMap;

/// The alternatives of a rule.
pub type Alternatives<'a> = Vec<Vec<Piece<'a>>>;

pub struct Speller<'a> {
    names: &'a Names<'a>,
    budget: &'a Budget,
    /// The procedure whose names are in scope.
    local: Option<&'a Scope<'a>>,
    /// The rules met so far, by the place of their name, with the scope that each sees.
    rules: IndexMap<Span, (&'a Rule, Option<&'a Scope<'a>>)>,
    holes: Vec<Hole<'a>>,
    out: Vec<Piece<'a>>,
    span: Span,
}

impl<'a> Speller<'a> {
    pub fn new(names: &'a Names<'a>, budget: &'a Budget) -> Self {
        let (rules, holes, out, span) = Default::default();
        Speller { names, budget, local: None, rules, holes, out, span }
    }

    pub fn body(&mut self, body: &'a Body<'a>) -> Result<Vec<Piece<'a>>, Stop> {
        self.local = Some(&body.scope);
        self.apart(|this| this.block(body.stmts))
    }

    /// The rules and holes that the bodies lead to, as their pieces number them.
    pub fn finish(mut self) -> Result<(Vec<Alternatives<'a>>, Vec<Hole<'a>>), Stop> {
        let mut rules = Vec::new();
        while let Some((_, &(rule, local))) = self.rules.get_index(rules.len()) {
            self.local = local;
            rules.push(self.alternatives(&rule.alts, |this, alt| this.block(alt))?);
        }
        Ok((rules, self.holes))
    }

    fn apart(
        &mut self,
        spell: impl FnOnce(&mut Self) -> Result<(), Stop>,
    ) -> Result<Vec<Piece<'a>>, Stop> {
        let outer = std::mem::take(&mut self.out);
        spell(self)?;
        Ok(std::mem::replace(&mut self.out, outer))
    }

    fn alternatives<T>(
        &mut self,
        alts: &'a [T],
        spell: impl Fn(&mut Self, &'a T) -> Result<(), Stop>,
    ) -> Result<Alternatives<'a>, Stop> {
        alts.iter().map(|alt| self.apart(|this| spell(this, alt))).collect()
    }

    fn token(&mut self, token: Token<'a>) {
        self.out.push(Piece::Token(token, self.span));
    }

    fn form(
        &mut self,
        form: Form<'a>,
        spell: impl FnOnce(&mut Self) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let span = self.span;
        self.token(Token::Open(form));
        spell(self)?;
        self.span = span;
        self.token(Token::Close);
        Ok(())
    }

    fn block(&mut self, block: &'a [Stmt]) -> Result<(), Stop> {
        block.iter().try_for_each(|stmt| self.stmt(stmt))
    }

    fn stmt(&mut self, stmt: &'a Stmt) -> Result<(), Stop> {
        self.budget.spend(1)?;
        self.span = stmt.span;
        match &stmt.kind {
            StmtKind::Skip => {}
            StmtKind::Assign(targets, value) => self.form(Form::Assign, |this| {
                targets.iter().for_each(|target| this.var(target));
                this.expr(value, None)
            })?,
            StmtKind::Assume(cond) => self.form(Form::Assume, |this| this.expr(cond, None))?,
            StmtKind::Assert(cond) => self.form(Form::Assert, |this| this.expr(cond, None))?,
            StmtKind::If(arms, last) => self.conditional(arms, last)?,
            StmtKind::While(arm) => {
                self.span = arm.span;
                self.form(Form::While, |this| this.arm(arm))?;
            }
            StmtKind::Call { targets, proc, args } => {
                self.form(Form::Call(&proc.text), |this| {
                    this.form(Form::List, |this| {
                        targets.iter().for_each(|target| this.var(target));
                        Ok(())
                    })?;
                    this.exprs(args)
                })?
            }
            StmtKind::Rule(name) => {
                let rule = self.rule(name)?;
                self.out.push(Piece::Rule(rule, stmt.span));
            }
            StmtKind::Choose(alts) => {
                let alts = self.alternatives(alts, |this, alt| this.block(alt))?;
                self.out.push(Piece::Choice(alts, stmt.span));
            }
            StmtKind::Hole(clauses) => {
                self.out.push(Piece::Hole(self.holes.len(), stmt.span));
                self.holes.push(Hole::new(self.names, self.local, clauses));
            }
        }
        Ok(())
    }

    /// In a loop, since a chain may have any length.
    fn conditional(&mut self, arms: &'a [Arm], last: &'a [Stmt]) -> Result<(), Stop> {
        for arm in arms {
            self.span = arm.span;
            self.token(Token::Open(Form::If));
            self.arm(arm)?;
            self.token(Token::Open(Form::Block));
        }
        self.block(last)?;
        for arm in arms.iter().rev() {
            self.span = arm.span;
            self.token(Token::Close);
            self.token(Token::Close);
        }
        Ok(())
    }

    fn arm(&mut self, arm: &'a Arm) -> Result<(), Stop> {
        self.expr(&arm.cond, None)?;
        self.form(Form::Block, |this| this.block(&arm.body))
    }

    fn rule(&mut self, name: &Name) -> Result<usize, Stop> {
        let find = |scope: &'a Scope<'a>| scope.rules.get(name.text.as_str()).copied();
        let found = match self.local.and_then(find) {
            Some(rule) => Some((rule, self.local)),
            None => find(&self.names.globals).map(|rule| (rule, None)),
        };
        let found = found.ok_or_else(|| Stop::internal("a checked file uses an unknown rule"))?;
        Ok(self.rules.insert_full(found.0.name.span, found).0)
    }

    fn var(&mut self, name: &'a Name) {
        self.token(Token::Var(Var::named(&name.text, self.local)));
    }

    fn exprs(&mut self, exprs: &'a [Expr]) -> Result<(), Stop> {
        exprs.iter().try_for_each(|expr| self.expr(expr, None))
    }

    /// A chain of the connective that it stands `within` is one with the chain round it.
    fn expr(&mut self, expr: &'a Expr, within: Option<Connective>) -> Result<(), Stop> {
        let form = match &expr.kind {
            ExprKind::Paren(inner) => return self.expr(inner, within),
            ExprKind::Chain(connective, parts) => {
                let spell = |this: &mut Self| {
                    parts.iter().enumerate().try_for_each(|(index, part)| {
                        let joins = *connective != Connective::Implies || index + 1 == parts.len();
                        this.expr(part, joins.then_some(*connective))
                    })
                };
                return match within == Some(*connective) {
                    true => spell(self),
                    false => self.form(Form::Chain(*connective), spell),
                };
            }
            ExprKind::Choice(alts) => {
                let alts = self.alternatives(alts, |this, alt| this.expr(alt, within))?;
                self.out.push(Piece::Choice(alts, expr.span));
                return Ok(());
            }
            ExprKind::Name(name) => {
                self.var(name);
                return Ok(());
            }
            ExprKind::Bool(value) => {
                self.token(Token::Bool(*value));
                return Ok(());
            }
            ExprKind::Star => {
                self.token(Token::Star);
                return Ok(());
            }
            ExprKind::Apply(name, _) => Form::Apply(&name.text),
            ExprKind::Distinct(_) => Form::Distinct,
            ExprKind::Not(_) => Form::Not,
            ExprKind::Compare { equal, .. } => Form::Compare { equal: *equal },
        };
        self.form(form, |this| this.exprs(expr.operands()))
    }
}
