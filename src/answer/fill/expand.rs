//! Follows a derivation through the syntax tree, and gives what each choice stands for.

use crate::lang::{Pick, Problem};
use crate::syntax::Span;
use crate::syntax::ast::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// Every method gives `None` if the derivation does not fit.
pub struct Expander<'a> {
    problem: &'a Problem,
    pub picks: std::slice::Iter<'a, Pick>,
    global_rules: FxHashMap<&'a str, &'a Rule>,
    pub scope: ProcScope<'a>,
}

/// The procedure being expanded. A name is in its scope if the name's span lies within it.
#[derive(Default)]
pub struct ProcScope<'a> {
    span: Span,
    rules: FxHashMap<&'a str, &'a Rule>,
    locals: FxHashSet<&'a str>,
    /// Locals that would capture a global which a rule from outside names.
    pub capturing: Vec<String>,
    pub renamed: FxHashMap<String, String>,
}

pub fn rules<'a>(decls: impl Iterator<Item = &'a Decl>) -> FxHashMap<&'a str, &'a Rule> {
    let rule = |decl: &'a Decl| match &decl.kind {
        DeclKind::Rule(rule) => Some((rule.name.text.as_str(), rule)),
        _ => None,
    };
    decls.filter_map(rule).collect()
}

/// The declared names of a procedure's parameters, outputs and locals.
pub fn locals(proc: &Proc) -> impl Iterator<Item = &Name> {
    let declared = proc.decls.iter().flat_map(|decl| match &decl.kind {
        DeclKind::Vars { names, .. } => &names[..],
        _ => &[],
    });
    proc.params.iter().chain(&proc.outputs).map(|param| &param.name).chain(declared)
}

impl<'a> ProcScope<'a> {
    pub fn new(proc: &'a Proc) -> Self {
        let locals = locals(proc).map(|name| name.text.as_str()).collect();
        ProcScope { span: proc.span, rules: rules(proc.decls.iter()), locals, ..Self::default() }
    }

    fn holds(&self, name: &Name) -> bool {
        self.span.range().contains(&name.span.range().start)
    }

    /// How a variable is spelt in the program printed.
    pub fn var(&mut self, name: &Name) -> Name {
        if self.holds(name) {
            if let Some(text) = self.renamed.get(&name.text) {
                return Name { span: name.span, text: text.clone() };
            }
        } else if self.locals.remove(name.text.as_str()) {
            self.capturing.push(name.text.clone());
        }
        name.clone()
    }
}

impl<'a> Expander<'a> {
    pub fn new(file: &'a File, problem: &'a Problem, derivation: &'a [Pick]) -> Self {
        let global_rules = rules(file.items.iter().filter_map(|item| match item {
            Item::Decl(decl) => Some(decl),
            _ => None,
        }));
        Expander { problem, picks: derivation.iter(), global_rules, scope: ProcScope::default() }
    }

    fn pick<'t, T>(&mut self, alts: &'t [T]) -> Option<&'t T> {
        match self.picks.next()? {
            Pick::Alt(index) => alts.get(*index),
            Pick::Fill(_) => None,
        }
    }

    fn rule(&self, name: &Name) -> Option<&'a Rule> {
        let local = self.scope.rules.get(name.text.as_str()).filter(|_| self.scope.holds(name));
        local.or_else(|| self.global_rules.get(name.text.as_str())).copied()
    }

    pub fn block(&mut self, block: &[Stmt]) -> Option<Block> {
        let mut out = Block::new();
        // A stack, since a recursive rule may be unfolded any number of times in a row.
        let mut todo: Vec<&Stmt> = block.iter().rev().collect();
        while let Some(stmt) = todo.pop() {
            match &stmt.kind {
                StmtKind::Rule(name) => {
                    todo.extend(self.pick(&self.rule(name)?.alts)?.iter().rev())
                }
                StmtKind::Choose(alts) => todo.extend(self.pick(alts)?.iter().rev()),
                StmtKind::Hole(_) => {
                    let Pick::Fill(fill) = self.picks.next()? else { return None };
                    out.extend(self.block(&self.problem.unparse(fill))?);
                }
                kind => out.push(Stmt { span: stmt.span, kind: self.plain_stmt(kind)? }),
            }
        }
        Some(out)
    }

    fn plain_stmt(&mut self, kind: &StmtKind) -> Option<StmtKind> {
        Some(match kind {
            StmtKind::Assign(targets, value) => {
                StmtKind::Assign(self.vars(targets), self.expr(value)?)
            }
            StmtKind::Assume(cond) => StmtKind::Assume(self.expr(cond)?),
            StmtKind::Assert(cond) => StmtKind::Assert(self.expr(cond)?),
            StmtKind::If(arms, last) => {
                let arms = arms.iter().map(|arm| self.arm(arm)).collect::<Option<_>>()?;
                StmtKind::If(arms, self.block(last)?)
            }
            StmtKind::While(arm) => StmtKind::While(self.arm(arm)?),
            StmtKind::Call { targets, proc, args } => {
                let (targets, proc) = (self.vars(targets), proc.clone());
                StmtKind::Call { targets, proc, args: self.exprs(args)? }
            }
            StmtKind::Skip => StmtKind::Skip,
            StmtKind::Rule(_) | StmtKind::Choose(_) | StmtKind::Hole(_) => return None,
        })
    }

    fn vars(&mut self, names: &[Name]) -> Vec<Name> {
        names.iter().map(|name| self.scope.var(name)).collect()
    }

    fn arm(&mut self, arm: &Arm) -> Option<Arm> {
        Some(Arm { cond: self.expr(&arm.cond)?, body: self.block(&arm.body)?, ..*arm })
    }

    fn exprs(&mut self, exprs: &[Expr]) -> Option<Vec<Expr>> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    pub fn expr(&mut self, expr: &Expr) -> Option<Expr> {
        Some(Expr::new(match &expr.kind {
            ExprKind::Choice(alts) => return self.pick(alts).and_then(|alt| self.expr(alt)),
            ExprKind::Paren(inner) => return self.expr(inner),
            ExprKind::Name(name) => ExprKind::Name(self.scope.var(name)),
            ExprKind::Apply(name, args) => ExprKind::Apply(name.clone(), self.exprs(args)?),
            ExprKind::Bool(_) | ExprKind::Star => expr.kind.clone(),
            ExprKind::Distinct(args) => ExprKind::Distinct(self.exprs(args)?),
            ExprKind::Not(inner) => ExprKind::Not(Box::new(self.expr(inner)?)),
            ExprKind::Compare { equal, sides } => {
                let sides = Box::new([self.expr(&sides[0])?, self.expr(&sides[1])?]);
                ExprKind::Compare { equal: *equal, sides }
            }
            ExprKind::Chain(connective, parts) => ExprKind::Chain(*connective, self.exprs(parts)?),
        }))
    }
}
