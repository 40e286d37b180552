//! Incoherence that no filling of the holes can prevent.
//!
//! Every filling without loops has a path that assumes no equality. So take a path round the holes
//! that reads nothing they write: each program of the sketch has an execution that computes the same
//! terms and assumes the same equalities. If the path meets more dropped terms at once than the
//! holes have variables to keep them in, every program is incoherent.

use crate::automaton::Terms;
use crate::cfg::{Edge, Flow, Options, Step};
use crate::lang::{Home, Problem, VarId};
use crate::run::{Budget, Stop};
use crate::syntax::Span;
use fastrand::Rng;
use rustc_hash::FxHashSet;

/// About a twentieth of a second, on random paths.
const MOST_WORK: u64 = 500_000;

/// The statement at which every program breaks coherence, unless it has before. No rule in use may
/// be recursive.
pub fn inevitable_incoherence(problem: &Problem, budget: &Budget) -> Result<Option<Span>, Stop> {
    let flow = &Flow::of(problem, Options::default());
    let written = problem.holes.iter().flat_map(|hole| hole.write.iter().chain(&hole.hidden));
    let keepers: FxHashSet<VarId> =
        written.copied().filter(|var| !flow.vars[*var].is_bool()).collect();
    let is_common = |edge: &&Edge| match &edge.step {
        Step::Select { .. } | Step::Call { .. } => false,
        Step::Hole { hole, .. } => !problem.holes[*hole].loops,
        Step::Is { var, .. } => flow.vars[*var].home != Home::Hidden,
        Step::Equal { holds: false, .. } | Step::Relation { .. } => true,
        step => !step.sources().iter().any(|var| keepers.contains(var)),
    };
    let (loop_ends, mut random) = (flow.loop_ends(), Rng::with_seed(0));
    let length = (keepers.len() + 2) * (flow.edges.len() + 1);
    budget.attempt(MOST_WORK, |budget| {
        loop {
            budget.spend(20)?;
            let (mut terms, mut node) = (Terms::new(flow), flow.main.entry);
            for taken in 0..length {
                budget.spend(5 + (taken + flow.vars.len()) / 16)?;
                let edges = flow.leaving(node);
                let mut edges: Vec<&Edge> = edges.filter(is_common).collect();
                let stays = |edge: &&Edge| loop_ends[node].is_some_and(|end| edge.to <= end);
                if edges.iter().any(stays) && random.usize(..keepers.len() + 2) > 0 {
                    edges.retain(stays);
                }
                let Some(edge) = random.choice(edges) else { break };
                if terms.dropped_terms(&edge.step).len() > keepers.len() {
                    return Ok(edge.span);
                }
                terms.step(&edge.step);
                node = edge.to;
            }
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::problem;

    fn is_inevitable(body: &str) -> bool {
        let text = format!("var x, y, z, s, t; fun f/1, g/1; main {{ {body} }}");
        inevitable_incoherence(&problem(&text), &Budget::unlimited()).unwrap().is_some()
    }

    #[test]
    fn no_hole_keeps_all_the_terms_of_a_loop() {
        assert!(is_inevitable("y := x; while (*) { x := f(x); ??(write s, t); } assume(y = z);"));
    }

    #[test]
    fn a_hole_may_keep_as_many_terms_as_it_has_variables() {
        let body = |write| {
            format!(
                "x := f(z); y := g(z); ??(write {write}; use none); x := z; y := z; assume(z = x);"
            )
        };
        assert!(is_inevitable(&body("s")));
        assert!(!is_inevitable(&body("s, t")));
    }

    #[test]
    fn a_path_that_a_choice_or_a_hole_can_change_shows_nothing() {
        let walk = "while (*) { x := f(x); }";
        assert!(!is_inevitable(&format!("y := x; {walk} ??(write y; use none); assume(y = z);")));
        assert!(!is_inevitable(&format!("y := {{| x | s |}}; {walk} assume(y = z);")));
    }
}
