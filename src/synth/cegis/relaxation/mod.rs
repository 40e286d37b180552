//! Holes relaxed to unknown functions: each gap is any table from what it can observe to what it
//! writes.
//!
//! A program without loops keeps its values within what its inputs generate, and treats isomorphic
//! inputs alike. So it is such a table, whatever its size, and if no table passes the samples then
//! no program does. Visits are tied to the table lazily, for the inputs that solutions give them.

mod observation;
mod player;

pub use player::Visit;

use super::circuit::{Circuit, Interpretation};
use super::planning::{self, Example};
use super::sample::Sample;
use super::template::{GapId, Template};
use crate::automaton::Value;
use crate::cfg::alphabet::Alphabet;
use crate::lang::{SortId, VarId};
use crate::run::{Budget, Stop};
use crate::sat::Lit;
use index_vec::{IndexVec, define_index_type};
use indexmap::IndexMap;
use observation::Observation;
use player::Player;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

define_index_type! { pub struct EntryId = u32; }

/// Perfect memory gives up after so many rounds of ties: histories then depend much on its answers.
const PERFECT_ROUNDS: usize = 8;

/// The work of one try to meet the wishes, beside one unit for each clause.
const WISHING: u64 = 100_000;

/// What a gap knows of earlier visits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Memory {
    /// What its variables hold. Each scratch variable multiplies the work.
    Variables,
    /// All gaps are one player who forgets nothing, and so has no use for scratch variables.
    Perfect,
    /// Scratch variables keep nothing, so a plan may use them freely. This refutes nothing.
    Forgetful,
}

pub struct Run {
    pub sample: Rc<Sample>,
    /// Whether the sample must be passed.
    pub switch: Lit,
    pub visits: Vec<Visit>,
}

/// For each output of a gap, a literal for each element that it may be given. The cell of a map is
/// known by the element that is its index, and may also stay as it is.
type Entry = IndexMap<(VarId, Option<usize>), Vec<(Option<usize>, Lit)>>;

pub struct Table<'a> {
    pub circuit: Circuit<'a>,
    pub runs: Vec<Run>,
    pub memory: Memory,
    traced: bool,
    player: Player<'a>,
    entries: IndexVec<EntryId, Entry>,
    by_observation: FxHashMap<(Vec<GapId>, Vec<u32>), EntryId>,
    /// By run, visit and the literals that fix its inputs.
    pub ties: FxHashMap<(usize, usize, Vec<Lit>), EntryId>,
    /// The entries of the last solution, each with a run and a visit that consults it.
    consulted: IndexMap<EntryId, (usize, usize)>,
    /// Answers that the planner has failed to rule out.
    plausible: FxHashSet<Vec<Lit>>,
    /// Whether answers that no assignments produce are ruled out.
    pub producible: Lit,
    /// Literals that say an output equals its input, and the wishes that cannot be met.
    unchanged: Vec<Lit>,
    dropped: FxHashSet<Lit>,
}

impl<'a> Table<'a> {
    /// A traced table has a switch for each sample, each output of a visit, and `producible`.
    pub fn new(template: Rc<Template<'a>>, memory: Memory, traced: bool, budget: &Budget) -> Self {
        let mut circuit = Circuit::new(template.clone(), budget);
        Table {
            producible: if traced { circuit.wires.sat.fresh() } else { Lit::TRUE },
            circuit,
            runs: Vec::new(),
            memory,
            traced,
            player: Player::new(template, memory, traced),
            entries: IndexVec::new(),
            by_observation: FxHashMap::default(),
            ties: FxHashMap::default(),
            consulted: IndexMap::new(),
            plausible: FxHashSet::default(),
            unchanged: Vec::new(),
            dropped: FxHashSet::default(),
        }
    }

    pub fn require(&mut self, sample: &Rc<Sample>, budget: &Budget) -> Result<(), Stop> {
        let meaning = Interpretation::coarsely(self.circuit.template.problem, sample);
        let switch = if self.traced { self.circuit.wires.sat.fresh() } else { Lit::TRUE };
        self.player.visits.clear();
        self.circuit.require(meaning, switch, &mut self.player, budget)?;
        let visits = std::mem::take(&mut self.player.visits);
        self.runs.push(Run { sample: sample.clone(), switch, visits });
        Ok(())
    }

    /// The assumptions to blame, if no table passes the samples. The work survives a stop.
    pub fn refute(&mut self, assumed: &[Lit], budget: &Budget) -> Result<Option<Vec<Lit>>, Stop> {
        let is_brief = self.memory == Memory::Perfect && !self.traced;
        for _ in 0..if is_brief { PERFECT_ROUNDS } else { usize::MAX } {
            if !self.circuit.wires.sat.solve(assumed, budget)? {
                return Ok(Some(self.circuit.wires.sat.core()));
            }
            if self.circuit.is_full() || self.accept(budget)? {
                break;
            }
        }
        Ok(None)
    }

    /// Looks for a table that passes the samples, keeps variables in step and changes little.
    /// `None` if there are too many clauses to tell whether there is one.
    pub fn choose(&mut self, budget: &Budget) -> Result<Option<bool>, Stop> {
        while !self.circuit.is_full() {
            let mut wishes: Vec<Lit> = self.player.in_step.values().copied().collect();
            wishes.extend(&self.unchanged);
            wishes.retain(|wish| !self.dropped.contains(wish));
            let sat = &mut self.circuit.wires.sat;
            let work = if wishes.is_empty() { u64::MAX } else { WISHING + sat.size() as u64 };
            let Some(is_possible) = budget.attempt(work, |budget| sat.solve(&wishes, budget))?
            else {
                // That wishes leave too few variables free can be very hard to prove.
                self.dropped.extend(&wishes[wishes.len() / 4..]);
                continue;
            };
            if is_possible {
                if self.accept(budget)? {
                    return Ok(Some(true));
                }
                continue;
            }
            let core = self.circuit.wires.sat.core();
            let Some(least) = wishes.iter().rev().find(|wish| core.contains(wish)) else {
                return Ok(Some(false));
            };
            self.dropped.insert(*least);
        }
        Ok(None)
    }

    /// What the last solution asks of a gap, and the literals that say so.
    pub fn examples(&mut self, gap: GapId) -> (Vec<Example>, Vec<Lit>) {
        let (mut examples, mut lits) = (Vec::new(), Vec::new());
        for (entry, (run, visit)) in self.consulted.clone() {
            if self.runs[run].visits[visit].gap == gap {
                examples.push(self.example(run, visit));
                lits.extend(self.answer(entry));
            }
        }
        (examples, lits)
    }

    /// Excludes answers that no program gives together.
    pub fn rule_out(&mut self, answers: &[Lit]) {
        self.circuit.wires.sat.add(answers.iter().map(|lit| !*lit).chain([!self.producible]));
    }

    fn example(&mut self, run: usize, visit: usize) -> Example {
        let (sample, visit) = (self.runs[run].sample.clone(), &self.runs[run].visits[visit]);
        let wires = &mut self.circuit.wires;
        let inputs = visit.inputs.iter().map(|input| wires.solved(input.1).0).collect();
        let goals = visit.outputs.iter().map(|out| (out.var, wires.solved(out.wire).0)).collect();
        Example { sample, inputs, goals }
    }

    fn answer(&self, entry: EntryId) -> Vec<Lit> {
        let lits = self.entries[entry].values().flatten().map(|option| option.1);
        lits.filter(|lit| self.circuit.wires.sat.holds(*lit)).collect()
    }

    /// Whether the last solution is a table. If not, adds clauses that exclude it.
    fn accept(&mut self, budget: &Budget) -> Result<bool, Stop> {
        self.consulted.clear();
        let ties = self.ties.len();
        for run in 0..self.runs.len() {
            if self.circuit.wires.sat.holds(self.runs[run].switch) {
                self.tie_run(run, budget)?;
            }
        }
        if self.ties.len() > ties {
            return Ok(false);
        }
        let mut accepted = true;
        if self.memory != Memory::Perfect && self.circuit.wires.sat.holds(self.producible) {
            for (entry, (run, visit)) in self.consulted.clone() {
                accepted &= self.is_producible(entry, run, visit, budget)?;
            }
        }
        Ok(accepted)
    }

    fn tie_run(&mut self, run: usize, budget: &Budget) -> Result<(), Stop> {
        let template = self.circuit.template.clone();
        let (mut premise, mut roots, mut cells, mut gaps) = (vec![], vec![], vec![], vec![]);
        let mut seen: FxHashSet<VarId> = FxHashSet::default();
        for index in 0..self.runs[run].visits.len() {
            let Run { sample, visits, .. } = &self.runs[run];
            let (visit, wires) = (&visits[index], &mut self.circuit.wires);
            if self.memory != Memory::Perfect {
                (premise, roots, cells, gaps) = Default::default();
            }
            let is_reached = wires.sat.holds(visit.guard);
            premise.push(visit.guard.is(is_reached));
            if !is_reached {
                continue;
            }
            gaps.push(visit.gap);
            for (var, wire) in &visit.inputs {
                let (value, lit) = wires.solved(*wire);
                roots.push((template.sort(*var), value));
                premise.push(lit);
            }
            for (var, index, wire) in &visit.cells {
                let (problem, (value, lit)) = (template.problem, wires.solved(*wire));
                let map = problem.symbols.len() + gaps.len() * problem.vars.len() + var.index();
                cells.push((map, template.element_sort(*var), ([*index][..].into(), value)));
                premise.push(lit);
            }
            premise.retain(|lit| *lit != Lit::TRUE);
            // What else it reads is a starting value, or something that the player wrote.
            for var in
                template.gaps[visit.gap].read.iter().filter(|_| self.memory == Memory::Perfect)
            {
                if template.laws.map(template.sort(*var)).is_none()
                    && !template.assigned[var.index()]
                    && seen.insert(*var)
                {
                    roots.push((template.sort(*var), sample.model.initial(*var, 0)));
                }
            }
            budget.spend(2 + (premise.len() + visit.inputs.len()) / 4)?;
            let key = (run, index, premise.clone());
            let entry = match self.ties.get(&key) {
                Some(entry) => *entry,
                None => {
                    let observation =
                        Observation::new(&template, &gaps, sample, &roots, &cells, budget)?;
                    self.tie(key, gaps.clone(), observation, &roots)
                }
            };
            self.consulted.entry(entry).or_insert((run, index));
        }
        Ok(())
    }

    /// Makes a visit write what the entry for its observation says, wherever the premise holds.
    fn tie(
        &mut self,
        key: (usize, usize, Vec<Lit>),
        gaps: Vec<GapId>,
        mut observation: Observation,
        roots: &[(SortId, Value)],
    ) -> EntryId {
        let (sample, visit) = (&self.runs[key.0].sample, &self.runs[key.0].visits[key.1]);
        let Circuit { template, wires, .. } = &mut self.circuit;
        let shape = std::mem::take(&mut observation.shape);
        let new = || self.entries.push(Entry::new());
        let entry = *self.by_observation.entry((gaps, shape)).or_insert_with(new);
        let mut ties = Vec::new();
        for output in &visit.outputs {
            let index = output.cell.map(|(index, _)| observation.elements.get_index_of(&index));
            let stays = output.cell.map_or(Lit::FALSE, |(_, stays)| stays);
            if index == Some(None) {
                ties.push((output, Lit::TRUE, Err(stays)));
                continue;
            }
            let options = self.entries[entry].entry((output.var, index.flatten()));
            let options = options.or_insert_with(|| {
                let given = observation.options(sample, template.element_sort(output.var));
                let options =
                    Vec::from_iter(given.into_iter().map(Some).chain(index.map(|_| None)));
                let lits = wires.sat.one_of(options.len());
                let options: Vec<(Option<usize>, Lit)> = options.into_iter().zip(lits).collect();
                let input = visit.inputs.iter().position(|input| input.0 == output.var);
                let is_same = |o: &&(Option<usize>, Lit)| {
                    input.zip(o.0).is_some_and(|(at, own)| roots[at].1 == observation.elements[own])
                };
                self.unchanged.extend(options.iter().find(is_same).map(|option| option.1));
                options
            });
            ties.extend(options.iter().map(|(number, lit)| (output, *lit, number.ok_or(stays))));
        }
        let applies = wires.sat.all(key.2.iter().copied());
        for (output, chosen, written) in ties {
            let is_given = |number| wires.is(output.wire, observation.elements[number]);
            let is_written = written.map_or_else(|stays| stays, is_given);
            wires.sat.add([!applies, !output.bound, !chosen, is_written]);
        }
        self.ties.insert(key, entry);
        entry
    }

    /// Rules out an entry's answer if no sequence of the hole's assignments gives it.
    fn is_producible(
        &mut self,
        entry: EntryId,
        run: usize,
        visit: usize,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let (answer, problem) = (self.answer(entry), self.circuit.template.problem);
        let Visit { gap, cells, outputs, .. } = &self.runs[run].visits[visit];
        // The planner knows no maps, and no terms that could hold two values at once.
        if !cells.is_empty() || self.circuit.template.laws.is_open {
            return Ok(true);
        }
        let is_bound = outputs.iter().all(|output| self.circuit.wires.sat.holds(output.bound));
        let hole = self.circuit.template.gaps[*gap].hole.map(|hole| &problem.holes[hole]);
        let Some(hole) = hole.filter(|_| is_bound && !self.plausible.contains(&answer)) else {
            return Ok(true);
        };
        if planning::is_impossible(Alphabet { problem, hole }, self.example(run, visit), budget)? {
            self.rule_out(&answer);
            return Ok(false);
        }
        self.plausible.insert(answer);
        Ok(true)
    }
}
