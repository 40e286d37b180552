//! The children of a node: one for each move, and in a hole some under tests.

use super::{NodeId, Search};
use crate::bdd::{Bdd, Level};
use crate::run::Stop;
use crate::synth::bags::action::{self, Action, cube, is_within};
use crate::synth::bags::code::{Op, ops};
use crate::synth::bags::guards::{Arm, Learner};
use crate::synth::bags::plan::{Item, Plan};
use crate::synth::bags::regular::START;

/// A cube that covers less than this share of what its move could gain only carves out a case.
const LEAST_COVERED: f64 = 1.0 / 20.0;
/// Tests that are tried because the residue begins with them.
const MOST_HINTS: usize = 2;
/// An arm is paired with so many earlier ones for the same variable.
const MOST_PAIRED: usize = 3;

/// The moves from `low` up to `high` have been tried in this pass.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cursor {
    /// The move before the last, which goes first since plans often alternate.
    repeated: Option<usize>,
    is_second_pass: bool,
    centre: usize,
    low: usize,
    high: usize,
}

pub struct Child {
    pub parent: NodeId,
    pub state: usize,
    pub arm: Arm,
    pub at: usize,
}

impl Search<'_> {
    pub(super) fn cursor(&self, id: NodeId) -> Cursor {
        let (node, moves) = (&self.nodes[id], &self.leaving[self.nodes[id].state]);
        let mut centre = moves.partition_point(|at| *at < node.at);
        while centre > 0
            && moves.get(centre).is_some_and(|at| self.are_grouped(moves[centre - 1], *at))
        {
            centre -= 1;
        }
        let earlier = node.parent.map(|parent| self.nodes[parent].at);
        let repeated =
            earlier.filter(|at| self.graph.site.hole.is_none() && moves.binary_search(at).is_ok());
        Cursor { repeated, is_second_pass: false, centre, low: centre, high: centre }
    }

    fn may_branch(&self, state: usize) -> bool {
        self.is_backward() && state == START && !self.request.tests.is_empty()
    }

    /// The moves of a hole to one variable are tried together.
    fn are_grouped(&self, left: usize, right: usize) -> bool {
        let target = |at: usize| ops(&self.graph.site.moves[at].code).find_map(Op::target);
        self.graph.site.hole.is_some() && target(left) == target(right)
    }

    fn next_group(&self, state: usize, cursor: &mut Cursor) -> Option<Vec<usize>> {
        if let Some(at) = cursor.repeated.take() {
            return Some(vec![at]);
        }
        let moves = &self.leaving[state];
        if cursor.low == 0 && cursor.high == moves.len() {
            let again = !cursor.is_second_pass && self.may_branch(state) && !moves.is_empty();
            *cursor = again.then_some(Cursor {
                is_second_pass: true,
                low: cursor.centre,
                high: cursor.centre,
                ..*cursor
            })?;
        }
        let Cursor { centre, low, high, .. } = *cursor;
        let group = if high < moves.len() && (low == 0 || high - centre <= centre - low) {
            cursor.high += 1 + moves[high + 1..]
                .iter()
                .take_while(|at| self.are_grouped(**at, moves[high]))
                .count();
            high..cursor.high
        } else {
            cursor.low -= 1 + moves[..low - 1]
                .iter()
                .rev()
                .take_while(|at| self.are_grouped(**at, moves[low - 1]))
                .count();
            cursor.low..low
        };
        Some(moves[group].to_vec())
    }

    /// The next few children of a node whose bag has this support. `None` once all are made.
    pub(super) fn children(
        &mut self,
        id: NodeId,
        support: &[Level],
        cursor: &mut Cursor,
    ) -> Result<Option<Vec<Child>>, Stop> {
        let (m, state, bag) = (self.m, self.nodes[id].state, self.nodes[id].bag.clone());
        let Some(group) = self.next_group(state, cursor) else { return Ok(None) };
        let (mut children, mut arms) =
            (Vec::new(), vec![Arm { plan: Plan::new(), bag: bag.clone() }]);
        for &at in &group {
            m.budget().spend(1)?;
            let (to, actions) = (self.graph.ends(at, self.direction).1, &self.graph.moves[at]);
            let is_idle = |action: &Action| {
                matches!(action, Action::Step(step)
                if m.is_true(&step.transfer.guard) && !step.transfer.touches(support))
            };
            let image = if !self.is_backward() {
                if !is_within(m, &bag, &action::pre(m, actions, &m.constant(true))?)? {
                    continue;
                }
                action::post(m, actions, &bag)?
            } else if to == state && actions.iter().all(is_idle) {
                continue;
            } else {
                m.and(&action::pre(m, actions, &bag)?, &self.care[to])?
            };
            let arm = Arm { plan: vec![Item::Move(at)], bag: image };
            if self.may_branch(state) && !is_within(m, &arm.bag, &bag)? {
                arms.push(arm.clone());
            }
            children.push(Child { parent: id, state: to, arm, at });
        }
        if arms.len() > 1 {
            let guarded = if cursor.is_second_pass {
                self.pairs(&arms)?
            } else {
                self.guarded(&arms, &group)?
            };
            children.extend(guarded.into_iter().map(|arm| Child {
                parent: id,
                state,
                arm,
                at: group[0],
            }));
            children.extend(self.guarded_runs(id, &arms[1..])?);
        }
        Ok(Some(children))
    }

    /// Learns from the start, as it would be once other moves had done their part for the bag.
    fn learner(&self, bag: &Bdd, moves: &[usize]) -> Result<Learner<'_>, Stop> {
        let (m, own) = (self.m, self.graph.changed_by(moves.iter().copied()));
        let mut others = m.shape(&m.simplify(bag, &self.care[START])?)?.support;
        others
            .retain(|at| self.changed.binary_search(at).is_ok() && own.binary_search(at).is_err());
        Ok(Learner {
            m,
            hidden: &self.hidden,
            examples: m.exists(&self.request.start, &cube(m, others)?)?,
        })
    }

    /// The first arm is to do nothing.
    fn guarded(&mut self, arms: &[Arm], group: &[usize]) -> Result<Vec<Arm>, Stop> {
        let (m, idle) = (self.m, &arms[0]);
        let learner = self.learner(&idle.bag, group)?;
        if let Some(tree) = learner.tree(arms)? {
            return Ok(vec![tree]);
        }
        let (mut cubes, mut found) = (Vec::new(), Vec::new());
        for arm in &arms[1..] {
            let cube = learner.cube(arm, idle)?.filter(|(_, covered)| *covered >= LEAST_COVERED);
            cubes.extend(cube.map(|(cube, _)| (cube, arm)));
        }
        if let Some((cube, arm)) = cubes.into_iter().min_by_key(|(cube, _)| cube.len()) {
            let nest = |arm: Arm, literal| arm.under(m, literal, idle.clone());
            return Ok(vec![cube.into_iter().rev().try_fold(arm.clone(), nest)?]);
        }
        for test in self.hints(&idle.bag)? {
            for (arm, value) in arms[1..].iter().flat_map(|arm| [(arm, true), (arm, false)]) {
                found.push(arm.clone().under(m, (test, value), idle.clone())?);
            }
        }
        Ok(found)
    }

    fn hints(&mut self, bag: &Bdd) -> Result<Vec<Level>, Stop> {
        let residue = self.residue(bag)?;
        let path =
            self.m.pick(&residue, |_| true).unwrap_or_default().into_iter().map(|step| step.0);
        Ok(path
            .filter(|at| self.request.tests.binary_search(at).is_ok())
            .take(MOST_HINTS)
            .collect())
    }

    /// Two arms under each test that tells a state that only one serves from one that only the other does.
    fn pairs(&mut self, arms: &[Arm]) -> Result<Vec<Arm>, Stop> {
        let (m, hints, mut found) = (self.m, self.hints(&arms[0].bag)?, Vec::new());
        for (at, arm) in arms.iter().enumerate().skip(1) {
            for other in arms[..1].iter().chain(arms[1..at].iter().rev().take(MOST_PAIRED)) {
                let mut tests = Vec::new();
                for (first, second) in [(arm, other), (other, arm)] {
                    let path =
                        m.pick(&m.minus(&first.bag, &second.bag)?, |_| false).unwrap_or_default();
                    let ones = path
                        .into_iter()
                        .filter(|step| step.1 && self.request.tests.binary_search(&step.0).is_ok());
                    tests.push(ones.map(|step| step.0).collect::<Vec<_>>());
                }
                let differing = tests
                    .concat()
                    .into_iter()
                    .filter(|at| tests.iter().any(|ones| ones.binary_search(at).is_err()));
                for (test, value) in
                    differing.chain(hints.clone()).flat_map(|at| [(at, true), (at, false)])
                {
                    found.push(arm.clone().under(m, (test, value), other.clone())?);
                }
            }
        }
        Ok(found)
    }

    /// Each arm together with all that follows it since the last record, under tests. A swap, say,
    /// is of use only whole and only sometimes.
    fn guarded_runs(&self, id: NodeId, arms: &[Arm]) -> Result<Vec<Child>, Stop> {
        let (parent, mut children) = (self.nodes[id].records.simplest, Vec::new());
        if parent == id || self.nodes[parent].state != START {
            return Ok(children);
        }
        let idle = Arm { plan: Plan::new(), bag: self.nodes[parent].bag.clone() };
        for arm in arms {
            let plan = [arm.plan.clone(), self.plan(id, Some(parent))].concat();
            let plain = |item: &Item| if let Item::Move(at) = item { Some(*at) } else { None };
            let Some(moves) = plan.iter().map(plain).collect::<Option<Vec<_>>>() else { break };
            let run = Arm { plan, bag: arm.bag.clone() };
            let tree = self.learner(&idle.bag, &moves)?.tree(&[idle.clone(), run])?;
            children.extend(tree.map(|arm| Child { parent, state: START, arm, at: moves[0] }));
        }
        Ok(children)
    }
}
