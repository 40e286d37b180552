//! The fixpoint over the grammar. For a part and a goal, an entry holds the antichain of the
//! weakest preconditions of the part's programs. Entries are made on demand, small programs first.

use super::semantics::{Bag, Semantics};
use crate::bdd::Bdd;
use crate::lang::{HoleId, ProcId};
use crate::run::{HeldBags, Stop};
use crate::synth::bags::mass::Diagram;
use crate::synth::grammar::nodes::{Mode, Part, PartId, Room, TestId};
use crate::synth::grammar::program::{Program, Tree, TreeId, Trees};
use index_vec::{IndexVec, define_index_type};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::rc::Rc;

define_index_type! { struct EntryId = u32; }
define_index_type! { struct AnswerId = u32; }

struct Entry {
    part: PartId,
    goal: Bag,
    antichain: Vec<AnswerId>,
    consumers: Vec<(EntryId, Use)>,
}

struct Answer {
    entry: EntryId,
    bag: Bag,
    tree: TreeId,
    /// Whether consumers have been given it.
    is_out: bool,
    is_subsumed: bool,
}

/// What an entry does with the answers of another.
#[derive(Clone)]
enum Use {
    /// It has them too, as this alternative if a derivation records one.
    Alternative(Option<u32>),
    Filling(HoleId),
    /// Asks for what may go before them.
    After(PartId),
    Before(TreeId),
    AfterMove(HoleId, Room),
    /// They are one arm, the first if `is_yes`, and the answers of that entry are the other.
    Arm {
        tests: Rc<[TestId]>,
        is_yes: bool,
        other: EntryId,
    },
    /// They are bodies that end in this candidate for the loop's invariant.
    Body {
        test: TestId,
        body: PartId,
        invariant: Bag,
    },
}

pub struct Table<'a> {
    semantics: &'a Semantics<'a>,
    summaries: &'a IndexVec<ProcId, Bdd>,
    mode: Mode,
    index: FxHashMap<(PartId, Bag), EntryId>,
    entries: IndexVec<EntryId, Entry>,
    answers: IndexVec<AnswerId, Answer>,
    trees: Trees,
    invariants: FxHashSet<(EntryId, TestId, Bag)>,
    unopened: Vec<(EntryId, PartId)>,
    deliveries: VecDeque<(AnswerId, EntryId, Use)>,
    waiting: BinaryHeap<Reverse<(u64, AnswerId)>>,
    /// The nodes of the answers that were given out.
    held: usize,
}

impl<'a> Table<'a> {
    pub fn new(
        semantics: &'a Semantics<'a>,
        summaries: &'a IndexVec<ProcId, Bdd>,
        mode: Mode,
    ) -> Self {
        let (index, entries, answers, trees, invariants, unopened, deliveries, waiting) =
            Default::default();
        Table {
            semantics,
            summaries,
            mode,
            index,
            entries,
            answers,
            trees,
            invariants,
            unopened,
            deliveries,
            waiting,
            held: 0,
        }
    }

    /// A program of the part whose precondition will do, or else the preconditions of all.
    pub fn solve(
        &mut self,
        part: PartId,
        goal: Bag,
        will_do: impl Fn(&Bag) -> Result<bool, Stop>,
    ) -> Result<Result<Program, Vec<Bag>>, Stop> {
        let (root, mut looked_at) = (self.entry(part, goal), 0);
        loop {
            for answer in self.answers.raw[looked_at..].iter().filter(|answer| answer.entry == root)
            {
                if will_do(&answer.bag)? {
                    return Ok(Ok(self.trees.extract(answer.tree)));
                }
            }
            looked_at = self.answers.len();
            if !self.advance()? {
                let bags =
                    self.entries[root].antichain.iter().map(|id| self.answers[*id].bag.clone());
                return Ok(Err(bags.collect()));
            }
        }
    }

    /// False at the fixpoint.
    fn advance(&mut self) -> Result<bool, Stop> {
        self.semantics.m.budget().spend(3)?;
        if let Some((entry, part)) = self.unopened.pop() {
            self.open(entry, part)?;
        } else if let Some((answer, to, usage)) = self.deliveries.pop_front() {
            if !self.answers[answer].is_subsumed {
                self.deliver(answer, to, usage)?;
            }
        } else if let Some(Reverse((_, id))) = self.waiting.pop() {
            self.answers[id].is_out = true;
            self.report(id)?;
            let consumers = self.entries[self.answers[id].entry].consumers.iter();
            self.deliveries.extend(consumers.map(|(to, usage)| (id, *to, usage.clone())));
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    /// Counts an iteration if the answer is one of a rule or a hole.
    fn report(&mut self, id: AnswerId) -> Result<(), Stop> {
        let (Semantics { m, grammar, .. }, answer) = (self.semantics, &self.answers[id]);
        let diagram = Diagram::of(m, &answer.bag.states)?;
        self.held += diagram.size();
        let rule = match grammar.part(self.entries[answer.entry].part) {
            Part::Or(choice) => {
                grammar.problem.rules.get(choice.index()).map(|rule| &rule.name[..])
            }
            part => matches!(part, Part::Hole(..)).then_some("??"),
        };
        if let Some(rule) = rule {
            let log2_states = diagram.log2_states(self.semantics.bits());
            let bags =
                HeldBags { rule: rule.into(), count: self.answers.len() as u64, log2_states };
            m.budget().stats().iteration_of_bags(
                "bags, table",
                self.entries.len(),
                self.held,
                bags,
            );
        }
        Ok(())
    }

    fn entry(&mut self, part: PartId, goal: Bag) -> EntryId {
        *self.index.entry((part, goal.clone())).or_insert_with(|| {
            self.unopened.push((self.entries.next_idx(), part));
            self.entries.push(Entry { part, goal, antichain: Vec::new(), consumers: Vec::new() })
        })
    }

    fn given_out(&self, entry: EntryId) -> Vec<AnswerId> {
        self.entries[entry]
            .antichain
            .iter()
            .copied()
            .filter(|id| self.answers[*id].is_out)
            .collect()
    }

    fn ask(&mut self, part: PartId, goal: Bag, to: EntryId, usage: Use) {
        let from = self.entry(part, goal);
        self.deliveries.extend(self.given_out(from).into_iter().map(|id| (id, to, usage.clone())));
        self.entries[from].consumers.push((to, usage));
    }

    fn open(&mut self, id: EntryId, part: PartId) -> Result<(), Stop> {
        let (grammar, goal) = (self.semantics.grammar, self.entries[id].goal.clone());
        match grammar.part(part) {
            Part::Skip => self.add(id, goal, Tree::Skip)?,
            Part::Leaf(leaf) => {
                self.add(
                    id,
                    self.semantics.before_leaf(leaf, &goal, self.summaries)?,
                    Tree::Leaf(leaf),
                )?;
            }
            Part::Seq(first, second) => self.ask(second, goal, id, Use::After(first)),
            Part::If(tests, yes, no) => self.branch(id, tests.iter().collect(), [yes, no]),
            Part::While(tests, body) => {
                for test in tests.iter() {
                    let invariant =
                        self.semantics.before_test(test, &self.semantics.anything(), &goal)?;
                    self.try_invariant(id, test, body, invariant);
                }
            }
            Part::Fill(hole) => {
                self.ask(grammar.filling(hole, self.mode), goal, id, Use::Filling(hole))
            }
            Part::Hole(hole, room) => {
                self.add(id, goal.clone(), Tree::Skip)?;
                if let Some(rest) = room.less(1) {
                    self.ask(
                        grammar.intern(Part::Hole(hole, rest)),
                        goal.clone(),
                        id,
                        Use::AfterMove(hole, room),
                    );
                }
                self.branch(id, grammar.final_tests(hole, room).collect(), [part; 2]);
                for compound in grammar.compounds(hole, room) {
                    self.semantics.m.budget().spend(5)?;
                    self.ask(compound, goal.clone(), id, Use::Alternative(None));
                }
            }
            choice @ (Part::Or(_) | Part::Compound(..) | Part::Move(..)) => {
                for alt in grammar.alternatives(choice) {
                    self.ask(alt.part, goal.clone(), id, Use::Alternative(alt.pick));
                }
            }
        }
        Ok(())
    }

    fn branch(&mut self, id: EntryId, tests: Rc<[TestId]>, [yes, no]: [PartId; 2]) {
        let goal = self.entries[id].goal.clone();
        for (own, other, is_yes) in
            [(yes, no, true), (no, yes, false)].into_iter().filter(|_| !tests.is_empty())
        {
            let other = self.entry(other, goal.clone());
            self.ask(own, goal.clone(), id, Use::Arm { tests: tests.clone(), is_yes, other });
        }
    }

    fn try_invariant(&mut self, id: EntryId, test: TestId, body: PartId, invariant: Bag) {
        if self.invariants.insert((id, test, invariant.clone())) {
            self.ask(body, invariant.clone(), id, Use::Body { test, body, invariant });
        }
    }

    fn deliver(&mut self, answer: AnswerId, to: EntryId, usage: Use) -> Result<(), Stop> {
        let (semantics, bag, tree) =
            (self.semantics, self.answers[answer].bag.clone(), self.answers[answer].tree);
        match usage {
            Use::Alternative(pick) => {
                self.add(to, bag, pick.map_or(Tree::Just(tree), |alt| Tree::Pick(alt, tree)))?
            }
            Use::Filling(hole) => self.add(to, bag, Tree::Fill(hole, tree))?,
            Use::After(first) => self.ask(first, bag, to, Use::Before(tree)),
            Use::Before(rest) => self.add(to, bag, Tree::Seq(tree, rest))?,
            Use::AfterMove(hole, room) => {
                for leaf in semantics.grammar.moves(hole, room) {
                    let before = semantics.before_leaf(leaf, &bag, self.summaries)?;
                    let first = self.trees.add(Tree::Leaf(leaf), semantics.grammar);
                    self.add(to, before, Tree::Seq(first, tree))?;
                }
            }
            Use::Arm { tests, is_yes, other } => {
                for other in self.given_out(other) {
                    let [yes, no] = if is_yes { [answer, other] } else { [other, answer] };
                    for test in tests.iter().copied() {
                        let (yes, no) = (&self.answers[yes], &self.answers[no]);
                        let before = semantics.before_test(test, &yes.bag, &no.bag)?;
                        self.add(to, before, Tree::If(test, yes.tree, no.tree))?;
                    }
                }
            }
            Use::Body { test, body, invariant } => {
                let before = semantics.before_test(test, &bag, &self.entries[to].goal)?;
                if invariant.is_within(semantics.m, &before)? {
                    self.add(to, before, Tree::While(test, tree))?;
                } else {
                    self.try_invariant(to, test, body, invariant.meet(semantics.m, &before)?);
                }
            }
        }
        Ok(())
    }

    fn add(&mut self, entry: EntryId, bag: Bag, tree: Tree) -> Result<(), Stop> {
        let m = self.semantics.m;
        for other in self.entries[entry].antichain.iter().rev() {
            if bag.is_within(m, &self.answers[*other].bag)? {
                return Ok(());
            }
        }
        for other in &self.entries[entry].antichain {
            self.answers[*other].is_subsumed = self.answers[*other].bag.is_within(m, &bag)?;
        }
        let tree = self.trees.add(tree, self.semantics.grammar);
        let id = self.answers.push(Answer { entry, bag, tree, is_out: false, is_subsumed: false });
        self.entries[entry].antichain.retain(|other| !self.answers[*other].is_subsumed);
        self.entries[entry].antichain.push(id);
        self.waiting.push(Reverse((self.trees.size(tree), id)));
        Ok(())
    }
}
