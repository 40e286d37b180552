//! Leaves out programs that differ only in which scratch variables they use.
//!
//! Globals of one sort are interchangeable if only holes mention them, and all in the same way.
//! Those that a program assigns can be the first ones. The others keep an arbitrary value, so a
//! correct program stays correct if they are all one variable, the next.

use super::execution::Rows;
use crate::lang::VarId;
use crate::sat::{Lit, Sat};
use crate::synth::cegis::template::Template;
use indexmap::IndexMap;

#[derive(Default)]
struct Uses {
    /// The gaps that can read it, and whether they can write it.
    gaps: Vec<(usize, bool)>,
    reads: Vec<Lit>,
    writes: Vec<Lit>,
    is_in_rule: bool,
}

pub fn order_scratch(template: &Template, rows: &Rows, sat: &mut Sat) {
    // A cover may need two of them to differ.
    if !template.problem.theory.covers.is_empty() {
        return;
    }
    let mut scratch: IndexMap<VarId, Uses> = IndexMap::new();
    for (index, (gap, row)) in template.gaps.iter().zip(&rows.rows).enumerate() {
        for (at, var) in gap.read.iter().enumerate().filter(|(_, v)| !template.mentioned[v.index()])
        {
            let uses = scratch.entry(*var).or_default();
            uses.gaps.push((index, gap.write.binary_search(var).is_ok()));
            uses.is_in_rule |= row.is_none();
            for slot in row.iter().flat_map(|row| &row.slots) {
                uses.reads.push(slot.reads[at]);
                uses.writes.push(slot.writes[at]);
            }
        }
    }
    let mut last = IndexMap::new();
    for (var, uses) in scratch.iter().filter(|(_, uses)| !uses.is_in_rule) {
        if let Some(before) = last.insert((template.sort(*var), &uses.gaps), uses) {
            let is_written = sat.any(before.writes.iter().copied());
            uses.reads.iter().chain(&uses.writes).for_each(|lit| sat.add([!*lit, is_written]));
        }
    }
}
