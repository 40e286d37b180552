//! The places where a problem leaves something to choose.

use super::{Cond, Part, Problem, StmtKind, Term};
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
        let mut found = Vec::new();
        let mut add = |span, alts: usize| found.push(Choice { span, forced: alts == 1 });
        for stmt in self.statements(self.bodies()) {
            match &stmt.kind {
                StmtKind::Rule(rule) => add(stmt.span, self.rules[*rule].alts.len()),
                StmtKind::Choose(alts) => add(stmt.span, alts.len()),
                StmtKind::Hole(_) => add(stmt.span, usize::MAX),
                _ => {}
            }
            for part in stmt.kind.walk() {
                match part {
                    Part::Term(Term::Choice(span, alts)) => add(*span, alts.len()),
                    Part::Cond(Cond::Choice(span, alts)) => add(*span, alts.len()),
                    _ => {}
                }
            }
        }
        found
    }
}
