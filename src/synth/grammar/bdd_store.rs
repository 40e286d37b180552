//! All annotations that are still possible, in one BDD with a variable for each claim.

use crate::bdd::{Bdd, Level, Manager};
use crate::run::{Budget, Counter, Stop};
use crate::synth::grammar::{ClaimId, Lemma, Store};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

pub struct BddStore<'a> {
    manager: &'a Manager<'a>,
    annotations: Bdd,
    /// By level, in the order that lemmas mention them.
    claims: IndexSet<ClaimId, FxBuildHasher>,
    nodes: usize,
}

impl<'a> BddStore<'a> {
    pub fn new(manager: &'a Manager) -> Self {
        let annotations = manager.constant(true);
        BddStore { manager, annotations, claims: IndexSet::default(), nodes: 0 }
    }

    fn all(&mut self, claims: &[ClaimId]) -> Result<Bdd, Stop> {
        let levels = claims.iter().map(|claim| Level::new(self.claims.insert_full(*claim).0));
        self.manager.cube(levels.map(|level| (level, true)))
    }
}

impl Store for BddStore<'_> {
    fn add(&mut self, lemma: Lemma) -> Result<(), Stop> {
        let manager = self.manager;
        let premises = self.all(&lemma.premises)?;
        let options = lemma.options.iter().map(|option| self.all(option));
        let some_option = manager.or_all(options.collect::<Result<Vec<_>, _>>()?)?;
        let breach = manager.minus(&premises, &some_option)?;
        self.annotations = manager.minus(&self.annotations, &breach)?;
        self.nodes = manager.shape(&self.annotations)?.nodes;
        manager.budget().stats().peak(Counter::AnnotationVariables, self.claims.len());
        Ok(())
    }

    fn banned(&mut self, _budget: &Budget) -> Result<Option<FxHashSet<ClaimId>>, Stop> {
        let claim = |(level, holds): (Level, bool)| (!holds).then(|| self.claims[level.index()]);
        let path = self.manager.pick(&self.annotations, |_| true);
        Ok(path.map(|path| path.into_iter().filter_map(claim).collect()))
    }

    fn nodes(&self) -> usize {
        self.nodes
    }
}
