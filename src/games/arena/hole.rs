//! A hole as part of a game: a head from which the system makes moves until it leaves.

use super::Turn;
use super::draft::{Draft, Spot};
use super::repertoire::Repertoire;
use crate::cfg::Step;
use crate::lang::{Hole, Problem, SortId, VarId};
use crate::run::Stop;

/// Where one place of a hole is entered. `hidden` has the variables that its tests use there.
pub fn entry(
    draft: &mut Draft,
    problem: &Problem,
    hole: &Hole,
    hidden: &[VarId],
    next: Spot,
) -> Result<Spot, Stop> {
    if hole.size == Some(0) {
        return Ok(next);
    }
    let (own, inside) =
        if hole.loops { (Turn::System, Turn::Environment) } else { (Turn::Head, Turn::Inside) };
    let head = draft.before(own, Step::Skip, next, hole.span)?;
    let repertoire = Repertoire::new(problem, &hole.read, &hole.symbols, draft.budget)?;
    let mut moves = Moves { draft, hole, repertoire, head, inside };
    hole.write.iter().try_for_each(|to| moves.assignments(*to))?;
    if hole.loops || !hole.straight {
        moves.plain_tests()?;
        hidden.iter().try_for_each(|hidden| moves.tests_of_terms(*hidden))?;
    }
    if hole.loops {
        draft.can_stall = true;
        return Ok(head);
    }
    draft.before(Turn::Entry(hole.size), Step::Skip, head, hole.span)
}

struct Moves<'a, 'b> {
    draft: &'a mut Draft<'b>,
    hole: &'a Hole,
    repertoire: Repertoire<'a>,
    head: Spot,
    inside: Turn,
}

impl Moves<'_, '_> {
    fn begin(&mut self, step: Step, then: Spot) -> Result<(), Stop> {
        self.draft.edge(self.head, step, then, self.hole.span)
    }

    fn test(&mut self, first: Step, test: &Step) -> Result<(), Stop> {
        let fork = self.draft.fork(self.inside.clone(), test, [self.head; 2], self.hole.span)?;
        self.begin(first, fork)
    }

    fn assignments(&mut self, to: VarId) -> Result<(), Stop> {
        for step in self.repertoire.assignments(to) {
            if step != (Step::Copy { to, from: to }) {
                self.begin(step, self.head)?;
            }
        }
        if !self.draft.vars[to].is_bool() {
            return Ok(());
        }
        for from in self.repertoire.readable(SortId::BOOL).collect::<Vec<_>>() {
            for same in [true, false] {
                let (inside, span) = (self.inside.clone(), self.hole.span);
                let copy = self.draft.copy_bool(inside, [to, from], same, self.head, span)?;
                self.begin(Step::Skip, copy)?;
            }
        }
        Ok(())
    }

    /// Comparing a variable with itself is of use only to go on for ever.
    fn plain_tests(&mut self) -> Result<(), Stop> {
        let is_idle =
            |test: &Step| matches!(test, Step::Equal { left, right, .. } if left == right);
        let tests = self.repertoire.tests().filter(|test| self.hole.loops || !is_idle(test));
        tests.collect::<Vec<_>>().iter().try_for_each(|test| self.test(Step::Skip, test))
    }

    fn tests_of_terms(&mut self, left: VarId) -> Result<(), Stop> {
        let sort = self.draft.vars[left].sort;
        let others: Vec<VarId> = self.repertoire.readable(sort).collect();
        for term in self.repertoire.terms(left, sort).collect::<Vec<_>>() {
            for &right in &others {
                self.test(term.clone(), &Step::Equal { left, right, holds: true })?;
            }
        }
        Ok(())
    }
}
