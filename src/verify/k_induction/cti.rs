//! A counterexample to induction, for the user: it shows which invariant is missing.

use super::Lemmas;
use crate::encode::chc::Chc;
use crate::encode::turns::Turns;
use crate::lang::{Cond, Term, VarId};
use crate::run::{Budget, Stop};
use crate::smt::dag::{Dag, Expr, Op};
use crate::smt::solver::Solver;
use crate::syntax::Span;
use crate::verify::cubes::Projection;
use crate::verify::samples::Samples;

/// The head of a loop, and what it takes for a turn from there to fail, in a state that the lemmas
/// allow. A safe turn leads to that state, so the `invariant`s of the loop hold in it.
pub fn find(
    chc: &Chc,
    lemmas: &Lemmas,
    budget: &Budget,
) -> Result<Option<(Span, Vec<Cond>)>, Stop> {
    let mut samples = Samples::new(chc.clone(), budget)?;
    let (dag, mut solver) = (&mut samples.chc.dag, Solver::default());
    let mut turns = Turns::from_anywhere(chc, dag, budget)?;
    let mut premises = vec![super::lemmas_hold(chc, lemmas, &turns, dag, budget)?];
    premises.push(!turns.take(dag, budget)?.fails);
    let ends = chc.state.iter().zip(&turns.values);
    premises.extend(ends.map(|((_, input), value)| dag.equal(*input, *value)));
    solver.assert(dag, premises, budget)?;
    for (place, clauses) in chc.from.iter_enumerated().skip(1) {
        if solver.check(&mut samples.chc.dag, &[turns.at[place], clauses.fails], budget)?.is_ok() {
            let cube = Projection::of(&mut samples, place, &solver, &[clauses.fails])?.cube;
            let reader = Reader { dag: &samples.chc.dag, state: &chc.state };
            let state = cube.into_iter().filter_map(|literal| reader.literal(literal)).collect();
            return Ok(Some((chc.predicates[place].span, state)));
        }
    }
    Ok(None)
}

/// Turns a cube back into the program's own terms.
struct Reader<'a> {
    dag: &'a Dag,
    state: &'a [(VarId, Expr)],
}

impl Reader<'_> {
    fn literal(&self, literal: Expr) -> Option<Cond> {
        let node = &self.dag[literal.id()];
        let atom = match node.op {
            Op::Equal => Cond::Equal(self.term(node.args[0])?, self.term(node.args[1])?),
            Op::Apply(symbol) => Cond::Relation(symbol, self.terms(&node.args)?),
            _ => Cond::Var(self.variable(literal)?),
        };
        Some(if literal.is_positive() { atom } else { atom.negated() })
    }

    fn term(&self, term: Expr) -> Option<Term> {
        let node = &self.dag[term.id()];
        Some(match node.op {
            Op::Apply(symbol) => {
                Term::Apply { symbol, args: self.terms(&node.args)?, hidden: None }
            }
            _ => Term::Var(self.variable(term)?),
        })
    }

    fn terms(&self, terms: &[Expr]) -> Option<Vec<Term>> {
        terms.iter().map(|term| self.term(*term)).collect()
    }

    fn variable(&self, input: Expr) -> Option<VarId> {
        Some(self.state.get(input.id().index().checked_sub(1)?)?.0)
    }
}
