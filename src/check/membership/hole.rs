//! The statements that a hole allows, straight from its clauses.

use super::scope::{Definition, Names, Scope, Var, Variable};
use super::word::{Form, Token, Word};
use crate::syntax::ast::{Clause, Comparison, Expr, ExprKind};
use rustc_hash::FxHashSet;

pub struct Hole<'a> {
    names: &'a Names<'a>,
    local: Option<&'a Scope<'a>>,
    /// The indices of the `for`s round it, which hide variables.
    indices: Vec<&'a str>,
    /// `None` where the clause is left out.
    read: Option<FxHashSet<&'a str>>,
    write: Option<FxHashSet<&'a str>>,
    uses: Option<FxHashSet<&'a str>>,
    pub size: Option<usize>,
    straight: bool,
    loops: bool,
}

/// A part of a variable.
struct Part<'a> {
    var: &'a Variable<'a>,
    sort: Definition<'a>,
    /// Whether all its indices are constants.
    is_fixed: bool,
}

const TOO_RICH: &str = "hold this expression: each of its steps takes only variables";

/// Fails with what the hole may not do.
type Verdict<T = ()> = Result<T, String>;

impl<'a> Hole<'a> {
    pub fn new(
        names: &'a Names<'a>,
        local: Option<&'a Scope<'a>>,
        indices: Vec<&'a str>,
        clauses: &'a [Clause],
    ) -> Self {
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
            indices,
            read: list("read"),
            write: list("write"),
            uses: list("use"),
            size: clause("size").and_then(|clause| match clause.number {
                Some(number) => Some(number.value as usize),
                None => names.param(&clause.names.first()?.text)?.try_into().ok(),
            }),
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
            Token::Open(Form::While) if word.parts(at).count() > 2 => {
                Err("hold an `invariant`".into())
            }
            Token::Open(Form::If | Form::While) => self.test(word, at + 1),
            _ => Err("hold a statement of this kind".into()),
        }
    }

    fn assignment(&self, word: &Word, target: usize, value: usize) -> Verdict {
        let written = self.simple_part(word, target)?;
        if !self.writes(written.var) {
            return Err(format!("write `{}`", written.var.name.text));
        }
        match word.tokens[value] {
            _ if !written.is_fixed => self.operand(word, value).map(drop),
            Token::Open(Form::Not) => match self.readable(word, value + 1)?.is_fixed {
                true => Ok(()),
                false => Err(TOO_RICH.into()),
            },
            Token::Open(Form::Apply(_)) if matches!(written.sort, Definition::Bool) => {
                Err("assign a relation: it can only test one".into())
            }
            token if is_constant(token) => Ok(()),
            _ => self.source(word, value),
        }
    }

    fn test(&self, word: &Word, mut at: usize) -> Verdict {
        while word.tokens[at] == Token::Open(Form::Not) {
            at += 1;
        }
        let Token::Open(Form::Compare(Comparison::Equal | Comparison::Unequal)) = word.tokens[at]
        else {
            return self.source(word, at);
        };
        self.source(word, at + 1)?;
        match self.operand(word, word.ends[at + 1])? {
            true => Err("compare bools: it can only test one".into()),
            false => Ok(()),
        }
    }

    /// An element, an entry or an application.
    fn source(&self, word: &Word, at: usize) -> Verdict {
        let Token::Open(Form::Apply(name)) = word.tokens[at] else {
            return self.readable(word, at).map(drop);
        };
        if !self.names.symbols.contains_key(name)
            || self.uses.as_ref().is_some_and(|uses| !uses.contains(name))
        {
            return Err(format!("use `{name}`"));
        }
        word.parts(at).try_for_each(|arg| self.operand(word, arg).map(drop))
    }

    /// A constant, or an element whose indices are constants. Tells whether it is a bool.
    fn operand(&self, word: &Word, at: usize) -> Verdict<bool> {
        if is_constant(word.tokens[at]) {
            return Ok(matches!(word.tokens[at], Token::Bool(_)));
        }
        let part = self.readable(word, at)?;
        if part.is_fixed { Ok(matches!(part.sort, Definition::Bool)) } else { Err(TOO_RICH.into()) }
    }

    fn readable(&self, word: &Word, at: usize) -> Verdict<Part<'a>> {
        let part = self.simple_part(word, at)?;
        let listed = |names: &FxHashSet<&str>| names.contains(part.var.name.text.as_str());
        if self.read.as_ref().map_or(!part.var.ghost, listed) || self.writes(part.var) {
            Ok(part)
        } else {
            Err(format!("read `{}`", part.var.name.text))
        }
    }

    fn simple_part(&self, word: &Word, at: usize) -> Verdict<Part<'a>> {
        let part = self.part(word, at)?;
        match part.sort {
            Definition::Record(_) | Definition::Written(Expr { kind: ExprKind::Table(_), .. }) => {
                Err("take a whole array, map or record: it uses their elements".into())
            }
            _ => Ok(part),
        }
    }

    fn part(&self, word: &Word, at: usize) -> Verdict<Part<'a>> {
        let Token::Open(step @ (Form::Field(_) | Form::Index)) = word.tokens[at] else {
            let var = self.variable(word, at)?;
            return Ok(Part { var, sort: self.names.definition(var.sort), is_fixed: true });
        };
        let mut part = self.part(word, at + 1)?;
        let sort = match (step, part.sort) {
            (Form::Field(name), Definition::Record(fields)) => {
                fields.iter().find(|field| field.name.text == name).and_then(|f| f.sort.as_ref())
            }
            (Form::Index, Definition::Written(table)) => {
                self.operand(word, word.ends[at + 1])?;
                part.is_fixed &= is_constant(word.tokens[word.ends[at + 1]]);
                table.operands().last()
            }
            _ => return Err(TOO_RICH.into()),
        };
        Ok(Part { sort: self.names.definition(sort), ..part })
    }

    fn writes(&self, var: &Variable) -> bool {
        let listed = |names: &FxHashSet<&str>| names.contains(var.name.text.as_str());
        self.write.as_ref().map_or(!var.ghost && !var.constant, listed)
    }

    /// The variable at a position, which must be in the hole's scope.
    fn variable(&self, word: &Word, at: usize) -> Verdict<&'a Variable<'a>> {
        let Token::Var(var) = word.tokens[at] else {
            return Err(TOO_RICH.into());
        };
        let found = match var {
            Var::Local(position) => self.local.and_then(|scope| scope.vars.get_index(position)),
            Var::Global(name) if Var::named(name, self.local) != var => None,
            Var::Global(name) => self.names.globals.vars.get_key_value(name),
        };
        let found = found.filter(|(name, _)| !self.indices.contains(name));
        found.map(|(_, var)| var).ok_or_else(|| "name a variable that is not in its scope".into())
    }
}

fn is_constant(token: Token) -> bool {
    matches!(token, Token::Bool(_) | Token::Number(_) | Token::Constant(_))
}
