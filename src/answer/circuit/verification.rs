//! The answer to whether a circuit can reach a bad state.

use super::Design;
use crate::answer::{Answer, Failure, Sketch, Verdict, admit, certificate};
use crate::automaton::Model;
use crate::circuit::{Objective, Trace};
use crate::formats::aiger;
use crate::formats::import::{Import, import};
use crate::games::circuit::{CircuitGame, Goal, Outcome};
use crate::lang::{Cond, Problem, StmtKind};
use crate::outcome::Check;
use crate::portfolio::{CircuitCheck, Question, Request, Won};
use crate::run::{Budget, Stop};
use crate::syntax::{counted, shorten};
use rustc_hash::FxHashMap;
use serde_json::json;

/// As text, a counterexample shows so many steps, and so many characters of each.
const MOST_STEPS_SHOWN: usize = 40;
const LONGEST_LINE: usize = 200;

impl Design {
    /// An `incorrect` comes with its witness.
    pub fn verify(
        &self,
        request: Request,
        budget: &Budget,
    ) -> Result<(Answer, Option<String>), Failure> {
        let import = import(&self.circuit, &[]);
        let program = &Sketch::generated(import.text.clone())?.problem;
        if !request.plays_circuits() {
            admit(request, Question::Verify, program)?;
        }
        let game = CircuitGame::new(&self.circuit, &[], Goal::Counterexample, budget)?;
        let Won { answer, method } = request.verify_circuit(&game, program, budget)?;
        let correct = |is_checked| {
            let answer = Answer { warnings: self.warnings(), ..Answer::new(Verdict::Correct) };
            Ok((answer.checked_circuit(is_checked).by(method), None))
        };
        let mut trace = match answer {
            CircuitCheck::Game(Outcome::Won(None)) => return correct(false),
            CircuitCheck::Game(Outcome::Won(Some(strategy))) => {
                return correct(self.try_to_confirm(&strategy, budget)?.is_some());
            }
            CircuitCheck::Program(Check::Correct(proof)) => {
                return correct(certificate::check(program, &proof, budget)?);
            }
            CircuitCheck::Game(Outcome::Lost(Some(mut trace))) => {
                let idle = vec![false; self.circuit.aig.inputs];
                trace.inputs.extend(vec![idle; Objective::MOST_STEPS_EARLY]);
                trace
            }
            CircuitCheck::Program(Check::Incorrect(model)) => self.trace(&import, program, &model),
            CircuitCheck::Game(Outcome::Lost(None)) | CircuitCheck::Program(_) => {
                return Err(Stop::internal("a circuit has neither a proof nor a trace").into());
            }
        };
        let failure = budget.stats().phase("replay", || self.circuit.failure(&trace));
        let (step, bad) =
            failure.ok_or_else(|| Stop::internal("a circuit's trace does not fail"))?;
        trace.inputs.truncate(step + 1);
        Ok((self.incorrect(&trace, bad).by(method), Some(aiger::witness(&trace, bad))))
    }

    /// The run that a model of the imported program stands for.
    fn trace(&self, import: &Import, program: &Problem, model: &Model) -> Trace {
        let aig = &self.circuit.aig;
        let vars: FxHashMap<&str, _> =
            program.vars.iter_enumerated().map(|(id, var)| (&var.name[..], id)).collect();
        let mut start: Vec<bool> =
            aig.latches.iter().map(|latch| latch.reset == Some(true)).collect();
        for (latch, name) in
            import.latches.iter().filter(|(at, _)| aig.latches[*at].reset.is_none())
        {
            start[*latch] = vars.get(&name[..]).is_some_and(|var| model.initial(*var, 0).is_true());
        }
        let stars =
            program.statements([&program.main]).into_iter().filter_map(|stmt| match stmt.kind {
                StmtKind::Set(var, Cond::Star(star)) => Some((var, star)),
                _ => None,
            });
        let stars: FxHashMap<_, _> = stars.collect();
        let steps = model.stars.values().map(Vec::len).max().unwrap_or(0);
        let mut inputs = vec![vec![false; aig.inputs]; steps];
        for (input, name) in &import.inputs {
            let star = vars.get(&name[..]).and_then(|var| stars.get(var));
            for (step, values) in inputs.iter_mut().enumerate() {
                values[*input] = star.is_some_and(|star| model.star(*star, step).is_true());
            }
        }
        Trace { start, inputs }
    }

    fn incorrect(&self, trace: &Trace, bad: usize) -> Answer {
        let (aig, names, steps) = (&self.circuit.aig, &self.circuit.names, trace.inputs.len());
        let is_free = |latch: &usize| aig.latches[*latch].reset.is_none();
        let start: Vec<String> = (0..aig.latches.len())
            .filter(|at| is_free(at) && trace.start[*at])
            .map(|at| names.latch(at))
            .collect();
        let high = |inputs: &Vec<bool>| {
            (0..aig.inputs).filter(|at| inputs[*at]).map(|at| names.input(at)).collect()
        };
        let inputs: Vec<Vec<String>> = trace.inputs.iter().map(high).collect();
        let list = |names: &[String]| match names {
            [] => "none".to_owned(),
            _ => shorten(&names.join(", ").replace(char::is_control, "?"), LONGEST_LINE),
        };
        let mut lines = Vec::new();
        if (0..aig.latches.len()).any(|latch| is_free(&latch)) {
            lines.push(format!("Latches without a reset value that start as 1: {}", list(&start)));
        }
        lines.push("Inputs that are 1:".into());
        let shown = inputs.iter().enumerate().take(MOST_STEPS_SHOWN);
        lines.extend(shown.map(|(step, names)| format!("  step {step}: {}", list(names))));
        if steps > MOST_STEPS_SHOWN {
            lines.push(format!(
                "  and {}, which `--witness` writes",
                counted(steps - MOST_STEPS_SHOWN, "more step")
            ));
        }
        let name = names.bad(bad);
        Answer::new(Verdict::Incorrect)
            .headline(format!(
                "the bad state `{}` is reached in step {}",
                list(std::slice::from_ref(&name)),
                steps - 1
            ))
            .paragraph(lines.join("\n"))
            .field("counterexample", json!({ "bad": name, "start": start, "inputs": inputs }))
    }
}
