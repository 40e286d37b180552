//! A hole's alphabet as leaves and tests of the grammar.

use super::build::Builder;
use super::{LeafId, Test, TestId, Tests};
use crate::cfg::alphabet::{self, Alphabet, Op};
use crate::lang::{Block, Cond, Hole, Term};
use crate::run::Stop;

pub(super) struct Vocabulary {
    pub moves: Vec<LeafId>,
    /// Tests made only to keep a term in the hidden variable.
    pub touches: Vec<LeafId>,
    pub branch_tests: Tests,
    pub loop_tests: Tests,
    /// Empty loops on these tests, in a row, never end.
    pub endless: Vec<TestId>,
}

impl Builder<'_, '_> {
    pub(super) fn vocabulary(&mut self, hole: &Hole) -> Result<Vocabulary, Stop> {
        let alphabet = Alphabet { problem: self.problem, hole };
        let moves = self.moves(alphabet)?;
        let first = self.tests.next_idx();
        // With a size, a touch would cost a statement; with loops, an `if` may not be allowed.
        let touching = self.style.touches && hole.size.is_none() && !hole.straight && !hole.loops;
        let mut touches = Vec::new();
        if !hole.straight || hole.loops {
            let mut touched = None;
            for alphabet::Test { source, other } in alphabet.tests() {
                let is_new = match (source.op, other) {
                    (Op::Copy(_), Some(other)) => source.args[0] < other,
                    _ => true,
                };
                self.budget.spend(1)?;
                if !is_new && !self.style.literal {
                    continue;
                }
                let cond = alphabet.test(source.op, &source.args, other);
                let computes = other.is_some() && matches!(source.op, Op::Apply(_));
                if touching && computes && touched.replace(source.clone()) != Some(source) {
                    let touch = alphabet.branch(cond.clone(), Block::new(), Block::new());
                    touches.push(self.leaf(vec![touch], Vec::new())?);
                }
                self.hole_test(hole, cond, touching)?;
            }
        }
        let positive = Tests { first, end: self.tests.next_idx() };
        let mut endless = Vec::new();
        if hole.loops || self.style.literal {
            positive.iter().for_each(|test| self.negate(test));
            endless.extend(positive.iter().take(1).flat_map(|test| [test, positive.end]));
        }
        let data = hole.read.iter().find(|var| !self.problem.vars[**var].is_bool());
        if let Some(var) = data.filter(|_| hole.loops && !self.style.literal) {
            let cond = Cond::Equal(Term::Var(*var), Term::Var(*var));
            endless = vec![self.hole_test(hole, cond, touching)?];
        }
        let loop_tests = Tests { first, end: self.tests.next_idx() };
        let branch_tests = match (hole.straight, self.style.literal) {
            (true, _) => Tests { first, end: first },
            (false, true) => loop_tests,
            (false, false) => positive,
        };
        Ok(Vocabulary { moves, touches, branch_tests, loop_tests, endless })
    }

    fn moves(&mut self, alphabet: Alphabet) -> Result<Vec<LeafId>, Stop> {
        let mut moves = Vec::new();
        for &to in &alphabet.hole.write {
            for source in alphabet.assignable(to) {
                let is_idle = matches!(source.op, Op::Copy(_)) && source.args[0] == to;
                if !is_idle || self.style.literal {
                    let assignment = alphabet.assignment(to, source.op, &source.args);
                    moves.push(self.leaf(vec![assignment], Vec::new())?);
                }
            }
        }
        Ok(moves)
    }

    fn hole_test(&mut self, hole: &Hole, cond: Cond, touching: bool) -> Result<TestId, Stop> {
        let test = self.test(cond, hole.span, Vec::new())?;
        self.tests[test].in_hole = true;
        self.pieces[self.tests[test].piece].only_looks = touching || !self.style.touches;
        Ok(test)
    }

    fn negate(&mut self, test: TestId) {
        let Test { ref cond, span, piece, .. } = self.tests[test];
        let cond = Cond::Not(Box::new(cond.clone()));
        self.tests.push(Test {
            cond,
            span,
            picks: Vec::new(),
            piece,
            negated: true,
            in_hole: true,
        });
    }
}
