//! Walks of the current program that follow no sweep: at random, or along a way that the fixpoint found.

use crate::abstraction::{Bits, Trace};
use crate::automaton::State;
use crate::cfg::{EdgeId, Step};
use crate::run::Stop;
use crate::verify::cegar::backward::items::Items;
use crate::verify::cegar::concretization::obligations::AbstractPaths;
use crate::verify::cegar::concretization::{End, Policy, Start};
use crate::verify::cegar::refinement::{MOST_TURNS, Refinement};

/// Random walks end once they have gained nothing for this much work, and for a part of all the
/// work on this program since the fixpoint last began.
const LEAST_PATIENCE: u64 = 20_000;
const PATIENCE_PART: u64 = 3;
const FEWEST_TURNS: usize = 2;

/// Random walks, further and further, that last as long as they gain something.
pub(super) struct RandomWalks {
    turns: usize,
    /// The work on this program since the fixpoint last began, and the part since the last gain.
    work: u64,
    fruitless: u64,
}

impl RandomWalks {
    pub fn new() -> Self {
        RandomWalks { turns: FEWEST_TURNS, work: 0, fruitless: 0 }
    }

    pub fn resume_after(&mut self, work: u64) {
        (self.work, self.fruitless) = (work, 0);
    }

    fn patience(&self) -> u64 {
        LEAST_PATIENCE + (self.work - self.fruitless) / PATIENCE_PART
    }

    pub fn is_over(&self) -> bool {
        self.fruitless > self.patience()
    }
}

impl Refinement<'_> {
    /// Takes one more walk.
    pub(super) fn walk_at_random(
        &mut self,
        walks: &mut RandomWalks,
        bits: &Bits,
    ) -> Result<(), Stop> {
        let (before, rules) = (self.m.budget().spent(), self.rules.count());
        // Short walks are as much needed as long ones, and get as much work.
        let length = FEWEST_TURNS << self.bias.random.u16(1..).trailing_zeros();
        if !self.drift(bits, Vec::new(), length.min(walks.turns))? {
            *walks = RandomWalks::new();
            return Ok(());
        }
        let work = self.m.budget().spent() - before;
        if length >= walks.turns && work < walks.patience() / 4 {
            walks.turns = (2 * walks.turns).min(MOST_TURNS);
        }
        walks.work += work;
        walks.fruitless = if self.rules.count() > rules { 0 } else { walks.fruitless + work };
        Ok(())
    }

    /// Takes a way to a failure on the explicit automaton, which accepts it or teaches a rule.
    pub(super) fn take(&mut self, bits: &Bits, mut way: Vec<EdgeId>) -> Result<(), Stop> {
        let mut trace = Trace::new(self.rules.moves, State::default(), self.m.budget())?;
        self.m.budget().spend(2 * way.len())?;
        let Some(closed) = trace.take_all(&way) else {
            return self.refute(&self.candidates.current.clone(), Some(trace.execution()));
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
        let paths =
            AbstractPaths { bits, items: &Items::new(self.m, bits), heads: &Default::default() };
        let program = self.candidates.current.clone();
        self.bias.policy = Policy::Unguided(self.bias.random.u64(..));
        match self.walk(paths, &program, &Start { bools, taken, obligations: Vec::new() }, turns)? {
            End::Passed => Ok(true),
            End::Failed(execution) => self.refute(&program, execution).map(|()| false),
        }
    }
}
