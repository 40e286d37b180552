//! What each statement does to the values of the variables, and what it assumes or asserts.

use super::{Item, Site, Unroller, Unrolling, Visit};
use crate::lang::{Argument, Arm, Cond, HoleId, ProcId, SortId, Stmt, StmtKind, VarId};
use crate::run::Stop;
use crate::smt::dag::{Expr, Exprs, Op};
use crate::syntax::Span;

impl Unroller<'_> {
    pub(super) fn block(&mut self, block: &[Stmt]) -> Result<(), Stop> {
        for stmt in block {
            if self.is_blocked() {
                break;
            }
            self.statement(stmt)?;
            self.charge()?;
        }
        Ok(())
    }

    fn is_blocked(&self) -> bool {
        self.out.items.last() == Some(&Item::Assume(Expr::FALSE))
    }

    pub(super) fn charge(&mut self) -> Result<(), Stop> {
        let size = self.out.dag.size() + (self.out.paths.len() + self.out.visits.len()) / 2;
        if size > self.most_nodes {
            return Err(Stop::Memory);
        }
        self.budget.spend(1 + size - std::mem::replace(&mut self.charged, size))
    }

    fn statement(&mut self, stmt: &Stmt) -> Result<(), Stop> {
        match &stmt.kind {
            StmtKind::Assign(var, term) => {
                let value = self.term(term);
                self.assign(*var, value);
            }
            StmtKind::Set(var, cond) => {
                let value = self.cond(cond);
                self.assign(*var, value);
            }
            StmtKind::Havoc(var, star) => {
                let value = self.star(*star, self.problem.vars[*var].sort);
                self.assign(*var, value);
            }
            StmtKind::Assume(cond) => {
                let holds = self.cond(cond);
                self.assume(holds);
            }
            StmtKind::Assert(cond) => self.assert(cond),
            StmtKind::If(arms, last) => self.branch(
                arms.len() + 1,
                |this, arm| this.test(&arms[arm].cond),
                |this, arm| this.block(arms.get(arm).map_or(last, |arm| &arm.body)),
            )?,
            StmtKind::While(arm) if self.places.is_some() => self.arrive(arm)?,
            StmtKind::While(arm) => self.repeat(arm, self.turns)?,
            StmtKind::Call { proc, args, targets } => self.call(*proc, args, targets)?,
            StmtKind::Choose(alts) => self.choose(stmt, alts)?,
            StmtKind::Rule(rule) => self.choose(stmt, &self.problem.rules[*rule].alts)?,
            StmtKind::Hole(hole) => self.fill(stmt, *hole),
        }
        Ok(())
    }

    pub(super) fn assign(&mut self, var: VarId, value: Expr) {
        let old = std::mem::replace(&mut self.values[var], value);
        if self.nesting > 0 || self.places.is_some() {
            self.overwritten.push((var, old));
        }
    }

    pub(super) fn assume(&mut self, holds: Expr) {
        if holds != Expr::TRUE {
            self.out.items.push(Item::Assume(holds));
        }
        if self.nesting == 0 && !self.out.dag.is_verbatim() {
            self.learn_aliases(holds);
        }
    }

    fn assert(&mut self, cond: &Cond) {
        self.asserting = true;
        let holds = self.cond(cond);
        self.asserting = false;
        match self.route.as_mut().map(|route| route.next()) {
            None => self.fail(!holds),
            Some(Some(true)) => {}
            Some(_) => {
                self.fail(!holds);
                self.assume(Expr::FALSE);
            }
        }
    }

    /// On a route, the result is assumed to be the one recorded.
    fn test(&mut self, cond: &Cond) -> Expr {
        let holds = self.cond(cond);
        let Some(route) = &mut self.route else { return holds };
        let result = route.next() == Some(true);
        self.assume(holds.is(result));
        Expr::TRUE.is(result)
    }

    pub(super) fn fail(&mut self, fails: Expr) {
        if fails != Expr::FALSE {
            self.out.items.push(Item::Fail(fails));
        }
    }

    fn cut(&mut self) {
        self.out.cut = true;
        self.assume(Expr::FALSE);
    }

    fn repeat(&mut self, arm: &Arm, mut turns: usize) -> Result<(), Stop> {
        // Turns that are certain need no branch, and so no recursion.
        let mut test = self.test(&arm.cond);
        while test == Expr::TRUE {
            if !self.turn(arm, turns)? {
                return Ok(());
            }
            (test, turns) = (self.test(&arm.cond), turns - 1);
        }
        self.branch(
            2,
            |_, _| test,
            |this, side| {
                if side == 0 && this.turn(arm, turns)? {
                    this.repeat(arm, turns - 1)
                } else {
                    Ok(())
                }
            },
        )
    }

    /// Whether any run gets through one more turn.
    fn turn(&mut self, arm: &Arm, turns: usize) -> Result<bool, Stop> {
        if turns == 0 {
            self.cut();
        }
        self.block(&arm.body)?;
        self.charge()?;
        Ok(!self.is_blocked())
    }

    fn call(&mut self, proc: ProcId, args: &[Argument], targets: &[VarId]) -> Result<(), Stop> {
        if self.summarizes() {
            let args: Exprs = args.iter().map(|arg| self.argument(arg)).collect();
            self.summarize(proc, &args, targets);
            return Ok(());
        }
        let recurs = usize::from(self.running[proc] > 0);
        if self.recursion + recurs > self.turns {
            self.cut();
            return Ok(());
        }
        let (problem, procedure) = (self.problem, &self.problem.procs[proc]);
        let args: Exprs = args.iter().map(|arg| self.argument(arg)).collect();
        let unset = procedure.outputs.iter().chain(&procedure.locals);
        let unset: Vec<_> =
            unset.map(|var| (*var, self.out.dag.input(problem.vars[*var].sort))).collect();
        let mut saved = Vec::new();
        for (var, value) in unset.iter().copied().chain(procedure.params.iter().copied().zip(args))
        {
            saved.push((var, self.values[var]));
            self.assign(var, value);
        }
        self.out.visits.push((self.path, Visit::Call(unset)));

        // A body is chosen once for all calls.
        let within = self.within.take();
        (self.running[proc], self.recursion) = (self.running[proc] + 1, self.recursion + recurs);
        self.block(&procedure.body)?;
        (self.running[proc], self.recursion) = (self.running[proc] - 1, self.recursion - recurs);
        self.within = within;

        let outputs: Exprs = procedure.outputs.iter().map(|output| self.values[*output]).collect();
        for (var, value) in saved.into_iter().rev().chain(targets.iter().copied().zip(outputs)) {
            self.assign(var, value);
        }
        Ok(())
    }

    pub(super) fn site<T>(&mut self, place: &T, span: Span, alts: usize) -> usize {
        let Unrolling { dag, sites, .. } = &mut self.out;
        let entry = sites.entry((self.within, std::ptr::from_ref(place).addr()));
        let index = entry.index();
        entry.or_insert_with(|| Site {
            span,
            selectors: (1..alts).map(|_| dag.input(SortId::BOOL)).collect(),
        });
        index
    }

    fn choose(&mut self, stmt: &Stmt, alts: &[Vec<Stmt>]) -> Result<(), Stop> {
        let site = self.site(stmt, stmt.span, alts.len());
        let outer = self.within.replace(site);
        let alt = |side: usize| alts.len() - 1 - side;
        self.branch(
            alts.len(),
            |this, side| this.out.sites[site].selectors[alt(side) - 1],
            |this, side| this.block(&alts[alt(side)]),
        )?;
        self.within = outer;
        Ok(())
    }

    /// Gives each variable that a hole writes an unknown function of those that it reads.
    fn fill(&mut self, stmt: &Stmt, id: HoleId) {
        let (site, hole) = (self.site(stmt, stmt.span, 1), &self.problem.holes[id]);
        let fills = &mut self.out.fills;
        let first = *self.first_fills.entry(site).or_insert_with(|| {
            let first = fills.next_idx();
            fills.extend(hole.write.iter().map(|var| (site, id, *var)));
            first
        });
        let args: Exprs = hole.read.iter().map(|var| self.read(*var)).collect();
        for (index, var) in hole.write.iter().enumerate() {
            let sort = self.problem.vars[*var].sort;
            let value = self.out.dag.build(Op::Named(first + index), sort, args.clone());
            self.assign(*var, value);
        }
    }
}
