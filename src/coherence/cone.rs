//! The facts that an incoherent step can depend on. No other gets a BDD variable.

use super::analysis::{Analysis, Point, Way};
use super::circuit::{FactId, Gate, GateId};
use crate::lang::ProcId;
use crate::run::{Budget, Stop};
use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

pub struct Cone {
    pub facts: BTreeSet<FactId>,
    /// Those that the callers of each procedure need from it.
    pub shown: IndexVec<ProcId, Vec<FactId>>,
}

impl Cone {
    pub fn of(analysis: &Analysis, budget: &Budget) -> Result<Cone, Stop> {
        let mut ways_in: FxHashMap<Point, Vec<Way>> = FxHashMap::default();
        let mut todo: Vec<(Way, Gate)> = Vec::new();
        for (way, transition) in &analysis.transitions {
            ways_in.entry(analysis.target(*way)).or_default().push(*way);
            todo.extend([(*way, transition.guard), (*way, transition.is_incoherent)]);
        }
        let mut cone =
            Cone { facts: BTreeSet::new(), shown: index_vec![Vec::new(); analysis.callers.len()] };
        let mut needed: FxHashSet<(Point, FactId)> = FxHashSet::default();
        let mut opened: FxHashSet<(Way, GateId)> = FxHashSet::default();
        while let Some((way, gate)) = todo.pop() {
            budget.spend(2)?;
            let (point, fact) = match (gate, way) {
                (Gate::Before(fact), _) => (Point::Node(analysis.source(way)), fact),
                (Gate::Left(fact), Way::Edge(edge)) => {
                    let Some(proc) = analysis.callee(edge) else { continue };
                    (Point::Left(proc), fact)
                }
                (Gate::Inner(id), _) if opened.insert((way, id)) => {
                    todo.extend(
                        analysis.transitions[&way].circuit.0[id].1.map(|input| (way, input)),
                    );
                    continue;
                }
                _ => continue,
            };
            if needed.insert((point, fact)) {
                cone.facts.insert(fact);
                if let Point::Left(proc) = point {
                    cone.shown[proc].push(fact);
                }
                let ways = ways_in.get(&point).into_iter().flatten();
                todo.extend(ways.map(|way| (*way, analysis.after(*way, fact))));
            }
        }
        Ok(cone)
    }
}
