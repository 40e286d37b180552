//! Files and witnesses to bytes.

use super::File;
use crate::circuit::Trace;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Text,
    Binary,
}

impl File {
    /// The bytes, and what each literal without negation is called in them. The binary encoding
    /// must number inputs, latches and gates in that order.
    pub(super) fn write(&self, encoding: Encoding) -> (Vec<u8>, FxHashMap<u32, u32>) {
        let is_text = encoding == Encoding::Text;
        let defined = [0].into_iter().chain(self.inputs.iter().copied());
        let defined =
            defined.chain(self.latches.iter().copied().chain(self.gates()).map(|line| line[0]));
        let names: FxHashMap<u32, u32> =
            defined.zip(0..).map(|(lit, at)| (lit, if is_text { lit } else { 2 * at })).collect();
        let name = |lit: u32| names[&(lit & !1)] | lit & 1;
        let max_variable = if is_text { self.max_variable as usize } else { names.len() - 1 };
        let (inputs, latches, ands) = (self.inputs.len(), self.latches.len(), self.ands.len());
        let mut header = vec![max_variable, inputs, latches, self.outputs.len(), ands];
        header.extend([self.bads.len(), self.constraints.len()]);
        while header.len() > 5 && header.last() == Some(&0) {
            header.pop();
        }
        let mut bytes = Vec::from(if is_text { "aag " } else { "aig " });
        line(&mut bytes, header);
        if is_text {
            self.inputs.iter().for_each(|input| line(&mut bytes, [input]));
        }
        for latch in &self.latches {
            let written = usize::from(!is_text)..if latch[2] == 0 { 2 } else { 3 };
            line(&mut bytes, latch[written].iter().map(|lit| name(*lit)));
        }
        for lit in self.outputs.iter().chain(&self.bads).chain(&self.constraints) {
            line(&mut bytes, [name(*lit)]);
        }
        if is_text {
            self.ands.iter().for_each(|gate| line(&mut bytes, gate));
        } else {
            for [gate, a, b] in self.gates().map(|gate| gate.map(name)) {
                delta(&mut bytes, gate - a.max(b));
                delta(&mut bytes, a.abs_diff(b));
            }
        }
        for section in *b"ilobc" {
            for ((_, at), name) in self.symbols.range((section, 0)..(section + 1, 0)) {
                bytes.extend(
                    format!("{}{at} ", section as char).bytes().chain(name.iter().copied()),
                );
                bytes.push(b'\n');
            }
        }
        (bytes, names)
    }
}

fn line(bytes: &mut Vec<u8>, numbers: impl IntoIterator<Item = impl ToString>) {
    let numbers: Vec<String> = numbers.into_iter().map(|number| number.to_string()).collect();
    bytes.extend(numbers.join(" ").bytes().chain([b'\n']));
}

fn delta(bytes: &mut Vec<u8>, mut number: u32) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

/// A trace that ends in the bad state of this position.
pub fn witness(trace: &Trace, bad: usize) -> String {
    let row = |bits: &Vec<bool>| {
        bits.iter().map(|bit| if *bit { '1' } else { '0' }).collect::<String>() + "\n"
    };
    let rows: String = [&trace.start].into_iter().chain(&trace.inputs).map(row).collect();
    format!("1\nb{bad}\n{rows}.\n")
}
