//! The successors of a set of states, in one pass that conjoins, quantifies and renames.

use super::apply::{Applied, Apply};
use super::store::Edge;
use super::{Bdd, Level, Metered};
use crate::run::Stop;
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
        if self.m.order.borrow().is_dynamic() {
            return Err(Stop::internal("an image in one pass needs a fixed order"));
        }
        self.m.build(self.budget, |apply| {
            Image { apply, changed, done: FxHashMap::default() }.of(states.edge, relation.edge)
        })
    }
}

struct Image<'m, 'a> {
    apply: &'m mut Apply<'a>,
    changed: &'m [Level],
    done: FxHashMap<(Edge, Edge), Edge>,
}

impl Image<'_, '_> {
    fn of(&mut self, states: Edge, step: Edge) -> Applied {
        let store = &*self.apply.store;
        let first = store.level(states);
        let level = match step {
            _ if states == Edge::FALSE => return Ok(states),
            Edge::FALSE => return Ok(step),
            Edge::TRUE if self.changed.last().is_some_and(|last| last.raw() >= first) => first,
            Edge::TRUE => return Ok(states),
            _ => first.min(store.level(step) / 2),
        };
        if let Some(result) = self.done.get(&(states, step)) {
            return Ok(*result);
        }
        let var = Level::from_raw(level);
        let (sides, (step1, step0)) =
            (store.sides(states, level), store.sides(step, var.before().raw()));
        let [from_true, from_false] = [step1, step0].map(|f| store.sides(f, var.after().raw()));
        // The table of this operation costs as much again as the shared one.
        self.apply.step()?;
        self.apply.step()?;
        let (high, low) = if self.changed.binary_search(&var).is_ok() {
            let (to_true, to_false) = ((from_true.0, from_false.0), (from_true.1, from_false.1));
            let high = self.either(sides, to_true)?;
            (high, if to_true == to_false { high } else { self.either(sides, to_false)? })
        } else {
            (self.of(sides.0, step1)?, self.of(sides.1, step0)?)
        };
        let result = self.apply.node(level, high, low)?;
        self.apply.note(&mut self.done, (states, step), result)
    }

    fn either(&mut self, states: (Edge, Edge), steps: (Edge, Edge)) -> Applied {
        let (high, low) = (self.of(states.0, steps.0)?, self.of(states.1, steps.1)?);
        self.apply.or(high, low)
    }
}
