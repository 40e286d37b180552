//! Where the runs through a flow graph stand: the tests passed and the values held.

use crate::lang::VarId;
use crate::smt::dag::{Dag, Expr};
use index_vec::{IndexVec, define_index_type, index_vec};
use std::rc::Rc;

const CHUNK: usize = 64;

/// In shared chunks, so that a branch does not cost as much as there are variables.
#[derive(Clone)]
pub struct Values(Vec<Rc<[Expr]>>);

impl FromIterator<Expr> for Values {
    fn from_iter<I: IntoIterator<Item = Expr>>(values: I) -> Values {
        Values(Vec::from_iter(values).chunks(CHUNK).map(Rc::from).collect())
    }
}

impl Values {
    pub fn get(&self, var: VarId) -> Expr {
        self.0[var.index() / CHUNK][var.index() % CHUNK]
    }

    pub fn set(&mut self, var: VarId, value: Expr) {
        Rc::make_mut(&mut self.0[var.index() / CHUNK])[var.index() % CHUNK] = value;
    }

    pub fn chunks(&self) -> usize {
        self.0.len()
    }
}

#[derive(Clone)]
pub struct State {
    pub path: PathId,
    pub values: Values,
}

define_index_type! { pub struct PathId = u32; }

/// A tree of tests, in which a path comes after those that it extends.
pub struct Paths(IndexVec<PathId, Link>);

#[derive(Clone, Copy)]
struct Link {
    before: PathId,
    test: Expr,
    all_tests: Expr,
}

impl Default for Paths {
    fn default() -> Self {
        Paths(index_vec![Link { before: Paths::EMPTY, test: Expr::TRUE, all_tests: Expr::TRUE }])
    }
}

impl Paths {
    pub const EMPTY: PathId = PathId::from_raw_unchecked(0);

    pub fn guard(&self, path: PathId) -> Expr {
        self.0[path].all_tests
    }

    pub fn extend(&mut self, dag: &mut Dag, before: PathId, test: Expr) -> PathId {
        if test == Expr::TRUE {
            return before;
        }
        let all_tests = dag.all([self.guard(before), test]);
        self.0.push(Link { before, test, all_tests })
    }

    /// Joins two states that no one run reaches both of.
    pub fn join(&mut self, dag: &mut Dag, first: State, mut second: State) -> State {
        let (mut ends, mut tests) = ([first.path, second.path], [Vec::new(), Vec::new()]);
        while ends[0] != ends[1] {
            let later = usize::from(ends[1] > ends[0]);
            tests[later].push(self.0[ends[later]].test);
            ends[later] = self.0[ends[later]].before;
        }
        let [took_first, took_second] = tests.map(|tests| dag.all(tests));
        for (theirs, ours) in first.values.0.iter().zip(&mut second.values.0) {
            if !Rc::ptr_eq(theirs, ours) {
                let pairs = theirs.iter().zip(ours.iter());
                *ours = pairs.map(|(yes, no)| dag.ite(took_first, *yes, *no)).collect();
            }
        }
        let either = if took_first == !took_second {
            Expr::TRUE
        } else {
            dag.any([took_first, took_second])
        };
        State { path: self.extend(dag, ends[0], either), values: second.values }
    }
}
