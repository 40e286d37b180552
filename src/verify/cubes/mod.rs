//! Cubes: conjunctions of literals about the variables, each a set of states at a loop head.
//!
//! A prover that goes back from the failures finds one turn with the solver, projects it on the
//! state where it begins, and generalises that cube to a simple one that holds no sample.

mod constants;
mod flattening;
mod generalization;
mod projection;
mod vocabulary;

pub use projection::Projection;

use super::samples::{Samples, is_empty};
use crate::encode::chc::PlaceId;
use crate::run::Stop;
use crate::smt::dag::{Dag, Expr};
use constants::Constants;
use flattening::Flattener;
use generalization::Minimizer;
use vocabulary::Vocabulary;

/// Cubes nest applications at most so deep, unless that lets a sample in.
const USUAL_DEPTH: usize = 2;

pub struct Generalizer {
    constants: Constants,
    flattener: Flattener,
    minimizer: Minimizer,
}

impl Generalizer {
    pub fn new(samples: &mut Samples) -> Result<Generalizer, Stop> {
        let vocabulary = Vocabulary::of(&mut samples.chc, samples.budget)?;
        let (constants, flattener) = (Constants::of(samples)?, Flattener::new(samples)?);
        Ok(Generalizer { constants, flattener, minimizer: Minimizer::new(vocabulary) })
    }

    /// What holds of the constants at every loop. Without it as a first lemma, cubes would say it
    /// over and over of the variables.
    pub fn assumed(&self) -> Expr {
        self.constants.assumed
    }

    /// A simple cube that holds the solver's state and no sample. `None` if a sample is like it.
    pub fn generalize(
        &mut self,
        samples: &mut Samples,
        place: PlaceId,
        projection: &mut Projection,
    ) -> Result<Option<Vec<Expr>>, Stop> {
        projection.clauses.retain(|(_, clause)| !vocabulary::is_chain(&samples.chc.dag, *clause));
        self.minimizer.vocabulary.learn(projection.clauses.drain(..));
        let flat = self.flattener.flatten(samples, place, projection)?;
        let within = |most| {
            let is_within = |literal: &&Expr| depth(&samples.chc.dag, **literal) <= most;
            flat.iter().filter(is_within).copied().collect::<Vec<_>>()
        };
        let (shallow, usual) = (within(1), within(USUAL_DEPTH));
        for cube in [&shallow, &usual, &projection.cube, &flat, &projection.exact] {
            if is_empty(&samples.within(place, cube)?) {
                let cube =
                    [cube.clone(), self.constants.locate(samples, cube, projection)].concat();
                let least =
                    self.minimizer.minimize(samples, place, &cube, &projection.differences)?;
                return constants::eliminate(samples, place, least).map(Some);
            }
        }
        Ok(None)
    }
}

/// How deep applications nest in a literal or a term. A relation does not count.
pub fn depth(dag: &Dag, expr: Expr) -> usize {
    let node = &dag[expr.id()];
    let is_term = node.sort != crate::lang::SortId::BOOL && !node.args.is_empty();
    usize::from(is_term) + node.args.iter().map(|arg| depth(dag, *arg)).max().unwrap_or(0)
}
