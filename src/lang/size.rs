//! How many statements a problem has: as written, with its rules inlined, or with its calls.

use super::{Block, Problem, ProcId, RuleId, Stmt, StmtKind};
use index_vec::{IndexVec, index_vec};

/// The assignments, `if`s, `while`s and other statements in a block, at any depth.
pub fn size_of(block: &[Stmt]) -> usize {
    let one = |stmt: &Stmt| {
        let own = match &stmt.kind {
            StmtKind::If(arms, _) => arms.len(),
            _ => 1,
        };
        own + stmt.blocks().into_iter().map(|b| size_of(b)).sum::<usize>()
    };
    block.iter().map(one).sum()
}

/// The size of a sketch before and after its rules are inlined. An `else if` chain counts once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Inlining {
    pub written: u64,
    pub inlined: u64,
}

/// What is known of the size of a rule or procedure.
#[derive(Clone, Copy)]
enum Measure {
    Unseen,
    /// It is being measured, so to meet it again is to recur.
    Open,
    Known(u64),
}

impl Problem {
    /// The [`size_of`] all bodies together.
    pub fn size(&self) -> usize {
        self.bodies().map(|body| size_of(body)).sum()
    }

    /// `None` if a rule in use is recursive.
    pub fn inlining(&self) -> Option<Inlining> {
        let inlined = self.inlined_size()?;
        Some(Inlining { written: self.statements(self.bodies()).len() as u64, inlined })
    }

    /// The number of statements with every rule inlined, or `None` if a rule in use is recursive.
    pub fn inlined_size(&self) -> Option<u64> {
        self.with_rules(self.bodies(), &mut index_vec![Measure::Unseen; self.rules.len()])
    }

    /// The number of statements with every call inlined, or `None` if `main` leads to a loop or to
    /// a recursive call.
    pub fn loop_free_size(&self) -> Option<u64> {
        let has_loop = |stmt: &&Stmt| matches!(stmt.kind, StmtKind::While(_));
        self.size_with_calls().filter(|_| !self.statements([&self.main]).iter().any(has_loop))
    }

    /// The same, but `main` itself may have loops.
    pub fn size_with_calls(&self) -> Option<u64> {
        self.with_calls(&self.main, &mut index_vec![Measure::Unseen; self.procs.len()])
    }

    fn with_rules<'a>(
        &'a self,
        blocks: impl Iterator<Item = &'a Block>,
        sizes: &mut IndexVec<RuleId, Measure>,
    ) -> Option<u64> {
        let mut total = 0u64;
        for stmt in blocks.flatten() {
            let inner = match stmt.kind {
                StmtKind::Rule(rule) => {
                    once(sizes, rule, |sizes| self.with_rules(self.rules[rule].alts.iter(), sizes))?
                }
                _ => self.with_rules(stmt.blocks().into_iter(), sizes)?,
            };
            total = total.saturating_add(inner).saturating_add(1);
        }
        Some(total)
    }

    fn with_calls(&self, block: &Block, sizes: &mut IndexVec<ProcId, Measure>) -> Option<u64> {
        let mut total = 0u64;
        for stmt in self.statements([block]) {
            let inner = match stmt.kind {
                StmtKind::While(_) if !std::ptr::eq(block, &self.main) => return None,
                StmtKind::Call { proc, .. } => {
                    once(sizes, proc, |sizes| self.with_calls(&self.procs[proc].body, sizes))?
                }
                _ => 0,
            };
            total = total.saturating_add(inner).saturating_add(1);
        }
        Some(total)
    }
}

/// Measures a rule or procedure, unless that has been done. `None` if it recurs.
fn once<Id: index_vec::Idx>(
    sizes: &mut IndexVec<Id, Measure>,
    id: Id,
    measure: impl FnOnce(&mut IndexVec<Id, Measure>) -> Option<u64>,
) -> Option<u64> {
    match sizes[id] {
        Measure::Open => None,
        Measure::Known(size) => Some(size),
        Measure::Unseen => {
            sizes[id] = Measure::Open;
            let size = measure(sizes)?;
            sizes[id] = Measure::Known(size);
            Some(size)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Inlining;
    use crate::testing::problem;

    #[test]
    fn each_use_of_a_rule_counts() {
        let rules = "var x; rule P = { x := x; }; rule Q = { P; P; }; rule R = { R; } | { };";
        let inlining = |main| problem(&format!("{rules} main {{ {main} }}")).inlining();
        assert_eq!(inlining("Q; Q;"), Some(Inlining { written: 5, inlined: 10 }));
        assert_eq!(inlining("Q; R;"), None);
    }

    #[test]
    fn each_call_counts() {
        let procs =
            "var x; proc p() { x := x; } proc q() { call p(); call p(); } proc r() { call r(); }";
        let size = |main| problem(&format!("{procs} main {{ {main} }}")).loop_free_size();
        assert_eq!(size("call q();"), Some(5));
        assert_eq!(size("call r();"), None);
    }
}
