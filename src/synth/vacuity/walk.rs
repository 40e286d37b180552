//! A depth-first walk on the automaton that passes each node only a few times and enters no call.

use super::probes::number;
use crate::automaton::{Facts, Verdict, Watch};
use crate::cfg::{Flow, Options, Step};
use crate::lang::Problem;
use crate::run::{Budget, Stop};
use fixedbitset::FixedBitSet;
use std::cmp::Reverse;

/// Each turn of a loop that gets to a new probe earns one more.
const MOST_VISITS: usize = 8;

/// Removes from `open` the failing probes that it gets to.
pub fn visit(program: &Problem, open: &mut FixedBitSet, budget: &Budget) -> Result<(), Stop> {
    let flow = Flow::of(program, Options { keep_terms: true, ..Options::default() });
    budget.spend(2 * flow.edges.len())?;
    let mut facts = Facts::of(&flow, Watch::Feasibility);
    let mut visits = vec![0; flow.node_count()];
    let mut left = open.count_ones(..);
    let (mut most_visits, mut left_before_turn) = (MOST_VISITS, left);
    let mut todo: Vec<_> = flow.edges_from(flow.main.entry).map(|e| (e, facts.mark())).collect();
    while let Some((edge, mark)) = todo.pop().filter(|_| left > 0) {
        let edge = &flow.edges[edge];
        budget.spend(4)?;
        facts.undo(mark);
        if edge.is_back() && std::mem::replace(&mut left_before_turn, left) > left {
            most_visits += 1;
        }
        match edge.step {
            Step::Fail => {
                left -= usize::from(open[number(edge.span)]);
                open.remove(number(edge.span));
            }
            Step::Call { .. } => {}
            _ if visits[edge.to.index()] == most_visits => {}
            _ if facts.step(&edge.step) != Verdict::Fine => {}
            _ => {
                visits[edge.to.index()] += 1;
                let first = todo.len();
                todo.extend(flow.edges_from(edge.to).map(|next| (next, facts.mark())));
                // The least visited is taken first, and of those the first in the text.
                todo[first..].sort_by_key(|(next, _)| {
                    let to = flow.edges[*next].to;
                    Reverse((visits[to.index()], to))
                });
            }
        }
    }
    Ok(())
}
