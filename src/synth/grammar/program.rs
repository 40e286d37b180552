//! Programs of a grammar, with equal subprograms shared: one may be exponentially long.

use super::bags::{Bag, StateId};
use super::machine::{Machine, Summaries};
use super::nodes::{Grammar, LeafId, TestId};
use crate::lang::{Arm, Block, Derivation, HoleId, Pick, Stmt, StmtKind, size_of};
use crate::run::{Budget, Stop};
use index_vec::{IndexVec, define_index_type, index_vec};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

define_index_type! { pub struct PlanId = u32; }

impl PlanId {
    pub const SKIP: Self = Self::from_raw_unchecked(0);
}

/// One program, made of earlier ones.
#[derive(Clone, Copy, Debug)]
pub enum Plan<Id = PlanId> {
    Skip,
    Leaf(LeafId),
    Just(Id),
    Seq(Id, Id),
    If(TestId, Id, Id),
    While(TestId, Id),
    Pick(u32, Id),
    Fill(HoleId, Id),
}

impl<Id: Copy> Plan<Id> {
    pub fn children(self) -> impl DoubleEndedIterator<Item = Id> {
        let children = match self {
            Plan::Skip | Plan::Leaf(_) => [None, None],
            Plan::Seq(first, second) | Plan::If(_, first, second) => [Some(first), Some(second)],
            Plan::Just(inner)
            | Plan::While(_, inner)
            | Plan::Pick(_, inner)
            | Plan::Fill(_, inner) => [Some(inner), None],
        };
        children.into_iter().flatten()
    }

    /// Visits the children in order.
    pub fn map<To>(self, mut child: impl FnMut(Id) -> To) -> Plan<To> {
        match self {
            Plan::Skip => Plan::Skip,
            Plan::Leaf(leaf) => Plan::Leaf(leaf),
            Plan::Just(inner) => Plan::Just(child(inner)),
            Plan::Seq(first, second) => Plan::Seq(child(first), child(second)),
            Plan::If(test, yes, no) => Plan::If(test, child(yes), child(no)),
            Plan::While(test, body) => Plan::While(test, child(body)),
            Plan::Pick(alt, inner) => Plan::Pick(alt, child(inner)),
            Plan::Fill(hole, inner) => Plan::Fill(hole, child(inner)),
        }
    }

    /// The statements that are not in a child.
    pub fn own_size(self, grammar: &Grammar) -> u64 {
        match self {
            Plan::Leaf(leaf) => size_of(&grammar.leaves[leaf].block) as u64,
            Plan::If(..) | Plan::While(..) => 1,
            _ => 0,
        }
    }
}

/// Each plan with its number of statements.
#[derive(Clone)]
pub struct Plans(IndexVec<PlanId, (Plan, u64)>);

impl Default for Plans {
    fn default() -> Self {
        Plans(index_vec![(Plan::Skip, 0)])
    }
}

impl Plans {
    pub fn size(&self, id: PlanId) -> u64 {
        self.0[id].1
    }

    pub fn size_of(&self, plan: Plan, grammar: &Grammar) -> u64 {
        plan.children()
            .fold(plan.own_size(grammar), |sum, child| sum.saturating_add(self.size(child)))
    }

    pub fn add(&mut self, plan: Plan, grammar: &Grammar) -> PlanId {
        self.0.push((plan, self.size_of(plan, grammar)))
    }

    /// The program at a root, without the plans that it does not use.
    pub fn extract(&self, root: PlanId) -> Program {
        let (mut used, mut todo) = (BTreeSet::new(), vec![root]);
        while let Some(id) = todo.pop() {
            if used.insert(id) {
                todo.extend(self.0[id].0.children());
            }
        }
        let (mut plans, mut moved) = (Plans::default(), FxHashMap::default());
        for id in used {
            let (plan, size) = self.0[id];
            let new = plans.0.push((plan.map(|child| moved[&child]), size));
            moved.insert(id, new);
        }
        Program { plans, root: moved[&root] }
    }
}

#[derive(Clone)]
pub struct Program {
    plans: Plans,
    root: PlanId,
}

/// What is left to do with the current bag.
enum Task {
    Run(PlanId),
    /// Set it aside, and run the other arm on this bag.
    Else(PlanId, Bag),
    Join(Bag),
    /// It has come through a loop's body. This bag went into the test, and that one left the loop.
    Turn(PlanId, Bag, Bag),
    Remember(PlanId, Bag),
}

impl Program {
    pub fn size(&self) -> u64 {
        self.plans.size(self.root)
    }

    /// Whether each hole keeps to its `size`.
    pub fn fits(&self, grammar: &Grammar) -> bool {
        self.plans.0.iter().all(|(plan, size)| match plan {
            Plan::Fill(hole, _) => {
                grammar.problem.holes[*hole].size.is_none_or(|most| *size <= most.into())
            }
            _ => true,
        })
    }

    /// Whether a hole has a loop with an empty body.
    pub fn spins(&self, grammar: &Grammar) -> bool {
        self.plans.0.iter().any(|(plan, size)| {
            matches!(plan, Plan::While(test, _) if *size == 1 && grammar.tests[*test].in_hole)
        })
    }

    /// The bag that the program ends in. Adds the states that callees start in to `entries`.
    pub fn run(
        &self,
        machine: &mut Machine,
        mut bag: Bag,
        summaries: &Summaries,
        entries: &mut Vec<StateId>,
        budget: &Budget,
    ) -> Result<Bag, Stop> {
        let (mut tasks, mut known) = (vec![Task::Run(self.root)], FxHashMap::default());
        while let Some(task) = tasks.pop().filter(|_| bag != Bag::FAILED) {
            budget.spend(1)?;
            match task {
                Task::Run(_) if bag == Bag::EMPTY => {}
                Task::Run(id) => match self.plans.0[id].0 {
                    Plan::Skip => {}
                    Plan::Leaf(leaf) => bag = machine.run(leaf, bag, summaries, entries, budget)?,
                    Plan::Just(inner) => tasks.push(Task::Run(inner)),
                    Plan::Seq(first, second) => tasks.extend([second, first].map(Task::Run)),
                    Plan::If(test, yes, no) => {
                        let sides = machine.split(test, bag, budget)?;
                        tasks.extend([Task::Else(no, sides[1]), Task::Run(yes)]);
                        bag = sides[0];
                    }
                    Plan::While(test, body) => {
                        let sides = machine.split(test, bag, budget)?;
                        tasks.extend([Task::Turn(id, bag, sides[1]), Task::Run(body)]);
                        bag = sides[0];
                    }
                    Plan::Pick(_, inner) | Plan::Fill(_, inner) => match known.get(&(id, bag)) {
                        Some(end) => bag = *end,
                        None => tasks.extend([Task::Remember(id, bag), Task::Run(inner)]),
                    },
                },
                Task::Else(no, other) => {
                    tasks.extend([Task::Join(std::mem::replace(&mut bag, other)), Task::Run(no)]);
                }
                Task::Join(other) => bag = machine.bags.union(bag, other),
                Task::Turn(_, head, left) if machine.bags.is_within(bag, head) => bag = left,
                Task::Turn(id, head, _) => {
                    bag = machine.bags.union(bag, head);
                    tasks.push(Task::Run(id));
                }
                Task::Remember(id, start) => drop(known.insert((id, start), bag)),
            }
        }
        Ok(bag)
    }

    /// Appends the picks that lead to this program.
    pub fn derive(
        &self,
        grammar: &Grammar,
        derivation: &mut Derivation,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let mut todo = vec![self.root];
        while let Some(id) = todo.pop() {
            budget.spend(1)?;
            match self.plans.0[id].0 {
                Plan::Skip => {}
                Plan::Leaf(leaf) => derivation.extend_from_slice(&grammar.leaves[leaf].picks),
                Plan::Seq(first, second) => todo.extend([second, first]),
                Plan::If(test, yes, no) => {
                    derivation.extend_from_slice(&grammar.tests[test].picks);
                    todo.extend([no, yes]);
                }
                Plan::While(test, body) => {
                    derivation.extend_from_slice(&grammar.tests[test].picks);
                    todo.push(body);
                }
                Plan::Just(inner) => todo.push(inner),
                Plan::Pick(alt, inner) => {
                    derivation.push(Pick::Alt(alt as usize));
                    todo.push(inner);
                }
                Plan::Fill(_, inner) => {
                    derivation.push(Pick::Fill(self.block(inner, grammar, budget)?))
                }
            }
        }
        Ok(())
    }

    fn block(&self, root: PlanId, grammar: &Grammar, budget: &Budget) -> Result<Block, Stop> {
        let arm = |test: TestId, body| {
            let (test, body) = (&grammar.tests[test], self.block(body, grammar, budget)?);
            Ok(Arm { span: test.span, cond: test.cond.clone(), body })
        };
        let (mut block, mut todo) = (Block::new(), vec![root]);
        while let Some(id) = todo.pop() {
            budget.spend(3)?;
            match self.plans.0[id].0 {
                Plan::Skip => {}
                Plan::Leaf(leaf) => block.extend_from_slice(&grammar.leaves[leaf].block),
                Plan::Seq(first, second) => todo.extend([second, first]),
                Plan::If(test, yes, no) => {
                    let kind =
                        StmtKind::If(vec![arm(test, yes)?], self.block(no, grammar, budget)?);
                    block.push(Stmt { span: grammar.tests[test].span, kind });
                }
                Plan::While(test, body) => {
                    let kind = StmtKind::While(arm(test, body)?);
                    block.push(Stmt { span: grammar.tests[test].span, kind });
                }
                Plan::Just(inner) | Plan::Pick(_, inner) | Plan::Fill(_, inner) => todo.push(inner),
            }
        }
        Ok(block)
    }
}
