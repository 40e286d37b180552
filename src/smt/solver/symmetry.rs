//! Breaks the symmetry of a finite domain.
//!
//! If a formula says that some terms each equal one of n inputs, and stays the same however those
//! inputs are permuted, the first term may as well equal the first input, the second one of the
//! first two, and so on. That saves the search up to n! times its work.

use super::cone::Cone;
use crate::run::{Budget, Stop};
use crate::smt::dag::{Dag, Expr, ExprId, Exprs, Op};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

const SMALLEST_DOMAIN: usize = 3;
/// A set of members of a domain is a `u64`.
const LARGEST_DOMAIN: usize = 64;
const MOST_DOMAINS_TRIED: usize = 4;
/// Writing out conjunctions that share parts may take so many times the size of the formula.
const MOST_GROWTH: usize = 50;

/// Formulas that leave a satisfiable cone satisfiable.
pub fn breakers(dag: &mut Dag, cone: &Cone, budget: &Budget) -> Result<Vec<Expr>, Stop> {
    let mut domains: BTreeMap<Vec<Expr>, Vec<Expr>> = BTreeMap::new();
    for (term, domain) in cone.roots.iter().filter_map(|root| membership(dag, *root)) {
        domains.entry(domain).or_default().push(term);
    }
    let mut domains: Vec<_> = domains.into_iter().collect();
    domains.sort_by_key(|(domain, terms)| std::cmp::Reverse(domain.len() * terms.len()));
    for (domain, terms) in domains.into_iter().take(MOST_DOMAINS_TRIED) {
        budget.spend(6 * cone.size())?;
        if is_symmetric(dag, cone, &domain) == Some(true) {
            return Ok(least_numbers(dag, cone, &domain, terms));
        }
    }
    Ok(Vec::new())
}

/// The term and the inputs, if a formula says that the one is among the others.
fn membership(dag: &Dag, formula: Expr) -> Option<(Expr, Vec<Expr>)> {
    let (mut todo, mut pairs) = (Exprs::from_slice(dag.args_if(!formula, Op::And)?), Vec::new());
    for _ in 0..4 * LARGEST_DOMAIN {
        let Some(part) = todo.pop() else { break };
        match dag.args_if(part, Op::And) {
            Some(parts) => todo.extend_from_slice(parts),
            None => pairs.push(dag.args_if(!part, Op::Equal)?),
        }
    }
    let in_all = |term: &&Expr| pairs.iter().all(|pair| pair.contains(term));
    let term = *pairs.first()?.iter().find(in_all)?;
    let mut domain: Vec<Expr> = pairs.concat().into_iter().filter(|side| *side != term).collect();
    domain.sort_unstable();
    domain.dedup();
    let fits = todo.is_empty() && (SMALLEST_DOMAIN..=LARGEST_DOMAIN).contains(&domain.len());
    (fits && domain.iter().all(|member| dag.is_input(*member))).then_some((term, domain))
}

/// A swap and a rotation generate all permutations.
fn is_symmetric(dag: &Dag, cone: &Cone, domain: &[Expr]) -> Option<bool> {
    let (mut swapped, mut rotated) = (domain.to_vec(), domain.to_vec());
    swapped.swap(0, 1);
    rotated.rotate_left(1);
    let mut scratch = Dag::default();
    let mut image = |to: &[Expr]| normal_form(dag, cone, [domain, to], &mut scratch);
    let original = image(domain)?;
    Some(image(&swapped)? == original && image(&rotated)? == original)
}

/// The cone with some inputs replaced, and with no trace of how its conjunctions were grouped.
fn normal_form(
    dag: &Dag,
    cone: &Cone,
    [from, to]: [&[Expr]; 2],
    scratch: &mut Dag,
) -> Option<Expr> {
    let mut images: FxHashMap<ExprId, Expr> = FxHashMap::default();
    let mut fuel = MOST_GROWTH * cone.size();
    let mut conjoin = |scratch: &mut Dag, parts: Exprs| {
        let parts: Exprs = parts.iter().flat_map(|part| scratch.parts(part)).copied().collect();
        fuel = fuel.checked_sub(parts.len())?;
        Some(scratch.all(parts))
    };
    let image = |images: &FxHashMap<ExprId, Expr>, exprs: &[Expr]| -> Exprs {
        exprs.iter().map(|expr| images[&expr.id()].is(expr.is_positive())).collect()
    };
    let mut todo: Vec<ExprId> = cone.outer_nodes().collect();
    todo.reverse();
    while let Some(id) = todo.pop() {
        let node = &dag[id];
        let built = match node.op {
            Op::Input(_) => {
                let renamed = from.binary_search(&Expr::of(id)).map_or(id, |index| to[index].id());
                scratch.build(Op::Input(renamed), node.sort, Exprs::new())
            }
            Op::And => conjoin(scratch, image(&images, &cone.parts(dag, id)))?,
            // The choices nested in this one come first.
            Op::Ite if node.args.iter().any(|arg| !images.contains_key(&arg.id())) => {
                todo.push(id);
                todo.extend(
                    node.args.iter().map(|arg| arg.id()).filter(|id| !images.contains_key(id)),
                );
                continue;
            }
            op => {
                let mut args = image(&images, &node.args);
                match op {
                    Op::Iff => scratch.iff(args[0], args[1]),
                    Op::Equal | Op::Distinct => {
                        args.sort_unstable();
                        scratch.build(op, node.sort, args)
                    }
                    _ => scratch.build(op, node.sort, args),
                }
            }
        };
        images.insert(id, built);
    }
    conjoin(scratch, image(&images, &cone.roots))
}

/// Each term in turn is confined to the members named so far, and one more.
fn least_numbers(dag: &mut Dag, cone: &Cone, domain: &[Expr], mut terms: Vec<Expr>) -> Vec<Expr> {
    let mut named_in: FxHashMap<ExprId, u64> = FxHashMap::default();
    for id in dag.below(terms.iter().copied()) {
        let own = domain.binary_search(&Expr::of(id)).map_or(0, |index| 1 << index);
        named_in.insert(id, dag[id].args.iter().fold(own, |all, arg| all | named_in[&arg.id()]));
    }
    let mut uses: FxHashMap<Expr, usize> = FxHashMap::default();
    for arg in cone.outer_nodes().flat_map(|id| &dag[id].args) {
        *uses.entry(*arg).or_default() += 1;
    }
    let (mut named, mut breakers) = (0u64, Vec::new());
    loop {
        let cost = |term: Expr| {
            ((named_in[&term.id()] & !named).count_ones(), std::cmp::Reverse(uses.get(&term)))
        };
        let Some(best) = (0..terms.len()).min_by_key(|index| cost(terms[*index])) else { break };
        let term = terms.remove(best);
        named |= named_in[&term.id()];
        if named.count_ones() as usize + 1 >= domain.len() {
            break;
        }
        named |= 1 << named.trailing_ones();
        let members = (0..domain.len()).filter(|index| named >> index & 1 == 1);
        let cases: Exprs = members.map(|index| dag.equal(term, domain[index])).collect();
        breakers.push(dag.any(cases));
    }
    breakers
}
