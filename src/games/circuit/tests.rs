//! Both methods against the game on explicit states, and their controllers through a file.

use super::*;
use crate::check::controller::is_safe;
use crate::circuit::random;
use crate::formats::aiger::{self, Encoding};

#[test]
fn random_games_agree_with_exhaustive_simulation() {
    let (budget, mut wins, mut spoilt) = (&Budget::unlimited(), 0, 0);
    let seeds = 400 * crate::testing::effort();
    for seed in 0..seeds {
        let random = &mut fastrand::Rng::with_seed(seed);
        let circuit = random::circuit(random);
        let controllable: Vec<usize> = (0..circuit.aig.inputs).filter(|_| random.bool()).collect();
        let expected = random::is_won(&circuit, &controllable, None);
        let text = random::text(&circuit, &controllable, random);
        let file = aiger::read(text.as_bytes()).unwrap();
        let game =
            CircuitGame::new(&file.circuit(), &file.controllable(), Goal::Controller, budget)
                .unwrap();
        wins += u64::from(expected);
        for (outcome, encoding) in
            [(game.play(budget), Encoding::Text), (game.play_localized(budget), Encoding::Binary)]
        {
            let Outcome::Won(strategy) = outcome.unwrap() else {
                assert!(!expected, "{text}");
                continue;
            };
            let Strategy { controller, invariants } = *strategy.unwrap();
            let written = file.with_controller(&controller, encoding).unwrap();
            let closed = aiger::read(&written.bytes).unwrap();
            assert!(expected && random::is_won(&closed.circuit(), &[], None), "{text}");
            assert!(closed.controllable().is_empty());
            let (open, mut controller) = written.read_back().unwrap();
            assert!(is_safe(&open, &controller, &invariants, budget).unwrap(), "{text}");
            for at in 0..controller.drivers.len() {
                controller.drivers[at].1 = !controller.drivers[at].1;
                if !random::is_won(&open, &controllable, Some(&controller)) {
                    assert!(!is_safe(&open, &controller, &invariants, budget).unwrap(), "{text}");
                    spoilt += 1;
                }
            }
        }
    }
    assert!(wins > seeds / 4 && wins < seeds * 7 / 8 && spoilt > seeds / 20, "{wins} {spoilt}");
}

/// The system must repeat the sum of two words, whose bits are numbered in the worst order.
#[test]
fn a_wide_adder_is_solved_in_little_work() {
    const BITS: usize = 48;
    let (mut aig, mut carry, mut bad) =
        (crate::circuit::Aig::new(3 * BITS, 0), Lit::FALSE, Lit::FALSE);
    for bit in 0..BITS {
        let [a, b, answer] = [0, 1, 2].map(|word| aig.input(word * BITS + bit));
        let differ = aig.ite(a, !b, b);
        let sum = aig.ite(differ, !carry, carry);
        let wrong = aig.ite(sum, !answer, answer);
        (carry, bad) = (aig.ite(differ, carry, a), aig.or(bad, wrong));
    }
    let (circuit, budget) =
        (Circuit { aig, bads: vec![bad], ..Circuit::default() }, &Budget::unlimited());
    let game =
        CircuitGame::new(&circuit, &Vec::from_iter(2 * BITS..3 * BITS), Goal::Controller, budget)
            .unwrap();
    let Ok(Outcome::Won(Some(strategy))) = game.play(budget) else { panic!("no controller") };
    assert!(is_safe(&circuit, &strategy.controller, &strategy.invariants, budget).unwrap());
    assert!(budget.spent() < 2_000_000, "{}", budget.spent());
}
