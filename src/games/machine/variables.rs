//! The variables that a state reads and writes.

use super::State;
use crate::lang::{Cond, StmtKind, Term, VarId};

/// A variable that is read.
enum Leaf<'a> {
    Term(&'a mut Term),
    Bool(VarId),
}

impl State {
    pub(super) fn target(&self) -> Option<VarId> {
        match self {
            State::Do(kind, _) => kind.targets().first().copied(),
            _ => None,
        }
    }

    /// The variables that it reads, once for each time.
    pub(super) fn sources(&self) -> Vec<VarId> {
        let mut vars = Vec::new();
        self.clone().visit(&mut |leaf| {
            if let Leaf::Bool(var) | Leaf::Term(&mut Term::Var(var)) = leaf {
                vars.push(var);
            }
        });
        vars
    }

    /// Reads a term wherever it read the variable.
    pub(super) fn substitute(&mut self, var: VarId, term: &Term) {
        self.visit(&mut |leaf| {
            if let Leaf::Term(leaf) = leaf
                && *leaf == Term::Var(var)
            {
                *leaf = term.clone();
            }
        });
    }

    fn visit(&mut self, each: &mut dyn FnMut(Leaf)) {
        match self {
            State::Do(StmtKind::Assign(_, term), _) => visit_term(term, each),
            State::Do(
                StmtKind::Set(_, cond) | StmtKind::Assume(cond) | StmtKind::Assert(cond),
                _,
            )
            | State::Test(cond, _) => visit_cond(cond, each),
            _ => {}
        }
    }
}

fn visit_term(term: &mut Term, each: &mut dyn FnMut(Leaf)) {
    match term {
        Term::Var(_) => each(Leaf::Term(term)),
        Term::Apply { args, .. } | Term::Choice(_, args) => {
            args.iter_mut().for_each(|arg| visit_term(arg, each));
        }
    }
}

fn visit_cond(cond: &mut Cond, each: &mut dyn FnMut(Leaf)) {
    match cond {
        Cond::Const(_) | Cond::Star(_) => {}
        Cond::Var(var) => each(Leaf::Bool(*var)),
        Cond::Equal(left, right) => {
            [left, right].into_iter().for_each(|term| visit_term(term, each))
        }
        Cond::Relation(_, terms) | Cond::Distinct(terms) => {
            terms.iter_mut().for_each(|term| visit_term(term, each));
        }
        Cond::Not(inner) => visit_cond(inner, each),
        Cond::And(parts) | Cond::Or(parts) | Cond::Iff(parts) | Cond::Choice(_, parts) => {
            parts.iter_mut().for_each(|part| visit_cond(part, each));
        }
    }
}
