//! Constants that serve as the values of a finite sort, such as the names of registers.
//!
//! Taken literally they call for a lemma for each constant, and for each way to have none.

use super::Projection;
use crate::encode::chc::PlaceId;
use crate::lang::{SortId, sorted_set};
use crate::run::Stop;
use crate::smt::dag::{Expr, ExprId, Op};
use crate::verify::samples::{Samples, is_empty};
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Constants {
    /// What the start assumes of the constants alone, and so holds at every loop.
    pub assumed: Expr,
    /// Those of each sort that are assumed to differ from another.
    named_values: FxHashMap<SortId, Vec<Expr>>,
}

impl Constants {
    pub fn of(samples: &mut Samples) -> Result<Constants, Stop> {
        let dag = &samples.chc.dag;
        samples.budget.spend(dag.size())?;
        let mut fixed = FxHashSet::<ExprId>::default();
        for (id, node) in dag.nodes() {
            let is_fixed = match node.op {
                Op::Input(_) => samples.is_constant(Expr::of(id)),
                _ => node.args.iter().all(|arg| fixed.contains(&arg.id())),
            };
            fixed.extend(is_fixed.then_some(id));
        }
        let guards = samples.chc.from[PlaceId::START].arrivals.iter();
        let shared = guards.map(|arrival| dag.conjuncts(arrival.guard)).reduce(|mut all, own| {
            let own = FxHashSet::from_iter(own);
            all.retain(|fact| own.contains(fact));
            all
        });
        let facts =
            Vec::from_iter(shared.into_iter().flatten().filter(|f| fixed.contains(&f.id())));
        let apart = facts
            .iter()
            .filter_map(|fact| dag.args_if(!*fact, Op::Equal).or(dag.args_if(*fact, Op::Distinct)));
        let mut named_values = FxHashMap::<_, Vec<_>>::default();
        for value in sorted_set(apart.flatten().copied().filter(|at| dag.is_input(*at)).collect()) {
            named_values.entry(dag.sort(value)).or_default().push(value);
        }
        Ok(Constants { assumed: samples.chc.dag.all(facts), named_values })
    }

    /// For each term that a cube compares: that it is the named value which it is in the solver's
    /// state, or that it is none of them.
    pub fn locate(&self, samples: &mut Samples, cube: &[Expr], state: &Projection) -> Vec<Expr> {
        let dag = &mut samples.chc.dag;
        let sides =
            cube.iter().filter_map(|literal| dag.args_if(Expr::of(literal.id()), Op::Equal));
        let mut located = Vec::new();
        for term in sorted_set(sides.flatten().copied().collect()) {
            let Some(named) = self.named_values.get(&dag.sort(term)) else { continue };
            let value = |term: &Expr| state.values.get(term);
            if named.contains(&term) || named.iter().chain([&term]).any(|own| value(own).is_none())
            {
                continue;
            }
            located.push(match named.iter().find(|own| value(own) == value(&term)) {
                Some(own) => dag.equal(term, *own),
                None => {
                    let differs = Vec::from_iter(named.iter().map(|own| !dag.equal(term, *own)));
                    dag.all(differs)
                }
            });
        }
        located
    }
}

/// Trades `x = c && y = c` for `x = y`, which stands for a cube for every such constant.
pub fn eliminate(
    samples: &mut Samples,
    place: PlaceId,
    mut cube: Vec<Expr>,
) -> Result<Vec<Expr>, Stop> {
    for index in (0..cube.len()).rev() {
        let Some(&[left, right]) = samples.chc.dag.args_if(cube[index], Op::Equal) else {
            continue;
        };
        let (constant, term) = match [left, right].map(|side| samples.is_constant(side)) {
            [true, false] => (left, right),
            [false, true] => (right, left),
            _ => continue,
        };
        let (dag, mut weaker, mut is_mentioned) = (&mut samples.chc.dag, cube.clone(), false);
        weaker.remove(index);
        for literal in &mut weaker {
            let sides = dag.args_if(Expr::of(literal.id()), Op::Equal).unwrap_or_default();
            if let Some(at) = sides.iter().position(|side| *side == constant) {
                *literal = dag.equal(term, sides[1 - at]).is(literal.is_positive());
                is_mentioned = true;
            }
        }
        if is_mentioned && is_empty(&samples.within(place, &weaker)?) {
            cube = weaker;
        }
    }
    Ok(cube)
}
