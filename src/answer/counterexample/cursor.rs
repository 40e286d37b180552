//! Follows the interpreter through the tree, so that each event is known by its statement.

use super::slice::NodeId;
use crate::lang::{Arm, Effects, Problem, ProcId, Stmt, StmtKind, VarId, sorted_set};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;
use std::rc::Rc;

pub struct Cursor<'a> {
    program: &'a Problem,
    effects: IndexVec<ProcId, Effects>,
    /// By the address of a statement.
    assigned: FxHashMap<usize, Rc<[VarId]>>,
    blocks: Vec<Running<'a>>,
    /// How many blocks lie round the outermost loop that is running.
    outermost_loop: Option<usize>,
}

struct Running<'a> {
    /// From the statement under way.
    rest: &'a [Stmt],
    /// How many of its arms have been tested in vain.
    arm: usize,
    /// The test or call that let this block run, and the last test of the statement under way.
    guard: Option<NodeId>,
    last_test: Option<NodeId>,
    is_body: bool,
}

/// What a test has led to.
pub struct Passage {
    /// Variables that the other way might have assigned.
    pub spared: Rc<[VarId]>,
    pub begins_turn: bool,
    pub ends_turns: bool,
}

impl<'a> Cursor<'a> {
    pub fn new(program: &'a Problem) -> Self {
        let (assigned, blocks, outermost_loop) = Default::default();
        let effects = program.effects();
        let mut cursor = Cursor { program, effects, assigned, blocks, outermost_loop };
        cursor.enter(&program.main, None, true);
        cursor
    }

    fn enter(&mut self, rest: &'a [Stmt], guard: Option<NodeId>, is_body: bool) {
        self.blocks.push(Running { rest, arm: 0, guard, last_test: None, is_body });
    }

    fn top(&mut self) -> &mut Running<'a> {
        self.blocks.last_mut().expect("`main` is never left")
    }

    /// The statement that gives the next event, and the test or call that it is under.
    pub fn statement(&mut self) -> (&'a Stmt, Option<NodeId>) {
        loop {
            let Running { rest, guard, last_test, .. } = *self.top();
            match rest.first() {
                None => drop(self.blocks.pop()),
                Some(Stmt { kind: StmtKind::If(arms, last), .. }) if arms.is_empty() => {
                    self.advance();
                    self.enter(last, guard, false);
                }
                Some(stmt) => return (stmt, last_test.or(guard)),
            }
        }
    }

    /// Of the `if` or `while` under way, the arm to be tested.
    pub fn arm(&mut self) -> &'a Arm {
        match &self.statement().0.kind {
            StmtKind::If(arms, _) => &arms[self.top().arm],
            StmtKind::While(arm) => arm,
            _ => unreachable!("only these have tests"),
        }
    }

    pub fn advance(&mut self) {
        let top = self.top();
        (top.rest, top.arm, top.last_test) = (&top.rest[1..], 0, None);
    }

    pub fn tested(&mut self, test: NodeId, holds: bool) -> Passage {
        let (stmt, arm, depth) = (self.statement().0, self.arm(), self.blocks.len());
        let mut passage = Passage { spared: Rc::new([]), begins_turn: false, ends_turns: false };
        self.top().last_test = Some(test);
        match &stmt.kind {
            StmtKind::If(arms, _) if !holds && self.top().arm + 1 < arms.len() => {
                self.top().arm += 1
            }
            StmtKind::If(_, last) => {
                passage.spared = self.assigned_in(stmt);
                self.advance();
                self.enter(if holds { &arm.body } else { last }, Some(test), false);
            }
            _ if holds => {
                passage.begins_turn = *self.outermost_loop.get_or_insert(depth) == depth;
                self.enter(&arm.body, Some(test), false);
            }
            _ => {
                passage.ends_turns = self.outermost_loop.take_if(|at| *at == depth).is_some();
                passage.spared = self.assigned_in(stmt);
                self.advance();
            }
        }
        passage
    }

    pub fn call(&mut self, proc: ProcId, call: NodeId) {
        self.enter(&self.program.procs[proc].body, Some(call), true);
    }

    /// Goes back to the call, which is still under way.
    pub fn leave_call(&mut self) {
        while self.blocks.pop().is_some_and(|block| !block.is_body) {}
    }

    fn assigned_in(&mut self, stmt: &Stmt) -> Rc<[VarId]> {
        let address = std::ptr::from_ref(stmt).addr();
        if let Some(known) = self.assigned.get(&address) {
            return known.clone();
        }
        let mut vars = stmt.kind.targets().to_vec();
        if let StmtKind::Call { proc, .. } = stmt.kind {
            vars.extend(&self.effects[proc].globals);
        }
        for inner in stmt.blocks().into_iter().flatten() {
            vars.extend(self.assigned_in(inner).iter());
        }
        self.assigned.entry(address).or_insert(sorted_set(vars).into()).clone()
    }
}
