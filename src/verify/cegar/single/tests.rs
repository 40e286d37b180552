//! The fixpoint alone, since walks would find most bugs before it could hide them; and CEGIS.

use super::*;
use crate::abstraction::{Moves, Trace};
use crate::automaton::State;
use crate::families;
use crate::lang::Pick;
use crate::outcome::{Check, Scope, Synthesis};
use crate::portfolio::{Request, Selection};
use crate::run::Budget;
use crate::testing::is_valid;
use crate::testing::random::{Shape, sketch};
use crate::testing::{Oracle, effort, problem};
use crate::verify::cegar::Tactic;
use crate::verify::cegar::outline::Outline;
use crate::verify::cegar::programs::Goal;
use crate::verify::cegar::{Encoding, with_encoding};

/// Learns only from the fixpoint's ways to a failure, until the automaton accepts one or none is left.
fn is_proved(sketch: &Encoding) -> Result<bool, Stop> {
    let Encoding { m, flow, order, selectors, .. } = *sketch;
    let (outline, moves) = (Outline::of(flow), Moves::of(flow));
    let mut search =
        Refinement::new(m, &outline, &moves, order, selectors, m.constant(true), Goal::One);
    loop {
        let round = search.begin_round()?;
        let bits = Bits::new(&search.rules, selectors, order, false);
        let Ending::Failed(ways) = search.prove(round, &bits)? else {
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
            Tactic::Single(Plan::Forward),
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

fn synthesize(text: &str, method: &str) -> Synthesis {
    let request = Request { methods: Selection::named([method]).unwrap(), ..Request::default() };
    request.synthesize(&problem(text), &Budget::unlimited()).unwrap().answer
}

/// Every program drops the terms that it later compares, and to keep the last of each is not enough.
fn incoherent(shift: &str) -> String {
    format!(
        "var x, y, a, b, c; var u, v, w: bool; fun f/1, g/1;
         proc twice(p) -> (q) {{ q := g(g(p)); }}
         main {{ y := x; u := false; v := false; w := false;
           while (*) {{
             if (w) {{ assert(c = g(g(y))); y := f(y); }}
             c := {shift}; b := a; a := call twice(x); x := f(x); w := v; v := u; u := true; }} }}"
    )
}

#[test]
fn a_program_that_only_another_prover_can_prove_is_a_solution() {
    for method in ["cegar", "selectors"] {
        let answer = synthesize(&incoherent("{| a | c | b |}"), method);
        assert!(
            matches!(&answer, Synthesis::Found(picks) if picks[..] == [Pick::Alt(2)]),
            "{answer:?}"
        );
        let answer = synthesize(&incoherent("{| a | c | x |}"), method);
        assert!(matches!(answer, Synthesis::Refuted { scope: Scope::All, .. }), "{answer:?}");
    }
}

#[test]
fn the_model_of_a_failure_is_replayed_in_the_flow_graph() {
    let (mut replayed, mut oracle) = (0, Oracle::default());
    for seed in 0..300 * effort() {
        let shape =
            Shape { bools: 2, procs: seed as usize % 3, recursion: true, ..Shape::default() };
        let (text, budget) = (sketch(seed, &shape), Budget::unlimited());
        let program = problem(&text);
        let (task, found) =
            (Task::of(&program), crate::verify::find_bug(&program, 2, &budget).unwrap());
        let theirs = if let Some(Check::Incorrect(model)) = oracle.verify(&program) {
            Some(model)
        } else {
            None
        };
        for model in found.into_iter().chain(theirs) {
            let moves = replay::execution(&Outline::of(task.flow()), &|_| 0, &model, &budget);
            assert!(moves.unwrap().is_some(), "{text}");
            replayed += 1;
        }
    }
    assert!(replayed > 150, "{replayed}");
}
