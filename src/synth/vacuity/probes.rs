//! A program with a probe at each point of interest: an assertion whose span is its number.

use crate::lang::{
    Arm, Block, Cond, Home, Problem, ProcId, SortId, Stmt, StmtKind, VarId, Variable,
};
use crate::run::{Budget, Stop};
use crate::syntax::Span;
use fixedbitset::FixedBitSet;
use index_vec::IndexVec;

/// A loop or a recursive call is known by the number of its first probe.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Point {
    Assertion(Span),
    /// The start of a loop's body, for at least the first or second time in a row.
    Turn {
        id: usize,
        turns: usize,
    },
    /// The end of a loop, after at least so many turns.
    Exit {
        span: Span,
        id: usize,
        turns: usize,
    },
    Call {
        id: usize,
    },
    Return {
        span: Span,
        id: usize,
    },
}

pub struct Probed {
    /// Its probes all hold, and it has no other assertion.
    pub program: Problem,
    pub points: Vec<Point>,
    /// For each procedure, those that a call of it may lead to.
    callees: IndexVec<ProcId, FixedBitSet>,
}

pub fn number(probe: Span) -> usize {
    probe.start as usize
}

impl Point {
    pub fn assertion(self) -> Option<Span> {
        if let Point::Assertion(span) = self { Some(span) } else { None }
    }
}

impl Probed {
    pub fn new(program: &Problem, with_loops: bool) -> Self {
        let callees = if with_loops { callees(program) } else { IndexVec::new() };
        let mut probed = Probed { program: program.clone(), points: Vec::new(), callees };
        let main = std::mem::take(&mut probed.program.main);
        probed.program.main = probed.block(main, with_loops.then_some(Home::Global));
        for proc in program.procs.indices() {
            let body = std::mem::take(&mut probed.program.procs[proc].body);
            let body = probed.block(body, with_loops.then_some(Home::Local(proc)));
            probed.program.procs[proc].body = body;
        }
        probed
    }

    /// The program in which these probes fail.
    pub fn failing_at(&self, probes: &FixedBitSet, budget: &Budget) -> Result<Problem, Stop> {
        budget.spend(2 * self.program.size())?;
        let mut program = self.program.clone();
        let bodies = program.procs.iter_mut().map(|proc| &mut proc.body);
        let mut blocks: Vec<&mut Block> = bodies.chain([&mut program.main]).collect();
        while let Some(block) = blocks.pop() {
            for stmt in block {
                if let StmtKind::Assert(cond) = &mut stmt.kind {
                    *cond = Cond::Const(!probes[number(stmt.span)]);
                }
                blocks.extend(stmt.blocks_mut());
            }
        }
        Ok(program)
    }

    /// `flags` says where the bools that count turns live, if loops and calls are probed.
    fn block(&mut self, block: Block, flags: Option<Home>) -> Block {
        let mut probed = Block::new();
        for mut stmt in block {
            for inner in stmt.blocks_mut() {
                *inner = self.block(std::mem::take(inner), flags);
            }
            match (stmt.kind, flags) {
                (StmtKind::Assert(_), _) => probed.push(self.probe(Point::Assertion(stmt.span))),
                (StmtKind::While(arm), Some(home)) if !matches!(arm.cond, Cond::Star(_)) => {
                    self.count_turns(arm, home, &mut probed);
                }
                (kind @ StmtKind::Call { proc, .. }, Some(Home::Local(caller)))
                    if self.callees[proc][caller.index()] =>
                {
                    let (span, id) = (stmt.span, self.points.len());
                    let before = self.probe(Point::Call { id });
                    probed.extend([
                        before,
                        Stmt { span, kind },
                        self.probe(Point::Return { span, id }),
                    ]);
                }
                (kind, _) => probed.push(Stmt { span: stmt.span, kind }),
            }
        }
        probed
    }

    fn count_turns(&mut self, arm: Arm, home: Home, block: &mut Block) {
        let (span, id) = (arm.span, self.points.len());
        let [once, twice] = [(); 2].map(|()| self.flag(home, span));
        let set = |var, value| Stmt { span, kind: StmtKind::Set(var, Cond::Const(value)) };
        let when = |flag, body| {
            let arm = Arm { span, cond: Cond::Var(flag), body };
            Stmt { span, kind: StmtKind::If(vec![arm], Block::new()) }
        };
        let [first, second] = [1, 2].map(|turns| self.probe(Point::Turn { id, turns }));
        let counting = [first, when(once, vec![second, set(twice, true)]), set(once, true)];
        let body = counting.into_iter().chain(arm.body).collect();
        let repeat = Stmt { span, kind: StmtKind::While(Arm { body, ..arm }) };
        block.extend([set(once, false), set(twice, false), repeat]);
        for (flag, turns) in [(once, 1), (twice, 2)] {
            block.push(when(flag, vec![self.probe(Point::Exit { span, id, turns })]));
        }
    }

    fn flag(&mut self, home: Home, span: Span) -> VarId {
        let name = format!("turned#{}", self.program.vars.len());
        let flag = Variable { name, sort: SortId::BOOL, home, constant: false, ghost: true, span };
        let flag = self.program.vars.push(flag);
        if let Home::Local(proc) = home {
            self.program.procs[proc].locals.push(flag);
        }
        flag
    }

    fn probe(&mut self, point: Point) -> Stmt {
        let span = Span::from(self.points.len()..self.points.len());
        self.points.push(point);
        Stmt { span, kind: StmtKind::Assert(Cond::Const(true)) }
    }
}

fn callees(program: &Problem) -> IndexVec<ProcId, FixedBitSet> {
    let called =
        |stmt: &Stmt| if let StmtKind::Call { proc, .. } = stmt.kind { Some(proc) } else { None };
    let direct = |body| program.statements([body]).into_iter().filter_map(called).collect();
    let direct: IndexVec<ProcId, Vec<ProcId>> =
        program.procs.iter().map(|p| direct(&p.body)).collect();
    let closure = |first: &Vec<ProcId>| {
        let (mut seen, mut todo) = (FixedBitSet::with_capacity(direct.len()), first.clone());
        while let Some(proc) = todo.pop() {
            if !seen.put(proc.index()) {
                todo.extend(&direct[proc]);
            }
        }
        seen
    };
    direct.iter().map(closure).collect()
}
