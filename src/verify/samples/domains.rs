//! Which values a random run should give to a sort.

use crate::encode::chc::Chc;
use crate::lang::SortId;
use crate::smt::dag::{Dag, Expr, ExprId, Op};
use rustc_hash::FxHashMap;

pub type BySort = FxHashMap<SortId, Vec<ExprId>>;

/// The variables that no turn changes, in order.
pub fn constants(chc: &Chc) -> BySort {
    let mut constants = BySort::default();
    for (index, (_, input)) in chc.state.iter().enumerate() {
        let mut arrivals = chc.from.iter().flat_map(|turn| &turn.arrivals);
        if arrivals.all(|arrival| arrival.values[index] == *input) {
            constants.entry(chc.dag.sort(*input)).or_default().push(input.id());
        }
    }
    constants
}

/// For a sort, the most constants that some term is assumed to be one of. A run that gave the term
/// other values would soon be stuck.
pub fn assumed(chc: &Chc, constants: &BySort) -> BySort {
    let guards = chc.from.iter().flat_map(|turn| &turn.arrivals).map(|arrival| arrival.guard);
    let mut domains = BySort::default();
    for id in chc.dag.below(guards) {
        if let Some(domain) = membership(&chc.dag, id, constants) {
            let known = domains.entry(chc.dag[domain[0]].sort).or_default();
            if domain.len() > known.len() {
                *known = domain;
            }
        }
    }
    domains
}

/// The constants, if a node says that one term is none of them.
fn membership(dag: &Dag, id: ExprId, constants: &BySort) -> Option<Vec<ExprId>> {
    let is_constant = |side: &Expr| {
        constants.get(&dag.sort(*side)).is_some_and(|all| all.binary_search(&side.id()).is_ok())
    };
    let (mut term, mut domain) = (None, Vec::new());
    for part in dag.args_if(Expr::of(id), Op::And)? {
        let sides = dag.args_if(!*part, Op::Equal)?;
        let at = sides.iter().position(is_constant)?;
        if is_constant(&sides[1 - at]) || *term.get_or_insert(sides[1 - at]) != sides[1 - at] {
            return None;
        }
        domain.push(sides[at].id());
    }
    Some(domain)
}
