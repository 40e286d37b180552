//! A guess at the invariant of a loop whose hole has state of its own: that it keeps a copy of each
//! ghost variable which the loop carries from turn to turn. This is a refinement mapping.

use crate::lang::{Block, Cond, Problem, Stmt, StmtKind, Term, VarId};
use crate::lang::{Mentions, Part};
use crate::method::Task;
use crate::outcome::Synthesis;
use crate::run::{Budget, Stop};
use crate::synth::cegis::{Memory, by_plans, by_size};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::collections::VecDeque;

/// The work that a search gets at first.
const FIRST_TURN: u64 = 2_000_000;

type Vars = IndexSet<VarId, FxBuildHasher>;

/// The sketch with the guess asserted at the head of each outermost loop of `main`, if there is
/// anything to guess. Its solutions are solutions of the sketch, by the same derivations.
pub fn mirrored(problem: &Problem) -> Option<Problem> {
    let (mut main, mut is_stronger) = (Block::new(), false);
    for (at, stmt) in problem.main.iter().enumerate() {
        let mut stmt = stmt.clone();
        if let StmtKind::While(arm) = &mut stmt.kind {
            let pairs = pairs(problem, &problem.main[at..]).into_iter();
            let claims: Block = pairs
                .map(|pair| Stmt { span: arm.span, kind: StmtKind::Assert(equal(problem, pair)) })
                .collect();
            is_stronger |= !claims.is_empty();
            main.extend(claims.iter().cloned());
            arm.body.extend(claims);
        }
        main.push(stmt);
    }
    is_stronger.then(|| Problem { main, ..problem.clone() })
}

/// Runs CEGIS under the guess, by size and by planning in turn. That the guess has no solution says
/// nothing of the sketch.
pub fn by_mirroring(task: &Task, budget: &Budget) -> Result<Option<Synthesis>, Stop> {
    let Some(problem) = mirrored(task.problem) else { return Ok(None) };
    let mut searches =
        VecDeque::from([(None, FIRST_TURN), (Some(Memory::Variables), FIRST_TURN / 2)]);
    while let Some((memory, work)) = searches.pop_front() {
        let search = |budget: &Budget| match memory {
            None => by_size(&problem, task.verifier, budget),
            Some(memory) => by_plans(&problem, memory, task.verifier, budget),
        };
        match budget.attempt(work, search)? {
            Some(found @ Some(Synthesis::Found(_))) => return Ok(found),
            Some(Some(Synthesis::Refuted { .. })) => break,
            Some(None | Some(Synthesis::Doubtful(..))) => {}
            None => searches.push_back((memory, work.saturating_mul(4))),
        }
    }
    Ok(None)
}

fn equal(problem: &Problem, (left, right): (VarId, VarId)) -> Cond {
    if problem.vars[left].is_bool() {
        Cond::Iff(vec![Cond::Var(left), Cond::Var(right)])
    } else {
        Cond::Equal(Term::Var(left), Term::Var(right))
    }
}

/// Every statement, in the order of the text, with each rule in place of its first use if asked.
pub fn in_order<'a>(problem: &'a Problem, block: &'a [Stmt], with_rules: bool) -> Vec<&'a Stmt> {
    let (mut todo, mut all): (Vec<&Stmt>, _) = (block.iter().rev().collect(), Vec::new());
    let mut entered = vec![!with_rules; problem.rules.len()];
    while let Some(stmt) = todo.pop() {
        all.push(stmt);
        todo.extend(stmt.blocks().into_iter().flatten().rev());
        if let StmtKind::Rule(rule) = stmt.kind
            && !std::mem::replace(&mut entered[rule.index()], true)
        {
            todo.extend(problem.rules[rule].alts.iter().flatten().rev());
        }
    }
    all
}

/// For a loop and what follows it, each ghost with the variable that is to mirror it: one that an
/// assertion compares it with, or one that starts equal to it, or else one that nothing else uses.
fn pairs(problem: &Problem, rest: &[Stmt]) -> IndexMap<VarId, VarId, FxBuildHasher> {
    let (mut writable, mut assigned, mut carried) =
        (Vars::default(), Vars::default(), Vars::default());
    let (inside, onward) = (in_order(problem, &rest[..1], true), in_order(problem, rest, true));
    for stmt in &inside {
        carried.extend(
            Mentions::of_head(stmt).reads.into_iter().filter(|var| !assigned.contains(var)),
        );
        assigned.extend(stmt.kind.targets());
        if let StmtKind::Hole(hole) = stmt.kind {
            writable.extend(&problem.holes[hole].write);
        }
    }
    carried.extend(onward[inside.len()..].iter().flat_map(|stmt| Mentions::of_head(stmt).reads));
    carried.retain(|var| problem.vars[*var].ghost && assigned.contains(var));
    writable.retain(|var| !assigned.contains(var));
    let mut pairs = IndexMap::default();
    let everywhere = in_order(problem, &problem.main, true);
    let ties: Vec<_> = onward.iter().chain(&everywhere).flat_map(|stmt| tied(stmt)).collect();
    let mut first_copies = FxHashMap::default();
    let siblings = ties.iter().map(|(to, from)| (*to, *first_copies.entry(*from).or_insert(*to)));
    for (left, right) in ties.iter().copied().chain(siblings) {
        for (ghost, own) in [(left, right), (right, left)] {
            if carried.contains(&ghost)
                && !pairs.contains_key(&ghost)
                && writable.shift_remove(&own)
            {
                pairs.insert(ghost, own);
            }
        }
    }
    let used: Vars = onward.iter().flat_map(|stmt| Mentions::of_head(stmt).reads).collect();
    writable.retain(|var| !used.contains(var));
    for ghost in carried {
        let spare =
            writable.iter().position(|var| problem.vars[*var].sort == problem.vars[ghost].sort);
        if let Some(at) = spare.filter(|_| !pairs.contains_key(&ghost)) {
            pairs.extend(writable.swap_remove_index(at).map(|own| (ghost, own)));
        }
    }
    pairs
}

/// The pairs of variables that a statement asserts to be equal, or makes so.
fn tied(stmt: &Stmt) -> Vec<(VarId, VarId)> {
    let pair = |cond: &Cond| match &Part::Cond(cond).children()[..] {
        [left, right] if matches!(cond, Cond::Equal(..) | Cond::Iff(_)) => {
            left.var().zip(right.var())
        }
        _ => None,
    };
    if let StmtKind::Assert(cond) = &stmt.kind {
        cond.conjuncts().into_iter().filter_map(pair).collect()
    } else if let StmtKind::Assign(to, Term::Var(from)) | StmtKind::Set(to, Cond::Var(from)) =
        stmt.kind
    {
        vec![(to, from)]
    } else {
        Vec::new()
    }
}
