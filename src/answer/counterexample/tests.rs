//! Slices against runs on other models.

use super::*;
use crate::answer::Sketch;
use crate::automaton::Value;
use crate::lang::Home;
use crate::testing::effort;
use crate::testing::random::{self, Shape};

const TURNS: u64 = 30;

/// Only what is relevant can lead a run past the assertion to its end.
#[test]
fn a_run_fails_whatever_the_irrelevant_globals_start_with() {
    let (mut failures, mut changed) = (0, 0);
    for seed in 0..300 * effort() {
        let shape = Shape { vars: 5, bools: 3, procs: seed as usize % 3, ..Shape::default() };
        let sketch = Sketch::parse("", random::sketch(seed, &shape).as_bytes()).unwrap();
        let (program, source) = (&*sketch.program().unwrap(), &sketch.source);
        let mut model = random::model(seed, program, 3);
        // Each `*` gives the same on every visit, so that other paths do not shift its values.
        model.stars.values_mut().for_each(|values| *values = vec![values[0]; 4 * TURNS as usize]);
        model.initial.retain(|(_, call), _| *call == 0);
        let End::Failed(assertion) = interpret(program, &model, TURNS, &mut drop) else { continue };
        let run = Counterexample::replay(source, program, &model).unwrap();
        assert!(run.steps.last().is_some_and(|step| step.relevant && step.holds == Some(false)));
        assert!(run.text(Detail::Relevant).len() < run.text(Detail::Full).len() + 1000);
        failures += 1;
        for var in program.vars.indices().filter(|var| program.vars[*var].home == Home::Global) {
            let variable = &program.vars[var];
            if run.relevant_initial.contains(&variable.name) {
                continue;
            }
            let mut other = model.clone();
            let value = match variable.is_bool() {
                true => Value::truth(!model.initial(var, 0).is_true()),
                false => Value::FIRST + (model.initial(var, 0).index() + 1) % 3,
            };
            other.initial.insert((var, 0), value);
            // It may also be blocked, loop for ever, or fail elsewhere first.
            let end = interpret(program, &other, TURNS, &mut drop);
            assert_ne!(end, End::Finished, "{} in\n{}", variable.name, source.text);
            changed += usize::from(
                end == End::Failed(assertion) && run.initial.contains_key(&variable.name),
            );
        }
    }
    assert!(failures > 40 && changed > 20, "{failures} {changed}");
}
