//! The computed table: direct-mapped, so a new result overwrites an old one.

use super::store::{Edge, hash};
use crate::run::Stop;
use crate::run::memory::filled;

const FIRST_ENTRIES: usize = 1 << 9;
const MOST_ENTRIES: usize = 1 << 26;

/// An operation and its operands, all as edges. The first is a reserved edge for an operation on
/// two functions, a plain edge for if-then-else, and the complement of the cube for and-exists.
pub(super) type Key = [Edge; 3];

pub(super) const AND: Edge = Edge(2);
pub(super) const XOR: Edge = Edge(3);
pub(super) const EXISTS: Edge = Edge(4);
pub(super) const RESTRICT: Edge = Edge(5);
pub(super) const MEET: Edge = Edge(6);

#[derive(Clone, Copy, Default)]
#[repr(align(16))]
struct Entry {
    key: Key,
    result: Edge,
}

pub(super) struct Cache {
    entries: Vec<Entry>,
    shift: u32,
}

impl Cache {
    pub fn new() -> Result<Cache, Stop> {
        Cache::of(FIRST_ENTRIES)
    }

    fn of(entries: usize) -> Result<Cache, Stop> {
        Ok(Cache { entries: filled(entries, Entry::default())?, shift: 64 - entries.ilog2() })
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline(always)]
    fn slot(&self, [a, b, c]: Key) -> usize {
        (hash(a.0, b.0, c.0) >> self.shift) as usize
    }

    #[inline(always)]
    pub fn get(&self, key: Key) -> Option<Edge> {
        let Entry { key: [a, b, c], result } = self.entries[self.slot(key)];
        if (a.0 ^ key[0].0) | (b.0 ^ key[1].0) | (c.0 ^ key[2].0) == 0 {
            Some(result)
        } else {
            None
        }
    }

    /// Starts to fetch an entry from memory, so that the wait overlaps with another.
    #[inline(always)]
    pub fn expect(&self, key: Key) {
        std::hint::black_box(self.entries[self.slot(key)].result);
    }

    #[inline(always)]
    pub fn put(&mut self, key: Key, result: Edge) -> Edge {
        let slot = self.slot(key);
        self.entries[slot] = Entry { key, result };
        result
    }

    /// A cache that is refused memory still works, so it stays as it is.
    pub fn grow_to(&mut self, entries: usize) {
        let entries = 1 << entries.min(MOST_ENTRIES).ilog2();
        if entries > self.len()
            && let Ok(larger) = Cache::of(entries)
        {
            for Entry { key, result } in std::mem::replace(self, larger).entries {
                if key[0] != Edge::TRUE {
                    self.put(key, result);
                }
            }
        }
    }

    pub fn retain(&mut self, is_live: impl Fn(Edge) -> bool) {
        for entry in &mut self.entries {
            let Entry { key: [a, b, c], result } = *entry;
            if !(is_live(a) & is_live(b) & is_live(c) & is_live(result)) {
                *entry = Entry::default();
            }
        }
    }

    pub fn clear(&mut self) {
        self.entries.fill(Entry::default());
    }
}
