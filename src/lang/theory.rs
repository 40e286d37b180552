//! What a file says of its symbols beyond their sorts, and the goals that are not assertions.
//!
//! Nothing here is a statement or a term of its own. An engine that ignores it sees uninterpreted
//! symbols and one more bool, so what it proves is true, but its models may be no models.

mod laws;
mod pattern;
mod sentence;

pub use laws::Laws;
pub use pattern::Pattern;
pub use sentence::{Basic, Form, Sentence};

use super::{Cond, SortId, Stmt, StmtKind, SymbolId, VarId};
use crate::syntax::Span;

#[derive(Clone, Debug, Default)]
pub struct Theory {
    /// One whose indices or elements are maps comes after the sort of those.
    pub maps: Vec<MapSort>,
    pub enumerations: Vec<Enumeration>,
    pub axioms: Vec<Axiom>,
    pub covers: Vec<Cover>,
    /// Ghost constants that stand for the variables of a `forall` in an assertion. Only assertions
    /// read them, so what is proved of them is proved of every value.
    pub witnesses: Vec<VarId>,
}

/// McCarthy's arrays, with extensionality. Neither the index nor the element is a bool.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MapSort {
    pub sort: SortId,
    pub index: SortId,
    pub element: SortId,
    /// `read(m, i)` is `m[i]`.
    pub read: SymbolId,
    /// `m := write(m, i, v)` is `m[i] := v`.
    pub write: SymbolId,
}

/// A sort with just these values, all different. A map holds a finite sort in this form.
#[derive(Clone, Debug)]
pub struct Enumeration {
    pub sort: SortId,
    /// One or more functions without arguments.
    pub values: Vec<SymbolId>,
}

#[derive(Clone, Debug)]
pub struct Axiom {
    pub span: Span,
    pub law: Law,
}

#[derive(Clone, Debug)]
pub enum Law {
    Named(Property, SymbolId),
    /// The body has no `*` and no choice. It reads only global constants and the bound variables,
    /// which are hidden, are not bools, and stand nowhere else. There may be none of them.
    Forall {
        bound: Vec<VarId>,
        body: Cond,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Property {
    /// Of a function with two arguments of one sort.
    Commutative,
    /// Of a function from a sort to itself.
    Idempotent,
    /// Of a function with one or more arguments.
    Injective,
    /// This and the rest are of a relation with two arguments of one sort.
    Reflexive,
    Irreflexive,
    Symmetric,
    Transitive,
    StrictOrder,
    StrictTotalOrder,
    Wellfounded,
}

/// `cover(c)` is the statement `flag := c`. Each such statement of a program is a goal of its own:
/// some run must get there with `c` true.
#[derive(Clone, Debug)]
pub struct Cover {
    /// A ghost global bool that nothing else reads or writes.
    pub flag: VarId,
    pub name: Option<String>,
}

impl Theory {
    /// Whether every meaning of the symbols is a model.
    pub fn is_free(&self) -> bool {
        self.maps.is_empty() && self.enumerations.is_empty() && self.axioms.is_empty()
    }

    pub fn map(&self, sort: SortId) -> Option<&MapSort> {
        self.maps.iter().find(|map| map.sort == sort)
    }

    pub fn map_read_by(&self, symbol: SymbolId) -> Option<&MapSort> {
        self.maps.iter().find(|map| map.read == symbol)
    }

    pub fn map_written_by(&self, symbol: SymbolId) -> Option<&MapSort> {
        self.maps.iter().find(|map| map.write == symbol)
    }

    pub fn enumeration(&self, sort: SortId) -> Option<&Enumeration> {
        self.enumerations.iter().find(|enumeration| enumeration.sort == sort)
    }

    /// The cover that a statement is, with its condition.
    pub fn cover<'a>(&'a self, stmt: &'a Stmt) -> Option<(&'a Cover, &'a Cond)> {
        let StmtKind::Set(var, cond) = &stmt.kind else { return None };
        Some((self.covers.iter().find(|cover| cover.flag == *var)?, cond))
    }
}

impl Property {
    pub const ALL: [Property; 10] = [
        Property::Commutative,
        Property::Idempotent,
        Property::Injective,
        Property::Reflexive,
        Property::Irreflexive,
        Property::Symmetric,
        Property::Transitive,
        Property::StrictOrder,
        Property::StrictTotalOrder,
        Property::Wellfounded,
    ];

    /// As it is written in a file.
    pub fn name(self) -> &'static str {
        match self {
            Property::Commutative => "commutative",
            Property::Idempotent => "idempotent",
            Property::Injective => "injective",
            Property::Reflexive => "reflexive",
            Property::Irreflexive => "irreflexive",
            Property::Symmetric => "symmetric",
            Property::Transitive => "transitive",
            Property::StrictOrder => "strict_order",
            Property::StrictTotalOrder => "strict_total_order",
            Property::Wellfounded => "wellfounded",
        }
    }
}
