//! The bodies of axioms, in a form that needs no [`Problem`] to be read.

use crate::lang::{Cond, Problem, SortId, SymbolId, Term, VarId};

/// A term or a formula, with bound variables numbered in the order in which they first stand.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Pattern {
    Bound(usize),
    Constant(VarId, SortId),
    /// With the sort of the result.
    Apply(SymbolId, SortId, Vec<Pattern>),
    /// Of two terms or two formulas.
    Equal(Box<[Pattern; 2]>),
    Not(Box<Pattern>),
    And(Vec<Pattern>),
}

impl std::ops::Not for Pattern {
    type Output = Pattern;

    fn not(self) -> Pattern {
        match self {
            Pattern::Not(inner) => *inner,
            _ => Pattern::Not(Box::new(self)),
        }
    }
}

impl Pattern {
    pub fn equal(left: Pattern, right: Pattern) -> Pattern {
        Pattern::Equal(Box::new([left, right]))
    }

    pub fn all(parts: impl IntoIterator<Item = Pattern>) -> Pattern {
        let mut parts: Vec<Pattern> = parts.into_iter().flat_map(Pattern::conjuncts).collect();
        if parts.len() == 1 { parts.remove(0) } else { Pattern::And(parts) }
    }

    pub fn implies(self, conclusion: Pattern) -> Pattern {
        !Pattern::all([self, !conclusion])
    }

    pub fn conjuncts(self) -> Vec<Pattern> {
        if let Pattern::And(parts) = self { parts } else { vec![self] }
    }

    pub fn parts(&self) -> &[Pattern] {
        match self {
            Pattern::Bound(_) | Pattern::Constant(..) => &[],
            Pattern::Apply(_, _, parts) | Pattern::And(parts) => parts,
            Pattern::Equal(sides) => &sides[..],
            Pattern::Not(inner) => std::slice::from_ref(inner),
        }
    }

    fn parts_mut(&mut self) -> &mut [Pattern] {
        match self {
            Pattern::Bound(_) | Pattern::Constant(..) => &mut [],
            Pattern::Apply(_, _, parts) | Pattern::And(parts) => parts,
            Pattern::Equal(sides) => &mut sides[..],
            Pattern::Not(inner) => std::slice::from_mut(inner),
        }
    }

    /// Itself and all that it is made of, in the order of the text.
    pub fn walk(&self) -> impl Iterator<Item = &Pattern> {
        let mut todo = vec![self];
        std::iter::from_fn(move || {
            todo.pop().inspect(|next| todo.extend(next.parts().iter().rev()))
        })
    }

    pub fn symbols(&self) -> impl Iterator<Item = SymbolId> {
        self.walk().filter_map(Pattern::head)
    }

    pub fn is_formula(&self) -> bool {
        match self {
            Pattern::Bound(_) => false,
            Pattern::Constant(_, sort) | Pattern::Apply(_, sort, _) => *sort == SortId::BOOL,
            Pattern::Equal(_) | Pattern::Not(_) | Pattern::And(_) => true,
        }
    }

    pub fn head(&self) -> Option<SymbolId> {
        if let Pattern::Apply(symbol, ..) = self { Some(*symbol) } else { None }
    }

    /// The numbers of its bound variables, in order.
    pub fn variables(&self) -> Vec<usize> {
        let number = |part: &Pattern| if let Pattern::Bound(at) = part { Some(*at) } else { None };
        crate::lang::sorted_set(self.walk().filter_map(number).collect())
    }

    /// Numbers the bound variables from 0. `old` gets the numbers that they had.
    pub(super) fn renumber(&mut self, old: &mut Vec<usize>) {
        if let Pattern::Bound(at) = self {
            if !old.contains(at) {
                old.push(*at);
            }
            *at = old.iter().take_while(|other| *other != at).count();
        }
        self.parts_mut().iter_mut().for_each(|part| part.renumber(old));
    }
}

/// Reads the body of an axiom.
pub(super) struct Reader<'a> {
    pub problem: &'a Problem,
    pub bound: &'a [VarId],
}

impl Reader<'_> {
    pub fn cond(&self, cond: &Cond) -> Pattern {
        let each = |parts: &[Cond]| parts.iter().map(|part| self.cond(part)).collect::<Vec<_>>();
        match cond {
            Cond::Const(true) => Pattern::all([]),
            Cond::Const(false) => !Pattern::all([]),
            Cond::Var(var) => self.variable(*var),
            Cond::Equal(left, right) => Pattern::equal(self.term(left), self.term(right)),
            Cond::Relation(symbol, args) => self.apply(*symbol, args),
            Cond::Distinct(terms) => Pattern::all((0..terms.len()).flat_map(|at| {
                let apart = move |other| !Pattern::equal(self.term(other), self.term(&terms[at]));
                terms[..at].iter().map(apart)
            })),
            Cond::Not(inner) => !self.cond(inner),
            Cond::And(parts) => Pattern::all(each(parts)),
            Cond::Or(parts) => !Pattern::all(each(parts).into_iter().map(|part| !part)),
            Cond::Iff(parts) => {
                each(parts).into_iter().reduce(Pattern::equal).unwrap_or(Pattern::all([]))
            }
            Cond::Star(_) | Cond::Choice(..) => unreachable!("an axiom has no `*` and no choice"),
        }
    }

    fn term(&self, term: &Term) -> Pattern {
        match term {
            Term::Var(var) => self.variable(*var),
            Term::Apply { symbol, args, .. } => self.apply(*symbol, args),
            Term::Choice(..) => unreachable!("an axiom has no choice"),
        }
    }

    fn variable(&self, var: VarId) -> Pattern {
        let at = self.bound.iter().position(|bound| *bound == var);
        at.map_or(Pattern::Constant(var, self.problem.vars[var].sort), Pattern::Bound)
    }

    fn apply(&self, symbol: SymbolId, args: &[Term]) -> Pattern {
        let args = args.iter().map(|arg| self.term(arg)).collect();
        Pattern::Apply(symbol, self.problem.symbols[symbol].result, args)
    }
}
