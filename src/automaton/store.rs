//! Classes of variables and facts about them, with every change on a trail so that it can be
//! undone. A change costs only as much as the facts it touches, however many variables there are.

use super::{Fact, Head, Names};
use crate::lang::VarId;
use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use std::sync::OnceLock;

define_index_type! {
    /// Variables known to be equal.
    pub struct Class = u32;
}
define_index_type! { pub(super) struct FactId = u32; }

/// In a sparse store, the classes that variables start in are numbered from here.
const FIRST_SPARSE_CLASS: usize = 1 << 31;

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
    /// The same for variables beyond `places` and the classes that they start in, once touched.
    sparse_places: FxHashMap<VarId, (Class, u32)>,
    sparse_classes: FxHashMap<Class, ClassData>,
    facts: IndexVec<FactId, (Fact<Class>, bool)>,
    /// An application is filed without its result, so there is one for given arguments.
    index: FxHashMap<Fact<Class>, FactId>,
    trail: Vec<Change>,
}

fn key(fact: &Fact<Class>) -> Fact<Class> {
    Fact { head: fact.head, names: Names::from_slice(fact.args()) }
}

fn starting_place(var: VarId) -> (Class, u32) {
    (Class::new(FIRST_SPARSE_CLASS + var.index()), 0)
}

/// The one member of such a class while nothing has touched it.
fn starting_members(class: Class) -> &'static [VarId] {
    /// The variables of each number of binary digits.
    static VARS: [OnceLock<Box<[VarId]>>; 32] = [const { OnceLock::new() }; 32];
    let var = class.index() - FIRST_SPARSE_CLASS;
    let digits = var.checked_ilog2().map_or(0, |log| log + 1);
    let (first, end) = ((1 << digits) / 2, 1 << digits);
    let vars = VARS[digits as usize].get_or_init(|| (first..end).map(VarId::new).collect());
    std::slice::from_ref(&vars[var - first])
}

impl Store {
    /// So many variables have their room from the start. Any others cost nothing until they are
    /// touched, and a little more from then on.
    pub fn new(vars: usize) -> Self {
        let alone = |var| ClassData { members: smallvec![VarId::new(var)], uses: SmallVec::new() };
        Store {
            places: (0..vars).map(|var| (Class::new(var), 0)).collect(),
            classes: (0..vars).map(alone).collect(),
            sparse_places: FxHashMap::default(),
            sparse_classes: FxHashMap::default(),
            facts: IndexVec::new(),
            index: FxHashMap::default(),
            trail: Vec::new(),
        }
    }

    #[inline]
    fn place(&self, var: VarId) -> (Class, u32) {
        match self.places.get(var) {
            Some(place) => *place,
            None => self.sparse_place(var),
        }
    }

    #[cold]
    fn sparse_place(&self, var: VarId) -> (Class, u32) {
        self.sparse_places.get(&var).copied().unwrap_or_else(|| starting_place(var))
    }

    #[inline]
    fn place_mut(&mut self, var: VarId) -> &mut (Class, u32) {
        match self.places.get_mut(var) {
            Some(place) => place,
            None => self.sparse_places.entry(var).or_insert_with(|| starting_place(var)),
        }
    }

    #[inline]
    fn data(&self, class: Class) -> Option<&ClassData> {
        self.classes.get(class).or_else(|| self.sparse_classes.get(&class))
    }

    #[inline]
    fn data_mut(&mut self, class: Class) -> &mut ClassData {
        let untouched =
            || ClassData { members: starting_members(class).into(), uses: SmallVec::new() };
        match self.classes.get_mut(class) {
            Some(data) => data,
            None => self.sparse_classes.entry(class).or_insert_with(untouched),
        }
    }

    fn uses(&self, class: Class) -> &[FactId] {
        self.data(class).map_or(&[], |data| &data.uses)
    }

    pub fn class(&self, var: VarId) -> Class {
        self.place(var).0
    }

    pub fn members(&self, class: Class) -> &[VarId] {
        self.data(class).map_or_else(|| starting_members(class), |data| &data.members)
    }

    /// The cost of renaming a class.
    pub fn weight(&self, class: Class) -> usize {
        self.data(class).map_or(1, |data| data.members.len() + data.uses.len())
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
        let uses = self.uses(class).iter().map(|id| &self.facts[*id]);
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
        let (old, position) = self.place(var);
        let members = &mut self.data_mut(old).members;
        members.swap_remove(position as usize);
        if let Some(&moved) = members.get(position as usize) {
            self.place_mut(moved).1 = position;
        }
        let members = &mut self.data_mut(class).members;
        let position = members.len() as u32;
        members.push(var);
        *self.place_mut(var) = (class, position);
    }

    /// Adds a fact that [`find`](Self::find) does not find.
    pub fn add(&mut self, fact: Fact<Class>) {
        let id = self.facts.next_idx();
        for class in &fact.names {
            let uses = &mut self.data_mut(*class).uses;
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
        let data = self.classes.get(class).or_else(|| self.sparse_classes.get(&class));
        for id in data.into_iter().flat_map(|data| &data.uses) {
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
        let id = self.facts.next_idx();
        for class in fact.names {
            let uses = &mut self.data_mut(class).uses;
            if uses.last() == Some(&id) {
                uses.pop();
            }
        }
    }
}

#[test]
fn variables_without_room_behave_as_the_others() {
    use super::{Facts, Verdict, Watch};
    use crate::cfg::Step;
    let mut random = fastrand::Rng::with_seed(0);
    for _ in 0..200 {
        let mut all = [6, 3, 0].map(|room| Facts::new(room, Watch::Feasibility));
        for _ in 0..30 {
            let [to, left, right] = [0; 3].map(|_| VarId::new(random.usize(..6)));
            let step = match random.u8(..4) {
                0 => Step::Copy { to, from: left },
                1 => Step::Equal { left, right, holds: random.bool() },
                _ => Step::Apply { to, symbol: 0usize.into(), args: smallvec![left, right] },
            };
            let is_undone = random.u8(..4) == 0;
            let results = all.each_mut().map(|facts| {
                let (mark, verdict) = (facts.mark(), facts.step(&step));
                if is_undone || verdict != Verdict::Fine {
                    facts.undo(mark);
                }
                (verdict, facts.state())
            });
            assert!(results.iter().all(|result| *result == results[0]), "{results:?}");
        }
    }
}
