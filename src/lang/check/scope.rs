//! What each name means. Sorts, variables, functions, rules and procedures each have their own
//! names, and a procedure's variables and rules hide global ones.

use super::rules::WrittenRuleId;
use super::*;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

/// Names in the order of their declarations.
pub struct Namespace<'a, Id>(IndexMap<&'a str, (Id, Span), FxBuildHasher>);

#[derive(Default)]
pub struct Scope<'a> {
    pub vars: Namespace<'a, Meaning>,
    pub rules: Namespace<'a, WrittenRuleId>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Meaning {
    Variable(DeclaredId),
    Param(usize),
    /// A value of an enum, with its code.
    Constant(TypeId, u64),
}

#[derive(Clone, Copy)]
pub enum Callable {
    Function(FunctionId),
    Def(usize),
}

impl<Id> Default for Namespace<'_, Id> {
    fn default() -> Self {
        Namespace(IndexMap::default())
    }
}

impl<'a, Id: Copy> Namespace<'a, Id> {
    pub fn declare(&mut self, name: &'a ast::Name, id: Id, diagnostics: &mut Diagnostics) {
        let &mut (_, first) = self.0.entry(&name.text).or_insert((id, name.span));
        if first != name.span {
            let error = Diagnostic::error(name.span, format!("`{}` is declared twice", name.text));
            let error = error.related(first, "first declared here");
            diagnostics.push(error.help("rename or remove one of the two"));
        }
    }

    pub fn get(&self, name: &str) -> Option<Id> {
        self.0.get(name).map(|&(id, _)| id)
    }

    pub fn span(&self, name: &str) -> Option<Span> {
        self.0.get(name).map(|&(_, span)| span)
    }

    fn ids(&self) -> impl Iterator<Item = Id> {
        self.0.values().map(|&(id, _)| id)
    }

    fn names(&self) -> impl Iterator<Item = &'a str> {
        self.0.keys().copied()
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Variable,
    Symbol,
    Rule,
    Procedure,
    Sort,
}

impl Kind {
    const ALL: [Kind; 5] = [Kind::Variable, Kind::Symbol, Kind::Rule, Kind::Procedure, Kind::Sort];

    fn noun(self) -> &'static str {
        match self {
            Kind::Variable => "variable",
            Kind::Symbol => "function or relation",
            Kind::Rule => "rule",
            Kind::Procedure => "procedure",
            Kind::Sort => "sort",
        }
    }

    fn how_to_declare(self, name: &str) -> String {
        match self {
            Kind::Variable => format!("declare it with `var {name};` or `const {name};`"),
            Kind::Symbol => "declare it with `fun` or `rel`".into(),
            Kind::Rule if matches!(name, "break" | "continue" | "return" | "exit") => {
                format!("there is no `{name}`; set a bool, and test it in the loop or in an `if`")
            }
            Kind::Rule => format!("declare it with `rule {name} = {{ ... }};`"),
            Kind::Procedure => format!("declare it with `proc {name}(...) {{ ... }}`"),
            Kind::Sort => format!("declare it with `sort {name};`"),
        }
    }

    fn how_to_use(self, name: &str) -> String {
        match self {
            Kind::Variable => format!("read it as `{name}`, or assign it with `{name} := ...;`"),
            Kind::Symbol => format!("apply it to its arguments: `{name}(...)`"),
            Kind::Rule => format!("a rule is used as a statement: `{name};`"),
            Kind::Procedure => {
                format!("call it in a statement of its own: `x := call {name}(...);`")
            }
            Kind::Sort => format!("a sort stands in declarations: `var x: {name};`"),
        }
    }
}

impl<'a> Checker<'a> {
    /// Innermost first.
    fn scopes(&self) -> impl Iterator<Item = &Scope<'a>> {
        self.current.map(|proc| &self.locals[proc]).into_iter().chain([&self.globals])
    }

    fn variables_of(scope: &Scope) -> impl Iterator<Item = DeclaredId> {
        scope.vars.ids().filter_map(|meaning| match meaning {
            Meaning::Variable(id) => Some(id),
            Meaning::Param(_) | Meaning::Constant(..) => None,
        })
    }

    /// Those of the procedure, or else the global ones.
    pub(super) fn own_variables(&self) -> Vec<DeclaredId> {
        self.scopes().take(1).flat_map(Self::variables_of).collect()
    }

    /// The variables and constants in scope, in the order of their indices.
    pub(super) fn visible_vars(&self) -> Vec<DeclaredId> {
        let visible = |&id: &DeclaredId| {
            let name = &self.origins.declared[id].name.text;
            self.find_bound(name).is_none() && self.find_name(name) == Some(Meaning::Variable(id))
        };
        sorted_set(self.scopes().flat_map(Self::variables_of).filter(visible).collect())
    }

    /// A bound name hides a declared one.
    pub(super) fn find_bound(&self, name: &str) -> Option<&Operand> {
        self.bound.iter().rfind(|(bound, _)| bound == name).map(|(_, operand)| operand)
    }

    pub(super) fn find_name(&self, name: &str) -> Option<Meaning> {
        self.scopes().find_map(|scope| scope.vars.get(name))
    }

    pub(super) fn declaration_of(&self, name: &str) -> Option<Span> {
        self.scopes()
            .find_map(|scope| scope.vars.span(name))
            .filter(|_| self.find_bound(name).is_none())
    }

    pub(super) fn find_rule(&self, name: &str) -> Option<WrittenRuleId> {
        self.scopes().find_map(|scope| scope.rules.get(name))
    }

    pub(super) fn meaning(&mut self, name: &ast::Name) -> Option<Meaning> {
        self.find_name(&name.text).or_else(|| self.undeclared(Kind::Variable, name))
    }

    /// Parameters and the values of enums mean the same everywhere.
    pub(super) fn check_hiding(&mut self, name: &ast::Name) {
        if let Some(Meaning::Param(_) | Meaning::Constant(..)) = self.globals.vars.get(&name.text)
            && let Some(first) = self.globals.vars.span(&name.text)
        {
            let error = Diagnostic::error(name.span, format!("`{}` is declared twice", name.text));
            self.fail::<()>(
                error.related(first, "first declared here").help("rename one of the two"),
            );
        }
    }

    pub(super) fn variable(&mut self, name: &ast::Name) -> Option<DeclaredId> {
        let what = match self.find_bound(&name.text) {
            Some(_) => "the index of a `for`",
            None => match self.meaning(name)? {
                Meaning::Variable(id) => return Some(id),
                Meaning::Param(_) => "a parameter",
                Meaning::Constant(..) => "a value of an enum",
            },
        };
        let cause = format!("`{}` is {what}, not a variable", name.text);
        self.refuse(
            name.span,
            cause,
            "it has one value, which anything may use; name a variable here",
        )
    }

    pub(super) fn callable(&mut self, name: &ast::Name) -> Option<Callable> {
        self.symbols.get(&name.text).or_else(|| self.undeclared(Kind::Symbol, name))
    }

    pub(super) fn function(&mut self, name: &ast::Name) -> Option<FunctionId> {
        if let Callable::Function(id) = self.callable(name)? {
            return Some(id);
        }
        let cause = format!("`{}` is a `def`, not a function or relation", name.text);
        self.refuse(name.span, cause, "name the functions that it is made of")
    }

    /// A variable that is about to be written.
    pub(super) fn target(&mut self, name: &ast::Name) -> Option<DeclaredId> {
        let id = self.variable(name)?;
        let Declared { constant, name: ast::Name { span, .. }, .. } = self.origins.declared[id];
        if !constant {
            return Some(id);
        }
        let message = format!("`{}` is a constant and cannot be assigned", name.text);
        let error = Diagnostic::error(name.span, message).related(span, "declared `const` here");
        self.fail(error.help("declare it with `var` if it should change"))
    }

    fn names_of(&self, kind: Kind) -> Vec<&'a str> {
        match kind {
            Kind::Variable => self.scopes().flat_map(|scope| scope.vars.names()).collect(),
            Kind::Rule => self.scopes().flat_map(|scope| scope.rules.names()).collect(),
            Kind::Symbol => self.symbols.names().collect(),
            Kind::Procedure => self.procs.names().collect(),
            Kind::Sort => self.sorts.names().collect(),
        }
    }

    fn is_table(&self, name: &str) -> bool {
        let Some(Meaning::Variable(id)) = self.find_name(name) else { return false };
        matches!(self.types()[self.origins.declared[id].ty], Type::Array { .. } | Type::Map { .. })
    }

    /// Reports that a name is not of the kind that its place asks for.
    pub(super) fn undeclared<T>(&mut self, kind: Kind, name: &ast::Name) -> Option<T> {
        if !self.undeclared.insert(name.text.clone()) {
            return None;
        }
        if self.diagnostics.is_full() {
            // Spares the search for a repair that nobody would see.
            self.diagnostics.omitted += 1;
            return None;
        }
        let (text, noun) = (name.text.as_str(), kind.noun());
        let other = Kind::ALL.into_iter().find(|&other| self.names_of(other).contains(&text));
        let owner = self.locals.position(|scope| scope.vars.get(text).is_some());
        let (message, help) = match (other, owner) {
            (Some(Kind::Variable), _) if kind == Kind::Symbol && self.is_table(text) => (
                format!("`{text}` is an array or a map, not a {noun}"),
                format!("its elements are written `{text}[...]`"),
            ),
            (Some(other), _) => {
                (format!("`{text}` is a {}, not a {noun}", other.noun()), other.how_to_use(text))
            }
            (None, Some(owner)) if kind == Kind::Variable => (
                format!("`{text}` is local to procedure `{}`", self.problem.procs[owner].name),
                "only that procedure, and the rules declared inside it, can name it".into(),
            ),
            _ => {
                let built_in: &[&str] = match kind {
                    Kind::Variable => &["true", "false"],
                    Kind::Symbol => &["distinct"],
                    Kind::Rule => &["skip"],
                    Kind::Procedure => &[],
                    Kind::Sort => &["bool"],
                };
                let known = self.names_of(kind).into_iter().chain(built_in.iter().copied());
                let help = match nearest(text, known) {
                    Some(near) => format!("did you mean `{near}`?"),
                    None => kind.how_to_declare(text),
                };
                (format!("unknown {noun} `{text}`"), help)
            }
        };
        self.fail(Diagnostic::error(name.span, message).help(help))
    }
}
