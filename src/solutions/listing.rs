//! Different solutions by growing size, for any sketch: enumerative CEGIS over a version space.
//!
//! For each size, the forest holds the programs that pass all samples so far. Each is verified,
//! and one that fails gives a further sample. So no correct program is passed over.

use super::distinct::{Speller, Spelling};
use super::forest::Forest;
use super::roots::Roots;
use super::sizes::{Sizes, UNBOUNDED};
use super::{Sink, Space};
use crate::automaton::Model;
use crate::lang::Derivation;
use crate::outcome::{Check, Verifier, program_of};
use crate::run::{Budget, Counter, Stop};
use crate::synth::grammar::domain::{Lesson, Samples};
use crate::synth::grammar::machine::Machine;
use crate::synth::grammar::nodes::{Grammar, Style};
use crate::synth::grammar::sharpen;
use rustc_hash::FxHashSet;

/// Work before the first try at bounding the size of solutions. The next comes after as much again.
const WORK_BEFORE_BOUNDING: u64 = 20_000;

struct Listing<'a, 'g> {
    verifier: Verifier<'a>,
    sink: Sink<'a>,
    speller: Speller<'g>,
    /// The programs of the current size that have been verified.
    seen: FxHashSet<Spelling>,
}

enum Pause {
    SizeDone,
    Enough,
    Counterexample(Model),
}

impl Space<'_> {
    /// `known` is the size of some solution.
    pub fn list(
        self,
        verifier: Verifier,
        known: u64,
        sink: Sink,
        budget: &Budget,
    ) -> Result<(), Stop> {
        // Watching coherence would keep apart the many programs of a hole that samples take as one.
        let coherent = self.coherent && self.problem.holes.is_empty();
        let grammar = Grammar::new(
            self.problem,
            Style { literal: true, coherent, ..Style::default() },
            budget,
        )?;
        let sizes = Sizes::new(&grammar);
        let (mut size, mut largest) = sizes.of_all(grammar.bodies.iter().copied()).into_inner();
        let mut machine = Machine::new(&grammar, Box::new(Samples::new(&grammar)));
        let mut listing =
            Listing { verifier, sink, speller: Speller::new(&grammar), seen: FxHashSet::default() };
        let start = budget.spent();
        // The automaton knows no laws, so under those its bound may be too low.
        let can_bound = !self.can_pump() && self.problem.theory.is_free();
        let mut next_try = (largest == UNBOUNDED && can_bound).then_some(WORK_BEFORE_BOUNDING);
        loop {
            let mut roots = Roots::new(Forest::new(&mut machine, &sizes));
            let model = loop {
                match listing.of_size(&mut roots, size, budget)? {
                    Pause::Counterexample(model) => break model,
                    Pause::Enough => return Ok(()),
                    Pause::SizeDone if size >= largest => return Ok(()),
                    Pause::SizeDone => size += 1,
                }
                listing.seen.clear();
                // Samples may let longer and longer programs through, long after the last solution.
                let work = budget.spent() - start;
                if size > known && next_try.is_some_and(|due| work >= due) {
                    let bound = budget.attempt(work, |budget| {
                        self.proving_most(budget, |roots, budget| roots.largest(budget))
                    })?;
                    next_try = bound.is_none().then_some(4 * work);
                    largest = bound.flatten().unwrap_or(largest);
                }
            };
            budget.stats().add(Counter::Samples, 1);
            machine.learn(Lesson::Model(model));
        }
    }
}

impl Listing<'_, '_> {
    fn of_size(&mut self, roots: &mut Roots, size: u64, budget: &Budget) -> Result<Pause, Stop> {
        let grammar = roots.forest.grammar;
        budget.stats().trying_size(size as usize);
        roots.seek(Some(size), budget)?;
        roots.finish(budget)?;
        budget.stats().iteration("solutions", size as usize, 0, roots.forest.edges.len());
        loop {
            let most = 2 * self.seen.len() + 1;
            let (trees, programs) = self.speller.solutions(roots, most, budget)?;
            for (spelling, tree) in &programs {
                if self.seen.contains(spelling) {
                    continue;
                }
                let mut derivation = Derivation::new();
                trees.extract(*tree).derive(grammar, &mut derivation, budget)?;
                let program = program_of(grammar.problem, &derivation)?;
                budget.stats().add(Counter::Candidates, 1);
                match (self.verifier)(&program, budget)? {
                    Check::Incorrect(model) => {
                        return Ok(Pause::Counterexample(sharpen(model, &program)));
                    }
                    Check::Correct(_) if (self.sink)(derivation)?.is_break() => {
                        return Ok(Pause::Enough);
                    }
                    _ => self.seen.insert(*spelling),
                };
            }
            if programs.len() < most {
                return Ok(Pause::SizeDone);
            }
        }
    }
}
