//! Statements to nodes and edges.

use super::{Edge, EdgeId, Flow, Fragment, NodeId, Site, SiteId, Step, Test, routines};
use crate::lang::{
    Argument, Arm, Block, Cond, Home, Problem, ProcId, SortId, Stmt, StmtKind, Term, VarId,
    Variable,
};
use crate::syntax::Span;
use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Reads `assert(a && b)` as two assertions: as correct, with shorter failing executions.
    pub split_assertions: bool,
    /// Copies each value that a statement computes to a variable of that statement's own, so that
    /// the automaton keeps it for longer and proves more.
    pub keep_terms: bool,
}

define_index_type! {
    /// A node that gets its number when it is placed.
    pub(super) struct Label = u32;
}

/// Builds any number of fragments into one graph.
pub struct Builder<'a> {
    problem: &'a Problem,
    options: Options,
    vars: IndexVec<VarId, Variable>,
    labels: IndexVec<Label, NodeId>,
    placed: usize,
    /// The node placed last, which all new edges leave.
    here: NodeId,
    edges: Vec<(NodeId, Label, Step, Span)>,
    failure: Label,
    sites: IndexVec<SiteId, Site>,
    within: Option<(SiteId, usize)>,
    blocks: Vec<Vec<NodeId>>,
    span: Span,
    /// The hidden variables that some step assigns already.
    pub(super) assigned: FxHashSet<VarId>,
}

impl<'a> Builder<'a> {
    pub fn new(problem: &'a Problem, options: Options) -> Self {
        let mut labels = IndexVec::new();
        let failure = labels.push(NodeId::new(0));
        Builder {
            problem,
            options,
            vars: problem.vars.clone(),
            labels,
            placed: 0,
            here: NodeId::new(0),
            edges: Vec::new(),
            failure,
            sites: IndexVec::new(),
            within: None,
            blocks: Vec::new(),
            span: Span::default(),
            assigned: FxHashSet::default(),
        }
    }

    /// Adds a block. No rule in it may be recursive.
    pub fn fragment(&mut self, block: &[Stmt]) -> Fragment {
        let entry = self.start();
        self.block(block);
        Fragment { entry, exit: self.here }
    }

    pub fn test(&mut self, cond: &Cond, span: Span) -> Test {
        self.span = span;
        let entry = self.start();
        let [yes, no] = [self.label(), self.label()];
        self.cond(cond, Some(yes), Some(no));
        Test { entry, yes: self.place(yes), no: self.place(no) }
    }

    /// `bodies` has a fragment for each procedure of the problem.
    pub fn finish(mut self, main: Fragment, bodies: IndexVec<ProcId, Fragment>) -> Flow {
        let failure = self.place(self.failure);
        let edge = |(from, to, step, span)| Edge { from, to: self.labels[to], step, span };
        let edges: IndexVec<EdgeId, Edge> = self.edges.into_iter().map(edge).collect();
        let first_edge = super::first_edges(&edges, self.placed);
        let routines = routines::of(self.problem, &bodies, &mut self.vars);
        let Builder { vars, sites, blocks, .. } = self;
        Flow { vars, edges, first_edge, sites, main, routines, failure, blocks }
    }

    pub(super) fn label(&mut self) -> Label {
        self.labels.push(NodeId::new(0))
    }

    pub(super) fn place(&mut self, label: Label) -> NodeId {
        self.here = NodeId::new(self.placed);
        self.placed += 1;
        self.labels[label] = self.here;
        self.here
    }

    fn start(&mut self) -> NodeId {
        let label = self.label();
        self.place(label)
    }

    /// An edge from the current node, unless no execution goes on that way.
    pub(super) fn edge(&mut self, step: Step, to: Option<Label>) {
        self.edges.extend(to.map(|to| (self.here, to, step, self.span)));
    }

    /// An edge to a new node, which becomes the current one.
    pub(super) fn step(&mut self, step: Step) {
        let next = self.label();
        self.edge(step, Some(next));
        self.place(next);
    }

    pub(super) fn temporary(&mut self, sort: SortId) -> VarId {
        let (name, home, span) = (format!("~{}", self.vars.len()), Home::Hidden, self.span);
        self.vars.push(Variable { name, sort, home, constant: false, ghost: true, span })
    }

    pub(super) fn sort_of(&self, term: &Term) -> SortId {
        match term {
            Term::Var(var) => self.vars[*var].sort,
            Term::Apply { symbol, .. } => self.problem.symbols[*symbol].result,
            Term::Choice(_, alts) => alts.first().map_or(SortId::DEFAULT, |alt| self.sort_of(alt)),
        }
    }

    pub(super) fn site(&mut self, span: Span, alts: usize) -> SiteId {
        self.sites.push(Site { span, alts, within: self.within })
    }

    /// Branches on a new site, and builds each alternative from the node that its edge leads to.
    pub(super) fn select<T>(
        &mut self,
        span: Span,
        alts: &[T],
        mut build: impl FnMut(&mut Self, &T),
    ) {
        let site = self.site(span, alts.len());
        let outer = self.within;
        self.branch(site, alts.len(), |builder, alt| {
            builder.within = Some((site, alt));
            build(builder, &alts[alt]);
        });
        self.within = outer;
    }

    pub(super) fn branch(
        &mut self,
        site: SiteId,
        alts: usize,
        mut build: impl FnMut(&mut Self, usize),
    ) {
        let starts: Vec<Label> = (0..alts).map(|_| self.label()).collect();
        for (alt, start) in starts.iter().enumerate() {
            self.edge(Step::Select { site, alt }, Some(*start));
        }
        for (alt, start) in starts.into_iter().enumerate() {
            self.place(start);
            build(self, alt);
        }
    }

    /// Builds something that ends by leading to a label, and goes on from that label.
    pub(super) fn joining(&mut self, build: impl FnOnce(&mut Self, Option<Label>)) {
        let join = self.label();
        build(self, Some(join));
        self.place(join);
    }

    fn block(&mut self, block: &[Stmt]) {
        let mut boundaries = vec![self.here];
        for stmt in block {
            match &stmt.kind {
                StmtKind::Assert(cond) if self.options.split_assertions => {
                    self.span = stmt.span;
                    self.conjuncts(cond, &mut boundaries);
                }
                _ => {
                    self.statement(stmt);
                    boundaries.push(self.here);
                }
            }
        }
        self.blocks.push(boundaries);
    }

    fn conjuncts(&mut self, cond: &Cond, boundaries: &mut Vec<NodeId>) {
        if let Cond::And(parts) = cond {
            parts.iter().for_each(|part| self.conjuncts(part, boundaries));
        } else {
            self.assert(cond);
            boundaries.push(self.here);
        }
    }

    fn block_to(&mut self, block: &[Stmt], next: Option<Label>) {
        self.block(block);
        self.edge(Step::Skip, next);
    }

    fn statement(&mut self, stmt: &Stmt) {
        self.span = stmt.span;
        match &stmt.kind {
            StmtKind::Assign(to, term) => {
                self.assign(*to, term);
                if !matches!(term, Term::Var(_)) {
                    self.keep(*to);
                }
            }
            StmtKind::Set(to, cond) => self.set(*to, cond),
            StmtKind::Havoc(to, star) => {
                self.step(Step::Havoc { to: *to, star: *star });
                self.keep(*to);
            }
            StmtKind::Assume(cond) => self.joining(|this, next| this.cond(cond, next, None)),
            StmtKind::Assert(cond) => self.assert(cond),
            StmtKind::If(arms, last) => self.joining(|this, next| {
                arms.iter().for_each(|arm| this.arm(arm, next));
                this.block_to(last, next);
            }),
            StmtKind::While(arm) => {
                let head = self.label();
                self.edge(Step::Skip, Some(head));
                self.place(head);
                self.arm(arm, Some(head));
            }
            StmtKind::Call { proc, args, targets } => self.call(*proc, args, targets),
            StmtKind::Rule(rule) => self.choose(stmt.span, &self.problem.rules[*rule].alts),
            StmtKind::Choose(alts) => self.choose(stmt.span, alts),
            StmtKind::Hole(hole) => {
                let site = self.site(stmt.span, 1);
                self.step(Step::Hole { site, hole: *hole });
            }
        }
    }

    pub(super) fn keep(&mut self, var: VarId) {
        if self.options.keep_terms {
            let to = self.temporary(self.vars[var].sort);
            self.step(Step::Copy { to, from: var });
        }
    }

    fn assert(&mut self, cond: &Cond) {
        self.joining(|this, next| {
            this.edge(Step::Skip, next);
            this.joining(|this, violated| this.cond(cond, None, violated));
            this.edge(Step::Fail, Some(this.failure));
        });
    }

    /// Builds the test and its block, and goes on from where the test fails.
    fn arm(&mut self, arm: &Arm, next: Option<Label>) {
        self.span = arm.span;
        self.joining(|this, no| {
            this.joining(|this, yes| this.cond(&arm.cond, yes, no));
            this.block(&arm.body);
            this.span = arm.span;
            this.edge(Step::Skip, next);
        });
    }

    fn choose(&mut self, span: Span, alts: &[Block]) {
        self.joining(|this, next| this.select(span, alts, |this, alt| this.block_to(alt, next)));
    }

    fn call(&mut self, proc: ProcId, args: &[Argument], targets: &[VarId]) {
        let first_temporary = self.vars.next_idx();
        let args: Box<[VarId]> = args.iter().map(|arg| self.argument(arg)).collect();
        let temporaries: Vec<_> =
            args.iter().copied().filter(|arg| *arg >= first_temporary).collect();
        self.step(Step::Call { proc, args, targets: targets.into() });
        temporaries.into_iter().for_each(|var| self.step(Step::Forget(var)));
    }

    fn argument(&mut self, argument: &Argument) -> VarId {
        match argument {
            Argument::Term(term) => self.variable_for(term),
            Argument::Cond(Cond::Var(var)) => *var,
            Argument::Cond(cond) => {
                let temporary = self.temporary(SortId::BOOL);
                self.set(temporary, cond);
                temporary
            }
        }
    }
}
