//! The verifier against exact terms, the interpreter and the explicit engine.

use super::{find_bug, verify};
use crate::automaton::{Model, fails};
use crate::lang::Problem;
use crate::method::{Feature, Task};
use crate::outcome::Check;
use crate::run::{Budget, Stop};
use crate::testing::random::{self, Shape};
use crate::testing::{Oracle, effort, is_valid, problem};

/// Whether a loop-free program is correct. A counterexample is replayed.
fn is_correct(text: &str) -> bool {
    let program = problem(text);
    match verify(&program, &Budget::unlimited()).unwrap() {
        Check::Correct(_) => true,
        Check::Incorrect(model) => {
            assert!(fails(&program, &model, u64::MAX), "the model does not fail\n{text}");
            false
        }
        Check::Unproved => panic!("undecided\n{text}"),
        _ => panic!("there is no axiom and no cover"),
    }
}

fn listed(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

#[test]
fn loop_free_programs_get_the_verdict_of_the_explicit_engine() {
    let mut verdicts = [0; 2];
    for seed in 0..1500 {
        let shape = Shape { loops: false, procs: seed as usize % 3, ..Shape::default() };
        let text = random::sketch(seed, &shape);
        let correct = is_correct(&text);
        verdicts[usize::from(correct)] += 1;
        match crate::verify::explicit::verify(&problem(&text), &Budget::unlimited()).unwrap() {
            Check::Correct(_) => assert!(correct, "{text}"),
            Check::Incorrect(_) => assert!(!correct, "{text}"),
            Check::Unproved => {}
            _ => panic!("there is no axiom and no cover"),
        }
    }
    assert!(verdicts.iter().all(|count| *count > 200), "{verdicts:?}");
}

#[test]
fn unrolling_finds_every_failure_within_its_bound() {
    let mut found = 0;
    for seed in 0..600 {
        let shape = Shape { procs: seed as usize % 3, recursion: true, ..Shape::default() };
        let text = random::sketch(seed, &shape);
        let program = problem(&text);
        if let Some(model) = find_bug(&program, 2, &Budget::unlimited()).unwrap() {
            assert!(fails(&program, &model, u64::MAX), "{text}");
            found += 1;
        } else {
            let mut models = (0..10).map(|seed| random::model(seed, &program, 3));
            assert!(!models.any(|model| fails(&program, &model, 2)), "{text}");
        }
    }
    assert!(found > 100);
}

#[test]
fn incoherent_programs_are_decided() {
    let head = "var x, y, z; fun f/1; main { y := f(f(x)); z := f(f(x));";
    assert!(is_correct(&format!("{head} assert(y = z); }}")));
    assert!(!is_correct(&format!("{head} assert(y = x); }}")));
    let late = "var x, y, a, b; fun f/1; main { a := f(f(x)); b := f(f(y)); assume(x = y);";
    assert!(is_correct(&format!("{late} assert(a = b); }}")));
}

#[test]
fn a_loop_is_never_taken_for_proved() {
    let program =
        problem("var x, y; fun f/1; main { y := x; while (*) { x := f(x); } assert(x = y); }");
    assert!(matches!(verify(&program, &Budget::unlimited()), Ok(Check::Unproved)));
    assert!(find_bug(&program, 1, &Budget::unlimited()).unwrap().is_some());
    assert_eq!(program.loop_free_size(), None);
}

#[test]
fn a_long_distinct_means_what_its_pairs_do() {
    let names = listed(200, ", ", |i| format!("c{i}"));
    let check = |body: String| is_correct(&format!("var {names}, x; main {{ {body} }}"));
    assert!(check(format!("assume(distinct({names})); assert(c3 != c131);")));
    assert!(!check(format!("assume(distinct({names})); assert(c3 != x);")));
    assert!(check(format!("assume(c7 = x && x != c8 && c9 = c150); assert(!distinct({names}));")));
    assert!(!check(format!("assume(c7 = x); assert(!distinct({names}));")));
    assert!(!check(format!("assert(distinct({names}));")));
}

#[test]
fn the_last_of_many_assertions_is_checked_under_the_first_assumption() {
    let check = |last: &str| {
        let names = listed(1500, ", ", |i| format!("x{i}"));
        let body = listed(1500, "\n", |i| {
            format!(
                "if (*) {{ x{i} := f(a); }} else {{ x{i} := b; }} assert(x{i} = f(a) || x{i} = b);"
            )
        });
        is_correct(&format!(
            "var {names}, a, b; fun f/1; main {{ assume(f(b) = a); {body} {last} }}"
        ))
    };
    assert!(check("assert(f(b) = a);"));
    assert!(!check("assert(f(a) = b);"));
}

/// No case shares an equality with the other on its face, so only learnt atoms keep this short.
#[test]
fn chains_of_alternatives_take_little_work() {
    let links = listed(60, "\n", |i| {
        let next = i + 1;
        format!(
            "assume(x{i} = y{i} && f(x{i}) = w{i} || x{i} = z{i} && f(z{i}) = w{i}); assume(w{i} = x{next} || w{i} = v{i}); assume(w{i} != v{i} || v{i} = x{next}); u := f(u);"
        )
    });
    let names = listed(61, ", ", |i| format!("x{i}, y{i}, z{i}, w{i}, v{i}"));
    let text = format!("var {names}, u; fun f/1; main {{ u := x0; {links} assert(u = x60); }}");
    let check = Budget::unlimited().attempt(20_000_000, |budget| verify(&problem(&text), budget));
    assert!(matches!(check, Ok(Some(Check::Correct(_)))));
}

/// Clauses over three elements, a function and a relation, against all 27 * 8 structures.
#[test]
fn symmetric_formulas_get_the_verdict_of_enumeration() {
    let mut random = fastrand::Rng::with_seed(7);
    let mut verdicts = [0; 2];
    for _ in 0..300 {
        let term = |random: &mut fastrand::Rng| {
            let depth = random.usize(..3);
            format!(
                "{}{}{}",
                "f(".repeat(depth),
                random.choice(["X", "Y"]).unwrap(),
                ")".repeat(depth)
            )
        };
        let mut literal = || match random.u8(..4) {
            0 => format!("r({})", term(&mut random)),
            1 => format!("!r({})", term(&mut random)),
            2 => format!("{} = {}", term(&mut random), term(&mut random)),
            _ => format!("{} != {}", term(&mut random), term(&mut random)),
        };
        let laws: Vec<_> =
            (0..3).map(|_| format!("assume({} || {});", literal(), literal())).collect();
        let lopsided = format!("assume({});", literal()).replace('X', "e0").replace('Y', "e2");
        let instance = |pair: usize| {
            laws.concat()
                .replace('X', &format!("e{}", pair / 3))
                .replace('Y', &format!("e{}", pair % 3))
        };
        let text = format!(
            "const e0, e1, e2; fun f/1; rel r/1; main {{ assume(distinct(e0, e1, e2)); {} {} {} assert(false); }}",
            listed(3, " ", |i| format!("assume(f(e{i}) = e0 || f(e{i}) = e1 || f(e{i}) = e2);")),
            listed(9, " ", instance),
            if random.bool() { &lopsided } else { "" },
        );
        let program = problem(&text);
        let has_model = (0..27 * 8).any(|number| fails(&program, &structure(&program, number), 0));
        assert_eq!(is_correct(&text), !has_model, "{text}");
        verdicts[usize::from(has_model)] += 1;
    }
    assert!(verdicts.iter().all(|count| *count > 30), "{verdicts:?}");
}

fn structure(program: &Problem, number: usize) -> Model {
    use crate::automaton::Value;
    let mut model = Model::default();
    let symbol = |name: &str| program.symbols.position(|symbol| symbol.name == name).unwrap();
    for index in 0..3 {
        let var = program.vars.position(|var| var.name == format!("e{index}")).unwrap();
        let element = Value::FIRST + index;
        let image = Value::FIRST + number / 8 / 3usize.pow(index as u32) % 3;
        model.initial.insert((var, 0), element);
        model.table.insert((symbol("f"), [element][..].into()), image);
        model
            .table
            .insert((symbol("r"), [element][..].into()), Value::truth(number >> index & 1 == 1));
    }
    model
}

/// Runs a prover on random programs with loops and calls. Gives the parts of the correct ones that it
/// proves, and of the incorrect ones that it refutes. Proofs are checked, and models are replayed.
pub fn agrees_with_the_oracle(
    prover: fn(&Task, &Budget) -> Result<Option<Check>, Stop>,
    count: u64,
) -> [f64; 2] {
    let (mut oracle, mut asked, mut decided) = (Oracle::default(), [0u32; 2], [0u32; 2]);
    for seed in 0..count * effort() {
        let shape =
            Shape { bools: 2, statements: 10, procs: seed as usize % 3 / 2, ..Shape::default() };
        let text = random::sketch(seed, &shape);
        let program = problem(&text);
        let task = Task::of(&program);
        if task.has(Feature::Summaries) {
            continue;
        }
        let ours = Budget::unlimited().attempt(300_000, |budget| prover(&task, budget));
        let ours = ours.unwrap_or_else(|stop| panic!("{stop:?} on\n{text}")).flatten();
        match &ours {
            Some(Check::Correct(proof)) => assert!(is_valid(&program, proof), "{text}"),
            Some(Check::Incorrect(model)) => assert!(fails(&program, model, 1 << 20), "{text}"),
            other => assert!(other.is_none(), "{text}"),
        }
        if let Some(theirs) = oracle.verify(&program).filter(Check::is_final) {
            assert!(ours.iter().all(|ours| ours.is_correct() == theirs.is_correct()), "{text}");
            asked[usize::from(!theirs.is_correct())] += 1;
            decided[usize::from(!theirs.is_correct())] += u32::from(ours.is_some());
        }
    }
    assert!(asked.iter().all(|asked| u64::from(*asked) > count / 10), "{asked:?}");
    [0, 1].map(|verdict| f64::from(decided[verdict]) / f64::from(asked[verdict]))
}
