//! Systems that meet covers. In the system, a cover is an assignment to a ghost bool.

use super::arena::Arena;
use super::explicit::{Steering, steer};
use super::{Outcome, System};
use crate::lang::{Block, Home, Problem, Stmt, StmtKind, VarId, Variable};
use crate::method::Task;
use crate::outcome::{Check, Reason, Scope};
use crate::run::{Budget, Stop};
use crate::syntax::Span;

/// A program that is only checked may be so many times as long as its machine.
const GROWTH: usize = 2;

struct Goal {
    flag: VarId,
    span: Span,
    /// Whether a system could do without it, by never picking the alternative that it stands in.
    is_optional: bool,
}

/// `None` if the assertions alone cannot be kept, which another player can explain.
pub fn play_with_covers(task: &Task, budget: &Budget) -> Result<Option<Outcome>, Stop> {
    let (sketch, goals) = with_flags(task.problem);
    let Some(arena) = &Arena::of(&sketch, budget)? else { return Ok(None) };
    let flags: Vec<VarId> = goals.iter().map(|goal| goal.flag).collect();
    let computes_terms = arena.flow.computes_terms();
    let plan = match steer(arena, task.coherent && computes_terms, &flags, budget)? {
        Steering::Found(plan) => plan,
        Steering::OutOfReach(number) if !goals[number].is_optional && sketch.theory.is_free() => {
            let reason = Reason {
                summary: "no system that keeps the assertions has a run that meets the cover"
                    .into(),
                places: vec![(goals[number].span, "is out of reach".into())],
                ..Reason::default()
            };
            let scope = if computes_terms { Scope::Coherent } else { Scope::All };
            return Ok(Some(Outcome::Refuted { scope, reason }));
        }
        Steering::OutOfReach(_) | Steering::Failed => return Ok(None),
    };
    let whole = plan.clone().completed(arena, budget)?;
    let mut system = System::new(&sketch, arena, &whole, budget)?;
    system.unreached = plan.unreached_assertions(&whole, arena);
    // The automaton may allow a path that no run takes.
    let program = system.program(GROWTH, budget)?;
    for flag in flags {
        let mut denied = program.clone();
        deny(&mut denied.main, flag);
        if !matches!((task.verifier)(&denied, budget)?, Check::Incorrect(_)) {
            return Ok(None);
        }
    }
    Ok(Some(Outcome::Found(Box::new(system))))
}

/// The sketch without covers, in which each that is written sets a flag of its own.
fn with_flags(sketch: &Problem) -> (Problem, Vec<Goal>) {
    let (mut plain, mut goals) = (sketch.clone(), Vec::new());
    let Problem { vars, main, procs, rules, .. } = &mut plain;
    let bodies = procs.iter_mut().map(|proc| &mut proc.body).chain([main]);
    let alts = rules.iter_mut().flat_map(|rule| &mut rule.alts);
    let mut blocks: Vec<(&mut Block, bool)> =
        bodies.map(|body| (body, false)).chain(alts.map(|alt| (alt, true))).collect();
    while let Some((block, is_optional)) = blocks.pop() {
        for stmt in block {
            let name = sketch.theory.cover(stmt).map(|(cover, _)| cover.name.clone());
            if let (Some(name), StmtKind::Set(flag, _)) = (name, &mut stmt.kind) {
                let name = name.unwrap_or_else(|| "covered".into());
                *flag = vars.push(Variable { ghost: true, ..Variable::global_bool(name) });
                goals.push(Goal { flag: *flag, span: stmt.span, is_optional });
            }
            let is_optional = is_optional || matches!(stmt.kind, StmtKind::Choose(_));
            blocks.extend(stmt.blocks_mut().into_iter().map(|inner| (inner, is_optional)));
        }
    }
    for cover in std::mem::take(&mut plain.theory.covers) {
        plain.vars[cover.flag].home = Home::Hidden;
    }
    (plain, goals)
}

/// Makes it a failure to set a flag.
fn deny(block: &mut [Stmt], flag: VarId) {
    for stmt in block {
        if let StmtKind::Set(var, cond) = &stmt.kind
            && *var == flag
        {
            stmt.kind = StmtKind::Assert(cond.clone().negated());
        }
        stmt.blocks_mut().into_iter().for_each(|inner| deny(inner, flag));
    }
}
