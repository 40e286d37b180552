//! Random pairs of automata.

use super::*;
use crate::cfg::Step;
use crate::games::machine::{Machine, StateId};
use crate::lang::{Automaton, Cond, LocationId, StmtKind, Term};
use fastrand::Rng;
use rustc_hash::FxHashSet;

const ASSIGNMENTS: [&str; 7] =
    ["x := y", "y := x", "x := f(x)", "y := f(y)", "y := f(x)", "x := c", "b := true"];
const TESTS: [[&str; 2]; 4] =
    [["x = y", "y != x"], ["x = c", "x != c"], ["p(x)", "!p(x)"], ["b", "!b"]];

/// `partial` leads down a row of states, and most tests offer a side that must fail.
fn specification(seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    let states = random.usize(3..8);
    let mut partial = String::new();
    for from in 0..states {
        let onward = |random: &mut Rng| match random.usize(..8) {
            0 => format!("q{}", random.usize(..=from)),
            _ => format!("q{}", from + 1),
        };
        let mut steps = ASSIGNMENTS;
        random.shuffle(&mut steps);
        let count = if from + 1 == states { 0 } else { random.usize(..3) };
        for step in &steps[..count] {
            partial += &format!("q{from}: {step} -> {};\n", onward(&mut random));
        }
        if count == 0 || random.usize(..4) == 0 {
            let [yes, no] = TESTS[random.usize(..6) % 4];
            let other = if random.usize(..4) == 0 { onward(&mut random) } else { "bad".into() };
            partial += &format!(
                "q{from}: assume({yes}) -> {};\nq{from}: assume({no}) -> {other};\n",
                onward(&mut random)
            );
        }
        if random.usize(..12) == 0 {
            partial += &format!("q{from}: else -> {};\n", onward(&mut random));
        }
    }
    let (on, off) =
        (random.choice(TESTS.as_flattened()).unwrap(), random.choice(ASSIGNMENTS).unwrap());
    let halting = format!("q{states}: x := x -> end;");
    format!(
        "const c; var x, y; var b: bool; fun f/1; rel p/1;\n\
         partial {{ start q0;\n{partial}{halting}\nbad: fail -> end; }}\n\
         complete {{ start r; accept s; r: x := x, fail, assume({on}) -> s; r: else -> r; s: {off} -> r; s: else -> s; }}"
    )
}

fn step_of(state: &ControlState, holds: bool) -> Step {
    let var = |term: &Term| if let Term::Var(var) = term { *var } else { panic!("{term:?}") };
    match state {
        ControlState::Do(StmtKind::Assign(to, Term::Apply { symbol, args, .. }), _) => {
            Step::Apply { to: *to, symbol: *symbol, args: args.iter().map(var).collect() }
        }
        ControlState::Do(StmtKind::Assign(to, from), _) => Step::Copy { to: *to, from: var(from) },
        ControlState::Do(StmtKind::Set(to, Cond::Const(value)), _) => {
            Step::Set { to: *to, value: *value }
        }
        ControlState::Do(StmtKind::Assert(Cond::Const(false)), _) => Step::Fail,
        ControlState::Test(Cond::Equal(left, right), _) => {
            Step::Equal { left: var(left), right: var(right), holds }
        }
        ControlState::Test(Cond::Relation(symbol, args), _) => {
            Step::Relation { symbol: *symbol, args: args.iter().map(var).collect(), holds }
        }
        ControlState::Test(Cond::Var(var), _) => Step::Is { var: *var, holds },
        other => panic!("{other:?} is no step"),
    }
}

/// Whether `partial` reads every execution, feasible or not, and `complete` accepts those that halt.
fn keeps_to(machine: &Machine, partial: &Automaton, complete: &Automaton) -> bool {
    let start: (StateId, LocationId, _) = (StateId::new(0), partial.start, Some(complete.start));
    let (mut todo, mut seen) = (vec![start], FxHashSet::default());
    while let Some((id, first, second)) = todo.pop() {
        let state = &machine.states[id];
        if *state == ControlState::Halt && !second.is_some_and(|at| complete.locations[at].accepts)
        {
            return false;
        }
        for (next, holds) in state.successors().iter().zip([true, false]) {
            let step = step_of(state, holds);
            let Some((first, _)) = partial.after(first, &step) else { return false };
            let second = second.and_then(|at| complete.after(at, &step)).map(|(at, _)| at);
            todo.extend(seen.insert((*next, first, second)).then_some((*next, first, second)));
        }
    }
    true
}

#[test]
fn both_engines_agree_and_their_systems_keep_to_the_automata() {
    let mut tally = [0; 2];
    for (seed, text) in seeds(150).map(|seed| (seed, specification(seed))) {
        let automata = problem(&text).automata.unwrap();
        for outcome in agreed(&text, seed % 2 == 0).into_iter().flatten() {
            tally[usize::from(is_found(&outcome))] += 1;
            if let Outcome::Found(system) = outcome {
                assert!(keeps_to(&system.machine, &automata.partial, &automata.complete), "{text}");
            }
        }
    }
    assert!(tally.iter().all(|count| *count >= 40), "{tally:?}");
}
