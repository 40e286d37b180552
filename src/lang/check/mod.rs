//! A syntax tree to a [`Problem`]: names resolved, sorts checked, defaults filled in, and all that
//! is finite or structured lowered to plain variables. [`Origins`] has the way back.
//!
//! Checking goes on past an error, so that one run reports several. Rules that no body leads to
//! are checked and then left out, so that they change no result.

mod apply;
mod arithmetic;
mod assign;
mod automata;
mod axiom;
mod binder;
mod bits;
mod call;
mod cells;
mod choice;
mod declare;
mod depth;
mod emit;
mod expr;
mod hole;
mod hole_rules;
mod rules;
mod scope;
mod sorts;
mod stmt;
#[cfg(test)]
mod tests;
mod theory;
mod vocabulary;

use super::origins::*;
use super::types::{Type, TypeId};
use super::*;
use crate::syntax::ast::{Expr, ExprKind};
use crate::syntax::{Diagnostic, Diagnostics, Span, ast, counted, limits, nearest};
use cells::{Cells, Operand, Scalar, Value};
use rustc_hash::{FxHashMap, FxHashSet};
use scope::{Callable, Meaning, Namespace, Scope};

/// The problem that a file stands for, or `None` if `diagnostics` holds an error afterwards.
pub fn check(file: &ast::File, diagnostics: &mut Diagnostics) -> Option<Problem> {
    let mut checker = Checker::default();
    checker.problem.sorts = ["bool", "_"].map(String::from).into_iter().collect();
    checker.diagnostics = std::mem::take(diagnostics);
    checker.file(file);
    *diagnostics = checker.diagnostics;
    let origins = checker.origins.into();
    (!diagnostics.has_errors()).then(|| Problem { origins, ..checker.problem })
}

#[derive(Default)]
struct Checker<'a> {
    problem: Problem,
    origins: Origins,
    diagnostics: Diagnostics,
    /// Each name is reported as undeclared only once, and each place for only one of its copies.
    undeclared: FxHashSet<String>,
    reported: FxHashSet<Span>,

    sorts: Namespace<'a, usize>,
    symbols: Namespace<'a, Callable>,
    procs: Namespace<'a, ProcId>,
    globals: Scope<'a>,
    locals: IndexVec<ProcId, Scope<'a>>,
    written_sorts: Vec<sorts::WrittenSort<'a>>,
    written_params: Vec<sorts::WrittenParam<'a>>,
    written_defs: Vec<apply::WrittenDef<'a>>,
    written_procs: IndexVec<ProcId, call::WrittenProc<'a>>,
    written_rules: IndexVec<rules::WrittenRuleId, rules::WrittenRule<'a>>,

    /// The procedure whose names are in scope.
    current: Option<ProcId>,
    /// Indices, quantified variables and the parameters of a `def`, the innermost last.
    bound: Vec<(String, Operand)>,
    /// For each choice under a quantifier, the bits of the alternative that all copies take.
    selectors: FxHashMap<Span, Vec<Cond>>,
    setting: Setting,
    expansion: emit::Expansion,
    output: emit::Output,
    lowered: theory::Lowered,
    stars: usize,
}

/// What the surroundings of an expression forbid or excuse.
#[derive(Clone, Copy, Default)]
struct Setting {
    /// What holds the expression, if that takes no choice, or no `*`.
    no_choice: Option<&'static str>,
    no_star: Option<&'static str>,
    in_axiom: bool,
    /// A static test keeps every run from here, so a number need not fit.
    dead: bool,
    /// It is one of several copies, and counts as expansion.
    copied: bool,
    /// Something may be written before the index that is read now is used.
    pins_indices: bool,
}

impl<'a> Checker<'a> {
    fn file(&mut self, file: &'a ast::File) {
        self.declare_file(file);
        let main = if self.automata(file) { &[] } else { self.find_main(file) };
        let uses = self.rules_in_use(main);
        self.problem.main = self.body(None, file.items.iter().filter_map(global_decl), main);
        for proc in self.problem.procs.indices() {
            let written = self.written_procs[proc].proc;
            self.problem.procs[proc].body =
                self.body(Some(proc), written.decls.iter(), &written.body);
        }
        self.define_rules(&uses);
        self.axioms(file);
        self.check_the_unused();
        self.limit_rule_depth();
        if !self.diagnostics.has_errors() {
            self.warn_of_empty_rules();
        }
    }

    /// Rules and definitions that nothing uses must be right too, but leave no trace.
    fn check_the_unused(&mut self) {
        let rules = self.written_rules.indices().filter(|&id| self.written_rules[id].id.is_none());
        let rules: Vec<_> = rules.collect();
        if rules.is_empty() && self.written_defs.iter().all(|def| def.is_used) {
            return;
        }
        let kept = (self.problem.clone(), self.origins.clone());
        for rule in rules {
            self.rule(rule);
        }
        for def in 0..self.written_defs.len() {
            if !self.written_defs[def].is_used {
                self.check_def(def);
            }
        }
        (self.problem, self.origins) = kept;
    }

    fn find_main(&mut self, file: &'a ast::File) -> &'a [ast::Stmt] {
        let mut mains = file.items.iter().filter_map(|item| match item {
            ast::Item::Main(keyword, body) => Some((*keyword, body)),
            _ => None,
        });
        let Some((first, body)) = mains.next() else {
            let message = if file.items.is_empty() { "the file is empty: it" } else { "the file" };
            let error = Diagnostic::error(Span::default(), format!("{message} has no `main`"));
            self.diagnostics.push(error.help("put the program in `main { ... }`"));
            return &[];
        };
        for (second, _) in mains {
            let error = Diagnostic::error(second, "`main` is declared twice");
            self.diagnostics.push(error.related(first, "first declared here").help("join the two"));
        }
        body
    }

    /// Reports an error, in the shape that `?` passes on.
    fn fail<T>(&mut self, error: Diagnostic) -> Option<T> {
        let is_new = error.span.is_none_or(|span| self.reported.insert(span));
        if is_new || !self.setting.copied {
            self.diagnostics.push(error);
        }
        None
    }

    fn refuse<T>(
        &mut self,
        span: Span,
        cause: impl Into<String>,
        help: impl Into<String>,
    ) -> Option<T> {
        self.fail(Diagnostic::error(span, cause).help(help))
    }

    /// Nothing may be left out of a problem without an error.
    fn insist<T>(&mut self, span: Span, lowered: Option<T>) -> Option<T> {
        if lowered.is_some() || self.diagnostics.has_errors() {
            return lowered;
        }
        self.refuse(
            span,
            "this could not be lowered",
            "this is a fault in upsynth; please report it",
        )
    }

    /// Checks every item, also those after one that fails.
    fn each<T, U>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut one: impl FnMut(&mut Self, T) -> Option<U>,
    ) -> Option<Vec<U>> {
        let checked: Vec<Option<U>> = items.into_iter().map(|item| one(self, item)).collect();
        checked.into_iter().collect()
    }

    fn within<T>(&mut self, setting: Setting, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.setting, setting);
        let result = work(self);
        self.setting = outer;
        result
    }

    /// Works where only the global names are in scope.
    fn globally<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (self.current.take(), std::mem::take(&mut self.bound));
        let result = work(self);
        (self.current, self.bound) = outer;
        result
    }

    fn types(&self) -> &types::Types {
        &self.origins.types
    }

    fn new_star(&mut self) -> StarId {
        self.stars += 1;
        StarId::new(self.stars - 1)
    }
}

fn global_decl(item: &ast::Item) -> Option<&ast::Decl> {
    if let ast::Item::Decl(decl) = item { Some(decl) } else { None }
}
