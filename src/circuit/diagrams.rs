//! The gates of a circuit as BDDs over its inputs and latches.

use super::{Aig, Lit, Node};
use crate::bdd::{Bdd, Level, Manager};
use crate::run::Stop;
use rustc_hash::FxHashMap;

pub struct Diagrams<'a> {
    pub m: &'a Manager<'a>,
    pub aig: &'a Aig,
    /// The input or latch of each variable, as a node.
    pub nodes: Vec<usize>,
    levels: FxHashMap<usize, Level>,
}

impl<'a> Diagrams<'a> {
    /// The variables are the inputs and latches among `order`, and the manager is to reorder them.
    pub fn new(m: &'a Manager<'a>, aig: &'a Aig, order: &[usize]) -> Self {
        let is_variable = |at: &usize| (1..aig.first_gate()).contains(at);
        let nodes: Vec<usize> = order.iter().copied().filter(is_variable).collect();
        m.reorder_dynamically(nodes.iter().map(|_| 1));
        let levels = nodes.iter().enumerate().map(|(level, at)| (*at, Level::new(level))).collect();
        Diagrams { m, aig, nodes, levels }
    }

    pub fn level(&self, node: usize) -> Option<Level> {
        self.levels.get(&node).copied()
    }

    pub fn node(&self, level: Level) -> Node {
        self.aig.node(self.nodes[level.index()])
    }

    pub fn levels(&self) -> impl Iterator<Item = Level> + use<> {
        (0..self.nodes.len()).map(Level::new)
    }

    /// The inputs and latches as they are ordered now.
    pub fn order(&self) -> Vec<usize> {
        let mut levels: Vec<Level> = self.levels().collect();
        levels.sort_by_key(|level| self.m.depth(*level));
        levels.into_iter().map(|level| self.nodes[level.index()]).collect()
    }

    pub fn of(&self, roots: &[Lit]) -> Result<Vec<Bdd>, Stop> {
        self.of_other(self.aig, roots)
    }

    /// The next values of those of some variables that are latches.
    pub fn next(&self, levels: impl Iterator<Item = Level>) -> Result<Vec<(Level, Bdd)>, Stop> {
        let next = |level| match self.node(level) {
            Node::Latch(latch) => Some((level, self.aig.latches[latch].next)),
            Node::False | Node::Input(_) | Node::And(..) => None,
        };
        let (levels, lits): (Vec<_>, Vec<_>) = levels.filter_map(next).unzip();
        Ok(levels.into_iter().zip(self.of(&lits)?).collect())
    }

    /// The functions of literals of any circuit with the same inputs and latches. A gate's diagram
    /// is dropped after its last use, so that it has no say in reordering.
    pub fn of_other(&self, aig: &Aig, roots: &[Lit]) -> Result<Vec<Bdd>, Stop> {
        let (m, cone) = (self.m, aig.cone(roots.iter().copied()));
        let mut uses: FxHashMap<usize, (usize, Option<Bdd>)> = FxHashMap::default();
        let operands = cone.iter().filter_map(|at| match aig.node(*at) {
            Node::And(a, b) => Some([a, b]),
            _ => None,
        });
        for lit in operands.flatten().chain(roots.iter().copied()) {
            uses.entry(lit.node()).or_default().0 += 1;
        }
        let take = |uses: &mut FxHashMap<usize, (usize, Option<Bdd>)>, lit: Lit| {
            let (left, f) = uses.entry(lit.node()).or_default();
            *left -= 1;
            let f = if *left == 0 { f.take() } else { f.clone() };
            let f = f.ok_or_else(|| Stop::internal("a gate reads a signal without a variable"))?;
            if lit.is_negated() { m.not(&f) } else { Ok(f) }
        };
        for at in cone {
            let f = match aig.node(at) {
                Node::False => Some(m.constant(false)),
                Node::And(a, b) => Some(m.and(&take(&mut uses, a)?, &take(&mut uses, b)?)?),
                Node::Input(_) | Node::Latch(_) => {
                    self.level(at).map(|at| m.var(at)).transpose()?
                }
            };
            uses.entry(at).or_default().1 = f;
        }
        roots.iter().map(|root| take(&mut uses, *root)).collect()
    }

    /// The states in which the circuit may start.
    pub fn start(&self) -> Result<Bdd, Stop> {
        self.m.cube(self.levels().filter_map(|level| match self.node(level) {
            Node::Latch(latch) => Some((level, self.aig.latches[latch].reset?)),
            _ => None,
        }))
    }

    /// Builds a function from multiplexers in a circuit with the same inputs and latches.
    pub fn gates(&self, f: &Bdd, aig: &mut Aig) -> Result<Lit, Stop> {
        let mut made = FxHashMap::from_iter([(self.m.constant(true), Lit::TRUE)]);
        // A function and its complement share their gates.
        let find = |made: &FxHashMap<Bdd, Lit>, f: &Bdd| {
            let complement = self.m.not(f)?;
            Ok(made.get(f).copied().or(made.get(&complement).map(|lit| !*lit)))
        };
        let mut path = vec![f.clone()];
        while let Some((level, high, low)) = path.last().and_then(|f| self.m.top(f)) {
            self.m.budget().spend(2)?;
            match (find(&made, &high)?, find(&made, &low)?) {
                (None, _) => path.push(high),
                (_, None) => path.push(low),
                (Some(high), Some(low)) => {
                    let gate = aig.ite(Lit::of(self.nodes[level.index()]), high, low);
                    made.extend(path.pop().map(|f| (f, gate)));
                }
            }
        }
        find(&made, f)?.ok_or_else(|| Stop::internal("a diagram became no gate"))
    }
}
