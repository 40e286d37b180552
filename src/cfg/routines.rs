//! What a caller needs to know of a procedure.

use super::Fragment;
use crate::lang::{Effects, Home, Problem, ProcId, Procedure, VarId, Variable};
use index_vec::IndexVec;

#[derive(Clone, Debug)]
pub struct Routine {
    pub body: Fragment,
    pub params: Vec<VarId>,
    pub outputs: Vec<VarId>,
    /// The globals that a call may assign, in order.
    pub writes: Vec<VarId>,
    /// For each of `params` and then of `writes`, the variable that keeps its value on entry
    /// throughout the call. A parameter that is never assigned is its own.
    pub frozen: Vec<VarId>,
}

impl Routine {
    /// Each frozen copy, with the caller's variable whose value it takes.
    pub fn frozen_from<'a>(&'a self, args: &'a [VarId]) -> impl Iterator<Item = (VarId, VarId)> {
        self.frozen.iter().copied().zip(args.iter().chain(&self.writes).copied())
    }

    /// Each variable that a call assigns as it returns, with the callee's whose value it takes.
    pub fn results<'a>(&'a self, targets: &'a [VarId]) -> impl Iterator<Item = (VarId, VarId)> {
        let outputs = targets.iter().copied().zip(self.outputs.iter().copied());
        self.writes.iter().map(|var| (*var, *var)).chain(outputs)
    }
}

pub(super) fn of(
    problem: &Problem,
    bodies: &IndexVec<ProcId, Fragment>,
    vars: &mut IndexVec<VarId, Variable>,
) -> IndexVec<ProcId, Routine> {
    let routine = |((id, proc), effects): ((ProcId, &Procedure), Effects)| {
        let writes = effects.globals;
        let freeze = |var: &VarId| {
            if vars[*var].home != Home::Global && !effects.params.contains(var) {
                return *var;
            }
            let name = format!("{}@{}", vars[*var].name, proc.name);
            vars.push(Variable { name, home: Home::Hidden, ..vars[*var].clone() })
        };
        let frozen = proc.params.iter().chain(&writes).map(freeze).collect();
        let (params, outputs) = (proc.params.clone(), proc.outputs.clone());
        Routine { body: bodies[id], params, outputs, writes, frozen }
    };
    problem.procs.iter_enumerated().zip(problem.effects()).map(routine).collect()
}
