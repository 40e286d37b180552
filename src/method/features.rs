//! What a task may have that not every method can handle.

use crate::encode::chc::Chc;
use crate::lang::Problem;

/// Rules may add this many statements when they are inlined.
const MOST_INLINED: u64 = 200_000;

/// A method is never given a task with a feature that it has not opted in to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feature {
    Procedures,
    /// Calls that cannot be inlined, for a loop, recursion or their size.
    Summaries,
    Holes,
    /// Rules that cannot be inlined, for recursion or their size.
    RecursiveRules,
    /// Two automata in place of `main`.
    Automata,
    /// The demand that a solution be coherent.
    Coherence,
    /// Maps with no bound, and the enumerations that they hold.
    Maps,
    Axioms,
    /// A prover never sees them.
    Covers,
}

pub(super) fn of(problem: &Problem, coherent: bool) -> Vec<Feature> {
    let can_inline =
        || problem.inlining().is_some_and(|size| size.inlined <= size.written + MOST_INLINED);
    let features = [
        (Feature::Procedures, !problem.procs.is_empty()),
        (Feature::Summaries, !Chc::can_inline(problem)),
        (Feature::Holes, !problem.holes.is_empty() && problem.has_holes()),
        (Feature::RecursiveRules, !problem.rules.is_empty() && !can_inline()),
        (Feature::Automata, problem.automata.is_some()),
        (Feature::Coherence, coherent),
        (Feature::Maps, !problem.theory.maps.is_empty() || !problem.theory.enumerations.is_empty()),
        (Feature::Axioms, !problem.theory.axioms.is_empty()),
        (Feature::Covers, !problem.theory.covers.is_empty()),
    ];
    features.into_iter().filter_map(|(feature, is_there)| is_there.then_some(feature)).collect()
}

impl Feature {
    /// What a method that lacks it cannot take.
    pub fn describe(self) -> &'static str {
        match self {
            Feature::Procedures => "procedures",
            Feature::Summaries => "procedures with loops or recursion",
            Feature::Holes => "holes",
            Feature::RecursiveRules => "rules that are recursive or too large to inline",
            Feature::Automata => "automata",
            Feature::Coherence => "`--coherent`",
            Feature::Maps => "maps",
            Feature::Axioms => "axioms",
            Feature::Covers => "covers",
        }
    }
}
