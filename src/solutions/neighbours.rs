//! Solutions near a known one, for holes too large to go through size by size.
//!
//! A breadth-first search over small edits. A solution has hundreds of neighbours, so none is made
//! before it is tried, and a solution is kept only as the edit that led to it.

use super::distinct::Spelling;
use super::{Sink, Space};
use crate::lang::{Block, Cond, Derivation, Hole, Pick, Stmt, StmtKind, Term, size_of};
use crate::outcome::{Verifier, program_of};
use crate::run::{Budget, Stop};
use crate::synth::grammar::nodes::{Grammar, Style};
use index_vec::{IndexVec, define_index_type, index_vec};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

define_index_type! { struct SolutionId = u32; }

#[derive(Clone)]
struct Edit<'a> {
    place: Place,
    action: Action<'a>,
}

/// Before a statement, or at the end of a block.
#[derive(Clone)]
struct Place {
    pick: u32,
    /// The statements that enclose it, each with which of its blocks does.
    path: SmallVec<[(u32, u8); 2]>,
    at: u32,
}

#[derive(Clone, Copy)]
enum Action<'a> {
    Insert(&'a Stmt),
    /// With the next statement.
    Swap,
    /// Negates the test of an `if`, and exchanges its arms.
    Negate,
    /// Exchanges the sides of its test.
    Mirror,
}

struct Neighbourhood<'a, 's> {
    grammar: &'a Grammar<'a>,
    verifier: Verifier<'s>,
    sink: Sink<'s>,
    budget: &'a Budget,
    root: Derivation,
    /// Each but the root with the solution that it was made from, in the order found.
    solutions: IndexVec<SolutionId, Option<(SolutionId, Edit<'a>)>>,
    tried: FxHashSet<Spelling>,
}

impl Space<'_> {
    /// Hands over what small changes to the holes' programs make of a solution, and of each
    /// solution found so, by growing size. There is no end to them if the sketch
    /// [can pump](Self::can_pump).
    pub fn list_near(
        self,
        known: &Derivation,
        verifier: Verifier,
        sink: Sink,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let grammar =
            &Grammar::new(self.problem, Style { literal: true, ..Style::default() }, budget)?;
        if sink(known.clone())?.is_break() {
            return Ok(());
        }
        let mut root = known.clone();
        for pick in &mut root {
            if let Pick::Fill(block) = pick {
                unchain(block);
            }
        }
        let (solutions, tried) = (index_vec![None], FxHashSet::from_iter([Spelling::of(&root)]));
        let mut near = Neighbourhood { grammar, verifier, sink, budget, root, solutions, tried };
        let mut first_of_size = 0;
        while first_of_size < near.solutions.len() {
            let mut end_of_size = first_of_size;
            while end_of_size < near.solutions.len() {
                if near.visit(SolutionId::new(end_of_size), false)? {
                    return Ok(());
                }
                end_of_size += 1;
            }
            for id in first_of_size..end_of_size {
                if near.visit(SolutionId::new(id), true)? {
                    return Ok(());
                }
            }
            first_of_size = end_of_size;
        }
        Ok(())
    }
}

impl<'a> Neighbourhood<'a, '_> {
    /// Tries the edits of a solution that add a statement, or those that do not. True if the sink
    /// has enough.
    fn visit(&mut self, id: SolutionId, grow: bool) -> Result<bool, Stop> {
        let (problem, derivation) = (self.grammar.problem, self.rebuild(id));
        for (pick, filled) in derivation.iter().enumerate() {
            let Pick::Fill(block) = filled else { continue };
            let is_own = |hole: &Hole| block.first().is_some_and(|stmt| stmt.span == hole.span);
            let Some(hole) = problem.holes.position(is_own) else { continue };
            let size = size_of(block);
            let actions: Vec<Action<'a>> = match problem.holes[hole].size {
                _ if !grow => vec![Action::Swap, Action::Negate, Action::Mirror],
                Some(most) if size >= most as usize => continue,
                _ => self.grammar.assignments(hole).map(Action::Insert).collect(),
            };
            let mut places = Vec::new();
            find_places(
                block,
                Place { pick: pick as u32, path: SmallVec::new(), at: 0 },
                &mut places,
            );
            for (place, action) in
                places.iter().flat_map(|at| actions.iter().map(move |it| (at, it)))
            {
                self.budget.spend(10 * size + derivation.len())?;
                let (edit, mut next) =
                    (Edit { place: place.clone(), action: *action }, derivation.clone());
                if edit.apply(&mut next).is_none() || !self.tried.insert(Spelling::of(&next)) {
                    continue;
                }
                if (self.verifier)(&program_of(problem, &next)?, self.budget)?.is_correct() {
                    self.solutions.push(Some((id, edit)));
                    if (self.sink)(next)?.is_break() {
                        return Ok(true);
                    }
                }
            }
        }
        Ok(false)
    }

    fn rebuild(&self, mut id: SolutionId) -> Derivation {
        let mut edits = Vec::new();
        while let Some((parent, edit)) = &self.solutions[id] {
            edits.push(edit);
            id = *parent;
        }
        let mut derivation = self.root.clone();
        for edit in edits.into_iter().rev() {
            edit.apply(&mut derivation).expect("the edit was made here before");
        }
        derivation
    }
}

impl Edit<'_> {
    /// `None` if the action does not suit the place.
    fn apply(&self, derivation: &mut Derivation) -> Option<()> {
        let Pick::Fill(block) = &mut derivation[self.place.pick as usize] else { return None };
        let block = self.place.path.iter().fold(block, |block, (at, inner)| {
            block[*at as usize].blocks_mut().swap_remove(usize::from(*inner))
        });
        let at = self.place.at as usize;
        match (self.action, &mut block[at..]) {
            (Action::Insert(stmt), _) => block.insert(at, stmt.clone()),
            (Action::Swap, [first, second, ..]) => std::mem::swap(first, second),
            (Action::Negate, [Stmt { kind: StmtKind::If(arms, otherwise), .. }, ..]) => {
                let arm = arms.first_mut()?;
                arm.cond = arm.cond.clone().negated();
                std::mem::swap(&mut arm.body, otherwise);
            }
            (Action::Mirror, [Stmt { kind: StmtKind::If(arms, _), .. }, ..]) => {
                let arm = arms.first_mut()?;
                arm.cond = mirrored(&arm.cond)?;
            }
            _ => return None,
        }
        Some(())
    }
}

/// `start` is the first place of the block.
fn find_places(block: &Block, start: Place, places: &mut Vec<Place>) {
    for (stmt, at) in block.iter().zip(0..) {
        places.push(Place { at, ..start.clone() });
        for (inner, which) in stmt.blocks().into_iter().zip(0..) {
            let mut within = start.clone();
            within.path.push((at, which));
            find_places(inner, within, places);
        }
    }
    places.push(Place { at: block.len() as u32, ..start });
}

/// Leaves each `if` one arm, with the rest of its chain as an `if` in its `else`.
fn unchain(block: &mut Block) {
    for stmt in block {
        if let StmtKind::If(arms, last) = &mut stmt.kind
            && arms.len() > 1
        {
            let kind = StmtKind::If(arms.split_off(1), std::mem::take(last));
            last.push(Stmt { span: stmt.span, kind });
        }
        stmt.blocks_mut().into_iter().for_each(unchain);
    }
}

fn mirrored(cond: &Cond) -> Option<Cond> {
    match cond {
        Cond::Equal(left @ Term::Var(_), right) => Some(Cond::Equal(right.clone(), left.clone())),
        Cond::Not(inner) => mirrored(inner).map(Cond::negated),
        _ => None,
    }
}
