//! Sets of programs as BDDs. Each choice has a *selector*: its alternative, in binary.
//!
//! Selectors have the first levels to themselves, in an order that never changes, so a set of
//! programs outlives the rounds in which facts come and go.

use super::Order;
use crate::bdd::{Bdd, Level, Manager};
use crate::cfg::{Flow, SiteId};
use crate::lang::{Derivation, Pick};
use crate::run::Stop;
use index_vec::IndexVec;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::collections::BTreeMap;

/// A value for each level of the selectors.
pub type Program = IndexVec<Level, bool>;

pub struct Selectors {
    /// The first level of each site, and its number of alternatives.
    sites: IndexVec<SiteId, (Level, usize)>,
    owners: IndexVec<Level, SiteId>,
}

fn width(alts: usize) -> usize {
    alts.max(1).next_power_of_two().ilog2() as usize
}

impl Selectors {
    pub fn new(flow: &Flow, order: &Order) -> Self {
        let mut sites: IndexVec<SiteId, _> =
            flow.sites.iter().map(|site| (Level::new(0), site.alts)).collect();
        let mut ordered: Vec<SiteId> = flow.sites.indices().collect();
        ordered.sort_by_key(|site| order.of_site(*site));
        let mut owners = IndexVec::new();
        for site in ordered {
            sites[site].0 = owners.next_idx();
            owners.extend(std::iter::repeat_n(site, width(sites[site].1)));
        }
        Selectors { sites, owners }
    }

    pub fn levels(&self) -> Vec<Level> {
        self.owners.indices().collect()
    }

    pub fn site_of(&self, level: Level) -> SiteId {
        self.owners[level]
    }

    /// The most significant bit comes first.
    pub fn code(&self, site: SiteId, alt: usize) -> impl Iterator<Item = (Level, bool)> + use<> {
        let (first, alts) = self.sites[site];
        let width = width(alts);
        (0..width).map(move |bit| (first + bit, alt >> (width - 1 - bit) & 1 == 1))
    }

    /// The programs that have this alternative at this site.
    pub fn picking(&self, m: &Manager, site: SiteId, alt: usize) -> Result<Bdd, Stop> {
        m.cube(self.code(site, alt))
    }

    pub fn alt(&self, program: &Program, site: SiteId) -> usize {
        self.code(site, 0).fold(0, |alt, (level, _)| 2 * alt + usize::from(program[level]))
    }

    pub fn derivation(&self, flow: &Flow, program: &Program) -> Derivation {
        flow.derivation(|site| Pick::Alt(self.alt(program, site)))
    }

    /// A member of a set, as near to `wanted` as going down the levels in order allows.
    pub fn nearest(&self, m: &Manager, programs: &Bdd, mut wanted: Program) -> Option<Program> {
        m.pick(programs, |level| wanted[level])?
            .into_iter()
            .for_each(|(level, value)| wanted[level] = value);
        Some(wanted)
    }

    /// The program that takes the first alternative everywhere.
    pub fn first(&self) -> Program {
        self.owners.iter().map(|_| false).collect()
    }

    /// The set of one program.
    pub fn only(&self, m: &Manager, program: &Program) -> Result<Bdd, Stop> {
        m.cube(program.indices().zip(program.clone()))
    }

    /// Every program of the grammar, once: a site that is not reached is pinned to zero.
    pub fn all(&self, m: &Manager, flow: &Flow) -> Result<Bdd, Stop> {
        let (mut reached, mut parts) = (IndexVec::<SiteId, Bdd>::new(), Vec::new());
        for (id, site) in flow.sites.iter_enumerated() {
            let here = match site.within {
                Some((outer, alt)) => m.and(&reached[outer], &self.picking(m, outer, alt)?)?,
                None => m.constant(true),
            };
            let any = (0..site.alts)
                .map(|alt| self.picking(m, id, alt))
                .collect::<Result<Vec<_>, _>>()?;
            parts
                .push((self.sites[id].0, m.ite(&here, &m.or_all(any)?, &self.picking(m, id, 0)?)?));
            reached.push(here);
        }
        parts.sort_by_key(|(level, _)| *level);
        m.and_all(parts.into_iter().map(|(_, part)| part))
    }

    /// For each alternative, a test that tells it from the others that a set of programs still
    /// has: false if no member picks it, true if all do.
    pub fn tests(&self, m: &Manager, programs: &Bdd) -> Result<IndexVec<SiteId, Vec<Bdd>>, Stop> {
        let mut tests = IndexVec::new();
        for (site, open) in self.open_alternatives(m, programs)?.into_iter_enumerated() {
            let codes = open
                .iter()
                .map(|alt| self.picking(m, site, *alt))
                .collect::<Result<Vec<_>, _>>()?;
            let any = m.or_all(codes.iter().cloned())?;
            let mut row = vec![m.constant(false); self.sites[site].1];
            for (alt, code) in open.into_iter().zip(codes) {
                row[alt] = m.simplify(&code, &any)?;
            }
            tests.push(row);
        }
        Ok(tests)
    }

    /// The same for one program, so each is true or false.
    pub fn tests_of(
        &self,
        m: &Manager,
        program: &Program,
    ) -> Result<IndexVec<SiteId, Vec<Bdd>>, Stop> {
        self.tests(m, &self.only(m, program)?)
    }

    /// One pass down the diagram, keeping the functions that the levels so far can lead to.
    fn open_alternatives(
        &self,
        m: &Manager,
        programs: &Bdd,
    ) -> Result<IndexVec<SiteId, Vec<usize>>, Stop> {
        let end = self.owners.next_idx();
        let mut frontier: BTreeMap<Level, IndexSet<Bdd, FxBuildHasher>> = BTreeMap::new();
        let file = |frontier: &mut BTreeMap<_, IndexSet<_, _>>, f: Bdd| {
            frontier.entry(m.top(&f).map_or(end, |top| top.0)).or_default().insert(f);
        };
        file(&mut frontier, programs.clone());
        let mut open: IndexVec<SiteId, Vec<usize>> =
            self.sites.iter().map(|(_, alts)| (0..*alts).collect()).collect();
        for site in self.owners.raw.chunk_by(|a, b| a == b).map(|run| run[0]) {
            let later = frontier.split_off(&(self.sites[site].0 + width(self.sites[site].1)));
            let here = std::mem::replace(&mut frontier, later);
            let mut taken = vec![!frontier.is_empty(); self.sites[site].1];
            for f in here.values().flatten() {
                m.budget().spend(2 * taken.len())?;
                for (alt, taken) in taken.iter_mut().enumerate() {
                    let rest =
                        self.code(site, alt).fold(f.clone(), |f, (level, value)| match m.top(&f) {
                            Some((top, high, low)) if top == level => {
                                if value {
                                    high
                                } else {
                                    low
                                }
                            }
                            _ => f,
                        });
                    if !m.is_false(&rest) {
                        *taken = true;
                        file(&mut frontier, rest);
                    }
                }
            }
            open[site].retain(|alt| taken[*alt]);
        }
        Ok(open)
    }
}
