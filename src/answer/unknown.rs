//! The answer when a limit ends a run: which limit, and what is known by then.

use super::{Answer, Note, Sketch, Verdict};
use crate::lang::{Cond, Home, Mentions, Problem, StmtKind, Term};
use crate::run::{Budget, Established, Stop};
use crate::syntax::counted;
use serde_json::json;
use std::collections::BTreeSet;

impl Answer {
    /// Gives the stop back if it is a fault and not a limit.
    pub fn of_stop(stop: Stop, budget: &Budget) -> Result<Answer, Stop> {
        let limits = budget.limits();
        let (reason, headline) = match (&stop, limits.timeout, limits.memory) {
            (Stop::Timeout, Some(limit), _) => {
                ("timeout", format!("timeout after {} s", limit.as_secs_f64()))
            }
            (Stop::Memory, _, Some(limit)) => {
                ("memory", format!("out of memory, with a limit of {} MiB", limit >> 20))
            }
            (Stop::Memory, _, None) => ("memory", "out of memory".into()),
            (Stop::Interrupted, ..) => ("interrupted", "interrupted".into()),
            (Stop::GaveUp, ..) => ("methods", "every method that was tried gave up".into()),
            _ => return Err(stop),
        };
        let mut answer = Answer::new(Verdict::Unknown).headline(headline).field("reason", reason);
        let progress = budget.stats().progress();
        let mut known = Vec::new();
        if let Some(size) = progress.refuted_size {
            known.push(format!("There is no solution of size {size} or less."));
            answer = answer.field("no_solution_up_to_size", size);
        }
        if progress.round > 0 {
            known.push(format!("The search had reached round {}.", progress.round));
        }
        Ok(if known.is_empty() { answer } else { answer.paragraph(known.join(" ")) })
    }

    /// Adds to an `unknown` of `verify` what the provers have found out on the way.
    pub fn with_established(mut self, sketch: &Sketch, budget: &Budget) -> Answer {
        let Established { safe_turns, not_inductive } = budget.stats().take_established();
        let Sketch { source, problem, .. } = sketch;
        if self.verdict != Verdict::Unknown {
            return self;
        }
        if let Some(turns) = safe_turns {
            let text =
                format!("No assertion fails in a run of at most {}.", counted(turns, "turn"));
            self = self.paragraph(text).field("safe_turns", turns);
        }
        // With covers, the provers may have been at work on one of those.
        if let Some((head, state)) = not_inductive.filter(|_| problem.theory.covers.is_empty())
            && let Some(state) = state_text(problem, &state)
        {
            let (line, lines) = (source.line(head), state.join("\n  "));
            self = self.field("not_inductive", json!({ "line": line, "state": state })).paragraph(format!(
                "Induction fails from this state at the loop on line {line}. If no run gets there, an \
                 `invariant`\nthat rules it out is a lemma that the proof lacks.\n  {lines}"
            ));
        }
        let statements = problem.statements(problem.bodies()).into_iter();
        let assertions = statements.filter(|stmt| matches!(stmt.kind, StmtKind::Assert(_)));
        if safe_turns.is_some()
            && assertions.map(|stmt| stmt.span).collect::<BTreeSet<_>>().len() > 1
        {
            self = self.paragraph("`--each` tells which of the assertions can be proved.");
        }
        self
    }

    /// Marks an answer as all that was found before the limit that `unknown` names.
    pub fn cut_short(mut self, unknown: &Answer) -> Answer {
        if self.verdict == Verdict::Unknown {
            self.headline.clone_from(&unknown.headline);
            return self.field("reason", unknown.fields.get("reason"));
        }
        let cause = unknown.headline.as_deref().unwrap_or_default();
        let is_list = self.fields.contains_key("programs");
        let more = if is_list { "; there may be more solutions" } else { "" };
        self.warnings.push(Note::warning(format!("{cause}{more}")));
        self.field("stopped", unknown.fields.get("reason"))
    }
}

/// The literals in the user's words. Those about all the bits of an enum or a range give its value,
/// and those about what a prover or the lowering has added are left out.
fn state_text(problem: &Problem, state: &[Cond]) -> Option<Vec<String>> {
    let is_users = |literal: &&Cond| {
        let Mentions { reads, symbols, .. } = Mentions::of_cond(literal);
        let is_global = |var: crate::lang::VarId| {
            problem.vars.get(var).is_some_and(|it| it.home == Home::Global)
        };
        reads.into_iter().all(|var| is_global(var) && !problem.origins.is_temporary(var))
            && symbols.into_iter().all(|symbol| problem.symbols.get(symbol).is_some())
    };
    let truth = |bit: Cond| match () {
        () if state.contains(&bit) => Some(true),
        () => state.contains(&bit.negated()).then_some(false),
    };
    let whole_value =
        |literal: &Cond| match if let Cond::Not(atom) = literal { atom } else { literal } {
            Cond::Var(var) => {
                let (name, it) = problem.origins.finite_variable(*var)?;
                it.bits.iter().try_for_each(|bit| truth(Cond::Var(*bit)).map(drop))?;
                Some(format!(
                    "{name} = {}",
                    it.value(it.code(|bit| truth(Cond::Var(bit)) == Some(true)))
                ))
            }
            Cond::Relation(symbol, args) => {
                let (it, at) = (problem.origins.finite_result(*symbol)?, |bit| {
                    truth(Cond::Relation(bit, args.clone()))
                });
                it.bits.iter().try_for_each(|bit| at(*bit).map(drop))?;
                let args = Vec::from_iter(args.iter().map(|arg| term_text(problem, arg)));
                let value = it.value(it.code(|bit| at(bit) == Some(true)));
                Some(format!("{} = {value}", problem.application_text(*symbol, &args)))
            }
            _ => None,
        };
    let text = |literal| whole_value(literal).unwrap_or_else(|| problem.condition_text(literal));
    let texts: indexmap::IndexSet<String> = state.iter().filter(is_users).map(text).collect();
    (!texts.is_empty()).then(|| texts.into_iter().collect())
}

fn term_text(problem: &Problem, term: &Term) -> String {
    match term {
        Term::Var(var) => problem.entry_text(*var, &[]),
        Term::Apply { symbol, args, .. } => {
            let args = Vec::from_iter(args.iter().map(|arg| term_text(problem, arg)));
            problem.application_text(*symbol, &args)
        }
        Term::Choice(..) => unreachable!("a program has no choice"),
    }
}

#[test]
fn an_unknown_of_verify_gives_the_safe_depth_and_the_state_that_defeats_induction() {
    let text =
        "enum Op { A, B, C, D } var op: Op; var x, y; main {\n while (*) { assert(x = y); } }";
    let (sketch, budget) = (Sketch::parse("", text.as_bytes()).unwrap(), Budget::unlimited());
    let [low, high, x, y, foreign] = [0usize, 1, 2, 3, 99].map(crate::lang::VarId::new);
    let differ = Cond::Equal(Term::Var(x), Term::Var(y)).negated();
    let state = vec![Cond::Var(low).negated(), Cond::Var(high), differ, Cond::Var(foreign)];
    budget.stats().not_inductive(sketch.problem.main.last().unwrap().span, state);
    [7, 5].into_iter().for_each(|turns| budget.stats().safe_for(turns));
    let answer = Answer::of_stop(Stop::GaveUp, &budget).unwrap().with_established(&sketch, &budget);
    assert!(answer.text().contains("No assertion fails in a run of at most 7 turns."));
    assert_eq!(answer.json()["not_inductive"], json!({ "line": 2, "state": ["op = C", "x != y"] }));
}

#[test]
fn what_is_known_is_said_with_the_limit() {
    let timeout = Some(std::time::Duration::from_secs(2));
    let budget = Budget::new(crate::run::Limits { timeout, ..Default::default() });
    budget.stats().refuted_size(5);
    let unknown = Answer::of_stop(Stop::Timeout, &budget).unwrap();
    let text = "unknown: timeout after 2 s\n\nThere is no solution of size 5 or less.\n";
    assert_eq!(
        (unknown.text().as_str(), &unknown.json()["no_solution_up_to_size"]),
        (text, &5.into())
    );
    let partial =
        Answer::new(Verdict::Realizable).field("programs", [""]).cut_short(&unknown).json();
    assert_eq!(partial["stopped"], "timeout");
    assert_eq!(partial["warnings"][0]["message"], "timeout after 2 s; there may be more solutions");
}
