//! The invariants of a proof, cut down to what it needs and written in the user's language.
//!
//! A prover's invariant may be any formula, over variables of its own too. It is turned into
//! [`clauses`], of which an inductive [`core`] is kept, and each is put in the user's [`words`].

mod clauses;
mod core;
mod words;

use super::unless_given_up;
use crate::answer::Answer;
use crate::check::proof::Conditions;
use crate::encode::chc::Place;
use crate::encode::proof::Proof;
use crate::lang::Problem;
use crate::outcome::Check;
use crate::portfolio::{Request, Selection};
use crate::run::{Budget, Extension, Stop};
use crate::smt::dag::Dag;
use crate::syntax::{Source, Span};
use core::Lemmas;
use serde_json::json;
use std::collections::BTreeMap;
use words::Vocabulary;

/// The work for each proof that is looked for or cut down, by all the work before the first.
const EACH_TRY: Extension = Extension { times: 4, more: 40_000_000 };
/// If a proof cannot be written whole, or is long, these are asked for another. Theirs are clauses
/// over the program's own terms.
const CLAUSAL_PROVERS: [&str; 3] = ["correspondence", "ic3", "brab"];
/// Invariants of so many characters in all are not worth another proof.
const SHORT_ENOUGH: usize = 400;

#[derive(Default)]
pub struct Invariants {
    /// For each loop that stands once in the program, by its head.
    clauses: BTreeMap<Span, Vec<String>>,
    /// Loops that are written once and stand several times, as in a `for`.
    copied: Vec<Span>,
    /// Whether induction proves the assertions from these clauses, and summaries of procedures.
    suffice: bool,
}

impl Invariants {
    /// Less is better.
    fn cost(&self) -> (bool, bool, usize) {
        let length: usize = self.clauses.values().flatten().map(String::len).sum();
        (!self.suffice, !self.suffice && length == 0, length)
    }
}

pub fn of_loops(
    program: &Problem,
    proof: &Proof,
    request: Request,
    budget: &Budget,
) -> Result<Option<Invariants>, Stop> {
    if !program.any_statement(|stmt| matches!(stmt.kind, crate::lang::StmtKind::While(_))) {
        return Ok(Some(Invariants { suffice: true, ..Invariants::default() }));
    }
    let work = EACH_TRY.after(budget.spent());
    let mut best = budget.attempt(work, |budget| of_proof(program, proof, budget))?;
    for name in CLAUSAL_PROVERS.into_iter().filter(|_| request.methods.is_empty()) {
        let cost = best.as_ref().map(Invariants::cost);
        let Ok(methods) = Selection::named([name]) else { continue };
        let work = match cost {
            Some((false, _, ..=SHORT_ENOUGH)) => break,
            Some((false, ..)) => work / 8,
            _ => work,
        };
        let again = |budget: &Budget| {
            let won = unless_given_up(Request { methods, ..request }.verify(program, budget))?;
            let Some(Check::Correct(proof)) = won.map(|won| won.answer) else { return Ok(None) };
            of_proof(program, &proof, budget).map(Some)
        };
        best = best
            .into_iter()
            .chain(budget.attempt(work, again)?.flatten())
            .min_by_key(Invariants::cost);
    }
    Ok(best)
}

fn of_proof(program: &Problem, proof: &Proof, budget: &Budget) -> Result<Invariants, Stop> {
    let Conditions { program: subject, chc, .. } =
        Conditions::of(program, proof, Dag::default(), budget)?;
    let mut own = proof.clone();
    let inputs = chc.predicates.iter().map(|predicate| {
        Vec::from_iter(predicate.parameters.iter().map(|name| own.name(&subject, *name)))
    });
    let inputs: index_vec::IndexVec<_, _> = inputs.collect();
    let vocabularies = chc
        .predicates
        .iter()
        .zip(&inputs)
        .map(|(predicate, inputs)| Vocabulary::of(program, &subject, predicate, inputs));
    let vocabularies: index_vec::IndexVec<_, _> = vocabularies.collect();
    let mut heads: BTreeMap<Span, Vec<_>> = BTreeMap::new();
    for (id, predicate) in chc.predicates.iter_enumerated() {
        if let Place::Loop(_) = predicate.place {
            heads.entry(predicate.span).or_default().push(id);
        }
    }
    let claims: Vec<_> = chc.predicates.iter().map(|predicate| proof.at(predicate.place)).collect();
    let mut lemmas = Lemmas::new(chc, own.dag, inputs, &vocabularies, budget);
    for (place, claim) in vocabularies.indices().zip(claims) {
        lemmas.add_claim(place, claim)?;
    }
    let mut invariants = Invariants { suffice: lemmas.minimize()?, ..Invariants::default() };
    for (head, places) in heads {
        let (written, is_whole) =
            vocabularies[places[0]].invariant(lemmas.dag(), lemmas.at(places[0]));
        if places.len() == 1 {
            invariants.suffice &= is_whole;
            invariants.clauses.insert(head, written);
        } else {
            invariants.suffice = false;
            invariants.copied.push(head);
        }
    }
    Ok(invariants)
}

impl Answer {
    /// `None` if they were too large to be cut down.
    pub(super) fn with_invariants(
        self,
        source: &Source,
        invariants: &Option<Invariants>,
    ) -> Answer {
        let Some(Invariants { clauses, copied, suffice }) = invariants else {
            let text = "The invariants of this proof are too large to read. `--certificate` writes them out.";
            return self.paragraph(text).field("invariants", [(); 0]).field("inductive", false);
        };
        let (mut answer, mut objects) = (self, Vec::new());
        for (head, clauses) in clauses {
            let (place, quote) = (source.position(*head), source.quote(*head));
            let clauses = if clauses.is_empty() { &["true".to_owned()] } else { &clauses[..] };
            let lines: String = clauses.iter().map(|it| format!("\n  invariant {it}")).collect();
            answer = answer.paragraph(format!("line {}: {quote}{lines}", place.line));
            objects.push(json!({ "line": place.line, "column": place.column, "clauses": clauses }));
        }
        for line in copied.iter().map(|head| source.line(*head)) {
            answer = answer.paragraph(format!(
                "The loop on line {line} is written out several times, and each copy has its own invariant."
            ));
        }
        if clauses.is_empty() && copied.is_empty() {
            answer = answer.paragraph("No loop is run, so there is no invariant.");
        } else if !suffice && !clauses.is_empty() {
            answer = answer.paragraph(
                "These hold, but the proof needs more than a clause can say: a term that no variable \
                 holds,\na value from before a call, or several turns at once.",
            );
        }
        answer.field("invariants", objects).field("inductive", suffice)
    }
}
