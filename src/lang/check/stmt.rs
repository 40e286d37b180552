//! Checks and lowers statements.

use super::emit::Pool;
use super::scope::Kind;
use super::*;
use crate::syntax::ast::{DeclKind, StmtKind as Written};

impl Checker<'_> {
    /// `main` or a procedure, after what gives its variables their first values.
    pub(super) fn body<'d>(
        &mut self,
        proc: Option<ProcId>,
        decls: impl Iterator<Item = &'d ast::Decl>,
        stmts: &[ast::Stmt],
    ) -> Block {
        (self.current, self.output.pool) = (proc, proc.map_or(Pool::Main, Pool::Procedure));
        let (mut body, ()) = self.capture(|this| {
            let params = proc.map_or(0, |proc| this.written_procs[proc].params.len());
            for id in this.own_variables().into_iter().skip(params) {
                let nowhere = this.origins.declared[id].name.span.after();
                let codes = this.hold_codes(this.elements_of(id));
                codes.into_iter().for_each(|codes| this.emit_at(nowhere, StmtKind::Assume(codes)));
            }
            for decl in decls {
                if let DeclKind::Vars { names, value: Some(value), .. } = &decl.kind {
                    let setting = Setting { no_choice: Some("an initial value"), ..this.setting };
                    let initialize = |this: &mut Self| {
                        names.iter().try_for_each(|name| this.initialize(decl.span, name, value))
                    };
                    let done = this.within(setting, initialize);
                    this.insist(decl.span, done);
                }
            }
        });
        if let Some(first) = body
            .iter()
            .find(|stmt| !stmt.span.range().is_empty())
            .filter(|_| proc.is_none() && self.problem.automata.is_some())
        {
            let cause = "automata take no initial values";
            self.refuse::<()>(first.span, cause, "write the specification as a `main`");
        }
        body.extend(self.block(stmts));
        body
    }

    /// One value that suits the elements of an array goes to them all.
    fn initialize(&mut self, span: Span, name: &ast::Name, expr: &Expr) -> Option<()> {
        self.begin(span);
        let Meaning::Variable(id) = self.find_name(&name.text)? else { return None };
        let Declared { ty: whole, first, constant, .. } = self.origins.declared[id];
        let mut ty = whole;
        while let Type::Array { element, .. } = self.types()[ty] {
            ty = element;
        }
        if ty == TypeId::FAULTY || matches!(expr.without_parens().kind, ExprKind::Star) {
            return Some(());
        }
        let value = match self.operand(expr, Some(ty))? {
            Operand::Value(value) if value.ty == whole => value,
            operand => self.fit(operand, ty, expr, "number")?,
        };
        let (ty, width) = (value.ty, self.types().width(value.ty));
        let value = if ty == whole { value } else { self.share(value)? };
        self.grow(self.types().width(whole))?;
        let writes = self.captured(|this| {
            (0..this.types().width(whole)).step_by(width).try_for_each(|position| {
                let cells = Cells::Stored(first + position);
                if !constant {
                    return this.store(&cells, value.clone());
                }
                let same = this.equal(Value { ty, cells }, value.clone())?;
                this.emit(StmtKind::Assume(same));
                Some(())
            })
        })?;
        self.emit_at_once(writes)
    }

    pub(super) fn block(&mut self, block: &[ast::Stmt]) -> Block {
        let lower = |this: &mut Self| {
            for stmt in block {
                let done = this.stmt(stmt);
                this.insist(stmt.span, done);
            }
        };
        self.capture(lower).0
    }

    pub(super) fn stmt(&mut self, stmt: &ast::Stmt) -> Option<()> {
        let span = stmt.span;
        self.begin(span);
        self.grow_if_copied()?;
        let kind = match &stmt.kind {
            Written::Skip => return Some(()),
            Written::Assign(targets, values) => return self.assignment(targets, values),
            Written::Assume(cond) => StmtKind::Assume(self.cond(cond)?),
            Written::Assert(name, cond) => {
                self.origins.repeated.extend(self.setting.copied.then_some(span));
                self.origins.labels.extend(name.as_ref().map(|name| (span, name.text.clone())));
                StmtKind::Assert(
                    self.universal(cond, &mut |this, name, sort| this.witness(name, sort))?,
                )
            }
            Written::Cover(name, cond) => {
                StmtKind::Set(self.cover_flag(span, name.as_ref()), self.cond(cond)?)
            }
            Written::If(arms, last) => {
                let mut setting = self.setting;
                let arms = self.each(arms, |this, arm| {
                    this.begin(arm.span);
                    this.guarded(arm.span, &arm.cond, &mut setting, |this| {
                        Some(this.block(&arm.body))
                    })
                });
                let last = self.within(setting, |this| this.block(last));
                return self.emit_chain(span, span, arms?, last);
            }
            Written::While(arm, invariants) => return self.repetition(span, arm, invariants),
            Written::For { index, sort, body } => {
                let values = self.index_values(index, sort)?;
                return self.for_each(index, values, |this| this.each(body, Self::stmt)).map(drop);
            }
            Written::Call { targets, proc, args } => return self.call(targets, proc, args),
            Written::Rule(name) => {
                let rule = self.find_rule(&name.text).or_else(|| self.undeclared(Kind::Rule, name));
                match self.written_rules[rule?].id {
                    Some(rule) => StmtKind::Rule(rule),
                    // Only a rule that is not in use leads here.
                    None => return Some(()),
                }
            }
            Written::Choose(alts) => StmtKind::Choose(alts.iter().map(|b| self.block(b)).collect()),
            Written::Hole(clauses) => self.hole(span, clauses)?,
        };
        self.emit_at(span, kind);
        Some(())
    }

    /// An arm of a chain, after what its test needs. `setting` is that of the arms from this one on.
    pub(super) fn guarded(
        &mut self,
        span: Span,
        test: &Expr,
        setting: &mut Setting,
        body: impl FnOnce(&mut Self) -> Option<Block>,
    ) -> Option<(Block, Arm)> {
        let (before, mut cond) = self.capture(|this| this.within(*setting, |this| this.cond(test)));
        cond.iter_mut().for_each(|cond| self.settle(cond));
        let truth = cond.as_ref().and_then(|cond| self.static_truth(cond));
        let body =
            self.within(Setting { dead: setting.dead || truth == Some(false), ..*setting }, body);
        setting.dead |= truth == Some(true);
        Some((before, Arm { span, cond: cond?, body: body? }))
    }

    /// An `else if` chain. It goes one level deeper at each test that needs statements first.
    pub(super) fn emit_chain(
        &mut self,
        written: Span,
        span: Span,
        arms: Vec<(Block, Arm)>,
        mut last: Block,
    ) -> Option<()> {
        if arms.iter().filter(|(before, _)| !before.is_empty()).count() > limits::NESTING {
            let cause =
                format!("this chain nests deeper than the limit of {} levels", limits::NESTING);
            return self.refuse(
                written,
                cause,
                "read what its tests need into variables before it",
            );
        }
        let mut group = Vec::new();
        for (index, (before, arm)) in arms.into_iter().enumerate().rev() {
            group.push(arm);
            if index == 0 || !before.is_empty() {
                let kind = StmtKind::If(group.drain(..).rev().collect(), last);
                (last, ()) = self.capture(|this| {
                    this.emit_all(before);
                    this.emit_at(span, kind);
                });
            }
        }
        self.emit_all(last);
        Some(())
    }

    fn repetition(&mut self, span: Span, arm: &ast::Arm, invariants: &[ast::Stmt]) -> Option<()> {
        self.origins.invariants.extend(invariants.iter().map(|invariant| invariant.span));
        let mut head = self.block(invariants);
        self.begin(arm.span);
        let body = |this: &mut Self| Some(this.block(&arm.body));
        let (before, arm) = self.guarded(arm.span, &arm.cond, &mut self.setting.clone(), body)?;
        head.extend(before);
        self.emit_loop(span, head, arm)
    }

    /// A loop that runs `head` before each test.
    pub(super) fn emit_loop(&mut self, span: Span, mut head: Block, mut arm: Arm) -> Option<()> {
        let chooses = |stmt: &&Stmt| {
            matches!(stmt.kind, StmtKind::Choose(_) | StmtKind::Rule(_))
                || stmt.kind.walk().any(|part| part.is_choice())
        };
        if !has_statement(&head, &chooses) {
            arm.body.extend(head.iter().cloned());
            self.emit_all(head);
            self.emit_at(span, StmtKind::While(arm));
            return Some(());
        }
        // A choice must stand only once, so the test moves into the body. The bool is dead there.
        let test = arm.span;
        self.begin(test);
        let again = self.temporary_var(TypeId::BOOL)?;
        let set = |value| Stmt { span: test, kind: StmtKind::Set(again, Cond::Const(value)) };
        arm.body.push(set(true));
        head.push(Stmt { span, kind: StmtKind::If(vec![arm], vec![set(false)]) });
        self.emit_all(vec![set(true)]);
        self.emit_at(span, StmtKind::While(Arm { span: test, cond: Cond::Var(again), body: head }));
        Some(())
    }
}

fn has_statement(block: &[Stmt], test: &dyn Fn(&&Stmt) -> bool) -> bool {
    block
        .iter()
        .any(|stmt| test(&stmt) || stmt.blocks().iter().any(|inner| has_statement(inner, test)))
}
