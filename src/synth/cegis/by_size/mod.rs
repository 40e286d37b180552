//! The learner of CEGIS by size: a SAT solver proposes the smallest programs that pass the samples.
//! As in Solar-Lezama's Sketch, but a hole's bound grows only when an unsatisfiable core blames it.

mod bounds;
mod execution;
mod row;
mod scratch;
mod slot;

use super::circuit::{Circuit, Interpretation, Landmark};
use super::sample::Sample;
use super::template::{GapId, Template};
use crate::cfg::alphabet::Alphabet;
use crate::lang::{Derivation, Problem};
use crate::run::{Budget, Stop};
use crate::sat::{Lit, least_core};
use bounds::Bounds;
use execution::Rows;
use row::Row;
use rustc_hash::FxHashMap;
use slot::Kind;
use std::rc::Rc;

pub enum Proposal {
    Candidate(Derivation),
    /// The bounds grew. Before that, no program up to this size was left.
    Grew(Option<usize>),
    /// No program of the grammar is left.
    Exhausted,
    TooLarge,
}

/// What candidates must do.
#[derive(Clone)]
pub enum Demand {
    Pass(Rc<Sample>),
    /// Get to the landmark in some model, if it is in the program.
    Attain(Landmark),
}

pub struct Learner<'a> {
    depth: usize,
    bounds: Bounds,
    demands: Vec<Demand>,
    encoding: Encoding<'a>,
    /// Whether only loops that change what they test are proposed, for now.
    honest: bool,
}

impl<'a> Learner<'a> {
    /// `None` if the sketch is too large for clauses.
    pub fn new(problem: &'a Problem, budget: &Budget) -> Result<Option<Self>, Stop> {
        Learner::at_depth(problem, 1, budget)
    }

    fn at_depth(problem: &'a Problem, depth: usize, budget: &Budget) -> Result<Option<Self>, Stop> {
        let Some(template) = Template::of(problem, depth, budget)? else { return Ok(None) };
        let bounds = Bounds::new(&template);
        let encoding = Encoding::new(Rc::new(template), &bounds, budget)?;
        Ok(Some(Learner { depth, bounds, demands: Vec::new(), encoding, honest: true }))
    }

    pub fn demand(&mut self, demand: Demand) {
        self.demands.push(demand);
    }

    /// The statements that the holes may hold together, for now.
    pub fn size(&self) -> usize {
        self.bounds.total()
    }

    /// A candidate is not proposed again until the solver is replaced by a larger one.
    pub fn propose(&mut self, budget: &Budget) -> Result<Proposal, Stop> {
        let encoding = &mut self.encoding;
        while let Some(demand) = self.demands.get(encoding.demands) {
            encoding.require(demand, Lit::TRUE, budget)?;
        }
        if encoding.circuit.is_full() {
            return Ok(Proposal::TooLarge);
        }
        let limits = encoding.limits(&self.bounds);
        let preferences = [encoding.closed, encoding.honest.is(self.honest)];
        let sat = &mut encoding.circuit.wires.sat;
        if sat.solve(&[&preferences[..], &limits].concat(), budget)? {
            return encoding.take_candidate().map(Proposal::Candidate);
        }
        let core = sat.core();
        let is_blamed = |lit: Lit| core.contains(&lit);
        let (is_open, is_honest) = (is_blamed(encoding.closed), is_blamed(encoding.honest));
        let cut_short = |gap: &GapId| encoding.rows.visited[*gap] && self.bounds.is_cut_short(*gap);
        let groups = &self.bounds.groups;
        let mut blamed: Vec<usize> = (0..groups.len()).filter(|g| is_blamed(limits[*g])).collect();
        let lengths = &self.bounds.lengths;
        let encoded = lengths.indices().filter(cut_short).map(|gap| lengths[gap]).min();
        let tightest = blamed.iter().map(|group| groups[*group].bound).min();
        let refuted = tightest.into_iter().chain(encoded).min().filter(|_| !is_open && !is_honest);
        if is_open && tightest.is_none_or(|bound| bound >= self.depth) {
            return self.deepen(budget);
        }
        if blamed.is_empty() {
            blamed.extend((0..groups.len()).filter(|g| groups[*g].gaps.iter().any(cut_short)));
        }
        if blamed.is_empty() {
            self.honest = false;
            return Ok(if is_honest { Proposal::Grew(None) } else { Proposal::Exhausted });
        }
        if self.bounds.raise(&blamed) {
            self.encoding = Encoding::new(encoding.circuit.template.clone(), &self.bounds, budget)?;
        }
        Ok(Proposal::Grew(refuted))
    }

    fn deepen(&mut self, budget: &Budget) -> Result<Proposal, Stop> {
        let template = &self.encoding.circuit.template;
        // A template that grows slowly can take longer strides.
        let stride = if template.places.len() < 16 * self.depth { 1 + self.depth / 4 } else { 1 };
        let Some(deeper) = Learner::at_depth(template.problem, self.depth + stride, budget)? else {
            return Ok(Proposal::TooLarge);
        };
        *self =
            Learner { demands: std::mem::take(&mut self.demands), honest: self.honest, ..deeper };
        Ok(Proposal::Grew(None))
    }

    /// After [`Proposal::Exhausted`]: samples that no program passes, none of which can be spared.
    pub fn least_samples(&self, budget: &Budget) -> Result<Option<Vec<Rc<Sample>>>, Stop> {
        let template = self.encoding.circuit.template.clone();
        let mut encoding = Encoding::new(template, &self.bounds, budget)?;
        let mut switches = Vec::new();
        for demand in &self.demands {
            if let Demand::Pass(sample) = demand {
                let switch = encoding.circuit.wires.sat.fresh();
                encoding.require(demand, switch, budget)?;
                switches.push((switch, sample.clone()));
            }
        }
        let sat = &mut encoding.circuit.wires.sat;
        least_core(switches, |on| Ok((!sat.solve(on, budget)?).then(|| sat.core())))
    }
}

struct Encoding<'a> {
    circuit: Circuit<'a>,
    rows: Rows<'a>,
    /// How many demands it holds.
    demands: usize,
    /// No rule is left unfolded.
    closed: Lit,
    honest: Lit,
    /// For each group that has been bounded, by its holes: whether it holds more than `k`.
    counters: FxHashMap<Vec<GapId>, Vec<Lit>>,
}

impl<'a> Encoding<'a> {
    fn new(template: Rc<Template<'a>>, bounds: &Bounds, budget: &Budget) -> Result<Self, Stop> {
        let mut circuit = Circuit::new(template.clone(), budget);
        let (closed, honest) = (circuit.wires.sat.fresh(), circuit.wires.sat.fresh());
        let mut rows = Rows { rows: Default::default(), visited: Default::default() };
        for (gap, length) in template.gaps.iter().zip(&bounds.lengths) {
            let (present, problem) = (circuit.has(gap.within), template.problem);
            let length = if circuit.is_full() { 0 } else { *length };
            let sat = &mut circuit.wires.sat;
            let alphabet = gap.hole.map(|hole| Alphabet { problem, hole: &problem.holes[hole] });
            let row = |alphabet| Row::new(sat, alphabet, &gap.live, length, honest, budget);
            let row = alphabet.map(row).transpose()?;
            match &row {
                Some(row) => row.slots.iter().for_each(|slot| sat.add([present, !slot.used()])),
                None => sat.add([!closed, !present]),
            }
            rows.rows.push(row);
            rows.visited.push(false);
        }
        scratch::order_scratch(&template, &rows, &mut circuit.wires.sat);
        Ok(Encoding { circuit, rows, demands: 0, closed, honest, counters: Default::default() })
    }

    fn require(&mut self, demand: &Demand, when: Lit, budget: &Budget) -> Result<(), Stop> {
        let Encoding { circuit, rows, .. } = self;
        match demand {
            Demand::Pass(sample) => {
                circuit.require(
                    Interpretation::of(circuit.template.problem, sample),
                    when,
                    rows,
                    budget,
                )?;
            }
            Demand::Attain(landmark) => {
                let is_there = |row: &&Row| row.alphabet.hole.span == landmark.span();
                let slots = rows.rows.iter().flatten().filter(is_there).flat_map(|row| &row.slots);
                let has_loop = circuit.wires.sat.any(slots.map(|slot| slot.kind.is(Kind::While)));
                circuit.attain(*landmark, has_loop, rows, budget)?;
            }
        }
        self.demands += 1;
        Ok(())
    }

    /// For each group, a literal that keeps it within its bound.
    fn limits(&mut self, bounds: &Bounds) -> Vec<Lit> {
        let limit = |group: &bounds::Group| {
            let count = || {
                let rows = group.gaps.iter().flat_map(|gap| &self.rows.rows[*gap]);
                let used = rows.map(|row| row.slots.iter().map(|slot| slot.used()).collect());
                let sum = |one: Vec<Lit>, other: Vec<Lit>| self.circuit.wires.sat.sum(&one, &other);
                used.reduce(sum).unwrap_or_default()
            };
            let counter = self.counters.entry(group.gaps.clone()).or_insert_with(count);
            counter.get(group.bound).map_or(Lit::TRUE, |more| !*more)
        };
        bounds.groups.iter().map(limit).collect()
    }

    fn take_candidate(&mut self) -> Result<Derivation, Stop> {
        let (sat, mut lits) = (&self.circuit.wires.sat, Vec::new());
        let fill = |gap: GapId| self.rows.rows[gap].as_ref()?.solved(sat, &mut lits);
        let solved = self.circuit.derivation(fill);
        let (derivation, picks) = solved.ok_or_else(|| Stop::internal("slots hold no program"))?;
        self.circuit.wires.sat.add(lits.into_iter().chain(picks).map(|lit| !lit));
        Ok(derivation)
    }
}
