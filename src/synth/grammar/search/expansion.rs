//! What an entry of the table asks for, by the shape of its part.

use super::{Entry, EntryId, Next, Tabulation};
use crate::lang::HoleId;
use crate::run::Stop;
use crate::synth::grammar::bags::Bag;
use crate::synth::grammar::nodes::{Part, Room};
use crate::synth::grammar::program::Tree;
use rustc_hash::FxHashSet;

impl Tabulation<'_, '_> {
    pub(super) fn expand(&mut self, id: EntryId) -> Result<(), Stop> {
        self.entries[id].expanded = true;
        let Entry { part, bag, tail, .. } = self.entries[id];
        match self.grammar.part(part) {
            _ if self.is_won(id) => {}
            Part::Skip | Part::Leaf(_) => self.ask(id, part, bag, Next::Pass)?,
            Part::Seq(first, second) => self.ask(id, first, bag, Next::Second(second))?,
            Part::If(tests, yes, no) => {
                for test in tests.iter() {
                    let sides = self.sketch.machine.split(test, bag, self.budget)?;
                    if !self.grammar.tests[test].in_hole || self.is_useful(bag, sides) {
                        self.ask(id, yes, sides[0], Next::Else(test, no, sides[1]))?;
                    }
                }
            }
            Part::While(tests, body) if tests.only().is_some() => {
                for test in tests.iter() {
                    let [inside, left] = self.sketch.machine.split(test, bag, self.budget)?;
                    if left != Bag::FAILED && (!tail || self.may_end(id, left)?) {
                        self.ask(id, body, inside, Next::Turn(test, left))?;
                    }
                }
            }
            Part::Fill(hole) => {
                self.ask(id, self.grammar.filling(hole, self.goal.mode), bag, Next::Fill(hole))?;
            }
            Part::Hole(hole, room) => self.expand_hole(id, hole, room)?,
            shape => self.expand_choice(id, shape)?,
        }
        Ok(())
    }

    fn expand_choice(&mut self, id: EntryId, shape: Part) -> Result<(), Stop> {
        let Entry { part, bag, tail, .. } = self.entries[id];
        // Callers that differ only in variables which a rule never mentions share one entry.
        if let Part::Or(choice) = shape
            && let Some(vars) = self.grammar.choices[choice].mentions.filter(|_| !tail)
            && let Some(narrow) =
                self.sketch.machine.narrow(bag, vars).filter(|other| *other != bag)
        {
            self.budget.spend(3 * self.sketch.machine.bags.len(bag))?;
            return self.ask(id, part, narrow, Next::Widen(vars));
        }
        for alt in self.grammar.alternatives(shape) {
            self.ask(id, alt.part, bag, alt.pick.map_or(Next::Pass, Next::Pick))?;
        }
        Ok(())
    }

    /// An `if` is of no use where one arm has all that the whole had to cope with.
    fn is_useful(&self, bag: Bag, sides: [Bag; 2]) -> bool {
        !sides.iter().any(|side| self.sketch.machine.bags.is_within(bag, *side))
    }

    fn expand_hole(&mut self, id: EntryId, hole: HoleId, room: Room) -> Result<(), Stop> {
        let (Entry { part, bag, tail, .. }, grammar) = (&self.entries[id], self.grammar);
        let (part, bag) = (*part, *bag);
        if !tail {
            self.offer(id, bag, Tree::Skip);
        }
        if bag == Bag::EMPTY {
            return Ok(());
        }
        let mut branches = Vec::new();
        for test in grammar.final_tests(hole, room) {
            let sides = self.sketch.machine.split(test, bag, self.budget)?;
            if !self.is_useful(bag, sides) {
                continue;
            }
            // A test that only parts the bag costs nothing, since both arms could be any program
            // that serves the whole. One that changes a state, as by breaking coherence, is not so.
            if sides.iter().all(|side| self.sketch.machine.bags.is_within(*side, bag)) {
                return self.ask(id, part, sides[0], Next::Else(test, part, sides[1]));
            }
            branches.push((test, sides));
        }
        if let Some(rest) = room.less(1).map(|rest| grammar.intern(Part::Hole(hole, rest))) {
            let mut seen = FxHashSet::from_iter([bag]);
            for leaf in grammar.moves(hole, room) {
                let end = self.sketch.machine.image(leaf, bag, self.budget)?;
                if seen.insert(end) {
                    self.ask(id, rest, end, Next::AfterMove(leaf))?;
                }
                if self.is_won(id) {
                    return Ok(());
                }
            }
        }
        for (test, [yes, no]) in branches {
            self.ask(id, part, yes, Next::Else(test, part, no))?;
        }
        grammar.compounds(hole, room).try_for_each(|other| self.ask(id, other, bag, Next::Pass))
    }
}
