//! Equalities that every case of a disjunction implies. They are found before the search, which
//! would need many conflicts to see that each deserves an atom.

use super::cone::Cone;
use crate::lang::SortId;
use crate::run::{Budget, Stop};
use crate::smt::dag::{Dag, Expr, Op};

/// How many nodes are looked at for one disjunction.
const FUEL: usize = 64;

/// Classes of equal terms, each with two or more.
type Partition = Vec<Vec<Expr>>;

/// Valid formulas, each that a disjunction implies some equalities.
pub fn equalities(dag: &mut Dag, cone: &Cone, budget: &Budget) -> Result<Vec<Expr>, Stop> {
    let mut lemmas = Vec::new();
    for id in cone.outer_nodes() {
        let cases = match dag[id].op {
            Op::And => &[!Expr::of(id)][..],
            Op::Ite if dag[id].sort == SortId::BOOL => &[Expr::of(id), !Expr::of(id)],
            _ => continue,
        };
        let mut fuel = FUEL;
        for disjunction in cases {
            for class in implied(dag, *disjunction, &mut fuel) {
                for pair in class.windows(2) {
                    let equal = dag.equal(pair[0], pair[1]);
                    lemmas.push(dag.any([!*disjunction, equal]));
                }
            }
        }
        budget.spend(1 + FUEL - fuel)?;
    }
    Ok(lemmas)
}

fn implied(dag: &Dag, formula: Expr, fuel: &mut usize) -> Partition {
    let Some(left) = fuel.checked_sub(1) else { return Partition::new() };
    *fuel = left;
    let (node, holds) = (&dag[formula.id()], formula.is_positive());
    let cases = match node.op {
        Op::Equal if holds => return vec![node.args.to_vec()],
        Op::And if holds => {
            let parts = node.args.iter().take(left);
            return parts.flat_map(|part| implied(dag, *part, fuel)).fold(Partition::new(), unite);
        }
        Op::And => &node.args[..],
        Op::Ite => &node.args[1..],
        _ => return Partition::new(),
    };
    let mut common = implied(dag, cases[0].is(holds), fuel);
    for case in &cases[1..] {
        if common.is_empty() {
            break;
        }
        common = intersect(&common, &implied(dag, case.is(holds), fuel));
    }
    common
}

fn unite(mut partition: Partition, mut class: Vec<Expr>) -> Partition {
    let meets = |other: &mut Vec<Expr>| other.iter().any(|term| class.contains(term));
    let met: Partition = partition.extract_if(.., meets).collect();
    class.extend(met.into_iter().flatten());
    class.sort_unstable();
    class.dedup();
    partition.push(class);
    partition
}

fn intersect(left: &Partition, right: &Partition) -> Partition {
    let shared = |a: &Vec<Expr>, b: &Vec<Expr>| -> Vec<Expr> {
        a.iter().copied().filter(|term| b.contains(term)).collect()
    };
    let classes = left.iter().flat_map(|a| right.iter().map(move |b| shared(a, b)));
    classes.filter(|class| class.len() > 1).collect()
}
