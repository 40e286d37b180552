//! The moves of one site as maps on bags, and the fixpoints in which each state may have a program
//! of its own. Those bound what one program can do for all states.

use super::action::{self, Action, Step, Tense, bit_of, is_within};
use super::mass::{Diagram, Mass};
use super::regular::{END, START};
use super::sketch::Site;
use crate::bdd::{Bdd, Level, Manager};
use crate::run::Stop;
use rustc_hash::FxHashSet;

/// What the start can reach is the better care set, so the other fixpoint gets less work by this factor.
const PRICE_OF_WINNING: u64 = 4;
/// Bits that take more moves than this to flip count as equally far.
const FARTHEST_LAYER: u32 = 2048;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// By weakest preconditions, from the goal.
    Backward,
    /// By images, from the start.
    Forward,
}

/// A bag for each state of the site's automaton.
pub type Bags = Vec<Bdd>;

pub struct Graph<'a> {
    pub m: &'a Manager<'a>,
    pub site: &'a Site<'a>,
    pub moves: Vec<Vec<Action>>,
}

/// A least fixpoint on its way. It sweeps the moves to and fro.
pub struct Closure {
    pub bags: Bags,
    direction: Direction,
    /// Counts through one sweep up and one down.
    turn: usize,
    idle: FxHashSet<usize>,
}

impl Closure {
    /// Goes on until a bag grows within its bound, and gives that bag. `None` at the fixpoint.
    pub fn advance(&mut self, graph: &Graph, bounds: &Bags) -> Result<Option<Bdd>, Stop> {
        let (m, count) = (graph.m, graph.moves.len());
        while self.idle.len() < count {
            let at = if self.turn < count { self.turn } else { 2 * count - 1 - self.turn };
            self.turn = (self.turn + 1) % (2 * count);
            if !self.idle.insert(at) {
                continue;
            }
            let (from, to) = graph.ends(at, self.direction);
            let image = match self.direction {
                Direction::Backward => action::pre(m, &graph.moves[at], &self.bags[from])?,
                Direction::Forward => action::post(m, &graph.moves[at], &self.bags[from])?,
            };
            let more = m.or(&self.bags[to], &m.and(&image, &bounds[to])?)?;
            if more != self.bags[to] {
                self.idle.clear();

                self.bags[to] = more.clone();
                return Ok(Some(more));
            }
        }
        Ok(None)
    }
}

impl Graph<'_> {
    /// The state that a search leaves by a move, and the one that it comes to.
    pub fn ends(&self, at: usize, direction: Direction) -> (usize, usize) {
        let edge = &self.site.moves[at].edge;
        if direction == Direction::Forward { (edge.from, edge.to) } else { (edge.to, edge.from) }
    }

    pub fn everywhere(&self, value: bool) -> Bags {
        vec![self.m.constant(value); self.site.states]
    }

    pub fn closure(&self, direction: Direction, state: usize, bag: &Bdd) -> Closure {
        let mut bags = self.everywhere(false);
        bags[state] = bag.clone();
        Closure { bags, direction, turn: 0, idle: FxHashSet::default() }
    }

    /// The whole of a closure, or as much as is enough. `None` if a bag outgrows so many nodes.
    pub fn finish(
        &self,
        mut closure: Closure,
        bounds: &Bags,
        most_nodes: usize,
        mut is_enough: impl FnMut(&Bags) -> Result<bool, Stop>,
    ) -> Result<Option<Bags>, Stop> {
        while !is_enough(&closure.bags)? {
            let Some(bag) = closure.advance(self, bounds)? else { break };
            if most_nodes < usize::MAX && self.m.shape(&bag)?.nodes > most_nodes {
                return Ok(None);
            }
        }
        Ok(Some(closure.bags))
    }

    /// The states that could reach the goal if each had a program of its own.
    pub fn winning(&self, goal: &Bdd) -> Result<Bdd, Stop> {
        let (mut closure, all) =
            (self.closure(Direction::Backward, END, goal), self.everywhere(true));
        while closure.advance(self, &all)?.is_some() {}
        Ok(closure.bags.swap_remove(START))
    }

    /// Bounds on all that a search must look at: what the start can reach, within what can reach
    /// the goal if that is found first. `None` if some start cannot reach the goal.
    pub fn care(&self, start: &Bdd, goal: &Bdd, most_nodes: usize) -> Result<Option<Bags>, Stop> {
        let all = self.everywhere(true);
        let reach = || self.closure(Direction::Forward, START, start);
        let mut racers = vec![(0, reach()), (1, self.closure(Direction::Backward, END, goal))];
        let budget = self.m.budget();
        while let Some(at) = (0..racers.len()).min_by_key(|at| racers[*at].0) {
            let before = budget.spent();
            let Some(bag) = racers[at].1.advance(self, &all)? else {
                let Closure { bags, direction, .. } = racers.swap_remove(at).1;
                if direction == Direction::Forward {
                    return Ok(Some(bags));
                } else if !is_within(self.m, start, &bags[START])? {
                    return Ok(None);
                }
                return Ok(self.finish(reach(), &bags, most_nodes, |_| Ok(false))?.or(Some(bags)));
            };
            let price =
                if racers[at].1.direction == Direction::Forward { 1 } else { PRICE_OF_WINNING };
            racers[at].0 += price * (budget.spent() - before);
            if self.m.shape(&bag)?.nodes > most_nodes {
                racers.remove(at);
            }
        }
        Ok(Some(all))
    }

    pub fn steps(&self) -> impl Iterator<Item = &Step> {
        self.moves.iter().flat_map(|actions| action::steps(actions))
    }

    /// The bits that some of these moves may change, in order.
    pub fn changed_by(&self, moves: impl Iterator<Item = usize>) -> Vec<Level> {
        let steps = moves.flat_map(|at| action::steps(&self.moves[at]));
        let mut levels: Vec<Level> =
            steps.flat_map(|step| &step.transfer.updates).map(|u| u.0).collect();
        levels.sort_unstable();
        levels.dedup();
        levels
    }

    /// Whether every run of a move goes on or fails.
    pub fn is_total(&self) -> bool {
        self.moves.iter().flat_map(|actions| action::all(actions)).all(|action| match action {
            Action::Step(step) => self.m.is_true(&step.transfer.guard),
            Action::If(..) => true,
            Action::While(..) | Action::Site(_) => false,
        })
    }

    /// Drops the updates of bits that neither the moves nor the caller read, and gives those bits.
    pub fn drop_unread(&mut self, bits: usize, read: &[Level]) -> Result<Vec<Level>, Stop> {
        let mut is_read = vec![false; bits];
        read.iter().for_each(|level| is_read[bit_of(*level)] = true);
        for action in self.moves.iter().flat_map(|actions| action::all(actions)) {
            let functions = match action {
                Action::Step(Step { safe, transfer, .. }) => {
                    transfer.updates.iter().map(|u| &u.1).chain([safe, &transfer.guard]).collect()
                }
                Action::If(test, ..) | Action::While(test, _) => vec![&test.yes, &test.no],
                Action::Site(_) => Vec::new(),
            };
            for function in functions {
                let support = self.m.shape(function)?.support.into_iter();
                support
                    .filter(|at| Tense::Now.of(*at) == *at)
                    .for_each(|at| is_read[bit_of(at)] = true);
            }
        }
        for actions in &mut self.moves {
            *actions = action::restricted(actions, &|level| is_read[bit_of(level)]);
        }
        Ok((0..bits).filter(|bit| !is_read[*bit]).map(|bit| Tense::Now.of_bit(bit)).collect())
    }

    /// The relaxed planning graph: for each bit whose value is given, the least number of moves that
    /// may change it, if any do. Any other bit has 0 if it has an update.
    fn layers(&self, given: &[(Level, bool)], bits: usize) -> Result<Vec<Option<u32>>, Stop> {
        let (mut fixed, mut layers, mut pending) = (vec![None; bits], vec![None; bits], Vec::new());
        given.iter().for_each(|(level, value)| fixed[bit_of(*level)] = Some(*value));
        for (level, value) in self.steps().flat_map(|step| &step.transfer.updates) {
            match fixed[bit_of(*level)] {
                Some(old) => pending.push((bit_of(*level), old, Diagram::of(self.m, value)?)),
                None => layers[bit_of(*level)] = Some(0),
            }
        }
        for layer in 1.. {
            self.m.budget().spend(pending.iter().map(|update| 1 + update.2.size()).sum())?;
            let known =
                |level: Level| fixed[bit_of(level)].filter(|_| Tense::Now.of(level) == level);
            let leaves =
                |(_, old, value): &&(usize, bool, Diagram)| value.values(known)[usize::from(!old)];
            let flipped: Vec<usize> =
                pending.iter().filter(leaves).map(|update| update.0).collect();
            if flipped.is_empty() {
                break;
            }
            flipped.into_iter().for_each(|bit| (fixed[bit], layers[bit]) = (None, Some(layer)));
            pending.retain(|update| fixed[update.0].is_some());
        }
        Ok(layers)
    }

    /// The value of each bit in a start that has as little of the goal as can be.
    fn worst_start(
        &self,
        start: &Bdd,
        goal: &Bdd,
        layers: &[Option<u32>],
    ) -> Result<Vec<(Level, bool)>, Stop> {
        let (m, mut worst) = (self.m, start.clone());
        for (level, value) in m.pick(goal, |_| true).unwrap_or_default().into_iter().rev() {
            if layers[bit_of(level)] == Some(0) {
                let worse = m.and(&worst, &m.literal(level, !value)?)?;
                worst = if m.is_false(&worse) { worst } else { worse };
            }
        }
        let mut values: Vec<_> =
            (0..layers.len()).map(|bit| (Tense::Now.of_bit(bit), false)).collect();
        m.pick(&worst, |_| false)
            .into_iter()
            .flatten()
            .for_each(|(level, value)| values[bit_of(level)].1 = value);
        Ok(values)
    }

    /// For each bit, a chance that the moves flip it, which is 0 only if they cannot. It falls with
    /// the square of the moves that this takes, which makes it a gain to bring a far bit nearer at
    /// the cost of a near one. `None` if some start has bits that never flip and miss the goal.
    pub fn flips(&self, start: &Bdd, goal: &Bdd, bits: usize) -> Result<Option<Vec<Mass>>, Stop> {
        let (m, from_all) = (self.m, self.layers(&self.m.necessary(start)?, bits)?);
        let worst = self.worst_start(start, goal, &from_all)?;
        let from_worst = self.layers(&worst, bits)?;
        let stuck = worst.iter().copied().filter(|(level, _)| from_worst[bit_of(*level)].is_none());
        if self.is_total() && !m.is_false(start) && !m.meet(&m.cube(stuck)?, goal)? {
            return Ok(None);
        }
        let flip = |(all, worst): (Option<u32>, Option<u32>)| {
            let layer = all.map(|all| if all == 0 { worst.unwrap_or(1) } else { all });
            layer.map_or(Mass::ZERO, |layer| Mass::halved(2 * layer.min(FARTHEST_LAYER).pow(2)))
        };
        Ok(Some(from_all.into_iter().zip(from_worst).map(flip).collect()))
    }
}
