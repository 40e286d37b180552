//! Counts, lists and solution grammars against brute force, on both engines.

use super::Count;
use crate::lang::{Derivation, Pick, Problem, Stmt};
use crate::outcome::Synthesis;
use crate::portfolio::{Engine, Request, Solutions};
use crate::run::{Budget, Stop};
use crate::testing::judge::{Judgement, judge};
use crate::testing::random::{self, Shape};
use crate::testing::{derivations, effort, holes, problem};
use std::collections::BTreeSet;
use std::ops::ControlFlow;

const ENGINES: [Engine; 2] = [Engine::Symbolic, Engine::Explicit];
const WORK: u64 = 600_000;

/// A program's size, and its bodies as text.
type Text = (usize, String);

fn text_of(sketch: &Problem, derivation: &Derivation) -> Text {
    let program = sketch.instantiate(derivation).unwrap();
    // Reading it back gives one form to each `else if`.
    let text = problem(&program.to_text()).to_text();
    (program.size(), text)
}

/// A sketch with all its derivations up to some size, or all there are.
struct Case {
    text: String,
    sketch: Problem,
    programs: Vec<(Text, Judgement)>,
    is_whole: bool,
    coherent: bool,
}

impl Case {
    fn new(
        text: String,
        derive: impl Fn(&Problem) -> (Vec<Derivation>, bool),
        coherent: bool,
    ) -> Option<Self> {
        let sketch = problem(&text);
        let (all, is_whole) = derive(&sketch);
        let judged = |picks| (text_of(&sketch, picks), judge(&sketch.instantiate(picks).unwrap()));
        let programs = (all.len() <= 400).then(|| all.iter().map(judged).collect())?;
        Some(Case { text, sketch, programs, is_whole, coherent })
    }

    /// The programs that every engine must take for solutions, and those that one may.
    fn solutions(&self) -> [Vec<&Text>; 2] {
        [false, true].map(|may| {
            let fits = |it: &Judgement| {
                (it.plainly_proved || may && it.correct) && (it.coherent || !self.coherent)
            };
            self.programs.iter().filter(|(_, it)| fits(it)).map(|(text, _)| text).collect()
        })
    }

    /// The number of checks that ended within their work.
    fn check(&self, engine: Engine) -> usize {
        let request = Request { coherent: self.coherent, ..Request::on(engine) };
        let budget = Budget::unlimited();
        let first =
            budget.attempt(WORK, |budget| Ok(request.synthesize(&self.sketch, budget)?.answer));
        let Some(Synthesis::Found(known)) = first.unwrap() else { return 0 };
        let all = Solutions { problem: &self.sketch, request, known: &known };
        let count = budget.attempt(WORK, |budget| all.count(budget)).unwrap();
        let grammar = budget.attempt(WORK, |budget| all.grammar(budget)).unwrap().flatten();
        let smallest =
            budget.attempt(WORK, |budget| all.smallest(&mut |_| Ok(()), budget)).unwrap();
        let mut listed = Vec::new();
        let mut sink = |derivation| {
            listed.push(text_of(&self.sketch, &derivation));
            Ok(if listed.len() < 12 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
        };
        let ended = budget.attempt(WORK, |budget| all.list(&mut sink, budget)).unwrap().is_some();
        self.check_list(&listed, ended && listed.len() < 12);
        count.iter().for_each(|count| self.check_count(count));
        grammar.iter().for_each(|grammar| self.check_grammar(grammar, count.as_ref()));
        if let Some(smallest) = &smallest {
            let size = text_of(&self.sketch, smallest).0;
            assert!(self.solutions()[0].iter().all(|text| text.0 >= size), "{}", self.text);
        }
        [count.is_some(), grammar.is_some(), smallest.is_some(), ended]
            .into_iter()
            .filter(|done| *done)
            .count()
    }

    fn check_count(&self, count: &Count) {
        let [must, may] = self.solutions().map(|texts| texts.len());
        let is_right = match count {
            Count::Finite(count) => {
                *count >= must.into() && (!self.is_whole || *count <= may.into())
            }
            Count::AtLeast(count) => !self.is_whole || *count <= may.into(),
            Count::Infinite => !self.is_whole,
        };
        assert!(is_right, "{count} is not from {must} to {may}\n{}", self.text);
    }

    fn check_list(&self, listed: &[Text], is_all: bool) {
        let [must, may] = self.solutions();
        assert!(listed.is_sorted_by_key(|text| text.0), "{}", self.text);
        assert_eq!(listed.iter().collect::<BTreeSet<_>>().len(), listed.len(), "{}", self.text);
        let is_due = |text: &&Text| is_all || listed.last().is_some_and(|last| text.0 < last.0);
        assert!(must.into_iter().filter(is_due).all(|text| listed.contains(text)), "{}", self.text);
        assert!(!self.is_whole || listed.iter().all(|text| may.contains(&text)), "{}", self.text);
    }

    /// The grammar derives each known solution, and nothing else among its first programs.
    fn check_grammar(&self, grammar: &Problem, count: Option<&Count>) {
        let written = grammar.to_text();
        let ([must, may], grammar) = (self.solutions(), problem(&written));
        let mut picks = if self.is_whole { usize::MAX } else { 1 };
        let (all, texts) = loop {
            let all = derivations(&grammar, picks);
            if all.len() > 1000 {
                return;
            }
            let texts: BTreeSet<Text> = all.iter().map(|picks| text_of(&grammar, picks)).collect();
            if picks > 24 || !texts.is_empty() && must.iter().all(|text| texts.contains(text)) {
                break (all, texts);
            }
            picks += 1;
        };
        assert!(must.iter().all(|text| texts.contains(text)), "{}\n{written}", self.text);
        assert!(
            !self.is_whole || texts.iter().all(|text| may.contains(&text)),
            "{}\n{written}",
            self.text
        );
        for picks in all.iter().take(20) {
            let it = judge(&grammar.instantiate(picks).unwrap());
            assert!(it.correct && (it.coherent || !self.coherent), "{}\n{written}", self.text);
        }
        if self.is_whole && must.len() == may.len() {
            let derived = Count::Finite(all.len().into());
            assert!(count.is_none_or(|count| *count == derived), "{}\n{written}", self.text);
        }
    }
}

fn check_all(seeds: u64, case: impl Fn(u64, bool) -> Option<Case>) {
    let cases = (0..seeds * effort()).filter_map(|seed| case(seed, seed % 3 == 0));
    let checks: usize = cases.flat_map(|case| ENGINES.map(|engine| case.check(engine))).sum();
    assert!(checks as u64 > seeds, "{checks}");
}

#[test]
fn finite_sketches_have_the_solutions_that_brute_force_finds() {
    check_all(50, |seed, coherent| {
        let (procs, rules) = (seed as usize % 4 / 2, seed as usize % 2);
        let shape = Shape {
            statements: 5,
            arity: 2,
            choices: 3,
            procs,
            rules,
            recursion: true,
            ..Shape::default()
        };
        Case::new(
            random::sketch(seed, &shape),
            |sketch| (derivations(sketch, usize::MAX), true),
            coherent,
        )
    });
}

#[test]
fn recursive_sketches_have_the_solutions_that_brute_force_finds() {
    check_all(25, |seed, coherent| {
        let procs = usize::from(seed % 4 == 0);
        let shape = Shape {
            statements: 4,
            arity: 1,
            choices: 1,
            procs,
            rules: 1,
            recursive_rules: true,
            ..Shape::default()
        };
        let derive = |sketch: &Problem| (derivations(sketch, 5), false);
        Case::new(random::sketch(seed, &shape), derive, coherent)
    });
}

#[test]
fn holes_have_the_solutions_that_their_definition_gives() {
    check_all(30, |seed, coherent| {
        Case::new(
            holes::sketch(seed, true),
            |sketch| (holes::derivations(sketch, 2), true),
            coherent,
        )
    });
}

fn on_each_engine(text: &str, check: impl Fn(Solutions, &Budget)) {
    let (sketch, budget) = (problem(text), Budget::unlimited());
    for engine in ENGINES {
        let request = Request::on(engine);
        let found = request.synthesize(&sketch, &budget).map(|won| won.answer);
        let Ok(Synthesis::Found(known)) = &found else { panic!("{found:?}") };
        check(Solutions { problem: &sketch, request, known }, &budget);
    }
}

fn programs(all: Solutions, budget: &Budget) -> usize {
    let mut texts = BTreeSet::new();
    let mut sink = |derivation| {
        texts.insert(text_of(all.problem, &derivation));
        Ok(ControlFlow::Continue(()))
    };
    all.list(&mut sink, budget).unwrap();
    texts.len()
}

#[test]
fn a_recursive_grammar_may_have_few_solutions() {
    let text = "const c; var x; fun f/1; rule R = { skip; } | { x := f(x); R; };
                main { x := c; R; assert(x = c || x = f(c)); }";
    on_each_engine(text, |all, budget| {
        assert_eq!(all.count(budget), Ok(Count::Finite(2u8.into())));
        assert_eq!(programs(all, budget), 2);
    });
}

#[test]
fn one_program_may_have_many_derivations() {
    let text = "const c; var x; fun f/1; rule R = { skip; } | { x := f(x); } | { R; R; };
                main { x := c; R; assert(x = c); }";
    on_each_engine(text, |all, budget| {
        assert_eq!(all.count(budget), Ok(Count::Infinite));
        assert_eq!(programs(all, budget), 1);
    });
    let choices = "choose { x := c; } or { skip; }".repeat(40);
    on_each_engine(
        &format!("const c; var x; main {{ {choices} assert(x = c); }}"),
        |all, budget| {
            assert_eq!(all.count(budget), Ok(Count::Finite(((1u64 << 40) - 1).into())));
            assert_eq!(programs(all, budget), 40);
        },
    );
}

#[test]
fn bodies_that_depend_on_each_other_have_a_count_but_no_grammar() {
    let text = "const a, b; var x, y; proc p() -> (r) { r := {| a | b |}; }
                main { x := {| a | b |}; y := call p(); assert(x = y); }";
    on_each_engine(text, |all, budget| {
        assert_eq!(all.count(budget), Ok(Count::Finite(2u8.into())));
        assert!(all.grammar(budget).unwrap().is_none());
    });
}

#[test]
fn solutions_near_one_differ_grow_and_cost_about_their_number() {
    let sketch = problem(
        "var x, y; const a, b; fun f/1;
         main { ??(write x); assert(x = a && a = y || x = b && a != y); }",
    );
    let request = Request::on(Engine::Symbolic);
    let found = request.synthesize(&sketch, &Budget::unlimited()).map(|won| won.answer);
    let Ok(Synthesis::Found(known)) = &found else { panic!("{found:?}") };
    let work = |most: usize| {
        let (mut listed, budget) = (Vec::new(), Budget::unlimited());
        let mut sink = |derivation| {
            listed.push(derivation);
            Ok(if listed.len() < most { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
        };
        // The verifier's work is left out.
        let verifier = |program: &_, _: &_| request.check(program, &Budget::unlimited());
        let space = super::Space { problem: &sketch, coherent: false };
        space.list_near(known, &verifier, &mut sink, &budget).unwrap();
        assert!(listed.iter().all(|picks| judge(&sketch.instantiate(picks).unwrap()).correct));
        let texts: Vec<Text> = listed.iter().map(|picks| text_of(&sketch, picks)).collect();
        assert!(texts.is_sorted_by_key(|text| text.0));
        assert_eq!(BTreeSet::from_iter(texts).len(), most);
        budget.spent()
    };
    assert!(work(300) < 300 * 500);
}

#[test]
fn a_smaller_solution_is_told_of_before_it_is_proved_the_smallest() {
    let sketch = problem("var x, y; main { ??(write x); assert(x = y); }");
    let long = problem("var x, y; main { x := y; x := y; x := y; }").main;
    let span = sketch.holes.raw[0].span;
    let known = vec![Pick::Fill(long.into_iter().map(|stmt| Stmt { span, ..stmt }).collect())];
    let all = Solutions { problem: &sketch, request: Request::default(), known: &known };
    let mut sizes = Vec::new();
    let mut improved = |derivation: &Derivation| {
        sizes.push(text_of(&sketch, derivation).0);
        Err(Stop::Timeout)
    };
    assert_eq!(all.smallest(&mut improved, &Budget::unlimited()), Err(Stop::Timeout));
    assert_eq!(sizes, [2]);
}
