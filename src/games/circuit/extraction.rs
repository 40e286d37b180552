//! From the steps that a winning system may take to one function for each of its inputs, by
//! cofactors (Bloem et al.). A function may read the system's later inputs, so none is substituted.

use super::Strategy;
use super::board::Board;
use crate::circuit::{Invariant, Node};
use crate::run::Stop;

/// Adds the drivers and the invariant of a game that is won. `errors` are those that it is about.
pub fn extend(strategy: &mut Strategy, board: Board, errors: &[usize]) -> Result<(), Stop> {
    let controls = board.controls.clone();
    let (diagrams, mut moves, winning) = board.into_moves()?;
    let (m, controller, mut drivers) = (diagrams.m, &mut strategy.controller, Vec::new());
    let mut aig = diagrams.aig.blank();
    let (holds, order) = (diagrams.gates(&winning, &mut aig)?, diagrams.order());
    strategy.invariants.push(Invariant { errors: errors.to_vec(), aig, holds, order });
    moves = m.simplify(&moves, &winning)?;
    for level in controls {
        let Node::Input(input) = diagrams.node(level) else { continue };
        let [high, low] = m.cofactors(&moves, level)?;
        moves = m.or(&high, &low)?;
        let (on, off) =
            (m.and(&winning, &m.minus(&high, &low)?)?, m.and(&winning, &m.minus(&low, &high)?)?);
        let driver = if m.is_false(&on) || m.is_false(&off) {
            m.constant(!m.is_false(&on))
        } else {
            let care = m.or(&on, &off)?;
            let (may, must) = (m.simplify(&high, &care)?, m.simplify(&m.not(&low)?, &care)?);
            if m.shape(&may)?.nodes <= m.shape(&must)?.nodes { may } else { must }
        };
        drivers.push((input, diagrams.gates(&driver, &mut controller.aig)?));
    }
    controller.drivers.extend(drivers.into_iter().rev());
    Ok(())
}
