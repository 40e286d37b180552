//! Search modulo a theory, which follows the solver's assignment literal by literal.

use super::{Lit, Sat};
use crate::run::{Budget, Stop};
use batsat::{SolverInterface, TheoryArg, lbool};

/// It must see a contradiction as soon as the literals that it has assumed hold one.
pub trait Theory {
    /// Takes a literal as true. False if that is a contradiction.
    fn assume(&mut self, lit: Lit) -> bool;

    /// A literal that follows from those assumed, and has not been given before.
    fn next_implied(&mut self) -> Option<Lit>;

    /// Why a literal was implied, by literals assumed before it; or, for `None`, the contradiction.
    fn explain(&mut self, lit: Option<Lit>, reasons: &mut Vec<Lit>);

    fn push_level(&mut self);

    fn pop_levels(&mut self, count: usize);

    /// Called while no decision stands, when the theory may give meanings to new variables.
    fn grow(&mut self, fresh: &mut dyn FnMut() -> Lit);

    /// Called when the literals assumed are a solution.
    fn accept(&mut self);

    /// The work done since this was last called.
    fn take_work(&mut self) -> usize;
}

impl Sat {
    /// Whether the clauses and assumptions have a solution that a theory accepts. It must be the same
    /// theory each time, though it may have grown.
    pub fn solve_with(
        &mut self,
        theory: &mut impl Theory,
        assumptions: &[Lit],
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let Link { alarms, seen } = self.link.unwrap_or_else(|| self.new_link());
        let mut adapter = Adapter {
            theory,
            budget,
            alarms,
            seen,
            levels: Vec::new(),
            reasons: Vec::new(),
            explanation: Vec::new(),
        };
        let answer = self.solve_modulo(&mut adapter, assumptions, budget);
        self.link = Some(Link { alarms, seen: adapter.seen });
        answer
    }

    fn new_link(&mut self) -> Link {
        let mut undecided = || batsat::Lit::new(self.solver.new_var(lbool::UNDEF, false), true);
        let alarms = [undecided(), undecided()];
        self.add(alarms.map(|alarm| !Lit::from_raw(alarm)));
        Link { alarms, seen: 0 }
    }
}

/// What one [`Adapter`] leaves to the next.
#[derive(Clone, Copy)]
pub(super) struct Link {
    alarms: [batsat::Lit; 2],
    seen: usize,
}

struct Adapter<'a, T> {
    theory: &'a mut T,
    budget: &'a Budget,
    /// Two literals that exclude each other, both implied by a contradiction. The crate ages its
    /// activities and lets its learnt clauses grow only on conflicts in its own clauses.
    alarms: [batsat::Lit; 2],
    /// How much of the trail the theory has assumed, now and at the start of each level.
    seen: usize,
    levels: Vec<usize>,
    reasons: Vec<Lit>,
    explanation: Vec<batsat::Lit>,
}

impl<T: Theory> Adapter<'_, T> {
    fn explain(&mut self, lit: Option<Lit>) {
        self.reasons.clear();
        self.theory.explain(lit, &mut self.reasons);
        self.explanation.clear();
        self.explanation.extend(self.reasons.iter().map(|reason| reason.raw()));
    }
}

impl<T: Theory> batsat::Theory for Adapter<'_, T> {
    fn partial_check(&mut self, acts: &mut TheoryArg) {
        // The meter meets the same stop on its next charge, and ends the search.
        let _ = self.budget.spend(self.theory.take_work());
        if self.levels.is_empty() {
            self.theory.grow(&mut || Lit::from_raw(acts.mk_new_lit()));
        }
        while let Some(lit) = acts.model().get(self.seen) {
            self.seen += 1;
            if !self.theory.assume(Lit::from_raw(*lit)) {
                self.explain(None);
                for alarm in self.alarms {
                    acts.propagate(alarm);
                }
                return;
            }
        }
        while let Some(lit) = self.theory.next_implied() {
            acts.propagate(lit.raw());
        }
    }

    fn final_check(&mut self, _: &mut TheoryArg) {
        self.theory.accept();
    }

    fn create_level(&mut self) {
        self.levels.push(self.seen);
        self.theory.push_level();
    }

    fn pop_levels(&mut self, count: usize) {
        let kept = self.levels.len() - count;
        self.seen = self.levels[kept];
        self.levels.truncate(kept);
        self.theory.pop_levels(count);
    }

    fn n_levels(&self) -> usize {
        self.levels.len()
    }

    fn explain_propagation(&mut self, lit: batsat::Lit) -> &[batsat::Lit] {
        // The alarms are last on the trail, so they are explained before any other literal.
        if !self.alarms.contains(&lit) {
            self.explain(Some(Lit::from_raw(lit)));
        }
        &self.explanation
    }
}

impl Lit {
    /// A small number for the variable, the same for a literal and its negation.
    pub fn variable(self) -> usize {
        (self.0 >> 1) as usize
    }
}
