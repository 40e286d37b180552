//! The runs of every program of a template at once, as clauses over its choices.
//!
//! A run that goes beyond the reach of its interpretation is dropped, as if an assumption had
//! blocked it. So the clauses never exclude a correct program.

mod interpretation;
mod laws;
mod run;
mod wires;
mod witness;

pub use interpretation::Interpretation;
pub use run::{Filling, Store};
pub use wires::{Wire, Wires};

use super::template::{BranchId, GapId, PlaceId, PlaceKind, Template};
use crate::lang::{Block, Derivation, Pick};
use crate::run::Budget;
use crate::sat::Lit;
use crate::syntax::Span;
use index_vec::IndexVec;
use std::rc::Rc;

/// A search gives up before its clauses take a share of the memory that would end the whole run.
const MOST_CLAUSES: usize = 3_000_000;
const BYTES_PER_CLAUSE: u64 = 1000;

/// A point that an honest program can get to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Landmark {
    Assertion(Span),
    /// The end of a loop, after at least so many turns. The loops of a hole have its span.
    Exit(Span, usize),
    /// The end of a call.
    Return(Span),
    /// A cover with its condition true, within so many turns of each loop.
    Cover(Span, usize),
}

pub struct Circuit<'a> {
    pub template: Rc<Template<'a>>,
    pub wires: Wires,
    /// One literal for each alternative of a choice.
    alts: IndexVec<PlaceId, Vec<Lit>>,
    /// Whether the branch's choice picks it, and whether it is then part of the program.
    picked: IndexVec<BranchId, Lit>,
    taken: IndexVec<BranchId, Lit>,
    most_clauses: usize,
}

impl<'a> Circuit<'a> {
    pub fn new(template: Rc<Template<'a>>, budget: &Budget) -> Self {
        let mut wires = Wires::default();
        let sat = &mut wires.sat;
        let mut alts: IndexVec<PlaceId, Vec<Lit>> = IndexVec::new();
        for place in &template.places {
            let mut lits = Vec::new();
            if let PlaceKind::Choice { alts, spare } = place.kind {
                lits = sat.one_of(alts - usize::from(spare.is_some()));
                spare.into_iter().for_each(|spare| lits.insert(spare, Lit::FALSE));
            }
            alts.push(lits);
        }
        let (mut picked, mut taken) = (IndexVec::new(), IndexVec::new());
        for branch in &template.branches {
            let lits = &alts[branch.place];
            let lit = if 2 * branch.alts.len() <= lits.len() {
                sat.any(branch.alts.iter().map(|alt| lits[*alt]))
            } else {
                let others = (0..lits.len()).filter(|alt| branch.alts.binary_search(alt).is_err());
                !sat.any(others.map(|alt| lits[alt]))
            };
            let outer = template.places[branch.place].within.map_or(Lit::TRUE, |b| taken[b]);
            picked.push(lit);
            taken.push(sat.and(outer, lit));
        }
        let affordable = budget.limits().memory.map_or(u64::MAX, |bytes| bytes / BYTES_PER_CLAUSE);
        let most_clauses = affordable.min(MOST_CLAUSES as u64) as usize;
        Circuit { template, wires, alts, picked, taken, most_clauses }
    }

    pub fn is_full(&self) -> bool {
        self.wires.sat.size() > self.most_clauses
    }

    /// Whether what stands in this branch is part of the program.
    pub fn has(&self, within: Option<BranchId>) -> Lit {
        within.map_or(Lit::TRUE, |branch| self.taken[branch])
    }

    /// The program of the last solution and the literals of its finite choices, unless one of its
    /// gaps cannot be filled.
    pub fn derivation(
        &self,
        mut fill: impl FnMut(GapId) -> Option<Block>,
    ) -> Option<(Derivation, Vec<Lit>)> {
        let (mut derivation, mut lits) = (Derivation::new(), Vec::new());
        let holds = |lit: &Lit| self.wires.sat.holds(*lit);
        for (place, alts) in self.template.places.iter().zip(&self.alts) {
            if !holds(&self.has(place.within)) {
                continue;
            }
            derivation.push(match place.kind {
                PlaceKind::Gap(gap) => Pick::Fill(fill(gap)?),
                PlaceKind::Choice { .. } => {
                    let alt = alts.iter().position(holds)?;
                    lits.push(alts[alt]);
                    Pick::Alt(alt)
                }
            });
        }
        Some((derivation, lits))
    }
}
