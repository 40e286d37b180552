//! States that the machine has reached, in many random runs at once. Guesses are tested on them.

use super::circuit::{Gate, Lanes, Signal, read};
use super::induction::Entrance;
use super::machine::{Clause, Literal, Machine};
use crate::problem::flow::EdgeId;
use crate::run::{Budget, Stop};

const WORDS: usize = size_of::<Lanes>() / 8;
/// For each word of lanes, about how many steps its odds last. Lopsided odds that last fill
/// queues and drive counters, which even ones seldom do.
const MOODS: [u32; WORDS] = [4, 16, 48, 160];
/// In the first so many words, runs end about as often as their odds change, and take the arms of a
/// chain equally often. A long run shows few of the ways in which a cache can begin to fill.
const BRIEF: usize = 2;
const WIDEST_BUT_FOR_CHAINS: u32 = 3;
const WAYS_PER_STEP: usize = 4;
const MOST_BYTES: usize = 64 << 20;

/// One lane of one step.
#[derive(Clone, Copy)]
pub struct Moment {
    step: usize,
    lane: usize,
}

impl Moment {
    /// The first of some states in a word.
    pub fn first_of(word: usize, states: u64) -> Moment {
        Moment { step: word / WORDS, lane: word % WORDS * 64 + states.trailing_zeros() as usize }
    }
}

/// Where the lanes of a step come from, if they are not at the start.
#[derive(Clone, Copy)]
enum Origin {
    /// Each from its own lane of this step.
    Step(usize),
    /// All are copies of this one.
    Copy(Moment),
}

pub struct Samples<'a> {
    pub machine: &'a Machine<'a>,
    pub budget: &'a Budget,
    random: fastrand::Rng,
    /// The gates of the latches, and then of the choices.
    inputs: Vec<usize>,
    /// For each input, its values in every step.
    columns: Vec<Vec<Lanes>>,
    origins: Vec<Origin>,
    /// For each choice and word, the chance of its first edge, in 256ths.
    odds: Vec<[u8; WORDS]>,
    values: Vec<Lanes>,
    /// Failing edges, and moments at which they were taken, earliest first.
    pub failures: Vec<(EdgeId, Moment)>,
}

impl<'a> Samples<'a> {
    pub fn new(machine: &'a Machine<'a>, seed: u64, budget: &'a Budget) -> Self {
        let gates = &machine.circuit.gates;
        let is_input = |at: &usize| matches!(gates[*at], Gate::Latch(_) | Gate::Choice(..));
        let inputs: Vec<usize> = (0..gates.len()).filter(is_input).collect();
        Samples {
            machine,
            budget,
            random: fastrand::Rng::with_seed(seed),
            columns: vec![Vec::new(); inputs.len()],
            origins: Vec::new(),
            odds: vec![[0; WORDS]; inputs.len() - machine.latches.len()],
            inputs,
            values: vec![Lanes::default(); gates.len()],
            failures: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.origins.len() * WORDS * 64
    }

    /// Runs from the start for about so much work, or until soon after a failure.
    pub fn explore(&mut self, work: u64, least_steps: usize) -> Result<(), Stop> {
        let room = (MOST_BYTES / size_of::<Lanes>() / self.inputs.len())
            .saturating_sub(self.origins.len());
        self.restart([!0; WORDS]);
        self.run(Origin::Step(0), (work as usize / self.step_work()).max(least_steps).min(room))
    }

    /// Takes a step that the solver has found, from a sample or from the start, and runs on.
    pub fn extend(
        &mut self,
        from: Option<Moment>,
        entrance: &Entrance,
        steps: usize,
    ) -> Result<(), Stop> {
        let all = |value: bool| [0u64.wrapping_sub(value.into()); WORDS];
        self.restart([!0; WORDS]);
        for latch in 0..self.machine.latches.len() {
            if let Some(Moment { step, lane }) = from {
                self.values[self.inputs[latch]] = all(has(self.columns[latch][step], lane));
            }
        }
        self.set_moods(true);
        self.draw();
        let latches =
            entrance.cube.iter().map(|(latch, value)| (self.inputs[latch.index()], *value));
        for (gate, value) in latches.chain(entrance.choices.iter().copied()) {
            self.values[gate] = all(value);
        }
        self.step(from.map_or(Origin::Step(0), Origin::Copy), true)?;
        self.run(Origin::Step(self.origins.len() - 1), steps)
    }

    fn step_work(&self) -> usize {
        1 + self.values.len() / 24 + self.inputs.len() / 8 + self.odds.len() / 2
    }

    fn run(&mut self, mut origin: Origin, mut steps: usize) -> Result<(), Stop> {
        let mut done = 0;
        while done < steps {
            self.set_moods(done == 0);
            self.draw();
            self.step(origin, false)?;
            (origin, done) = (Origin::Step(self.origins.len() - 1), done + 1);
            if !self.failures.is_empty() {
                steps = steps.min(done + done / 4);
            }
        }
        Ok(())
    }

    fn set_moods(&mut self, all: bool) {
        let (outline, latches) = (self.machine.outline, self.machine.latches.len());
        let words = (0..WORDS).filter(|word| all || self.random.u32(..MOODS[*word]) == 0);
        for word in words.collect::<Vec<_>>() {
            for (gate, odds) in self.inputs[latches..].iter().zip(&mut self.odds) {
                let Gate::Choice(_, edges) = self.machine.circuit.gates[*gate] else { continue };
                let widest = outline.widths[edges[0]].max(outline.widths[edges[1]]);
                let is_even = word < BRIEF && widest > WIDEST_BUT_FOR_CHAINS;
                let [first, second] = edges.map(|edge| match outline.leaves_loop(edge) {
                    true if word < BRIEF => (2 * widest) as f32 / MOODS[word] as f32,
                    true => 1.0 / MOODS[word] as f32,
                    false if is_even => outline.widths[edge] as f32,
                    false => (outline.widths[edge] * 3u32.pow(self.random.u32(..3))) as f32,
                });
                odds[word] = (256.0 * first / (first + second)).clamp(1.0, 255.0) as u8;
            }
        }
    }

    /// Says what each choice would prefer.
    fn draw(&mut self) {
        for (gate, odds) in self.inputs[self.machine.latches.len()..].iter().zip(&self.odds) {
            self.values[*gate] = odds.map(|chance| {
                (0..8).fold(0, |word, digit| match chance >> digit & 1 {
                    1 => word | self.random.u64(..),
                    _ => word & self.random.u64(..),
                })
            });
        }
    }

    /// A lane that gets stuck is no real run, and ends unless the solver has asked for the step.
    fn step(&mut self, origin: Origin, is_asked: bool) -> Result<(), Stop> {
        let machine = self.machine;
        self.budget.spend(self.step_work())?;
        let sound =
            machine.circuit.run(&mut self.values).map(|stuck| if is_asked { !0 } else { !stuck });
        let step = self.origins.len();
        self.origins.push(origin);
        self.inputs
            .iter()
            .zip(&mut self.columns)
            .for_each(|(gate, column)| column.push(self.values[*gate]));
        for edge in &machine.entering[machine.outline.flow.failure] {
            let taken = read(&self.values, machine.taken[*edge]);
            let lanes: Lanes = std::array::from_fn(|at| taken[at] & sound[at]);
            if lanes != Lanes::default() {
                let lanes = (0..64 * WORDS).filter(|lane| has(lanes, *lane)).take(WAYS_PER_STEP);
                self.failures.extend(lanes.map(|lane| (*edge, Moment { step, lane })));
            }
        }
        let next: Vec<Lanes> = machine.next.iter().map(|next| read(&self.values, *next)).collect();
        let heads = &next[machine.start().index() + 1..];
        let ended = std::array::from_fn(|at| {
            !(sound[at] & heads.iter().fold(0, |any, head| any | head[at]))
        });
        self.inputs.iter().zip(next).for_each(|(gate, next)| self.values[*gate] = next);
        self.restart(ended);
        Ok(())
    }

    /// Puts some lanes at the start, and says that no others are.
    fn restart(&mut self, lanes: Lanes) {
        let machine = self.machine;
        for (latch, signal) in machine.latches.iter_enumerated() {
            let is_bool = latch < machine.start() && !machine.is_fact(latch);
            for (word, lanes) in self.values[signal.gate()].iter_mut().zip(lanes) {
                *word = *word & !lanes | if is_bool { lanes & self.random.u64(..) } else { 0 };
            }
        }
        self.values[machine.latches[machine.start()].gate()] = lanes;
    }

    /// The edges from the start to a failure.
    pub fn way_to(&mut self, (edge, moment): (EdgeId, Moment)) -> Result<Vec<EdgeId>, Stop> {
        let (machine, mut parts) = (self.machine, Vec::new());
        let mut next = Some(moment);
        while let Some(Moment { step, lane }) = next {
            self.budget.spend(self.step_work())?;
            self.inputs
                .iter()
                .zip(&self.columns)
                .for_each(|(gate, column)| self.values[*gate] = column[step]);
            machine.circuit.run(&mut self.values);
            let holds = |signal: Signal| has(read(&self.values, signal), lane);
            parts.push(machine.path(holds, parts.is_empty().then_some(edge)));
            next = self.before(Moment { step, lane });
        }
        Ok(parts.into_iter().rev().flatten().collect())
    }

    fn before(&self, Moment { step, lane }: Moment) -> Option<Moment> {
        match self.origins[step] {
            _ if has(self.columns[self.machine.start().index()][step], lane) => None,
            Origin::Step(step) => Some(Moment { step, lane }),
            Origin::Copy(moment) => self.before(moment),
        }
    }

    #[inline]
    pub fn literal(&self, (latch, value): Literal, word: usize) -> u64 {
        self.columns[latch.index()].as_flattened()[word] ^ 0u64.wrapping_sub((!value).into())
    }

    /// Each word in which some states are in a region, and those states.
    pub fn within<'s>(&'s self, region: &'s [Clause]) -> impl Iterator<Item = (usize, u64)> + 's {
        (0..self.origins.len() * WORDS).rev().filter_map(move |word| {
            let any =
                |clause: &Clause| clause.iter().fold(0, |any, l| any | self.literal(*l, word));
            let narrow =
                |states: u64, clause| Some(states & any(clause)).filter(|states| *states != 0);
            Some((word, region.iter().try_fold(!0, narrow)?))
        })
    }

    /// Pays for one look through all samples.
    pub fn charge(&self, region: &[Clause]) -> Result<(), Stop> {
        self.budget.spend(1 + self.origins.len() * region.len().min(8) / 16)
    }

    pub fn refutes(&self, region: &[Clause]) -> Result<bool, Stop> {
        self.charge(region)?;
        Ok(self.within(region).next().is_some())
    }
}

fn has(lanes: Lanes, lane: usize) -> bool {
    lanes[lane / 64] >> (lane % 64) & 1 == 1
}
