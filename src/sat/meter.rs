//! Counts the solver's work while it searches, and stops it when the budget says so.
//!
//! The crate shows its trail only to a theory, and asks only its callbacks whether to stop.

use crate::run::{Budget, Stop};
use batsat::{Callbacks, Lit, Theory, TheoryArg};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The work of analysing a conflict, beside the propagation that led to it.
const BACKTRACK: usize = 60;

#[derive(Clone, Default)]
pub struct Brake(Arc<AtomicBool>);

impl Callbacks for Brake {
    fn stop(&self) -> bool {
        self.0.load(Relaxed)
    }
}

/// Wraps a theory for the length of one search.
pub struct Meter<'a, T> {
    theory: &'a mut T,
    budget: &'a Budget,
    brake: Brake,
    /// The length of the trail when it was last seen, and where each level starts.
    seen: Option<usize>,
    levels: Vec<usize>,
    counted: usize,
    stop: Option<Stop>,
}

impl<'a, T> Meter<'a, T> {
    pub fn new(theory: &'a mut T, budget: &'a Budget, brake: &Brake) -> Self {
        brake.0.store(false, Relaxed);
        let brake = brake.clone();
        Meter { theory, budget, brake, seen: None, levels: Vec::new(), counted: 0, stop: None }
    }

    /// Charges for the propagations that ended in a conflict, which a theory is never shown.
    pub fn finish(self, propagations: usize) -> Result<(), Stop> {
        self.stop.map_or(Ok(()), Err)?;
        self.budget.spend(propagations.saturating_sub(self.counted))
    }

    fn spend(&mut self, work: usize) {
        if self.stop.is_none()
            && let Err(stop) = self.budget.spend(work)
        {
            self.stop = Some(stop);
            self.brake.0.store(true, Relaxed);
        }
    }
}

impl<T: Theory> Theory for Meter<'_, T> {
    fn partial_check(&mut self, acts: &mut TheoryArg) {
        let length = acts.model().len();
        let new = length.saturating_sub(self.seen.replace(length).unwrap_or(length));
        self.counted += new;
        self.spend(1 + new);
        self.theory.partial_check(acts);
    }

    fn final_check(&mut self, acts: &mut TheoryArg) {
        self.theory.final_check(acts);
    }

    fn create_level(&mut self) {
        self.levels.push(self.seen.unwrap_or(0));
        self.theory.create_level();
    }

    fn pop_levels(&mut self, count: usize) {
        let kept = self.levels.len() - count;
        self.seen = self.levels.get(kept).copied().or(self.seen);
        self.levels.truncate(kept);
        self.spend(BACKTRACK);
        self.theory.pop_levels(count);
    }

    fn n_levels(&self) -> usize {
        self.levels.len()
    }

    fn explain_propagation(&mut self, lit: Lit) -> &[Lit] {
        self.theory.explain_propagation(lit)
    }
}
