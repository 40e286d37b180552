//! The variables that a state reads and writes.

use super::ControlState;
use crate::lang::{Part, Term, VarId};

impl ControlState {
    pub(super) fn target(&self) -> Option<VarId> {
        match self {
            ControlState::Do(kind, _) => kind.targets().first().copied(),
            _ => None,
        }
    }

    /// The variables that it reads, once for each time.
    pub(super) fn sources(&self) -> Vec<VarId> {
        match self {
            ControlState::Do(kind, _) => kind.walk().filter_map(Part::var).collect(),
            ControlState::Test(cond, _) => Part::Cond(cond).walk().filter_map(Part::var).collect(),
            _ => Vec::new(),
        }
    }

    /// Reads a term wherever it read the variable.
    pub(super) fn substitute(&mut self, var: VarId, term: &Term) {
        let change = &mut |own: &mut Term| {
            if *own == Term::Var(var) {
                *own = term.clone();
            }
        };
        match self {
            ControlState::Do(kind, _) => kind.change_terms(change),
            ControlState::Test(cond, _) => cond.change_terms(change),
            _ => {}
        }
    }
}
