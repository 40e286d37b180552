//! Groups of errors that no input of the system connects. The system wins if it wins each group.

use crate::circuit::{Lit, Objective};
use indexmap::IndexMap;

/// The positions of the errors of each group. Those that the system cannot influence are one group.
pub fn of(objective: &Objective, is_controllable: &[bool]) -> Vec<Vec<usize>> {
    let Objective { aig, errors, constraint } = objective;
    // A constraint that fails ends the run for every error.
    if *constraint != Lit::TRUE {
        return vec![(0..errors.len()).collect()];
    }
    let mut readers = vec![Vec::new(); aig.nodes()];
    for at in aig.influence(errors.iter().copied()) {
        aig.operands(at).for_each(|operand| readers[operand.node()].push(at));
    }
    // Each node that an input of the system reaches, with the first such input.
    let mut sources: Vec<Option<usize>> = vec![None; aig.nodes()];
    let mut leaders: Vec<usize> = (0..aig.inputs).collect();
    for input in (0..aig.inputs).filter(|input| is_controllable[*input]) {
        let mut todo = vec![aig.input(input).node()];
        while let Some(at) = todo.pop() {
            match sources[at] {
                Some(other) => {
                    let other = leader(&mut leaders, other);
                    leaders[other] = input;
                }
                None => {
                    sources[at] = Some(input);
                    todo.extend(&readers[at]);
                }
            }
        }
    }
    let mut groups: IndexMap<Option<usize>, Vec<usize>> = IndexMap::new();
    for (at, error) in errors.iter().enumerate() {
        let group = sources[error.node()].map(|input| leader(&mut leaders, input));
        groups.entry(group).or_default().push(at);
    }
    groups.into_values().collect()
}

fn leader(leaders: &mut [usize], mut input: usize) -> usize {
    while leaders[input] != input {
        leaders[input] = leaders[leaders[input]];
        input = leaders[input];
    }
    input
}
