//! Where a sketch drops terms, which is what keeps a refutation from covering every program.

use super::mirror::in_order;
use crate::lang::{Problem, Stmt, StmtKind, Term, VarId};
use crate::outcome::{Scope, Synthesis};
use crate::syntax::Span;
use rustc_hash::FxHashSet;

const MOST_PLACES: usize = 4;

/// A refutation of the coherent programs alone then blames the statements that can drop a term, in
/// place of the choices: a program that computed the term again might be correct.
pub fn blame_dropped_terms(problem: &Problem, mut answer: Synthesis) -> Synthesis {
    let Synthesis::Refuted { scope: Scope::Coherent, reason } = &mut answer else { return answer };
    let drops = dropping_statements(problem);
    if !drops.is_empty() {
        let choices: FxHashSet<Span> = problem.choices().iter().map(|choice| choice.span).collect();
        reason.places.retain(|(span, _)| {
            !choices.contains(span) && !drops.iter().any(|drop| drop.0 == *span)
        });
        let note = |var: VarId| format!("this can drop the term in `{}`", problem.vars[var].name);
        reason
            .places
            .extend(drops.into_iter().take(MOST_PLACES).map(|(span, var)| (span, note(var))));
    }
    answer
}

/// The assignments of the fixed code to a variable that it may have given a computed term.
fn dropping_statements(problem: &Problem) -> Vec<(Span, VarId)> {
    let (mut drops, mut computed) = (Vec::new(), FxHashSet::default());
    let computes = |stmt: &Stmt| {
        if let StmtKind::Assign(to, Term::Apply { .. }) = stmt.kind { Some(to) } else { None }
    };
    for stmt in problem.bodies().flat_map(|body| in_order(problem, body, false)) {
        if let StmtKind::While(arm) = &stmt.kind {
            computed.extend(in_order(problem, &arm.body, false).into_iter().filter_map(computes));
        }
        let overwritten = stmt.kind.targets().iter().filter(|var| computed.contains(*var));
        drops.extend(overwritten.map(|var| (stmt.span, *var)));
        computed.extend(computes(stmt));
    }
    drops
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::outcome::Reason;
    use crate::testing::problem;

    #[test]
    fn the_statement_that_drops_a_term_is_blamed_in_place_of_the_hole() {
        let sketch = problem(
            "var x; ghost var s; fun f/1; main { s := f(x); s := f(s); ??; assert(x = s); }",
        );
        let places =
            vec![(sketch.main[2].span, String::new()), (sketch.main[3].span, String::new())];
        let refuted = Synthesis::Refuted {
            scope: Scope::Coherent,
            reason: Reason { places, ..Reason::default() },
        };
        let Synthesis::Refuted { reason, .. } = blame_dropped_terms(&sketch, refuted) else {
            panic!()
        };
        let spans: Vec<Span> = reason.places.iter().map(|place| place.0).collect();
        assert_eq!(spans, [sketch.main[3].span, sketch.main[1].span]);
    }
}
