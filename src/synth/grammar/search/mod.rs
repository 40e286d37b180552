//! The tabled fixpoint: does a part derive a program that is safe from a bag, and that ends only
//! in states which are accepted?
//!
//! The table has an entry for each part and bag that is asked about. An entry in tail position is
//! won by its first accepted program. Any other lists its least end bags, small programs first.
//! Bags are finitely many, so the search ends; and the work on an entry does not grow with the
//! grammar, so for a fixed domain the time is linear in it.

mod expansion;

use super::bags::{Bag, StateId};
use super::machine::{ContextId, Summaries};
use super::nodes::{Grammar, LeafId, Mode, Part, PartId, TestId, VarSetId};
use super::program::{Program, Tree, TreeId, Trees};
use super::sites::{ClaimId, PointId, Sites};
use crate::lang::HoleId;
use crate::run::{Budget, Stop};
use index_vec::{IndexVec, define_index_type};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

define_index_type! { struct EntryId = u32; }

const ROOT: EntryId = EntryId::from_raw_unchecked(0);

/// What a program must achieve: to go on from `next` to no failure and no banned claim.
#[derive(Clone, Copy)]
pub struct Goal<'a> {
    pub next: PointId,
    pub banned: &'a FxHashSet<ClaimId>,
    pub summaries: &'a Summaries,
    pub mode: Mode,
}

/// Why there is no such program: given the summaries of these contexts, every safe one makes all
/// the arrivals of one of these lists.
#[derive(Default)]
pub struct Loss {
    pub consulted: BTreeSet<ContextId>,
    pub missed: Vec<Vec<(PointId, StateId)>>,
}

struct Entry {
    part: PartId,
    bag: Bag,
    tail: bool,
    /// The size of the program that first led here.
    base: u64,
    /// The innermost arm of an `if` that first led here, and the one round that.
    arms: [EntryId; 2],
    expanded: bool,
    results: Vec<(Bag, TreeId)>,
    shortest: usize,
    waiting: SmallVec<[(EntryId, Next); 1]>,
    /// The entries in tail position that this one asked.
    children: Vec<EntryId>,
    missed: SmallVec<[Bag; 2]>,
}

/// What an entry does with a result that it asked for.
#[derive(Clone, Copy)]
enum Next {
    Pass,
    Pick(u32),
    Fill(HoleId),
    Widen(VarSetId),
    Second(PartId),
    After(TreeId),
    AfterMove(LeafId),
    Else(TestId, PartId, Bag),
    Join(TestId, TreeId, Bag),
    Turn(TestId, Bag),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    Expand(EntryId),
    Deliver(EntryId, Bag, TreeId),
}

struct Tabulation<'a, 'g> {
    sketch: &'a mut Sites<'g>,
    grammar: &'g Grammar<'g>,
    goal: Goal<'a>,
    budget: &'a Budget,
    entries: IndexVec<EntryId, Entry>,
    table: FxHashMap<(PartId, Bag, bool), EntryId>,
    /// The size of the least program found for each result, until one is delivered.
    sizes: FxHashMap<(EntryId, Bag), Option<u64>>,
    /// By size of program, then by age.
    agenda: BinaryHeap<Reverse<(u64, u64, Event)>>,
    events: u64,
    wins: Vec<EntryId>,
    trees: Trees,
    loss: Loss,
}

pub fn search(
    sketch: &mut Sites,
    part: PartId,
    bag: Bag,
    goal: Goal,
    budget: &Budget,
) -> Result<Result<Program, Loss>, Stop> {
    let grammar = sketch.machine.grammar;
    let (entries, table, sizes, agenda, events, wins, trees, loss) = Default::default();
    let mut search = Tabulation {
        sketch,
        grammar,
        goal,
        budget,
        entries,
        table,
        sizes,
        agenda,
        events,
        wins,
        trees,
        loss,
    };
    search.open(part, bag, true, 0, [ROOT; 2]);
    search.run()
}

impl Tabulation<'_, '_> {
    fn run(mut self) -> Result<Result<Program, Loss>, Stop> {
        loop {
            if let Some((_, tree)) = self.entries[ROOT].results.first() {
                return Ok(Ok(self.trees.extract(*tree)));
            }
            self.budget.spend(3)?;
            if let Some(entry) = self.wins.pop() {
                self.announce(entry, self.entries[entry].results[0])?;
            } else if let Some(Reverse((_, _, event))) = self.agenda.pop() {
                match event {
                    Event::Expand(entry) if self.is_needless(entry) => {}
                    Event::Expand(entry) => self.expand(entry)?,
                    Event::Deliver(entry, bag, tree) => self.deliver(entry, bag, tree)?,
                }
            } else if let Some(lost) = self.lost()? {
                let missed = lost.iter().flat_map(|entry| &self.entries[*entry].missed);
                for bag in missed.copied().collect::<BTreeSet<Bag>>() {
                    let arrivals = self.sketch.arrivals([bag, Bag::EMPTY], [self.goal.next; 2]);
                    self.loss.missed.push(arrivals.collect());
                }
                return Ok(Err(self.loss));
            }
        }
    }

    fn is_won(&self, entry: EntryId) -> bool {
        self.entries[entry].tail && !self.entries[entry].results.is_empty()
    }

    fn is_needless(&self, entry: EntryId) -> bool {
        self.entries[entry].tail && self.entries[entry].arms.iter().any(|arm| self.is_won(*arm))
    }

    /// The lost entries that lost entries lead to. `None` if some were wrongly taken for needless,
    /// and are now on the agenda again.
    fn lost(&mut self) -> Result<Option<Vec<EntryId>>, Stop> {
        let (mut lost, mut seen, mut done) = (vec![ROOT], FxHashSet::from_iter([ROOT]), 0);
        while let Some(&id) = lost.get(done) {
            self.budget.spend(1 + self.entries[id].children.len() / 4)?;
            let children = self.entries[id].children.iter().copied();
            lost.extend(children.filter(|child| !self.is_won(*child) && seen.insert(*child)));
            if !self.entries[id].expanded {
                self.entries[id].arms = [ROOT; 2];
                self.schedule(self.entries[id].base, Event::Expand(id));
            }
            done += 1;
        }
        Ok(self.agenda.is_empty().then_some(lost))
    }

    fn schedule(&mut self, size: u64, event: Event) {
        self.events += 1;
        self.agenda.push(Reverse((size, self.events, event)));
    }

    fn open(
        &mut self,
        part: PartId,
        bag: Bag,
        tail: bool,
        base: u64,
        arms: [EntryId; 2],
    ) -> EntryId {
        let (expanded, results, waiting, children, missed) = Default::default();
        let shortest = usize::MAX;
        let id = self.entries.push(Entry {
            part,
            bag,
            tail,
            base,
            arms,
            expanded,
            results,
            shortest,
            waiting,
            children,
            missed,
        });
        self.table.insert((part, bag, tail), id);
        self.schedule(base, Event::Expand(id));
        id
    }

    fn accepts(&mut self, point: PointId, state: StateId) -> Result<bool, Stop> {
        let claims = self.sketch.onward(point, state, self.budget)?;
        Ok(claims.is_some_and(|claims| !claims.iter().any(|id| self.goal.banned.contains(id))))
    }

    /// Whether a program may end in this bag. If not, it counts as missed by the entry.
    fn may_end(&mut self, entry: EntryId, bag: Bag) -> Result<bool, Stop> {
        for at in 0..self.sketch.machine.bags.len(bag) {
            if !self.accepts(self.goal.next, self.sketch.machine.bags.states(bag)[at])? {
                self.entries[entry].missed.push(bag);
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The bag after a leaf. It is failed if a callee starts in a state that is not accepted.
    fn after(&mut self, leaf: LeafId, bag: Bag) -> Result<Bag, Stop> {
        let (mut entries, summaries) = (Vec::new(), self.goal.summaries);
        let end = self.sketch.machine.run(leaf, bag, summaries, &mut entries, self.budget)?;
        for entry in entries {
            let start = self.sketch.start_of(entry);
            if !self.accepts(start, entry)? {
                self.loss.missed.push(vec![(start, entry)]);
                return Ok(Bag::FAILED);
            }
            self.loss.consulted.insert(self.sketch.machine.context(entry));
        }
        Ok(end)
    }

    /// Asks for the results of a part on behalf of an entry.
    fn ask(&mut self, parent: EntryId, part: PartId, bag: Bag, next: Next) -> Result<(), Stop> {
        self.budget.spend(2)?;
        if bag == Bag::FAILED || self.is_won(parent) {
            return Ok(());
        }
        let tail = self.entries[parent].tail && !matches!(next, Next::Second(_) | Next::Turn(..));
        let shape = self.grammar.part(part);
        if let Part::Skip | Part::Leaf(_) = shape {
            let (end, tree) = match shape {
                Part::Leaf(leaf) => (self.after(leaf, bag)?, Tree::Leaf(leaf)),
                _ => (bag, Tree::Skip),
            };
            if end == Bag::FAILED || tail && !self.may_end(parent, end)? {
                return Ok(());
            }
            let tree = self.trees.add(tree, self.grammar);
            return self.resume(parent, next, if tail { Bag::EMPTY } else { end }, tree);
        }
        let id = match self.table.get(&(part, bag, tail)) {
            Some(id) => *id,
            None => self.open_below(parent, part, bag, tail, next)?,
        };
        if tail {
            self.entries[parent].children.push(id);
        }
        if !self.is_won(id) {
            self.entries[id].waiting.push((parent, next));
        }
        for at in 0..self.entries[id].results.len() {
            let (end, tree) = self.entries[id].results[at];
            self.resume(parent, next, end, tree)?;
        }
        Ok(())
    }

    fn open_below(
        &mut self,
        parent: EntryId,
        part: PartId,
        bag: Bag,
        tail: bool,
        next: Next,
    ) -> Result<EntryId, Stop> {
        self.budget.spend(4)?;
        let Entry { base, arms, .. } = self.entries[parent];
        let (before, arms) = match next {
            Next::After(first) => (self.trees.size(first), arms),
            Next::AfterMove(_) | Next::Turn(..) => (1, arms),
            Next::Else(..) | Next::Join(..) => (1, [self.entries.next_idx(), arms[0]]),
            _ => (0, arms),
        };
        let id = self.open(part, bag, tail, base.saturating_add(before), arms);
        // Stopping is tried at once, which saves a whole level of the search.
        if tail && matches!(self.grammar.part(part), Part::Hole(..)) && self.may_end(id, bag)? {
            self.entries[id].results.push((Bag::EMPTY, TreeId::SKIP));
        }
        Ok(id)
    }

    fn resume(&mut self, id: EntryId, next: Next, end: Bag, tree: TreeId) -> Result<(), Stop> {
        self.budget.spend(1)?;
        let (Entry { part, bag, .. }, machine) = (&self.entries[id], &mut self.sketch.machine);
        let (end, tree) = match next {
            Next::Pass => (end, Tree::Just(tree)),
            Next::Pick(alt) => (end, Tree::Pick(alt, tree)),
            Next::Fill(hole) => (end, Tree::Fill(hole, tree)),
            Next::Widen(vars) => {
                self.budget.spend(3 * machine.bags.len(end))?;
                (machine.widen(end, vars, *bag), Tree::Just(tree))
            }
            Next::Second(second) => return self.ask(id, second, end, Next::After(tree)),
            Next::After(first) => (end, Tree::Seq(first, tree)),
            Next::AfterMove(leaf) => {
                (end, Tree::Seq(self.trees.add(Tree::Leaf(leaf), self.grammar), tree))
            }
            Next::Else(test, no, bag) => return self.ask(id, no, bag, Next::Join(test, tree, end)),
            Next::Join(test, yes, other) => {
                (machine.bags.union(end, other), Tree::If(test, yes, tree))
            }
            Next::Turn(test, left) if machine.bags.is_within(end, *bag) => {
                (left, Tree::While(test, tree))
            }
            // This body needs a larger invariant, for which any body may then be picked.
            Next::Turn(..) => {
                let (part, larger) = (*part, machine.bags.union(*bag, end));
                return self.ask(id, part, larger, Next::Pass);
            }
        };
        self.offer(id, end, tree);
        Ok(())
    }

    /// Takes a program for an entry. In tail position it is known to be accepted.
    fn offer(&mut self, id: EntryId, end: Bag, tree: Tree) {
        if self.entries[id].tail {
            if !self.is_won(id) {
                self.entries[id].results.push((Bag::EMPTY, self.trees.add(tree, self.grammar)));
                self.wins.push(id);
            }
            return;
        }
        let size = self.trees.size_of(tree, self.grammar);
        if self.sizes.get(&(id, end)).is_none_or(|least| Some(size) < *least) {
            self.sizes.insert((id, end), Some(size));
            let event = Event::Deliver(id, end, self.trees.add(tree, self.grammar));
            self.schedule(self.entries[id].base.saturating_add(size), event);
        }
    }

    fn deliver(&mut self, id: EntryId, end: Bag, tree: TreeId) -> Result<(), Stop> {
        let (entry, bags) = (&mut self.entries[id], &self.sketch.machine.bags);
        if self.sizes.insert((id, end), None) == Some(None) {
            return Ok(());
        }
        if bags.len(end) > entry.shortest {
            self.budget.spend(entry.results.len() / 4)?;
            if entry.results.iter().any(|(other, _)| bags.is_within(*other, end)) {
                return Ok(());
            }
        }
        entry.shortest = entry.shortest.min(bags.len(end));
        entry.results.push((end, tree));
        self.announce(id, (end, tree))
    }

    fn announce(&mut self, id: EntryId, (end, tree): (Bag, TreeId)) -> Result<(), Stop> {
        for at in 0..self.entries[id].waiting.len() {
            let (parent, next) = self.entries[id].waiting[at];
            self.resume(parent, next, end, tree)?;
        }
        Ok(())
    }
}
