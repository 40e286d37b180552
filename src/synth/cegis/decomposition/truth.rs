//! Truth tables over a few inputs, and specifications that leave some rows open.

use smallvec::{SmallVec, smallvec};
use std::ops::{BitAnd, BitOr, BitXor, Not};

/// For each of the six inputs within a word, the rows in which it is true.
const ROWS: [u64; 6] = [
    0xaaaa_aaaa_aaaa_aaaa,
    0xcccc_cccc_cccc_cccc,
    0xf0f0_f0f0_f0f0_f0f0,
    0xff00_ff00_ff00_ff00,
    0xffff_0000_ffff_0000,
    0xffff_ffff_0000_0000,
];

/// Fewer than six inputs still take a word, as a function that ignores the others.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Truth(SmallVec<[u64; 2]>);

impl Truth {
    pub fn constant(inputs: usize, value: bool) -> Truth {
        Truth(smallvec![if value { !0 } else { 0 }; 1 << inputs.saturating_sub(6)])
    }

    pub fn input(inputs: usize, input: usize) -> Truth {
        let word = |at: usize| match ROWS.get(input) {
            Some(rows) => *rows,
            None => 0u64.wrapping_sub((at >> (input - 6) & 1) as u64),
        };
        Truth((0..1 << inputs.saturating_sub(6)).map(word).collect())
    }

    /// The work of one operation.
    pub fn work(&self) -> usize {
        1 + self.0.len() / 48
    }

    pub fn is_false(&self) -> bool {
        self.0.iter().all(|word| *word == 0)
    }

    pub fn meets(&self, other: &Truth) -> bool {
        self.0.iter().zip(&other.0).any(|(one, other)| one & other != 0)
    }

    pub fn count(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn negated_if(&self, negate: bool) -> Truth {
        if negate { !self } else { self.clone() }
    }

    /// Applies a gate whose bit `2 * b + a` is its value for `a` here and `b` in the other.
    pub fn gate(&self, other: &Truth, gate: u8) -> Truth {
        let [neither, first, second, both] =
            [0, 1, 2, 3].map(|at| 0u64.wrapping_sub((gate >> at & 1).into()));
        self.zip(other, |a, b| !a & !b & neither | a & !b & first | !a & b & second | a & b & both)
    }

    pub fn cofactor(&self, input: usize, value: bool) -> Truth {
        self.across(input, |low, high| [if value { high } else { low }; 2])
    }

    pub fn exists(&self, input: usize) -> Truth {
        self.across(input, |low, high| [low | high; 2])
    }

    /// The rows in which the input has this value.
    pub fn only_where(&self, input: usize, value: bool) -> Truth {
        self.across(input, |low, high| if value { [0, high] } else { [low, 0] })
    }

    /// How many products it is the exclusive or of.
    pub fn monomials(&self, inputs: usize) -> usize {
        let transform = |table: Truth, input| table.across(input, |low, high| [low, low ^ high]);
        (0..inputs.max(6)).fold(self.clone(), transform).count()
    }

    /// Changes each two rows that differ only in one input.
    fn across(&self, input: usize, change: impl Fn(u64, u64) -> [u64; 2]) -> Truth {
        let mut words = self.0.clone();
        if let Some(rows) = ROWS.get(input) {
            for word in &mut words {
                let [low, high] = change(*word & !rows, (*word & rows) >> (1 << input));
                *word = low | high << (1 << input);
            }
        } else {
            for pair in words.chunks_mut(2 << (input - 6)) {
                let (lows, highs) = pair.split_at_mut(1 << (input - 6));
                lows.iter_mut().zip(highs).for_each(|(l, h)| [*l, *h] = change(*l, *h));
            }
        }
        Truth(words)
    }

    fn zip(&self, other: &Truth, combine: impl Fn(u64, u64) -> u64) -> Truth {
        let mut words = self.0.clone();
        words.iter_mut().zip(&other.0).for_each(|(one, other)| *one = combine(*one, *other));
        Truth(words)
    }
}

impl Not for &Truth {
    type Output = Truth;

    fn not(self) -> Truth {
        self.zip(self, |word, _| !word)
    }
}

macro_rules! bitwise {
    ($($name:ident $method:ident),*) => {$(
        impl $name for &Truth {
            type Output = Truth;

            fn $method(self, other: &Truth) -> Truth {
                self.zip(other, $name::$method)
            }
        }
    )*};
}

bitwise!(BitAnd bitand, BitOr bitor, BitXor bitxor);

/// The rows in which a function must be true, and those in which it must be false.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Spec {
    pub on: Truth,
    pub off: Truth,
}

impl Spec {
    pub fn exactly(function: Truth) -> Spec {
        Spec { off: !&function, on: function }
    }

    pub fn is_consistent(&self) -> bool {
        !self.on.meets(&self.off)
    }

    pub fn is_exact(&self) -> bool {
        (!&(&self.on | &self.off)).is_false()
    }

    pub fn allows(&self, function: &Truth) -> bool {
        let mut rows = self.on.0.iter().zip(&self.off.0).zip(&function.0);
        rows.all(|((on, off), value)| on & !value | off & value == 0)
    }

    pub fn negated_if(&self, negate: bool) -> Spec {
        if negate { Spec { on: self.off.clone(), off: self.on.clone() } } else { self.clone() }
    }

    /// What a function that ignores an input must do. `None` if none can meet this.
    pub fn without(&self, input: usize) -> Option<Spec> {
        let spec = Spec { on: self.on.exists(input), off: self.off.exists(input) };
        spec.is_consistent().then_some(spec)
    }

    /// What the second argument of a gate must be, given the first.
    pub fn for_second(&self, gate: u8, first: &Truth) -> Option<Spec> {
        let violated = |values: u8| {
            let output = first.gate(first, (values & 1) | (values & 2) << 2);
            &(&self.off & &output) | &(&self.on & &!&output)
        };
        let spec = Spec { on: violated(gate & 3), off: violated(gate >> 2) };
        spec.is_consistent().then_some(spec)
    }
}
