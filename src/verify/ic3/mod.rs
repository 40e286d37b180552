//! IC3 (Bradley) modulo equality, with cubes over the program's own terms, as in AVR and EUForia.
//!
//! A state that leads to a failure is a proof obligation. It is blocked in its frame, or leads back
//! to another in the frame before. There are three departures from the textbook:
//!
//! - An obligation is first tried as the simplest cube round it that no random run has reached, like
//!   a "may" obligation of Quip. Only if that cube proves reachable is the exact one taken.
//! - Each lemma records those that support it. It moves on with them and needs no solver for that,
//!   and the proof is whole once the support of safety is closed, before two frames are equal.
//! - Terms come from preimages, up to a depth. A path of cubes that is no run ends the search.

mod frames;
#[cfg(test)]
mod tests;

use super::cubes::{Generalizer, Projection, depth};
use super::find_bug;
use super::samples::{Samples, is_empty};
use crate::encode::chc::PlaceId;
use crate::encode::proof::Proof;
use crate::lang::sorted_set;
use crate::method::Task;
use crate::outcome::Check;
use crate::run::{Budget, Counter, Stop};
use crate::smt::dag::Expr;
use frames::{Answer, Cube, Frames, LemmaId, Support};
use rustc_hash::FxHashSet;

const MOST_NODES: usize = 400_000;
const MOST_FRAMES: usize = 256;
/// Generalisation ends after so many literals in a row that cannot be dropped.
const MOST_KEPT: usize = 8;

/// `None` says nothing of the program.
pub fn verify(task: &Task, budget: &Budget) -> Result<Option<Check>, Stop> {
    let Some(chc) = task.chc(budget)?.filter(|chc| chc.dag.size() <= MOST_NODES) else {
        return Ok(None);
    };
    let mut samples = Samples::new(chc.clone(), budget)?;
    let generalizer = Generalizer::new(&mut samples)?;
    samples.begin()?;
    let frames = Frames::new(&mut samples.chc, generalizer.assumed());
    let reached = FxHashSet::default();
    let mut search = Search { samples, generalizer, frames, reached };
    for top in 1..=MOST_FRAMES {
        let safety = match search.block_failures(top)? {
            Ending::Safe(support) => support,
            Ending::Path(turns) => {
                return Ok(find_bug(task.problem, turns, budget)?.map(Check::Incorrect));
            }
            Ending::Stopped => {
                return Ok(search.samples.counterexample(task)?.map(Check::Incorrect));
            }
        };
        let Search { samples: Samples { chc, .. }, frames, .. } = &mut search;
        budget.stats().iteration("frames", top, 0, frames.size());
        tracing::debug!(top, lemmas = frames.size(), work = budget.spent(), "no run fails");
        for level in 1..=top {
            frames.propagate(chc, level, budget)?;
        }
        if let Some(lemmas) = frames.closure(&safety) {
            return Ok(Some(Proof::of_lemmas(task.problem, chc, lemmas, budget)?.into()));
        }
    }
    Ok(None)
}

enum Ending {
    /// These lemmas of the last frame rule out a failure.
    Safe(Vec<LemmaId>),
    /// Exact cubes lead from the start to a failure in so many turns.
    Path(usize),
    /// A random run has failed, or the formulas are too large.
    Stopped,
}

struct Obligation {
    cube: Cube,
    /// Whether it has states that need not lead to the next.
    is_conjectured: bool,
}

struct Search<'a> {
    samples: Samples<'a>,
    generalizer: Generalizer,
    frames: Frames,
    /// Conjectured cubes to which a path has led from the start.
    reached: FxHashSet<Cube>,
}

impl Search<'_> {
    fn ask(&mut self, level: usize, target: Option<&Cube>) -> Result<Answer, Stop> {
        self.frames.ask(&mut self.samples.chc, level, target, self.samples.budget)
    }

    fn has_sample(&mut self, cube: &Cube) -> Result<bool, Stop> {
        Ok(!is_empty(&self.samples.within(cube.place, &cube.literals)?))
    }

    /// Strengthens the frames until no turn from the last fails.
    fn block_failures(&mut self, top: usize) -> Result<Ending, Stop> {
        // The first is in the last frame, and each other leads to the one before it.
        let mut path = Vec::<Obligation>::new();
        while !self.samples.has_failed() && self.samples.chc.dag.size() <= MOST_NODES {
            let level = top - path.len();
            let (from, goals) = match self.ask(level, path.last().map(|last| &last.cube))? {
                Answer::Entered(from, goals) => (from, goals),
                Answer::Blocked(needed, support) => {
                    match path.pop() {
                        Some(blocked) => self.learn(blocked, level + 1, needed, support)?,
                        None => return Ok(Ending::Safe(support.unwrap_or_default())),
                    }
                    continue;
                }
            };
            let mut turn =
                Projection::of(&mut self.samples, from, self.frames.solver(from), &goals)?;
            if let Some(cube) = self.conjecture(from, &mut turn)? {
                path.push(Obligation { cube, is_conjectured: true });
                continue;
            }
            self.samples.follow(from, &turn)?;
            if self.withdraw(&mut path)? {
                continue;
            }
            if from != PlaceId::START {
                let cube = Cube { place: from, literals: turn.exact };
                path.push(Obligation { cube, is_conjectured: false });
            } else if let Some(last) = path.iter().rposition(|own| own.is_conjectured) {
                self.reached.extend(path.drain(last..).take(1).map(|own| own.cube));
            } else {
                return Ok(Ending::Path(path.len()));
            }
        }
        Ok(Ending::Stopped)
    }

    fn conjecture(&mut self, place: PlaceId, turn: &mut Projection) -> Result<Option<Cube>, Stop> {
        if place == PlaceId::START || is_empty(self.samples.at(place)) {
            return Ok(None);
        }
        let literals = self.generalizer.generalize(&mut self.samples, place, turn)?;
        let cube = literals.map(|literals| Cube { place, literals: sorted_set(literals) });
        Ok(cube.filter(|cube| !self.reached.contains(cube)))
    }

    /// Cuts a path at its first conjecture that holds a sample. False if there is none.
    fn withdraw(&mut self, path: &mut Vec<Obligation>) -> Result<bool, Stop> {
        for index in 0..path.len() {
            if path[index].is_conjectured && self.has_sample(&path[index].cube)? {
                path.truncate(index);
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Adds a lemma for an obligation that is blocked at a level, and drops what literals it can.
    fn learn(
        &mut self,
        Obligation { mut cube, is_conjectured }: Obligation,
        level: usize,
        needed: Vec<Expr>,
        mut support: Support,
    ) -> Result<(), Stop> {
        if !is_conjectured {
            // A cube without a sample may stay blocked for ever, so none is let in.
            let is_lasting = !self.has_sample(&cube)?;
            let mut least = Cube { place: cube.place, literals: needed };
            if !is_lasting || !self.has_sample(&least)? {
                cube = least;
            }
            let (mut order, mut kept) = (cube.literals.clone(), 0);
            order.sort_by_key(|literal| (depth(&self.samples.chc.dag, *literal), *literal));
            while let Some(literal) = order.pop().filter(|_| kept < MOST_KEPT) {
                least = cube.clone();
                least.literals.retain(|other| *other != literal);
                if least == cube || is_lasting && self.has_sample(&least)? {
                    continue;
                }
                let Answer::Blocked(needed, own) = self.ask(level - 1, Some(&least))? else {
                    kept += 1;
                    continue;
                };
                let core = Cube { place: cube.place, literals: needed };
                cube = if is_lasting && self.has_sample(&core)? { least } else { core };
                (support, kept) = (own, 0);
            }
        }
        self.samples.budget.stats().add(Counter::Lemmas, 1);
        self.samples.budget.spend(self.frames.size() / 8)?;
        self.frames.add(&mut self.samples.chc, cube, level, support);
        Ok(())
    }
}
