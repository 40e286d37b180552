//! Random sketches with holes, and the programs of a hole by its definition.

use crate::lang::{
    Arm, Block, Cond, Derivation, Hole, Pick, Problem, SortId, Stmt, StmtKind, Term, size_of,
};
use fastrand::Rng;

/// One or two narrow holes, in the order of the text, and no other choice.
pub fn sketch(seed: u64, sized: bool) -> String {
    let mut random = Rng::with_seed(seed);
    let mut pick = |options: &[&str]| options[random.usize(..options.len())].to_owned();
    let mut hole = || {
        let write = pick(&["x", "x", "y", "b", "x, b", "none"]);
        let read = pick(&["x", "y", "c", "x, c", "b", "y, b"]);
        let uses = pick(&["none", "f", "f", "p", "f, p"]);
        let size = if sized {
            pick(&["; size 1", "; size 2"])
        } else {
            pick(&["", "", "; size 1", "; size 3"])
        };
        let shape = pick(&["", "", "", "; straight", "; loops", "; straight; loops"]);
        format!("??(write {write}; read {read}; use {uses}{size}{shape});")
    };
    let (first, second) = (hole(), hole());
    let steps = [
        "g := f(g);",
        "y := f(x);",
        "y := c;",
        "x := f(x);",
        "if (p(x)) { g := c; }",
        "h := p(g);",
        "h := x = c;",
        "assume(f(x) = c);",
        "if (h) { g := f(x); }",
        "g := y;",
        "skip;",
        "b := h;",
    ];
    let (one, two, three) = (pick(&steps), pick(&steps), pick(&steps));
    let second = if sized { String::new() } else { pick(&["", "", &second]) };
    let middle = match &*pick(&["plain", "plain", "loop", "branch"]) {
        "plain" => format!("{two} {first}"),
        "loop" => format!("while ({}) {{ {two} {first} }}", pick(&["*", "g != c", "!p(g)"])),
        _ => format!("if ({}) {{ {two} {first} }}", pick(&["*", "h", "x = y"])),
    };
    let goal = pick(&[
        "x = g",
        "x = g",
        "y = g",
        "b <=> h",
        "x = f(g)",
        "p(x) <=> p(g)",
        "f(x) = f(g)",
        "b <=> g = c",
    ]);
    format!(
        "const c; var x, y; var b: bool; ghost var g; ghost var h: bool; fun f/1; rel p/1;
         main {{ g := x; {one} {middle} {three} {second} assert({goal}); }}"
    )
}

/// For a sketch whose only choices are its holes: those with at most so many statements in all.
pub fn derivations(problem: &Problem, most: usize) -> Vec<Derivation> {
    let mut all = vec![(Derivation::new(), 0)];
    for hole in &problem.holes {
        let mut longer = Vec::new();
        for size in 0..=hole.size.map_or(most, |size| most.min(size as usize)) {
            for block in programs(problem, hole, size) {
                for (picks, used) in all.iter().filter(|(_, used)| used + size <= most) {
                    longer.push(([&picks[..], &[Pick::Fill(block.clone())]].concat(), used + size));
                }
            }
        }
        all = longer;
    }
    all.into_iter().map(|(picks, _)| picks).collect()
}

/// Whether each filling keeps to the clauses of its hole that concern its shape.
pub fn fits(problem: &Problem, derivation: &Derivation) -> bool {
    derivation.iter().all(|pick| {
        let Pick::Fill(block) = pick else { return true };
        let Some(first) = block.first() else { return true };
        let hole = problem.holes.iter().find(|hole| hole.span == first.span).unwrap();
        let is_allowed = |stmt: &&Stmt| match &stmt.kind {
            StmtKind::If(..) => !hole.straight,
            StmtKind::While(_) => hole.loops,
            StmtKind::Assign(to, _) | StmtKind::Set(to, _) => hole.write.contains(to),
            _ => false,
        };
        hole.size.is_none_or(|size| size_of(block) <= size as usize)
            && problem.statements([block]).iter().all(is_allowed)
    })
}

fn programs(problem: &Problem, hole: &Hole, size: usize) -> Vec<Block> {
    let mut all = if size == 0 { vec![Block::new()] } else { Vec::new() };
    for first in 1..=size {
        let rests = programs(problem, hole, size - first);
        for kind in statements(problem, hole, first) {
            all.extend(
                rests.iter().map(|rest| {
                    [&[Stmt { span: hole.span, kind: kind.clone() }], &rest[..]].concat()
                }),
            );
        }
    }
    all
}

/// Symbols must take one argument, and all data be of one sort.
fn statements(problem: &Problem, hole: &Hole, size: usize) -> Vec<StmtKind> {
    let (bools, data): (Vec<_>, Vec<_>) =
        hole.read.iter().partition(|var| problem.vars[**var].is_bool());
    let vars = || data.iter().map(|var| Term::Var(*var));
    let terms = |hidden| {
        let functions =
            hole.symbols.iter().filter(|symbol| problem.symbols[**symbol].result != SortId::BOOL);
        let applied = functions.flat_map(move |symbol| {
            vars().map(move |arg| Term::Apply { symbol: *symbol, args: vec![arg], hidden })
        });
        vars().chain(applied)
    };
    let both = |cond: Cond| [Cond::Not(Box::new(cond.clone())), cond];
    let flags = || bools.iter().map(|var| Cond::Var(*var));
    let relations =
        hole.symbols.iter().filter(|symbol| problem.symbols[**symbol].result == SortId::BOOL);
    let relations =
        relations.flat_map(|symbol| vars().map(|arg| Cond::Relation(*symbol, vec![arg])));
    let equalities = terms(hole.hidden.first().copied())
        .flat_map(|left| vars().map(move |right| Cond::Equal(left.clone(), right)));
    let mut all = Vec::new();
    for &to in hole.write.iter().filter(|_| size == 1) {
        if problem.vars[to].is_bool() {
            all.extend(
                flags()
                    .flat_map(both)
                    .chain([true, false].map(Cond::Const))
                    .map(|cond| StmtKind::Set(to, cond)),
            );
        } else {
            all.extend(terms(None).map(|term| StmtKind::Assign(to, term)));
        }
    }
    for cond in flags().chain(relations).chain(equalities).flat_map(both) {
        for inside in 0..size {
            for body in programs(problem, hole, inside) {
                let arm = Arm { span: hole.span, cond: cond.clone(), body };
                let others = programs(problem, hole, size - 1 - inside)
                    .into_iter()
                    .filter(|_| !hole.straight);
                all.extend(others.map(|other| StmtKind::If(vec![arm.clone()], other)));
                all.extend((hole.loops && inside == size - 1).then_some(StmtKind::While(arm)));
            }
        }
    }
    all
}
