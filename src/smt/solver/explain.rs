//! Why two terms are equal: the one path between them in a forest of merges.
//!
//! An atom that holds stands in for any stretch of the path that it spans, and stretches that
//! keep coming up get atoms of their own. Without these, a chain of n alternatives takes 2^n
//! conflicts, since no literal can say what the alternatives have in common.

use super::closure::{Closure, FALSE, Head, TRUE, TermId};
use crate::sat::Lit;
use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

/// How often a pair of terms must come up to get an atom.
const POPULAR: u32 = 8;
/// Shorter paths are left without new atoms.
const LONG_PATH: usize = 4;
/// One new atom is allowed for so many explanations, beside one for each term.
const EXPLANATIONS_PER_ATOM: usize = 50;
const MOST_COUNTED_PAIRS: usize = 1 << 20;

#[derive(Clone, Copy, Debug)]
pub enum Reason {
    Assumed(Lit),
    /// Two equalities may match with their sides crossed.
    Congruent {
        crossed: bool,
    },
    /// An equality whose sides are equal, and `TRUE`.
    Reflexive,
}

#[derive(Default)]
pub struct Forest {
    edges: IndexVec<TermId, Option<(TermId, Reason)>>,
    /// For each term, the last walk that met it, and its place on that walk.
    marks: IndexVec<TermId, (u64, u32)>,
    walks: u64,
    /// The path last found: each term, with the reason for the edge that leaves it.
    path: Vec<(TermId, Reason)>,
    other_half: Vec<(TermId, Reason)>,
    todo: Vec<[TermId; 2]>,
    explained: FxHashSet<[TermId; 2]>,
    counts: FxHashMap<[TermId; 2], u32>,
    wanted: Vec<[TermId; 2]>,
    granted: usize,
    explanations: usize,
}

impl Forest {
    pub fn grow(&mut self) {
        self.edges.push(None);
        self.marks.push((0, 0));
    }

    /// Hangs the first term's tree, which should be the smaller, from the second term.
    pub fn link(&mut self, [mut term, to]: [TermId; 2], reason: Reason) {
        let mut edge = (to, reason);
        while let Some((above, reason)) = self.edges[term].replace(edge) {
            (edge, term) = ((term, reason), above);
        }
    }

    /// Later links may have turned the edge round.
    pub fn unlink(&mut self, [a, b]: [TermId; 2]) {
        let lower = if self.edges[a].is_some_and(|(above, _)| above == b) { a } else { b };
        self.edges[lower] = None;
    }

    pub fn take_wanted(&mut self) -> Vec<[TermId; 2]> {
        std::mem::take(&mut self.wanted)
    }

    fn count(&mut self, a: TermId, b: TermId) {
        if self.granted >= self.edges.len() + self.explanations / EXPLANATIONS_PER_ATOM {
            return;
        }
        if self.counts.len() >= MOST_COUNTED_PAIRS {
            self.counts.clear();
        }
        let count = self.counts.entry([a.min(b), a.max(b)]).or_default();
        *count += 1;
        if *count == POPULAR {
            self.wanted.push([a, b]);
            self.granted += 1;
        }
    }

    /// Climbs from both ends in turn, so that the cost is that of the path, not of the tree.
    fn meeting_point(&mut self, mut ends: [TermId; 2]) -> TermId {
        self.walks += 2;
        let stamps = [self.walks - 1, self.walks];
        loop {
            for side in 0..2 {
                if self.marks[ends[side]].0 == stamps[1 - side] {
                    return ends[side];
                }
                self.marks[ends[side]].0 = stamps[side];
                ends[side] = self.edges[ends[side]].map_or(ends[side], |(above, _)| above);
            }
        }
    }

    fn find_path(&mut self, [from, to]: [TermId; 2]) {
        let top = self.meeting_point([from, to]);
        self.path.clear();
        let mut term = from;
        while let Some((above, reason)) = self.edges[term].filter(|_| term != top) {
            self.path.push((term, reason));
            term = above;
        }
        term = to;
        while let Some((above, reason)) = self.edges[term].filter(|_| term != top) {
            self.other_half.push((above, reason));
            term = above;
        }
        self.path.extend(self.other_half.drain(..).rev());
        self.path.push((to, Reason::Reflexive));
        self.walks += 1;
        for (place, (term, _)) in self.path.iter().enumerate() {
            self.marks[*term] = (self.walks, place as u32);
        }
    }

    fn place_on_path(&self, term: TermId) -> Option<usize> {
        let (walk, place) = self.marks[term];
        (walk == self.walks).then_some(place as usize)
    }

    /// Where a run of congruences from this place ends, and whether it crosses the sides.
    fn congruent_run(&self, mut place: usize) -> (usize, bool) {
        let mut crossings = false;
        while let Reason::Congruent { crossed } = self.path[place].1 {
            crossings ^= crossed;
            place += 1;
        }
        (place, crossings)
    }
}

impl Closure {
    /// The assumed literals that imply one, or for `None` those that contradict each other.
    pub(super) fn reasons_for(&mut self, lit: Option<Lit>, reasons: &mut Vec<Lit>) {
        let atom = lit.and_then(|lit| self.atoms[lit.variable()]);
        let goal = match atom {
            None => [TRUE, FALSE],
            Some(atom) if self.lits[atom] != lit => [FALSE, atom],
            Some(atom) if self.shapes[atom].head == Head::EQUAL => self.shapes[atom].args,
            Some(atom) => [TRUE, atom],
        };
        let before = atom.zip(lit).and_then(|(atom, lit)| self.position(atom, lit));
        self.forest.explanations += 1;
        self.forest.explained.clear();
        self.forest.explained.shrink_to(1024);
        self.forest.todo.push(goal);
        while let Some([a, b]) = self.forest.todo.pop() {
            if a != b && self.forest.explained.insert([a.min(b), a.max(b)]) {
                self.forest.find_path([a, b]);
                self.work += 4 * self.forest.path.len();
                self.follow_path(before.unwrap_or(usize::MAX), reasons);
            }
        }
    }

    /// Where a literal of an atom stands among those assumed.
    fn position(&self, atom: TermId, lit: Lit) -> Option<usize> {
        let position = self.positions[atom] as usize;
        (self.assumed.get(position) == Some(&lit)).then_some(position)
    }

    fn follow_path(&mut self, before: usize, reasons: &mut Vec<Lit>) {
        let last = self.forest.path.len() - 1;
        let of_data = self.forest.path[0].0 > FALSE;
        let (mut place, mut previous) = (0, None);
        while place < last {
            let (term, reason) = self.forest.path[place];
            let shortcut = if of_data { self.shortcut(place, before) } else { None };
            place = match (shortcut, reason) {
                (Some((end, lit)), _) => {
                    reasons.push(lit);
                    end
                }
                (None, Reason::Assumed(lit)) => {
                    reasons.push(lit);
                    place + 1
                }
                // Whatever is congruent to an equality of equal sides has equal sides itself.
                (None, Reason::Reflexive) => {
                    let (end, _) = self.forest.congruent_run(place + 1);
                    self.forest.todo.push(self.shapes[self.forest.path[end].0].args);
                    end
                }
                (None, Reason::Congruent { .. }) => {
                    let (end, crossed) = self.forest.congruent_run(place);
                    let other = self.forest.path[end].0;
                    let ([a, b], [c, d]) = (self.shapes[term].args, self.shapes[other].args);
                    self.forest.todo.extend(if crossed {
                        [[a, d], [b, c]]
                    } else {
                        [[a, c], [b, d]]
                    });
                    if of_data {
                        self.forest.count(term, other);
                    }
                    end
                }
            };
            if of_data
                && last >= LONG_PATH
                && let Some(previous) = previous.replace(term)
            {
                self.forest.count(previous, self.forest.path[place].0);
            }
        }
    }

    /// The atom, assumed early enough, that leads farthest along the path from a place on it.
    fn shortcut(&self, place: usize, before: usize) -> Option<(usize, Lit)> {
        let path = &self.forest.path;
        let (term, reason) = path[place];
        let nearest = place + if matches!(reason, Reason::Assumed(_)) { 2 } else { 1 };
        let usable = |end: usize, atom: TermId| {
            let lit = self.lits[atom]?;
            (self.position(atom, lit)? < before).then_some((end, lit))
        };
        if self.neighbours[term].len() < 4 * path.len().saturating_sub(nearest) {
            let along = self.neighbours[term].iter().filter_map(|[other, atom]| {
                usable(self.forest.place_on_path(*other).filter(|end| *end >= nearest)?, *atom)
            });
            return along.max();
        }
        (nearest..path.len()).rev().find_map(|end| {
            usable(end, *self.equalities.get(&[term.min(path[end].0), term.max(path[end].0)])?)
        })
    }
}
