//! For literals about the variables, the weaker formulas that a cube may have in their place.

use crate::encode::chc::Chc;
use crate::run::{Budget, Stop};
use crate::smt::dag::{Dag, Expr, ExprId, Exprs, Op};
use index_vec::IndexVec;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// A longer conjunction is mostly the way down a chain of tests.
const MOST_LITERALS: usize = 6;

#[derive(Default)]
pub struct Vocabulary {
    weaker: FxHashMap<Expr, IndexSet<Expr, FxBuildHasher>>,
}

impl Vocabulary {
    /// At first: that the test of an assignment fails, as far as it is about the variables alone.
    pub fn of(chc: &mut Chc, budget: &Budget) -> Result<Vocabulary, Stop> {
        let (dag, mut vocabulary) = (&mut chc.dag, Vocabulary::default());
        let (mut is_plain, mut tests) =
            (IndexVec::<ExprId, bool>::new(), IndexSet::<_, FxBuildHasher>::default());
        // Of each conjunction, the plain literals in it and in those that it nests.
        let mut literals = FxHashMap::<Expr, Exprs>::default();
        budget.spend(dag.size())?;
        for (id, node) in dag.nodes() {
            is_plain.push(match node.op {
                Op::Input(_) => id.index() <= chc.state.len(),
                Op::Equal | Op::Apply(_) => node.args.iter().all(|arg| is_plain[arg.id()]),
                _ => false,
            });
            if node.op == Op::And {
                let nested = node.args.iter().filter_map(|part| literals.get(part)).flatten();
                let all: Exprs = node
                    .args
                    .iter()
                    .filter(|part| is_plain[part.id()])
                    .chain(nested)
                    .copied()
                    .collect();
                literals.extend((all.len() <= MOST_LITERALS).then_some((Expr::of(id), all)));
            }
            tests.extend(node.args.first().filter(|_| node.op == Op::Ite).copied());
        }
        for parts in
            tests.iter().filter_map(|test| literals.get(test)).filter(|parts| parts.len() > 1)
        {
            let clause = !dag.all(parts.iter().copied());
            if is_chain(dag, clause) {
                continue;
            }
            vocabulary
                .learn(parts.iter().map(|part| (!*part, clause)).filter(|_| clause != Expr::TRUE));
        }
        Ok(vocabulary)
    }

    pub fn learn(&mut self, implications: impl IntoIterator<Item = (Expr, Expr)>) {
        for (literal, formula) in implications {
            self.weaker.entry(literal).or_default().insert(formula);
        }
    }

    pub fn weaker_than(&self, literal: Expr) -> impl Iterator<Item = Expr> {
        self.weaker.get(&literal).into_iter().flatten().copied()
    }
}

/// Whether a clause says of one term both what it is and what it is not, as the way down a chain of
/// tests does. That is a literal in disguise.
pub fn is_chain(dag: &Dag, clause: Expr) -> bool {
    let parts = dag.args_if(!clause, Op::And).unwrap_or_default();
    let sides = |holds| parts.iter().filter_map(move |part| dag.args_if(part.is(holds), Op::Equal));
    sides(true).flatten().any(|side| sides(false).flatten().any(|other| other == side))
}
