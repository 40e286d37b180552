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
    pub vars: Namespace<'a, VarId>,
    pub rules: Namespace<'a, WrittenRuleId>,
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

    /// The variables and constants in scope, in the order of their indices.
    pub(super) fn visible_vars(&self) -> Vec<VarId> {
        let declared = self.scopes().flat_map(|scope| scope.vars.ids());
        let visible = |&var: &VarId| self.find_var(&self.problem.vars[var].name) == Some(var);
        let mut vars: Vec<VarId> = declared.filter(visible).collect();
        vars.sort_unstable();
        vars
    }

    pub(super) fn find_var(&self, name: &str) -> Option<VarId> {
        self.scopes().find_map(|scope| scope.vars.get(name))
    }

    pub(super) fn find_rule(&self, name: &str) -> Option<WrittenRuleId> {
        self.scopes().find_map(|scope| scope.rules.get(name))
    }

    pub(super) fn var(&mut self, name: &ast::Name) -> Option<VarId> {
        self.find_var(&name.text).or_else(|| self.undeclared(Kind::Variable, name))
    }

    pub(super) fn symbol(&mut self, name: &ast::Name) -> Option<SymbolId> {
        self.symbols.get(&name.text).or_else(|| self.undeclared(Kind::Symbol, name))
    }

    /// A variable that is about to be written.
    pub(super) fn target(&mut self, name: &ast::Name) -> Option<VarId> {
        let var = self.var(name)?;
        let Variable { constant, span, .. } = self.problem.vars[var];
        if !constant {
            return Some(var);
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
