//! Each move as one guard and one substitution, so a pre-image needs no primed variables.

use super::rules::Body;
use super::{Bit, Bits, FactId, MoveId, Rules};
use crate::bdd::{Bdd, Level, Manager};
use crate::cfg::{SiteId, Step, control, outcome};
use crate::lang::VarId;
use crate::run::Stop;
use index_vec::IndexVec;

pub type Transfers = IndexVec<MoveId, Transfer>;

#[derive(Clone)]
pub struct Transfer {
    /// Where the move can be made.
    pub guard: Bdd,
    /// The bits that may change, in order, each as a function of the bits before.
    pub updates: Vec<(Level, Bdd)>,
}

impl Transfer {
    /// `tests` has, over the selectors' own levels, the guard of each alternative of each choice.
    /// With `None` every alternative is open. A move that enters a call lists only the bits that
    /// get a value: all other facts about locals become false, and their bools arbitrary.
    pub fn all(
        m: &Manager,
        rules: &Rules,
        bits: &Bits,
        tests: Option<&IndexVec<SiteId, Vec<Bdd>>>,
    ) -> Result<Transfers, Stop> {
        let one = |id: MoveId| {
            let guard = match (rules.moves.all[id].step, tests) {
                (Step::Select { site, alt }, Some(tests)) => bits.embed(m, &tests[*site][*alt])?,
                (Step::Is { var, holds }, _) => m.literal(bits.level(Bit::Bool(*var)), *holds)?,
                _ => m.not(&any_body(m, bits, rules.bodies(id, FactId::CONTRADICTION))?)?,
            };
            Ok(Transfer { guard, updates: updates(m, rules, bits, id)? })
        };
        rules.moves.all.indices().map(one).collect()
    }

    pub fn update(&self, level: Level) -> Option<&Bdd> {
        self.updates
            .binary_search_by_key(&level, |update| update.0)
            .ok()
            .map(|at| &self.updates[at].1)
    }

    /// Whether it changes any of these bits, which are in order.
    pub fn touches(&self, support: &[Level]) -> bool {
        if support.len() < self.updates.len() {
            support.iter().any(|level| self.update(*level).is_some())
        } else {
            self.updates.iter().any(|(level, _)| support.binary_search(level).is_ok())
        }
    }

    /// This move and then another, as one.
    pub fn then(&self, m: &Manager, later: &Transfer) -> Result<Transfer, Stop> {
        let mut updates = Vec::new();
        for (level, after) in &later.updates {
            updates.push((*level, m.substitute(after, &self.updates)?));
        }
        updates.extend(
            self.updates.iter().filter(|(level, _)| later.update(*level).is_none()).cloned(),
        );
        updates.sort_by_key(|update| update.0);
        Ok(Transfer { guard: self.before(m, &later.guard)?, updates })
    }

    /// Where the move can be made and leads into `after`.
    pub fn before(&self, m: &Manager, after: &Bdd) -> Result<Bdd, Stop> {
        m.and(&self.guard, &m.substitute(after, &self.updates)?)
    }
}

fn any_body(m: &Manager, bits: &Bits, bodies: &[Body]) -> Result<Bdd, Stop> {
    bodies.iter().try_fold(m.constant(false), |any, body| {
        m.or(&any, &m.cube(body.iter().map(|fact| (bits.level(Bit::Fact(*fact)), true)))?)
    })
}

fn updates(m: &Manager, rules: &Rules, bits: &Bits, id: MoveId) -> Result<Vec<(Level, Bdd)>, Stop> {
    let mut updates = Vec::new();
    for (goal, bodies) in rules.of(id).filter(|(goal, _)| *goal != FactId::CONTRADICTION) {
        let mut after = any_body(m, bits, bodies)?;
        if rules.survives(id, goal) {
            after = m.or(&after, &bits.var(m, Bit::Fact(goal))?)?;
        }
        updates.push((bits.level(Bit::Fact(goal)), after));
    }
    for var in rules.moves.assigned(id) {
        if rules.moves.flow.vars[var].is_bool() {
            updates.push((bits.level(Bit::Bool(var)), bool_after(m, rules, bits, id, var)?));
        }
        m.budget().spend(rules.about(var).len())?;
        updates.extend(
            rules.about(var).iter().map(|fact| (bits.level(Bit::Fact(*fact)), m.constant(false))),
        );
    }
    // The sort is stable, so a fact's rules come before the `false` of its overwritten name.
    updates.sort_by_key(|update| update.0);
    updates.dedup_by_key(|update| update.0);
    Ok(updates)
}

#[deny(clippy::wildcard_enum_match_arm)]
fn bool_after(
    m: &Manager,
    rules: &Rules,
    bits: &Bits,
    id: MoveId,
    var: VarId,
) -> Result<Bdd, Stop> {
    match rules.moves.all[id].step {
        Step::Set { value, .. } => Ok(m.constant(*value)),
        // A temporary is set before it is read again, so any value will do.
        Step::Forget(_) => Ok(m.constant(false)),
        Step::Copy { .. } | Step::Apply { .. } | Step::Havoc { .. } | outcome!() | control!() => {
            bits.var(m, Bit::Bool(rules.moves.origin(id, var)))
        }
    }
}
