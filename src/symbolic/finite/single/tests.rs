//! Each prover alone. Walks find most bugs before a prover could hide them, so they are left out.

use super::*;
use crate::automaton::State;
use crate::families;
use crate::formula::export::tests::is_valid;
use crate::outcome::Check;
use crate::run::Budget;
use crate::symbolic::abstraction::{Moves, Trace};
use crate::symbolic::finite::outline::Outline;
use crate::symbolic::finite::programs::Goal;
use crate::symbolic::finite::tactic::Tactic;
use crate::symbolic::finite::tests::oracle;
use crate::symbolic::finite::{Sketch, verify_by, with_sketch};
use crate::testing::random::{Shape, sketch};
use crate::testing::{effort, problem};

/// Learns only from the prover's ways to a failure, until the automaton accepts one or none is left.
fn is_proved(sketch: &Sketch, prover: Prover) -> Result<bool, Stop> {
    let Sketch { m, flow, order, selectors, .. } = *sketch;
    let (outline, moves) = (Outline::of(flow), Moves::of(flow));
    let mut search =
        Search::new(m, &outline, &moves, order, selectors, m.constant(true), Goal::One);
    let mut experience = Experience::default();
    loop {
        let round = search.begin_round()?;
        let bits = Bits::new(&search.rules, selectors, order, false);
        let Ending::Failed(ways) = search.prove(&[prover], round, 0, &bits, &mut experience)?
        else {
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
fn each_prover_proves_what_is_correct_and_nothing_else() {
    let mut verdicts = [0; 2];
    for seed in 0..300 * effort() {
        let text = sketch(seed, &Shape { bools: 2, statements: 10, ..Shape::default() });
        let program = problem(&text);
        let proved = [Prover::Reach, Prover::Guess].map(|prover| {
            let prove = |sketch: &Sketch| is_proved(sketch, prover);
            with_sketch(&program, Tactic::Exact, &Budget::unlimited(), prove).unwrap()
        });
        assert_eq!(proved[0], proved[1], "{text}");
        assert!(!(proved[0] && matches!(oracle(&program), Check::Incorrect(_))), "{text}");
        verdicts[usize::from(proved[0])] += 1;
    }
    assert!(verdicts.iter().all(|count| *count > 40), "{verdicts:?}");
}

#[test]
fn each_prover_gives_invariants_that_are_inductive() {
    let random = (0..300).map(|seed| sketch(seed, &Shape { bools: 2, ..Shape::default() }));
    let designs =
        ["cache", "msi", "queue", "regalloc"].map(|name| families::generate(name, 3).unwrap());
    let mut with_loops = 0;
    for text in random.chain(designs) {
        let program = problem(&text);
        for provers in [&[Prover::Reach], &[Prover::Guess]] {
            let prove = |sketch: &Sketch| Ok(sketch.decide(Goal::One, true)?.proof);
            let proof = with_sketch(
                &program,
                Tactic::Single(Plan::only(provers)),
                &Budget::unlimited(),
                prove,
            );
            if let Some(proof) = proof.unwrap() {
                assert!(is_valid(&program, &proof), "{provers:?}\n{text}");
                with_loops += usize::from(!proof.invariants.is_empty());
            }
        }
    }
    assert!(with_loops > 50, "{with_loops}");
}

/// "Some line is valid, dirty and has this tag" would take thousands of cubes.
#[test]
fn a_duty_that_any_of_many_parts_may_do_is_one_guess() {
    let program = problem(&families::generate("cache", 8).unwrap());
    let prove =
        |budget: &Budget| verify_by(&program, Tactic::Single(Plan::only(&[Prover::Guess])), budget);
    assert!(matches!(Budget::unlimited().attempt(10_000_000, prove), Ok(Some(Check::Correct))));
}
