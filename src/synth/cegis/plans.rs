//! CEGIS by planning: a relaxation proposes a table, and the planner writes it as a program.
//!
//! It keeps samples of its own. Shared ones would let the planner, which exploits the sink, bury
//! the search by size in samples that it has no use for.

use super::checker::{Checker, Finding};
use super::planning::{self, Learnt};
use super::reason::{self, refuted};
use super::refuter::Refuter;
use super::relaxation::{Memory, Table};
use super::template::Template;
use crate::cfg::alphabet::Alphabet;
use crate::lang::{Block, Derivation, Problem, size_of};
use crate::outcome::{Synthesis, Verifier};
use crate::run::{Budget, Stop};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// A planner that needs more rounds than this, beside a few for each variable, is fitting noise.
const PLANNER_ROUNDS: usize = 60;

/// Writes the tables of a relaxation as programs. [`Memory::Forgetful`] gives up at once if there is
/// nothing to forget.
pub fn by_plans(
    problem: &Problem,
    memory: Memory,
    verifier: Verifier,
    budget: &Budget,
) -> Result<Option<Synthesis>, Stop> {
    let Some(template) = Template::of(problem, 0, budget)?.map(Rc::new) else { return Ok(None) };
    if template.gaps.iter().any(|gap| template.reads_map(gap)) {
        return Ok(None);
    }
    let mut live = template.gaps.iter().flat_map(|gap| &gap.live);
    if memory == Memory::Forgetful && live.all(|var| template.mentioned[var.index()]) {
        return Ok(None);
    }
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
        let program = checker.program(&derivation, budget)?;
        match checker.check(&program, budget)? {
            Finding::Correct => return Ok(Some(Synthesis::Found(derivation))),
            Finding::Fails(new) => {
                refuter.add(&new, &program, budget)?;
                new.iter().try_for_each(|sample| table.require(sample, budget))?;
            }
            Finding::Unproved | Finding::Doubtful(_) | Finding::Uncovered(_) => break,
        }
        if let Some(reason) = refuter.refute(budget)? {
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
        match planning::learn(Alphabet { problem, hole }, &examples, budget)? {
            Learnt::Program(block) if hole.size.is_none_or(|n| size_of(&block) <= n as usize) => {
                fills.insert(id, block);
            }
            Learnt::Impossible if !template.laws.is_open => {
                table.rule_out(&answers);
                return Ok(Written::RuledOut);
            }
            _ => break,
        }
    }
    let derivation = table.circuit.derivation(|gap| fills.remove(&gap));
    Ok(derivation.map_or(Written::GaveUp, |solved| Written::Program(solved.0)))
}
