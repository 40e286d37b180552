//! The inner loops, each on a fixed problem, for `benches/`. This is not part of the API.

use crate::answer::Sketch;
use crate::cfg::{Flow, Options};
use crate::lang::Problem;
use crate::method::Task;
use crate::portfolio::Request;
use crate::run::{Budget, Stop};
use crate::verify::cegar::{self, Tactic};
use crate::verify::explicit;
use crate::{families, verify};
use std::hint::black_box;

/// A name, and a job whose problem has been prepared.
pub type InnerLoop = (String, Box<dyn Fn()>);

/// # Panics
/// If a family is missing, or a job ends in an internal error.
pub fn inner_loops() -> Vec<InnerLoop> {
    let text = text_of("pipeline", 256);
    let parse = move || drop(black_box(Sketch::generated(text.clone())));
    let synthesize =
        |problem: &Problem, budget: &Budget| Request::default().synthesize(problem, budget);
    let sweep = |problem: &Problem, budget: &Budget| {
        cegar::verify(&Task::of(problem), Tactic::Exact, budget)
    };
    vec![
        ("parse/pipeline 256".into(), Box::new(parse)),
        on("flow graph", "pipeline", 256, |problem, _| Ok(Flow::of(problem, Options::default()))),
        on("automaton", "lockstep", 3, explicit::verify),
        on("fixpoint over facts", "lockstep", 64, sweep),
        on("fixpoint over bools", "ring", 8, sweep),
        on("fixpoint with selectors", "pipeline-sketch", 8, |problem, budget| {
            cegar::synthesize(&Task::of(problem), Tactic::Exact, budget)
        }),
        on("fixpoint over a grammar", "long-grammar-impossible", 100, synthesize),
        on("search for a hole", "multi-search", 4, synthesize),
        on("formula start-up", "diamonds", 2, verify::verify),
        on("congruence closure", "store-order", 100, verify::verify),
        on("unrolling", "ring-late-bug", 16, |program, budget| {
            verify::find_bug(program, 32, budget)
        }),
    ]
}

fn text_of(family: &str, size: usize) -> String {
    families::generate(family, size).expect("the family exists")
}

fn on<T: 'static>(
    name: &str,
    family: &str,
    size: usize,
    job: fn(&Problem, &Budget) -> Result<T, Stop>,
) -> InnerLoop {
    let problem = Sketch::generated(text_of(family, size)).expect("it parses").problem;
    let run =
        move || drop(black_box(job(&problem, &Budget::unlimited()).expect("it has no limit")));
    (format!("{name}/{family} {size}"), Box::new(run))
}
