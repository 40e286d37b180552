//! The order of the attempts. Each runs until it stalls, and those that stalled are run again with
//! more patience, so that each is in the end given all the work that it needs.

use super::annotate::{Accepts, Outcome, annotate};
use super::code::tests_data;
use super::graph::Direction;
use super::mirror::mirrored;
use super::pace::Pace;
use super::sketch::Keep;
use super::stage::{Facts, Recipe, Signature, Stage};
use super::{exact, reason, twins};
use crate::bdd::{Manager, with_manager};
use crate::lang::{Derivation, Problem};
use crate::method::Task;
use crate::outcome::{Check, Scope, Synthesis, Verifier, program_of};
use crate::run::{Budget, Counter, Stop};
use rustc_hash::FxHashSet;

/// The work without progress that an attempt gets at first, for each statement or bit. It is counted
/// as if there were no fewer than the least of them, and no more than the most.
const FIRST_PATIENCE: u64 = 4_000;
const SIZES: [u64; 2] = [25, 1_000];
/// How patience grows from one pass to the next.
const GROWTH: u64 = 4;
/// Assignments on a path of a hole with `loops`, before it may run for ever.
const DEEPEST_LOOPS: u32 = 3;

/// The attempts on one stage.
struct Rung<'a> {
    problem: &'a Problem,
    recipe: Recipe,
    /// Those that have not ended yet.
    attempts: Vec<(Accepts, Option<Direction>)>,
}

struct Ladder<'a> {
    m: &'a Manager<'a>,
    problem: &'a Problem,
    verifier: Verifier<'a>,
    budget: &'a Budget,
    rejected: FxHashSet<Derivation>,
    /// How many attempts of this pass have stalled. Each leaves less patience for the next.
    stalls: u64,
    /// How many small models have been tried.
    models: u64,
    /// `None` once there is nothing more that it can look for.
    last: Option<Last>,
}

/// What the complete procedure looks for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Last {
    Safe,
    /// A safe program was found that the verifier does not accept. It accepts all coherent ones.
    Coherent,
}

/// `None` only if the
/// sketch has procedures, and the answer depends on which of its programs are coherent.
pub fn synthesize(task: &Task, budget: &Budget) -> Result<Option<Synthesis>, Stop> {
    let Task { problem, coherent, verifier, .. } = *task;
    let (allowance, mirrored) = (budget.allowance(), mirrored(problem));
    with_manager(&allowance, 4 * problem.vars.len(), |m| {
        let mut ladder = Ladder {
            m,
            problem,
            verifier,
            budget,
            rejected: FxHashSet::default(),
            stalls: 0,
            models: 0,
            last: Some(Last::Safe),
        };
        let mut rungs = rungs(problem, mirrored.as_ref(), coherent);
        let mut patience = FIRST_PATIENCE * weight(problem.size());
        for pass in 1.. {
            let mut signatures = Vec::new();
            ladder.stalls = 0;
            for rung in &mut rungs {
                rung.recipe.depth = pass as usize;
                if let Some(answer) = ladder.climb(rung, &mut signatures, patience)? {
                    return Ok(Some(answer));
                }
            }
            rungs.retain(|rung| !rung.attempts.is_empty());
            if let Some(answer) = ladder
                .compare_twins(patience)?
                .map_or_else(|| ladder.decide(pass, patience), |a| Ok(Some(a)))?
            {
                return Ok(Some(answer));
            } else if ladder.last.is_none() {
                break;
            }
            patience = patience.saturating_mul(GROWTH);
        }
        Ok(None)
    })
}

fn weight(size: usize) -> u64 {
    (size as u64).clamp(SIZES[0], SIZES[1])
}

fn rungs<'a>(problem: &'a Problem, mirrored: Option<&'a Problem>, coherent: bool) -> Vec<Rung<'a>> {
    let (backward, forward) = (Some(Direction::Backward), Some(Direction::Forward));
    let searches = [
        (Accepts::Anything, backward),
        (Accepts::First, backward),
        (Accepts::Winning, backward),
        (Accepts::Anything, forward),
        (Accepts::Winning, forward),
    ];
    let keep = |keep| if coherent { Keep::None } else { keep };
    let recipe = |facts, keep, lemmas| Recipe { facts, keep, lemmas, depth: 1 };
    let mut recipes = Vec::new();
    if tests_data(problem) {
        let few = [(0, false), (1, false), (0, true), (2, false)];
        recipes.extend(
            few.map(|(rounds, lemmas)| {
                recipe(Facts::Near(rounds), keep(Keep::Overwritten), lemmas)
            }),
        );
        recipes.push(recipe(Facts::Reachable, keep(Keep::Overwritten), false));
        recipes.push(recipe(Facts::Near(1), keep(Keep::All), false));
        recipes.push(recipe(Facts::Reachable, keep(Keep::Overwritten), true));
        recipes.push(recipe(Facts::Free, keep(Keep::All), true));
    }
    recipes.push(recipe(Facts::All, Keep::None, true));
    let mut rungs = Vec::new();
    for recipe in recipes {
        let mut attempts = searches.to_vec();
        if problem.has_holes() {
            attempts.pop();
        }
        if recipe.facts == Facts::Free {
            attempts.retain(|attempt| *attempt == searches[0] && !problem.has_holes());
        }
        if matches!(recipe.facts, Facts::Free | Facts::All) {
            attempts.insert(attempts.len().min(1), (Accepts::Winning, None));
        }
        let mirrored = mirrored.filter(|_| recipe.facts != Facts::Free);
        rungs.extend(mirrored.map(|problem| Rung {
            problem,
            recipe,
            attempts: searches[..1].to_vec(),
        }));
        rungs.push(Rung { problem, recipe, attempts });
    }
    rungs
}

impl Ladder<'_> {
    fn attempt<T>(
        &mut self,
        patience: u64,
        job: impl FnOnce(&Pace) -> Result<T, Stop>,
    ) -> Result<Option<T>, Stop> {
        let result = Pace::attempt(self.m.budget(), patience / (1 + self.stalls), job)?;
        self.stalls += u64::from(result.is_none());
        Ok(result)
    }

    fn climb(
        &mut self,
        rung: &mut Rung,
        signatures: &mut Vec<(bool, Signature)>,
        patience: u64,
    ) -> Result<Option<Synthesis>, Stop> {
        let (m, is_own) = (self.m, std::ptr::eq(rung.problem, self.problem));
        let built = self.attempt(patience, |pace| {
            let stage = pace.setting_up(|| Stage::new(m, rung.problem, rung.recipe))?;
            let is_new = |stage: &Stage| {
                stage.can_refute || !signatures.contains(&(is_own, stage.signature()))
            };
            let Some(stage) = stage.filter(is_new) else { return Ok(None) };
            signatures.push((is_own, stage.signature()));
            pace.setting_up(|| stage.compile()).map(|compiled| Some((stage, compiled)))
        })?;
        tracing::debug!(?rung.recipe, is_own, signature = ?built.iter().flatten().next().map(|b| b.0.signature()), work = m.budget().spent(), "stage");
        let Some(built) = built else { return Ok(None) };
        let (mut attempts, Some((stage, compiled))) = (std::mem::take(&mut rung.attempts), built)
        else {
            return Ok(None);
        };
        if stage.sketch.has_lone_site() {
            attempts.retain(|(accepts, direction)| {
                *accepts == Accepts::Anything || direction.is_none()
            });
        }
        let (bits, statements) = (weight(stage.space.bits.len()), weight(self.problem.size()));
        let is_sparse = rung.recipe.facts == Facts::Near(0);
        let patience =
            patience.saturating_mul(if is_sparse { (bits / statements).max(1) } else { 1 });
        let may_deepen =
            stage.sketch.sites.iter().any(|site| site.hole.is_none() && !site.is_whole);
        for &(accepts, direction) in &attempts {
            m.budget().stats().add(Counter::Rounds, 1);
            let outcome = self
                .attempt(patience, |pace| annotate(&stage, &compiled, accepts, direction, pace))?;
            tracing::debug!(
                ?accepts,
                ?direction,
                outcome = outcome.as_ref().map(|o| match o {
                    Outcome::Found(_) => "found",
                    Outcome::Impossible => "impossible",
                    Outcome::GaveUp => "gave up",
                }),
                work = m.budget().spent(),
                "attempt"
            );
            match outcome {
                Some(Outcome::Found(derivation)) if self.is_proved(&derivation)? => {
                    return Ok(Some(Synthesis::Found(derivation)));
                }
                Some(Outcome::Impossible) if is_own && stage.can_refute && stage.is_whole() => {
                    let scope = if stage.is_real() { Scope::All } else { Scope::Coherent };
                    return Ok(Some(reason::of_bags(self.problem, scope, false)));
                }
                Some(Outcome::Impossible) => {
                    rung.attempts = if may_deepen { attempts } else { Vec::new() };
                    break;
                }
                Some(Outcome::Found(_) | Outcome::GaveUp) if !may_deepen => {}
                _ => rung.attempts.push((accepts, direction)),
            }
        }
        Ok(None)
    }

    fn compare_twins(&mut self, patience: u64) -> Result<Option<Synthesis>, Stop> {
        let (m, end) = (self.m, self.m.budget().spent().saturating_add(patience));
        while self.problem.has_holes() && m.budget().spent() < end {
            self.models += 1;
            match Pace::attempt(m.budget(), patience, |_| {
                twins::refutes(m, self.problem, self.models)
            })? {
                Some(Some(true)) => return Ok(Some(reason::of_twins(self.problem))),
                Some(None) => break,
                Some(Some(false)) | None => {}
            }
        }
        Ok(None)
    }

    fn decide(&mut self, pass: u32, patience: u64) -> Result<Option<Synthesis>, Stop> {
        let (m, problem) = (self.m, self.problem);
        // A hole with `loops` can run for ever, so programs that do better are looked for first.
        let has_loops = problem.holes.iter().any(|hole| hole.loops);
        let depth = (has_loops && pass <= DEEPEST_LOOPS).then_some(pass);
        while let Some(last) = self.last {
            let (coherent, work) = (last == Last::Coherent, patience);
            let outcome =
                Pace::attempt(m.budget(), work, |_| exact::decide(m, problem, coherent, depth))?;
            tracing::debug!(
                coherent,
                has_ended = outcome.is_some(),
                work = m.budget().spent(),
                "every fact"
            );
            match outcome {
                Some(exact::Outcome::Found(derivation)) if self.is_proved(&derivation)? => {
                    return Ok(Some(Synthesis::Found(derivation)));
                }
                None => break,
                Some(_) if depth.is_some() => break,
                Some(exact::Outcome::Found(_)) => {
                    self.last = (!coherent && problem.procs.is_empty()).then_some(Last::Coherent)
                }
                Some(exact::Outcome::Impossible { is_real }) => {
                    let scope = if is_real && !coherent { Scope::All } else { Scope::Coherent };
                    return Ok(Some(reason::of_bags(problem, scope, coherent)));
                }
            }
        }
        Ok(None)
    }

    /// Bits can prove programs that the verifier cannot, and they say nothing of coherence.
    fn is_proved(&mut self, derivation: &Derivation) -> Result<bool, Stop> {
        if !self.rejected.insert(derivation.clone()) {
            return Ok(false);
        }
        self.budget.stats().add(Counter::Candidates, 1);
        let program = program_of(self.problem, derivation)?;
        Ok(matches!((self.verifier)(&program, self.budget)?, Check::Correct(_)))
    }
}
