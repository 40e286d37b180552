//! The verifier against the corpus and the interpreter.

use super::*;
use crate::automaton::fails;
use crate::testing::random::{self, Shape};
use crate::testing::{examples, problem};

#[test]
fn the_corpus_is_verified_as_it_expects() {
    let mut checked = 0;
    for (path, text) in examples().iter().filter(|(_, text)| text.contains("expect: verify")) {
        let program = problem(text);
        let verdict = match verify(&program, &Budget::unlimited()).unwrap() {
            Check::Correct(_) => "correct",
            Check::Incorrect(model) if fails(&program, &model, 1000) => "incorrect",
            Check::Incorrect(_) => panic!("{path:?} does not fail on its model"),
            Check::Unproved => "unknown",
            _ => panic!("there is no axiom and no cover"),
        };
        let expected = text.lines().find(|line| line.contains("expect: verify")).unwrap();
        assert!(expected.split([' ', '|']).any(|word| word == verdict), "{path:?}: {verdict}");
        checked += 1;
    }
    assert!(checked >= 8);
}

#[test]
fn verdicts_agree_with_the_interpreter() {
    let mut verdicts = [0; 2];
    for seed in 0..900 {
        let (procs, loops, recursion) = (seed as usize % 3, seed % 2 == 0, seed % 4 == 0);
        let text = random::sketch(seed, &Shape { procs, loops, recursion, ..Shape::default() });
        let program = problem(&text);
        match Budget::unlimited().attempt(300_000, |budget| verify(&program, budget)).unwrap() {
            Some(Check::Correct(_)) => {
                let mut models = (0..20).map(|seed| random::model(seed, &program, 2));
                assert!(!models.any(|model| fails(&program, &model, 12)), "{text}");
                verdicts[0] += 1;
            }
            Some(Check::Incorrect(model)) => {
                assert!(fails(&program, &model, 1000), "{text}");
                verdicts[1] += 1;
            }
            Some(Check::Unproved) => assert!(loops || procs > 0, "{text}"),
            None => {}
            _ => panic!("there is no axiom and no cover"),
        }
    }
    assert!(verdicts.iter().all(|count| *count > 150), "{verdicts:?}");
}

#[test]
fn a_term_is_kept_though_two_uses_of_a_rule_share_its_variable() {
    let sketch = problem(
        "var x, y, z; fun f/1; rel p/1; rule Check = { assume(p(f(x))); };
         main { z := x; Check; x := y; Check; assert(p(f(z))); }",
    );
    let program = sketch.instantiate(&crate::testing::derivations(&sketch, 2)[0]).unwrap();
    assert!(matches!(verify(&program, &Budget::unlimited()), Ok(Check::Correct(_))));
}
