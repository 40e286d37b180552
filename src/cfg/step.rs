//! The letters of an execution.

use super::SiteId;
use crate::lang::{HoleId, ProcId, StarId, SymbolId, VarId};
use smallvec::{SmallVec, smallvec};

pub type Operands = SmallVec<[VarId; 4]>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Step {
    Skip,
    Copy {
        to: VarId,
        from: VarId,
    },
    Apply {
        to: VarId,
        symbol: SymbolId,
        args: Operands,
    },
    Havoc {
        to: VarId,
        star: StarId,
    },
    /// Clears a temporary of the graph, so that it keeps no term that the program drops.
    Forget(VarId),
    Equal {
        left: VarId,
        right: VarId,
        holds: bool,
    },
    Relation {
        symbol: SymbolId,
        args: Operands,
        holds: bool,
    },
    /// A test of a bool.
    Is {
        var: VarId,
        holds: bool,
    },
    Set {
        to: VarId,
        value: bool,
    },
    /// The environment's answer to a `*` in a condition.
    Toss {
        star: StarId,
        holds: bool,
    },
    /// Open only to programs that pick this alternative.
    Select {
        site: SiteId,
        alt: usize,
    },
    Hole {
        site: SiteId,
        hole: HoleId,
    },
    /// In a graph, a whole call. In an execution, the callee's steps follow, then a `Return`.
    Call {
        proc: ProcId,
        args: Box<[VarId]>,
        targets: Box<[VarId]>,
    },
    /// Only in executions.
    Return,
    Fail,
}

impl Step {
    /// The variable that this step assigns. Calls and holes, which may assign many, give `None`.
    pub fn target(&self) -> Option<VarId> {
        match *self {
            Step::Copy { to, .. }
            | Step::Apply { to, .. }
            | Step::Havoc { to, .. }
            | Step::Set { to, .. }
            | Step::Forget(to) => Some(to),
            _ => None,
        }
    }

    pub fn tests_data(&self) -> bool {
        matches!(self, Step::Equal { .. } | Step::Relation { .. })
    }

    /// The variables that this step reads. For a call, its arguments.
    pub fn sources(&self) -> Operands {
        match self {
            Step::Copy { from: var, .. } | Step::Is { var, .. } => smallvec![*var],
            Step::Apply { args, .. } | Step::Relation { args, .. } => args.clone(),
            Step::Equal { left, right, .. } => smallvec![*left, *right],
            Step::Call { args, .. } => Operands::from_slice(args),
            _ => Operands::new(),
        }
    }
}
