//! The loop round the emptiness check: propose a program that is safe in the domain, verify it, and
//! let the domain learn from its failure.

use super::annotation::{Annotator, Stores};
use super::domain::{Automaton, Domain, Lesson, Samples, Windows};
use super::machine::Machine;
use super::nodes::{Grammar, Mode, Style};
use super::reason;
use super::sites::{Cut, Sites};
use crate::automaton::{Model, Value, Watch, fails};
use crate::cfg::{Flow, Options};
use crate::lang::{Derivation, Home, Problem};
use crate::outcome::{Check, Scope, Synthesis, Verifier, program_of};
use crate::run::{Budget, Counter, Stop};
use rustc_hash::FxHashSet;

/// The work that an annotator gets at first. Later it gets as much again as it has had.
const FIRST_TURN: u64 = 20_000;
/// A program that only runs for ever is held back until so much work has found no other.
const WORK_BEFORE_SPINNING: u64 = 2_000_000;
/// Statements in a candidate that can still be written out and verified.
const LARGEST_CANDIDATE: u64 = 1 << 22;
/// Holes of at most this size are searched faster with their size than without.
const SMALL_HOLE: u32 = 2;
/// Turns of loops for which a changed counterexample is tried.
const FUEL: u64 = 1000;

/// The abstract domain that a search takes its states from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DomainKind {
    Samples,
    /// Not for procedures.
    Windows,
    /// Always ends with an answer.
    Automaton(Cut),
}

/// One search for a solution.
#[derive(Clone, Copy)]
pub struct Emptiness<'a> {
    pub problem: &'a Problem,
    pub kind: DomainKind,
    /// Whether the solution must be coherent.
    pub coherent: bool,
    pub verifier: Verifier<'a>,
}

struct Refinement<'a, 'g, 's> {
    question: Emptiness<'a>,
    stores: Stores<'s>,
    sketch: Sites<'g>,
    /// Each with the work that it has had. They share the domain, and so their counterexamples.
    annotators: Vec<(Annotator<'s>, u64)>,
    models: Vec<Model>,
    /// The candidates that the domain was told of.
    taught: FxHashSet<Derivation>,
    spinning: Option<Derivation>,
}

impl Emptiness<'_> {
    /// `None` if the domain cannot learn why a candidate is not proved.
    pub fn run(self, stores: Stores, budget: &Budget) -> Result<Option<Synthesis>, Stop> {
        let touches = self.kind == DomainKind::Windows;
        let style = Style { coherent: self.coherent, touches, ..Style::default() };
        let grammar = Grammar::new(self.problem, style, budget)?;
        let (domain, cut): (Box<dyn Domain>, _) = match self.kind {
            DomainKind::Samples => (Box::new(Samples::new(&grammar)), Cut::Choices),
            DomainKind::Windows => (Box::new(Windows::new(&grammar)), Cut::Choices),
            DomainKind::Automaton(cut) => {
                (Box::new(Automaton::new(&grammar, Watch::Feasibility)), cut)
            }
        };
        let sketch = Sites::new(Machine::new(&grammar, domain), cut);
        let annotator = |mode| (Annotator::new(&sketch, mode, stores()), 0);
        let annotators = self.modes().map(annotator).collect();
        let mut refinement = Refinement {
            question: self,
            stores,
            sketch,
            annotators,
            models: Vec::new(),
            taught: FxHashSet::default(),
            spinning: None,
        };
        let outcome = budget.stats().phase("bags", || refinement.run(budget));
        budget.stats().add(Counter::States, refinement.sketch.machine.state_count());
        outcome
    }

    /// Shallow programs generalise from few samples. Only the other modes can refute.
    fn modes(self) -> impl Iterator<Item = Mode> {
        let learns = !matches!(self.kind, DomainKind::Automaton(_));
        let mut holes = self.problem.holes.iter();
        let shallow = holes.clone().any(|hole| learns || hole.loops).then_some(Mode::Shallow(1));
        let is_large = holes.any(|hole| hole.size.is_some_and(|size| size > SMALL_HOLE));
        shallow.into_iter().chain(is_large.then_some(Mode::Unsized)).chain([Mode::Whole])
    }
}

impl Refinement<'_, '_, '_> {
    fn run(&mut self, budget: &Budget) -> Result<Option<Synthesis>, Stop> {
        let (start, mut round) = (budget.spent(), 0);
        while let Some(at) = (0..self.annotators.len()).min_by_key(|at| self.annotators[*at].1) {
            let before = budget.spent();
            let is_alone = self.annotators.len() == 1 && self.spinning.is_none();
            let (annotator, had) = &mut self.annotators[at];
            let mut turn = if is_alone { u64::MAX } else { FIRST_TURN.max(*had) };
            if self.spinning.is_some() {
                turn = turn.min(WORK_BEFORE_SPINNING.saturating_sub(before - start));
            }
            if turn == 0 {
                break;
            }
            let solved =
                budget.attempt(turn, |budget| annotator.solve(&mut self.sketch, budget))?;
            let mut goes_on = true;
            match (solved, annotator.mode) {
                (None, _) => {}
                (Some(false), Mode::Shallow(depth)) => {
                    *annotator =
                        Annotator::new(&self.sketch, Mode::Shallow(depth + 1), (self.stores)());
                }
                (Some(false), _) => return self.refutation(at, budget).map(Some),
                (Some(true), _) => match self.judge(at, budget)? {
                    Judgement::Solution(derivation) => {
                        return Ok(Some(Synthesis::Found(derivation)));
                    }
                    Judgement::Learnt => {}
                    Judgement::Stuck => goes_on = false,
                },
            }
            self.annotators[at].1 += 1 + budget.spent() - before;
            if !goes_on {
                self.annotators.remove(at);
            }
            round += 1;
            budget.stats().add(Counter::Rounds, 1);
            budget.stats().iteration("bags", round, 0, self.sketch.machine.state_count());
        }
        Ok(self.spinning.take().map(Synthesis::Found))
    }

    fn judge(&mut self, at: usize, budget: &Budget) -> Result<Judgement, Stop> {
        let (annotator, grammar) = (&self.annotators[at].0, self.sketch.machine.grammar);
        let is_proved = matches!(self.question.kind, DomainKind::Automaton(_));
        let size = annotator.programs().fold(0, |sum: u64, one| sum.saturating_add(one.size()));
        if !is_proved && size > LARGEST_CANDIDATE {
            return Ok(Judgement::Stuck);
        }
        let derivation = annotator.derivation(&self.sketch, budget)?;
        budget.stats().add(Counter::Candidates, 1);
        if !is_proved {
            budget.spend(50 + 5 * size as usize + self.question.problem.vars.len())?;
            let program = program_of(self.question.problem, &derivation)?;
            let check = (self.question.verifier)(&program, budget)?;
            let (kind, mode) = (self.question.kind, annotator.mode);
            tracing::trace!(?kind, ?mode, ?check, work = budget.spent(), "{}", program.to_text());
            if !matches!(check, Check::Correct(_)) {
                let is_new = self.taught.insert(derivation);
                return if is_new {
                    self.teach(at, &program, check, budget)
                } else {
                    Ok(Judgement::Stuck)
                };
            }
        }
        if !annotator.programs().all(|program| program.fits(grammar)) {
            return Ok(Judgement::Stuck);
        }
        if annotator.programs().any(|program| program.spins(grammar)) {
            self.spinning.get_or_insert(derivation);
            return Ok(Judgement::Stuck);
        }
        Ok(Judgement::Solution(derivation))
    }

    fn teach(
        &mut self,
        at: usize,
        program: &Problem,
        check: Check,
        budget: &Budget,
    ) -> Result<Judgement, Stop> {
        let lesson = match check {
            Check::Incorrect(model) => {
                let model = sharpen(model, program);
                self.models.push(model.clone());
                Some(Lesson::Model(model))
            }
            _ if self.question.kind == DomainKind::Windows => {
                let flow = Flow::of(program, Options::default());
                super::spurious::doubt(&flow, budget)?.map(Lesson::SpuriousTrace)
            }
            _ => None,
        };
        let Some(lesson) = lesson else { return Ok(Judgement::Stuck) };
        budget.stats().add(Counter::Samples, 1);
        if let Some(start) = self.sketch.machine.learn(lesson) {
            self.annotators[at].0.replay(&mut self.sketch, start, budget)?;
            self.sketch.forget_steps();
        }
        Ok(Judgement::Learnt)
    }

    fn refutation(&mut self, at: usize, budget: &Budget) -> Result<Synthesis, Stop> {
        let ((annotator, work), grammar) = (&self.annotators[at], self.sketch.machine.grammar);
        let conflict = reason::Conflict::of(&self.sketch, annotator);
        let is_real = !grammar.computes_terms()
            || self.question.kind == DomainKind::Samples && !self.question.coherent;
        let scope = if is_real { Scope::All } else { Scope::Coherent };
        let reason = if self.question.kind == DomainKind::Samples {
            let work = FIRST_TURN * 5 + 2 * *work;
            let samples = std::mem::take(&mut self.models);
            reason::of_samples(
                grammar,
                annotator.mode,
                (samples, conflict),
                self.stores,
                work,
                budget,
            )?
        } else {
            reason::of_states(grammar, conflict, scope)
        };
        Ok(Synthesis::Refuted { scope, reason })
    }
}

enum Judgement {
    Solution(Derivation),
    Learnt,
    /// The annotator would only propose the same again.
    Stuck,
}

/// Gives a value of its own to each variable that a counterexample leaves open, if the program
/// still fails then. Otherwise they would all be equal, which later candidates could lean on.
pub fn sharpen(model: Model, program: &Problem) -> Model {
    let listed = model.table.iter().flat_map(|((_, args), result)| args.iter().chain([result]));
    let listed = listed.chain(model.initial.values()).chain(model.stars.values().flatten());
    let mut last = listed.copied().max().unwrap_or(Value::TRUE).max(Value::TRUE);
    let mut sharper = model.clone();
    for (id, var) in program.vars.iter_enumerated() {
        if var.home == Home::Global && !var.is_bool() {
            last += 1;
            sharper.initial.entry((id, 0)).or_insert(last);
        }
    }
    let fails = fails(program, &sharper, FUEL);
    if fails { sharper } else { model }
}
