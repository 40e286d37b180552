//! What backs an answer: checked here, and written out for an SMT solver to confirm.

use super::{Answer, Failure, Note, Sketch};
use crate::automaton::Model;
use crate::check::proof::is_valid;
use crate::encode::proof::Proof;
use crate::formats::smtlib;
use crate::lang::Problem;
use crate::run::{Budget, Extension, Stop, unless_limited};
use std::sync::Arc;

/// The work for checking a proof, by the clock of the race before it. The winner has most often
/// done four times what that shows, and the losers as much again.
const CHECKING: Extension = Extension { times: 2, more: 1_000_000 };

#[derive(Clone)]
pub enum Evidence {
    /// On which the user's program fails.
    Model(Model),
    /// Of the user's program.
    Proof(Arc<Proof>),
    /// That no run of the user's program meets some cover.
    Unmet(Arc<Proof>),
    /// Of a program that was printed and read again.
    Solution(Arc<Sketch>, Arc<Proof>),
}

impl std::fmt::Debug for Evidence {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Evidence").finish_non_exhaustive()
    }
}

/// Whether the checker got to the end of a proof. One that it rejects is a fault of ours.
pub(super) fn check(program: &Problem, proof: &Proof, budget: &Budget) -> Result<bool, Stop> {
    if proof.is_confirmed {
        return Ok(true);
    }
    let (before, work) = (budget.spent(), CHECKING.after(budget.spent()));
    let job = || budget.attempt(work, |budget| is_valid(program, proof, budget));
    let is_valid = unless_limited(budget.stats().phase("check", job))?.flatten();
    tracing::debug!(?is_valid, before, work = budget.spent() - before, "checked the proof");
    match is_valid {
        Some(false) => Err(Stop::internal("a proof does not hold")),
        _ => Ok(is_valid.is_some()),
    }
}

impl Answer {
    pub(super) fn checked(mut self, is_checked: bool) -> Answer {
        if !is_checked {
            let message = "the proof is unchecked, since checking it would cost far more than \
                           finding it did; `--certificate` writes it out for another solver";
            self.warnings.push(Note::warning(message.into()));
        }
        self.field("checked", is_checked)
    }

    /// `None` for a verdict that has no certificate.
    pub fn certificate(&self, sketch: &Sketch, budget: &Budget) -> Result<Option<String>, Failure> {
        let Some(evidence) = &self.evidence else { return Ok(None) };
        let subject = if let Evidence::Solution(printed, _) = evidence { printed } else { sketch };
        let (program, source) = (&*subject.program()?, &subject.source);
        Ok(Some(match evidence {
            Evidence::Model(model) => smtlib::failing_run(program, source, model, budget)?,
            Evidence::Proof(proof) | Evidence::Solution(_, proof) => {
                smtlib::of_proof(program, source, proof, "the program is correct", budget)?
            }
            Evidence::Unmet(proof) => {
                smtlib::of_proof(program, source, proof, "no run meets a cover", budget)?
            }
        }))
    }
}
