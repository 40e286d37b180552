//! Scripts that confirm an answer: every query of a proof is unsatisfiable, and that of a failing
//! run is satisfiable.

use super::instances::with_instances;
use super::places::{Places, holds};
use super::query::along_run;
use super::script::bindings;
use crate::automaton::{End, Model};
use crate::check::proof::Conditions;
use crate::encode::proof::Proof;
use crate::encode::unroll::failure;
use crate::lang::Problem;
use crate::run::{Budget, Stop};
use crate::smt::dag::{Dag, Expr, NamedId};
use crate::syntax::Source;

/// The conditions that the checker decides, left for another solver.
pub fn of_proof(
    program: &Problem,
    source: &Source,
    proof: &Proof,
    claim: &str,
    budget: &Budget,
) -> Result<String, Stop> {
    let conditions = Conditions::of(program, proof, Dag::verbatim(), budget)?;
    let (chc, dag) = (&conditions.chc, &mut conditions.chc.dag.clone());
    let places = Places { program: &conditions.program, chc, source };
    let (mut definitions, mut queries) = (Vec::new(), Vec::new());
    for (from, clauses) in chc.from.iter_enumerated() {
        let parameters: Vec<Expr> =
            chc.predicates[from].parameters.iter().map(|name| chc.inputs[name]).collect();
        definitions.push((from, conditions.claim(from, &parameters, dag, budget)?, parameters));
        let mut premises = vec![holds(dag, from, &clauses.start)];
        for call in &clauses.returns {
            let ensures = holds(dag, call.place, &call.values);
            premises.push(dag.any([!call.guard, ensures]));
        }
        premises.extend(conditions.assume_safety().then_some(!clauses.fails));
        let premise = dag.all(premises);
        for to in &clauses.arrivals {
            let conclusion = holds(dag, to.place, &to.values);
            let title = places.title(from, Some(to.place));
            queries.push((title, dag.all([premise, to.guard, !conclusion])));
        }
        if clauses.fails != Expr::FALSE && !conditions.assume_safety() {
            queries.push((places.title(from, None), dag.all([premise, clauses.fails])));
        }
    }
    if conditions.assume_safety() {
        let claim = |place, values: &[Expr], dag: &mut Dag| Ok(holds(dag, place, values));
        let runs = conditions.induction(dag, claim, budget)?;
        queries.extend(
            induction_titles(proof.depth).into_iter().zip(runs.map(|items| failure(dag, &items))),
        );
    }
    let definition = &|predicate: NamedId| {
        let (_, body, parameters) = &definitions[predicate.index()];
        (&parameters[..], *body)
    };
    for query in &mut queries {
        query.1 = with_instances(dag, query.1, true, definition, budget)?;
    }
    let mut script = places.script(dag, budget);
    script.comment(&format!("A certificate that {claim}. Every query must be unsat."));
    script.comment(
        "Each asks for a run that starts where one definition holds, and breaks the next or fails.",
    );
    if proof.subject.is_some() && !program.theory.is_free() {
        script.comment(
            "A name with # is a ghost: a watched index, the last index of a read, or a kept term.",
        );
    }
    script.text += &listing(source);
    script.declare_signature();
    for (place, definition, parameters) in &definitions[1..] {
        let parameters = bindings(parameters.iter().map(|input| script.typed_input(*input)));
        let (name, body) = (script.named[place.index()].0.clone(), script.formula(*definition)?);
        script.comment(&format!("What holds at {}.", places.describe(*place)));
        script.line(format!("(define-fun {name} {parameters} Bool{body})"));
    }
    for input in script.inputs_of(queries.iter().map(|query| query.1)) {
        script.declare(input);
    }
    for (title, violation) in &queries {
        script.comment(title);
        let violation = script.formula(*violation)?;
        script.line(match queries.len() {
            1 => format!("(assert{violation})\n(check-sat)"),
            _ => format!("(push 1)\n(assert{violation})\n(check-sat)\n(pop 1)"),
        });
    }
    if queries.is_empty() {
        script.comment("No path leads to an assertion.");
        script.line("(assert false)\n(check-sat)");
    }
    Ok(script.text)
}

fn induction_titles(k: usize) -> [String; 2] {
    [
        format!(
            "The rest is k-induction with k = {k}. A turn runs from one loop head to the next.
             The base: from the start of main to a failure within k turns."
        ),
        "The step: from any loop, through k safe turns, to one that fails. Each of the k changes
         the loop or a variable that matters, as every turn of a shortest failing run does."
            .into(),
    ]
}

/// The text that a certificate is about, as comments.
fn listing(source: &Source) -> String {
    let plain = |c: char| if c.is_control() && c != '\t' { ' ' } else { c };
    let line = |(line, number): (&str, usize)| {
        format!(";{number:>5} | {}\n", line.chars().map(plain).collect::<String>().trim_end())
    };
    let lines: String = source.text.lines().zip(1..).map(line).collect();
    format!("; The program:\n{lines}")
}

/// The path that a program takes on a model, with the values left for the solver to find again.
pub fn failing_run(
    program: &Problem,
    source: &Source,
    model: &Model,
    budget: &Budget,
) -> Result<String, Stop> {
    let (mut query, End::Failed(assertion)) = along_run(program, model, budget)? else {
        return Err(Stop::internal("a counterexample does not fail"));
    };
    let (dag, no_predicate) = (&mut query.unrolling.dag, &|_| (&[][..], Expr::TRUE));
    query.fails = with_instances(dag, query.fails, false, no_predicate, budget)?;
    let heading = format!(
        "A certificate that the program is incorrect. Its query must be sat.
         It asks for a run along one path, on which the assertion on line {} fails.",
        source.line(assertion)
    );
    let script = query.text(program, source, &heading, budget)?;
    let (heading, rest) = script.split_at(script.find("\n(").map_or(0, |end| end + 1));
    Ok([heading, &listing(source), rest].concat())
}
