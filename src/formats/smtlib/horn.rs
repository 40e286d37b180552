//! A program as constrained Horn clauses in the format of CHC-COMP, with integers for data and
//! arrays for functions.
//!
//! That format has no `define-sort`, takes only distinct variables as the arguments of a predicate,
//! and ends in one query.

use super::places::{Places, holds};
use super::script::{Script, application, bindings};
use crate::encode::chc::{Arrival, Chc, Cut, Name, Place, PlaceId};
use crate::lang::{Effects, Problem, ProcId, VarId, sorted_set};
use crate::run::{Budget, Stop};
use crate::smt::dag::{Dag, Expr};
use crate::syntax::Source;
use index_vec::IndexVec;
use rustc_hash::FxHashSet;

const FAILURE: &str = "assertion-fails";

struct Clause {
    from: PlaceId,
    /// `None` for a failure.
    to: Option<(PlaceId, Expr)>,
    premises: Vec<Expr>,
    constraint: Expr,
}

pub fn horn(program: &Problem, source: &Source, budget: &Budget) -> Result<String, Stop> {
    let effects = program.effects();
    let parameters = &|place, within| visible(program, &effects, place, within);
    let cut = Cut { dag: Dag::verbatim(), summarizes: true, parameters, most_nodes: usize::MAX };
    let chc = &Chc::with(program, cut, budget)?;
    let (dag, mut clauses) = (&mut chc.dag.clone(), Vec::new());
    for (from, own) in chc.from.iter_enumerated() {
        let not_made = is_exit(chc, from).then(|| Arrival {
            place: from,
            guard: Expr::TRUE,
            values: own.start.clone(),
        });
        let ends = own.arrivals.iter().chain(&not_made).map(|to| (to.guard, Some(to)));
        for (guard, to) in ends.chain((own.fails != Expr::FALSE).then_some((own.fails, None))) {
            clauses.push(clause(chc, dag, from, guard, to, budget)?);
        }
    }
    let places = Places { program, chc, source };
    let mut script = places.script(dag, budget);
    script.arrays = true;
    script.comment("sat: the program is correct. unsat: an assertion can fail.");
    script.line("(set-logic HORN)");
    script.declare_enumerations();
    let array = |id| {
        let (args, result) = script.signature(id);
        let sort = args.iter().rev().fold(result, |inner, arg| format!("(Array {arg} {inner})"));
        (script.function(id), sort)
    };
    let arrays: Vec<(String, String)> = script.functions().into_iter().map(array).collect();
    for (place, predicate) in chc.predicates.iter_enumerated().skip(1) {
        script.named[place.index()].1 = arrays.iter().map(|(name, _)| name.clone()).collect();
        let flag = is_exit(chc, place).then(|| "Bool".into());
        let own =
            predicate.parameters.iter().map(|name| script.sort(program.vars[name.var()].sort));
        let sorts: Vec<String> = flag
            .into_iter()
            .chain(own)
            .chain(arrays.iter().map(|(_, sort)| sort.clone()))
            .collect();
        script.comment(&format!("What holds at {}.", places.describe(place)));
        script.line(format!(
            "(declare-fun {} ({}) Bool)",
            script.named[place.index()].0,
            sorts.join(" ")
        ));
    }
    script.line(format!("(declare-fun {FAILURE} () Bool)"));
    for clause in &clauses {
        match clause.to {
            Some((to, _)) if to == clause.from && is_exit(chc, to) => {
                script.comment("A call that is not made says nothing.");
            }
            to => script.comment(&places.title(clause.from, to.map(|(to, _)| to))),
        }
        write(&mut script, clause, &arrays)?;
    }
    script.line(format!("(assert (forall ((unused Bool)) (=> {FAILURE} false)))"));
    script.line("(check-sat)\n(exit)");
    Ok(script.text)
}

fn is_exit(chc: &Chc, place: PlaceId) -> bool {
    matches!(chc.predicates[place].place, Place::Exit(_))
}

/// A call under a test cannot be a premise as it stands. So the predicate of an exit begins with
/// whether the call is made, and holds of anything if it is not.
fn clause(
    chc: &Chc,
    dag: &mut Dag,
    from: PlaceId,
    guard: Expr,
    to: Option<&Arrival>,
    budget: &Budget,
) -> Result<Clause, Stop> {
    let (mut constraints, mut reached) = (vec![guard], FxHashSet::default());
    dag.reach(guard, &mut reached);
    budget.spend(reached.len())?;
    let mut atom = |place, made: Expr, values: &[Expr], dag: &mut Dag| {
        let mut taken = FxHashSet::default();
        let values = is_exit(chc, place).then_some(&made).into_iter().chain(values);
        let variable = |value: &Expr| {
            if value.is_positive() && dag.is_input(*value) && taken.insert(*value) {
                return *value;
            }
            let own = dag.input(dag.sort(*value));
            constraints.push(dag.equal(own, *value));
            own
        };
        let variables: Vec<Expr> = values.map(variable).collect();
        holds(dag, place, &variables)
    };
    let own = &chc.from[from];
    let calls = own.returns.iter().filter(|call| reached.contains(&call.guard.id()));
    let mut premises = vec![atom(from, Expr::TRUE, &own.start, dag)];
    premises.extend(calls.map(|call| atom(call.place, call.guard, &call.values, dag)));
    premises.retain(|premise| *premise != Expr::TRUE && !is_exit(chc, from));
    let made = Expr::TRUE.is(!is_exit(chc, from));
    let to = to.map(|to| (to.place, atom(to.place, made, &to.values, dag)));
    Ok(Clause { from, to, premises, constraint: dag.all(constraints) })
}

fn write(script: &mut Script, clause: &Clause, arrays: &[(String, String)]) -> Result<(), Stop> {
    let head = clause.to.map(|(_, head)| head);
    let inputs =
        script.inputs_of(clause.premises.iter().copied().chain(head).chain([clause.constraint]));
    let mut bound: Vec<_> = inputs.iter().map(|input| script.typed_input(*input)).collect();
    bound.extend(arrays.iter().cloned());
    if bound.is_empty() {
        bound.push(("unused".into(), "Bool".into()));
    }
    let parts =
        clause.premises.iter().chain([&clause.constraint]).map(|part| script.formula(*part));
    let tail = match parts.collect::<Result<Vec<_>, _>>()? {
        only if only.len() == 1 => only.concat(),
        parts => application("and", parts),
    };
    let head = head.map_or(Ok(format!("\n  {FAILURE}")), |head| script.formula(head))?;
    let implication = format!("(=> {tail}{head})").replace(" \n", "\n");
    script.line(format!("(assert (forall {} {implication}))", bindings(bound)));
    Ok(())
}

/// The names that can matter at a place.
fn visible(
    program: &Problem,
    effects: &IndexVec<ProcId, Effects>,
    place: Place,
    within: Option<ProcId>,
) -> Vec<Name> {
    let mut now: Vec<VarId> = program.globals().filter(|_| place != Place::Start).collect();
    let mut on_entry = Vec::new();
    if let Some((proc, effects)) = within.map(|proc| (&program.procs[proc], &effects[proc])) {
        let is_exit = matches!(place, Place::Exit(_));
        now.extend(proc.params.iter().filter(|var| !(is_exit && effects.params.contains(var))));
        if !matches!(place, Place::Entry(_)) {
            now.extend(proc.outputs.iter().chain(proc.locals.iter().filter(|_| !is_exit)));
            on_entry
                .extend(effects.params.iter().chain(&effects.globals).copied().map(Name::OnEntry));
        }
    }
    sorted_set(now.into_iter().map(Name::Var).chain(on_entry).collect())
}
