//! A sketch with its names and sorts checked: the grammar of programs that a file stands for.
//!
//! Every index in a [`Problem`] is valid and every term is well sorted.

mod automata;
mod check;
mod choices;
mod derivation;
mod effects;
mod empty;
mod kept;
mod names;
mod origins;
mod readings;
mod renaming;
mod size;
mod statics;
pub mod step;
mod text;
pub mod theory;
mod tree;
mod types;
mod unparse;
mod walk;

pub use automata::{Automata, Automaton, Location, LocationId};
pub use check::check;
pub use derivation::{Derivation, Pick};
pub use effects::Effects;
pub use names::*;
pub use origins::{Finite, Origins};
pub use readings::Readings;
pub use size::size_of;
pub use tree::*;
pub use walk::{Mentions, Part};

use index_vec::IndexVec;

/// A grammar of programs. One with nothing left to choose is called a program.
#[derive(Clone, Debug, Default)]
pub struct Problem {
    /// Names of sorts, starting with [`SortId::BOOL`] and [`SortId::DEFAULT`].
    pub sorts: IndexVec<SortId, String>,
    pub vars: IndexVec<VarId, Variable>,
    pub symbols: IndexVec<SymbolId, Symbol>,
    pub rules: IndexVec<RuleId, Rule>,
    pub holes: IndexVec<HoleId, Hole>,
    pub procs: IndexVec<ProcId, Procedure>,
    pub main: Block,
    pub theory: theory::Theory,
    /// These may stand in place of `main`, which is then empty. Only `system` reads them.
    pub automata: Option<Automata>,
    /// The way back to the user's names and values.
    pub origins: std::sync::Arc<Origins>,
}

impl Problem {
    /// `main`, then the body of each procedure: the order in which a derivation expands them.
    pub fn bodies(&self) -> impl Iterator<Item = &Block> {
        std::iter::once(&self.main).chain(self.procs.iter().map(|proc| &proc.body))
    }

    pub fn bodies_mut(&mut self) -> impl Iterator<Item = &mut Block> {
        std::iter::once(&mut self.main).chain(self.procs.iter_mut().map(|proc| &mut proc.body))
    }

    /// Every statement written in these blocks or in a rule that they lead to, once each.
    pub fn statements<'a>(&'a self, blocks: impl IntoIterator<Item = &'a Block>) -> Vec<&'a Stmt> {
        let mut entered = vec![false; self.rules.len()];
        let mut blocks: Vec<&Block> = blocks.into_iter().collect();
        let mut statements = Vec::new();
        while let Some(block) = blocks.pop() {
            for stmt in block {
                statements.push(stmt);
                blocks.extend(stmt.blocks());
                if let StmtKind::Rule(rule) = stmt.kind
                    && !std::mem::replace(&mut entered[rule.index()], true)
                {
                    blocks.extend(&self.rules[rule].alts);
                }
            }
        }
        statements
    }

    /// Whether the test holds of any statement of a body, or of a rule that a body leads to.
    pub fn any_statement(&self, test: impl FnMut(&Stmt) -> bool) -> bool {
        self.statements(self.bodies()).into_iter().any(test)
    }

    pub fn has_holes(&self) -> bool {
        self.any_statement(|stmt| matches!(stmt.kind, StmtKind::Hole(_)))
    }
}
