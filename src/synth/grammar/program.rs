//! Programs of a grammar, with equal subprograms shared: one may be exponentially long.

use super::bags::{Bag, StateId};
use super::machine::{Machine, Summaries};
use super::nodes::{Grammar, LeafId, TestId};
use crate::lang::{Arm, Block, Derivation, HoleId, Pick, Stmt, StmtKind, size_of};
use crate::run::{Budget, Stop};
use index_vec::{IndexVec, define_index_type, index_vec};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

define_index_type! { pub struct TreeId = u32; }

impl TreeId {
    pub const SKIP: Self = Self::from_raw_unchecked(0);
}

/// One program, made of earlier ones.
#[derive(Clone, Copy, Debug)]
pub enum Tree<Id = TreeId> {
    Skip,
    Leaf(LeafId),
    Just(Id),
    Seq(Id, Id),
    If(TestId, Id, Id),
    While(TestId, Id),
    Pick(u32, Id),
    Fill(HoleId, Id),
}

impl<Id: Copy> Tree<Id> {
    pub fn children(self) -> impl DoubleEndedIterator<Item = Id> {
        let children = match self {
            Tree::Skip | Tree::Leaf(_) => [None, None],
            Tree::Seq(first, second) | Tree::If(_, first, second) => [Some(first), Some(second)],
            Tree::Just(inner)
            | Tree::While(_, inner)
            | Tree::Pick(_, inner)
            | Tree::Fill(_, inner) => [Some(inner), None],
        };
        children.into_iter().flatten()
    }

    /// Visits the children in order.
    pub fn map<To>(self, mut child: impl FnMut(Id) -> To) -> Tree<To> {
        match self {
            Tree::Skip => Tree::Skip,
            Tree::Leaf(leaf) => Tree::Leaf(leaf),
            Tree::Just(inner) => Tree::Just(child(inner)),
            Tree::Seq(first, second) => Tree::Seq(child(first), child(second)),
            Tree::If(test, yes, no) => Tree::If(test, child(yes), child(no)),
            Tree::While(test, body) => Tree::While(test, child(body)),
            Tree::Pick(alt, inner) => Tree::Pick(alt, child(inner)),
            Tree::Fill(hole, inner) => Tree::Fill(hole, child(inner)),
        }
    }

    /// The statements that are not in a child.
    pub fn own_size(self, grammar: &Grammar) -> u64 {
        match self {
            Tree::Leaf(leaf) => size_of(&grammar.leaves[leaf].block) as u64,
            Tree::If(..) | Tree::While(..) => 1,
            _ => 0,
        }
    }
}

/// Each tree with its number of statements.
#[derive(Clone)]
pub struct Trees(IndexVec<TreeId, (Tree, u64)>);

impl Default for Trees {
    fn default() -> Self {
        Trees(index_vec![(Tree::Skip, 0)])
    }
}

impl Trees {
    pub fn size(&self, id: TreeId) -> u64 {
        self.0[id].1
    }

    pub fn size_of(&self, tree: Tree, grammar: &Grammar) -> u64 {
        tree.children()
            .fold(tree.own_size(grammar), |sum, child| sum.saturating_add(self.size(child)))
    }

    pub fn add(&mut self, tree: Tree, grammar: &Grammar) -> TreeId {
        self.0.push((tree, self.size_of(tree, grammar)))
    }

    /// The program at a root, without the trees that it does not use.
    pub fn extract(&self, root: TreeId) -> Program {
        let (mut used, mut todo) = (BTreeSet::new(), vec![root]);
        while let Some(id) = todo.pop() {
            if used.insert(id) {
                todo.extend(self.0[id].0.children());
            }
        }
        let (mut trees, mut moved) = (Trees::default(), FxHashMap::default());
        for id in used {
            let (tree, size) = self.0[id];
            let new = trees.0.push((tree.map(|child| moved[&child]), size));
            moved.insert(id, new);
        }
        Program { trees, root: moved[&root] }
    }
}

#[derive(Clone)]
pub struct Program {
    trees: Trees,
    root: TreeId,
}

/// What is left to do with the current bag.
enum Task {
    Run(TreeId),
    /// Set it aside, and run the other arm on this bag.
    Else(TreeId, Bag),
    Join(Bag),
    /// It has come through a loop's body. This bag went into the test, and that one left the loop.
    Turn(TreeId, Bag, Bag),
    Remember(TreeId, Bag),
}

impl Program {
    pub fn size(&self) -> u64 {
        self.trees.size(self.root)
    }

    /// Whether each hole keeps to its `size`.
    pub fn fits(&self, grammar: &Grammar) -> bool {
        self.trees.0.iter().all(|(tree, size)| match tree {
            Tree::Fill(hole, _) => {
                grammar.problem.holes[*hole].size.is_none_or(|most| *size <= most.into())
            }
            _ => true,
        })
    }

    /// Whether a hole has a loop with an empty body.
    pub fn spins(&self, grammar: &Grammar) -> bool {
        self.trees.0.iter().any(|(tree, size)| {
            matches!(tree, Tree::While(test, _) if *size == 1 && grammar.tests[*test].in_hole)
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
                Task::Run(id) => match self.trees.0[id].0 {
                    Tree::Skip => {}
                    Tree::Leaf(leaf) => bag = machine.run(leaf, bag, summaries, entries, budget)?,
                    Tree::Just(inner) => tasks.push(Task::Run(inner)),
                    Tree::Seq(first, second) => tasks.extend([second, first].map(Task::Run)),
                    Tree::If(test, yes, no) => {
                        let sides = machine.split(test, bag, budget)?;
                        tasks.extend([Task::Else(no, sides[1]), Task::Run(yes)]);
                        bag = sides[0];
                    }
                    Tree::While(test, body) => {
                        let sides = machine.split(test, bag, budget)?;
                        tasks.extend([Task::Turn(id, bag, sides[1]), Task::Run(body)]);
                        bag = sides[0];
                    }
                    Tree::Pick(_, inner) | Tree::Fill(_, inner) => match known.get(&(id, bag)) {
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
            match self.trees.0[id].0 {
                Tree::Skip => {}
                Tree::Leaf(leaf) => derivation.extend_from_slice(&grammar.leaves[leaf].picks),
                Tree::Seq(first, second) => todo.extend([second, first]),
                Tree::If(test, yes, no) => {
                    derivation.extend_from_slice(&grammar.tests[test].picks);
                    todo.extend([no, yes]);
                }
                Tree::While(test, body) => {
                    derivation.extend_from_slice(&grammar.tests[test].picks);
                    todo.push(body);
                }
                Tree::Just(inner) => todo.push(inner),
                Tree::Pick(alt, inner) => {
                    derivation.push(Pick::Alt(alt as usize));
                    todo.push(inner);
                }
                Tree::Fill(_, inner) => {
                    derivation.push(Pick::Fill(self.block(inner, grammar, budget)?))
                }
            }
        }
        Ok(())
    }

    fn block(&self, root: TreeId, grammar: &Grammar, budget: &Budget) -> Result<Block, Stop> {
        let arm = |test: TestId, body| {
            let (test, body) = (&grammar.tests[test], self.block(body, grammar, budget)?);
            Ok(Arm { span: test.span, cond: test.cond.clone(), body })
        };
        let (mut block, mut todo) = (Block::new(), vec![root]);
        while let Some(id) = todo.pop() {
            budget.spend(3)?;
            match self.trees.0[id].0 {
                Tree::Skip => {}
                Tree::Leaf(leaf) => block.extend_from_slice(&grammar.leaves[leaf].block),
                Tree::Seq(first, second) => todo.extend([second, first]),
                Tree::If(test, yes, no) => {
                    let kind =
                        StmtKind::If(vec![arm(test, yes)?], self.block(no, grammar, budget)?);
                    block.push(Stmt { span: grammar.tests[test].span, kind });
                }
                Tree::While(test, body) => {
                    let kind = StmtKind::While(arm(test, body)?);
                    block.push(Stmt { span: grammar.tests[test].span, kind });
                }
                Tree::Just(inner) | Tree::Pick(_, inner) | Tree::Fill(_, inner) => todo.push(inner),
            }
        }
        Ok(block)
    }
}
