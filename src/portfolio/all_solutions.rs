//! Questions about all the solutions of a sketch that is known to have one.

use super::coherence::coherent_among;
use super::{Engine, Request, schedules};
use crate::bdd::Bdd;
use crate::coherence::Wanted;
use crate::lang::{Derivation, Pick, Problem};
use crate::method::Task;
use crate::outcome::{Check, Synthesis, program_of};
use crate::run::{Budget, Stop};
use crate::solutions::{self, Count, Diagram, Sink, Space};
use crate::synth::cegis;
use crate::verify::cegar;
use std::ops::ControlFlow;

/// The work for listing in strict order of size, before a hole's solutions are varied instead.
const WORK_IN_ORDER: u64 = 8_000_000;

#[derive(Clone, Copy)]
pub struct Solutions<'a> {
    pub problem: &'a Problem,
    pub request: Request,
    /// One of them.
    pub known: &'a Derivation,
}

impl Solutions<'_> {
    pub fn count(self, budget: &Budget) -> Result<Count, Stop> {
        let count = if self.has_diagram() {
            let count = |diagram: &Diagram, solutions: Bdd| {
                Ok(diagram.m.count(&solutions, &diagram.selectors.levels()))
            };
            match self.with_diagram(budget, count)? {
                (count, true) => Count::Finite(count),
                (count, false) => Count::AtLeast(count.max(1u8.into())),
            }
        } else if self.space().can_pump() {
            Count::Infinite
        } else if !self.is_plain() {
            Count::Finite(0u8.into())
        } else {
            self.space().count(self.known_size()?, budget)?
        };
        if count != Count::Finite(0u8.into()) {
            return Ok(count);
        }
        // The verifier knows more than the automaton does, so only it can count.
        let mut listed = 0u64;
        let mut tally = |_| {
            listed += 1;
            Ok(ControlFlow::Continue(()))
        };
        self.list_by_size(&mut tally, budget)?;
        Ok(Count::Finite(listed.into()))
    }

    /// Hands over solutions by growing size. One may come twice, and where a hole has infinitely many
    /// some may be passed over.
    pub fn list(self, sink: Sink, budget: &Budget) -> Result<(), Stop> {
        let fills =
            self.known.iter().any(|pick| matches!(pick, Pick::Fill(block) if !block.is_empty()));
        if !(fills && self.space().can_pump()) {
            return self.list_all(sink, budget);
        }
        // What the sink spends is not counted against this.
        if budget.attempt(WORK_IN_ORDER, |budget| self.list_by_size(sink, budget))?.is_some() {
            return Ok(());
        }
        let mut wants_more = true;
        let mut noting =
            |derivation| sink(derivation).inspect(|flow| wants_more = flow.is_continue());
        self.space().list_near(
            self.known,
            &|program, budget| self.verify(program, budget),
            &mut noting,
            budget,
        )?;
        if wants_more { self.list_by_size(sink, budget) } else { Ok(()) }
    }

    fn list_all(self, sink: Sink, budget: &Budget) -> Result<(), Stop> {
        if self.has_diagram() {
            let mut wants_more = true;
            let mut noting =
                |derivation| sink(derivation).inspect(|flow| wants_more = flow.is_continue());
            let list = |diagram: &Diagram, solutions| diagram.list(solutions, &mut noting);
            let (is_done, is_whole) = self.with_diagram(budget, list)?;
            if is_done && (is_whole || !wants_more) {
                return Ok(());
            }
        }
        self.list_by_size(sink, budget)
    }

    /// `improved` may be told of smaller and smaller solutions on the way.
    pub fn smallest(
        self,
        improved: &mut dyn FnMut(&Derivation) -> Result<(), Stop>,
        budget: &Budget,
    ) -> Result<Derivation, Stop> {
        let mut smallest = self.known.clone();
        if solutions::only_holes_add_statements(self.problem) {
            let solver = |problem: &_, budget: &_| {
                let request = Request { methods: Default::default(), ..self.request };
                match request.synthesize(problem, budget)?.answer {
                    Synthesis::Doubtful(..) => Err(Stop::GaveUp),
                    answer => Ok(answer),
                }
            };
            return solutions::smallest_filling(self.problem, smallest, &solver, improved, budget);
        }
        let mut keep = |first| {
            smallest = first;
            Ok(ControlFlow::Break(()))
        };
        self.list_all(&mut keep, budget).map(|()| smallest)
    }

    /// `None` if the solutions tie several bodies together, which no file can.
    pub fn grammar(self, budget: &Budget) -> Result<Option<Problem>, Stop> {
        if self.has_diagram() {
            Ok(self.with_diagram(budget, |diagram, solutions| diagram.grammar(solutions))?.0)
        } else if !self.is_plain() {
            self.grammar_by_listing(budget)
        } else {
            self.space().grammar(budget)
        }
    }

    fn grammar_by_listing(self, budget: &Budget) -> Result<Option<Problem>, Stop> {
        if !self.is_finite() {
            return Err(Stop::GaveUp);
        }
        let mut programs = Vec::new();
        let mut keep = |derivation: Derivation| {
            programs.push(program_of(self.problem, &derivation)?);
            Ok(ControlFlow::Continue(()))
        };
        self.list_by_size(&mut keep, budget)?;
        Ok(solutions::grammar_of(&programs))
    }

    /// Whether the automaton can judge its programs: there is no map, axiom or cover.
    fn is_plain(self) -> bool {
        self.problem.theory.is_free() && self.problem.theory.covers.is_empty()
    }

    fn is_finite(self) -> bool {
        schedules::is_finite(&Task::of(self.problem))
    }

    fn space(&self) -> Space<'_> {
        Space { problem: self.problem, coherent: self.request.coherent }
    }

    fn has_diagram(self) -> bool {
        self.request.engine == Engine::Symbolic && self.is_plain() && self.is_finite()
    }

    /// Also tells whether the diagram has every solution.
    fn with_diagram<T: Send>(
        self,
        budget: &Budget,
        job: impl FnOnce(&Diagram, Bdd) -> Result<T, Stop> + Send,
    ) -> Result<(T, bool), Stop> {
        let problem = self.problem;
        self.request.with_task(problem, |task| {
            cegar::with_solutions(task, budget, |m, flow, selectors, mut solutions| {
                if task.coherent {
                    solutions = coherent_among(m, problem, selectors, &solutions, Wanted::All)?;
                }
                job(&Diagram { problem, m, flow, selectors }, solutions)
            })
        })
    }

    fn list_by_size(self, sink: Sink, budget: &Budget) -> Result<(), Stop> {
        if !self.is_plain() && self.is_finite() {
            return self.list_by_cegis(sink, budget);
        }
        // The samples of the forest know no laws, so under those it gets none.
        let verifier = |program: &Problem, budget: &Budget| match self.verify(program, budget)? {
            Check::Incorrect(_) if !program.theory.is_free() => Ok(Check::Unproved),
            check => Ok(check),
        };
        self.space().list(&verifier, self.known_size()?, sink, budget)
    }

    fn list_by_cegis(self, sink: Sink, budget: &Budget) -> Result<(), Stop> {
        let verifier = |program: &Problem, budget: &Budget| self.verify(program, budget);
        if solutions::only_holes_add_statements(self.problem) {
            return cegis::each_solution(self.problem, &verifier, sink, budget);
        }
        let mut all = Vec::new();
        let mut keep = |derivation: Derivation| {
            all.push((program_of(self.problem, &derivation)?.size(), derivation));
            Ok(ControlFlow::Continue(()))
        };
        cegis::each_solution(self.problem, &verifier, &mut keep, budget)?;
        all.sort_by_key(|solution| solution.0);
        for (_, derivation) in all {
            if sink(derivation)?.is_break() {
                break;
            }
        }
        Ok(())
    }

    fn verify(self, program: &Problem, budget: &Budget) -> Result<Check, Stop> {
        self.request.check(program, budget)
    }

    fn known_size(self) -> Result<u64, Stop> {
        Ok(program_of(self.problem, self.known)?.size() as u64)
    }
}
