//! Models as a domain. Every execution here is a real run, so no correct program fails in it.

use super::sample::{End, Moment};
use super::{Calling, Domain, Ends, Framing, Lesson, Local, SampleId};
use crate::automaton::Model;
use crate::lang::{ProcId, VarId};
use crate::run::{Budget, Stop};
use crate::synth::grammar::nodes::{Call, Grammar, Piece, VarSetId};
use index_vec::IndexVec;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

pub struct Samples<'g> {
    grammar: &'g Grammar<'g>,
    /// Each with the last call whose starting values it lists.
    models: IndexVec<SampleId, (Model, u32)>,
    starts: Vec<Local>,
    moments: IndexSet<Moment, FxBuildHasher>,
}

impl<'g> Samples<'g> {
    pub fn new(grammar: &'g Grammar) -> Self {
        let (models, starts, moments) = Default::default();
        Samples { grammar, models, starts, moments }
    }

    fn intern(&mut self, moment: Moment) -> Local {
        Local::new(self.moments.insert_full(moment).0)
    }

    fn moment(&self, state: Local) -> Moment {
        self.moments[state.index()].clone()
    }

    fn keeping(&mut self, mut moment: Moment, keep: impl Fn(VarId) -> bool) -> Local {
        moment.values.retain(|(var, _)| keep(*var));
        self.intern(moment)
    }
}

impl Domain for Samples<'_> {
    fn starts(&self) -> Vec<Local> {
        self.starts.clone()
    }

    fn run(&mut self, piece: &Piece, state: Local, budget: &Budget) -> Result<Ends, Stop> {
        let (grammar, moment, mut ends) = (self.grammar, self.moment(state), Ends::default());
        let model = &self.models[moment.sample].0;
        match moment.run(&grammar.flow, model, piece, budget)? {
            End::Exit(side, ..) if piece.only_looks => ends.exits[side].push(state),
            End::Exit(side, moment, _) => {
                let live = piece.live[side];
                let is_live = |var| live.is_none_or(|live| grammar.variables.contains(live, var));
                ends.exits[side].push(self.keeping(moment, is_live));
            }
            End::Blocked => {}
            End::Failed(span) => ends.failure = Some(span),
        }
        Ok(ends)
    }

    fn calls(&mut self) -> Option<&mut dyn Calling> {
        Some(self)
    }

    fn frames(&mut self) -> Option<&mut dyn Framing> {
        Some(self)
    }

    fn learn(&mut self, lesson: Lesson) -> Option<Local> {
        let Lesson::Model(model) = lesson else { return None };
        let variables = &self.grammar.variables;
        let vars = self.grammar.problem.vars.indices();
        let live = vars.filter(|var| variables.contains(variables.on_entry(None), *var));
        let start = self.intern(Moment::start(self.models.next_idx(), &model, live));
        self.starts.push(start);
        let last_call = model.initial.keys().map(|(_, call)| *call).max().unwrap_or(0);
        self.models.push((model, last_call));
        None
    }
}

impl Calling for Samples<'_> {
    fn enter(&mut self, call: &Call, caller: Local) -> Local {
        let (proc, variables) = (&self.grammar.problem.procs[call.proc], &self.grammar.variables);
        let caller = &self.moments[caller.index()];
        let (model, last_call) = &self.models[caller.sample];
        let calls = caller.calls.min(*last_call) + 1;
        let own = proc.outputs.iter().chain(&proc.locals);
        let mut values: Vec<_> = own.map(|var| (*var, model.initial(*var, calls))).collect();
        values
            .extend(proc.params.iter().zip(&call.args).map(|(var, arg)| (*var, caller.get(*arg))));
        values.extend(variables.shared.iter().map(|var| (*var, caller.get(*var))));
        values.sort_unstable();
        let entry = Moment { sample: caller.sample, values, visits: caller.visits.clone(), calls };
        self.keeping(entry, |var| variables.contains(variables.on_entry(Some(call.proc)), var))
    }

    fn leave(&mut self, proc: ProcId, last: Local) -> Local {
        let routine = &self.grammar.flow.routines[proc];
        let is_shown = |var| routine.outputs.contains(&var) || routine.writes.contains(&var);
        self.keeping(self.moment(last), is_shown)
    }

    fn resume(&mut self, call: &Call, caller: Local, left: Local) -> Option<Local> {
        let (routine, left) = (&self.grammar.flow.routines[call.proc], &self.moments[left.index()]);
        let mut moment = Moment { values: self.moment(caller).values, ..left.clone() };
        let globals = routine.writes.iter().zip(&routine.writes);
        for (to, from) in globals.chain(call.targets.iter().zip(&routine.outputs)) {
            moment.set(*to, left.get(*from));
        }
        Some(self.intern(moment))
    }
}

impl Framing for Samples<'_> {
    fn sample_of(&self, state: Local) -> SampleId {
        self.moments[state.index()].sample
    }

    fn narrow(&mut self, state: Local, vars: VarSetId) -> Local {
        let variables = &self.grammar.variables;
        self.keeping(self.moment(state), |var| variables.contains(vars, var))
    }

    fn widen(&mut self, state: Local, vars: VarSetId, original: Local) -> Local {
        let mut moment = self.moment(state);
        let aside = self.moments[original.index()].values.iter();
        moment.values.extend(aside.filter(|(var, _)| !self.grammar.variables.contains(vars, *var)));
        moment.values.sort_unstable();
        self.intern(moment)
    }
}
