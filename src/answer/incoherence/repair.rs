//! Where one ghost variable would keep a dropped term for as long as an execution needs it.

use super::Witness;
use crate::automaton::Cause;
use crate::cfg::Step;
use crate::lang::{Problem, SortId};
use serde::Serialize;

#[derive(Serialize)]
pub struct Repair {
    pub declaration: String,
    pub statement: String,
    pub place: Place,
    /// Of the statement that the new one goes beside.
    pub line: usize,
    pub column: usize,
    #[serde(skip)]
    pub beside: String,
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Place {
    Before,
    After,
}

pub fn unused_names(program: &Problem) -> impl Iterator<Item = String> {
    let names = (1..).map(|count| if count == 1 { "kept".into() } else { format!("kept{count}") });
    names.filter(|name| program.vars.iter().all(|var| var.name != *name))
}

impl Repair {
    /// Copies the term as it is computed, or else as it is dropped. Neither helps if that
    /// statement runs again before the term is needed.
    pub fn of(witness: Witness, cause: &Cause, ghost: &str) -> Option<Repair> {
        let last = witness.moves.len() - 1;
        let is_last_time = |at: usize| !witness.moves[at + 1..last].contains(&witness.moves[at]);
        let result = witness.step(cause.computed).target()?;
        let is_return = *witness.step(cause.dropped) == Step::Return;
        let (place, at, var) = if witness.is_named(result) && is_last_time(cause.computed) {
            (Place::After, cause.computed, result)
        } else if witness.is_named(cause.holder) && !is_return && is_last_time(cause.dropped) {
            (Place::Before, cause.dropped, cause.holder)
        } else if is_last_time(cause.computed) && !is_loop_test(witness, cause.computed) {
            (Place::Before, cause.computed, result)
        } else {
            return None;
        };
        // No statement can copy a temporary, or a step that a write to a map is lowered to.
        let theory = &witness.program.theory;
        let lowered = witness.flow.vars[var].sort;
        let is_written = theory.enumeration(lowered).is_none() && theory.map(lowered).is_none();
        if !(witness.is_named(var) || witness.is_hidden(var) && is_written) {
            return None;
        }
        let sort = match witness.flow.vars[var].sort {
            SortId::DEFAULT => String::new(),
            sort => format!(": {}", witness.program.sorts[sort]),
        };
        let position = witness.source.position(witness.span(at));
        let application = &witness.source.text[witness.flow.vars[var].span.range()];
        let value = if witness.is_hidden(var) { application.to_owned() } else { witness.name(var) };
        Some(Repair {
            declaration: format!("ghost var {ghost}{sort};"),
            statement: format!("{ghost} := {value};"),
            place,
            line: position.line,
            column: position.column,
            beside: witness.source.quote(witness.span(at)),
        })
    }
}

/// No one place comes before every test of a loop.
fn is_loop_test(witness: Witness, position: usize) -> bool {
    witness.flow.edges.iter().any(|edge| edge.is_back() && edge.span == witness.span(position))
}
