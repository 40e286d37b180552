//! IC3 against the explicit engine, and its proofs against the checker.

use super::verify;
use crate::families;
use crate::method::Task;
use crate::outcome::Check;
use crate::run::Budget;
use crate::testing::{is_valid, problem};
use crate::verify::tests::agrees_with_the_oracle;

/// A proof is checked too.
fn is_correct(text: &str) -> bool {
    let program = problem(text);
    match Budget::unlimited().attempt(2_000_000, |budget| verify(&Task::of(&program), budget)) {
        Ok(Some(Some(Check::Correct(proof)))) if is_valid(&program, &proof) => true,
        Ok(Some(Some(Check::Incorrect(_)))) => false,
        other => panic!("{other:?} on\n{text}"),
    }
}

#[test]
fn random_programs_get_the_explicit_verdict() {
    let [correct, incorrect] = agrees_with_the_oracle(verify, 150);
    assert!(correct > 0.9 && incorrect > 0.95, "{correct} {incorrect}");
}

#[test]
fn small_designs_are_decided() {
    for family in ["cache", "msi", "queue", "pipeline"] {
        assert!(is_correct(&families::generate(family, 3).unwrap()), "{family}");
        assert!(!is_correct(&families::generate(&format!("{family}-bug"), 3).unwrap()), "{family}");
    }
}

/// There are no samples under axioms, so each lemma comes from the frames alone.
#[test]
fn lemmas_are_found_under_axioms() {
    let text = |axiom: &str| {
        format!(
            "var x, y, a, b, c; var waits: bool; fun add/2; {axiom}
             main {{ y := x; waits := false;
               while (*) {{
                 if (!waits) {{ assert(x = y); a := *; b := add(x, a); waits := true; }}
                 else if (*) {{ x := b; y := add(a, y); waits := false; }}
                 c := add(c, c); assume(c != a); }} }}"
        )
    };
    assert!(is_correct(&text("axiom commutative(add);")));
    assert!(!is_correct(&text("axiom forall x :: add(x, x) = x;")));
}
