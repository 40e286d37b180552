//! Rids a solution of vacuity and then shrinks it, whichever method found it.
//!
//! The solution in hand is replaced only by one that the verifier accepts and that is better: one
//! with fewer flaws, or with no more flaws and fewer statements. Each stage has bounded work.

mod edits;
mod outline;

use super::cegis::by_size::{Demand, Learner, Proposal};
use super::cegis::checker::{Checker, Finding};
use super::cegis::circuit::Landmark;
use super::cegis::{Memory, by_plans};
use super::vacuity;
use crate::lang::{Block, Derivation, Pick, Problem, StmtKind, size_of};
use crate::outcome::{Synthesis, Verifier};
use crate::run::{Budget, Stop};
use crate::syntax::Span;
use outline::Grammar;
use rustc_hash::FxHashSet;

/// The work of each stage, beside its share of what the main job took.
const ANALYSIS: u64 = 1_000_000;
const HONESTY: u64 = 6_000_000;
const SHRINKING_HOLES: u64 = 30_000_000;
const SHRINKING_RULES: u64 = 2_000_000;
const SHRINKING_FINITE: u64 = 500_000;
/// Shrinking ends once so much work has gone by without a gain.
const SHRINKING_IN_VAIN: u64 = 3_000_000;
const SEARCHING: u64 = 400_000;
/// How many flaws that may be beyond repair are worked on.
const MOST_FAILURES: usize = 3;

/// A solution that is at least as good. To keep solutions coherent, pass a verifier that calls only
/// coherent programs correct.
pub fn polish(
    problem: &Problem,
    derivation: Derivation,
    verifier: Verifier,
    budget: &Budget,
) -> Result<Derivation, Stop> {
    if derivation.is_empty() {
        return Ok(derivation);
    }
    let main = budget.spent();
    let mut best = Best::new(Checker::new(problem, verifier, budget)?, derivation, main, budget)?;
    let mut hopeless = Vec::new();
    while let Some(flaw) = best.flaws.iter().copied().find(|flaw| !hopeless.contains(flaw)) {
        let (before, work) = (best.flaws.len(), (HONESTY + main) >> hopeless.len());
        if hopeless.is_empty() && problem.holes.iter().any(|hole| hole.loops) {
            budget.attempt(work / 2, |budget| best.plan_without_loops(budget))?;
        }
        if best.flaws.len() == before {
            budget.attempt(work, |budget| best.search(Some(flaw), budget))?;
        }
        hopeless.extend((best.flaws.len() == before).then_some(flaw));
        if hopeless.len() == MOST_FAILURES {
            break;
        }
    }
    let is_finite = problem.holes.is_empty() && problem.inlined_size().is_some();
    let work = match (problem.holes.is_empty(), is_finite) {
        (false, _) => SHRINKING_HOLES + 2 * main,
        (true, false) => SHRINKING_RULES + main / 4,
        (true, true) => SHRINKING_FINITE + main / 4,
    };
    budget.attempt(work, |budget| best.shrink(budget))?;
    if !is_finite && budget.attempt(SEARCHING + main / 4, |b| best.search(None, b))? == Some(true) {
        budget.attempt(work, |budget| best.shrink(budget))?;
    }
    fills(&mut best.derivation).for_each(edits::tidy);
    Ok(best.derivation)
}

struct Best<'a> {
    checker: Checker<'a>,
    /// Its `if`s in holes have one test each.
    derivation: Derivation,
    flaws: Vec<Landmark>,
    size: usize,
    assertions: usize,
    /// The work of finding the flaws of one program.
    analysis: u64,
    /// The work of the edits that have failed since one was taken.
    in_vain: u64,
}

enum Judgement {
    Taken,
    /// Correct, but no better. It has these flaws.
    Worse(Vec<Landmark>),
    NotProved,
}

impl<'a> Best<'a> {
    fn new(
        checker: Checker<'a>,
        mut derivation: Derivation,
        main: u64,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        fills(&mut derivation).for_each(edits::nest);
        let (program, analysis) = (checker.program(&derivation, budget)?, ANALYSIS + main / 2);
        let flaws = vacuity::flaws(&program, checker.verifier, analysis, budget)?;
        let (size, assertions) = (program.size(), assertions(&program));
        Ok(Best { checker, derivation, flaws, size, assertions, analysis, in_vain: 0 })
    }

    /// Takes a candidate if it is correct and better.
    fn judge(
        &mut self,
        derivation: Derivation,
        program: &Problem,
        budget: &Budget,
    ) -> Result<Judgement, Stop> {
        let Finding::Correct = self.checker.check(program, budget)? else {
            return Ok(Judgement::NotProved);
        };
        let flaws = vacuity::flaws(program, self.checker.verifier, self.analysis, budget)?;
        let (size, assertions) = (program.size(), assertions(program));
        let is_smaller = size < self.size && assertions >= self.assertions;
        if flaws.len() > self.flaws.len() || flaws.len() == self.flaws.len() && !is_smaller {
            return Ok(Judgement::Worse(flaws));
        }
        (self.derivation, self.flaws) = (derivation, flaws);
        (self.size, self.assertions) = (size, assertions);
        Ok(Judgement::Taken)
    }

    fn offer(&mut self, derivation: Derivation, budget: &Budget) -> Result<bool, Stop> {
        let (before, program) = (budget.spent(), self.checker.program(&derivation, budget)?);
        let is_taken = !self.checker.is_known_to_fail(&program, budget)?
            && matches!(self.judge(derivation, &program, budget)?, Judgement::Taken);
        self.in_vain = if is_taken { 0 } else { self.in_vain + budget.spent() - before };
        Ok(is_taken)
    }

    /// Edits the solution until no single edit makes it better.
    fn shrink(&mut self, budget: &Budget) -> Result<(), Stop> {
        let grammar = Grammar::new(self.checker.sketch);
        self.in_vain = 0;
        while self.shrink_uses(&grammar, budget)? | self.shrink_fills(budget)? {}
        Ok(())
    }

    fn shrink_uses(&mut self, grammar: &Grammar, budget: &Budget) -> Result<bool, Stop> {
        let (mut uses, mut next, mut shrunk) = (grammar.uses(&self.derivation), 0, false);
        'uses: while next < uses.len() {
            budget.spend(5 + uses[next].picks.len() / 4)?;
            for picks in grammar.replacements(&self.derivation, &uses[next..]) {
                let mut derivation = self.derivation.clone();
                derivation.splice(uses[next].picks.clone(), picks);
                if self.offer(derivation, budget)? {
                    (uses, shrunk) = (grammar.uses(&self.derivation), true);
                    continue 'uses;
                } else if self.in_vain > SHRINKING_IN_VAIN {
                    return Ok(false);
                }
            }
            next += 1;
        }
        Ok(shrunk)
    }

    fn shrink_fills(&mut self, budget: &Budget) -> Result<bool, Stop> {
        let mut shrunk = false;
        for at in 0..self.derivation.len() {
            let mut next = 0;
            'fills: while let Pick::Fill(fill) = self.derivation[at].clone() {
                budget.spend(10 * size_of(&fill))?;
                for edit in edits::edits(&fill).iter().skip(next) {
                    let mut derivation = self.derivation.clone();
                    derivation[at] = Pick::Fill(edit.apply(&fill));
                    if self.offer(derivation, budget)? {
                        shrunk = true;
                        continue 'fills;
                    } else if self.in_vain > SHRINKING_IN_VAIN {
                        return Ok(false);
                    }
                    next += 1;
                }
                break;
            }
        }
        Ok(shrunk)
    }

    /// Searches by size for a solution without the flaw or, given none, for a smaller one.
    fn search(&mut self, flaw: Option<Landmark>, budget: &Budget) -> Result<bool, Stop> {
        let problem = self.checker.sketch;
        if flaw.map(|flaw| flaw.may_be_attained(problem, budget)).transpose()? == Some(false) {
            return Ok(false);
        }
        let Some(mut search) = Learner::new(problem, budget)? else { return Ok(false) };
        let filled: usize = fills(&mut self.derivation).map(|fill| size_of(fill)).sum();
        let (mut demanded, mut known) = (self.flaws.clone(), self.checker.samples.len());
        let mut judged = FxHashSet::default();
        flaw.into_iter().for_each(|flaw| search.demand(Demand::Attain(flaw)));
        while flaw.is_some() || problem.holes.is_empty() || search.size() < filled {
            let derivation = match search.propose(budget)? {
                Proposal::Candidate(derivation) if judged.insert(derivation.clone()) => derivation,
                Proposal::Candidate(_) | Proposal::Grew(_) => continue,
                Proposal::Exhausted | Proposal::TooLarge => break,
            };
            let (program, before) = (self.checker.program(&derivation, budget)?, self.flaws.len());
            match self.judge(derivation, &program, budget)? {
                Judgement::Taken if flaw.is_none() || self.flaws.len() < before => return Ok(true),
                Judgement::Worse(flaws) if flaw.is_none() && flaws.len() == before => break,
                Judgement::Worse(flaws) => {
                    for flaw in flaws {
                        if !demanded.contains(&flaw) {
                            demanded.push(flaw);
                            search.demand(Demand::Attain(flaw));
                        }
                    }
                }
                Judgement::Taken | Judgement::NotProved => {}
            }
            let new = &self.checker.samples[known..];
            new.iter().for_each(|sample| search.demand(Demand::Pass(sample.clone())));
            known += new.len();
        }
        Ok(false)
    }

    /// A hole with `loops` can always spin, which may hide a solution too long to be searched for.
    fn plan_without_loops(&mut self, budget: &Budget) -> Result<bool, Stop> {
        let mut problem = self.checker.sketch.clone();
        problem.holes.iter_mut().for_each(|hole| hole.loops = false);
        for memory in [Memory::Forgetful, Memory::Variables] {
            let outcome = by_plans(&problem, memory, self.checker.verifier, budget)?;
            if let Some(Synthesis::Found(derivation)) = outcome {
                return self.offer(derivation, budget);
            }
        }
        Ok(false)
    }
}

fn fills(derivation: &mut Derivation) -> impl Iterator<Item = &mut Block> {
    derivation
        .iter_mut()
        .filter_map(|pick| if let Pick::Fill(fill) = pick { Some(fill) } else { None })
}

/// How many of the sketch's assertions a program has.
fn assertions(program: &Problem) -> usize {
    let statements = program.statements(program.bodies()).into_iter();
    let asserts = statements.filter(|stmt| matches!(stmt.kind, StmtKind::Assert(_)));
    asserts.map(|stmt| stmt.span).collect::<FxHashSet<Span>>().len()
}
