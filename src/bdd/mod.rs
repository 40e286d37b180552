//! Reduced ordered binary decision diagrams with complement edges (Brace, Rudell and Bryant).
//!
//! A [`Manager`] belongs to one thread. Its tables start small, grow on demand and are freed with
//! it. Every operation counts work as it recurses, so any of them can end at a limit. Garbage is
//! collected between operations by marking from the live handles; nodes count no parents.

mod apply;
mod cache;
mod disjuncts;
mod image;
mod manager;
mod metered;
mod reading;
mod reordering;
mod rewriting;
mod sifting;
mod store;

pub use manager::{Manager, with_manager};
pub use metered::Metered;
pub use reading::Shape;

use index_vec::define_index_type;
use std::cell::RefCell;
use std::hash::{Hash, Hasher};
use std::rc::Rc;
use store::Edge;

define_index_type! {
    /// A variable, named by its level in the first order. Lower levels are nearer the root, unless
    /// the manager has been asked to [reorder](Manager::reorder_dynamically).
    pub struct Level = u32;
}

/// How many handles each node has.
type Handles = Rc<RefCell<Vec<u32>>>;

/// A Boolean function. Equal functions of one manager are equal values.
pub struct Bdd {
    edge: Edge,
    handles: Handles,
}

impl Bdd {
    #[inline]
    fn new(edge: Edge, handles: &Handles) -> Bdd {
        handles.borrow_mut()[edge.node()] += 1;
        Bdd { edge, handles: handles.clone() }
    }
}

impl Clone for Bdd {
    #[inline]
    fn clone(&self) -> Bdd {
        Bdd::new(self.edge, &self.handles)
    }
}

impl Drop for Bdd {
    #[inline]
    fn drop(&mut self) {
        self.handles.borrow_mut()[self.edge.node()] -= 1;
    }
}

impl PartialEq for Bdd {
    #[inline]
    fn eq(&self, other: &Bdd) -> bool {
        self.edge == other.edge
    }
}

impl Eq for Bdd {}

impl Hash for Bdd {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.edge.hash(state);
    }
}

#[cfg(test)]
mod tests;
