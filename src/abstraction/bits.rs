//! Which level each fact, bool and bit of a selector has while the tracked facts stay the same.

use super::{FactId, Order, Rules, Selectors};
use crate::bdd::{Bdd, Level, Manager};
use crate::lang::VarId;
use crate::run::{Counter, Stats, Stop};
use index_vec::IndexVec;
use smallvec::{SmallVec, smallvec};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Bit {
    /// By its level among the [`Selectors`].
    Selector(Level),
    /// A variable or its shadow.
    Bool(VarId),
    /// True where the fact is known. So the more are true, the less can happen.
    Fact(FactId),
}

#[derive(Clone)]
pub struct Bits {
    pub meanings: IndexVec<Level, Bit>,
    facts: IndexVec<FactId, Level>,
    bools: IndexVec<VarId, Level>,
    selectors: IndexVec<Level, Level>,
}

impl Bits {
    /// A fact stands with that of its variables which has the fewest facts. Bools stand beside
    /// their data, or else above everything, which suits a few that control much.
    pub fn new(rules: &Rules, selectors: &Selectors, order: &Order, bools_first: bool) -> Bits {
        let moves = rules.moves;
        let own = |var| moves.shadowed(var).unwrap_or(var);
        let mut placed: Vec<(bool, SmallVec<[u32; 4]>, Bit)> = Vec::new();
        for level in selectors.levels() {
            placed.push((
                true,
                smallvec![order.of_site(selectors.site_of(level))],
                Bit::Selector(level),
            ));
        }
        let vars = (0..moves.incoming().index()).map(VarId::new);
        for var in vars.clone().filter(|var| moves.flow.vars[own(*var)].is_bool()) {
            placed.push((!bools_first, smallvec![order.of_var(own(var))], Bit::Bool(var)));
        }
        for id in rules.tracked() {
            let mut names = rules.fact(id).names.clone();
            names.sort_by_key(|var| {
                (rules.about(*var).len(), std::cmp::Reverse(order.of_var(own(*var))))
            });
            placed.push((
                true,
                names.into_iter().map(|var| order.of_var(own(var))).collect(),
                Bit::Fact(id),
            ));
        }
        placed.sort_unstable();
        let unset = |count| vec![Level::new(0); count];
        let mut bits = Bits {
            meanings: placed.into_iter().map(|(_, _, bit)| bit).collect(),
            facts: unset(rules.tracked().len() + 1).into(),
            bools: unset(vars.len()).into(),
            selectors: unset(selectors.levels().len()).into(),
        };
        for (level, bit) in bits.meanings.iter_enumerated() {
            match *bit {
                Bit::Selector(own) => bits.selectors[own] = level,
                Bit::Bool(var) => bits.bools[var] = level,
                Bit::Fact(id) => bits.facts[id] = level,
            }
        }
        bits
    }

    pub fn level(&self, bit: Bit) -> Level {
        match bit {
            Bit::Selector(own) => self.selectors[own],
            Bit::Bool(var) => self.bools[var],
            Bit::Fact(id) => self.facts[id],
        }
    }

    pub fn var(&self, m: &Manager, bit: Bit) -> Result<Bdd, Stop> {
        m.var(self.level(bit))
    }

    pub fn is_fact(&self, level: Level) -> bool {
        matches!(self.meanings[level], Bit::Fact(_))
    }

    /// A set of programs, over these levels.
    pub fn embed(&self, m: &Manager, programs: &Bdd) -> Result<Bdd, Stop> {
        m.rewrite(programs, |own| m.var(self.selectors[own]).map(Some))
    }

    /// The programs for which `f` can hold while no fact is known, over the selectors' own levels.
    pub fn programs(&self, m: &Manager, f: &Bdd) -> Result<Bdd, Stop> {
        let f = self.fix(m, f, |bit| matches!(bit, Bit::Fact(_)).then_some(false))?;
        let f = self.exists(m, &f, |bit| matches!(bit, Bit::Bool(_)))?;
        m.rewrite(&f, |level| match self.meanings[level] {
            Bit::Selector(own) => m.var(own).map(Some),
            _ => Ok(None),
        })
    }

    /// Gives some bits a value.
    pub fn fix(
        &self,
        m: &Manager,
        f: &Bdd,
        mut value: impl FnMut(Bit) -> Option<bool>,
    ) -> Result<Bdd, Stop> {
        m.rewrite(f, |level| Ok(value(self.meanings[level]).map(|value| m.constant(value))))
    }

    pub fn exists(
        &self,
        m: &Manager,
        f: &Bdd,
        is_bound: impl Fn(Bit) -> bool,
    ) -> Result<Bdd, Stop> {
        let bound = m.shape(f)?.support.into_iter().filter(|level| is_bound(self.meanings[*level]));
        m.exists(f, &m.cube(bound.map(|level| (level, true)))?)
    }

    pub fn record(&self, stats: &Stats) {
        let (facts, selectors) = (self.facts.len() - 1, self.selectors.len());
        stats.peak(Counter::FactVariables, facts);
        stats.peak(Counter::SelectorVariables, selectors);
        stats.peak(Counter::BoolVariables, self.meanings.len() - facts - selectors);
    }
}
