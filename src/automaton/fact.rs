//! The things that the automaton can know, of variables or of their classes.

use crate::lang::SymbolId;
use smallvec::{SmallVec, smallvec};

pub type Names<T> = SmallVec<[T; 4]>;
type Pair<T> = [T; 2];

/// The pairs that are supposed equal, and the pair that is concluded, if any.
type Clause<'a, T> = (&'a [Pair<T>], Option<Pair<T>>);

/// What a fact says of its names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Head {
    /// Names come in pairs. If all pairs but the last are equal, so is the last.
    /// With one pair this is an equality; with more, a residue clause.
    Implies,
    /// Names come in pairs, and not all pairs are equal. With none this is a contradiction.
    Differs,
    /// The last name is the function applied to the others.
    Apply(SymbolId),
    Relation(SymbolId, bool),
    /// The value of a bool.
    Flag(bool),
    /// For coherence: the function was applied to these names, and its result is dropped.
    Done(SymbolId),
    /// For coherence: the first name is an argument of the second.
    Under,
    /// For coherence: the name is an argument of a dropped term.
    Buried,
    /// For coherence: the name was buried as this call began, perhaps only until it returns.
    Covered,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Fact<T> {
    pub head: Head,
    pub names: Names<T>,
}

impl<T: Copy + Ord> Fact<T> {
    pub fn new(head: Head, names: impl IntoIterator<Item = T>) -> Self {
        Fact { head, names: names.into_iter().collect() }
    }

    pub fn equal(left: T, right: T) -> Self {
        Fact { head: Head::Implies, names: smallvec![left.min(right), left.max(right)] }
    }

    pub fn contradiction() -> Self {
        Fact { head: Head::Differs, names: Names::new() }
    }

    pub fn is_contradiction(&self) -> bool {
        self.head == Head::Differs && self.names.is_empty()
    }

    pub fn as_equality(&self) -> Option<(T, T)> {
        (self.head == Head::Implies && self.names.len() == 2)
            .then(|| (self.names[0], self.names[1]))
    }

    /// The names that an application or relation is applied to.
    pub fn args(&self) -> &[T] {
        match self.head {
            Head::Apply(_) => &self.names[..self.names.len() - 1],
            _ => &self.names,
        }
    }

    pub fn result(&self) -> Option<T> {
        matches!(self.head, Head::Apply(_)).then(|| self.names[self.names.len() - 1])
    }

    pub fn clause(&self) -> Option<Clause<'_, T>> {
        let pairs = self.names.as_chunks().0;
        match self.head {
            Head::Implies => pairs.split_last().map(|(last, rest)| (rest, Some(*last))),
            Head::Differs => Some((pairs, None)),
            _ => None,
        }
    }

    /// The fact under other names, in normal form. `None` if it then says nothing.
    pub fn renamed<U: Copy + Ord>(&self, mut rename: impl FnMut(T) -> U) -> Option<Fact<U>> {
        let Some((premises, conclusion)) = self.clause() else {
            return Some(Fact::new(self.head, self.names.iter().map(|name| rename(*name))));
        };
        let conclusion = conclusion.map(|pair| pair.map(&mut rename));
        Fact::implication(premises.iter().map(|pair| pair.map(&mut rename)), conclusion)
    }

    /// A clause in normal form. `None` if it says nothing.
    pub fn implication(
        premises: impl Iterator<Item = [T; 2]>,
        conclusion: Option<[T; 2]>,
    ) -> Option<Self> {
        let ordered = |[a, b]: [T; 2]| [a.min(b), a.max(b)];
        let mut pairs: SmallVec<[[T; 2]; 4]> =
            premises.filter(|[a, b]| a != b).map(ordered).collect();
        pairs.sort_unstable();
        pairs.dedup();
        match conclusion.map(ordered) {
            None => Some(Fact::new(Head::Differs, pairs.into_iter().flatten())),
            Some(pair) if pair[0] == pair[1] || pairs.contains(&pair) => None,
            Some(pair) => Some(Fact::new(Head::Implies, pairs.into_iter().flatten().chain(pair))),
        }
    }

    /// What congruence makes of two facts about one symbol: equal arguments give equal results.
    pub fn congruence(&self, other: &Self) -> Option<Self> {
        let conclusion = match (self.head, other.head) {
            (Head::Apply(f), Head::Apply(g)) if f == g => Some([self.result()?, other.result()?]),
            (Head::Relation(r, a), Head::Relation(s, b)) if r == s && a != b => None,
            _ => return None,
        };
        Fact::implication(self.args().iter().zip(other.args()).map(|(a, b)| [*a, *b]), conclusion)
    }
}
