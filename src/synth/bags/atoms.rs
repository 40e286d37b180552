//! The facts that get a bit, and the Horn rules by which an assignment derives them.
//!
//! A true bit means that its fact holds. A false bit means that it is not known, unless the fact is
//! *split*: then it means that it fails, and the environment picks it where no rule settles it.

use super::code::{Atom, Code, Op, Value, application, ops};
use crate::automaton::{Fact, Head};
use crate::cfg::Operands;
use crate::lang::{Problem, SortId, SymbolId, VarId};
use crate::run::{Budget, Stop};
use index_vec::{IndexVec, define_index_type, index_vec};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use std::collections::BTreeSet;

define_index_type! { pub struct AtomId = u32; }

pub type Body = SmallVec<[AtomId; 3]>;

/// After an assignment a fact holds if `given` and `source` did. If only `given` did, and `source`
/// is split, it fails.
pub struct Rule {
    pub given: Body,
    pub source: Option<AtomId>,
}

/// The head holds wherever the body does.
pub struct Lemma {
    pub body: [AtomId; 2],
    pub head: AtomId,
}

pub struct Atoms {
    all: IndexSet<Atom, FxBuildHasher>,
    pub split: IndexVec<AtomId, bool>,
    about: IndexVec<VarId, Vec<AtomId>>,
    equalities: IndexVec<VarId, Vec<(VarId, AtomId)>>,
    /// For each application, the variables that may hold it.
    holders: FxHashMap<(SymbolId, Operands), Vec<(VarId, AtomId)>>,
}

/// Each fact in a condition, and whether it is tested. An equality that is only asserted is not.
pub fn conditions<'a>(codes: impl Iterator<Item = &'a Code>) -> Vec<(&'a Atom, bool)> {
    let mut found = Vec::new();
    for op in codes.flat_map(|code| ops(code)) {
        let Some(formula) = op.formula() else { continue };
        formula.atoms(matches!(op, Op::Assert(..)).then_some(true), &mut |atom, sign| {
            if !matches!(atom.head, Head::Flag(_)) {
                found.push((atom, sign != Some(true) || atom.head != Head::Implies));
            }
        });
    }
    found
}

/// Every row with one name from each column.
pub fn rows(columns: &[Vec<VarId>], budget: &Budget) -> Result<Vec<Operands>, Stop> {
    let mut rows = vec![Operands::new()];
    for column in columns {
        budget.spend(rows.len().saturating_mul(column.len()))?;
        let longer = |row: &Operands, var: &VarId| row.iter().chain([var]).copied().collect();
        rows = rows.iter().flat_map(|row| column.iter().map(move |v| longer(row, v))).collect();
    }
    Ok(rows)
}

impl Atoms {
    pub fn new(vars: usize) -> Self {
        Atoms {
            all: IndexSet::default(),
            split: IndexVec::new(),
            about: index_vec![Vec::new(); vars],
            equalities: index_vec![Vec::new(); vars],
            holders: FxHashMap::default(),
        }
    }

    pub fn ids(&self) -> impl Iterator<Item = AtomId> + use<> {
        (0..self.all.len()).map(AtomId::new)
    }

    pub fn get(&self, id: AtomId) -> &Atom {
        &self.all[id.index()]
    }

    pub fn find(&self, atom: &Atom) -> Option<AtomId> {
        self.all.get_index_of(atom).map(AtomId::new)
    }

    pub fn about(&self, var: VarId) -> &[AtomId] {
        &self.about[var]
    }

    /// The variables that may equal this one, each with the fact that says so.
    pub fn equals(&self, var: VarId) -> &[(VarId, AtomId)] {
        &self.equalities[var]
    }

    pub fn add(&mut self, atom: Atom) -> AtomId {
        let (index, is_new) = self.all.insert_full(atom);
        let (id, atom) = (AtomId::new(index), &self.all[index]);
        if is_new {
            self.split.push(false);
            for var in &atom.names {
                if self.about[*var].last() != Some(&id) {
                    self.about[*var].push(id);
                }
            }
            if let Some((left, right)) = atom.as_equality() {
                self.equalities[left].push((right, id));
                self.equalities[right].push((left, id));
            } else if let (Head::Apply(symbol), Some(result)) = (atom.head, atom.result()) {
                self.holders.entry((symbol, atom.args().into())).or_default().push((result, id));
            }
        }
        id
    }

    /// Adds, split, every fact of each relation that the code tests. If `whole`, also every
    /// equality, and every fact of each function that it applies.
    pub fn add_flat<'a>(
        &mut self,
        problem: &Problem,
        sorts: &IndexVec<VarId, SortId>,
        codes: impl Iterator<Item = &'a Code> + Clone,
        whole: bool,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let of = |sort: &SortId| sorts.indices().filter(|var| sorts[*var] == *sort).collect();
        let mut shapes: BTreeSet<(Head, Vec<SortId>)> = BTreeSet::new();
        for (atom, _) in conditions(codes.clone()) {
            if let Head::Relation(symbol, _) = atom.head {
                shapes.insert((atom.head, problem.symbols[symbol].args.clone()));
            }
        }
        if whole {
            let data = problem.sorts.indices().filter(|sort| *sort != SortId::BOOL);
            shapes.extend(data.map(|sort| (Head::Implies, vec![sort; 2])));
            for op in codes.flat_map(|code| ops(code)) {
                if let Op::Assign(_, Value::Apply(id, _)) = *op {
                    let symbol = &problem.symbols[id];
                    shapes.insert((Head::Apply(id), [&symbol.args[..], &[symbol.result]].concat()));
                }
            }
        }
        for (head, sorts) in shapes {
            for names in rows(&sorts.iter().map(of).collect::<Vec<_>>(), budget)? {
                budget.spend(5)?;
                if let Some(atom) = Fact::new(head, names).renamed(|var| var) {
                    let id = self.add(atom);
                    self.split[id] = true;
                }
            }
        }
        Ok(())
    }

    /// Each variable that may hold a value already, with the fact that says so.
    pub fn holders(&self, value: &Value) -> Vec<(VarId, Option<AtomId>)> {
        match value {
            Value::Copy(from) => vec![(*from, None)],
            Value::Apply(symbol, args) => {
                let holders = self.holders.get(&(*symbol, args.clone())).into_iter().flatten();
                holders.map(|(holder, id)| (*holder, Some(*id))).collect()
            }
            Value::Any => Vec::new(),
        }
    }

    /// The rules for a fact about the variable that is assigned.
    pub fn rules(&self, id: AtomId, to: VarId, value: &Value) -> Vec<Rule> {
        let (atom, mut rules) = (self.get(id), Vec::new());
        for (holder, held) in self.holders(value) {
            match atom.renamed(|var| if var == to { holder } else { var }) {
                // The value equals this other variable exactly if that holds it.
                None if held.is_some_and(|id| self.split[id]) => {
                    return vec![Rule { given: Body::new(), source: held }];
                }
                None => rules.push(Rule { given: Body::new(), source: held }),
                Some(before) => {
                    let rule = |id| Rule { given: held.into_iter().collect(), source: Some(id) };
                    rules.extend(self.find(&before).map(rule));
                }
            }
        }
        if let Value::Apply(symbol, args) = value
            && *atom == application(*symbol, atom.args(), to)
            && !atom.args().contains(&to)
        {
            let differing = atom.args().iter().zip(args).filter(|(a, b)| a != b);
            let given: Option<Body> =
                differing.map(|(a, b)| self.find(&Fact::equal(*a, *b))).collect();
            rules.extend(given.map(|given| Rule { given, source: None }));
        }
        rules
    }

    /// The facts that these regress to through any assignments of the code.
    pub fn needed<'a>(
        &self,
        mut todo: Vec<AtomId>,
        codes: impl Iterator<Item = &'a Code>,
        budget: &Budget,
    ) -> Result<IndexVec<AtomId, bool>, Stop> {
        let mut values: IndexVec<VarId, IndexSet<&Value, FxBuildHasher>> =
            index_vec![IndexSet::default(); self.about.len()];
        for op in codes.flat_map(|code| ops(code)) {
            if let Op::Assign(to, value) = op {
                values[*to].insert(value);
            }
        }
        let mut needed = index_vec![false; self.all.len()];
        while let Some(id) = todo.pop() {
            if std::mem::replace(&mut needed[id], true) {
                continue;
            }
            for &to in &self.get(id).names {
                for value in &values[to] {
                    let rules = self.rules(id, to, value);
                    budget.spend(2 + 2 * rules.len())?;
                    let bodies =
                        rules.into_iter().flat_map(|r| r.given.into_iter().chain(r.source));
                    todo.extend(bodies.filter(|id| !needed[*id]));
                }
            }
        }
        Ok(needed)
    }

    /// The instances of the axioms of equality among the facts that have a bit. Only a split fact
    /// can be a head, since any other may hold while its bit is false. Unless `substituting`, they say
    /// only that a function has one value, which ties few facts together.
    pub fn lemmas(
        &self,
        substituting: bool,
        has_bit: impl Fn(AtomId) -> bool,
        budget: &Budget,
    ) -> Result<Vec<Lemma>, Stop> {
        let mut lemmas = Vec::new();
        for id in self.ids().filter(|id| has_bit(*id)) {
            let atom = self.get(id);
            let mut conclude = |other: AtomId, head: Option<Atom>| {
                let head = head.and_then(|head| self.find(&head));
                let head =
                    head.filter(|head| self.split[*head] && has_bit(*head) && has_bit(other));
                lemmas.extend(head.map(|head| Lemma { body: [id, other], head }));
                budget.spend(3)
            };
            for (at, name) in atom.names.iter().enumerate().filter(|_| substituting) {
                for (equal, equality) in self.equals(*name) {
                    let mut head = atom.clone();
                    head.names[at] = *equal;
                    conclude(*equality, head.renamed(|var| var))?;
                }
            }
            if let (Head::Apply(symbol), Some(result)) = (atom.head, atom.result()) {
                for (other, held) in &self.holders[&(symbol, atom.args().into())] {
                    conclude(*held, (*other < result).then(|| Fact::equal(*other, result)))?;
                }
            }
        }
        Ok(lemmas)
    }
}
