//! Best-first planning with a delete relaxation: programs from examples of what a hole must write.
//! Where one plan cannot serve all examples, plans go under a decision tree.
//!
//! Its cost grows with the length of a program far more slowly than that of the search by size.

mod distance;
mod search;
mod space;
mod split;
mod stages;

use super::sample::Sample;
use crate::automaton::Value;
use crate::cfg::alphabet::Alphabet;
use crate::lang::{Block, SortId, VarId, size_of};
use crate::run::{Budget, Stop};
use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use search::{Planned, search};
use space::{Move, Space};
use std::rc::Rc;

/// How many tests are tried at one node before the tree is given up.
const TRIES: usize = 2;
/// The work on one tree, beside as much as a program in stages took.
const SECOND_OPINION: u64 = 20_000;

#[derive(Clone)]
pub struct Example {
    pub sample: Rc<Sample>,
    /// One for each variable that the hole reads.
    pub inputs: Vec<Value>,
    pub goals: Vec<(VarId, Value)>,
}

impl Example {
    /// Where the variable of a goal is among the inputs.
    fn register(&self, alphabet: Alphabet, goal: usize) -> usize {
        alphabet.hole.read.partition_point(|var| *var < self.goals[goal].0)
    }

    fn is_met(&self, alphabet: Alphabet, goal: usize) -> bool {
        self.inputs[self.register(alphabet, goal)] == self.goals[goal].1
    }

    fn unmet(&self, alphabet: Alphabet) -> usize {
        (0..self.goals.len()).filter(|goal| !self.is_met(alphabet, *goal)).count()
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
    Ok(matches!(search(&mut Space::new(alphabet, &[example]), budget)?, Planned::Exhausted))
}

/// A program for a hole without loops. It may exceed the hole's `size`.
pub fn learn(alphabet: Alphabet, examples: &[Example], budget: &Budget) -> Result<Learnt, Stop> {
    if examples.is_empty() {
        return Ok(Learnt::Program(Block::new()));
    }
    match search(&mut Space::new(alphabet, examples), budget)? {
        Planned::Found(moves) => return Ok(Learnt::Program(statements(alphabet, &moves))),
        Planned::Exhausted if alphabet.hole.straight => return Ok(Learnt::Impossible),
        _ if alphabet.hole.straight => return Ok(Learnt::GaveUp),
        _ => {}
    }
    // Of two programs that fit the examples, the smaller is the likelier to be right.
    let before = budget.spent();
    let staged = stages::in_stages(alphabet, examples, budget)?;
    let work = if staged.is_some() { SECOND_OPINION + budget.spent() - before } else { u64::MAX };
    let whole =
        budget.attempt(work, |budget| branches(alphabet, &mut examples.to_vec(), budget))?;
    let best = whole.flatten().into_iter().chain(staged).min_by_key(|block| size_of(block));
    Ok(best.map_or(Learnt::GaveUp, Learnt::Program))
}

/// One plan, or else a test with a tree on each side. If it succeeds, the examples have run it.
fn tree(
    alphabet: Alphabet,
    examples: &mut [Example],
    budget: &Budget,
) -> Result<Option<Block>, Stop> {
    let Planned::Found(moves) = search(&mut Space::new(alphabet, examples), budget)? else {
        return branches(alphabet, examples, budget);
    };
    examples.iter_mut().for_each(|example| *example = example.after(&moves));
    Ok(Some(statements(alphabet, &moves)))
}

fn branches(
    alphabet: Alphabet,
    examples: &mut [Example],
    budget: &Budget,
) -> Result<Option<Block>, Stop> {
    let Some(covers) = covers(alphabet, examples, budget)? else { return Ok(None) };
    let splits = split::splits(&mut Space::new(alphabet, examples), &covers, budget)?;
    for split in splits.into_iter().take(TRIES) {
        let side =
            |outcome| (0..split.holds.len()).filter(|at| split.holds[*at] == outcome).collect();
        let sides: [Vec<usize>; 2] = [true, false].map(side);
        let [mut yes, mut no]: [Vec<Example>; 2] = sides
            .each_ref()
            .map(|side| side.iter().map(|at| examples[*at].after(&split.prefix)).collect());
        if let Some(then) = tree(alphabet, &mut yes, budget)?
            && let Some(otherwise) = tree(alphabet, &mut no, budget)?
        {
            let results = sides.iter().flatten().zip(yes.into_iter().chain(no));
            results.for_each(|(at, after)| examples[*at] = after);
            let mut block = statements(alphabet, &split.prefix);
            block.push(alphabet.branch(split.test, then, otherwise));
            return Ok(Some(block));
        }
    }
    Ok(None)
}

fn statements(alphabet: Alphabet, moves: &[Move]) -> Block {
    moves.iter().map(|step| step.statement(alphabet)).collect()
}

/// For the plan of each example alone, the examples that it serves. `None` if one has no plan.
fn covers(
    alphabet: Alphabet,
    examples: &[Example],
    budget: &Budget,
) -> Result<Option<Vec<FixedBitSet>>, Stop> {
    let mut plans = IndexSet::new();
    for example in examples.chunks(1) {
        let Planned::Found(moves) = search(&mut Space::new(alphabet, example), budget)? else {
            return Ok(None);
        };
        plans.insert(moves);
    }
    let cover = |moves: Vec<Move>| {
        budget.spend(examples.len() * (2 + moves.len()))?;
        let mut served = FixedBitSet::with_capacity(examples.len());
        served.extend(
            (0..served.len()).filter(|at| examples[*at].after(&moves).unmet(alphabet) == 0),
        );
        Ok(served)
    };
    plans.into_iter().map(cover).collect::<Result<_, _>>().map(Some)
}
