//! A policy as an arena without choices, in which bool variables mirror the bits that it needs.
//!
//! The value of a bool needs no mirror: once it is known, the bool itself can be tested.

use super::board::Board;
use super::policy::Policy;
use super::unfold::Needs;
use crate::bdd::{Bdd, Level};
use crate::cfg::{EdgeId, NodeId, Step};
use crate::games::arena::{Arena, Draft, Spot, Turn};
use crate::lang::{VarId, Variable};
use crate::run::Stop;
use crate::syntax::Span;
use rustc_hash::FxHashMap;

/// A hole that takes at most so many moves is written out move by move, not as a loop.
const MOST_UNROLLED: usize = 4;

/// A node, and within a hole that is written out, how many moves may still follow.
type Place = (NodeId, Option<usize>);

pub fn arena(board: &Board, policy: &Policy, needs: &Needs) -> Result<Arena, Stop> {
    let arena = board.arena;
    let spots =
        [((arena.flow.main.exit, None), Draft::HALT), ((arena.flow.failure, None), Draft::FAILURE)];
    let mut writer = Writer {
        board,
        policy,
        needs,
        draft: Draft::new(arena.flow.vars.clone(), board.m.budget()),
        spots: spots.into_iter().collect(),
        todo: Vec::new(),
        mirrors: FxHashMap::default(),
        spares: Vec::new(),
    };
    let first = writer.spot((Arena::START, None));
    let cleared = needs[Arena::START].ones().map(|bit| (Level::new(bit), board.m.constant(false)));
    let start = writer.assign(cleared.collect(), first)?;
    while let Some(((node, left), spot)) = writer.todo.pop() {
        let is_over = left == Some(0) && arena.turns[node] == Turn::Head;
        match policy.lists.get(&node) {
            Some(list) if !is_over => writer.choose(spot, list, left)?,
            _ => {
                let mut edges =
                    arena.edges(node).filter(|edge| !is_over || arena.leaves_hole(*edge));
                edges.try_for_each(|edge| writer.take(spot, edge, left))?;
            }
        }
    }
    Ok(writer.draft.finish(start, None))
}

struct Writer<'a> {
    board: &'a Board<'a>,
    policy: &'a Policy,
    needs: &'a Needs,
    draft: Draft<'a>,
    spots: FxHashMap<Place, Spot>,
    todo: Vec<(Place, Spot)>,
    mirrors: FxHashMap<Level, VarId>,
    /// These hold new values while the old ones are still being read.
    spares: Vec<VarId>,
}

impl Writer<'_> {
    fn spot(&mut self, place: Place) -> Spot {
        *self.spots.entry(place).or_insert_with(|| {
            let spot = self.draft.spot(match &self.board.arena.turns[place.0] {
                turn @ Turn::Assertion(_) => turn.clone(),
                _ => Turn::Environment,
            });
            self.todo.push((place, spot));
            spot
        })
    }

    fn new_bool(&mut self) -> VarId {
        let name = format!("memory{}", self.mirrors.len() + self.spares.len());
        self.draft.vars.push(Variable::global_bool(name))
    }

    fn variable(&mut self, level: Level) -> VarId {
        let known = self.board.values.get(&level).or(self.mirrors.get(&level)).copied();
        known.unwrap_or_else(|| {
            let var = self.new_bool();
            self.mirrors.insert(level, var);
            var
        })
    }

    fn choose(
        &mut self,
        spot: Spot,
        list: &[(EdgeId, Bdd)],
        left: Option<usize>,
    ) -> Result<(), Stop> {
        // The last condition is true, so the halt is never reached this way.
        let mut rest = Draft::HALT;
        for (edge, cond) in list.iter().rev() {
            let taken = self.draft.spot(Turn::Environment);
            self.take(taken, *edge, left)?;
            rest = self.decide(cond, [taken, rest], &mut FxHashMap::default())?;
        }
        self.draft.edge(spot, Step::Skip, rest, Span::default())
    }

    fn take(&mut self, from: Spot, id: EdgeId, left: Option<usize>) -> Result<(), Stop> {
        let edge = &self.board.arena.flow.edges[id];
        let updates = self.board.transfers[id].updates.iter();
        let updates =
            updates.filter(|(level, _)| self.needs[edge.to][level.index()]).cloned().collect();
        let left = match self.board.arena.turns[edge.from] {
            _ if !self.board.arena.is_in_hole(edge.to) => None,
            Turn::Entry(_) => {
                self.policy.longest.get(&edge.to).copied().filter(|moves| *moves <= MOST_UNROLLED)
            }
            Turn::Head => left.map(|left| left - 1),
            _ => left,
        };
        let next = self.spot((edge.to, left));
        let next = self.assign(updates, next)?;
        self.draft.edge(from, edge.step.clone(), next, edge.span)
    }

    /// Gives mirrors their values, all at once.
    fn assign(&mut self, mut updates: Vec<(Level, Bdd)>, mut next: Spot) -> Result<Spot, Stop> {
        updates.retain(|(level, _)| !self.board.values.contains_key(level));
        let (mut read_later, mut writes, mut spares) = (Vec::new(), Vec::new(), 0);
        for (level, value) in updates {
            let mut to = self.variable(level);
            if read_later.contains(&level) {
                if spares == self.spares.len() {
                    let spare = self.new_bool();
                    self.spares.push(spare);
                }
                let pair = [to, self.spares[spares]];
                next =
                    self.draft.copy_bool(Turn::Environment, pair, true, next, Span::default())?;
                (to, spares) = (pair[1], spares + 1);
            }
            read_later.extend(self.board.m.shape(&value)?.support);
            writes.push((to, value));
        }
        // Spots are made from the end, so the first of these runs last.
        for (to, value) in writes {
            let mut set = |value| {
                self.draft.before(Turn::Environment, Step::Set { to, value }, next, Span::default())
            };
            let sides = [set(true)?, set(false)?];
            next = self.decide(&value, sides, &mut FxHashMap::default())?;
        }
        Ok(next)
    }

    /// A test for each node of a BDD.
    fn decide(
        &mut self,
        cond: &Bdd,
        sides: [Spot; 2],
        done: &mut FxHashMap<Bdd, Spot>,
    ) -> Result<Spot, Stop> {
        let Some((level, high, low)) = self.board.m.top(cond) else {
            return Ok(sides[usize::from(self.board.m.is_false(cond))]);
        };
        if !done.contains_key(cond) {
            let onward = [self.decide(&high, sides, done)?, self.decide(&low, sides, done)?];
            let test = Step::Is { var: self.variable(level), holds: true };
            done.insert(
                cond.clone(),
                self.draft.fork(Turn::Environment, &test, onward, Span::default())?,
            );
        }
        Ok(done[cond])
    }
}
