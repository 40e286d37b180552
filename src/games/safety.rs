//! Safety games on BDDs: the greatest fixpoint of the controllable predecessor, by chaotic iteration.
//!
//! A game has positions, each with a set of states. A sketch has a position for each node of its
//! arena, and a circuit has one.

use crate::bdd::{Bdd, Manager};
use crate::run::Stop;
use std::collections::BTreeSet;

pub trait SafetyGame {
    type Position: Copy + Ord;
    /// What else finding a predecessor tells, for the strategies.
    type Detail;

    /// The states of a position that are not known to be lost.
    fn winning(&self, position: Self::Position) -> &Bdd;

    /// Where the system can make a move from a position end in such a state, whatever the
    /// environment does. It holds no state that is known to be lost.
    fn predecessor(&mut self, position: Self::Position) -> Result<(Bdd, Self::Detail), Stop>;

    fn shrink(&mut self, position: Self::Position, set: Bdd, detail: Self::Detail);

    /// The positions whose predecessors rest on this one's set.
    fn sources(&self, position: Self::Position) -> &[Self::Position];

    fn may_be_won(&self) -> Result<bool, Stop>;
}

/// Shrinks the sets until none changes or the start is lost, and tells whether the system wins.
/// Each sweep goes from the last of the `open` positions to the first.
pub fn solve<G: SafetyGame>(
    m: &Manager,
    game: &mut G,
    mut open: BTreeSet<G::Position>,
) -> Result<bool, Stop> {
    let mut sweep = 0;
    while !open.is_empty() && game.may_be_won()? {
        let (mut next, mut largest) = (open.last().copied(), 0);
        while let Some(position) = next {
            open.remove(&position);
            let (set, detail) = game.predecessor(position)?;
            if set != *game.winning(position) {
                largest = largest.max(m.shape(&set)?.nodes);
                game.shrink(position, set, detail);
                open.extend(game.sources(position));
            }
            next = open.range(..position).next_back().copied();
        }
        m.budget().stats().iteration("game", sweep, largest, 0);
        sweep += 1;
    }
    game.may_be_won()
}
