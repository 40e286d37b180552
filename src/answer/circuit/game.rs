//! The answer to a circuit's game.

use super::Design;
use crate::answer::{Answer, Failure, Note, Verdict};
use crate::check::controller::is_safe;
use crate::formats::aiger::Encoding;
use crate::games::circuit::{CircuitGame, Goal, Outcome, Strategy};
use crate::portfolio::{Request, Won};
use crate::run::{Budget, Extension, Stop, unless_limited};
use crate::syntax::counted;
use serde_json::json;

/// The work for checking a controller that is not to be written, by all the work before it.
const CHECKING: Extension = Extension { times: 2, more: 3_000_000 };

impl Design {
    /// With an encoding, a win comes with the file that holds the circuit and its controller.
    pub fn system(
        &self,
        request: Request,
        encoding: Option<Encoding>,
        budget: &Budget,
    ) -> Result<(Answer, Option<Vec<u8>>), Failure> {
        if !request.plays_circuits() {
            return Err(Failure::usage(
                "only the methods `game` and `localization` of the symbolic engine play on a circuit",
            ));
        }
        let controllable = self.file.controllable();
        let mut warnings = self.warnings();
        if controllable.is_empty() {
            let message = "no input's name starts with `controllable_`, so the system has no say";
            warnings.push(Note::warning(message.into()));
        }
        let goal = if encoding.is_some() { Goal::Controller } else { Goal::Verdict };
        let game = CircuitGame::new(&self.circuit, &controllable, goal, budget)?;
        let won = budget.stats().phase("game", || request.play_circuit(&game, budget))?;
        let Won { answer: outcome, method } = won.ok_or(Stop::GaveUp)?;
        let mut bytes = None;
        let answer = match outcome {
            Outcome::Lost(_) => {
                let reason = "the environment can force a bad state, whatever the system does";
                let answer = Answer::new(Verdict::Unrealizable).headline(reason);
                answer.field("scope", "all").field("reason", reason)
            }
            Outcome::Won(None) => Answer::new(Verdict::Realizable).checked_circuit(false),
            Outcome::Won(Some(strategy)) => {
                bytes = match encoding {
                    Some(encoding) => Some(self.confirm(&strategy, encoding, budget)?),
                    None => self.try_to_confirm(&strategy, budget)?,
                };
                let gates = strategy.controller.aig.nodes() - strategy.controller.aig.first_gate();
                let inputs = counted(controllable.len(), "input");
                Answer::new(Verdict::Realizable)
                    .headline(format!("a controller of {} for {inputs}", counted(gates, "gate")))
                    .field("controller", json!({ "inputs": controllable.len(), "gates": gates }))
                    .checked_circuit(bytes.is_some())
            }
        };
        warnings.extend(answer.warnings.iter().cloned());
        Ok((Answer { warnings, ..answer.by(method) }, bytes.filter(|_| encoding.is_some())))
    }

    /// `None` if that would cost far more than the game did.
    pub(super) fn try_to_confirm(
        &self,
        strategy: &Strategy,
        budget: &Budget,
    ) -> Result<Option<Vec<u8>>, Stop> {
        let confirm = |budget: &Budget| self.confirm(strategy, Encoding::Binary, budget);
        Ok(unless_limited(budget.attempt(CHECKING.after(budget.spent()), confirm))?.flatten())
    }

    /// The file with the controller, once it has been read again and found to be safe.
    fn confirm(
        &self,
        strategy: &Strategy,
        encoding: Encoding,
        budget: &Budget,
    ) -> Result<Vec<u8>, Stop> {
        budget.stats().phase("check", || {
            let written =
                self.file.with_controller(&strategy.controller, encoding).ok_or(Stop::Memory)?;
            let (open, controller) = written
                .read_back()
                .ok_or_else(|| Stop::internal("a written circuit is malformed"))?;
            let own = &self.circuit;
            if (&open.aig, &open.bads, &open.constraints) != (&own.aig, &own.bads, &own.constraints)
            {
                Err(Stop::internal("a written circuit is not the one that was read"))
            } else if !is_safe(&open, &controller, &strategy.invariants, budget)? {
                Err(Stop::internal("a controller does not keep its circuit safe"))
            } else {
                Ok(written.bytes)
            }
        })
    }
}

impl Answer {
    pub(super) fn checked_circuit(mut self, is_checked: bool) -> Answer {
        if !is_checked {
            let message =
                "the proof is unchecked, since checking it would cost far more than finding it did";
            self.warnings.push(Note::warning(message.into()));
        }
        self.field("checked", is_checked)
    }
}
