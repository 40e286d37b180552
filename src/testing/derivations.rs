//! The programs of a grammar, by brute force.

use crate::lang::{Argument, Cond, Derivation, Pick, Problem, Stmt, StmtKind, Term};

/// Every derivation that makes at most so many picks. Panics on a hole.
pub fn derivations(problem: &Problem, most_picks: usize) -> Vec<Derivation> {
    let mut todo: Vec<Part> = problem.bodies().flatten().map(Part::Stmt).collect();
    todo.reverse();
    let mut found = Vec::new();
    expand(problem, todo, &mut Vec::new(), most_picks, &mut found);
    found
}

#[derive(Clone, Copy)]
enum Part<'a> {
    Stmt(&'a Stmt),
    Cond(&'a Cond),
    Term(&'a Term),
}

fn expand<'a>(
    problem: &'a Problem,
    mut todo: Vec<Part<'a>>,
    picks: &mut Derivation,
    most_picks: usize,
    found: &mut Vec<Derivation>,
) {
    while let Some(part) = todo.pop() {
        let Some(alts) = alternatives(problem, part) else {
            todo.extend(children(part).into_iter().rev());
            continue;
        };
        let room = if picks.len() < most_picks { alts.len() } else { 0 };
        for (index, alt) in alts.into_iter().enumerate().take(room) {
            picks.push(Pick::Alt(index));
            let todo = todo.iter().copied().chain(alt.into_iter().rev()).collect();
            expand(problem, todo, picks, most_picks, found);
            picks.pop();
        }
        return;
    }
    found.push(picks.clone());
}

fn statements(block: &[Stmt]) -> Vec<Part<'_>> {
    block.iter().map(Part::Stmt).collect()
}

fn alternatives<'a>(problem: &'a Problem, part: Part<'a>) -> Option<Vec<Vec<Part<'a>>>> {
    Some(match part {
        Part::Stmt(Stmt { kind: StmtKind::Choose(alts), .. }) => {
            alts.iter().map(|alt| statements(alt)).collect()
        }
        Part::Stmt(Stmt { kind: StmtKind::Rule(rule), .. }) => {
            problem.rules[*rule].alts.iter().map(|alt| statements(alt)).collect()
        }
        Part::Cond(Cond::Choice(_, alts)) => alts.iter().map(|alt| vec![Part::Cond(alt)]).collect(),
        Part::Term(Term::Choice(_, alts)) => alts.iter().map(|alt| vec![Part::Term(alt)]).collect(),
        _ => return None,
    })
}

fn children(part: Part<'_>) -> Vec<Part<'_>> {
    match part {
        Part::Stmt(stmt) => parts_of(stmt),
        Part::Cond(Cond::Equal(left, right)) => vec![Part::Term(left), Part::Term(right)],
        Part::Cond(Cond::Relation(_, terms) | Cond::Distinct(terms))
        | Part::Term(Term::Apply { args: terms, .. }) => terms.iter().map(Part::Term).collect(),
        Part::Cond(Cond::Not(inner)) => vec![Part::Cond(inner)],
        Part::Cond(Cond::And(parts) | Cond::Or(parts) | Cond::Iff(parts)) => {
            parts.iter().map(Part::Cond).collect()
        }
        _ => Vec::new(),
    }
}

fn parts_of<'a>(stmt: &'a Stmt) -> Vec<Part<'a>> {
    let guarded = |cond, body| std::iter::once(Part::Cond(cond)).chain(statements(body));
    match &stmt.kind {
        StmtKind::Assign(_, term) => vec![Part::Term(term)],
        StmtKind::Set(_, cond) | StmtKind::Assume(cond) | StmtKind::Assert(cond) => {
            vec![Part::Cond(cond)]
        }
        StmtKind::If(arms, last) => {
            let arms = arms.iter().flat_map(|arm| guarded(&arm.cond, &arm.body));
            arms.chain(statements(last)).collect()
        }
        StmtKind::While(arm) => guarded(&arm.cond, &arm.body).collect(),
        StmtKind::Call { args, .. } => {
            let part = |arg: &'a Argument| match arg {
                Argument::Term(term) => Part::Term(term),
                Argument::Cond(cond) => Part::Cond(cond),
            };
            args.iter().map(part).collect()
        }
        StmtKind::Hole(_) => panic!("the derivations of a hole are not enumerated"),
        StmtKind::Havoc(..) | StmtKind::Rule(_) | StmtKind::Choose(_) => Vec::new(),
    }
}
