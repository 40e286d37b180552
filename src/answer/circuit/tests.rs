//! Verdicts on random circuits against exhaustive simulation.

use super::Design;
use crate::answer::Verdict;
use crate::circuit::{Circuit, random};
use crate::portfolio::{Engine, Request, Selection};
use crate::run::Budget;
use crate::testing::effort;

fn design(circuit: &Circuit, random: &mut fastrand::Rng) -> Design {
    Design::parse("random", random::text(circuit, &[], random).as_bytes()).unwrap()
}

#[test]
fn the_game_and_the_provers_verify_random_circuits() {
    let only = |name| Request { methods: Selection::named([name]).unwrap(), ..Request::default() };
    let (seeds, mut correct) = (150 * effort(), 0);
    for seed in 0..seeds {
        let random = &mut fastrand::Rng::with_seed(seed);
        let circuit = random::circuit(random);
        let (design, expected) = (design(&circuit, random), random::is_won(&circuit, &[], None));
        correct += u64::from(expected);
        for request in
            [only("game"), only("localization"), only("cegar"), Request::on(Engine::Explicit)]
        {
            let (answer, witness) = design.verify(request, &Budget::unlimited()).unwrap();
            let verdict = if expected { Verdict::Correct } else { Verdict::Incorrect };
            assert_eq!((answer.verdict, witness.is_none()), (verdict, expected), "{seed}");
        }
    }
    assert!(correct > seeds / 5 && correct < seeds * 4 / 5, "{correct}");
}

#[test]
fn the_values_to_choose_are_counted_exactly() {
    let mut counts = std::collections::BTreeSet::new();
    for seed in 0..100 * effort() {
        let random = &mut fastrand::Rng::with_seed(seed);
        let mut circuit = random::circuit(random);
        let Some(first) = circuit.aig.latches.len().checked_sub(2) else { continue };
        (first..first + 2).for_each(|at| circuit.aig.latches[at].next = circuit.aig.latch(at));
        let (design, patterns) =
            (design(&circuit, random), [0, 1].map(|at| format!("state[{}]", first + at)));
        let mut is_solution = |values: &usize| {
            (0..2)
                .for_each(|at| circuit.aig.latches[first + at].reset = Some(values >> at & 1 == 1));
            random::is_won(&circuit, &[], None)
        };
        let expected = (0..4).filter(&mut is_solution).count();
        let answer =
            design.synthesize(&patterns, true, Request::default(), &Budget::unlimited()).unwrap();
        assert_eq!(answer.fields["count"], expected.to_string(), "{seed}");
        if expected > 0 {
            let value =
                |at: usize| usize::from(answer.fields["choices"][&patterns[at]] == "1") << at;
            assert!(is_solution(&(value(0) + value(1))), "{seed}");
        }
        counts.insert(expected);
    }
    assert!(counts.len() >= 4, "{counts:?}");
}
