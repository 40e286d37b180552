//! Builds statements and conditions as a person would write them, with the same executions.

use crate::lang::{Arm, Block, Cond, Stmt, StmtKind};
use crate::syntax::Span;

pub fn repeat(cond: Cond, body: Block) -> Stmt {
    Stmt::unplaced(StmtKind::While(Arm { span: Span::default(), cond, body }))
}

pub fn conditional(cond: Cond, then: Block, otherwise: Block) -> Stmt {
    if then.is_empty() && !otherwise.is_empty() {
        return conditional(negated(cond), otherwise, then);
    }
    Stmt::unplaced(match (only(&then), only(&otherwise)) {
        (Some(&StmtKind::Set(to, Cond::Const(value))), Some(other))
            if *other == StmtKind::Set(to, Cond::Const(!value)) =>
        {
            StmtKind::Set(to, if value { cond } else { negated(cond) })
        }
        (Some(StmtKind::Assume(rest)), _) if otherwise.is_empty() => {
            StmtKind::Assume(negated(both(cond, negated(rest.clone()))))
        }
        _ => StmtKind::If(vec![Arm { span: Span::default(), cond, body: then }], otherwise),
    })
}

fn only(block: &Block) -> Option<&StmtKind> {
    if let [only] = &block[..] { Some(&only.kind) } else { None }
}

/// The negation, pushed in as far as it goes.
pub fn negated(cond: Cond) -> Cond {
    match cond {
        Cond::Const(holds) => Cond::Const(!holds),
        Cond::Star(_) => cond,
        Cond::And(parts) => Cond::Or(parts.into_iter().map(negated).collect()),
        Cond::Or(parts) => Cond::And(parts.into_iter().map(negated).collect()),
        _ => cond.negated(),
    }
}

pub fn both(first: Cond, second: Cond) -> Cond {
    let parts = |cond| if let Cond::And(parts) = cond { parts } else { vec![cond] };
    let mut all = parts(first);
    all.extend(parts(second));
    Cond::And(all)
}
