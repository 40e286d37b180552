//! A program as constrained Horn clauses, with integers for data and arrays for functions.

use super::places::{Places, arguments_at};
use super::script::bindings;
use crate::cfg::{Flow, Options};
use crate::encode::induction::{Induction, Predicate};
use crate::lang::{Home, Problem, ProcId, VarId};
use crate::run::{Budget, Stop};
use crate::syntax::Source;

pub fn horn(program: &Problem, source: &Source, budget: &Budget) -> Result<String, Stop> {
    let flow = Flow::of(program, Options::default());
    let parameters = |predicate, proc| visible(&flow, predicate, proc);
    let induction = Induction::of(program, &flow, &parameters, true, budget)?;
    let places = Places { program, flow: &flow, source };
    let mut script = places.script(&induction, budget);
    script.arrays = true;
    script.comment("sat: the program is correct. unsat: an assertion can fail.");
    script.line("(set-logic HORN)");
    script.data_sorts().iter().for_each(|sort| script.line(format!("(define-sort {sort} () Int)")));

    let array = |id| {
        let (args, result) = script.signature(id);
        let sort = args.iter().rev().fold(result, |inner, arg| format!("(Array {arg} {inner})"));
        (script.function(id), sort)
    };
    let arrays: Vec<(String, String)> = program.symbols.indices().map(array).collect();
    for (index, (predicate, vars)) in induction.predicates.iter().enumerate() {
        script.named[index].1 = arrays.iter().map(|(name, _)| name.clone()).collect();
        let sorts = vars.iter().map(|var| script.sort(flow.vars[*var].sort));
        let sorts: Vec<String> = sorts.chain(arrays.iter().map(|(_, sort)| sort.clone())).collect();
        script.comment(&format!("What holds at {}.", places.describe(*predicate)));
        script.line(format!("(declare-fun {} ({}) Bool)", script.named[index].0, sorts.join(" ")));
    }
    for clause in &induction.clauses {
        let parts = [&clause.premises[..], &[clause.guard, clause.conclusion]].concat();
        let inputs = script.inputs_of(parts.iter().copied());
        let mut bound: Vec<_> = inputs.iter().map(|input| script.typed_input(*input)).collect();
        bound.extend(arrays.iter().cloned());
        let implication = script.around(&parts, |mut texts| {
            let conclusion = texts.pop().unwrap_or_default();
            let body = if let [only] = &texts[..] {
                only.clone()
            } else {
                format!("(and {})", texts.join(" "))
            };
            format!("(=> {body} {conclusion})")
        })?;
        script.comment(&places.title(clause.from, clause.to));
        script.line(if bound.is_empty() {
            format!("(assert{implication})")
        } else {
            format!("(assert (forall {}{implication}))", bindings(bound))
        });
    }
    script.line("(check-sat)");
    Ok(script.text)
}

/// The variables that can matter where a predicate stands.
fn visible(flow: &Flow, predicate: Predicate, proc: Option<ProcId>) -> Vec<VarId> {
    let living = |home| {
        flow.vars.iter_enumerated().filter(move |(_, var)| var.home == home).map(|(id, _)| id)
    };
    let mut vars: Vec<VarId> = living(Home::Global).collect();
    let routine = |proc: ProcId| &flow.routines[proc];
    match predicate {
        Predicate::Requires(proc) => vars.extend(&routine(proc).params),
        Predicate::Ensures(proc) => {
            vars.extend(routine(proc).frozen.iter().chain(&routine(proc).outputs))
        }
        Predicate::At(node) => {
            if let Some(proc) = proc {
                vars.extend(living(Home::Local(proc)).chain(routine(proc).frozen.iter().copied()));
            }
            vars.extend(arguments_at(flow, node).unwrap_or_default());
        }
    }
    vars.sort_unstable();
    vars.dedup();
    vars
}
