//! The answer to `system`: a minimized machine, and a program that runs it and has been verified.

mod table;

use super::{Answer, Failure, Note, Sketch, Solution, admit, vacuity};
use crate::games::{Outcome, System, check_control};
use crate::portfolio::{self, Question, Realization, Request, Won};
use crate::run::{Budget, Stop};
use table::Table;

/// A program of nested calls can stand for a vast system. It is written out in at most so much work.
const MOST_FLATTENING: u64 = 30_000_000;

/// How many times as long as the machine a program may be, to do without bools for its state. They
/// can cost it its coherence, which is worth more text.
const GROWTH: usize = 2;
const COHERENT_GROWTH: usize = 16;

pub struct Realized {
    pub answer: Answer,
    /// The system as Graphviz, if there is one.
    pub dot: Option<String>,
}

pub fn system(sketch: &Sketch, request: Request, budget: &Budget) -> Result<Realized, Failure> {
    check_control(&sketch.problem).map_err(|error| sketch.error(error))?;
    admit(request, Question::System, &sketch.problem)?;
    let Won { answer, method } = request.realize(&sketch.problem, budget)?;
    let (solution, system) = match answer {
        Realization::Game(Outcome::Refuted { scope, reason }) => {
            let answer = Answer::refuting("system", &sketch.source, scope, &reason).by(method);
            return Ok(Realized { answer, dot: None });
        }
        Realization::Game(Outcome::Found(system)) => {
            (confirm(sketch, &system, request, budget)?, Some(*system))
        }
        Realization::Program(derivation) => {
            let solution = Solution::confirm(sketch, &derivation, request, budget)?;
            let system = flatten(&solution, budget)?;
            (solution, system)
        }
    };
    let mut answer = Answer::of_solution(&solution).by(method);
    let Some(table) = system.as_ref().map(Table::of) else {
        let message = "the system has too many states to list or draw; the program runs it";
        answer.warnings.push(Note::warning(message.into()));
        return Ok(Realized { answer, dot: None });
    };
    answer.paragraphs.insert(0, table.text());
    Ok(Realized {
        answer: answer.headline(table.summary()).field("system", &table),
        dot: Some(table.dot()),
    })
}

/// The program that runs the machine is always verified, also where a plainer one is shown.
fn confirm(
    sketch: &Sketch,
    system: &System,
    request: Request,
    budget: &Budget,
) -> Result<Solution, Stop> {
    let program =
        system.program(if request.coherent { COHERENT_GROWTH } else { GROWTH }, budget)?;
    let mut solution = Solution::confirm_text(program.to_text(), request.engine, budget)?;
    // Automata would not allow its further tests.
    if sketch.problem.automata.is_none()
        && let Some(plainer) = system.plainer_than(&program, budget)?
    {
        solution = Solution::confirm_text(plainer.to_text(), request.engine, budget)?;
    }
    solution.warnings = vacuity::notes(&sketch.source, &system.unreached);
    if request.coherent
        && !portfolio::is_coherent(&solution.printed.problem, request.engine, budget)?
    {
        let message = "the system is coherent but its program is not, since coherence ignores \
                       the bools that hold its state";
        solution.warnings.push(Note::warning(message.into()));
    }
    Ok(solution)
}

fn flatten(solution: &Solution, budget: &Budget) -> Result<Option<System>, Stop> {
    budget.attempt(MOST_FLATTENING, |budget| System::of_program(&solution.printed.problem, budget))
}
