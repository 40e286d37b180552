//! On holes small enough to enumerate, each verdict and each least size is that of brute force.

use super::twins::{Mode, sketch};
use super::{assert_in_grammar, fills, verify};
use crate::automaton::{End, Model, interpret};
use crate::lang::{
    Arm, Block, Cond, Hole, Pick, Problem, SortId, Stmt, StmtKind, Term, VarId, size_of,
};
use crate::outcome::{Check, Synthesis};
use crate::run::Budget;
use crate::synth::cegis::relaxation::Memory;
use crate::synth::cegis::{by_plans, by_size};
use crate::testing::problem;

/// The assignments and the tests of a hole.
fn letters(problem: &Problem, hole: &Hole) -> (Vec<StmtKind>, Vec<Cond>) {
    let of_sort = |sort| hole.read.iter().copied().filter(move |v| problem.vars[*v].sort == sort);
    let (bools, data): (Vec<VarId>, Vec<VarId>) =
        hole.read.iter().partition(|v| problem.vars[**v].is_bool());
    let mut terms: Vec<_> =
        data.into_iter().map(|v| (problem.vars[v].sort, Term::Var(v))).collect();
    let flags: Vec<Cond> = bools.into_iter().map(Cond::Var).collect();
    let mut tests = flags.clone();
    for (symbol, result) in hole.symbols.iter().map(|id| (*id, problem.symbols[*id].result)) {
        let longer = |tuples: Vec<Vec<Term>>, sort: &SortId| {
            let extend = |var| tuples.iter().map(move |t| [&t[..], &[Term::Var(var)]].concat());
            of_sort(*sort).flat_map(extend).collect()
        };
        for args in problem.symbols[symbol].args.iter().fold(vec![Vec::new()], longer) {
            match result {
                SortId::BOOL => tests.push(Cond::Relation(symbol, args)),
                _ => terms.push((result, Term::Apply { symbol, args, hidden: None })),
            }
        }
    }
    let not = |cond: &Cond| Cond::Not(Box::new(cond.clone()));
    let mut assignments = Vec::new();
    for var in hole.write.iter().filter(|var| problem.vars[**var].is_bool()) {
        let values = flags.iter().flat_map(|flag| [flag.clone(), not(flag)]);
        assignments
            .extend(values.chain([true, false].map(Cond::Const)).map(|v| StmtKind::Set(*var, v)));
    }
    for (sort, mut term) in terms {
        let targets = of_sort(sort).filter(|var| hole.write.contains(var));
        assignments.extend(targets.map(|var| StmtKind::Assign(var, term.clone())));
        if let Term::Apply { hidden, .. } = &mut term {
            *hidden = hole.hidden.iter().copied().find(|var| problem.vars[*var].sort == sort);
        }
        tests.extend(of_sort(sort).map(|var| Cond::Equal(term.clone(), Term::Var(var))));
    }
    (assignments, tests.iter().flat_map(|test| [test.clone(), not(test)]).collect())
}

/// By size, up to two statements. An `if` with an empty `then` is the negation of one of these.
fn programs(problem: &Problem, hole: &Hole) -> Vec<Block> {
    let (assignments, tests) = letters(problem, hole);
    let around = |body: &Block| {
        let arms = tests.iter().map(|cond| Arm {
            span: hole.span,
            cond: cond.clone(),
            body: body.clone(),
        });
        let ifs =
            arms.clone().filter(|_| !hole.straight).map(|arm| StmtKind::If(vec![arm], vec![]));
        ifs.chain(arms.filter(|_| hole.loops).map(StmtKind::While)).collect::<Vec<_>>()
    };
    let block = |kind| vec![Stmt { span: hole.span, kind }];
    let ones: Vec<Block> = assignments.into_iter().chain(around(&vec![])).map(block).collect();
    let nested = ones.iter().flat_map(around).map(block);
    let pairs = ones.iter().flat_map(|one| ones.iter().map(|other| [&one[..], other].concat()));
    let all = [Block::new()].into_iter().chain(ones.clone()).chain(nested).chain(pairs);
    all.take_while(|program| size_of(program) <= hole.size.unwrap() as usize).collect()
}

#[test]
fn verdicts_match_enumeration() {
    let (mut found, mut refuted) = (0, 0);
    for seed in 0..120 {
        let text = sketch(seed, Mode::Tiny);
        let (problem, budget) = (problem(&text), Budget::unlimited());
        let programs = programs(&problem, &problem.holes[0]);
        if programs.len() > 4000 {
            continue;
        }
        let mut models: Vec<Model> = Vec::new();
        let least = budget.attempt(1_000_000, |budget| {
            for fill in &programs {
                let program = problem.instantiate(&[Pick::Fill(fill.clone())]).unwrap();
                let fails =
                    |m: &Model| matches!(interpret(&program, m, 30, &mut |_| {}), End::Failed(_));
                if !models.iter().any(fails) {
                    match verify(&program, budget)? {
                        Check::Correct(_) => return Ok(Some(size_of(fill))),
                        Check::Incorrect(model) => models.push(model),
                        Check::Unproved | Check::Doubtful(_) | Check::Uncovered(..) => {}
                    }
                }
            }
            Ok(None)
        });
        let Some(least) = least.unwrap() else { continue };
        let planned =
            budget.attempt(200_000, |b| by_plans(&problem, Memory::Variables, &verify, b));
        let sized = by_size(&problem, &verify, &budget).unwrap();
        match &sized {
            Some(Synthesis::Found(derivation)) if !problem.holes[0].loops => {
                assert_eq!(
                    fills(derivation).map(|f| size_of(f)).next(),
                    least,
                    "seed {seed}\n{text}"
                );
            }
            _ => {}
        }
        let claimed = budget.stats().progress().refuted_size;
        assert!(claimed.zip(least).is_none_or(|(claimed, least)| claimed < least as u64), "{text}");
        for outcome in sized.into_iter().chain(planned.unwrap().flatten()) {
            let is_found = matches!(outcome, Synthesis::Found(_));
            assert_eq!(is_found, least.is_some(), "seed {seed}: {outcome:?}\n{text}");
            if let Synthesis::Found(derivation) = outcome {
                assert_in_grammar(&problem, &derivation);
            }
            *if is_found { &mut found } else { &mut refuted } += 1;
        }
    }
    assert!(found >= 80 && refuted >= 20, "{found} found, {refuted} refuted");
}
