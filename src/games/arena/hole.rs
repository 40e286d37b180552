//! A hole as part of a game: a head from which the system makes moves until it leaves.

use super::Turn;
use super::draft::{Draft, Spot};
use crate::cfg::Step;
use crate::cfg::alphabet::{Alphabet, Op, Test};
use crate::lang::{Hole, Problem, VarId};
use crate::run::{Budget, Stop};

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
    let alphabet = Alphabet { problem, hole };
    let mut moves = Moves { draft, hole, alphabet, head, inside };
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
    alphabet: Alphabet<'a>,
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
        let alphabet = self.alphabet;
        for source in alphabet.assignable(to) {
            match source.step(to) {
                Some(Step::Copy { from, .. }) if from == to => {}
                Some(step) => self.begin(step, self.head)?,
                None => {
                    let (inside, span) = (self.inside.clone(), self.hole.span);
                    let (vars, same) = ([to, source.args[0]], source.op != Op::Not);
                    let copy = self.draft.copy_bool(inside, vars, same, self.head, span)?;
                    self.begin(Step::Skip, copy)?;
                }
            }
        }
        Ok(())
    }

    /// Comparing a variable with itself is of use only to go on for ever.
    fn plain_tests(&mut self) -> Result<(), Stop> {
        let alphabet = self.alphabet;
        for test in plain_tests(alphabet, self.draft.budget)? {
            let is_idle = matches!(test, Step::Equal { left, right, .. } if left == right);
            if self.hole.loops || !is_idle {
                self.test(Step::Skip, &test)?;
            }
        }
        Ok(())
    }

    fn tests_of_terms(&mut self, left: VarId) -> Result<(), Stop> {
        let (alphabet, sort) = (self.alphabet, self.draft.vars[left].sort);
        for Test { source, other } in alphabet.tests() {
            if matches!(source.op, Op::Apply(_))
                && alphabet.result(source.op) == sort
                && let Some((term, right)) = source.step(left).zip(other)
            {
                self.test(term, &Step::Equal { left, right, holds: true })?;
            }
        }
        Ok(())
    }
}

/// The tests that compute no term, each pair of variables once, and the cheapest kinds first.
pub fn plain_tests(alphabet: Alphabet, budget: &Budget) -> Result<Vec<Step>, Stop> {
    let mut steps = Vec::new();
    for test in alphabet.tests() {
        budget.spend(2)?;
        let is_mirror =
            |step: &Step| matches!(step, Step::Equal { left, right, .. } if left > right);
        steps.extend(test.step().filter(|step| !is_mirror(step)));
    }
    steps.sort_by_key(|step| !matches!(step, Step::Is { .. }));
    Ok(steps)
}
