//! The solutions of a finite sketch, read off the BDD of its selectors.

use super::Sink;
use super::distinct::Spelling;
use crate::abstraction::Selectors;
use crate::bdd::{Bdd, Manager};
use crate::cfg::{Flow, SiteId};
use crate::lang::{Block, Problem, Stmt, StmtKind};
use crate::outcome::program_of;
use crate::run::Stop;
use crate::syntax::Span;
use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

/// Derivations in a row that spell programs seen before, after which the diagram is of no use.
const MOST_REPEATS: usize = 200;

pub struct Diagram<'a> {
    pub problem: &'a Problem,
    pub m: &'a Manager<'a>,
    pub flow: &'a Flow,
    pub selectors: &'a Selectors,
}

impl Diagram<'_> {
    /// Hands over different solutions, small ones first. False if it gave up, since the sketch
    /// spells its programs in too many ways.
    pub fn list(&self, mut solutions: Bdd, sink: Sink) -> Result<bool, Stop> {
        let (m, weights, mut limit) = (self.m, self.weights(), 0);
        let mut layers = Vec::new();
        while !m.is_false(&solutions) {
            while layers.len() <= limit {
                layers = self.at_most(&weights, 2 * layers.len() + 1)?;
            }
            let mut smallest = m.and(&solutions, &layers[limit])?;
            solutions = m.minus(&solutions, &layers[limit])?;
            limit += 1;
            let (mut seen, mut repeats) = (FxHashSet::default(), 0);
            while let Some(program) = self.selectors.nearest(m, &smallest, self.selectors.first()) {
                let bits = program.iter_enumerated().map(|(level, value)| (level, *value));
                smallest = m.minus(&smallest, &m.cube(bits)?)?;
                let derivation = self.selectors.derivation(self.flow, &program);
                let program = program_of(self.problem, &derivation)?;
                m.budget().spend(5 * self.flow.node_count())?;
                if !seen.insert(Spelling::of(program.to_text())) {
                    repeats += 1;
                    if repeats > MOST_REPEATS {
                        return Ok(false);
                    }
                } else if sink(derivation)?.is_break() {
                    return Ok(true);
                } else {
                    repeats = 0;
                }
            }
        }
        Ok(true)
    }

    /// Weights for the alternatives of each site, whose sum is a program's size but for a constant.
    /// A site that is not reached has its first alternative, so each alternative is weighed as if
    /// all the sites within it did, and each of those adds only what it has beyond that.
    fn weights(&self) -> IndexVec<SiteId, Vec<usize>> {
        let mut own: FxHashMap<Span, Vec<usize>> = FxHashMap::default();
        for stmt in self.problem.statements(self.problem.bodies()) {
            let alts = match &stmt.kind {
                StmtKind::Choose(alts) => alts,
                StmtKind::Rule(rule) => &self.problem.rules[*rule].alts,
                _ => continue,
            };
            own.insert(stmt.span, alts.iter().map(fixed_size).collect());
        }
        let sites = self.flow.sites.iter();
        let mut weights: IndexVec<SiteId, Vec<usize>> = sites
            .map(|site| own.get(&site.span).cloned().unwrap_or_else(|| vec![0; site.alts]))
            .collect();
        for (id, site) in self.flow.sites.iter_enumerated().rev() {
            if let Some((outer, alt)) = site.within {
                weights[outer][alt] += weights[id].first().copied().unwrap_or(0);
            }
            let least = weights[id].iter().copied().min().unwrap_or(0);
            weights[id].iter_mut().for_each(|weight| *weight -= least);
        }
        weights
    }

    /// For each limit below a bound, the programs whose weights sum to at most that.
    fn at_most(
        &self,
        weights: &IndexVec<SiteId, Vec<usize>>,
        bound: usize,
    ) -> Result<Vec<Bdd>, Stop> {
        let (m, selectors) = (self.m, self.selectors);
        let mut sites: Vec<SiteId> =
            selectors.levels().into_iter().map(|level| selectors.site_of(level)).collect();
        sites.dedup();
        let mut within = vec![m.constant(true); bound];
        for site in
            sites.into_iter().rev().filter(|site| weights[*site].iter().any(|weight| *weight > 0))
        {
            let mut before = vec![m.constant(false); bound];
            for (alt, weight) in weights[site].iter().enumerate() {
                let picked = selectors.picking(m, site, alt)?;
                for (programs, rest) in before.iter_mut().skip(*weight).zip(&within) {
                    *programs = m.ite(&picked, rest, programs)?;
                }
            }
            within = before;
        }
        Ok(within)
    }
}

/// The statements of a block that are in no choice.
fn fixed_size(block: &Block) -> usize {
    let one = |stmt: &Stmt| {
        let own = match &stmt.kind {
            StmtKind::Rule(_) | StmtKind::Choose(_) => return 0,
            StmtKind::If(arms, _) => arms.len(),
            _ => 1,
        };
        own + stmt.blocks().into_iter().map(fixed_size).sum::<usize>()
    };
    block.iter().map(one).sum()
}
