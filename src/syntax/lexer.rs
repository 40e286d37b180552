//! Text to tokens. The tokens of a text that is accepted never nest deeper than the limit.

use super::token::{Lexeme, SIGNS, Token};
use super::{Diagnostic, Span};

/// The tokens of a text, each read without regard to its neighbours.
pub struct Lexer<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        Lexer { text, at: 0 }
    }
}

impl Iterator for Lexer<'_> {
    type Item = Result<Lexeme, Diagnostic>;

    fn next(&mut self) -> Option<Self::Item> {
        let from = std::mem::replace(&mut self.at, self.text.len());
        let start = match skip_blanks(self.text, from, drop) {
            Ok(start) if start == self.text.len() => return None,
            Ok(start) => start,
            Err(error) => return Some(Err(error)),
        };
        let (token, length) = next_token(&self.text[start..]);
        self.at = start + length;
        Some(Ok(Lexeme { token, span: Span::from(start..self.at) }))
    }
}

/// The tokens of a file. `or` and `→` each have two meanings, which their neighbours settle.
pub fn tokenize(text: &str, nesting_limit: usize) -> Result<Vec<Lexeme>, Diagnostic> {
    let mut lexemes: Vec<Lexeme> = Vec::new();
    let mut nesting = Nesting::default();
    let mut in_proc_header = false;
    for lexeme in Lexer::new(text) {
        let Lexeme { mut token, span } = lexeme?;
        match token {
            Token::Proc => in_proc_header = true,
            Token::Implies if in_proc_header && &text[span.range()] == "→" => {
                token = Token::Arrow
            }
            Token::OpenBrace => {
                in_proc_header = false;
                if let [.., before, word] = &mut lexemes[..]
                    && before.token == Token::CloseBrace
                    && &text[word.span.range()] == "or"
                {
                    word.token = Token::Or;
                }
                if let Some(word) = lexemes.last_mut()
                    && matches!(&text[word.span.range()], "partial" | "complete")
                {
                    word.token = Token::Automaton;
                }
            }
            _ => {}
        }
        if nesting.after(token) > nesting_limit {
            let message = format!("nesting is deeper than the limit of {nesting_limit} levels");
            return Err(Diagnostic::error(span, message)
                .help("name inner parts with variables, rules or procedures"));
        }
        lexemes.push(Lexeme { token, span });
    }
    Ok(lexemes)
}

/// Whether a word can be declared.
pub fn is_name(word: &str) -> bool {
    !word.is_empty() && next_token(word) == (Token::Name, word.len())
}

/// Counts open brackets, and the `!`s whose operand has not ended.
#[derive(Default)]
struct Nesting {
    depth: usize,
    /// For each open bracket, the depth outside it.
    outside: Vec<usize>,
}

impl Nesting {
    fn after(&mut self, token: Token) -> usize {
        match token {
            Token::Not => self.depth += 1,
            Token::Name | Token::Distinct | Token::Equal | Token::Unequal => {}
            Token::True | Token::False | Token::Star => {}
            _ if token.closer().is_some() => {
                self.outside.push(self.depth);
                self.depth += 1;
            }
            _ if token.is_closer() => self.depth = self.outside.pop().unwrap_or(0),
            _ => self.depth = self.outside.last().map_or(0, |outside| outside + 1),
        }
        self.depth
    }
}

/// The `//` comments of a text, each without its line break.
pub fn line_comments(text: &str) -> impl Iterator<Item = Span> {
    gaps(text).flat_map(|(comments, _)| comments)
}

/// The `//` comments before each token, and where that token starts. The end counts as a token.
pub fn gaps(text: &str) -> impl Iterator<Item = (Vec<Span>, usize)> {
    let mut from = Some(0);
    std::iter::from_fn(move || {
        let mut comments = Vec::new();
        let start = skip_blanks(text, from?, |comment| comments.push(comment)).ok()?;
        from = (start < text.len()).then(|| start + next_token(&text[start..]).1);
        Some((comments, start))
    })
}

/// The offset of the next token, past spaces and comments.
fn skip_blanks(
    text: &str,
    from: usize,
    mut line_comment: impl FnMut(Span),
) -> Result<usize, Diagnostic> {
    let mut rest = &text[from..];
    loop {
        rest = rest.trim_start_matches(is_blank);
        let at = text.len() - rest.len();
        if rest.starts_with("//") {
            rest = rest.find('\n').map_or("", |end| &rest[end..]);
            line_comment((at..text.len() - rest.len()).into());
        } else if let Some(comment) = rest.strip_prefix("/*") {
            let open = || Diagnostic::error((at..at + 2).into(), "this comment is never closed");
            rest = comment.split_once("*/").ok_or_else(|| open().help("end it with `*/`"))?.1;
        } else {
            return Ok(at);
        }
    }
}

/// Spaces, and what editors leave unseen: zero-width marks and the end-of-file mark of DOS.
fn is_blank(c: char) -> bool {
    c.is_whitespace()
        || matches!(c, '\u{200B}' | '\u{200E}' | '\u{200F}' | '\u{2060}' | '\u{FEFF}' | '\u{1A}')
}

fn starts_name(c: char) -> bool {
    c == '_' || unicode_ident::is_xid_start(c)
}

fn continues_name(c: char) -> bool {
    unicode_ident::is_xid_continue(c) || c.is_alphanumeric() || matches!(c, '\'' | '′' | '’')
}

/// The token that a text starts with, and its length.
fn next_token(text: &str) -> (Token, usize) {
    let run = |belongs: fn(char) -> bool| text.find(|c| !belongs(c)).unwrap_or(text.len());
    if text.starts_with(starts_name) {
        let length = run(continues_name);
        (Token::keyword(&text[..length]).unwrap_or(Token::Name), length)
    } else if text.starts_with(|c: char| c.is_ascii_digit()) {
        (Token::Number, run(|c| c.is_ascii_digit()))
    } else if let Some((spelling, token)) = SIGNS.iter().find(|(sign, _)| text.starts_with(sign)) {
        (*token, spelling.len())
    } else {
        let foreign = ["<->", "<>", "<=", ">=", "<-"].into_iter().find(|s| text.starts_with(s));
        (Token::Stray, foreign.map_or_else(|| text.ceil_char_boundary(1), str::len))
    }
}
