//! The solutions of a whole sketch: a class of the forest for `main` and one for each procedure.
//!
//! The summaries of a program are found by a fixed sequence of probes, each picked by the replies
//! so far. Following that sequence for all programs at once is a decision tree, so every solution
//! is under exactly one root.

use super::forest::{ClassId, Forest, Probe, Ticket};
use super::sizes::share;
use crate::run::{Budget, Stop};
use crate::synth::grammar::bags::{Bag, States};
use crate::synth::grammar::machine::{ContextId, Machine};
use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::rc::Rc;

/// A class for each body.
pub type Root = Vec<ClassId>;

/// A node of the decision tree, waiting for the classes of one body under one more probe.
#[derive(Clone)]
struct Question {
    classes: Rc<[Option<ClassId>]>,
    body: usize,
    /// The statements that the bodies with no class yet must share.
    room: Option<u64>,
}

pub struct Roots<'a, 'g> {
    pub forest: Forest<'a, 'g>,
    pub found: Vec<Root>,
    questions: IndexVec<Ticket, Question>,
}

impl<'a, 'g> Roots<'a, 'g> {
    pub fn new(forest: Forest<'a, 'g>) -> Self {
        Roots { forest, found: Vec::new(), questions: IndexVec::new() }
    }

    /// Sets out for the solutions of one size, or of any. The last search must have ended.
    pub fn seek(&mut self, size: Option<u64>, budget: &Budget) -> Result<(), Stop> {
        self.found.clear();
        self.advance(vec![None; self.forest.grammar.bodies.len()].into(), size, budget)
    }

    /// Does a little work. False if all roots are found, and their classes are whole.
    pub fn step(&mut self, budget: &Budget) -> Result<bool, Stop> {
        let Some((ticket, class)) = self.forest.answers.pop() else {
            return self.forest.step(budget);
        };
        let (Question { classes, body, room }, forest) =
            (self.questions[ticket].clone(), &self.forest);
        budget.spend(forest.probes_of(class).len())?;
        let refines = |old: ClassId| {
            forest
                .probes_of(old)
                .iter()
                .all(|probe| forest.reply(old, *probe) == forest.reply(class, *probe))
        };
        if classes[body].is_none_or(refines) {
            let mut classes = classes.to_vec();
            classes[body] = Some(class);
            self.advance(classes.into(), room, budget)?;
        }
        Ok(true)
    }

    pub fn finish(&mut self, budget: &Budget) -> Result<(), Stop> {
        while self.step(budget)? {}
        Ok(())
    }

    fn advance(
        &mut self,
        classes: Rc<[Option<ClassId>]>,
        room: Option<u64>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let unreached = classes.iter().position(Option::is_none).map(|body| (body, None));
        let needed = self.next_probe(&classes, budget)?.map(|(body, probe)| (body, Some(probe)));
        let Some((body, probe)) = needed.or(unreached) else {
            self.found.push(classes.iter().flatten().copied().collect());
            return Ok(());
        };
        let (bodies, sizes) = (&self.forest.grammar.bodies, self.forest.sizes);
        let mut probes = Vec::from_iter(probe);
        let shares: Vec<_> = if let Some(class) = classes[body] {
            probes.extend(self.forest.probes_of(class));
            vec![[self.forest.size_of(class), room]]
        } else {
            let others =
                (0..bodies.len()).filter(|other| *other != body && classes[*other].is_none());
            share(room, sizes.of(bodies[body]), sizes.of_all(others.map(|other| bodies[other])))
                .collect()
        };
        for [size, room] in shares {
            let ticket = self.questions.push(Question { classes: classes.clone(), body, room });
            self.forest.pose(bodies[body], probes.clone(), size, ticket, budget)?;
        }
        Ok(())
    }

    /// Finds the summaries as far as these classes tell, and gives the first probe that they lack.
    fn next_probe(
        &mut self,
        classes: &[Option<ClassId>],
        budget: &Budget,
    ) -> Result<Option<(usize, Probe)>, Stop> {
        let (mut starts, mut returns) = (vec![Bag::EMPTY; classes.len()], Bag::EMPTY);
        let first = self.forest.machine.starts();
        starts[0] = self.forest.machine.bags.of(first);
        let mut callers = FxHashMap::<ContextId, FxHashSet<usize>>::default();
        let mut due = BTreeSet::from_iter((starts[0] != Bag::EMPTY).then_some(0));
        while let Some(body) = due.pop_last() {
            budget.spend(10)?;
            let probe = Probe { bag: starts[body], returns };
            let Some(reply) = classes[body].and_then(|class| self.forest.reply(class, probe))
            else {
                return Ok(Some((body, probe)));
            };
            let machine = &mut *self.forest.machine;
            let add = |machine: &mut Machine, bag: &mut Bag, state| {
                let single = machine.bags.of([state]);
                let larger = machine.bags.union(*bag, single);
                std::mem::replace(bag, larger) != larger
            };
            for entry in States::from_slice(machine.bags.states(reply.entries)) {
                let callee = machine.proc(entry).map_or(0, |proc| proc.index() + 1);
                callers.entry(machine.context(entry)).or_default().insert(body);
                due.extend(add(machine, &mut starts[callee], entry).then_some(callee));
            }
            for last in States::from_slice(machine.bags.states(reply.end)) {
                let Some(proc) = machine.proc(last) else { continue };
                let left = machine.leave(proc, last, budget)?;
                if add(machine, &mut returns, left) {
                    due.extend(callers.get(&machine.context(left)).into_iter().flatten());
                }
            }
        }
        Ok(None)
    }

    /// The classes that roots lead to, each after its children unless it is among them; and
    /// whether any is.
    pub fn children_first(&self, budget: &Budget) -> Result<(Vec<ClassId>, bool), Stop> {
        let mut finished: IndexVec<ClassId, Option<bool>> =
            vec![None; self.forest.edges.len()].into();
        let mut stack: Vec<_> = self.found.iter().flatten().map(|class| (*class, false)).collect();
        let (mut order, mut has_cycle) = (Vec::new(), false);
        while let Some((class, is_leaving)) = stack.pop() {
            budget.spend(1)?;
            match finished[class] {
                _ if is_leaving => {
                    finished[class] = Some(true);
                    order.push(class);
                }
                Some(is_finished) => has_cycle |= !is_finished,
                None => {
                    finished[class] = Some(false);
                    stack.push((class, true));
                    let children = self.forest.edges[class].iter().flat_map(|edge| edge.children());
                    stack.extend(children.map(|child| (child, false)));
                }
            }
        }
        Ok((order, has_cycle))
    }
}
