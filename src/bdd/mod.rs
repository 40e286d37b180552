//! Binary decision diagrams. This is the only folder that names oxidd.
//!
//! Variables are never reordered, so a variable is its [`Level`].

mod disjuncts;
mod image;
mod manager;
mod metered;
mod pool;
mod reading;
mod rewriting;

pub use manager::Manager;
pub use metered::Metered;
pub use pool::{size_stacks, with_manager};
pub use reading::Shape;

use index_vec::define_index_type;
use oxidd::bcdd::BCDDFunction;
use oxidd::{BooleanFunction, Function, HasLevel, Manager as _, Node};

define_index_type! {
    /// A variable. Lower levels are nearer the root.
    pub struct Level = u32;
}

/// A Boolean function. Equal functions of one manager are equal values.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Bdd(BCDDFunction);

type Nodes<'id> = <BCDDFunction as Function>::Manager<'id>;
type Arrow<'a, 'id> = oxidd::util::Ref<'a, <Nodes<'id> as oxidd::Manager>::Edge>;

/// The top variable, then the function where it is true and where it is false.
#[inline]
fn split<'a, 'id>(
    nodes: &'a Nodes<'id>,
    f: Arrow<'a, 'id>,
) -> Option<(Level, Arrow<'a, 'id>, Arrow<'a, 'id>)> {
    let Node::Inner(node) = nodes.get_node(f) else { return None };
    let (high, low) = BCDDFunction::cofactors_node(f.tag(), node);
    Some((Level::from_raw(node.level()), high, low))
}

/// Whether an edge stands for its node's function, not the complement. The one terminal is true.
#[inline]
fn is_plain(f: Arrow) -> bool {
    f.tag() == Default::default()
}

#[inline]
fn is_false<'id>(nodes: &Nodes<'id>, f: Arrow<'_, 'id>) -> bool {
    split(nodes, f).is_none() && !is_plain(f)
}

/// A handle that keeps an edge's function alive.
#[inline]
fn own<'id>(nodes: &Nodes<'id>, f: Arrow<'_, 'id>) -> BCDDFunction {
    BCDDFunction::from_edge_ref(nodes, f)
}

/// Tells functions apart for as long as they live.
#[inline]
fn identity(f: Arrow) -> usize {
    2 * f.node_id() + usize::from(is_plain(f))
}

#[cfg(test)]
mod tests;
