//! Bags: sets of states, each stored once, so that equal bags have equal numbers.

use index_vec::define_index_type;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

define_index_type! { pub struct StateId = u32; }
define_index_type! { pub struct Bag = u32; }

pub type States = SmallVec<[StateId; 8]>;

impl StateId {
    /// Where an execution is once it has failed, or is incoherent when it must not be.
    pub const FAILED: Self = Self::from_raw_unchecked(0);
}

impl Bag {
    pub const EMPTY: Self = Self::from_raw_unchecked(0);
    /// Stands for every bag that holds [`StateId::FAILED`].
    pub const FAILED: Self = Self::from_raw_unchecked(1);
}

pub struct Bags(IndexSet<Box<[StateId]>, FxBuildHasher>);

impl Default for Bags {
    fn default() -> Self {
        Bags([Box::from([]), Box::from([StateId::FAILED])].into_iter().collect())
    }
}

impl Bags {
    /// The states of a bag, in order.
    pub fn states(&self, bag: Bag) -> &[StateId] {
        &self.0[bag.index()]
    }

    pub fn len(&self, bag: Bag) -> usize {
        self.states(bag).len()
    }

    pub fn of(&mut self, states: impl IntoIterator<Item = StateId>) -> Bag {
        let mut states: States = states.into_iter().collect();
        states.sort_unstable();
        states.dedup();
        if states.first() == Some(&StateId::FAILED) {
            return Bag::FAILED;
        }
        let known = self.0.get_index_of(&states[..]);
        Bag::new(known.unwrap_or_else(|| self.0.insert_full(Box::from(&states[..])).0))
    }

    pub fn union(&mut self, left: Bag, right: Bag) -> Bag {
        if left == Bag::EMPTY || right == Bag::EMPTY || left == right {
            return left.max(right);
        }
        let states: States = self.states(left).iter().chain(self.states(right)).copied().collect();
        self.of(states)
    }

    pub fn minus(&mut self, left: Bag, right: Bag) -> Bag {
        let is_new = |state: &StateId| self.states(right).binary_search(state).is_err();
        let states: States = self.states(left).iter().copied().filter(is_new).collect();
        self.of(states)
    }

    pub fn is_within(&self, inner: Bag, outer: Bag) -> bool {
        let mut rest = self.states(outer).iter();
        let is_next = |state| rest.find(|other| *other >= state) == Some(state);
        inner == outer
            || self.len(inner) < self.len(outer) && self.states(inner).iter().all(is_next)
    }
}
