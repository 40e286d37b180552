//! Tests under which a hole should make its moves, learnt from bags as classifiers are from examples.
//!
//! Trees are grown top down as in ID3, and cubes as in FOIL, but on weighted counts of BDDs.

use super::mass::Diagram;
use super::plan::{Item, Plan};
use crate::bdd::{Bdd, Level, Manager};
use crate::run::Stop;
use rustc_hash::FxHashMap;

type Cube = Vec<(Level, bool)>;

/// Tests in a row that tell nothing by themselves, as the first ones of a parity do.
const MOST_IDLE_TESTS: usize = 2;
/// A tree may have so many more leaves than there are tests to choose from.
const SPARE_LEAVES: usize = 4;
/// Scores are compared in steps of this size, so that rounding decides nothing.
const GRAIN: f64 = 1e-9;

/// A program, and the states from which it leads on to the goal.
#[derive(Clone)]
pub struct Arm {
    pub plan: Plan,
    pub bag: Bdd,
}

impl Arm {
    /// `self` where the test has this value, and else `other`.
    pub fn under(
        self,
        m: &Manager,
        (level, value): (Level, bool),
        other: Arm,
    ) -> Result<Arm, Stop> {
        let (yes, no) = if value { (self, other) } else { (other, self) };
        let bag = m.ite(&m.var(level)?, &yes.bag, &no.bag)?;
        if yes.plan == no.plan {
            return Ok(Arm { bag, ..yes });
        }
        Ok(Arm { plan: vec![Item::If(level, yes.plan, no.plan)], bag })
    }
}

pub struct Learner<'a> {
    pub m: &'a Manager<'a>,
    /// The cube of the bits that the hole cannot test.
    pub hidden: &'a Bdd,
    /// The states that the guards are for.
    pub examples: Bdd,
}

/// What is left to decide: some answers to the tests, and for each arm those on which it can fail.
#[derive(Clone)]
struct Branch {
    domain: Bdd,
    failing: Vec<(usize, Bdd)>,
    /// The bag of each arm, given the answers so far.
    bags: Vec<Bdd>,
}

fn cofactor(m: &Manager, f: &Bdd, (level, value): (Level, bool)) -> Result<Bdd, Stop> {
    m.substitute(f, &[(level, m.constant(value))])
}

fn share(marginals: &FxHashMap<Level, [f64; 2]>, (level, value): (Level, bool)) -> f64 {
    marginals.get(&level).map_or(0.5, |shares| shares[usize::from(value)])
}

fn grains(score: f64) -> i64 {
    (score / GRAIN).round() as i64
}

impl Branch {
    fn side(&self, m: &Manager, literal: (Level, bool)) -> Result<Branch, Stop> {
        let domain = cofactor(m, &self.domain, literal)?;
        let mut failing = Vec::new();
        for (arm, bag) in &self.failing {
            failing
                .extend(Some((*arm, cofactor(m, bag, literal)?)).filter(|(_, bag)| *bag != domain));
        }
        let bags =
            self.bags.iter().map(|bag| cofactor(m, bag, literal)).collect::<Result<_, _>>()?;
        Ok(Branch { domain, failing, bags })
    }

    fn leaf(&self, m: &Manager) -> Option<usize> {
        let sure = self.failing.iter().find(|(_, bag)| m.is_false(bag));
        sure.map(|(arm, _)| *arm).or(m.is_false(&self.domain).then_some(0))
    }

    /// The tests, best last, each with how much it leaves of the error of the best arm.
    fn ranked(&self, m: &Manager) -> Result<Vec<(i64, Level)>, Stop> {
        let domain = Diagram::of(m, &self.domain)?.marginals();
        let mut arms = Vec::new();
        for (_, bag) in &self.failing {
            let diagram = Diagram::of(m, bag)?;
            arms.push((diagram.mass().log2(), diagram.marginals()));
        }
        let least = arms.iter().map(|arm| arm.0).fold(f64::INFINITY, f64::min);
        arms.iter_mut().for_each(|arm| arm.0 = (arm.0 - least).exp2().min(f64::MAX));
        let mut tests: Vec<Level> = arms.iter().flat_map(|arm| arm.1.keys().copied()).collect();
        tests.sort_unstable();
        tests.dedup();
        tests.retain(|level| domain.get(level).is_none_or(|shares| !shares.contains(&0.0)));
        m.budget().spend(tests.len() * arms.len())?;
        let impurity = |literal| {
            let errors = arms.iter().map(|(weight, marginals)| weight * share(marginals, literal));
            (errors.fold(f64::INFINITY, f64::min) * share(&domain, literal)).sqrt()
        };
        let score = |level| (grains(impurity((level, false)) + impurity((level, true))), level);
        let mut ranked: Vec<_> = tests.into_iter().map(score).collect();
        ranked.sort_unstable_by(|a, b| b.cmp(a));
        if let Some(best) = arms.iter().position(|arm| arm.0 == 1.0)
            && ranked.last().is_some_and(|test| test.0 >= grains(1.0))
        {
            // No test tells anything alone, so take one that the best arm's failure depends on.
            let relevant = m.shape(&m.simplify(&self.failing[best].1, &self.domain)?)?.support;
            ranked.retain(|(_, level)| relevant.binary_search(level).is_ok());
        }
        Ok(ranked)
    }
}

struct Growth<'a> {
    m: &'a Manager<'a>,
    arms: &'a [Arm],
    leaves: Option<usize>,
}

impl Growth<'_> {
    /// `next` has the tests that ranked behind the one above. While each in turn ends in a leaf, as
    /// in a decision list, there is no need to rank them again.
    fn grow(
        &mut self,
        branch: Branch,
        mut next: Vec<(i64, Level)>,
        mut idle: usize,
    ) -> Result<Option<Arm>, Stop> {
        let m = self.m;
        if let Some(arm) = branch.leaf(m) {
            return Ok(Some(Arm {
                plan: self.arms[arm].plan.clone(),
                bag: branch.bags[arm].clone(),
            }));
        }
        let sides = |level| {
            Ok::<_, Stop>([branch.side(m, (level, true))?, branch.side(m, (level, false))?])
        };
        let ends = |side: &Branch| !m.is_false(&side.domain) && side.leaf(m).is_some();
        let mut split =
            next.pop().map(|(_, level)| sides(level).map(|s| (level, s))).transpose()?;
        if !split.as_ref().is_some_and(|(_, sides)| sides.iter().any(ends)) {
            next = branch.ranked(m)?;
            self.leaves.get_or_insert(next.len() + SPARE_LEAVES);
            let Some((score, level)) = next.pop() else { return Ok(None) };
            idle = if score >= grains(1.0) { idle + 1 } else { 0 };
            next.retain(|other| other.0 == score);
            split = Some((level, sides(level)?));
        }
        self.leaves = self.leaves.map(|leaves| leaves.saturating_sub(1));
        let Some((level, [yes, no])) =
            split.filter(|_| idle <= MOST_IDLE_TESTS && self.leaves != Some(0))
        else {
            return Ok(None);
        };
        let (after_yes, after_no) = match (ends(&yes), ends(&no)) {
            (false, true) => (next, Vec::new()),
            (true, false) => (Vec::new(), next),
            _ => Default::default(),
        };
        let Some(yes) = self.grow(yes, after_yes, idle)? else { return Ok(None) };
        let Some(no) = self.grow(no, after_no, idle)? else { return Ok(None) };
        yes.under(m, (level, true), no).map(Some)
    }
}

impl Learner<'_> {
    fn observed(&self, bag: &Bdd) -> Result<Bdd, Stop> {
        self.m.and_exists(&self.examples, bag, self.hidden)
    }

    /// A small tree that takes a right arm wherever the tests show one. Earlier arms are preferred.
    pub fn tree(&self, arms: &[Arm]) -> Result<Option<Arm>, Stop> {
        let m = self.m;
        let served = m.or_all(arms.iter().map(|arm| arm.bag.clone()))?;
        let failing = arms.iter().map(|arm| self.observed(&m.minus(&served, &arm.bag)?));
        let failing: Vec<Bdd> = failing.collect::<Result<_, _>>()?;
        let domain = m.minus(&self.observed(&served)?, &m.and_all(failing.iter().cloned())?)?;
        let failing = failing.iter().enumerate().map(|(arm, bag)| Ok((arm, m.and(bag, &domain)?)));
        let bags = arms.iter().map(|arm| arm.bag.clone()).collect();
        let branch = Branch { bags, failing: failing.collect::<Result<_, Stop>>()?, domain };
        if m.is_false(&branch.domain) {
            return Ok(None);
        }
        Growth { m, arms, leaves: None }.grow(branch, Vec::new(), 0)
    }

    /// A short cube under which `arm` serves some states that `other` does not, and loses none. It
    /// comes with the share of such states that it covers.
    pub fn cube(&self, arm: &Arm, other: &Arm) -> Result<Option<(Cube, f64)>, Stop> {
        let m = self.m;
        let losing = self.observed(&m.minus(&other.bag, &arm.bag)?)?;
        let mut gains = m.minus(&self.observed(&m.minus(&arm.bag, &other.bag)?)?, &losing)?;
        let (mut losses, mut cube, mut covered, mut idle) = (losing.clone(), Vec::new(), 1.0, 0);
        while !m.is_false(&losses) {
            let (good, bad) = (Diagram::of(m, &gains)?, Diagram::of(m, &losses)?);
            let rarity = (bad.mass().log2() - good.mass().log2()).min(500.0).exp2();
            let (good_shares, bad_shares) = (good.marginals(), bad.marginals());
            let information = |literal| {
                let (kept, lost) = (share(&good_shares, literal), share(&bad_shares, literal));
                let before = rarity.ln_1p().max(f64::MIN_POSITIVE);
                (kept > 0.0).then(|| {
                    (grains(kept * (1.0 - (rarity * lost / kept).ln_1p() / before)), literal)
                })
            };
            let literals = bad.support().into_iter().rev().flat_map(|at| [(at, false), (at, true)]);
            let best = literals.filter_map(information).max_by_key(|scored| scored.0);
            let Some((score, literal)) = best.filter(|_| !m.is_false(&gains)) else {
                return Ok(None);
            };
            idle = if score > 0 { 0 } else { idle + 1 };
            if idle > MOST_IDLE_TESTS {
                return Ok(None);
            }
            covered *= share(&good_shares, literal);
            (gains, losses) = (cofactor(m, &gains, literal)?, cofactor(m, &losses, literal)?);
            cube.push(literal);
        }
        for literal in cube.clone() {
            let rest: Vec<_> = cube.iter().copied().filter(|other| *other != literal).collect();
            if !m.meet(&m.cube(rest.iter().copied())?, &losing)? {
                cube = rest;
            }
        }
        cube.sort_unstable();
        Ok((!cube.is_empty()).then_some((cube, covered)))
    }
}
