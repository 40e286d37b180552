//! Reads a failing run of the plain program: the path that it takes through the real one, and the
//! unwatched reads that its failure may rest on.

use super::prophecy::{Prophecy, index_read};
use super::rewrite;
use crate::automaton::{End, Event, Model, interpret};
use crate::lang::{Problem, StmtKind, VarId};
use crate::run::{Budget, Stop};
use crate::syntax::Span;
use rustc_hash::FxHashMap;

const FUEL: u64 = 1 << 22;
/// A value remembers the last so many unwatched reads that it came from.
const MOST_SOURCES: usize = 6;

/// What a statement or test of the plain program is. No one sees its spans, so they say this.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// The real program has it too.
    Own,
    Added,
    Assertion(usize),
    Read(usize),
    /// Stands for a read at an index that has no cell.
    Unwatched(usize),
}

impl Role {
    pub fn span(self) -> Span {
        Span::from(match self {
            Role::Own => 0..0,
            Role::Added => 1..1,
            Role::Assertion(number) => 2..2 + number,
            Role::Read(number) => 3..3 + number,
            Role::Unwatched(number) => 4..4 + number,
        })
    }

    fn of(span: Span) -> Role {
        match (span.start, span.range().len()) {
            (0, _) => Role::Own,
            (2, number) => Role::Assertion(number),
            (3, number) => Role::Read(number),
            (4, number) => Role::Unwatched(number),
            _ => Role::Added,
        }
    }

    /// For what stands in for the read with this label.
    pub fn unwatched(read: Span) -> Role {
        if let Role::Read(number) = Role::of(read) { Role::Unwatched(number) } else { Role::Added }
    }
}

pub fn labelled(mut subject: Problem) -> Problem {
    let (mut assertions, mut reads) = ((0..).map(Role::Assertion), (0..).map(Role::Read));
    rewrite(&mut subject, &mut |program, _, mut stmt, block| {
        let mut role = index_read(program, &stmt).and_then(|_| reads.next());
        match &mut stmt.kind {
            StmtKind::Assert(_) => role = assertions.next(),
            StmtKind::If(arms, _) => arms.iter_mut().for_each(|arm| arm.span = Role::Own.span()),
            StmtKind::While(arm) => arm.span = Role::Own.span(),
            _ => {}
        }
        stmt.span = role.unwrap_or(Role::Own).span();
        block.push(stmt);
    });
    subject
}

pub struct Run {
    /// The results of the real program's tests and assertions.
    pub route: Vec<bool>,
    /// The likeliest first: reads that flow into the assertion, then the others, each the latest
    /// first.
    pub suspects: Vec<Prophecy>,
}

impl Run {
    pub fn of(plain: &Problem, model: &Model, budget: &Budget) -> Result<Run, Stop> {
        // A visit to a read is its time and the read's number.
        let mut sources: FxHashMap<VarId, Vec<(usize, usize)>> = FxHashMap::default();
        let (mut route, mut pending, mut last, mut time) =
            (vec![], vec![], FxHashMap::default(), 0);
        let end = interpret(plain, model, FUEL, &mut |event| {
            time += 1;
            match event {
                Event::Read { var, .. } => pending.extend(sources.get(&var).into_iter().flatten()),
                Event::Assigned { span, var, .. } => {
                    if let Role::Unwatched(read) = Role::of(span) {
                        pending.push((time, read));
                        last.insert(read, time);
                    }
                    let mut own = crate::lang::sorted_set(std::mem::take(&mut pending));
                    own.drain(..own.len().saturating_sub(MOST_SOURCES));
                    sources.insert(var, own);
                }
                Event::Asserted { holds: false, .. } => route.push(false),
                Event::Tested { span, holds } | Event::Asserted { span, holds } => {
                    route.extend((Role::of(span) != Role::Added).then_some(holds));
                    pending.clear();
                }
                Event::Assumed { .. } => pending.clear(),
                Event::Lookup { .. } | Event::Called { .. } | Event::Returned { .. } => {}
            }
        });
        budget.spend(time)?;
        let End::Failed(span) = end else {
            return Err(Stop::internal("a counterexample does not fail"));
        };
        let Role::Assertion(assertion) = Role::of(span) else {
            return Err(Stop::internal("an assertion has no label"));
        };
        // Only the last visit to a read can be watched.
        let rank = |(read, time)| (!pending.contains(&(time, read)), std::cmp::Reverse(time), read);
        let ranked = crate::lang::sorted_set(last.into_iter().map(rank).collect());
        let suspects = ranked.into_iter().map(|(.., read)| Prophecy { assertion, read }).collect();
        Ok(Run { route, suspects })
    }
}
