//! The successors of a set of states, in one pass that conjoins, quantifies and renames.

use super::metered::{Meter, Metered};
use super::rewriting::choose_on;
use super::{Arrow, Bdd, Level, Nodes, identity, is_plain, own, split};
use crate::run::Stop;
use oxidd::bcdd::BCDDFunction;
use oxidd::util::AllocResult;
use oxidd::{BooleanFunction, Function};
use rustc_hash::FxHashMap;

impl Level {
    /// Where a relation has this variable's value before a step.
    pub fn before(self) -> Level {
        Level::new(2 * self.index())
    }

    pub fn after(self) -> Level {
        self.before() + 1
    }
}

impl Metered<'_> {
    /// The states that a relation leads to. Only the variables in `changed`, which is in order,
    /// have a value [after](Level::after) in it; the others keep theirs.
    pub fn image(&self, states: &Bdd, relation: &Bdd, changed: &[Level]) -> Result<Bdd, Stop> {
        self.run(states, |meter, root| {
            let step = relation.0.as_edge(meter.nodes);
            Image { meter, changed, done: FxHashMap::default() }.of(root, step)
        })
    }
}

struct Image<'m, 'a, 'id: 'a> {
    meter: &'m mut Meter<'a, 'id>,
    changed: &'m [Level],
    done: FxHashMap<[usize; 2], BCDDFunction>,
}

impl<'id> Image<'_, '_, 'id> {
    fn of(&mut self, states: Arrow<'_, 'id>, step: Arrow<'_, 'id>) -> AllocResult<BCDDFunction> {
        let nodes = self.meter.nodes;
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
        self.meter.pay()?;
        let (states, steps) = (sides(nodes, states, level), sides(nodes, step, level.before()));
        let result = if self.changed.binary_search(&level).is_ok() {
            let [high, low] = steps.map(|step| sides(nodes, step, level.after()));
            let (to_true, to_false) = ([high[0], low[0]], [high[1], low[1]]);
            let high = self.either(states, to_true)?;
            if to_true.map(identity) == to_false.map(identity) {
                high
            } else {
                choose_on(nodes, level, [&high, &self.either(states, to_false)?])?
            }
        } else {
            let both = [&self.of(states[0], steps[0])?, &self.of(states[1], steps[1])?];
            choose_on(nodes, level, both)?
        };
        Ok(self.done.entry(key).or_insert(result).clone())
    }

    fn either(
        &mut self,
        states: [Arrow<'_, 'id>; 2],
        steps: [Arrow<'_, 'id>; 2],
    ) -> AllocResult<BCDDFunction> {
        let nodes = self.meter.nodes;
        let sides = [self.of(states[0], steps[0])?, self.of(states[1], steps[1])?];
        let always = BCDDFunction::t(nodes);
        self.meter.ite([&sides[0], &always, &sides[1]].map(|f| f.as_edge(nodes)))
    }
}

/// The function where a variable that is not below its top is true, and where it is false.
fn sides<'a, 'id>(nodes: &'a Nodes<'id>, f: Arrow<'a, 'id>, level: Level) -> [Arrow<'a, 'id>; 2] {
    let top = split(nodes, f).filter(|top| top.0 == level);
    top.map_or([f, f], |(_, high, low)| [high, low])
}
