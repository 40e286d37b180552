//! Programs in stages: the variables that change in the same examples get a tree of their own.
//!
//! One tree for N flags that change independently has 2^N leaves, and N stages have one test each.

use super::{Example, tree};
use crate::cfg::alphabet::Alphabet;
use crate::lang::Block;
use crate::run::{Budget, Stop};
use indexmap::IndexMap;

/// `None` if all the variables change together, or if no order of the stages works.
pub fn in_stages(
    alphabet: Alphabet,
    examples: &[Example],
    budget: &Budget,
) -> Result<Option<Block>, Stop> {
    let mut groups: IndexMap<Vec<bool>, Vec<usize>> = IndexMap::new();
    for goal in 0..examples[0].goals.len() {
        let changes: Vec<bool> = examples.iter().map(|e| !e.is_met(alphabet, goal)).collect();
        if changes.contains(&true) {
            groups.entry(changes).or_default().push(goal);
        }
    }
    if groups.len() < 2 {
        return Ok(None);
    }
    let mut waiting: Vec<Vec<usize>> = groups.into_values().collect();
    let (mut examples, mut block) = (examples.to_vec(), Block::new());
    // Each stage leaves the variables of the later ones as they are.
    'stages: while !waiting.is_empty() {
        for (index, group) in waiting.iter().enumerate() {
            let only = |example: &Example| {
                let mut only = example.clone();
                for goal in (0..only.goals.len()).filter(|goal| !group.contains(goal)) {
                    only.goals[goal].1 = example.inputs[example.register(alphabet, goal)];
                }
                only
            };
            let mut stage: Vec<Example> = examples.iter().map(only).collect();
            budget.spend(stage.len() * stage[0].inputs.len() / 4)?;
            let Some(statements) = tree(alphabet, &mut stage, budget)? else { continue };
            block.extend(statements);
            examples
                .iter_mut()
                .zip(stage)
                .for_each(|(example, after)| example.inputs = after.inputs);
            waiting.remove(index);
            continue 'stages;
        }
        return Ok(None);
    }
    Ok(Some(block))
}
