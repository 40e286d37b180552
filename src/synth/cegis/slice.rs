//! Slices: the variables that some assertions depend on, whatever is chosen.
//!
//! Every loop, assumption and call is in every slice. What a slice leaves out ends and blocks
//! nothing, so a run that fails on a slice fails in the whole program too.

use crate::lang::{Block, Cond, Mentions, Problem, Stmt, StmtKind, VarId};
use crate::run::{Budget, Stop};
use fixedbitset::FixedBitSet;
use indexmap::IndexMap;
use std::rc::Rc;

/// Finding cones takes the assertions times the size of the sketch. Past this it does not pay.
const MOST_WORK: usize = 50_000_000;

/// The default keeps everything.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Slice(Option<Rc<FixedBitSet>>);

impl Slice {
    /// One slice for each set of holes that an assertion depends on, if there are several sets.
    pub fn by_holes(problem: &Problem, budget: &Budget) -> Result<Vec<Slice>, Stop> {
        if problem.holes.len() < 2 {
            return Ok(Vec::new());
        }
        let graph = Dependence::of(problem);
        budget.spend(graph.needs.len())?;
        if graph.goals.len().saturating_mul(graph.needs.len()) > MOST_WORK {
            return Ok(Vec::new());
        }
        let base = graph.cone(FixedBitSet::with_capacity(graph.needs.len()), graph.base);
        let mut groups: IndexMap<Vec<usize>, FixedBitSet> = IndexMap::new();
        for goal in &graph.goals {
            let cone = graph.cone(base.clone(), *goal);
            budget.spend(1 + (cone.count_ones(..) + graph.holes.len()) / 8)?;
            let holes = graph.holes.iter().copied().filter(|hole| cone.contains(*hole));
            groups.entry(holes.collect()).or_default().union_with(&cone);
        }
        if groups.len() < 2 {
            return Ok(Vec::new());
        }
        Ok(groups.into_values().map(|cone| Slice(Some(Rc::new(cone)))).collect())
    }

    pub fn is_whole(&self) -> bool {
        self.0.is_none()
    }

    pub fn keeps(&self, var: VarId) -> bool {
        self.0.as_ref().is_none_or(|kept| kept.contains(var.index()))
    }

    /// What remains of a block that has no choice left.
    pub fn cut(&self, block: &[Stmt]) -> Block {
        block.iter().filter_map(|stmt| self.cut_statement(stmt)).collect()
    }

    fn cut_statement(&self, stmt: &Stmt) -> Option<Stmt> {
        let keeps_all = |vars: &[VarId]| vars.iter().all(|var| self.keeps(*var));
        if let StmtKind::Assert(cond) = &stmt.kind {
            let parts = cond.conjuncts().into_iter();
            let parts = parts.filter(|part| keeps_all(&Mentions::of_cond(part).reads));
            let cond = parts.cloned().reduce(|mut all, part| match &mut all {
                Cond::And(parts) => {
                    parts.push(part);
                    all
                }
                _ => Cond::And(vec![all, part]),
            });
            return Some(Stmt { span: stmt.span, kind: StmtKind::Assert(cond?) });
        }
        if !keeps_all(stmt.kind.targets()) || !keeps_all(&Mentions::of_head(stmt).reads) {
            return None;
        }
        let mut stmt = stmt.clone();
        stmt.blocks_mut().into_iter().for_each(|block| *block = self.cut(block));
        Some(stmt)
    }
}

/// A graph whose first nodes are the variables. Then come the rules, the base, and statements.
struct Dependence<'a> {
    problem: &'a Problem,
    needs: Vec<Vec<usize>>,
    /// What every slice holds.
    base: usize,
    goals: Vec<usize>,
    holes: Vec<usize>,
}

impl<'a> Dependence<'a> {
    fn of(problem: &'a Problem) -> Self {
        let base = problem.vars.len() + problem.rules.len();
        let needs = vec![Vec::new(); base + 1];
        let mut graph = Dependence { problem, needs, base, goals: Vec::new(), holes: Vec::new() };
        problem.bodies().for_each(|body| graph.block(body, base));
        for (id, rule) in problem.rules.iter_enumerated() {
            rule.alts.iter().for_each(|alt| graph.block(alt, problem.vars.len() + id.index()));
        }
        let passed = problem.procs.iter().flat_map(|proc| proc.params.iter().chain(&proc.outputs));
        graph.needs[base].extend(passed.map(|var| var.index()));
        graph
    }

    fn node(&mut self, control: usize, reads: &[VarId]) -> usize {
        self.needs.push(reads.iter().map(|var| var.index()).chain([control]).collect());
        self.needs.len() - 1
    }

    fn block(&mut self, block: &[Stmt], control: usize) {
        for stmt in block {
            let mentions = Mentions::of_head(stmt);
            let node = self.node(control, &mentions.reads);
            let mut written = stmt.kind.targets();
            // A choice could leave a test with fewer variables in a program than in the sketch.
            let mut always = mentions.choice && written.is_empty();
            match &stmt.kind {
                StmtKind::Assume(_) | StmtKind::While(_) => always = true,
                StmtKind::Call { .. } => {
                    always = true;
                    self.needs[node].extend(written.iter().map(|var| var.index()));
                }
                StmtKind::Assert(cond) => {
                    for part in cond.conjuncts() {
                        let goal = self.node(control, &Mentions::of_cond(part).reads);
                        self.goals.push(goal);
                    }
                }
                StmtKind::Rule(rule) => {
                    self.needs[self.problem.vars.len() + rule.index()].push(node);
                }
                StmtKind::Hole(hole) => {
                    let hole = &self.problem.holes[*hole];
                    self.needs[node].extend(hole.read.iter().map(|var| var.index()));
                    self.holes.push(node);
                    (written, always) = (&hole.write, hole.loops);
                }
                _ => {}
            }
            written.iter().for_each(|var| self.needs[var.index()].push(node));
            if always {
                self.needs[self.base].push(node);
            }
            stmt.blocks().into_iter().for_each(|inner| self.block(inner, node));
        }
    }

    fn cone(&self, mut seen: FixedBitSet, goal: usize) -> FixedBitSet {
        let mut todo = vec![goal];
        while let Some(node) = todo.pop() {
            if !seen.put(node) {
                todo.extend(&self.needs[node]);
            }
        }
        seen
    }
}
