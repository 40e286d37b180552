//! Steps back to the conditions and statements that take them.

use super::{Step, assignment, control};
use crate::lang::{Cond, Problem, StarId, Stmt, StmtKind, Term};
use crate::syntax::print;

impl Step {
    /// What a test finds to hold.
    #[deny(clippy::wildcard_enum_match_arm)]
    pub fn condition(&self) -> Option<Cond> {
        let (cond, holds) = match self {
            Step::Equal { left, right, holds } => {
                (Cond::Equal(Term::Var(*left), Term::Var(*right)), holds)
            }
            Step::Relation { symbol, args, holds } => {
                (Cond::Relation(*symbol, Term::of_variables(args)), holds)
            }
            Step::Is { var, holds } => (Cond::Var(*var), holds),
            assignment!() | Step::Toss { .. } | control!() => return None,
        };
        Some(if *holds { cond } else { Cond::Not(Box::new(cond)) })
    }

    /// A statement that takes this step alone. It is meant for printing: every `*` is the same.
    pub fn statement(&self) -> Option<StmtKind> {
        Some(match self {
            Step::Copy { to, from } => StmtKind::Assign(*to, Term::Var(*from)),
            Step::Apply { to, symbol, args } => {
                let (symbol, args) = (*symbol, Term::of_variables(args));
                StmtKind::Assign(*to, Term::Apply { symbol, args, hidden: None })
            }
            Step::Havoc { to, .. } | Step::Forget(to) => StmtKind::Havoc(*to, StarId::new(0)),
            Step::Set { to, value } => StmtKind::Set(*to, Cond::Const(*value)),
            Step::Fail => StmtKind::Assert(Cond::Const(false)),
            _ => StmtKind::Assume(self.condition()?),
        })
    }
}

impl Problem {
    /// A statement that holds no block, without its `;`.
    pub fn statement_text(&self, kind: StmtKind) -> String {
        let written = self.unparse(&[Stmt::unplaced(kind)]);
        print::Printer::new("", "", "").lines(&written).concat().trim_end_matches(';').into()
    }

    /// A step as an automaton would name it.
    pub fn step_text(&self, step: &Step) -> String {
        match step {
            Step::Fail => "fail".into(),
            _ => step.statement().map_or_else(|| "skip".into(), |kind| self.statement_text(kind)),
        }
    }

    pub fn condition_text(&self, cond: &Cond) -> String {
        print::expr(&self.cond_expr(cond), print::Binding::LOOSEST)
    }
}
