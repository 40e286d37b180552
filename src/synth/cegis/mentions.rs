//! What a piece of a sketch mentions, in any of its alternatives.

use crate::lang::{Argument, Cond, Stmt, StmtKind, SymbolId, Term, VarId};

#[derive(Default)]
pub struct Mentions {
    /// With repeats.
    pub reads: Vec<VarId>,
    pub symbols: Vec<SymbolId>,
    pub star: bool,
    pub choice: bool,
}

impl Mentions {
    pub fn of_cond(cond: &Cond) -> Self {
        let mut mentions = Mentions::default();
        mentions.cond(cond);
        mentions
    }

    /// What a statement itself evaluates, without the blocks inside it.
    pub fn of_head(stmt: &Stmt) -> Self {
        let mut mentions = Mentions::default();
        match &stmt.kind {
            StmtKind::Assign(_, term) => mentions.term(term),
            StmtKind::Set(_, cond) | StmtKind::Assume(cond) | StmtKind::Assert(cond) => {
                mentions.cond(cond);
            }
            StmtKind::Havoc(..) => mentions.star = true,
            StmtKind::If(arms, _) => arms.iter().for_each(|arm| mentions.cond(&arm.cond)),
            StmtKind::While(arm) => mentions.cond(&arm.cond),
            StmtKind::Call { args, .. } => args.iter().for_each(|arg| match arg {
                Argument::Term(term) => mentions.term(term),
                Argument::Cond(cond) => mentions.cond(cond),
            }),
            StmtKind::Rule(_) | StmtKind::Choose(_) | StmtKind::Hole(_) => {}
        }
        mentions
    }

    fn terms(&mut self, terms: &[Term]) {
        terms.iter().for_each(|term| self.term(term));
    }

    fn term(&mut self, term: &Term) {
        match term {
            Term::Var(var) => self.reads.push(*var),
            Term::Apply { symbol, args, .. } => {
                self.symbols.push(*symbol);
                self.terms(args);
            }
            Term::Choice(_, alts) => {
                self.choice = true;
                self.terms(alts);
            }
        }
    }

    fn cond(&mut self, cond: &Cond) {
        match cond {
            Cond::Const(_) => {}
            Cond::Star(_) => self.star = true,
            Cond::Var(var) => self.reads.push(*var),
            Cond::Equal(left, right) => [left, right].into_iter().for_each(|term| self.term(term)),
            Cond::Relation(symbol, args) => {
                self.symbols.push(*symbol);
                self.terms(args);
            }
            Cond::Distinct(terms) => self.terms(terms),
            Cond::Not(inner) => self.cond(inner),
            Cond::And(parts) | Cond::Or(parts) | Cond::Iff(parts) | Cond::Choice(_, parts) => {
                self.choice |= matches!(cond, Cond::Choice(..));
                parts.iter().for_each(|part| self.cond(part));
            }
        }
    }
}

/// The parts of a condition that must all hold.
pub fn conjuncts(cond: &Cond) -> Vec<&Cond> {
    match cond {
        Cond::And(parts) => parts.iter().flat_map(conjuncts).collect(),
        _ => vec![cond],
    }
}
