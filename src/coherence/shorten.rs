//! Cuts turns of loops and levels of recursion out of an incoherent execution.

use crate::automaton::{Follower, Verdict, Watch};
use crate::cfg::{Execution, Flow, Move, Step};
use crate::run::{Budget, Stop};

/// About a fifth of a second. Then the shortest so far stands.
const MOST_WORK: u64 = 2_000_000;

/// `None` if the execution is coherent.
pub fn shorten(
    flow: &Flow,
    mut execution: Execution,
    budget: &Budget,
) -> Result<Option<Execution>, Stop> {
    let mut follower = Follower::new(flow, Watch::Coherence);
    // An execution found in one part may be incoherent in another before its end.
    let Some(length) = incoherent_prefix(flow, &mut follower, &execution, budget)? else {
        return Ok(None);
    };
    execution.truncate(length);
    budget.attempt(MOST_WORK, |budget| {
        let mut start = 0;
        while start < execution.len() {
            match cut_at(flow, &mut follower, &execution, start, budget)? {
                Some(shorter) => execution = shorter,
                None => start += 1,
            }
        }
        Ok(())
    })?;
    Ok(Some(execution))
}

/// Skips from a loop's head or a call to a later visit of it, the furthest first.
fn cut_at(
    flow: &Flow,
    follower: &mut Follower,
    execution: &[Move],
    start: usize,
    budget: &Budget,
) -> Result<Option<Execution>, Stop> {
    let Move::Take(edge) = execution[start] else { return Ok(None) };
    let head = flow.edges[edge].to;
    let is_revisit = |later: &usize| match (&flow.edges[edge].step, execution[*later]) {
        (Step::Call { .. }, taken) => taken == Move::Take(edge),
        (_, taken) => flow.edges[taken.edge()].is_back() && flow.edges[taken.edge()].to == head,
    };
    if !matches!(flow.edges[edge].step, Step::Call { .. } | Step::Skip) {
        return Ok(None);
    }
    budget.spend(1 + (execution.len() - start) / 64)?;
    let revisits: Vec<usize> = (start + 1..execution.len()).filter(is_revisit).collect();
    let mut count = revisits.len();
    while count > 0 {
        let mut shorter = [&execution[..=start], &execution[revisits[count - 1] + 1..]].concat();
        if let Some(length) = incoherent_prefix(flow, follower, &shorter, budget)? {
            shorter.truncate(length);
            return Ok(Some(shorter));
        }
        count /= 2;
    }
    Ok(None)
}

/// The number of moves up to the first incoherent one, if they are a path of the graph.
pub fn incoherent_prefix(
    flow: &Flow,
    follower: &mut Follower,
    moves: &[Move],
    budget: &Budget,
) -> Result<Option<usize>, Stop> {
    follower.restart();
    let (mut node, mut calls) = (flow.main.entry, Vec::new());
    for (position, taken) in moves.iter().enumerate() {
        let (edge, step) = (&flow.edges[taken.edge()], flow.step(*taken));
        budget.spend(follower.cost(step))?;
        let follows = match *taken {
            Move::Take(_) => edge.from == node,
            Move::Return(call) => calls.pop() == Some((call, node)),
        };
        node = edge.to;
        if let Step::Call { proc, .. } = step {
            let body = flow.routines[*proc].body;
            calls.push((taken.edge(), body.exit));
            node = body.entry;
        }
        match follows.then(|| follower.step(step)) {
            Some(Verdict::Fine) => {}
            verdict => return Ok((verdict == Some(Verdict::Incoherent)).then_some(position + 1)),
        }
    }
    Ok(None)
}
