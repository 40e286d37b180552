//! Trades a failing run for a shorter one, since an engine reports the first that it meets.

use super::find_bug;
use crate::automaton::{Model, fails, interpret};
use crate::lang::Problem;
use crate::run::{Budget, Stop, unless_limited};

/// The work that the search may take: a few hundredths of a second.
const WORK: u64 = 300_000;
const FUEL: u64 = 1 << 26;
const TURNS: [usize; 6] = [0, 1, 2, 3, 5, 8];

/// A model on which the program fails after fewer turns of loops and calls, if one is found soon.
pub fn shorter(program: &Problem, model: &Model, budget: &Budget) -> Result<Option<Model>, Stop> {
    let search = |budget: &Budget| {
        for turns in TURNS.into_iter().take_while(|&turns| !fails(program, model, turns as u64)) {
            if let Some(found) = find_bug(program, turns, budget)? {
                return Ok((length(program, &found) < length(program, model)).then_some(found));
            }
        }
        Ok(None)
    };
    Ok(unless_limited(budget.attempt(WORK, search))?.flatten().flatten())
}

fn length(program: &Problem, model: &Model) -> usize {
    let mut events = 0;
    interpret(program, model, FUEL, &mut |_| events += 1);
    events
}
