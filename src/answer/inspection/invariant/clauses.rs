//! A formula as clauses over its own atoms: a cover by prime implicates, modulo equality.

use super::words::Vocabulary;
use crate::encode::substitution::Substitution;
use crate::lang::SortId;
use crate::run::{Budget, Stop};
use crate::smt::dag::{Dag, Expr, Op};
use crate::smt::solver::Solver;
use rustc_hash::FxHashSet;

/// Its literals, in order.
pub type Clause = Vec<Expr>;

/// Together they say what the claim does of the names that the user has.
pub fn of(
    dag: &mut Dag,
    mut claim: Expr,
    words: &Vocabulary,
    budget: &Budget,
) -> Result<Vec<Clause>, Stop> {
    loop {
        claim = without_defined_names(dag, claim, words, budget)?;
        let mut clauses = Vec::new();
        for part in dag.conjuncts(claim) {
            let literals: Clause = dag.conjuncts(!part).into_iter().map(|it| !it).collect();
            match literals.iter().all(|literal| is_atom(dag, *literal)) {
                true => clauses.push(literals),
                false => clauses.extend(implicates(dag, part, words, budget)?),
            }
        }
        // A definition may show only now.
        let parts: Vec<Expr> = clauses.iter().map(|clause| dag.any(clause.clone())).collect();
        claim = dag.all(parts);
        if definition(dag, claim, words).is_none() {
            return Ok(clauses.into_iter().map(crate::lang::sorted_set).collect());
        }
    }
}

fn is_atom(dag: &Dag, formula: Expr) -> bool {
    !matches!(dag[formula.id()].op, Op::True | Op::And | Op::Iff | Op::Ite)
}

/// A name that the program never reads, with a term that the claim says it equals.
fn definition(dag: &Dag, claim: Expr, words: &Vocabulary) -> Option<(Expr, Expr)> {
    let sides = dag.conjuncts(claim).into_iter().filter_map(|part| dag.args_if(part, Op::Equal));
    let pairs = sides.flat_map(|sides| [(sides[0], sides[1]), (sides[1], sides[0])]);
    let defining = pairs
        .filter(|(name, term)| words.is_scratch(*name) && !dag.below([*term]).contains(&name.id()));
    defining.min_by_key(|(_, term)| dag.below([*term]).len())
}

fn without_defined_names(
    dag: &mut Dag,
    mut claim: Expr,
    words: &Vocabulary,
    budget: &Budget,
) -> Result<Expr, Stop> {
    while let Some(definition) = definition(dag, claim, words) {
        claim = Substitution::from_iter([definition]).apply(dag, claim, budget)?;
    }
    Ok(claim)
}

fn implicates(
    dag: &mut Dag,
    formula: Expr,
    words: &Vocabulary,
    budget: &Budget,
) -> Result<Vec<Clause>, Stop> {
    let (mut atoms, mut todo, mut seen) = (Vec::new(), vec![formula], FxHashSet::default());
    while let Some(part) = todo.pop() {
        match is_atom(dag, part) {
            _ if !seen.insert(part.id()) => {}
            true => atoms.push(Expr::of(part.id())),
            false => todo.extend(&dag[part.id()].args),
        }
    }
    debug_assert!(atoms.iter().all(|atom| dag.sort(*atom) == SortId::BOOL));
    atoms.sort_by_cached_key(|atom| words.cost(dag, &[*atom]));
    // One finds states outside the formula that no clause excludes yet, and the other says why.
    let (mut outside, mut inside, mut clauses) = (Solver::default(), Solver::default(), Vec::new());
    outside.introduce(dag, atoms.clone(), budget)?;
    inside.assert(dag, vec![formula], budget)?;
    while outside.check(dag, &[!formula], budget)?.is_ok() {
        budget.spend(atoms.len())?;
        let state = outside.solution(atoms.iter().map(|atom| atom.id()));
        let literal = |atom: &Expr| Some(atom.is(state.get(&atom.id())?.is_true()));
        let cube: Vec<Expr> = atoms.iter().filter_map(literal).collect();
        let core = least_core(&mut inside, dag, &[], cube, budget)?;
        let core = core.ok_or_else(|| Stop::internal("the atoms of a formula do not decide it"))?;
        let clause: Clause = core.into_iter().map(|literal| !literal).collect();
        let excludes = dag.any(clause.clone());
        outside.assert(dag, vec![excludes], budget)?;
        clauses.push(clause);
    }
    Ok(clauses)
}

/// Some of the candidates that cannot hold with the premises, none of them needless. The last are
/// the first to go. `None` if all can hold.
pub fn least_core(
    solver: &mut Solver,
    dag: &mut Dag,
    premises: &[Expr],
    mut candidates: Vec<Expr>,
    budget: &Budget,
) -> Result<Option<Vec<Expr>>, Stop> {
    let mut check = |some: &[Expr]| solver.check(dag, &[premises, some].concat(), budget);
    let Err(core) = check(&candidates)? else { return Ok(None) };
    // The solver takes them in order, so its core is mostly of early ones.
    candidates.retain(|candidate| core.contains(candidate));
    let mut needed = Vec::new();
    while let Some(last) = candidates.pop() {
        match check(&[&needed[..], &candidates].concat())? {
            Ok(()) => needed.push(last),
            Err(core) => candidates.retain(|candidate| core.contains(candidate)),
        }
    }
    Ok(Some(needed))
}
