//! Runs each side of a branch, and joins what they leave.

use super::{Item, Unroller, failure};
use crate::lang::VarId;
use crate::run::Stop;
use crate::smt::dag::{Expr, Op};

struct Side {
    /// Decides for this side, once those before it are passed over.
    test: Expr,
    /// This side is the one that runs.
    taken: Expr,
    passes: Expr,
    fails: Expr,
}

impl Unroller<'_> {
    /// Runs the first side whose test holds. The last has no test.
    pub(super) fn branch(
        &mut self,
        count: usize,
        test: impl Fn(&mut Self, usize) -> Expr,
        run: impl Fn(&mut Self, usize) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let (outer, mut undecided) = (self.path, Expr::TRUE);
        let (mut sides, mut changes) = (Vec::new(), Vec::new());
        for index in 0..count {
            self.evaluated = undecided;
            let test = if index + 1 == count { Expr::TRUE } else { test(self, index) };
            self.evaluated = Expr::TRUE;
            match test {
                Expr::FALSE => continue,
                Expr::TRUE if sides.is_empty() => return run(self, index),
                _ => {}
            }
            let before = self.path;
            self.pass(test);
            let [passes, fails] = self.side(sides.len(), &mut changes, |this| run(this, index))?;
            sides.push(Side { test, taken: self.out.dag.all([undecided, test]), passes, fails });
            if test == Expr::TRUE {
                break;
            }
            self.path = before;
            self.pass(!test);
            undecided = self.out.dag.all([undecided, !test]);
        }
        self.path = outer;
        self.join(&sides, changes);
        self.charge()
    }

    pub(super) fn pass(&mut self, test: Expr) {
        self.path = self.out.paths.push((self.path, test));
    }

    /// Runs a side and undoes it. Gives when it can be passed, and when it fails.
    fn side(
        &mut self,
        index: usize,
        changes: &mut Vec<(VarId, usize, Expr)>,
        run: impl FnOnce(&mut Self) -> Result<(), Stop>,
    ) -> Result<[Expr; 2], Stop> {
        let (first_item, first_write) = (self.out.items.len(), self.overwritten.len());
        self.nesting += 1;
        run(self)?;
        self.nesting -= 1;

        let items = self.out.items.split_off(first_item);
        if let Some(places) = &mut self.places {
            places.assumed.truncate(first_item);
        }
        let passes = self.out.dag.all(items.iter().map(Item::assumed));
        let written = &self.overwritten[first_write..];
        self.budget.spend(written.len() / 2)?;
        if passes != Expr::FALSE {
            changes.extend(written.iter().map(|(var, _)| (*var, index, self.values[*var])));
        }
        for (var, old) in self.overwritten.drain(first_write..).rev() {
            self.values[var] = old;
        }
        Ok([passes, failure(&mut self.out.dag, &items)])
    }

    /// In a clause, nested tests round one assignment become one test, which lemmas can then name.
    fn choice(&mut self, test: Expr, written: Expr, old: Expr) -> Expr {
        let dag = &mut self.out.dag;
        let (inner, written) = match dag.args_if(written, Op::Ite).filter(|_| self.places.is_some())
        {
            Some(&[inner, yes, no]) if no == old => (inner, yes),
            Some(&[inner, yes, no]) if yes == old => (!inner, no),
            _ => return dag.ite(test, written, old),
        };
        let both = dag.all([test, inner]);
        dag.ite(both, written, old)
    }

    fn join(&mut self, sides: &[Side], mut changes: Vec<(VarId, usize, Expr)>) {
        changes.sort_unstable();
        changes.dedup();
        changes.retain(|(var, _, value)| self.values[*var] != *value);
        for writes in changes.chunk_by(|a, b| a.0 == b.0) {
            let mut value = self.values[writes[0].0];
            for (rank, (_, side, written)) in writes.iter().enumerate().rev() {
                // A side's own test will do if every earlier side gets its turn first. Otherwise
                // `taken` skips them, or a long chain would cost its length for each variable.
                let test = if rank == *side { sides[*side].test } else { sides[*side].taken };
                value = self.choice(test, *written, value);
            }
            self.assign(writes[0].0, value);
        }
        let (mut passes, mut fails) = (Expr::TRUE, Expr::FALSE);
        for side in sides.iter().rev() {
            passes = self.out.dag.ite(side.test, side.passes, passes);
            fails = self.out.dag.ite(side.test, side.fails, fails);
        }
        self.fail(fails);
        self.assume(passes);
    }
}
