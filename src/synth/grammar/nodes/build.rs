//! Blocks to parts.

use super::{
    Alternative, Call, Choice, ChoiceId, Grammar, Leaf, LeafId, Part, PartId, Piece, PieceId,
    Style, Test, TestId, Tests, Variables, variants,
};
use crate::cfg::{self, NodeId, Step};
use crate::lang::{Arm, Block, Cond, Pick, Problem, RuleId, Stmt, StmtKind};
use crate::run::{Budget, Stop};
use crate::syntax::Span;
use index_vec::IndexVec;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

pub(super) struct Builder<'p, 'b> {
    pub problem: &'p Problem,
    pub style: Style,
    pub budget: &'b Budget,
    pub leaves: IndexVec<LeafId, Leaf>,
    pub tests: IndexVec<TestId, Test>,
    pub pieces: IndexVec<PieceId, Piece>,
    flow: cfg::Builder<'p>,
    /// The first ones are the rules.
    choices: IndexVec<ChoiceId, Choice>,
    parts: IndexSet<Part, FxBuildHasher>,
    /// Whether the block being built is in a body, and within no choice.
    outermost: bool,
}

impl<'p> Grammar<'p> {
    pub fn new(problem: &'p Problem, style: Style, budget: &Budget) -> Result<Self, Stop> {
        let unbuilt = |span| Choice { span, alts: Vec::new(), mentions: None };
        let mut builder = Builder {
            problem,
            style,
            budget,
            leaves: IndexVec::new(),
            tests: IndexVec::new(),
            pieces: IndexVec::new(),
            flow: cfg::Builder::new(
                problem,
                cfg::Options { keep_terms: style.keep_terms, split_assertions: false },
            ),
            choices: problem.rules.iter().map(|rule| unbuilt(rule.span)).collect(),
            parts: IndexSet::default(),
            outermost: false,
        };
        problem.rules.indices().try_for_each(|rule| builder.rule(rule))?;
        builder.outermost = true;
        let bodies = problem.bodies().map(|body| builder.block(body)).collect::<Result<_, _>>()?;
        let vocabularies = problem.holes.iter().map(|hole| builder.vocabulary(hole));
        let vocabularies = vocabularies.collect::<Result<_, _>>()?;
        let Builder { leaves, tests, pieces, mut flow, choices, parts, .. } = builder;
        // Bodies are parts here, so the graph has none of its own.
        let nothing = flow.fragment(&[]);
        let flow = flow.finish(nothing, problem.procs.iter().map(|_| nothing).collect());
        let mut grammar = Grammar {
            problem,
            style,
            flow,
            bodies,
            leaves,
            tests,
            pieces,
            choices,
            variables: Variables::default(),
            vocabularies,
            parts: parts.into(),
        };
        grammar.cut_calls();
        grammar.find_live_variables(budget)?;
        Ok(grammar)
    }

    /// Cuts the piece of each call in two, round the call itself.
    fn cut_calls(&mut self) {
        for leaf in &mut self.leaves {
            let Piece { entry, exits, .. } = self.pieces[leaf.piece];
            let nodes = (entry.index()..exits[0].index()).map(NodeId::new);
            for edge in nodes.flat_map(|node| self.flow.edges_from(node)) {
                let edge = &self.flow.edges[edge];
                if let Step::Call { proc, args, targets } = &edge.step {
                    self.pieces[leaf.piece].exits = [edge.from; 2];
                    let after = self.pieces.push(Piece::new(edge.to, exits));
                    let (args, targets) = (args.clone(), targets.clone());
                    leaf.call = Some(Call { proc: *proc, args, targets, after });
                }
            }
        }
    }
}

impl Piece {
    fn new(entry: NodeId, exits: [NodeId; 2]) -> Self {
        Piece { entry, exits, live: [None; 2], only_looks: false }
    }
}

impl Builder<'_, '_> {
    pub fn leaf(&mut self, block: Block, picks: Vec<Pick>) -> Result<LeafId, Stop> {
        self.budget.spend(15 + 5 * block.len())?;
        let fragment = self.flow.fragment(&block);
        let piece = self.pieces.push(Piece::new(fragment.entry, [fragment.exit; 2]));
        Ok(self.leaves.push(Leaf { block, picks, piece, call: None }))
    }

    pub fn test(&mut self, cond: Cond, span: Span, picks: Vec<Pick>) -> Result<TestId, Stop> {
        self.budget.spend(20)?;
        let test = self.flow.test(&cond, span);
        let piece = self.pieces.push(Piece::new(test.entry, [test.yes, test.no]));
        Ok(self.tests.push(Test { cond, span, picks, piece, negated: false, in_hole: false }))
    }

    fn part(&mut self, part: Part) -> PartId {
        PartId::new(self.parts.insert_full(part).0)
    }

    fn choice(&mut self, span: Span, alts: Vec<Alternative>) -> PartId {
        let choice = self.choices.push(Choice { span, alts, mentions: None });
        self.part(Part::Or(choice))
    }

    fn alternatives(&mut self, blocks: &[Block]) -> Result<Vec<Alternative>, Stop> {
        let outermost = std::mem::take(&mut self.outermost);
        let alts = blocks.iter().zip(0..);
        let alts = alts.map(|(alt, at)| Ok(Alternative { pick: Some(at), part: self.block(alt)? }));
        let alts = alts.collect();
        self.outermost = outermost;
        alts
    }

    /// `N = a | N N` becomes `N = a | a N`, which has the same programs and recurs only last.
    fn rule(&mut self, id: RuleId) -> Result<(), Stop> {
        let (rule, choice) = (&self.problem.rules[id], ChoiceId::new(id.index()));
        let mut alts = self.alternatives(&rule.alts)?;
        let itself = self.part(Part::Or(choice));
        let twice = self.part(Part::Seq(itself, itself));
        if !self.style.counted && alts.iter().any(|alt| alt.part == twice) {
            let others = alts.iter().copied().filter(|alt| alt.part != twice).collect();
            let first = self.choice(rule.span, others);
            let more = self.part(Part::Seq(first, itself));
            alts.iter_mut().filter(|alt| alt.part == twice).for_each(|alt| alt.part = more);
        }
        self.choices[choice].alts = alts;
        Ok(())
    }

    fn block(&mut self, block: &[Stmt]) -> Result<PartId, Stop> {
        let (mut parts, mut run) = (Vec::new(), Block::new());
        for stmt in block {
            if is_plain_assignment(stmt, self.budget)? {
                run.push(stmt.clone());
                continue;
            }
            if !run.is_empty() {
                parts.push(self.leaf_part(std::mem::take(&mut run), Vec::new())?);
            }
            let part = self.statement(stmt)?;
            if self.outermost
                && matches!(stmt.kind, StmtKind::Rule(_) | StmtKind::Choose(_) | StmtKind::Hole(_))
            {
                // Parts are shared, so this use gets its own span, and a leaf after it that clears
                // what only other uses read.
                parts.push(self.choice(stmt.span, vec![Alternative { pick: None, part }]));
                parts.push(self.leaf_part(Block::new(), Vec::new())?);
            } else {
                parts.push(part);
            }
        }
        if !run.is_empty() {
            parts.push(self.leaf_part(run, Vec::new())?);
        }
        let last = parts.pop().unwrap_or_else(|| self.part(Part::Skip));
        Ok(parts.into_iter().rev().fold(last, |rest, first| self.part(Part::Seq(first, rest))))
    }

    fn leaf_part(&mut self, block: Block, picks: Vec<Pick>) -> Result<PartId, Stop> {
        let leaf = self.leaf(block, picks)?;
        Ok(self.part(Part::Leaf(leaf)))
    }

    fn statement(&mut self, stmt: &Stmt) -> Result<PartId, Stop> {
        self.budget.spend(5)?;
        Ok(match &stmt.kind {
            StmtKind::If(arms, last) => {
                let arms: Vec<_> =
                    arms.iter().map(|arm| self.arm(arm)).collect::<Result<_, _>>()?;
                let last = self.block(last)?;
                let arms = arms.into_iter().rev();
                arms.fold(last, |rest, (tests, body)| self.part(Part::If(tests, body, rest)))
            }
            StmtKind::While(arm) => {
                let (tests, body) = self.arm(arm)?;
                self.part(Part::While(tests, body))
            }
            StmtKind::Rule(rule) => self.part(Part::Or(ChoiceId::new(rule.index()))),
            StmtKind::Choose(alts) => {
                let alts = self.alternatives(alts)?;
                self.choice(stmt.span, alts)
            }
            StmtKind::Hole(hole) => self.part(Part::Fill(*hole)),
            simple => {
                let mut alts = Vec::new();
                for (kind, picks) in variants::of_statement(simple, self.budget)? {
                    let is_fixed = picks.is_empty() && !matches!(kind, StmtKind::Call { .. });
                    let part = self.leaf_part(vec![Stmt { span: stmt.span, kind }], picks)?;
                    if is_fixed {
                        return Ok(part);
                    }
                    alts.push(Alternative { pick: None, part });
                }
                self.choice(stmt.span, alts)
            }
        })
    }

    fn arm(&mut self, arm: &Arm) -> Result<(Tests, PartId), Stop> {
        let first = self.tests.next_idx();
        for (cond, picks) in variants::of_cond(&arm.cond, self.budget)? {
            self.test(cond, arm.span, picks)?;
        }
        Ok((Tests { first, end: self.tests.next_idx() }, self.block(&arm.body)?))
    }
}

/// Whether a statement neither branches nor chooses, so that it can share a leaf with the next.
fn is_plain_assignment(stmt: &Stmt, budget: &Budget) -> Result<bool, Stop> {
    Ok(match &stmt.kind {
        StmtKind::Havoc(..) | StmtKind::Set(_, Cond::Const(_)) => true,
        kind @ StmtKind::Assign(..) => {
            matches!(&variants::of_statement(kind, budget)?[..], [(_, picks)] if picks.is_empty())
        }
        _ => false,
    })
}
