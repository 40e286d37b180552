//! The places where a problem leaves something to choose.

use super::{Argument, Cond, Problem, StmtKind, Term};
use crate::syntax::Span;

/// A hole, a `choose`, a `{| |}` or a use of a rule.
#[derive(Clone, Copy, Debug)]
pub struct Choice {
    pub span: Span,
    /// Whether it has just one alternative.
    pub forced: bool,
}

impl Problem {
    /// The first place in the text that has several alternatives, or none.
    pub fn first_open_choice(&self) -> Option<Span> {
        self.choices().iter().filter(|choice| !choice.forced).map(|choice| choice.span).min()
    }

    /// Each place once, however often its rule is used. Those inside a `{| |}` are listed too.
    pub fn choices(&self) -> Vec<Choice> {
        let mut found = Found(Vec::new());
        self.any_statement(|stmt| {
            match &stmt.kind {
                StmtKind::Assign(_, term) => found.term(term),
                StmtKind::Havoc(..) => {}
                StmtKind::Set(_, cond) | StmtKind::Assume(cond) | StmtKind::Assert(cond) => {
                    found.cond(cond);
                }
                StmtKind::If(arms, _) => arms.iter().for_each(|arm| found.cond(&arm.cond)),
                StmtKind::While(arm) => found.cond(&arm.cond),
                StmtKind::Call { args, .. } => args.iter().for_each(|arg| match arg {
                    Argument::Term(term) => found.term(term),
                    Argument::Cond(cond) => found.cond(cond),
                }),
                StmtKind::Rule(rule) => found.add(stmt.span, self.rules[*rule].alts.len()),
                StmtKind::Choose(alts) => found.add(stmt.span, alts.len()),
                StmtKind::Hole(_) => found.add(stmt.span, usize::MAX),
            }
            false
        });
        found.0
    }
}

struct Found(Vec<Choice>);

impl Found {
    fn add(&mut self, span: Span, alternatives: usize) {
        self.0.push(Choice { span, forced: alternatives == 1 });
    }

    fn term(&mut self, term: &Term) {
        if let Term::Choice(span, alts) = term {
            self.add(*span, alts.len());
        }
        if let Term::Apply { args: inner, .. } | Term::Choice(_, inner) = term {
            inner.iter().for_each(|term| self.term(term));
        }
    }

    fn cond(&mut self, cond: &Cond) {
        if let Cond::Choice(span, alts) = cond {
            self.add(*span, alts.len());
        }
        match cond {
            Cond::Const(_) | Cond::Star(_) | Cond::Var(_) => {}
            Cond::Equal(left, right) => [left, right].into_iter().for_each(|term| self.term(term)),
            Cond::Relation(_, terms) | Cond::Distinct(terms) => {
                terms.iter().for_each(|term| self.term(term));
            }
            Cond::Not(inner) => self.cond(inner),
            Cond::And(parts) | Cond::Or(parts) | Cond::Iff(parts) | Cond::Choice(_, parts) => {
                parts.iter().for_each(|part| self.cond(part));
            }
        }
    }
}
