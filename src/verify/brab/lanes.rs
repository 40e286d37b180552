//! Terms and formulas on plain numbers, in many runs at once. A function is a hash of its arguments.

use super::history::Origin;
use crate::encode::chc::Chc;
use crate::lang::{SortId, SymbolId};
use crate::smt::dag::{Dag, Expr, ExprId, Op};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

pub const LANES: usize = 64;
/// A value for each run. A truth has all its bits alike.
pub type Lanes = [u16; LANES];
/// How often, in fourths, a function gives a constant or one of a few other values.
const REPEATS: [u32; 4] = [0, 0, 3, 4];
const FEW_VALUES: usize = 3;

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
    pub constants: FxHashMap<SortId, Vec<ExprId>>,
    /// The chance that a toss or a relation holds. By these, a run takes the arms of a chain about
    /// equally often.
    odds: FxHashMap<Op, f32>,
    values: IndexVec<ExprId, Lanes>,
}

impl Evaluator {
    pub fn new(chc: &Chc) -> Self {
        let (dag, mut constants) = (&chc.dag, FxHashMap::<_, Vec<_>>::default());
        for (index, (_, input)) in chc.state.iter().enumerate() {
            let mut arrivals = chc.from.iter().flat_map(|turn| &turn.arrivals);
            if arrivals.all(|arrival| arrival.values[index] == *input) {
                constants.entry(dag.sort(*input)).or_default().push(input.id());
            }
        }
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
        Evaluator { constants, odds, values: IndexVec::new() }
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
                    work += 12;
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
        let meanings = each(|lane| mix(symbol.raw() << 16, batch.seeds[lane]));
        let hashes = args.fold(meanings, |hashes, arg| each(|lane| mix(hashes[lane], arg[lane])));
        if sort == SortId::BOOL {
            let bound = (self.odds(Op::Apply(symbol)) * 65536.0) as u32;
            return each(|lane| truth(hashes[lane] >> 16 < bound));
        }
        let constants = self.constants.get(&sort).map_or(&[][..], Vec::as_slice);
        each(|lane| {
            let (meaning, value) = (meanings[lane] as usize, (hashes[lane] >> 16) as u16);
            if hashes[lane] % 4 >= REPEATS[meaning % REPEATS.len()] {
                return value;
            }
            let index = (usize::from(value) * (constants.len() + FEW_VALUES)) >> 16;
            constants.get(index).map_or(index as u16, |constant| batch.values[*constant][lane])
        })
    }
}

#[inline]
fn mix(hash: u32, value: u16) -> u32 {
    let round = |hash: u32, factor: u32| {
        let product = hash.wrapping_mul(factor);
        product ^ product >> 15
    };
    round(round(hash ^ u32::from(value), 0x9e37_79b1), 0x85eb_ca6b)
}

fn distinct(terms: &[Lanes]) -> Lanes {
    each(|lane| {
        let mut values: Vec<u16> = terms.iter().map(|term| term[lane]).collect();
        values.sort_unstable();
        truth(values.windows(2).all(|pair| pair[0] != pair[1]))
    })
}
