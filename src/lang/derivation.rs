//! One program of a grammar, named by the choices that lead to it.

use super::{Argument, Arm, Block, Cond, Problem, Procedure, Stmt, StmtKind, Term};
use crate::syntax::Span;

/// One pick for each choice met while expanding [`Problem::bodies`] depth first, in the order of
/// the text. Only the alternative picked is entered. Every use of a rule takes a pick, even if
/// the rule has one alternative.
pub type Derivation = Vec<Pick>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Pick {
    /// For `choose`, `{| |}` and a use of a rule.
    Alt(usize),
    /// For a hole. The block holds no choice.
    Fill(Block),
}

impl Problem {
    /// The program that a derivation names, or `None` if it does not fit this grammar.
    pub fn instantiate(&self, derivation: &[Pick]) -> Option<Problem> {
        let mut picks = derivation.iter();
        self.instantiate_with(&mut picks).filter(|_| picks.next().is_none())
    }

    /// The span of the choice that each pick is for, or `None` if the derivation does not fit.
    pub fn places_of(&self, derivation: &[Pick]) -> Option<Vec<Span>> {
        let mut picks = derivation.iter();
        let mut expansion =
            Expansion { problem: self, picks: &mut picks, places: Some(Vec::new()) };
        self.bodies().try_for_each(|body| expansion.block(body).map(drop))?;
        expansion.places.filter(|places| places.len() == derivation.len())
    }

    /// As [`Problem::instantiate`], taking as many picks as it needs.
    pub fn instantiate_with<'a>(
        &'a self,
        picks: &mut dyn Iterator<Item = &'a Pick>,
    ) -> Option<Problem> {
        let mut expansion = Expansion { problem: self, picks, places: None };
        let main = expansion.block(&self.main)?;
        let procs = self
            .procs
            .iter()
            .map(|proc| Some(Procedure { body: expansion.block(&proc.body)?, ..proc.clone() }));
        let procs = procs.collect::<Option<_>>()?;
        Some(Problem {
            sorts: self.sorts.clone(),
            vars: self.vars.clone(),
            symbols: self.symbols.clone(),
            theory: self.theory.clone(),
            origins: self.origins.clone(),
            procs,
            main,
            ..Problem::default()
        })
    }
}

struct Expansion<'a, 'p> {
    problem: &'a Problem,
    picks: &'p mut dyn Iterator<Item = &'a Pick>,
    places: Option<Vec<Span>>,
}

impl<'a> Expansion<'a, '_> {
    fn next(&mut self, place: Span) -> Option<&'a Pick> {
        self.places.iter_mut().for_each(|places| places.push(place));
        self.picks.next()
    }

    fn pick<'t, T>(&mut self, place: Span, alts: &'t [T]) -> Option<&'t T> {
        match self.next(place)? {
            Pick::Alt(index) => alts.get(*index),
            Pick::Fill(_) => None,
        }
    }

    fn each<T>(&mut self, items: &[T], one: fn(&mut Self, &T) -> Option<T>) -> Option<Vec<T>> {
        items.iter().map(|item| one(self, item)).collect()
    }

    fn block(&mut self, block: &[Stmt]) -> Option<Block> {
        let mut out = Block::new();
        // A stack, since a recursive rule may be unfolded any number of times in a row.
        let mut todo: Vec<&Stmt> = block.iter().rev().collect();
        while let Some(stmt) = todo.pop() {
            let kind = match &stmt.kind {
                StmtKind::Rule(rule) => {
                    let problem = self.problem;
                    todo.extend(self.pick(stmt.span, &problem.rules[*rule].alts)?.iter().rev());
                    continue;
                }
                StmtKind::Choose(alts) => {
                    todo.extend(self.pick(stmt.span, alts)?.iter().rev());
                    continue;
                }
                StmtKind::Hole(_) => {
                    let Pick::Fill(fill) = self.next(stmt.span)? else { return None };
                    out.extend_from_slice(fill);
                    continue;
                }
                StmtKind::Assign(to, term) => StmtKind::Assign(*to, self.term(term)?),
                StmtKind::Set(to, cond) => StmtKind::Set(*to, self.cond(cond)?),
                StmtKind::Havoc(..) => stmt.kind.clone(),
                StmtKind::Assume(cond) => StmtKind::Assume(self.cond(cond)?),
                StmtKind::Assert(cond) => StmtKind::Assert(self.cond(cond)?),
                StmtKind::If(arms, last) => {
                    StmtKind::If(self.each(arms, Self::arm)?, self.block(last)?)
                }
                StmtKind::While(arm) => StmtKind::While(self.arm(arm)?),
                StmtKind::Call { proc, args, targets } => StmtKind::Call {
                    proc: *proc,
                    args: self.each(args, Self::argument)?,
                    targets: targets.clone(),
                },
            };
            out.push(Stmt { span: stmt.span, kind });
        }
        Some(out)
    }

    fn arm(&mut self, arm: &Arm) -> Option<Arm> {
        Some(Arm { span: arm.span, cond: self.cond(&arm.cond)?, body: self.block(&arm.body)? })
    }

    fn argument(&mut self, argument: &Argument) -> Option<Argument> {
        Some(match argument {
            Argument::Term(term) => Argument::Term(self.term(term)?),
            Argument::Cond(cond) => Argument::Cond(self.cond(cond)?),
        })
    }

    fn term(&mut self, term: &Term) -> Option<Term> {
        match term {
            Term::Var(_) => Some(term.clone()),
            Term::Apply { symbol, args, hidden } => Some(Term::Apply {
                symbol: *symbol,
                args: self.each(args, Self::term)?,
                hidden: *hidden,
            }),
            Term::Choice(span, alts) => self.pick(*span, alts).and_then(|alt| self.term(alt)),
        }
    }

    fn cond(&mut self, cond: &Cond) -> Option<Cond> {
        Some(match cond {
            Cond::Const(_) | Cond::Star(_) | Cond::Var(_) => cond.clone(),
            Cond::Equal(left, right) => Cond::Equal(self.term(left)?, self.term(right)?),
            Cond::Relation(symbol, args) => Cond::Relation(*symbol, self.each(args, Self::term)?),
            Cond::Distinct(terms) => Cond::Distinct(self.each(terms, Self::term)?),
            Cond::Not(inner) => Cond::Not(Box::new(self.cond(inner)?)),
            Cond::And(parts) => Cond::And(self.each(parts, Self::cond)?),
            Cond::Or(parts) => Cond::Or(self.each(parts, Self::cond)?),
            Cond::Iff(parts) => Cond::Iff(self.each(parts, Self::cond)?),
            Cond::Choice(span, alts) => self.pick(*span, alts).and_then(|alt| self.cond(alt))?,
        })
    }
}
