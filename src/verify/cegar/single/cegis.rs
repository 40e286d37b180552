//! CEGIS over finite choices, with the programs that are left as one BDD.
//!
//! A candidate is first tried on short random runs, and then goes to the verifier. Unlike the
//! textbook's, a counterexample is no constraint for a solver: every program runs on it at once, and
//! all that fail are removed.

use super::replay;
use crate::abstraction::Moves;
use crate::bdd::Bdd;
use crate::method::Task;
use crate::outcome::{Check, program_of};
use crate::run::{Counter, Extension, Stop};
use crate::verify::cegar::outline::Outline;
use crate::verify::cegar::programs::{Candidates, Goal};
use crate::verify::cegar::refinement::Refinement;
use crate::verify::cegar::{Conclusion, Encoding};

/// The work within which the verifier is asked about programs that the automaton cannot prove, by
/// the work before.
const RECONSIDERING: Extension = Extension { times: 2, more: 30_000_000 };
/// That ends sooner if so many are beyond the verifier too.
const MOST_UNPROVED: usize = 4;

/// What became of a candidate.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    Correct,
    Incorrect,
    Unproved,
}

impl Refinement<'_> {
    /// Whether a program is proved, which is then the current one.
    pub(super) fn by_cegis(&mut self, task: &Task) -> Result<bool, Stop> {
        while let Some(verdict) = self.judge_next(task)? {
            if verdict == Verdict::Correct {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Hands the verifier the next program that survives short runs. Unless it is correct
    /// it is then gone. `None` if there is none.
    fn judge_next(&mut self, task: &Task) -> Result<Option<Verdict>, Stop> {
        let (budget, flow, selectors) = (self.m.budget(), self.outline.flow, self.selectors);
        let is_left = match flow.routines.is_empty() {
            true => {
                budget.stats().phase("refinement", || self.simulate(super::FIRST_SIMULATION))?
            }
            false => self.has_programs()?,
        };
        if !is_left {
            return Ok(None);
        }
        let (current, before) = (self.candidates.current.clone(), budget.spent());
        budget.spend(flow.edges.len())?;
        budget.stats().add(Counter::Candidates, 1);
        let nodes = self.m.shape(&self.candidates.alive)?.nodes;
        budget.stats().iteration("programs", self.begin_round()?, nodes, 0);
        let program = program_of(task.problem, &selectors.derivation(flow, &current))?;
        let model = match (task.verifier)(&program, budget)? {
            Check::Correct(_) => return Ok(Some(Verdict::Correct)),
            Check::Incorrect(model) => model,
            _ => return self.set_aside().map(|()| Some(Verdict::Unproved)),
        };
        tracing::debug!(before, work = budget.spent() - before, "the verifier refuted a candidate");
        let pick = &|site| selectors.alt(&current, site);
        let execution = replay::execution(self.outline, pick, &model, budget)?
            .ok_or_else(|| Stop::internal("a program does not fail on its counterexample"))?;
        self.refute(&current, Some(execution))?;
        Ok(Some(Verdict::Incorrect))
    }

    /// Moves the current program to the doubtful ones.
    fn set_aside(&mut self) -> Result<(), Stop> {
        let Candidates { current, alive, doubtful, .. } = &mut self.candidates;
        if current.is_empty() {
            *doubtful = std::mem::replace(alive, self.m.constant(false));
            return Ok(());
        }
        let current = current.clone();
        self.refute(&current, None)
    }
}

impl Encoding<'_> {
    /// Asks the verifier about the programs that the automaton has neither proved nor refuted, for
    /// a bounded while. Also tells whether it got to the last of them.
    pub(in crate::verify::cegar) fn reconsider(
        &self,
        mut conclusion: Conclusion,
        goal: Goal,
    ) -> Result<(Conclusion, bool), Stop> {
        let Encoding { m, task, flow, order, selectors, .. } = *self;
        let is_settled = goal == Goal::One && conclusion.is_proved;
        // Each of them is incorrect or incoherent.
        if is_settled || task.coherent || m.is_false(&conclusion.doubtful) {
            return Ok((conclusion, true));
        }
        let (outline, moves, budget) = (Outline::of(flow), Moves::of(flow), m.budget());
        let programs = conclusion.doubtful.clone();
        let mut search =
            Refinement::new(m, &outline, &moves, order, selectors, programs, Goal::One);
        let limit = budget.spent().saturating_add(RECONSIDERING.after(budget.spent()));
        let mut unproved = 0;
        let mut proved: Bdd = m.constant(false);
        while unproved < MOST_UNPROVED && budget.spent() < limit {
            match search.judge_next(task)? {
                None => break,
                Some(Verdict::Incorrect) => {}
                Some(Verdict::Unproved) => unproved += 1,
                Some(Verdict::Correct) => {
                    (conclusion.is_proved, conclusion.program) =
                        (true, search.candidates.current.clone());
                    proved = m.or(&proved, &selectors.only(m, &conclusion.program)?)?;
                    search.set_aside()?;
                    if goal == Goal::One {
                        break;
                    }
                }
            }
        }
        let Candidates { alive: unasked, doubtful, evidence, .. } = search.candidates;
        conclusion.alive = m.or(&conclusion.alive, &proved)?;
        conclusion.doubtful = m.or(&unasked, &m.minus(&doubtful, &proved)?)?;
        conclusion.evidence.samples.extend(evidence.samples);
        if m.is_false(&conclusion.doubtful) {
            conclusion.evidence.doubted.clear();
        }
        Ok((conclusion, m.is_false(&unasked)))
    }
}
