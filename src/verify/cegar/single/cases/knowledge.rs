//! What holds of the data on every run of a case: the automaton's facts, in a form that is cheap
//! to copy and can be intersected. It never knows more than the automaton would.

use crate::automaton::{Fact, Head, Names};
use crate::cfg::{Step, control};
use crate::lang::{SymbolId, VarId};
use crate::run::{Budget, Stop};
use index_vec::{IndexVec, define_index_type};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::smallvec;
use std::rc::Rc;

define_index_type! { struct Class = u32; }
define_index_type! {
    /// Among the variables that are no bools.
    struct Slot = u32;
}

/// Tests add no fact once there are so many for each variable: a cache has distinct tags in all
/// pairs of its lines, to no purpose.
const FACTS_PER_VARIABLE: usize = 2;
const LEAST_FACTS: usize = 64;

type Key = (Head, Names<Class>);

#[derive(Clone)]
pub struct Knowledge {
    slots: Rc<IndexVec<VarId, Slot>>,
    classes: IndexVec<Slot, Class>,
    /// A class that has no holder left never gets one, and facts about it count for nothing.
    holders: IndexVec<Class, u32>,
    /// An application has its result. Any other fact has `None`.
    facts: IndexMap<Key, Option<Class>, FxBuildHasher>,
}

impl Knowledge {
    /// Knows nothing. It is never asked about the variables that are marked.
    pub fn new(is_bool: impl Iterator<Item = bool>) -> Self {
        let mut classes = IndexVec::new();
        let slot = |is_bool| match is_bool {
            true => Slot::from_raw_unchecked(u32::MAX),
            false => classes.push(Class::new(classes.len())),
        };
        let slots = Rc::new(is_bool.map(slot).collect());
        let holders = classes.iter().map(|_| 1).collect();
        Knowledge { slots, classes, holders, facts: IndexMap::default() }
    }

    /// In words of four bytes.
    pub fn size(&self) -> usize {
        self.classes.len() + self.holders.len() + 16 * self.facts.len()
    }

    fn class(&self, var: VarId) -> Class {
        self.classes[self.slots[var]]
    }

    fn key(&self, head: Head, args: &[VarId]) -> Key {
        normal((head, args.iter().map(|arg| self.class(*arg)).collect()))
    }

    /// The outcome of a test of data, if it is known.
    pub fn passes(&self, test: &Step) -> Option<bool> {
        let knows = |head, args| self.facts.contains_key(&self.key(head, args));
        match test {
            Step::Equal { left, right, holds } if self.class(*left) == self.class(*right) => {
                Some(*holds)
            }
            Step::Equal { left, right, holds } => {
                knows(Head::Differs, &[*left, *right]).then_some(!holds)
            }
            Step::Relation { symbol, args, holds } => [true, false]
                .into_iter()
                .find(|known| {
                    self.facts.contains_key(&self.key(Head::Relation(*symbol, *known), args))
                })
                .map(|known| known == *holds),
            _ => None,
        }
    }

    /// Takes an assignment, or a test whose outcome is not known. False if no run can.
    #[deny(clippy::wildcard_enum_match_arm)]
    pub fn take(&mut self, step: &Step) -> bool {
        match step {
            Step::Copy { to, from } => self.assign(*to, self.class(*from)),
            Step::Havoc { to, .. } | Step::Forget(to) => {
                let fresh = self.holders.push(0);
                self.assign(*to, fresh);
            }
            Step::Apply { to, symbol, args } => self.apply(*to, *symbol, args),
            Step::Equal { left, right, holds: true } => {
                return self.merge(self.class(*left), self.class(*right));
            }
            Step::Equal { left, right, .. } => self.note(Head::Differs, &[*left, *right]),
            Step::Relation { symbol, args, holds } => {
                self.note(Head::Relation(*symbol, *holds), args)
            }
            Step::Set { .. } | Step::Is { .. } | Step::Toss { .. } | control!() => {}
        }
        true
    }

    fn assign(&mut self, var: VarId, class: Class) {
        let old = std::mem::replace(&mut self.classes[self.slots[var]], class);
        self.holders[class] += 1;
        self.holders[old] -= 1;
    }

    fn apply(&mut self, to: VarId, symbol: SymbolId, args: &[VarId]) {
        let entry = self.facts.entry(self.key(Head::Apply(symbol), args)).or_default();
        let held = entry.filter(|class| self.holders[*class] > 0);
        let result = *entry.insert(held.unwrap_or_else(|| self.holders.push(0)));
        self.assign(to, result);
    }

    fn note(&mut self, head: Head, args: &[VarId]) {
        if self.facts.len() < LEAST_FACTS + FACTS_PER_VARIABLE * self.classes.len() {
            self.facts.insert(self.key(head, args), None);
        }
    }

    fn is_held(&self, (key, result): (&Key, &Option<Class>)) -> bool {
        key.1.iter().chain(result).all(|class| self.holders[*class] > 0)
    }

    /// Congruence closure. False on a contradiction.
    fn merge(&mut self, left: Class, right: Class) -> bool {
        let mut pending = vec![[left, right]];
        while let Some([gone, kept]) = pending.pop() {
            if gone == kept {
                continue;
            }
            let rename = |class: &mut Class| *class = if *class == gone { kept } else { *class };
            let is_about = |key: &Key, result: &mut Option<Class>| {
                key.1.contains(&gone) || *result == Some(gone)
            };
            let mut moved: Vec<_> = self.facts.extract_if(.., is_about).collect();
            moved.retain(|(key, result)| self.is_held((key, result)));
            self.classes.iter_mut().chain(pending.as_flattened_mut()).for_each(rename);
            self.holders[kept] += std::mem::take(&mut self.holders[gone]);
            for (mut key, mut result) in moved {
                key.1.iter_mut().chain(&mut result).for_each(rename);
                if self.contradicts(&key) {
                    return false;
                }
                let known = self.facts.insert(normal(key), result).flatten();
                let known = known.filter(|class| self.holders[*class] > 0);
                pending.extend(known.zip(result).map(<[Class; 2]>::from));
            }
        }
        true
    }

    fn contradicts(&self, (head, args): &Key) -> bool {
        match *head {
            Head::Differs => args[0] == args[1],
            Head::Relation(symbol, holds) => {
                self.facts.contains_key(&(Head::Relation(symbol, !holds), args.clone()))
            }
            _ => false,
        }
    }

    /// Whether all that this knows is known to the other.
    pub fn follows_from(&self, other: &Knowledge) -> bool {
        let mut theirs: IndexVec<Class, Option<Class>> = vec![None; self.holders.len()].into();
        let mut classes = self.classes.iter().zip(&other.classes);
        classes.all(|(own, their)| theirs[*own].get_or_insert(*their) == their)
            && self.facts.iter().filter(|fact| self.is_held(*fact)).all(|((head, args), result)| {
                let key = normal((*head, args.iter().filter_map(|arg| theirs[*arg]).collect()));
                other.facts.get(&key) == Some(&result.and_then(|class| theirs[class]))
            })
    }

    /// What both know. Its classes are pairs of theirs.
    pub fn common(&self, other: &Knowledge, budget: &Budget) -> Result<Knowledge, Stop> {
        budget.spend(3 + self.classes.len() / 3)?;
        let mut pairs: FxHashMap<[Class; 2], Class> = FxHashMap::default();
        pairs.reserve(self.classes.len());
        let mut parts: IndexVec<Class, Names<[Class; 2]>> =
            vec![Names::new(); self.holders.len()].into();
        let mut holders = IndexVec::new();
        let mut pair = |(own, their): (&Class, &Class)| {
            let class = *pairs.entry([*own, *their]).or_insert_with(|| {
                parts[*own].push([*their, holders.next_idx()]);
                holders.push(0)
            });
            holders[class] += 1;
            class
        };
        let classes = self.classes.iter().zip(&other.classes).map(&mut pair).collect();
        let mut facts = IndexMap::default();
        for ((head, args), result) in self.facts.iter().filter(|fact| self.is_held(*fact)) {
            let count = |arg: &Class| parts[*arg].len();
            let ways = args.iter().map(count).fold(1, usize::saturating_mul);
            for mut way in 0..ways.min(LEAST_FACTS + self.classes.len()) {
                budget.spend(1)?;
                let (mut theirs, mut both): (Names<Class>, Names<Class>) =
                    (smallvec![], smallvec![]);
                for arg in args {
                    let [their, class] = parts[*arg][way % count(arg)];
                    way /= count(arg);
                    theirs.push(their);
                    both.push(class);
                }
                let Some(their) = other.facts.get(&normal((*head, theirs))) else { continue };
                let result = result.zip(*their).map(|pair| pairs.get(&<[Class; 2]>::from(pair)));
                if result != Some(None) {
                    facts.insert(normal((*head, both)), result.flatten().copied());
                }
            }
        }
        Ok(Knowledge { slots: self.slots.clone(), classes, holders, facts })
    }

    /// All of it, with each class named by its first variable.
    pub fn facts(&self) -> Vec<Fact<VarId>> {
        let mut names: IndexVec<Class, Option<VarId>> = vec![None; self.holders.len()].into();
        let mut facts = Vec::new();
        for (var, slot) in self.slots.iter_enumerated() {
            let name = self.classes.get(*slot).map(|class| *names[*class].get_or_insert(var));
            facts.extend(name.filter(|name| *name != var).map(|name| Fact::equal(name, var)));
        }
        for ((head, args), result) in self.facts.iter().filter(|fact| self.is_held(*fact)) {
            facts.push(Fact::new(*head, args.iter().chain(result).filter_map(|c| names[*c])));
        }
        facts
    }
}

fn normal(mut key: Key) -> Key {
    if key.0 == Head::Differs {
        key.1.sort_unstable();
    }
    key
}
