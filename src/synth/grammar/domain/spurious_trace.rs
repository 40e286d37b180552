//! An execution that has no model, told as one model for each moment.
//!
//! This is congruence closure in which an application counts only while variables hold all its
//! values. So a term that is dropped and computed again may come out different, as it may for the
//! automaton.

use crate::automaton::{Model, Value, Values};
use crate::cfg::{Execution, Flow, Step, control};
use crate::lang::{Home, StarId, SymbolId, VarId};
use crate::run::{Budget, Stop};
use fixedbitset::FixedBitSet;
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

struct Application {
    symbol: SymbolId,
    args: Values,
    result: Value,
    time: usize,
}

/// Time goes on with each step that [`ticks`].
pub struct SpuriousTrace {
    parents: IndexVec<Value, Value>,
    /// For each class, the times at which a variable holds it.
    held: IndexVec<Value, FixedBitSet>,
    applications: Vec<Application>,
    initial: Vec<(VarId, Value)>,
    stars: Vec<(StarId, Value)>,
    times: usize,
}

pub(super) fn ticks(step: &Step) -> bool {
    matches!(step, Step::Copy { .. } | Step::Apply { .. } | Step::Havoc { .. })
}

impl SpuriousTrace {
    /// `None` if the execution is contradictory even so. It must make no call.
    #[deny(clippy::wildcard_enum_match_arm)]
    pub fn of(
        flow: &Flow,
        execution: &Execution,
        budget: &Budget,
    ) -> Result<Option<SpuriousTrace>, Stop> {
        let steps = execution.iter().map(|taken| flow.step(*taken));
        let times = 1 + steps.clone().filter(|step| ticks(step)).count();
        budget.spend((flow.vars.len() + times) * (2 + times / 8))?;
        let (parents, held, applications, initial, stars) = Default::default();
        let mut trace = SpuriousTrace { parents, held, applications, initial, stars, times };
        let truths = [trace.fresh(), trace.fresh()];
        truths.iter().for_each(|truth| trace.held[*truth].insert_range(..));
        let mut values: IndexVec<VarId, Value> = flow.vars.iter().map(|_| trace.fresh()).collect();
        trace.initial = values.iter_enumerated().map(|(var, value)| (var, *value)).collect();
        let (mut since, mut time, mut distinct) = (index_vec![0; values.len()], 0, vec![truths]);
        for step in steps {
            let sources: Values = step.sources().iter().map(|var| values[*var]).collect();
            let value = match *step {
                Step::Copy { .. } => sources[0],
                Step::Set { value, .. } => Value::truth(value),
                Step::Relation { holds, .. } | Step::Toss { holds, .. } => Value::truth(holds),
                _ if step.target().is_some() => trace.fresh(),
                Step::Apply { .. }
                | Step::Havoc { .. }
                | Step::Forget(_)
                | Step::Equal { .. }
                | Step::Is { .. }
                | control!() => Value::SINK,
            };
            match *step {
                Step::Apply { symbol, .. } | Step::Relation { symbol, .. } => {
                    trace.held[value].insert(time);
                    trace.applications.push(Application {
                        symbol,
                        args: sources,
                        result: value,
                        time,
                    });
                }
                Step::Havoc { star, .. } | Step::Toss { star, .. } => {
                    trace.stars.push((star, value))
                }
                Step::Equal { holds: true, .. } => trace.merge(sources[0], sources[1]),
                Step::Equal { holds: false, .. } => distinct.push([sources[0], sources[1]]),
                Step::Is { holds, .. } => trace.merge(sources[0], Value::truth(holds)),
                Step::Copy { .. } | Step::Forget(_) | Step::Set { .. } | control!() => {}
            }
            let before = time;
            time += usize::from(ticks(step));
            if let Some(var) = step.target() {
                trace.hold(std::mem::replace(&mut values[var], value), since[var], before);
                since[var] = time;
            }
        }
        values.iter().zip(since).for_each(|(value, since)| trace.hold(*value, since, time));
        trace.close(budget)?;
        trace.initial.retain(|(var, _)| flow.vars[*var].home == Home::Global);
        let is_open_bool = |(var, value): &(VarId, Value)| {
            flow.vars[*var].is_bool() && trace.find(*value) >= Value::FIRST
        };
        trace.initial = trace.initial.iter().copied().filter(|pair| !is_open_bool(pair)).collect();
        let is_feasible = distinct.iter().all(|pair| trace.find(pair[0]) != trace.find(pair[1]));
        Ok(is_feasible.then_some(trace))
    }

    pub(super) fn last_time(&self) -> usize {
        self.times - 1
    }

    /// Of rival applications it has the one that counts then, or else the next to be made.
    pub(super) fn model_at(&self, time: usize) -> Model {
        let mut model = Model::default();
        model.initial.extend(self.initial.iter().map(|(var, term)| ((*var, 0), self.find(*term))));
        for (star, term) in &self.stars {
            model.stars.entry(*star).or_default().push(self.find(*term));
        }
        let counting = self.applications.iter().filter(|made| self.lifetime(made).contains(time));
        for made in counting.chain(self.applications.iter().filter(|made| made.time >= time)) {
            model.table.entry(self.key(made)).or_insert(self.find(made.result));
        }
        model
    }

    fn fresh(&mut self) -> Value {
        self.held.push(FixedBitSet::with_capacity(self.times));
        self.parents.push(self.parents.next_idx())
    }

    fn find(&self, mut term: Value) -> Value {
        while self.parents[term] != term {
            term = self.parents[term];
        }
        term
    }

    fn hold(&mut self, term: Value, from: usize, to: usize) {
        let class = self.find(term);
        self.held[class].insert_range(from..to + 1);
    }

    /// The older term stays the root, so the truth values name their classes.
    fn merge(&mut self, left: Value, right: Value) {
        let (left, right) = (self.find(left), self.find(right));
        let (kept, gone) = (left.min(right), left.max(right));
        self.parents[gone] = kept;
        let times = self.held[gone].clone();
        self.held[kept] |= times;
    }

    fn key(&self, made: &Application) -> (SymbolId, Values) {
        (made.symbol, made.args.iter().map(|arg| self.find(*arg)).collect())
    }

    fn lifetime(&self, made: &Application) -> FixedBitSet {
        let mut times = self.held[self.find(made.result)].clone();
        made.args.iter().for_each(|arg| times &= &self.held[self.find(*arg)]);
        times
    }

    fn close(&mut self, budget: &Budget) -> Result<(), Stop> {
        loop {
            let (mut rivals, mut merges) = (FxHashMap::<_, Vec<_>>::default(), Vec::new());
            for made in &self.applications {
                let (result, times) = (self.find(made.result), self.lifetime(made));
                let earlier: &mut Vec<(Value, FixedBitSet)> =
                    rivals.entry(self.key(made)).or_default();
                budget.spend((3 + earlier.len()) * (1 + self.times / 512))?;
                let meets =
                    |other: &&(_, FixedBitSet)| other.0 != result && !other.1.is_disjoint(&times);
                merges.extend(earlier.iter().filter(meets).map(|other| (other.0, result)));
                earlier.push((result, times));
            }
            if merges.is_empty() {
                return Ok(());
            }
            merges.into_iter().for_each(|(left, right)| self.merge(left, right));
        }
    }
}
