//! Calls in the backward fixpoint, by summaries that are made on demand.
//!
//! A *context* asks from which states a body can fail, or from which it can return in a given
//! set. Every call that asks the same shares the answer, so recursion ends in a fixpoint, and a
//! chain of calls costs its length. Selectors are the same in every frame: a body is chosen once.

use super::Backward;
use super::items::{ItemId, Why};
use super::known::{Heads, Known};
use crate::abstraction::{Bit, Rules};
use crate::bdd::Bdd;
use crate::cfg::{EdgeId, Fragment, NodeId, Step};
use crate::lang::ProcId;
use crate::run::Stop;
use index_vec::define_index_type;

use std::collections::BTreeMap;

define_index_type! { pub struct ContextId = u32; }

impl ContextId {
    pub const MAIN: Self = Self::from_raw_unchecked(0);

    pub fn failing(proc: ProcId) -> Self {
        Self::new(proc.index() + 1)
    }
}

pub struct Context {
    pub body: Fragment,
    /// `None` where the question is failure.
    pub returns_in: Option<Bdd>,
    pub arrivals: BTreeMap<NodeId, Vec<ItemId>>,
    pub heads: Heads,
    pub entry: Known,
    callers: Vec<Caller>,
}

#[derive(Clone)]
struct Caller {
    context: ContextId,
    edge: EdgeId,
    /// What must hold of the caller's own bits before the call.
    condition: Bdd,
    next: Option<ItemId>,
}

impl Backward<'_> {
    fn open(&mut self, body: Fragment, returns_in: Option<Bdd>) -> Result<ContextId, Stop> {
        let entry = Known::new(self.m, body.entry, self.m.constant(true), &self.programs)?;
        let (arrivals, heads, callers) = Default::default();
        Ok(self.contexts.push(Context { body, returns_in, arrivals, heads, entry, callers }))
    }

    pub(super) fn seed_failures(&mut self) -> Result<(), Stop> {
        let flow = self.outline.flow;
        for body in [flow.main].into_iter().chain(flow.routines.iter().map(|routine| routine.body))
        {
            self.open(body, None)?;
        }
        for context in self.contexts.indices() {
            let Fragment { entry, exit } = self.contexts[context].body;
            for edge in self.outline.edges_between(entry, exit) {
                let condition = self.m.constant(true);
                match flow.edges[edge].step {
                    Step::Fail => {
                        let failure = self.items.add(condition, None, Why::Edge(edge, None))?;
                        self.post(context, flow.edges[edge].from, failure);
                    }
                    Step::Call { proc, .. } => {
                        let caller = Caller { context, edge, condition, next: None };
                        self.contexts[ContextId::failing(proc)].callers.push(caller);
                    }
                    _ => {}
                }
            }
        }
        Ok(())
    }

    /// The items before a call, as far as they are known. The rest arrive in later passes.
    pub(super) fn call(
        &mut self,
        edge: EdgeId,
        after: &[ItemId],
        rules: &Rules,
    ) -> Result<Vec<ItemId>, Stop> {
        let Step::Call { proc, .. } = self.outline.flow.edges[edge].step else {
            return Ok(Vec::new());
        };
        let mut before = Vec::new();
        for id in after {
            let both = self.effects.along(edge).before(self.m, &self.items[*id].bdd)?;
            for (condition, exit) in self.separate(&both, rules)? {
                let callee = self.returning(proc, exit)?;
                let caller = Caller { context: self.current, edge, condition, next: Some(*id) };
                for inner in self.contexts[callee].entry.pieces.clone() {
                    before.extend(self.through(&caller, inner, rules)?);
                }
                self.contexts[callee].callers.push(caller);
            }
        }
        self.items.rejoin(self.outline.flow.edges[edge].from, before)
    }

    /// Writes a function of the caller's bits and of shadows as a sum of products of one function
    /// of each. The second is given over the callee's own bits.
    fn separate(&self, both: &Bdd, rules: &Rules) -> Result<Vec<(Bdd, Bdd)>, Stop> {
        let (m, bits) = (self.m, self.bits);
        let in_callee = |bit| match bit {
            Bit::Fact(fact) => rules.unshadowed(fact).map(Bit::Fact),
            Bit::Bool(var) => rules.moves.shadowed(var).map(Bit::Bool),
            Bit::Selector(_) => None,
        };
        let (mut products, mut rest) = (Vec::new(), both.clone());
        while let Some(path) = m.pick(&rest, |level| bits.is_fact(level)) {
            let exit = bits.fix(m, both, |bit| {
                let on_path = path.binary_search_by_key(&bits.level(bit), |(level, _)| *level);
                in_callee(bit)
                    .is_none()
                    .then(|| on_path.map_or(matches!(bit, Bit::Fact(_)), |at| path[at].1))
            })?;
            for exit in m.disjuncts(&exit)? {
                let otherwise =
                    bits.exists(m, &m.minus(&exit, both)?, |bit| in_callee(bit).is_some())?;
                let condition = m.not(&otherwise)?;
                rest = m.minus(&rest, &m.and(&condition, &exit)?)?;
                let own =
                    |level| in_callee(bits.meanings[level]).map(|bit| bits.var(m, bit)).transpose();
                products.push((condition, m.rewrite(&exit, own)?));
            }
        }
        Ok(products)
    }

    fn returning(&mut self, proc: ProcId, exit: Bdd) -> Result<ContextId, Stop> {
        if let Some(context) = self.returning.get(&(proc, exit.clone())) {
            return Ok(*context);
        }
        let body = self.outline.flow.routines[proc].body;
        let context = self.open(body, Some(exit.clone()))?;
        self.returning.insert((proc, exit.clone()), context);
        let item = self.items.add(exit, None, Why::Reach(body.exit, None))?;
        self.post(context, body.exit, item);
        Ok(context)
    }

    /// Takes in the items that have reached the entry of the current context, and tells its callers.
    pub(super) fn enter(&mut self, items: Vec<ItemId>, rules: &Rules) -> Result<(), Stop> {
        let context = &mut self.contexts[self.current];
        let new = context.entry.admit(self.m, self.bits, &mut self.items, items)?;
        for caller in if new.is_empty() { Vec::new() } else { context.callers.clone() } {
            for inner in &new {
                let item = self.through(&caller, *inner, rules)?;
                self.post(caller.context, self.outline.flow.edges[caller.edge].from, item);
            }
        }
        Ok(())
    }

    /// The caller's states from which the callee can start in an item.
    fn through(
        &mut self,
        caller: &Caller,
        inner: ItemId,
        rules: &Rules,
    ) -> Result<Option<ItemId>, Stop> {
        let (m, bits, moves) = (self.m, self.bits, rules.moves);
        let transfer = self.effects.entering(caller.edge);
        let unset = |bit| transfer.update(bits.level(bit)).is_none();
        let is_fresh_bool =
            |bit| matches!(bit, Bit::Bool(var) if !moves.is_global(var) && unset(bit));
        let start = bits.exists(m, &self.items[inner].bdd, is_fresh_bool)?;
        let before = m.rewrite(&start, |level| {
            let is_lost = matches!(bits.meanings[level], Bit::Fact(fact) if !rules.survives(moves.entering(caller.edge), fact));
            Ok(transfer.update(level).cloned().or_else(|| is_lost.then(|| m.constant(false))))
        })?;
        let why = Why::Call { edge: caller.edge, inner, next: caller.next };
        self.items.add(m.and(&caller.condition, &before)?, caller.next, why)
    }
}
