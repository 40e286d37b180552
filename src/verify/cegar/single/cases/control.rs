//! Which edges the bools and the picks of a program leave open.

use crate::abstraction::{Bit, Bits, Program, Selectors};
use crate::automaton::{Fact, Head};
use crate::cfg::{EdgeId, Flow, NodeId, Step, control};
use crate::lang::VarId;
use crate::verify::cegar::single::liveness::Live;
use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

/// The bools that are false and those that are true, by level. The others may be either.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Values([FixedBitSet; 2]);

impl Values {
    pub fn facts(&self, bits: &Bits) -> impl Iterator<Item = Fact<VarId>> {
        let having = |value: bool| self.0[usize::from(value)].ones().map(move |at| (at, value));
        having(false).chain(having(true)).filter_map(|(at, value)| match bits.meanings[at] {
            Bit::Bool(var) => Some(Fact::new(Head::Flag(value), [var])),
            _ => None,
        })
    }
}

#[derive(Clone, Copy)]
pub struct Control<'a> {
    pub flow: &'a Flow,
    pub bits: &'a Bits,
    pub live: &'a Live,
    pub selectors: &'a Selectors,
    pub program: &'a Program,
}

impl Control<'_> {
    pub fn any_values(&self) -> Values {
        Values([(); 2].map(|()| FixedBitSet::with_capacity(self.bits.meanings.len())))
    }

    fn level(&self, var: VarId) -> usize {
        self.bits.level(Bit::Bool(var)).index()
    }

    pub fn open(&self, node: NodeId, values: &Values) -> SmallVec<[EdgeId; 2]> {
        let is_open = |edge: &EdgeId| match self.flow.edges[*edge].step {
            Step::Is { var, holds } => !values.0[usize::from(!holds)][self.level(var)],
            Step::Select { site, alt } => self.selectors.alt(self.program, site) == alt,
            _ => true,
        };
        self.flow.edges_from(node).filter(is_open).collect()
    }

    /// Takes an open step. False if it is about no bool.
    #[deny(clippy::wildcard_enum_match_arm)]
    pub fn take(&self, step: &Step, values: &mut Values) -> bool {
        let (var, value) = match *step {
            Step::Is { var, holds: value } | Step::Set { to: var, value } => (var, Some(value)),
            Step::Forget(var) if self.flow.vars[var].is_bool() => (var, None),
            Step::Copy { .. }
            | Step::Apply { .. }
            | Step::Havoc { .. }
            | Step::Forget(_)
            | Step::Equal { .. }
            | Step::Relation { .. }
            | Step::Toss { .. }
            | control!() => return false,
        };
        values.0[0].set(self.level(var), value == Some(false));
        values.0[1].set(self.level(var), value == Some(true));
        true
    }

    pub fn forget_dead(&self, node: NodeId, values: &mut Values) {
        values.0.iter_mut().for_each(|bools| bools.intersect_with(&self.live[node]));
    }
}
