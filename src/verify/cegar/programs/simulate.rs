//! Symbolic simulation: runs every program of a grammar in the model of one failing execution.
//!
//! Each variable holds each of its values under a BDD over the selectors. Removing only the choices
//! on the failing path would take exponentially many rounds; this removes all that the model refutes.

use super::cases::{self, Cases, Held};
use super::sample::{Event, Sample};
use crate::automaton::{Value, Values};
use crate::bdd::{Bdd, Manager};
use crate::cfg::{Edge, EdgeId, Fragment, NodeId, SiteId, Step};
use crate::lang::{Home, ProcId, SymbolId, VarId};
use crate::run::Stop;
use crate::syntax::Span;
use crate::verify::cegar::outline::{Kind, Outline};
use index_vec::IndexVec;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

/// Programs may make so many calls that the failing execution did not, and nest them so deep.
const SPARE_CALLS: usize = 256;
const DEEPEST_SPARE_CALL: usize = 6;
const FEW_CASES: usize = 4;

/// What a run of many programs gives up to stay affordable.
#[derive(Clone, Copy)]
pub enum Precision {
    /// Nothing, but it ends without a result after so much work.
    Full(u64),
    /// The values that are held under BDDs of more nodes than this.
    Rough(usize),
}

impl Precision {
    pub const FEWEST_NODES: usize = 32;
    pub const ROUGHEST: Precision = Precision::Rough(Self::FEWEST_NODES);
}

type Failures = Vec<(Span, Bdd)>;

impl Sample {
    /// For each assertion, programs that fail it. `tests` has the guard of each alternative.
    pub fn failures(
        &self,
        m: &Manager,
        outline: &Outline,
        tests: &Tests,
        precision: Precision,
    ) -> Result<Option<Failures>, Stop> {
        let run = Simulation::of(self, m, outline, tests, precision, None)?;
        Ok(run.map(|run| run.failures.into_values().collect()))
    }

    /// Adds a new value to the model for each new term of one program. Tells whether that fails.
    pub fn extend(
        &mut self,
        m: &Manager,
        outline: &Outline,
        program: &Tests,
    ) -> Result<bool, Stop> {
        let run = Simulation::of(
            self,
            m,
            outline,
            program,
            Precision::Full(u64::MAX),
            Some(Table::default()),
        )?;
        let Some(Simulation { failures, invented, .. }) = run else { return Ok(false) };
        self.model.table.extend(invented.into_iter().flatten());
        Ok(!failures.is_empty())
    }
}

type Tests = IndexVec<SiteId, Vec<Bdd>>;
type Table = FxHashMap<(SymbolId, Values), Value>;

type Store = FxHashMap<VarId, Held>;
type Operands = SmallVec<[Cases; 2]>;

struct Frame {
    /// The call of the sample that this one stands for.
    call: Option<usize>,
    spare_depth: usize,
    locals: Store,
}

struct Simulation<'a> {
    m: &'a Manager<'a>,
    outline: &'a Outline<'a>,
    tests: &'a Tests,
    sample: &'a Sample,
    /// The work at which to give up. It comes nearer with each variable that has many values.
    limit: u64,
    most_nodes: Option<usize>,
    /// The values of terms that the model lacks. With `None` they are all the sink.
    invented: Option<Table>,
    /// Relations whose operands combine in too many ways to toss a coin for each. Each has one
    /// value wherever the model lists none.
    uniform: FxHashSet<SymbolId>,
    globals: Store,
    failures: IndexMap<EdgeId, (Span, Bdd), FxBuildHasher>,
    spare_calls: usize,
}

impl<'a> Simulation<'a> {
    fn of(
        sample: &'a Sample,
        m: &'a Manager<'a>,
        outline: &'a Outline<'a>,
        tests: &'a Tests,
        precision: Precision,
        invented: Option<Table>,
    ) -> Result<Option<Self>, Stop> {
        let (limit, most_nodes) = match precision {
            Precision::Full(work) => (m.budget().spent().saturating_add(work), None),
            Precision::Rough(nodes) => (u64::MAX, Some(nodes)),
        };
        let mut uniform = FxHashSet::default();
        loop {
            let (known, (globals, failures)) = (uniform.len(), Default::default());
            let mut simulation = Simulation {
                m,
                outline,
                tests,
                sample,
                limit,
                most_nodes,
                invented: invented.clone(),
                uniform,
                globals,
                failures,
                spare_calls: SPARE_CALLS,
            };
            let mut frame = Frame { call: Some(0), spare_depth: 0, locals: Store::default() };
            simulation.run(outline.flow.main, &mut frame, m.constant(true))?;
            let is_affordable = m.budget().spent() <= simulation.limit;
            // A relation that changed its meaning half way has given a run of no model.
            if !is_affordable || simulation.uniform.len() == known {
                return Ok(is_affordable.then_some(simulation));
            }
            uniform = simulation.uniform;
        }
    }

    /// Runs a body for some programs, and gives those that reach its exit.
    fn run(&mut self, body: Fragment, frame: &mut Frame, programs: Bdd) -> Result<Bdd, Stop> {
        let (m, flow, sample) = (self.m, self.outline.flow, self.sample);
        let script = frame.call.map(|call| &sample.scripts[call]);
        let mut pending = BTreeMap::from([((0, body.entry), programs)]);
        let mut returned = m.constant(false);
        // Most steps lead straight to the earliest of all, which then need not be filed.
        let mut next = None;
        while let Some(((turn, node), here)) = next.take().or_else(|| pending.pop_first())
            && m.budget().spent() <= self.limit
        {
            m.budget().spend(2)?;
            if node == body.exit {
                returned = m.or(&returned, &here)?;
            }
            let is_asked = |edge: &Edge| {
                matches!(edge.step, Step::Toss { .. } | Step::Havoc { .. } | Step::Call { .. })
            };
            let event = flow.leaving(node).any(is_asked).then(|| {
                let event = script.and_then(|script| script.events.get(&(turn, node))).copied();
                let turns = script.map_or(0, |script| script.turns);
                event.or_else(|| self.unscripted((frame.call, turn, node), turns))
            });
            let event = event.flatten();
            let mut arrivals: SmallVec<[(usize, NodeId, Bdd); 2]> = SmallVec::new();
            for id in flow.edges_from(node) {
                let edge = &flow.edges[id];
                let turn = turn + usize::from(edge.is_back());
                let is_tossed = matches!(event, Some(Event::Tossed(tossed)) if tossed == id);
                if turn <= script.map_or(1, |script| script.turns + 1)
                    && (is_tossed || !matches!(edge.step, Step::Toss { .. }))
                {
                    arrivals.push((turn, edge.to, self.step(id, event, frame, &here)?));
                }
            }
            if self.most_nodes.is_some() && arrivals.len() > 1 {
                let lost =
                    arrivals.iter().try_fold(here, |lost, (.., after)| m.minus(&lost, after))?;
                arrivals.extend(self.pass_over(node, &lost, frame)?.map(|end| (turn, end, lost)));
            }
            arrivals.retain(|(.., after)| !m.is_false(after));
            if let [(turn, to, _)] = arrivals[..]
                && pending.keys().next().is_none_or(|first| (turn, to) < *first)
            {
                next = arrivals.pop().map(|(.., after)| ((turn, to), after));
            }
            for (turn, to, after) in arrivals {
                match pending.entry((turn, to)) {
                    Entry::Vacant(place) => drop(place.insert(after)),
                    Entry::Occupied(mut known) => drop(known.insert(m.or(known.get(), &after)?)),
                }
            }
        }
        Ok(returned)
    }

    /// What the environment does where the sample's execution has not been. Loops mostly go on
    /// until its turns are used up.
    fn unscripted(&self, moment: (Option<usize>, usize, NodeId), turns: usize) -> Option<Event> {
        let (outline, (_, turn, node)) = (self.outline, moment);
        let edges =
            outline.flow.edges_from(node).skip(usize::from(outline.kinds[node] == Kind::Assertion));
        let edges: SmallVec<[EdgeId; 2]> = edges.collect();
        match outline.flow.edges[*edges.first()?].step {
            Step::Havoc { .. } => Some(Event::Drew(self.sample.new_value(moment))),
            Step::Toss { .. } => {
                let chance = self.sample.chance(moment) as usize;
                let leaves = turn >= turns || chance.is_multiple_of(4 * turns);
                let (out, on): (Vec<_>, Vec<_>) =
                    edges.iter().partition(|edge| outline.leaves_loop(**edge));
                let edges = if on.is_empty() || leaves && !out.is_empty() { out } else { on };
                Some(Event::Tossed(edges[(chance >> 8) % edges.len()]))
            }
            _ => None,
        }
    }

    /// Takes programs that have forgotten a test's operand to the end of its statement, if they
    /// surely get there. They forget all that it may assign.
    fn pass_over(
        &mut self,
        node: NodeId,
        lost: &Bdd,
        frame: &mut Frame,
    ) -> Result<Option<NodeId>, Stop> {
        let outline = self.outline;
        let Some(end) = (!self.m.is_false(lost)).then(|| outline.sure_end(node)).flatten() else {
            return Ok(None);
        };
        self.m.budget().spend(end.index() - node.index())?;
        for var in outline
            .edges_between(node, end)
            .filter_map(|edge| outline.flow.edges[edge].step.target())
        {
            self.assign(var, Cases::new(), frame, lost)?;
        }
        Ok(Some(end))
    }

    /// Takes an edge for some programs, and gives those that get through.
    #[deny(clippy::wildcard_enum_match_arm)]
    fn step(
        &mut self,
        id: EdgeId,
        event: Option<Event>,
        frame: &mut Frame,
        here: &Bdd,
    ) -> Result<Bdd, Stop> {
        let (m, edge) = (self.m, &self.outline.flow.edges[id]);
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
            Step::Copy { from, .. } => (self.held(*from, frame).within(m, here)?, true),
            Step::Apply { symbol, args, .. } => {
                let operands = self.operands(args, frame, here)?;
                (self.apply(*symbol, &operands, here)?, true)
            }
            Step::Set { value, .. } => (smallvec![(Value::truth(*value), here.clone())], true),
            Step::Havoc { .. } => {
                let value = if let Some(Event::Drew(value)) = event { value } else { Value::SINK };
                (smallvec![(value, here.clone())], true)
            }
            Step::Is { var, holds } => (self.held(*var, frame).within(m, here)?, *holds),
            Step::Equal { left, right, holds } => {
                (equality(m, &self.operands(&[*left, *right], frame, here)?, here)?, *holds)
            }
            Step::Relation { symbol, args, holds } => {
                let operands = self.operands(args, frame, here)?;
                (self.relation(*symbol, &operands, here)?, *holds)
            }
            Step::Forget(_) | Step::Toss { .. } | Step::Skip | Step::Hole { .. } | Step::Return => {
                return Ok(here.clone());
            }
        };
        if let Some(target) = edge.step.target() {
            return self.assign(target, values, frame, here).map(|()| here.clone());
        }
        let passing = values.into_iter().find(|(value, _)| value.is_true() == wanted);
        Ok(passing.map_or_else(|| m.constant(false), |(_, programs)| programs))
    }

    fn apply(&mut self, symbol: SymbolId, operands: &[Cases], here: &Bdd) -> Result<Cases, Stop> {
        let (m, sample) = (self.m, self.sample);
        let Some(rows) = cases::rows(m, operands, here)? else {
            return cases::look_up(m, operands, self.entries(symbol), Value::SINK);
        };
        let mut value = |key| match (sample.model.table.get(&key), &mut self.invented) {
            (Some(value), _) => *value,
            (None, Some(table)) => {
                *table.entry(key).or_insert_with_key(|key| sample.new_value(key))
            }
            (None, None) => Value::SINK,
        };
        cases::gather(m, rows.into_iter().map(|(args, programs)| (value((symbol, args)), programs)))
    }

    fn relation(
        &mut self,
        symbol: SymbolId,
        operands: &[Cases],
        here: &Bdd,
    ) -> Result<Cases, Stop> {
        let (m, sample) = (self.m, self.sample);
        let rows =
            if self.uniform.contains(&symbol) { None } else { cases::rows(m, operands, here)? };
        let Some(rows) = rows else {
            self.uniform.insert(symbol);
            let otherwise = Value::truth(sample.chance(symbol) % 2 == 1);
            return cases::look_up(m, operands, self.entries(symbol), otherwise);
        };
        let mut value = |key| {
            sample.model.table.get(&key).copied().unwrap_or_else(|| {
                let value = Value::truth(sample.chance(&key) % 2 == 1);
                // The one program must fail again in a run where the relation is uniform.
                self.invented.as_mut().map(|table| table.insert(key, value));
                value
            })
        };
        cases::gather(m, rows.into_iter().map(|(args, programs)| (value((symbol, args)), programs)))
    }

    fn entries(&self, symbol: SymbolId) -> impl Iterator<Item = (Values, Value)> {
        let own = self.sample.model.table.iter().filter(move |(key, _)| key.0 == symbol);
        own.map(|(key, value)| (key.1.clone(), *value))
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
        let outputs = self.operands(&routine.outputs, &mut callee, &returned)?;
        for (target, values) in targets.iter().zip(outputs) {
            self.assign(*target, values, caller, &returned)?;
        }
        Ok(returned)
    }

    fn held<'s>(&'s mut self, var: VarId, frame: &'s mut Frame) -> &'s mut Held {
        let variable = &self.outline.flow.vars[var];
        let (store, call) = match variable.home {
            Home::Global => (&mut self.globals, Some(0)),
            _ => (&mut frame.locals, frame.call),
        };
        store.entry(var).or_insert_with(|| {
            let listed =
                call.and_then(|call| self.sample.model.initial.get(&(var, call as u32)).copied());
            let value = listed.unwrap_or_else(|| match variable.is_bool() {
                true => Value::truth(self.sample.chance((var, call)) % 2 == 1),
                false => self.sample.new_value((var, call)),
            });
            Held::everywhere(self.m, value)
        })
    }

    fn operands(
        &mut self,
        vars: &[VarId],
        frame: &mut Frame,
        here: &Bdd,
    ) -> Result<Operands, Stop> {
        let m = self.m;
        vars.iter().map(|var| self.held(*var, frame).within(m, here)).collect()
    }

    fn assign(
        &mut self,
        var: VarId,
        values: Cases,
        frame: &mut Frame,
        here: &Bdd,
    ) -> Result<(), Stop> {
        let (m, most_nodes, mut burden) = (self.m, self.most_nodes.unwrap_or(usize::MAX), 0);
        let prune = |cases: Cases| {
            let (count, mut kept) = (cases.len(), Cases::new());
            for (value, programs) in cases {
                let nodes = if m.is_true(&programs) { 0 } else { m.shape(&programs)?.nodes };
                if nodes <= most_nodes {
                    // Operations are not counted by their size, and each case may meet many others.
                    burden += nodes * count.saturating_sub(FEW_CASES);
                    kept.push((value, programs));
                }
            }
            Ok(kept)
        };
        self.held(var, frame).assign(m, values, here, prune)?;
        self.limit = self.limit.saturating_sub(burden as u64);
        Ok(())
    }
}

fn equality(m: &Manager, sides: &[Cases], here: &Bdd) -> Result<Cases, Stop> {
    match cases::rows(m, sides, here)? {
        Some(rows) => {
            let is_equal = |values: Values| Value::truth(values[0] == values[1]);
            cases::gather(m, rows.into_iter().map(|(values, set)| (is_equal(values), set)))
        }
        None => {
            let diagonal = sides[0].iter().map(|case| (smallvec![case.0; 2], Value::TRUE));
            cases::look_up(m, sides, diagonal, Value::truth(false))
        }
    }
}
