//! Operations that count work at every node, and so can end half way.
//!
//! oxidd's own are a few times faster, but one that explodes holds up every other strategy of a
//! race. These are for a strategy whose diagrams often do.

use super::rewriting::choose_on;
use super::{Arrow, Bdd, Level, Manager, Nodes, identity, is_plain, own, split};
use crate::run::{Budget, Stop};
use oxidd::bcdd::BCDDFunction;
use oxidd::util::{AllocResult, OutOfMemory};
use oxidd::{BooleanFunction, Function};
use rustc_hash::FxHashMap;
use std::cell::Cell;

/// Units of work for making one node.
const STEP: usize = 3;

#[derive(Clone, Copy)]
pub struct Metered<'a> {
    pub m: &'a Manager<'a>,
    pub budget: &'a Budget,
}

impl Metered<'_> {
    pub fn ite(&self, test: &Bdd, then: &Bdd, otherwise: &Bdd) -> Result<Bdd, Stop> {
        self.run(test, |meter, test| {
            meter.ite([test, then.0.as_edge(meter.nodes), otherwise.0.as_edge(meter.nodes)])
        })
    }

    pub fn and(&self, f: &Bdd, g: &Bdd) -> Result<Bdd, Stop> {
        self.ite(f, g, &self.m.constant(false))
    }

    pub fn or(&self, f: &Bdd, g: &Bdd) -> Result<Bdd, Stop> {
        self.ite(f, &self.m.constant(true), g)
    }

    /// Replaces variables by functions, all at once. `replacements` is ordered by level.
    pub fn substitute(&self, f: &Bdd, replacements: &[(Level, Bdd)]) -> Result<Bdd, Stop> {
        self.run(f, |meter, f| {
            let test = |(level, g): &(Level, Bdd)| (*level, Some(g.0.clone()));
            meter.eliminate(f, &replacements.iter().map(test).collect::<Vec<_>>())
        })
    }

    /// `vars` is in order.
    pub fn exists(&self, f: &Bdd, vars: &[Level]) -> Result<Bdd, Stop> {
        let vars: Vec<_> = vars.iter().map(|level| (*level, None)).collect();
        self.run(f, |meter, f| meter.eliminate(f, &vars))
    }

    pub(super) fn run(
        &self,
        f: &Bdd,
        operation: impl for<'a, 'id> Fn(
            &mut Meter<'a, 'id>,
            Arrow<'a, 'id>,
        ) -> AllocResult<BCDDFunction>,
    ) -> Result<Bdd, Stop> {
        let stop = Cell::new(None);
        let result = self.m.build(|| {
            f.0.with_manager_shared(|nodes, root| {
                let (chosen, eliminated, vars) = Default::default();
                let mut meter =
                    Meter { nodes, budget: self.budget, stop: None, chosen, eliminated, vars };
                let result = operation(&mut meter, root);
                let result = if meter.stop.is_some() { Ok(own(nodes, root)) } else { result };
                stop.set(meter.stop);
                result
            })
        });
        stop.take().map_or(result, Err)
    }
}

/// One operation. Its tables keep every function that it makes alive, so no identity is reused.
pub(super) struct Meter<'a, 'id: 'a> {
    pub nodes: &'a Nodes<'id>,
    budget: &'a Budget,
    stop: Option<Stop>,
    chosen: FxHashMap<[usize; 3], BCDDFunction>,
    eliminated: FxHashMap<usize, BCDDFunction>,
    vars: FxHashMap<Level, BCDDFunction>,
}

impl<'id> Meter<'_, 'id> {
    /// A stop travels up as a lack of memory.
    pub fn pay(&mut self) -> AllocResult<()> {
        self.stop = self.budget.spend(STEP).err();
        if self.stop.is_some() { Err(OutOfMemory) } else { Ok(()) }
    }

    pub fn ite(&mut self, operands: [Arrow<'_, 'id>; 3]) -> AllocResult<BCDDFunction> {
        let (nodes, [test, then, otherwise]) = (self.nodes, operands);
        let (key, tops) = (operands.map(identity), operands.map(|f| split(nodes, f)));
        let level = match tops {
            [None, ..] => return Ok(own(nodes, if is_plain(test) { then } else { otherwise })),
            _ if key[1] == key[2] => return Ok(own(nodes, then)),
            [_, None, None] => {
                return Ok(own(
                    nodes,
                    if is_plain(then) { test } else { test.with_tag(!test.tag()) },
                ));
            }
            [Some((level, ..)), ..] => {
                tops.iter().flatten().fold(level, |least, top| least.min(top.0))
            }
        };
        if let Some(result) = self.chosen.get(&key) {
            return Ok(result.clone());
        }
        self.pay()?;
        let side = |is_high: bool| {
            std::array::from_fn(|at| match tops[at] {
                Some((top, high, low)) if top == level => {
                    if is_high {
                        high
                    } else {
                        low
                    }
                }
                _ => operands[at],
            })
        };
        let result = choose_on(nodes, level, [&self.ite(side(true))?, &self.ite(side(false))?])?;
        Ok(self.chosen.entry(key).or_insert(result).clone())
    }

    /// Replaces each variable by its function or, if it has none, by either value.
    fn eliminate(
        &mut self,
        f: Arrow<'_, 'id>,
        vars: &[(Level, Option<BCDDFunction>)],
    ) -> AllocResult<BCDDFunction> {
        let nodes = self.nodes;
        let is_above = |level| vars.last().is_some_and(|(last, _)| level <= *last);
        let Some((level, high, low)) = split(nodes, f).filter(|top| is_above(top.0)) else {
            return Ok(own(nodes, f));
        };
        if let Some(result) = self.eliminated.get(&identity(f)) {
            return Ok(result.clone());
        }
        self.pay()?;
        let sides = [self.eliminate(high, vars)?, self.eliminate(low, vars)?];
        let [high, low] = sides.each_ref().map(|side| side.as_edge(nodes));
        let found = vars.binary_search_by_key(&level, |(level, _)| *level);
        let constant = BCDDFunction::t(nodes);
        let result = match found.map(|at| &vars[at].1) {
            Ok(Some(test)) => self.ite([test.as_edge(nodes), high, low])?,
            Ok(None) => self.ite([high, constant.as_edge(nodes), low])?,
            Err(_)
                if [high, low]
                    .iter()
                    .all(|side| split(nodes, *side).is_none_or(|top| top.0 > level)) =>
            {
                choose_on(nodes, level, sides.each_ref())?
            }
            Err(_) => {
                let var = BCDDFunction::var(nodes, level.raw())?;
                let var = self.vars.entry(level).or_insert(var).clone();
                self.ite([var.as_edge(nodes), high, low])?
            }
        };
        Ok(self.eliminated.entry(identity(f)).or_insert(result).clone())
    }
}
