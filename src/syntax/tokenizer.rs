//! The tokens of a file, each with the meaning that its neighbours give it.
//!
//! A word that is not reserved is a keyword only where no name could stand, so it stays free as a
//! name. The tokens of a text that is accepted never nest deeper than the limit.

use super::Diagnostic;
use super::lexer::Lexer;
use super::token::{Lexeme, OPENERS, Token};

/// How many tokens after a word bear on its meaning.
const LOOKAHEAD: usize = 2;

pub fn tokenize(text: &str, nesting_limit: usize) -> Result<Vec<Lexeme>, Diagnostic> {
    let (mut lexer, mut lexemes) = (Lexer::new(text), Vec::new());
    let mut nesting = Nesting::default();
    // The keyword whose block has not begun yet.
    let mut header = None;
    for at in 0.. {
        for lexeme in lexer.by_ref().take(at + 1 + LOOKAHEAD - lexemes.len()) {
            lexemes.push(lexeme?);
        }
        let Some(&Lexeme { token, span }) = lexemes.get(at) else { break };
        let token = match token {
            Token::Name => Neighbours { text, lexemes: &lexemes, at }.word(header)?,
            Token::Implies if header == Some(Token::Proc) && &text[span.range()] == "→" => {
                Token::Arrow
            }
            _ => token,
        };
        lexemes[at].token = token;
        match token {
            Token::Proc | Token::Main | Token::While => header = Some(token),
            Token::OpenBrace | Token::Semicolon => header = None,
            _ => {}
        }
        if nesting.after(token) > nesting_limit {
            let message = format!("nesting is deeper than the limit of {nesting_limit} levels");
            return Err(Diagnostic::error(span, message)
                .help("name inner parts with variables, rules or procedures"));
        }
    }
    Ok(lexemes)
}

/// A word, after tokens whose meaning is settled.
struct Neighbours<'a> {
    text: &'a str,
    lexemes: &'a [Lexeme],
    at: usize,
}

impl Neighbours<'_> {
    fn lexeme(&self, offset: isize) -> Option<&Lexeme> {
        self.lexemes.get(self.at.checked_add_signed(offset)?)
    }

    fn token(&self, offset: isize) -> Option<Token> {
        self.lexeme(offset).map(|lexeme| lexeme.token)
    }

    fn is_word(&self, offset: isize, word: &str) -> bool {
        self.lexeme(offset).is_some_and(|lexeme| &self.text[lexeme.span.range()] == word)
    }

    fn ends_operand(&self, offset: isize) -> bool {
        use Token::*;
        let plain = |offset| {
            let token = self.token(offset);
            matches!(
                token,
                Some(Name | Number | True | False | CloseParen | CloseBracket | CloseChoice)
            )
        };
        plain(offset) || self.token(offset) == Some(Star) && !plain(offset - 1)
    }

    fn word(&self, header: Option<Token>) -> Result<Token, Diagnostic> {
        use Token::*;
        let span = self.lexemes[self.at].span;
        let (word, before, after) = (&self.text[span.range()], self.token(-1), self.token(1));
        let starts = matches!(before, None | Some(Semicolon | OpenBrace | CloseBrace));
        let starts_loop = |offset| {
            self.is_word(offset, "for")
                && self.token(offset + 1) == Some(Name)
                && self.is_word(offset + 2, "in")
        };
        let opens_condition = matches!(
            after,
            Some(OpenParen | Not | True | False | Distinct | Number | Forall | Exists)
        );
        Ok(match word {
            "or" if before == Some(CloseBrace) && after == Some(OpenBrace) => Or,
            "partial" | "complete" if starts && after == Some(OpenBrace) => Automaton,
            "for" if starts_loop(0) && (starts || self.ends_operand(-1)) => For,
            "in" if self.token(-2) == Some(For) => In,
            "forall" | "exists" if after == Some(Name) && self.binds() => {
                if word == "forall" {
                    Forall
                } else {
                    Exists
                }
            }
            "invariant" if header == Some(While) && self.ends_operand(-1) => Invariant,
            "axiom" if starts && opens_condition => Axiom,
            "cover" if starts && after == Some(OpenParen) => Cover,
            "terminates" | "implements"
                if matches!(header, Some(Main | Proc))
                    && matches!(before, Some(Main | CloseParen)) =>
            {
                let error = Diagnostic::error(span, format!("`{word}` is not supported"));
                return Err(error.help("state the goal with `assert`, in `main`"));
            }
            _ if starts && after == Some(Name) => {
                OPENERS.iter().find(|(opener, _)| *opener == word).map_or(Name, |entry| entry.1)
            }
            _ => Name,
        })
    }

    /// Whether what follows the next name is what follows a bound variable.
    fn binds(&self) -> bool {
        use Token::*;
        matches!(self.token(2), Some(Comma | Colon | Colons | Dot))
            && !matches!(self.token(-1), Some(Dot | For))
            && !self.is_word(1, "invariant")
            || self.is_word(2, "in") && !self.is_word(1, "for")
    }
}

/// Bounds the depth of the tree from above.
#[derive(Default)]
struct Nesting {
    depth: usize,
    inner: Level,
    /// For each open bracket, the depth and the level outside it.
    outer: Vec<(usize, Level)>,
}

/// What is open between two brackets.
#[derive(Clone, Copy, Default)]
struct Level {
    brackets: usize,
    /// Variables bound in this statement, and each `?` that awaits its `:`.
    bound: usize,
    questions: usize,
    binding: bool,
}

impl Nesting {
    fn after(&mut self, token: Token) -> usize {
        use Token::*;
        let level = &mut self.inner;
        match token {
            // These last until their operand ends.
            Not | Dot => self.depth += 1,
            Name | Number | Distinct | True | False | Star | Equal | Unequal => {}
            Less | AtMost | Greater | AtLeast | Plus | Minus | Slash | Percent | Dots => {}
            _ if token.closer().is_some() => {
                self.outer.push((self.depth, *level));
                self.depth += 1;
                *level = Level { brackets: self.depth, ..Level::default() };
            }
            _ if token.is_closer() => {
                (self.depth, *level) = self.outer.pop().unwrap_or_default();
                self.depth += usize::from(token == CloseBracket);
                if token == CloseBrace {
                    *level = Level { brackets: level.brackets, ..Level::default() };
                    self.depth = level.brackets;
                }
            }
            _ => {
                match token {
                    Forall | Exists => (level.bound, level.binding) = (level.bound + 1, true),
                    For => level.bound += 1,
                    Comma if level.binding => level.bound += 1,
                    Colons => level.binding = false,
                    Question => level.questions += 1,
                    Colon if !level.binding => level.questions = level.questions.saturating_sub(1),
                    Semicolon => *level = Level { brackets: level.brackets, ..Level::default() },
                    _ => {}
                }
                let floor = level.brackets + level.bound + level.questions;
                // A `!` stays open over a quantifier that follows it.
                if matches!(token, Forall | Exists) {
                    level.bound += self.depth.saturating_sub(floor - 1);
                }
                self.depth = level.brackets + level.bound + level.questions;
            }
        }
        self.depth
    }
}
