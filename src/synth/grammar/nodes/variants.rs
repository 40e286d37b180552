//! The ways to settle the `{| |}` within one statement or test.

use crate::lang::{Argument, Cond, Pick, StmtKind, Term};
use crate::run::{Budget, Stop};

/// Each variant, with the picks that lead to it.
pub type Variants<T> = Result<Vec<(T, Vec<Pick>)>, Stop>;

/// For a statement that holds no block.
pub fn of_statement(kind: &StmtKind, budget: &Budget) -> Variants<StmtKind> {
    match kind {
        StmtKind::Assign(to, term) => wrap(of_term(term, budget), |t| StmtKind::Assign(*to, t)),
        StmtKind::Set(to, cond) => wrap(of_cond(cond, budget), |cond| StmtKind::Set(*to, cond)),
        StmtKind::Assume(cond) => wrap(of_cond(cond, budget), StmtKind::Assume),
        StmtKind::Assert(cond) => wrap(of_cond(cond, budget), StmtKind::Assert),
        StmtKind::Call { proc, args, targets } => {
            wrap(product(args, of_argument, budget), |args| StmtKind::Call {
                proc: *proc,
                args,
                targets: targets.clone(),
            })
        }
        _ => Ok(vec![(kind.clone(), Vec::new())]),
    }
}

pub fn of_cond(cond: &Cond, budget: &Budget) -> Variants<Cond> {
    match cond {
        Cond::Const(_) | Cond::Star(_) | Cond::Var(_) => Ok(vec![(cond.clone(), Vec::new())]),
        Cond::Equal(left, right) => wrap(product([left, right], of_term, budget), |sides| {
            Cond::Equal(sides[0].clone(), sides[1].clone())
        }),
        Cond::Relation(symbol, args) => {
            wrap(product(args, of_term, budget), |args| Cond::Relation(*symbol, args))
        }
        Cond::Distinct(terms) => wrap(product(terms, of_term, budget), Cond::Distinct),
        Cond::Not(inner) => wrap(of_cond(inner, budget), |inner| Cond::Not(Box::new(inner))),
        Cond::And(parts) => wrap(product(parts, of_cond, budget), Cond::And),
        Cond::Or(parts) => wrap(product(parts, of_cond, budget), Cond::Or),
        Cond::Iff(parts) => wrap(product(parts, of_cond, budget), Cond::Iff),
        Cond::Choice(_, alts) => sum(alts, of_cond, budget),
    }
}

fn of_term(term: &Term, budget: &Budget) -> Variants<Term> {
    match term {
        Term::Var(_) => Ok(vec![(term.clone(), Vec::new())]),
        Term::Apply { symbol, args, hidden } => wrap(product(args, of_term, budget), |args| {
            Term::Apply { symbol: *symbol, args, hidden: *hidden }
        }),
        Term::Choice(_, alts) => sum(alts, of_term, budget),
    }
}

fn of_argument(argument: &Argument, budget: &Budget) -> Variants<Argument> {
    match argument {
        Argument::Term(term) => wrap(of_term(term, budget), Argument::Term),
        Argument::Cond(cond) => wrap(of_cond(cond, budget), Argument::Cond),
    }
}

fn wrap<T, U>(variants: Variants<T>, make: impl Fn(T) -> U) -> Variants<U> {
    Ok(variants?.into_iter().map(|(item, picks)| (make(item), picks)).collect())
}

fn sum<T>(alts: &[T], of: fn(&T, &Budget) -> Variants<T>, budget: &Budget) -> Variants<T> {
    let mut all = Vec::new();
    for (index, alt) in alts.iter().enumerate() {
        for (item, mut picks) in of(alt, budget)? {
            picks.insert(0, Pick::Alt(index));
            all.push((item, picks));
        }
    }
    Ok(all)
}

fn product<'a, T: Clone + 'a>(
    items: impl IntoIterator<Item = &'a T>,
    of: fn(&T, &Budget) -> Variants<T>,
    budget: &Budget,
) -> Variants<Vec<T>> {
    let mut rows: Vec<(Vec<T>, Vec<Pick>)> = vec![Default::default()];
    for item in items {
        let variants = of(item, budget)?;
        let mut longer = Vec::new();
        for row in rows {
            budget.spend(variants.len() * 2 + variants.len().saturating_sub(1) * row.0.len())?;
            let copies = std::iter::repeat_n(row, variants.len());
            for ((mut items, mut picks), (item, more)) in copies.zip(&variants) {
                items.push(item.clone());
                picks.extend_from_slice(more);
                longer.push((items, picks));
            }
        }
        rows = longer;
    }
    Ok(rows)
}
