//! Bi-decomposition with bottom-up enumeration: Boolean circuits from layered rules, solved on truth
//! tables without inlining any rule.

mod bank;
mod cuts;
mod layers;
mod room;
mod search;
mod truth;

pub use layers::Layers;

use super::reason::{quoted, refuted};
use crate::lang::{Derivation, Problem, RuleId};
use crate::outcome::{Check, Reason, Synthesis, Verifier, program_of};
use crate::run::{Budget, Stop};
use room::{Room, essential};
use search::Decomposer;

const REFUTING: u64 = 1_000_000;
const WIDEST: usize = 256;
/// The pairs of arguments that a bank tries for each gate, by the work of one operation on a table.
const MOST_PAIRS: usize = 200_000;
/// Passing a function up through many layers can double it at each.
const LARGEST_FORMULA: usize = 200_000;

pub fn synthesize(
    problem: &Problem,
    layers: &Layers,
    verifier: Verifier,
    budget: &Budget,
) -> Result<Option<Synthesis>, Stop> {
    let Some(&root) = layers.order.last() else { return Ok(None) };
    let room = Room::new(layers);
    let mut search = Decomposer::new(layers, &room);
    let because = |summary| Ok(Some(refuted(reason(problem, root, summary))));
    if let Some(summary) = obstacle(problem, layers, &room, root, budget)? {
        return because(summary);
    }
    let work = layers.spec.on.work();
    for width in std::iter::successors(Some(2), |width| (*width < WIDEST).then_some(2 * width)) {
        search.widen(
            width,
            (500 * width * width).min(MOST_PAIRS) / (work * work).min(8 * work),
            budget,
        )?;
        match search.solve(root, &layers.spec, budget)? {
            Some(formula) if formula.size > LARGEST_FORMULA => break,
            Some(formula) => {
                let mut derivation = Derivation::new();
                formula.derive(layers, root, &mut derivation);
                let program = program_of(problem, &derivation)?;
                return match verifier(&program, budget)? {
                    Check::Correct(_) => Ok(Some(Synthesis::Found(derivation))),
                    Check::Incorrect(_) => Err(Stop::internal("a circuit differs from its table")),
                    Check::Unproved | Check::Doubtful(_) | Check::Uncovered(..) => Ok(None),
                };
            }
            None if search.banks[root].is_complete => {
                let (name, count) = (&problem.rules[root].name, search.banks[root].formulas.len());
                return because(format!(
                    "no function that `{name}` can compute passes the assertions, of {count} in all"
                ));
            }
            None => {}
        }
    }
    Ok(None)
}

/// Why the layers cannot hold a solution, if that shows without a search.
fn obstacle(
    problem: &Problem,
    layers: &Layers,
    room: &Room,
    root: RuleId,
    budget: &Budget,
) -> Result<Option<String>, Stop> {
    let name = &problem.rules[root].name;
    if !layers.spec.is_consistent() {
        return Ok(Some(format!("for some inputs an assertion fails whatever `{name}` computes")));
    }
    let needed = essential(&layers.spec, layers.inputs.len());
    let names = |inputs: &[usize]| quoted(problem, inputs.iter().map(|at| layers.inputs[*at]));
    let is_unseen = |input: &usize| room.weights[root][*input].is_infinite();
    let unseen: Vec<usize> = needed.iter().copied().filter(is_unseen).collect();
    let (inputs, lack) = if !unseen.is_empty() {
        (names(&unseen), format!("which `{name}` never sees"))
    } else if !room.fits(root, &needed) {
        (names(&needed), format!("and no program of `{name}` has room for them all"))
    } else if !needed.is_empty()
        && budget.attempt(REFUTING, |b| room.refutes(root, &layers.spec, b))? == Some(true)
    {
        (names(&needed), format!("and some of them enter `{name}` too near the top for that"))
    } else {
        return Ok(None);
    };
    Ok(Some(format!("the result depends on {inputs}, {lack}")))
}

fn reason(problem: &Problem, root: RuleId, summary: String) -> Reason {
    let places = vec![(problem.rules[root].span, "derives the circuit".to_owned())];
    Reason { summary, places, details: Vec::new() }
}
