//! Calls, by summaries.
//!
//! A summary is over the bits of a procedure's inputs, a [returned](Tense::Returned) copy of the
//! bits of its results, and a switch. With the switch off, it says that a call on those inputs
//! cannot fail. With it on, it says too that the call cannot return those results. So the smaller
//! a summary is, the more can happen.

use crate::bdd::{Bdd, Level, Manager};
use crate::cfg::Routine;
use crate::lang::SortId;
use crate::lang::{Home, Problem, Procedure, VarId};
use crate::run::Stop;
use crate::synth::bags::action::{Action, Tense, cube, iff, pre};
use crate::synth::bags::code::{Atom, Code, Lowering, Op, copy};
use crate::synth::bags::space::{Encoding, Space};
use index_vec::IndexVec;

/// The variables through which a procedure meets its callers.
pub struct Frame {
    /// The globals that it may assign.
    writes: Vec<VarId>,
    /// For each parameter and then each of `writes`, a variable that keeps its value on entry.
    frozen: Vec<VarId>,
    /// `writes` and then the outputs, each with the caller's variable for its value on return.
    results: Vec<(VarId, VarId)>,
    /// Gives the parameters and `writes` their values from `frozen`.
    prologue: Code,
    /// Gives each shadow of a result any value.
    guess: Code,
    sorts: IndexVec<VarId, SortId>,
}

impl Frame {
    pub fn new(proc: &Procedure, routine: &Routine, lowering: &mut Lowering) -> Frame {
        let (sorts, writes) = (&mut lowering.sorts, routine.writes.clone());
        let mut twin = |var: &VarId| (*var, sorts.push(sorts[*var]));
        let inputs: Vec<_> = proc.params.iter().chain(&writes).map(&mut twin).collect();
        let results: Vec<_> = writes.iter().chain(&proc.outputs).map(twin).collect();
        Frame {
            prologue: inputs.iter().map(|(own, frozen)| copy(sorts, *own, Some(*frozen))).collect(),
            guess: results.iter().map(|(_, shadow)| copy(sorts, *shadow, None)).collect(),
            frozen: inputs.into_iter().map(|(_, frozen)| frozen).collect(),
            sorts: sorts.clone(),
            writes,
            results,
        }
    }

    pub fn codes(&self) -> [&Code; 2] {
        [&self.prologue, &self.guess]
    }
}

pub struct Interface {
    frame: Frame,
    prologue: Vec<Action>,
    guess: Vec<Action>,
    /// The variables of a summary but the switch, in order, each with its fact.
    variables: Vec<(Level, Atom)>,
    switch: Level,
    /// The cube of the bits that are no input.
    others: Bdd,
    /// The switch is off, or the results are not the returned ones.
    pub goal: Bdd,
}

impl Interface {
    pub fn new(frame: Frame, problem: &Problem, space: &Space) -> Result<Interface, Stop> {
        let (m, switch) = (space.manager(), Tense::Now.of_bit(space.bits.len()));
        let is_global =
            |var: &VarId| problem.vars.get(*var).is_some_and(|var| var.home == Home::Global);
        let is_input = |var: &VarId| {
            frame.frozen.contains(var) || is_global(var) && !frame.writes.contains(var)
        };
        let is_shown =
            |var: &VarId| is_input(var) || frame.results.iter().any(|result| result.0 == *var);
        let (mut variables, mut others, mut same) = (Vec::new(), Vec::new(), vec![m.var(switch)?]);
        for (level, atom, _) in space.levels() {
            if atom.names.iter().all(is_input) {
                variables.push((level, atom.clone()));
                continue;
            }
            others.push(level);
            if atom.names.iter().all(is_shown) {
                variables.push((Tense::Returned.of(level), atom.clone()));
                same.push(iff(m, &m.var(level)?, &m.var(Tense::Returned.of(level))?)?);
            }
        }
        Ok(Interface {
            prologue: space.compile(&frame.prologue, false)?,
            guess: space.compile(&frame.guess, false)?,
            others: cube(m, others)?,
            goal: m.not(&m.and_all(same)?)?,
            frame,
            variables,
            switch,
        })
    }

    /// The summary of a body with this precondition for [`Self::goal`].
    pub fn summary(&self, m: &Manager, before: &Bdd, states: &Bdd) -> Result<Bdd, Stop> {
        let outside = m.not(&pre(m, &self.prologue, before)?)?;
        m.not(&m.and_exists(states, &outside, &self.others)?)
    }

    pub fn before_call(
        &self,
        space: &Space,
        summary: &Bdd,
        args: &[VarId],
        targets: &[VarId],
        after: &Bdd,
    ) -> Result<Bdd, Stop> {
        let (m, Frame { writes, frozen, results, sorts, .. }) = (space.manager(), &self.frame);
        let inputs =
            frozen.iter().zip(args.iter().chain(writes)).map(|(own, outer)| (*own, *outer));
        let names: Vec<(VarId, VarId)> = inputs.chain(results.iter().copied()).collect();
        let outer = |var| names.iter().find(|name| name.0 == var).map_or(var, |name| name.1);
        let mut renaming = Vec::new();
        for (level, atom) in &self.variables {
            let bit = atom.renamed(outer).map(|atom| space.outcomes(&atom)).transpose()?;
            renaming.push((*level, bit.map_or(m.constant(true), |bit| bit.yes)));
        }
        let mut switched = |on| {
            renaming.push((self.switch, m.constant(on)));
            let summary = m.substitute(summary, &renaming);
            renaming.pop();
            summary
        };
        let (is_safe, is_excluded) = (switched(false)?, switched(true)?);
        let handed = writes.iter().chain(targets).zip(results);
        let handed: Vec<Op> =
            handed.map(|(to, (_, shadow))| copy(sorts, *to, Some(*shadow))).collect();
        let goes_on = m.or(&is_excluded, &pre(m, &space.compile(&handed, false)?, after)?)?;
        m.and(&is_safe, &pre(m, &self.guess, &goes_on)?)
    }
}
