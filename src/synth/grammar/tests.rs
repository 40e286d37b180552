//! Each method against brute force, and against the others.

use super::refinement::{DomainKind, Emptiness};
use super::sites::Cut;
use super::{with_bdd_store, with_plain_store};
use crate::lang::Problem;
use crate::outcome::{Scope, Synthesis};
use crate::portfolio::{Engine, Request};
use crate::run::{Budget, Stop};
use crate::testing::judge::{Judgement, judge};
use crate::testing::random::{self, Shape};
use crate::testing::{derivations, holes, problem};
use crate::verify::explicit;

type Runner = fn(Emptiness, &Budget) -> Result<Option<Synthesis>, Stop>;

const METHODS: [(DomainKind, Runner); 6] = [
    (DomainKind::Samples, with_bdd_store),
    (DomainKind::Samples, with_plain_store),
    (DomainKind::Windows, with_bdd_store),
    (DomainKind::Automaton(Cut::Choices), with_bdd_store),
    (DomainKind::Automaton(Cut::Choices), with_plain_store),
    (DomainKind::Automaton(Cut::Bodies), with_plain_store),
];

/// How many searches found a solution, refuted all programs, and refuted the coherent ones.
#[derive(Debug, Default)]
struct Tally([usize; 3]);

impl Tally {
    /// Runs each method for a while. No verdict may contradict what is known of some programs of
    /// the sketch, or of those that other methods find.
    fn check(&mut self, text: &str, sketch: &Problem, mut known: Vec<Judgement>, coherent: bool) {
        let mut scopes = Vec::new();
        let request = Request { coherent, ..Request::on(Engine::Explicit) };
        let verifier = |program: &Problem, budget: &Budget| request.check(program, budget);
        for (method, run) in METHODS {
            if method == DomainKind::Windows && (coherent || !sketch.procs.is_empty()) {
                continue;
            }
            let task = Emptiness { problem: sketch, kind: method, coherent, verifier: &verifier };
            match Budget::unlimited().attempt(100_000, |budget| run(task, budget)).unwrap() {
                Some(Some(Synthesis::Found(derivation))) => {
                    let judgement = judge(&sketch.instantiate(&derivation).expect(text));
                    assert!(
                        judgement.correct && (judgement.coherent || !coherent),
                        "{method:?}\n{text}"
                    );
                    assert!(holes::fits(sketch, &derivation), "{method:?}\n{text}");
                    known.push(judgement);
                    self.0[0] += 1;
                }
                Some(Some(Synthesis::Refuted { scope, .. })) => scopes.push((method, scope)),
                Some(None) => assert!(!matches!(method, DomainKind::Automaton(_)), "{text}"),
                None => {}
                _ => panic!("there is no axiom and no cover"),
            }
        }
        for (method, scope) in scopes {
            let contradicts = |program: &Judgement| match scope {
                Scope::All => program.correct,
                Scope::Coherent if coherent => program.correct && program.coherent,
                Scope::Coherent => program.plainly_proved,
            };
            assert!(!known.iter().any(contradicts), "{method:?} {scope:?}\n{text}");
            self.0[1 + usize::from(scope == Scope::Coherent)] += 1;
        }
    }
}

fn against_brute_force(seeds: u64, shape: impl Fn(u64) -> Shape) {
    let mut tally = Tally::default();
    for seed in 0..seeds * crate::testing::effort() {
        let text = random::sketch(seed, &shape(seed));
        let sketch = problem(&text);
        let programs = derivations(&sketch, 6).into_iter().take(40);
        let known = programs.map(|picks| judge(&sketch.instantiate(&picks).unwrap())).collect();
        tally.check(&text, &sketch, known, seed % 3 == 0);
    }
    assert!(tally.0.iter().all(|count| *count >= 10), "{tally:?}");
}

fn small() -> Shape {
    Shape { statements: 5, arity: 2, choices: 3, ..Shape::default() }
}

#[test]
fn finite_sketches_are_decided_as_brute_force_does() {
    against_brute_force(80, |seed| Shape { rules: seed as usize % 2, ..small() });
}

#[test]
fn recursive_sketches_are_decided_as_brute_force_does() {
    against_brute_force(80, |_| Shape { rules: 2, recursive_rules: true, choices: 2, ..small() });
}

#[test]
fn sketches_with_procedures_are_decided_as_brute_force_does() {
    against_brute_force(60, |seed| Shape {
        procs: 1 + seed as usize % 2,
        recursion: seed % 4 < 2,
        rules: seed as usize % 3,
        recursive_rules: seed % 5 < 2,
        statements: 4,
        ..small()
    });
}

#[test]
fn holes_are_decided_as_brute_force_does() {
    let mut tally = Tally::default();
    for seed in 0..60 * crate::testing::effort() {
        let text = holes::sketch(seed, false);
        let sketch = problem(&text);
        let programs = holes::derivations(&sketch, 2).into_iter().take(150);
        let known = programs.map(|picks| judge(&sketch.instantiate(&picks).unwrap())).collect();
        tally.check(&text, &sketch, known, seed % 3 == 0);
    }
    assert!(tally.0.iter().all(|count| *count >= 10), "{tally:?}");
}

/// The program found on each engine.
fn solutions(text: &str, coherent: bool) -> Vec<Option<String>> {
    let sketch = problem(text);
    let on = |engine| match (Request { coherent, ..Request::on(engine) })
        .synthesize(&sketch, &Budget::unlimited())
        .map(|won| won.answer)
    {
        Ok(Synthesis::Found(derivation)) => {
            Some(sketch.instantiate(&derivation).unwrap().to_text())
        }
        Ok(Synthesis::Refuted { .. }) => None,
        Err(stop) => panic!("{stop:?}"),
        _ => panic!("there is no axiom and no cover"),
    };
    [Engine::Symbolic, Engine::Explicit].map(on).into()
}

#[test]
fn a_size_is_kept_to_exactly() {
    let swap = |size| {
        format!(
            "var x, y, t; ghost var a, b; main {{ a := x; b := y; ??(size {size}); assert(x = b && y = a); }}"
        )
    };
    assert!(solutions(&swap(2), false).iter().all(Option::is_none));
    assert!(solutions(&swap(3), false).iter().all(Option::is_some));
    assert!(solutions(&swap(4_000_000_000u32), false).iter().all(Option::is_some));
}

#[test]
fn a_loop_that_moves_is_preferred_and_one_that_spins_is_a_last_resort() {
    let walk = "var x; fun next/1; rel marked/1; main { ??(loops); assert(marked(x)); }";
    assert!(
        solutions(walk, false).iter().all(|text| text.as_ref().unwrap().contains("x := next(x)"))
    );
    let hopeless =
        |size| format!("const b: bool; main {{ ??(loops; size {size}); assert(false); }}");
    assert!(solutions(&hopeless(1), false).iter().all(Option::is_none));
    assert!(solutions(&hopeless(2), false).iter().all(Option::is_some));
}

#[test]
fn a_test_that_breaks_coherence_is_not_forced_on_a_hole() {
    // `x = y` tells the two cases apart, but comes after f(x) is dropped. `p(x)` does as well.
    let text = |uses| {
        format!(
            "const x, y; var b: bool; ghost var t; ghost var g: bool; fun f/1; rel p/1;
             main {{ g := x = y; assume(g <=> p(x)); t := f(x); t := y;
                     ??(use {uses}); assert(b <=> g); }}"
        )
    };
    assert!(solutions(&text("none"), false).iter().all(Option::is_some));
    assert!(solutions(&text("none"), true).iter().all(Option::is_none));
    assert!(solutions(&text("p"), true).iter().all(Option::is_some));
}

#[test]
fn work_is_linear_in_chains_and_layers_of_rules() {
    let work = |rules: usize, body: &str| {
        let rule = |i: usize| format!("rule R{i} = {};", body.replace('N', &format!("R{}", i + 1)));
        let rules: String =
            (0..rules).map(rule).chain([format!("rule R{rules} = {{ y := x; }};")]).collect();
        let text = format!("const c; var x, y; fun f/1; {rules} main {{ R0; assert(x = c); }}");
        let (sketch, budget) = (problem(&text), Budget::unlimited());
        let method = DomainKind::Automaton(Cut::Bodies);
        let task = Emptiness {
            problem: &sketch,
            kind: method,
            coherent: false,
            verifier: &explicit::verify,
        };
        assert!(matches!(with_plain_store(task, &budget), Ok(Some(Synthesis::Refuted { .. }))));
        budget.spent()
    };
    for body in ["{ x := f(x); N; } | { N; y := f(y); }", "{ N; N; } | { N; x := f(y); N; }"] {
        assert!(work(400, body) < 11 * work(40, body), "{body}");
    }
}
