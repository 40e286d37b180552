//! k-induction against the explicit engine, and its proofs against the checker.

use super::verify;
use crate::encode::proof::Proof;
use crate::method::Task;
use crate::outcome::Check;
use crate::run::Budget;
use crate::testing::{is_valid, problem};
use crate::verify::tests::agrees_with_the_oracle;

fn proof_of(text: &str) -> Proof {
    let program = problem(text);
    let check = verify(&Task::of(&program), &Budget::unlimited());
    let Ok(Some(Check::Correct(proof))) = check else { panic!("{check:?} on\n{text}") };
    assert!(is_valid(&program, &proof), "{text}");
    Proof::clone(&proof)
}

/// Two values, computed alike, go down a line each. They are compared only at the far end.
fn delay_lines(turn: &str) -> String {
    format!(
        "var a0, a1, a2, b0, b1, b2, x; var v0, v1, v2: bool; fun f/1;
         rule Shift = {{
           if (v2) {{ assert(a2 = f(b2)); }}
           a2 := a1; a1 := a0; b2 := b1; b1 := b0; v2 := v1; v1 := v0;
           x := *; a0 := f(x); b0 := x; v0 := true; }};
         main {{ v0 := false; v1 := false; v2 := false; {turn} }}"
    )
}

fn depth_of(sketch: &str) -> usize {
    let program =
        problem(sketch).instantiate_with(&mut std::iter::repeat(&crate::lang::Pick::Alt(0)));
    proof_of(&program.unwrap().to_text()).depth
}

#[test]
fn random_programs_get_the_explicit_verdict() {
    let [correct, incorrect] = agrees_with_the_oracle(verify, 150);
    assert!(correct > 0.8 && incorrect > 0.95, "{correct} {incorrect}");
}

#[test]
fn the_depth_is_that_of_the_pipeline() {
    assert_eq!(depth_of(&delay_lines("while (*) { Shift; }")), 3);
}

#[test]
fn idle_turns_do_not_count() {
    assert_eq!(depth_of(&delay_lines("while (*) { if (*) { Shift; } }")), 3);
}

#[test]
fn turns_lead_from_one_loop_to_another() {
    assert!(depth_of(&delay_lines("while (*) { Shift; } while (*) { Shift; }")) > 3);
}

#[test]
fn an_invariant_is_a_lemma() {
    let invariant = "(v0 => a0 = f(b0)) && (v1 => a1 = f(b1)) && (v2 => a2 = f(b2))";
    assert!(depth_of(&delay_lines(&format!("while (*) invariant {invariant} {{ Shift; }}"))) <= 1);
}

#[test]
fn the_checker_needs_both_the_base_and_the_step() {
    let text = |first: &str| {
        format!(
            "var a, b, c, x; rel p/1;
             main {{ assume(p(a) && p(b) && {first});
               while (*) {{ assert(p(c)); c := b; b := a; x := *; assume(p(x)); a := x; }} }}"
        )
    };
    let at_depth = |depth| {
        let mut proof = Proof::default();
        proof.depth = depth;
        proof
    };
    let (right, wrong) = (problem(&text("p(c)")), problem(&text("true")));
    assert_eq!([2, 3, 4].map(|k| is_valid(&right, &at_depth(k))), [false, true, true]);
    assert!((0..6).all(|k| !is_valid(&wrong, &at_depth(k))));
}

#[test]
fn maps_and_axioms_are_decided_in_each_turn() {
    proof_of(
        "sort A, W; var m, n: [A]W; var a, late: A; var x, y, w: W; var waits: bool;
         fun add(W, W): W; axiom commutative(add);
         main { n := m; waits := false;
           while (*) {
             if (waits) { n[late] := w; }
             assert(m = n);
             a := *; x := *; y := *;
             m[a] := add(x, y); late := a; w := add(y, x); waits := true; } }",
    );
}

#[test]
fn a_failed_induction_leaves_its_depth_and_a_state() {
    let program = problem(
        "var x, y, n, i, j; fun f/1, g/1;
         main { y := x; j := i;
           while (i != n) { i := g(i); x := f(x); } while (j != n) { j := g(j); y := f(y); }
           assert(x = y); }",
    );
    let budget = Budget::unlimited();
    let check = budget.attempt(100_000, |budget| verify(&Task::of(&program), budget));
    assert!(check.unwrap().flatten().is_none());
    let established = budget.stats().take_established();
    assert!(established.safe_turns >= Some(2));
    assert!(established.not_inductive.is_some_and(|(_, state)| state.len() >= 2));
}
