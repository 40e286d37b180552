//! The planner: programs from examples of what a hole must write, as plans under a tree of tests.
//!
//! Its cost grows with the length of a program far more slowly than that of the search by size.

mod distance;
mod search;
mod space;
mod split;

use super::alphabet::Alphabet;
use super::sample::Sample;
use crate::automaton::Value;
use crate::problem::{Block, SortId, VarId};
use crate::run::{Budget, Stop};
use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use search::{Plan, search};
use space::{Move, Space};
use std::rc::Rc;

/// How many tests are tried at one node before the tree is given up.
const TRIES: usize = 2;

#[derive(Clone)]
pub struct Example {
    pub sample: Rc<Sample>,
    /// One for each variable that the hole reads.
    pub inputs: Vec<Value>,
    pub goals: Vec<(VarId, Value)>,
}

impl Example {
    fn unmet(&self, alphabet: Alphabet) -> usize {
        let held = |var| alphabet.hole.read.binary_search(var).map(|at| self.inputs[at]);
        self.goals.iter().filter(|(var, value)| held(var) != Ok(*value)).count()
    }

    fn after(&self, moves: &[Move]) -> Example {
        let mut example = self.clone();
        moves.iter().for_each(|step| step.run(&mut example));
        example
    }
}

pub enum Learnt {
    Program(Block),
    /// It is proved that no program of the hole meets all the examples.
    Impossible,
    GaveUp,
}

/// Whether it is proved that no program of a hole without loops meets the example.
pub fn is_impossible(
    alphabet: Alphabet,
    mut example: Example,
    budget: &Budget,
) -> Result<bool, Stop> {
    if alphabet.hole.size.is_some_and(|size| example.unmet(alphabet) > size as usize) {
        return Ok(true);
    }
    example.goals.retain(|(var, _)| alphabet.sort(*var) != SortId::BOOL);
    Ok(matches!(search(&mut Space::new(alphabet, &[example]), budget)?, Plan::Exhausted))
}

/// A program for a hole without loops. It may exceed the hole's `size`.
pub fn learn(alphabet: Alphabet, examples: &[Example], budget: &Budget) -> Result<Learnt, Stop> {
    if examples.is_empty() {
        return Ok(Learnt::Program(Block::new()));
    }
    let statements = |moves: &[Move]| moves.iter().map(|step| step.statement(alphabet)).collect();
    let mut space = Space::new(alphabet, examples);
    match search(&mut space, budget)? {
        Plan::Found(moves) => return Ok(Learnt::Program(statements(&moves))),
        Plan::Exhausted if alphabet.hole.straight => return Ok(Learnt::Impossible),
        _ if alphabet.hole.straight || examples.len() == 1 => return Ok(Learnt::GaveUp),
        _ => {}
    }
    let covers = covers(alphabet, examples, budget)?;
    for split in split::splits(&mut space, &covers, budget)?.into_iter().take(TRIES) {
        let arm = |outcome: bool| {
            let side = (0..examples.len()).filter(|at| split.holds[*at] == outcome);
            let side: Vec<Example> = side.map(|at| examples[at].after(&split.prefix)).collect();
            learn(alphabet, &side, budget)
        };
        if let Learnt::Program(yes) = arm(true)?
            && let Learnt::Program(no) = arm(false)?
        {
            let mut block: Block = statements(&split.prefix);
            block.push(alphabet.branch(split.test, yes, no));
            return Ok(Learnt::Program(block));
        }
    }
    Ok(Learnt::GaveUp)
}

/// For the plan of each example alone, the examples that it serves.
fn covers(
    alphabet: Alphabet,
    examples: &[Example],
    budget: &Budget,
) -> Result<Vec<FixedBitSet>, Stop> {
    let mut plans = IndexSet::new();
    for example in examples.chunks(1) {
        if let Plan::Found(moves) = search(&mut Space::new(alphabet, example), budget)? {
            plans.insert(moves);
        }
    }
    let cover = |moves: Vec<Move>| {
        budget.spend(examples.len() * (2 + moves.len()))?;
        let mut served = FixedBitSet::with_capacity(examples.len());
        served.extend(
            (0..served.len()).filter(|at| examples[*at].after(&moves).unmet(alphabet) == 0),
        );
        Ok(served)
    };
    plans.into_iter().map(cover).collect()
}
