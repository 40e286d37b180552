//! The programs of a hole up to some size: a row of slots, in preorder.
//!
//! Some programs are left out, but each of those does what one that is no larger does, to every
//! variable that is read afterwards.

use super::slot::{Kind, Selector, Slot, noted};
use crate::cfg::alphabet::{Alphabet, Op};
use crate::lang::{Block, SortId, VarId};
use crate::run::{Budget, Stop};
use crate::sat::{Lit, Sat};

/// An earlier slot, and the outcome of its test.
pub type Parent = Option<(usize, bool)>;

pub struct Row<'a> {
    pub alphabet: Alphabet<'a>,
    pub slots: Vec<Slot>,
    pub parents: Vec<Selector<Parent>>,
    /// `inside[k][j]`, for `j <= k`: slot `k` is slot `j` or lies within it.
    pub inside: Vec<Vec<Lit>>,
}

impl<'a> Row<'a> {
    /// With `honest`, each loop assigns something that its test reads.
    pub fn new(
        sat: &mut Sat,
        alphabet: Alphabet<'a>,
        live: &[VarId],
        length: usize,
        honest: Lit,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let (ops, hole) = (alphabet.ops(), alphabet.hole);
        let mut row = Row { alphabet, slots: Vec::new(), parents: Vec::new(), inside: Vec::new() };
        for index in (0..length).filter(|_| !ops.is_empty()) {
            let mut kinds = vec![Kind::Unused, Kind::Assign];
            kinds.extend((!hole.straight && index + 1 < length).then_some(Kind::If));
            kinds.extend(hole.loops.then_some(Kind::While));
            let slot = Slot::new(sat, alphabet, &ops, kinds);
            row.push(sat, slot);
            sat.charge(budget)?;
        }
        for index in 0..row.slots.len() {
            row.skip_dead(sat, index, live);
            row.order_neighbours(sat, index);
            row.keep_honest(sat, index, honest);
            sat.charge(budget)?;
        }
        Ok(row)
    }

    fn push(&mut self, sat: &mut Sat, slot: Slot) {
        let index = self.slots.len();
        let mut options = vec![None];
        for (at, earlier) in self.slots.iter().enumerate() {
            let may_be = |kind| earlier.kind.is(kind) != Lit::FALSE;
            options.extend((may_be(Kind::If) || may_be(Kind::While)).then_some(Some((at, true))));
            options.extend(may_be(Kind::If).then_some(Some((at, false))));
        }
        let parent = Selector::new(sat, options);
        sat.add([slot.used(), parent.is(None)]);
        for (option, lit) in &parent.0 {
            let Some((at, outcome)) = *option else { continue };
            let [branches, repeats] = [Kind::If, Kind::While].map(|k| self.slots[at].kind.is(k));
            sat.add([!*lit, branches, if outcome { repeats } else { Lit::FALSE }]);
            sat.add([!*lit, self.inside[index - 1][at]]);
            for between in self.parents[at + 1..].iter().filter(|_| outcome) {
                sat.add([!*lit, !between.is(Some((at, false)))]);
            }
        }
        if let Some(before) = self.slots.last() {
            sat.add([before.used(), !slot.used()]);
            let arms = [true, false].map(|outcome| parent.is(Some((index - 1, outcome))));
            sat.add([!before.kind.is(Kind::If), arms[0], arms[1]]);
        }
        let (mut inside, mut deeper) = (vec![Lit::TRUE; index + 1], Lit::FALSE);
        for at in (0..index).rev() {
            deeper = sat.any([deeper, parent.is(Some((at, true))), parent.is(Some((at, false)))]);
            inside[at] = sat.and(self.inside[index - 1][at], deeper);
        }
        self.slots.push(slot);
        self.parents.push(parent);
        self.inside.push(inside);
    }

    /// What a slot assigns is read by a slot that may run later, or after the hole.
    fn skip_dead(&self, sat: &mut Sat, index: usize, live: &[VarId]) {
        let hole = self.alphabet.hole;
        let later = &self.slots[if hole.loops { 0 } else { index + 1 }..];
        for (at, _) in hole.read.iter().enumerate().filter(|(_, var)| !live.contains(var)) {
            sat.add(later.iter().map(|slot| slot.reads[at]).chain([!self.slots[index].writes[at]]));
        }
    }

    /// Of two assignments in a row, the first is not overwritten unread, and those that commute
    /// are in the order of their targets.
    fn order_neighbours(&self, sat: &mut Sat, index: usize) {
        let Some(before) = index.checked_sub(1) else { return };
        let (first, second) = (&self.slots[before], &self.slots[index]);
        let (independent, reads_later_target) = (sat.fresh(), sat.fresh());
        let mut flows = Vec::new();
        for at in 0..first.writes.len() {
            flows.push(sat.and(first.writes[at], second.reads[at]));
            sat.add([!reads_later_target, !second.writes[at], first.reads[at]]);
        }
        let flows = sat.any(flows);
        let [one, other] = [first, second].map(|slot| slot.kind.is(Kind::Assign));
        for (parent, lit) in &self.parents[before].0 {
            sat.add([!*lit, !self.parents[index].is(*parent), !one, !other, flows, independent]);
        }
        let mut lower = Lit::FALSE;
        for (one, other) in first.writes.iter().zip(&second.writes) {
            sat.add([!independent, !*one, !*other]);
            sat.add([!independent, !*one, !lower, reads_later_target]);
            lower = sat.or(lower, *other);
        }
    }

    fn keep_honest(&self, sat: &mut Sat, index: usize, honest: Lit) {
        let (slot, repeats) = (&self.slots[index], self.slots[index].kind.is(Kind::While));
        if repeats == Lit::FALSE {
            return;
        }
        let mut changes = vec![!honest, !repeats];
        for (later, inside) in self.slots.iter().zip(&self.inside).skip(index + 1) {
            let pairs = slot.reads.iter().zip(&later.writes);
            changes.extend(pairs.map(|(read, write)| sat.all([*read, *write, inside[index]])));
        }
        sat.add(changes);
        for (sort, part) in slot.parts.iter().filter(|(sort, _)| **sort != SortId::BOOL) {
            let copies = part.op.is(Op::Copy(*sort));
            for ((_, from), (_, other)) in slot.operands[&(*sort, 0)].0.iter().zip(&part.other.0) {
                sat.add([!honest, !repeats, !slot.sort.is(*sort), !copies, !*from, !*other]);
            }
        }
    }

    /// The program of the last solution. Adds literals that hold for no other program.
    pub fn solved(&self, sat: &Sat, lits: &mut Vec<Lit>) -> Option<Block> {
        let used = self.slots.iter().take_while(|slot| sat.holds(slot.used())).count();
        lits.extend(self.slots.get(used).map(|slot| !slot.used()));
        let parents = self.parents[..used].iter().map(|parent| noted(parent.solved(sat), lits));
        let parents: Vec<Parent> = parents.collect::<Option<_>>()?;
        self.children(sat, &parents, None, lits)
    }

    fn children(
        &self,
        sat: &Sat,
        parents: &[Parent],
        parent: Parent,
        lits: &mut Vec<Lit>,
    ) -> Option<Block> {
        let (alphabet, mut block) = (self.alphabet, Block::new());
        for index in (0..parents.len()).filter(|index| parents[*index] == parent) {
            let slot = &self.slots[index];
            let kind = noted(slot.kind.solved(sat), lits)?;
            let (op, args, other) = slot.solved(sat, alphabet, lits)?;
            if kind == Kind::Assign {
                block.push(alphabet.assignment(other?, op, &args));
                continue;
            }
            let other = other.filter(|_| alphabet.result(op) != SortId::BOOL);
            let test = alphabet.test(op, &args, other);
            let yes = self.children(sat, parents, Some((index, true)), lits)?;
            let no = self.children(sat, parents, Some((index, false)), lits)?;
            let is_negated = sat.holds(slot.negated);
            lits.push(slot.negated.is(is_negated));
            block.push(match kind {
                Kind::If => alphabet.branch(test, yes, no),
                _ => alphabet.repetition(if is_negated { test.negated() } else { test }, yes),
            });
        }
        Some(block)
    }
}
