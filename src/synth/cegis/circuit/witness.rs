//! Witnesses: runs, in a model of the solver's choice, that get to a landmark.

use super::{Circuit, Filling, Interpretation, Landmark, Store, Wires};
use crate::lang::{Mentions, Problem, StmtKind};
use crate::run::{Budget, Stop};
use crate::sat::Lit;
use crate::syntax::Span;
use crate::synth::cegis::sample::Reach;
use crate::synth::cegis::template::{GapId, Template};
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// Far enough for a loop to turn twice and end.
const REACH: Reach = Reach { turns: 3, hole_turns: 3, depth: 3, fuel: 0 };

impl Landmark {
    pub fn span(self) -> Span {
        let (Landmark::Assertion(span)
        | Landmark::Exit(span, _)
        | Landmark::Return(span)
        | Landmark::Cover(span, _)) = self;
        span
    }

    fn implies(self, other: Landmark) -> bool {
        match (self, other) {
            (Landmark::Exit(span, turns), Landmark::Exit(other, least)) => {
                span == other && turns >= least
            }
            _ => self == other,
        }
    }

    /// Whether some program may have a witness or do without the landmark, whatever its gaps hold.
    pub fn may_be_attained(self, problem: &Problem, budget: &Budget) -> Result<bool, Stop> {
        let Some(template) = Template::of(problem, 0, budget)?.map(Rc::new) else {
            return Ok(false);
        };
        if template.gaps.iter().any(|gap| gap.hole.is_none()) {
            return Ok(true);
        }
        let mut circuit = Circuit::new(template.clone(), budget);
        circuit.attain(self, Lit::FALSE, &mut Anything(&template), budget)?;
        circuit.wires.sat.solve(&[], budget)
    }
}

impl Circuit<'_> {
    /// Requires a witness if the landmark is in the program, as it is in a gap if `in_gap` holds.
    pub fn attain(
        &mut self,
        landmark: Landmark,
        in_gap: Lit,
        filling: &mut dyn Filling,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let problem = self.template.problem;
        let reach = match landmark {
            Landmark::Cover(_, turns) => Reach { turns, hole_turns: turns, depth: turns, fuel: 0 },
            _ => REACH,
        };
        let meaning = Interpretation::free(problem, values(problem).max(reach.turns), reach);
        let passed = self.require(meaning, Lit::TRUE, filling, budget)?;
        let written = self.template.landmarks.iter().filter(|entry| entry.0 == landmark.span());
        let places: Vec<Lit> = written.map(|entry| self.has(entry.1)).chain([in_gap]).collect();
        let is_present = self.wires.sat.any(places);
        let ways = passed.into_iter().filter(|way| way.0.implies(landmark)).map(|way| way.1);
        self.wires.sat.add(ways.chain([!is_present]));
        Ok(())
    }
}

/// Enough values for a model to meet the assumptions, and to take a loop through two turns.
fn values(problem: &Problem) -> usize {
    let statements = problem.statements(problem.bodies()).into_iter();
    let assumptions = statements.filter(|stmt| matches!(stmt.kind, StmtKind::Assume(_)));
    let reads = assumptions.flat_map(|stmt| Mentions::of_head(stmt).reads);
    let data: FxHashSet<_> = reads.filter(|var| !problem.vars[*var].is_bool()).collect();
    (data.len() + 1).clamp(4, 12)
}

struct Anything<'t, 'a>(&'t Template<'a>);

impl Filling for Anything<'_, '_> {
    fn visit(
        &mut self,
        wires: &mut Wires,
        meaning: &mut Interpretation,
        gap: GapId,
        state: &mut Store,
        _: &Budget,
    ) -> Result<Vec<(Landmark, Lit)>, Stop> {
        for var in &self.0.gaps[gap].live {
            state.set(*var, meaning.any_value(wires, self.0.sort(*var)));
        }
        Ok(Vec::new())
    }
}
