//! Each part that can give a verdict, against brute force and against bags as lists of states.

use super::annotate::{Accepts, Outcome, annotate};
use super::graph::Direction;
use super::pace::Pace;
use super::sketch::Keep;
use super::stage::{Facts, Recipe, Stage};
use super::{exact, twins};
use crate::bdd::{Manager, with_manager};
use crate::families;
use crate::lang::{Derivation, Pick, Problem, size_of};
use crate::method::Task;
use crate::outcome::{Check, Scope, Synthesis};
use crate::portfolio::{Engine, Request};
use crate::run::{Budget, Stop};
use crate::synth::grammar::{self, Cut, DomainKind};
use crate::testing::judge::{Judgement, judge};
use crate::testing::random::{self, Shape};
use crate::testing::{Oracle, derivations, effort, examples, holes, problem};
use std::collections::BTreeMap;

const WORK: u64 = 150_000;
const WORK_FOR_AN_EXAMPLE: u64 = 2_000_000;

/// What some part says of a sketch.
enum Claim {
    Safe(Derivation),
    SafeAndCoherent(Derivation),
    NoneCorrect,
    /// The automaton proves no program.
    NoneProved,
    NoneCoherent,
}

fn within_work(job: impl FnOnce(&Manager) -> Result<Option<Claim>, Stop> + Send) -> Option<Claim> {
    Budget::unlimited().attempt(WORK, |budget| with_manager(budget, 16, job)).unwrap().flatten()
}

fn on_stage(
    sketch: &Problem,
    facts: Facts,
    accepts: Accepts,
    direction: Direction,
) -> Option<Claim> {
    within_work(|m| {
        let keep = if facts == Facts::All { Keep::None } else { Keep::All };
        let Some(stage) = Stage::new(m, sketch, Recipe { facts, keep, lemmas: true, depth: 2 })?
        else {
            return Ok(None);
        };
        let compiled = stage.compile()?;
        let job = |pace: &Pace| annotate(&stage, &compiled, accepts, Some(direction), pace);
        Ok(match Pace::attempt(m.budget(), WORK / 8, job)?.unwrap_or(Outcome::GaveUp) {
            Outcome::Found(derivation) if facts != Facts::Free => Some(Claim::Safe(derivation)),
            Outcome::Impossible if stage.can_refute && stage.is_whole() => {
                Some(if stage.is_real() { Claim::NoneCorrect } else { Claim::NoneProved })
            }
            _ => None,
        })
    })
}

fn on_every_fact(sketch: &Problem, coherent: bool) -> Option<Claim> {
    within_work(|m| {
        Ok(Some(match (exact::decide(m, sketch, coherent, None)?, coherent) {
            (exact::Outcome::Found(derivation), false) => Claim::Safe(derivation),
            (exact::Outcome::Found(derivation), true) => Claim::SafeAndCoherent(derivation),
            (exact::Outcome::Impossible { .. }, true) => Claim::NoneCoherent,
            (exact::Outcome::Impossible { is_real: true }, _) => Claim::NoneCorrect,
            (exact::Outcome::Impossible { .. }, _) => Claim::NoneProved,
        }))
    })
}

fn on_lists(sketch: &Problem, coherent: bool) -> Option<Claim> {
    let task = Task::new(sketch, Engine::Explicit, coherent, &|_, _| Ok(Check::Unproved));
    let search = |budget: &Budget| {
        grammar::synthesize(&task, DomainKind::Automaton(Cut::Bodies), coherent, budget)
    };
    Some(match Budget::unlimited().attempt(WORK, search).unwrap()?? {
        Synthesis::Found(derivation) => Claim::Safe(derivation),
        Synthesis::Refuted { scope: Scope::All, .. } => Claim::NoneCorrect,
        Synthesis::Refuted { .. } => Claim::NoneCoherent,
        Synthesis::Doubtful(..) => return None,
    })
}

#[derive(Default)]
struct Tally {
    /// How often each part found a program, and refuted.
    claims: BTreeMap<&'static str, [usize; 2]>,
    oracle: Oracle,
}

impl Tally {
    /// No claim may contradict what is known of some programs of the sketch, or of those found.
    fn check(
        &mut self,
        text: &str,
        sketch: &Problem,
        programs: impl Iterator<Item = Derivation>,
        coherent: bool,
    ) {
        let (backward, forward) = (Direction::Backward, Direction::Forward);
        let in_models = |m: &Manager| {
            let refutes = (0..4)
                .map(|seed| twins::refutes(m, sketch, seed))
                .collect::<Result<Vec<_>, _>>()?;
            Ok(refutes.contains(&Some(true)).then_some(Claim::NoneCorrect))
        };
        let claims = [
            ("lists", on_lists(sketch, coherent)),
            ("few facts", on_stage(sketch, Facts::Near(1), Accepts::Anything, backward)),
            ("forward", on_stage(sketch, Facts::Reachable, Accepts::Winning, forward)),
            ("free", on_stage(sketch, Facts::Free, Accepts::Winning, backward)),
            ("all facts", on_stage(sketch, Facts::All, Accepts::Anything, backward)),
            ("table", on_every_fact(sketch, false)),
            (
                "coherent",
                (coherent && sketch.procs.is_empty())
                    .then(|| on_every_fact(sketch, true))
                    .flatten(),
            ),
            ("twins", sketch.has_holes().then(|| within_work(in_models)).flatten()),
        ];
        let claims: Vec<_> =
            claims.into_iter().filter_map(|(part, claim)| Some((part, claim?))).collect();
        let mut known: Vec<Judgement> =
            programs.map(|picks| judge(&sketch.instantiate(&picks).unwrap())).collect();
        for (part, claim) in &claims {
            let (Claim::Safe(derivation) | Claim::SafeAndCoherent(derivation)) = claim else {
                continue;
            };
            let program =
                sketch.instantiate(derivation).unwrap_or_else(|| panic!("{part}\n{text}"));
            assert!(holes::fits(sketch, derivation), "{part}\n{text}");
            self.claims.entry(part).or_default()[0] += 1;
            let Some(check) = self.oracle.verify(&program) else { continue };
            let judgement = judge(&program);
            let is_right = !matches!(check, Check::Incorrect(_))
                && (judgement.correct || !judgement.coherent)
                && (judgement.coherent || matches!(claim, Claim::Safe(_)));
            assert!(is_right, "{part}\n{text}\n{}", program.to_text());
            known.push(judgement);
        }
        for (part, claim) in &claims {
            let contradicts: fn(&Judgement) -> bool = match claim {
                Claim::Safe(_) | Claim::SafeAndCoherent(_) => continue,
                Claim::NoneCorrect => |program| program.correct,
                Claim::NoneProved => |program| program.plainly_proved,
                Claim::NoneCoherent => |program| program.correct && program.coherent,
            };
            assert!(!known.iter().any(contradicts), "{part}\n{text}");
            self.claims.entry(part).or_default()[1] += 1;
        }
    }

    /// Each of these parts must have found programs and have refuted sketches.
    fn expect(&self, parts: &[&str]) {
        let counts = |part: &&str| self.claims.get(part).copied().unwrap_or_default();
        assert!(parts.iter().flat_map(counts).all(|count| count >= 3), "{:?}", self.claims);
    }
}

fn against_brute_force(seeds: u64, shape: impl Fn(u64) -> Shape) -> Tally {
    let mut tally = Tally::default();
    for seed in 0..seeds * effort() {
        let text = random::sketch(seed, &shape(seed));
        let sketch = problem(&text);
        tally.check(&text, &sketch, derivations(&sketch, 6).into_iter().take(30), seed % 2 == 0);
    }
    tally
}

fn small() -> Shape {
    Shape { vars: 2, statements: 4, arity: 1, choices: 2, ..Shape::default() }
}

#[test]
fn finite_sketches_are_decided_as_brute_force_does() {
    let shape =
        |seed| Shape { rules: seed as usize % 2, arity: 1 + seed as usize % 3 / 2, ..small() };
    against_brute_force(60, shape).expect(&["all facts", "table", "coherent"]);
}

#[test]
fn recursive_sketches_are_decided_as_brute_force_does() {
    let shape = |_| Shape { rules: 2, recursive_rules: true, choices: 1, ..small() };
    against_brute_force(60, shape).expect(&["all facts", "table"]);
}

#[test]
fn sketches_with_procedures_are_decided_as_brute_force_does() {
    let shape = |seed| Shape {
        procs: 1,
        recursion: seed % 4 < 2,
        rules: seed as usize % 2,
        statements: 3,
        ..small()
    };
    assert!(against_brute_force(40, shape).claims.len() >= 4);
}

#[test]
fn holes_are_decided_as_brute_force_does() {
    let mut tally = Tally::default();
    for seed in 0..40 * effort() {
        let text = holes::sketch(seed, false);
        let sketch = problem(&text);
        tally.check(
            &text,
            &sketch,
            holes::derivations(&sketch, 2).into_iter().take(100),
            seed % 2 == 0,
        );
    }
    assert!(
        tally.claims["few facts"][0] >= 3
            && tally.claims["free"][1] >= 3
            && tally.claims["twins"][1] >= 3,
        "{:?}",
        tally.claims
    );
}

/// Recursive procedures, rules that recur in the middle, and loops round choices, over three bools.
#[test]
fn the_table_decides_sketches_over_bools_as_lists_do() {
    let mut tally = Tally::default();
    for seed in 0..60 * effort() {
        let mut random = fastrand::Rng::with_seed(seed);
        let steps = [
            "a := !a;",
            "b := a != b;",
            "a := b;",
            "b := *;",
            "c := a && b;",
            "c := !c;",
            "assert(a || !c);",
            "assume(a || b);",
        ];
        let [s, t, u, v, w, x] = [(); 6].map(|()| steps[random.usize(..steps.len())]);
        let goal = ["a", "a <=> c", "b != c", "!c"][random.usize(..4)];
        let inner = ["R;", "while (b) { R; }", "??(write r; size 2);", "r := {| !r | p | a |};"]
            [random.usize(..4)];
        let text = format!(
            "var a, b, c: bool; rule R = {{ {s} }} | {{ {t} R; {u} }} | {{ if (c) {{ R; }} }};
             proc f(p: bool) -> (r: bool) {{ r := p; if (*) {{ {v} r := call f(!p); }} {inner} }}
             main {{ a := false; c := false; {w} c := call f(a); {x} assert({goal}); }}"
        );
        let sketch = problem(&text);
        let verdicts = [on_lists(&sketch, false), on_every_fact(&sketch, false)];
        if let [Some(listed), Some(ours)] = verdicts {
            assert_eq!(matches!(listed, Claim::Safe(_)), matches!(ours, Claim::Safe(_)), "{text}");
            if let Claim::Safe(derivation) = &ours {
                assert!(judge(&sketch.instantiate(derivation).unwrap()).correct, "{text}");
            }
            tally.claims.entry("table").or_default()
                [usize::from(!matches!(ours, Claim::Safe(_)))] += 1;
        }
    }
    tally.expect(&["table"]);
}

fn solve_within(sketch: &Problem, coherent: bool, work: u64) -> Option<Synthesis> {
    let request = Request { coherent, ..Request::on(Engine::Symbolic) };
    let verifier = |program: &Problem, budget: &Budget| request.check(program, budget);
    let task = Task::new(sketch, Engine::Symbolic, coherent, &verifier);
    Budget::unlimited().attempt(work, |budget| super::synthesize(&task, budget)).unwrap().flatten()
}

fn solve(sketch: &Problem, coherent: bool) -> Synthesis {
    solve_within(sketch, coherent, 10 * WORK_FOR_AN_EXAMPLE).expect("a verdict")
}

#[test]
fn the_examples_of_the_paper_and_of_rules_get_their_verdicts() {
    let mut checked = 0;
    for (path, text) in examples() {
        let name = path.to_string_lossy();
        if text.contains("// expect: synth")
            && path
                .parent()
                .is_some_and(|folder| folder.ends_with("paper") || folder.ends_with("rules"))
        {
            let Some(answer) = solve_within(&problem(&text), false, WORK_FOR_AN_EXAMPLE) else {
                continue;
            };
            let is_found = matches!(answer, Synthesis::Found(_));
            assert_eq!(is_found, text.contains("// expect: synth realizable"), "{name}");
            checked += 1;
        }
    }
    assert!(checked >= 14, "{checked}");
}

/// The statements in the holes of a solution, or the picks of one without holes.
fn solution_size(family: &str, size: usize, scramble: Option<u64>) -> usize {
    let sketch = problem(&families::find(family).unwrap().text(size, scramble));
    let Synthesis::Found(derivation) = solve(&sketch, false) else { panic!("{family}") };
    derivation
        .iter()
        .map(|pick| if let Pick::Fill(block) = pick { size_of(block) } else { 1 })
        .sum()
}

#[test]
fn holes_over_many_variables_get_short_programs() {
    for family in [
        "lockstep-hole",
        "delay-line",
        "multiplexers",
        "member",
        "increment",
        "scrub",
        "less",
        "clamp",
    ] {
        for scramble in [None, Some(1)] {
            assert!(solution_size(family, 9, scramble) <= 90, "{family}");
        }
    }
}

#[test]
fn rules_over_many_variables_get_short_programs() {
    assert_eq!(solution_size("reverse", 8, Some(1)), 28 + 1);
    for family in [
        "defuse",
        "rooms",
        "sorting-network",
        "parity",
        "drain",
        "lockstep-rule",
        "backup",
        "gray",
        "horner",
    ] {
        assert!(solution_size(family, 9, Some(2)) <= 40, "{family}");
    }
}

#[test]
fn hidden_variables_keep_what_the_reference_drops() {
    assert_eq!(solution_size("drain-incoherent", 6, None), 12 + 1);
    let sketch = problem(&families::find("drain-incoherent").unwrap().text(6, None));
    assert!(matches!(solve(&sketch, true), Synthesis::Refuted { scope: Scope::Coherent, .. }));
}

#[test]
fn rules_that_recur_first_are_derived_in_order() {
    let sketch = problem(
        "var x; ghost var y, u, v; fun f/1, g/1;
         rule R = { x := f(x); } | { R; x := {| f(x) | g(x) |}; } | { R; R; };
         main { u := f(x); v := g(u); y := g(v); R; assert(x = y); }",
    );
    let Synthesis::Found(derivation) = solve(&sketch, false) else { panic!() };
    assert!(judge(&sketch.instantiate(&derivation).unwrap()).correct);
}
