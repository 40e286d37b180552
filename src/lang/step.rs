//! The letters of an execution.

use super::{HoleId, ProcId, StarId, SymbolId, VarId};
use smallvec::{SmallVec, smallvec};

index_vec::define_index_type! {
    /// One choice of the grammar with its rules inlined. Sites are in the order of a derivation.
    pub struct SiteId = u32;
}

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

// Wherever steps are given their meaning, wildcards are denied. These patterns name whole kinds.

/// The steps that give one variable a value.
macro_rules! assignment {
    () => {
        Step::Copy { .. }
            | Step::Apply { .. }
            | Step::Havoc { .. }
            | Step::Forget(_)
            | Step::Set { .. }
    };
}

/// The steps that say how a condition came out, and assign nothing.
macro_rules! outcome {
    () => {
        Step::Equal { .. } | Step::Relation { .. } | Step::Is { .. } | Step::Toss { .. }
    };
}

/// The steps that only lead somewhere. What a call or a hole does is up to whoever follows it.
macro_rules! control {
    () => {
        Step::Skip
            | Step::Select { .. }
            | Step::Hole { .. }
            | Step::Call { .. }
            | Step::Return
            | Step::Fail
    };
}

pub(crate) use {assignment, control, outcome};

impl Step {
    /// The variable that this step assigns. Calls and holes, which may assign many, give `None`.
    #[deny(clippy::wildcard_enum_match_arm)]
    pub fn target(&self) -> Option<VarId> {
        match *self {
            Step::Copy { to, .. }
            | Step::Apply { to, .. }
            | Step::Havoc { to, .. }
            | Step::Set { to, .. }
            | Step::Forget(to) => Some(to),
            outcome!() | control!() => None,
        }
    }

    pub fn tests_data(&self) -> bool {
        matches!(self, Step::Equal { .. } | Step::Relation { .. })
    }

    /// The variables that this step reads. For a call, its arguments.
    #[deny(clippy::wildcard_enum_match_arm)]
    pub fn sources(&self) -> Operands {
        match self {
            Step::Copy { from: var, .. } | Step::Is { var, .. } => smallvec![*var],
            Step::Apply { args, .. } | Step::Relation { args, .. } => args.clone(),
            Step::Equal { left, right, .. } => smallvec![*left, *right],
            Step::Call { args, .. } => Operands::from_slice(args),
            Step::Havoc { .. }
            | Step::Forget(_)
            | Step::Set { .. }
            | Step::Toss { .. }
            | Step::Skip
            | Step::Select { .. }
            | Step::Hole { .. }
            | Step::Return
            | Step::Fail => Operands::new(),
        }
    }
}
