//! The fixpoint over the grammar with nothing pruned: the paper's tree automaton of all solutions.
//!
//! It is built as a packed parse forest is, by a chart of goals and the classes that meet them.
//! The programs of a part are sorted into classes by what they make of a list of bags. Each
//! derivation is in at most one class of a goal, and is made in one way, so classes can be counted.

mod expansion;

use super::sizes::Sizes;
use crate::lang::HoleId;
use crate::run::{Budget, Stop};
use crate::synth::grammar::bags::Bag;
use crate::synth::grammar::machine::{Machine, Summaries};
use crate::synth::grammar::nodes::{Grammar, PartId, TestId};
use crate::synth::grammar::program::Tree;
use index_vec::{IndexVec, define_index_type};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::collections::VecDeque;

define_index_type! { pub struct ClassId = u32; }
define_index_type! { pub struct GoalId = u32; }
define_index_type! { struct ProbesId = u32; }
define_index_type! {
    /// A question from outside the forest.
    pub struct Ticket = u32;
}

/// A bag to start from, and the states that calls are known to return in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Probe {
    pub bag: Bag,
    pub returns: Bag,
}

/// The bag that a probe ends in, and the states that callees start in on the way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Reply {
    pub end: Bag,
    pub entries: Bag,
}

/// The programs of a part that fail on no probe: of one size, or of any.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Goal {
    part: PartId,
    probes: ProbesId,
    size: Option<u64>,
}

#[derive(Default)]
struct Progress {
    announced: Vec<ClassId>,
    waiting: Vec<Next>,
}

/// What to do with each class of a goal.
#[derive(Clone, Copy)]
enum Next {
    Outside(Ticket),
    Pass(GoalId, Option<u32>),
    Fill(GoalId, HoleId),
    Second(GoalId, PartId, Option<u64>),
    After(GoalId, ClassId),
    Else(GoalId, TestId, PartId, Option<u64>),
    Join(GoalId, TestId, ClassId),
    Loop(GoalId, TestId),
}

enum Event {
    Expand(GoalId),
    Announce(ClassId),
}

pub struct Forest<'a, 'g> {
    pub machine: &'a mut Machine<'g>,
    pub grammar: &'g Grammar<'g>,
    pub sizes: &'a Sizes<'g>,
    /// For each class, the ways to make its programs.
    pub edges: IndexVec<ClassId, Vec<Tree<ClassId>>>,
    /// The classes found for questions from outside, until they are taken.
    pub answers: Vec<(Ticket, ClassId)>,
    /// If set, a loop's body is asked only about these probes, and the forest is a part of the whole.
    pub guide: Option<FxHashMap<TestId, FxHashSet<Vec<Probe>>>>,
    /// Each list is in order, and holds no empty bag.
    probes: IndexSet<Box<[Probe]>, FxBuildHasher>,
    goals: IndexMap<Goal, Progress, FxBuildHasher>,
    classes: IndexSet<(GoalId, Box<[Reply]>), FxBuildHasher>,
    /// The probes that the body of each loop has been asked about.
    turns: FxHashSet<(GoalId, ProbesId)>,
    summaries: FxHashMap<Bag, Summaries>,
    events: VecDeque<Event>,
}

impl<'a, 'g> Forest<'a, 'g> {
    pub fn new(machine: &'a mut Machine<'g>, sizes: &'a Sizes<'g>) -> Self {
        let (edges, answers, guide, probes, goals, classes, turns, summaries, events) =
            Default::default();
        let grammar = machine.grammar;
        Forest {
            machine,
            grammar,
            sizes,
            edges,
            answers,
            guide,
            probes,
            goals,
            classes,
            turns,
            summaries,
            events,
        }
    }

    /// Its classes come as [`answers`](Self::answers), now or after further steps.
    pub fn pose(
        &mut self,
        part: PartId,
        probes: Vec<Probe>,
        size: Option<u64>,
        ticket: Ticket,
        budget: &Budget,
    ) -> Result<(), Stop> {
        self.ask(part, probes, size, Next::Outside(ticket), budget)
    }

    /// Does a little work. False if none was left.
    pub fn step(&mut self, budget: &Budget) -> Result<bool, Stop> {
        budget.spend(2)?;
        match self.events.pop_front() {
            None => return Ok(false),
            Some(Event::Expand(goal)) => self.expand(goal, budget)?,
            Some(Event::Announce(class)) => {
                let goal = self.classes[class.index()].0.index();
                self.goals[goal].announced.push(class);
                for at in 0..self.goals[goal].waiting.len() {
                    self.resume(self.goals[goal].waiting[at], class, budget)?;
                }
            }
        }
        Ok(true)
    }

    pub fn size_of(&self, class: ClassId) -> Option<u64> {
        self.goal(self.classes[class.index()].0).size
    }

    pub fn part_of(&self, class: ClassId) -> PartId {
        self.goal(self.classes[class.index()].0).part
    }

    /// The probes that a class is told from others by.
    pub fn probes_of(&self, class: ClassId) -> &[Probe] {
        &self.probes[self.goal(self.classes[class.index()].0).probes.index()]
    }

    pub fn reply(&self, class: ClassId, probe: Probe) -> Option<Reply> {
        if probe.bag == Bag::EMPTY {
            return Some(Reply { end: Bag::EMPTY, entries: Bag::EMPTY });
        }
        let at = self.probes_of(class).binary_search(&probe).ok()?;
        Some(self.classes[class.index()].1[at])
    }

    fn known_reply(&self, class: ClassId, probe: Probe) -> Result<Reply, Stop> {
        self.reply(class, probe).ok_or_else(|| Stop::internal("a class lacks a probe"))
    }

    fn goal(&self, id: GoalId) -> Goal {
        *self.goals.get_index(id.index()).expect("goals are never removed").0
    }

    fn probes(&self, id: GoalId) -> Vec<Probe> {
        self.probes[self.goal(id).probes.index()].to_vec()
    }

    fn intern(&mut self, mut probes: Vec<Probe>) -> ProbesId {
        probes.retain(|probe| probe.bag != Bag::EMPTY);
        probes.sort_unstable();
        probes.dedup();
        ProbesId::new(self.probes.insert_full(probes.into()).0)
    }

    fn ask(
        &mut self,
        part: PartId,
        probes: Vec<Probe>,
        size: Option<u64>,
        next: Next,
        budget: &Budget,
    ) -> Result<(), Stop> {
        budget.spend(4 + probes.len() / 2)?;
        let fits = size.is_none_or(|size| self.sizes.of(part).contains(&size));
        if !fits || probes.iter().any(|probe| probe.bag == Bag::FAILED) {
            return Ok(());
        }
        let probes = self.intern(probes);
        let entry = self.goals.entry(Goal { part, probes, size });
        let goal = entry.index();
        entry.or_insert_with(|| {
            self.events.push_back(Event::Expand(GoalId::new(goal)));
            Progress::default()
        });
        self.goals[goal].waiting.push(next);
        (0..self.goals[goal].announced.len())
            .try_for_each(|at| self.resume(next, self.goals[goal].announced[at], budget))
    }

    fn add(&mut self, goal: GoalId, replies: Vec<Reply>, edge: Tree<ClassId>) {
        let (class, is_new) = self.classes.insert_full((goal, replies.into()));
        if is_new {
            self.events.push_back(Event::Announce(self.edges.push(Vec::new())));
        }
        self.edges[class].push(edge);
    }

    /// Adds an edge whose reply to each probe of the goal is made by a function.
    fn add_by(
        &mut self,
        goal: GoalId,
        edge: Tree<ClassId>,
        reply: impl Fn(&mut Self, Probe) -> Result<Reply, Stop>,
    ) -> Result<(), Stop> {
        let replies = self.probes(goal).into_iter().map(|probe| reply(self, probe));
        let replies = replies.collect::<Result<Vec<_>, _>>()?;
        if replies.iter().all(|reply| reply.end != Bag::FAILED) {
            self.add(goal, replies, edge);
        }
        Ok(())
    }
}
