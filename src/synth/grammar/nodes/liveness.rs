//! Which variables may still be read after each piece, so that states can do without the others.
//!
//! First what each part does, from the leaves up; then what is live after it, from the bodies down.

use super::{Grammar, Part, PartId, Piece, PieceId, Tests, VarSetId, Variables};
use crate::cfg::NodeId;
use crate::lang::{Home, VarId};
use crate::run::{Budget, Stop};
use fixedbitset::FixedBitSet;
use index_vec::{IndexVec, index_vec};
use std::collections::BTreeSet;

/// What the programs of a part may do.
#[derive(Clone, PartialEq, Eq)]
struct Effect {
    /// Read before they are assigned.
    reads: FixedBitSet,
    /// Left as they were.
    passes: FixedBitSet,
    mentions: FixedBitSet,
}

impl Effect {
    fn none(slots: usize) -> Self {
        let empty = FixedBitSet::with_capacity(slots);
        Effect { reads: empty.clone(), passes: empty.clone(), mentions: empty }
    }

    fn skip(slots: usize) -> Self {
        let mut skip = Effect::none(slots);
        skip.passes.insert_range(..);
        skip
    }

    fn or(mut self, other: &Effect) -> Self {
        self.reads |= &other.reads;
        self.passes |= &other.passes;
        self.mentions |= &other.mentions;
        self
    }

    fn then(mut self, other: &Effect) -> Self {
        self.reads = self.live_before(&other.reads);
        self.passes &= &other.passes;
        self.mentions |= &other.mentions;
        self
    }

    fn live_before(&self, after: &FixedBitSet) -> FixedBitSet {
        let mut live = after.clone();
        live &= &self.passes;
        live |= &self.reads;
        live
    }
}

struct Analysis<'a, 'p> {
    grammar: &'a Grammar<'p>,
    variables: Variables,
    slots: usize,
    effects: IndexVec<PartId, Effect>,
}

impl Grammar<'_> {
    pub(super) fn find_live_variables(&mut self, budget: &Budget) -> Result<(), Stop> {
        let (mut variables, mut slots) = (Variables::default(), 0);
        for var in &self.problem.vars {
            variables.slots.push((var.home != Home::Hidden).then_some(slots as u32));
            slots += usize::from(var.home != Home::Hidden);
        }
        let order = self.children_first();
        let effects = index_vec![Effect::none(slots); self.parts.borrow().len()];
        let mut analysis = Analysis { grammar: self, variables, slots, effects };
        analysis.find_effects(&order, budget)?;
        if self.bodies.len() > 1 {
            analysis.share_globals();
            analysis.find_effects(&order, budget)?;
        }
        let after = analysis.live_after(&order, budget)?;
        let exits = analysis.live_at_exits(&order, &after);
        let Analysis { mut variables, effects, .. } = analysis;
        for body in &self.bodies {
            let live = variables.intern(effects[*body].live_before(&after[*body]));
            variables.on_entry.push(live);
        }
        for (piece, live) in exits {
            self.pieces[piece].live = live.map(Some);
        }
        // Without procedures only: a call's summary is found by the whole state that it starts in.
        for id in order.into_iter().filter(|_| self.bodies.len() == 1) {
            if let Part::Or(choice) = self.parts.get_mut()[id.index()]
                && choice.index() < self.problem.rules.len()
            {
                self.choices[choice].mentions =
                    Some(variables.intern(effects[id].mentions.clone()));
            }
        }
        self.variables = variables;
        Ok(())
    }

    pub fn children(&self, id: PartId) -> Vec<PartId> {
        match self.part(id) {
            Part::Seq(first, second) | Part::If(_, first, second) => vec![first, second],
            Part::While(_, body) => vec![body],
            Part::Or(choice) => self.choices[choice].alts.iter().map(|alt| alt.part).collect(),
            _ => Vec::new(),
        }
    }

    /// The written parts that bodies lead to, each after its children unless it is among them.
    pub fn children_first(&self) -> Vec<PartId> {
        let (mut seen, mut order) = (vec![false; self.parts.borrow().len()], Vec::new());
        let mut stack: Vec<(PartId, bool)> = self.bodies.iter().map(|id| (*id, false)).collect();
        while let Some((id, finished)) = stack.pop() {
            if finished {
                order.push(id);
            } else if !std::mem::replace(&mut seen[id.index()], true) {
                stack.push((id, true));
                stack.extend(self.children(id).into_iter().map(|child| (child, false)));
            }
        }
        order
    }
}

impl Variables {
    fn intern(&mut self, set: FixedBitSet) -> VarSetId {
        VarSetId::new(self.sets.insert_full(set).0)
    }

    fn slots_of(&self, vars: impl IntoIterator<Item = VarId>) -> impl Iterator<Item = usize> {
        vars.into_iter().filter_map(|var| Some((*self.slots.get(var)?)? as usize))
    }
}

/// Updates each part in order, and again whenever an update returns it.
fn settle(
    order: &[PartId],
    mut update: impl FnMut(PartId) -> Result<Vec<PartId>, Stop>,
) -> Result<(), Stop> {
    let mut ranks = vec![0; order.iter().max().map_or(0, |id| id.index() + 1)];
    order.iter().enumerate().for_each(|(rank, id)| ranks[id.index()] = rank);
    let (mut due, mut next): (BTreeSet<usize>, _) = ((0..order.len()).collect(), 0);
    while let Some(&rank) = due.range(next..).next().or(due.first()) {
        due.remove(&rank);
        due.extend(update(order[rank])?.into_iter().map(|id| ranks[id.index()]));
        next = rank + 1;
    }
    Ok(())
}

impl Analysis<'_, '_> {
    fn share_globals(&mut self) {
        let mut mentioned = FixedBitSet::with_capacity(self.slots);
        self.grammar.bodies[1..].iter().for_each(|body| mentioned |= &self.effects[*body].mentions);
        let vars = &self.grammar.problem.vars;
        let globals = vars.indices().filter(|var| vars[*var].home == Home::Global);
        let is_shared = |var: &VarId| self.variables.slots_of([*var]).any(|slot| mentioned[slot]);
        self.variables.shared = globals.filter(is_shared).collect();
    }

    fn read(&self, effect: &mut Effect, vars: impl IntoIterator<Item = VarId>) {
        for slot in self.variables.slots_of(vars) {
            effect.reads.set(slot, effect.reads[slot] || effect.passes[slot]);
            effect.mentions.insert(slot);
        }
    }

    fn assign(&self, effect: &mut Effect, vars: impl IntoIterator<Item = VarId>) {
        for slot in self.variables.slots_of(vars) {
            effect.passes.remove(slot);
            effect.mentions.insert(slot);
        }
    }

    /// A piece makes each of its assignments on every path, after the reads of that statement.
    fn run(&self, effect: &mut Effect, piece: PieceId) {
        let (flow, Piece { entry, exits, .. }) = (&self.grammar.flow, &self.grammar.pieces[piece]);
        for node in (entry.index()..exits[0].index()).map(NodeId::new) {
            for step in flow.edges_from(node).map(|edge| &flow.edges[edge].step) {
                self.read(effect, step.sources());
                self.assign(effect, step.target());
            }
        }
    }

    fn testing(&self, tests: Tests) -> Effect {
        let mut effect = Effect::skip(self.slots);
        tests.iter().for_each(|test| self.run(&mut effect, self.grammar.tests[test].piece));
        effect
    }

    fn effect(&self, id: PartId) -> Effect {
        let (mut effect, of) = (Effect::skip(self.slots), |id: PartId| &self.effects[id]);
        match self.grammar.part(id) {
            Part::Leaf(leaf) => {
                let leaf = &self.grammar.leaves[leaf];
                self.run(&mut effect, leaf.piece);
                if let Some(call) = &leaf.call {
                    self.read(&mut effect, call.args.iter().chain(&self.variables.shared).copied());
                    self.assign(&mut effect, call.targets.iter().copied());
                }
            }
            Part::Seq(first, second) => return of(first).clone().then(of(second)),
            Part::If(tests, yes, no) => {
                return self.testing(tests).then(&of(yes).clone().or(of(no)));
            }
            Part::While(tests, body) => return self.testing(tests).or(of(body)),
            Part::Or(choice) => {
                let alts = self.grammar.choices[choice].alts.iter();
                return alts.fold(Effect::none(self.slots), |effect, alt| effect.or(of(alt.part)));
            }
            Part::Fill(hole) => {
                self.read(&mut effect, self.grammar.problem.holes[hole].read.iter().copied());
            }
            _ => {}
        }
        effect
    }

    fn cost(&self, children: usize) -> usize {
        (3 + children) * (2 + self.slots / 256)
    }

    fn find_effects(&mut self, order: &[PartId], budget: &Budget) -> Result<(), Stop> {
        let mut parents = index_vec![Vec::new(); self.effects.len()];
        for id in order {
            self.grammar.children(*id).into_iter().for_each(|child| parents[child].push(*id));
        }
        settle(order, |id| {
            budget.spend(self.cost(parents[id].len()))?;
            let effect = self.effect(id);
            let changed = std::mem::replace(&mut self.effects[id], effect) != self.effects[id];
            Ok(if changed { parents[id].clone() } else { Vec::new() })
        })
    }

    fn live_after(
        &self,
        order: &[PartId],
        budget: &Budget,
    ) -> Result<IndexVec<PartId, FixedBitSet>, Stop> {
        let mut after = index_vec![FixedBitSet::with_capacity(self.slots); self.effects.len()];
        for (proc, body) in self.grammar.problem.procs.iter().zip(&self.grammar.bodies[1..]) {
            let shown = proc.outputs.iter().chain(&self.variables.shared).copied();
            after[*body].extend(self.variables.slots_of(shown));
        }
        let parents_first: Vec<PartId> = order.iter().rev().copied().collect();
        settle(&parents_first, |id| {
            let (children, mut changed) = (self.grammar.children(id), Vec::new());
            budget.spend(self.cost(children.len()))?;
            for (position, child) in children.into_iter().enumerate() {
                let live = match (self.grammar.part(id), position) {
                    (Part::Seq(_, second), 0) => self.effects[second].live_before(&after[id]),
                    (Part::While(..), _) => self.effects[id].live_before(&after[id]),
                    _ => after[id].clone(),
                };
                if !live.is_subset(&after[child]) {
                    after[child] |= &live;
                    changed.push(child);
                }
            }
            Ok(changed)
        })?;
        Ok(after)
    }

    fn live_at_exits(
        &mut self,
        order: &[PartId],
        after: &IndexVec<PartId, FixedBitSet>,
    ) -> Vec<(PieceId, [VarSetId; 2])> {
        let (grammar, mut exits) = (self.grammar, Vec::new());
        let tested = |tests: Tests| tests.iter().map(|test| grammar.tests[test].piece).collect();
        for &id in order {
            let before = |part: PartId| self.effects[part].live_before(&after[id]);
            let (pieces, live): (Vec<PieceId>, _) = match grammar.part(id) {
                Part::Leaf(leaf) => {
                    let leaf = &grammar.leaves[leaf];
                    let last = leaf.call.as_ref().map_or(leaf.piece, |call| call.after);
                    (vec![last], [after[id].clone(), after[id].clone()])
                }
                Part::If(tests, yes, no) => (tested(tests), [before(yes), before(no)]),
                Part::While(tests, _) => (tested(tests), [before(id), after[id].clone()]),
                Part::Fill(hole) => {
                    let vocabulary = &grammar.vocabularies[hole];
                    let mut pieces: Vec<_> = tested(vocabulary.loop_tests);
                    let moves = vocabulary.moves.iter().chain(&vocabulary.touches);
                    pieces.extend(moves.map(|leaf| grammar.leaves[*leaf].piece));
                    (pieces, [before(id), before(id)])
                }
                _ => continue,
            };
            let live = live.map(|set| self.variables.intern(set));
            exits.extend(pieces.into_iter().map(|piece| (piece, live)));
        }
        exits
    }
}
