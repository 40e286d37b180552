//! AIGER 1.9, as text and binary (Biere, Heljanko and Wieringa).

mod controlled;
mod read;
#[cfg(test)]
mod tests;
mod write;

pub use read::{Place, read};
pub use write::{Encoding, witness};

use crate::circuit::{Aig, Circuit, Controller, Latch, Lit, Names};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// In SYNTCOMP's games, the system's inputs have names that start so.
const CONTROLLABLE: &str = "controllable_";

/// A well-formed file in its own numbering: a literal is twice a variable, plus one if negated.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct File {
    max_variable: u32,
    inputs: Vec<u32>,
    /// The latch, its next value and its reset value.
    latches: Vec<[u32; 3]>,
    outputs: Vec<u32>,
    bads: Vec<u32>,
    constraints: Vec<u32>,
    /// The gate and its operands.
    ands: Vec<[u32; 3]>,
    /// The positions of the gates, each after those that it reads.
    sorted: Vec<u32>,
    /// By the letter of a section and a position in it.
    symbols: BTreeMap<(u8, usize), Vec<u8>>,
}

/// What the literals of a file have become.
struct Lits(FxHashMap<u32, Lit>);

impl Lits {
    fn of(&self, lit: u32) -> Lit {
        self.0[&(lit & !1)].negated_if(lit & 1 == 1)
    }
}

impl File {
    /// The positions of the system's inputs.
    pub fn controllable(&self) -> Vec<usize> {
        let named = self.names(b'i').into_iter();
        named.filter(|(_, name)| name.starts_with(CONTROLLABLE)).map(|(at, _)| at).collect()
    }

    pub fn reset(&mut self, latch: usize, value: bool) {
        self.latches[latch][2] = u32::from(value);
    }

    fn names(&self, section: u8) -> BTreeMap<usize, String> {
        let symbols = self.symbols.range((section, 0)..(section + 1, 0));
        symbols.map(|((_, at), name)| (*at, String::from_utf8_lossy(name).into_owned())).collect()
    }

    /// Without a section of bad states, the outputs are the bad states.
    pub fn circuit(&self) -> Circuit {
        self.cut_open(&[]).0
    }

    /// The circuit in which some gates are inputs again, at the given positions, and what drove them.
    fn cut_open(&self, cuts: &[(usize, u32)]) -> (Circuit, Controller) {
        let (bads, section) =
            if self.bads.is_empty() { (&self.outputs, b'o') } else { (&self.bads, b'b') };
        let next = self.latches.iter().map(|latch| &latch[1]);
        let (mut aig, lits) = self.cone(next.chain(bads).chain(&self.constraints), cuts);
        for (latch, [_, next, reset]) in aig.latches.iter_mut().zip(&self.latches) {
            *latch = Latch { next: lits.of(*next), reset: (*reset < 2).then_some(*reset == 1) };
        }
        let all = |section: &[u32]| section.iter().map(|lit| lits.of(*lit)).collect();
        let names = Names {
            inputs: self.names(b'i'),
            latches: self.names(b'l'),
            bads: self.names(section),
        };
        let circuit = Circuit { aig, bads: all(bads), constraints: all(&self.constraints), names };
        let mut operands: FxHashMap<u32, [u32; 2]> =
            cuts.iter().map(|cut| (cut.1, [0; 2])).collect();
        for [gate, a, b] in &self.ands {
            operands.entry(*gate).and_modify(|operands| *operands = [*a, *b]);
        }
        let (mut aig, lits) = self.cone(operands.values().flatten(), cuts);
        let driver = |(at, gate): &(usize, u32)| {
            (*at, aig.and(lits.of(operands[gate][0]), lits.of(operands[gate][1])))
        };
        let drivers = cuts.iter().map(driver).collect();
        (circuit, Controller { aig, drivers })
    }

    /// Each after those that it reads.
    fn gates(&self) -> impl DoubleEndedIterator<Item = [u32; 3]> {
        self.sorted.iter().map(|at| self.ands[*at as usize])
    }

    /// The gates that some literals read, down to inputs, latches and cuts.
    fn cone<'a>(&self, roots: impl Iterator<Item = &'a u32>, cuts: &[(usize, u32)]) -> (Aig, Lits) {
        let mut aig = Aig::new(self.inputs.len() + cuts.len(), self.latches.len());
        let is_cut: FxHashSet<usize> = cuts.iter().map(|cut| cut.0).collect();
        let inputs =
            (0..aig.inputs).filter(|at| !is_cut.contains(at)).zip(self.inputs.iter().copied());
        let inputs = inputs.chain(cuts.iter().copied()).map(|(at, input)| (input, aig.input(at)));
        let latches = self.latches.iter().enumerate().map(|(at, latch)| (latch[0], aig.latch(at)));
        let mut lits = Lits(inputs.chain(latches).chain([(0, Lit::FALSE)]).collect());
        let (mut is_read, mut cone) = (FxHashSet::from_iter(roots.map(|lit| lit & !1)), Vec::new());
        for [gate, a, b] in self.gates().rev() {
            if is_read.contains(&gate) && !lits.0.contains_key(&gate) {
                is_read.extend([a & !1, b & !1]);
                cone.push([gate, a, b]);
            }
        }
        for [gate, a, b] in cone.into_iter().rev() {
            lits.0.insert(gate, aig.and(lits.of(a), lits.of(b)));
        }
        (aig, lits)
    }
}
