//! Ways to make the program of a hole shorter. Each result is a program of the same hole.

use crate::lang::{Arm, Block, Cond, Stmt, StmtKind, Term, VarId};
use std::ops::Range;

/// Replaces some statements of one block.
pub struct Edit {
    /// A statement and one of its blocks, from the outside in.
    path: Vec<(usize, usize)>,
    range: Range<usize>,
    with: Block,
}

impl Edit {
    pub fn apply(&self, fill: &[Stmt]) -> Block {
        let mut fill = fill.to_vec();
        let mut block = &mut fill;
        for (stmt, inner) in &self.path {
            block = block[*stmt].blocks_mut().swap_remove(*inner);
        }
        block.splice(self.range.clone(), self.with.iter().cloned());
        fill
    }
}

/// The edits of a program whose `if`s have one test each, the boldest first.
pub fn edits(fill: &[Stmt]) -> Vec<Edit> {
    let mut edits = Vec::new();
    let mut blocks = std::collections::VecDeque::from([(Vec::new(), fill)]);
    while let Some((path, block)) = blocks.pop_front() {
        let mut edit = |range, with| edits.push(Edit { path: path.clone(), range, with });
        let mut length = block.len();
        while length > 0 {
            let starts =
                (0..=block.len() - length).rev().step_by(if length > 2 { length } else { 1 });
            starts.for_each(|start| edit(start..start + length, Block::new()));
            length = if length == 3 { 2 } else { length / 2 };
        }
        for (at, stmt) in block.iter().enumerate() {
            let inner = stmt.blocks();
            inner.iter().for_each(|inner| edit(at..at + 1, inner.to_vec()));
            hoisted(stmt).into_iter().for_each(|with| edit(at..at + 1, with));
            copied(stmt).into_iter().for_each(|with| edit(at..at + 1, with));
            let fused = block.get(at + 1).and_then(|next| fused(stmt, next));
            fused.into_iter().for_each(|fused| edit(at..at + 2, vec![fused]));
            for (index, inner) in inner.into_iter().enumerate() {
                blocks.push_back(([&path[..], &[(at, index)]].concat(), inner));
            }
        }
    }
    edits
}

/// An `if` with a statement that both arms have moved before it, or after it.
fn hoisted(stmt: &Stmt) -> Vec<Block> {
    let StmtKind::If(arms, no) = &stmt.kind else { return Vec::new() };
    let mut ways = Vec::new();
    for (at, common) in arms[0].body.iter().enumerate() {
        let Some(twin) = no.iter().position(|other| other == common) else { continue };
        let (mut arms, mut no) = (arms.clone(), no.clone());
        arms[0].body.remove(at);
        no.remove(twin);
        let rest = Stmt { span: stmt.span, kind: StmtKind::If(arms, no) };
        ways.extend([vec![rest.clone(), common.clone()], vec![common.clone(), rest]]);
    }
    ways
}

/// An `if` on a bool whose arms give another one opposite values, with that made a copy.
fn copied(stmt: &Stmt) -> Vec<Block> {
    let StmtKind::If(arms, no) = &stmt.kind else { return Vec::new() };
    let test = &arms[0].cond;
    if !matches!([test.clone(), test.clone().negated()], [Cond::Var(_), _] | [_, Cond::Var(_)]) {
        return Vec::new();
    }
    let mut ways = Vec::new();
    for (at, set) in arms[0].body.iter().enumerate() {
        let StmtKind::Set(var, Cond::Const(value)) = set.kind else { continue };
        let opposite = StmtKind::Set(var, Cond::Const(!value));
        let Some(twin) = no.iter().position(|other| other.kind == opposite) else { continue };
        let (mut arms, mut no) = (arms.clone(), no.clone());
        arms[0].body.remove(at);
        no.remove(twin);
        let copy = StmtKind::Set(var, if value { test.clone() } else { test.clone().negated() });
        let rest = (!arms[0].body.is_empty() || !no.is_empty()).then_some(StmtKind::If(arms, no));
        ways.push(
            rest.into_iter().chain([copy]).map(|kind| Stmt { span: stmt.span, kind }).collect(),
        );
    }
    ways
}

/// Two statements as one, where a value only passes through a variable.
fn fused(first: &Stmt, second: &Stmt) -> Option<Stmt> {
    let StmtKind::Assign(through, term) = &first.kind else { return None };
    let mut fused = second.clone();
    match (&mut fused.kind, term) {
        (StmtKind::Assign(_, copy), _) if *copy == Term::Var(*through) => *copy = term.clone(),
        (StmtKind::Assign(_, inner), Term::Var(source)) => rename(inner, *through, *source),
        (StmtKind::If(arms, _), Term::Var(source)) => {
            rename_in_test(&mut arms[0].cond, *through, *source);
        }
        _ => return None,
    }
    (fused != *second).then_some(fused)
}

fn rename(term: &mut Term, old: VarId, new: VarId) {
    match term {
        Term::Var(var) if *var == old => *var = new,
        Term::Apply { args, .. } => args.iter_mut().for_each(|arg| rename(arg, old, new)),
        _ => {}
    }
}

fn rename_in_test(test: &mut Cond, old: VarId, new: VarId) {
    match test {
        Cond::Not(inner) => rename_in_test(inner, old, new),
        Cond::Equal(left, right) => [left, right].into_iter().for_each(|t| rename(t, old, new)),
        Cond::Relation(_, args) => args.iter_mut().for_each(|arg| rename(arg, old, new)),
        _ => {}
    }
}

/// Writes each `else if` chain as nested `if`s.
pub fn nest(block: &mut Block) {
    for stmt in block {
        if let StmtKind::If(arms, last) = &mut stmt.kind
            && arms.len() > 1
        {
            let rest = StmtKind::If(arms.split_off(1), std::mem::take(last));
            *last = vec![Stmt { span: stmt.span, kind: rest }];
        }
        stmt.blocks_mut().into_iter().for_each(nest);
    }
}

/// Turns nested `if`s the way that people write them, which changes none of their executions: no
/// empty `then`, a lone `if` in an `else`, and otherwise no negated test before an `else`.
pub fn tidy(block: &mut Block) {
    for stmt in block {
        stmt.blocks_mut().into_iter().for_each(tidy);
        let StmtKind::If(arms, no) = &mut stmt.kind else { continue };
        let is_lone_if = |block: &[Stmt]| matches!(block, [Stmt { kind: StmtKind::If(..), .. }]);
        let Arm { cond, body: yes, .. } = &mut arms[0];
        let cost = |yes: &[Stmt], no: &[Stmt], is_negated| {
            (yes.is_empty(), !no.is_empty() && !is_lone_if(no), is_negated)
        };
        let is_negated = matches!(cond, Cond::Not(_));
        if cost(no, yes, !is_negated) < cost(yes, no, is_negated) {
            *cond = Cond::negated(cond.clone());
            std::mem::swap(yes, no);
        }
        if let [Stmt { kind: StmtKind::If(more, last), .. }] = &mut no[..] {
            arms.append(more);
            *no = std::mem::take(last);
        }
    }
}
