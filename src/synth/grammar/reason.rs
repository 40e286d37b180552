//! Why a grammar holds no solution, in the user's own names.

use super::annotation::{Annotator, Stores};
use super::domain::{Lesson, Samples};
use super::machine::Machine;
use super::nodes::{Grammar, Mode};
use super::sites::{Cut, Sites};
use crate::automaton::{Model, Value};
use crate::lang::{Problem, Readings, SortId, StmtKind};
use crate::outcome::{Reason, Scope};
use crate::run::{Budget, Stop};
use crate::syntax::Span;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

const MOST_PLACES: usize = 8;
const MOST_RUNS: usize = 8;
const MOST_FACTS: usize = 12;
const LONGEST_TERM: usize = 60;

/// The places that a refutation has used.
pub struct Conflict {
    failures: BTreeSet<Span>,
    choices: Vec<Span>,
}

impl Conflict {
    pub fn of(sketch: &Sites, annotator: &Annotator) -> Self {
        let choices = annotator.blamed.iter().filter_map(|site| sketch.sites[*site].span);
        Conflict { failures: sketch.machine.failures.clone(), choices: choices.collect() }
    }

    fn places(&self, problem: &Problem, failing: &str) -> Vec<(Span, String)> {
        let statements = problem.statements(problem.bodies()).into_iter();
        let assertions = statements.filter(|stmt| matches!(stmt.kind, StmtKind::Assert(_)));
        let assertions: BTreeSet<Span> = assertions.map(|stmt| stmt.span).collect();
        let is_hole = |span: &Span| problem.holes.iter().any(|hole| hole.span == *span);
        let failures = self.failures.iter().filter(|span| !is_hole(span)).take(MOST_PLACES);
        let failures = failures.map(|span| {
            (*span, if assertions.contains(span) { failing } else { "this can break coherence" })
        });
        let choices = self.choices.iter().take(MOST_PLACES).map(|span| match self.choices.len() {
            1 => (*span, "nothing that can stand here is enough"),
            _ => (*span, "one of the choices that cannot all be made to fit"),
        });
        let mut places: Vec<_> =
            failures.chain(choices).map(|(at, part)| (at, part.into())).collect();
        places.sort();
        places.dedup_by_key(|place| place.0);
        places
    }
}

/// The reason if the grammar has no program at all.
fn of_empty_rules(problem: &Problem) -> Reason {
    let rules =
        problem.empty_rules().into_iter().map(|rule| &problem.rules[rule]).take(MOST_PLACES);
    Reason {
        summary: "the grammar derives no program at all".into(),
        places: rules
            .map(|rule| (rule.span, format!("`{}` never bottoms out", rule.name)))
            .collect(),
        details: Vec::new(),
    }
}

/// For a refutation in the automaton or in windows.
pub fn of_states(grammar: &Grammar, conflict: Conflict, scope: Scope) -> Reason {
    if conflict.failures.is_empty() {
        return of_empty_rules(grammar.problem);
    }
    let summary = match scope {
        Scope::All => "every program of the grammar has a run that fails",
        Scope::Coherent if grammar.style.coherent => {
            "every program of the grammar fails an assertion or is not coherent"
        }
        Scope::Coherent => {
            "every program of the grammar has a failing execution that nothing known of the \
             values in its variables rules out"
        }
    };
    let places = conflict.places(grammar.problem, "this assertion can fail");
    Reason { summary: summary.into(), places, details: Vec::new() }
}

/// For a refutation by samples, which are first cut down as far as so much work allows.
pub fn of_samples(
    grammar: &Grammar,
    mode: Mode,
    (mut samples, mut conflict): (Vec<Model>, Conflict),
    stores: Stores,
    work: u64,
    budget: &Budget,
) -> Result<Reason, Stop> {
    if conflict.failures.is_empty() {
        return Ok(of_empty_rules(grammar.problem));
    }
    let refute = |samples: &[Model], budget: &Budget| {
        let mut machine = Machine::new(grammar, Box::new(Samples::new(grammar)));
        for model in samples {
            machine.learn(Lesson::Model(model.clone()));
        }
        let mut sketch = Sites::new(machine, Cut::Choices);
        let mut annotator = Annotator::new(&sketch, mode, stores());
        Ok((!annotator.solve(&mut sketch, budget)?).then(|| Conflict::of(&sketch, &annotator)))
    };
    // Runs of samples are dropped first, since later ones tend to say all that earlier ones did.
    budget.attempt(work, |budget| {
        let mut run = samples.len().div_ceil(2);
        while run > 0 {
            let mut at = 0;
            while at + run < samples.len() {
                let fewer = [&samples[..at], &samples[at + run..]].concat();
                match refute(&fewer, budget)? {
                    Some(smaller) => (samples, conflict) = (fewer, smaller),
                    None => at += run,
                }
            }
            run /= 2;
        }
        Ok(())
    })?;
    let programs = if grammar.style.coherent { "coherent program" } else { "program" };
    let (summary, failing) = match samples.len() {
        0 => ("no program of the grammar is coherent".into(), ""),
        1 => {
            (format!("one run makes every {programs} of the grammar fail"), "can fail in that run")
        }
        runs => (
            format!("every {programs} of the grammar fails in one of the same {runs} runs"),
            "can fail in these runs",
        ),
    };
    let line = |(index, model)| format!("run {}: {}", index + 1, describe(model, grammar.problem));
    let mut details: Vec<String> = samples.iter().enumerate().take(MOST_RUNS).map(line).collect();
    if samples.len() > MOST_RUNS {
        details.push(format!("and {} more runs", samples.len() - MOST_RUNS));
    }
    Ok(Reason { summary, places: conflict.places(grammar.problem, failing), details })
}

/// What holds of the starting values in a model, each named by a short term.
fn describe(model: &Model, problem: &Problem) -> String {
    let (mut names, mut facts) = (FxHashMap::<(SortId, Value), String>::default(), Vec::new());
    let mut note = |names: &mut FxHashMap<_, String>, term: String, (sort, value): (_, Value)| {
        if sort == SortId::BOOL {
            facts.push(if value.is_true() { term } else { format!("!{term}") });
        } else if let Some(name) = names.get(&(sort, value)) {
            facts.push(format!("{term} = {name}"));
        } else if term.len() <= LONGEST_TERM {
            names.insert((sort, value), term);
        }
    };
    let mut readings = Readings::new(problem);
    for (id, var) in problem.vars.iter_enumerated() {
        if let Some(value) = model.initial.get(&(id, 0))
            && !readings.variable(id, value.is_true())
        {
            note(&mut names, var.name.clone(), (var.sort, *value));
        }
    }
    let mut table: Vec<_> = model.table.iter().collect();
    table.sort_unstable();
    for _ in 0..LONGEST_TERM {
        let known = names.clone();
        table.retain(|((id, args), value)| {
            let symbol = &problem.symbols[*id];
            let args = symbol.args.iter().zip(args);
            let args: Option<Vec<String>> =
                args.map(|(sort, arg)| known.get(&(*sort, *arg)).cloned()).collect();
            let Some(args) = args else { return true };
            if !readings.application(*id, &args, value.is_true()) {
                note(&mut names, problem.application_text(*id, &args), (symbol.result, **value));
            }
            false
        });
        if known.len() == names.len() {
            break;
        }
    }
    facts.splice(..0, readings.equations());
    let more = if facts.len() > MOST_FACTS { ", and more" } else { "" };
    facts.truncate(MOST_FACTS);
    let start = match &facts[..] {
        [] => "no two starting values are equal".to_owned(),
        _ => format!("at the start, {}{more}", facts.join(", ")),
    };
    match model.stars.values().map(Vec::len).sum::<usize>() {
        0 => start,
        1 => format!("{start}; `*` is asked once"),
        times => format!("{start}; `*` is asked {times} times"),
    }
}
