//! The refinement loop on exact pre-images: compute backward reachability for all programs, walk
//! along the abstract counterexamples, learn a rule or refute programs, and start again.
//!
//! A program is removed only on a real model, or on an execution that the whole automaton accepts.
//! A round that does not end the loop learns a rule, and there are finitely many.

use super::backward::care::Care;
use super::backward::{Backward, Pass};
use super::concretization::{End, Policy};
use super::programs::Suspect;
use super::refinement::{MOST_TURNS, Refinement};
use crate::abstraction::{Bits, Program, Rules, Transfer};
use crate::cfg::Step;
use crate::run::Stop;

/// A care set is worth finding once a fixpoint has taken so many passes.
const PASSES_WITHOUT_CARE: usize = 4;
const LEAST_WORK_FOR_CARE: u64 = 4_000_000;
/// Walks may go on for this much work in a round, or for as much as all before it.
const WORK_FOR_WALKS_PER_EDGE: u64 = 500;
/// The nodes that a fixpoint may make before the other order of bits is tried.
const NODES_PER_EDGE: usize = 512;
const LEAST_NODES: usize = 200_000;

/// Reads a result off a fixpoint that has converged.
type Reader<'r, T> = &'r dyn Fn(&Backward, &Rules) -> Result<T, Stop>;

/// How fixpoints are computed. It changes when they turn out long or large.
struct Setting {
    care: Care,
    /// The work after which to look for a care set, if there is still one to find.
    care_due: Option<u64>,
    bools_first: bool,
    most_nodes: usize,
}

enum Round<T> {
    Proved(T),
    Again,
    NeedsCare,
    TooLarge,
}

impl Refinement<'_> {
    /// Goes on until the goal is proved, and reads the last fixpoint. `None` if no program is left.
    pub fn exactly<T>(&mut self, read: Reader<T>) -> Result<Option<T>, Stop> {
        let (flow, budget) = (self.outline.flow, self.m.budget());
        let has_control = flow.edges.iter().any(|edge| matches!(edge.step, Step::Set { .. }));
        let has_bools = flow.vars.iter().any(|var| var.is_bool());
        let mut setting = Setting {
            care: Care::default(),
            care_due: (has_control && !self.outline.back_edges.is_empty()).then_some(0),
            bools_first: false,
            most_nodes: LEAST_NODES + NODES_PER_EDGE * flow.edges.len(),
        };
        while self.has_programs()? {
            match self.round(&setting, read)? {
                Round::Proved(result) => return Ok(Some(result)),
                Round::Again => {}
                Round::NeedsCare => {
                    let work = LEAST_WORK_FOR_CARE.max(2 * budget.spent());
                    let found = budget
                        .stats()
                        .phase("care", || Care::find(self.m, self.outline, self.order, work))?;
                    setting.care_due = found.is_none().then(|| 2 * budget.spent());
                    setting.care = found.unwrap_or_default();
                }
                Round::TooLarge => {
                    // Without both facts and bools the other order differs little.
                    setting.bools_first =
                        !setting.bools_first && has_bools && self.rules.tracked().len() > 0;
                    let factor = if setting.bools_first { 1 } else { 4 };
                    setting.most_nodes = setting.most_nodes.saturating_mul(factor);
                }
            }
        }
        Ok(None)
    }

    fn round<T>(&mut self, setting: &Setting, read: Reader<T>) -> Result<Round<T>, Stop> {
        let (m, budget, stats) = (self.m, self.m.budget(), self.m.budget().stats());
        let (start, round, rules) = (budget.spent(), self.begin_round()?, self.rules.count());
        let bits = Bits::new(&self.rules, self.selectors, self.order, setting.bools_first);
        bits.record(stats);
        let transfers = Transfer::all(m, &self.rules, &bits, Some(self.candidates.tests()?))?;
        let programs = bits.embed(m, &self.candidates.alive)?;
        let mut backward =
            Backward::new(m, self.outline, &self.rules, &bits, transfers, programs, &setting.care)?;
        backward.most_nodes = setting.most_nodes;
        let mut suspects = Vec::new();
        for passes in 1.. {
            let pass = stats.phase("fixpoint", || backward.advance(&self.rules))?;
            stats.iteration("failures", round, backward.items.nodes, 0);
            tracing::trace!(
                passes,
                nodes = backward.items.nodes,
                work = budget.spent(),
                "pass ends"
            );
            let needs_care = setting.care_due.is_some_and(|due| budget.spent() >= due);
            match pass {
                Pass::Converged => return read(&backward, &self.rules).map(Round::Proved),
                Pass::TooLarge if needs_care => return Ok(Round::NeedsCare),
                Pass::TooLarge => return Ok(Round::TooLarge),
                Pass::Reached(items) => {
                    self.candidates.suspect(&backward, &items, &mut suspects)?
                }
            }
            let fixpoint_work = budget.spent() - start;
            stats.phase("refinement", || {
                self.investigate(&backward, &mut suspects, passes, fixpoint_work)
            })?;
            if self.rules.count() > rules || !self.has_programs()? {
                break;
            }
            if needs_care && passes >= PASSES_WITHOUT_CARE {
                return Ok(Round::NeedsCare);
            }
        }
        debug_assert!(self.rules.count() > rules || m.is_false(&self.candidates.alive));
        Ok(Round::Again)
    }

    /// Walks until no suspect is left, or the fixpoint is so far behind the rules that it misleads.
    /// Walks that learn nothing may cost about as much as the fixpoint that they might have spared.
    fn investigate(
        &mut self,
        backward: &Backward,
        suspects: &mut Vec<Suspect>,
        passes: usize,
        fixpoint_work: u64,
    ) -> Result<(), Stop> {
        let budget = self.m.budget();
        let (rules_known, mut turns, mut wasted) = (self.rules.count(), 0, 0);
        let least = WORK_FOR_WALKS_PER_EDGE * self.outline.flow.edges.len() as u64;
        let enough = budget.spent() + least.max(budget.spent());
        while self.has_programs()?
            && let Some(program) = self.candidates.next(suspects, &mut self.bias.random)?
        {
            let (before, start) = (self.rules.count(), budget.spent());
            match self.pursue(backward, suspects, &program, turns)? {
                End::Failed(execution) => {
                    self.refute(&program, execution)?;
                    turns = (turns / 2).max(self.candidates.misses);
                }
                End::Passed if self.rules.count() > rules_known => {
                    wasted = if self.rules.count() > before {
                        0
                    } else {
                        wasted + budget.spent() - start
                    };
                    if turns == 0 && wasted <= fixpoint_work / 4 && budget.spent() <= enough {
                        // The obligations may want each arm of a chain, and a walk takes one.
                        continue;
                    }
                    wasted = if turns == 0 { 0 } else { wasted };
                    if wasted > fixpoint_work / 2 || budget.spent() > enough || turns == MOST_TURNS
                    {
                        break;
                    }
                    turns = (2 * turns.max(passes)).min(MOST_TURNS);
                }
                End::Passed if turns > 0 => turns = 0,
                End::Passed => return Err(Stop::internal("a walk neither failed nor learnt")),
            }
        }
        Ok(())
    }

    fn pursue(
        &mut self,
        backward: &Backward,
        suspects: &[Suspect],
        program: &Program,
        turns: usize,
    ) -> Result<End, Stop> {
        let seed = self.bias.random.u64(..);
        self.bias.policy = match seed % 3 {
            // The obligations have ended in a failure that has no model, and would again.
            _ if turns > 0 && self.candidates.misses > 0 => Policy::Unguided(seed),
            _ if turns <= 2 => Policy::LeastTaken,
            0 => Policy::LeastTaken,
            1 => Policy::Swarm(seed),
            _ => Policy::Unguided(seed),
        };
        self.m.budget().spend(suspects.len())?;
        let accusers = suspects
            .iter()
            .filter(|suspect| self.m.eval(&suspect.programs, |level| program[level]));
        let obligations = accusers.map(|suspect| suspect.item).collect();
        let start = self.start(backward.paths(), program, obligations)?;
        self.walk(backward.paths(), program, &start, turns)
    }
}
