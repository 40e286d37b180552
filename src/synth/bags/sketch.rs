//! A sketch as fixed code round its sites, each with the moves that its programs are made of.

use super::code::{Code, Formula, Lowering, Op, SiteId, Value, copy, ops};
use super::regular::{END, Edge, Regular, START};
use crate::abstraction::Order;
use crate::cfg::alphabet::{self, Alphabet, Source};
use crate::lang::{Hole, Problem, ProcId, SortId, Stmt, StmtKind, VarId};
use crate::run::{Budget, Stop};
use index_vec::IndexVec;
use rustc_hash::FxHashSet;

/// Which of the terms that the fixed code computes get a hidden variable to keep them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keep {
    None,
    /// Those whose variable the fixed code goes on to assign again.
    Overwritten,
    All,
}

pub struct Move {
    pub edge: Edge,
    pub code: Code,
}

pub struct Site<'a> {
    /// Its rule, for the statistics.
    pub name: &'a str,
    pub hole: Option<&'a Hole>,
    pub states: usize,
    pub moves: Vec<Move>,
    /// Whether every run of every program of the site is one of some path.
    pub is_whole: bool,
}

pub struct Sketch<'a> {
    pub problem: &'a Problem,
    pub lowering: Lowering<'a>,
    /// `main`, with its calls inlined.
    pub code: Code,
    pub sites: IndexVec<SiteId, Site<'a>>,
}

impl<'a> Sketch<'a> {
    /// Holes have no assignments yet. `None` if a procedure recurs, or a choice calls one that has
    /// choices of its own.
    pub fn new(
        problem: &'a Problem,
        mut lowering: Lowering<'a>,
        depth: usize,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        budget.spend(5 * problem.size())?;
        let mut choices = IndexVec::new();
        let main = lowering.block(&problem.main, &mut choices);
        let bodies = problem.procs.iter().map(|proc| lowering.block(&proc.body, &mut choices));
        let mut inlining = Inlining { problem, bodies: bodies.collect(), open: Vec::new(), budget };
        let Some(code) = inlining.code(main, &lowering)? else { return Ok(None) };
        let mut sites = IndexVec::new();
        for stmt in choices {
            let (hole, regular) = if let StmtKind::Hole(hole) = stmt.kind {
                let edges = vec![Edge { from: START, to: END, ..Edge::default() }];
                (Some(&problem.holes[hole]), Regular { states: 2, edges, is_whole: false })
            } else {
                (None, Regular::of(problem, stmt, depth, budget)?)
            };
            let mut moves = Vec::new();
            for edge in regular.edges {
                budget.spend(5 * edge.block.len())?;
                let code = inlining.code(lowering.program(&edge.block), &lowering)?;
                let is_fixed = |code: &Code| !ops(code).any(|op| matches!(op, Op::Site(_)));
                let Some(code) = code.filter(is_fixed) else { return Ok(None) };
                moves.push(Move { edge, code });
            }
            let Regular { states, is_whole, .. } = regular;
            let unnamed = if hole.is_some() { "??" } else { "choose" };
            let name = if let StmtKind::Rule(rule) = stmt.kind {
                &problem.rules[rule].name
            } else {
                unnamed
            };
            sites.push(Site { name, hole, states, moves, is_whole });
        }
        Ok(Some(Sketch { problem, lowering, code, sites }))
    }

    pub fn sorts(&self) -> &IndexVec<VarId, SortId> {
        &self.lowering.sorts
    }

    /// The fixed code, then each move.
    pub fn codes(&self) -> impl Iterator<Item = &Code> + Clone {
        let moves = self.sites.iter().flat_map(|site| &site.moves);
        std::iter::once(&self.code).chain(moves.map(|step| &step.code))
    }

    /// Whether there is one site, and a run passes it at most once.
    pub fn has_lone_site(&self) -> bool {
        let count = |code: &[Op]| ops(code).filter(|op| matches!(op, Op::Site(_))).count();
        let repeats = |op: &Op| matches!(op, Op::While(_, body) if count(body) > 0);
        self.sites.len() <= 1 && count(&self.code) <= 1 && !ops(&self.code).any(repeats)
    }

    pub fn keep_terms(&mut self, keep: Keep) {
        if keep != Keep::None {
            keep_terms(&mut self.code, keep, &mut FxHashSet::default(), &mut self.lowering.sorts);
        }
    }

    /// Gives each hole the assignments that `sources` lists for its data. A bool is set, cleared
    /// and flipped, since an `if` makes a copy of that.
    pub fn fill_holes(
        &mut self,
        mut sources: impl FnMut(Alphabet<'a>, VarId) -> Result<Vec<Source>, Stop>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        for site in &mut self.sites {
            let Some(hole) = site.hole else { continue };
            let alphabet = Alphabet { problem: self.problem, hole };
            for &to in &hole.write {
                let offered = match (alphabet.sort(to), hole.straight) {
                    (SortId::BOOL, true) => alphabet.assignable(to).collect(),
                    (SortId::BOOL, false) => {
                        let constant = |value| Source {
                            op: alphabet::Op::Const(value),
                            args: Default::default(),
                        };
                        let flip = Source { op: alphabet::Op::Not, args: [to][..].into() };
                        vec![constant(true), constant(false), flip]
                    }
                    _ => sources(alphabet, to)?,
                };
                let is_idle = |source: &Source| {
                    matches!(source.op, alphabet::Op::Copy(_)) && source.args[0] == to
                };
                for source in offered.into_iter().filter(|source| !is_idle(source)) {
                    budget.spend(10)?;
                    let stmt = alphabet.assignment(to, source.op, &source.args);
                    let code = self.lowering.program(std::slice::from_ref(&stmt));
                    site.moves.push(Move { edge: cycle(vec![stmt]), code });
                }
            }
        }
        Ok(())
    }

    /// Adds, as moves, the terms that the tests of holes leave in their hidden variables. Once a
    /// hole has all its assignments too, only a loop can do what its moves cannot.
    pub fn add_touches(&mut self, budget: &Budget) -> Result<(), Stop> {
        for site in &mut self.sites {
            let Some(hole) = site.hole else { continue };
            site.is_whole = !hole.loops;
            let alphabet = Alphabet { problem: self.problem, hole };
            for op in alphabet.ops().into_iter().filter(|_| !hole.straight) {
                let alphabet::Op::Apply(symbol) = op else { continue };
                let fits = |var: &&VarId| alphabet.sort(**var) == alphabet.result(op);
                let Some(&hidden) = hole.hidden.iter().find(fits) else { continue };
                for Source { args, .. } in alphabet.sources(op) {
                    budget.spend(10)?;
                    let other = alphabet.readable(alphabet.result(op)).first().copied();
                    let touch = alphabet.branch(alphabet.test(op, &args, other), vec![], vec![]);
                    let code = vec![Op::Assign(hidden, Value::Apply(symbol, args))];
                    site.moves.push(Move { edge: cycle(vec![touch]), code });
                }
            }
        }
        Ok(())
    }

    /// The moves of holes say nothing of which names belong together, so they are left out.
    pub fn order(&self) -> Order {
        let rules = self.sites.iter().filter(|site| site.hole.is_none());
        let moves = rules.flat_map(|site| &site.moves).map(|step| &step.code);
        order(self.sorts().len(), std::iter::once(&self.code).chain(moves))
    }

    /// Puts moves that assign neighbours next to each other, and a hole's by their variable.
    pub fn sort_moves(&mut self, order: &Order) {
        for site in &mut self.sites {
            site.moves.sort_by_cached_key(|step| {
                let (mut written, mut read) = (Vec::new(), Vec::new());
                for op in ops(&step.code) {
                    written.extend(op.target());
                    read.extend(op.formula().map(Formula::names).unwrap_or_default());
                    if let Op::Assign(_, value) = op {
                        read.extend(value.reads());
                    }
                }
                [written, read].map(|vars| {
                    let mut places: Vec<u32> =
                        vars.into_iter().map(|var| order.of_var(var)).collect();
                    places.sort_unstable_by(|a, b| b.cmp(a));
                    places.dedup();
                    places
                })
            });
        }
    }
}

fn cycle(block: Vec<Stmt>) -> Edge {
    Edge { from: START, to: START, block, notes: Vec::new() }
}

pub fn order<'c>(vars: usize, codes: impl Iterator<Item = &'c Code>) -> Order {
    let mut groups = Vec::new();
    codes.for_each(|code| add_groups(code, &[], &mut groups));
    Order::of_groups(vars, groups)
}

/// The names of each operation, with those of the `if` directly above it.
fn add_groups(code: &[Op], guard: &[VarId], groups: &mut Vec<Vec<VarId>>) {
    for op in code {
        let read = op.formula().map(Formula::names).unwrap_or_default();
        let mut group = [guard, op.target().as_slice(), &read].concat();
        match op {
            Op::Assign(_, value) => group.extend(value.reads()),
            Op::Call { args, targets, .. } => group.extend(targets.iter().chain(args)),
            Op::Learn(atom) => group.extend(&atom.names),
            Op::While(..) | Op::Site(_) => group.clear(),
            Op::If(..) if guard.is_empty() => group.clear(),
            Op::Set(..) | Op::Assume(_) | Op::Assert(..) | Op::If(..) => {}
        }
        groups.push(group);
        let guard = if matches!(op, Op::If(..)) { &read[..] } else { &[] };
        op.blocks().into_iter().for_each(|inner| add_groups(inner, guard, groups));
    }
}

/// `later` has the variables that are assigned after the code, and gains those that it assigns.
fn keep_terms(
    code: &mut Code,
    keep: Keep,
    later: &mut FxHashSet<VarId>,
    sorts: &mut IndexVec<VarId, SortId>,
) -> Vec<VarId> {
    let (mut kept, mut added) = (Code::new(), Vec::new());
    while let Some(mut op) = code.pop() {
        if let Op::Assign(to, value) = &op {
            let is_overwritten = !later.insert(*to);
            added.extend((!is_overwritten).then_some(*to));
            if matches!(value, Value::Apply(..)) && (is_overwritten || keep == Keep::All) {
                kept.push(Op::Assign(sorts.push(sorts[*to]), Value::Copy(*to)));
            }
        } else if !matches!(op, Op::Assert(..)) {
            // The arms of an `if` do not follow each other.
            let mut within = Vec::new();
            for inner in op.blocks_mut() {
                let own = keep_terms(inner, keep, later, sorts);
                for var in &own {
                    later.remove(var);
                }
                within.extend(own);
            }
            added.extend(within.into_iter().filter(|var| later.insert(*var)));
        }
        kept.push(op);
    }
    code.extend(kept.into_iter().rev());
    added
}

struct Inlining<'a> {
    problem: &'a Problem,
    bodies: IndexVec<ProcId, Code>,
    open: Vec<ProcId>,
    budget: &'a Budget,
}

impl Inlining<'_> {
    fn code(&mut self, code: Code, lowering: &Lowering) -> Result<Option<Code>, Stop> {
        let mut out = Code::new();
        for mut op in code {
            self.budget.spend(2)?;
            for inner in op.blocks_mut() {
                let Some(inlined) = self.code(std::mem::take(inner), lowering)? else {
                    return Ok(None);
                };
                *inner = inlined;
            }
            let Op::Call { proc: id, args, targets } = op else {
                out.push(op);
                continue;
            };
            if self.open.contains(&id) {
                return Ok(None);
            }
            let proc = &self.problem.procs[id];
            let pass = |(to, from): (&VarId, &VarId)| copy(&lowering.sorts, *to, Some(*from));
            out.extend(proc.params.iter().zip(&args).map(pass));
            out.extend(
                proc.outputs.iter().chain(&proc.locals).map(|to| copy(&lowering.sorts, *to, None)),
            );
            self.open.push(id);
            let body = self.code(self.bodies[id].clone(), lowering)?;
            self.open.pop();
            let Some(body) = body else { return Ok(None) };
            out.extend(body);
            out.extend(targets.iter().zip(&proc.outputs).map(pass));
        }
        Ok(Some(out))
    }
}
