//! What a caller needs to know of a procedure.

use super::Fragment;
use crate::lang::{Block, Home, Problem, ProcId, StmtKind, VarId, Variable};
use index_vec::IndexVec;
use std::collections::BTreeSet;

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
    let effects: IndexVec<ProcId, Effects> =
        problem.procs.iter().map(|proc| Effects::of(problem, &proc.body)).collect();
    let routine = |(id, proc): (ProcId, &crate::lang::Procedure)| {
        let writes = globals_written(problem, &effects, id);
        let freeze = |var: &VarId| {
            if vars[*var].home != Home::Global && !effects[id].assigned.contains(var) {
                return *var;
            }
            let name = format!("{}@{}", vars[*var].name, proc.name);
            vars.push(Variable { name, home: Home::Hidden, ..vars[*var].clone() })
        };
        let frozen = proc.params.iter().chain(&writes).map(freeze).collect();
        let (params, outputs) = (proc.params.clone(), proc.outputs.clone());
        Routine { body: bodies[id], params, outputs, writes, frozen }
    };
    problem.procs.iter_enumerated().map(routine).collect()
}

fn globals_written(
    problem: &Problem,
    effects: &IndexVec<ProcId, Effects>,
    proc: ProcId,
) -> Vec<VarId> {
    let (mut seen, mut todo, mut written) = (BTreeSet::from([proc]), vec![proc], BTreeSet::new());
    while let Some(proc) = todo.pop() {
        let assigned = effects[proc].assigned.iter();
        written.extend(assigned.filter(|var| problem.vars[**var].home == Home::Global));
        todo.extend(effects[proc].called.iter().filter(|callee| seen.insert(**callee)));
    }
    written.into_iter().collect()
}

/// What any program of a block may do by its own statements.
#[derive(Default)]
struct Effects {
    assigned: BTreeSet<VarId>,
    called: BTreeSet<ProcId>,
}

impl Effects {
    fn of(problem: &Problem, block: &Block) -> Self {
        let mut effects = Effects::default();
        for stmt in problem.statements([block]) {
            effects.assigned.extend(stmt.kind.targets());
            match &stmt.kind {
                StmtKind::Hole(hole) => effects.assigned.extend(&problem.holes[*hole].write),
                StmtKind::Call { proc, .. } => drop(effects.called.insert(*proc)),
                _ => {}
            }
        }
        effects
    }
}
