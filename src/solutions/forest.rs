//! The fixpoint over the grammar with nothing pruned: the paper's tree automaton of all solutions.
//!
//! The programs of a part are sorted into classes by what they make of a list of bags. Each
//! derivation is in at most one class of a goal, and is made in one way, so classes can be counted.

use super::sizes::Sizes;
use crate::grammar::bags::{Bag, StateId};
use crate::grammar::machine::{Machine, Summaries};
use crate::grammar::nodes::{Grammar, LeafId, Mode, Part, PartId, TestId};
use crate::grammar::program::Plan;
use crate::problem::HoleId;
use crate::run::{Budget, Stop};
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
    Turn(GoalId, TestId),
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
    pub edges: IndexVec<ClassId, Vec<Plan<ClassId>>>,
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

    fn add(&mut self, goal: GoalId, replies: Vec<Reply>, edge: Plan<ClassId>) {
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
        edge: Plan<ClassId>,
        reply: impl Fn(&mut Self, Probe) -> Result<Reply, Stop>,
    ) -> Result<(), Stop> {
        let replies = self.probes(goal).into_iter().map(|probe| reply(self, probe));
        let replies = replies.collect::<Result<Vec<_>, _>>()?;
        if replies.iter().all(|reply| reply.end != Bag::FAILED) {
            self.add(goal, replies, edge);
        }
        Ok(())
    }

    fn side(
        &mut self,
        goal: GoalId,
        test: TestId,
        side: usize,
        budget: &Budget,
    ) -> Result<Vec<Probe>, Stop> {
        let probes = self.probes(goal);
        let split = |probe: Probe| {
            Ok(Probe { bag: self.machine.split(test, probe.bag, budget)?[side], ..probe })
        };
        probes.into_iter().map(split).collect()
    }

    fn run(&mut self, leaf: LeafId, probe: Probe, budget: &Budget) -> Result<Reply, Stop> {
        let (machine, mut entries) = (&mut *self.machine, Vec::<StateId>::new());
        let summaries = self.summaries.entry(probe.returns).or_insert_with(|| {
            let mut summaries = Summaries::default();
            for left in machine.bags.states(probe.returns) {
                summaries.entry(machine.context(*left)).or_default().push(*left);
            }
            summaries
        });
        let end = machine.run(leaf, probe.bag, summaries, &mut entries, budget)?;
        Ok(Reply { end, entries: machine.bags.of(entries) })
    }

    fn expand(&mut self, id: GoalId, budget: &Budget) -> Result<(), Stop> {
        let (Goal { part, size, .. }, grammar) = (self.goal(id), self.grammar);
        let stay = |_: &mut Self, probe: Probe| Ok(Reply { end: probe.bag, entries: Bag::EMPTY });
        let mut alternatives: Box<dyn Iterator<Item = (Option<u32>, PartId)>> = match grammar
            .part(part)
        {
            Part::Skip => return self.add_by(id, Plan::Skip, stay),
            Part::Leaf(leaf) => {
                return self
                    .add_by(id, Plan::Leaf(leaf), |this, probe| this.run(leaf, probe, budget));
            }
            Part::Seq(first, second) => {
                return self.sizes.splits(size, first, second).try_for_each(|[before, after]| {
                    self.ask(
                        first,
                        self.probes(id),
                        before,
                        Next::Second(id, second, after),
                        budget,
                    )
                });
            }
            Part::If(tests, yes, no) => {
                for test in tests.iter() {
                    let probes = self.side(id, test, 0, budget)?;
                    for [first, second] in self.sizes.splits(size.map(|size| size - 1), yes, no) {
                        self.ask(
                            yes,
                            probes.clone(),
                            first,
                            Next::Else(id, test, no, second),
                            budget,
                        )?;
                    }
                }
                return Ok(());
            }
            Part::While(tests, _) if tests.only().is_some() => {
                return tests.iter().try_for_each(|test| self.turn(id, test, None, budget));
            }
            Part::Fill(hole) => {
                return self.ask(
                    grammar.filling(hole, Mode::Whole),
                    self.probes(id),
                    size,
                    Next::Fill(id, hole),
                    budget,
                );
            }
            Part::Hole(hole, room) => {
                let stop = (room.least() == 0).then(|| grammar.intern(Part::Skip));
                let rest = room.less(1).map(|rest| grammar.intern(Part::Hole(hole, rest)));
                let step = rest.map(|rest| {
                    grammar.intern(Part::Seq(grammar.intern(Part::Move(hole, None)), rest))
                });
                let compounds = grammar
                    .compounds(hole, room)
                    .take(size.map_or(usize::MAX, |size| size as usize));
                Box::new(stop.into_iter().chain(step).chain(compounds).map(|part| (None, part)))
            }
            shape => {
                Box::new(grammar.alternatives(shape).into_iter().map(|alt| (alt.pick, alt.part)))
            }
        };
        alternatives.try_for_each(|(pick, part)| {
            self.ask(part, self.probes(id), size, Next::Pass(id, pick), budget)
        })
    }

    fn resume(&mut self, next: Next, class: ClassId, budget: &Budget) -> Result<(), Stop> {
        budget.spend(4 + self.probes_of(class).len())?;
        let same = |this: &mut Self, probe| this.known_reply(class, probe);
        match next {
            Next::Outside(ticket) => {
                self.answers.push((ticket, class));
                Ok(())
            }
            Next::Pass(goal, None) => self.add_by(goal, Plan::Just(class), same),
            Next::Pass(goal, Some(alt)) => self.add_by(goal, Plan::Pick(alt, class), same),
            Next::Fill(goal, hole) => self.add_by(goal, Plan::Fill(hole, class), same),
            Next::Second(goal, second, size) => {
                let replies = self.probes_of(class).iter().zip(&self.classes[class.index()].1);
                let probes = replies.map(|(probe, reply)| Probe { bag: reply.end, ..*probe });
                self.ask(second, probes.collect(), size, Next::After(goal, class), budget)
            }
            Next::After(goal, first) => {
                self.add_by(goal, Plan::Seq(first, class), |this, probe| {
                    let before = this.known_reply(first, probe)?;
                    let after = this.known_reply(class, Probe { bag: before.end, ..probe })?;
                    Ok(Reply {
                        entries: this.machine.bags.union(before.entries, after.entries),
                        ..after
                    })
                })
            }
            Next::Else(goal, test, no, size) => {
                let probes = self.side(goal, test, 1, budget)?;
                self.ask(no, probes, size, Next::Join(goal, test, class), budget)
            }
            Next::Join(goal, test, yes) => {
                self.add_by(goal, Plan::If(test, yes, class), |this, probe| {
                    let sides = this.machine.split(test, probe.bag, budget)?;
                    let first = this.known_reply(yes, Probe { bag: sides[0], ..probe })?;
                    let second = this.known_reply(class, Probe { bag: sides[1], ..probe })?;
                    let end = this.machine.bags.union(first.end, second.end);
                    Ok(Reply {
                        end,
                        entries: this.machine.bags.union(first.entries, second.entries),
                    })
                })
            }
            Next::Turn(goal, test) => self.turn(goal, test, Some(class), budget),
        }
    }

    /// Runs a loop for as long as the class of its body has replies, and asks for those it lacks.
    /// A class counts only if the loop uses all its probes, so no body is counted twice.
    fn turn(
        &mut self,
        id: GoalId,
        test: TestId,
        body: Option<ClassId>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let (mut replies, mut used, mut missing) = (Vec::new(), Vec::new(), Vec::new());
        for probe in self.probes(id) {
            let (mut seen, mut fresh) = (probe.bag, probe.bag);
            let mut total = Reply { end: Bag::EMPTY, entries: Bag::EMPTY };
            loop {
                let [inside, left] = self.machine.split(test, fresh, budget)?;
                if inside == Bag::FAILED {
                    return Ok(());
                }
                total.end = self.machine.bags.union(total.end, left);
                let inside = Probe { bag: inside, ..probe };
                if inside.bag == Bag::EMPTY {
                    break;
                }
                let Some(reply) = body.and_then(|body| self.reply(body, inside)) else {
                    missing.push(inside);
                    break;
                };
                used.push(inside);
                let bags = &mut self.machine.bags;
                budget.spend(3 + bags.len(seen) / 2)?;
                total.entries = bags.union(total.entries, reply.entries);
                (fresh, seen) = (bags.minus(reply.end, seen), bags.union(seen, reply.end));
            }
            replies.push(total);
        }
        used.sort_unstable();
        used.dedup();
        match body {
            Some(body) if used.len() < self.probes_of(body).len() => {}
            Some(body) if missing.is_empty() => self.add(id, replies, Plan::While(test, body)),
            _ => {
                used.extend(missing);
                let questions = match (&self.guide, body) {
                    (None, _) => vec![used],
                    (Some(guide), None) => {
                        guide.get(&test).into_iter().flatten().cloned().collect()
                    }
                    (Some(_), Some(_)) => Vec::new(),
                };
                let Goal { part, size, .. } = self.goal(id);
                for probes in questions {
                    let asked = self.intern(probes.clone());
                    if let Part::While(_, body) = self.grammar.part(part)
                        && self.turns.insert((id, asked))
                    {
                        self.ask(
                            body,
                            probes,
                            size.map(|size| size - 1),
                            Next::Turn(id, test),
                            budget,
                        )?;
                    }
                }
            }
        }
        Ok(())
    }
}
