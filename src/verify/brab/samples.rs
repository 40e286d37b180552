//! States that runs have reached. Guesses are tested on them.

use super::history::{History, Origin, Run};
use super::lanes::{Batch, Evaluator, LANES, Lanes, blend, each, mask, truth};
use crate::encode::chc::{Chc, PlaceId};
use crate::lang::SortId;
use crate::run::{Budget, Stop};
use crate::smt::dag::{Dag, Expr, ExprId, Op};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

/// The evaluator's parts to a unit of work.
const PARTS: usize = 12;
/// Random runs may fill two thirds of this.
const MOST_BYTES: usize = 384 << 20;
const SHORTEST_RUN: usize = 8;
/// A run changes its odds about so often, to drain what it has filled.
const MOODS: usize = 3;
/// How often, in 256ths, an input is a value that some variable holds already.
const REPEATS: [u8; 4] = [32, 128, 192, 224];

/// Inputs that are not left to chance, each with the value that it takes. Bools come first.
pub type Pins = Vec<(ExprId, Expr)>;
/// A bit for each sample.
pub type Column = Vec<u64>;

pub struct Samples<'a> {
    pub chc: Chc,
    pub budget: &'a Budget,
    /// What takes a run from the start to a loop, if chance does not.
    pub way_in: Pins,
    evaluator: Evaluator,
    history: History,
    failure: Option<Origin>,
    random: fastrand::Rng,
    /// The nodes of each turn.
    orders: IndexVec<PlaceId, Vec<ExprId>>,
    of_sort: FxHashMap<SortId, Vec<ExprId>>,
    /// For each toss, its chance in this mood.
    odds: FxHashMap<ExprId, u16>,
    repeats: u8,
    runs: usize,
    batches: Vec<Batch>,
    places: IndexVec<PlaceId, Column>,
    columns: FxHashMap<Expr, Column>,
}

impl<'a> Samples<'a> {
    pub fn new(chc: Chc, budget: &'a Budget) -> Result<Self, Stop> {
        let mut orders = IndexVec::<PlaceId, Vec<ExprId>>::new();
        for turn in &chc.from {
            let ends = turn.arrivals.iter().flat_map(|to| to.values.iter().chain([&to.guard]));
            let place = orders.push(chc.dag.below(ends.copied().chain([turn.fails])));
            budget.spend(orders[place].len())?;
        }
        let mut of_sort = FxHashMap::<_, Vec<_>>::default();
        for (_, input) in &chc.state {
            of_sort.entry(chc.dag.sort(*input)).or_default().push(input.id());
        }
        Ok(Samples {
            evaluator: Evaluator::new(&chc),
            places: chc.from.iter().map(|_| Vec::new()).collect(),
            chc,
            budget,
            history: History::default(),
            failure: None,
            way_in: Pins::new(),
            random: fastrand::Rng::with_seed(0),
            orders,
            of_sort,
            odds: FxHashMap::default(),
            repeats: 0,
            runs: 0,
            batches: Vec::new(),
            columns: FxHashMap::default(),
        })
    }

    pub fn can_explore(&self) -> bool {
        !self.has_failed() && 3 * self.bytes() < 2 * MOST_BYTES
    }

    pub fn is_full(&self) -> bool {
        self.bytes() > MOST_BYTES
    }

    fn bytes(&self) -> usize {
        let batch = size_of::<Batch>() + size_of::<Lanes>() * self.chc.state.len();
        self.history.bytes + self.batches.len() * (batch + size_of::<u64>() * self.columns.len())
    }

    pub fn has_failed(&self) -> bool {
        self.failure.is_some()
    }

    /// The first run that failed an assertion.
    pub fn failing_run(&self) -> Option<Run<'_>> {
        Some(self.history.run_to(self.failure?, &self.chc, &self.evaluator))
    }

    pub fn is_constant(&self, expr: Expr) -> bool {
        let constants = self.evaluator.constants.get(&self.chc.dag.sort(expr));
        constants.is_some_and(|constants| constants.binary_search(&expr.id()).is_ok())
    }

    /// Takes about so many turns in runs from the start. Short runs get as many as long ones.
    pub fn explore(&mut self, turns: usize) -> Result<(), Stop> {
        let enough = self.batches.len() + turns;
        // No run is longer than half of all that there will be.
        let longest = SHORTEST_RUN.max(enough / 2);
        while self.batches.len() < enough && self.can_explore() {
            self.runs += 1;
            let length = (SHORTEST_RUN << self.runs.trailing_zeros()).min(longest);
            self.change_mood();
            let start = self.start();
            let mut batch = self.step(start.clone(), &Pins::new());
            if batch.as_ref().is_ok_and(|batch| batch.places.contains(&0)) {
                batch = self.step(start, &self.way_in.clone());
            }
            self.run(batch?, length)?;
        }
        Ok(())
    }

    /// Takes a turn that the solver has found, from some samples or the start, and so many more.
    pub fn extend(&mut self, from: Option<&Column>, pins: &Pins, turns: usize) -> Result<(), Stop> {
        self.change_mood();
        let batch = match from {
            Some(column) => self.gather(column)?,
            None => self.start(),
        };
        let batch = self.step(batch, pins)?;
        self.run(batch, turns)
    }

    fn start(&mut self) -> Batch {
        let mut values: IndexVec<ExprId, Lanes> = vec![[truth(true); LANES]].into();
        values.extend(self.chc.state.iter().map(|_| each(|_| self.random.u16(..))));
        let mut batch = Batch {
            places: [0; LANES],
            origins: [Origin::default(); LANES],
            seeds: each(|_| self.random.u16(..)),
            values,
        };
        for index in 0..self.chc.state.len() {
            let input = self.chc.state[index].1;
            match self.chc.dag.sort(input) {
                SortId::BOOL => batch.values[input.id()] = self.toss(1 << 15),
                _ if self.is_constant(input) => {}
                sort => batch.values[input.id()] = self.draw(&batch, sort, self.repeats / 2),
            }
        }
        batch
    }

    /// Fills a batch with some of these samples, of which there must be one.
    fn gather(&mut self, column: &Column) -> Result<Batch, Stop> {
        let words: Vec<usize> = (0..column.len()).filter(|word| column[*word] != 0).collect();
        let sources: [(&Batch, usize); LANES] = std::array::from_fn(|_| {
            let (word, turn) = (words[self.random.usize(..words.len())], self.random.u32(..64));
            let lane = (column[word].rotate_right(turn).trailing_zeros() + turn) % 64;
            (&self.batches[word], lane as usize)
        });
        let ids = self.batches[0].values.indices();
        self.budget.spend(2 * ids.len())?;
        Ok(Batch {
            places: sources.map(|(batch, lane)| batch.places[lane]),
            origins: sources.map(|(batch, lane)| batch.origins[lane]),
            seeds: sources.map(|(batch, lane)| batch.seeds[lane]),
            values: ids.map(|id| sources.map(|(batch, lane)| batch.values[id][lane])).collect(),
        })
    }

    fn run(&mut self, mut batch: Batch, turns: usize) -> Result<(), Stop> {
        for _ in 0..turns {
            if self.has_failed() || self.is_full() {
                break;
            }
            if self.random.usize(..turns) < MOODS {
                self.change_mood();
            }
            let next = self.step(batch.clone(), &Pins::new())?;
            self.keep(std::mem::replace(&mut batch, next));
        }
        self.keep(batch);
        Ok(())
    }

    fn keep(&mut self, batch: Batch) {
        for (place, column) in self.places.iter_mut_enumerated() {
            column.push(mask(&are_at(&batch.places, place)));
        }
        self.batches.push(batch);
    }

    fn change_mood(&mut self) {
        self.odds.clear();
        self.repeats = REPEATS[self.random.usize(..REPEATS.len())];
    }

    /// A run that ends or gets stuck stays where it is, and tries again.
    fn step(&mut self, mut batch: Batch, pins: &Pins) -> Result<Batch, Stop> {
        let (places, mut work) = (batch.places, 2 * batch.values.len() + self.places.len());
        let mut here = places.to_vec();
        here.sort_unstable();
        here.dedup();
        for place in here.into_iter().map(|place| PlaceId::new(place.into())) {
            work += self.draw_inputs(&batch, place, !pins.is_empty());
            work += self.pin(&mut batch, pins);
            let Samples { evaluator, chc: Chc { dag, from, state, .. }, .. } = self;
            work += evaluator.run(dag, &batch, &self.orders[place]);
            let here = are_at(&places, place);
            let stars = from[place].stars.iter().map(|(_, input)| evaluator.get(&batch, *input));
            let origins = self.history.record(&batch, place, stars.collect());
            let failing = mask(&here) & mask(&evaluator.get(&batch, from[place].fails));
            self.failure = self.failure.or(origins.get(failing.trailing_zeros() as usize).copied());
            let before = batch.clone();
            for arrival in &from[place].arrivals {
                let takes = blend(&here, &evaluator.get(&before, arrival.guard), &[0; LANES]);
                batch.places = blend(&takes, &[arrival.place.raw() as u16; LANES], &batch.places);
                batch.origins =
                    each(|lane| if takes[lane] == 0 { batch.origins[lane] } else { origins[lane] });
                for ((_, input), value) in state.iter().zip(&arrival.values) {
                    let lanes = &mut batch.values[input.id()];
                    *lanes = blend(&takes, &evaluator.get(&before, *value), lanes);
                }
                work += 3 * state.len();
            }
        }
        self.budget.spend(4 + work / PARTS)?;
        Ok(batch)
    }

    fn draw_inputs(&mut self, batch: &Batch, place: PlaceId, are_new: bool) -> usize {
        let mut work = 0;
        for index in 0..self.chc.from[place].stars.len() {
            let id = self.chc.from[place].stars[index].1.id();
            let (op, sort) = (self.chc.dag[id].op, self.chc.dag[id].sort);
            let lanes = match sort {
                SortId::BOOL => {
                    let chance = *self.odds.entry(id).or_insert_with(|| {
                        let even = self.evaluator.odds(op);
                        let yes =
                            even * 2f32.powi(self.random.i32(-1..=1) + self.random.i32(-1..=1));
                        (65535.0 * yes / (yes + 1.0 - even)) as u16
                    });
                    self.toss(chance)
                }
                _ => self.draw(batch, sort, if are_new { 0 } else { self.repeats }),
            };
            self.evaluator.set(id, lanes);
            work += if sort == SortId::BOOL { 5 } else { 20 };
        }
        work
    }

    fn toss(&mut self, chance: u16) -> Lanes {
        let words: [u64; LANES / 4] = std::array::from_fn(|_| self.random.u64(..));
        each(|lane| truth(((words[lane / 4] >> (lane % 4 * 16)) as u16) < chance))
    }

    /// New values, or by some chance those of variables. Constants are as likely as all the others.
    fn draw(&mut self, batch: &Batch, sort: SortId, repeats: u8) -> Lanes {
        let all = self.of_sort.get(&sort).map_or(&[][..], Vec::as_slice);
        let constants = self.evaluator.constants.get(&sort).map_or(all, Vec::as_slice);
        each(|lane| {
            let word = self.random.u32(..);
            let (vars, value) =
                (if word & 256 == 0 { all } else { constants }, (word >> 16) as u16);
            let var = vars.get((usize::from(value) * vars.len()) >> 16);
            var.filter(|_| (word as u8) < repeats).map_or(value, |var| batch.values[*var][lane])
        })
    }

    fn pin(&mut self, batch: &mut Batch, pins: &Pins) -> usize {
        let (dag, mut work) = (&self.chc.dag, 0);
        for (input, value) in pins {
            work += 2;
            if !dag[value.id()].args.is_empty() {
                work += self.evaluator.run(dag, batch, &dag.below([*value]));
            }
            let lanes = self.evaluator.get(batch, *value);
            match batch.values.get_mut(*input) {
                Some(variable) => *variable = lanes,
                None => self.evaluator.set(*input, lanes),
            }
        }
        work
    }

    pub fn at(&self, place: PlaceId) -> &Column {
        &self.places[place]
    }

    /// Brings up to date the samples in which an atom or a clause holds, or its negation.
    fn column(&mut self, formula: Expr) -> Result<&Column, Stop> {
        let mut column = self.columns.remove(&formula).unwrap_or_default();
        let (done, flip) = (column.len(), if formula.is_positive() { 0 } else { !0 });
        let dag: &Dag = &self.chc.dag;
        match dag.args_if(Expr::of(formula.id()), Op::And).map(<[Expr]>::to_vec) {
            _ if done == self.batches.len() => {}
            Some(parts) => {
                column.resize(self.batches.len(), !0);
                for part in &parts {
                    let fresh = column.iter_mut().zip(self.column(*part)?).skip(done);
                    fresh.for_each(|(all, part)| *all &= part);
                }
                column[done..].iter_mut().for_each(|word| *word ^= flip);
                self.budget.spend(parts.len() * (1 + (column.len() - done) / 128))?;
            }
            None => {
                let (order, mut work) = (dag.below([formula]), 0);
                for batch in &self.batches[done..] {
                    work += 3 + self.evaluator.run(dag, batch, &order);
                    column.push(mask(&self.evaluator.get(batch, formula)));
                }
                self.budget.spend(2 + work / PARTS)?;
            }
        }
        Ok(self.columns.entry(formula).or_insert(column))
    }

    /// The samples at a place in which some formulas hold.
    pub fn within(&mut self, place: PlaceId, formulas: &[Expr]) -> Result<Column, Stop> {
        let mut all = self.places[place].clone();
        for formula in formulas {
            all.iter_mut().zip(self.column(*formula)?).for_each(|(all, own)| *all &= own);
        }
        self.budget.spend(1 + formulas.len() * all.len() / 128)?;
        Ok(all)
    }
}

fn are_at(places: &Lanes, place: PlaceId) -> Lanes {
    each(|lane| truth(places[lane] == place.raw() as u16))
}

pub fn is_empty(column: &Column) -> bool {
    column.iter().all(|word| *word == 0)
}
