//! Deciding coherence, and demanding it of a solution.

use super::method::Attempt;
use super::{Asker, Engine, Method, Question, Request, Won, decide, schedules};
use crate::abstraction::Selectors;
use crate::bdd::{Bdd, Manager};
use crate::cfg::{Execution, Flow, Options};
use crate::coherence::{self, Subject, Wanted};
use crate::lang::Problem;
use crate::method::Task;
use crate::outcome::{Reason, Scope, Synthesis, program_of};
use crate::run::{Budget, Stop};
use crate::verify::cegar::{self, Tactic};

/// An execution of a program whose last step is incoherent, if it has any.
pub fn incoherence(
    flow: &Flow,
    engine: Engine,
    budget: &Budget,
) -> Result<Option<Execution>, Stop> {
    Ok(Request::on(engine).breach(flow, Asker::Product, budget)?.answer)
}

pub fn is_coherent(program: &Problem, engine: Engine, budget: &Budget) -> Result<bool, Stop> {
    Ok(incoherence(&Flow::of(program, Options::default()), engine, budget)?.is_none())
}

impl Request {
    pub fn incoherence(self, flow: &Flow, budget: &Budget) -> Result<Won<Option<Execution>>, Stop> {
        self.breach(flow, Asker::User, budget)
    }

    fn breach(
        self,
        flow: &Flow,
        asker: Asker,
        budget: &Budget,
    ) -> Result<Won<Option<Execution>>, Stop> {
        let schedule = self.schedule(Question::Coherence, || schedules::coherence(self.engine));
        let schedule = schedule.only(&|method| method.coherence.is_some());
        let mut method = "";
        let mut search = |flow: &Flow| {
            let subject = &Subject::of(flow, budget)?;
            let run = |method: &Method, budget: &Budget| {
                method.coherence.map_or(Ok(None), |search| search(subject, budget))
            };
            let won =
                decide(schedule.clone(), run, |_| true, asker, budget)?.ok_or(Stop::GaveUp)?;
            method = won.method;
            Ok(won.answer)
        };
        let answer = budget.stats().phase("coherence", || match self.engine {
            Engine::Symbolic => coherence::incoherence(flow, &mut search, budget),
            Engine::Explicit => search(flow),
        })?;
        Ok(Won { answer, method })
    }
}

/// The coherent members of a set of programs.
pub(super) fn coherent_among(
    m: &Manager,
    problem: &Problem,
    selectors: &Selectors,
    programs: &Bdd,
    wanted: Wanted,
) -> Result<Bdd, Stop> {
    let finder = &mut |flow: &Flow| incoherence(flow, Engine::Symbolic, m.budget());
    coherence::coherent_among(m, problem, selectors, programs, wanted, finder)
}

/// A quick refutation of a sketch whose own statements are incoherent, whatever its holes do.
pub(super) fn refute_holes(task: &Task, budget: &Budget) -> Attempt<Synthesis> {
    Ok(coherence::inevitable_incoherence(task.problem, budget)?.map(|breach| {
        let note = "meets more dropped terms than the holes can keep";
        let reason = Reason {
            summary: "every program is incoherent, whatever fills the holes".into(),
            places: vec![(breach, note.into())],
            details: Vec::new(),
        };
        Synthesis::Refuted { scope: Scope::Coherent, reason }
    }))
}

/// Decides a finite sketch. One solution is much cheaper to find than all of them, so where
/// coherence is demanded the others are looked at only if the first is incoherent.
pub(super) fn synthesize_by_selectors(
    task: &Task,
    tactic: Tactic,
    budget: &Budget,
) -> Attempt<Synthesis> {
    let (problem, first) = (task.problem, cegar::synthesize(task, tactic, budget)?);
    let (Synthesis::Found(derivation), true) = (&first, task.coherent) else {
        return Ok(Some(first));
    };
    let flow = Flow::of(&program_of(problem, derivation)?, Options::default());
    let Some(execution) = incoherence(&flow, Engine::Symbolic, budget)? else {
        return Ok(Some(first));
    };
    let (other, _) = cegar::with_solutions(task, budget, |m, flow, selectors, solutions| {
        let coherent = coherent_among(m, problem, selectors, &solutions, Wanted::Some)?;
        let program = selectors.nearest(m, &coherent, selectors.first());
        Ok(program.map(|program| selectors.derivation(flow, &program)))
    })?;
    Ok(Some(other.map(Synthesis::Found).unwrap_or_else(|| {
        let breach = execution.last().map(|last| flow.edges[last.edge()].span);
        let reason = Reason {
            summary: "there are correct programs, but each of them is incoherent".into(),
            places: Vec::from_iter(breach.map(|span| (span, "one breaks coherence here".into()))),
            details: Vec::new(),
        };
        Synthesis::Refuted { scope: Scope::Coherent, reason }
    })))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::outcome::Check;
    use crate::testing::random::{self, Shape};
    use crate::testing::{derivations, problem};
    use crate::verify::explicit;

    #[test]
    fn the_list_searches_of_the_paper_have_no_coherent_solution() {
        for text in [
            include_str!("../../examples/paper/3-list-search.up"),
            include_str!("../../examples/paper/4-list-witness.up"),
        ] {
            let refuted = refute_holes(&Task::of(&problem(text)), &Budget::unlimited()).unwrap();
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
                let is_correct =
                    matches!(explicit::verify(&program, budget), Ok(Check::Correct(_)));
                let is_solution =
                    is_correct && is_coherent(&program, Engine::Explicit, budget).unwrap();
                usize::from(is_correct) + usize::from(is_solution)
            };
            let best = derivations(&sketch, usize::MAX).iter().map(kind).max().unwrap();
            kinds[best] += 1;
            for engine in [Engine::Symbolic, Engine::Explicit] {
                match (Request { coherent: true, ..Request::on(engine) })
                    .synthesize(&sketch, budget)
                    .unwrap()
                    .answer
                {
                    Synthesis::Found(picks) => assert_eq!(kind(&picks), 2, "{engine:?}\n{text}"),
                    Synthesis::Refuted { scope, .. } => {
                        assert!(
                            best == 0 || best == 1 && scope == Scope::Coherent,
                            "{engine:?}\n{text}"
                        );
                    }
                    _ => panic!("there is no axiom and no cover"),
                }
            }
        }
        assert!(kinds.iter().all(|count| *count >= 3), "{kinds:?}");
    }
}
