//! The values of terms and conditions in the state that has been reached.

use super::{Unroller, Visit};
use crate::lang::{Argument, Cond, SortId, StarId, SymbolId, Term, VarId};
use crate::smt::dag::{Expr, Exprs, Op};
use crate::syntax::Span;

impl Unroller<'_> {
    pub(super) fn read(&mut self, var: VarId) -> Expr {
        self.oldest_alias(self.values[var])
    }

    fn oldest_alias(&mut self, mut expr: Expr) -> Expr {
        while let Some(&older) = self.aliases.get(&expr) {
            if let Some(&still_older) = self.aliases.get(&older) {
                self.aliases.insert(expr, still_older);
            }
            expr = older;
        }
        expr
    }

    /// Two programs that are assumed to start alike then build the same terms.
    pub(super) fn learn_aliases(&mut self, assumed: Expr) {
        let dag = &self.out.dag;
        let pairs = dag.parts(&assumed).iter().filter_map(|part| dag.args_if(*part, Op::Equal));
        let inputs = pairs.filter(|pair| pair.iter().all(|side| dag.is_input(*side)));
        for pair in inputs.map(|pair| [pair[0], pair[1]]).collect::<Vec<_>>() {
            let [left, right] = pair.map(|side| self.oldest_alias(side));
            if left != right {
                self.aliases.insert(left.max(right), left.min(right));
            }
        }
    }

    pub(super) fn star(&mut self, star: StarId, sort: SortId) -> Expr {
        if !self.asserting {
            let input = self.out.dag.input(sort);
            self.out.visits.push((self.path, Visit::Star(star, input)));
            return input;
        }
        // A model has one value for all visits to a star in an assertion. Only the last matters.
        *self.asserted_stars.entry(star).or_insert_with(|| {
            let input = self.out.dag.input(sort);
            self.out.visits.push((super::PathId::new(0), Visit::Star(star, input)));
            input
        })
    }

    pub(super) fn argument(&mut self, argument: &Argument) -> Expr {
        match argument {
            Argument::Term(term) => self.term(term),
            Argument::Cond(cond) => self.cond(cond),
        }
    }

    pub(super) fn term(&mut self, term: &Term) -> Expr {
        match term {
            Term::Var(var) => self.read(*var),
            Term::Apply { symbol, args, hidden } => {
                let value = self.apply(*symbol, args);
                // A run that passes an assertion has computed none of its terms.
                if let Some(var) = hidden.filter(|var| self.watches(*var) && !self.asserting) {
                    let kept = self.out.dag.ite(self.evaluated, value, self.values[var]);
                    self.assign(var, kept);
                }
                value
            }
            Term::Choice(span, alts) => self.select(*span, alts, Self::term),
        }
    }

    fn watches(&self, hidden: VarId) -> bool {
        self.places.as_ref().is_some_and(|places| places.watched.contains(&hidden))
    }

    fn terms(&mut self, terms: &[Term]) -> Exprs {
        terms.iter().map(|term| self.term(term)).collect()
    }

    fn apply(&mut self, symbol: SymbolId, args: &[Term]) -> Expr {
        let args = self.terms(args);
        self.out.dag.build(Op::Apply(symbol), self.problem.symbols[symbol].result, args)
    }

    pub(super) fn cond(&mut self, cond: &Cond) -> Expr {
        match cond {
            Cond::Const(holds) => Expr::TRUE.is(*holds),
            Cond::Star(star) => self.star(*star, SortId::BOOL),
            Cond::Var(var) => self.values[*var],
            Cond::Equal(left, right) => {
                let (left, right) = (self.term(left), self.term(right));
                self.out.dag.equal(left, right)
            }
            Cond::Relation(symbol, args) => self.apply(*symbol, args),
            Cond::Distinct(terms) => {
                let terms = self.terms(terms);
                self.out.dag.distinct(terms)
            }
            Cond::Not(inner) => !self.cond(inner),
            Cond::And(parts) => self.all_are(true, parts),
            Cond::Or(parts) => !self.all_are(false, parts),
            Cond::Iff(parts) => parts.iter().fold(Expr::TRUE, |so_far, part| {
                let part = self.cond(part);
                self.out.dag.iff(so_far, part)
            }),
            Cond::Choice(span, alts) => self.select(*span, alts, Self::cond),
        }
    }

    /// A star is visited only if the parts before it left the result open.
    fn all_are(&mut self, value: bool, parts: &[Cond]) -> Expr {
        let (outer, mut values) = ((self.path, self.evaluated), Exprs::new());
        let watches = self.places.as_ref().is_some_and(|places| !places.watched.is_empty());
        for part in parts {
            if let Some(last) = values.last() {
                self.pass(*last);
                if watches {
                    self.evaluated = self.out.dag.all([self.evaluated, *last]);
                }
            }
            values.push(self.cond(part).is(value));
        }
        (self.path, self.evaluated) = outer;
        self.out.dag.all(values)
    }

    fn select<T>(&mut self, span: Span, alts: &[T], value: fn(&mut Self, &T) -> Expr) -> Expr {
        // The list lies on the heap, so its address is not that of the statement that holds it.
        let site = self.site(&alts[0], span, alts.len());
        let outer = self.within.replace(site);
        let values: Exprs = alts.iter().map(|alt| value(self, alt)).collect();
        self.within = outer;
        let picks = self.out.sites[site].selectors.iter().zip(&values[1..]);
        picks.fold(values[0], |rest, (selector, value)| self.out.dag.ite(*selector, *value, rest))
    }
}
