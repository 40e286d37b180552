//! The leaves and tests of a grammar, as maps on bags over every flat fact.

use super::calls::{Frame, Interface};
use super::coherence::Coherence;
use crate::bdd::{Bdd, Manager};
use crate::lang::{Problem, ProcId};
use crate::run::Stop;
use crate::synth::bags::action::{Action, Outcomes, Tense, is_within, pre};
use crate::synth::bags::atoms::Atoms;
use crate::synth::bags::code::{Code, Lowering, Op, applies_functions, tests_data};
use crate::synth::bags::sketch::order;
use crate::synth::bags::space::{Encoding, Space};
use crate::synth::grammar::nodes::{Grammar, LeafId, TestId};
use index_vec::{IndexVec, index_vec};

/// States of the execution automaton, and of the coherence automaton. A program is safe in their
/// product exactly if it is safe in each, so the product is never built.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Bag {
    pub states: Bdd,
    pub coherence: Bdd,
}

impl Bag {
    pub fn is_within(&self, m: &Manager, outer: &Bag) -> Result<bool, Stop> {
        Ok(is_within(m, &self.states, &outer.states)?
            && is_within(m, &self.coherence, &outer.coherence)?)
    }

    pub fn meet(&self, m: &Manager, other: &Bag) -> Result<Bag, Stop> {
        Ok(Bag {
            states: m.and(&self.states, &other.states)?,
            coherence: m.and(&self.coherence, &other.coherence)?,
        })
    }
}

pub struct Semantics<'a> {
    pub m: &'a Manager<'a>,
    pub grammar: &'a Grammar<'a>,
    space: Space<'a>,
    /// Its states are all that obey the axioms of equality.
    pub entry: Bag,
    /// Whether each run here is a real one.
    pub is_real: bool,
    /// A leaf that is a call has the code for its arguments, and then the call.
    leaves: IndexVec<LeafId, (Vec<Action>, Option<Op>)>,
    tests: IndexVec<TestId, (Vec<Action>, Outcomes)>,
    interfaces: IndexVec<ProcId, Interface>,
    coherence: Option<Coherence<'a>>,
}

/// If no condition is on data, the model with one value shows that tests on data gain a hole
/// nothing, unless it is to loop on them.
fn needs_data(problem: &Problem) -> bool {
    tests_data(problem) || problem.holes.iter().any(|hole| hole.loops)
}

impl<'a> Semantics<'a> {
    pub fn new(m: &'a Manager<'a>, grammar: &'a Grammar<'a>) -> Result<Self, Stop> {
        let (problem, mut lowering) = (grammar.problem, Lowering::new(grammar.problem, false));
        let leaves: Vec<Code> =
            grammar.leaves.iter().map(|leaf| lowering.program(&leaf.block)).collect();
        let mut tests = Vec::new();
        for test in &grammar.tests {
            let mut code = Code::new();
            let formula = lowering.cond(&test.cond, &mut code);
            code.push(Op::Assume(formula));
            tests.push(code);
        }
        let routines = problem.procs.iter().zip(&grammar.flow.routines);
        let frames: Vec<Frame> =
            routines.map(|(proc, routine)| Frame::new(proc, routine, &mut lowering)).collect();
        let all: Vec<&Code> =
            leaves.iter().chain(&tests).chain(frames.iter().flat_map(Frame::codes)).collect();
        let (codes, sorts) = (all.iter().copied(), &lowering.sorts);
        let has_data = needs_data(problem) || grammar.style.coherent;
        let mut atoms = Atoms::new(sorts.len());
        if has_data {
            atoms.add_flat(problem, sorts, codes.clone(), true, m.budget())?;
        }
        let needed = index_vec![true; atoms.split.len()];
        let mut space = Space::new(m, atoms, &needed, sorts, &order(sorts.len(), codes.clone()));
        space.add_lemmas(true)?;
        let is_real = !has_data || !applies_functions(codes);
        let leaf = |mut code: Code| {
            let call = code.pop_if(|op| matches!(op, Op::Call { .. }));
            Ok((space.compile(&code, false)?, call))
        };
        let test = |mut code: Code| {
            let Some(Op::Assume(formula)) = code.pop() else { unreachable!("it was pushed above") };
            Ok((space.compile(&code, false)?, space.test(&formula)?))
        };
        let leaves = leaves.into_iter().map(leaf).collect::<Result<_, Stop>>()?;
        let tests = tests.into_iter().map(test).collect::<Result<_, Stop>>()?;
        let interface = |frame| Interface::new(frame, problem, &space);
        let interfaces = frames.into_iter().map(interface).collect::<Result<_, _>>()?;
        let first_free = Tense::Now.of_bit(space.bits.len() + 1);
        let coherence =
            grammar.style.coherent.then(|| Coherence::new(m, grammar, first_free)).transpose()?;
        let start =
            coherence.as_ref().map_or(m.constant(true), |coherence| coherence.start.clone());
        let entry = Bag { states: space.entry()?, coherence: start };
        Ok(Semantics { m, grammar, space, entry, is_real, leaves, tests, interfaces, coherence })
    }

    pub fn bits(&self) -> usize {
        self.space.bits.len()
    }

    pub fn anything(&self) -> Bag {
        Bag { states: self.entry.states.clone(), coherence: self.m.constant(true) }
    }

    /// Bags are cut down to the states that can exist, so that equal ones are told to be so.
    fn bag(&self, states: &Bdd, coherence: Option<Bdd>) -> Result<Bag, Stop> {
        let coherence = coherence.unwrap_or_else(|| self.m.constant(true));
        Ok(Bag { states: self.m.and(states, &self.entry.states)?, coherence })
    }

    pub fn before_leaf(
        &self,
        id: LeafId,
        after: &Bag,
        summaries: &IndexVec<ProcId, Bdd>,
    ) -> Result<Bag, Stop> {
        let ((actions, call), mut states) = (&self.leaves[id], after.states.clone());
        if let Some(Op::Call { proc, args, targets }) = call {
            states = self.interfaces[*proc].before_call(
                &self.space,
                &summaries[*proc],
                args,
                targets,
                &states,
            )?;
        }
        let piece = self.grammar.leaves[id].piece;
        let coherence = self.coherence.as_ref().map(|c| c.before(piece, [&after.coherence; 2]));
        self.bag(&pre(self.m, actions, &states)?, coherence.transpose()?)
    }

    pub fn before_test(&self, id: TestId, yes: &Bag, no: &Bag) -> Result<Bag, Stop> {
        let ((terms, outcomes), test) = (&self.tests[id], &self.grammar.tests[id]);
        let exits = if test.negated { [no, yes] } else { [yes, no] }.map(|bag| &bag.coherence);
        let coherence =
            self.coherence.as_ref().map(|coherence| coherence.before(test.piece, exits));
        let states = pre(self.m, terms, &outcomes.choose(self.m, &yes.states, &no.states)?)?;
        self.bag(&states, coherence.transpose()?)
    }

    /// The goal whose precondition through a body is that body's summary.
    pub fn goal_of(&self, proc: ProcId) -> Bag {
        Bag { states: self.interfaces[proc].goal.clone(), ..self.anything() }
    }

    pub fn summary_of(&self, proc: ProcId, before: &Bag) -> Result<Bdd, Stop> {
        self.interfaces[proc].summary(self.m, &before.states, &self.entry.states)
    }
}
