//! Boolean circuits, which can be run on many inputs at once, and can say why an output has its value.

use crate::bdd::{Bdd, Level, Manager};
use crate::problem::flow::EdgeId;
use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// The output of a gate, or its negation.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Signal(u32);

impl Signal {
    pub const FALSE: Signal = Signal(0);
    pub const TRUE: Signal = Signal(1);

    pub fn gate(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    /// The signal which says that this one has the value.
    pub fn is(self, value: bool) -> Signal {
        if value { self } else { !self }
    }
}

impl std::ops::Not for Signal {
    type Output = Signal;

    fn not(self) -> Signal {
        Signal(self.0 ^ 1)
    }
}

/// A gate comes after those that it reads.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Gate {
    False,
    /// A bit of the state.
    Latch(Level),
    /// True only where the first of two edges is open, and false only where the second is.
    Choice([Signal; 2], [EdgeId; 2]),
    Ite([Signal; 3]),
}

impl Gate {
    pub fn reads(&self) -> &[Signal] {
        match self {
            Gate::False | Gate::Latch(_) => &[],
            Gate::Choice(open, _) => open,
            Gate::Ite(parts) => parts,
        }
    }
}

/// A value for each of many runs.
pub type Lanes = [u64; 4];

pub fn read(values: &[Lanes], signal: Signal) -> Lanes {
    let flip = 0u64.wrapping_sub(u64::from(signal.is_negated()));
    values[signal.gate()].map(|word| word ^ flip)
}

pub struct Circuit {
    pub gates: IndexSet<Gate, FxBuildHasher>,
}

impl Circuit {
    pub fn new() -> Self {
        Circuit { gates: [Gate::False].into_iter().collect() }
    }

    pub fn add(&mut self, gate: Gate) -> Signal {
        Signal(2 * self.gates.insert_full(gate).0 as u32)
    }

    pub fn ite(&mut self, test: Signal, yes: Signal, no: Signal) -> Signal {
        match (yes, no) {
            _ if test == Signal::TRUE || yes == no => yes,
            _ if test == Signal::FALSE => no,
            (Signal::TRUE, Signal::FALSE) => test,
            (Signal::FALSE, Signal::TRUE) => !test,
            _ => self.add(Gate::Ite([test, yes, no])),
        }
    }

    pub fn and(&mut self, left: Signal, right: Signal) -> Signal {
        self.ite(left, right, Signal::FALSE)
    }

    pub fn or(&mut self, left: Signal, right: Signal) -> Signal {
        self.ite(left, Signal::TRUE, right)
    }

    /// A function of some signals, one for each level.
    pub fn function(&mut self, m: &Manager, f: &Bdd, inputs: &[Signal]) -> Signal {
        self.function_with(m, f, inputs, &mut FxHashMap::default())
    }

    fn function_with(
        &mut self,
        m: &Manager,
        f: &Bdd,
        inputs: &[Signal],
        known: &mut FxHashMap<Bdd, Signal>,
    ) -> Signal {
        let Some((level, high, low)) = m.top(f) else { return Signal::TRUE.is(m.is_true(f)) };
        if let Some(signal) = known.get(f) {
            return *signal;
        }
        let [high, low] = [high, low].map(|side| self.function_with(m, &side, inputs, known));
        *known.entry(f.clone()).or_insert(self.ite(inputs[level.index()], high, low))
    }

    /// Gives each gate its value. The latches have theirs, and the choices what they would prefer.
    /// Returns the lanes in which some choice has neither edge open, and takes the second.
    pub fn run(&self, values: &mut [Lanes]) -> Lanes {
        let mut stuck = Lanes::default();
        for (index, gate) in self.gates.iter().enumerate() {
            values[index] = match gate {
                Gate::False | Gate::Latch(_) => continue,
                Gate::Choice([first, second], _) => {
                    let (first, second) = (read(values, *first), read(values, *second));
                    stuck = std::array::from_fn(|at| stuck[at] | !(first[at] | second[at]));
                    std::array::from_fn(|at| first[at] & (values[index][at] | !second[at]))
                }
                Gate::Ite([test, yes, no]) => {
                    let (test, yes, no) =
                        (read(values, *test), read(values, *yes), read(values, *no));
                    std::array::from_fn(|at| test[at] & yes[at] | !test[at] & no[at])
                }
            };
        }
        stuck
    }

    /// Gates whose values force those of the outputs, if the choices among them stay as they are.
    pub fn causes(&self, outputs: &[Signal], holds: impl Fn(Signal) -> bool) -> FixedBitSet {
        let (mut causes, mut todo) =
            (FixedBitSet::with_capacity(self.gates.len()), outputs.to_vec());
        while let Some(signal) = todo.pop() {
            match self.gates[signal.gate()] {
                _ if causes.put(signal.gate()) => {}
                Gate::False | Gate::Latch(_) => {}
                Gate::Choice(open, _) => {
                    todo.push(open[usize::from(holds(signal) == signal.is_negated())]);
                }
                Gate::Ite([test, yes, no]) => {
                    let (selected, other) = if holds(test) { (yes, no) } else { (no, yes) };
                    let is_moot = other.gate() == 0 && holds(other) == holds(selected);
                    todo.extend((!is_moot).then_some(test).into_iter().chain([selected]));
                }
            }
        }
        causes
    }
}
