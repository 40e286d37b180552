//! Which known facts a goal rests on: a congruence closure that remembers why it merged.
//!
//! It looks only at classes that the goal or the step can disturb, so its cost does not grow with
//! the number of variables. A class is named by a variable of the goal or the step if it has one,
//! which makes the same few facts come up again and again.

use crate::automaton::{Class, Fact, Facts, Head, Names};
use crate::lang::VarId;
use rustc_hash::{FxHashMap, FxHashSet};

/// Facts of the state from which `goal` follows once `given` is added. `None` if it does not.
pub fn premises(
    facts: &Facts,
    given: &[Fact<VarId>],
    goal: &Fact<VarId>,
) -> Option<Vec<Fact<VarId>>> {
    // A longer clause may be known through only some of its names, and the others are no premise.
    if goal.clause().is_none_or(|_| goal.names.len() == 2) && facts.knows(goal) {
        return Some(vec![goal.clone()]);
    }
    if let ([application], Some((other, result))) = (given, goal.as_equality())
        && application.result() == Some(result)
        && let Some(known) = application.renamed(|var| if var == result { other } else { var })
        && facts.knows(&known)
    {
        return Some(vec![known]);
    }
    let supposed = goal.clause().map_or(&[][..], |(pairs, _)| pairs);
    let mut pool = given.to_vec();
    pool.extend(supposed.iter().map(|[left, right]| Fact::equal(*left, *right)));
    let vars: Vec<VarId> =
        [goal].into_iter().chain(given).flat_map(|fact| fact.names.clone()).collect();
    let mut closure = Closure {
        facts,
        names: vars.iter().rev().map(|var| (facts.class(*var), *var)).collect(),
        free: pool.len(),
        pool,
        loaded: FxHashSet::default(),
        roots: FxHashMap::default(),
        links: Vec::new(),
        neighbours: FxHashMap::default(),
    };
    vars.iter().for_each(|var| closure.load(*var));
    closure.load_nullary();
    let reason = closure.prove(goal)?;
    Some(closure.explain(reason))
}

/// Facts of the pool, and pairs of variables that were found equal.
#[derive(Clone)]
struct Reason {
    facts: Vec<usize>,
    pairs: Vec<[VarId; 2]>,
}

struct Closure<'a> {
    facts: &'a Facts,
    names: FxHashMap<Class, VarId>,
    pool: Vec<Fact<VarId>>,
    /// So many facts at the start of the pool are given, and are no premises.
    free: usize,
    loaded: FxHashSet<Class>,
    roots: FxHashMap<Class, Class>,
    links: Vec<([VarId; 2], Reason)>,
    neighbours: FxHashMap<Class, Vec<usize>>,
}

fn zipped(left: &[VarId], right: &[VarId]) -> Vec<[VarId; 2]> {
    left.iter().zip(right).map(|(left, right)| [*left, *right]).collect()
}

impl Closure<'_> {
    fn load(&mut self, var: VarId) {
        let Closure { facts, names, pool, loaded, .. } = self;
        let class = facts.class(var);
        if loaded.contains(&class) {
            return;
        }
        let mut name = |class| {
            *names
                .entry(class)
                .or_insert_with(|| facts.members(class).iter().copied().min().unwrap_or(var))
        };
        let unseen =
            facts.facts_about(class).filter(|fact| !fact.names.iter().any(|c| loaded.contains(c)));
        pool.extend(unseen.filter_map(|fact| fact.renamed(&mut name)));
        loaded.insert(class);
    }

    /// A given symbol of no arguments has no class by which its stored fact could be found.
    fn load_nullary(&mut self) {
        for index in 0..self.free {
            let head = match self.pool[index].head {
                Head::Relation(symbol, holds) => Head::Relation(symbol, !holds),
                head => head,
            };
            match self.facts.find(head, &[]).map(Fact::result) {
                Some(Some(result)) => self.load(self.facts.members(result)[0]),
                Some(None) => self.pool.push(Fact::new(head, [])),
                None => {}
            }
        }
    }

    fn root(&self, var: VarId) -> Class {
        let mut class = self.facts.class(var);
        while let Some(parent) = self.roots.get(&class) {
            class = *parent;
        }
        class
    }

    fn joined(&self, pairs: &[[VarId; 2]]) -> bool {
        pairs.iter().all(|[left, right]| self.root(*left) == self.root(*right))
    }

    fn prove(&mut self, goal: &Fact<VarId>) -> Option<Reason> {
        let conclusion = goal.clause().and_then(|(_, conclusion)| conclusion);
        loop {
            let links = self.links.len();
            let mut table = FxHashMap::default();
            let mut index = 0;
            while index < self.pool.len() {
                let fact = self.pool[index].clone();
                if fact.head == goal.head && goal.clause().is_none() {
                    let pairs = zipped(&fact.names, &goal.names);
                    if self.joined(&pairs) {
                        return Some(Reason { facts: vec![index], pairs });
                    }
                }
                match self.consequence(index, &mut table) {
                    Some((reason, None)) => return Some(reason),
                    Some((reason, Some(pair))) => self.link(pair, reason),
                    None => {}
                }
                if let Some(pair) = conclusion.filter(|pair| self.joined(&[*pair])) {
                    return Some(Reason { facts: Vec::new(), pairs: vec![pair] });
                }
                index += 1;
            }
            if self.links.len() == links {
                return None;
            }
        }
    }

    /// The equality, or else the contradiction, that a fact now gives alone or with an earlier one.
    fn consequence(
        &self,
        index: usize,
        table: &mut FxHashMap<(Head, Names<Class>), usize>,
    ) -> Option<(Reason, Option<[VarId; 2]>)> {
        let fact = &self.pool[index];
        if let Some((pairs, conclusion)) = fact.clause() {
            return self
                .joined(pairs)
                .then(|| (Reason { facts: vec![index], pairs: pairs.to_vec() }, conclusion));
        }
        let head =
            if let Head::Relation(symbol, _) = fact.head { Head::Apply(symbol) } else { fact.head };
        let earlier = *table
            .entry((head, fact.args().iter().map(|arg| self.root(*arg)).collect()))
            .or_insert(index);
        let other = &self.pool[earlier];
        let results = fact.result().zip(other.result()).map(<[VarId; 2]>::from);
        let differs = results.map_or(fact.head != other.head, |pair| !self.joined(&[pair]));
        differs.then(|| {
            (
                Reason { facts: vec![index, earlier], pairs: zipped(fact.args(), other.args()) },
                results,
            )
        })
    }

    fn link(&mut self, pair: [VarId; 2], reason: Reason) {
        if !self.joined(&[pair]) {
            self.roots.insert(self.root(pair[0]), self.root(pair[1]));
            for var in pair {
                self.neighbours.entry(self.facts.class(var)).or_default().push(self.links.len());
                self.load(var);
            }
            self.links.push((pair, reason));
        }
    }

    /// The links from one variable to another, last first, each as the variables it is entered
    /// and left by. Links make a forest, so there is one way.
    fn path(
        &self,
        from: VarId,
        to: VarId,
        came_by: Option<usize>,
    ) -> Option<Vec<(usize, [VarId; 2])>> {
        let class = self.facts.class(from);
        if class == self.facts.class(to) {
            return Some(Vec::new());
        }
        self.neighbours.get(&class)?.iter().filter(|link| Some(**link) != came_by).find_map(
            |link| {
                let [a, b] = self.links[*link].0;
                let ends = if self.facts.class(a) == class { [a, b] } else { [b, a] };
                let mut path = self.path(ends[1], to, Some(*link))?;
                path.push((*link, ends));
                Some(path)
            },
        )
    }

    fn explain(&self, reason: Reason) -> Vec<Fact<VarId>> {
        let (mut premises, mut todo, mut explained) =
            (Vec::new(), vec![&reason], FxHashSet::default());
        while let Some(Reason { facts, pairs }) = todo.pop() {
            premises.extend(
                facts.iter().filter(|at| **at >= self.free).map(|at| self.pool[*at].clone()),
            );
            for [from, to] in pairs {
                let mut at = *from;
                for (link, [near, far]) in
                    self.path(at, *to, None).unwrap_or_default().into_iter().rev()
                {
                    premises.extend((at != near).then(|| Fact::equal(at, near)));
                    todo.extend(explained.insert(link).then(|| &self.links[link].1));
                    at = far;
                }
                premises.extend((at != *to).then(|| Fact::equal(at, *to)));
            }
        }
        premises.sort_unstable();
        premises.dedup();
        premises
    }
}
