//! Whether a program is in the grammar of a sketch.
//!
//! Both files are taken as the parser read them. Nothing here knows of derivations, of the checked
//! tree or of the printer. The declarations must agree, and each body is spelt as a word that the
//! sketch's body, a context-free grammar, must derive.

mod declarations;
mod hole;
mod recognizer;
mod scope;
mod spelling;
#[cfg(test)]
mod tests;
mod word;

use crate::run::{Budget, Stop};
use crate::syntax::Span;
use crate::syntax::ast::File;
use recognizer::Recognizer;
use scope::Names;
use spelling::Speller;
use word::Word;

/// The first place where a file stops being a program of a sketch.
#[derive(Clone, Debug)]
pub struct Departure {
    /// In the solution. `None` for something that it lacks altogether.
    pub span: Option<Span>,
    pub cause: String,
    /// What the sketch has there.
    pub in_sketch: Option<Span>,
}

/// `None` if the solution is in the grammar. Both files must have passed the checker.
///
/// Comments, layout, parentheses that change nothing, `skip`, an empty `else`, the order of global
/// declarations and the names of a procedure's own variables make no difference.
pub fn departure(
    sketch: &File,
    solution: &File,
    budget: &Budget,
) -> Result<Option<Departure>, Stop> {
    let (sketch, solution) = (Names::of(sketch), Names::of(solution));
    if let Some(departure) = declarations::departure(&sketch, &solution, budget)? {
        return Ok(Some(departure));
    }
    let mut grammar = Speller::new(&sketch, budget);
    let mut bodies = Vec::new();
    for (name, body) in &sketch.bodies {
        bodies.push((name, body.span, grammar.body(body)?));
    }
    let (rules, holes) = grammar.finish()?;
    let mut recognizer = Recognizer::new(&rules, &holes, budget);
    for (name, span, pieces) in &bodies {
        let body = &solution.bodies[*name];
        let word = match Word::of(Speller::new(&solution, budget).body(body)?) {
            Ok(word) => word,
            Err(choice) => {
                let cause = "it still has a choice".into();
                return Ok(Some(Departure { span: Some(choice), cause, in_sketch: None }));
            }
        };
        if let Some(mut departure) = recognizer.departure(pieces, &word)? {
            departure.span.get_or_insert(body.span);
            departure.in_sketch.get_or_insert(*span);
            return Ok(Some(departure));
        }
    }
    Ok(None)
}
