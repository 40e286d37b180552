//! One moment of a run on a model, and how pieces change it.

use super::SampleId;
use super::spurious_trace::ticks;
use crate::automaton::{Model, Value, Values};
use crate::cfg::{Edge, Flow, Step, assignment, control};
use crate::lang::{StarId, VarId};
use crate::run::{Budget, Stop};
use crate::syntax::Span;
use crate::synth::grammar::nodes::Piece;
use smallvec::SmallVec;

/// Counts stop where the model has no more to say, so a model has finitely many moments.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Moment {
    pub sample: SampleId,
    /// In order. A variable that will not be read may be missing.
    pub values: Vec<(VarId, Value)>,
    /// How often each `*` has been asked, in order.
    pub visits: Vec<(StarId, u32)>,
    /// How many calls have begun.
    pub calls: u32,
}

/// How the one run through a piece ends.
pub(super) enum End {
    /// By which exit, in which moment, and after how much of a trace's time.
    Exit(usize, Moment, usize),
    Blocked,
    Failed(Span),
}

impl Moment {
    pub fn start(sample: SampleId, model: &Model, vars: impl Iterator<Item = VarId>) -> Self {
        let values = vars.map(|var| (var, model.initial(var, 0))).collect();
        Moment { sample, values, visits: Vec::new(), calls: 0 }
    }

    pub fn get(&self, var: VarId) -> Value {
        self.values
            .binary_search_by_key(&var, |pair| pair.0)
            .map_or(Value::SINK, |at| self.values[at].1)
    }

    pub fn set(&mut self, var: VarId, value: Value) {
        match self.values.binary_search_by_key(&var, |pair| pair.0) {
            Ok(at) => self.values[at].1 = value,
            Err(at) => self.values.insert(at, (var, value)),
        }
    }

    pub fn run(
        self,
        flow: &Flow,
        model: &Model,
        piece: &Piece,
        budget: &Budget,
    ) -> Result<End, Stop> {
        budget.spend(2 + self.values.len() / 8)?;
        // Only an assertion has two open edges: it goes on unless the second leads to a failure.
        let mut todo: SmallVec<[(Option<&Edge>, _); 2]> = smallvec::smallvec![(None, (self, 0))];
        while let Some((edge, (mut moment, mut time))) = todo.pop() {
            budget.spend(1)?;
            if let Some(Edge { step: Step::Fail, span, .. }) = edge {
                return Ok(End::Failed(*span));
            }
            if let Some(edge) = edge {
                moment.take(&edge.step, model);
                time += usize::from(ticks(&edge.step));
            }
            let node = edge.map_or(piece.entry, |edge| edge.to);
            if let Some(side) = piece.exits.iter().position(|exit| *exit == node) {
                return Ok(End::Exit(side, moment, time));
            }
            let edges = flow.edges_from(node).map(|edge| &flow.edges[edge]);
            let open: SmallVec<[_; 2]> = edges.filter(|e| moment.allows(&e.step, model)).collect();
            let copies = std::iter::repeat_n((moment, time), open.len());
            todo.extend(open.into_iter().map(Some).zip(copies));
        }
        Ok(End::Blocked)
    }

    fn all(&self, vars: &[VarId]) -> Values {
        vars.iter().map(|var| self.get(*var)).collect()
    }

    fn star(&self, star: StarId, model: &Model) -> Value {
        let at = self.visits.binary_search_by_key(&star, |pair| pair.0);
        model.star(star, at.map_or(0, |at| self.visits[at].1 as usize))
    }

    fn visit(&mut self, star: StarId, model: &Model) {
        let listed = model.stars.get(&star).map_or(0, Vec::len) as u32;
        match self.visits.binary_search_by_key(&star, |pair| pair.0) {
            Ok(at) => self.visits[at].1 = listed.min(self.visits[at].1 + 1),
            Err(at) if listed > 0 => self.visits.insert(at, (star, 1)),
            Err(_) => {}
        }
    }

    #[deny(clippy::wildcard_enum_match_arm)]
    fn allows(&self, step: &Step, model: &Model) -> bool {
        match step {
            Step::Equal { left, right, holds } => (self.get(*left) == self.get(*right)) == *holds,
            Step::Relation { symbol, args, holds } => {
                model.apply(*symbol, &self.all(args)).is_true() == *holds
            }
            Step::Is { var, holds } => self.get(*var).is_true() == *holds,
            Step::Toss { star, holds } => self.star(*star, model).is_true() == *holds,
            assignment!() | control!() => true,
        }
    }

    #[deny(clippy::wildcard_enum_match_arm)]
    fn take(&mut self, step: &Step, model: &Model) {
        match step {
            Step::Copy { to, from } => self.set(*to, self.get(*from)),
            Step::Apply { to, symbol, args } => {
                self.set(*to, model.apply(*symbol, &self.all(args)))
            }
            Step::Set { to, value } => self.set(*to, Value::truth(*value)),
            Step::Havoc { to, star } => {
                self.set(*to, self.star(*star, model));
                self.visit(*star, model);
            }
            Step::Toss { star, .. } => self.visit(*star, model),
            Step::Forget(var) => self.values.retain(|pair| pair.0 != *var),
            Step::Equal { .. } | Step::Relation { .. } | Step::Is { .. } | control!() => {}
        }
    }
}
