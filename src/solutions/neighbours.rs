//! Solutions near a known one, for holes too large to go through size by size.

use super::distinct::Spelling;
use super::{Sink, Space};
use crate::lang::{Arm, Block, Cond, Derivation, Hole, Pick, Stmt, StmtKind, Term, size_of};
use crate::outcome::{Check, Verifier, program_of};
use crate::run::{Budget, Stop};
use crate::synth::grammar::nodes::{Grammar, Style};
use rustc_hash::FxHashSet;
use std::collections::{BTreeMap, VecDeque};

impl Space<'_> {
    /// Hands over what small changes to the holes' programs make of a solution, and of each
    /// solution found so, by growing size. There is no end to them if the sketch
    /// [can pump](Self::can_pump).
    pub fn list_near(
        self,
        known: &Derivation,
        verifier: Verifier,
        sink: Sink,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let grammar =
            Grammar::new(self.problem, Style { literal: true, ..Style::default() }, budget)?;
        let mut seen = FxHashSet::default();
        let mut due = BTreeMap::from([(0, VecDeque::from([known.clone()]))]);
        while let Some((size, mut candidates)) = due.pop_first() {
            while let Some(derivation) = candidates.pop_front() {
                let program = program_of(self.problem, &derivation)?;
                if !matches!(verifier(&program, budget)?, Check::Correct(_)) {
                    continue;
                }
                if sink(derivation.clone())?.is_break() {
                    return Ok(());
                }
                for (at, pick) in derivation.iter().enumerate() {
                    let Pick::Fill(block) = pick else { continue };
                    let is_own =
                        |hole: &Hole| block.first().is_some_and(|stmt| stmt.span == hole.span);
                    let Some(hole) = self.problem.holes.position(is_own) else { continue };
                    let room = self.problem.holes[hole]
                        .size
                        .is_none_or(|most| size_of(block) < most as usize);
                    let additions: Vec<&Stmt> =
                        grammar.assignments(hole).filter(|_| room).collect();
                    for changed in changes(block, &additions) {
                        budget.spend(10 * size_of(&changed) + derivation.len())?;
                        let (grew, mut next) =
                            (size_of(&changed) > size_of(block), derivation.clone());
                        next[at] = Pick::Fill(changed);
                        if seen.insert(Spelling::of(&next)) {
                            if grew { due.entry(size + 1).or_default() } else { &mut candidates }
                                .push_back(next);
                        }
                    }
                }
            }
        }
        Ok(())
    }
}

/// The block with two statements swapped, a test turned round, or one statement added.
fn changes(block: &Block, additions: &[&Stmt]) -> Vec<Block> {
    let mut all = Vec::new();
    for at in 0..=block.len() {
        let (before, after) = block.split_at(at);
        if let [first, second, rest @ ..] = after {
            all.push([before, &[second.clone(), first.clone()], rest].concat());
        }
        if let [first, rest @ ..] = after {
            let kinds = changes_within(&first.kind, additions).into_iter();
            all.extend(
                kinds.map(|kind| [before, &[Stmt { span: first.span, kind }], rest].concat()),
            );
        }
        all.extend(additions.iter().map(|added| [before, &[(*added).clone()], after].concat()));
    }
    all
}

fn changes_within(kind: &StmtKind, additions: &[&Stmt]) -> Vec<StmtKind> {
    let mut all = Vec::new();
    match kind {
        StmtKind::If(arms, last) if !arms.is_empty() => {
            let (arm, mut otherwise) = (&arms[0], last.clone());
            if arms.len() > 1 {
                otherwise = vec![Stmt {
                    span: arm.span,
                    kind: StmtKind::If(arms[1..].to_vec(), otherwise),
                }];
            }
            let mut add = |cond: &Cond, body: &Block, otherwise: &Block| {
                let arm = Arm { span: arm.span, cond: cond.clone(), body: body.clone() };
                all.push(StmtKind::If(vec![arm], otherwise.clone()));
            };
            add(&arm.cond.clone().negated(), &otherwise, &arm.body);
            mirrored(&arm.cond).inspect(|cond| add(cond, &arm.body, &otherwise));
            changes(&arm.body, additions).iter().for_each(|body| add(&arm.cond, body, &otherwise));
            changes(&otherwise, additions)
                .iter()
                .for_each(|other| add(&arm.cond, &arm.body, other));
        }
        StmtKind::While(arm) => {
            let bodies = changes(&arm.body, additions).into_iter();
            all.extend(bodies.map(|body| StmtKind::While(Arm { body, ..arm.clone() })));
        }
        _ => {}
    }
    all
}

fn mirrored(cond: &Cond) -> Option<Cond> {
    match cond {
        Cond::Equal(left @ Term::Var(_), right) => Some(Cond::Equal(right.clone(), left.clone())),
        Cond::Not(inner) => mirrored(inner).map(Cond::negated),
        _ => None,
    }
}
