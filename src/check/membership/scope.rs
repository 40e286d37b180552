//! What the names of a file stand for.

use crate::syntax::Span;
use crate::syntax::ast::*;
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;

/// A procedure's own variables go by their position, since a solution may rename them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Var<'a> {
    Global(&'a str),
    Local(usize),
}

#[derive(Clone, Copy)]
pub struct Variable<'a> {
    pub name: &'a Name,
    pub sort: Option<&'a Sort>,
    pub value: Option<&'a Expr>,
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
    pub sorts: IndexMap<&'a str, (Span, Definition<'a>)>,
    pub params: IndexMap<&'a str, (Span, &'a Expr)>,
    /// Of all enums.
    pub constants: FxHashSet<&'a str>,
    pub defs: Vec<&'a Def>,
    pub axioms: Vec<&'a Expr>,
    /// The parameters that have been worked out.
    numbers: RefCell<FxHashMap<String, i64>>,
    pub symbols: IndexMap<&'a str, Symbol<'a>>,
    pub globals: Scope<'a>,
    pub bodies: IndexMap<&'a str, Body<'a>>,
}

/// What a sort is made of.
#[derive(Clone, Copy)]
pub enum Definition<'a> {
    Bool,
    Uninterpreted,
    Enum(&'a [Name]),
    Record(&'a [Param]),
    /// A range, an array or a map. In the table of sorts, also the name of another.
    Written(&'a Sort),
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

    /// Follows names until it comes to what the sort is made of.
    pub fn definition(&self, mut sort: Option<&'a Sort>) -> Definition<'a> {
        while let Some(written) = sort {
            let ExprKind::SortName(name) = &written.kind else {
                return Definition::Written(written);
            };
            sort = match self.sorts.get(name.text.as_str()) {
                Some((_, Definition::Written(other))) => Some(other),
                Some((_, definition)) => return *definition,
                None if name.text == "bool" => return Definition::Bool,
                None => None,
            };
        }
        Definition::Uninterpreted
    }

    pub fn param(&self, name: &str) -> Option<i64> {
        let (_, value) = self.params.get(name)?;
        let known = self.numbers.borrow().get(name).copied();
        let number = known.or_else(|| number(value, &|name| self.param(name)))?;
        self.numbers.borrow_mut().insert(name.into(), number);
        Some(number)
    }

    fn declare_proc(&mut self, proc: &'a Proc) {
        let mut scope = Scope::default();
        for Param { name, sort } in proc.params.iter().chain(&proc.outputs) {
            let variable =
                Variable { name, sort: sort.as_ref(), value: None, ghost: false, constant: false };
            scope.vars.insert(&name.text, variable);
        }
        proc.decls.iter().for_each(|decl| self.declare(decl, &mut scope));
        let header = [proc.params.len(), proc.outputs.len()];
        let body = Body { span: proc.name.span, stmts: &proc.body, header, scope };
        self.bodies.insert(&proc.name.text, body);
    }

    fn declare(&mut self, decl: &'a Decl, scope: &mut Scope<'a>) {
        match &decl.kind {
            DeclKind::Sorts(sorts) => {
                for (name, sort) in sorts {
                    let definition =
                        sort.as_ref().map_or(Definition::Uninterpreted, Definition::Written);
                    self.sorts.insert(&name.text, (name.span, definition));
                }
            }
            DeclKind::Enum(name, values) => {
                self.constants.extend(values.iter().map(|value| value.text.as_str()));
                self.sorts.insert(&name.text, (name.span, Definition::Enum(values)));
            }
            DeclKind::Record(name, fields) => {
                self.sorts.insert(&name.text, (name.span, Definition::Record(fields)));
            }
            DeclKind::Param(name, value) => {
                self.params.insert(&name.text, (name.span, value));
            }
            DeclKind::Def(def) => self.defs.push(def),
            DeclKind::Axiom(law) => self.axioms.push(law),
            &DeclKind::Vars { ghost, constant, ref names, ref sort, ref value } => {
                for name in names {
                    let (sort, value) = (sort.as_ref(), value.as_ref());
                    let variable = Variable { name, sort, value, ghost, constant };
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

/// The value of a static number.
pub fn number(expr: &Expr, named: &dyn Fn(&str) -> Option<i64>) -> Option<i64> {
    match &expr.without_parens().kind {
        ExprKind::Number(number) => Some(number.value.into()),
        ExprKind::Name(name) => named(&name.text),
        ExprKind::Arithmetic(operators, operands) => {
            let mut rest = operators.iter().zip(&operands[1..]);
            rest.try_fold(number(&operands[0], named)?, |left, (operator, right)| {
                let right = number(right, named)?;
                match operator {
                    Operator::Add => left.checked_add(right),
                    Operator::Subtract => left.checked_sub(right),
                    Operator::Multiply => left.checked_mul(right),
                    Operator::Divide => left.checked_div_euclid(right),
                    Operator::Remainder => left.checked_rem_euclid(right),
                }
            })
        }
        _ => None,
    }
}
