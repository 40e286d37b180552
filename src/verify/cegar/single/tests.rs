//! The fixpoint and the guesses, each alone. Walks would find most bugs before these could hide them.

use super::*;
use crate::abstraction::{Moves, Trace};
use crate::automaton::{State, fails};
use crate::families;
use crate::outcome::Check;
use crate::run::Budget;
use crate::testing::is_valid;
use crate::testing::random::{Shape, sketch};
use crate::testing::{Oracle, effort, problem};
use crate::verify::cegar::Tactic;
use crate::verify::cegar::outline::Outline;
use crate::verify::cegar::programs::Goal;
use crate::verify::cegar::tests::verify_by;
use crate::verify::cegar::{Encoding, with_encoding};
use crate::verify::{Guesser, Guessing};

/// Learns only from the fixpoint's ways to a failure, until the automaton accepts one or none is left.
fn is_proved(sketch: &Encoding) -> Result<bool, Stop> {
    let Encoding { m, flow, order, selectors, .. } = *sketch;
    let (outline, moves) = (Outline::of(flow), Moves::of(flow));
    let mut search =
        Refinement::new(m, &outline, &moves, order, selectors, m.constant(true), Goal::One);
    loop {
        let round = search.begin_round()?;
        let bits = Bits::new(&search.rules, selectors, order, false);
        let Ending::Failed(ways) = search.prove(round, &bits, &mut Guesses::none())? else {
            return Ok(true);
        };
        let edges: Vec<_> = ways[0].iter().map(|edge| &flow.edges[*edge]).collect();
        assert!(edges.windows(2).all(|pair| pair[0].to == pair[1].from));
        assert_eq!((edges[0].from, edges[edges.len() - 1].to), (flow.main.entry, flow.failure));
        let mut trace = Trace::new(&moves, State::default(), m.budget())?;
        let Some(closed) = trace.take_all(&ways[0]) else { return Ok(false) };
        let rules = search.rules.count();
        trace.refute(closed, &mut search.rules)?;
        trace.learn(&mut search.rules)?;
        assert!(search.rules.count() > rules, "the abstraction had closed this way already");
    }
}

#[test]
fn the_fixpoint_proves_no_program_that_is_incorrect() {
    let (mut verdicts, mut oracle) = ([0; 2], Oracle::default());
    for seed in 0..300 * effort() {
        let text = sketch(seed, &Shape { bools: 2, statements: 10, ..Shape::default() });
        let program = problem(&text);
        let proved = with_encoding(
            &crate::method::Task::of(&program),
            Tactic::Exact,
            &Budget::unlimited(),
            is_proved,
        )
        .unwrap();
        let Some(check) = oracle.verify(&program) else { continue };
        assert!(!(proved && matches!(check, Check::Incorrect(_))), "{text}");
        verdicts[usize::from(proved)] += 1;
    }
    assert!(verdicts.iter().all(|count| *count > 40), "{verdicts:?}");
}

#[test]
fn the_fixpoint_gives_invariants_that_are_inductive() {
    let random = (0..300).map(|seed| sketch(seed, &Shape { bools: 2, ..Shape::default() }));
    let designs =
        ["cache", "msi", "queue", "regalloc"].map(|name| families::generate(name, 3).unwrap());
    let mut with_loops = 0;
    for text in random.chain(designs) {
        let program = problem(&text);
        let prove = |sketch: &Encoding| Ok(sketch.decide(Goal::One, true)?.proof);
        let proof = with_encoding(
            &crate::method::Task::of(&program),
            Tactic::Single(Plan::Reach),
            &Budget::unlimited(),
            prove,
        );
        if let Some(proof) = proof.unwrap() {
            assert!(is_valid(&program, &proof), "{text}");
            with_loops += usize::from(!proof.invariants.is_empty());
        }
    }
    assert!(with_loops > 25, "{with_loops}");
}

#[test]
fn a_failure_that_guessing_meets_becomes_a_counterexample() {
    let random = (0..300 * effort())
        .map(|seed| sketch(seed, &Shape { bools: 2, statements: 10, ..Shape::default() }));
    let designs = ["cache-bug", "direct-cache-bug", "msi-bug", "queue-bug"]
        .map(|name| families::generate(name, 4).unwrap());
    let mut refuted = 0;
    for text in random.chain(designs) {
        let (program, budget) = (problem(&text), Budget::unlimited());
        let mut guesser = Guesser::new(&Task::of(&program), &budget).unwrap().unwrap();
        while guesser.advance().unwrap() == Guessing::Going {}
        if guesser.failing_run().is_some() {
            let check = verify_by(&program, Tactic::Single(Plan::Guesses), &budget);
            let Ok(Check::Incorrect(model)) = check else { panic!("{check:?} on\n{text}") };
            assert!(fails(&program, &model, 1 << 20), "{text}");
            refuted += 1;
        }
    }
    assert!(refuted > 100, "{refuted}");
}
