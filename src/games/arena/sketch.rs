//! A sketch as a game. Each rule and procedure is copied once for each place that it goes on to,
//! so a rule that recurs last becomes a cycle. No procedure recurs, so its variables need no stack.

use super::control::{Body, recurs};
use super::draft::{Draft, Spot};
use super::{Arena, Turn, hole};
use crate::cfg::{Builder, Edge, Flow, Fragment, NodeId, Options, Step, control};
use crate::lang::*;
use crate::run::{Budget, Stop};
use crate::syntax::Span;
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

pub fn arena(problem: &Problem, budget: &Budget) -> Result<Arena, Stop> {
    let (mut outline, rules) = outline(problem);
    budget.spend(3 * outline.edges.len())?;
    let mut copier = Copier {
        problem,
        outline: &outline,
        rules,
        assertions: assertions(problem, &outline),
        draft: Draft::new(outline.vars.clone(), budget),
        spots: FxHashMap::default(),
        todo: Vec::new(),
        hidden: FxHashMap::default(),
        owners: FxHashMap::default(),
    };
    let main = Instance { body: Body::Main, proc: None, next: Draft::HALT };
    let start = copier.entry(main);
    while let Some((instance, node, spot)) = copier.todo.pop() {
        copier.expand(instance, node, spot)?;
    }
    let mut draft = copier.draft;
    draft.can_stall |= recurs(problem);
    outline.vars.clone_from(&draft.vars);
    Ok(draft.finish(start, Some(outline)))
}

/// A graph with a fragment for each rule. A use of a rule stands in it as a hole, numbered after
/// the real ones, which keeps the builder from inlining it.
fn outline(problem: &Problem) -> (Flow, IndexVec<RuleId, Fragment>) {
    fn mark_rules(block: &mut Block, holes: usize) {
        for stmt in block {
            if let StmtKind::Rule(rule) = stmt.kind {
                stmt.kind = StmtKind::Hole(HoleId::new(holes + rule.index()));
            }
            stmt.blocks_mut().into_iter().for_each(|inner| mark_rules(inner, holes));
        }
    }
    let mut builder = Builder::new(problem, Options::default());
    let mut fragment = |mut block: Block| {
        mark_rules(&mut block, problem.holes.len());
        builder.fragment(&block)
    };
    let main = fragment(problem.main.clone());
    let bodies = problem.procs.iter().map(|proc| fragment(proc.body.clone())).collect();
    let choice = |rule: &Rule| Stmt { span: rule.span, kind: StmtKind::Choose(rule.alts.clone()) };
    let rules = problem.rules.iter().map(|rule| fragment(vec![choice(rule)])).collect();
    (builder.finish(main, bodies), rules)
}

/// Each assertion by its place, with its condition unless that holds a choice.
fn assertions<'a>(problem: &'a Problem, outline: &Flow) -> FxHashMap<Span, Option<&'a Cond>> {
    let mut assertions = FxHashMap::default();
    for stmt in problem.statements(problem.bodies()) {
        if let StmtKind::Assert(cond) = &stmt.kind {
            assertions.insert(stmt.span, Some(cond));
        }
    }
    for edge in outline.edges.iter().filter(|edge| matches!(edge.step, Step::Select { .. })) {
        assertions.entry(edge.span).and_modify(|cond| *cond = None);
    }
    assertions
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Instance {
    body: Body,
    /// The procedure that is running.
    proc: Option<ProcId>,
    next: Spot,
}

struct Copier<'a, 'b> {
    problem: &'a Problem,
    outline: &'a Flow,
    rules: IndexVec<RuleId, Fragment>,
    assertions: FxHashMap<Span, Option<&'a Cond>>,
    draft: Draft<'b>,
    spots: FxHashMap<(Instance, NodeId), Spot>,
    todo: Vec<(Instance, NodeId, Spot)>,
    /// A hidden variable belongs to the running call, so each procedure that uses it has its own.
    hidden: FxHashMap<(VarId, Option<ProcId>), VarId>,
    owners: FxHashMap<VarId, Option<ProcId>>,
}

impl Copier<'_, '_> {
    fn fragment(&self, body: Body) -> Fragment {
        match body {
            Body::Main => self.outline.main,
            Body::Proc(proc) => self.outline.routines[proc].body,
            Body::Rule(rule) => self.rules[rule],
        }
    }

    fn entry(&mut self, instance: Instance) -> Spot {
        self.spot(instance, self.fragment(instance.body).entry)
    }

    /// Passes over nodes at which nothing happens.
    fn spot(&mut self, instance: Instance, mut node: NodeId) -> Spot {
        loop {
            let mut edges = self.outline.leaving(node);
            match (edges.next(), edges.next()) {
                (Some(edge), None) if edge.step == Step::Skip && !edge.is_back() => node = edge.to,
                _ => break,
            }
        }
        if node == self.outline.failure {
            return Draft::FAILURE;
        } else if node == self.fragment(instance.body).exit {
            return instance.next;
        }
        *self.spots.entry((instance, node)).or_insert_with(|| {
            let spot = self.draft.spot(Turn::Environment);
            self.todo.push((instance, node, spot));
            spot
        })
    }

    fn expand(&mut self, instance: Instance, node: NodeId, mut spot: Spot) -> Result<(), Stop> {
        let outline = self.outline;
        let mut edges: Vec<&Edge> = outline.leaving(node).collect();
        if let [pass @ Edge { step: Step::Skip, span, .. }, _, ..] = edges[..]
            && let Some(cond) = self.assertions.get(span)
        {
            self.draft.set_turn(spot, Turn::Assertion(cond.cloned()));
            let (next, check) = (self.spot(instance, pass.to), self.draft.spot(Turn::Environment));
            self.draft.edge(spot, Step::Skip, next, *span)?;
            self.draft.edge(spot, Step::Skip, check, *span)?;
            spot = check;
            edges.remove(0);
        }
        for edge in edges {
            let next = self.spot(instance, edge.to);
            let (step, to) = match &edge.step {
                Step::Select { .. } => {
                    self.draft.set_turn(spot, Turn::System);
                    (Step::Skip, next)
                }
                Step::Hole { hole, .. } => (Step::Skip, self.hole(instance, *hole, next)?),
                Step::Call { proc, args, targets } => {
                    let args: Vec<VarId> =
                        args.iter().map(|arg| self.own(instance, *arg)).collect();
                    (Step::Skip, self.call(*proc, &args, targets, next, edge.span)?)
                }
                step => (self.with_own_variables(instance, step.clone()), next),
            };
            self.draft.edge(spot, step, to, edge.span)?;
        }
        Ok(())
    }

    fn hole(&mut self, instance: Instance, id: HoleId, next: Spot) -> Result<Spot, Stop> {
        let Some(hole) = self.problem.holes.get(id) else {
            let rule = RuleId::new(id.index() - self.problem.holes.len());
            return Ok(self.entry(Instance { body: Body::Rule(rule), next, ..instance }));
        };
        let hidden: Vec<VarId> = hole.hidden.iter().map(|var| self.own(instance, *var)).collect();
        hole::entry(&mut self.draft, self.problem, hole, &hidden, next)
    }

    /// Built from the end. The callee's variables are forgotten, so the next call finds them arbitrary.
    fn call(
        &mut self,
        id: ProcId,
        args: &[VarId],
        targets: &[VarId],
        mut next: Spot,
        span: Span,
    ) -> Result<Spot, Stop> {
        let proc = &self.problem.procs[id];
        for var in proc.params.iter().chain(&proc.outputs).chain(&proc.locals) {
            next = self.draft.before(Turn::Environment, Step::Forget(*var), next, span)?;
        }
        next = self.pass(targets, &proc.outputs, next, span)?;
        let body = self.entry(Instance { body: Body::Proc(id), proc: Some(id), next });
        self.pass(&proc.params, args, body, span)
    }

    fn pass(&mut self, to: &[VarId], from: &[VarId], next: Spot, span: Span) -> Result<Spot, Stop> {
        to.iter().zip(from).rev().try_fold(next, |next, (&to, &from)| {
            if self.draft.vars[to].is_bool() {
                self.draft.copy_bool(Turn::Environment, [to, from], true, next, span)
            } else {
                self.draft.before(Turn::Environment, Step::Copy { to, from }, next, span)
            }
        })
    }

    fn own(&mut self, Instance { proc, .. }: Instance, var: VarId) -> VarId {
        let vars = &mut self.draft.vars;
        if vars[var].home != Home::Hidden || *self.owners.entry(var).or_insert(proc) == proc {
            return var;
        }
        *self.hidden.entry((var, proc)).or_insert_with(|| vars.push(vars[var].clone()))
    }

    #[deny(clippy::wildcard_enum_match_arm)]
    fn with_own_variables(&mut self, instance: Instance, mut step: Step) -> Step {
        let vars: Vec<&mut VarId> = match &mut step {
            Step::Copy { to, from } => vec![to, from],
            Step::Equal { left, right, .. } => vec![left, right],
            Step::Apply { to, args, .. } => args.iter_mut().chain([to]).collect(),
            Step::Relation { args, .. } => args.iter_mut().collect(),
            Step::Forget(var) | Step::Is { var, .. } | Step::Set { to: var, .. } => vec![var],
            Step::Havoc { .. } | Step::Toss { .. } | control!() => Vec::new(),
        };
        vars.into_iter().for_each(|var| *var = self.own(instance, *var));
        step
    }
}
