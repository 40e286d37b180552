//! Runs a row of slots on wires.
//!
//! A pass goes through the slots in order. It stops at the end of a loop's body, and the next pass
//! resumes at that loop's test. A row without loops takes one pass.

use super::row::Row;
use super::slot::{Kind, Selector, Slot, operands};
use crate::automaton::Value;
use crate::cfg::alphabet::Op;
use crate::lang::{SortId, VarId};
use crate::run::{Budget, Stop};
use crate::sat::Lit;
use crate::synth::cegis::circuit::{Filling, Interpretation, Landmark, Store, Wire, Wires};
use crate::synth::cegis::template::GapId;
use index_vec::IndexVec;
use smallvec::smallvec;

const MOST_PASSES: usize = 24;

/// The gaps of a template. One that is a rule has no row, and a run that reaches it is dropped.
pub struct Rows<'a> {
    pub rows: IndexVec<GapId, Option<Row<'a>>>,
    /// Whether some run has got to the gap.
    pub visited: IndexVec<GapId, bool>,
}

impl Filling for Rows<'_> {
    fn visit(
        &mut self,
        wires: &mut Wires,
        meaning: &mut Interpretation,
        gap: GapId,
        state: &mut Store,
        budget: &Budget,
    ) -> Result<Vec<(Landmark, Lit)>, Stop> {
        self.visited[gap] = true;
        let Some(row) = &self.rows[gap] else {
            state.guard = Lit::FALSE;
            return Ok(Vec::new());
        };
        let length = row.slots.len();
        let mut execution = Execution {
            row,
            wires,
            meaning,
            state,
            budget,
            outcomes: vec![[Lit::FALSE; 2]; length],
            turned: vec![Lit::FALSE; length],
            exits: Vec::new(),
        };
        let mut resume = execution.pass(Lit::TRUE, &vec![Lit::FALSE; length])?;
        for _ in 0..execution.meaning.reach.hole_turns.min(MOST_PASSES) {
            if resume.iter().any(|lit| *lit != Lit::FALSE) {
                resume = execution.pass(Lit::FALSE, &resume)?;
            }
        }
        let (exits, unfinished) = (execution.exits, wires.sat.any(resume));
        state.guard = wires.sat.and(state.guard, !unfinished);
        let landmark = |(turns, lit)| {
            (Landmark::Exit(row.alphabet.hole.span, turns), wires.sat.and(state.guard, lit))
        };
        Ok(exits.into_iter().map(landmark).collect())
    }
}

struct Execution<'e, 'a, 'w> {
    row: &'e Row<'a>,
    wires: &'e mut Wires,
    meaning: &'e mut Interpretation<'w>,
    state: &'e mut Store,
    budget: &'e Budget,
    /// For each slot: whether it ran when last passed and its test was false, and true.
    outcomes: Vec<[Lit; 2]>,
    /// For each slot: whether its last test held and came after a turn.
    turned: Vec<Lit>,
    /// Whether a loop ended after at least so many turns.
    exits: Vec<(usize, Lit)>,
}

impl Execution<'_, '_, '_> {
    /// Gives, for each slot, whether the next pass resumes there.
    fn pass(&mut self, mut running: Lit, resume: &[Lit]) -> Result<Vec<Lit>, Stop> {
        let row = self.row;
        let mut next = vec![Lit::FALSE; resume.len()];
        for (index, slot) in row.slots.iter().enumerate() {
            let reached = self.is_reached(index);
            let sat = &mut self.wires.sat;
            let arrives = sat.and(running, reached);
            let active = sat.or(arrives, resume[index]);
            running = sat.or(running, resume[index]);
            let holds = self.statement(slot, active)?;
            let sat = &mut self.wires.sat;
            for (outcome, old) in [false, true].into_iter().zip(&mut self.outcomes[index]) {
                let new = sat.and(active, holds.is(outcome));
                *old = sat.ite(running, new, *old);
            }
            let exits = sat.and(resume[index], !holds);
            self.exits.extend([(1, exits), (2, sat.and(exits, self.turned[index]))]);
            let again = sat.and(resume[index], holds);
            self.turned[index] = sat.ite(running, again, self.turned[index]);
            for at in (0..=index).rev() {
                let goes_on = row.inside.get(index + 1).map_or(Lit::FALSE, |inside| inside[at]);
                let repeats = row.slots[at].kind.is(Kind::While);
                let closes = sat.all([repeats, row.inside[index][at], !goes_on]);
                let turns = sat.all([closes, running, self.outcomes[at][1]]);
                next[at] = sat.or(next[at], turns);
                running = sat.and(running, !turns);
            }
            sat.charge(self.budget)?;
        }
        self.exits.retain(|exit| exit.1 != Lit::FALSE);
        Ok(next)
    }

    /// Whether the test of a slot's parent last went its way.
    fn is_reached(&mut self, index: usize) -> Lit {
        let options = self.row.parents[index].0.iter().map(|(parent, lit)| {
            let went = parent.map_or(Lit::TRUE, |(at, way)| self.outcomes[at][usize::from(way)]);
            (*lit, self.wires.truth(went))
        });
        let options: Vec<_> = options.collect();
        let reached = self.wires.select(options);
        self.wires.is(reached, Value::TRUE)
    }

    /// Makes a slot's assignment if it is active, and gives the outcome of its test.
    fn statement(&mut self, slot: &Slot, active: Lit) -> Result<Lit, Stop> {
        let alphabet = self.row.alphabet;
        let values: Vec<Wire> = slot.operands.values().map(|operand| self.read(operand)).collect();
        let may_test = [Kind::If, Kind::While].iter().any(|kind| slot.kind.is(*kind) != Lit::FALSE);
        let (mut results, mut tests) = (Vec::new(), Vec::new());
        for (sort, part) in &slot.parts {
            let (mut rows, mut maps) = (Vec::new(), Vec::new());
            let is_map = alphabet.problem.theory.map(*sort).is_some();
            for (op, when) in &part.op.0 {
                let at = operands(alphabet, *op).into_iter();
                let args: Vec<Wire> = at
                    .filter_map(|at| slot.operands.get_index_of(&at))
                    .map(|at| values[at])
                    .collect();
                match op {
                    Op::Apply(symbol) if self.meaning.is_tabled(*symbol) => {
                        let (wires, budget) = (&mut *self.wires, self.budget);
                        self.meaning.table_rows(wires, *symbol, &args, *when, &mut rows, budget)?;
                    }
                    Op::Apply(symbol) => {
                        let result = self.meaning.apply(self.wires, *symbol, &args, self.budget)?;
                        if is_map {
                            maps.push((*when, result));
                        } else {
                            let cases = self.wires.cases(result);
                            rows.extend(
                                cases.iter().map(|(v, lit)| (smallvec![!*when, !*lit], *v)),
                            );
                        }
                    }
                    // A hole neither copies nor compares whole maps.
                    Op::Copy(_) if is_map => {}
                    Op::Const(value) => rows.push((smallvec![!*when], Value::truth(*value))),
                    Op::Copy(_) | Op::Not => {
                        for (value, lit) in self.wires.cases(args[0]).iter() {
                            let flipped = Value::truth(!value.is_true());
                            let value = if *op == Op::Not { flipped } else { *value };
                            rows.push((smallvec![!*when, !*lit], value));
                        }
                    }
                }
            }
            let mut result = if is_map { self.wires.select(maps) } else { self.wires.define(rows) };
            results.push(result);
            if may_test && !is_map {
                if *sort != SortId::BOOL {
                    let other = self.read(&part.other);
                    let equal = self.wires.equal(result, other);
                    result = self.wires.truth(equal);
                }
                tests.push((slot.sort.is(*sort), result));
            }
        }
        for (var, writes) in alphabet.hole.read.iter().zip(&slot.writes) {
            if let Some(part) = slot.parts.get_index_of(&alphabet.sort(*var)) {
                let assigns = self.wires.sat.and(active, *writes);
                let wire = self.wires.either(assigns, results[part], self.state.get(*var));
                self.state.set(*var, wire);
            }
        }
        let test = self.wires.select(tests);
        let holds = self.wires.is(test, Value::TRUE);
        Ok(self.wires.sat.iff(holds, !slot.negated))
    }

    fn read(&mut self, selector: &Selector<VarId>) -> Wire {
        self.wires.select(selector.0.iter().map(|(var, lit)| (*lit, self.state.get(*var))))
    }
}
