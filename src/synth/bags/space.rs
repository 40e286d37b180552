//! A state space: which bits there are, and what each operation does to them.

use super::action::{Action, Outcomes, Step, Tense, pre};
use super::atoms::{AtomId, Atoms, Lemma};
use super::code::{Atom, Formula, Op, Value, flag};
use crate::abstraction::Order;
use crate::bdd::{Bdd, Level, Manager};
use crate::lang::{SortId, VarId};
use crate::run::{Counter, Stop};
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;
use std::cmp::Reverse;

/// How the data of a program is held in bits. Bools and control are the same for all.
pub trait Encoding {
    fn manager(&self) -> &Manager<'_>;

    fn level_of_bool(&self, var: VarId) -> Level;

    fn outcomes(&self, atom: &Atom) -> Result<Outcomes, Stop>;

    fn assign(&self, to: VarId, value: &Value) -> Result<Step, Stop>;

    fn learn(&self, atom: &Atom) -> Result<Step, Stop> {
        Ok(Step::new(self.manager().constant(true), self.outcomes(atom)?.yes, vec![], vec![]))
    }

    /// Each `*` is asked once, so taking the parts one by one loses nothing.
    fn test(&self, formula: &Formula) -> Result<Outcomes, Stop> {
        let m = self.manager();
        let sides = |parts: &[Formula]| -> Result<(Vec<Bdd>, Vec<Bdd>), Stop> {
            parts.iter().map(|part| self.test(part).map(|test| (test.yes, test.no))).collect()
        };
        Ok(match formula {
            Formula::Const(value) => Outcomes { yes: m.constant(*value), no: m.constant(!value) },
            Formula::Star => Outcomes { yes: m.constant(true), no: m.constant(true) },
            Formula::Atom(atom) => self.outcomes(atom)?,
            Formula::Not(inner) => {
                let Outcomes { yes, no } = self.test(inner)?;
                Outcomes { yes: no, no: yes }
            }
            Formula::And(parts) => {
                let (yes, no) = sides(parts)?;
                Outcomes { yes: m.and_all(yes)?, no: m.or_all(no)? }
            }
            Formula::Or(parts) => {
                let (yes, no) = sides(parts)?;
                Outcomes { yes: m.or_all(yes)?, no: m.and_all(no)? }
            }
            Formula::Iff(parts) => {
                let mut all = self.test(&Formula::Const(true))?;
                for part in parts {
                    let Outcomes { yes, no } = self.test(part)?;
                    let either = |a, b| m.or(&m.and(&all.yes, a)?, &m.and(&all.no, b)?);
                    all = Outcomes { yes: either(&yes, &no)?, no: either(&no, &yes)? };
                }
                all
            }
        })
    }

    /// With `fuse`, steps in a row become one, which suits code that is run many times.
    fn compile(&self, code: &[Op], fuse: bool) -> Result<Vec<Action>, Stop> {
        let (m, mut actions) = (self.manager(), Vec::new());
        for op in code {
            let action = self.action(op)?;
            if let (true, Some(Action::Step(last)), Action::Step(next)) =
                (fuse, actions.last_mut(), &action)
                && let Some(both) = last.then(m, next)?
            {
                *last = both;
            } else {
                actions.push(action);
            }
        }
        Ok(actions)
    }

    fn action(&self, op: &Op) -> Result<Action, Stop> {
        let m = self.manager();
        let always = || m.constant(true);
        Ok(Action::Step(match op {
            Op::Assign(to, value) => self.assign(*to, value)?,
            Op::Set(to, formula) => {
                let (level, mut noise) = (self.level_of_bool(*to), Vec::new());
                let Outcomes { yes, no } = self.test(formula)?;
                let value = settled(m, level, &m.not(&no)?, &m.not(&yes)?, &mut noise)?;
                Step::assigning(m, vec![(level, value)], noise)
            }
            Op::Assume(formula) => Step::new(always(), self.test(formula)?.yes, vec![], vec![]),
            Op::Learn(atom) => self.learn(atom)?,
            Op::Assert(terms, formula) => {
                let safe = pre(m, &self.compile(terms, false)?, &m.not(&self.test(formula)?.no)?)?;
                Step::new(safe, always(), vec![], vec![])
            }
            Op::If(formula, yes, no) => {
                let test = self.test(formula)?;
                let (yes, no) = (self.compile(yes, true)?, self.compile(no, true)?);
                let single = |arm: &[Action]| match arm {
                    [] => Some(Step::assigning(m, vec![], vec![])),
                    [Action::Step(step)] => Some(step.clone()),
                    _ => None,
                };
                match (single(&yes), single(&no)) {
                    (Some(yes), Some(no)) if test.is_decided(m)? => {
                        Step::either(m, &test.yes, &yes, &no)?
                    }
                    _ => return Ok(Action::If(test, yes, no)),
                }
            }
            Op::While(formula, body) => {
                return Ok(Action::While(self.test(formula)?, self.compile(body, false)?));
            }
            Op::Site(site) => return Ok(Action::Site(*site)),
            Op::Call { .. } => return Err(Stop::internal("a call is left in flat code")),
        }))
    }
}

/// The next value of a bit that must hold in some states, must fail in others, and is open in the rest.
fn settled(
    m: &Manager,
    level: Level,
    holds: &Bdd,
    fails: &Bdd,
    noise: &mut Vec<Level>,
) -> Result<Bdd, Stop> {
    let open = m.not(&m.or(holds, fails)?)?;
    if m.is_false(&open) {
        return Ok(holds.clone());
    }
    noise.push(Tense::Noise.of(level));
    m.or(holds, &m.and(&open, &m.var(Tense::Noise.of(level))?)?)
}

/// One bit for each bool, and for each of some facts.
pub struct Space<'m> {
    m: &'m Manager<'m>,
    pub atoms: Atoms,
    levels: IndexVec<AtomId, Option<Level>>,
    /// What each bit stands for.
    pub bits: Vec<AtomId>,
    /// Whether an equality that is not known is taken to fail. That leaves some runs out.
    free: bool,
    lemmas: Vec<Lemma>,
    lemmas_about: FxHashMap<AtomId, Vec<usize>>,
}

impl<'m> Space<'m> {
    /// A fact stands with that of its names which has the fewest facts, or the last of those.
    pub fn new(
        m: &'m Manager<'m>,
        mut atoms: Atoms,
        needed: &IndexVec<AtomId, bool>,
        sorts: &IndexVec<VarId, SortId>,
        order: &Order,
    ) -> Self {
        let mut bits: Vec<AtomId> = atoms.ids().filter(|id| needed[*id]).collect();
        let facts = bits.len();
        let mut facts_about = index_vec![0; sorts.len()];
        bits.iter().flat_map(|id| &atoms.get(*id).names).for_each(|var| facts_about[*var] += 1);
        for var in sorts.indices().filter(|var| sorts[*var] == SortId::BOOL) {
            let id = atoms.add(flag(var));
            atoms.split[id] = true;
            bits.push(id);
        }
        bits.sort_by_cached_key(|id| {
            let mut places: Vec<u32> =
                atoms.get(*id).names.iter().map(|v| order.of_var(*v)).collect();
            places.sort_unstable_by(|a, b| b.cmp(a));
            let names = atoms.get(*id).names.iter();
            let home = names.min_by_key(|var| (facts_about[**var], Reverse(order.of_var(**var))));
            (home.map(|var| order.of_var(*var)), places)
        });
        let mut levels = index_vec![None; atoms.split.len()];
        bits.iter().enumerate().for_each(|(bit, id)| levels[*id] = Some(Tense::Now.of_bit(bit)));
        m.budget().stats().peak(Counter::FactVariables, facts);
        m.budget().stats().peak(Counter::BoolVariables, bits.len() - facts);
        Space {
            m,
            atoms,
            levels,
            bits,
            free: false,
            lemmas: Vec::new(),
            lemmas_about: FxHashMap::default(),
        }
    }

    pub fn make_free(&mut self) {
        self.free = true;
    }

    /// Keeps the environment from picking bits that the axioms of equality forbid.
    pub fn add_lemmas(&mut self, substituting: bool) -> Result<(), Stop> {
        self.lemmas =
            self.atoms.lemmas(substituting, |id| self.levels[id].is_some(), self.m.budget())?;
        let levels = &self.levels;
        self.lemmas.sort_by_key(|Lemma { body, head }| {
            levels[*head].max(levels[body[0]]).max(levels[body[1]])
        });
        for (at, Lemma { body, head }) in self.lemmas.iter().enumerate() {
            body.iter()
                .chain([head])
                .for_each(|id| self.lemmas_about.entry(*id).or_default().push(at));
        }
        Ok(())
    }

    pub fn lemma_count(&self) -> usize {
        self.lemmas.len()
    }

    pub fn level(&self, atom: &Atom) -> Option<Level> {
        self.levels[self.atoms.find(atom)?]
    }

    pub fn levels(&self) -> impl Iterator<Item = (Level, &Atom, bool)> {
        let bits = self.bits.iter().enumerate();
        bits.map(|(bit, id)| (Tense::Now.of_bit(bit), self.atoms.get(*id), self.atoms.split[*id]))
    }

    /// A fact that has no bit is never known.
    fn bit(&self, id: AtomId) -> Result<Bdd, Stop> {
        self.levels[id].map_or(Ok(self.m.constant(false)), |level| self.m.var(level))
    }

    fn all_of(&self, ids: &[AtomId]) -> Result<Bdd, Stop> {
        ids.iter().try_fold(self.m.constant(true), |all, id| self.m.and(&all, &self.bit(*id)?))
    }

    fn obeying(&self, lemmas: impl Iterator<Item = usize>) -> Result<Bdd, Stop> {
        let m = self.m;
        let one = |at: usize| {
            let Lemma { body, head } = &self.lemmas[at];
            m.not(&m.minus(&self.all_of(body)?, &self.bit(*head)?)?)
        };
        m.and_all(lemmas.map(one).collect::<Result<Vec<_>, _>>()?)
    }

    /// The states that `main` starts in: nothing is known, and what is split is arbitrary.
    pub fn entry(&self) -> Result<Bdd, Stop> {
        let unknown = self.levels().filter(|(_, _, split)| !split).map(|(at, ..)| (at, false));
        let may_apply = |at: &usize| self.lemmas[*at].body.iter().all(|id| self.atoms.split[*id]);
        self.m.and(&self.m.cube(unknown)?, &self.obeying((0..self.lemmas.len()).filter(may_apply))?)
    }
}

impl Encoding for Space<'_> {
    fn manager(&self) -> &Manager<'_> {
        self.m
    }

    fn level_of_bool(&self, var: VarId) -> Level {
        self.level(&flag(var)).expect("every bool has a bit")
    }

    fn outcomes(&self, atom: &Atom) -> Result<Outcomes, Stop> {
        let id = self.atoms.find(atom).filter(|id| self.levels[*id].is_some());
        let known = id.map_or(Ok(self.m.constant(false)), |id| self.bit(id))?;
        let is_decided = self.free || id.is_some_and(|id| self.atoms.split[id]);
        Ok(Outcomes {
            no: self.m.not(&known)?,
            yes: if is_decided { known } else { self.m.constant(true) },
        })
    }

    fn learn(&self, atom: &Atom) -> Result<Step, Stop> {
        let known = self.level(atom).map(|level| (level, self.m.constant(true)));
        Ok(Step::new(
            self.m.constant(true),
            self.outcomes(atom)?.yes,
            known.into_iter().collect(),
            vec![],
        ))
    }

    fn assign(&self, to: VarId, value: &Value) -> Result<Step, Stop> {
        let (m, mut updates, mut noise, mut lemmas) = (self.m, Vec::new(), Vec::new(), Vec::new());
        m.budget().spend(self.atoms.about(to).len() / 8)?;
        for &id in self.atoms.about(to) {
            let Some(level) = self.levels[id] else { continue };
            let (mut holds, mut fails) = (m.constant(false), m.constant(false));
            for rule in self.atoms.rules(id, to, value) {
                let (given, source) =
                    (self.all_of(&rule.given)?, self.all_of(rule.source.as_slice())?);
                holds = m.or(&holds, &m.and(&given, &source)?)?;
                if rule.source.is_some_and(|id| self.atoms.split[id] && self.levels[id].is_some()) {
                    fails = m.or(&fails, &m.minus(&given, &source)?)?;
                }
            }
            if self.atoms.split[id] {
                let before = noise.len();
                holds = settled(m, level, &holds, &fails, &mut noise)?;
                lemmas.extend(
                    self.lemmas_about
                        .get(&id)
                        .filter(|_| noise.len() > before)
                        .into_iter()
                        .flatten(),
                );
            }
            updates.push((level, holds));
        }
        updates.sort_by_key(|update| update.0);
        lemmas.sort_unstable();
        lemmas.dedup();
        let guard = m.substitute(&self.obeying(lemmas.into_iter())?, &updates)?;
        Ok(Step::new(m.constant(true), guard, updates, noise))
    }
}
