//! Checks statements.

use super::expr::Destination;
use super::scope::Kind;
use super::*;
use crate::syntax::ast::{Expr, ExprKind, StmtKind as Written};

impl Checker<'_> {
    pub(super) fn block(&mut self, block: &[ast::Stmt]) -> Block {
        let checked = |stmt: &ast::Stmt| Some(Stmt { span: stmt.span, kind: self.stmt(stmt)? });
        block.iter().filter_map(checked).collect()
    }

    /// `None` for `skip`, and for a statement in error.
    fn stmt(&mut self, stmt: &ast::Stmt) -> Option<StmtKind> {
        Some(match &stmt.kind {
            Written::Skip => return None,
            Written::Assign(targets, value) => self.assignment(targets, value)?,
            Written::Assume(cond) => StmtKind::Assume(self.cond(cond)?),
            Written::Assert(cond) => StmtKind::Assert(self.cond(cond)?),
            Written::If(arms, last) => {
                let (arms, last) = (self.each(arms, Self::arm), self.block(last));
                StmtKind::If(arms?, last)
            }
            Written::While(arm) => StmtKind::While(self.arm(arm)?),
            Written::Call { targets, proc, args } => self.call(stmt.span, targets, proc, args)?,
            Written::Rule(name) => {
                let rule = self.find_rule(&name.text).or_else(|| self.undeclared(Kind::Rule, name));
                StmtKind::Rule(self.written_rules[rule?].id?)
            }
            Written::Choose(alts) => StmtKind::Choose(alts.iter().map(|b| self.block(b)).collect()),
            Written::Hole(clauses) => StmtKind::Hole(self.hole(stmt.span, clauses)),
        })
    }

    fn arm(&mut self, arm: &ast::Arm) -> Option<Arm> {
        let (cond, body) = (self.cond(&arm.cond), self.block(&arm.body));
        Some(Arm { span: arm.span, cond: cond?, body })
    }

    pub(super) fn assignment(&mut self, targets: &[ast::Name], value: &Expr) -> Option<StmtKind> {
        let [target] = targets else {
            let error = Diagnostic::error(targets[1].span, "only a call assigns several variables");
            return self.fail(error.help("assign one at a time, or write `call` after `:=`"));
        };
        let Some(var) = self.target(target) else {
            return self.check_only(std::slice::from_ref(value));
        };
        Some(match (self.problem.vars[var].sort, &value.without_parens().kind) {
            (SortId::BOOL, _) => StmtKind::Set(var, self.cond(value)?),
            (_, ExprKind::Star) => StmtKind::Havoc(var, self.new_star()),
            (sort, _) => {
                StmtKind::Assign(var, self.term(value, sort, Destination::AssignedVariable)?)
            }
        })
    }

    fn call(
        &mut self,
        span: Span,
        targets: &[ast::Name],
        name: &ast::Name,
        args: &[Expr],
    ) -> Option<StmtKind> {
        let proc = self.procs.get(&name.text).or_else(|| self.undeclared(Kind::Procedure, name));
        let Some(proc) = proc else { return self.check_only(args) };
        let targets = self.call_targets(span, targets, proc);
        let params = self.problem.procs[proc].params.clone();
        if args.len() != params.len() {
            self.wrong_arity(span, name, self.problem.procs[proc].span, params.len(), args.len());
            return self.check_only(args);
        }
        let args = self.each(args.iter().zip(params), |checker, (arg, param)| {
            match checker.problem.vars[param].sort {
                SortId::BOOL => checker.cond(arg).map(Argument::Cond),
                sort => checker.term(arg, sort, Destination::HiddenVariable).map(Argument::Term),
            }
        });
        Some(StmtKind::Call { proc, args: args?, targets: targets? })
    }

    fn call_targets(
        &mut self,
        span: Span,
        names: &[ast::Name],
        proc: ProcId,
    ) -> Option<Vec<VarId>> {
        let Procedure { name, span: declaration, outputs, .. } = &self.problem.procs[proc];
        if !names.is_empty() && names.len() != outputs.len() {
            let (has, assigns) = (counted(outputs.len(), "output"), names.len());
            let message = format!("`{name}` has {has}, but the call assigns {assigns}");
            let error = Diagnostic::error(span, message).related(*declaration, "declared here");
            return self.fail(error.help("name one variable for each output, or none at all"));
        }
        let mut seen = rustc_hash::FxHashSet::default();
        self.each(names.iter().zip(outputs.clone()), |checker, (name, output)| {
            let var = checker.target(name)?;
            let (sort, output) = (checker.problem.vars[var].sort, &checker.problem.vars[output]);
            if sort != output.sort
                && ![Some(sort), Some(output.sort)].contains(&checker.unknown_sort)
            {
                let [holds, gets] = [sort, output.sort].map(|sort| checker.describe_sort(sort));
                let message = format!("wrong sort: `{}` holds {holds}, but gets {gets}", name.text);
                let error = Diagnostic::error(name.span, message);
                return checker.fail(error.related(output.span, "the output is declared here"));
            }
            if !seen.insert(var) {
                let message = format!("the call assigns `{}` twice", name.text);
                let error = Diagnostic::error(name.span, message);
                return checker.fail(error.help("give each output a variable of its own"));
            }
            Some(var)
        })
    }
}
