//! Local types as a domain: models seen through the values that variables hold.
//!
//! A window is a moment up to isomorphism: which variables are equal, and the applications and
//! relations among their values. It steps as any of its anchors does: the first moment seen
//! through it, and those on counterexamples. Whatever the automaton knows is true of the window,
//! so a program that fails here is one that the automaton cannot prove. There are finitely many
//! windows, however many models are learnt.

use super::sample::{End, Moment};
use super::{Domain, Ends, Lesson, Local, SampleId, SpuriousTrace};
use crate::automaton::{Model, Value};
use crate::lang::{Home, SortId, SymbolId, VarId};
use crate::run::{Budget, Stop};
use crate::synth::grammar::nodes::{Grammar, Piece, VarSetId};
use index_vec::IndexVec;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

type Element = (SortId, Value);

/// The name of a value that no variable holds. The sink and the truth values name themselves.
const UNHELD: Value = Value::from_raw_unchecked(u32::MAX);

#[derive(PartialEq, Eq, Hash)]
enum View {
    Window {
        values: Vec<(VarId, Value)>,
        table: Vec<(SymbolId, SmallVec<[Value; 4]>)>,
    },
    /// A moment of a counterexample, with its time if that is a trace. Its steps lead to more of
    /// these, and each becomes an anchor.
    Exact(Moment, usize),
}

pub struct Windows<'g> {
    grammar: &'g Grammar<'g>,
    models: IndexVec<SampleId, Model>,
    starts: Vec<Local>,
    anchors: IndexMap<View, Vec<Moment>, FxBuildHasher>,
    computed: IndexVec<VarId, bool>,
    /// The last lesson if it was a trace, and the model of each of its times.
    trace: Option<(SpuriousTrace, FxHashMap<usize, SampleId>)>,
}

impl<'g> Windows<'g> {
    pub fn new(grammar: &'g Grammar) -> Self {
        let (models, starts, anchors, trace) = Default::default();
        Windows { grammar, models, starts, anchors, trace, computed: grammar.computed_variables() }
    }

    fn element(&self, (var, value): (VarId, Value)) -> Element {
        (self.grammar.flow.vars[var].sort, value)
    }

    /// The listed applications to these elements: symbol, positions of the arguments, and result.
    fn applications(
        &self,
        sample: SampleId,
        among: &[Element],
    ) -> impl Iterator<Item = (SymbolId, SmallVec<[usize; 4]>, Element)> {
        self.models[sample].table.iter().filter_map(move |((symbol, args), result)| {
            let signature = &self.grammar.problem.symbols[*symbol];
            let args = signature.args.iter().copied().zip(args.iter().copied());
            let args = args.map(|arg| among.iter().position(|element| *element == arg));
            Some((*symbol, args.collect::<Option<_>>()?, (signature.result, *result)))
        })
    }

    /// Drops each dead variable whose value cannot be computed from live ones through held values.
    /// The others may keep a term alive for a coherent program.
    fn settle(&self, moment: &mut Moment, live: VarSetId) {
        let is_live = |var| self.grammar.variables.contains(live, var);
        moment.values.retain(|(var, _)| is_live(*var) || self.computed[*var]);
        let (mut reached, mut doubtful) = (Vec::new(), Vec::new());
        for &(var, value) in &moment.values {
            let is_reached = is_live(var) || value == Value::SINK;
            if is_reached { &mut reached } else { &mut doubtful }.push(self.element((var, value)));
        }
        doubtful.retain(|element| !reached.contains(element));
        while !doubtful.is_empty() {
            let results = self.applications(moment.sample, &reached).map(|found| found.2);
            let results: Vec<Element> =
                results.filter(|result| doubtful.contains(result)).collect();
            if results.is_empty() {
                break;
            }
            doubtful.retain(|element| !results.contains(element));
            reached.extend(results);
        }
        moment.values.retain(|pair| !doubtful.contains(&self.element(*pair)));
    }

    fn window(&self, moment: &Moment) -> View {
        let held: Vec<Element> = moment.values.iter().map(|pair| self.element(*pair)).collect();
        let name_at = |at: usize| match held[at] {
            (SortId::BOOL, value) | (_, value @ Value::SINK) => value,
            _ => Value::FIRST + at,
        };
        let name = |element: Element| match element {
            (SortId::BOOL, value) => value,
            _ => held.iter().position(|other| *other == element).map_or(UNHELD, name_at),
        };
        let mut table = Vec::new();
        for (symbol, args, result) in self.applications(moment.sample, &held) {
            if name(result) != name((result.0, Value::SINK)) {
                table.push((symbol, args.into_iter().map(name_at).chain([name(result)]).collect()));
            }
        }
        table.sort_unstable();
        let values = moment.values.iter().map(|pair| (pair.0, name(self.element(*pair))));
        View::Window { values: values.collect(), table }
    }

    fn seen_through(&mut self, view: View, moment: &Moment) -> Local {
        let entry = self.anchors.entry(view);
        let state = Local::new(entry.index());
        entry.or_insert_with(|| vec![moment.clone()]);
        state
    }

    /// Makes a moment an anchor. Gives its window, and the state that is this moment alone.
    fn anchor(&mut self, mut moment: Moment, time: usize) -> [Local; 2] {
        let time = self.trace.as_mut().map_or(0, |(trace, samples)| {
            let time = time.min(trace.last_time());
            moment.sample =
                *samples.entry(time).or_insert_with(|| self.models.push(trace.model_at(time)));
            time
        });
        let window = self.seen_through(self.window(&moment), &moment);
        if !self.anchors[window.index()].contains(&moment) {
            self.anchors[window.index()].push(moment.clone());
        }
        [window, self.seen_through(View::Exact(moment.clone(), time), &moment)]
    }
}

impl Domain for Windows<'_> {
    fn starts(&self) -> Vec<Local> {
        self.starts.clone()
    }

    fn run(&mut self, piece: &Piece, state: Local, budget: &Budget) -> Result<Ends, Stop> {
        let time = match self.anchors.get_index(state.index()) {
            Some((View::Exact(_, time), _)) => Some(*time),
            _ => None,
        };
        // The window decides a test that only looks, so all its anchors agree.
        let anchors = if piece.only_looks { 1 } else { self.anchors[state.index()].len() };
        let mut ends = Ends::default();
        for at in 0..anchors {
            let moment = self.anchors[state.index()][at].clone();
            let model = &self.models[moment.sample];
            let cost = 6 + moment.values.len() + model.table.len();
            match moment.run(&self.grammar.flow, model, piece, budget)? {
                End::Exit(side, ..) if piece.only_looks && time.is_none() => {
                    ends.exits[side].push(state)
                }
                End::Exit(side, mut moment, passed) => {
                    budget.spend(cost)?;
                    if piece.only_looks {
                        moment = self.anchors[state.index()][at].clone();
                    } else if let Some(live) = piece.live[side] {
                        self.settle(&mut moment, live);
                    }
                    ends.exits[side].push(match time {
                        Some(time) => self.anchor(moment, time + passed)[1],
                        None => self.seen_through(self.window(&moment), &moment),
                    });
                }
                End::Blocked => {}
                End::Failed(span) => return Ok(Ends { failure: Some(span), ..ends }),
            }
        }
        Ok(ends)
    }

    fn learn(&mut self, lesson: Lesson) -> Option<Local> {
        let (model, trace) = match lesson {
            Lesson::Model(model) => (model, None),
            Lesson::SpuriousTrace(trace) => {
                (trace.model_at(0), Some((trace, FxHashMap::default())))
            }
        };
        self.trace = trace;
        let vars = &self.grammar.problem.vars;
        let globals = vars.indices().filter(|var| vars[*var].home == Home::Global);
        let mut moment = Moment::start(self.models.next_idx(), &model, globals);
        self.models.push(model);
        self.settle(&mut moment, self.grammar.variables.on_entry(None));
        let [window, exact] = self.anchor(moment, 0);
        if !self.starts.contains(&window) {
            self.starts.push(window);
        }
        Some(exact)
    }
}
