//! One statement of a hole, chosen by the solver.
//!
//! Each sort has selectors of its own, so no wire mixes sorts. A selector that is not in use is
//! pinned to its first option, so a statement has one encoding.

use crate::cfg::alphabet::{Alphabet, Op};
use crate::lang::{SortId, VarId};
use crate::sat::{Lit, Sat};
use indexmap::IndexMap;

/// Options, of which exactly one is chosen if there is any.
pub struct Selector<T>(pub Vec<(T, Lit)>);

impl<T: Copy + PartialEq> Selector<T> {
    pub fn new(sat: &mut Sat, options: Vec<T>) -> Self {
        let lits = if options.is_empty() { Vec::new() } else { sat.one_of(options.len()) };
        Selector(options.into_iter().zip(lits).collect())
    }

    pub fn is(&self, option: T) -> Lit {
        self.0.iter().find(|entry| entry.0 == option).map_or(Lit::FALSE, |entry| entry.1)
    }

    pub fn solved(&self, sat: &Sat) -> Option<(T, Lit)> {
        self.0.iter().copied().find(|entry| sat.holds(entry.1))
    }

    fn pin_unless(&self, sat: &mut Sat, in_use: Lit) {
        if let Some((_, first)) = self.0.first() {
            sat.add([in_use, *first]);
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Unused,
    Assign,
    If,
    While,
}

/// An argument: its sort, and how many of that sort come before it.
pub type Operand = (SortId, usize);

pub struct Slot {
    pub kind: Selector<Kind>,
    /// Of what is assigned or compared. A test of a relation has the sort bool.
    pub sort: Selector<SortId>,
    pub parts: IndexMap<SortId, Part>,
    pub operands: IndexMap<Operand, Selector<VarId>>,
    /// For a loop. An `if` swaps its arms instead.
    pub negated: Lit,
    /// Whether it reads, and whether it assigns, each variable of the hole's `read`.
    pub reads: Vec<Lit>,
    pub writes: Vec<Lit>,
}

pub struct Part {
    pub op: Selector<Op>,
    /// The variable that is assigned or compared with.
    pub other: Selector<VarId>,
}

pub fn operands(alphabet: Alphabet, op: Op) -> Vec<Operand> {
    let sorts = alphabet.args(op);
    let earlier = |at: usize| sorts[..at].iter().filter(|sort| **sort == sorts[at]).count();
    (0..sorts.len()).map(|at| (sorts[at], earlier(at))).collect()
}

impl Slot {
    /// `ops` is not empty.
    pub fn new(sat: &mut Sat, alphabet: Alphabet, ops: &[Op], kinds: Vec<Kind>) -> Slot {
        let kind = Selector::new(sat, kinds);
        let mut by_sort: IndexMap<SortId, Vec<Op>> = IndexMap::new();
        ops.iter().for_each(|op| by_sort.entry(alphabet.result(*op)).or_default().push(*op));
        let sort = Selector::new(sat, by_sort.keys().copied().collect());
        let part = |(sort, ops)| {
            let other = Selector::new(sat, alphabet.readable(sort));
            (sort, Part { op: Selector::new(sat, ops), other })
        };
        let parts = by_sort.into_iter().map(part).collect();
        let negated = if kind.is(Kind::While) == Lit::FALSE { Lit::FALSE } else { sat.fresh() };
        sat.add([!negated, kind.is(Kind::While)]);
        let (operands, reads, writes) = Default::default();
        let mut slot = Slot { kind, sort, parts, operands, negated, reads, writes };
        slot.constrain(sat, alphabet);
        slot.skip_trivial(sat);
        slot
    }

    pub fn used(&self) -> Lit {
        !self.kind.is(Kind::Unused)
    }

    fn constrain(&mut self, sat: &mut Sat, alphabet: Alphabet) {
        let (used, assigns) = (self.used(), self.kind.is(Kind::Assign));
        let tests = sat.and(used, !assigns);
        self.sort.pin_unless(sat, used);
        let mut users: IndexMap<Operand, Vec<Lit>> = IndexMap::new();
        let mut reads: IndexMap<VarId, Vec<Lit>> =
            alphabet.hole.read.iter().map(|var| (*var, Vec::new())).collect();
        for (sort, part) in &self.parts {
            let in_use = sat.and(used, self.sort.is(*sort));
            part.op.pin_unless(sat, in_use);
            let has_other = if *sort == SortId::BOOL { sat.and(in_use, assigns) } else { in_use };
            part.other.pin_unless(sat, has_other);
            let writable = part.other.0.iter().filter(|(var, _)| alphabet.writes(*var));
            sat.add(writable.map(|entry| entry.1).chain([!in_use, !assigns]));
            for (var, lit) in part.other.0.iter().filter(|_| *sort != SortId::BOOL) {
                reads[var].push(sat.all([has_other, tests, *lit]));
            }
            for (op, lit) in &part.op.0 {
                let applied = sat.and(in_use, *lit);
                sat.add([!applied, !assigns, Lit::constant(alphabet.can_assign(*op))]);
                sat.add([!applied, assigns, Lit::constant(alphabet.can_test(*op))]);
                for operand in operands(alphabet, *op) {
                    users.entry(operand).or_default().push(applied);
                }
            }
        }
        for (operand, users) in users {
            let (selector, in_use) =
                (Selector::new(sat, alphabet.readable(operand.0)), sat.any(users));
            selector.pin_unless(sat, in_use);
            selector.0.iter().for_each(|(var, lit)| reads[var].push(sat.and(in_use, *lit)));
            self.operands.insert(operand, selector);
        }
        for (sort, part) in &self.parts {
            for (_, writes) in part.op.0.iter().filter(|(op, _)| alphabet.is_in_place(*op)) {
                let applied = sat.all([used, self.sort.is(*sort), *writes]);
                for (source, target) in self.operands[&(*sort, 0)].0.iter().zip(&part.other.0) {
                    sat.add([!applied, !source.1, target.1]);
                }
            }
        }
        for (var, ways) in reads {
            let sort = alphabet.sort(var);
            let is_other = self.parts[&sort].other.is(var);
            let may = Lit::constant(alphabet.writes(var));
            self.writes.push(sat.all([may, assigns, self.sort.is(sort), is_other]));
            self.reads.push(sat.any(ways));
        }
    }

    /// No `x := x`, no `if (x = x)`, and only one of `x = y` and `y = x`.
    fn skip_trivial(&self, sat: &mut Sat) {
        let [assigns, branches] = [Kind::Assign, Kind::If].map(|kind| self.kind.is(kind));
        for (sort, part) in &self.parts {
            let Some(source) = self.operands.get(&(*sort, 0)) else { continue };
            let copies = sat.and(self.sort.is(*sort), part.op.is(Op::Copy(*sort)));
            for (index, ((_, from), (_, other))) in source.0.iter().zip(&part.other.0).enumerate() {
                sat.add([!copies, !assigns, !*from, !*other]);
                if *sort != SortId::BOOL {
                    let later = part.other.0[index + 1..].iter().map(|entry| entry.1);
                    sat.add(later.chain([!copies, !branches, !*from]));
                }
            }
        }
    }

    /// The operator, arguments and other variable of a used slot in the last solution. Adds the
    /// literals that say so.
    pub fn solved(
        &self,
        sat: &Sat,
        alphabet: Alphabet,
        lits: &mut Vec<Lit>,
    ) -> Option<(Op, Vec<VarId>, Option<VarId>)> {
        let part = &self.parts[&noted(self.sort.solved(sat), lits)?];
        let op = noted(part.op.solved(sat), lits)?;
        let args = operands(alphabet, op).into_iter();
        let args: Option<_> = args.map(|at| noted(self.operands[&at].solved(sat), lits)).collect();
        Some((op, args?, noted(part.other.solved(sat), lits)))
    }
}

pub fn noted<T>(solved: Option<(T, Lit)>, lits: &mut Vec<Lit>) -> Option<T> {
    lits.extend(solved.as_ref().map(|entry| entry.1));
    solved.map(|entry| entry.0)
}
