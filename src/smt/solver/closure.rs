//! A congruence closure that can be undone level by level.
//!
//! Atoms are terms too, merged with `TRUE` or `FALSE`, and an equality is a commutative
//! application. So congruence alone carries a disequality over to the other pairs of its classes.

use super::explain::{Forest, Reason};
use crate::lang::SymbolId;
use crate::sat::{Lit, Theory};
use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::collections::hash_map::Entry;

define_index_type! { pub struct TermId = u32; }

pub const TRUE: TermId = TermId::from_raw_unchecked(0);
pub const FALSE: TermId = TermId::from_raw_unchecked(1);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Head(u32);

impl Head {
    const LEAF: Head = Head(u32::MAX);
    pub const EQUAL: Head = Head(u32::MAX - 1);
    /// Adds an argument to an application that already has two.
    const MORE: Head = Head(u32::MAX - 2);

    pub fn of(symbol: SymbolId) -> Head {
        Head(symbol.raw())
    }
}

/// Every application has two arguments. One with a single argument has it twice.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Shape {
    pub head: Head,
    pub args: [TermId; 2],
}

#[derive(Clone, Copy)]
struct Merge {
    gone: TermId,
    kept: TermId,
    /// How many uses the kept class had.
    uses: usize,
    edge: [TermId; 2],
}

#[derive(Default)]
pub struct Closure {
    pub(super) shapes: IndexVec<TermId, Shape>,
    pub(super) roots: IndexVec<TermId, TermId>,
    pub(super) lits: IndexVec<TermId, Option<Lit>>,
    /// By variable.
    pub(super) atoms: Vec<Option<TermId>>,
    /// The atom of each pair of terms that has one, and for each term the other ends of its atoms.
    pub(super) equalities: FxHashMap<[TermId; 2], TermId>,
    pub(super) neighbours: IndexVec<TermId, SmallVec<[[TermId; 2]; 2]>>,
    /// The literals of atoms that are assumed, and where each atom stood when it last was.
    pub(super) assumed: Vec<Lit>,
    pub(super) positions: IndexVec<TermId, u32>,
    pub(super) forest: Forest,
    /// In units of about 25 ns.
    pub(super) work: usize,
    /// The members of a class form a ring.
    next: IndexVec<TermId, TermId>,
    weights: IndexVec<TermId, u32>,
    /// For each class, one of each set of congruent applications that take it as an argument.
    uses: IndexVec<TermId, Vec<TermId>>,
    /// By the roots of the arguments. An entry whose roots are gone waits for the undoing.
    table: FxHashMap<Shape, TermId>,
    entered: Vec<Shape>,
    merges: Vec<Merge>,
    /// The edge that joins `TRUE` to `FALSE` while there is a contradiction.
    contradiction: Option<[TermId; 2]>,
    levels: Vec<[usize; 3]>,
    pending: Vec<([TermId; 2], Reason)>,
    implied: Vec<Lit>,
    partial: FxHashMap<Shape, TermId>,
    new_heads: u32,
    accepted: IndexVec<TermId, TermId>,
}

impl Closure {
    pub fn leaf(&mut self) -> TermId {
        self.term(Shape { head: Head::LEAF, args: [TRUE; 2] })
    }

    /// A head that no symbol has.
    pub fn new_head(&mut self) -> Head {
        self.new_heads += 1;
        Head(Head::MORE.0 - self.new_heads)
    }

    /// Each application is to be asked for once.
    pub fn application(&mut self, head: Head, args: &[TermId]) -> TermId {
        let mut shape = match *args {
            [] => return self.leaf(),
            [only] => Shape { head, args: [only; 2] },
            [first, second, ..] => Shape { head, args: [first, second] },
        };
        for arg in args.iter().skip(2) {
            let so_far = self.partial.get(&shape).copied().unwrap_or_else(|| self.term(shape));
            self.partial.insert(shape, so_far);
            shape = Shape { head: Head::MORE, args: [so_far, *arg] };
        }
        self.term(shape)
    }

    pub fn equality(&mut self, a: TermId, b: TermId, fresh: &mut dyn FnMut() -> Lit) -> Lit {
        let args = [a.min(b), a.max(b)];
        if let Some(lit) = self.equalities.get(&args).and_then(|atom| self.lits[*atom]) {
            return lit;
        }
        let (atom, lit) = (self.term(Shape { head: Head::EQUAL, args }), fresh());
        self.attach(atom, lit);
        self.equalities.insert(args, atom);
        self.neighbours[a].push([b, atom]);
        self.neighbours[b].push([a, atom]);
        lit
    }

    /// Makes a new term an atom, which holds exactly where a new variable does.
    pub fn attach(&mut self, atom: TermId, lit: Lit) {
        self.lits[atom] = Some(lit);
        self.atoms.resize(self.atoms.len().max(lit.variable() + 1), None);
        self.atoms[lit.variable()] = Some(atom);
    }

    pub fn accepted_class(&self, term: TermId) -> TermId {
        self.accepted[term]
    }

    fn term(&mut self, shape: Shape) -> TermId {
        if self.shapes.is_empty() {
            let truth = Shape { head: Head::LEAF, args: [TRUE; 2] };
            self.allocate(truth);
            self.allocate(truth);
        }
        let term = self.allocate(shape);
        if shape.head != Head::LEAF && self.enter(term) {
            let [left, right] = shape.args.map(|arg| self.roots[arg]);
            for class in [left, right].into_iter().take(if left == right { 1 } else { 2 }) {
                self.uses[class].push(term);
            }
        }
        term
    }

    fn allocate(&mut self, shape: Shape) -> TermId {
        let term = self.shapes.push(shape);
        self.roots.push(term);
        self.next.push(term);
        self.weights.push(1);
        self.lits.push(None);
        self.positions.push(0);
        self.uses.push(Vec::new());
        self.neighbours.push(SmallVec::new());
        self.forest.grow();
        term
    }

    /// Looks an application up by the classes of its arguments. True if it is the first there.
    fn enter(&mut self, term: TermId) -> bool {
        let Shape { head, args } = self.shapes[term];
        let [left, right] = args.map(|arg| self.roots[arg]);
        let mut args = [left, right];
        if head == Head::EQUAL {
            if left == right {
                self.pending.push(([term, TRUE], Reason::Reflexive));
                return false;
            }
            args = [left.min(right), left.max(right)];
        }
        match self.table.entry(Shape { head, args }) {
            Entry::Vacant(slot) => {
                self.entered.push(*slot.key());
                slot.insert(term);
                true
            }
            Entry::Occupied(slot) => {
                let other = *slot.get();
                if self.roots[other] != self.roots[term] {
                    let crossed = self.roots[self.shapes[other].args[0]] != left;
                    self.pending.push(([term, other], Reason::Congruent { crossed }));
                }
                false
            }
        }
    }

    /// Makes the pending merges, and those that follow. False on a contradiction.
    fn close(&mut self) -> bool {
        while let Some((mut edge, reason)) = self.pending.pop() {
            let weight = |term: TermId| match self.roots[term] {
                TRUE | FALSE => usize::MAX,
                root => self.weights[root] as usize + self.uses[root].len(),
            };
            if self.roots[edge[0]] == self.roots[edge[1]] {
                continue;
            }
            if weight(edge[0]) > weight(edge[1]) {
                edge.reverse();
            }
            self.forest.link(edge, reason);
            if self.roots[edge[0]] <= FALSE {
                self.contradiction = Some(edge);
                return false;
            }
            self.merge(edge);
        }
        true
    }

    fn merge(&mut self, edge: [TermId; 2]) {
        let [gone, kept] = edge.map(|term| self.roots[term]);
        self.merges.push(Merge { gone, kept, uses: self.uses[kept].len(), edge });
        self.work += 2 * (self.weights[gone] as usize + self.uses[gone].len());
        let mut member = gone;
        loop {
            self.roots[member] = kept;
            if kept <= FALSE {
                self.implied.extend(self.lits[member].map(|lit| lit.is(kept == TRUE)));
            }
            member = self.next[member];
            if member == gone {
                break;
            }
        }
        self.next.swap(gone, kept);
        self.weights[kept] += self.weights[gone];
        for index in 0..self.uses[gone].len() {
            let application = self.uses[gone][index];
            // An equality that holds has nothing more to say.
            if self.roots[application] == TRUE && self.shapes[application].head == Head::EQUAL {
                continue;
            }
            if self.enter(application) {
                self.uses[kept].push(application);
            }
        }
    }

    fn undo(&mut self, Merge { gone, kept, uses, edge }: Merge) {
        self.forest.unlink(edge);
        self.uses[kept].truncate(uses);
        self.weights[kept] -= self.weights[gone];
        self.next.swap(gone, kept);
        let mut member = gone;
        while std::mem::replace(&mut self.roots[member], gone) != gone {
            member = self.next[member];
        }
    }
}

impl Theory for Closure {
    fn assume(&mut self, lit: Lit) -> bool {
        let Some(atom) = self.atoms.get(lit.variable()).copied().flatten() else { return true };
        self.positions[atom] = self.assumed.len() as u32;
        self.assumed.push(lit);
        let edge = match self.shapes[atom] {
            _ if self.lits[atom] != Some(lit) => [atom, FALSE],
            Shape { head: Head::EQUAL, args } => args,
            _ => [atom, TRUE],
        };
        self.pending.push((edge, Reason::Assumed(lit)));
        self.close()
    }

    fn next_implied(&mut self) -> Option<Lit> {
        self.implied.pop()
    }

    fn explain(&mut self, lit: Option<Lit>, reasons: &mut Vec<Lit>) {
        self.reasons_for(lit, reasons);
    }

    fn push_level(&mut self) {
        self.levels.push([self.merges.len(), self.entered.len(), self.assumed.len()]);
    }

    fn pop_levels(&mut self, count: usize) {
        let [merges, entered, assumed] = self.levels[self.levels.len() - count];
        self.levels.truncate(self.levels.len() - count);
        if let Some(edge) = self.contradiction.take() {
            self.forest.unlink(edge);
        }
        for index in (merges..self.merges.len()).rev() {
            self.undo(self.merges[index]);
        }
        self.merges.truncate(merges);
        for shape in self.entered.drain(entered..) {
            self.table.remove(&shape);
        }
        self.assumed.truncate(assumed);
        self.pending.clear();
        self.implied.clear();
    }

    fn grow(&mut self, fresh: &mut dyn FnMut() -> Lit) {
        for [left, right] in self.forest.take_wanted() {
            self.equality(left, right, fresh);
        }
        // New atoms say nothing yet, so they cannot contradict.
        self.close();
    }

    fn accept(&mut self) {
        self.accepted.clone_from(&self.roots);
    }

    fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work) / 4
    }
}
