//! Operations that are paid for from another budget than the manager's, such as an attempt's.

use super::{Bdd, Level, Manager};
use crate::run::{Budget, Stop};

#[derive(Clone, Copy)]
pub struct Metered<'a> {
    pub m: &'a Manager<'a>,
    pub budget: &'a Budget,
}

impl Metered<'_> {
    pub fn ite(&self, test: &Bdd, then: &Bdd, otherwise: &Bdd) -> Result<Bdd, Stop> {
        self.m.build(self.budget, |apply| apply.ite(test.edge, then.edge, otherwise.edge))
    }

    pub fn and(&self, f: &Bdd, g: &Bdd) -> Result<Bdd, Stop> {
        self.m.build(self.budget, |apply| apply.and(f.edge, g.edge))
    }

    pub fn or(&self, f: &Bdd, g: &Bdd) -> Result<Bdd, Stop> {
        self.m.build(self.budget, |apply| apply.or(f.edge, g.edge))
    }

    pub fn exists(&self, f: &Bdd, vars: &[Level]) -> Result<Bdd, Stop> {
        self.m.build(self.budget, |apply| {
            let cube = apply.cube(self.m.by_depth(vars.iter().map(|var| (*var, true))))?;
            apply.exists(f.edge, cube)
        })
    }
}
