//! Runs every program of a grammar in the model of one failing execution, all at once.
//!
//! Each variable holds each of its values under a BDD over the selectors. Removing only the choices
//! on the failing path would take exponentially many rounds; this removes all that the model refutes.

use crate::automaton::{Model, Value, Values};
use crate::bdd::{Bdd, Manager};
use crate::problem::flow::{EdgeId, Flow, Fragment, NodeId, SiteId, Step};
use crate::problem::{Home, ProcId, StarId, SymbolId, VarId};
use crate::run::Stop;
use crate::symbolic::abstraction::Letter;
use crate::symbolic::finite::outline::{Kind, Outline};
use crate::syntax::Span;
use index_vec::IndexVec;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::{SmallVec, smallvec};
use std::collections::BTreeMap;

/// Programs may make so many calls that the failing execution did not, and nest them so deep.
const SPARE_CALLS: usize = 256;
const DEEPEST_SPARE_CALL: usize = 6;

/// A model, and what the environment did at each place and turn of the execution that it refutes.
pub struct Sample {
    model: Model,
    /// One for each call, `main` first.
    scripts: Vec<Script>,
    seed: u64,
}

#[derive(Default)]
struct Script {
    turns: usize,
    events: FxHashMap<(usize, NodeId), Event>,
}

#[derive(Clone, Copy)]
enum Event {
    Tossed(EdgeId),
    Drew(Value),
    Called(usize),
}

impl Sample {
    pub fn new(flow: &Flow, model: Model, execution: &[Letter], seed: u64) -> Self {
        let (mut scripts, mut stack) = (vec![Script::default()], vec![0]);
        let mut visits: FxHashMap<StarId, usize> = FxHashMap::default();
        for letter in execution {
            let (Letter::Edge(id), Some(&current)) = (*letter, stack.last()) else {
                stack.pop();
                continue;
            };
            let edge = &flow.edges[id];
            let event = match edge.step {
                Step::Toss { .. } => Some(Event::Tossed(id)),
                Step::Havoc { star, .. } => {
                    let visit = visits.entry(star).and_modify(|visit| *visit += 1).or_default();
                    Some(Event::Drew(model.star(star, *visit)))
                }
                Step::Call { .. } => {
                    stack.push(scripts.len());
                    scripts.push(Script::default());
                    Some(Event::Called(scripts.len() - 1))
                }
                _ => None,
            };
            let script = &mut scripts[current];
            script.events.extend(event.map(|event| ((script.turns, edge.from), event)));
            script.turns += usize::from(edge.is_back());
        }
        Sample { model, scripts, seed }
    }

    /// For each assertion, programs that fail it. `tests` has the guard of each alternative.
    pub fn failures(
        &self,
        m: &Manager,
        outline: &Outline,
        tests: &IndexVec<SiteId, Vec<Bdd>>,
    ) -> Result<Vec<(Span, Bdd)>, Stop> {
        let mut simulation = Simulation {
            m,
            outline,
            tests,
            sample: self,
            random: fastrand::Rng::with_seed(self.seed),
            relations: FxHashMap::default(),
            globals: Store::default(),
            failures: IndexMap::default(),
            spare_calls: SPARE_CALLS,
        };
        let mut frame = Frame { call: Some(0), spare_depth: 0, locals: Store::default() };
        simulation.run(outline.flow.main, &mut frame, m.constant(true))?;
        Ok(simulation.failures.into_values().collect())
    }
}

/// Values, each with the programs in which it is held.
type Cases = SmallVec<[(Value, Bdd); 2]>;
type Store = FxHashMap<VarId, Cases>;

struct Frame {
    /// The call of the sample that this one stands for.
    call: Option<usize>,
    spare_depth: usize,
    locals: Store,
}

struct Simulation<'a> {
    m: &'a Manager<'a>,
    outline: &'a Outline<'a>,
    tests: &'a IndexVec<SiteId, Vec<Bdd>>,
    sample: &'a Sample,
    /// Decides what the model leaves open, which refutes more than always answering false.
    random: fastrand::Rng,
    relations: FxHashMap<(SymbolId, Values), bool>,
    globals: Store,
    failures: IndexMap<EdgeId, (Span, Bdd), FxBuildHasher>,
    spare_calls: usize,
}

impl Simulation<'_> {
    /// Runs a body for some programs, and gives those that reach its exit.
    fn run(&mut self, body: Fragment, frame: &mut Frame, programs: Bdd) -> Result<Bdd, Stop> {
        let (m, flow, sample) = (self.m, self.outline.flow, self.sample);
        let script = frame.call.map(|call| &sample.scripts[call]);
        let mut pending = BTreeMap::from([((0, body.entry), programs)]);
        let mut returned = m.constant(false);
        while let Some(((turn, node), here)) = pending.pop_first() {
            if node == body.exit {
                returned = m.or(&returned, &here)?;
            }
            let event = script.and_then(|script| script.events.get(&(turn, node))).copied();
            let edges = flow
                .edges_from(node)
                .skip(usize::from(self.outline.kinds[node] == Kind::Assertion));
            let tossed = match event {
                Some(Event::Tossed(edge)) => Some(edge),
                _ => self.random.choice(edges.collect::<SmallVec<[_; 2]>>()),
            };
            for id in flow.edges_from(node) {
                let edge = &flow.edges[id];
                let turn = turn + usize::from(edge.is_back());
                if turn > script.map_or(1, |script| script.turns + 1)
                    || matches!(edge.step, Step::Toss { .. }) && tossed != Some(id)
                {
                    continue;
                }
                let after = self.step(id, event, frame, &here)?;
                if !m.is_false(&after) {
                    let known = pending.entry((turn, edge.to)).or_insert_with(|| m.constant(false));
                    *known = m.or(known, &after)?;
                }
            }
        }
        Ok(returned)
    }

    /// Takes an edge for some programs, and gives those that get through.
    fn step(
        &mut self,
        id: EdgeId,
        event: Option<Event>,
        frame: &mut Frame,
        here: &Bdd,
    ) -> Result<Bdd, Stop> {
        let (m, model, edge) = (self.m, &self.sample.model, &self.outline.flow.edges[id]);
        let (values, wanted) = match &edge.step {
            Step::Select { site, alt } => return m.and(here, &self.tests[*site][*alt]),
            Step::Call { proc, args, targets } => {
                return self.call(*proc, args, targets, event, frame, here);
            }
            Step::Fail => {
                let (_, failing) =
                    self.failures.entry(id).or_insert_with(|| (edge.span, m.constant(false)));
                *failing = m.or(failing, here)?;
                return Ok(m.constant(false));
            }
            Step::Copy { from, .. } => {
                (self.cases(&[*from], frame, here, |_, values| values[0])?, true)
            }
            Step::Apply { symbol, args, .. } => {
                (self.cases(args, frame, here, |_, args| model.apply(*symbol, args))?, true)
            }
            Step::Set { value, .. } => (smallvec![(Value::truth(*value), here.clone())], true),
            Step::Havoc { .. } => {
                let value = if let Some(Event::Drew(value)) = event { value } else { Value::SINK };
                (smallvec![(value, here.clone())], true)
            }
            Step::Is { var, holds } => {
                (self.cases(&[*var], frame, here, |_, values| values[0])?, *holds)
            }
            Step::Equal { left, right, holds } => (
                self.cases(&[*left, *right], frame, here, |_, values| {
                    Value::truth(values[0] == values[1])
                })?,
                *holds,
            ),
            Step::Relation { symbol, args, holds } => {
                (self.cases(args, frame, here, |this, args| this.relation(*symbol, args))?, *holds)
            }
            _ => return Ok(here.clone()),
        };
        if let Some(target) = edge.step.target() {
            return self.assign(target, values, frame, here).map(|()| here.clone());
        }
        let passing = values.into_iter().find(|(value, _)| value.is_true() == wanted);
        Ok(passing.map_or_else(|| m.constant(false), |(_, programs)| programs))
    }

    fn relation(&mut self, symbol: SymbolId, args: &[Value]) -> Value {
        let key = (symbol, Values::from_slice(args));
        let listed = self.sample.model.table.get(&key).copied();
        listed.unwrap_or_else(|| {
            Value::truth(*self.relations.entry(key).or_insert_with(|| self.random.bool()))
        })
    }

    fn call(
        &mut self,
        proc: ProcId,
        args: &[VarId],
        targets: &[VarId],
        event: Option<Event>,
        caller: &mut Frame,
        here: &Bdd,
    ) -> Result<Bdd, Stop> {
        let routine = &self.outline.flow.routines[proc];
        let call = if let Some(Event::Called(call)) = event { Some(call) } else { None };
        let spare_depth = caller.spare_depth + usize::from(call.is_none());
        if call.is_none() {
            if self.spare_calls == 0 || spare_depth > DEEPEST_SPARE_CALL {
                return Ok(self.m.constant(false));
            }
            self.spare_calls -= 1;
        }
        let locals = routine
            .params
            .iter()
            .zip(args)
            .map(|(param, arg)| (*param, self.held(*arg, caller).clone()));
        let mut callee = Frame { call, spare_depth, locals: locals.collect() };
        let returned = self.run(routine.body, &mut callee, here.clone())?;
        let outputs = routine
            .outputs
            .iter()
            .map(|output| self.cases(&[*output], &mut callee, &returned, |_, values| values[0]));
        for (target, values) in targets.iter().zip(outputs.collect::<Result<Vec<_>, _>>()?) {
            self.assign(*target, values, caller, &returned)?;
        }
        Ok(returned)
    }

    fn held<'s>(&'s mut self, var: VarId, frame: &'s mut Frame) -> &'s mut Cases {
        let variable = &self.outline.flow.vars[var];
        let (store, call) = match variable.home {
            Home::Global => (&mut self.globals, Some(0)),
            _ => (&mut frame.locals, frame.call),
        };
        store.entry(var).or_insert_with(|| {
            let listed =
                call.and_then(|call| self.sample.model.initial.get(&(var, call as u32)).copied());
            let value =
                listed.unwrap_or_else(|| Value::truth(variable.is_bool() && self.random.bool()));
            smallvec![(value, self.m.constant(true))]
        })
    }

    /// The results of an operation on some variables, within some programs.
    fn cases(
        &mut self,
        vars: &[VarId],
        frame: &mut Frame,
        here: &Bdd,
        operation: impl Fn(&mut Self, &[Value]) -> Value,
    ) -> Result<Cases, Stop> {
        let m = self.m;
        let mut rows: Vec<(Values, Bdd)> = vec![(Values::new(), here.clone())];
        for var in vars {
            let mut longer = Vec::new();
            for (value, holders) in self.held(*var, frame).iter() {
                for (values, programs) in &rows {
                    let both = m.and(programs, holders)?;
                    longer.extend(
                        (!m.is_false(&both))
                            .then(|| (values.iter().copied().chain([*value]).collect(), both)),
                    );
                }
            }
            rows = longer;
        }
        let mut cases = Cases::new();
        rows.into_iter().try_for_each(|(values, programs)| {
            add(m, &mut cases, operation(self, &values), programs)
        })?;
        Ok(cases)
    }

    fn assign(
        &mut self,
        var: VarId,
        mut values: Cases,
        frame: &mut Frame,
        here: &Bdd,
    ) -> Result<(), Stop> {
        let m = self.m;
        let held = self.held(var, frame);
        for (value, programs) in held.iter() {
            add(m, &mut values, *value, m.minus(programs, here)?)?;
        }
        if values.len() > 1 {
            values.iter().try_for_each(|(_, programs)| m.shape(programs).map(drop))?;
        }
        *held = values;
        Ok(())
    }
}

fn add(m: &Manager, cases: &mut Cases, value: Value, programs: Bdd) -> Result<(), Stop> {
    match cases.iter_mut().find(|case| case.0 == value) {
        Some((_, known)) => *known = m.or(known, &programs)?,
        None if m.is_false(&programs) => {}
        None => cases.push((value, programs)),
    }
    Ok(())
}
