//! Code as maps on bags: weakest preconditions, and images.

use super::code::SiteId;
use crate::abstraction::Transfer;
use crate::bdd::{Bdd, Level, Manager};
use crate::run::Stop;
use std::cell::OnceCell;

/// Conjuncts of a transition relation are joined up to so many nodes.
const LARGEST_CLUSTER: usize = 500;

/// The variables of one bit, which are neighbours in the order.
#[derive(Clone, Copy)]
pub enum Tense {
    Now,
    Next,
    /// What the environment picks for it.
    Noise,
    /// Its value as a procedure returns.
    Returned,
}

const TENSES: usize = 4;

impl Tense {
    pub fn of_bit(self, bit: usize) -> Level {
        Level::new(TENSES * bit + self as usize)
    }

    pub fn of(self, level: Level) -> Level {
        self.of_bit(bit_of(level))
    }
}

pub fn bit_of(level: Level) -> usize {
    level.index() / TENSES
}

pub fn cube(m: &Manager, levels: impl IntoIterator<Item = Level>) -> Result<Bdd, Stop> {
    m.cube(levels.into_iter().map(|level| (level, true)))
}

pub fn is_within(m: &Manager, inner: &Bdd, outer: &Bdd) -> Result<bool, Stop> {
    Ok(!m.meet(inner, &m.not(outer)?)?)
}

pub fn iff(m: &Manager, left: &Bdd, right: &Bdd) -> Result<Bdd, Stop> {
    m.ite(left, right, &m.not(right)?)
}

/// The run fails unless `safe`. Then the environment picks the noise, the run ends unless the guard
/// holds, and all updates are made at once.
#[derive(Clone)]
pub struct Step {
    pub safe: Bdd,
    pub transfer: Transfer,
    /// In order.
    pub noise: Vec<Level>,
    forward: OnceCell<Forward>,
}

#[derive(Clone)]
struct Forward {
    relation: Vec<Bdd>,
    old: Bdd,
    renaming: Vec<(Level, Bdd)>,
}

/// Where a test may hold, and where it may fail.
#[derive(Clone)]
pub struct Outcomes {
    pub yes: Bdd,
    pub no: Bdd,
}

#[derive(Clone)]
pub enum Action {
    Step(Step),
    If(Outcomes, Vec<Action>, Vec<Action>),
    While(Outcomes, Vec<Action>),
    Site(SiteId),
}

/// Says what a site makes of a bag.
pub type AtSite<'a> = &'a mut dyn FnMut(SiteId, Bdd) -> Result<Bdd, Stop>;

impl Outcomes {
    /// The states that are sure to be in `yes` if the test holds, and in `no` if it fails.
    pub fn choose(&self, m: &Manager, yes: &Bdd, no: &Bdd) -> Result<Bdd, Stop> {
        if self.is_decided(m)? {
            return m.ite(&self.yes, yes, no);
        }
        m.not(&m.or(&m.minus(&self.yes, yes)?, &m.minus(&self.no, no)?)?)
    }

    pub fn is_decided(&self, m: &Manager) -> Result<bool, Stop> {
        Ok(m.not(&self.yes)? == self.no)
    }
}

impl Step {
    pub fn new(
        safe: Bdd,
        guard: Bdd,
        mut updates: Vec<(Level, Bdd)>,
        mut noise: Vec<Level>,
    ) -> Self {
        updates.sort_by_key(|update| update.0);
        noise.sort_unstable();
        noise.dedup();
        Step { safe, transfer: Transfer { guard, updates }, noise, forward: OnceCell::new() }
    }

    pub fn assigning(m: &Manager, updates: Vec<(Level, Bdd)>, noise: Vec<Level>) -> Self {
        Step::new(m.constant(true), m.constant(true), updates, noise)
    }

    pub fn pre(&self, m: &Manager, bag: &Bdd) -> Result<Bdd, Stop> {
        let outside = m.not(&m.substitute(bag, &self.transfer.updates)?)?;
        let escapes = match &self.noise[..] {
            [] => m.and(&self.transfer.guard, &outside)?,
            noise => m.and_exists(&self.transfer.guard, &outside, &cube(m, noise.to_vec())?)?,
        };
        m.minus(&self.safe, &escapes)
    }

    /// It takes no notice of failures.
    pub fn post(&self, m: &Manager, bag: &Bdd) -> Result<Bdd, Stop> {
        let forward = match self.forward.get() {
            Some(forward) => forward,
            None => {
                let forward = self.relation(m)?;
                self.forward.get_or_init(|| forward)
            }
        };
        let Some((last, rest)) = forward.relation.split_last() else { return Ok(bag.clone()) };
        let bag = rest.iter().try_fold(bag.clone(), |bag, part| m.and(&bag, part))?;
        m.substitute(&m.and_exists(&bag, last, &forward.old)?, &forward.renaming)
    }

    fn relation(&self, m: &Manager) -> Result<Forward, Stop> {
        let (mut relation, mut renaming) = (Vec::new(), Vec::new());
        let mut cluster = self.transfer.guard.clone();
        for (level, value) in self.transfer.updates.iter().rev() {
            if m.shape(&cluster)?.nodes > LARGEST_CLUSTER {
                relation.push(std::mem::replace(&mut cluster, m.constant(true)));
            }
            cluster = m.and(&cluster, &iff(m, &m.var(Tense::Next.of(*level))?, value)?)?;
            renaming.push((Tense::Next.of(*level), m.var(*level)?));
        }
        relation.push(cluster);
        renaming.reverse();
        let old = self.transfer.updates.iter().map(|update| update.0).chain(self.noise.clone());
        Ok(Forward { relation, old: cube(m, old)?, renaming })
    }

    /// This step and then another, unless they share noise.
    pub fn then(&self, m: &Manager, later: &Step) -> Result<Option<Step>, Stop> {
        if later.noise.iter().any(|level| self.noise.binary_search(level).is_ok()) {
            return Ok(None);
        }
        m.budget().spend(self.transfer.updates.len() / 4)?;
        let safe =
            if m.is_true(&later.safe) { self.safe.clone() } else { self.pre(m, &later.safe)? };
        let Transfer { guard, updates } = self.transfer.then(m, &later.transfer)?;
        let noise = [&self.noise[..], &later.noise].concat();
        Ok(Some(Step::new(safe, guard, updates, noise)))
    }

    /// One step where a test holds, and another where it fails.
    pub fn either(m: &Manager, test: &Bdd, yes: &Step, no: &Step) -> Result<Step, Stop> {
        let only_no =
            no.transfer.updates.iter().filter(|(at, _)| yes.transfer.update(*at).is_none());
        let mut updates = Vec::new();
        for (level, _) in yes.transfer.updates.iter().chain(only_no) {
            let same = m.var(*level)?;
            let [yes, no] = [yes, no].map(|step| step.transfer.update(*level).unwrap_or(&same));
            updates.push((*level, m.ite(test, yes, no)?));
        }
        let guard = m.ite(test, &yes.transfer.guard, &no.transfer.guard)?;
        let noise = [&yes.noise[..], &no.noise].concat();
        Ok(Step::new(m.ite(test, &yes.safe, &no.safe)?, guard, updates, noise))
    }
}

/// Every action at any depth.
pub fn all(actions: &[Action]) -> impl Iterator<Item = &Action> {
    let mut todo: Vec<&Action> = actions.iter().collect();
    std::iter::from_fn(move || {
        todo.pop().inspect(|action| match action {
            Action::If(_, yes, no) => todo.extend(yes.iter().chain(no)),
            Action::While(_, body) => todo.extend(body),
            Action::Step(_) | Action::Site(_) => {}
        })
    })
}

pub fn steps(actions: &[Action]) -> impl Iterator<Item = &Step> {
    all(actions)
        .filter_map(|action| if let Action::Step(step) = action { Some(step) } else { None })
}

/// The same actions, with updates only of the bits that matter.
pub fn restricted(actions: &[Action], matters: &dyn Fn(Level) -> bool) -> Vec<Action> {
    let one = |action: &Action| match action {
        Action::Step(Step { safe, transfer, noise, .. }) => {
            let updates = transfer.updates.iter().filter(|(at, _)| matters(*at)).cloned().collect();
            Action::Step(Step::new(safe.clone(), transfer.guard.clone(), updates, noise.clone()))
        }
        Action::If(test, yes, no) => {
            Action::If(test.clone(), restricted(yes, matters), restricted(no, matters))
        }
        Action::While(test, body) => Action::While(test.clone(), restricted(body, matters)),
        Action::Site(site) => Action::Site(*site),
    };
    actions.iter().map(one).collect()
}

/// The states from which no run fails or ends outside the bag.
pub fn pre_through(m: &Manager, actions: &[Action], mut bag: Bdd, at: AtSite) -> Result<Bdd, Stop> {
    for action in actions.iter().rev() {
        bag = match action {
            Action::Step(step) => step.pre(m, &bag)?,
            Action::Site(site) => at(*site, bag)?,
            Action::If(test, yes, no) => {
                let yes = pre_through(m, yes, bag.clone(), at)?;
                test.choose(m, &yes, &pre_through(m, no, bag, at)?)?
            }
            Action::While(test, body) => {
                let mut head = test.choose(m, &m.constant(true), &bag)?;
                loop {
                    let inside = pre_through(m, body, head.clone(), at)?;
                    let fewer = m.minus(&head, &m.minus(&test.yes, &inside)?)?;
                    if fewer == head {
                        break head;
                    }
                    head = fewer;
                }
            }
        };
    }
    Ok(bag)
}

/// The states that runs from the bag end in.
pub fn post_through(
    m: &Manager,
    actions: &[Action],
    mut bag: Bdd,
    at: AtSite,
) -> Result<Bdd, Stop> {
    for action in actions {
        bag = match action {
            Action::Step(step) => step.post(m, &bag)?,
            Action::Site(site) => at(*site, bag)?,
            Action::If(test, yes, no) => {
                let yes = post_through(m, yes, m.and(&bag, &test.yes)?, at)?;
                m.or(&yes, &post_through(m, no, m.and(&bag, &test.no)?, at)?)?
            }
            Action::While(test, body) => loop {
                let more = m.or(&bag, &post_through(m, body, m.and(&bag, &test.yes)?, at)?)?;
                if more == bag {
                    break m.and(&bag, &test.no)?;
                }
                bag = more;
            },
        };
    }
    Ok(bag)
}

fn no_site(_: SiteId, _: Bdd) -> Result<Bdd, Stop> {
    Err(Stop::internal("a move holds a choice"))
}

pub fn pre(m: &Manager, actions: &[Action], bag: &Bdd) -> Result<Bdd, Stop> {
    pre_through(m, actions, bag.clone(), &mut no_site)
}

pub fn post(m: &Manager, actions: &[Action], bag: &Bdd) -> Result<Bdd, Stop> {
    post_through(m, actions, bag.clone(), &mut no_site)
}
