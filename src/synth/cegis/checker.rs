//! Checks candidates, slice by slice where that gives several samples for the price of one.

use super::sample::{Sample, generic};
use super::slice::Slice;
use crate::automaton::Model;
use crate::lang::{Block, Pick, Problem};
use crate::outcome::{Check, Verifier, program_of};
use crate::run::{Budget, Counter, Stop};
use crate::syntax::Span;
use rustc_hash::FxHashSet;
use std::rc::Rc;

pub enum Finding {
    Correct,
    /// Not empty.
    Fails(Vec<Rc<Sample>>),
    Unproved,
    /// It fails on this, which may be no model of the axioms.
    Doubtful(Model),
    /// No assertion fails, but no run meets this cover.
    Uncovered(Span),
}

pub struct Checker<'a> {
    pub sketch: &'a Problem,
    pub verifier: Verifier<'a>,
    slices: Vec<Slice>,
    /// The bodies of slices on which the verifier found no failure.
    passed: FxHashSet<Vec<Block>>,
    /// Every sample so far.
    pub samples: Vec<Rc<Sample>>,
}

impl<'a> Checker<'a> {
    pub fn new(sketch: &'a Problem, verifier: Verifier<'a>, budget: &Budget) -> Result<Self, Stop> {
        let slices = Slice::by_holes(sketch, budget)?;
        Ok(Checker { sketch, verifier, slices, passed: FxHashSet::default(), samples: Vec::new() })
    }

    pub fn program(&self, derivation: &[Pick], budget: &Budget) -> Result<Problem, Stop> {
        let program = program_of(self.sketch, derivation)?;
        budget.spend(weight(&program)).map(|()| program)
    }

    /// Only the verifier's word on the whole program gives [`Finding::Correct`].
    pub fn check(&mut self, program: &Problem, budget: &Budget) -> Result<Finding, Stop> {
        budget.stats().add(Counter::Candidates, 1);
        tracing::trace!(work = budget.spent(), program = %program.to_text(), "candidate");
        let mut found = Vec::new();
        for slice in &self.slices {
            let bodies: Vec<Block> = program.bodies().map(|body| slice.cut(body)).collect();
            budget.spend(weight(program) / 4)?;
            if self.passed.contains(&bodies) {
                continue;
            }
            let mut part = program.clone();
            part.bodies_mut().zip(&bodies).for_each(|(own, body)| *own = body.clone());
            budget.spend(2 * weight(program))?;
            match (self.verifier)(&part, budget)? {
                Check::Incorrect(model) => {
                    found.push(self.sample(&part, slice, &model, budget)?);
                }
                _ => drop(self.passed.insert(bodies)),
            }
        }
        if found.is_empty() {
            let model = match (self.verifier)(program, budget)? {
                Check::Correct(_) => return Ok(Finding::Correct),
                Check::Unproved => return Ok(Finding::Unproved),
                Check::Doubtful(model) => return Ok(Finding::Doubtful(model)),
                Check::Uncovered(cover, _) => return Ok(Finding::Uncovered(cover)),
                Check::Incorrect(model) => model,
            };
            found.push(self.sample(program, &Slice::default(), &model, budget)?);
        }
        budget.stats().add(Counter::Samples, found.len());
        self.samples.extend(found.iter().cloned());
        Ok(Finding::Fails(found))
    }

    fn sample(
        &self,
        part: &Problem,
        slice: &Slice,
        model: &Model,
        budget: &Budget,
    ) -> Result<Rc<Sample>, Stop> {
        Sample::new(self.sketch, part, slice, &generic(part, model, budget)?, budget).map(Rc::new)
    }

    /// Whether the program fails on an earlier sample, which is far cheaper to learn.
    pub fn is_known_to_fail(&mut self, program: &Problem, budget: &Budget) -> Result<bool, Stop> {
        for index in (0..self.samples.len()).rev() {
            if self.samples[index].fails(program, budget)? {
                self.samples[index..].rotate_left(1);
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// The work of copying a program.
fn weight(program: &Problem) -> usize {
    10 + 2 * program.size() + program.vars.len()
}
