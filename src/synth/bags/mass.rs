//! Weighted model counts of bags, by which the search is guided. No verdict rests on them.

use super::action::bit_of;
use crate::bdd::{Bdd, Level, Manager};
use crate::run::{Budget, Stop};
use rustc_hash::FxHashMap;
use std::ops::{Add, Mul};

/// 2 to the power of `-SCALE_BITS`.
const SCALE: f64 = f64::from_bits((1023 - SCALE_BITS as u64) << 52);
const SCALE_BITS: u32 = 256;

/// A probability, however small: `digits * SCALE ^ scale`.
#[derive(Clone, Copy, Debug)]
pub struct Mass {
    digits: f64,
    scale: i32,
}

impl Mass {
    pub const ZERO: Mass = Mass { digits: 0.0, scale: i32::MAX / 4 };
    pub const ONE: Mass = Mass::of(1.0);
    const HALF: Mass = Mass::of(0.5);

    pub const fn of(digits: f64) -> Mass {
        Mass { digits, scale: 0 }
    }

    /// One half to a power.
    pub fn halved(times: u32) -> Mass {
        Mass {
            digits: 0.5f64.powi((times % SCALE_BITS) as i32),
            scale: (times / SCALE_BITS) as i32,
        }
    }

    pub fn is_zero(self) -> bool {
        self.digits == 0.0
    }

    pub fn log2(self) -> f64 {
        self.digits.log2() - f64::from(SCALE_BITS) * f64::from(self.scale)
    }

    /// Its ratio to a mass that is no smaller.
    pub fn share_of(self, whole: Mass) -> f64 {
        if self.is_zero() {
            0.0
        } else {
            self.digits / whole.digits * SCALE.powi(self.scale - whole.scale)
        }
    }

    fn complement(self) -> Mass {
        Mass::of(1.0 - self.share_of(Mass::ONE))
    }
}

impl Add for Mass {
    type Output = Mass;

    #[inline]
    fn add(self, other: Mass) -> Mass {
        let (large, small) = if self.scale <= other.scale { (self, other) } else { (other, self) };
        match small.scale - large.scale {
            0 => Mass { digits: large.digits + small.digits, ..large },
            1 => Mass { digits: large.digits + small.digits * SCALE, ..large },
            _ => large,
        }
    }
}

impl Mul for Mass {
    type Output = Mass;

    #[inline]
    fn mul(self, other: Mass) -> Mass {
        match self.digits * other.digits {
            0.0 => Mass::ZERO,
            digits if digits < SCALE => {
                Mass { digits: digits / SCALE, scale: self.scale + other.scale + 1 }
            }
            digits => Mass { digits, scale: self.scale + other.scale },
        }
    }
}

/// A diagram as a list, children first, with the share of all states that each node accepts.
pub struct Diagram {
    /// The first two are false and true. Children are where the variable is false, and true.
    nodes: Vec<(Level, [u32; 2])>,
    masses: Vec<Mass>,
    root: usize,
}

impl Diagram {
    pub fn of(m: &Manager, f: &Bdd) -> Result<Diagram, Stop> {
        let nodes = m.flatten(f)?;
        let mut masses = vec![Mass::ZERO, Mass::ONE];
        for (_, [low, high]) in &nodes[2..] {
            masses.push((masses[*low as usize] + masses[*high as usize]) * Mass::HALF);
        }
        Ok(Diagram { root: if m.is_false(f) { 0 } else { nodes.len() - 1 }, nodes, masses })
    }

    pub fn size(&self) -> usize {
        self.nodes.len() - 2
    }

    pub fn mass(&self) -> Mass {
        self.masses[self.root]
    }

    /// The logarithm of how many states over so many bits it accepts, or 0 if none.
    pub fn log2_states(&self, bits: usize) -> f64 {
        (self.mass().log2() + bits as f64).max(0.0)
    }

    /// In order.
    pub fn support(&self) -> Vec<Level> {
        let mut support: Vec<Level> = self.nodes[2..].iter().map(|node| node.0).collect();
        support.sort_unstable();
        support.dedup();
        support
    }

    /// Whether it can be false, and whether it can be true, if only some variables are known.
    pub fn values(&self, known: impl Fn(Level) -> Option<bool>) -> [bool; 2] {
        let mut values = vec![[true, false], [false, true]];
        for (level, sides) in &self.nodes[2..] {
            let [low, high] = sides.map(|side| values[side as usize]);
            values.push(match known(*level) {
                Some(value) => {
                    if value {
                        high
                    } else {
                        low
                    }
                }
                None => [low[0] || high[0], low[1] || high[1]],
            });
        }
        values[self.root]
    }

    /// For each variable of the support, the share of the accepted states in which it is false, and
    /// true. A share that is too small to tell is 0.
    pub fn marginals(&self) -> FxHashMap<Level, [f64; 2]> {
        let mut reach = vec![Mass::ZERO; self.nodes.len()];
        reach[self.root] = Mass::ONE;
        let mut shares: FxHashMap<Level, [f64; 2]> = FxHashMap::default();
        for (at, (level, sides)) in self.nodes.iter().enumerate().skip(2).rev() {
            let (half, shares) = (reach[at] * Mass::HALF, shares.entry(*level).or_default());
            for (side, share) in sides.iter().map(|side| *side as usize).zip(shares) {
                reach[side] = reach[side] + half;
                *share += (half * self.masses[side]).share_of(self.mass());
            }
        }
        for [low, high] in shares.values_mut() {
            // Paths that skip the variable count for both values.
            let skipping = Some((1.0 - *low - *high) / 2.0).filter(|s| *s > 1e-12).unwrap_or(0.0);
            (*low, *high) = (*low + skipping, *high + skipping);
        }
        shares
    }
}

/// How nearly one bag lies within another, in logarithms.
#[derive(Clone, Copy, Debug)]
pub struct Closeness {
    /// The odds that a state of the first is in the second.
    pub odds: f64,
    /// The chance that it is there once its bits are flipped at random.
    pub near: f64,
}

/// `flips` has, for each bit, the chance that it is flipped.
pub fn closeness(
    inner: &Diagram,
    outer: &Diagram,
    flips: &[Mass],
    budget: &Budget,
) -> Result<Closeness, Stop> {
    let mut pairs = Pairs { inner, outer, flips, budget, known: FxHashMap::default() };
    let [hit, miss, near] = pairs.masses(inner.root as u32, outer.root as u32)?;
    if inner.mass().is_zero() {
        return Ok(Closeness { odds: f64::INFINITY, near: 0.0 });
    }
    Ok(Closeness { odds: hit.log2() - miss.log2(), near: near.log2() - inner.mass().log2() })
}

struct Pairs<'a> {
    inner: &'a Diagram,
    outer: &'a Diagram,
    flips: &'a [Mass],
    budget: &'a Budget,
    known: FxHashMap<[u32; 2], [Mass; 3]>,
}

impl Pairs<'_> {
    /// Of the first node's states: those in the second, those outside it, and those flipped into it.
    fn masses(&mut self, inner: u32, outer: u32) -> Result<[Mass; 3], Stop> {
        let mass = self.inner.masses[inner as usize];
        match (inner, outer) {
            (0, _) | (_, 0) => return Ok([Mass::ZERO, mass, Mass::ZERO]),
            (_, 1) => return Ok([mass, Mass::ZERO, mass]),
            _ => {}
        }
        if let Some(known) = self.known.get(&[inner, outer]) {
            return Ok(*known);
        }
        self.budget.spend(1)?;
        let (first, second) = (self.inner.nodes[inner as usize], self.outer.nodes[outer as usize]);
        let level = if inner == 1 { second.0 } else { first.0.min(second.0) };
        let ins = if inner != 1 && first.0 == level { first.1 } else { [inner; 2] };
        let outs = if second.0 == level { second.1 } else { [outer; 2] };
        let (low, high) = (self.masses(ins[0], outs[0])?, self.masses(ins[1], outs[1])?);
        let mut sums: [Mass; 3] = std::array::from_fn(|at| low[at] + high[at]);
        let flip = self.flips[bit_of(level)];
        if ins[0] != ins[1] && outs[0] != outs[1] && !flip.is_zero() {
            let flipped = self.masses(ins[0], outs[1])?[2] + self.masses(ins[1], outs[0])?[2];
            sums[2] = sums[2] * flip.complement() + flipped * flip;
        }
        Ok(*self.known.entry([inner, outer]).or_insert(sums.map(|sum| sum * Mass::HALF)))
    }
}
