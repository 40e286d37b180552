//! What the names of a file stand for.

use crate::syntax::Span;
use crate::syntax::ast::*;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

/// A procedure's own variables go by their position, since a solution may rename them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Var<'a> {
    Global(&'a str),
    Local(usize),
}

#[derive(Clone, Copy)]
pub struct Variable<'a> {
    pub name: &'a Name,
    pub sort: &'a str,
    pub ghost: bool,
    pub constant: bool,
}

pub struct Symbol<'a> {
    pub signature: &'a Signature,
    pub relation: bool,
}

/// The variables and rules of the file itself, or of one procedure.
#[derive(Default)]
pub struct Scope<'a> {
    pub vars: IndexMap<&'a str, Variable<'a>>,
    pub rules: FxHashMap<&'a str, &'a Rule>,
}

/// `main`, or a procedure.
pub struct Body<'a> {
    /// Of its name.
    pub span: Span,
    pub stmts: &'a [Stmt],
    /// How many of its variables are parameters, and how many of the next are outputs.
    pub header: [usize; 2],
    pub scope: Scope<'a>,
}

#[derive(Default)]
pub struct Names<'a> {
    pub sorts: IndexMap<&'a str, Span>,
    pub symbols: IndexMap<&'a str, Symbol<'a>>,
    pub globals: Scope<'a>,
    pub bodies: IndexMap<&'a str, Body<'a>>,
}

pub fn sort_name(sort: &Option<Name>) -> &str {
    sort.as_ref().map_or("_", |sort| &sort.text)
}

impl<'a> Names<'a> {
    pub fn of(file: &'a File) -> Self {
        let (mut names, mut globals) = (Names::default(), Scope::default());
        for item in &file.items {
            match item {
                Item::Decl(decl) => names.declare(decl, &mut globals),
                Item::Proc(proc) => names.declare_proc(proc),
                Item::Main(span, stmts) => {
                    let main = Body { span: *span, stmts, header: [0, 0], scope: Scope::default() };
                    names.bodies.insert("main", main);
                }
                Item::Automaton(_) => {}
            }
        }
        Names { globals, ..names }
    }

    fn declare_proc(&mut self, proc: &'a Proc) {
        let mut scope = Scope::default();
        for Param { name, sort } in proc.params.iter().chain(&proc.outputs) {
            let variable = Variable { name, sort: sort_name(sort), ghost: false, constant: false };
            scope.vars.insert(&name.text, variable);
        }
        proc.decls.iter().for_each(|decl| self.declare(decl, &mut scope));
        let header = [proc.params.len(), proc.outputs.len()];
        let body = Body { span: proc.name.span, stmts: &proc.body, header, scope };
        self.bodies.insert(&proc.name.text, body);
    }

    fn declare(&mut self, decl: &'a Decl, scope: &mut Scope<'a>) {
        match &decl.kind {
            DeclKind::Sorts(names) => {
                self.sorts.extend(names.iter().map(|name| (name.text.as_str(), name.span)));
            }
            &DeclKind::Vars { ghost, constant, ref names, ref sort } => {
                for name in names {
                    let variable = Variable { name, sort: sort_name(sort), ghost, constant };
                    scope.vars.insert(&name.text, variable);
                }
            }
            DeclKind::Functions(all) | DeclKind::Relations(all) => {
                let relation = matches!(decl.kind, DeclKind::Relations(_));
                for signature in all {
                    self.symbols.insert(&signature.name.text, Symbol { signature, relation });
                }
            }
            DeclKind::Rule(rule) => drop(scope.rules.insert(&rule.name.text, rule)),
        }
    }
}

impl<'a> Var<'a> {
    pub fn named(name: &'a str, local: Option<&Scope>) -> Self {
        let position = local.and_then(|scope| scope.vars.get_index_of(name));
        position.map_or(Var::Global(name), Var::Local)
    }
}
