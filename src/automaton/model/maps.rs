//! Maps as values. A model gives the cells of its own maps as entries of `read`, and a run makes
//! more by writing. Two maps are the same value exactly if they have the same cells.

use super::{Model, Value};
use crate::lang::SortId;
use crate::lang::theory::MapSort;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// By index, without those that hold the sink. So the sink of a map sort has none.
pub type Cells = Rc<[(Value, Value)]>;

#[derive(Clone)]
pub struct Maps {
    cells: FxHashMap<(SortId, Value), Cells>,
    values: FxHashMap<(SortId, Cells), Value>,
    unused: Value,
}

impl Maps {
    pub fn of(sorts: &[MapSort], model: &Model) -> Maps {
        let (cells, values) = Default::default();
        let mut maps = Maps { cells, values, unused: Value::FIRST };
        if sorts.is_empty() {
            return maps;
        }
        maps.unused = model.unused();
        for map in sorts {
            maps.values.insert((map.sort, Cells::default()), Value::SINK);
            let reads = model.table.iter().filter(|e| e.0.0 == map.read && *e.1 != Value::SINK);
            let mut reads: Vec<_> = reads.map(|((_, at), value)| (at[0], at[1], *value)).collect();
            reads.sort_unstable();
            for own in reads.chunk_by(|one, other| one.0 == other.0) {
                let cells: Cells = own.iter().map(|read| (read.1, read.2)).collect();
                maps.values.entry((map.sort, cells.clone())).or_insert(own[0].0);
                maps.cells.insert((map.sort, own[0].0), cells);
            }
        }
        maps
    }

    pub fn cells(&self, sort: SortId, map: Value) -> &[(Value, Value)] {
        self.cells.get(&(sort, map)).map_or(&[], |cells| cells)
    }

    /// The one value that stands for all maps with the cells of this one.
    pub fn canonical(&self, sort: SortId, map: Value) -> Value {
        self.cells
            .get(&(sort, map))
            .map_or(Value::SINK, |cells| self.values[&(sort, cells.clone())])
    }

    pub fn read(&self, sort: SortId, map: Value, index: Value) -> Value {
        let cells = self.cells(sort, map);
        cells.binary_search_by_key(&index, |cell| cell.0).map_or(Value::SINK, |at| cells[at].1)
    }

    pub fn write(&mut self, sort: SortId, map: Value, index: Value, value: Value) -> Value {
        let mut cells = self.cells(sort, map).to_vec();
        cells.retain(|cell| cell.0 != index);
        if value != Value::SINK {
            cells.insert(cells.partition_point(|cell| cell.0 < index), (index, value));
        }
        self.with_cells(sort, cells.into())
    }

    pub fn with_cells(&mut self, sort: SortId, cells: Cells) -> Value {
        *self.values.entry((sort, cells.clone())).or_insert_with(|| {
            self.cells.insert((sort, self.unused), cells);
            self.unused += 1;
            self.unused - 1
        })
    }

    /// An index at which two maps differ.
    pub fn difference(&self, sort: SortId, maps: [Value; 2]) -> Option<Value> {
        let indices = maps.iter().flat_map(|map| self.cells(sort, *map)).map(|cell| cell.0);
        indices.filter(|at| self.read(sort, maps[0], *at) != self.read(sort, maps[1], *at)).min()
    }

    /// What `read` or `write` gives.
    pub fn apply(&mut self, sort: SortId, args: &[Value]) -> Value {
        match *args {
            [map, index, value] => self.write(sort, map, index, value),
            _ => self.read(sort, args[0], args[1]),
        }
    }
}
