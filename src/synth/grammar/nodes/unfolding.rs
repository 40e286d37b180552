//! Holes as rules.
//!
//! With no size, `H = skip | move; H | if (test) { H } else { H } | while (test) { H }; H`, since
//! what follows an `if` can be copied into both arms. A size, or a literal grammar, forbids that
//! copy, so there each `if` is a statement like any other.

use super::{Alternative, Grammar, LeafId, Part, PartId, TestId, Tests};
use crate::cfg::{NodeId, Step};
use crate::lang::{HoleId, Stmt};

/// Which programs of the holes a search looks at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Those with at most so many assignments on a path, whose loops change what their tests read.
    Shallow(u32),
    /// All, and those that a `size` forbids too.
    Unsized,
    Whole,
}

/// What the rest of a hole's program may hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Room {
    limit: Limit,
    loops: Loops,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Limit {
    Free,
    Depth(u32),
    AtMost(u32),
    Exactly(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Loops {
    None,
    Moving,
    Any,
}

impl Room {
    /// The fewest statements in a program.
    pub fn least(self) -> u64 {
        if let Limit::Exactly(size) = self.limit { size.into() } else { 0 }
    }

    /// The room left after so many statements.
    pub fn less(self, used: u32) -> Option<Room> {
        let limit = match self.limit {
            Limit::Free => Limit::Free,
            Limit::Depth(depth) => Limit::Depth(depth.checked_sub(used)?),
            Limit::AtMost(size) => Limit::AtMost(size.checked_sub(used)?),
            Limit::Exactly(size) => Limit::Exactly(size.checked_sub(used)?),
        };
        Some(Room { limit, ..self })
    }

    /// The most statements in a program.
    pub fn size(self) -> Option<u32> {
        if let Limit::AtMost(size) | Limit::Exactly(size) = self.limit { Some(size) } else { None }
    }

    fn resized(self, size: u32, exactly: bool) -> Room {
        Room { limit: if exactly { Limit::Exactly(size) } else { Limit::AtMost(size) }, ..self }
    }
}

impl Grammar<'_> {
    /// The programs of a hole.
    pub fn filling(&self, id: HoleId, mode: Mode) -> PartId {
        let (hole, endless) = (&self.problem.holes[id], &self.vocabularies[id].endless);
        let (limit, loops) = match (mode, hole.size) {
            (Mode::Shallow(depth), None) => (Limit::Depth(depth), Loops::Moving),
            (Mode::Shallow(depth), Some(size)) => (Limit::AtMost(size.min(depth)), Loops::Moving),
            (Mode::Whole, Some(size)) => (Limit::AtMost(size), Loops::Any),
            (Mode::Whole | Mode::Unsized, _) => (Limit::Free, Loops::Any),
        };
        let room = Room { limit, loops: if hole.loops { loops } else { Loops::None } };
        let may_spin = room.loops == Loops::Any && !self.style.coherent && !self.style.literal;
        if may_spin && !endless.is_empty() && room.less(endless.len() as u32).is_some() {
            // Running for ever is correct, so no other program does better.
            let skip = self.intern(Part::Skip);
            let spins = endless.iter().map(|test| self.intern(Part::While(Tests::of(*test), skip)));
            return spins.rev().fold(skip, |rest, spin| self.intern(Part::Seq(spin, rest)));
        }
        self.intern(Part::Hole(id, room))
    }

    /// Every assignment that a hole offers.
    pub fn assignments(&self, hole: HoleId) -> impl Iterator<Item = &Stmt> {
        self.vocabularies[hole].moves.iter().flat_map(|leaf| &self.leaves[*leaf].block)
    }

    pub fn moves(&self, hole: HoleId, room: Room) -> impl Iterator<Item = LeafId> {
        let vocabulary = &self.vocabularies[hole];
        let touches = vocabulary.touches.iter().filter(move |_| room.limit == Limit::Free);
        vocabulary.moves.iter().chain(touches).copied()
    }

    /// The tests of the `if`s that end a program, with as much room in each arm.
    pub fn final_tests(&self, hole: HoleId, room: Room) -> impl Iterator<Item = TestId> + use<> {
        let copies = room.size().is_none() && !self.style.literal;
        self.vocabularies[hole].branch_tests.iter().take(if copies { usize::MAX } else { 0 })
    }

    /// The programs that begin with any other `if` or `while`.
    pub fn compounds(&self, hole: HoleId, room: Room) -> impl Iterator<Item = PartId> {
        let branches = self.vocabularies[hole].branch_tests.iter().len() > 0
            && (room.size().is_some() || self.style.literal);
        let most = if branches || room.loops != Loops::None { room.size().unwrap_or(1) } else { 0 };
        (1..=most).filter_map(move |size| {
            let rest = room.less(size)?;
            let own = room.size().map_or(room, |_| room.resized(size, self.style.literal));
            let first = self.intern(Part::Compound(hole, own));
            Some(match rest.size() {
                Some(0) => first,
                _ => self.intern(Part::Seq(first, self.intern(Part::Hole(hole, rest)))),
            })
        })
    }

    /// The alternatives of a choice, of a `while` with several tests, or of a statement of a hole.
    pub fn alternatives(&self, part: Part) -> Vec<Alternative> {
        let parts = match part {
            Part::Or(choice) => return self.choices[choice].alts.clone(),
            Part::While(tests, body) => {
                tests.iter().map(|test| Part::While(Tests::of(test), body)).collect()
            }
            Part::Compound(hole, room) => self.statements(hole, room),
            Part::Move(hole, test) => {
                let moves = self.vocabularies[hole].moves.iter().copied();
                let fitting =
                    moves.filter(|leaf| test.is_none_or(|test| self.moves_on(*leaf, test)));
                fitting.map(Part::Leaf).collect()
            }
            _ => Vec::new(),
        };
        parts.into_iter().map(|part| Alternative { pick: None, part: self.intern(part) }).collect()
    }

    fn statements(&self, hole: HoleId, room: Room) -> Vec<Part> {
        let (vocabulary, mut parts) = (&self.vocabularies[hole], Vec::new());
        let Some(inner) = room.less(1) else { return parts };
        let program = |room| self.intern(Part::Hole(hole, room));
        let branch = |yes, no| Part::If(vocabulary.branch_tests, program(yes), program(no));
        if let Some(size) = inner.size() {
            let arm = |size| inner.resized(size, self.style.literal);
            parts.extend((0..=size).rev().map(|first| branch(arm(first), arm(size - first))));
        } else if self.style.literal {
            parts.push(branch(inner, inner));
        }
        match room.loops {
            Loops::None => {}
            Loops::Any => parts.push(Part::While(vocabulary.loop_tests, program(inner))),
            Loops::Moving => {
                let start = if room.size().is_some() { inner.less(1) } else { Some(inner) };
                let Some(start) = start else { return parts };
                let start = program(Room { loops: Loops::None, ..start });
                for test in vocabulary.loop_tests.iter() {
                    let last = self.intern(Part::Move(hole, Some(test)));
                    parts.push(Part::While(Tests::of(test), self.intern(Part::Seq(start, last))));
                }
            }
        }
        parts
    }

    /// Whether a move assigns a variable that a test reads, and that may change its outcome.
    fn moves_on(&self, leaf: LeafId, test: TestId) -> bool {
        let steps = |piece| {
            let piece: &super::Piece = &self.pieces[piece];
            let nodes = (piece.entry.index()..piece.exits[0].index()).map(NodeId::new);
            nodes
                .flat_map(|node| self.flow.edges_from(node))
                .map(|edge| &self.flow.edges[edge].step)
        };
        let target = steps(self.leaves[leaf].piece).find_map(Step::target);
        steps(self.tests[test].piece).any(|step| match step {
            Step::Equal { left, right, .. } if left == right => false,
            _ => target.is_some_and(|target| step.sources().contains(&target)),
        })
    }
}
