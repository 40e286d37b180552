//! The sorts that a user writes. Here they are called types, to tell them from the sorts of a
//! [`Problem`](super::Problem), which they are lowered to.
//!
//! A value is a row of *scalars*. A scalar is of a finite or uninterpreted type, or is a map to
//! scalars. So an array or a record is its parts in a row, and a map to records is a row of maps.

use super::SortId;
use crate::syntax::ast::{Expr, ExprKind, Name};
use index_vec::{IndexVec, define_index_type};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

define_index_type! { pub struct TypeId = u32; }

impl TypeId {
    pub const BOOL: Self = Self::from_raw_unchecked(0);
    pub const DEFAULT: Self = Self::from_raw_unchecked(1);
    /// Stands in for a type that has its error already, and causes no more.
    pub const FAULTY: Self = Self::from_raw_unchecked(2);
}

#[derive(Clone, Debug)]
pub enum Type {
    Bool,
    Enum(Vec<String>),
    Range {
        low: i64,
        count: u64,
    },
    Data(SortId),
    Array {
        index: TypeId,
        element: TypeId,
    },
    Map {
        key: TypeId,
        element: TypeId,
    },
    /// Each field with the position of its first scalar.
    Record(IndexMap<String, (TypeId, usize)>),
    Faulty,
}

/// One step from a value to a part of it.
#[derive(Clone, Copy)]
pub enum Selector<'a> {
    Field(&'a str),
    Index(TypeId, u64),
    Key(TypeId),
}

#[derive(Clone, Debug)]
struct Entry {
    kind: Type,
    name: String,
    /// Saturates.
    width: usize,
    depth: usize,
}

#[derive(Clone, Debug)]
pub struct Types {
    all: IndexVec<TypeId, Entry>,
    tables: FxHashMap<(TypeId, TypeId), TypeId>,
    ranges: FxHashMap<(i64, u64), TypeId>,
}

impl Default for Types {
    fn default() -> Self {
        let (all, tables, ranges) = Default::default();
        let mut types = Types { all, tables, ranges };
        types.add("bool", Type::Bool);
        types.add("_", Type::Data(SortId::DEFAULT));
        types.add("", Type::Faulty);
        types
    }
}

impl std::ops::Index<TypeId> for Types {
    type Output = Type;

    fn index(&self, ty: TypeId) -> &Type {
        &self.all[ty].kind
    }
}

impl Types {
    /// A type that differs from all others.
    pub fn add(&mut self, name: &str, kind: Type) -> TypeId {
        let (parts, times) = match &kind {
            Type::Array { index, element } => (vec![*element], self.count(*index).unwrap_or(1)),
            Type::Map { element, .. } => (vec![*element], 1),
            Type::Record(fields) => (fields.values().map(|field| field.0).collect(), 1),
            _ => (Vec::new(), 1),
        };
        let once = parts.iter().fold(0, |sum: usize, part| sum.saturating_add(self.width(*part)));
        let width = once.max(1).saturating_mul(times.try_into().unwrap_or(usize::MAX));
        let depth = parts.iter().map(|part| self.depth(*part) + 1).max().unwrap_or(0);
        self.all.push(Entry { kind, name: name.into(), width, depth })
    }

    /// A range that has no name.
    pub fn range(&mut self, low: i64, count: u64) -> TypeId {
        if let Some(ty) = self.ranges.get(&(low, count)) {
            return *ty;
        }
        let ty = self.add(&format!("{low}..{}", low + count as i64), Type::Range { low, count });
        *self.ranges.entry((low, count)).or_insert(ty)
    }

    /// An array if the index is finite, and else a map.
    pub fn table(&mut self, index: TypeId, element: TypeId) -> TypeId {
        if let Some(ty) = self.tables.get(&(index, element)) {
            return *ty;
        }
        let kind = match self.count(index) {
            Some(_) => Type::Array { index, element },
            None => Type::Map { key: index, element },
        };
        let ty = self.add(&format!("[{}]{}", self.name(index), self.name(element)), kind);
        *self.tables.entry((index, element)).or_insert(ty)
    }

    pub fn name(&self, ty: TypeId) -> &str {
        &self.all[ty].name
    }

    /// How many scalars a value has.
    pub fn width(&self, ty: TypeId) -> usize {
        self.all[ty].width
    }

    /// How many types stand within one another in it.
    pub fn depth(&self, ty: TypeId) -> usize {
        self.all[ty].depth
    }

    /// How many values a finite type has. Their *codes* count from zero.
    pub fn count(&self, ty: TypeId) -> Option<u64> {
        match &self[ty] {
            Type::Bool => Some(2),
            Type::Enum(values) => Some(values.len() as u64),
            Type::Range { count, .. } => Some(*count),
            _ => None,
        }
    }

    /// How many bools hold the code of a finite type, the least significant first.
    pub fn bits(&self, ty: TypeId) -> Option<usize> {
        self.count(ty).map(|count| count.next_power_of_two().trailing_zeros() as usize)
    }

    /// Finite or uninterpreted.
    pub fn is_simple(&self, ty: TypeId) -> bool {
        self.depth(ty) == 0
    }

    pub fn is_scalar(&self, ty: TypeId) -> bool {
        match self[ty] {
            Type::Map { element, .. } => self.is_scalar(element),
            _ => self.is_simple(ty),
        }
    }

    /// The way to a scalar, through all its maps, and the simple type at the end.
    pub fn path(&self, mut ty: TypeId, mut position: usize) -> (Vec<Selector<'_>>, TypeId) {
        let mut path = Vec::new();
        loop {
            ty = match &self[ty] {
                &Type::Array { index, element } => {
                    path.push(Selector::Index(index, (position / self.width(element)) as u64));
                    position %= self.width(element);
                    element
                }
                &Type::Map { key, element } => {
                    path.push(Selector::Key(key));
                    element
                }
                Type::Record(fields) => {
                    let after = fields.partition_point(|_, field| field.1 <= position);
                    let Some((name, field)) = fields.get_index(after - 1) else { break };
                    path.push(Selector::Field(name));
                    position -= field.1;
                    field.0
                }
                _ => break,
            }
        }
        (path, ty)
    }

    /// The type of the scalar at a position.
    pub fn scalar(&mut self, ty: TypeId, position: usize) -> TypeId {
        let (path, end) = self.path(ty, position);
        let key = |step: &Selector| if let Selector::Key(key) = step { Some(*key) } else { None };
        let keys: Vec<TypeId> = path.iter().rev().filter_map(key).collect();
        keys.into_iter().fold(end, |element, key| self.table(key, element))
    }

    /// How a file writes the value that has a code.
    pub fn literal(&self, ty: TypeId, code: u64) -> Expr {
        match &self[ty] {
            Type::Enum(values) => Expr::name(Name::new(&values[code as usize])),
            Type::Range { low, .. } => Expr::number(low + code as i64),
            _ => Expr::new(ExprKind::Bool(code == 1)),
        }
    }

    /// The same for people.
    pub fn value_name(&self, ty: TypeId, code: u64) -> String {
        match &self[ty] {
            Type::Enum(values) => values[code as usize].clone(),
            Type::Range { low, .. } => (low + code as i64).to_string(),
            _ => (code == 1).to_string(),
        }
    }
}
