//! How the classes of a part are made from those of the parts inside it.

use super::{ClassId, Forest, Goal, GoalId, Next, Probe, Reply};
use crate::run::{Budget, Stop};
use crate::synth::grammar::bags::{Bag, StateId};
use crate::synth::grammar::machine::Summaries;
use crate::synth::grammar::nodes::{LeafId, Mode, Part, PartId, TestId};
use crate::synth::grammar::program::Tree;

impl Forest<'_, '_> {
    pub(super) fn expand(&mut self, id: GoalId, budget: &Budget) -> Result<(), Stop> {
        let (Goal { part, size, .. }, grammar) = (self.goal(id), self.grammar);
        let stay = |_: &mut Self, probe: Probe| Ok(Reply { end: probe.bag, entries: Bag::EMPTY });
        let mut alternatives: Box<dyn Iterator<Item = (Option<u32>, PartId)>> = match grammar
            .part(part)
        {
            Part::Skip => return self.add_by(id, Tree::Skip, stay),
            Part::Leaf(leaf) => {
                return self
                    .add_by(id, Tree::Leaf(leaf), |this, probe| this.run(leaf, probe, budget));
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
                return tests.iter().try_for_each(|test| self.run_loop(id, test, None, budget));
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

    pub(super) fn resume(
        &mut self,
        next: Next,
        class: ClassId,
        budget: &Budget,
    ) -> Result<(), Stop> {
        budget.spend(4 + self.probes_of(class).len())?;
        let same = |this: &mut Self, probe| this.known_reply(class, probe);
        match next {
            Next::Outside(ticket) => {
                self.answers.push((ticket, class));
                Ok(())
            }
            Next::Pass(goal, None) => self.add_by(goal, Tree::Just(class), same),
            Next::Pass(goal, Some(alt)) => self.add_by(goal, Tree::Pick(alt, class), same),
            Next::Fill(goal, hole) => self.add_by(goal, Tree::Fill(hole, class), same),
            Next::Second(goal, second, size) => {
                let replies = self.probes_of(class).iter().zip(&self.classes[class.index()].1);
                let probes = replies.map(|(probe, reply)| Probe { bag: reply.end, ..*probe });
                self.ask(second, probes.collect(), size, Next::After(goal, class), budget)
            }
            Next::After(goal, first) => {
                self.add_by(goal, Tree::Seq(first, class), |this, probe| {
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
                self.add_by(goal, Tree::If(test, yes, class), |this, probe| {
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
            Next::Loop(goal, test) => self.run_loop(goal, test, Some(class), budget),
        }
    }

    /// Runs a loop for as long as the class of its body has replies, and asks for those it lacks.
    /// A class counts only if the loop uses all its probes, so no body is counted twice.
    fn run_loop(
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
            Some(body) if missing.is_empty() => self.add(id, replies, Tree::While(test, body)),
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
                            Next::Loop(id, test),
                            budget,
                        )?;
                    }
                }
            }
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
}
