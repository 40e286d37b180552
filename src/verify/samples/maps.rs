//! Maps as numbers, for runs in lanes. Two maps of one run are the same number exactly if they have
//! the same cells.

use crate::lang::SortId;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// A number below this is a map that no run has written to: its cells are a hash of their indices.
pub const FIRST_WRITTEN: u16 = 1 << 15;

/// A map that was not written to, and the cells that differ from its own, in order.
type Written = (u16, Box<[[u16; 2]]>);

#[derive(Default)]
pub struct Maps {
    /// By the seed of a run.
    written: FxHashMap<(u16, SortId), IndexSet<Written, FxBuildHasher>>,
    pub bytes: usize,
    /// Whether some run has made more maps than there are numbers.
    pub has_overflowed: bool,
}

impl Maps {
    /// The map that this one was made from, and the cells that differ.
    pub fn parts(&self, owner: (u16, SortId), map: u16) -> (u16, &[[u16; 2]]) {
        let number = map.checked_sub(FIRST_WRITTEN);
        let written = number.and_then(|at| self.written.get(&owner)?.get_index(at.into()));
        written.map_or((map % FIRST_WRITTEN, &[]), |(base, cells)| (*base, cells))
    }

    /// `is_original` says that the value is what the cell held before any write.
    pub fn write(
        &mut self,
        owner: (u16, SortId),
        map: u16,
        cell: [u16; 2],
        is_original: bool,
    ) -> u16 {
        let (base, cells) = self.parts(owner, map);
        let before = cells.iter().take_while(|other| other[0] < cell[0]);
        let after = cells.iter().skip_while(|other| other[0] <= cell[0]);
        let new = (!is_original).then_some(&cell);
        let cells: Box<[_]> = before.chain(new).chain(after).copied().collect();
        if cells.is_empty() {
            return base;
        }
        let bytes = 2 * size_of::<Written>() + size_of_val(&*cells);
        let (number, is_new) = self.written.entry(owner).or_default().insert_full((base, cells));
        self.bytes += usize::from(is_new) * bytes;
        self.has_overflowed |= number >= usize::from(FIRST_WRITTEN);
        FIRST_WRITTEN | number as u16
    }
}
