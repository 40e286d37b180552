//! What a failure depends on: a dynamic slice with potential dependences, which Gyimóthy, Beszédes
//! and Forgács call a relevant slice.
//!
//! A statement depends on the writes that it reads, and on the test that let it run. A variable also
//! depends on each test whose other way might have assigned it, since many a bug is a write that is
//! missing. Unlike theirs, it follows single entries of maps, and only the parts of a condition that
//! decide it.

use super::names::Cell;
use crate::automaton::Value;
use crate::lang::VarId;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use std::collections::{BTreeSet, VecDeque};

/// Only the last so many statements of a run are kept.
const MOST_NODES: usize = 300_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(usize);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Source {
    Node(NodeId),
    /// The starting value of a global.
    Start(VarId),
    /// By its place among the entries of functions.
    Function(usize),
}

#[derive(Clone, Copy)]
pub enum Use {
    /// Of a map, perhaps only the entry with this index.
    Always(Source, Option<Value>),
    /// The same, but it goes only into the entry that is written.
    Stored(Source, Option<Value>),
    /// The value that is handed on, but for the entry that is written.
    Base(Source),
}

/// One statement or test as it was run.
#[derive(Default)]
pub struct Node {
    /// The step of the user's that shows it, and what it shows to be written.
    pub step: Option<usize>,
    pub writes: SmallVec<[Cell; 1]>,
    /// The entry that it writes in a map.
    pub index: Option<Value>,
    pub uses: SmallVec<[Use; 3]>,
}

#[derive(Default)]
pub struct Dependences {
    nodes: VecDeque<Node>,
    dropped: usize,
}

#[derive(Default)]
pub struct Slice<'a> {
    /// In the order of the run.
    pub nodes: Vec<&'a Node>,
    /// Each with the one index of its map that matters, if that is all.
    pub starts: FxHashSet<(VarId, Option<Value>)>,
    pub functions: FxHashSet<usize>,
    /// Whether it goes on into the part of the run that is not kept.
    pub is_partial: bool,
}

impl Dependences {
    pub fn add(&mut self, node: Node) -> NodeId {
        if self.nodes.len() == MOST_NODES {
            self.nodes.pop_front();
            self.dropped += 1;
        }
        self.nodes.push_back(node);
        NodeId(self.dropped + self.nodes.len() - 1)
    }

    /// What the last node depends on.
    pub fn slice(&self) -> Slice<'_> {
        let last = NodeId(self.dropped + self.nodes.len() - 1);
        let (mut slice, mut found) = (Slice::default(), BTreeSet::new());
        let (mut todo, mut seen) = (vec![(Source::Node(last), None)], FxHashSet::default());
        while let Some((source, index)) = todo.pop() {
            let at = match source {
                _ if !seen.insert((source, index)) => continue,
                Source::Node(NodeId(id)) => id.checked_sub(self.dropped),
                Source::Start(var) => {
                    slice.starts.insert((var, index));
                    continue;
                }
                Source::Function(entry) => {
                    slice.functions.insert(entry);
                    continue;
                }
            };
            let Some(at) = at else {
                slice.is_partial = true;
                continue;
            };
            let node = &self.nodes[at];
            let is_same_entry = index.zip(node.index).map(|(wanted, written)| wanted == written);
            found.extend((is_same_entry != Some(false)).then_some(at));
            todo.extend(node.uses.iter().filter_map(|used| match *used {
                Use::Always(source, own) => Some((source, own)),
                Use::Stored(source, own) => (is_same_entry != Some(false)).then_some((source, own)),
                Use::Base(source) => (is_same_entry != Some(true)).then_some((source, index)),
            }));
        }
        Slice { nodes: found.into_iter().map(|at| &self.nodes[at]).collect(), ..slice }
    }
}
