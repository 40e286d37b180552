//! Classes of variables and facts about them, with every change on a trail so that it can be
//! undone. A change costs only as much as the facts it touches, however many variables there are.

use super::{Fact, Head, Names};
use crate::lang::VarId;
use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

define_index_type! {
    /// Variables known to be equal.
    pub struct Class = u32;
}
define_index_type! { pub(super) struct FactId = u32; }

/// A moment to return to.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mark(usize);

#[derive(Clone, Default)]
struct ClassData {
    members: SmallVec<[VarId; 4]>,
    /// Includes facts that were removed.
    uses: SmallVec<[FactId; 4]>,
}

#[derive(Clone)]
enum Change {
    Opened,
    Moved(VarId, Class),
    Added,
    Removed(FactId),
}

#[derive(Clone)]
pub(super) struct Store {
    /// Each variable's class, and its position among the members.
    places: IndexVec<VarId, (Class, u32)>,
    classes: IndexVec<Class, ClassData>,
    facts: IndexVec<FactId, (Fact<Class>, bool)>,
    /// An application is filed without its result, so there is one for given arguments.
    index: FxHashMap<Fact<Class>, FactId>,
    trail: Vec<Change>,
}

fn key(fact: &Fact<Class>) -> Fact<Class> {
    Fact { head: fact.head, names: Names::from_slice(fact.args()) }
}

impl Store {
    pub fn new(vars: usize) -> Self {
        let alone = |var| ClassData {
            members: [VarId::new(var)].into_iter().collect(),
            ..ClassData::default()
        };
        Store {
            places: (0..vars).map(|var| (Class::new(var), 0)).collect(),
            classes: (0..vars).map(alone).collect(),
            facts: IndexVec::new(),
            index: FxHashMap::default(),
            trail: Vec::new(),
        }
    }

    pub fn class(&self, var: VarId) -> Class {
        self.places[var].0
    }

    pub fn members(&self, class: Class) -> &[VarId] {
        &self.classes[class].members
    }

    /// The cost of renaming a class.
    pub fn weight(&self, class: Class) -> usize {
        self.classes[class].members.len() + self.classes[class].uses.len()
    }

    /// The classes with several members. Each has one that was moved there.
    pub fn shared_classes(&self) -> impl Iterator<Item = &[VarId]> {
        let moved = self.trail.iter().filter_map(|change| match change {
            Change::Moved(var, _) => Some(self.class(*var)),
            _ => None,
        });
        let mut classes: Vec<Class> =
            moved.filter(|class| self.members(*class).len() > 1).collect();
        classes.sort_unstable();
        classes.dedup();
        classes.into_iter().map(|class| self.members(class))
    }

    pub fn facts(&self) -> impl Iterator<Item = &Fact<Class>> {
        self.facts.iter().filter(|(_, live)| *live).map(|(fact, _)| fact)
    }

    pub fn facts_about(&self, class: Class) -> impl Iterator<Item = &Fact<Class>> {
        let uses = self.classes[class].uses.iter().map(|id| &self.facts[*id]);
        uses.filter(|(_, live)| *live).map(|(fact, _)| fact)
    }

    /// The fact with this head and these arguments.
    pub fn find(&self, head: Head, args: &[Class]) -> Option<&Fact<Class>> {
        let id = self.index.get(&Fact { head, names: Names::from_slice(args) })?;
        Some(&self.facts[*id].0)
    }

    pub fn open_class(&mut self) -> Class {
        self.trail.push(Change::Opened);
        self.classes.push(ClassData::default())
    }

    pub fn move_to(&mut self, var: VarId, class: Class) {
        self.trail.push(Change::Moved(var, self.class(var)));
        self.relocate(var, class);
    }

    fn relocate(&mut self, var: VarId, class: Class) {
        let (old, position) = self.places[var];
        let members = &mut self.classes[old].members;
        members.swap_remove(position as usize);
        if let Some(moved) = members.get(position as usize) {
            self.places[*moved].1 = position;
        }
        self.places[var] = (class, self.classes[class].members.len() as u32);
        self.classes[class].members.push(var);
    }

    /// Adds a fact that [`find`](Self::find) does not find.
    pub fn add(&mut self, fact: Fact<Class>) {
        let id = self.facts.next_idx();
        for class in &fact.names {
            let uses = &mut self.classes[*class].uses;
            if uses.last() != Some(&id) {
                uses.push(id);
            }
        }
        self.index.insert(key(&fact), id);
        self.facts.push((fact, true));
        self.trail.push(Change::Added);
    }

    /// Removes and returns every fact about a class.
    pub fn take_facts_about(&mut self, class: Class) -> Vec<Fact<Class>> {
        let mut taken = Vec::new();
        for id in &self.classes[class].uses {
            let (fact, live) = &mut self.facts[*id];
            if std::mem::replace(live, false) {
                self.index.remove(&key(fact));
                self.trail.push(Change::Removed(*id));
                taken.push(fact.clone());
            }
        }
        taken
    }

    pub fn visit_changes(&self, since: Mark, mut visit: impl FnMut(VarId)) {
        let mut added = self.facts.iter().rev();
        for change in &self.trail[since.0..] {
            match change {
                Change::Moved(var, _) => visit(*var),
                Change::Added => {
                    let classes = added.next().into_iter().flat_map(|(fact, _)| &fact.names);
                    let smallest =
                        classes.map(|class| self.members(*class)).min_by_key(|m| m.len());
                    smallest.into_iter().flatten().for_each(|var| visit(*var));
                }
                Change::Opened | Change::Removed(_) => {}
            }
        }
    }

    pub fn changes(&self) -> usize {
        self.trail.len()
    }

    pub fn mark(&self) -> Mark {
        Mark(self.trail.len())
    }

    pub fn undo(&mut self, mark: Mark) {
        while self.trail.len() > mark.0 {
            match self.trail.pop() {
                Some(Change::Opened) => drop(self.classes.pop()),
                Some(Change::Moved(var, class)) => self.relocate(var, class),
                Some(Change::Added) => self.retract_last(),
                Some(Change::Removed(id)) => {
                    self.facts[id].1 = true;
                    self.index.insert(key(&self.facts[id].0), id);
                }
                None => {}
            }
        }
    }

    fn retract_last(&mut self) {
        let Some((fact, _)) = self.facts.pop() else { return };
        self.index.remove(&key(&fact));
        for class in fact.names {
            let uses = &mut self.classes[class].uses;
            if uses.last() == Some(&self.facts.next_idx()) {
                uses.pop();
            }
        }
    }
}
