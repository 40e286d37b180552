//! How each sample was reached, so that a run that fails can be followed again.

use super::lanes::{Batch, Evaluator, LANES, Lanes};
use crate::automaton::Value;
use crate::encode::chc::{Chc, PlaceId};
use crate::lang::{SortId, StarId, SymbolId, VarId};
use crate::smt::dag::Expr;
use rustc_hash::FxHashMap;

/// One lane of one leg.
#[derive(Clone, Copy, Default)]
pub struct Origin {
    leg: u32,
    lane: u8,
}

/// The turns that some lanes of a batch took from one place.
struct Leg {
    place: PlaceId,
    source: Source,
    /// In the order of the turn's stars.
    stars: Vec<Lanes>,
}

enum Source {
    Start(Box<Batch>),
    Earlier(Box<[Origin; LANES]>),
}

#[derive(Default)]
pub struct History {
    legs: Vec<Leg>,
    pub bytes: usize,
}

impl History {
    /// Gives the origin of what each lane of the batch comes to.
    pub fn record(&mut self, batch: &Batch, place: PlaceId, stars: Vec<Lanes>) -> [Origin; LANES] {
        let is_start = place == PlaceId::START;
        let source = if is_start {
            Source::Start(Box::new(batch.clone()))
        } else {
            Source::Earlier(Box::new(batch.origins))
        };
        let rows = stars.len() + usize::from(is_start) * batch.values.len();
        self.bytes += size_of::<Batch>() + rows * size_of::<Lanes>();
        let leg = self.legs.len() as u32;
        self.legs.push(Leg { place, source, stars });
        std::array::from_fn(|lane| Origin { leg, lane: lane as u8 })
    }

    pub fn run_to<'a>(&'a self, mut end: Origin, chc: &Chc, evaluator: &'a Evaluator) -> Run<'a> {
        let mut stars = Vec::new();
        loop {
            let (leg, lane) = (&self.legs[end.leg as usize], usize::from(end.lane));
            let drawn = chc.from[leg.place].stars.iter().zip(&leg.stars);
            let value = |input: &Expr, lanes: &Lanes| value_of(chc.dag.sort(*input), lanes[lane]);
            stars.push(drawn.map(|((star, input), lanes)| (*star, value(input, lanes))).collect());
            match &leg.source {
                Source::Earlier(origins) => end = origins[lane],
                Source::Start(start) => {
                    stars.reverse();
                    let initial = chc
                        .state
                        .iter()
                        .map(|(var, input)| (*var, value(input, &start.values[input.id()])));
                    return Run { initial: initial.collect(), stars, evaluator, start, lane };
                }
            }
        }
    }
}

/// All that decides one run.
pub struct Run<'a> {
    pub initial: FxHashMap<VarId, Value>,
    /// For each turn, of which a new one begins whenever the run comes to the head of a loop.
    pub stars: Vec<FxHashMap<StarId, Value>>,
    evaluator: &'a Evaluator,
    start: &'a Batch,
    lane: usize,
}

impl Run<'_> {
    pub fn apply(&self, symbol: SymbolId, sort: SortId, args: &[Value]) -> Value {
        let args = args.iter().map(|arg| [arg.raw() as u16; LANES]);
        value_of(sort, self.evaluator.apply(self.start, symbol, sort, args)[self.lane])
    }
}

fn value_of(sort: SortId, number: u16) -> Value {
    if sort == SortId::BOOL { Value::truth(number != 0) } else { Value::from_raw(number.into()) }
}
