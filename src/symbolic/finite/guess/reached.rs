//! States that walks have reached at loop heads, against which guesses are tested.

use super::segments::Cube;
use crate::automaton::State;
use crate::bdd::Level;
use crate::problem::VarId;
use crate::problem::flow::{EdgeId, NodeId, Step};
use crate::run::{Budget, Stop};
use crate::symbolic::abstraction::{Bit, Bits, Rules, Trace};
use crate::symbolic::finite::outline::Outline;
use fixedbitset::FixedBitSet;
use index_vec::IndexVec;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// A feasible execution of a program without calls.
pub struct Run {
    pub bools: IndexVec<VarId, bool>,
    pub edges: Vec<EdgeId>,
}

/// A run, and how many of its edges are taken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Moment {
    pub run: usize,
    pub length: usize,
}

/// The different values that the bits have had at one loop head.
#[derive(Default)]
pub struct Reached {
    moments: Vec<Moment>,
    /// For each bit, the moments at which it was true.
    columns: IndexVec<Level, FixedBitSet>,
}

impl Reached {
    /// Replays the runs, and cuts off the end of each that shows nothing new.
    pub fn by_head(
        runs: &mut Vec<Run>,
        outline: &Outline,
        rules: &Rules,
        bits: &Bits,
        budget: &Budget,
    ) -> Result<FxHashMap<NodeId, Reached>, Stop> {
        let mut rows: FxHashMap<NodeId, IndexMap<FixedBitSet, Moment, FxBuildHasher>> =
            FxHashMap::default();
        for mut run in std::mem::take(runs) {
            let mut trace = Trace::new(rules.moves, State::default(), budget)?;
            let (mut bools, mut useful) = (run.bools.clone(), 0);
            for id in &run.edges {
                let edge = &outline.flow.edges[*id];
                trace.take(*id);
                if let Step::Set { to, value } = edge.step {
                    bools[to] = value;
                }
                if outline.back_edges.contains_key(&edge.to) {
                    budget.spend(bits.meanings.len() / 2)?;
                    let holds = |level: &usize| match bits.meanings[*level] {
                        Bit::Fact(fact) => trace.facts().knows(rules.fact(fact)),
                        Bit::Bool(var) => bools[var],
                        Bit::Selector(_) => false,
                    };
                    let mut row = FixedBitSet::with_capacity(bits.meanings.len());
                    row.extend((0..bits.meanings.len()).filter(holds));
                    rows.entry(edge.to).or_default().entry(row).or_insert_with(|| {
                        useful = trace.len();
                        Moment { run: runs.len(), length: useful }
                    });
                }
            }
            budget.spend(run.edges.len())?;
            run.edges.truncate(useful);
            runs.extend((useful > 0).then_some(run));
        }
        let transposed = |(head, rows): (NodeId, IndexMap<FixedBitSet, Moment, _>)| {
            let mut columns: IndexVec<Level, _> =
                vec![FixedBitSet::with_capacity(rows.len()); bits.meanings.len()].into();
            for (index, row) in rows.keys().enumerate() {
                row.ones().for_each(|level| columns[level].insert(index));
            }
            (head, Reached { moments: rows.into_values().collect(), columns })
        };
        Ok(rows.into_iter().map(transposed).collect())
    }

    pub fn len(&self) -> usize {
        self.moments.len()
    }

    /// A few of the literals that never held together, or else a moment at which all did.
    pub fn never_together(&self, literals: &[(Level, bool)]) -> Result<Cube, Moment> {
        let mut chosen = Vec::new();
        let mut left = self.satisfying(&chosen);
        while let Some(moment) = left.minimum() {
            let remaining = |(level, value): &&(Level, bool)| match value {
                true => left.intersection_count(&self.columns[*level]),
                false => left.difference_count(&self.columns[*level]),
            };
            match literals
                .iter()
                .min_by_key(remaining)
                .filter(|best| remaining(best) < left.count_ones(..))
            {
                Some(best) => chosen.push(*best),
                None => return Err(self.moments[moment]),
            }
            left = self.satisfying(&chosen);
        }
        for index in (0..chosen.len()).rev() {
            let literal = chosen.remove(index);
            if !self.satisfying(&chosen).is_clear() {
                chosen.push(literal);
            }
        }
        Ok(chosen)
    }

    fn satisfying(&self, literals: &[(Level, bool)]) -> FixedBitSet {
        let mut moments = FixedBitSet::with_capacity(self.len());
        moments.insert_range(..);
        for (level, value) in literals {
            if *value {
                moments.intersect_with(&self.columns[*level])
            } else {
                moments.difference_with(&self.columns[*level])
            }
        }
        moments
    }
}
