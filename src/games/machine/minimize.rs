//! The least machine with the same executions, by Hopcroft's refinement.

use super::{ControlState, Machine, StateId};
use crate::run::{Budget, Stop};
use index_vec::{IndexVec, define_index_type};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

define_index_type! { struct ClassId = u32; }

type Set<T> = IndexSet<T, FxBuildHasher>;

pub fn minimized(machine: &Machine, budget: &Budget) -> Result<Machine, Stop> {
    let mut labels: Set<ControlState> = Set::default();
    let mut label =
        |state: &ControlState| labels.insert_full(state.clone().relinked(|_| StateId::new(0))).0;
    let mut class_of: IndexVec<StateId, ClassId> =
        machine.states.iter().map(|state| ClassId::new(label(state))).collect();
    let mut classes: IndexVec<ClassId, Set<StateId>> =
        labels.iter().map(|_| Set::default()).collect();
    for (id, class) in class_of.iter_enumerated() {
        classes[*class].insert(id);
    }
    let (sources, mut splitters) = (machine.sources(), classes.indices().collect::<Set<_>>());
    while let Some(splitter) = splitters.pop() {
        let targets: Vec<StateId> = classes[splitter].iter().copied().collect();
        for side in 0..2 {
            let mut entering: IndexMap<ClassId, Set<StateId>, FxBuildHasher> = IndexMap::default();
            for target in &targets {
                budget.spend(2 + 2 * sources[*target].len())?;
                for &source in &sources[*target] {
                    if machine.states[source].successors().get(side) == Some(target) {
                        entering.entry(class_of[source]).or_default().insert(source);
                    }
                }
            }
            entering.retain(|class, part| part.len() < classes[*class].len());
            for (old, part) in entering {
                let new = classes.next_idx();
                for id in &part {
                    classes[old].swap_remove(id);
                    class_of[*id] = new;
                }
                let takes_new = splitters.contains(&old) || part.len() <= classes[old].len();
                splitters.insert(if takes_new { new } else { old });
                classes.push(part);
            }
        }
    }
    Ok(machine.renumbered(|id| classes[class_of[id]][0]))
}
