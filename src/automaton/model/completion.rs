//! Fills up the table that a solver found, so that the sink breaks no law. Nothing trusts this:
//! the result is checked.

use super::{Maps, Model, Value, Values};
use crate::lang::theory::{Basic, Form, Laws, MapSort};
use crate::lang::{Problem, SortId, SymbolId};
use crate::run::{Budget, Stop};
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::smallvec;
use std::collections::BTreeMap;

impl Model {
    /// From a model that lists the entries of `write` as those of any function, and has no sink.
    pub fn completed(
        mut self,
        problem: &Problem,
        laws: &Laws,
        budget: &Budget,
    ) -> Result<Model, Stop> {
        budget.spend((2 + laws.maps.len()) * 4 * self.table.len())?;
        laws.maps.iter().try_for_each(|map| self.carry_reads(map, budget))?;
        // Where a sort has no room for the sink, one of its values takes that part.
        let domains = self.domains(problem);
        let mut sinks = FxHashMap::default();
        for sort in laws.searched_sorts.iter().filter(|sort| laws.map(**sort).is_none()) {
            sinks.extend(domains[*sort].get(1).map(|value| (*sort, *value)));
        }
        for enumeration in &laws.enumerations {
            sinks.insert(enumeration.sort, self.apply(enumeration.values[0], &[]));
        }
        let sunk = |sort, value| if sinks.get(&sort) == Some(&value) { Value::SINK } else { value };
        self = self.renamed(problem, sunk);
        for map in &laws.maps {
            let maps = Maps::of(std::slice::from_ref(map), &self);
            let alike = |sort, own| if sort == map.sort { maps.canonical(sort, own) } else { own };
            self = self.renamed(problem, alike);
        }
        laws.maps.iter().rev().for_each(|map| self.drop_written_maps(problem, map));
        let domains = self.domains(problem);
        // In this order each keeps what those before it have made true.
        for basic in
            [Basic::Idempotent, Basic::Reflexive, Basic::Total, Basic::Transitive].into_iter()
        {
            for sentence in laws.sentences.iter().filter(|sentence| !sentence.is_searched) {
                if let Form::Named(own, symbol) = sentence.form
                    && own == basic
                {
                    self.fill(basic, symbol, &domains[sentence.bound[0]], budget)?;
                }
            }
        }
        Ok(self)
    }

    /// Gives each map the cells that writes at other indices leave it, and forgets the writes.
    fn carry_reads(&mut self, map: &MapSort, budget: &Budget) -> Result<(), Stop> {
        let mut links: FxHashMap<Value, Vec<(Value, Value)>> = FxHashMap::default();
        for ((_, args), written) in self.table.extract_if(|key, _| key.0 == map.write) {
            links.entry(written).or_default().push((args[0], args[1]));
            links.entry(args[0]).or_default().push((written, args[1]));
        }
        let reads = self.table.iter().filter(|entry| entry.0.0 == map.read);
        let mut todo: Vec<_> = reads.map(|((_, at), value)| (at[0], at[1], *value)).collect();
        todo.sort_unstable();
        while let Some((from, index, value)) = todo.pop() {
            for (to, _) in links.get(&from).into_iter().flatten().filter(|link| link.1 != index) {
                budget.spend(2)?;
                self.table.entry((map.read, smallvec![*to, index])).or_insert_with(|| {
                    todo.push((*to, index, value));
                    value
                });
            }
        }
        Ok(())
    }

    /// Keeps the cells of only those maps that a run can get without writing.
    fn drop_written_maps(&mut self, problem: &Problem, map: &MapSort) {
        let reads: Vec<_> = self.table.extract_if(|key, _| key.0 == map.read).collect();
        let held = &self.domains(problem)[map.sort];
        let is_held = |read: &((_, Values), _)| held.binary_search(&read.0.1[0]).is_ok();
        self.table.extend(reads.into_iter().filter(is_held));
    }

    fn fill(
        &mut self,
        basic: Basic,
        symbol: SymbolId,
        domain: &[Value],
        budget: &Budget,
    ) -> Result<(), Stop> {
        budget.spend(domain.len() + self.table.len())?;
        let mut pairs = Vec::new();
        match basic {
            Basic::Idempotent if self.apply(symbol, &[Value::SINK]) != Value::SINK => {
                for value in domain {
                    self.table.entry((symbol, smallvec![*value])).or_insert(*value);
                }
            }
            Basic::Reflexive => pairs.extend(domain.iter().map(|value| [*value; 2])),
            Basic::Total => {
                let order = linear_order(domain, &self.successors(symbol));
                pairs.extend(order.windows(2).map(|pair| [pair[0], pair[1]]));
            }
            Basic::Transitive => {
                let successors = self.successors(symbol);
                for (from, first) in &successors {
                    let (mut reached, mut next) = (IndexSet::<Value>::from_iter(first.clone()), 0);
                    while let Some(value) = reached.get_index(next) {
                        let further = successors.get(value).map_or(&[][..], Vec::as_slice);
                        budget.spend(4 + further.len() / 4)?;
                        reached.extend(further);
                        next += 1;
                    }
                    pairs.extend(reached.into_iter().map(|to| [*from, to]));
                }
            }
            _ => {}
        }
        self.table.extend(pairs.iter().map(|pair| ((symbol, pair[..].into()), Value::TRUE)));
        Ok(())
    }

    /// Of a relation on pairs, sorted.
    pub(super) fn successors(&self, symbol: SymbolId) -> BTreeMap<Value, Vec<Value>> {
        let mut successors: BTreeMap<Value, Vec<Value>> = BTreeMap::new();
        for ((_, pair), _) in self.table.iter().filter(|e| e.0.0 == symbol && e.1.is_true()) {
            successors.entry(pair[0]).or_default().push(pair[1]);
        }
        successors.values_mut().for_each(|values| values.sort_unstable());
        successors
    }

    /// The values of each sort, sorted, and so from the sink.
    pub fn domains(&self, problem: &Problem) -> index_vec::IndexVec<SortId, Vec<Value>> {
        let mut domains = index_vec::index_vec![vec![Value::SINK]; problem.sorts.len()];
        self.renamed(problem, |sort, value| {
            domains[sort].push(value);
            value
        });
        domains.into_iter().map(crate::lang::sorted_set).collect()
    }
}

/// The values, each before its successors if there is no cycle.
fn linear_order(domain: &[Value], successors: &BTreeMap<Value, Vec<Value>>) -> Vec<Value> {
    let (mut order, mut seen) = (Vec::new(), FxHashSet::default());
    let mut todo: Vec<(Value, bool)> = domain.iter().map(|value| (*value, false)).collect();
    while let Some((value, is_done)) = todo.pop() {
        if is_done {
            order.push(value);
        } else if seen.insert(value) {
            todo.push((value, true));
            todo.extend(successors.get(&value).into_iter().flatten().map(|next| (*next, false)));
        }
    }
    order.reverse();
    order
}
