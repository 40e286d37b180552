//! The forest of all solutions as a grammar of its own, with a rule for each class.

use super::forest::ClassId;
use super::roots::Roots;
use crate::lang::{Arm, Block, Problem, Procedure, Rule, RuleId, Stmt, StmtKind};
use crate::run::{Budget, Stop};
use crate::syntax::Span;
use crate::synth::grammar::nodes::{Part, TestId};
use crate::synth::grammar::program::Tree;
use index_vec::{IndexVec, index_vec};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

struct Writer<'r, 'a, 'g> {
    roots: &'r Roots<'a, 'g>,
    uses: IndexVec<ClassId, usize>,
    /// The classes that have a rule.
    named: IndexSet<ClassId, FxBuildHasher>,
    budget: &'r Budget,
}

/// A grammar with the declarations of a sketch, and no program.
pub fn empty_grammar(problem: &Problem) -> Problem {
    let span = Span::default();
    let procs = problem.procs.iter().map(|proc| Procedure { body: Block::new(), ..proc.clone() });
    Problem {
        rules: index_vec![Rule { name: "Nothing".into(), span, alts: Vec::new() }],
        holes: IndexVec::new(),
        procs: procs.collect(),
        main: vec![Stmt { span, kind: StmtKind::Rule(RuleId::new(0)) }],
        ..problem.clone()
    }
}

/// The grammar of some programs of one sketch. `None` if there are none, or if they tie several
/// bodies together.
pub fn grammar_of(programs: &[Problem]) -> Option<Problem> {
    let whole: IndexSet<Vec<&Block>> = programs.iter().map(|own| own.bodies().collect()).collect();
    let (mut written, mut combinations) = (programs.first()?.clone(), 1usize);
    for (index, body) in written.bodies_mut().enumerate() {
        let alts: IndexSet<&Block> = whole.iter().map(|bodies| bodies[index]).collect();
        combinations = combinations.saturating_mul(alts.len());
        *body = either(alts.into_iter().cloned().collect());
    }
    (combinations == whole.len()).then_some(written)
}

/// A choice of blocks, unless there is only one.
pub(super) fn either(blocks: Vec<Block>) -> Block {
    match <[Block; 1]>::try_from(blocks) {
        Ok([only]) => only,
        Err(alts) => vec![Stmt::unplaced(StmtKind::Choose(alts))],
    }
}

/// An `if`, as one chain with an `if` that is all of its `else`, so that chains do not nest.
pub(super) fn chained(arm: Arm, otherwise: Block) -> StmtKind {
    match <[Stmt; 1]>::try_from(otherwise) {
        Ok([Stmt { kind: StmtKind::If(mut arms, last), .. }]) => {
            arms.insert(0, arm);
            StmtKind::If(arms, last)
        }
        Ok(only) => StmtKind::If(vec![arm], only.into()),
        Err(block) => StmtKind::If(vec![arm], block),
    }
}

impl Roots<'_, '_> {
    /// `None` if what one body may be depends on what another is. A file cannot say that, since
    /// its bodies are chosen each on its own.
    pub fn write(&mut self, budget: &Budget) -> Result<Option<Problem>, Stop> {
        self.seek(None, budget)?;
        self.finish(budget)?;
        let mut written = empty_grammar(self.forest.grammar.problem);
        if self.found.is_empty() {
            return Ok(Some(written));
        }
        let (order, _) = self.children_first(budget)?;
        let Some(bodies) = self.independent_bodies() else { return Ok(None) };
        let mut uses = index_vec![0; self.forest.edges.len()];
        let edges = order.iter().flat_map(|class| &self.forest.edges[*class]);
        let used = edges.flat_map(|edge| edge.children()).chain(bodies.iter().flatten().copied());
        used.for_each(|class| uses[class] += 1);
        let mut writer = Writer { roots: self, uses, named: IndexSet::default(), budget };
        for (block, classes) in written.bodies_mut().zip(bodies) {
            let alts = classes.into_iter().map(|class| writer.block(Tree::Just(class)));
            *block = either(alts.collect::<Result<_, _>>()?);
        }
        written.rules.clear();
        while let Some(&class) = writer.named.get_index(written.rules.len()) {
            let name = format!("{}_{}", self.stem(class), written.rules.len() + 1);
            let alts = writer.alternatives(class)?;
            written.rules.push(Rule { name, span: Span::default(), alts });
        }
        Ok(Some(written))
    }

    /// The classes of each body, if every way to combine them is a root.
    fn independent_bodies(&self) -> Option<Vec<Vec<ClassId>>> {
        let problem = self.forest.grammar.problem;
        let is_fixed = |body: &Block| {
            let alone = Problem { main: body.clone(), procs: IndexVec::new(), ..problem.clone() };
            alone.first_open_choice().is_none()
        };
        let (mut bodies, mut combinations) = (Vec::new(), 1usize);
        for (index, body) in problem.bodies().enumerate() {
            // All classes of a body with no choice hold the same program.
            let roots = self.found.iter().take(if problem.procs.is_empty() || !is_fixed(body) {
                usize::MAX
            } else {
                1
            });
            let classes: IndexSet<ClassId, FxBuildHasher> = roots.map(|root| root[index]).collect();
            combinations = combinations.saturating_mul(classes.len());
            bodies.push(classes.into_iter().collect());
        }
        (combinations == self.found.len()).then_some(bodies)
    }

    fn stem(&self, class: ClassId) -> &str {
        let grammar = self.forest.grammar;
        match grammar.part(self.forest.part_of(class)) {
            Part::Or(choice) => {
                grammar.problem.rules.raw.get(choice.index()).map_or("Choice", |rule| &rule.name)
            }
            Part::Fill(_) | Part::Hole(..) | Part::Compound(..) | Part::Move(..) => "Hole",
            _ => "Part",
        }
    }
}

impl Writer<'_, '_, '_> {
    /// A class that is a whole alternative, and is used nowhere else, gives its own alternatives.
    fn alternatives(&mut self, class: ClassId) -> Result<Vec<Block>, Stop> {
        let (edges, mut alts) = (&self.roots.forest.edges, Vec::new());
        let mut todo: Vec<_> = edges[class].iter().rev().copied().collect();
        while let Some(edge) = todo.pop() {
            match edge {
                Tree::Just(inner) | Tree::Pick(_, inner) | Tree::Fill(_, inner)
                    if self.uses[inner] == 1 =>
                {
                    todo.extend(edges[inner].iter().rev());
                }
                _ => alts.push(self.block(edge)?),
            }
        }
        Ok(alts)
    }

    /// The one edge of a class, where writing it in place copies next to nothing.
    fn inline(&self, class: ClassId) -> Option<Tree<ClassId>> {
        let edges = &self.roots.forest.edges;
        let is_leaf = |class: ClassId| matches!(edges[class][..], [Tree::Skip | Tree::Leaf(_)]);
        let [edge] = edges[class][..] else { return None };
        (self.uses[class] == 1 || edge.children().all(is_leaf)).then_some(edge)
    }

    fn arm(&mut self, test: TestId, body: ClassId) -> Result<Arm, Stop> {
        let test = &self.roots.forest.grammar.tests[test];
        Ok(Arm { span: test.span, cond: test.cond.clone(), body: self.block(Tree::Just(body))? })
    }

    fn block(&mut self, edge: Tree<ClassId>) -> Result<Block, Stop> {
        let (mut block, mut todo) = (Block::new(), vec![edge]);
        while let Some(edge) = todo.pop() {
            self.budget.spend(5)?;
            let kind = match edge {
                Tree::Skip => continue,
                Tree::Leaf(leaf) => {
                    block.extend_from_slice(&self.roots.forest.grammar.leaves[leaf].block);
                    continue;
                }
                Tree::Seq(first, second) => {
                    todo.extend([second, first].map(Tree::Just));
                    continue;
                }
                Tree::Just(class) | Tree::Pick(_, class) | Tree::Fill(_, class) => {
                    if let Some(edge) = self.inline(class) {
                        todo.push(edge);
                        continue;
                    }
                    StmtKind::Rule(RuleId::new(self.named.insert_full(class).0))
                }
                Tree::If(test, yes, no) => {
                    chained(self.arm(test, yes)?, self.block(Tree::Just(no))?)
                }
                Tree::While(test, body) => StmtKind::While(self.arm(test, body)?),
            };
            block.push(Stmt::unplaced(kind));
        }
        Ok(block)
    }
}
