//! Sets of states of the abstraction, and the steps between them.
//!
//! Knowing more never lets more fail, so a set may as well hold, with each state, all that know
//! more. A fact that is known only by accident then costs nothing. Nor do dead bits, or those with
//! one value throughout a set, which are kept out of its BDD.

use crate::abstraction::{Bits, Transfer};
use crate::bdd::{Bdd, Level, Manager, Metered};
use crate::run::Stop;
use fixedbitset::FixedBitSet;

/// Not empty. A bit that is neither `open` nor among the `ones` is false.
#[derive(Clone)]
pub struct States {
    ones: FixedBitSet,
    open: FixedBitSet,
    /// Over the open bits.
    rest: Bdd,
}

#[derive(Clone, Copy)]
pub struct Space<'a> {
    pub m: &'a Manager<'a>,
    pub bits: &'a Bits,
    /// For the operations that may explode.
    pub metered: Metered<'a>,
}

fn levels(bits: impl Iterator<Item = usize>) -> impl Iterator<Item = Level> {
    bits.map(Level::new)
}

impl Space<'_> {
    /// The states of a function of live bits. Any fact that it does not mention is not known.
    pub fn states(self, set: Bdd, live: &FixedBitSet) -> Result<States, Stop> {
        let ones = FixedBitSet::with_capacity(live.len());
        self.settled(States { ones, open: live.clone(), rest: set })
    }

    /// The function that holds of these states and of all that know more, whatever the dead bits.
    pub fn function(self, states: &States, live: &FixedBitSet) -> Result<Bdd, Stop> {
        let m = self.m;
        let facts: Vec<Level> =
            levels(states.open.ones()).filter(|level| self.bits.is_fact(*level)).collect();
        let keeps = facts.iter().rev().try_fold(m.constant(true), |later, fact| {
            m.and(&m.not(&m.cube([(fact.before(), true), (fact.after(), false)])?)?, &later)
        })?;
        let rest = self.metered.image(&states.rest, &keeps, &facts)?;
        m.and(&rest, &self.literals(states, live)?)
    }

    /// What the states say of those of some bits that are not open.
    fn literals(self, states: &States, bits: &FixedBitSet) -> Result<Bdd, Stop> {
        let valued = levels(bits.difference(&states.open)).map(|l| (l, states.ones[l.index()]));
        self.m.cube(valued.filter(|(level, value)| *value || !self.bits.is_fact(*level)))
    }

    pub fn union(self, mut one: States, other: States) -> Result<States, Stop> {
        let (m, mut open) = (self.m, &one.ones ^ &other.ones);
        open.union_with(&one.open);
        open.union_with(&other.open);
        let [left, right] = [&one, &other].map(|s| m.and(&s.rest, &self.literals(s, &open)?));
        one.ones.difference_with(&open);
        Ok(States { ones: one.ones, open, rest: self.metered.or(&left?, &right?)? })
    }

    /// The same states, with as few bits open as can be.
    pub fn settled(self, mut states: States) -> Result<States, Stop> {
        let m = self.m;
        let (support, necessary) = (m.shape(&states.rest)?.support, m.necessary(&states.rest)?);
        let unknown =
            |level: &Level| self.bits.is_fact(*level) && support.binary_search(level).is_err();
        for level in levels(states.open.ones()).filter(unknown).collect::<Vec<_>>() {
            states.open.remove(level.index());
        }
        for (level, value) in &necessary {
            states.open.remove(level.index());
            states.ones.set(level.index(), *value);
        }
        let values = necessary.into_iter().map(|(level, value)| (level, m.constant(value)));
        states.rest = m.substitute(&states.rest, &values.collect::<Vec<_>>())?;
        Ok(states)
    }

    /// The states after a move, where these bits are live. `None` if none can make it.
    pub fn step(
        self,
        states: &States,
        transfer: &Transfer,
        live: &FixedBitSet,
    ) -> Result<Option<States>, Stop> {
        let m = self.m;
        m.budget().spend(2 + live.len() / 1024 + transfer.updates.len() / 2)?;
        let mut relation = self.as_relation(states, &transfer.guard)?;
        if m.is_false(&relation) {
            return Ok(None);
        }
        let mut after =
            States { ones: &states.ones & live, open: &states.open & live, ..states.clone() };
        let mut changed: Vec<Level> = levels(states.open.difference(live)).collect();
        for (level, f) in transfer.updates.iter().rev().filter(|(level, _)| live[level.index()]) {
            let f = self.as_relation(states, f)?;
            let is_open = !m.is_true(&f) && !m.is_false(&f);
            changed.extend((is_open || states.open[level.index()]).then_some(*level));
            after.ones.set(level.index(), m.is_true(&f));
            after.open.set(level.index(), is_open);
            if is_open {
                let otherwise = m.not(&f)?;
                let at_least = if self.bits.is_fact(*level) { m.constant(true) } else { f };
                let part = m.ite(&m.var(level.after())?, &at_least, &otherwise)?;
                relation = self.metered.and(&part, &relation)?;
            }
        }
        changed.sort_unstable();
        after.rest = self.metered.image(&states.rest, &relation, &changed)?;
        Ok((!m.is_false(&after.rest)).then_some(after))
    }

    /// A function within these states, over the levels that open bits have before a step.
    fn as_relation(self, states: &States, f: &Bdd) -> Result<Bdd, Stop> {
        self.within(states, f, Level::before)
    }

    fn within(self, states: &States, f: &Bdd, place: fn(Level) -> Level) -> Result<Bdd, Stop> {
        let (m, mut is_open) = (self.m, false);
        let value = m.eval(f, |level| {
            is_open |= states.open[level.index()];
            states.ones[level.index()]
        });
        if !is_open {
            return Ok(m.constant(value));
        }
        m.rewrite(f, |level| match states.open[level.index()] {
            true => m.var(place(level)).map(Some),
            false => Ok(Some(m.constant(states.ones[level.index()]))),
        })
    }

    /// A cube within `wanted` that one of these states is in. To know less never leaves `wanted`.
    pub fn meeting(self, states: &States, wanted: &Bdd) -> Result<Option<Bdd>, Stop> {
        let m = self.m;
        let both = m.and(&self.within(states, wanted, |level| level)?, &states.rest)?;
        let Some(path) = m.pick(&both, |_| false) else { return Ok(None) };
        let (mut state, mut cube) = (states.ones.clone(), Vec::new());
        path.into_iter().for_each(|(level, value)| state.set(level.index(), value));
        m.eval(wanted, |level| {
            let value = state[level.index()];
            cube.extend((!value || !self.bits.is_fact(level)).then_some((level, value)));
            value
        });
        m.cube(cube).map(Some)
    }
}
