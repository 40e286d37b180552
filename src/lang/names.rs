//! What a file declares.

use super::Block;
use crate::syntax::Span;
use index_vec::define_index_type;

define_index_type! { pub struct SortId = u32; }
define_index_type! { pub struct VarId = u32; }
define_index_type! { pub struct SymbolId = u32; }
define_index_type! { pub struct RuleId = u32; }
define_index_type! { pub struct HoleId = u32; }
define_index_type! { pub struct ProcId = u32; }
define_index_type! {
    /// The place of one `*` in the file. All uses of a rule share it.
    pub struct StarId = u32;
}

impl SortId {
    pub const BOOL: Self = Self::from_raw_unchecked(0);
    /// The sort of whatever is declared without one.
    pub const DEFAULT: Self = Self::from_raw_unchecked(1);
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub sort: SortId,
    pub home: Home,
    pub constant: bool,
    pub ghost: bool,
    /// The declaration, or for a hidden variable the application or hole that it serves.
    pub span: Span,
}

impl Variable {
    /// A bool that a printed program declares for its own use.
    pub fn global_bool(name: String) -> Variable {
        let (sort, home, span) = (SortId::BOOL, Home::Global, Span::default());
        Variable { name, sort, home, constant: false, ghost: false, span }
    }

    pub fn is_bool(&self) -> bool {
        self.sort == SortId::BOOL
    }
}

/// Where a variable lives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Home {
    Global,
    /// A parameter, output or local of a procedure.
    Local(ProcId),
    /// Not in the user's text. Like a local, it belongs to the call that is running.
    Hidden,
}

/// A function, or a relation if its result is [`SortId::BOOL`].
#[derive(Clone, Debug)]
pub struct Symbol {
    pub name: String,
    pub args: Vec<SortId>,
    pub result: SortId,
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub name: String,
    pub span: Span,
    pub alts: Vec<Block>,
}

/// A `??` with its defaults filled in.
#[derive(Clone, Debug, Default)]
pub struct Hole {
    pub span: Span,
    /// Includes `write`.
    pub read: Vec<VarId>,
    pub write: Vec<VarId>,
    pub symbols: Vec<SymbolId>,
    pub size: Option<u32>,
    pub straight: bool,
    pub loops: bool,
    /// The hidden variables of its tests: one for each result sort of its functions.
    pub hidden: Vec<VarId>,
}

#[derive(Clone, Debug)]
pub struct Procedure {
    pub name: String,
    pub span: Span,
    pub params: Vec<VarId>,
    pub outputs: Vec<VarId>,
    pub locals: Vec<VarId>,
    pub body: Block,
}

/// The form in which a [`Hole`] lists its names.
pub fn sorted_set<T: Ord>(mut names: Vec<T>) -> Vec<T> {
    names.sort_unstable();
    names.dedup();
    names
}
