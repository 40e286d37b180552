//! The execution automaton: what is known of the values that variables hold now.
//!
//! It is finite, always sound, and exact while the execution is coherent. When the last variable
//! lets go of a value, what congruence implied through it stays behind as residue clauses: after
//! `x := f(a, t); y := f(b, t)`, dropping `t` leaves `a = b => x = y`.

use super::store::Store;
use super::{Class, Fact, Head, Mark, Names};
use crate::cfg::{Flow, Step, control};
use crate::lang::{Home, SymbolId, VarId};
use std::sync::Arc;

/// A state of the automaton in canonical form: sorted facts, each class named by its least member.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct State(pub Box<[Fact<VarId>]>);

/// What an automaton looks out for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Watch {
    Feasibility,
    /// Infeasible executions count, so disequalities, relations and the user's bools are ignored.
    Coherence,
}

/// How a step went. After anything but `Fine`, the facts are of use only to be undone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub enum Verdict {
    Fine,
    Infeasible,
    Incoherent,
}

/// One state of the automaton, changed in place.
#[derive(Clone)]
pub struct Facts {
    store: Store,
    watch: Watch,
    /// For coherence. A variable that is not listed is ordinary.
    roles: Arc<[Role]>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Ordinary,
    /// A frozen copy: it keeps what is known of a term for the caller, but the term is dropped.
    Frozen,
    /// A bool of the user's. One that the graph adds is control, and counts.
    Ignored,
}

impl Facts {
    /// Knows nothing of so many variables.
    pub fn new(vars: usize, watch: Watch) -> Self {
        Facts { store: Store::new(vars), watch, roles: Arc::new([]) }
    }

    /// Knows nothing of the variables of a graph. To watch coherence on a graph, start here.
    pub fn of(flow: &Flow, watch: Watch) -> Self {
        let mut roles = Vec::new();
        if watch == Watch::Coherence {
            roles.extend(flow.vars.iter().map(|var| {
                if var.is_bool() && var.home != Home::Hidden {
                    Role::Ignored
                } else {
                    Role::Ordinary
                }
            }));
            flow.frozen_copies().for_each(|copy| roles[copy.index()] = Role::Frozen);
        }
        Facts { roles: roles.into(), ..Facts::new(flow.vars.len(), watch) }
    }

    fn plays(&self, var: VarId, role: Role) -> bool {
        self.roles.get(var.index()) == Some(&role)
    }

    /// Whether a variable in scope holds the class.
    fn is_held(&self, class: Class) -> bool {
        self.members(class).iter().any(|var| !self.plays(*var, Role::Frozen))
    }

    pub fn mark(&self) -> Mark {
        self.store.mark()
    }

    pub fn undo(&mut self, mark: Mark) {
        self.store.undo(mark);
    }

    /// Visits a name of every fact that has become known since a mark. A relation of no
    /// arguments has none.
    pub fn visit_changes(&self, since: Mark, visit: impl FnMut(VarId)) {
        self.store.visit_changes(since, visit);
    }

    /// The changes made since nothing was known, which bounds the size of the state.
    pub fn size(&self) -> usize {
        self.store.changes()
    }

    pub fn class(&self, var: VarId) -> Class {
        self.store.class(var)
    }

    pub fn members(&self, class: Class) -> &[VarId] {
        self.store.members(class)
    }

    pub fn facts_about(&self, class: Class) -> impl Iterator<Item = &Fact<Class>> {
        self.store.facts_about(class)
    }

    /// The stored fact with this head and these arguments.
    pub fn find(&self, head: Head, args: &[Class]) -> Option<&Fact<Class>> {
        self.store.find(head, args)
    }

    /// Whether this very fact is known, up to equal variables.
    pub fn knows(&self, fact: &Fact<VarId>) -> bool {
        let known = |fact: Fact<Class>| self.find(fact.head, fact.args()) == Some(&fact);
        fact.renamed(|var| self.class(var)).is_none_or(known)
    }

    pub fn flag(&self, var: VarId) -> Option<bool> {
        [true, false]
            .into_iter()
            .find(|value| self.find(Head::Flag(*value), &[self.class(var)]).is_some())
    }

    pub fn state(&self) -> State {
        let least = |members: &[VarId]| members.iter().copied().min().unwrap_or(VarId::new(0));
        let named =
            self.store.facts().filter_map(|fact| fact.renamed(|class| least(self.members(class))));
        let mut facts: Vec<_> = named.collect();
        for members in self.store.shared_classes() {
            let name = least(members);
            facts.extend(
                members.iter().filter(|var| **var != name).map(|var| Fact::equal(name, *var)),
            );
        }
        facts.sort_unstable();
        State(facts.into())
    }

    /// Becomes the given state. Earlier marks are void.
    pub fn load(&mut self, state: &State) {
        self.undo(Mark::default());
        // Equalities sort first, and a state holds no contradiction.
        for fact in &state.0 {
            let _ = self.assume(fact);
        }
    }

    /// Takes a step within one call. Steps that concern only control change nothing.
    #[deny(clippy::wildcard_enum_match_arm)]
    pub fn step(&mut self, step: &Step) -> Verdict {
        let coherence = self.watch == Watch::Coherence;
        match step {
            Step::Copy { to, from } => self.copy(*to, *from),
            Step::Havoc { to, .. } | Step::Forget(to) => self.forget(*to),
            Step::Apply { to, symbol, args } => return self.apply(*to, *symbol, args),
            Step::Equal { left, right, holds: true } => {
                if coherence && self.reaches_dropped_term([*left, *right]) {
                    return Verdict::Incoherent;
                }
                return self.assume(&Fact::equal(*left, *right));
            }
            Step::Equal { left, right, holds: false } if !coherence => {
                return self.assume(&Fact::new(Head::Differs, [*left, *right]));
            }
            Step::Relation { symbol, args, holds } if !coherence => {
                return self.assume(&Fact::new(Head::Relation(*symbol, *holds), args.clone()));
            }
            Step::Is { var, .. } | Step::Set { to: var, .. } if self.plays(*var, Role::Ignored) => {
            }
            Step::Is { var, holds } => return self.assume(&Fact::new(Head::Flag(*holds), [*var])),
            Step::Set { to, value } => {
                self.forget(*to);
                return self.assume(&Fact::new(Head::Flag(*value), [*to]));
            }
            Step::Equal { .. } | Step::Relation { .. } | Step::Toss { .. } | control!() => {}
        }
        Verdict::Fine
    }

    pub fn copy(&mut self, to: VarId, from: VarId) {
        self.assign(to, self.class(from));
    }

    pub fn forget(&mut self, var: VarId) {
        if self.store.weight(self.class(var)) > 1 {
            let fresh = self.store.open_class();
            self.assign(var, fresh);
        }
    }

    /// Adds a fact and all that follows from it.
    pub fn assume(&mut self, fact: &Fact<VarId>) -> Verdict {
        // Pending facts name variables, which stay valid when classes merge.
        let mut pending = Vec::new();
        let mut verdict = self.insert(fact, &mut pending);
        while verdict == Verdict::Fine
            && let Some(fact) = pending.pop()
        {
            verdict = self.insert(&fact, &mut pending);
        }
        verdict
    }

    fn insert(&mut self, fact: &Fact<VarId>, pending: &mut Vec<Fact<VarId>>) -> Verdict {
        let Some(fact) = fact.renamed(|var| self.class(var)) else { return Verdict::Fine };
        let opposite = match fact.head {
            Head::Relation(symbol, holds) => Some(Head::Relation(symbol, !holds)),
            Head::Flag(value) => Some(Head::Flag(!value)),
            _ => None,
        };
        if fact.is_contradiction()
            || opposite.is_some_and(|head| self.find(head, &fact.names).is_some())
        {
            return Verdict::Infeasible;
        }
        if let Some((left, right)) = fact.as_equality() {
            self.merge(left, right, pending);
        } else if let Some(known) = self.find(fact.head, fact.args()) {
            if let (Some(left), Some(right)) = (known.result(), fact.result()) {
                self.merge(left, right, pending);
            }
        } else {
            self.store.add(fact);
        }
        Verdict::Fine
    }

    fn merge(&mut self, left: Class, right: Class, pending: &mut Vec<Fact<VarId>>) {
        if left == right {
            return;
        }
        let lighter = self.store.weight(left) < self.store.weight(right);
        let (gone, kept) = if lighter { (left, right) } else { (right, left) };
        let facts = self.store.take_facts_about(gone);
        pending
            .extend(facts.iter().filter_map(|fact| fact.renamed(|class| self.members(class)[0])));
        while let Some(var) = self.members(gone).last() {
            self.store.move_to(*var, kept);
        }
    }

    fn apply(&mut self, to: VarId, symbol: SymbolId, args: &[VarId]) -> Verdict {
        let args: Names<Class> = args.iter().map(|arg| self.class(*arg)).collect();
        let coherence = self.watch == Watch::Coherence;
        let known = self.find(Head::Apply(symbol), &args).and_then(Fact::result);
        let is_done = || self.find(Head::Done(symbol), &args).is_some();
        if coherence && known.map_or_else(is_done, |result| !self.is_held(result)) {
            return Verdict::Incoherent;
        }
        let result = known.unwrap_or_else(|| {
            let result = self.store.open_class();
            self.store.add(Fact::new(Head::Apply(symbol), args.iter().copied().chain([result])));
            for arg in args.iter().filter(|_| coherence) {
                self.note(Fact::new(Head::Under, [*arg, result]));
            }
            result
        });
        self.assign(to, result);
        Verdict::Fine
    }

    fn assign(&mut self, var: VarId, class: Class) {
        let old = self.class(var);
        if old != class {
            self.store.move_to(var, class);
            if self.members(old).is_empty() {
                self.drop_class(old);
            }
        }
    }

    fn drop_class(&mut self, class: Class) {
        let facts = self.store.take_facts_about(class);
        let mut residue = Vec::new();
        for (index, fact) in facts.iter().enumerate() {
            if matches!(fact.head, Head::Apply(_) | Head::Relation(..)) && fact.args().len() > 1 {
                residue.extend(facts[..index].iter().filter_map(|other| fact.congruence(other)));
            }
            match fact.head {
                Head::Apply(symbol) if self.watch == Watch::Coherence => {
                    residue.push(Fact::new(Head::Done(symbol), fact.args().iter().copied()));
                }
                Head::Under => residue.push(Fact::new(Head::Buried, [fact.names[0]])),
                _ => {}
            }
        }
        residue
            .into_iter()
            .filter(|fact| !fact.names.contains(&class))
            .for_each(|fact| self.note(fact));
    }

    /// Adds a fact from which nothing follows yet.
    fn note(&mut self, fact: Fact<Class>) {
        if self.find(fact.head, fact.args()).is_none() {
            self.store.add(fact);
        }
    }

    /// Whether the value of either variable is a subterm of a dropped term.
    fn reaches_dropped_term(&self, vars: [VarId; 2]) -> bool {
        let mut above: indexmap::IndexSet<Class, rustc_hash::FxBuildHasher> =
            vars.iter().map(|var| self.class(*var)).collect();
        let mut next = 0;
        while let Some(&class) = above.get_index(next) {
            if !self.is_held(class) {
                return true;
            }
            for fact in self.facts_about(class) {
                match fact.head {
                    Head::Buried | Head::Covered => return true,
                    Head::Under if fact.names[0] == class => drop(above.insert(fact.names[1])),
                    _ => {}
                }
            }
            next += 1;
        }
        false
    }
}
