//! Why a sketch has no solution, in the user's own names.

use crate::lang::{Block, Problem, RuleId, StmtKind};
use crate::outcome::{Reason, Scope, Synthesis};
use crate::syntax::Span;

/// Of each kind. Where there are more, to name a few of them would point nowhere.
const MOST_PLACES: usize = 8;

fn places(spans: impl Iterator<Item = Span>, one: &str, several: &str) -> Vec<(Span, String)> {
    let mut spans: Vec<Span> = spans.collect();
    spans.sort();
    spans.dedup();
    let note = if spans.len() == 1 { one } else { several };
    spans.iter().filter(|_| spans.len() <= MOST_PLACES).map(|span| (*span, note.into())).collect()
}

fn assertions(problem: &Problem) -> Vec<(Span, String)> {
    let statements = problem.statements(problem.bodies()).into_iter();
    let spans =
        statements.filter(|stmt| matches!(stmt.kind, StmtKind::Assert(_))).map(|stmt| stmt.span);
    places(spans, "this assertion can fail", "one of these assertions can fail")
}

/// Whether a block has a program, given the rules that have none.
fn derives(block: &Block, empty: &[RuleId]) -> bool {
    block.iter().all(|stmt| {
        let mut blocks = stmt.blocks().into_iter();
        if let StmtKind::Rule(rule) = stmt.kind {
            empty.binary_search(&rule).is_err()
        } else if matches!(stmt.kind, StmtKind::Choose(_)) {
            blocks.any(|inner| derives(inner, empty))
        } else {
            blocks.all(|inner| derives(inner, empty))
        }
    })
}

pub fn of_bags(problem: &Problem, scope: Scope, watched_coherence: bool) -> Synthesis {
    let empty = problem.empty_rules();
    if !problem.bodies().all(|body| derives(body, &empty)) {
        let rules = empty.into_iter().map(|rule| &problem.rules[rule]).take(MOST_PLACES);
        let places =
            rules.map(|rule| (rule.span, format!("`{}` never bottoms out", rule.name))).collect();
        let summary = "the grammar derives no program at all".into();
        return Synthesis::Refuted {
            scope: Scope::All,
            reason: Reason { summary, places, details: Vec::new() },
        };
    }
    let summary = match scope {
        Scope::All => "every program of the grammar has a run that fails",
        Scope::Coherent if watched_coherence => {
            "every program of the grammar fails an assertion or is not coherent"
        }
        Scope::Coherent => "every coherent program of the grammar has a run that fails",
    };
    let reason =
        Reason { summary: summary.into(), places: assertions(problem), details: Vec::new() };
    Synthesis::Refuted { scope, reason }
}

pub fn of_twins(problem: &Problem) -> Synthesis {
    let holes = problem.holes.iter().map(|hole| hole.span);
    let blind = "this cannot tell the two runs apart";
    let places = [places(holes, blind, blind), assertions(problem)].concat();
    let summary =
        "of two runs that look alike to every hole, one fails whatever the holes write".into();
    Synthesis::Refuted {
        scope: Scope::All,
        reason: Reason { summary, places, details: Vec::new() },
    }
}
