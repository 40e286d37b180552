//! The successors of a set of states, in one pass that conjoins, quantifies and renames.

use super::rewriting::choose_on;
use super::{Arrow, Bdd, Level, Manager, Nodes, identity, is_plain, own, split};
use crate::run::{Budget, Stop};
use oxidd::bcdd::BCDDFunction;
use oxidd::util::{AllocResult, OutOfMemory};
use oxidd::{BooleanFunction, Function};
use rustc_hash::FxHashMap;
use std::cell::Cell;

/// Units of work for one pair of nodes.
const STEP: usize = 2;

impl Level {
    /// Where a relation has this variable's value before a step.
    pub fn before(self) -> Level {
        Level::new(2 * self.index())
    }

    pub fn after(self) -> Level {
        self.before() + 1
    }
}

impl Manager<'_> {
    /// The states that a relation leads to. Only the variables in `changed`, which is in order,
    /// have a value [after](Level::after) in it; the others keep theirs.
    pub fn image(&self, states: &Bdd, relation: &Bdd, changed: &[Level]) -> Result<Bdd, Stop> {
        let stop = Cell::new(None);
        let result = self.build(|| {
            states.0.with_manager_shared(|nodes, root| {
                let done = FxHashMap::default();
                let mut image = Image { nodes, budget: self.budget, changed, done, stop: None };
                let result = image.of(root, relation.0.as_edge(nodes));
                let result = if image.stop.is_some() { Ok(own(nodes, root)) } else { result };
                stop.set(image.stop);
                result
            })
        });
        stop.take().map_or(result, Err)
    }
}

struct Image<'a, 'id: 'a> {
    nodes: &'a Nodes<'id>,
    budget: &'a Budget,
    changed: &'a [Level],
    done: FxHashMap<[usize; 2], BCDDFunction>,
    stop: Option<Stop>,
}

impl<'a, 'id> Image<'a, 'id> {
    fn of(&mut self, states: Arrow<'a, 'id>, step: Arrow<'a, 'id>) -> AllocResult<BCDDFunction> {
        let nodes = self.nodes;
        let top = |f| split(nodes, f).map(|top| top.0);
        let level = match (top(states), top(step).map(|level| Level::new(level.index() / 2))) {
            (None, _) if !is_plain(states) => return Ok(own(nodes, states)),
            (_, None) if !is_plain(step) => return Ok(own(nodes, step)),
            (Some(level), None) if self.changed.last() >= Some(&level) => level,
            (_, None) => return Ok(own(nodes, states)),
            (first, Some(level)) => first.map_or(level, |first| first.min(level)),
        };
        let key = [identity(states), identity(step)];
        if let Some(result) = self.done.get(&key) {
            return Ok(result.clone());
        }
        // A stop travels up as a lack of memory.
        self.stop = self.budget.spend(STEP).err();
        if self.stop.is_some() {
            return Err(OutOfMemory);
        }
        let (states, steps) = (self.sides(states, level), self.sides(step, level.before()));
        let result = if self.changed.binary_search(&level).is_ok() {
            let [high, low] = steps.map(|step| self.sides(step, level.after()));
            let (to_true, to_false) = ([high[0], low[0]], [high[1], low[1]]);
            let high = self.either(states, to_true)?;
            if to_true.map(identity) == to_false.map(identity) {
                high
            } else {
                choose_on(nodes, level, [&high, &self.either(states, to_false)?])?
            }
        } else {
            let sides = [&self.of(states[0], steps[0])?, &self.of(states[1], steps[1])?];
            choose_on(nodes, level, sides)?
        };
        Ok(self.done.entry(key).or_insert(result).clone())
    }

    fn either(
        &mut self,
        states: [Arrow<'a, 'id>; 2],
        steps: [Arrow<'a, 'id>; 2],
    ) -> AllocResult<BCDDFunction> {
        let nodes = self.nodes;
        let sides = [self.of(states[0], steps[0])?, self.of(states[1], steps[1])?];
        let union = BCDDFunction::or_edge(nodes, sides[0].as_edge(nodes), sides[1].as_edge(nodes));
        Ok(BCDDFunction::from_edge(nodes, union?))
    }

    /// The function where a variable that is not below its top is true, and where it is false.
    fn sides(&self, f: Arrow<'a, 'id>, level: Level) -> [Arrow<'a, 'id>; 2] {
        let top = split(self.nodes, f).filter(|top| top.0 == level);
        top.map_or([f, f], |(_, high, low)| [high, low])
    }
}
