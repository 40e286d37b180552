//! A sketch that has a solution is never refuted.

use super::twins::{Mode, sketch};
use super::{assert_in_grammar, verify};
use crate::automaton::End;
use crate::lang::Problem;
use crate::outcome::Synthesis;
use crate::run::Budget;
use crate::synth::cegis::by_size::{Demand, Learner, Proposal};
use crate::synth::cegis::checker::{Checker, Finding};
use crate::synth::cegis::relaxation::{Memory, Table};
use crate::synth::cegis::sample::{self, Reach, Sample};
use crate::synth::cegis::slice::Slice;
use crate::synth::cegis::template::Template;
use crate::synth::cegis::{by_plans, by_size};
use crate::testing::{problem, random};
use std::rc::Rc;

#[test]
fn no_strategy_refutes_and_what_they_find_is_in_the_grammar() {
    let mut found = 0;
    for seed in 0..40 {
        let text = sketch(seed, Mode::Planted);
        let problem = problem(&text);
        for memory in [None, Some(Memory::Variables), Some(Memory::Forgetful)] {
            let outcome = Budget::unlimited().attempt(150_000, |budget| match memory {
                Some(memory) => by_plans(&problem, memory, &verify, budget),
                None => by_size(&problem, &verify, budget),
            });
            match outcome.unwrap().flatten() {
                Some(Synthesis::Found(derivation)) => {
                    assert_in_grammar(&problem, &derivation);
                    found += 1;
                }
                Some(refuted) => panic!("seed {seed}, {memory:?}: {refuted:?}\n{text}"),
                None => {}
            }
        }
    }
    assert!(found >= 30, "{found}");
}

/// In models with two or three values, the sink among them, visits look alike all the time.
#[test]
fn relaxations_survive_any_models() {
    let mut survived = 0;
    for seed in 0..150 {
        let text = sketch(seed, Mode::Planted);
        let (problem, budget) = (problem(&text), Budget::unlimited());
        let idle = Problem { main: Vec::new(), ..problem.clone() };
        let mut slices = Slice::by_holes(&problem, &budget).unwrap();
        slices.push(Slice::default());
        let sample = |index: usize| {
            let model = random::model(1000 * seed + index as u64, &problem, 2 + index % 3 / 2);
            let sample =
                Sample::new(&problem, &idle, &slices[index % slices.len()], &model, &budget);
            Rc::new(Sample {
                reach: Reach { turns: 2, depth: 2, ..Reach::default() },
                ..sample.unwrap()
            })
        };
        let samples: Vec<_> = (0..16).map(sample).collect();
        let template =
            Rc::new(Template::of(&problem, seed as usize % 2, &budget).unwrap().unwrap());
        for memory in [Memory::Variables, Memory::Perfect] {
            let mut table = Table::new(template.clone(), memory, false, &budget);
            let core = budget.attempt(100_000, |budget| {
                samples.iter().try_for_each(|sample| table.require(sample, budget))?;
                table.refute(&[], budget)
            });
            let core = core.unwrap();
            assert!(!matches!(core, Some(Some(_))), "seed {seed}, {memory:?}\n{text}");
            survived += usize::from(core.is_some());
        }
    }
    assert!(survived >= 200, "{survived}");
}

#[test]
fn candidates_pass_the_samples_in_the_interpreter() {
    let mut checked = 0;
    for seed in 0..40 {
        let text = sketch(seed, Mode::Planted);
        let problem = problem(&text);
        let rounds = Budget::unlimited().attempt(200_000, |budget| {
            let mut search = Learner::new(&problem, budget)?.unwrap();
            let mut checker = Checker::new(&problem, &verify, budget)?;
            loop {
                let derivation = match search.propose(budget)? {
                    Proposal::Candidate(derivation) => derivation,
                    Proposal::Grew(_) => continue,
                    Proposal::Exhausted | Proposal::TooLarge => return Ok(()),
                };
                let program = checker.program(&derivation, budget)?;
                for sample in &checker.samples {
                    let mut part = program.clone();
                    part.main = sample.slice.cut(&part.main);
                    part.procs.iter_mut().for_each(|proc| proc.body = sample.slice.cut(&proc.body));
                    let fuel = sample.reach.turns.min(sample.reach.depth) as u64;
                    let end = sample::run(&part, &sample.model, fuel, budget, |_| {})?;
                    assert!(
                        !matches!(end, End::Failed(_)),
                        "seed {seed}\n{text}\n{}",
                        part.to_text()
                    );
                    checked += 1;
                }
                match checker.check(&program, budget)? {
                    Finding::Fails(new) => {
                        new.into_iter().for_each(|s| search.demand(Demand::Pass(s)))
                    }
                    Finding::Unproved => {}
                    Finding::Correct => return Ok(()),
                    _ => panic!("there is no axiom and no cover"),
                }
            }
        });
        rounds.unwrap();
    }
    assert!(checked >= 200, "{checked}");
}
