//! Layered rules against the set of all their functions, and against planted circuits.

use super::verify;
use crate::outcome::Synthesis;
use crate::run::Budget;
use crate::synth::cegis::by_size;
use crate::synth::cegis::decomposition::{self, Layers};
use crate::testing::problem;
use fastrand::Rng;
use std::collections::BTreeSet;

const INPUTS: [(&str, u8); 3] = [("a", 0xaa), ("b", 0xcc), ("c", 0xf0)];
type Gate = (&'static str, fn(u8, u8) -> u8);
const GATES: [Gate; 5] = [
    ("t@ && r", |t, r| t & r),
    ("t@ || r", |t, r| t | r),
    ("t@ != r", |t, r| t ^ r),
    ("t@ => r", |t, r| !t | r),
    ("!t@ && r", |t, r| !t & r),
];

/// Random layers over three inputs, and whether they can meet a random, partial specification.
fn layered(seed: u64) -> (String, bool) {
    let mut random = Rng::with_seed(seed);
    let mut text = "const a, b, c: bool; var r, t0, t1, t2: bool;\n".to_owned();
    let mut below = BTreeSet::new();
    for layer in (0..4).rev() {
        let (mut alts, mut functions) = (Vec::new(), BTreeSet::new());
        let (inner, forced) = (format!("L{};", layer + 1), random.usize(..3));
        for (index, (name, table)) in INPUTS.into_iter().enumerate() {
            if random.u8(..4) == 0 || layer == 3 && index == forced {
                alts.push(format!("r := {name};"));
                functions.insert(table);
            }
        }
        for (index, (gate, value)) in GATES.into_iter().enumerate().filter(|_| layer < 3) {
            if random.u8(..3) == 0 || index == forced {
                alts.push(format!("{inner} t@ := r; {inner} r := {gate};"));
                functions.extend(below.iter().flat_map(|t| below.iter().map(|r| value(*t, *r))));
            }
        }
        if layer < 3 && random.bool() {
            alts.push(format!("{inner} r := {{| r | !r |}};"));
            functions.extend(below.iter().flat_map(|r: &u8| [*r, !r]));
        }
        let alts = alts.join(" } | { ").replace('@', &layer.to_string());
        (text, below) = (text + &format!("rule L{layer} = {{ {alts} }};\n"), functions);
    }
    let (target, cared) = (random.u8(..), random.u8(..) | random.u8(..));
    text += "main { L0;\n";
    for row in (0..8).filter(|row| cared >> row & 1 == 1) {
        let sign = |table: u8| if table >> row & 1 == 1 { "" } else { "!" };
        let inputs = INPUTS.map(|(name, table)| format!("{}{name}", sign(table))).join(" && ");
        text += &format!("assert({inputs} => {}r);\n", sign(target));
    }
    (text + "}", below.iter().any(|function| (function ^ target) & cared == 0))
}

#[test]
fn verdicts_match_the_set_of_all_functions() {
    let mut verdicts = [0; 2];
    for seed in 0..150 {
        let (text, is_realizable) = layered(seed);
        let (problem, budget) = (problem(&text), Budget::unlimited());
        let by_gates =
            decomposition::synthesize(&problem, &Layers::of(&problem).unwrap(), &verify, &budget);
        for outcome in [by_gates, by_size(&problem, &verify, &budget)] {
            let is_found = matches!(outcome.unwrap().unwrap(), Synthesis::Found(_));
            assert_eq!(is_found, is_realizable, "seed {seed}\n{text}");
        }
        verdicts[usize::from(is_realizable)] += 1;
    }
    assert!(verdicts.iter().all(|count| *count >= 30), "{verdicts:?}");
}

#[test]
fn two_thirds_of_the_family_are_decided_as_they_state() {
    let mut decided = 0;
    for index in 0..15 {
        let text = crate::families::generate("circuit", index).unwrap();
        let problem = problem(&text);
        let layers = Layers::of(&problem).unwrap();
        let solve = |budget: &Budget| decomposition::synthesize(&problem, &layers, &verify, budget);
        if let Some(outcome) = Budget::unlimited().attempt(400_000, solve).unwrap().flatten() {
            let is_found = matches!(outcome, Synthesis::Found(_));
            assert_eq!(is_found, text.contains("synth realizable"), "{text}");
            decided += 1;
        }
    }
    assert!(decided >= 10, "{decided}");
}

#[test]
fn rules_that_pass_values_on_the_side_are_not_read_as_gates() {
    let rules = "const a, b: bool; var r, t: bool; rule In = { t := b; r := a; };";
    for rest in [
        "rule Top = { In; r := r && t; }; main { Top; assert(r <=> a && b); }",
        "main { In; assert(t <=> b); }",
        "rule Top = { t := a; In; r := t; }; main { Top; assert(r <=> b); }",
        "rule Top = { assume(a); In; }; main { Top; assert(r); }",
        "rule Top = { skip; } | { In; }; main { r := b; Top; assert(r <=> b); }",
    ] {
        assert!(Layers::of(&problem(&format!("{rules} {rest}"))).is_none(), "{rest}");
    }
}
