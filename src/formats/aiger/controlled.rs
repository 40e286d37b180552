//! A game's file with a controller in place of the system's inputs.

use super::{Encoding, File, read};
use crate::circuit::{Circuit, Controller, Lit, Node};
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Controlled {
    pub bytes: Vec<u8>,
    /// The position of each input that was, with the gate that it is now.
    cuts: Vec<(usize, u32)>,
}

impl Controlled {
    /// The game and the controller that the bytes hold. `None` if they are malformed.
    pub fn read_back(&self) -> Option<(Circuit, Controller)> {
        Some(read(&self.bytes).ok()?.cut_open(&self.cuts))
    }
}

impl File {
    /// `None` if the format has no numbers left for the controller's gates.
    pub fn with_controller(
        &self,
        controller: &Controller,
        encoding: Encoding,
    ) -> Option<Controlled> {
        let (file, cuts) = self.driven_by(controller)?;
        let (bytes, names) = file.write(encoding);
        Some(Controlled {
            bytes,
            cuts: cuts.into_iter().map(|(at, gate)| (at, names[&gate])).collect(),
        })
    }

    /// The file in which a controller takes the place of inputs, and the gate that each such input
    /// has become. As SYNTCOMP asks, all else keeps its number.
    fn driven_by(&self, controller: &Controller) -> Option<(File, Vec<(usize, u32)>)> {
        let Controller { aig, drivers } = controller;
        let mut file = self.clone();
        let mut lits: FxHashMap<usize, u32> = FxHashMap::default();
        let of = |lits: &FxHashMap<usize, u32>, lit: Lit| {
            lits[&lit.node()] ^ u32::from(lit.is_negated())
        };
        let mut cone = aig.cone(drivers.iter().map(|driver| driver.1)).into_iter();
        for (input, driver) in drivers {
            while !lits.contains_key(&driver.node()) {
                let at = cone.next()?;
                let lit = match aig.node(at) {
                    Node::False => 0,
                    Node::Input(input) => self.inputs[input],
                    Node::Latch(latch) => self.latches[latch][0],
                    Node::And(a, b) => {
                        file.max_variable += 1;
                        let gate = file.max_variable.checked_mul(2)?;
                        file.ands.push([gate, of(&lits, a), of(&lits, b)]);
                        gate
                    }
                };
                lits.insert(at, lit);
            }
            file.ands.push([self.inputs[*input], of(&lits, *driver), 1]);
        }
        // The new gates read none of the old.
        file.sorted.splice(..0, self.ands.len() as u32..file.ands.len() as u32);
        let is_cut: FxHashSet<usize> = drivers.iter().map(|driver| driver.0).collect();
        let kept = || (0..self.inputs.len()).filter(|at| !is_cut.contains(at));
        file.inputs = kept().map(|at| self.inputs[at]).collect();
        file.symbols.retain(|(section, _), _| *section != b'i');
        let renamed = |(new, old)| Some(((b'i', new), self.symbols.get(&(b'i', old))?.clone()));
        file.symbols.extend(kept().enumerate().filter_map(renamed));
        Some((file, drivers.iter().map(|(at, _)| (*at, self.inputs[*at])).collect()))
    }
}
