//! The programs of a site as the paths of a finite automaton, whose edges are *moves*.
//!
//! A state is what is left to expand. Recursion at either end of a rule becomes a cycle. Any other
//! is unrolled to a given depth, and then the automaton has only some of the programs.

use super::code::chooses;
use crate::lang::{Arm, Block, Derivation, Pick, Problem, RuleId, Stmt, StmtKind};
use crate::run::{Budget, Stop};
use crate::synth::grammar::nodes::variants;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::hash::{Hash, Hasher};

/// Something with the picks that lead to it.
type Picked<T> = (T, Vec<Pick>);

pub const START: usize = 0;
pub const END: usize = 1;

/// Choices within one move are multiplied out up to so many variants. Then a new move begins.
const MOST_VARIANTS: usize = 64;
/// One expansion pushes at most so many items.
const MOST_PUSHED: usize = 3;
/// For each level of depth, the programs that are listed of a choice within an `if` or `while`.
const MOST_LISTED: usize = 256;

/// What a move adds to a derivation.
#[derive(Clone, Debug)]
pub enum Note {
    Pick(Pick),
    /// A use of a rule that recurs first begins.
    Open,
    /// All since then was the first statement of this alternative.
    Wrap(usize),
    Close,
}

pub fn derive<'a>(notes: impl Iterator<Item = &'a Note>, derivation: &mut Derivation) {
    let mut open: Vec<(usize, Vec<Pick>)> = Vec::new();
    for note in notes {
        match note {
            Note::Pick(pick) => derivation.push(pick.clone()),
            Note::Open => open.push((derivation.len(), Vec::new())),
            Note::Wrap(alt) => open.last_mut().into_iter().for_each(|o| o.1.push(Pick::Alt(*alt))),
            Note::Close => {
                let (at, wraps) = open.pop().unwrap_or_default();
                derivation.splice(at..at, wraps.into_iter().rev());
            }
        }
    }
}

#[derive(Clone, Default)]
pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub block: Block,
    pub notes: Vec<Note>,
}

pub struct Regular {
    pub states: usize,
    pub edges: Vec<Edge>,
    /// Whether it has every program of the site.
    pub is_whole: bool,
}

/// Statements of the problem, told apart by their place in it.
#[derive(Clone, Copy)]
struct Rest<'a>(&'a [Stmt]);

impl PartialEq for Rest<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Rest<'_> {}

impl Hash for Rest<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::ptr::hash(self.0, state);
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Item<'a> {
    Statements(Rest<'a>),
    /// An alternative of the rule that does not recur first.
    Base(RuleId),
    /// Any number of the others, each without its first statement.
    Repeat(RuleId),
}

/// A move in the making.
#[derive(Clone)]
struct Draft<'a> {
    edge: Edge,
    stack: Vec<Item<'a>>,
    variants: usize,
}

impl<'a> Draft<'a> {
    fn push(&mut self, block: &'a [Stmt]) {
        self.stack.extend((!block.is_empty()).then_some(Item::Statements(Rest(block))));
    }

    fn taking(&self, note: Note, block: &'a [Stmt]) -> Self {
        let mut next = self.clone();
        next.edge.notes.push(note);
        next.push(block);
        next
    }
}

type Programs = Vec<(Block, Vec<Pick>)>;

struct Builder<'a> {
    problem: &'a Problem,
    budget: &'a Budget,
    depth: usize,
    states: IndexSet<Vec<Item<'a>>, FxBuildHasher>,
    edges: Vec<Edge>,
    /// The rules whose programs are being listed.
    open: Vec<RuleId>,
    is_whole: bool,
}

fn is_use(stmt: Option<&Stmt>, rule: RuleId) -> bool {
    stmt.is_some_and(|stmt| stmt.kind == StmtKind::Rule(rule))
}

fn is_program(stmt: &Stmt) -> bool {
    !chooses(stmt) && stmt.blocks().into_iter().flatten().all(is_program)
}

impl Regular {
    pub fn of(problem: &Problem, site: &Stmt, depth: usize, budget: &Budget) -> Result<Self, Stop> {
        let start = vec![Item::Statements(Rest(std::slice::from_ref(site)))];
        let states = [start, Vec::new()].into_iter().collect();
        let (edges, open) = Default::default();
        let mut builder = Builder { problem, budget, depth, states, edges, open, is_whole: true };
        if let StmtKind::Rule(rule) = site.kind
            && !builder.recurs_first(rule)
        {
            builder.states = [vec![Item::Base(rule)], Vec::new()].into_iter().collect();
        }
        let mut from = 0;
        while let Some(stack) = builder.states.get_index(from).cloned() {
            if from != END {
                builder.leave(from, stack)?;
            }
            from += 1;
        }
        Ok(Regular { states: from, edges: builder.edges, is_whole: builder.is_whole })
    }
}

impl<'a> Builder<'a> {
    fn recurs_first(&self, rule: RuleId) -> bool {
        self.problem.rules[rule].alts.iter().any(|alt| is_use(alt.first(), rule))
    }

    /// Adds the moves from a state.
    fn leave(&mut self, from: usize, stack: Vec<Item<'a>>) -> Result<(), Stop> {
        let mut todo = vec![Draft { edge: Edge { from, ..Edge::default() }, stack, variants: 1 }];
        let mut idle = FxHashSet::default();
        while let Some(mut draft) = todo.pop() {
            self.budget.spend(5 + draft.stack.len() + draft.edge.notes.len())?;
            let (top, is_idle) = (draft.stack.last().copied(), draft.edge.block.is_empty());
            let copies = |item: &Item| draft.stack.iter().filter(|other| *other == item).count();
            if draft.stack.iter().rev().take(MOST_PUSHED).any(|item| copies(item) > self.depth + 2)
            {
                self.is_whole = false;
                continue;
            }
            if is_idle && !idle.insert(draft.stack.clone()) {
                continue;
            }
            let ends = match top {
                None => true,
                Some(Item::Statements(Rest(block))) => {
                    draft.variants > MOST_VARIANTS && !is_program(&block[0])
                }
                Some(Item::Base(_) | Item::Repeat(_)) => true,
            };
            match draft.stack.pop().filter(|_| is_idle || !ends) {
                Some(item) => todo.extend(self.expand(item, draft)?.into_iter().rev()),
                None => {
                    draft.stack.extend(top);
                    draft.edge.to = self.states.insert_full(draft.stack).0;
                    self.edges.push(draft.edge);
                }
            }
        }
        Ok(())
    }

    fn expand(&mut self, item: Item<'a>, mut draft: Draft<'a>) -> Result<Vec<Draft<'a>>, Stop> {
        let problem = self.problem;
        let alts = |rule: RuleId, recurring: bool| {
            let alts = problem.rules[rule].alts.iter().enumerate();
            alts.filter(move |(_, alt)| is_use(alt.first(), rule) == recurring)
        };
        let pick = |draft: &Draft<'a>, (at, alt): (_, &'a Block)| {
            draft.taking(Note::Pick(Pick::Alt(at)), alt)
        };
        let (stmt, rest) = match item {
            Item::Base(rule) => return Ok(alts(rule, false).map(|a| pick(&draft, a)).collect()),
            Item::Repeat(rule) => {
                let mut drafts = vec![draft.taking(Note::Close, &[])];
                draft.stack.push(item);
                for (at, alt) in alts(rule, true) {
                    // `N = a | N N` has the programs of `N = a | N a`.
                    let is_twice = alt.len() == 2 && is_use(alt.last(), rule);
                    let mut next =
                        draft.taking(Note::Wrap(at), if is_twice { &[] } else { &alt[1..] });
                    next.stack.extend(is_twice.then_some(Item::Base(rule)));
                    drafts.push(next);
                }
                return Ok(drafts);
            }
            Item::Statements(Rest(block)) => (&block[0], &block[1..]),
        };
        draft.push(rest);
        if let StmtKind::Rule(rule) = stmt.kind {
            if self.recurs_first(rule) {
                draft.edge.notes.push(Note::Open);
                draft.stack.push(Item::Repeat(rule));
            }
            draft.stack.push(Item::Base(rule));
            return Ok(vec![draft]);
        }
        if let StmtKind::Choose(alts) = &stmt.kind {
            draft.variants = draft.variants.saturating_mul(alts.len());
            return Ok(alts.iter().enumerate().map(|alt| pick(&draft, alt)).collect());
        }
        let programs = self.programs_of(stmt)?;
        draft.variants = draft.variants.saturating_mul(programs.len());
        let drafts = std::iter::repeat_n(draft, programs.len()).zip(programs);
        let extend = |(mut draft, (block, picks)): (Draft<'a>, (Block, Vec<Pick>))| {
            draft.edge.block.extend(block);
            draft.edge.notes.extend(picks.into_iter().map(Note::Pick));
            draft
        };
        Ok(drafts.map(extend).collect())
    }

    fn programs_of(&mut self, stmt: &Stmt) -> Result<Programs, Stop> {
        self.budget.spend(5)?;
        let single = |kind| vec![Stmt { span: stmt.span, kind }];
        if is_program(stmt) {
            return Ok(vec![(vec![stmt.clone()], Vec::new())]);
        }
        match &stmt.kind {
            StmtKind::Rule(rule)
                if self.open.iter().filter(|r| *r == rule).count() < self.depth =>
            {
                self.open.push(*rule);
                let programs = self.either(&self.problem.rules[*rule].alts);
                self.open.pop();
                programs
            }
            StmtKind::Rule(_) => {
                self.is_whole = false;
                Ok(Vec::new())
            }
            StmtKind::Hole(_) => {
                self.is_whole = false;
                Ok(vec![(Block::new(), vec![Pick::Fill(Block::new())])])
            }
            StmtKind::Choose(alts) => self.either(alts),
            StmtKind::While(arm) => {
                let arms = self.arms(arm)?.into_iter();
                Ok(arms.map(|(arm, picks)| (single(StmtKind::While(arm)), picks)).collect())
            }
            StmtKind::If(arms, last) => {
                let mut rest = self.sequence(last)?;
                for arm in arms.iter().rev() {
                    let first = self.arms(arm)?;
                    let branch =
                        |arm: &Arm, no: &Block| single(StmtKind::If(vec![arm.clone()], no.clone()));
                    rest = self.product(&first, &rest, branch)?;
                }
                Ok(rest)
            }
            StmtKind::Assign(..)
            | StmtKind::Set(..)
            | StmtKind::Havoc(..)
            | StmtKind::Assume(_)
            | StmtKind::Assert(_)
            | StmtKind::Call { .. } => {
                let variants = variants::of_statement(&stmt.kind, self.budget)?.into_iter();
                Ok(variants.map(|(kind, picks)| (single(kind), picks)).collect())
            }
        }
    }

    fn arms(&mut self, arm: &Arm) -> Result<Vec<(Arm, Vec<Pick>)>, Stop> {
        let (conds, bodies) =
            (variants::of_cond(&arm.cond, self.budget)?, self.sequence(&arm.body)?);
        self.product(&conds, &bodies, |cond, body| Arm {
            span: arm.span,
            cond: cond.clone(),
            body: body.clone(),
        })
    }

    fn either(&mut self, alts: &[Block]) -> Result<Programs, Stop> {
        let mut all = Programs::new();
        for (at, alt) in alts.iter().enumerate() {
            let picked = |(block, picks)| (block, [vec![Pick::Alt(at)], picks].concat());
            all.extend(self.sequence(alt)?.into_iter().map(picked));
        }
        Ok(all)
    }

    fn sequence(&mut self, block: &[Stmt]) -> Result<Programs, Stop> {
        let mut all = vec![Default::default()];
        for stmt in block {
            let next = self.programs_of(stmt)?;
            all = self.product(&all, &next, |first: &Block, then| [&first[..], then].concat())?;
        }
        Ok(all)
    }

    fn product<A, B, C>(
        &mut self,
        first: &[(A, Vec<Pick>)],
        second: &[(B, Vec<Pick>)],
        join: impl Fn(&A, &B) -> C,
    ) -> Result<Vec<(C, Vec<Pick>)>, Stop> {
        let most = (MOST_LISTED * self.depth * self.depth).max(first.len()).max(second.len());
        self.is_whole &= first.len() * second.len() <= most;
        let pairs = first.iter().flat_map(|a| second.iter().map(move |b| (a, b))).take(most);
        let pair = |((a, before), (b, after)): (&Picked<A>, &Picked<B>)| {
            self.budget.spend(10 + 5 * (before.len() + after.len()))?;
            Ok((join(a, b), [&before[..], after].concat()))
        };
        pairs.map(pair).collect()
    }
}
