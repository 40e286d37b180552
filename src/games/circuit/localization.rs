//! Localization abstraction for games, with three-valued refinement (de Alfaro and Roy).
//!
//! The system first sets the hidden latches itself. If it still loses, it loses; if its winning states
//! hold for every value of those latches, it wins. Otherwise a prime implicant of the difference names
//! the latches to reveal. The winning states only shrink, so no round starts anew.

use super::board::{Board, Hidden};
use crate::bdd::{Bdd, Level};
use crate::run::{Counter, Stop};

/// A round may reveal so many latches, or half as many as are visible.
const FEWEST_REVEALED: usize = 4;

pub fn solve(board: &mut Board) -> Result<bool, Stop> {
    let m = board.diagrams.m;
    while board.solve(Hidden::Friendly)? {
        m.budget().stats().add(Counter::Rounds, 1);
        let Some(mut blamed) = blame(board, &m.minus(&board.winning, &board.staying()?)?)? else {
            return Ok(true);
        };
        let most = FEWEST_REVEALED.max(board.visible() / 2);
        // Where many latches must conspire, a few may be enough to foil them.
        if blamed.len() > most {
            let hoped = board.winning.clone();
            if board.solve(Hidden::Hostile)? {
                return Ok(true);
            }
            board.winning = hoped;
            blamed = cheapest(board, blamed, most)?;
        }
        board.reveal(blamed)?;
    }
    Ok(false)
}

/// So many of some latches: those whose next values have the fewest gates.
fn cheapest(board: &Board, latches: Vec<Level>, most: usize) -> Result<Vec<Level>, Stop> {
    let (diagrams, mut sized) = (&board.diagrams, Vec::new());
    for latch in latches {
        let gates = diagrams.aig.cone(diagrams.aig.operands(diagrams.nodes[latch.index()])).len();
        diagrams.m.budget().spend(gates)?;
        sized.push((gates, latch));
    }
    sized.sort_unstable();
    Ok(sized.into_iter().take(most).map(|(_, latch)| latch).collect())
}

/// The hidden latches of an implicant, none of which it can do without. `None` if there is none.
fn blame(board: &Board, doubtful: &Bdd) -> Result<Option<Vec<Level>>, Stop> {
    let m = board.diagrams.m;
    let Some(path) = m.pick(doubtful, |_| false) else { return Ok(None) };
    let (mut hidden, visible): (Vec<_>, Vec<_>) =
        path.into_iter().partition(|(level, _)| board.is_hidden(*level));
    let outside = m.simplify(&m.not(doubtful)?, &m.cube(visible)?)?;
    for at in (0..hidden.len()).rev() {
        let literal = hidden.remove(at);
        if m.meet(&m.cube(hidden.iter().copied())?, &outside)? {
            hidden.insert(at, literal);
        }
    }
    if hidden.is_empty() {
        return Err(Stop::internal("a state is in doubt whatever the hidden latches are"));
    }
    Ok(Some(hidden.into_iter().map(|(level, _)| level).collect()))
}
