//! A shortest run into an error, in a game that is lost and in which the system has no input.

use super::board::Board;
use crate::bdd::{Bdd, Level};
use crate::circuit::{Node, Trace};
use crate::run::Stop;

/// The last step of the trace has an error of the objective.
pub fn trace(mut board: Board) -> Result<Trace, Stop> {
    let (m, aig) = (board.diagrams.m, board.diagrams.aig);
    // The states that are safe for 0, 1, 2, … steps.
    let mut rings: Vec<Bdd> = Vec::new();
    board.winning = m.constant(true);
    let start = loop {
        if let Some(path) = m.pick(&m.minus(&board.start, &board.winning)?, |_| false) {
            break path;
        }
        board.reveal(m.shape(&board.winning)?.support)?;
        let staying = board.staying()?;
        if staying == board.winning {
            return Err(Stop::internal("a game that was lost is won"));
        }
        rings.push(std::mem::replace(&mut board.winning, staying));
    };
    let mut state: Vec<bool> = aig.latches.iter().map(|latch| latch.reset == Some(true)).collect();
    for (level, value) in start {
        if let Node::Latch(latch) = board.diagrams.node(level) {
            state[latch] = value;
        }
    }
    let mut trace = Trace { start: state.clone(), inputs: Vec::new() };
    for ring in rings.iter().rev() {
        m.budget().spend(aig.nodes() / 8)?;
        let value = |level: Level| match board.diagrams.node(level) {
            Node::Latch(latch) => Some((level, state[latch])),
            Node::False | Node::Input(_) | Node::And(..) => None,
        };
        let here = m.cube(board.diagrams.levels().filter_map(value))?;
        let path = m.pick(&board.leaving(&here, ring)?, |_| false);
        let mut inputs = vec![false; aig.inputs];
        for (level, value) in path.ok_or_else(|| Stop::internal("a lost state has no bad step"))? {
            if let Node::Input(input) = board.diagrams.node(level) {
                inputs[input] = value;
            }
        }
        state = aig.next_state(&aig.evaluate(&state, &inputs));
        trace.inputs.push(inputs);
    }
    Ok(trace)
}
