//! Walks of the current program that follow no sweep: at random, or along a way that a prover found.

use crate::automaton::State;
use crate::problem::flow::{EdgeId, Step};
use crate::run::Stop;
use crate::symbolic::abstraction::{Bits, Trace};
use crate::symbolic::finite::search::{MOST_TURNS, Search};
use crate::symbolic::finite::sweep::items::Items;
use crate::symbolic::finite::walk::leads::Chart;
use crate::symbolic::finite::walk::{End, Start, Style};

/// Random walks end once they have gained nothing for this much work, and for a part of all the
/// work on this program since the provers last began.
const LEAST_PATIENCE: u64 = 20_000;
const PATIENCE_PART: u64 = 3;
const FEWEST_TURNS: usize = 2;

impl Search<'_> {
    /// Walks at random, further and further. False if no program is left.
    pub(super) fn explore(&mut self, mut start: u64, turns: &mut usize) -> Result<bool, Stop> {
        let budget = self.m.budget();
        let bits = Bits::new(&self.rules, self.selectors, self.order, false);
        let mut gained = budget.spent();
        *turns = FEWEST_TURNS.max(*turns);
        while self.has_programs()? {
            let patience = LEAST_PATIENCE + (gained - start) / PATIENCE_PART;
            let (before, rules) = (budget.spent(), self.rules.count());
            if before - gained > patience {
                return Ok(true);
            }
            // Short walks are as much needed as long ones, and get as much work.
            let length = (FEWEST_TURNS << self.habits.random.u16(1..).trailing_zeros()).min(*turns);
            let passed = self.drift(&bits, Vec::new(), length)?;
            if !passed {
                (start, *turns) = (budget.spent(), FEWEST_TURNS);
            } else if length == *turns && budget.spent() - before < patience / 4 {
                *turns = (2 * *turns).min(MOST_TURNS);
            }
            if !passed || self.rules.count() > rules {
                gained = budget.spent();
            }
        }
        Ok(false)
    }

    /// Takes a way to a failure on the explicit automaton, which accepts it or teaches a rule.
    pub(super) fn take(&mut self, bits: &Bits, mut way: Vec<EdgeId>) -> Result<(), Stop> {
        let mut trace = Trace::new(self.rules.moves, State::default(), self.m.budget())?;
        self.m.budget().spend(2 * way.len())?;
        let Some(closed) = trace.take_all(&way) else {
            return self.refute(&self.candidates.current.clone(), Some(trace.letters()));
        };
        way.truncate(trace.len());
        trace.refute(closed, &mut self.rules)?;
        trace.learn(&mut self.rules)?;
        // More that the walks have missed lies near here.
        let outline = self.outline;
        while way.pop_if(|edge| outline.doomed[outline.flow.edges[*edge].to]).is_some() {}
        self.drift(bits, way, 2 * FEWEST_TURNS).map(drop)
    }

    /// Continues a run of the current program at random. False if it fails.
    fn drift(&mut self, bits: &Bits, taken: Vec<EdgeId>, turns: usize) -> Result<bool, Stop> {
        let mut bools = self.random_bools()?;
        // A bool that is assigned before it is tested may start with any value.
        for edge in taken.iter().rev() {
            if let Step::Is { var, holds } = self.outline.flow.edges[*edge].step {
                bools[var] = holds;
            }
        }
        let chart = Chart { bits, items: &Items::new(self.m, bits), heads: &Default::default() };
        let program = self.candidates.current.clone();
        self.habits.style = Style::Adrift(self.habits.random.u64(..));
        match self.walk(chart, &program, &Start { bools, taken, leads: Vec::new() }, turns)? {
            End::Passed => Ok(true),
            End::Failed(execution) => self.refute(&program, execution).map(|()| false),
        }
    }
}
