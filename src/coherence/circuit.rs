//! Boolean circuits over facts. Constants are folded as gates are made, so building a circuit
//! also evaluates it over true, false and unknown.

use super::bounds::Bounds;
use crate::automaton::Verdict;
use index_vec::{IndexVec, define_index_type};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

define_index_type! { pub struct FactId = u32; }
define_index_type! { pub struct GateId = u32; }

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gate {
    Const(bool),
    /// A fact before the step.
    Before(FactId),
    /// A fact as the callee left it.
    Left(FactId),
    Inner(GateId),
}

pub const FALSE: Gate = Gate::Const(false);
pub const TRUE: Gate = Gate::Const(true);

#[derive(Clone, Copy)]
pub enum Operation {
    And,
    Or,
    /// The first input and not the second.
    Minus,
}

/// Each gate comes after its inputs.
#[derive(Default)]
pub struct Circuit(pub IndexVec<GateId, (Operation, [Gate; 2])>);

impl Circuit {
    pub fn and(&mut self, left: Gate, right: Gate) -> Gate {
        match (left, right) {
            (FALSE, _) | (_, FALSE) => FALSE,
            (TRUE, other) | (other, TRUE) => other,
            _ => self.join(Operation::And, left, right),
        }
    }

    pub fn or(&mut self, left: Gate, right: Gate) -> Gate {
        match (left, right) {
            (TRUE, _) | (_, TRUE) => TRUE,
            (FALSE, other) | (other, FALSE) => other,
            _ => self.join(Operation::Or, left, right),
        }
    }

    pub fn minus(&mut self, left: Gate, right: Gate) -> Gate {
        match (left, right) {
            (FALSE, _) | (_, TRUE) => FALSE,
            (_, FALSE) => left,
            _ if left == right => FALSE,
            _ => Gate::Inner(self.0.push((Operation::Minus, [left, right]))),
        }
    }

    pub fn any(&mut self, gates: impl IntoIterator<Item = Gate>) -> Gate {
        gates.into_iter().fold(FALSE, |any, gate| self.or(any, gate))
    }

    /// Makes the gate under a key hold also where both of these do.
    pub fn also<K: Ord>(
        &mut self,
        gates: &mut BTreeMap<K, Gate>,
        key: K,
        [left, right]: [Gate; 2],
    ) {
        let (both, known) = (self.and(left, right), gates.entry(key).or_insert(FALSE));
        *known = self.or(*known, both);
    }

    fn join(&mut self, operation: Operation, left: Gate, right: Gate) -> Gate {
        if left == right { left } else { Gate::Inner(self.0.push((operation, [left, right]))) }
    }

    /// The gates that one rests on, itself included, in order. It looks behind none that is known.
    pub fn behind(&self, gate: Gate, is_known: impl Fn(GateId) -> bool) -> Vec<GateId> {
        let (mut todo, mut seen) = (vec![gate], FxHashSet::default());
        while let Some(gate) = todo.pop() {
            if let Gate::Inner(id) = gate
                && !is_known(id)
                && seen.insert(id)
            {
                todo.extend(self.0[id].1);
            }
        }
        let mut gates: Vec<GateId> = seen.into_iter().collect();
        gates.sort_unstable();
        gates
    }
}

/// The facts that hold in one state.
pub type Holding = FxHashSet<FactId>;

/// What a step does to the facts, wherever they are within the bounds before it.
pub struct Transition {
    pub circuit: Circuit,
    /// Other facts stay as they are.
    pub changes: FxHashMap<FactId, Gate>,
    /// Whether the step can be taken.
    pub guard: Gate,
    pub is_incoherent: Gate,
}

impl Transition {
    pub fn after(&self, fact: FactId, before: &Bounds) -> Gate {
        self.changes.get(&fact).copied().unwrap_or_else(|| before.gate(fact, Gate::Before))
    }

    /// Takes the step from a single state.
    pub fn run(&self, facts: &mut Holding, left: &Holding) -> Verdict {
        let value = |gate: Gate, inner: &IndexVec<GateId, bool>| match gate {
            Gate::Const(value) => value,
            Gate::Before(fact) => facts.contains(&fact),
            Gate::Left(fact) => left.contains(&fact),
            Gate::Inner(id) => inner[id],
        };
        let mut inner = IndexVec::new();
        for (operation, inputs) in &self.circuit.0 {
            let [first, second] = inputs.map(|input| value(input, &inner));
            inner.push(match operation {
                Operation::And => first && second,
                Operation::Or => first || second,
                Operation::Minus => first && !second,
            });
        }
        let verdict = match [self.guard, self.is_incoherent].map(|gate| value(gate, &inner)) {
            [false, _] => Verdict::Infeasible,
            [true, true] => Verdict::Incoherent,
            [true, false] => Verdict::Fine,
        };
        let holding = self.changes.iter().filter(|(_, gate)| value(**gate, &inner));
        let holding: Vec<FactId> = holding.map(|(fact, _)| *fact).collect();
        facts.retain(|fact| !self.changes.contains_key(fact));
        facts.extend(holding);
        verdict
    }
}
