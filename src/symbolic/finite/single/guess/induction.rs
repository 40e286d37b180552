//! Asks a SAT solver for a step of the machine that leads into a cube from outside all guesses.

use super::circuit::{Gate, Signal};
use super::machine::{Clause, Cube, Machine, Region};
use crate::bdd::Level;
use crate::problem::flow::EdgeId;
use crate::run::{Budget, Stop};
use crate::sat::{Lit, Sat};
use index_vec::IndexVec;
use smallvec::SmallVec;

/// From any state of the cube, a step that makes these choices does what was asked.
pub struct Entrance {
    pub cube: Cube,
    /// By gate.
    pub choices: Vec<(usize, bool)>,
}

pub struct Induction<'a> {
    machine: &'a Machine<'a>,
    sat: Sat,
    /// A gate gets its clauses when a question first needs it.
    lits: Vec<Option<Lit>>,
}

impl<'a> Induction<'a> {
    pub fn new(machine: &'a Machine<'a>) -> Self {
        let (mut sat, mut lits) = (Sat::default(), vec![None; machine.circuit.gates.len()]);
        for (latch, lit) in machine.place_latches().zip(sat.one_of(machine.places.len())) {
            lits[machine.latches[latch].gate()] = Some(lit);
        }
        Induction { machine, sat, lits }
    }

    fn known(&self, signal: Signal) -> Option<Lit> {
        self.lits[signal.gate()].map(|lit| lit.is(!signal.is_negated()))
    }

    fn lit(&mut self, signal: Signal) -> Lit {
        let mut todo = vec![signal];
        while let Some(next) = todo.last().filter(|_| self.known(signal).is_none()).copied() {
            let gate = self.machine.circuit.gates[next.gate()];
            match gate.reads().iter().find(|part| self.known(**part).is_none()) {
                Some(part) => todo.push(*part),
                None => {
                    self.lits[next.gate()] = Some(self.define(gate));
                    todo.pop();
                }
            }
        }
        self.known(signal).unwrap_or(Lit::FALSE)
    }

    fn define(&mut self, gate: Gate) -> Lit {
        let machine = self.machine;
        match gate {
            Gate::False => Lit::FALSE,
            Gate::Latch(latch) => {
                let (lit, at_start) =
                    (self.sat.fresh(), self.lit(machine.latches[machine.start()]));
                if machine.is_fact(latch) {
                    self.sat.add([!at_start, !lit]);
                }
                lit
            }
            // Known facts are true, so they never close both sides of a test, taken or not.
            Gate::Choice(open, _) => {
                let (lit, [first, second]) = (self.sat.fresh(), open.map(|open| self.lit(open)));
                self.sat.add([!lit, first]);
                self.sat.add([lit, second]);
                lit
            }
            Gate::Ite(parts) => {
                let [test, yes, no] = parts.map(|part| self.lit(part));
                self.sat.ite(test, yes, no)
            }
        }
    }

    fn any(&mut self, signals: impl Iterator<Item = Signal>) -> Lit {
        let lits: SmallVec<[Lit; 4]> = signals.map(|signal| self.lit(signal)).collect();
        self.sat.any(lits)
    }

    /// No step may start in this region.
    pub fn exclude(&mut self, region: &Region) {
        let latches = &self.machine.latches;
        let outside: Vec<Lit> =
            region.iter().map(|clause| !self.any(signals(clause, latches))).collect();
        self.sat.add(outside);
    }

    /// A step that takes an edge, and ends where these clauses hold.
    pub fn entrance(
        &mut self,
        edge: EdgeId,
        into: &[Clause],
        budget: &Budget,
    ) -> Result<Option<Entrance>, Stop> {
        let machine = self.machine;
        let mut assumptions = vec![self.lit(machine.taken[edge])];
        assumptions.extend(into.iter().map(|clause| self.any(signals(clause, &machine.next))));
        if !self.sat.solve(&assumptions, budget)? {
            return Ok(None);
        }
        let holds = |signal: Signal| self.known(signal).is_some_and(|lit| self.sat.holds(lit));
        let place = machine.place_latches().find(|latch| holds(machine.latches[*latch]));
        let mut entrance =
            Entrance { cube: vec![(place.unwrap_or(machine.start()), true)], choices: vec![] };
        let met =
            into.iter().filter_map(|clause| signals(clause, &machine.next).find(|s| holds(*s)));
        let goals: Vec<Signal> = met.chain([machine.taken[edge]]).collect();
        let causes = machine.circuit.causes(&goals, holds);
        budget.spend(causes.count_ones(..) / 2)?;
        for gate in causes.ones() {
            let value = self.lits[gate].is_some_and(|lit| self.sat.holds(lit));
            match machine.circuit.gates[gate] {
                Gate::Choice(..) => entrance.choices.push((gate, value)),
                Gate::Latch(latch)
                    if latch < machine.start() && !(value && machine.is_fact(latch)) =>
                {
                    entrance.cube.push((latch, value));
                }
                _ => {}
            }
        }
        Ok(Some(entrance))
    }
}

fn signals(clause: &Clause, of: &IndexVec<Level, Signal>) -> impl Iterator<Item = Signal> {
    clause.iter().map(|(latch, value)| of[*latch].is(*value))
}
