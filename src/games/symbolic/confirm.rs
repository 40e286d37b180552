//! The environment's strategy on the explicit automaton, against every move of the system. If no
//! play of it is infeasible, it wins there too.

use super::fixpoint::{Fixpoint, Standing};
use crate::abstraction::{Rules, Trace};
use crate::automaton::Watch;
use crate::cfg::{EdgeId, NodeId};
use crate::games::numbered::{Numbered, StateId};
use crate::games::plan::{StageId, StrategyGraph, Ways};
use crate::games::{Evidence, Winner};
use crate::run::{Budget, Counter, Stop};
use index_vec::{IndexVec, index_vec};

/// The search ends once it has so many infeasible plays.
const MOST_PLAYS: usize = 64;
/// Where there is nothing to confirm, so many stages serve to explain the loss.
const SAMPLE: usize = 2_000;

/// Plays whose last edge is infeasible, though the bits allow it.
pub type Spurious = Vec<Vec<EdgeId>>;

/// The state of the automaton is `None` once the bits know that the execution is infeasible.
type Mind = (Standing, Option<StateId>);

pub fn confirm(fixpoint: &Fixpoint, budget: &Budget) -> Result<Result<Winner, Spurious>, Stop> {
    let (board, arena) = (fixpoint.board, fixpoint.board.arena);
    let is_exact = !arena.flow.tests_data() && !board.watches_coherence();
    let automaton = Numbered::new(arena, Watch::Feasibility);
    let mut search =
        Concretization { fixpoint, budget, automaton, missed: Vec::new(), stage: StageId::new(0) };
    let plan = StrategyGraph::unfold(
        arena,
        (fixpoint.start(), Some(Numbered::START)),
        budget,
        |node, mind| {
            let ends = match search.missed.first() {
                Some((first, _)) => {
                    search.stage > 2 * first.index() || search.missed.len() >= MOST_PLAYS
                }
                None => is_exact && search.stage > SAMPLE && arena.is_systems(node),
            };
            let ways = if ends { Ways::new() } else { search.ways(node, mind, is_exact)? };
            search.stage += 1;
            Ok(ways)
        },
    )?;
    budget.stats().add(Counter::States, plan.stages.len());
    Ok(match (search.missed.is_empty(), is_exact) {
        (true, true) => Ok(Winner::Environment(plan, Evidence::Sample)),
        (true, false) => Ok(Winner::Environment(plan, Evidence::Whole)),
        (false, _) => Err(plays(&plan, &search.missed)),
    })
}

struct Concretization<'a> {
    fixpoint: &'a Fixpoint<'a>,
    budget: &'a Budget,
    automaton: Numbered,
    missed: Vec<(StageId, EdgeId)>,
    stage: StageId,
}

impl Concretization<'_> {
    fn ways(
        &mut self,
        node: NodeId,
        (standing, state): &Mind,
        is_exact: bool,
    ) -> Result<Ways<Mind>, Stop> {
        let (fixpoint, board, arena) =
            (self.fixpoint, self.fixpoint.board, self.fixpoint.board.arena);
        if board.holds(&board.incoherent, &standing.bits) {
            return Ok(Ways::new());
        }
        let is_systems = arena.is_systems(node);
        let options = match is_systems {
            true => arena
                .edges(node)
                .filter_map(|edge| Some((edge, fixpoint.after(edge, standing)?)))
                .collect(),
            false => fixpoint.attacks(node, standing),
        };
        let (mut ways, best) = (Ways::new(), options.first().map(|(edge, _)| *edge));
        for (edge, after) in options {
            self.budget.spend(board.step_cost())?;
            let state = state.filter(|_| !is_exact && !board.holds(&board.infeasible, &after.bits));
            let step = |state| self.automaton.after(state, arena.step(edge), self.budget);
            if let Ok(state) = state.map(step).transpose()?.transpose() {
                ways.push((edge, Some((after, state))));
                if !is_systems {
                    break;
                }
            }
        }
        match best {
            Some(edge) if ways.is_empty() => self.missed.push((self.stage, edge)),
            None if node != arena.flow.failure => {
                return Err(Stop::internal("a lost state has no attack"));
            }
            _ => {}
        }
        Ok(ways)
    }
}

fn plays(plan: &StrategyGraph, missed: &[(StageId, EdgeId)]) -> Spurious {
    let mut origins: IndexVec<StageId, Option<(StageId, EdgeId)>> =
        index_vec![None; plan.stages.len()];
    for (id, stage) in plan.stages.iter_enumerated().rev() {
        for (edge, next) in &stage.ways {
            next.iter().for_each(|next| origins[*next] = Some((id, *edge)));
        }
    }
    let play = |last: &(StageId, EdgeId)| {
        let back = std::iter::successors(Some(*last), |(stage, _)| origins[*stage]);
        let mut edges: Vec<EdgeId> = back.map(|(_, edge)| edge).collect();
        edges.reverse();
        edges
    };
    missed.iter().map(play).collect()
}

pub fn learn(plays: &Spurious, rules: &mut Rules, budget: &Budget) -> Result<(), Stop> {
    for (last, earlier) in plays.iter().filter_map(|play| play.split_last()) {
        let mut trace = Trace::new(rules.moves, Default::default(), budget)?;
        earlier.iter().for_each(|edge| trace.take(*edge));
        trace.refute(*last, rules)?;
        trace.learn(rules)?;
    }
    Ok(())
}
