//! The statements that a hole allows, straight from its clauses.

use super::scope::{Names, Scope, Var, Variable};
use super::word::{Form, Token, Word};
use crate::syntax::ast::Clause;
use rustc_hash::FxHashSet;

pub struct Hole<'a> {
    names: &'a Names<'a>,
    local: Option<&'a Scope<'a>>,
    /// `None` where the clause is left out.
    read: Option<FxHashSet<&'a str>>,
    write: Option<FxHashSet<&'a str>>,
    uses: Option<FxHashSet<&'a str>>,
    pub size: Option<usize>,
    straight: bool,
    loops: bool,
}

/// Fails with what the hole may not do.
type Verdict<T = ()> = Result<T, String>;

impl<'a> Hole<'a> {
    pub fn new(names: &'a Names<'a>, local: Option<&'a Scope<'a>>, clauses: &'a [Clause]) -> Self {
        let clause = |word: &str| clauses.iter().find(|clause| clause.word.text == word);
        let list = |word| {
            clause(word).map(|clause| match &clause.names[..] {
                [only] if only.text == "none" => FxHashSet::default(),
                names => names.iter().map(|name| name.text.as_str()).collect(),
            })
        };
        Hole {
            names,
            local,
            read: list("read"),
            write: list("write"),
            uses: list("use"),
            size: clause("size").and_then(|clause| clause.number).map(|n| n.value as usize),
            straight: clause("straight").is_some(),
            loops: clause("loops").is_some(),
        }
    }

    /// Judges the statement at a position, but not the statements inside it.
    pub fn allows(&self, word: &Word, at: usize) -> Verdict {
        match word.tokens[at] {
            Token::Open(Form::Assign) => match word.parts(at).collect::<Vec<_>>()[..] {
                [target, value] => self.assignment(word, target, value),
                _ => Err("assign several variables at once".into()),
            },
            Token::Open(Form::If) if self.straight => Err("hold an `if`: it is `straight`".into()),
            Token::Open(Form::While) if !self.loops => Err("hold a `while` without `loops`".into()),
            Token::Open(Form::If | Form::While) => self.test(word, at + 1),
            _ => Err("hold a statement of this kind".into()),
        }
    }

    fn assignment(&self, word: &Word, target: usize, value: usize) -> Verdict {
        let written = self.variable(word, target)?;
        if !self.writes(written) {
            return Err(format!("write `{}`", written.name.text));
        }
        match word.tokens[value] {
            Token::Bool(_) => Ok(()),
            Token::Open(Form::Not) => self.operand(word, value + 1).map(drop),
            Token::Open(Form::Apply(_)) if written.sort == "bool" => {
                Err("assign a relation: it can only test one".into())
            }
            Token::Open(Form::Apply(name)) => self.application(word, name, value),
            _ => self.operand(word, value).map(drop),
        }
    }

    fn test(&self, word: &Word, mut at: usize) -> Verdict {
        while word.tokens[at] == Token::Open(Form::Not) {
            at += 1;
        }
        match word.tokens[at] {
            Token::Open(Form::Apply(name)) => self.application(word, name, at),
            Token::Open(Form::Compare { .. }) => {
                match word.tokens[at + 1] {
                    Token::Open(Form::Apply(name)) => self.application(word, name, at + 1)?,
                    _ => drop(self.operand(word, at + 1)?),
                }
                match self.operand(word, word.ends[at + 1])?.sort {
                    "bool" => Err("compare bools: it can only test one".into()),
                    _ => Ok(()),
                }
            }
            _ => self.operand(word, at).map(drop),
        }
    }

    fn application(&self, word: &Word, name: &str, at: usize) -> Verdict {
        if self.uses.as_ref().is_some_and(|uses| !uses.contains(name)) {
            return Err(format!("use `{name}`"));
        }
        word.parts(at).try_for_each(|arg| self.operand(word, arg).map(drop))
    }

    fn operand(&self, word: &Word, at: usize) -> Verdict<&'a Variable<'a>> {
        let var = self.variable(word, at)?;
        let listed = |names: &FxHashSet<&str>| names.contains(var.name.text.as_str());
        if self.read.as_ref().map_or(!var.ghost, listed) || self.writes(var) {
            Ok(var)
        } else {
            Err(format!("read `{}`", var.name.text))
        }
    }

    fn writes(&self, var: &Variable) -> bool {
        let listed = |names: &FxHashSet<&str>| names.contains(var.name.text.as_str());
        self.write.as_ref().map_or(!var.ghost && !var.constant, listed)
    }

    /// The variable at a position, which must be in the hole's scope.
    fn variable(&self, word: &Word, at: usize) -> Verdict<&'a Variable<'a>> {
        let Token::Var(var) = word.tokens[at] else {
            return Err("hold this expression: each of its steps takes only variables".into());
        };
        let found = match var {
            Var::Local(position) => self.local.and_then(|scope| scope.vars.get_index(position)),
            Var::Global(name) if Var::named(name, self.local) != var => None,
            Var::Global(name) => self.names.globals.vars.get_key_value(name),
        };
        found.map(|(_, var)| var).ok_or_else(|| "name a variable that is not in its scope".into())
    }
}
