//! The method that wins a problem also decides it alone.

mod laws;

use super::*;
use crate::outcome::Synthesis;
use crate::testing::{examples, problem};
use std::collections::BTreeSet;

/// Whether the answer is yes, and who gave it.
fn decide(request: Request, problem: &Problem) -> Option<(bool, &'static str)> {
    let budget = &Budget::unlimited();
    if problem.choices().is_empty() {
        let won = request.verify(problem, budget).unwrap();
        won.answer.is_final().then(|| (won.answer.is_correct(), won.method))
    } else {
        let won = request.synthesize(problem, budget).unwrap();
        Some((matches!(won.answer, Synthesis::Found(_)), won.method))
    }
}

#[test]
fn each_winner_decides_its_problem_alone() {
    let designs = ["cache", "queue", "queue-bug", "regalloc", "retime", "msi-sketch"];
    let designs = designs.map(|name| crate::families::generate(name, 8).unwrap());
    let mut winners = BTreeSet::new();
    for text in examples().into_iter().map(|(_, text)| text).chain(designs) {
        let problem = problem(&text);
        if problem.automata.is_some() {
            continue;
        }
        let Some((verdict, winner)) = decide(Request::default(), &problem) else { continue };
        let alone = Request { methods: Selection::named([winner]).unwrap(), ..Request::default() };
        assert_eq!(decide(alone, &problem), Some((verdict, winner)), "{text}");
        winners.insert(winner);
    }
    assert!(winners.len() >= 6, "{winners:?}");
}

#[test]
fn methods_have_names_of_their_own_and_answer_something() {
    let names: BTreeSet<_> = METHODS.iter().map(|method| method.name).collect();
    assert_eq!(names.len(), METHODS.len());
    assert!(METHODS.iter().all(|method| Question::ALL.iter().any(|asked| method.answers(*asked))));
}

#[test]
fn a_method_is_refused_what_it_has_not_opted_in_to() {
    let sketch = problem("var x; proc p() { ??; } main { call p(); }");
    let objection = |names: &[&str]| {
        let methods = Selection::named(names.iter().copied()).unwrap();
        Request { methods, ..Request::default() }.objection(Question::Synthesize, &sketch)
    };
    let why = "`cegar` does not take holes; `bmc` does not answer `synth`";
    assert_eq!(objection(&["bmc", "cegar"]).as_deref(), Some(why));
    assert_eq!(objection(&["cegar", "cegis"]), None);
}
