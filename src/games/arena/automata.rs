//! Two automata as a game: their product, in which the system picks each step and the environment
//! the outcome of each test.
//!
//! The automata bind every execution, feasible or not. So the arena keeps only those pairs of
//! states from which the system can always go on, halt or fail as they allow.

use super::draft::{Draft, Spot, with_outcome};
use super::hole::plain_tests;
use super::{Arena, Turn};
use crate::cfg::Step;
use crate::cfg::alphabet::Alphabet;
use crate::lang::{Automata, Hole, Home, LocationId, Problem, VarId};
use crate::run::{Budget, Stop};
use crate::syntax::Span;
use index_vec::{IndexVec, define_index_type, index_vec};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

define_index_type! { struct PairId = u32; }

/// A state of `partial`, and one of `complete` unless that can no longer accept.
type Pair = (LocationId, Option<LocationId>);

struct Move {
    /// `Skip` to halt.
    step: Step,
    span: Span,
    /// None to halt or fail, one for an assignment, and two for a test.
    after: SmallVec<[PairId; 2]>,
}

pub fn arena(
    problem: &Problem,
    automata: &Automata,
    budget: &Budget,
) -> Result<Option<Arena>, Stop> {
    let mut product = Product {
        automata,
        everything: everything(problem, automata, budget)?,
        pairs: [(automata.partial.start, Some(automata.complete.start))].into_iter().collect(),
    };
    let mut moves: IndexVec<PairId, Vec<Move>> = IndexVec::new();
    while let Some(&pair) = product.pairs.get_index(moves.len()) {
        budget.spend(10 * (1 + product.everything.len()))?;
        moves.push(product.moves(pair));
    }
    let stuck = stuck_pairs(&moves);
    if stuck[0] {
        return Ok(None);
    }
    let mut draft = Draft::new(problem.vars.clone(), budget);
    draft.can_stall = true;
    let spots: IndexVec<PairId, Spot> = moves.iter().map(|_| draft.spot(Turn::System)).collect();
    for (from, moves) in spots.iter().zip(moves) {
        for Move { step, span, after } in moves {
            let (step, to) = match after[..] {
                _ if after.iter().any(|pair| stuck[*pair]) => continue,
                [yes, no] => {
                    let sides = [spots[yes], spots[no]];
                    (Step::Skip, draft.fork(Turn::Environment, &step, sides, span)?)
                }
                [next] => (step, spots[next]),
                _ if step == Step::Fail => (step, Draft::FAILURE),
                _ => (step, Draft::HALT),
            };
            draft.edge(*from, step, to, span)?;
        }
    }
    Ok(Some(draft.finish(spots[0], None)))
}

/// The assignments and tests that `else` stands for, if `partial` has one.
fn everything(problem: &Problem, automata: &Automata, budget: &Budget) -> Result<Vec<Step>, Stop> {
    if automata.partial.locations.iter().all(|location| location.otherwise.is_none()) {
        return Ok(Vec::new());
    }
    let vars = problem.vars.indices().filter(|var| problem.vars[*var].home == Home::Global);
    let read: Vec<VarId> = vars.collect();
    let write = read.iter().copied().filter(|var| !problem.vars[*var].constant).collect();
    let hole =
        &Hole { read, write, symbols: problem.symbols.indices().collect(), ..Hole::default() };
    let (alphabet, mut steps) = (Alphabet { problem, hole }, Vec::new());
    for &to in &hole.write {
        for source in alphabet.assignable(to) {
            budget.spend(5)?;
            steps.extend(source.step(to));
        }
    }
    steps.extend(plain_tests(alphabet, budget)?);
    Ok(steps)
}

struct Product<'a> {
    automata: &'a Automata,
    everything: Vec<Step>,
    pairs: IndexSet<Pair, FxBuildHasher>,
}

impl Product<'_> {
    fn after(&self, (partial, complete): Pair, step: &Step) -> Option<(Pair, Span)> {
        let (partial, span) = self.automata.partial.after(partial, step)?;
        let complete = complete.and_then(|from| self.automata.complete.after(from, step));
        Some(((partial, complete.map(|(to, _)| to)), span))
    }

    fn accepts(&self, (_, complete): Pair) -> bool {
        complete.is_some_and(|location| self.automata.complete.locations[location].accepts)
    }

    /// Halting and failing come first, since the first move is the one made where any will do.
    fn moves(&mut self, pair: Pair) -> Vec<Move> {
        let halt = self.accepts(pair).then_some((Step::Skip, self.automata.complete.span));
        let fail = self.after(pair, &Step::Fail).filter(|(pair, _)| self.accepts(*pair));
        let ends = halt.into_iter().chain(fail.map(|(_, span)| (Step::Fail, span)));
        let mut moves: Vec<Move> =
            ends.map(|(step, span)| Move { step, span, after: SmallVec::new() }).collect();
        let location = &self.automata.partial.locations[pair.0];
        let named = location.steps.keys().filter(|step| **step != Step::Fail);
        let others = self.everything.iter().filter(|_| location.otherwise.is_some());
        let steps = named.chain(others).map(|step| with_outcome(step, true));
        for step in steps.collect::<IndexSet<Step, FxBuildHasher>>() {
            let other = step.condition().map(|_| with_outcome(&step, false));
            let outcomes = [&step].into_iter().chain(&other).map(|step| self.after(pair, step));
            if let Some(outcomes) = outcomes.collect::<Option<SmallVec<[_; 2]>>>() {
                let id = |(pair, _): &(Pair, Span)| PairId::new(self.pairs.insert_full(*pair).0);
                moves.push(Move {
                    step,
                    span: outcomes[0].1,
                    after: outcomes.iter().map(id).collect(),
                });
            }
        }
        moves
    }
}

/// The pairs from which the environment can force a pair that has no move.
fn stuck_pairs(moves: &IndexVec<PairId, Vec<Move>>) -> IndexVec<PairId, bool> {
    let mut users: IndexVec<PairId, Vec<(PairId, usize)>> = index_vec![Vec::new(); moves.len()];
    for (from, moves) in moves.iter_enumerated() {
        for (index, one) in moves.iter().enumerate() {
            one.after.iter().for_each(|to| users[*to].push((from, index)));
        }
    }
    let mut open: IndexVec<PairId, usize> = moves.iter().map(Vec::len).collect();
    let mut closed = rustc_hash::FxHashSet::default();
    let mut todo: Vec<PairId> = moves.indices().filter(|pair| open[*pair] == 0).collect();
    while let Some(pair) = todo.pop() {
        for &(from, _) in users[pair].iter().filter(|user| closed.insert(**user)) {
            open[from] -= 1;
            todo.extend((open[from] == 0).then_some(from));
        }
    }
    open.iter().map(|open| *open == 0).collect()
}
