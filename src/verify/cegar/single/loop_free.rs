//! A shortcut for long sketches without loops. Where random runs soon refute the wrong programs, one
//! formula proves the next, with no rule to learn for each statement.

use super::FIRST_SIMULATION;
use crate::abstraction::Bits;
use crate::lang::Problem;
use crate::outcome::Check;
use crate::run::{Budget, Stop};
use crate::verify;
use crate::verify::cegar::refinement::Refinement;

/// The sweep is quick on fewer.
const FEWEST_EDGES: usize = 1_000;
const WORK_PER_EDGE: u64 = 30;

impl Refinement<'_> {
    /// Whether this proves a program, which is then the current one. It may refute others.
    pub(in crate::verify::cegar) fn is_proved_as_formula(
        &mut self,
        sketch: &Problem,
    ) -> Result<bool, Stop> {
        let (flow, stats) = (self.outline.flow, self.m.budget().stats());
        let is_straight = sketch.procs.is_empty() && flow.loop_heads().next().is_none();
        // Without tests of data, one sweep decides every program.
        let suits = flow.edges.len() >= FEWEST_EDGES && !flow.sites.is_empty() && flow.tests_data();
        if !(is_straight
            && suits
            && stats.phase("refinement", || self.simulate(FIRST_SIMULATION))?)
        {
            return Ok(false);
        }
        Bits::new(&self.rules, self.selectors, self.order, false).record(stats);
        let nodes = self.m.shape(&self.candidates.alive)?.nodes;
        stats.iteration("programs", self.begin_round()?, nodes, 0);
        let derivation = self.selectors.derivation(flow, &self.candidates.current);
        let Some(program) = sketch.instantiate(&derivation) else { return Ok(false) };
        let verify = |budget: &Budget| verify::verify(&program, budget);
        let check = self.m.budget().attempt(WORK_PER_EDGE * flow.edges.len() as u64, verify)?;
        Ok(matches!(check, Some(Check::Correct(_))))
    }
}
