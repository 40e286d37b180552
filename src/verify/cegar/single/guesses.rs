//! Shares a search's work with the prover that guesses invariants.

use crate::abstraction::Program;
use crate::encode::proof::Proof;
use crate::method::Task;
use crate::outcome::program_of;
use crate::run::Stop;
use crate::verify::cegar::refinement::Refinement;
use crate::verify::{Guesser, Guessing};

/// On each program it gets this much work at once, and then so many times that of the rest.
const FIRST_WORK: u64 = 200_000;
const FIRST_WORK_PER_EDGE: u64 = 200;
const SHARE: u64 = 3;

pub(super) struct Guesses<'a> {
    sketch: Option<&'a Task<'a>>,
    /// The program that they are about.
    program: Option<Program>,
    /// Until it gives up.
    guesser: Option<Guesser<'a>>,
    /// The work done when that program came up, and the guesser's since.
    began: u64,
    spent: u64,
}

impl<'a> Guesses<'a> {
    pub fn none() -> Self {
        Guesses { sketch: None, program: None, guesser: None, began: 0, spent: 0 }
    }

    pub fn new(sketch: &'a Task<'a>) -> Self {
        Guesses { sketch: Some(sketch), ..Guesses::none() }
    }

    /// How much work one step of another prover may keep them waiting.
    pub fn patience(&self) -> u64 {
        if self.guesser.is_some() { self.spent } else { u64::MAX }
    }

    /// Does the work that is due on the current program, which may prove or refute it.
    pub fn catch_up(&mut self, search: &mut Refinement<'a>) -> Result<Option<Box<Proof>>, Stop> {
        self.turn_to_current(search)?;
        let first = FIRST_WORK + FIRST_WORK_PER_EDGE * search.outline.flow.edges.len() as u64;
        let others = search.m.budget().spent() - self.began - self.spent;
        self.work_until(first + SHARE * others, search)
    }

    pub fn finish(mut self, search: &mut Refinement<'a>) -> Result<Option<Box<Proof>>, Stop> {
        self.turn_to_current(search)?;
        self.work_until(u64::MAX, search)
    }

    fn turn_to_current(&mut self, search: &Refinement<'a>) -> Result<(), Stop> {
        let (budget, flow, current) =
            (search.m.budget(), search.outline.flow, &search.candidates.current);
        let Some(sketch) = self.sketch.filter(|_| self.program.as_ref() != Some(current)) else {
            return Ok(());
        };
        *self = Guesses {
            program: Some(current.clone()),
            began: budget.spent(),
            ..Guesses::new(sketch)
        };
        budget.spend(flow.edges.len())?;
        if flow.sites.is_empty() {
            self.guesser = Guesser::new(sketch, budget)?;
        } else {
            let program = program_of(sketch.problem, &search.selectors.derivation(flow, current))?;
            self.guesser = Guesser::new(&Task::of(&program), budget)?;
        }
        self.spent = budget.spent() - self.began;
        Ok(())
    }

    fn work_until(
        &mut self,
        due: u64,
        search: &mut Refinement<'a>,
    ) -> Result<Option<Box<Proof>>, Stop> {
        let budget = search.m.budget();
        while let Some((sketch, guesser)) = self.sketch.zip(self.guesser.as_mut())
            && self.spent < due
            && search.has_programs()?
        {
            let before = budget.spent();
            match guesser.advance()? {
                Guessing::Going => self.spent += budget.spent() - before,
                Guessing::Proved => return Ok(Some(Box::new(guesser.proof(sketch.problem)?))),
                Guessing::Hopeless => {
                    if let Some(run) = guesser.failing_run() {
                        search.follow(&run)?;
                    }
                    self.guesser = None;
                }
            }
        }
        Ok(None)
    }
}
