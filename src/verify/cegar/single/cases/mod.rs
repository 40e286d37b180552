//! Proves one program case by case: for each value of its bools at a loop head, what all runs that
//! come there know.
//!
//! A queue has few such cases, and in each its data have a simple pattern, though it takes a fact
//! for each pair of slots to state them all. Nothing is learnt here, and runs that share a case are
//! not told apart, so a failure may be false for ever. Then, or if cases abound, this gives up.

mod analysis;
mod case;
mod control;
mod knowledge;
#[cfg(test)]
mod tests;
mod turn;

use super::liveness::{Live, live_bits};
use crate::abstraction::{Bits, Trace, Transfer};
use crate::automaton::{Fact, State};
use crate::cfg::NodeId;
use crate::lang::VarId;
use crate::run::Stop;
use crate::verify::cegar::refinement::Refinement;
use analysis::{Ending, Table, analyse};
use control::Control;

/// At the start and at each loop head, every run is in one of these.
pub struct Cases {
    bits: Bits,
    table: Table,
}

impl Cases {
    /// For each, its place and all that holds in it.
    pub fn iter(&self) -> impl Iterator<Item = (NodeId, Vec<Fact<VarId>>)> {
        self.table.iter().map(|((node, values), case)| {
            (*node, values.facts(&self.bits).chain(case.knowledge.facts()).collect())
        })
    }
}

/// What the analyses of all programs share.
pub(super) struct Bools {
    bits: Bits,
    live: Live,
}

impl Refinement<'_> {
    pub(super) fn live_bools(&self) -> Result<Bools, Stop> {
        let bits = Bits::new(&self.rules, self.selectors, self.order, false);
        let transfers = Transfer::all(self.m, &self.rules, &bits, None)?;
        let live = live_bits(self.m, self.rules.moves, &transfers, bits.meanings.len())?;
        Ok(Bools { bits, live })
    }

    /// Proves the current program, or refutes it if the way to a failure is feasible.
    pub(super) fn by_cases(&mut self, Bools { bits, live }: &Bools) -> Result<Option<Cases>, Stop> {
        let program = &self.candidates.current.clone();
        let (moves, budget, round) = (self.rules.moves, self.m.budget(), self.begin_round()?);
        let control = Control { flow: moves.flow, bits, live, selectors: self.selectors, program };
        match budget.stats().phase("fixpoint", || analyse(control, round, budget))? {
            Ending::Proved(table) => return Ok(Some(Cases { bits: bits.clone(), table })),
            Ending::Failed(way) => {
                let mut trace = Trace::new(moves, State::default(), budget)?;
                budget.spend(2 * way.len())?;
                if trace.take_all(&way).is_none() {
                    self.refute(program, Some(trace.execution()))?;
                }
            }
            Ending::TooMany => {}
        }
        Ok(None)
    }
}
