//! Some different programs of each class of a forest.
//!
//! Many derivations may spell one program, so programs are told apart by a hash of their text.

use super::forest::ClassId;
use super::roots::Roots;
use crate::lang::{Stmt, StmtKind};
use crate::run::{Budget, Stop};
use crate::syntax::print;
use crate::synth::grammar::nodes::{Grammar, LeafId, TestId};
use crate::synth::grammar::program::{Tree, TreeId, Trees};
use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::{DefaultHasher, Hash, Hasher};

const PRIME: u128 = (1 << 61) - 1;
const BASE: u64 = 0x1234_5678_9abc_def1;

/// A polynomial hash of a list of statements, which does not depend on how the list was joined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Spelling {
    value: u64,
    shift: u64,
}

impl Spelling {
    const EMPTY: Spelling = Spelling { value: 0, shift: 1 };

    pub fn of(statement: impl Hash) -> Self {
        let mut hasher = DefaultHasher::new();
        statement.hash(&mut hasher);
        Spelling { value: hasher.finish() % PRIME as u64, shift: BASE }
    }

    fn then(self, next: Spelling) -> Self {
        let shifted = |value: u64, more: u64| {
            ((u128::from(value) * u128::from(next.shift) + u128::from(more)) % PRIME) as u64
        };
        Spelling { value: shifted(self.value, next.value), shift: shifted(self.shift, 0) }
    }
}

pub type Programs = IndexMap<Spelling, TreeId, FxBuildHasher>;

pub struct Speller<'g> {
    grammar: &'g Grammar<'g>,
    leaves: FxHashMap<LeafId, Spelling>,
    tests: FxHashMap<TestId, Spelling>,
}

impl<'g> Speller<'g> {
    pub fn new(grammar: &'g Grammar) -> Self {
        Speller { grammar, leaves: FxHashMap::default(), tests: FxHashMap::default() }
    }

    /// So many different solutions under the roots, or all if there are fewer. Each tree runs
    /// through all the bodies.
    pub fn solutions(
        &mut self,
        roots: &Roots,
        most: usize,
        budget: &Budget,
    ) -> Result<(Trees, Programs), Stop> {
        let (order, has_cycle) = roots.children_first(budget)?;
        let mut trees = Trees::default();
        let mut lists: IndexVec<ClassId, Programs> =
            index_vec![Programs::default(); roots.forest.edges.len()];
        loop {
            let mut grew = false;
            for &class in &order {
                let mut programs = lists[class].clone();
                for edge in &roots.forest.edges[class] {
                    let edge = edge.map(|child| &lists[child]);
                    self.extend(&mut programs, edge, most, &mut trees, budget)?;
                }
                grew |= programs.len() > lists[class].len();
                lists[class] = programs;
            }
            if !(grew && has_cycle) {
                break;
            }
        }
        let mut solutions = Programs::default();
        for root in &roots.found {
            let mut whole = Programs::from_iter([(Spelling::EMPTY, TreeId::SKIP)]);
            for class in root {
                let body =
                    lists[*class].iter().map(|(spelling, tree)| (Spelling::of(spelling), *tree));
                let mut longer = Programs::default();
                self.extend(
                    &mut longer,
                    Tree::Seq(&whole, &body.collect()),
                    most,
                    &mut trees,
                    budget,
                )?;
                whole = longer;
            }
            self.extend(&mut solutions, Tree::Just(&whole), most, &mut trees, budget)?;
        }
        Ok((trees, solutions))
    }

    /// Adds the programs that an edge makes of those of its children, up to so many in all.
    fn extend(
        &mut self,
        programs: &mut Programs,
        edge: Tree<&Programs>,
        most: usize,
        trees: &mut Trees,
        budget: &Budget,
    ) -> Result<(), Stop> {
        budget.spend(1)?;
        for mut row in 0..edge.children().map(Programs::len).fold(1, usize::saturating_mul) {
            if programs.len() >= most {
                break;
            }
            budget.spend(2)?;
            let tree = edge.map(|child| {
                let at = row % child.len();
                row /= child.len();
                child
                    .get_index(at)
                    .map_or((Spelling::EMPTY, TreeId::SKIP), |(text, tree)| (*text, *tree))
            });
            let spelling = self.spell(tree.map(|child| child.0));
            programs
                .entry(spelling)
                .or_insert_with(|| trees.add(tree.map(|child| child.1), self.grammar));
        }
        Ok(())
    }

    fn spell(&mut self, tree: Tree<Spelling>) -> Spelling {
        let grammar = self.grammar;
        let text = |stmt: &Stmt| {
            let written = grammar.problem.unparse(std::slice::from_ref(stmt));
            Spelling::of(print::Printer::new("", "", "").lines(&written))
        };
        let mut tested = |id: TestId| {
            let (span, cond) = (grammar.tests[id].span, &grammar.tests[id].cond);
            *self
                .tests
                .entry(id)
                .or_insert_with(|| text(&Stmt { span, kind: StmtKind::Assume(cond.clone()) }))
        };
        match tree {
            Tree::Skip => Spelling::EMPTY,
            Tree::Leaf(leaf) => *self.leaves.entry(leaf).or_insert_with(|| {
                grammar.leaves[leaf].block.iter().map(text).fold(Spelling::EMPTY, Spelling::then)
            }),
            Tree::Just(inner) | Tree::Pick(_, inner) | Tree::Fill(_, inner) => inner,
            Tree::Seq(first, second) => first.then(second),
            Tree::If(test, yes, no) => Spelling::of(("if", tested(test), yes, no)),
            Tree::While(test, body) => Spelling::of(("while", tested(test), body)),
        }
    }
}
