//! Leaves and tests as maps on bags, with every step of a domain remembered.
//!
//! When solutions must be coherent, a bag holds states of two domains side by side. A program is
//! safe in their product exactly if it is safe in each, so the product is never built.

use super::bags::{Bag, Bags, StateId, States};
use super::domain::{Automaton, Calling, Domain, Lesson, Local};
use super::nodes::{Call, Grammar, LeafId, PieceId, TestId, VarSetId};
use crate::automaton::Watch;
use crate::lang::ProcId;
use crate::run::{Budget, Stop};
use crate::syntax::Span;
use index_vec::define_index_type;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::collections::BTreeSet;

define_index_type! {
    /// `main` in one domain, or a procedure with the state that it started in.
    pub struct ContextId = u32;
}

/// For each context, the states that it is known to return in.
pub type Summaries = FxHashMap<ContextId, Vec<StateId>>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Context {
    domain: usize,
    call: Option<(ProcId, Local)>,
}

pub struct Machine<'g> {
    pub grammar: &'g Grammar<'g>,
    pub bags: Bags,
    /// The statements at which a step has failed.
    pub failures: BTreeSet<Span>,
    domains: Vec<Box<dyn Domain + 'g>>,
    /// The first ones are `main` in each domain.
    contexts: IndexSet<Context, FxBuildHasher>,
    /// `None` is [`StateId::FAILED`].
    states: IndexSet<Option<(ContextId, Local)>, FxBuildHasher>,
    steps: FxHashMap<(PieceId, StateId), [Bag; 2]>,
    entries: FxHashMap<(LeafId, StateId), StateId>,
    returns: FxHashMap<(LeafId, StateId, StateId), Option<StateId>>,
}

impl<'g> Machine<'g> {
    pub fn new(grammar: &'g Grammar, domain: Box<dyn Domain + 'g>) -> Self {
        let mut domains = vec![domain];
        if grammar.style.coherent {
            domains.push(Box::new(Automaton::new(grammar, Watch::Coherence)));
        }
        Machine {
            grammar,
            bags: Bags::default(),
            failures: BTreeSet::new(),
            contexts: (0..domains.len()).map(|domain| Context { domain, call: None }).collect(),
            domains,
            states: [None].into_iter().collect(),
            steps: FxHashMap::default(),
            entries: FxHashMap::default(),
            returns: FxHashMap::default(),
        }
    }

    pub fn state_count(&self) -> usize {
        self.states.len() - 1
    }

    pub fn starts(&mut self) -> Vec<StateId> {
        let mut starts = Vec::new();
        for domain in 0..self.domains.len() {
            let locals = self.domains[domain].starts();
            starts
                .extend(locals.into_iter().map(|local| self.intern(ContextId::new(domain), local)));
        }
        starts
    }

    /// As [`Domain::learn`]. After a run from the state that it gives, call [`Self::forget_steps`].
    pub fn learn(&mut self, lesson: Lesson) -> Option<StateId> {
        let local = self.domains[0].learn(lesson)?;
        Some(self.intern(ContextId::new(0), local))
    }

    pub fn forget_steps(&mut self) {
        self.steps.clear();
    }

    pub fn context(&self, state: StateId) -> ContextId {
        self.locate(state).0
    }

    /// The procedure that a state is in.
    pub fn proc(&self, state: StateId) -> Option<ProcId> {
        self.contexts[self.context(state).index()].call.map(|(proc, _)| proc)
    }

    /// The bags where a test holds and where it fails. If one is failed, both are.
    pub fn split(&mut self, test: TestId, bag: Bag, budget: &Budget) -> Result<[Bag; 2], Stop> {
        let test = &self.grammar.tests[test];
        let [yes, no] = self.through(test.piece, bag, budget)?;
        Ok(if test.negated { [no, yes] } else { [yes, no] })
    }

    /// The bag after a leaf that is not a call.
    pub fn image(&mut self, leaf: LeafId, bag: Bag, budget: &Budget) -> Result<Bag, Stop> {
        Ok(self.through(self.grammar.leaves[leaf].piece, bag, budget)?[0])
    }

    /// The bag after any leaf. For a call, adds the states that the callee starts in to `entries`.
    pub fn run(
        &mut self,
        id: LeafId,
        bag: Bag,
        summaries: &Summaries,
        entries: &mut Vec<StateId>,
        budget: &Budget,
    ) -> Result<Bag, Stop> {
        let bag = self.image(id, bag, budget)?;
        let call = self.grammar.leaves[id].call.as_ref();
        let Some(call) = call.filter(|_| bag != Bag::FAILED) else { return Ok(bag) };
        let mut resumed = Vec::new();
        for caller in States::from_slice(self.bags.states(bag)) {
            let entry = self.enter(id, call, caller, budget)?;
            entries.push(entry);
            for left in summaries.get(&self.context(entry)).into_iter().flatten() {
                resumed.extend(self.resume(id, call, caller, *left, budget)?);
            }
        }
        let resumed = self.bags.of(resumed);
        Ok(self.through(call.after, resumed, budget)?[0])
    }

    /// What callers can use of a state at the end of a procedure.
    pub fn leave(&mut self, proc: ProcId, last: StateId, budget: &Budget) -> Result<StateId, Stop> {
        let (context, last) = self.locate(last);
        let left = self.calling(context, budget)?.leave(proc, last);
        Ok(self.intern(context, left))
    }

    /// The bag with only these variables, if each of its states can get the others back.
    pub fn narrow(&mut self, bag: Bag, vars: VarSetId) -> Option<Bag> {
        let (mut samples, mut narrowed) = (BTreeSet::new(), States::new());
        for state in States::from_slice(self.bags.states(bag)) {
            let (context, local) = self.locate(state);
            let frames = self.domain(context).frames()?;
            samples.insert(frames.sample_of(local)).then_some(())?;
            let local = frames.narrow(local, vars);
            narrowed.push(self.intern(context, local));
        }
        Some(self.bags.of(narrowed))
    }

    /// A bag reached from a narrowed one, with the other variables put back.
    pub fn widen(&mut self, bag: Bag, vars: VarSetId, original: Bag) -> Bag {
        let originals: Vec<_> =
            self.bags.states(original).iter().map(|s| self.locate(*s).1).collect();
        let mut widened = States::new();
        for state in States::from_slice(self.bags.states(bag)) {
            let (context, local) = self.locate(state);
            let local = self.domain(context).frames().and_then(|frames| {
                let is_own = |other: &&Local| frames.sample_of(**other) == frames.sample_of(local);
                let original = *originals.iter().find(is_own)?;
                Some(frames.widen(local, vars, original))
            });
            widened.push(local.map_or(state, |local| self.intern(context, local)));
        }
        self.bags.of(widened)
    }

    fn intern(&mut self, context: ContextId, local: Local) -> StateId {
        StateId::new(self.states.insert_full(Some((context, local))).0)
    }

    fn locate(&self, state: StateId) -> (ContextId, Local) {
        self.states[state.index()].expect("no step is taken from a failure")
    }

    fn domain(&mut self, context: ContextId) -> &mut (dyn Domain + 'g) {
        &mut *self.domains[self.contexts[context.index()].domain]
    }

    fn calling(&mut self, context: ContextId, budget: &Budget) -> Result<&mut dyn Calling, Stop> {
        budget.spend(30 + self.grammar.flow.vars.len() / 8)?;
        self.domain(context).calls().ok_or_else(|| Stop::internal("this domain cannot run calls"))
    }

    fn through(&mut self, piece: PieceId, bag: Bag, budget: &Budget) -> Result<[Bag; 2], Stop> {
        budget.spend(1 + self.bags.len(bag))?;
        match *self.bags.states(bag) {
            [] | [StateId::FAILED] => return Ok([bag; 2]),
            [state] => return self.step(piece, state, budget),
            _ => {}
        }
        let mut sides = [States::new(), States::new()];
        for at in 0..self.bags.len(bag) {
            let ends = self.step(piece, self.bags.states(bag)[at], budget)?;
            if ends[0] == Bag::FAILED {
                return Ok(ends);
            }
            (0..2).for_each(|side| sides[side].extend_from_slice(self.bags.states(ends[side])));
        }
        Ok(sides.map(|states| self.bags.of(states)))
    }

    fn step(&mut self, piece: PieceId, state: StateId, budget: &Budget) -> Result<[Bag; 2], Stop> {
        if let Some(known) = self.steps.get(&(piece, state)) {
            return Ok(*known);
        }
        let ((context, local), grammar) = (self.locate(state), self.grammar);
        let ends = self.domain(context).run(&grammar.pieces[piece], local, budget)?;
        budget.spend(3)?;
        self.failures.extend(ends.failure);
        let bags = ends.exits.map(|locals| {
            let states: States = locals.into_iter().map(|end| self.intern(context, end)).collect();
            if ends.failure.is_some() { Bag::FAILED } else { self.bags.of(states) }
        });
        self.steps.insert((piece, state), bags);
        Ok(bags)
    }

    fn enter(
        &mut self,
        leaf: LeafId,
        call: &Call,
        caller: StateId,
        budget: &Budget,
    ) -> Result<StateId, Stop> {
        if let Some(known) = self.entries.get(&(leaf, caller)) {
            return Ok(*known);
        }
        let (outer, local) = self.locate(caller);
        let local = self.calling(outer, budget)?.enter(call, local);
        let context = Context { call: Some((call.proc, local)), ..self.contexts[outer.index()] };
        let context = ContextId::new(self.contexts.insert_full(context).0);
        let entry = self.intern(context, local);
        self.entries.insert((leaf, caller), entry);
        Ok(entry)
    }

    fn resume(
        &mut self,
        leaf: LeafId,
        call: &Call,
        caller: StateId,
        left: StateId,
        budget: &Budget,
    ) -> Result<Option<StateId>, Stop> {
        budget.spend(1)?;
        if let Some(known) = self.returns.get(&(leaf, caller, left)) {
            return Ok(*known);
        }
        let ((context, local), (_, left_local)) = (self.locate(caller), self.locate(left));
        let resumed = self.calling(context, budget)?.resume(call, local, left_local);
        let resumed = resumed.map(|local| self.intern(context, local));
        self.returns.insert((leaf, caller, left), resumed);
        Ok(resumed)
    }
}
