//! Guesses against the explicit engine, and their proofs against the checker.

use super::lanes::{LANES, each, mask, truth};
use super::prove;
use crate::families;
use crate::outcome::Check;
use crate::run::Budget;
use crate::testing::is_valid;
use crate::testing::random::{Shape, sketch};
use crate::testing::{Oracle, effort, problem};

/// A proof is checked too.
fn is_proved_within(text: &str, work: u64) -> bool {
    let program = problem(text);
    let proof = Budget::unlimited().attempt(work, |budget| prove(&program, budget));
    let proof = proof.unwrap_or_else(|stop| panic!("{stop:?} on\n{text}")).flatten();
    proof.inspect(|proof| assert!(is_valid(&program, proof), "{text}")).is_some()
}

#[test]
fn guesses_prove_most_correct_programs_and_no_others() {
    let (mut correct, mut proved, mut oracle) = (0, 0, Oracle::default());
    for seed in 0..400 * effort() {
        let text = sketch(seed, &Shape { bools: 2, statements: 10, ..Shape::default() });
        let is_proved = is_proved_within(&text, 500_000);
        match oracle.verify(&problem(&text)) {
            Some(Check::Incorrect(_)) => assert!(!is_proved, "{text}"),
            Some(Check::Correct(_)) => {
                (correct, proved) = (correct + 1, proved + u32::from(is_proved))
            }
            _ => {}
        }
    }
    assert!(correct > 50 && 10 * proved > 9 * correct, "{proved} of {correct}");
}

/// "Some line is valid, dirty and has this tag" would take thousands of cubes.
#[test]
fn a_duty_that_any_of_many_parts_may_do_is_one_guess() {
    for family in ["cache", "direct-cache", "msi"] {
        assert!(is_proved_within(&families::generate(family, 12).unwrap(), 1_000_000), "{family}");
        let bug = families::generate(&format!("{family}-bug"), 4).unwrap();
        assert!(!is_proved_within(&bug, 1_000_000), "{family}");
    }
}

/// With so many lines, no sample shows some of them as the only one that holds a word.
#[test]
fn a_duty_is_guessed_where_samples_are_thin() {
    let program = problem(&families::generate("cache", 96).unwrap());
    let proof = Budget::unlimited().attempt(10_000_000, |budget| prove(&program, budget));
    assert!(matches!(proof, Ok(Some(Some(_)))));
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

#[test]
fn a_mask_has_the_bit_of_each_lane() {
    let mut random = fastrand::Rng::with_seed(1);
    for word in (0..LANES).map(|lane| 1 << lane).chain((0..100).map(|_| random.u64(..))) {
        assert_eq!(mask(&each(|lane| truth(word >> lane & 1 == 1))), word);
    }
}
