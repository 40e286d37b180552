//! BRAB against the explicit engine, and its proofs against the checker.

use super::verify;
use crate::families;
use crate::method::Task;
use crate::outcome::Check;
use crate::run::Budget;
use crate::testing::{is_valid, problem};
use crate::verify::tests::agrees_with_the_oracle;

fn check_within(text: &str, work: u64) -> Option<Check> {
    let program = problem(text);
    let check = Budget::unlimited().attempt(work, |budget| verify(&Task::of(&program), budget));
    check.unwrap_or_else(|stop| panic!("{stop:?} on\n{text}")).flatten()
}

/// A proof is checked too.
fn is_proved_within(text: &str, work: u64) -> bool {
    let Some(Check::Correct(proof)) = check_within(text, work) else { return false };
    assert!(is_valid(&problem(text), &proof), "{text}");
    true
}

fn is_refuted(text: &str) -> bool {
    matches!(check_within(text, 1_000_000), Some(Check::Incorrect(_)))
}

#[test]
fn random_programs_get_the_explicit_verdict() {
    let [correct, incorrect] = agrees_with_the_oracle(verify, 300);
    assert!(correct > 0.9 && incorrect > 0.8, "{correct} {incorrect}");
}

/// Its cubes would nest ever deeper if they were not said of the variables that hold their terms.
#[test]
fn a_reorder_buffer_is_proved() {
    let text = include_str!("reorder-buffer.up");
    assert!(is_proved_within(text, 3_000_000));
    assert!(is_refuted(&text.replace("if (producer[rob[head].dst] = head)", "if (true)")));
}

/// A lemma for each constant and each pair of variables would take many times the work.
#[test]
fn variables_are_told_apart_without_naming_their_values() {
    let each =
        |item: &dyn Fn(usize) -> String, by: &str| (0..12).map(item).collect::<Vec<_>>().join(by);
    let constants = each(&|i| format!("P{i}"), ", ");
    let text = format!(
        "const {constants}; var a, b, c, t;
         main {{ assume(distinct({constants})); a := P0; b := P1; c := P2;
           while (*) {{
             t := *; assume(({}) && t != b && t != c); a := b; b := c; c := t;
             {} }} }}",
        each(&|i| format!("t = P{i}"), " || "),
        each(&|i| format!("assert(!(a = P{i} && b = P{i}));"), " "),
    );
    let Some(Check::Correct(proof)) = check_within(&text, 1_000_000) else { panic!("{text}") };
    let lemmas = proof.invariants.values().flat_map(|all| proof.dag.conjuncts(*all));
    assert!(lemmas.count() <= 12 * 11 / 2 + 3);
}

#[test]
fn samples_obey_the_laws_of_maps() {
    let text = |late: &str| {
        format!(
            "sort A, W; var m, n: [A]W; var a, b: A; var w: W; var waits: bool;
             main {{ n := m; waits := false;
               while (*) {{
                 if (waits) {{ if (*) {{ n[a] := {late}; waits := false; }} }}
                 else {{ b := *; assert(m[b] = n[b]); a := *; w := *; m[a] := w; waits := true; }} }} }}"
        )
    };
    assert!(is_proved_within(&text("w"), 1_000_000));
    assert!(is_refuted(&text("m[b]")));
}

/// "Some line is valid, dirty and has this tag" would take thousands of cubes.
#[test]
fn what_any_of_many_parts_may_do_is_one_lemma() {
    for family in ["cache", "direct-cache", "msi"] {
        assert!(is_proved_within(&families::generate(family, 12).unwrap(), 1_000_000), "{family}");
        let bug = families::generate(&format!("{family}-bug"), 4).unwrap();
        assert!(is_refuted(&bug), "{family}");
    }
}

/// With so many lines, no sample shows some of them as the only one that holds a word.
#[test]
fn that_lemma_is_found_where_samples_are_thin() {
    let check = check_within(&families::generate("cache", 96).unwrap(), 10_000_000);
    assert!(check.is_some_and(|check| check.is_correct()));
}

#[test]
fn each_loop_gets_its_own_invariant() {
    let program = |last: &str| {
        format!(
            "var x, y, z; var b: bool; fun f/1;
             main {{ y := x; b := false;
               while (false) {{ y := z; }}
               while (*) {{ while (*) {{ x := f(x); y := f(y); }} b := true; z := x; }}
               if (*) {{ while (*) {{ y := z; assume(false); }} }} else {{ while (true) {{ y := z; }} }}
               while (*) {{ x := f(x); y := f(y); z := f(z); }}
               assert({last}); }}"
        )
    };
    assert!(is_proved_within(&program("x = y && (b => z = y)"), 1_000_000));
    assert!(!is_proved_within(&program("z = y"), 1_000_000));
}
