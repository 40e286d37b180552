//! The one walk over terms and conditions.

use super::{Argument, Cond, Stmt, StmtKind, SymbolId, Term, VarId};
use smallvec::{SmallVec, smallvec};

/// A term or a condition.
#[derive(Clone, Copy, Debug)]
pub enum Part<'a> {
    Term(&'a Term),
    Cond(&'a Cond),
}

type Parts<'a> = SmallVec<[Part<'a>; 4]>;

impl<'a> Part<'a> {
    /// In the order of the text.
    pub fn children(self) -> Parts<'a> {
        match self {
            Part::Term(Term::Var(_))
            | Part::Cond(Cond::Const(_) | Cond::Star(_) | Cond::Var(_)) => Parts::new(),
            Part::Term(Term::Apply { args: terms, .. } | Term::Choice(_, terms))
            | Part::Cond(Cond::Relation(_, terms) | Cond::Distinct(terms)) => {
                terms.iter().map(Part::Term).collect()
            }
            Part::Cond(Cond::Equal(left, right)) => smallvec![Part::Term(left), Part::Term(right)],
            Part::Cond(Cond::Not(inner)) => smallvec![Part::Cond(inner)],
            Part::Cond(
                Cond::And(parts) | Cond::Or(parts) | Cond::Iff(parts) | Cond::Choice(_, parts),
            ) => parts.iter().map(Part::Cond).collect(),
        }
    }

    /// This part and all within it, each before its children. It needs no stack.
    pub fn walk(self) -> impl Iterator<Item = Part<'a>> {
        preorder(smallvec![self])
    }

    pub fn is_choice(self) -> bool {
        matches!(self, Part::Term(Term::Choice(..)) | Part::Cond(Cond::Choice(..)))
    }

    /// The variable, if this is one.
    pub fn var(self) -> Option<VarId> {
        let (Part::Term(Term::Var(var)) | Part::Cond(Cond::Var(var))) = self else { return None };
        Some(*var)
    }

    /// The function or relation, if this applies one.
    pub fn symbol(self) -> Option<SymbolId> {
        let (Part::Term(Term::Apply { symbol, .. }) | Part::Cond(Cond::Relation(symbol, _))) = self
        else {
            return None;
        };
        Some(*symbol)
    }
}

fn preorder(mut todo: Parts<'_>) -> impl Iterator<Item = Part<'_>> {
    todo.reverse();
    std::iter::from_fn(move || {
        todo.pop().inspect(|part| todo.extend(part.children().into_iter().rev()))
    })
}

impl StmtKind {
    /// What the statement itself evaluates, without the blocks inside it.
    pub fn parts(&self) -> Parts<'_> {
        match self {
            StmtKind::Assign(_, term) => smallvec![Part::Term(term)],
            StmtKind::Set(_, cond) | StmtKind::Assume(cond) | StmtKind::Assert(cond) => {
                smallvec![Part::Cond(cond)]
            }
            StmtKind::If(arms, _) => arms.iter().map(|arm| Part::Cond(&arm.cond)).collect(),
            StmtKind::While(arm) => smallvec![Part::Cond(&arm.cond)],
            StmtKind::Call { args, .. } => args.iter().map(Argument::part).collect(),
            StmtKind::Havoc(..) | StmtKind::Rule(_) | StmtKind::Choose(_) | StmtKind::Hole(_) => {
                Parts::new()
            }
        }
    }

    /// Those parts and all within them, in the order of the text.
    pub fn walk(&self) -> impl Iterator<Item = Part<'_>> {
        preorder(self.parts())
    }

    /// Changes each term that the statement itself evaluates, after the terms within it.
    pub fn change_terms(&mut self, change: &mut dyn FnMut(&mut Term)) {
        match self {
            StmtKind::Assign(_, term) => term.change_terms(change),
            StmtKind::Set(_, cond) | StmtKind::Assume(cond) | StmtKind::Assert(cond) => {
                cond.change_terms(change);
            }
            StmtKind::If(arms, _) => arms.iter_mut().for_each(|arm| arm.cond.change_terms(change)),
            StmtKind::While(arm) => arm.cond.change_terms(change),
            StmtKind::Call { args, .. } => args.iter_mut().for_each(|arg| match arg {
                Argument::Term(term) => term.change_terms(change),
                Argument::Cond(cond) => cond.change_terms(change),
            }),
            StmtKind::Havoc(..) | StmtKind::Rule(_) | StmtKind::Choose(_) | StmtKind::Hole(_) => {}
        }
    }
}

impl Term {
    fn change_terms(&mut self, change: &mut dyn FnMut(&mut Term)) {
        if let Term::Apply { args: inner, .. } | Term::Choice(_, inner) = self {
            inner.iter_mut().for_each(|term| term.change_terms(change));
        }
        change(self);
    }
}

impl Argument {
    pub fn part(&self) -> Part<'_> {
        match self {
            Argument::Term(term) => Part::Term(term),
            Argument::Cond(cond) => Part::Cond(cond),
        }
    }
}

impl Cond {
    pub fn change_terms(&mut self, change: &mut dyn FnMut(&mut Term)) {
        match self {
            Cond::Const(_) | Cond::Star(_) | Cond::Var(_) => {}
            Cond::Equal(left, right) => {
                [left, right].into_iter().for_each(|term| term.change_terms(change));
            }
            Cond::Relation(_, terms) | Cond::Distinct(terms) => {
                terms.iter_mut().for_each(|term| term.change_terms(change));
            }
            Cond::Not(inner) => inner.change_terms(change),
            Cond::And(parts) | Cond::Or(parts) | Cond::Iff(parts) | Cond::Choice(_, parts) => {
                parts.iter_mut().for_each(|part| part.change_terms(change));
            }
        }
    }

    /// The parts that must all hold.
    pub fn conjuncts(&self) -> Vec<&Cond> {
        if let Cond::And(parts) = self {
            parts.iter().flat_map(Cond::conjuncts).collect()
        } else {
            vec![self]
        }
    }
}

/// What a piece of a sketch mentions, in any of its alternatives.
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
        Self::of(Part::Cond(cond).walk())
    }

    /// Of a statement itself, without the blocks inside it.
    pub fn of_head(stmt: &Stmt) -> Self {
        let mut mentions = Self::of(stmt.kind.walk());
        mentions.star |= matches!(stmt.kind, StmtKind::Havoc(..));
        mentions
    }

    fn of<'a>(parts: impl Iterator<Item = Part<'a>>) -> Self {
        let mut mentions = Mentions::default();
        for part in parts {
            mentions.reads.extend(part.var());
            mentions.symbols.extend(part.symbol());
            mentions.star |= matches!(part, Part::Cond(Cond::Star(_)));
            mentions.choice |= part.is_choice();
        }
        mentions
    }
}
