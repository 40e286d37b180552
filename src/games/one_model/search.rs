//! Whether the system fails in one model whatever it chooses.
//!
//! Each loss leaves a *nogood* at its node: the few values on which it rested. So choices that have
//! nothing to do with a failure are not tried in every combination. A hole is given more power than
//! it has: each variable that it writes may end with any value that could reach it.

use crate::automaton::{Model, Value, Values};
use crate::cfg::{EdgeId, NodeId, Step, control};
use crate::games::arena::{Arena, Turn};
use crate::lang::{StarId, VarId};
use crate::run::{Budget, Stop};
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// Deeper than this the stack might not hold.
const DEEPEST: usize = 100_000;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Slot {
    Var(VarId),
    /// How often a `*` has been visited, counted only as far as the model has values for it.
    Visits(StarId),
}

#[derive(Clone, PartialEq)]
enum Content {
    One(Value),
    /// The system picks one when it is first read.
    AnyOf(Rc<BTreeSet<Value>>),
}

/// The slots whose present contents make the system lose. `None` if it does not lose.
type Loss = Option<BTreeSet<Slot>>;

/// The edges that were played, if every play fails.
pub fn refute(
    arena: &Arena,
    model: &Model,
    budget: &Budget,
) -> Result<Option<BTreeSet<EdgeId>>, Stop> {
    let (nogoods, room) =
        (index_vec![Vec::new(); arena.turns.len()], arena.longest_play().min(DEEPEST));
    let (contents, played) = Default::default();
    let mut search = ModelFinder { arena, model, budget, contents, nogoods, played, room };
    Ok(search.from(Arena::START)?.map(|_| search.played))
}

struct ModelFinder<'a> {
    arena: &'a Arena,
    model: &'a Model,
    budget: &'a Budget,
    /// Of the slots that have changed.
    contents: FxHashMap<Slot, Content>,
    nogoods: IndexVec<NodeId, Vec<Vec<(Slot, Content)>>>,
    played: BTreeSet<EdgeId>,
    /// How much longer this play may be. A longer one is taken to go on for ever.
    room: usize,
}

impl ModelFinder<'_> {
    fn content(&self, slot: Slot) -> Content {
        self.contents.get(&slot).cloned().unwrap_or_else(|| match slot {
            Slot::Var(var) => Content::One(self.model.initial(var, 0)),
            Slot::Visits(_) => Content::One(Value::new(0)),
        })
    }

    fn from(&mut self, node: NodeId) -> Result<Loss, Stop> {
        self.budget.spend(3 + 2 * self.nogoods[node].len())?;
        let holds =
            |nogood: &&Vec<_>| nogood.iter().all(|(slot, content)| self.content(*slot) == *content);
        if let Some(nogood) = self.nogoods[node].iter().find(holds) {
            self.budget.spend(nogood.len())?;
            return Ok(Some(nogood.iter().map(|(slot, _)| *slot).collect()));
        } else if self.room == 0 || node == self.arena.flow.failure {
            return Ok((self.room > 0).then(BTreeSet::new));
        }
        self.room -= 1;
        let loss = match self.arena.turns[node] {
            Turn::Head => self.through_hole(node)?,
            Turn::System => self.every(self.arena.edges(node), Self::along)?,
            _ => self.any_edge(node)?,
        };
        self.room += 1;
        if let Some(slots) = loss.as_ref().filter(|_| self.arena.is_systems(node)) {
            let nogood = slots.iter().map(|slot| (*slot, self.content(*slot))).collect();
            self.nogoods[node].push(nogood);
        }
        Ok(loss)
    }

    fn every<T>(
        &mut self,
        options: impl Iterator<Item = T>,
        mut play: impl FnMut(&mut Self, T) -> Result<Loss, Stop>,
    ) -> Result<Loss, Stop> {
        let mut all = BTreeSet::new();
        for option in options {
            let Some(mut slots) = play(self, option)? else { return Ok(None) };
            self.budget.spend(slots.len())?;
            all.append(&mut slots);
        }
        Ok(Some(all))
    }

    /// The check of an assertion comes before what follows it.
    fn any_edge(&mut self, node: NodeId) -> Result<Loss, Stop> {
        let mut reads = self.arena.edges(node).flat_map(|edge| self.arena.step(edge).sources());
        if let Some(loss) = reads.find_map(|var| self.settling(var, |this| this.any_edge(node))) {
            return loss;
        }
        self.arena.edges(node).rev().find_map(|edge| self.along(edge).transpose()).transpose()
    }

    /// Plays on with each value of a variable, unless it has only one.
    fn settling(
        &mut self,
        var: VarId,
        play: impl Fn(&mut Self) -> Result<Loss, Stop>,
    ) -> Option<Result<Loss, Stop>> {
        let (slot, mut idle) = (Slot::Var(var), None);
        let Content::AnyOf(values) = self.content(slot) else { return None };
        Some(self.every(values.iter(), |this, value| {
            if idle.is_some() {
                return Ok(idle.clone());
            }
            let loss = this.with(vec![(slot, Content::One(*value))], &play)?;
            idle = loss.clone().filter(|slots| !slots.contains(&slot));
            Ok(loss)
        }))
    }

    fn with(
        &mut self,
        changes: Vec<(Slot, Content)>,
        play: impl FnOnce(&mut Self) -> Result<Loss, Stop>,
    ) -> Result<Loss, Stop> {
        let before: Vec<_> = changes.iter().map(|(slot, _)| (*slot, self.content(*slot))).collect();
        self.contents.extend(changes);
        let loss = play(self);
        self.contents.extend(before);
        loss
    }

    fn along(&mut self, edge: EdgeId) -> Result<Loss, Stop> {
        let step = self.arena.step(edge);
        let mut reads: Vec<Slot> = step.sources().into_iter().map(Slot::Var).collect();
        if let Some(loss) =
            step.sources().into_iter().find_map(|var| self.settling(var, |this| this.along(edge)))
        {
            return loss;
        }
        let mut changes = Vec::new();
        let value = |slot: &Slot| {
            if let Content::One(value) = self.content(*slot) { value } else { Value::SINK }
        };
        let mut args: Values = reads.iter().map(value).collect();
        if let Step::Toss { star, .. } | Step::Havoc { star, .. } = *step {
            let (slot, most) =
                (Slot::Visits(star), self.model.stars.get(&star).map_or(0, Vec::len));
            let visits = value(&slot).index();
            args.push(self.model.star(star, visits));
            reads.push(slot);
            changes.push((slot, Content::One(Value::new(most.min(visits + 1)))));
        }
        let result = self.result(step, &args);
        match step.target() {
            Some(to) => changes.push((Slot::Var(to), Content::One(result))),
            None if !result.is_true() => return Ok(None),
            None => {}
        }
        self.played.insert(edge);
        let written: Vec<Slot> = changes.iter().map(|(slot, _)| *slot).collect();
        let loss = self.with(changes, |this| this.from(this.arena.target(edge)))?;
        Ok(loss.map(|slots| regress(slots, &written, reads, step.target().is_none())))
    }

    /// What a step assigns, or whether it can be taken.
    #[deny(clippy::wildcard_enum_match_arm)]
    fn result(&self, step: &Step, args: &[Value]) -> Value {
        match *step {
            Step::Copy { .. } | Step::Havoc { .. } => args[0],
            Step::Apply { symbol, .. } => self.model.apply(symbol, args),
            Step::Forget(var) => self.model.initial(var, 0),
            Step::Set { value, .. } => Value::truth(value),
            Step::Equal { holds, .. } => Value::truth((args[0] == args[1]) == holds),
            Step::Relation { symbol, holds, .. } => {
                Value::truth(self.model.apply(symbol, args).is_true() == holds)
            }
            Step::Is { holds, .. } | Step::Toss { holds, .. } => {
                Value::truth(args[0].is_true() == holds)
            }
            control!() => Value::TRUE,
        }
    }

    fn through_hole(&mut self, head: NodeId) -> Result<Loss, Stop> {
        let arena = self.arena;
        let Some(exit) = arena.edges(head).next() else { return Ok(None) };
        // A copy of a bool gives nothing that the two constants do not.
        let moves = arena.edges(head).map(|edge| arena.step(edge));
        let moves: Vec<(VarId, &Step)> =
            moves.filter_map(|step| Some((step.target()?, step))).collect();
        let mut values: BTreeMap<VarId, BTreeSet<Value>> = BTreeMap::new();
        for var in moves.iter().flat_map(|(to, step)| step.sources().into_iter().chain([*to])) {
            values.entry(var).or_insert_with(|| match self.content(Slot::Var(var)) {
                Content::One(value) => [value].into(),
                Content::AnyOf(values) => (*values).clone(),
            });
        }
        let mut grew = true;
        while std::mem::take(&mut grew) {
            for (to, step) in &moves {
                let mut rows = vec![Values::new()];
                for source in step.sources() {
                    self.budget.spend(rows.len() * values[&source].len())?;
                    let longer = |row: &Values| {
                        values[&source]
                            .iter()
                            .map(|value| [&row[..], &[*value]].concat().into())
                            .collect::<Vec<_>>()
                    };
                    rows = rows.iter().flat_map(longer).collect();
                }
                for row in rows {
                    grew |= values.entry(*to).or_default().insert(self.result(step, &row));
                }
            }
        }
        let written: BTreeSet<VarId> = moves.iter().map(|(to, _)| *to).collect();
        let open = |var: &VarId| (Slot::Var(*var), Content::AnyOf(Rc::new(values[var].clone())));
        let loss = self.with(written.iter().map(open).collect(), |this| this.along(exit))?;
        let written: Vec<Slot> = written.into_iter().map(Slot::Var).collect();
        Ok(loss.map(|slots| regress(slots, &written, values.into_keys().map(Slot::Var), false)))
    }
}

/// The slots that a loss rests on before a step, from those after it.
fn regress(
    mut slots: BTreeSet<Slot>,
    written: &[Slot],
    reads: impl IntoIterator<Item = Slot>,
    is_test: bool,
) -> BTreeSet<Slot> {
    let before = slots.len();
    for slot in written {
        slots.remove(slot);
    }
    if is_test || slots.len() < before {
        slots.extend(reads);
    }
    slots
}
