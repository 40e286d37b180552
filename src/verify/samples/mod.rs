//! States that runs have reached, by bit-parallel random simulation with swarm bias.
//!
//! A lemma that a sample breaks is false, and no solver need be asked. Samples are never part of a
//! proof. Maps and enumerations are exact in them, but under axioms there are none.

mod domains;
mod history;
mod lanes;
mod maps;

pub use history::Run;
pub use lanes::Batch;

use super::cubes::{Projection, depth};
use crate::automaton::Model;
use crate::encode::chc::{Chc, PlaceId};
use crate::lang::SortId;
use crate::method::Task;
use crate::run::{Budget, Stop};
use crate::smt::dag::{Dag, Expr, ExprId, Op};
use crate::smt::solver::Solver;
use history::{History, Origin};
use index_vec::IndexVec;
use indexmap::IndexSet;
use lanes::{Evaluator, LANES, Lanes, blend, each, mask, truth};
use rustc_hash::FxHashMap;

/// The evaluator's parts to a unit of work.
const PARTS: usize = 12;
/// Random runs may fill two thirds of this.
const MOST_BYTES: usize = 384 << 20;
const SHORTEST_RUN: usize = 8;
const FIRST_TURNS: usize = 64;
const FIRST_TURNS_PER_VARIABLE: usize = 2;
/// Other states that the runs have missed lie within a few turns of one that they have.
const TURNS_NEARBY: usize = 3;
/// While lemmas prove wrong, samples get this part of all work, so many turns at a time.
const SAMPLING_PART: u64 = 4;
const MORE_TURNS: usize = 8;
/// One wrong lemma adds at most this part to the samples, each of which slows every later step.
const GROWTH_PART: usize = 4;
/// A map grows with each turn of a run.
const LONGEST_RUN_WITH_MAPS: usize = 48;
/// A run changes its odds about so often, to drain what it has filled.
const BIAS_CHANGES: usize = 3;
/// How often, in 256ths, an input is a value that some variable holds already.
const REPEATS: [u8; 4] = [32, 128, 192, 224];

/// Inputs that are not left to chance, each with the value that it takes. Bools come first.
pub type Pins = Vec<(ExprId, Expr)>;
/// A bit for each sample.
pub type Column = Vec<u64>;

pub struct Samples<'a> {
    pub chc: Chc,
    pub budget: &'a Budget,
    /// That of random runs, and of working out applications in their states. Both grow with the
    /// number of samples.
    work: u64,
    /// What takes a run from the start to a loop, if chance does not.
    way_in: Pins,
    evaluator: Evaluator,
    history: History,
    failure: Option<Origin>,
    random: fastrand::Rng,
    /// The nodes of each turn.
    orders: IndexVec<PlaceId, Vec<ExprId>>,
    /// The inputs of each turn: its stars, and then the locals of the calls that it makes.
    inputs: IndexVec<PlaceId, Vec<ExprId>>,
    of_sort: FxHashMap<SortId, Vec<ExprId>>,
    /// For each toss, its chance under the present bias.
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
        let mut inputs = IndexVec::new();
        for turn in &chc.from {
            let ends = turn.arrivals.iter().flat_map(|to| to.values.iter().chain([&to.guard]));
            let place = orders.push(chc.dag.below(ends.copied().chain([turn.fails])));
            budget.spend(orders[place].len())?;
            let is_local =
                |id: &&ExprId| id.index() > chc.state.len() && chc.dag.is_input(Expr::of(**id));
            let stars = turn.stars.iter().map(|(_, input)| input.id());
            let all: IndexSet<_> =
                stars.chain(orders[place].iter().filter(is_local).copied()).collect();
            inputs.push(Vec::from_iter(all));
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
            work: 0,
            history: History::default(),
            failure: None,
            way_in: Pins::new(),
            random: fastrand::Rng::with_seed(0),
            orders,
            inputs,
            of_sort,
            odds: FxHashMap::default(),
            repeats: 0,
            runs: 0,
            batches: Vec::new(),
            columns: FxHashMap::default(),
        })
    }

    /// Takes the first runs. The solver finds them a way from the start to a loop.
    pub fn begin(&mut self) -> Result<(), Stop> {
        let (Chc { dag, from, .. }, mut solver) = (&mut self.chc, Solver::default());
        let arrives = dag.any(from[PlaceId::START].arrivals.iter().map(|to| to.guard));
        if solver.check(dag, &[arrives], self.budget)?.is_ok() {
            self.way_in = Projection::of(self, PlaceId::START, &solver, &[arrives])?.pins;
        }
        self.explore(FIRST_TURNS + FIRST_TURNS_PER_VARIABLE * self.chc.state.len())
    }

    /// Whether there may be no more samples.
    pub fn is_full(&self) -> bool {
        let has_axioms = self.chc.dag.laws().is_some_and(|laws| !laws.sentences.is_empty());
        has_axioms || self.bytes() > MOST_BYTES || self.evaluator.maps.borrow().has_overflowed
    }

    fn can_explore(&self) -> bool {
        !self.has_failed() && !self.is_full() && 3 * self.bytes() < 2 * MOST_BYTES
    }

    fn bytes(&self) -> usize {
        let batch = size_of::<Batch>() + size_of::<Lanes>() * self.chc.state.len();
        let rest = self.history.bytes + self.evaluator.maps.borrow().bytes;
        rest + self.batches.len() * (batch + size_of::<u64>() * self.columns.len())
    }

    pub fn has_failed(&self) -> bool {
        self.failure.is_some()
    }

    /// A model of the first run that failed an assertion.
    pub fn counterexample(&self, task: &Task) -> Result<Option<Model>, Stop> {
        let Some(end) = self.failure else { return Ok(None) };
        let run = self.history.run_to(end, &self.chc, &self.evaluator);
        match super::cegar::replay::model_of(task, &run, self.budget)? {
            None => super::find_bug(task.problem, run.stars.len(), self.budget),
            model => Ok(model),
        }
    }

    pub fn is_constant(&self, expr: Expr) -> bool {
        let constants = self.evaluator.constants.get(&self.chc.dag.sort(expr));
        constants.is_some_and(|constants| constants.binary_search(&expr.id()).is_ok())
    }

    /// Takes more random runs, until samples have had their part of so much work.
    pub fn catch_up(&mut self, work: u64) -> Result<(), Stop> {
        let rest = work.saturating_sub(self.work);
        let most = self.batches.len() + self.batches.len() / GROWTH_PART;
        while (SAMPLING_PART - 1) * self.work < rest
            && self.batches.len() < most
            && self.can_explore()
        {
            self.explore(MORE_TURNS)?;
        }
        Ok(())
    }

    /// Takes about so many turns in runs from the start. Short runs get as many as long ones.
    fn explore(&mut self, turns: usize) -> Result<(), Stop> {
        let (enough, before) = (self.batches.len() + turns, self.budget.spent());
        // No run is longer than half of all that there will be.
        let longest = SHORTEST_RUN.max(enough / 2);
        let has_maps = self.chc.dag.laws().is_some_and(|laws| !laws.maps.is_empty());
        let longest = if has_maps { longest.min(LONGEST_RUN_WITH_MAPS) } else { longest };
        while self.batches.len() < enough && self.can_explore() {
            self.runs += 1;
            let length = (SHORTEST_RUN << self.runs.trailing_zeros()).min(longest);
            self.change_bias();
            let start = self.start();
            let mut batch = self.step(start.clone(), &Pins::new());
            if batch.as_ref().is_ok_and(|batch| batch.places.contains(&0)) {
                batch = self.step(start, &self.way_in.clone());
            }
            self.run(batch?, length)?;
        }
        self.work += self.budget.spent() - before;
        Ok(())
    }

    /// Takes a turn that the solver has found, from the start or the samples that are like its
    /// first state, and a few more.
    pub fn follow(&mut self, from: PlaceId, turn: &Projection) -> Result<(), Stop> {
        let mut alike = self.within(from, &turn.exact)?;
        if is_empty(&alike) {
            alike = self.within(from, &turn.cube)?;
        }
        if self.is_full() || from != PlaceId::START && is_empty(&alike) {
            return Ok(());
        }
        self.change_bias();
        let batch = if from == PlaceId::START { self.start() } else { self.gather(&alike)? };
        let batch = self.step(batch, &turn.pins)?;
        self.run(batch, TURNS_NEARBY)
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
        for (_, input) in self.chc.state.iter().filter(|_| self.chc.dag.laws().is_some()) {
            let lanes = batch.values[input.id()];
            batch.values[input.id()] = self.evaluator.legal(self.chc.dag.sort(*input), lanes);
        }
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
    pub fn gather(&mut self, column: &Column) -> Result<Batch, Stop> {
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
            if self.random.usize(..turns) < BIAS_CHANGES {
                self.change_bias();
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

    fn change_bias(&mut self) {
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
        for index in 0..self.inputs[place].len() {
            let id = self.inputs[place][index];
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
        let words: [u32; LANES] = each(|_| self.random.u32(..));
        let new = self.evaluator.fit(batch, sort, each(|lane| (words[lane] >> 16) as u16));
        each(|lane| {
            let word = words[lane];
            let vars = if word & 256 == 0 { all } else { constants };
            let var = vars.get(((word >> 16) as usize * vars.len()) >> 16);
            var.filter(|_| (word as u8) < repeats).map_or(new[lane], |var| batch.values[*var][lane])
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

    /// The values of a term about the variables.
    pub fn lanes(&mut self, batch: &Batch, term: Expr) -> Result<Lanes, Stop> {
        let work = self.evaluator.run(&self.chc.dag, batch, &self.chc.dag.below([term]));
        self.budget.spend(2 + work / PARTS)?;
        Ok(self.evaluator.get(batch, term))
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
                self.work += if depth(dag, formula) > 0 { (work / PARTS) as u64 } else { 0 };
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

pub fn both(first: &Column, second: &Column) -> Column {
    first.iter().zip(second).map(|(a, b)| a & b).collect()
}
