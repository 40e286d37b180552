//! Running a circuit bit for bit.

use super::{Aig, Circuit, Lit, Node};

/// The latches at the start, and the inputs at each step.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Trace {
    pub start: Vec<bool>,
    pub inputs: Vec<Vec<bool>>,
}

/// The value of every node at one step.
pub struct Values(Vec<bool>);

impl Values {
    pub fn of(&self, lit: Lit) -> bool {
        self.0[lit.node()] != lit.is_negated()
    }
}

impl Aig {
    pub fn evaluate(&self, latches: &[bool], inputs: &[bool]) -> Values {
        let mut values = Values(Vec::with_capacity(self.nodes()));
        for at in 0..self.nodes() {
            values.0.push(match self.node(at) {
                Node::False => false,
                Node::Input(input) => inputs[input],
                Node::Latch(latch) => latches[latch],
                Node::And(a, b) => values.of(a) && values.of(b),
            });
        }
        values
    }

    pub fn next_state(&self, values: &Values) -> Vec<bool> {
        self.latches.iter().map(|latch| values.of(latch.next)).collect()
    }

    pub fn may_start_in(&self, state: &[bool]) -> bool {
        self.latches.iter().zip(state).all(|(latch, value)| latch.reset != Some(!value))
    }
}

impl Circuit {
    /// The first step at which a trace fails, and which of `bads` is true there.
    pub fn failure(&self, trace: &Trace) -> Option<(usize, usize)> {
        let mut state = Some(trace.start.clone()).filter(|start| self.aig.may_start_in(start))?;
        for (step, inputs) in trace.inputs.iter().enumerate() {
            let values = self.aig.evaluate(&state, inputs);
            if !self.constraints.iter().all(|constraint| values.of(*constraint)) {
                return None;
            } else if let Some(bad) = self.bads.iter().position(|bad| values.of(*bad)) {
                return Some((step, bad));
            }
            state = self.aig.next_state(&values);
        }
        None
    }
}
