//! The delete relaxation: how far one example is from its goals, if no value were ever overwritten.

use crate::automaton::Value;
use crate::cfg::alphabet::Alphabet;
use crate::synth::cegis::sample::Sample;
use fixedbitset::FixedBitSet;
use index_vec::{IndexVec, index_vec};

/// The entries of a sample that a hole can apply and store.
pub struct Recipes<'a> {
    entries: Vec<(&'a [Value], Value)>,
    /// For each value, the entries that take it, once for each time.
    uses: IndexVec<Value, Vec<usize>>,
}

/// The values on the way to some goals: those that are yet to be computed, and those that are held.
pub struct Needs {
    pub missing: FixedBitSet,
    pub used: FixedBitSet,
}

impl<'a> Recipes<'a> {
    pub fn new(alphabet: Alphabet, sample: &'a Sample) -> Self {
        let mut recipes = Recipes { entries: vec![], uses: index_vec![vec![]; sample.sorts.len()] };
        for symbol in &alphabet.hole.symbols {
            let sort = alphabet.problem.symbols[*symbol].result;
            if !alphabet.hole.write.iter().any(|var| alphabet.sort(*var) == sort) {
                continue;
            }
            for (args, result) in &sample.entries[*symbol] {
                args.iter().for_each(|arg| recipes.uses[*arg].push(recipes.entries.len()));
                recipes.entries.push((args, *result));
            }
        }
        recipes
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// `None` if a wanted value cannot be computed. The sink and the truth values are at hand.
    pub fn needs(&self, held: impl Iterator<Item = Value>, wanted: &[Value]) -> Option<Needs> {
        let none = FixedBitSet::with_capacity(self.uses.len());
        let (mut known, mut needs) = (none.clone(), Needs { missing: none.clone(), used: none });
        known.extend(held.chain([Value::SINK, Value::TRUE]).map(Value::index));
        let (mut todo, mut makers) = (wanted.to_vec(), None);
        while let Some(value) = todo.pop() {
            if known[value.index()] {
                needs.used.insert(value.index());
            } else if !needs.missing.put(value.index()) {
                let makers = makers.get_or_insert_with(|| self.makers(&known));
                todo.extend(self.entries[makers[value]?].0);
            }
        }
        Some(needs)
    }

    /// For each value that can be computed, the last entry of one of its shallowest terms.
    fn makers(&self, known: &FixedBitSet) -> IndexVec<Value, Option<usize>> {
        let unknown = |args: &[Value]| args.iter().filter(|arg| !known[arg.index()]).count();
        let mut waiting: Vec<usize> = self.entries.iter().map(|entry| unknown(entry.0)).collect();
        let mut ready: Vec<usize> = (0..waiting.len()).filter(|at| waiting[*at] == 0).collect();
        let mut makers = index_vec![None; self.uses.len()];
        let mut next = 0;
        while let Some(&entry) = ready.get(next) {
            next += 1;
            let result = self.entries[entry].1;
            if known[result.index()] || makers[result].is_some() {
                continue;
            }
            makers[result] = Some(entry);
            for user in &self.uses[result] {
                waiting[*user] -= 1;
                if waiting[*user] == 0 {
                    ready.push(*user);
                }
            }
        }
        makers
    }
}
