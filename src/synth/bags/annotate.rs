//! Joins the sites. A guess at what each site accepts gives each a goal, by weakest preconditions.
//! Then they are searched in turn, each from the states seen to reach it, and again if those grow.

use super::action::{Action, bit_of};
use super::action::{is_within, post, post_through, pre, pre_through};
use super::code::SiteId;
use super::graph::{Direction, Graph};
use super::pace::Pace;
use super::plan::{self, Plan, Writer};
use super::search::{self, Request, search};
use super::stage::{Compiled, Stage};
use crate::bdd::Bdd;
use crate::lang::Derivation;
use crate::run::Stop;
use index_vec::{IndexVec, index_vec};

/// A guess at the states that a site can cope with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Accepts {
    Anything,
    /// Those in which it is first reached: a loop must restore what held on entry.
    First,
    /// Those that could reach its goal if each had a program of its own. No site accepts more.
    Winning,
}

pub enum Outcome {
    Found(Derivation),
    /// No program is safe in this stage.
    Impossible,
    GaveUp,
}

struct Annotation<'a> {
    stage: &'a Stage<'a>,
    compiled: &'a Compiled,
    pace: &'a Pace,
    starts: IndexVec<SiteId, Bdd>,
    goals: IndexVec<SiteId, Bdd>,
    chosen: IndexVec<SiteId, Option<(Plan, Vec<Action>)>>,
}

/// With no direction, it only looks whether the guess is impossible.
pub fn annotate(
    stage: &Stage,
    compiled: &Compiled,
    accepts: Accepts,
    direction: Option<Direction>,
    pace: &Pace,
) -> Result<Outcome, Stop> {
    let (m, sites) = (stage.m, stage.sketch.sites.len());
    let [starts, goals] = [false, true].map(|value| index_vec![m.constant(value); sites]);
    let mut annotation =
        Annotation { stage, compiled, pace, starts, goals, chosen: index_vec![None; sites] };
    if accepts == Accepts::First {
        annotation.grow_starts()?;
    }
    let outcome = match (pace.setting_up(|| annotation.find_goals(accepts))?, direction) {
        (false, _) => Outcome::Impossible,
        (true, None) => Outcome::GaveUp,
        (true, Some(direction)) => annotation.solve(direction)?,
    };
    // The other guesses ask no more of a site than every solution does.
    Ok(if accepts == Accepts::First && matches!(outcome, Outcome::Impossible) {
        Outcome::GaveUp
    } else {
        outcome
    })
}

impl<'a> Annotation<'a> {
    fn graph(&self, site: SiteId) -> Graph<'a> {
        Graph {
            m: self.stage.m,
            site: &self.stage.sketch.sites[site],
            moves: self.compiled.moves[site].clone(),
        }
    }

    /// Returns whether the fixed code is safe if the guess is right.
    fn find_goals(&mut self, accepts: Accepts) -> Result<bool, Stop> {
        let (m, compiled) = (self.stage.m, self.compiled);
        let safe = pre_through(m, &compiled.main, m.constant(true), &mut |site, goal| {
            self.goals[site] = m.and(&self.goals[site], &goal)?;
            Ok(match accepts {
                Accepts::Anything => m.constant(true),
                Accepts::First => self.starts[site].clone(),
                Accepts::Winning => self.graph(site).winning(&goal)?,
            })
        })?;
        is_within(m, &compiled.entry, &safe)
    }

    fn grow_starts(&mut self) -> Result<(), Stop> {
        let (m, Annotation { compiled, pace, starts, goals, chosen, .. }) = (self.stage.m, self);
        let mut at_site = |site: SiteId, bag: Bdd| {
            starts[site] = m.or(&starts[site], &bag)?;
            let Some((_, actions)) = &chosen[site] else { return Ok(m.constant(false)) };
            // Where the program misses its goal it will be replaced, so that leads nowhere.
            m.and(&post(m, actions, &bag)?, &goals[site])
        };
        pace.setting_up(|| post_through(m, &compiled.main, compiled.entry.clone(), &mut at_site))
            .map(drop)
    }

    /// The first site whose program does not take its start to its goal.
    fn unsolved(&self) -> Result<Option<SiteId>, Stop> {
        let m = self.stage.m;
        for (site, chosen) in self.chosen.iter_enumerated() {
            let Some((_, actions)) = chosen else { return Ok(Some(site)) };
            if !is_within(m, &self.starts[site], &pre(m, actions, &self.goals[site])?)? {
                return Ok(Some(site));
            }
        }
        Ok(None)
    }

    fn solve(mut self, direction: Direction) -> Result<Outcome, Stop> {
        let (Stage { m, sketch, space, .. }, compiled) = (self.stage, self.compiled);
        let mut is_first = true;
        while is_first || !sketch.has_lone_site() {
            self.grow_starts()?;
            let Some(site) = self.pace.setting_up(|| self.unsolved())? else { break };
            let (start, goal) = (self.starts[site].clone(), self.goals[site].clone());
            let request = Request {
                start,
                goal,
                bits: space.bits.len(),
                tests: &compiled.tests[site],
                assigned: &compiled.assigned,
            };
            match search(self.graph(site), request, direction, self.pace)? {
                search::Outcome::Found(plan) => {
                    let actions = plan::actions(m, &plan, &compiled.moves[site])?;
                    self.chosen[site] = Some((plan, actions));
                }
                // Later starts rest on programs that were chosen, so they may not be necessary.
                search::Outcome::Impossible if is_first => return Ok(Outcome::Impossible),
                search::Outcome::Impossible | search::Outcome::GaveUp => {
                    return Ok(Outcome::GaveUp);
                }
            }
            is_first = false;
        }
        let (mut derivation, atom) =
            (Derivation::new(), |level| space.atoms.get(space.bits[bit_of(level)]));
        for (site, (plan, _)) in sketch.sites.iter().zip(self.chosen.into_iter().flatten()) {
            if !(Writer { problem: sketch.problem, site, atom: &atom })
                .derive(plan, &mut derivation)
            {
                return Ok(Outcome::GaveUp);
            }
        }
        Ok(Outcome::Found(derivation))
    }
}
