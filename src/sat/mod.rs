//! An incremental SAT solver with assumptions and cores, whose work is counted by a budget.

mod cores;
mod gates;
mod meter;
#[cfg(test)]
mod tests;
mod theory;

pub use cores::least_core;
pub use theory::Theory;

use crate::run::{Budget, Counter, Stop};
use batsat::{EmptyTheory, SolverInterface, SolverOpts, lbool};
use meter::{Brake, Meter};
use rustc_hash::FxHashMap;

/// A variable or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Lit(u32);

impl Lit {
    pub const TRUE: Lit = Lit(0);
    pub const FALSE: Lit = Lit(1);

    pub fn constant(value: bool) -> Lit {
        Lit::TRUE.is(value)
    }

    /// The literal which says that this one has the value.
    pub fn is(self, value: bool) -> Lit {
        if value { self } else { !self }
    }

    fn raw(self) -> batsat::Lit {
        batsat::Lit::new(batsat::Var::unsafe_from_idx(self.0 >> 1), self.0 & 1 == 0)
    }

    fn from_raw(lit: batsat::Lit) -> Lit {
        Lit(lit.var().idx() << 1).is(lit.sign())
    }
}

impl std::ops::Not for Lit {
    type Output = Lit;

    fn not(self) -> Lit {
        Lit(self.0 ^ 1)
    }
}

pub struct Sat {
    solver: batsat::Solver<Brake>,
    gates: FxHashMap<gates::Gate, Lit>,
    clause: Vec<batsat::Lit>,
    /// The work of building variables and clauses that no budget has been charged for.
    owed: usize,
    size: usize,
    link: Option<theory::Link>,
}

impl Default for Sat {
    fn default() -> Self {
        // The crate would keep a third as many learnt clauses as given ones, however few that is.
        let options = SolverOpts { min_learnts_lim: 2000, ..SolverOpts::default() };
        let mut solver = batsat::Solver::new(options, Brake::default());
        solver.new_var_default();
        solver.add_clause_reuse(&mut vec![Lit::TRUE.raw()]);
        let (gates, clause) = Default::default();
        Sat { solver, gates, clause, owed: 0, size: 0, link: None }
    }
}

impl Sat {
    /// A new variable. The search tries false first.
    pub fn fresh(&mut self) -> Lit {
        self.owed += 2;
        Lit(self.solver.new_var_default().idx() << 1)
    }

    /// Requires one of the literals to hold.
    pub fn add(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.clause.clear();
        for lit in clause {
            match lit {
                Lit::TRUE => return,
                Lit::FALSE => {}
                _ => self.clause.push(lit.raw()),
            }
        }
        self.owed += 2 + self.clause.len() / 4;
        self.size += 1;
        self.solver.add_clause_reuse(&mut self.clause);
    }

    /// How many clauses have been added.
    pub fn size(&self) -> usize {
        self.size
    }

    /// Charges for the clauses added so far. A long encoding must call this as it goes.
    pub fn charge(&mut self, budget: &Budget) -> Result<(), Stop> {
        budget.spend(1 + std::mem::take(&mut self.owed))
    }

    /// Whether the clauses and assumptions can all hold. The solver is still usable after a stop.
    pub fn solve(&mut self, assumptions: &[Lit], budget: &Budget) -> Result<bool, Stop> {
        self.solve_modulo(&mut EmptyTheory::new(), assumptions, budget)
    }

    fn solve_modulo(
        &mut self,
        theory: &mut impl batsat::Theory,
        assumptions: &[Lit],
        budget: &Budget,
    ) -> Result<bool, Stop> {
        self.charge(budget)?;
        let assumptions: Vec<_> = assumptions.iter().map(|lit| lit.raw()).collect();
        let (conflicts, propagations) =
            (self.solver.num_conflicts(), self.solver.num_propagations());
        let mut meter = Meter::new(theory, budget, self.solver.cb());
        let answer = self.solver.solve_limited_th(&mut meter, &assumptions);
        budget.stats().add(Counter::Conflicts, (self.solver.num_conflicts() - conflicts) as usize);
        meter.finish((self.solver.num_propagations() - propagations) as usize)?;
        budget.spend(self.solver.get_model().len() / 16)?;
        if answer == lbool::UNDEF {
            return Err(Stop::internal("the SAT solver stopped unasked"));
        }
        Ok(answer == lbool::TRUE)
    }

    /// The value of a literal in the last solution. A variable made since then is false.
    pub fn holds(&self, lit: Lit) -> bool {
        (self.solver.value_var(lit.raw().var()) == lbool::TRUE) == lit.raw().sign()
    }

    /// After a failure, the assumptions that caused it. None if the clauses alone did.
    pub fn core(&self) -> Vec<Lit> {
        self.solver.unsat_core().iter().map(|lit| !Lit::from_raw(*lit)).collect()
    }
}
