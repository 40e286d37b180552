//! Statements to pieces, in one spelling for all the ways to write the same. Each `for` is written
//! out, and each static number is worked out.

use super::hole::Hole;
use super::scope::{Body, Definition, Names, Scope, Var, number};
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
    /// What each index and bound variable stands for, the innermost last.
    bound: Vec<(&'a str, Token<'a>)>,
    out: Vec<Piece<'a>>,
    span: Span,
}

impl<'a> Speller<'a> {
    pub fn new(names: &'a Names<'a>, budget: &'a Budget) -> Self {
        let (rules, holes, bound, out, span) = Default::default();
        Speller { names, budget, local: None, rules, holes, bound, out, span }
    }

    pub fn body(&mut self, body: &'a Body<'a>) -> Result<Vec<Piece<'a>>, Stop> {
        self.local = Some(&body.scope);
        self.apart(|this| this.block(body.stmts))
    }

    /// An expression of a declaration, in which the parameters are bound.
    pub fn tokens(
        &mut self,
        expr: &'a Expr,
        params: &'a [Param],
        local: Option<&'a Scope<'a>>,
    ) -> Result<Vec<Token<'a>>, Stop> {
        self.local = local;
        self.bound = params
            .iter()
            .enumerate()
            .map(|(at, p)| (p.name.text.as_str(), Token::Bound(at)))
            .collect();
        let pieces = self.apart(|this| this.expr(expr, None))?;
        self.bound.clear();
        let token = |piece| if let Piece::Token(token, _) = piece { Some(token) } else { None };
        Ok(pieces.into_iter().filter_map(token).collect())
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
            StmtKind::Assign(targets, values) => self.form(Form::Assign, |this| {
                this.exprs(targets)?;
                this.exprs(values)
            })?,
            StmtKind::Assume(cond) => self.form(Form::Assume, |this| this.expr(cond, None))?,
            StmtKind::Assert(name, cond) | StmtKind::Cover(name, cond) => {
                let form =
                    if let StmtKind::Assert(..) = stmt.kind { Form::Assert } else { Form::Cover };
                let name = name.as_ref().map(|name| name.text.as_str());
                self.form(form(name), |this| this.expr(cond, None))?;
            }
            StmtKind::If(arms, last) => self.conditional(arms, last)?,
            StmtKind::While(arm, invariants) => {
                self.span = arm.span;
                self.form(Form::While, |this| this.arm(arm, invariants))?;
            }
            StmtKind::For { index, sort, body } => {
                for value in self.values(sort)? {
                    self.binding(index, value, |this| this.block(body))?;
                }
            }
            StmtKind::Call { targets, proc, args } => {
                self.form(Form::Call(&proc.text), |this| {
                    this.form(Form::List, |this| this.exprs(targets))?;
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
                let hidden = self.bound.iter().map(|(name, _)| *name).collect();
                self.holes.push(Hole::new(self.names, self.local, hidden, clauses));
            }
        }
        Ok(())
    }

    /// In a loop, since a chain may have any length.
    fn conditional(&mut self, arms: &'a [Arm], last: &'a [Stmt]) -> Result<(), Stop> {
        for arm in arms {
            self.span = arm.span;
            self.token(Token::Open(Form::If));
            self.arm(arm, &[])?;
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

    fn arm(&mut self, arm: &'a Arm, invariants: &'a [Stmt]) -> Result<(), Stop> {
        self.expr(&arm.cond, None)?;
        self.block(invariants)?;
        self.span = arm.span;
        self.form(Form::Block, |this| this.block(&arm.body))
    }

    fn binding(
        &mut self,
        name: &'a Name,
        value: Token<'a>,
        spell: impl FnOnce(&mut Self) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        self.budget.spend(1)?;
        self.bound.push((&name.text, value));
        spell(self)?;
        self.bound.pop();
        Ok(())
    }

    /// What an index takes in turn.
    fn values(&self, sort: &'a Sort) -> Result<Vec<Token<'a>>, Stop> {
        let values = match self.names.definition(Some(sort)) {
            Definition::Bool => Some(vec![Token::Bool(false), Token::Bool(true)]),
            Definition::Enum(values) => {
                Some(values.iter().map(|v| Token::Constant(&v.text)).collect())
            }
            Definition::Written(Expr { kind: ExprKind::Range(ends), .. }) => {
                let ends = self.number(&ends[0]).zip(self.number(&ends[1]));
                ends.map(|(low, high)| (low..high).map(Token::Number).collect())
            }
            _ => None,
        };
        values.ok_or_else(|| Stop::internal("a checked file has a `for` over an unknown sort"))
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

    fn named(&self, name: &'a str) -> Token<'a> {
        let bound = self.bound.iter().rfind(|(bound, _)| *bound == name).map(|(_, token)| *token);
        let constant = || self.names.constants.contains(name).then_some(Token::Constant(name));
        let fixed = bound.or_else(|| self.names.param(name).map(Token::Number)).or_else(constant);
        fixed.unwrap_or_else(|| Token::Var(Var::named(name, self.local)))
    }

    fn number(&self, expr: &Expr) -> Option<i64> {
        number(expr, &|name| match self.bound.iter().rfind(|(bound, _)| *bound == name) {
            Some((_, Token::Number(number))) => Some(*number),
            Some(_) => None,
            None => self.names.param(name),
        })
    }

    /// Adds an alternative of a choice, or each of its copies.
    fn alternative(
        &mut self,
        alt: &'a Expr,
        within: Option<Connective>,
        all: &mut Alternatives<'a>,
    ) -> Result<(), Stop> {
        let ExprKind::Bind(Binder::Each, index, parts) = &alt.kind else {
            all.push(self.apart(|this| this.expr(alt, within))?);
            return Ok(());
        };
        let mut values = self.values(&parts[0])?.into_iter();
        values.try_for_each(|value| {
            self.binding(index, value, |this| this.alternative(&parts[1], within, all))
        })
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
            ExprKind::Choice(written) => {
                let mut alts = Vec::new();
                written.iter().try_for_each(|alt| self.alternative(alt, within, &mut alts))?;
                self.out.push(Piece::Choice(alts, expr.span));
                return Ok(());
            }
            ExprKind::Name(name) => return self.leaf(self.named(&name.text)),
            ExprKind::SortName(name) => return self.leaf(Token::Constant(&name.text)),
            ExprKind::Bool(value) => return self.leaf(Token::Bool(*value)),
            ExprKind::Number(number) => return self.leaf(Token::Number(number.value.into())),
            ExprKind::Star => return self.leaf(Token::Star),
            ExprKind::Arithmetic(operators, operands) => {
                return match self.number(expr) {
                    Some(number) => self.leaf(Token::Number(number)),
                    None => self.arithmetic(operators, operands),
                };
            }
            ExprKind::Conditional(parts) => {
                for branch in parts.chunks(2) {
                    if branch.len() == 2 {
                        self.token(Token::Open(Form::Conditional));
                    }
                    self.exprs(branch)?;
                }
                return (0..parts.len() / 2).try_for_each(|_| self.leaf(Token::Close));
            }
            ExprKind::Bind(binder, name, parts) => {
                let outside =
                    self.bound.iter().filter(|(_, token)| matches!(token, Token::Bound(_)));
                let variable = Token::Bound(outside.count());
                return self.form(Form::Bind(*binder), |this| {
                    this.expr(&parts[0], None)?;
                    this.binding(name, variable, |this| this.expr(&parts[1], None))
                });
            }
            ExprKind::Apply(name, _) => Form::Apply(&name.text),
            ExprKind::Distinct(_) => Form::Distinct,
            ExprKind::Not(_) => Form::Not,
            ExprKind::Compare(comparison, _) => Form::Compare(*comparison),
            ExprKind::Index(_) => Form::Index,
            ExprKind::Field(_, field) => Form::Field(&field.text),
            ExprKind::Range(_) => Form::Range,
            ExprKind::Table(_) => Form::Table,
        };
        self.form(form, |this| this.exprs(expr.operands()))
    }

    fn leaf(&mut self, token: Token<'a>) -> Result<(), Stop> {
        self.token(token);
        self.budget.spend(1)
    }

    /// Grouped to the left.
    fn arithmetic(&mut self, operators: &[Operator], operands: &'a [Expr]) -> Result<(), Stop> {
        operators
            .iter()
            .rev()
            .for_each(|operator| self.token(Token::Open(Form::Arithmetic(*operator))));
        self.expr(&operands[0], None)?;
        operands[1..].iter().try_for_each(|operand| {
            self.expr(operand, None)?;
            self.leaf(Token::Close)
        })
    }
}
