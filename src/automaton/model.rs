//! One meaning of the functions, with starting values and the environment's choices.

mod completion;
mod lawful;
mod maps;
mod table;

pub use maps::Maps;
pub use table::{Held, Row, Table, all_tuples};

use crate::lang::{Problem, SortId, StarId, Stmt, StmtKind, SymbolId, VarId};
use index_vec::define_index_type;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

define_index_type! {
    /// An element of a model, or a truth value. Values of different sorts are never compared.
    pub struct Value = u32;
}

pub type Values = SmallVec<[Value; 4]>;

impl Value {
    /// What a model gives wherever it lists nothing. As a truth value it is false.
    pub const SINK: Self = Self::from_raw_unchecked(0);
    pub const TRUE: Self = Self::from_raw_unchecked(1);
    /// The first value of data that is not the sink.
    pub const FIRST: Self = Self::from_raw_unchecked(2);

    pub fn truth(holds: bool) -> Self {
        if holds { Self::TRUE } else { Self::SINK }
    }

    pub fn is_true(self) -> bool {
        self == Self::TRUE
    }
}

/// Total and finite. It fixes the run of every program of a grammar, not only of one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Model {
    /// By variable and call. Globals have call 0; calls count from 1 in the order they begin.
    pub initial: FxHashMap<(VarId, u32), Value>,
    /// Functions and relations, and the cells of maps.
    pub table: FxHashMap<(SymbolId, Values), Value>,
    /// What each `*` gives on each visit. One inside an assertion always gives its first value,
    /// since an execution does not show the visits on which the assertion held.
    pub stars: FxHashMap<StarId, Vec<Value>>,
}

impl Model {
    pub fn initial(&self, var: VarId, call: u32) -> Value {
        self.initial.get(&(var, call)).copied().unwrap_or(Value::SINK)
    }

    pub fn apply(&self, symbol: SymbolId, args: &[Value]) -> Value {
        self.table.get(&(symbol, Values::from_slice(args))).copied().unwrap_or(Value::SINK)
    }

    pub fn star(&self, star: StarId, visit: usize) -> Value {
        self.stars.get(&star).and_then(|values| values.get(visit)).copied().unwrap_or(Value::SINK)
    }

    /// A value that is greater than all that it has.
    pub fn unused(&self) -> Value {
        let entries = self.table.iter().flat_map(|((_, args), result)| args.iter().chain([result]));
        let values = self.initial.values().chain(entries).chain(self.stars.values().flatten());
        values.copied().fold(Value::TRUE, Value::max) + 1
    }

    /// With other values, and without the variables that the problem does not have.
    pub fn renamed(
        &self,
        problem: &Problem,
        mut rename: impl FnMut(SortId, Value) -> Value,
    ) -> Model {
        let mut renamed = Model::default();
        for (cell, value) in &self.initial {
            if let Some(var) = problem.vars.get(cell.0) {
                renamed.initial.insert(*cell, rename(var.sort, *value));
            }
        }
        for ((id, args), value) in &self.table {
            let symbol = &problem.symbols[*id];
            let args =
                symbol.args.iter().zip(args).map(|(sort, arg)| rename(*sort, *arg)).collect();
            renamed.table.insert((*id, args), rename(symbol.result, *value));
        }
        let havoc = |stmt: &Stmt| {
            let StmtKind::Havoc(var, star) = stmt.kind else { return None };
            Some((star, problem.vars[var].sort))
        };
        let havocs: FxHashMap<StarId, SortId> =
            problem.statements(problem.bodies()).into_iter().filter_map(havoc).collect();
        for (star, values) in &self.stars {
            let sort = havocs.get(star).copied().unwrap_or(SortId::BOOL);
            renamed.stars.insert(*star, values.iter().map(|value| rename(sort, *value)).collect());
        }
        renamed
    }
}
