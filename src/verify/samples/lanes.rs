//! Terms and formulas on plain numbers, in many runs at once. A function is a hash of its arguments.

use super::domains::{self, BySort};
use super::history::Origin;
use super::maps::{FIRST_WRITTEN, Maps};
use crate::encode::chc::Chc;
use crate::lang::theory::{Laws, MapSort};
use crate::lang::{SortId, SymbolId};
use crate::smt::dag::{Dag, Expr, ExprId, Op};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::sync::Arc;

pub const LANES: usize = 64;
/// A value for each run. A truth has all its bits alike.
pub type Lanes = [u16; LANES];
/// A function that repeats a value gives a constant, or one of so many others.
const FEW_VALUES: usize = 3;
/// In every other run, one value in so many is none of the constants that its sort is assumed to have.
const STRAYING: u16 = 16;
/// The work of an application in all lanes, in parts of a unit.
const HASHING: usize = 12;
const READING: usize = 150;
const WRITING: usize = 900;

/// One state for each lane.
#[derive(Clone)]
pub struct Batch {
    pub places: Lanes,
    pub origins: [Origin; LANES],
    /// Each run has functions of its own.
    pub seeds: Lanes,
    /// Of `true`, and of the inputs that stand for the variables.
    pub values: IndexVec<ExprId, Lanes>,
}

/// Unlike `array::from_fn`, this is always inlined, and so runs on vectors.
#[inline(always)]
pub fn each<T: Copy + Default>(mut value: impl FnMut(usize) -> T) -> [T; LANES] {
    let mut lanes = [T::default(); LANES];
    let mut lane = 0;
    while lane < LANES {
        lanes[lane] = value(lane);
        lane += 1;
    }
    lanes
}

#[inline]
pub fn truth(holds: bool) -> u16 {
    0u16.wrapping_sub(holds.into())
}

pub fn mask(truths: &Lanes) -> u64 {
    let bytes: [u8; LANES] = each(|lane| truths[lane] as u8 & 1);
    // The product gathers the low bits of eight bytes in the highest.
    let gather =
        |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    bytes.as_chunks().0.iter().rev().fold(0, |mask, eight| mask << 8 | gather(eight))
}

#[inline]
pub fn blend(tests: &Lanes, yes: &Lanes, no: &Lanes) -> Lanes {
    each(|lane| tests[lane] & yes[lane] | !tests[lane] & no[lane])
}

pub struct Evaluator {
    /// The variables that no turn changes.
    pub constants: BySort,
    domains: BySort,
    laws: Arc<Laws>,
    pub maps: RefCell<Maps>,
    /// The chance that a toss or a relation holds. By these, a run takes the arms of a chain about
    /// equally often.
    odds: FxHashMap<Op, f32>,
    values: IndexVec<ExprId, Lanes>,
}

impl Evaluator {
    pub fn new(chc: &Chc) -> Self {
        let (dag, constants) = (&chc.dag, domains::constants(chc));
        let mut weights = FxHashMap::<Op, [usize; 2]>::default();
        for (test, behind) in &chc.tests {
            for part in dag.parts(&Expr::of(test.id())) {
                let holds = part.is_positive() == test.is_positive();
                weights.entry(dag[part.id()].op).or_default()[usize::from(holds)] += 1 + behind;
            }
        }
        let chance = |[no, yes]: [usize; 2]| yes as f32 / (yes + no) as f32;
        let odds = weights.into_iter().filter(|(_, weights)| !weights.contains(&0));
        let odds = odds.map(|(op, weights)| (op, chance(weights))).collect();
        let (domains, laws) =
            (domains::assumed(chc, &constants), dag.laws().cloned().unwrap_or_default());
        Evaluator {
            constants,
            domains,
            laws,
            maps: RefCell::default(),
            odds,
            values: IndexVec::new(),
        }
    }

    /// Turns any numbers into values of a sort.
    pub fn legal(&self, sort: SortId, lanes: Lanes) -> Lanes {
        let size = self.laws.enumeration(sort).map(|own| own.values.len() as u16);
        let size = size.or(self.laws.map(sort).map(|_| FIRST_WRITTEN));
        size.map_or(lanes, |size| each(|lane| lanes[lane] % size))
    }

    /// The same, but most runs keep to the constants that the sort is assumed to have.
    pub fn fit(&self, batch: &Batch, sort: SortId, lanes: Lanes) -> Lanes {
        let Some(domain) = self.domains.get(&sort) else { return self.legal(sort, lanes) };
        let legal = self.legal(sort, lanes);
        each(|lane| {
            let strays = batch.seeds[lane] & 1 == 1 && lanes[lane].is_multiple_of(STRAYING);
            let constant = domain[(usize::from(lanes[lane]) * domain.len()) >> 16];
            if strays { legal[lane] } else { batch.values[constant][lane] }
        })
    }

    pub fn odds(&self, op: Op) -> f32 {
        self.odds.get(&op).copied().unwrap_or(0.5)
    }

    /// The value of a variable, or of a node that has been set or run.
    #[inline]
    pub fn get(&self, batch: &Batch, expr: Expr) -> Lanes {
        let flip = truth(!expr.is_positive());
        let lanes = batch.values.get(expr.id()).unwrap_or_else(|| &self.values[expr.id()]);
        each(|lane| lanes[lane] ^ flip)
    }

    pub fn set(&mut self, id: ExprId, lanes: Lanes) {
        if id >= self.values.len() {
            self.values.resize(id.index() + 1, [0; LANES]);
        }
        self.values[id] = lanes;
    }

    /// Works out some nodes, each after its arguments. Gives the work, in parts of a unit.
    pub fn run(&mut self, dag: &Dag, batch: &Batch, order: &[ExprId]) -> usize {
        let mut work = 0;
        for id in order {
            let node = &dag[*id];
            let arg = |index: usize| self.get(batch, node.args[index]);
            let lanes = match node.op {
                Op::True | Op::Input(_) | Op::Named(_) => continue,
                Op::And => (1..node.args.len())
                    .map(arg)
                    .fold(arg(0), |all, part| each(|lane| all[lane] & part[lane])),
                Op::Equal | Op::Iff => {
                    let (left, right) = (arg(0), arg(1));
                    each(|lane| truth(left[lane] == right[lane]))
                }
                Op::Ite => blend(&arg(0), &arg(1), &arg(2)),
                Op::Distinct => {
                    work += 32 * node.args.len();
                    distinct(&(0..node.args.len()).map(arg).collect::<Vec<_>>())
                }
                Op::Apply(symbol) => {
                    work += match self.laws.map_of(symbol) {
                        Some(map) if map.read == symbol => READING,
                        Some(_) => WRITING,
                        None => HASHING,
                    };
                    self.apply(batch, symbol, node.sort, (0..node.args.len()).map(arg))
                }
            };
            work += node.args.len();
            self.set(*id, lanes);
        }
        work
    }

    pub fn apply(
        &self,
        batch: &Batch,
        symbol: SymbolId,
        sort: SortId,
        args: impl Iterator<Item = Lanes>,
    ) -> Lanes {
        if let Some(map) = self.laws.map_of(symbol) {
            return self.access(batch, map, &args.collect::<Vec<_>>());
        }
        let values = self.laws.enumeration(sort).map_or(&[][..], |own| &own.values);
        match values.iter().position(|value| *value == symbol) {
            Some(number) => [number as u16; LANES],
            None => self.hash(batch, symbol, sort, args),
        }
    }

    /// Reads a map at an index, or if there is a third argument writes that there.
    fn access(&self, batch: &Batch, map: &MapSort, args: &[Lanes]) -> Lanes {
        let (maps, owner) =
            (&mut *self.maps.borrow_mut(), |lane: usize| (batch.seeds[lane], map.sort));
        let bases = each(|lane| maps.parts(owner(lane), args[0][lane]).0);
        let original = self.hash(batch, map.read, map.element, [bases, args[1]].into_iter());
        each(|lane| match args.get(2) {
            Some(values) => {
                let (cell, is_original) =
                    ([args[1][lane], values[lane]], values[lane] == original[lane]);
                maps.write(owner(lane), args[0][lane], cell, is_original)
            }
            None => {
                let cells = maps.parts(owner(lane), args[0][lane]).1;
                let at = cells.binary_search_by_key(&args[1][lane], |cell| cell[0]);
                at.map_or(original[lane], |at| cells[at][1])
            }
        })
    }

    fn hash(
        &self,
        batch: &Batch,
        symbol: SymbolId,
        sort: SortId,
        args: impl Iterator<Item = Lanes>,
    ) -> Lanes {
        let mut hashes = mix(&[symbol.raw() as u16; LANES], &mix(&[0; LANES], &batch.seeds));
        let meanings = hashes;
        args.for_each(|arg| hashes = mix(&hashes, &arg));
        if sort == SortId::BOOL {
            let bound = (self.odds(Op::Apply(symbol)) * 65535.0) as u16;
            return each(|lane| truth(hashes[lane] < bound));
        }
        if self.domains.contains_key(&sort) || self.laws.enumeration(sort).is_some() {
            return self.fit(batch, sort, hashes);
        }
        // Half of the functions never repeat a value, and the others do so mostly or always.
        let repeats = each(|lane| {
            truth(meanings[lane] & 2 != 0 && (meanings[lane] & 1 != 0 || hashes[lane] & 3 != 0))
        });
        let constants = self.constants.get(&sort).map_or(&[][..], Vec::as_slice);
        let count = (constants.len() + FEW_VALUES).min(u16::MAX.into()) as u32;
        let mut few: Lanes = each(|lane| ((u32::from(hashes[lane]) * count) >> 16) as u16);
        if !constants.is_empty() {
            few = each(|lane| {
                constants
                    .get(usize::from(few[lane]))
                    .map_or(few[lane], |own| batch.values[*own][lane])
            });
        }
        self.legal(sort, blend(&repeats, &few, &hashes))
    }
}

/// Sixteen bits at a time, since every processor multiplies those on vectors.
#[inline]
fn mix(hashes: &Lanes, values: &Lanes) -> Lanes {
    let round = |hash: u16, factor: u16| {
        let product = hash.wrapping_mul(factor);
        product ^ product >> 7
    };
    each(|lane| {
        round(
            round(round(hashes[lane], 0x6a59).wrapping_add(values[lane]) ^ 0x3c6e, 0x9e37),
            0x85eb,
        )
    })
}

fn distinct(terms: &[Lanes]) -> Lanes {
    each(|lane| {
        let mut values: Vec<u16> = terms.iter().map(|term| term[lane]).collect();
        values.sort_unstable();
        truth(values.windows(2).all(|pair| pair[0] != pair[1]))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mask_has_the_bit_of_each_lane() {
        let mut random = fastrand::Rng::with_seed(1);
        for word in (0..LANES).map(|lane| 1 << lane).chain((0..100).map(|_| random.u64(..))) {
            assert_eq!(mask(&each(|lane| truth(word >> lane & 1 == 1))), word);
        }
    }
}
