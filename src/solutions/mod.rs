//! All the solutions of a sketch: their number, a list, the smallest, and their grammar.

mod count;
mod diagram;
mod distinct;
mod forest;
mod hole_sizes;
mod listing;
mod narrowing;
mod neighbours;
mod roots;
mod sizes;
mod writing;

pub use count::Count;
pub use diagram::Diagram;
pub use hole_sizes::{only_holes_add_statements, smallest_filling};
pub use writing::{empty_grammar, grammar_of};

use crate::automaton::Watch;
use crate::lang::{Block, Derivation, Problem, StmtKind};
use crate::run::{Budget, Counter, Extension, Stop};
use crate::synth::grammar::domain::Automaton;
use crate::synth::grammar::machine::Machine;
use crate::synth::grammar::nodes::{Grammar, Style};
use forest::Forest;
use roots::Roots;
use sizes::Sizes;
use std::ops::ControlFlow;

/// The work for the fixpoint that keeps terms, by that of the first.
const KEEPING: Extension = Extension { times: 4, more: 1_000_000 };
/// The work of the first look for solutions that can be pumped.
const FIRST_WORK_TO_PUMP: u64 = 1_000_000;

/// Takes solutions as they are found, and says when it has enough.
pub type Sink<'a> = &'a mut (dyn FnMut(Derivation) -> Result<ControlFlow<()>, Stop> + Send);

/// The derivations of a sketch that the automaton proves correct, and if asked, coherent.
#[derive(Clone, Copy)]
pub struct Space<'a> {
    pub problem: &'a Problem,
    pub coherent: bool,
}

impl Space<'_> {
    /// `known` is the size of some solution.
    pub fn count(self, known: u64, budget: &Budget) -> Result<Count, Stop> {
        let count =
            |budget: &Budget| self.proving_most(budget, |roots, budget| roots.count(budget));
        let pump = |budget: &Budget| {
            let style = Style { literal: true, coherent: self.coherent, ..Style::default() };
            self.on_forest(style, budget, |roots| roots.pumps_near(known, budget))
        };
        // A small part of the forest often has a cycle, long before the whole has any root.
        let (mut may_pump, mut work) = (self.problem.inlined_size().is_none(), FIRST_WORK_TO_PUMP);
        while may_pump {
            match budget.attempt(work, pump)? {
                Some(true) => return Ok(Count::Infinite),
                Some(false) => may_pump = false,
                None => match budget.attempt(work, count)? {
                    Some(count) => return Ok(count),
                    None => work *= 4,
                },
            }
        }
        count(budget)
    }

    /// `None` if the solutions tie several bodies together, which no file can.
    pub fn grammar(self, budget: &Budget) -> Result<Option<Problem>, Stop> {
        self.proving_most(budget, |roots, budget| roots.write(budget))
    }

    /// Whether one solution makes infinitely many, since a hole that is in no choice has room for
    /// any number of statements that do nothing.
    pub fn can_pump(self) -> bool {
        let mut blocks: Vec<&Block> = self.problem.bodies().collect();
        while let Some(block) = blocks.pop() {
            for stmt in block {
                match stmt.kind {
                    StmtKind::Hole(hole) => {
                        let hole = &self.problem.holes[hole];
                        let can_test = !hole.straight && !hole.read.is_empty() && !self.coherent;
                        if hole.size.is_none() && (can_test || !hole.write.is_empty()) {
                            return true;
                        }
                    }
                    StmtKind::Choose(_) => {}
                    _ => blocks.extend(stmt.blocks()),
                }
            }
        }
        false
    }

    fn on_forest<T>(
        self,
        style: Style,
        budget: &Budget,
        job: impl FnOnce(&mut Roots) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let grammar = Grammar::new(self.problem, style, budget)?;
        let domain = Automaton::new(&grammar, Watch::Feasibility);
        let (mut machine, sizes) = (Machine::new(&grammar, Box::new(domain)), Sizes::new(&grammar));
        let result = job(&mut Roots::new(Forest::new(&mut machine, &sizes)));
        budget.stats().add(Counter::States, machine.state_count());
        result
    }

    /// Runs a job on the forest. As in the verifiers, it is run again with terms kept, which may
    /// prove some incoherent programs too, and that result stands if it comes soon enough.
    fn proving_most<T>(
        self,
        budget: &Budget,
        job: impl Fn(&mut Roots, &Budget) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let run = |keep_terms, budget: &Budget| {
            let style = Style {
                literal: true,
                counted: true,
                coherent: self.coherent,
                touches: false,
                keep_terms,
            };
            self.on_forest(style, budget, |roots| {
                Ok((job(roots, budget)?, roots.forest.grammar.computes_terms()))
            })
        };
        let start = budget.spent();
        let (first, computes_terms) = run(false, budget)?;
        if self.coherent || self.problem.has_holes() || !computes_terms {
            return Ok(first);
        }
        let work = KEEPING.after(budget.spent() - start);
        Ok(budget.attempt(work, |budget| run(true, budget))?.map_or(first, |second| second.0))
    }
}

#[cfg(test)]
mod tests;
