//! What a call may assign, in any program of the grammar.

use super::{Home, Problem, ProcId, StmtKind, VarId, sorted_set};
use index_vec::{IndexVec, index_vec};

#[derive(Clone, Debug, Default)]
pub struct Effects {
    /// By its own statements or through further calls, in order.
    pub globals: Vec<VarId>,
    /// Of its own parameters.
    pub params: Vec<VarId>,
}

impl Problem {
    pub fn globals(&self) -> impl Iterator<Item = VarId> {
        self.vars.indices().filter(|var| self.vars[*var].home == Home::Global)
    }

    pub fn effects(&self) -> IndexVec<ProcId, Effects> {
        let mut effects = index_vec![Effects::default(); self.procs.len()];
        let mut callers: IndexVec<ProcId, Vec<ProcId>> = index_vec![Vec::new(); effects.len()];
        let mut writes: Vec<(VarId, ProcId)> = Vec::new();
        for (id, proc) in self.procs.iter_enumerated() {
            let mut assigned: Vec<VarId> = Vec::new();
            for stmt in self.statements([&proc.body]) {
                assigned.extend(stmt.kind.targets());
                match &stmt.kind {
                    StmtKind::Hole(hole) => assigned.extend(&self.holes[*hole].write),
                    StmtKind::Call { proc, .. } => callers[*proc].push(id),
                    _ => {}
                }
            }
            let assigned = sorted_set(assigned);
            let is_assigned = |var: &VarId| assigned.binary_search(var).is_ok();
            effects[id].params = proc.params.iter().copied().filter(is_assigned).collect();
            let globals = assigned.into_iter().filter(|var| self.vars[*var].home == Home::Global);
            writes.extend(globals.map(|var| (var, id)));
        }
        // One global at a time goes up to all callers, so each list stays in order.
        for (var, writer) in sorted_set(writes) {
            let mut todo = vec![writer];
            while let Some(proc) = todo.pop() {
                if effects[proc].globals.last() != Some(&var) {
                    effects[proc].globals.push(var);
                    todo.extend(&callers[proc]);
                }
            }
        }
        effects
    }
}
