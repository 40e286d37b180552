//! From the steps that a winning system may take to one function for each of its inputs, by
//! cofactors (Bloem et al.). A function may read the system's later inputs, so none is substituted.

use super::Strategy;
use super::board::Board;
use crate::bdd::{Bdd, Manager};
use crate::circuit::{Invariant, Node};
use crate::run::{Extension, Stop};

/// The work for making the drivers read fewer signals, by half that of the game.
const NARROWING: Extension = Extension { times: 1, more: 1_000_000 };

/// Adds the drivers and the invariant of a game that is won. `errors` are those that it is about.
pub fn extend(strategy: &mut Strategy, board: Board, errors: &[usize]) -> Result<(), Stop> {
    let controls = board.controls.clone();
    let (diagrams, mut moves, winning) = board.into_moves()?;
    let (m, controller, mut drivers) = (diagrams.m, &mut strategy.controller, Vec::new());
    let mut aig = diagrams.aig.blank();
    let (holds, order) = (diagrams.gates(&winning, &mut aig)?, diagrams.order());
    strategy.invariants.push(Invariant { errors: errors.to_vec(), aig, holds, order });
    moves = m.simplify(&moves, &winning)?;
    let share = NARROWING.after(m.budget().spent() / 2) / controls.len().max(1) as u64;
    for level in controls {
        let Node::Input(input) = diagrams.node(level) else { continue };
        let [high, low] = m.cofactors(&moves, level)?;
        moves = m.or(&high, &low)?;
        let on = m.and(&winning, &m.minus(&high, &low)?)?;
        let off = m.and(&winning, &m.minus(&low, &high)?)?;
        let driver = if m.is_false(&on) || m.is_false(&off) {
            m.constant(!m.is_false(&on))
        } else {
            let care = m.or(&on, &off)?;
            let mut candidates = vec![m.simplify(&high, &care)?, m.simplify(&m.not(&low)?, &care)?];
            let until = m.budget().spent() + share;
            candidates.push(on_fewer_variables(m, on, off, until)?);
            let sized = candidates.into_iter().map(|f| Ok((m.shape(&f)?.nodes, f)));
            let sized = sized.collect::<Result<Vec<_>, Stop>>()?;
            sized.into_iter().min_by_key(|(nodes, _)| *nodes).map_or(high, |(_, f)| f)
        };
        drivers.push((input, diagrams.gates(&driver, &mut controller.aig)?));
    }
    controller.drivers.extend(drivers.into_iter().rev());
    Ok(())
}

/// A function that is true on `on` and false on `off`. It does without each variable that is not
/// needed to tell them apart, as far as there is work to try.
fn on_fewer_variables(m: &Manager, mut on: Bdd, mut off: Bdd, until: u64) -> Result<Bdd, Stop> {
    let mut vars = m.shape(&m.or(&on, &off)?)?.support;
    vars.extend(m.shape(&on)?.support);
    vars.sort_unstable_by_key(|var| std::cmp::Reverse(*var));
    vars.dedup();
    for var in vars.into_iter().take_while(|_| m.budget().spent() < until) {
        let var = m.var(var)?;
        let wider = m.exists(&on, &var)?;
        if !m.meet(&wider, &off)? {
            (on, off) = (wider, m.exists(&off, &var)?);
        }
    }
    m.simplify(&on, &m.or(&on, &off)?)
}
