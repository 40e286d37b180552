//! The assignments and tests that a hole offers.

use super::build::Builder;
use super::{LeafId, Test, TestId, Tests};
use crate::lang::{Arm, Block, Cond, Hole, SortId, Stmt, StmtKind, SymbolId, Term, VarId};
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

type Application = (SymbolId, Vec<Term>);

impl Builder<'_, '_> {
    pub(super) fn vocabulary(&mut self, hole: &Hole) -> Result<Vocabulary, Stop> {
        let applications = self.applications(hole)?;
        let moves = self.moves(hole, &applications)?;
        let first = self.tests.next_idx();
        // With a size, a touch would cost a statement; with loops, an `if` may not be allowed.
        let touching = self.style.touches && hole.size.is_none() && !hole.straight && !hole.loops;
        let mut touches = Vec::new();
        if !hole.straight || hole.loops {
            for application in &applications {
                for (index, cond) in self.tests_of(hole, application).into_iter().enumerate() {
                    if touching && index == 0 && matches!(cond, Cond::Equal(..)) {
                        let arm = Arm { span: hole.span, cond: cond.clone(), body: Block::new() };
                        touches.push(self.move_of(hole, StmtKind::If(vec![arm], Block::new()))?);
                    }
                    self.hole_test(hole, cond, touching)?;
                }
            }
            self.comparisons(hole, touching)?;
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

    fn readable(&self, hole: &Hole, sort: SortId) -> Vec<VarId> {
        hole.read.iter().copied().filter(|var| self.problem.vars[*var].sort == sort).collect()
    }

    fn applications(&self, hole: &Hole) -> Result<Vec<Application>, Stop> {
        let mut applications = Vec::new();
        for symbol in &hole.symbols {
            let mut rows = vec![Vec::new()];
            for sort in &self.problem.symbols[*symbol].args {
                let (vars, mut longer) = (self.readable(hole, *sort), Vec::new());
                for row in rows {
                    self.budget.spend(3 * vars.len())?;
                    longer.extend(vars.iter().map(|var| [&row[..], &[Term::Var(*var)]].concat()));
                }
                rows = longer;
            }
            applications.extend(rows.into_iter().map(|args| (*symbol, args)));
        }
        Ok(applications)
    }

    fn move_of(&mut self, hole: &Hole, kind: StmtKind) -> Result<LeafId, Stop> {
        self.leaf(vec![Stmt { span: hole.span, kind }], Vec::new())
    }

    fn moves(&mut self, hole: &Hole, applications: &[Application]) -> Result<Vec<LeafId>, Stop> {
        let mut moves = Vec::new();
        for &to in &hole.write {
            let sort = self.problem.vars[to].sort;
            let readable = self.readable(hole, sort);
            let sources = readable.iter().copied().filter(|from| *from != to || self.style.literal);
            let kinds: Vec<StmtKind> = if sort == SortId::BOOL {
                let negations = readable.iter().map(|from| Cond::Not(Box::new(Cond::Var(*from))));
                let conds = [false, true].map(Cond::Const).into_iter();
                let conds = conds.chain(sources.map(Cond::Var)).chain(negations);
                conds.map(|cond| StmtKind::Set(to, cond)).collect()
            } else {
                let fitting = applications.iter().filter(|(symbol, _)| self.gives(*symbol) == sort);
                let terms = fitting.cloned().map(|(symbol, args)| Term::Apply {
                    symbol,
                    args,
                    hidden: None,
                });
                sources.map(Term::Var).chain(terms).map(|term| StmtKind::Assign(to, term)).collect()
            };
            for kind in kinds {
                moves.push(self.move_of(hole, kind)?);
            }
        }
        Ok(moves)
    }

    fn gives(&self, symbol: SymbolId) -> SortId {
        self.problem.symbols[symbol].result
    }

    fn tests_of(&self, hole: &Hole, (symbol, args): &Application) -> Vec<Cond> {
        let sort = self.gives(*symbol);
        if sort == SortId::BOOL {
            return vec![Cond::Relation(*symbol, args.clone())];
        }
        let hidden = hole.hidden.iter().copied().find(|var| self.problem.vars[*var].sort == sort);
        let term = Term::Apply { symbol: *symbol, args: args.clone(), hidden };
        let others = self.readable(hole, sort).into_iter();
        others.map(|other| Cond::Equal(term.clone(), Term::Var(other))).collect()
    }

    /// The tests of variables alone.
    fn comparisons(&mut self, hole: &Hole, touching: bool) -> Result<(), Stop> {
        for &left in &hole.read {
            let sort = self.problem.vars[left].sort;
            if sort == SortId::BOOL {
                self.hole_test(hole, Cond::Var(left), touching)?;
                continue;
            }
            for right in self.readable(hole, sort) {
                if left < right || self.style.literal {
                    let cond = Cond::Equal(Term::Var(left), Term::Var(right));
                    self.hole_test(hole, cond, touching)?;
                }
            }
        }
        Ok(())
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
