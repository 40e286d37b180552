//! The shortcuts against planted solutions, enumeration and known answers.

mod circuits;
mod enumeration;
mod planted;
mod quality;
mod reasons;
mod twins;

use crate::lang::{Block, Cond, Hole, Pick, Problem, Stmt, StmtKind, Term, size_of};
use crate::outcome::{Check, Synthesis};
use crate::portfolio::{self, Engine, Request};
use crate::run::{Budget, Stop};

fn verify(program: &Problem, budget: &Budget) -> Result<Check, Stop> {
    portfolio::verify(program, Engine::Symbolic, budget)
}

fn synthesize(problem: &Problem) -> Synthesis {
    Request::default().synthesize(problem, &Budget::unlimited()).unwrap().answer
}

fn example(name: &str) -> String {
    let mut examples = crate::testing::examples().into_iter();
    examples.find(|(path, _)| path.ends_with(name)).unwrap().1
}

fn fills(derivation: &[Pick]) -> impl Iterator<Item = &Block> {
    derivation.iter().filter_map(|pick| if let Pick::Fill(fill) = pick { Some(fill) } else { None })
}

/// Panics unless each fill is a program of the hole whose span it has, as the manual defines them.
fn assert_in_grammar(problem: &Problem, derivation: &[Pick]) {
    assert!(problem.instantiate(derivation).is_some());
    for fill in fills(derivation).filter(|fill| !fill.is_empty()) {
        let hole = problem.holes.iter().find(|hole| hole.span == fill[0].span).unwrap();
        assert!(hole.size.is_none_or(|size| size_of(fill) <= size as usize), "{fill:?}");
        assert!(fill.iter().all(|stmt| is_allowed(hole, stmt)), "{fill:?}");
    }
}

fn is_allowed(hole: &Hole, stmt: &Stmt) -> bool {
    let reads = |term: &Term| matches!(term, Term::Var(var) if hole.read.contains(var));
    let applies = |symbol, args: &[Term]| hole.symbols.contains(&symbol) && args.iter().all(reads);
    let is_term = |term: &Term| {
        reads(term) || matches!(term, Term::Apply { symbol, args, .. } if applies(*symbol, args))
    };
    let positive =
        |cond: &Cond| if let Cond::Not(inner) = cond { *inner.clone() } else { cond.clone() };
    let is_bool =
        |cond: &Cond| matches!(positive(cond), Cond::Var(var) if hole.read.contains(&var));
    let is_test = |cond: &Cond| match &positive(cond) {
        Cond::Equal(left, right) => is_term(left) && reads(right),
        Cond::Relation(symbol, args) => hole.symbols.contains(symbol) && args.iter().all(reads),
        _ => is_bool(cond),
    };
    let own = match &stmt.kind {
        StmtKind::Assign(var, term) => hole.write.contains(var) && is_term(term),
        StmtKind::Set(var, cond) => {
            hole.write.contains(var) && (matches!(cond, Cond::Const(_)) || is_bool(cond))
        }
        StmtKind::If(arms, _) => !hole.straight && arms.iter().all(|arm| is_test(&arm.cond)),
        StmtKind::While(arm) => hole.loops && is_test(&arm.cond),
        _ => false,
    };
    own && stmt.blocks().into_iter().flatten().all(|inner| is_allowed(hole, inner))
}
