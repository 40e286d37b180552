//! The symbolic engine against the explicit one, and against brute force.

use super::programs::{Precision, Sample};
use super::*;
use crate::abstraction::{Bits, Rules, Trace, Transfer};
use crate::automaton::{End, Fact, Head, State, interpret};
use crate::cfg::Step;
use crate::families;
use crate::lang::{Derivation, Pick};
use crate::run::Counter;
use crate::testing::random::{Shape, sketch};
use crate::testing::{Oracle, derivations, effort, is_valid, problem};
use crate::verify::explicit;
use std::collections::HashSet;

/// A proof is checked too.
pub(super) fn verify_by(program: &Problem, tactic: Tactic, budget: &Budget) -> Result<Check, Stop> {
    // Walks nest calls deeper than the stack of a test allows.
    let check = crate::run::on_large_stack(|| verify(&Task::of(program), tactic, budget))??;
    let check = check.unwrap_or(Check::Unproved);
    if let Check::Correct(proof) = &check {
        assert!(is_valid(program, proof), "{tactic:?}\n{}", program.to_text());
    }
    Ok(check)
}

fn verifiers_agree(shape: Shape, tactic: Tactic, count: u64) {
    let (mut verdicts, mut oracle) = ([0; 2], Oracle::default());
    for seed in 0..count * effort() {
        let (text, budget) = (sketch(seed, &shape), Budget::unlimited());
        let program = problem(&text);
        let ours = verify_by(&program, tactic, &budget)
            .unwrap_or_else(|stop| panic!("{stop:?} on\n{text}"));
        let Some(theirs) = oracle.verify(&program) else { continue };
        match (&ours, &theirs) {
            (Check::Incorrect(model), Check::Incorrect(_) | Check::Unproved) => {
                assert!(
                    matches!(interpret(&program, model, 1 << 24, &mut drop), End::Failed(_)),
                    "{text}"
                );
                verdicts[0] += 1;
            }
            (Check::Correct(_), Check::Correct(_) | Check::Unproved) => verdicts[1] += 1,
            (Check::Unproved, _) => {
                let flow = Flow::of(&program, Options::default());
                assert!(explicit::incoherence(&flow, &budget).unwrap().is_some(), "{text}");
            }
            _ => panic!("{ours:?} against {theirs:?} on\n{text}"),
        }
    }
    assert!(verdicts.iter().all(|found| *found > count / 8), "{verdicts:?}");
}

#[test]
fn programs_with_loops_get_the_explicit_verdict() {
    verifiers_agree(Shape::default(), Tactic::Exact, 400);
    let shape = Shape { bools: 2, statements: 10, ..Shape::default() };
    verifiers_agree(shape, Tactic::Single(Plan::Forward), 100);
    verifiers_agree(Shape { bools: 3, ..Shape::default() }, Tactic::Single(Plan::Forward), 100);
    verifiers_agree(
        Shape { vars: 4, bools: 3, statements: 14, ..Shape::default() },
        Tactic::Exact,
        200,
    );
}

#[test]
fn recursive_programs_get_the_explicit_verdict() {
    verifiers_agree(Shape { procs: 2, ..Shape::default() }, Tactic::Exact, 200);
    verifiers_agree(
        Shape { procs: 2, recursion: true, bools: 2, ..Shape::default() },
        Tactic::Exact,
        200,
    );
}

/// Learns every fact that a random execution of `main` meets before its first call.
fn learn_all(search: &mut Refinement) -> Result<(), Stop> {
    let flow = search.outline.flow;
    let mut trace = Trace::new(search.rules.moves, State::default(), search.m.budget())?;
    let mut node = flow.main.entry;
    for _ in 0..40 {
        let edges = flow
            .edges_from(node)
            .filter(|edge| !matches!(flow.edges[*edge].step, Step::Call { .. }));
        let open: Vec<_> = edges.filter(|edge| trace.is_feasible(*edge)).collect();
        let Some(edge) = search.bias.random.choice(open) else { break };
        trace.take(edge);
        node = flow.edges[edge].to;
        trace
            .facts()
            .state()
            .0
            .into_iter()
            .for_each(|fact| trace.require(search.rules.track(fact)));
    }
    trace.learn(&mut search.rules).map(drop)
}

fn fixpoint_finds_a_failure(sketch: &Encoding, bools_first: bool) -> Result<bool, Stop> {
    let Encoding { m, flow, order, selectors, .. } = *sketch;
    let (outline, moves) = (Outline::of(flow), Moves::of(flow));
    let mut search =
        Refinement::new(m, &outline, &moves, order, selectors, m.constant(true), Goal::One);
    search.exactly(&|_, _| Ok(()))?;
    (0..4).try_for_each(|_| learn_all(&mut search))?;
    search.begin_round()?;
    let (rules, care) =
        (&search.rules, backward::care::Care::find(m, &outline, order, u64::MAX)?.unwrap());
    let bits = Bits::new(rules, selectors, order, bools_first);
    let transfers = Transfer::all(m, rules, &bits, None)?;
    let mut backward =
        backward::Backward::new(m, &outline, rules, &bits, transfers, m.constant(true), &care)?;
    while let backward::Pass::Reached(items) = backward.advance(rules)? {
        assert!(!backward.items.has_dead_end());
        for item in items {
            if !m.is_false(&bits.programs(m, &backward.items[item].bdd)?) {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

/// Walks find most bugs before a wrong rule or fixpoint could hide them, so this leaves walks out.
#[test]
fn no_rules_hide_a_real_failure_from_the_fixpoint() {
    let (mut incorrect, mut oracle) = (0, Oracle::default());
    for seed in 0..500 * effort() {
        let shape =
            Shape { procs: usize::from(seed % 4 == 0), recursion: true, ..Shape::default() };
        let (text, budget) = (sketch(seed, &shape), Budget::unlimited());
        let program = problem(&text);
        if let Some(Check::Incorrect(_)) = oracle.verify(&program) {
            let backward = |sketch: &Encoding| fixpoint_finds_a_failure(sketch, seed % 2 == 0);
            let found = budget.attempt(300_000, |budget| {
                with_encoding(&Task::of(&program), Tactic::Exact, budget, backward)
            });
            assert!(matches!(found, Ok(Some(true) | None)), "{found:?} on\n{text}");
            incorrect += usize::from(found == Ok(Some(true)));
        }
    }
    assert!(incorrect > 100, "{incorrect}");
}

#[test]
fn a_copy_ends_a_disequality() {
    let program = problem("var x, y; main { x := y; }");
    let flow = Task::of(&program).flow().clone();
    let moves = Moves::of(&flow);
    let mut rules = Rules::new(&moves);
    let differs = rules.track(Fact::new(Head::Differs, flow.vars.indices()));
    rules.saturate(&Budget::unlimited()).unwrap();
    assert!(moves.all.indices().all(|id| rules.bodies(id, differs).is_empty()));
}

fn all_solutions(problem: &Problem) -> Result<HashSet<Derivation>, Stop> {
    let found =
        with_solutions(&Task::of(problem), &Budget::unlimited(), |m, flow, selectors, mut left| {
            let (mut found, count) = (HashSet::new(), m.count(&left, &selectors.levels()));
            while let Some(program) = selectors.nearest(m, &left, selectors.first()) {
                left = m.minus(&left, &selectors.only(m, &program)?)?;
                found.insert(selectors.derivation(flow, &program));
            }
            assert_eq!(count, found.len().into());
            Ok(found)
        });
    Ok(found?.0)
}

fn sketches_match_brute_force(shape: Shape, count: u64) {
    let mut oracle = Oracle::default();
    let mut partly_right = 0;
    for seed in 0..count * effort() {
        let (text, budget) = (sketch(seed, &shape), Budget::unlimited());
        let problem = problem(&text);
        let all = derivations(&problem, 64);
        if all.len() > 100 {
            continue;
        }
        let solutions =
            all_solutions(&problem).unwrap_or_else(|stop| panic!("{stop:?} on\n{text}"));
        let mut has_correct = false;
        for derivation in &all {
            let program = problem.instantiate(derivation).unwrap();
            let Some(check) = oracle.verify(&program) else { continue };
            match check {
                Check::Incorrect(_) => {
                    assert!(!solutions.contains(derivation), "{derivation:?} in\n{text}")
                }
                Check::Correct(_) => {
                    let flow = Flow::of(&program, Options::default());
                    let is_incoherent = || explicit::incoherence(&flow, &budget).unwrap().is_some();
                    assert!(
                        solutions.contains(derivation) || is_incoherent(),
                        "{derivation:?} in\n{text}"
                    );
                    has_correct = true;
                }
                Check::Unproved => {}
                _ => panic!("there is no axiom and no cover"),
            }
        }
        partly_right += u64::from((1..all.len()).contains(&solutions.len()));
        let is_single = seed % 2 == 1 && problem.procs.is_empty();
        let tactic = if is_single { Tactic::Single(Plan::Cegis) } else { Tactic::Exact };
        let verifier =
            &|program: &Problem, budget: &Budget| verify_by(program, Tactic::Exact, budget);
        match synthesize(&Task::new(&problem, Default::default(), false, verifier), tactic, &budget)
            .unwrap_or_else(|stop| panic!("{stop:?} on\n{text}"))
        {
            Synthesis::Found(derivation) => assert!(solutions.contains(&derivation), "{text}"),
            Synthesis::Refuted { scope, .. } => {
                assert!(
                    solutions.is_empty() && (scope == Scope::Coherent || !has_correct),
                    "{text}"
                );
            }
            _ => panic!("there is no axiom and no cover"),
        }
    }
    assert!(partly_right > count / 40, "{partly_right}");
}

#[test]
fn solutions_are_those_of_brute_force() {
    sketches_match_brute_force(Shape { choices: 4, rules: 1, ..Shape::default() }, 200);
}

#[test]
fn a_body_is_chosen_once_for_all_calls() {
    sketches_match_brute_force(
        Shape { choices: 4, procs: 2, recursion: true, ..Shape::default() },
        120,
    );
}

#[test]
fn a_refutation_names_only_what_is_in_conflict() {
    let text = "const a, b; var x, y; main { assume(a != b); y := {| a | b |}; assert(y = b);
                x := {| b | a |}; assert(x = a); assert(x = b); }";
    let Ok(Synthesis::Refuted { scope, reason }) =
        synthesize(&Task::of(&problem(text)), Tactic::Exact, &Budget::unlimited())
    else {
        panic!("it has no solution");
    };
    let quoted: Vec<_> = reason
        .places
        .iter()
        .map(|(span, _)| &text[span.start as usize..span.end as usize])
        .collect();
    assert_eq!(
        (scope, quoted),
        (Scope::All, vec!["assert(x = a);", "assert(x = b);", "{| b | a |}"])
    );
}

#[test]
fn a_rough_run_of_a_sample_accuses_only_programs_that_fail_in_it() {
    let mut accusations = 0;
    for seed in 0..300 * effort() {
        let text = sketch(seed, &Shape { choices: 6, statements: 12, ..Shape::default() });
        let check = |sketch: &Encoding| {
            let Encoding { m, flow, selectors, .. } = *sketch;
            let (outline, all) = (Outline::of(flow), selectors.all(m, flow)?);
            let mut sample = Sample::blank(2, seed);
            let first = selectors.tests_of(m, &selectors.first())?;
            sample.extend(m, &outline, &first)?;
            let failing = |precision| {
                let failures =
                    sample.failures(m, &outline, &selectors.tests(m, &all)?, precision)?;
                m.and(&all, &m.or_all(failures.unwrap().into_iter().map(|failure| failure.1))?)
            };
            let (rough, full) =
                (failing(Precision::Rough(0))?, failing(Precision::Full(u64::MAX))?);
            assert!(m.is_false(&m.minus(&rough, &full)?), "{text}");
            Ok(!m.is_false(&rough))
        };
        let accused =
            with_encoding(&Task::of(&problem(&text)), Tactic::Exact, &Budget::unlimited(), check);
        accusations += usize::from(accused.unwrap());
    }
    assert!(accusations > 30, "{accusations}");
}

/// `g = NIL` makes one item of "`next(x) = g` is not known" and "`next(x) = NIL` is not known".
#[test]
fn items_that_a_test_merges_still_lead_on() {
    let program = problem(
        "const NIL; var x, y, g, h; fun next/1;
         main { y := x; if (*) { g := next(x); } else { assume(next(x) = NIL); }
           if (g = NIL) { h := next(x); if (*) { assert(h = g); } else { assert(h = NIL); } }
           else { assert(g != NIL); assert(x = y); } }",
    );
    let backward = |sketch: &Encoding| fixpoint_finds_a_failure(sketch, false);
    assert_eq!(
        with_encoding(&Task::of(&program), Tactic::Exact, &Budget::unlimited(), backward),
        Ok(false)
    );
}

fn is_proved_within(text: &str, tactic: Tactic, work: u64) -> bool {
    let prove = |budget: &Budget| verify_by(&problem(text), tactic, budget);
    matches!(Budget::unlimited().attempt(work, prove), Ok(Some(Check::Correct(_))))
}

/// With a rule to learn for each pair of slots it would take hundreds of times the work.
#[test]
fn a_circular_buffer_is_proved_by_cases() {
    let text = families::generate("queue", 32).unwrap();
    assert!(is_proved_within(&text, Tactic::Single(Plan::PropertySimulation), 2_000_000));
}

/// Only three turns in one arm show why its assertion holds, and random walks seldom take them.
#[test]
fn leads_are_followed_into_each_arm_of_a_chain() {
    let each = |what: &str, separator| {
        (0..48).map(|i| what.replace('#', &i.to_string())).collect::<Vec<_>>().join(separator)
    };
    let write = "m# := d; if (v#) { c# := d; }";
    let read = "if (!v#) { c# := m#; v# := true; } assert(c# = m#);";
    let text = format!(
        "var d, {}; var {}: bool; main {{ {} while (*) {{ d := *; {} }} }}",
        each("c#, m#", ", "),
        each("v#", ", "),
        each("v# := false;", " "),
        each(&format!("if (*) {{ if (*) {{ {write} }} else {{ {read} }} }}"), " else "),
    );
    assert!(is_proved_within(&text, Tactic::Exact, 400_000));
}

/// The first alternative of each choice is wrong, and the last choice may have no right one.
#[test]
fn a_long_sketch_without_loops_needs_no_rules() {
    let sketch = |last: &str| {
        let each = |what: &str, separator| {
            (0..150).map(|i| what.replace('#', &i.to_string())).collect::<Vec<_>>().join(separator)
        };
        problem(&format!(
            "var z, {}; fun f/1; main {{ {} z := {{| {last} |}}; assert(z = f(x0)); }}",
            each("x#, y#", ", "),
            each("y# := f({| z | x# | y# |}); assert(y# = f(x#));", " "),
        ))
    };
    let (solvable, budget) = (sketch("x0 | y0"), Budget::unlimited());
    let Ok(Synthesis::Found(derivation)) = synthesize(&Task::of(&solvable), Tactic::Exact, &budget)
    else {
        panic!("it has a solution");
    };
    assert_eq!(derivation, vec![Pick::Alt(1); 151]);
    assert_eq!(budget.stats().totals().counters.get(&Counter::Rules).unwrap_or(&0), &0);
    let refuted = synthesize(&Task::of(&sketch("x0 | y1")), Tactic::Exact, &budget);
    assert!(matches!(refuted, Ok(Synthesis::Refuted { scope: Scope::All, .. })));
}

#[test]
fn a_walk_keeps_to_its_program_where_an_assertion_begins_with_a_choice() {
    let sketch = problem(
        "const c; var x, y, z; var b: bool; fun f/1, g/1, h/2; rel p/1;
         main { y := f({| z | z |});
           if ((x != x) <=> p({| y | y |})) { y := h(x, y); while (*) { x := g(h(z, c)); } }
           assert({| z = z | g(x) = y |} || distinct(y, x, c) && * && b); }",
    );
    assert_eq!(all_solutions(&sketch).unwrap().len(), 4);
}
