//! Finds the `if`s and `while`s in a machine, by folding small patterns into single regions.
//!
//! No pattern adds, drops or reorders a step of any execution.

use super::statements::{both, conditional, negated, repeat};
use super::{ControlState, Machine, StateId};
use crate::lang::{Block, Cond, Stmt, StmtKind, size_of};
use crate::run::{Budget, Stop};
use index_vec::{IndexVec, index_vec};
use std::collections::VecDeque;

/// When copies are allowed for, a machine counts as this many states larger than it is.
const SPARE: usize = 40;

/// Statements with one way in, named by their first state.
#[derive(Clone, Default)]
pub struct Region {
    pub block: VecDeque<Stmt>,
    pub end: End,
    /// The edges that lead here. The start has one from outside. With none, the region is gone.
    pub entries: usize,
}

#[derive(Clone, Default, PartialEq)]
pub enum End {
    Go(StateId),
    Branch(Cond, [StateId; 2]),
    Halt,
    /// No execution gets this far.
    #[default]
    Never,
}

#[derive(Clone)]
pub struct Regions {
    pub all: IndexVec<StateId, Region>,
    /// How many more statements may be copied.
    allowance: usize,
}

impl End {
    fn targets(&self) -> &[StateId] {
        match self {
            End::Go(next) => std::slice::from_ref(next),
            End::Branch(_, sides) => sides,
            End::Halt | End::Never => &[],
        }
    }
}

impl Regions {
    /// As few regions as it can make within `growth` times the size. If more
    /// than one is left, none of them is a copy.
    pub fn of(machine: &Machine, growth: usize, budget: &Budget) -> Result<Regions, Stop> {
        let region = |state: &ControlState| {
            let (kind, end) = match state.clone() {
                ControlState::Do(kind @ StmtKind::Assume(Cond::Const(false)), _) => {
                    (Some(kind), End::Never)
                }
                ControlState::Do(kind, next) => (Some(kind), End::Go(next)),
                ControlState::Test(Cond::Const(true), [next, _]) => (None, End::Go(next)),
                ControlState::Test(cond, sides) => (None, End::Branch(cond, sides)),
                ControlState::Halt => (None, End::Halt),
            };
            Region { block: kind.map(Stmt::unplaced).into_iter().collect(), end, entries: 0 }
        };
        let all = machine.states.iter().map(region).collect();
        let mut regions = Regions { all, allowance: (growth - 1) * (SPARE + machine.states.len()) };
        regions.count_entries();
        regions.fold(budget)?;
        let mut copied = regions.clone();
        while copied.count() > 1 && copied.copy_one() {
            copied.fold(budget)?;
        }
        Ok(if copied.count() == 1 { copied } else { regions })
    }

    pub fn count(&self) -> usize {
        self.all.iter().filter(|region| region.entries > 0).count()
    }

    /// In an order in which only the edge that closes a cycle leads back.
    fn order(&self) -> Vec<StateId> {
        let targets = |id: StateId| self.all[id].end.targets().iter().copied();
        crate::games::order::reverse_postorder(StateId::new(0), self.all.len(), targets)
    }

    fn count_entries(&mut self) {
        let mut entries = index_vec![0; self.all.len()];
        entries[StateId::new(0)] = 1;
        for id in self.order() {
            self.all[id].end.targets().iter().for_each(|next| entries[*next] += 1);
        }
        self.all.iter_mut().zip(entries).for_each(|(region, entries)| region.entries = entries);
    }

    fn fold(&mut self, budget: &Budget) -> Result<(), Stop> {
        let mut changed = true;
        while std::mem::take(&mut changed) {
            budget.spend(2 * self.all.len())?;
            for id in self.order().into_iter().rev() {
                while self.all[id].entries > 0 && self.fold_at(id) {
                    changed = true;
                }
            }
        }
        Ok(())
    }

    fn fold_at(&mut self, id: StateId) -> bool {
        match self.all[id].end.clone() {
            End::Go(next) if next == id => {
                let body = std::mem::take(&mut self.all[id].block).into();
                self.all[id].entries -= 1;
                self.close(id, repeat(Cond::Const(true), body), End::Never)
            }
            End::Go(next) if self.all[next].entries == 1 => {
                let (mut later, region) = (std::mem::take(&mut self.all[next]), &mut self.all[id]);
                // The shorter block moves, or a long row of statements would take quadratic time.
                if region.block.len() < later.block.len() {
                    region.block.drain(..).rev().for_each(|stmt| later.block.push_front(stmt));
                }
                if region.block.is_empty() {
                    region.block = later.block
                } else {
                    region.block.append(&mut later.block)
                }
                region.end = later.end;
                true
            }
            End::Branch(cond, [yes, no]) => {
                let views = [(cond.clone(), [yes, no]), (negated(cond), [no, yes])];
                let patterns = [Self::fold_loop, Self::fold_tests, Self::fold_if];
                patterns
                    .iter()
                    .any(|fold| views.iter().any(|(cond, sides)| fold(self, id, cond, *sides)))
            }
            _ => false,
        }
    }

    fn close(&mut self, id: StateId, last: Stmt, end: End) -> bool {
        self.all[id].block.push_back(last);
        self.all[id].end = end;
        true
    }

    /// The region, if only one edge leads to it and it is not the one that the edge leaves.
    fn private(&self, from: StateId, id: StateId) -> Option<&Region> {
        Some(&self.all[id]).filter(|region| id != from && region.entries == 1)
    }

    fn take(&mut self, id: StateId) -> Block {
        std::mem::take(&mut self.all[id]).block.into()
    }

    /// What comes before the test is copied to the end of the loop's body.
    fn fold_loop(&mut self, id: StateId, cond: &Cond, [body, exit]: [StateId; 2]) -> bool {
        if body != id && self.private(id, body).is_none_or(|body| body.end != End::Go(id)) {
            return false;
        }
        let prefix = self.all[id].block.make_contiguous();
        let Some(allowance) = self.allowance.checked_sub(size_of(prefix)) else { return false };
        let prefix = prefix.to_vec();
        self.allowance = allowance;
        let mut body = if body == id { Block::new() } else { self.take(body) };
        body.extend(prefix);
        self.all[id].entries -= 1;
        self.close(id, repeat(cond.clone(), body), End::Go(exit))
    }

    fn bare_test(&self, from: StateId, id: StateId) -> Option<(Cond, [StateId; 2])> {
        match self.private(from, id)? {
            Region { block, end: End::Branch(cond, sides), .. } if block.is_empty() => {
                Some((cond.clone(), *sides))
            }
            _ => None,
        }
    }

    /// Joins a test and the next one by `&&`, or the next ones on both sides by `<=>`.
    fn fold_tests(&mut self, id: StateId, cond: &Cond, [yes, no]: [StateId; 2]) -> bool {
        let Some((next, [first, second])) = self.bare_test(id, yes) else { return false };
        let (cond, sides) = if second == no {
            (both(cond.clone(), next), [first, no])
        } else if first == no {
            (both(cond.clone(), negated(next)), [second, no])
        } else if [(next.clone(), [second, first]), (negated(next.clone()), [first, second])]
            .map(Some)
            .contains(&self.bare_test(id, no))
        {
            self.take(no);
            self.all[first].entries -= 1;
            (Cond::Iff(vec![cond.clone(), next]), [first, second])
        } else {
            return false;
        };
        self.take(yes);
        self.all[sides[1]].entries -= 1;
        self.all[id].end = End::Branch(cond, sides);
        true
    }

    fn fold_if(&mut self, id: StateId, cond: &Cond, [yes, no]: [StateId; 2]) -> bool {
        let ends = [yes, no].map(|side| self.private(id, side).map(|region| region.end.clone()));
        let (then, otherwise, join) = match ends {
            _ if yes == no => (Block::new(), Block::new(), no),
            [Some(End::Never), _] => {
                let then = self.take(yes);
                return self.close(id, conditional(cond.clone(), then, Block::new()), End::Go(no));
            }
            [Some(End::Go(join)), _] if join == no => (self.take(yes), Block::new(), no),
            [Some(End::Go(join)), Some(End::Go(other))] if join == other => {
                (self.take(yes), self.take(no), join)
            }
            _ => return false,
        };
        self.all[join].entries -= 1;
        self.close(id, conditional(cond.clone(), then, otherwise), End::Go(join))
    }

    /// Gives one edge a copy of the shared region that it leads to. A region that ends in a branch
    /// may be the join that the patterns wait for, so it is copied only if there is no other.
    fn copy_one(&mut self) -> bool {
        let order = self.order();
        let mut places = index_vec![0; self.all.len()];
        order.iter().enumerate().for_each(|(place, id)| places[*id] = place);
        let edges = || {
            order
                .iter()
                .flat_map(|from| self.all[*from].end.targets().iter().map(move |to| (*from, *to)))
        };
        let mut is_head = index_vec![false; self.all.len()];
        edges().for_each(|(from, to)| is_head[to] |= places[to] <= places[from]);
        let size = |id: StateId| {
            1 + self.all[id]
                .block
                .iter()
                .map(|stmt| size_of(std::slice::from_ref(stmt)))
                .sum::<usize>()
        };
        let is_shared =
            |to: StateId| self.all[to].entries > 1 && self.all[to].end != End::Halt && !is_head[to];
        let cost = |&(_, to): &(StateId, StateId)| match self.all[to].end {
            End::Branch(..) => (true, order.len() - places[to]),
            _ => (false, size(to)),
        };
        let Some((from, to)) = edges().filter(|(_, to)| is_shared(*to)).min_by_key(cost) else {
            return false;
        };
        let Some(allowance) = self.allowance.checked_sub(size(to)) else { return false };
        self.allowance = allowance;
        let copy = self.all.push(self.all[to].clone());
        match &mut self.all[from].end {
            End::Branch(_, sides) => sides[usize::from(sides[0] != to)] = copy,
            end => *end = End::Go(copy),
        }
        self.count_entries();
        true
    }
}
