//! Questions about functions, answered without making nodes.

use super::store::Edge;
use super::{Bdd, Level, Manager};
use crate::run::Stop;
use num_bigint::BigUint;
use rustc_hash::FxHashMap;

#[derive(Clone, Debug, Default)]
pub struct Shape {
    pub nodes: usize,
    /// The variables that the function depends on, in order.
    pub support: Vec<Level>,
}

impl Manager<'_> {
    #[inline]
    fn split(&self, f: Edge) -> Option<(Level, Edge, Edge)> {
        let (depth, high, low) = self.store.borrow().split(f);
        (!f.is_constant()).then(|| (self.order.borrow().var(depth), high, low))
    }

    /// The top variable, then the function where it is true and where it is false.
    pub fn top(&self, f: &Bdd) -> Option<(Level, Bdd, Bdd)> {
        self.split(f.edge).map(|(level, high, low)| (level, self.own(high), self.own(low)))
    }

    pub fn shape(&self, f: &Bdd) -> Result<Shape, Stop> {
        let (mut store, order) = (self.store.borrow_mut(), self.order.borrow());
        let nodes = store.below([f.edge]);
        let var = |at: &u32| order.var(store.nodes[*at as usize].level);
        let mut support: Vec<_> = nodes.iter().map(var).collect();
        support.dedup();
        support.sort_unstable();
        support.dedup();
        self.budget.spend(1 + nodes.len()).map(|()| Shape { nodes: nodes.len(), support })
    }

    /// The diagram without complement edges: each node's variable and the places of its low and high
    /// child. Places 0 and 1 stand for false and true, children come first, and the root is last.
    #[cfg_attr(not(test), allow(dead_code))]
    pub fn flatten(&self, f: &Bdd) -> Result<Vec<(Level, [u32; 2])>, Stop> {
        let mut flat = vec![(Level::new(0), [0, 0]), (Level::new(0), [1, 1])];
        let mut places = FxHashMap::from_iter([(Edge::FALSE, 0), (Edge::TRUE, 1)]);
        let mut path = vec![f.edge];
        while let Some((level, high, low)) = path.last().and_then(|f| self.split(*f)) {
            match [low, high].map(|child| places.get(&child).copied()) {
                [None, _] => path.push(low),
                [_, None] => path.push(high),
                [Some(low), Some(high)] => {
                    places.extend(path.pop().map(|f| (f, flat.len() as u32)));
                    flat.push((level, [low, high]));
                }
            }
        }
        self.budget.spend(flat.len()).map(|()| flat)
    }

    pub fn eval(&self, f: &Bdd, mut value: impl FnMut(Level) -> bool) -> bool {
        let mut f = f.edge;
        while let Some((level, high, low)) = self.split(f) {
            f = if value(level) { high } else { low };
        }
        f == Edge::TRUE
    }

    /// A path to true, taking the preferred value wherever both lead there.
    pub fn pick(
        &self,
        f: &Bdd,
        mut prefer: impl FnMut(Level) -> bool,
    ) -> Option<Vec<(Level, bool)>> {
        let (mut f, mut path) = (f.edge, Vec::new());
        while let Some((level, high, low)) = self.split(f) {
            let value = low == Edge::FALSE || high != Edge::FALSE && prefer(level);
            path.push((level, value));
            f = if value { high } else { low };
        }
        (f == Edge::TRUE).then_some(path)
    }

    /// Whether some assignment satisfies both.
    pub fn meet(&self, f: &Bdd, g: &Bdd) -> Result<bool, Stop> {
        Ok(self.is_true(&self.build(self.budget, |apply| apply.meet(f.edge, g.edge))?))
    }

    /// The satisfying assignments to `vars`, which include the support.
    pub fn count(&self, f: &Bdd, vars: &[Level]) -> BigUint {
        let depths = self.by_depth(vars.iter().map(|var| (*var, ())));
        let mut store = self.store.borrow_mut();
        let mut nodes = store.below([f.edge]);
        nodes.sort_unstable_by_key(|at| std::cmp::Reverse(store.nodes[*at as usize].level));
        let rank = |f: Edge| depths.partition_point(|(depth, ())| *depth < store.level(f));
        // A node's count is over the variables from its own on.
        let mut counts = FxHashMap::from_iter([(Edge::TRUE, BigUint::from(1u8))]);
        let from = |counts: &FxHashMap<Edge, BigUint>, first: usize, f: Edge| {
            let plain = &counts[&f.plain()] << rank(f).saturating_sub(first);
            let all = || BigUint::from(1u8) << vars.len().saturating_sub(first);
            if f.is_complement() { all() - plain } else { plain }
        };
        for node in nodes.into_iter().map(|at| Edge::to(at as usize)) {
            let ((_, high, low), next) = (store.split(node), rank(node) + 1);
            counts.insert(node, from(&counts, next, high) + from(&counts, next, low));
        }
        from(&counts, 0, f.edge)
    }
}
