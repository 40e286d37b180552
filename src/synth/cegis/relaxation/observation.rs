//! What gaps can tell of a sample: the part that they can generate, up to isomorphism.
//!
//! The sink counts as a named element. That tells a gap more than it could find out, which only
//! weakens a relaxation.

use crate::automaton::{Value, Values};
use crate::lang::theory::Form;
use crate::lang::{SortId, SymbolId, sorted_set};
use crate::run::{Budget, Stop};
use crate::synth::cegis::sample::Sample;
use crate::synth::cegis::template::{GapId, Template};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

/// Stands for a result that can be compared with variables, and equals none of them.
const FOREIGN: u32 = u32::MAX;

/// A map that a gap is shown counts as one more function. This is an entry of one, with a number
/// for the map that no symbol has, and the sort of its elements.
pub type Cell = (usize, SortId, (Values, Value));

pub struct Observation {
    /// Equal for two lists of roots just if what they generate is isomorphic.
    pub shape: Vec<u32>,
    /// In canonical order, from the sink and true.
    pub elements: IndexSet<Value, FxBuildHasher>,
    /// The sorts whose sink may be held or computed.
    pub sinks: Vec<SortId>,
}

impl Observation {
    pub fn new(
        template: &Template,
        gaps: &[GapId],
        sample: &Sample,
        roots: &[(SortId, Value)],
        cells: &[Cell],
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let (symbols, storable) = powers(template, gaps);
        let result_sort = |symbol: &SymbolId| template.problem.symbols[*symbol].result;
        let mut elements: IndexSet<Value, _> = [Value::SINK, Value::TRUE].into_iter().collect();
        let mut shape: Vec<u32> =
            roots.iter().map(|root| elements.insert_full(root.1).0 as u32).collect();
        let mut waiting = Vec::new();
        for symbol in &symbols {
            let head = (symbol.index(), result_sort(symbol));
            waiting.extend(sample.entries[*symbol].iter().map(|entry| (head, entry)));
        }
        let filled = cells.iter().filter(|cell| cell.2.1 != Value::SINK);
        waiting.extend(filled.map(|(map, sort, entry)| ((*map, *sort), entry)));
        loop {
            budget.spend(5 + roots.len() / 4 + waiting.len())?;
            let mut ready = Vec::new();
            waiting.retain(|(symbol, (args, result))| {
                let numbers = args.iter().map(|arg| Some(elements.get_index_of(arg)? as u32));
                let Some(numbers) = numbers.collect::<Option<Vec<u32>>>() else { return true };
                ready.push((*symbol, numbers, *result));
                false
            });
            if ready.is_empty() {
                break;
            }
            ready.sort_unstable();
            for ((symbol, sort), args, result) in ready {
                let number = match elements.get_index_of(&result) {
                    Some(known) => known as u32,
                    None if storable.contains(&sort) => elements.insert_full(result).0 as u32,
                    None if roots.contains(&(sort, Value::SINK)) => FOREIGN,
                    None => continue,
                };
                shape.extend([symbol as u32].into_iter().chain(args).chain([number]));
            }
        }
        let held = roots.iter().filter(|root| root.1 == Value::SINK).map(|root| root.0);
        let sinks = held.chain(symbols.iter().map(result_sort)).chain(cells.iter().map(|c| c.1));
        let sinks = sorted_set(sinks.collect());
        Ok(Observation { shape, elements, sinks })
    }

    /// The numbers of the elements that a variable of this sort may be given.
    pub fn options(&self, sample: &Sample, sort: SortId) -> Vec<usize> {
        let is_option = |number: &usize| match self.elements[*number] {
            Value::SINK => sort == SortId::BOOL || self.sinks.contains(&sort),
            value => sample.sorts[value] == sort,
        };
        (0..self.elements.len()).filter(is_option).collect()
    }
}

/// The symbols that gaps may apply, and the sorts of the results that they can build on.
fn powers(template: &Template, gaps: &[GapId]) -> (Vec<SymbolId>, Vec<SortId>) {
    let (mut symbols, mut storable) = (Vec::new(), Vec::new());
    for gap in gaps.iter().map(|gap| &template.gaps[*gap]) {
        symbols.extend(&gap.symbols);
        storable.extend(gap.write.iter().map(|var| template.sort(*var)));
        // A rule may nest terms.
        let nested = gap.symbols.iter().filter(|_| gap.hole.is_none());
        storable.extend(nested.map(|symbol| template.problem.symbols[*symbol].result));
    }
    // An equation that undoes a function may look at more than that function's entries.
    for sentence in &template.laws.sentences {
        if let Form::Undoing { destructor, .. } = sentence.form
            && symbols.contains(&destructor)
            && sentence.body.symbols().count() > 2
        {
            symbols.extend(sentence.body.symbols());
            storable
                .extend(sentence.body.symbols().map(|own| template.problem.symbols[own].result));
        }
    }
    symbols.retain(|symbol| template.laws.map_of(*symbol).is_none());
    symbols.sort_unstable();
    symbols.dedup();
    storable.sort_unstable();
    storable.dedup();
    (symbols, storable)
}
