//! The bits that some guard may yet depend on, at each node.

use crate::abstraction::{Moves, Transfer, Transfers};
use crate::bdd::Manager;
use crate::cfg::NodeId;
use crate::run::Stop;
use fixedbitset::FixedBitSet;
use index_vec::{IndexVec, index_vec};
use std::rc::Rc;

/// Nodes with equal sets mostly share them.
pub type Live = IndexVec<NodeId, Rc<FixedBitSet>>;

pub fn live_bits(
    m: &Manager,
    moves: &Moves,
    transfers: &Transfers,
    bits: usize,
) -> Result<Live, Stop> {
    // For each move, what its guard reads and then what each update does.
    let supports = |transfer: &Transfer| {
        let functions = [&transfer.guard].into_iter().chain(transfer.updates.iter().map(|u| &u.1));
        functions.map(|f| Ok(m.shape(f)?.support)).collect::<Result<Vec<_>, Stop>>()
    };
    let supports = transfers.iter().map(supports).collect::<Result<Vec<_>, _>>()?;
    let flow = moves.flow;
    let mut live: Live = index_vec![Rc::new(FixedBitSet::with_capacity(bits)); flow.node_count()];
    let mut is_stale = true;
    while std::mem::take(&mut is_stale) {
        for (id, edge) in flow.edges.iter_enumerated().rev() {
            let Transfer { guard, updates } = &transfers[moves.along(id)];
            let reads = &supports[moves.along(id).index()];
            m.budget().spend(1 + bits / 2048 + updates.len() / 16)?;
            if m.is_false(guard) {
                continue;
            }
            let after = &live[edge.to];
            let mut before = FixedBitSet::clone(after);
            updates.iter().for_each(|(level, _)| before.remove(level.index()));
            let needed = updates.iter().zip(&reads[1..]).filter(|(u, _)| after[u.0.index()]);
            let read = needed.flat_map(|(_, read)| read).chain(&reads[0]);
            before.extend(read.map(|level| level.index()));
            if !before.is_subset(&live[edge.from]) {
                before.union_with(&live[edge.from]);
                live[edge.from] = if before == **after { after.clone() } else { Rc::new(before) };
                is_stale = true;
            }
        }
    }
    Ok(live)
}
