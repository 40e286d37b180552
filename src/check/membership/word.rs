//! A body without choices, as a flat list of tokens in which every form is bracketed.

use super::scope::Var;
use crate::syntax::Span;
use crate::syntax::ast::{Binder, Comparison, Connective, Operator};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token<'a> {
    Open(Form<'a>),
    Close,
    Var(Var<'a>),
    /// A quantified variable or a parameter of a `def`, by how many are bound outside it.
    Bound(usize),
    Bool(bool),
    Number(i64),
    /// A value of an enum, or a sort.
    Constant(&'a str),
    Star,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form<'a> {
    /// The targets, then as many values.
    Assign,
    Assume,
    Assert(Option<&'a str>),
    Cover(Option<&'a str>),
    /// A test and two blocks. `else if` is an `else` that holds one `if`.
    If,
    /// A test, an assertion for each invariant, and a block.
    While,
    /// A list of targets, then the arguments.
    Call(&'a str),
    List,
    Block,
    Apply(&'a str),
    Distinct,
    Not,
    Compare(Comparison),
    /// Two operands.
    Arithmetic(Operator),
    /// A test and two values.
    Conditional,
    Index,
    Field(&'a str),
    Bind(Binder),
    Range,
    Table,
    Chain(Connective),
}

/// A body or an alternative. Each span is that of the statement, or of the test of an arm.
pub enum Piece<'a> {
    Token(Token<'a>, Span),
    Choice(Vec<Vec<Piece<'a>>>, Span),
    Rule(usize, Span),
    Hole(usize, Span),
}

pub struct Word<'a> {
    pub tokens: Vec<Token<'a>>,
    pub spans: Vec<Span>,
    /// For each token, the position after what it starts.
    pub ends: Vec<usize>,
    /// For each position, how many statements start before it.
    statements: Vec<usize>,
}

impl Token<'_> {
    pub fn starts_statement(self) -> bool {
        use Form::*;
        matches!(self, Token::Open(Assign | Assume | Assert(_) | Cover(_) | If | While | Call(_)))
    }
}

impl<'a> Word<'a> {
    /// Fails with the place of a choice.
    pub fn of(pieces: Vec<Piece<'a>>) -> Result<Self, Span> {
        let (tokens, spans, ends) = Default::default();
        let mut word = Word { tokens, spans, ends, statements: vec![0] };
        let mut open = Vec::new();
        for (at, piece) in pieces.into_iter().enumerate() {
            let (token, span) = match piece {
                Piece::Token(token, span) => (token, span),
                Piece::Choice(_, span) | Piece::Rule(_, span) | Piece::Hole(_, span) => {
                    return Err(span);
                }
            };
            word.tokens.push(token);
            word.spans.push(span);
            word.ends.push(at + 1);
            word.statements.push(word.statements[at] + usize::from(token.starts_statement()));
            if let Token::Open(_) = token {
                open.push(at);
            } else if token == Token::Close
                && let Some(start) = open.pop()
            {
                word.ends[start] = at + 1;
            }
        }
        Ok(word)
    }

    /// How many statements the one at a position counts for, with those inside it.
    pub fn size(&self, at: usize) -> usize {
        self.statements[self.ends[at]] - self.statements[at]
    }

    /// The positions of the parts of the form that opens at a position.
    pub fn parts(&self, at: usize) -> impl Iterator<Item = usize> {
        let close = self.ends[at] - 1;
        let within = move |part: usize| (part < close).then_some(part);
        std::iter::successors(within(at + 1), move |&part| within(self.ends[part]))
    }
}
