//! Problems of any size whose answers are known by construction.

mod circuits;
mod compilers;
mod correspondence;
mod formulas;
mod grammars;
mod hardware;
mod holes;
mod listing;
mod memories;
mod plans;
mod procedures;
mod scramble;
#[cfg(test)]
mod tests;
mod turing;
mod twins;
mod wide_holes;

pub use correspondence::{Tile, of_tiles};
use listing::{Listing, Variant, each, joined, names, one_of, rotation};
use std::ops::RangeInclusive;

/// The largest size of a family whose text grows in step with it.
const MOST: usize = 100_000;

pub struct Family {
    pub name: &'static str,
    /// One sentence, without a full stop.
    pub about: &'static str,
    pub sizes: RangeInclusive<usize>,
    build: fn(usize) -> Listing,
}

impl Family {
    const fn new(name: &'static str, about: &'static str, build: fn(usize) -> Listing) -> Family {
        Family { name, about, sizes: 2..=MOST, build }
    }

    /// The problem of one of its sizes. A seed scrambles its names and the order of declarations.
    pub fn text(&self, size: usize, scramble: Option<u64>) -> String {
        let listing = (self.build)(size);
        let listing = match scramble {
            Some(seed) => scramble::scrambled(listing, seed),
            None => listing,
        };
        listing.text(&format!("{} {size}: {}.", self.name, self.about))
    }
}

pub fn all() -> impl Iterator<Item = &'static Family> {
    [
        twins::FAMILIES,
        hardware::FAMILIES,
        memories::FAMILIES,
        compilers::FAMILIES,
        formulas::FAMILIES,
        procedures::FAMILIES,
        holes::FAMILIES,
        wide_holes::FAMILIES,
        grammars::FAMILIES,
        plans::FAMILIES,
        circuits::FAMILIES,
        correspondence::FAMILIES,
        turing::FAMILIES,
    ]
    .into_iter()
    .flatten()
}

pub fn find(name: &str) -> Option<&'static Family> {
    all().find(|family| family.name == name)
}

pub fn generate(name: &str, size: usize) -> Option<String> {
    Some(find(name)?.text(size, None))
}
