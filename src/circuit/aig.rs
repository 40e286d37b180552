//! And-inverter graphs with latches, structurally hashed.

use rustc_hash::{FxHashMap, FxHashSet};

/// A node or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Lit(u32);

impl Lit {
    pub const FALSE: Lit = Lit(0);
    pub const TRUE: Lit = Lit(1);

    pub fn of(node: usize) -> Lit {
        Lit((node as u32) << 1)
    }

    pub fn constant(value: bool) -> Lit {
        Lit::FALSE.negated_if(value)
    }

    pub fn node(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn negated_if(self, negate: bool) -> Lit {
        Lit(self.0 ^ u32::from(negate))
    }

    /// What it becomes when each node becomes a literal.
    pub fn under(self, images: &[Lit]) -> Lit {
        images[self.node()].negated_if(self.is_negated())
    }
}

impl std::ops::Not for Lit {
    type Output = Lit;

    fn not(self) -> Lit {
        self.negated_if(true)
    }
}

/// Inputs and latches are known by their positions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node {
    False,
    Input(usize),
    Latch(usize),
    And(Lit, Lit),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Latch {
    pub next: Lit,
    /// `None` if it starts with either value.
    pub reset: Option<bool>,
}

/// The nodes are false, the inputs, the latches, and then the gates, each after its operands.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Aig {
    pub inputs: usize,
    pub latches: Vec<Latch>,
    gates: Vec<[Lit; 2]>,
    known: FxHashMap<[Lit; 2], Lit>,
}

impl Aig {
    /// The latches are stuck at false until they are given their functions.
    pub fn new(inputs: usize, latches: usize) -> Aig {
        let latches = vec![Latch { next: Lit::FALSE, reset: Some(false) }; latches];
        Aig { inputs, latches, ..Aig::default() }
    }

    /// With the same inputs and latches, and no gate.
    pub fn blank(&self) -> Aig {
        Aig::new(self.inputs, self.latches.len())
    }

    pub fn input(&self, position: usize) -> Lit {
        Lit::of(1 + position)
    }

    pub fn latch(&self, position: usize) -> Lit {
        Lit::of(1 + self.inputs + position)
    }

    pub fn first_gate(&self) -> usize {
        1 + self.inputs + self.latches.len()
    }

    pub fn nodes(&self) -> usize {
        self.first_gate() + self.gates.len()
    }

    pub fn node(&self, at: usize) -> Node {
        match at.checked_sub(self.first_gate()) {
            Some(gate) => Node::And(self.gates[gate][0], self.gates[gate][1]),
            None if at > self.inputs => Node::Latch(at - 1 - self.inputs),
            None if at > 0 => Node::Input(at - 1),
            None => Node::False,
        }
    }

    pub fn and(&mut self, a: Lit, b: Lit) -> Lit {
        let (a, b) = (a.min(b), a.max(b));
        if a == Lit::FALSE || a == !b {
            return Lit::FALSE;
        } else if a == Lit::TRUE || a == b {
            return b;
        }
        let fresh = Lit::of(self.nodes());
        *self.known.entry([a, b]).or_insert_with(|| {
            self.gates.push([a, b]);
            fresh
        })
    }

    pub fn or(&mut self, a: Lit, b: Lit) -> Lit {
        !self.and(!a, !b)
    }

    pub fn ite(&mut self, test: Lit, then: Lit, otherwise: Lit) -> Lit {
        match (then, otherwise) {
            (Lit::TRUE, _) => self.or(test, otherwise),
            (_, Lit::TRUE) => self.or(!test, then),
            _ => {
                let (high, low) = (self.and(test, then), self.and(!test, otherwise));
                self.or(high, low)
            }
        }
    }

    /// The nodes that some literals depend on within one step, in depth-first order, each after its
    /// operands.
    pub fn cone(&self, roots: impl IntoIterator<Item = Lit>) -> Vec<usize> {
        self.walk(roots, false)
    }

    /// The nodes that some literals depend on in any number of steps: their cone of influence.
    pub fn influence(&self, roots: impl IntoIterator<Item = Lit>) -> Vec<usize> {
        self.walk(roots, true)
    }

    /// The same nodes, in the order of a search that goes on through each latch at once.
    pub fn influence_by_depth(&self, roots: &[Lit]) -> Vec<usize> {
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        let mut todo: Vec<Lit> = roots.iter().rev().copied().collect();
        while let Some(lit) = todo.pop() {
            if seen.insert(lit.node()) {
                found.push(lit.node());
                todo.extend(self.operands(lit.node()));
            }
        }
        found
    }

    /// What a gate reads in this step, or a latch has read in the last.
    pub fn operands(&self, at: usize) -> impl Iterator<Item = Lit> + use<> {
        let operands = match self.node(at) {
            Node::And(a, b) => [Some(a), Some(b)],
            Node::Latch(latch) => [Some(self.latches[latch].next), None],
            Node::False | Node::Input(_) => [None, None],
        };
        operands.into_iter().flatten()
    }

    fn walk(&self, roots: impl IntoIterator<Item = Lit>, through_latches: bool) -> Vec<usize> {
        let mut roots: std::collections::VecDeque<Lit> = roots.into_iter().collect();
        let (mut seen, mut found, mut todo) = (FxHashSet::default(), Vec::new(), Vec::new());
        while let Some(root) = roots.pop_front() {
            todo.push((root.node(), false));
            while let Some((at, is_finished)) = todo.pop() {
                match self.node(at) {
                    _ if is_finished => found.push(at),
                    _ if !seen.insert(at) => {}
                    Node::And(a, b) => {
                        todo.extend([(at, true), (a.node(), false), (b.node(), false)])
                    }
                    Node::Latch(latch) if through_latches => {
                        roots.push_back(self.latches[latch].next);
                        found.push(at);
                    }
                    Node::False | Node::Input(_) | Node::Latch(_) => found.push(at),
                }
            }
        }
        found
    }

    /// A copy in which some nodes are replaced, each by a constant or by an earlier node, and the
    /// literal that each node has become.
    pub fn replacing(&self, replacements: &FxHashMap<usize, Lit>) -> (Aig, Vec<Lit>) {
        let mut copy = self.blank();
        let mut images: Vec<Lit> = Vec::with_capacity(self.nodes());
        for at in 0..self.nodes() {
            images.push(match (replacements.get(&at), self.node(at)) {
                (Some(replacement), _) => replacement.under(&images),
                (None, Node::And(a, b)) => copy.and(a.under(&images), b.under(&images)),
                (None, _) => Lit::of(at),
            });
        }
        for (new, old) in copy.latches.iter_mut().zip(&self.latches) {
            *new = Latch { next: old.next.under(&images), ..*old };
        }
        (copy, images)
    }
}
