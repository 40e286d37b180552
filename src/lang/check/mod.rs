//! A syntax tree to a [`Problem`]: names resolved, sorts checked, defaults filled in.
//!
//! Checking goes on past an error, so that one run reports several. Rules that no body leads to
//! are checked and then left out, so that they change no result.

mod automata;
mod declare;
mod depth;
mod expr;
mod hole;
mod rules;
mod scope;
mod stmt;
#[cfg(test)]
mod tests;

use super::*;
use crate::syntax::{Diagnostic, Diagnostics, Span, ast, counted, nearest};
use scope::{Namespace, Scope};

/// The problem that a file stands for, or `None` if `diagnostics` holds an error afterwards.
pub fn check(file: &ast::File, diagnostics: &mut Diagnostics) -> Option<Problem> {
    let mut checker = Checker::new(diagnostics);
    checker.declare_file(file);
    let main = if checker.automata(file) { &[] } else { checker.find_main(file) };
    let uses = checker.rules_in_use(main);
    checker.problem.main = checker.block(main);
    for proc in checker.problem.procs.indices() {
        checker.current = Some(proc);
        checker.problem.procs[proc].body = checker.block(&checker.written_procs[proc].body);
    }
    checker.define_rules(&uses);
    checker.limit_rule_depth();
    if checker.diagnostics.has_errors() {
        return None;
    }
    checker.warn_of_empty_rules();
    Some(checker.problem)
}

struct Checker<'a> {
    problem: Problem,
    diagnostics: &'a mut Diagnostics,
    sorts: Namespace<'a, SortId>,
    symbols: Namespace<'a, SymbolId>,
    procs: Namespace<'a, ProcId>,
    globals: Scope<'a>,
    locals: IndexVec<ProcId, Scope<'a>>,
    written_procs: IndexVec<ProcId, &'a ast::Proc>,
    written_rules: IndexVec<rules::WrittenRuleId, rules::WrittenRule<'a>>,
    /// The procedure whose names are in scope.
    current: Option<ProcId>,
    /// Each name is reported as undeclared only once.
    undeclared: rustc_hash::FxHashSet<String>,
    /// Stands for every sort that was misspelt, and fits wherever a sort is asked for.
    unknown_sort: Option<SortId>,
    stars: usize,
}

impl<'a> Checker<'a> {
    fn new(diagnostics: &'a mut Diagnostics) -> Self {
        let sorts = ["bool", "_"].map(String::from).into_iter().collect();
        Checker {
            problem: Problem { sorts, ..Problem::default() },
            diagnostics,
            sorts: Namespace::default(),
            symbols: Namespace::default(),
            procs: Namespace::default(),
            globals: Scope::default(),
            locals: IndexVec::new(),
            written_procs: IndexVec::new(),
            written_rules: IndexVec::new(),
            current: None,
            undeclared: Default::default(),
            unknown_sort: None,
            stars: 0,
        }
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
        self.diagnostics.push(error);
        None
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

    fn new_star(&mut self) -> StarId {
        self.stars += 1;
        StarId::new(self.stars - 1)
    }

    /// No user can write `#`, so the name is apart from all of theirs.
    fn new_hidden(&mut self, stem: &str, sort: SortId, span: Span) -> VarId {
        let name = format!("{stem}#{}", self.problem.vars.len());
        let (home, constant, ghost) = (Home::Hidden, false, false);
        self.problem.vars.push(Variable { name, sort, home, constant, ghost, span })
    }
}
