//! What rules attach to. Edges that take the same step share a move, and so share what is learnt.
//!
//! A call makes two moves. Entering gives the callee's facts from the caller's. Returning gives the
//! caller's new facts from its old ones and the callee's last, whose variables are then *shadows*.

use crate::automaton::{Fact, Head};
use crate::cfg::{EdgeId, Flow, Step};
use crate::lang::{Home, VarId};
use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;

define_index_type! { pub struct MoveId = u32; }

#[derive(Clone, Copy)]
pub struct Move<'a> {
    pub step: &'a Step,
    pub entering: bool,
}

pub struct Moves<'a> {
    pub flow: &'a Flow,
    pub all: IndexVec<MoveId, Move<'a>>,
    of_edge: IndexVec<EdgeId, MoveId>,
}

impl<'a> Moves<'a> {
    pub fn of(flow: &'a Flow) -> Self {
        let (mut all, mut ids) = (IndexVec::new(), FxHashMap::default());
        let mut id = |step: &'a Step| {
            let step = if matches!(step, Step::Toss { .. }) { &Step::Skip } else { step };
            *ids.entry(step).or_insert_with(|| {
                if matches!(step, Step::Call { .. }) {
                    all.push(Move { step, entering: true });
                }
                all.push(Move { step, entering: false })
            })
        };
        let of_edge = flow.edges.iter().map(|edge| id(&edge.step)).collect();
        Moves { flow, all, of_edge }
    }

    /// For a call, the move that returns.
    pub fn along(&self, edge: EdgeId) -> MoveId {
        self.of_edge[edge]
    }

    pub fn entering(&self, call: EdgeId) -> MoveId {
        self.of_edge[call] - 1
    }

    pub fn shadow(&self, var: VarId) -> VarId {
        var + self.flow.vars.len()
    }

    /// The variable that this one is the shadow of.
    pub fn shadowed(&self, var: VarId) -> Option<VarId> {
        var.index().checked_sub(self.flow.vars.len()).map(VarId::new)
    }

    /// A name for the value that a step is about to assign. It is the last variable of all.
    pub fn incoming(&self) -> VarId {
        VarId::new(self.flow.vars.len() * if self.flow.routines.is_empty() { 1 } else { 2 })
    }

    pub fn is_global(&self, var: VarId) -> bool {
        self.flow.vars.get(var).is_some_and(|var| var.home == Home::Global)
    }

    /// The variables that a move gives a value. Entering also forgets every other local.
    pub fn assigned(&self, id: MoveId) -> Vec<VarId> {
        let Move { step, entering } = self.all[id];
        let Step::Call { proc, targets, .. } = step else {
            return step.target().into_iter().collect();
        };
        let routine = &self.flow.routines[*proc];
        let (some, more): (&[VarId], _) =
            if entering { (&routine.params, &routine.frozen) } else { (targets, &routine.writes) };
        some.iter().chain(more).copied().collect()
    }

    pub fn overwrites(&self, id: MoveId, var: VarId) -> bool {
        match self.all[id] {
            Move { entering: true, .. } => !self.is_global(var),
            Move { step: Step::Call { .. }, .. } => self.origin(id, var) != var,
            Move { step, .. } => step.target() == Some(var),
        }
    }

    /// Which name has, before a move, the value that a variable has after it.
    pub fn origin(&self, id: MoveId, var: VarId) -> VarId {
        let position = |vars: &[VarId]| vars.iter().position(|other| *other == var);
        let Move { step, entering } = self.all[id];
        match step {
            Step::Call { .. } if entering && self.is_global(var) => var,
            Step::Call { proc, args, .. } if entering => {
                let routine = &self.flow.routines[*proc];
                let frozen = || routine.frozen_from(args).find(|(copy, _)| *copy == var);
                let param = position(&routine.params).map(|at| args[at]);
                param.or_else(|| Some(frozen()?.1)).unwrap_or(self.incoming())
            }
            Step::Call { proc, targets, .. } => {
                let routine = &self.flow.routines[*proc];
                let output = position(targets).map(|at| routine.outputs[at]);
                let written = || routine.writes.binary_search(&var).ok().map(|_| var);
                output.or_else(written).map_or(var, |source| self.shadow(source))
            }
            Step::Copy { to, from } if *to == var => *from,
            _ if step.target() == Some(var) => self.incoming(),
            _ => var,
        }
    }

    /// What a step within one call makes true, before it assigns.
    pub fn given(&self, id: MoveId) -> Option<Fact<VarId>> {
        match self.all[id].step {
            Step::Apply { symbol, args, .. } => {
                Some(Fact::new(Head::Apply(*symbol), args.iter().copied().chain([self.incoming()])))
            }
            Step::Equal { left, right, holds: true } => {
                Fact::equal(*left, *right).renamed(|var| var)
            }
            Step::Equal { left, right, .. } => {
                Fact::implication([[*left, *right]].into_iter(), None)
            }
            Step::Relation { symbol, args, holds } => {
                Some(Fact::new(Head::Relation(*symbol, *holds), args.clone()))
            }
            _ => None,
        }
    }
}
