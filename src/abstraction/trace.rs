//! An execution of one call on the explicit automaton, and the rules that it teaches.
//!
//! A *goal* is a fact that was true at some point and should have been derived. Unwinding the
//! execution traces each goal back to the start, and learns a rule wherever it was produced.

use super::premises::premises;
use super::rules::Body;
use super::{FactId, MoveId, Moves, Rules};
use crate::automaton::{Fact, Facts, Mark, State, Verdict, Watch};
use crate::cfg::{EdgeId, Execution, Move, Step};
use crate::lang::VarId;
use crate::run::{Budget, Stop};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::cell::RefCell;
use std::rc::Rc;

/// The work of a step includes so many changes to the facts.
const FEW_CHANGES: usize = 16;
/// The variables that each call makes room for before it touches them.
const MOST_VARS_PER_CALL: usize = 128;

#[derive(Clone)]
struct Taken {
    edge: EdgeId,
    before: Mark,
    callee: Option<Rc<Activation>>,
}

/// A call that has returned. Calls that start alike share one, so a trace can stand for an
/// execution exponentially longer than itself.
pub struct Activation {
    entry: State,
    steps: Vec<Taken>,
    exit: State,
    length: usize,
    /// The goals at its end that were traced back, and all that they needed on entry.
    traced: RefCell<(FxHashSet<FactId>, Vec<FactId>)>,
}

pub struct Trace<'a> {
    moves: &'a Moves<'a>,
    budget: &'a Budget,
    facts: Facts,
    entry: State,
    steps: Vec<Taken>,
    /// Each with the number of steps after which it holds, in order.
    goals: Vec<(usize, FactId)>,
}

impl<'a> Trace<'a> {
    pub fn new(moves: &'a Moves<'a>, entry: State, budget: &'a Budget) -> Result<Self, Stop> {
        // Calls may nest as deep as there are procedures, and each touches few of the variables.
        let most = if moves.flow.routines.is_empty() { usize::MAX } else { MOST_VARS_PER_CALL };
        let vars = most.min(moves.incoming().index() + 1);
        budget.spend(1 + vars / 4)?;
        let mut facts = Facts::new(vars, Watch::Feasibility);
        facts.load(&entry);
        Ok(Trace { moves, budget, facts, entry, steps: Vec::new(), goals: Vec::new() })
    }

    pub fn facts(&self) -> &Facts {
        &self.facts
    }

    pub fn len(&self) -> usize {
        self.steps.len()
    }

    /// The automaton leaves bools to the caller, who knows their values.
    fn step(&mut self, edge: EdgeId) -> bool {
        match &self.moves.flow.edges[edge].step {
            Step::Is { .. } | Step::Set { .. } => true,
            step => {
                let (before, verdict) = (self.facts.size(), self.facts.step(step));
                // A merge may move thousands of facts. A stop shows again when work is next counted.
                let _ =
                    self.budget.spend(3 * self.facts.size().saturating_sub(before + FEW_CHANGES));
                verdict == Verdict::Fine
            }
        }
    }

    pub fn is_feasible(&mut self, edge: EdgeId) -> bool {
        let mark = self.facts.mark();
        let feasible = self.step(edge);
        self.facts.undo(mark);
        feasible
    }

    /// Takes an edge that is feasible and is no call.
    pub fn take(&mut self, edge: EdgeId) {
        self.steps.push(Taken { edge, before: self.facts.mark(), callee: None });
        self.step(edge);
    }

    /// Takes such edges as far as they are feasible, and gives the first that is not.
    pub fn take_all(&mut self, edges: &[EdgeId]) -> Option<EdgeId> {
        for edge in edges.iter().copied() {
            if !self.is_feasible(edge) {
                return Some(edge);
            }
            self.take(edge);
        }
        None
    }

    /// Takes a call, unless what the callee learnt contradicts what the caller knows. Then that
    /// is learnt instead.
    pub fn call(
        &mut self,
        edge: EdgeId,
        callee: &Rc<Activation>,
        rules: &mut Rules,
    ) -> Result<bool, Stop> {
        let (before, id) = (self.facts.mark(), self.moves.along(edge));
        let bridges = self.load_shadows(edge, callee);
        if bridges.iter().any(|bridge| self.facts.assume(bridge) != Verdict::Fine) {
            self.facts.undo(before);
            let goals = self.before_call(edge, callee, vec![FactId::CONTRADICTION], rules)?;
            goals.into_iter().for_each(|goal| self.require(goal));
            return Ok(false);
        }
        for var in self.moves.assigned(id) {
            self.facts.copy(var, self.moves.origin(id, var));
        }
        let assigned = self.moves.assigned(id).into_iter().map(|var| self.moves.origin(id, var));
        let known =
            callee.exit.0.iter().flat_map(|fact| &fact.names).map(|var| self.moves.shadow(*var));
        for shadow in bridges.iter().map(|bridge| bridge.names[1]).chain(known).chain(assigned) {
            self.facts.forget(shadow);
        }
        self.steps.push(Taken { edge, before, callee: Some(callee.clone()) });
        self.budget.spend(4 * callee.exit.0.len()).map(|()| true)
    }

    /// Adds the callee's last facts, and returns the equalities that tie them to the caller's.
    fn load_shadows(&mut self, edge: EdgeId, callee: &Activation) -> Vec<Fact<VarId>> {
        let moves = self.moves;
        for fact in callee.exit.0.iter().filter_map(|fact| fact.renamed(|var| moves.shadow(var))) {
            let _ = self.facts.assume(&fact);
        }
        let Step::Call { proc, args, .. } = &moves.flow.edges[edge].step else { return Vec::new() };
        let routine = &moves.flow.routines[*proc];
        let unchanged =
            |var: &&VarId| moves.is_global(**var) && routine.writes.binary_search(var).is_err();
        let globals = callee.exit.0.iter().flat_map(|fact| &fact.names).filter(unchanged);
        let pairs = routine.frozen_from(args).chain(globals.map(|var| (*var, *var)));
        let pairs: IndexSet<_, FxBuildHasher> =
            pairs.filter(|(_, own)| !moves.flow.vars[*own].is_bool()).collect();
        pairs.into_iter().map(|(copy, own)| Fact::equal(own, moves.shadow(copy))).collect()
    }

    /// Makes a goal of a fact that is known now.
    pub fn require(&mut self, fact: FactId) {
        self.goals.push((self.steps.len(), fact));
    }

    /// Learns why an edge is infeasible now.
    pub fn refute(&mut self, edge: EdgeId, rules: &mut Rules) -> Result<(), Stop> {
        let id = self.moves.along(edge);
        let body =
            self.explain(id, self.moves.given(id).as_slice(), FactId::CONTRADICTION, rules)?;
        body.into_iter().for_each(|goal| self.require(goal));
        Ok(())
    }

    /// Makes goals of what a callee that has not returned needed on entry.
    pub fn require_for(
        &mut self,
        call: EdgeId,
        needs: &[FactId],
        rules: &mut Rules,
    ) -> Result<(), Stop> {
        self.before_entering(call, needs, rules)?.into_iter().for_each(|goal| self.require(goal));
        Ok(())
    }

    /// Undoes every step, and returns the goals that reach back to the entry.
    pub fn learn(mut self, rules: &mut Rules) -> Result<Vec<FactId>, Stop> {
        self.unwind(0, rules)?;
        Ok(self.goals.into_iter().map(|(_, goal)| goal).collect())
    }

    /// Ends a call that has reached its exit.
    pub fn finish(self, rules: &mut Rules) -> Result<Activation, Stop> {
        let (entry, steps, exit, length) =
            (self.entry.clone(), self.steps.clone(), self.facts.state(), self.length());
        let traced = RefCell::new((FxHashSet::default(), self.learn(rules)?));
        Ok(Activation { entry, steps, exit, length, traced })
    }

    /// The number of moves with all calls written out.
    pub fn length(&self) -> usize {
        let inner = self.steps.iter().filter_map(|taken| taken.callee.as_ref());
        inner.fold(self.steps.len(), |sum, callee| {
            sum.saturating_add(callee.length).saturating_add(1)
        })
    }

    pub fn execution(&self) -> Execution {
        fn write(steps: &[Taken], execution: &mut Execution) {
            for taken in steps {
                execution.push(Move::Take(taken.edge));
                if let Some(callee) = &taken.callee {
                    write(&callee.steps, execution);
                    execution.push(Move::Return(taken.edge));
                }
            }
        }
        let mut execution = Vec::new();
        write(&self.steps, &mut execution);
        execution
    }

    /// Goes back to an earlier length, taking the goals along.
    pub fn unwind(&mut self, length: usize, rules: &mut Rules) -> Result<(), Stop> {
        let mut live = LiveGoals::default();
        while self.steps.len() > length {
            while let Some((_, goal)) = self.goals.pop_if(|(at, _)| *at == self.steps.len()) {
                live.insert(goal, rules);
            }
            let Some(Taken { edge, before, callee }) = self.steps.pop() else { break };
            let mut affected = Vec::new();
            if callee.is_some() {
                affected.extend(std::mem::take(&mut live).goals);
            } else if !live.goals.is_empty() {
                let target = self.moves.flow.edges[edge].step.target();
                self.facts.visit_changes(before, |var| live.take_about(var, &mut affected));
                live.take_about(target.unwrap_or(self.moves.incoming()), &mut affected);
            }
            self.facts.undo(before);
            self.budget.spend(1 + 2 * affected.len())?;
            if let Some(callee) = callee {
                let goals = self.before_call(edge, &callee, affected, rules)?;
                goals.into_iter().for_each(|goal| live.insert(goal, rules));
            } else if !affected.is_empty() {
                let id = self.moves.along(edge);
                let given = self.moves.given(id);
                for goal in affected {
                    let body = self.explain(id, given.as_slice(), goal, rules)?;
                    body.into_iter().for_each(|goal| live.insert(goal, rules));
                }
            }
        }
        live.goals.into_iter().for_each(|goal| self.require(goal));
        Ok(())
    }

    /// Facts known now that give the goal after the move. A rule that is there is preferred.
    fn explain(
        &self,
        id: MoveId,
        given: &[Fact<VarId>],
        goal: FactId,
        rules: &mut Rules,
    ) -> Result<Body, Stop> {
        let known = |fact: &FactId| self.facts.knows(rules.fact(*fact));
        if rules.survives(id, goal) && known(&goal) {
            return Ok(Body::from_slice(&[goal]));
        }
        if let Some(body) = rules.bodies(id, goal).iter().find(|body| body.iter().all(known)) {
            return Ok(body.clone());
        }
        self.budget.spend(20 + given.len())?;
        let found = match rules.fact(goal).renamed(|var| self.moves.origin(id, var)) {
            Some(goal) => premises(&self.facts, given, &goal),
            None => Some(Vec::new()),
        };
        let found = found.ok_or_else(|| Stop::internal("a fact of the automaton has no proof"))?;
        let body: Body = found.into_iter().map(|fact| rules.track(fact)).collect();
        rules.add(id, goal, body.clone());
        Ok(body)
    }

    fn before_entering(
        &self,
        call: EdgeId,
        needs: &[FactId],
        rules: &mut Rules,
    ) -> Result<Vec<FactId>, Stop> {
        let mut goals = Vec::new();
        for need in needs {
            goals.extend(self.explain(self.moves.entering(call), &[], *need, rules)?);
        }
        Ok(goals)
    }

    /// The goals before a call, from those after it. The facts are as they were before it.
    fn before_call(
        &mut self,
        edge: EdgeId,
        callee: &Activation,
        after: Vec<FactId>,
        rules: &mut Rules,
    ) -> Result<Vec<FactId>, Stop> {
        let (mut goals, mut at_exit, before) = (Vec::new(), Vec::new(), self.facts.mark());
        let bridges = self.load_shadows(edge, callee);
        for goal in after {
            for premise in self.explain(self.moves.along(edge), &bridges, goal, rules)? {
                match rules.unshadowed(premise) {
                    Some(goal) => {
                        at_exit.extend(callee.traced.borrow_mut().0.insert(goal).then_some(goal))
                    }
                    None => goals.push(premise),
                }
            }
        }
        self.facts.undo(before);
        if !at_exit.is_empty() {
            let mut replay = self.replay(callee, rules)?;
            at_exit.into_iter().for_each(|goal| replay.require(goal));
            let more = replay.learn(rules)?;
            let needs = &mut callee.traced.borrow_mut().1;
            needs.extend(more);
            needs.sort_unstable();
            needs.dedup();
        }
        goals.extend(self.before_entering(edge, &callee.traced.borrow().1, rules)?);
        Ok(goals)
    }

    fn replay(&self, activation: &Activation, rules: &mut Rules) -> Result<Trace<'a>, Stop> {
        let mut trace = Trace::new(self.moves, activation.entry.clone(), self.budget)?;
        for taken in &activation.steps {
            match &taken.callee {
                Some(callee) => drop(trace.call(taken.edge, callee, rules)?),
                None => trace.take(taken.edge),
            }
        }
        Ok(trace)
    }
}

/// Goals on their way back, filed by name so that a step finds just those it may have produced.
#[derive(Default)]
struct LiveGoals {
    goals: IndexSet<FactId, FxBuildHasher>,
    about: FxHashMap<VarId, Vec<FactId>>,
}

impl LiveGoals {
    fn insert(&mut self, goal: FactId, rules: &Rules) {
        if self.goals.insert(goal) {
            let names = &rules.fact(goal).names;
            // Every test looks under this name, so it suits a fact that has none.
            let nameless = names.is_empty().then(|| rules.moves.incoming());
            for var in names.iter().copied().chain(nameless) {
                self.about.entry(var).or_default().push(goal);
            }
        }
    }

    fn take_about(&mut self, var: VarId, taken: &mut Vec<FactId>) {
        if let Some(goals) = self.about.get_mut(&var) {
            taken.extend(goals.drain(..).filter(|goal| self.goals.swap_remove(goal)));
        }
    }
}
