//! What a refinement loop works with: the rules learnt so far, and the programs still in play.

use super::backward::items::ItemId;
use super::concretization::obligations::{AbstractPaths, Valuation};
use super::outline::Outline;
use super::programs::{Candidates, Goal};

use super::concretization::{Bias, End, Start, Walk};
use crate::abstraction::{Bit, Moves, Order, Program, Rules, Selectors};
use crate::bdd::{Bdd, Manager};
use crate::cfg::Move;
use crate::lang::VarId;
use crate::run::{Counter, Stop};
use index_vec::IndexVec;

/// A walk never means to take more turns of a loop than this.
pub const MOST_TURNS: usize = 1 << 16;

pub struct Refinement<'a> {
    pub m: &'a Manager<'a>,
    pub outline: &'a Outline<'a>,
    pub order: &'a Order,
    pub selectors: &'a Selectors,
    pub rules: Rules<'a>,
    pub bias: Bias,
    pub candidates: Candidates<'a>,
    /// The work at which to give up with [`Stop::Outrun`].
    pub limit: u64,
    round: usize,
    rules_recorded: usize,
}

impl<'a> Refinement<'a> {
    pub fn new(
        m: &'a Manager<'a>,
        outline: &'a Outline<'a>,
        moves: &'a Moves<'a>,
        order: &'a Order,
        selectors: &'a Selectors,
        programs: Bdd,
        goal: Goal,
    ) -> Self {
        Refinement {
            m,
            outline,
            order,
            selectors,
            rules: Rules::new(moves),
            bias: Bias::new(outline.flow),
            candidates: Candidates::new(m, outline, selectors, programs, goal),
            limit: u64::MAX,
            round: 0,
            rules_recorded: 0,
        }
    }

    /// Gives the number of the round that begins.
    pub fn begin_round(&mut self) -> Result<usize, Stop> {
        let budget = self.m.budget();
        self.rules.saturate(budget)?;
        let (facts, rules) = (self.rules.tracked().len(), self.rules.count());
        budget.stats().add(Counter::Rounds, 1);
        budget.stats().add(Counter::Rules, rules - self.rules_recorded);
        (self.round, self.rules_recorded) = (self.round + 1, rules);
        tracing::debug!(round = self.round, facts, rules, work = budget.spent(), "round begins");
        Ok(self.round)
    }

    pub fn has_programs(&self) -> Result<bool, Stop> {
        if self.m.budget().spent() > self.limit {
            Err(Stop::Outrun)
        } else {
            Ok(!self.m.is_false(&self.candidates.alive))
        }
    }

    pub fn random_bools(&mut self) -> Result<IndexVec<VarId, bool>, Stop> {
        let vars = &self.outline.flow.vars;
        self.m.budget().spend(1 + vars.len() / 16)?;
        Ok(vars.iter().map(|_| self.bias.random.bool()).collect())
    }

    /// From the start of `main`, with bools that suit as many of these items as is easy.
    pub fn start(
        &mut self,
        paths: AbstractPaths,
        program: &Program,
        mut obligations: Vec<ItemId>,
    ) -> Result<Start, Stop> {
        let (m, flow) = (self.m, self.outline.flow);
        let bools = self.random_bools()?;
        let mut valuation = Valuation::new(m, flow, paths, self.selectors, program, bools);
        self.bias.random.shuffle(&mut obligations);
        for obligation in &obligations {
            let bools = paths.bits.fix(m, &paths.items[*obligation].bdd, |bit| match bit {
                Bit::Selector(own) => Some(program[own]),
                Bit::Fact(_) => Some(false),
                Bit::Bool(_) => None,
            })?;
            valuation.satisfy(&bools);
        }
        Ok(Start { bools: valuation.bools, taken: Vec::new(), obligations })
    }

    pub fn walk(
        &mut self,
        paths: AbstractPaths,
        program: &Program,
        start: &Start,
        turns: usize,
    ) -> Result<End, Stop> {
        let valuation = Valuation::new(
            self.m,
            self.outline.flow,
            paths,
            self.selectors,
            program,
            start.bools.clone(),
        );
        let before = self.rules.count();
        let end =
            Walk::run(self.outline, valuation, &mut self.rules, &mut self.bias, start, turns)?;
        let (learnt, failed) = (self.rules.count() - before, matches!(end, End::Failed(_)));
        tracing::trace!(turns, learnt, failed, work = self.m.budget().spent(), "walked");
        Ok(end)
    }

    pub fn refute(&mut self, program: &Program, execution: Option<Vec<Move>>) -> Result<(), Stop> {
        // The next program may decide tests that this one left open.
        self.bias.undecided.raw.fill(false);
        self.candidates.refute(program, execution.as_deref(), self.bias.random.u64(..))
    }
}
