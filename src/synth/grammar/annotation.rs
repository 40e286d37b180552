//! Emptiness in one domain, by annotations.
//!
//! An annotation says which states may be in the bag of each site, and which states each call may
//! return in. A store holds all annotations that are still possible. One is picked, and each site
//! is searched for a program that keeps to it. Where there is none, that gives a lemma which every
//! safe program obeys and which the annotation breaks. An empty store is a refutation.

use super::bags::{Bag, StateId};
use super::machine::{ContextId, Summaries};
use super::nodes::{Mode, TestId};
use super::program::Program;
use super::search::{Goal, Loss, search};
use super::sites::{Claim, ClaimId, Options, PointId, SiteId, Sites};
use crate::lang::Derivation;
use crate::run::{Budget, Counter, Stop};
use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// If all the premises hold, so do all the claims of some option.
#[derive(Clone, Debug)]
pub struct Lemma {
    pub premises: Vec<ClaimId>,
    pub options: Vec<Vec<ClaimId>>,
}

/// The annotations that obey some lemmas.
pub trait Store {
    fn add(&mut self, lemma: Lemma) -> Result<(), Stop>;

    /// The false claims of an annotation that has few. `None` if there is no annotation.
    fn banned(&mut self, budget: &Budget) -> Result<Option<FxHashSet<ClaimId>>, Stop>;

    /// The BDD nodes that it takes.
    fn nodes(&self) -> usize {
        0
    }
}

/// Makes empty stores.
pub type Stores<'a> = &'a dyn Fn() -> Box<dyn Store + 'a>;

#[derive(Clone)]
enum Filling {
    Program(Program),
    Test(TestId),
}

pub struct Annotator<'a> {
    pub mode: Mode,
    /// The sites that lemmas speak of.
    pub blamed: BTreeSet<SiteId>,
    store: Box<dyn Store + 'a>,
    fillings: IndexVec<SiteId, Option<Filling>>,
    /// The claims that the store knows to hold from the start.
    given: FxHashSet<ClaimId>,
    lemmas: usize,
}

/// The states that have been reached under one annotation.
struct Attempt {
    banned: FxHashSet<ClaimId>,
    reached: FxHashSet<ClaimId>,
    bags: IndexVec<SiteId, Vec<StateId>>,
    /// How many states of each bag its program is known to serve.
    served: IndexVec<SiteId, usize>,
    /// The states of each bag that its program was searched for.
    cores: IndexVec<SiteId, Vec<StateId>>,
    summaries: Summaries,
    callers: FxHashMap<ContextId, BTreeSet<SiteId>>,
    due: BTreeSet<SiteId>,
}

impl Attempt {
    fn new(sketch: &Sites, banned: FxHashSet<ClaimId>) -> Self {
        let sites = sketch.sites.len();
        Attempt {
            banned,
            reached: FxHashSet::default(),
            bags: index_vec![Vec::new(); sites],
            served: index_vec![0; sites],
            cores: index_vec![Vec::new(); sites],
            summaries: Summaries::default(),
            callers: FxHashMap::default(),
            due: sketch.sites.indices().collect(),
        }
    }

    fn reach(&mut self, sketch: &Sites, claims: &[ClaimId]) {
        for id in claims.iter().filter(|id| self.reached.insert(**id)) {
            match sketch.claim(*id) {
                Claim::At(site, state) => {
                    self.bags[site].push(state);
                    self.due.insert(site);
                }
                Claim::Left(state) => {
                    let context = sketch.machine.context(state);
                    self.summaries.entry(context).or_default().push(state);
                    for site in self.callers.get(&context).into_iter().flatten() {
                        self.served[*site] = 0;
                        self.due.insert(*site);
                    }
                }
            }
        }
    }

    /// The claims that a filling leads to from one state, unless it fails or one is banned.
    fn onward(
        &mut self,
        sketch: &mut Sites,
        (site, filling): (SiteId, &Filling),
        state: StateId,
        budget: &Budget,
    ) -> Result<Option<Vec<ClaimId>>, Stop> {
        let (machine, mut entries) = (&mut sketch.machine, Vec::new());
        let bag = machine.bags.of([state]);
        let ends = match filling {
            Filling::Program(program) => {
                [program.run(machine, bag, &self.summaries, &mut entries, budget)?, Bag::EMPTY]
            }
            Filling::Test(test) => machine.split(*test, bag, budget)?,
        };
        let mut arrivals: Vec<_> = sketch.arrivals(ends, sketch.sites[site].next).collect();
        for entry in entries {
            self.callers.entry(sketch.machine.context(entry)).or_default().insert(site);
            arrivals.push((sketch.start_of(entry), entry));
        }
        self.allowed(sketch, arrivals, budget)
    }

    fn allowed(
        &self,
        sketch: &mut Sites,
        arrivals: Vec<(PointId, StateId)>,
        budget: &Budget,
    ) -> Result<Option<Vec<ClaimId>>, Stop> {
        let claims = sketch.onward_all(arrivals, budget)?;
        Ok(claims.filter(|claims| !claims.iter().any(|claim| self.banned.contains(claim))))
    }
}

impl<'a> Annotator<'a> {
    pub fn new(sketch: &Sites, mode: Mode, store: Box<dyn Store + 'a>) -> Self {
        let (blamed, given, lemmas) = Default::default();
        let fillings = index_vec![None; sketch.sites.len()];
        Annotator { mode, blamed, store, fillings, given, lemmas }
    }

    /// Whether some program is safe in the domain. Ask again when the domain has grown.
    pub fn solve(&mut self, sketch: &mut Sites, budget: &Budget) -> Result<bool, Stop> {
        let starts = sketch.machine.starts();
        let starts: Vec<_> =
            starts.into_iter().map(|state| (sketch.start_of(state), state)).collect();
        let Some(start) = sketch.onward_all(starts, budget)? else { return Ok(false) };
        let new: Vec<_> = start.iter().copied().filter(|claim| self.given.insert(*claim)).collect();
        self.store.add(Lemma { premises: Vec::new(), options: vec![new] })?;
        'annotations: while let Some(banned) = self.store.banned(budget)? {
            budget.spend(sketch.sites.len())?;
            let mut attempt = Attempt::new(sketch, banned);
            attempt.reach(sketch, &start);
            while let Some(site) = attempt.due.pop_first() {
                match self.fill(sketch, &mut attempt, site, budget)? {
                    Some(claims) => attempt.reach(sketch, &claims),
                    None => continue 'annotations,
                }
            }
            return Ok(true);
        }
        Ok(false)
    }

    /// The programs that the last [`solve`](Self::solve) found.
    pub fn programs(&self) -> impl Iterator<Item = &Program> {
        self.fillings.iter().filter_map(|filling| match filling {
            Some(Filling::Program(program)) => Some(program),
            _ => None,
        })
    }

    pub fn derivation(&self, sketch: &Sites, budget: &Budget) -> Result<Derivation, Stop> {
        let (grammar, mut derivation) = (sketch.machine.grammar, Derivation::new());
        for filling in self.fillings.iter().flatten() {
            match filling {
                Filling::Program(program) => program.derive(grammar, &mut derivation, budget)?,
                Filling::Test(test) => derivation.extend_from_slice(&grammar.tests[*test].picks),
            }
        }
        Ok(derivation)
    }

    /// Runs what the last [`solve`](Self::solve) found from one state, for the domain to watch.
    pub fn replay(&self, sketch: &mut Sites, start: StateId, budget: &Budget) -> Result<(), Stop> {
        let mut attempt = Attempt::new(sketch, FxHashSet::default());
        let claims = sketch.onward(sketch.start_of(start), start, budget)?;
        attempt.reach(sketch, claims.as_deref().unwrap_or_default());
        while let Some(site) = attempt.due.pop_first() {
            let (Some(filling), states) = (&self.fillings[site], &mut attempt.bags[site]) else {
                continue;
            };
            for state in std::mem::take(states) {
                let claims = attempt.onward(sketch, (site, filling), state, budget)?;
                attempt.reach(sketch, &claims.unwrap_or_default());
            }
        }
        Ok(())
    }

    /// Serves the bag of a site by way of a growing core of it, and gives the claims that follow.
    /// Or learns a lemma that the annotation breaks.
    fn fill(
        &mut self,
        sketch: &mut Sites,
        attempt: &mut Attempt,
        site: SiteId,
        budget: &Budget,
    ) -> Result<Option<Vec<ClaimId>>, Stop> {
        loop {
            if let Some(filling) = &self.fillings[site] {
                let mut claims = Vec::new();
                loop {
                    let Some(&state) = attempt.bags[site].get(attempt.served[site]) else {
                        return Ok(Some(claims));
                    };
                    let Some(more) = attempt.onward(sketch, (site, filling), state, budget)? else {
                        attempt.cores[site].retain(|other| *other != state);
                        attempt.cores[site].push(state);
                        break;
                    };
                    claims.extend(more);
                    attempt.served[site] += 1;
                }
            }
            let core = attempt.cores[site].clone();
            if let [_, .., last] = core[..]
                && let Err(loss) = self.search(sketch, attempt, site, &[last], budget)?
            {
                return self
                    .learn(sketch, attempt, site, (vec![last], loss), budget)
                    .map(|()| None);
            }
            match self.search(sketch, attempt, site, &core, budget)? {
                Ok(filling) => (self.fillings[site], attempt.served[site]) = (Some(filling), 0),
                Err(loss) => {
                    let least = self.shrink(sketch, attempt, site, (core, loss), budget)?;
                    return self.learn(sketch, attempt, site, least, budget).map(|()| None);
                }
            }
        }
    }

    fn search(
        &self,
        sketch: &mut Sites,
        attempt: &Attempt,
        site: SiteId,
        core: &[StateId],
        budget: &Budget,
    ) -> Result<Result<Filling, Loss>, Stop> {
        let (site, bag) = (sketch.sites[site], sketch.machine.bags.of(core.iter().copied()));
        match site.options {
            Options::Programs(part) => {
                let Attempt { banned, summaries, .. } = attempt;
                let goal = Goal { next: site.next[0], banned, summaries, mode: self.mode };
                Ok(search(sketch, part, bag, goal, budget)?.map(Filling::Program))
            }
            Options::Tests(tests) => {
                let mut loss = Loss::default();
                for test in tests.iter() {
                    let sides = sketch.machine.split(test, bag, budget)?;
                    let arrivals: Vec<_> = sketch.arrivals(sides, site.next).collect();
                    if attempt.allowed(sketch, arrivals.clone(), budget)?.is_some() {
                        return Ok(Ok(Filling::Test(test)));
                    }
                    loss.missed.push(arrivals);
                }
                Ok(Err(loss))
            }
        }
    }

    /// Drops states from a core while it still has no program. The last one is known to be needed.
    fn shrink(
        &self,
        sketch: &mut Sites,
        attempt: &Attempt,
        site: SiteId,
        (mut core, mut loss): (Vec<StateId>, Loss),
        budget: &Budget,
    ) -> Result<(Vec<StateId>, Loss), Stop> {
        let mut at = 0;
        while core.len() > 2 && at + 1 < core.len() {
            let fewer = [&core[..at], &core[at + 1..]].concat();
            match self.search(sketch, attempt, site, &fewer, budget)? {
                Ok(_) => at += 1,
                Err(other) => (core, loss) = (fewer, other),
            }
        }
        Ok((core, loss))
    }

    fn learn(
        &mut self,
        sketch: &mut Sites,
        attempt: &Attempt,
        site: SiteId,
        (core, loss): (Vec<StateId>, Loss),
        budget: &Budget,
    ) -> Result<(), Stop> {
        let returns = loss.consulted.iter().filter_map(|context| attempt.summaries.get(context));
        let returns = returns.flatten().map(|state| Claim::Left(*state));
        let premises = core.into_iter().map(|state| Claim::At(site, state)).chain(returns);
        let premises = premises.map(|claim| sketch.number(claim)).collect();
        let mut options = BTreeSet::new();
        for arrivals in loss.missed {
            options.extend(sketch.onward_all(arrivals, budget)?);
        }
        self.store.add(Lemma { premises, options: options.into_iter().collect() })?;
        self.blamed.insert(site);
        self.lemmas += 1;
        budget.stats().add(Counter::Lemmas, 1);
        let (nodes, states) = (self.store.nodes(), sketch.machine.state_count());
        budget.stats().iteration("annotations", self.lemmas, nodes, states);
        Ok(())
    }
}
