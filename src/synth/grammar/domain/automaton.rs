//! The whole execution automaton as a domain. It has nothing to learn.

use super::{Calling, Domain, Ends, Local};
use crate::automaton::{Calls, Class, Fact, Facts, Head, State, Verdict, Watch};
use crate::cfg::Step;
use crate::lang::{ProcId, VarId};
use crate::run::{Budget, Stop};
use crate::synth::grammar::nodes::{Call, Grammar, Piece, VarSetId};
use index_vec::{IndexVec, index_vec};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

/// After so many forks in one piece, paths that meet in one state are merged.
const FORKS_BEFORE_MERGING: usize = 16;

pub struct Automaton<'g> {
    grammar: &'g Grammar<'g>,
    watch: Watch,
    facts: Facts,
    calls: Option<Calls<'g>>,
    states: IndexSet<State, FxBuildHasher>,
    computed: IndexVec<VarId, bool>,
    /// The frozen copies, which callers read.
    frozen: IndexVec<VarId, bool>,
}

impl<'g> Automaton<'g> {
    pub fn new(grammar: &'g Grammar, watch: Watch) -> Self {
        let flow = &grammar.flow;
        let mut frozen = index_vec![false; flow.vars.len()];
        flow.routines
            .iter()
            .flat_map(|routine| &routine.frozen)
            .for_each(|var| frozen[*var] = true);
        Automaton {
            grammar,
            watch,
            facts: Facts::of(flow, watch),
            calls: None,
            states: [State::default()].into_iter().collect(),
            computed: grammar.computed_variables(),
            frozen,
        }
    }

    fn intern(&mut self, state: State) -> Local {
        Local::new(self.states.insert_full(state).0)
    }

    /// Forgets the dead variables that can keep no term alive: those whose value no execution can
    /// compute again, or show equal to another. The automaton stays as exact as it was.
    fn settle(&mut self, live: Option<VarSetId>) -> Local {
        let state = self.facts.state();
        let Some(live) = live else { return self.intern(state) };
        let is_live = |var: VarId| self.frozen[var] || self.grammar.variables.contains(live, var);
        let names = state.0.iter().flat_map(|fact| fact.names.iter().copied());
        let mut dead: Vec<VarId> = names.filter(|var| !is_live(*var)).collect();
        dead.sort_unstable();
        dead.dedup();
        let all = dead.len();
        loop {
            let before = dead.len();
            dead.retain(|var| {
                let class = self.facts.class(*var);
                let is_useful = self.computed[*var]
                    && (self.facts.members(class).iter().any(|member| is_live(*member))
                        || self.facts.facts_about(class).any(|fact| leads_to(fact, class)));
                if !is_useful {
                    self.facts.forget(*var);
                }
                is_useful
            });
            if dead.len() == before {
                let state = if dead.len() == all { state } else { self.facts.state() };
                return self.intern(state);
            }
        }
    }

    fn across<T>(
        &mut self,
        job: impl FnOnce(&mut Calls, &IndexSet<State, FxBuildHasher>) -> T,
    ) -> T {
        let calls = self.calls.get_or_insert_with(|| Calls::new(&self.grammar.flow, self.watch));
        job(calls, &self.states)
    }
}

/// Whether a fact says how a class comes from others.
fn leads_to(fact: &Fact<Class>, class: Class) -> bool {
    match fact.head {
        Head::Apply(_) | Head::Under => fact.names.last() == Some(&class),
        Head::Implies => fact.names.iter().rev().take(2).any(|name| *name == class),
        _ => false,
    }
}

impl Domain for Automaton<'_> {
    fn starts(&self) -> Vec<Local> {
        vec![Local::new(0)]
    }

    fn run(&mut self, piece: &Piece, state: Local, budget: &Budget) -> Result<Ends, Stop> {
        let (flow, state) = (&self.grammar.flow, &self.states[state.index()]);
        let cost = 5 + 3 * state.0.len() + flow.vars.len() / 32;
        budget.spend(cost)?;
        self.facts.load(state);
        let (mut ends, mut todo, mut node) = (Ends::default(), Vec::new(), Some(piece.entry));
        let (mut forks, mut seen) = (0, FxHashSet::default());
        loop {
            if let Some(node) = node.take() {
                if let Some(side) = piece.exits.iter().position(|exit| *exit == node) {
                    budget.spend(cost)?;
                    let end = self.settle(piece.live[side]);
                    ends.exits[side].push(end);
                    continue;
                }
                let is_fork = flow.edges_from(node).nth(1).is_some();
                forks += usize::from(is_fork);
                // A long chain of tests has few paths, so those are not worth remembering.
                if is_fork && forks > FORKS_BEFORE_MERGING + 2 * (node - piece.entry).index() {
                    budget.spend(cost)?;
                    if !seen.insert((node, self.facts.state())) {
                        continue;
                    }
                }
                todo.extend(flow.edges_from(node).rev().map(|edge| (edge, self.facts.mark())));
            }
            let Some((edge, mark)) = todo.pop() else { return Ok(ends) };
            budget.spend(2)?;
            self.facts.undo(mark);
            let edge = &flow.edges[edge];
            match (&edge.step, self.facts.step(&edge.step)) {
                (Step::Fail, _) if self.watch == Watch::Coherence => {}
                (Step::Fail, _) | (_, Verdict::Incoherent) => {
                    return Ok(Ends { failure: Some(edge.span), ..ends });
                }
                (_, Verdict::Infeasible) => {}
                (_, Verdict::Fine) => node = Some(edge.to),
            }
        }
    }

    fn calls(&mut self) -> Option<&mut dyn Calling> {
        Some(self)
    }
}

impl Calling for Automaton<'_> {
    fn enter(&mut self, call: &Call, caller: Local) -> Local {
        let routine = &self.grammar.flow.routines[call.proc];
        let entry =
            self.across(|calls, all| calls.enter(&all[caller.index()], routine, &call.args));
        self.intern(entry)
    }

    fn leave(&mut self, proc: ProcId, last: Local) -> Local {
        let routine = &self.grammar.flow.routines[proc];
        let left = self.across(|calls, all| calls.leave(&all[last.index()], routine));
        self.intern(left)
    }

    fn resume(&mut self, call: &Call, caller: Local, left: Local) -> Option<Local> {
        let routine = &self.grammar.flow.routines[call.proc];
        let state = self.across(|calls, all| {
            calls.resume(
                &all[caller.index()],
                &all[left.index()],
                routine,
                &call.args,
                &call.targets,
            )
        });
        Some(self.intern(state?))
    }
}
