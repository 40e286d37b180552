//! Gathers the bits of enums and ranges that a report comes across, to speak of whole values.

use super::{Problem, SymbolId, VarId};
use indexmap::IndexMap;

/// A bit that is never given is false, as it is in a model.
pub struct Readings<'a> {
    problem: &'a Problem,
    /// For each variable or application, one of its bits and those that are set.
    variables: IndexMap<String, (VarId, Vec<VarId>)>,
    results: IndexMap<String, (SymbolId, Vec<SymbolId>)>,
}

impl<'a> Readings<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        Readings { problem, variables: IndexMap::new(), results: IndexMap::new() }
    }

    /// Whether this takes care of the variable: it is a bit, or none of the user's.
    pub fn variable(&mut self, var: VarId, is_set: bool) -> bool {
        let origins = &self.problem.origins;
        let Some((name, _)) = origins.finite_variable(var) else {
            return origins.is_temporary(var);
        };
        self.variables.entry(name).or_insert((var, Vec::new())).1.extend(is_set.then_some(var));
        true
    }

    /// Whether this takes care of the application: it gives a bit.
    pub fn application(&mut self, symbol: SymbolId, args: &[String], is_set: bool) -> bool {
        let gives_bit = self.problem.origins.finite_result(symbol).is_some();
        if gives_bit {
            let entry = self.results.entry(self.problem.application_text(symbol, args));
            entry.or_insert((symbol, Vec::new())).1.extend(is_set.then_some(symbol));
        }
        gives_bit
    }

    /// As in `head = 2` and `op(inst) = LOAD`.
    pub fn equations(&self) -> impl Iterator<Item = String> {
        let origins = &self.problem.origins;
        let variables = self.variables.iter().filter_map(|(name, (var, set))| {
            let (_, finite) = origins.finite_variable(*var)?;
            Some(format!("{name} = {}", finite.value(finite.code(|bit| set.contains(&bit)))))
        });
        let results = self.results.iter().filter_map(|(text, (symbol, set))| {
            let finite = origins.finite_result(*symbol)?;
            Some(format!("{text} = {}", finite.value(finite.code(|bit| set.contains(&bit)))))
        });
        variables.chain(results)
    }
}
