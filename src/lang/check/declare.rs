//! Enters every declaration before any body is checked, since they may stand in any order.

use super::rules::WrittenRule;
use super::scope::Kind;
use super::*;
use crate::syntax::ast::{DeclKind, Domain, Item};
use crate::syntax::limits;

impl<'a> Checker<'a> {
    pub(super) fn declare_file(&mut self, file: &'a ast::File) {
        let decls = file.items.iter().flat_map(|item| match item {
            Item::Decl(decl) => std::slice::from_ref(decl),
            Item::Proc(proc) => &proc.decls,
            Item::Main(..) | Item::Automaton(_) => &[],
        });
        for decl in decls {
            if let DeclKind::Sorts(names) = &decl.kind {
                names.iter().for_each(|name| self.declare_sort(name));
            }
        }
        for item in &file.items {
            match item {
                Item::Decl(decl) => drop(self.declare(decl)),
                Item::Proc(proc) => self.declare_proc(proc),
                Item::Main(..) | Item::Automaton(_) => {}
            }
        }
    }

    fn declare_sort(&mut self, name: &'a ast::Name) {
        if self.built_in_sort(name).is_some() {
            let error = Diagnostic::error(name.span, format!("`{}` is a built-in sort", name.text));
            self.diagnostics.push(error.help("remove it from this declaration"));
        } else {
            let sort = self.problem.sorts.push(name.text.clone());
            self.sorts.declare(name, sort, self.diagnostics);
        }
    }

    fn built_in_sort(&self, name: &ast::Name) -> Option<SortId> {
        [SortId::BOOL, SortId::DEFAULT].into_iter().find(|&id| self.problem.sorts[id] == name.text)
    }

    fn sort(&mut self, name: Option<&ast::Name>) -> SortId {
        let Some(name) = name else { return SortId::DEFAULT };
        let sort = self.built_in_sort(name).or(self.sorts.get(&name.text));
        sort.or_else(|| self.undeclared(Kind::Sort, name)).unwrap_or_else(|| self.faulty_sort(name))
    }

    /// Stands in for a sort that has its error already, and causes no more.
    fn faulty_sort(&mut self, name: &ast::Name) -> SortId {
        *self.unknown_sort.get_or_insert_with(|| self.problem.sorts.push(name.text.clone()))
    }

    /// Returns the variables declared. Sorts and functions are global wherever they stand.
    fn declare(&mut self, decl: &'a ast::Decl) -> Vec<VarId> {
        match &decl.kind {
            DeclKind::Sorts(_) => {}
            DeclKind::Vars { ghost, constant, names, sort } => {
                let sort = self.sort(sort.as_ref());
                return names
                    .iter()
                    .map(|n| self.declare_var(n, sort, *constant, *ghost))
                    .collect();
            }
            DeclKind::Functions(all) => all.iter().for_each(|one| self.declare_symbol(one, false)),
            DeclKind::Relations(all) => all.iter().for_each(|one| self.declare_symbol(one, true)),
            DeclKind::Rule(rule) => {
                let id =
                    self.written_rules.push(WrittenRule { rule, home: self.current, id: None });
                let scope = self.current.map_or(&mut self.globals, |proc| &mut self.locals[proc]);
                scope.rules.declare(&rule.name, id, self.diagnostics);
            }
        }
        Vec::new()
    }

    fn declare_var(
        &mut self,
        at: &'a ast::Name,
        sort: SortId,
        constant: bool,
        ghost: bool,
    ) -> VarId {
        let home = self.current.map_or(Home::Global, Home::Local);
        let (name, span) = (at.text.clone(), at.span);
        let var = self.problem.vars.push(Variable { name, sort, home, constant, ghost, span });
        let scope = self.current.map_or(&mut self.globals, |proc| &mut self.locals[proc]);
        scope.vars.declare(at, var, self.diagnostics);
        var
    }

    fn declare_symbol(&mut self, signature: &'a ast::Signature, relation: bool) {
        let name = &signature.name;
        let arity = match &signature.domain {
            Domain::Arity(number) => number.value as usize,
            Domain::Sorts(sorts) => sorts.len(),
        };
        if arity > limits::ARITY {
            let limit = limits::ARITY;
            let message = format!("the arity of `{}` is above the limit of {limit}", name.text);
            self.undeclared.insert(name.text.clone());
            return self.diagnostics.push(Diagnostic::error(name.span, message));
        }
        let args = match &signature.domain {
            Domain::Arity(_) => vec![SortId::DEFAULT; arity],
            Domain::Sorts(sorts) => sorts.iter().map(|sort| self.argument_sort(sort)).collect(),
        };
        let written = self.sort(signature.result.as_ref());
        if let Some(at) = &signature.result {
            if relation {
                let error = Diagnostic::error(at.span, "a relation has no result sort");
                self.diagnostics.push(error.help("remove the sort, or declare it with `fun`"));
            } else if written == SortId::BOOL {
                let error = Diagnostic::error(at.span, "a function cannot return `bool`");
                let help = format!("declare a relation instead: `rel {}(...);`", name.text);
                self.diagnostics.push(error.help(help));
            }
        }
        let result = if relation { SortId::BOOL } else { written };
        let symbol = self.problem.symbols.push(Symbol { name: name.text.clone(), args, result });
        self.symbols.declare(name, symbol, self.diagnostics);
    }

    fn argument_sort(&mut self, name: &ast::Name) -> SortId {
        let sort = self.sort(Some(name));
        if sort == SortId::BOOL {
            let error = Diagnostic::error(name.span, "a function or relation cannot take a `bool`");
            self.diagnostics.push(error.help("declare one for each value, and choose with `if`"));
            return self.faulty_sort(name);
        }
        sort
    }

    fn declare_proc(&mut self, proc: &'a ast::Proc) {
        let id = self.written_procs.push(proc);
        self.procs.declare(&proc.name, id, self.diagnostics);
        self.locals.push(Scope::default());
        self.current = Some(id);
        let [params, outputs] = [&proc.params, &proc.outputs].map(|list| {
            let declare = |param: &'a ast::Param| {
                let sort = self.sort(param.sort.as_ref());
                self.declare_var(&param.name, sort, false, false)
            };
            list.iter().map(declare).collect()
        });
        let locals = proc.decls.iter().flat_map(|decl| self.declare(decl)).collect();
        let (name, span, body) = (proc.name.text.clone(), proc.name.span, Block::new());
        self.problem.procs.push(Procedure { name, span, params, outputs, locals, body });
        self.current = None;
    }
}
