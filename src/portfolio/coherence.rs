//! Deciding coherence, and demanding it of a solution.

use super::{Engine, can_inline, verify};
use crate::cfg::{Execution, Flow, Options};
use crate::coherence::{self, Wanted};
use crate::lang::Problem;
use crate::outcome::{Check, Reason, Scope, Synthesis, program_of};
use crate::run::{Budget, Stop};
use crate::verify::cegar;
use crate::verify::explicit;

/// An execution of a program whose last step is incoherent, if it has any.
pub fn incoherence(
    flow: &Flow,
    engine: Engine,
    budget: &Budget,
) -> Result<Option<Execution>, Stop> {
    budget.stats().phase("coherence", || match engine {
        Engine::Symbolic => coherence::incoherence(flow, budget),
        Engine::Explicit => explicit::incoherence(flow, budget),
    })
}

pub fn is_coherent(program: &Problem, engine: Engine, budget: &Budget) -> Result<bool, Stop> {
    Ok(incoherence(&Flow::of(program, Options::default()), engine, budget)?.is_none())
}

/// As [`verify`], but a correct program that is incoherent is left unproved.
pub fn verify_coherent(program: &Problem, engine: Engine, budget: &Budget) -> Result<Check, Stop> {
    Ok(match verify(program, engine, budget)? {
        Check::Correct if !is_coherent(program, engine, budget)? => Check::Unproved,
        check => check,
    })
}

/// A quick refutation of a sketch whose own statements are incoherent, whatever its holes do.
pub(super) fn refute_holes(problem: &Problem, budget: &Budget) -> Result<Option<Synthesis>, Stop> {
    if !problem.has_holes() || !can_inline(problem) {
        return Ok(None);
    }
    Ok(coherence::inevitable_incoherence(problem, budget)?.map(|breach| {
        let note = "meets more dropped terms than the holes can keep";
        let reason = Reason {
            summary: "every program is incoherent, whatever fills the holes".into(),
            places: vec![(breach, note.into())],
            details: Vec::new(),
        };
        Synthesis::Refuted { scope: Scope::Coherent, reason }
    }))
}

/// A correct and coherent program of a finite sketch. One solution is much cheaper to find than
/// all of them, so the others are looked at only if the first is incoherent.
pub(super) fn synthesize_finite(problem: &Problem, budget: &Budget) -> Result<Synthesis, Stop> {
    let first = cegar::synthesize(problem, budget)?;
    let Synthesis::Found(derivation) = &first else { return Ok(first) };
    let program = program_of(problem, derivation)?;
    let flow = Flow::of(&program, Options::default());
    let Some(execution) = incoherence(&flow, Engine::Symbolic, budget)? else { return Ok(first) };
    let other = cegar::with_solutions(problem, budget, |m, flow, selectors, solutions| {
        let coherent = coherence::coherent_among(m, problem, selectors, &solutions, Wanted::Some)?;
        let program = selectors.nearest(m, &coherent, selectors.first());
        Ok(program.map(|program| selectors.derivation(flow, &program)))
    })?;
    Ok(other.map(Synthesis::Found).unwrap_or_else(|| {
        let breach = execution.last().map(|last| flow.edges[last.edge()].span);
        let reason = Reason {
            summary: "there are correct programs, but each of them is incoherent".into(),
            places: Vec::from_iter(breach.map(|span| (span, "one breaks coherence here".into()))),
            details: Vec::new(),
        };
        Synthesis::Refuted { scope: Scope::Coherent, reason }
    }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::portfolio::{Demands, synthesize};
    use crate::testing::random::{self, Shape};
    use crate::testing::{derivations, problem};

    #[test]
    fn the_list_searches_of_the_paper_have_no_coherent_solution() {
        for text in [
            include_str!("../../examples/paper/3-list-search.up"),
            include_str!("../../examples/paper/4-list-witness.up"),
        ] {
            let refuted = refute_holes(&problem(text), &Budget::unlimited()).unwrap();
            assert!(matches!(refuted, Some(Synthesis::Refuted { scope: Scope::Coherent, .. })));
        }
    }

    #[test]
    fn a_coherent_solution_is_found_exactly_when_there_is_one() {
        let budget = &Budget::unlimited();
        // Sketches with no correct program, with only incoherent ones, and with a solution.
        let mut kinds = [0; 3];
        for seed in 0..400 {
            let shape =
                Shape { choices: 3, statements: 5, procs: seed % 3 / 2, ..Shape::default() };
            let text = random::sketch(seed as u64, &shape);
            let sketch = problem(&text);
            let kind = |picks: &Vec<_>| {
                let program = sketch.instantiate(picks).unwrap();
                let is_correct = matches!(explicit::verify(&program, budget), Ok(Check::Correct));
                let is_solution =
                    is_correct && is_coherent(&program, Engine::Explicit, budget).unwrap();
                usize::from(is_correct) + usize::from(is_solution)
            };
            let best = derivations(&sketch, usize::MAX).iter().map(kind).max().unwrap();
            kinds[best] += 1;
            for engine in [Engine::Symbolic, Engine::Explicit] {
                match synthesize(&sketch, engine, Demands { coherent: true }, budget).unwrap() {
                    Synthesis::Found(picks) => assert_eq!(kind(&picks), 2, "{engine:?}\n{text}"),
                    Synthesis::Refuted { scope, .. } => {
                        assert!(
                            best == 0 || best == 1 && scope == Scope::Coherent,
                            "{engine:?}\n{text}"
                        );
                    }
                }
            }
        }
        assert!(kinds.iter().all(|count| *count >= 3), "{kinds:?}");
    }
}
