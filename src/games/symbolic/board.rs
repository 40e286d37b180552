//! An arena over bits: a guard and a substitution for each edge, while the rules stay the same.

use super::bools::Bools;
use crate::abstraction::{Bits, Order, Rules, Selectors, Transfer};
use crate::bdd::{Bdd, Level, Manager};
use crate::cfg::EdgeId;
use crate::games::arena::Arena;
use crate::lang::VarId;
use crate::run::Stop;
use fixedbitset::FixedBitSet;
use index_vec::IndexVec;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A value for each bit. All are false at the start.
pub type Valuation = FixedBitSet;

pub struct Board<'a> {
    pub m: &'a Manager<'a>,
    pub arena: &'a Arena,
    pub transfers: IndexVec<EdgeId, Rc<Transfer>>,
    /// The bits that hold the value of a bool, once that is known.
    pub values: FxHashMap<Level, VarId>,
    /// Where the execution is known to be infeasible. Such a one goes on only if coherence counts.
    pub infeasible: Bdd,
    /// Where it has taken an incoherent step.
    pub incoherent: Bdd,
    width: usize,
}

impl<'a> Board<'a> {
    pub fn new(
        m: &'a Manager<'a>,
        arena: &'a Arena,
        rules: &Rules,
        order: &Order,
        bools: &Bools,
        coherent: bool,
    ) -> Result<Self, Stop> {
        let bits = Bits::new(rules, &Selectors::new(&arena.flow, order), order, false);
        bits.record(m.budget().stats());
        let of_move: Vec<Rc<Transfer>> =
            Transfer::all(m, rules, &bits, None)?.into_iter().map(Rc::new).collect();
        let transfer = |edge| {
            let shared = || of_move[rules.moves.along(edge).index()].clone();
            Ok(bools.transfer(m, arena, &bits, edge)?.map_or_else(shared, Rc::new))
        };
        let mut board = Board {
            m,
            arena,
            transfers: arena.flow.edges.indices().map(transfer).collect::<Result<_, Stop>>()?,
            values: bools.values(&bits).collect(),
            infeasible: m.constant(false),
            incoherent: m.constant(false),
            width: bits.meanings.len(),
        };
        if coherent {
            board.watch_coherence()?;
        }
        Ok(board)
    }

    /// Adds the coherence automaton below the other bits. A guard that fails no longer closes its
    /// edge, but marks the execution as infeasible.
    fn watch_coherence(&mut self) -> Result<(), Stop> {
        let m = self.m;
        let [infeasible, incoherent, first] =
            [0, 1, 2].map(|offset| Level::new(self.width + offset));
        (self.infeasible, self.incoherent) = (m.var(infeasible)?, m.var(incoherent)?);
        let (count, steps) = crate::coherence::transfers(m, &self.arena.flow, first)?;
        self.width = first.index() + count;
        for (transfer, (terms, breaks)) in self.transfers.iter_mut().zip(steps) {
            let mut updates = transfer.updates.clone();
            for (level, cause) in [(infeasible, m.not(&transfer.guard)?), (incoherent, breaks)] {
                if !m.is_false(&cause) {
                    updates.push((level, m.or(&m.var(level)?, &cause)?));
                }
            }
            updates.extend(terms.updates);
            *transfer = Rc::new(Transfer { guard: terms.guard, updates });
        }
        Ok(())
    }

    pub fn watches_coherence(&self) -> bool {
        !self.m.is_false(&self.incoherent)
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn start(&self) -> Valuation {
        Valuation::with_capacity(self.width)
    }

    pub fn holds(&self, set: &Bdd, bits: &Valuation) -> bool {
        self.m.eval(set, |level| bits[level.index()])
    }

    /// `None` if the guard does not hold.
    pub fn after(&self, edge: EdgeId, bits: &Valuation) -> Option<Valuation> {
        self.holds(&self.transfers[edge].guard, bits).then(|| self.updated(edge, bits))
    }

    pub fn updated(&self, edge: EdgeId, bits: &Valuation) -> Valuation {
        let mut after = bits.clone();
        for (level, value) in &self.transfers[edge].updates {
            after.set(level.index(), self.holds(value, bits));
        }
        after
    }

    /// The work of following one edge on a valuation and looking up where it leads.
    pub fn step_cost(&self) -> usize {
        8 + self.width / 16
    }

    /// Where an edge can be taken and leads into a set.
    pub fn may(&self, edge: EdgeId, after: &Bdd) -> Result<Bdd, Stop> {
        self.transfers[edge].before(self.m, after)
    }

    /// Where an edge is closed or leads into a set.
    pub fn must(&self, edge: EdgeId, after: &Bdd) -> Result<Bdd, Stop> {
        self.m.not(&self.may(edge, &self.m.not(after)?)?)
    }
}
