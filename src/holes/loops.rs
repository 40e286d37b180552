//! The counterexample loops: propose, verify, add the samples, and try to refute from them.
//!
//! Each loop keeps samples of its own. Shared ones would let the planner, which exploits the sink,
//! bury the search by size in samples that it has no use for.

use super::alphabet::Alphabet;
use super::checker::{Checker, Finding};
use super::plan::{self, Learnt};
use super::reason::{self, refuted};
use super::sample::Sample;
use super::sized::{Demand, Proposal, Search};
use super::table::{Memory, Table};
use super::template::Template;
use crate::outcome::{Reason, Synthesis, Verifier};
use crate::problem::{Block, Derivation, Problem, size_of};
use crate::run::{Budget, Stop};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// The work that the relaxations get before the loop beside them has done any.
const HEAD_START: u64 = 30_000;
/// A planner that needs more rounds than this, beside a few for each variable, is fitting noise.
const PLANNER_ROUNDS: usize = 60;

pub fn by_size(
    problem: &Problem,
    verifier: Verifier,
    budget: &Budget,
) -> Result<Option<Synthesis>, Stop> {
    let Some(mut search) = Search::new(problem, budget)? else { return Ok(None) };
    let mut checker = Checker::new(problem, verifier, budget)?;
    let template = Template::of(problem, 0, budget)?.map(Rc::new);
    let mut refuter = Refuter::new(template, &[Memory::Perfect, Memory::Variables], budget);
    // Once a candidate is dropped that may be correct, running out of them proves nothing.
    let mut unproved = FxHashSet::default();
    loop {
        match search.propose(budget)? {
            Proposal::Candidate(derivation) if unproved.contains(&derivation) => continue,
            Proposal::Candidate(derivation) => {
                match checker.check(&checker.program(&derivation, budget)?, budget)? {
                    Finding::Correct => return Ok(Some(Synthesis::Found(derivation))),
                    Finding::Fails(new) => {
                        new.into_iter().for_each(|s| search.demand(Demand::Pass(s)))
                    }
                    Finding::Unproved => drop(unproved.insert(derivation)),
                }
            }
            Proposal::Grew(refuted) => {
                if let Some(size) = refuted.filter(|_| unproved.is_empty()) {
                    budget.stats().refuted_size(size);
                }
                if !problem.holes.is_empty() {
                    budget.stats().trying_size(search.size());
                }
            }
            Proposal::Exhausted if unproved.is_empty() => {
                let better = refuter.refute(&checker.samples, budget)?;
                let reason =
                    better.map_or_else(|| reason::of_search(problem, &search, budget), Ok)?;
                return Ok(Some(refuted(reason)));
            }
            Proposal::Exhausted | Proposal::TooLarge => return Ok(None),
        }
        if let Some(reason) = refuter.refute(&checker.samples, budget)? {
            return Ok(Some(refuted(reason)));
        }
    }
}

/// Writes the tables of a relaxation as programs.
pub fn by_plans(
    problem: &Problem,
    memory: Memory,
    verifier: Verifier,
    budget: &Budget,
) -> Result<Option<Synthesis>, Stop> {
    let Some(template) = Template::of(problem, 0, budget)?.map(Rc::new) else { return Ok(None) };
    let mut checker = Checker::new(problem, verifier, budget)?;
    let mut table = Table::new(template.clone(), memory, false, budget);
    let mut refuter = Refuter::new(Some(template.clone()), &[Memory::Perfect], budget);
    let mut proposed = FxHashSet::default();
    for _ in 0..PLANNER_ROUNDS + 4 * problem.vars.len() {
        match table.choose(budget)? {
            Some(true) => {}
            Some(false) if memory == Memory::Variables => {
                return Ok(Some(refuted(reason::of_table(&table, budget)?)));
            }
            _ => break,
        }
        let derivation = match write_table(&mut table, budget)? {
            Written::Program(derivation) if proposed.insert(derivation.clone()) => derivation,
            Written::RuledOut => continue,
            _ => break,
        };
        match checker.check(&checker.program(&derivation, budget)?, budget)? {
            Finding::Correct => return Ok(Some(Synthesis::Found(derivation))),
            Finding::Fails(new) => {
                new.iter().try_for_each(|sample| table.require(sample, budget))?
            }
            Finding::Unproved => break,
        }
        if let Some(reason) = refuter.refute(&checker.samples, budget)? {
            return Ok(Some(refuted(reason)));
        }
    }
    Ok(None)
}

enum Written {
    Program(Derivation),
    /// The table now excludes these answers.
    RuledOut,
    GaveUp,
}

fn write_table(table: &mut Table, budget: &Budget) -> Result<Written, Stop> {
    let template = table.circuit.template.clone();
    let problem = template.problem;
    let mut fills: FxHashMap<_, Block> = FxHashMap::default();
    for (id, gap) in template.gaps.iter_enumerated() {
        if !table.circuit.wires.sat.holds(table.circuit.has(gap.within)) {
            continue;
        }
        let Some(hole) = gap.hole.map(|hole| &problem.holes[hole]) else { break };
        let (examples, answers) = table.examples(id);
        match plan::learn(Alphabet { problem, hole }, &examples, budget)? {
            Learnt::Program(block) if hole.size.is_none_or(|n| size_of(&block) <= n as usize) => {
                fills.insert(id, block);
            }
            Learnt::Impossible => {
                table.rule_out(&answers);
                return Ok(Written::RuledOut);
            }
            _ => break,
        }
    }
    let derivation = table.circuit.derivation(|gap| fills.remove(&gap));
    Ok(derivation.map_or(Written::GaveUp, |solved| Written::Program(solved.0)))
}

/// Relaxations that follow the samples of a loop, each on a share of the loop's work.
struct Refuter<'a>(Vec<Relaxation<'a>>);

struct Relaxation<'a> {
    table: Table<'a>,
    /// How many samples it is known to survive.
    survived: usize,
    spent: u64,
    /// The work that last proved too little.
    wanting: u64,
}

impl<'a> Refuter<'a> {
    fn new(template: Option<Rc<Template<'a>>>, memories: &[Memory], budget: &Budget) -> Self {
        let template = template.filter(|template| template.gaps.iter().any(|gap| gap.is_function));
        let relaxation = |memory: &Memory| {
            let table = Table::new(template.clone()?, *memory, false, budget);
            Some(Relaxation { table, survived: 0, spent: 0, wanting: 0 })
        };
        Refuter(memories.iter().filter_map(relaxation).collect())
    }

    fn refute(&mut self, samples: &[Rc<Sample>], budget: &Budget) -> Result<Option<Reason>, Stop> {
        for Relaxation { table, survived, spent, wanting } in &mut self.0 {
            let allowance = (HEAD_START + budget.spent() / 5).saturating_sub(*spent);
            if *survived == samples.len() || allowance <= 2 * *wanting {
                continue;
            }
            let before = budget.spent();
            let core = budget.attempt(allowance, |budget| {
                let new = &samples[table.runs.len()..];
                new.iter().try_for_each(|sample| table.require(sample, budget))?;
                table.refute(&[], budget)
            })?;
            *spent += budget.spent() - before;
            match core {
                Some(Some(_)) => return reason::of_table(table, budget).map(Some),
                Some(None) => (*survived, *wanting) = (samples.len(), 0),
                None => *wanting = allowance,
            }
        }
        Ok(None)
    }
}
