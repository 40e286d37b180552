//! The nodes, the unique table that keeps them canonical, and garbage collection.

use super::Handles;
use super::cache::Cache;
use crate::run::Stop;
use crate::run::memory::{filled, reserve};
use fixedbitset::FixedBitSet;

/// The terminal, and nodes whose edges name operations in the cache.
pub(super) const RESERVED: usize = 4;
/// The level of the terminal.
pub(super) const BOTTOM: u32 = u32::MAX;
/// An edge has 31 bits for its node.
const MOST_NODES: usize = 1 << 31;
/// A node, its count of handles, and its share of the unique table and of the cache.
const BYTES_PER_NODE: u64 = 36;
const FIRST_CAPACITY: usize = 1 << 9;

/// A node and whether it stands for its complement. The one terminal is true.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Edge(pub u32);

impl Edge {
    pub const TRUE: Edge = Edge(0);
    pub const FALSE: Edge = Edge(1);

    #[inline(always)]
    pub fn to(node: usize) -> Edge {
        Edge((node as u32) << 1)
    }

    #[inline(always)]
    pub fn node(self) -> usize {
        (self.0 >> 1) as usize
    }

    #[inline(always)]
    pub fn is_constant(self) -> bool {
        self.0 < 2
    }

    #[inline(always)]
    pub fn is_complement(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline(always)]
    pub fn plain(self) -> Edge {
        Edge(self.0 & !1)
    }

    /// The complement if `other` is one.
    #[inline(always)]
    pub fn signed_as(self, other: Edge) -> Edge {
        Edge(self.0 ^ other.0 & 1)
    }
}

impl std::ops::Not for Edge {
    type Output = Edge;

    #[inline(always)]
    fn not(self) -> Edge {
        Edge(self.0 ^ 1)
    }
}

/// `high` is never a complement. A free node has the terminal's level.
#[derive(Clone, Copy)]
pub(super) struct Node {
    /// In the present order.
    pub level: u32,
    pub high: Edge,
    pub low: Edge,
    /// The next node of its bucket or of the free list, or zero.
    next: u32,
}

impl Node {
    pub const FREE: Node = Node::new(BOTTOM, Edge::TRUE, Edge::TRUE);

    pub const fn new(level: u32, high: Edge, low: Edge) -> Node {
        Node { level, high, low, next: 0 }
    }
}

/// The high bits are the well mixed ones.
#[inline(always)]
pub(super) fn hash(a: u32, b: u32, c: u32) -> u64 {
    let pair = (u64::from(b) << 32 | u64::from(c)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (pair.rotate_left(29) ^ u64::from(a)).wrapping_mul(0xbf58_476d_1ce4_e5b9)
}

pub(super) fn most_nodes(memory: Option<u64>) -> usize {
    let nodes = memory.map_or(u64::MAX, |bytes| bytes / BYTES_PER_NODE);
    nodes.clamp(FIRST_CAPACITY as u64, MOST_NODES as u64) as usize
}

pub(super) struct Store {
    pub nodes: Vec<Node>,
    pub cache: Cache,
    pub handles: Handles,
    /// Nodes in use, garbage included.
    pub used: usize,
    /// Results that an operation had when it was cut short.
    pub partial: Vec<Edge>,
    buckets: Vec<u32>,
    shift: u32,
    free: u32,
    newest: usize,
    /// How many nodes the tables have room for.
    capacity: usize,
    most_nodes: usize,
    /// All clear between two walks.
    marks: FixedBitSet,
}

impl Store {
    /// A store that never takes much more than so many bytes.
    pub fn new(memory: Option<u64>) -> Result<Store, Stop> {
        let mut store = Store {
            nodes: vec![Node::FREE; RESERVED],
            cache: Cache::new()?,
            handles: Handles::default(),
            used: 0,
            partial: Vec::new(),
            buckets: Vec::new(),
            shift: 0,
            free: 0,
            newest: usize::MAX,
            capacity: 0,
            most_nodes: most_nodes(memory),
            marks: FixedBitSet::new(),
        };
        store.grow_to(FIRST_CAPACITY)?;
        Ok(store)
    }

    #[inline(always)]
    pub fn level(&self, f: Edge) -> u32 {
        self.nodes[f.node()].level
    }

    /// The top level, then the function where its variable is true and where it is false.
    #[inline(always)]
    pub fn split(&self, f: Edge) -> (u32, Edge, Edge) {
        let node = &self.nodes[f.node()];
        (node.level, node.high.signed_as(f), node.low.signed_as(f))
    }

    /// The function where the variable of a level not below its top is true, and where it is false.
    #[inline(always)]
    pub fn sides(&self, f: Edge, level: u32) -> (Edge, Edge) {
        let (top, high, low) = self.split(f);
        if top == level { (high, low) } else { (f, f) }
    }

    /// The function that tests a level above both sides. `None` if there is no memory for it.
    #[inline]
    pub fn node(&mut self, level: u32, high: Edge, low: Edge) -> Option<Edge> {
        if high == low {
            return Some(high);
        }
        let (sign, high, low) = (high, high.plain(), low.signed_as(high));
        let hash = hash(level, high.0, low.0);
        // The newest node has no parent yet, which saves waiting for the bucket.
        let is_new = high.node() == self.newest || low.node() == self.newest;
        let mut at = if is_new { 0 } else { self.buckets[(hash >> self.shift) as usize] as usize };
        while at != 0 {
            let node = &self.nodes[at];
            if node.low == low && node.high == high && node.level == level {
                return Some(Edge::to(at).signed_as(sign));
            }
            at = node.next as usize;
        }
        if self.free == 0 {
            if self.nodes.len() == self.capacity {
                self.grow_to(self.capacity + 1).ok()?;
            }
            at = self.nodes.len();
            self.nodes.push(Node::FREE);
        } else {
            at = self.free as usize;
            self.free = self.nodes[at].next;
        }
        let next = std::mem::replace(&mut self.buckets[(hash >> self.shift) as usize], at as u32);
        self.nodes[at] = Node { level, high, low, next };
        (self.used, self.newest) = (self.used + 1, at);
        Some(Edge::to(at).signed_as(sign))
    }

    /// Makes room for so many nodes. A refusal leaves the store as it was.
    #[cold]
    pub fn grow_to(&mut self, wanted: usize) -> Result<(), Stop> {
        if wanted <= self.capacity {
            return Ok(());
        } else if wanted > self.most_nodes {
            return Err(Stop::Memory);
        }
        let capacity = wanted.next_power_of_two().min(self.most_nodes);
        let buckets = 2 * wanted.next_power_of_two();
        let mut handles = self.handles.borrow_mut();
        reserve(&mut self.nodes, capacity)?;
        reserve(&mut handles, capacity)?;
        reserve(&mut self.buckets, buckets)?;
        handles.resize(capacity, 0);
        drop(handles);
        self.buckets.resize(buckets, 0);
        self.marks.grow(capacity);
        (self.capacity, self.shift) = (capacity, 64 - buckets.ilog2());
        self.cache.grow_to(capacity / 2);
        self.relink();
        Ok(())
    }

    /// Rebuilds the unique table and the free list from the nodes.
    pub fn relink(&mut self) {
        self.buckets.fill(0);
        (self.free, self.used, self.newest) = (0, 0, usize::MAX);
        for (at, node) in self.nodes.iter_mut().enumerate().skip(RESERVED).rev() {
            let list = if node.level == BOTTOM {
                &mut self.free
            } else {
                self.used += 1;
                &mut self.buckets
                    [(hash(node.level, node.high.0, node.low.0) >> self.shift) as usize]
            };
            node.next = std::mem::replace(list, at as u32);
        }
    }

    /// The nodes that have a handle or are a partial result.
    pub fn roots(&self) -> Result<Vec<u32>, Stop> {
        let handles = self.handles.borrow();
        let held = || (RESERVED..self.nodes.len()).filter(|at| handles[*at] > 0);
        let partial = self.partial.iter().map(|f| f.node()).filter(|at| *at >= RESERVED);
        let mut roots = filled(held().count() + self.partial.len(), 0)?;
        roots.clear();
        roots.extend(held().chain(partial).map(|at| at as u32));
        Ok(roots)
    }

    /// Frees every node that no root leads to.
    pub fn collect(&mut self) -> Result<(), Stop> {
        let mut todo = self.roots()?;
        self.marks.insert_range(..RESERVED);
        while let Some(at) = todo.pop() {
            let mut at = at as usize;
            while !self.marks.put(at) {
                todo.push(self.nodes[at].low.node() as u32);
                at = self.nodes[at].high.node();
            }
        }
        self.nodes.truncate(self.marks.maximum().map_or(RESERVED, |last| last + 1));
        for (at, node) in self.nodes.iter_mut().enumerate() {
            if !self.marks.contains(at) {
                node.level = BOTTOM;
            }
        }
        self.cache.retain(|f| self.marks.contains(f.node()));
        self.marks.clear();
        self.relink();
        Ok(())
    }

    /// The inner nodes of some functions, each once.
    pub fn below(&mut self, roots: impl IntoIterator<Item = Edge>) -> Vec<u32> {
        let mut found = Vec::with_capacity(32);
        let mut visit = |f: Edge, found: &mut Vec<u32>| {
            if !f.is_constant() && !self.marks.put(f.node()) {
                found.push(f.node() as u32);
            }
        };
        roots.into_iter().for_each(|root| visit(root, &mut found));
        let mut done = 0;
        while let Some(at) = found.get(done) {
            let node = &self.nodes[*at as usize];
            visit(node.high, &mut found);
            visit(node.low, &mut found);
            done += 1;
        }
        found.iter().for_each(|at| self.marks.remove(*at as usize));
        found
    }
}
