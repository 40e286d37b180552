//! Simultaneous substitution and simplification. Both cost only as much as the nodes they visit.

use super::apply::{Applied, Apply};
use super::cache::RESTRICT;
use super::store::Edge;
use super::{Bdd, Level, Manager, Metered};
use crate::run::Stop;
use rustc_hash::FxHashMap;

impl Manager<'_> {
    /// [`Metered::substitute`], on the manager's own budget.
    pub fn substitute(&self, f: &Bdd, replacements: &[(Level, Bdd)]) -> Result<Bdd, Stop> {
        self.metered().substitute(f, replacements)
    }

    /// The function where a variable is true, and where it is false.
    pub fn cofactors(&self, f: &Bdd, var: Level) -> Result<[Bdd; 2], Stop> {
        let [high, low] = [true, false].map(|value| self.simplify(f, &self.literal(var, value)?));
        Ok([high?, low?])
    }

    /// Replaces each variable of the support for which there is a replacement.
    pub fn rewrite(
        &self,
        f: &Bdd,
        mut replacement: impl FnMut(Level) -> Result<Option<Bdd>, Stop>,
    ) -> Result<Bdd, Stop> {
        let mut replacements = Vec::new();
        for level in self.shape(f)?.support {
            replacements.extend(replacement(level)?.map(|g| (level, g)));
        }
        self.substitute(f, &replacements)
    }

    /// [`Metered::simplify`], on the manager's own budget.
    pub fn simplify(&self, f: &Bdd, care: &Bdd) -> Result<Bdd, Stop> {
        self.metered().simplify(f, care)
    }
}

impl Metered<'_> {
    /// Replaces variables by functions, all at once. `replacements` is ordered by level.
    pub fn substitute(&self, f: &Bdd, replacements: &[(Level, Bdd)]) -> Result<Bdd, Stop> {
        let Some((last, _)) = replacements.last() else { return Ok(f.clone()) };
        self.m.build(self.budget, |apply| {
            let order = self.m.order.borrow();
            let last = match order.is_dynamic() {
                true => replacements.iter().fold(0, |last, pair| last.max(order.depth(pair.0))),
                false => last.raw(),
            };
            let replacement = |depth| {
                let found = replacements.binary_search_by_key(&order.var(depth), |pair| pair.0);
                found.ok().map(|at| replacements[at].1.edge)
            };
            let mut done = FxHashMap::default();
            let gives_way_at = order.sample(self.m.budget).map(|nodes| apply.store.used + nodes);
            apply.most_nodes = gives_way_at.unwrap_or(usize::MAX).min(apply.most_nodes);
            let result = apply.substitute(f.edge, last, &replacement, &mut done);
            if result.is_err() && apply.stop.is_none() && gives_way_at.is_some() {
                apply.store.partial.extend(done.into_values());
                order.has_sample.set(true);
            }
            result
        })
    }

    /// A function, usually smaller, that agrees with `f` wherever `care` holds, and depends on no
    /// more variables than `f` (the restrict operator of Coudert and Madre).
    pub fn simplify(&self, f: &Bdd, care: &Bdd) -> Result<Bdd, Stop> {
        self.m.build(self.budget, |apply| apply.restrict(f.edge, care.edge))
    }
}

impl Apply<'_> {
    /// No level below `last` has a replacement. A function and its complement share an entry.
    fn substitute(
        &mut self,
        f: Edge,
        last: u32,
        replacement: &impl Fn(u32) -> Option<Edge>,
        done: &mut FxHashMap<Edge, Edge>,
    ) -> Applied {
        let (level, f1, f0) = self.store.split(f.plain());
        if level > last {
            return Ok(f);
        } else if let Some(result) = done.get(&f.plain()) {
            return Ok(result.signed_as(f));
        }
        // The table of this operation costs as much again as the shared one.
        self.step()?;
        self.step()?;
        let result = match replacement(level) {
            Some(Edge::TRUE) => self.substitute(f1, last, replacement, done)?,
            Some(Edge::FALSE) => self.substitute(f0, last, replacement, done)?,
            test => {
                let high = self.substitute(f1, last, replacement, done)?;
                let low = self.substitute(f0, last, replacement, done);
                let low = self.beside(high, low)?;
                let result = match test {
                    Some(test) => self.ite(test, high, low),
                    None if (high, low) == (f1, f0) => Ok(f.plain()),
                    None => self.choose_on(level, high, low),
                };
                let result = self.beside(high, result);
                self.beside(low, result)?
            }
        };
        Ok(self.note(done, f.plain(), result)?.signed_as(f))
    }

    /// If-then-else on the variable of a level, which may be anywhere in the order.
    fn choose_on(&mut self, level: u32, high: Edge, low: Edge) -> Applied {
        if level < self.store.level(high).min(self.store.level(low)) {
            return self.node(level, high, low);
        }
        let test = self.node(level, Edge::TRUE, Edge::FALSE)?;
        self.ite(test, high, low)
    }

    fn restrict(&mut self, f: Edge, care: Edge) -> Applied {
        if f.is_constant() || care.is_constant() {
            return Ok(f);
        } else if f.node() == care.node() {
            return Ok(if f == care { Edge::TRUE } else { Edge::FALSE });
        }
        let key = [RESTRICT, f.plain(), care];
        if let Some(result) = self.store.cache.get(key) {
            return Ok(result.signed_as(f));
        }
        self.step()?;
        let (level, f1, f0) = self.store.split(f.plain());
        let (care_level, care1, care0) = self.store.split(care);
        let result = if care_level < level {
            let either = self.or(care1, care0)?;
            self.restrict(f.plain(), either)?
        } else {
            match self.store.sides(care, level) {
                (Edge::FALSE, care0) => self.restrict(f0, care0)?,
                (care1, Edge::FALSE) => self.restrict(f1, care1)?,
                (care1, care0) => {
                    let (high, low) = (self.restrict(f1, care1)?, self.restrict(f0, care0)?);
                    self.node(level, high, low)?
                }
            }
        };
        Ok(self.store.cache.put(key, result).signed_as(f))
    }
}
