//! Which rules derive no program, in time linear in the grammar.

use super::{Problem, RuleId, Stmt, StmtKind};

index_vec::define_index_type! { struct NodeId = u32; }

/// A rule or `choose`, which needs one alternative, or an alternative, which needs all its parts.
struct Node {
    missing: usize,
    needed_by: Vec<NodeId>,
}

/// The first nodes are the rules.
struct Needs(index_vec::IndexVec<NodeId, Node>);

impl Problem {
    /// The rules whose every expansion goes on for ever.
    pub fn empty_rules(&self) -> Vec<RuleId> {
        let rules = self.rules.iter().map(|_| Node { missing: 1, needed_by: Vec::new() });
        let mut needs = Needs(rules.collect());
        for (id, rule) in self.rules.iter_enumerated() {
            rule.alts.iter().for_each(|alt| needs.add_alternative(alt, NodeId::new(id.index())));
        }
        let mut nodes = needs.0;
        let mut ready: Vec<NodeId> = nodes.indices().filter(|&id| nodes[id].missing == 0).collect();
        while let Some(done) = ready.pop() {
            for waiting in std::mem::take(&mut nodes[done].needed_by) {
                if nodes[waiting].missing == 1 {
                    ready.push(waiting);
                }
                nodes[waiting].missing = nodes[waiting].missing.saturating_sub(1);
            }
        }
        self.rules.indices().filter(|rule| nodes[NodeId::new(rule.index())].missing > 0).collect()
    }
}

impl Needs {
    fn add_alternative(&mut self, block: &[Stmt], choice: NodeId) {
        let alternative = self.0.push(Node { missing: 0, needed_by: vec![choice] });
        self.add_parts(block, alternative);
    }

    fn add_parts(&mut self, block: &[Stmt], whole: NodeId) {
        for stmt in block {
            let part = match &stmt.kind {
                StmtKind::Rule(rule) => NodeId::new(rule.index()),
                StmtKind::Choose(alts) => {
                    let choice = self.0.push(Node { missing: 1, needed_by: Vec::new() });
                    alts.iter().for_each(|alt| self.add_alternative(alt, choice));
                    choice
                }
                _ => {
                    stmt.blocks().into_iter().for_each(|inner| self.add_parts(inner, whole));
                    continue;
                }
            };
            self.0[part].needed_by.push(whole);
            self.0[whole].missing += 1;
        }
    }
}
