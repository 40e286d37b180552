//! Questions about functions, answered without making nodes.

use super::{Arrow, Bdd, Level, Manager, Nodes, identity, is_false, is_plain, own, split};
use crate::run::Stop;
use num_bigint::BigUint;
use oxidd::Function;
use rustc_hash::{FxHashMap, FxHashSet};

/// Operations on diagrams of so many nodes miss the caches, and a node costs more with each doubling.
const LARGE: usize = 1024;

#[derive(Clone, Debug, Default)]
pub struct Shape {
    pub nodes: usize,
    /// The variables that the function depends on, in order.
    pub support: Vec<Level>,
}

impl Manager<'_> {
    /// The top variable, then the function where it is true and where it is false.
    pub fn top(&self, f: &Bdd) -> Option<(Level, Bdd, Bdd)> {
        f.0.with_manager_shared(|nodes, root| {
            let (level, high, low) = split(nodes, root)?;
            Some((level, Bdd(own(nodes, high)), Bdd(own(nodes, low))))
        })
    }

    /// Counts work for each node, which is how large results are paid for.
    pub fn shape(&self, f: &Bdd) -> Result<Shape, Stop> {
        let mut support = f.0.with_manager_shared(|nodes, root| {
            let mut seen = FxHashSet::with_capacity_and_hasher(24, Default::default());
            let (mut todo, mut levels) =
                (smallvec::SmallVec::<[_; 32]>::from_slice(&[root]), Vec::new());
            while let Some(f) = todo.pop() {
                if let Some((level, high, low)) = split(nodes, f)
                    && seen.insert(f.node_id())
                {
                    levels.push(level);
                    todo.extend([high, low]);
                }
            }
            levels
        });
        let nodes = support.len();
        support.sort_unstable();
        support.dedup();
        let price = 1 + (nodes / LARGE).checked_ilog2().map_or(0, |doublings| 1 + 2 * doublings);
        self.budget.spend(1 + nodes * price as usize).map(|()| Shape { nodes, support })
    }

    pub fn eval(&self, f: &Bdd, mut value: impl FnMut(Level) -> bool) -> bool {
        f.0.with_manager_shared(|nodes, root| {
            let mut f = root;
            while let Some((level, high, low)) = split(nodes, f) {
                f = if value(level) { high } else { low };
            }
            is_plain(f)
        })
    }

    /// A path to true, taking the preferred value wherever both lead there.
    pub fn pick(
        &self,
        f: &Bdd,
        mut prefer: impl FnMut(Level) -> bool,
    ) -> Option<Vec<(Level, bool)>> {
        f.0.with_manager_shared(|nodes, root| {
            let (mut f, mut path) = (root, Vec::new());
            while let Some((level, high, low)) = split(nodes, f) {
                let value = is_false(nodes, low) || !is_false(nodes, high) && prefer(level);
                path.push((level, value));
                f = if value { high } else { low };
            }
            is_plain(f).then_some(path)
        })
    }

    /// Whether some assignment satisfies both.
    pub fn meet(&self, f: &Bdd, g: &Bdd) -> Result<bool, Stop> {
        let mut apart = FxHashSet::default();
        let met =
            f.0.with_manager_shared(|nodes, f| meet(nodes, f, g.0.as_edge(nodes), &mut apart));
        self.budget.spend(1 + apart.len()).map(|()| met)
    }

    /// The satisfying assignments to `vars`, which are in order and include the support.
    pub fn count(&self, f: &Bdd, vars: &[Level]) -> BigUint {
        f.0.with_manager_shared(|nodes, root| count(nodes, root, vars, &mut FxHashMap::default()))
    }
}

fn meet<'id>(
    nodes: &Nodes<'id>,
    f: Arrow<'_, 'id>,
    g: Arrow<'_, 'id>,
    apart: &mut FxHashSet<[usize; 2]>,
) -> bool {
    match (split(nodes, f), split(nodes, g)) {
        (None, other) => is_plain(f) && (other.is_some() || is_plain(g)),
        (_, None) => is_plain(g),
        _ if f.node_id() == g.node_id() => is_plain(f) == is_plain(g),
        (Some((f_level, f_high, f_low)), Some((g_level, g_high, g_low))) => {
            let (f_high, f_low) = if f_level <= g_level { (f_high, f_low) } else { (f, f) };
            let (g_high, g_low) = if g_level <= f_level { (g_high, g_low) } else { (g, g) };
            apart.insert([identity(f), identity(g)])
                && (meet(nodes, f_high, g_high, apart) || meet(nodes, f_low, g_low, apart))
        }
    }
}

fn count<'id>(
    nodes: &Nodes<'id>,
    f: Arrow<'_, 'id>,
    vars: &[Level],
    known: &mut FxHashMap<usize, BigUint>,
) -> BigUint {
    let Some((level, high, low)) = split(nodes, f) else {
        return BigUint::from(u8::from(is_plain(f))) << vars.len();
    };
    let skipped = vars.partition_point(|var| *var < level);
    if let Some(count) = known.get(&identity(f)) {
        return count << skipped;
    }
    let below = vars.get(skipped + 1..).unwrap_or_default();
    let total = count(nodes, high, below, known) + count(nodes, low, below, known);
    &*known.entry(identity(f)).or_insert(total) << skipped
}
