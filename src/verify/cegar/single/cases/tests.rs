//! The analysis alone. Trials find most bugs before it could hide them, so they are left out.

use super::*;
use crate::abstraction::Moves;
use crate::encode::proof::Proof;
use crate::families;
use crate::lang::Problem;
use crate::outcome::Check;
use crate::run::Budget;
use crate::testing::is_valid;
use crate::testing::random::{Shape, sketch};
use crate::testing::{effort, problem};
use crate::verify::cegar::Tactic;
use crate::verify::cegar::outline::Outline;
use crate::verify::cegar::programs::Goal;
use crate::verify::cegar::single::Invariant;
use crate::verify::cegar::{Encoding, invariants, tests::verify_by, with_encoding};

fn proof_by_cases(program: &Problem) -> Option<Proof> {
    let prove = |&Encoding { m, flow, order, selectors, .. }: &Encoding| {
        let (outline, moves) = (Outline::of(flow), Moves::of(flow));
        let mut search =
            Refinement::new(m, &outline, &moves, order, selectors, m.constant(true), Goal::One);
        let cases = search.by_cases(&search.live_bools()?)?;
        Ok(cases
            .map(|cases| invariants::of_single(program, m, Invariant::Among(cases), &search.rules)))
    };
    with_encoding(&crate::method::Task::of(program), Tactic::Exact, &Budget::unlimited(), prove)
        .unwrap()
}

/// A solution that only cases could prove would be missing from the count of all.
#[test]
fn cases_are_inductive_and_prove_no_more_than_the_sweep() {
    let mut proved = 0;
    for seed in 0..600 * effort() {
        let shape = Shape { bools: seed as usize % 4, statements: 10, ..Shape::default() };
        let text = sketch(seed, &shape);
        let program = problem(&text);
        if let Some(proof) = proof_by_cases(&program) {
            assert!(is_valid(&program, &proof), "{text}");
            let check = verify_by(&program, Tactic::Exact, &Budget::unlimited());
            assert!(matches!(check, Ok(Check::Correct(_))), "{text}");
            proved += 1;
        }
    }
    assert!(proved > 100, "{proved}");
}

#[test]
fn designs_with_few_states_of_control_are_proved() {
    for name in ["queue", "ring", "pipeline", "retime"] {
        let program = problem(&families::generate(name, 4).unwrap());
        assert!(is_valid(&program, &proof_by_cases(&program).expect(name)), "{name}");
    }
}

#[test]
fn what_is_common_to_two_ways_is_kept_and_no_more() {
    let proves = |claim: &str| {
        let text = format!(
            "var a, b, x, y, z; fun f/2; rel r/1;
             main {{ assume(a != b && r(a)); x := a; y := f(a, a); z := b;
               while (*) {{ if (*) {{ x := z; assume(r(x)); y := f(x, a); z := *; assume(z != x); }} }}
               assert({claim}); }}"
        );
        proof_by_cases(&problem(&text)).is_some()
    };
    for claim in ["y = f(x, a)", "x != z", "r(x)", "x = a => y = f(a, x)", "r(b) || x != b"] {
        assert!(proves(claim), "{claim}");
    }
    for claim in ["y = f(a, x)", "x = a", "x != b", "r(z)", "a != z"] {
        assert!(!proves(claim), "{claim}");
    }
}

#[test]
fn too_many_cases_end_the_analysis() {
    let names: Vec<String> = (0..40).map(|i| format!("b{i}")).collect();
    let each = |what: &str| names.iter().map(|b| what.replace('B', b)).collect::<String>();
    let (vars, body) = (names.join(", "), each("if (B) { x := y; } B := *;"));
    let text = format!("var x, y; var {vars}: bool; main {{ while (*) {{ {body} }} }}");
    assert!(proof_by_cases(&problem(&text)).is_none());
}
