//! The BDD variable of each fact and of each bit of a selector.

use super::analysis::Analysis;
use super::circuit::FactId;
use super::cone::Cone;
use crate::abstraction::{Order, Selectors};
use crate::bdd::{Bdd, Level, Manager};
use crate::lang::{ProcId, VarId};
use crate::run::{Budget, Counter, Stop};
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use std::cmp::Reverse;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Tense {
    Now,
    /// As the call that is running will leave it.
    OnExit,
    /// As a call that it makes leaves it.
    Left,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Meaning {
    /// By its level among the [`Selectors`].
    Selector(Level),
    Fact(FactId, Tense),
}

pub struct Levels {
    meanings: IndexVec<Level, Meaning>,
    levels: FxHashMap<Meaning, Level>,
    /// The facts that the callers of each procedure need from it.
    pub shown: IndexVec<ProcId, Vec<FactId>>,
}

impl Levels {
    /// A fact stands with that of its variables which has the fewest facts.
    pub fn of(
        analysis: &Analysis,
        selectors: Option<&Selectors>,
        budget: &Budget,
    ) -> Result<Levels, Stop> {
        let (Cone { facts, shown }, order) =
            (Cone::of(analysis, budget)?, Order::of(analysis.flow));
        let mut counts: IndexVec<VarId, usize> = index_vec![0; analysis.flow.vars.len()];
        facts
            .iter()
            .flat_map(|fact| &analysis.table.fact(*fact).names)
            .for_each(|var| counts[*var] += 1);
        let on_exit =
            shown.iter().flatten().flat_map(|fact| [(*fact, Tense::OnExit), (*fact, Tense::Left)]);
        let place = |(fact, tense)| {
            let mut names = analysis.table.fact(fact).names.clone();
            names.sort_by_key(|var| (counts[*var], Reverse(order.of_var(*var))));
            (names.into_iter().map(|var| order.of_var(var)).collect(), Meaning::Fact(fact, tense))
        };
        let now = facts.iter().map(|fact| (*fact, Tense::Now));
        let mut placed: Vec<(SmallVec<[u32; 4]>, Meaning)> =
            now.chain(on_exit).map(place).collect();
        budget.stats().peak(Counter::FactVariables, placed.len());
        if let Some(selectors) = selectors {
            let place =
                |own| (smallvec![order.of_site(selectors.site_of(own))], Meaning::Selector(own));
            placed.extend(selectors.levels().into_iter().map(place));
        }
        placed.sort_unstable();
        placed.dedup();
        let meanings: IndexVec<Level, Meaning> =
            placed.into_iter().map(|(_, meaning)| meaning).collect();
        let levels = meanings.iter_enumerated().map(|(level, meaning)| (*meaning, level)).collect();
        Ok(Levels { meanings, levels, shown })
    }

    pub fn count(&self) -> usize {
        self.meanings.len()
    }

    /// Of a fact in the cone.
    pub fn level(&self, fact: FactId, tense: Tense) -> Level {
        self.levels[&Meaning::Fact(fact, tense)]
    }

    pub fn fact(&self, level: Level) -> Option<(FactId, Tense)> {
        if let Meaning::Fact(fact, tense) = self.meanings[level] {
            Some((fact, tense))
        } else {
            None
        }
    }

    /// A set of programs, moved from the selectors' own levels to these.
    pub fn embed(&self, m: &Manager, programs: &Bdd) -> Result<Bdd, Stop> {
        m.rewrite(programs, |own| m.var(self.levels[&Meaning::Selector(own)]).map(Some))
    }

    /// And moved back.
    pub fn extract(&self, m: &Manager, programs: &Bdd) -> Result<Bdd, Stop> {
        m.rewrite(programs, |level| match self.meanings[level] {
            Meaning::Selector(own) => m.var(own).map(Some),
            Meaning::Fact(..) => Err(Stop::internal("a fact holds before the program starts")),
        })
    }
}
