//! Follows a derivation through the syntax tree, and gives what each choice stands for.

use super::index::Substitution;
use super::picks::Picks;
use crate::lang::{Pick, Problem};
use crate::syntax::Span;
use crate::syntax::ast::*;
use crate::syntax::print::Printer;
use rustc_hash::{FxHashMap, FxHashSet};

/// Every method gives `None` if the derivation does not fit.
pub struct Expander<'a> {
    problem: &'a Problem,
    pub picks: Picks<'a>,
    /// The static numbers of the copy that is being expanded, the innermost last.
    indices: Vec<(String, i64)>,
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

/// The value of an index in one copy, and its number if it is one.
pub type Member = (Expr, Option<i64>);

/// The copies of the body of a `for`.
pub struct Copies {
    /// With the index in it, if they all chose alike.
    pub alike: Option<Block>,
    pub written_out: Block,
}

impl<'a> Expander<'a> {
    pub fn new(file: &'a File, problem: &'a Problem, derivation: &'a [Pick]) -> Option<Self> {
        let global_rules = rules(file.items.iter().filter_map(|item| match item {
            Item::Decl(decl) => Some(decl),
            _ => None,
        }));
        let (picks, indices, scope) =
            (Picks::new(problem, derivation)?, Vec::new(), ProcScope::default());
        Some(Expander { problem, picks, indices, global_rules, scope })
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
            let span = stmt.span;
            match &stmt.kind {
                StmtKind::Rule(name) => {
                    todo.extend(self.rule(name)?.alts.get(self.picks.alt(span)?)?.iter().rev());
                }
                StmtKind::Choose(alts) => {
                    todo.extend(alts.get(self.picks.alt(span)?)?.iter().rev())
                }
                StmtKind::Hole(_) => {
                    let code = self.fill(span)?;
                    out.extend(self.block(&code)?);
                }
                StmtKind::For { index, sort, body } => {
                    let copies = match stmt.has_choice() {
                        true => self.copies(span, index, sort, body)?,
                        false => {
                            Copies { alike: Some(self.block(body)?), written_out: Block::new() }
                        }
                    };
                    let Some(body) = copies.alike else {
                        out.extend(copies.written_out);
                        continue;
                    };
                    let (index, sort) = (self.scope.var(index), self.expr(sort)?);
                    out.push(Stmt { span, kind: StmtKind::For { index, sort, body } });
                }
                _ => out.push(stmt.rebuilt(self, Self::expr, Self::block)?),
            }
        }
        Some(out)
    }

    fn fill(&mut self, hole: Span) -> Option<Block> {
        let origins = &self.problem.origins;
        if origins.is_lowered_to_rules(hole) {
            return origins.code_of(hole, &mut || self.picks.alt(hole));
        }
        let Pick::Fill(fill) = self.picks.next(hole)? else { return None };
        Some(self.problem.unparse(fill))
    }

    pub fn members(&self, sort: &Sort) -> Option<Vec<Member>> {
        self.problem.origins.members(sort, &self.indices)
    }

    /// Returns what [`Expander::leave`] takes.
    pub fn enter(&mut self, index: &Name, (_, number): &Member) -> usize {
        let outer = self.indices.len();
        self.indices.extend(number.map(|number| (index.text.clone(), number)));
        outer
    }

    pub fn leave(&mut self, outer: usize) {
        self.indices.truncate(outer);
    }

    pub fn copy(&mut self, index: &Name, member: &Member, body: &[Stmt]) -> Option<Block> {
        let outer = self.enter(index, member);
        let copy = self.block(body);
        self.leave(outer);
        copy
    }

    pub fn copies(
        &mut self,
        scope: Span,
        index: &Name,
        sort: &Sort,
        body: &[Stmt],
    ) -> Option<Copies> {
        let name = self.scope.var(index).text;
        let (mut first, mut are_alike, mut written_out) = (None, true, Block::new());
        for member in self.members(sort)? {
            let copy = self.copy(index, &member, body)?;
            let mut substitution =
                Substitution { index: &name, scope, value: &member.0, captures: false };
            written_out.extend(substitution.block(&copy)?);
            let text = Printer::new("", "", "").lines(&copy);
            are_alike &=
                !substitution.captures && first.get_or_insert((text.clone(), copy)).0 == text;
        }
        Some(Copies { alike: first.filter(|_| are_alike).map(|(_, copy)| copy), written_out })
    }

    pub fn expr(&mut self, expr: &Expr) -> Option<Expr> {
        match &expr.kind {
            ExprKind::Choice(alts) => {
                let mut skipped = self.picks.alt(expr.span)?;
                self.alternative(alts, &mut skipped)?
            }
            ExprKind::Paren(inner) => self.expr(inner),
            ExprKind::Name(name) => Some(Expr::name(self.scope.var(name))),
            ExprKind::Bind(binder, name, parts) => {
                let parts = Box::new([self.expr(&parts[0])?, self.expr(&parts[1])?]);
                Some(Expr::new(ExprKind::Bind(*binder, self.scope.var(name), parts)))
            }
            _ => expr.rebuilt(|operand| self.expr(operand)),
        }
    }

    /// The one after so many, with each `for` counted as its copies. `None` within if there are fewer.
    fn alternative(&mut self, alts: &[Expr], skipped: &mut usize) -> Option<Option<Expr>> {
        for alt in alts {
            let ExprKind::Bind(Binder::Each, index, parts) = &alt.kind else {
                match skipped.checked_sub(1) {
                    Some(fewer) => *skipped = fewer,
                    None => return self.expr(alt).map(Some),
                }
                continue;
            };
            for member in self.members(&parts[0])? {
                let outer = self.enter(index, &member);
                let found = self.alternative(&parts[1..], skipped)?;
                self.leave(outer);
                if let Some(copy) = found {
                    let (index, scope) = (&self.scope.var(index).text, alt.span);
                    let mut substitution =
                        Substitution { index, scope, value: &member.0, captures: false };
                    return substitution.expr(&copy).map(Some);
                }
            }
        }
        Some(None)
    }
}
