//! Applications under maps and axioms.
//!
//! A map is a wire for each cell. If the laws are open, a sample lists only part of its model, and
//! the rest are terms. A search builds those exactly, by Ackermann's reduction: each application
//! that the table lacks is a new value unless an earlier one had the same arguments. A relaxation
//! has only the sink for them all, and drops the runs in which that is too little to go on.

use super::interpretation::Interpretation;
use super::wires::{Wire, Wires};
use crate::automaton::Value;
use crate::lang::theory::{Basic, Form, Pattern};
use crate::lang::{SortId, SymbolId};
use crate::run::{Budget, Stop};
use crate::sat::Lit;
use crate::synth::cegis::sample::Sample;

/// An application that may be missing from the table.
pub struct Built {
    symbol: SymbolId,
    args: Vec<Wire>,
    result: Wire,
}

/// When a pattern matches, and what its variables then are.
type Match = (Lit, Vec<Option<Wire>>);

impl<'a> Interpretation<'a> {
    /// Whether a symbol's table says all that there is to say.
    pub fn is_tabled(&self, symbol: SymbolId) -> bool {
        let (theory, signature) = (&self.problem.theory, &self.problem.symbols[symbol]);
        let mut sorts = signature.args.iter().chain([&signature.result]);
        theory.is_free() || self.exact().is_none() && sorts.all(|s| theory.map(*s).is_none())
    }

    /// The sample, if the terms that it lacks are to be built.
    fn exact(&self) -> Option<&'a Sample> {
        self.sample().filter(|sample| sample.laws.is_open && !self.is_coarse)
    }

    /// The sample, if its sink stands for the terms that it lacks.
    fn coarse(&self) -> Option<&'a Sample> {
        self.sample().filter(|sample| sample.laws.is_open && self.is_coarse)
    }

    pub(super) fn apply_lawfully(
        &mut self,
        wires: &mut Wires,
        symbol: SymbolId,
        args: &[Wire],
        budget: &Budget,
    ) -> Result<Wire, Stop> {
        let (theory, signature) = (&self.problem.theory, &self.problem.symbols[symbol]);
        if theory.map_read_by(symbol).is_some() {
            return Ok(wires.read(args[0], args[1]));
        } else if theory.map_written_by(symbol).is_some() {
            return Ok(wires.write(args[0], args[1], args[2]));
        }
        let name = |(sort, arg): (&SortId, &Wire)| self.as_value(wires, *sort, *arg);
        let args: Vec<Wire> = signature.args.iter().zip(args).map(name).collect();
        let mut rows = Vec::new();
        self.table_rows(wires, symbol, &args, Lit::TRUE, &mut rows, budget)?;
        let mut result = wires.define(rows);
        if let Some(sample) = self.exact() {
            budget.spend(self.built.len())?;
            result = self.beyond_table(wires, sample, symbol, args, result);
        }
        Ok(self.as_cells(wires, signature.result, result))
    }

    /// A wire that names a map of the sample, as that map's cells. Any other stays as it is.
    pub(super) fn as_cells(&self, wires: &mut Wires, sort: SortId, wire: Wire) -> Wire {
        let Some(map) = self.problem.theory.map(sort) else { return wire };
        let Some(sample) = self.sample() else { return self.any_value(wires, sort) };
        let mut options = Vec::new();
        for (value, lit) in wires.cases(wire).iter() {
            let cell = |(index, held): &(Value, Value)| {
                let held = wires.constant(*held);
                (*index, self.as_cells(wires, map.element, held))
            };
            let cells = sample.maps.cells(sort, *value).iter().map(cell).collect();
            options.push((*lit, wires.map(cells)));
        }
        wires.select(options)
    }

    /// The reverse. A map that the sample does not name gets a value that no entry has.
    fn as_value(&self, wires: &mut Wires, sort: SortId, wire: Wire) -> Wire {
        if self.problem.theory.map(sort).is_none() {
            return wire;
        }
        let Some(sample) = self.sample() else { return wires.constant(Value::SINK) };
        let mut options = Vec::new();
        for value in sample.domain(sort) {
            let name = wires.constant(value);
            let cells = self.as_cells(wires, sort, name);
            options.push((wires.equal(wire, cells), name));
        }
        let is_named = wires.sat.any(options.iter().map(|option| option.0));
        options.push((!is_named, wires.constant(sample.sorts.next_idx())));
        wires.select(options)
    }

    fn beyond_table(
        &mut self,
        wires: &mut Wires,
        sample: &Sample,
        symbol: SymbolId,
        args: Vec<Wire>,
        listed: Wire,
    ) -> Wire {
        let (laws, first_term) = (&sample.laws, sample.sorts.next_idx());
        let mut rest = wires.is(listed, Value::SINK);
        let mut options = vec![(!rest, listed)];
        let mut offer = |wires: &mut Wires, when: Lit, wire: Wire| {
            options.push((wires.sat.and(rest, when), wire));
            rest = wires.sat.and(rest, !when);
        };
        let truth = wires.constant(Value::TRUE);
        if laws.has(Basic::Reflexive, symbol) {
            let same = wires.equal(args[0], args[1]);
            offer(wires, same, truth);
        }
        // The terms come after the listed values, in the order of their numbers.
        if laws.has(Basic::Total, symbol) {
            let lower = wires.cases(args[0]);
            for (high, is_high) in wires.cases(args[1]).iter().filter(|case| case.0 > first_term) {
                let below = lower.iter().filter(|low| low.0 < *high).map(|low| low.1);
                let is_below = wires.sat.any(below);
                let holds = wires.sat.and(is_below, *is_high);
                offer(wires, holds, truth);
            }
        }
        for sentence in &laws.sentences {
            let Form::Undoing { destructor, place, .. } = sentence.form else { continue };
            let [term, variable] = sentence.undoing_sides();
            if destructor == symbol && wires.cases(args[place]).iter().any(|c| c.0 > first_term) {
                let start = (Lit::TRUE, vec![None; sentence.bound.len()]);
                for (when, bound) in self.matches(wires, sample, term.parts(), &args, start) {
                    let result = variable.variables().first().and_then(|at| bound[*at]);
                    result.into_iter().for_each(|result| offer(wires, when, result));
                }
            }
        }
        let builds = laws.builds_terms(symbol) && wires.is(listed, Value::SINK) != Lit::FALSE;
        if !builds {
            offer(wires, Lit::TRUE, listed);
            return wires.select(options);
        }
        for earlier in self.built.iter().filter(|built| built.symbol == symbol) {
            let same =
                Vec::from_iter(earlier.args.iter().zip(&args).map(|(a, b)| wires.equal(*a, *b)));
            let same = wires.sat.all(same);
            offer(wires, same, earlier.result);
        }
        let new = wires.constant(first_term + 1 + self.built.len());
        offer(wires, Lit::TRUE, new);
        let result = wires.select(options);
        self.built.push(Built { symbol, args, result });
        result
    }

    /// The ways in which some wires are some patterns, by entries and by the terms built so far.
    fn matches(
        &self,
        wires: &mut Wires,
        sample: &Sample,
        patterns: &[Pattern],
        values: &[Wire],
        start: Match,
    ) -> Vec<Match> {
        let mut ways = vec![start];
        for (pattern, value) in patterns.iter().zip(values) {
            for (when, mut bound) in std::mem::take(&mut ways) {
                let if_equal = |wires: &mut Wires, other: Wire| {
                    let equal = wires.equal(*value, other);
                    Some(wires.sat.and(when, equal)).filter(|when| *when != Lit::FALSE)
                };
                let other = match pattern {
                    Pattern::Bound(at) => *bound[*at].get_or_insert(*value),
                    Pattern::Constant(var, _) => wires.constant(sample.model.initial(*var, 0)),
                    _ => {
                        for (args, result) in self.applications(wires, sample, pattern.head()) {
                            let Some(when) = if_equal(wires, result) else { continue };
                            let start = (when, bound.clone());
                            ways.extend(self.matches(wires, sample, pattern.parts(), &args, start));
                        }
                        continue;
                    }
                };
                ways.extend(if_equal(wires, other).map(|when| (when, bound)));
            }
        }
        ways
    }

    fn applications(
        &self,
        wires: &mut Wires,
        sample: &Sample,
        symbol: Option<SymbolId>,
    ) -> Vec<(Vec<Wire>, Wire)> {
        let mut all = Vec::new();
        for (args, result) in symbol.iter().flat_map(|symbol| &sample.entries[*symbol]) {
            let args = args.iter().map(|arg| wires.constant(*arg)).collect();
            all.push((args, wires.constant(*result)));
        }
        let built = self.built.iter().filter(|built| Some(built.symbol) == symbol);
        all.extend(built.map(|built| (built.args.clone(), built.result)));
        all
    }

    /// Whether a relaxation cannot tell which term a wire holds.
    pub fn is_vague(&self, wires: &mut Wires, sort: SortId, wire: Wire) -> Lit {
        match self.coarse() {
            Some(sample) if sample.laws.map(sort).is_some() => Lit::TRUE,
            Some(sample) if sample.laws.is_open_sort(sort) => wires.is(wire, Value::SINK),
            _ => Lit::FALSE,
        }
    }

    /// Whether a relaxation cannot tell what an application gives.
    pub(super) fn is_in_doubt(&self, wires: &mut Wires, symbol: SymbolId, args: &[Wire]) -> Lit {
        let Some(Sample { laws, .. }) = self.coarse() else { return Lit::FALSE };
        let sorts = &self.problem.symbols[symbol].args;
        let matters = |place: &usize| match laws.map_of(symbol) {
            Some(map) => symbol == map.write && *place == 1,
            None => {
                laws.undone_argument(symbol) == Some(*place)
                    || laws.map(sorts[*place]).is_some()
                    || laws.has(Basic::Reflexive, symbol)
                    || laws.has(Basic::Total, symbol)
            }
        };
        let places = (0..args.len()).filter(matters);
        let vague = Vec::from_iter(places.map(|at| self.is_vague(wires, sorts[at], args[at])));
        wires.sat.any(vague)
    }
}
