//! Text to words, signs and comments.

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

/// Each name in a text, as often as it stands there.
pub fn names(text: &str) -> impl Iterator<Item = String> {
    let names = Lexer::new(text).map_while(Result::ok).filter(|lexeme| lexeme.token == Token::Name);
    names.map(|lexeme| super::ast::Name::at(lexeme.span, text).text)
}

/// Whether a word can be declared.
pub fn is_name(word: &str) -> bool {
    !word.is_empty() && next_token(word) == (Token::Name, word.len())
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
    } else if let Some(foreign) = ["<->", "<>", "<-"].into_iter().find(|s| text.starts_with(s)) {
        (Token::Stray, foreign.len())
    } else if let Some((spelling, token)) = SIGNS.iter().find(|(sign, _)| text.starts_with(sign)) {
        (*token, spelling.len())
    } else {
        (Token::Stray, text.ceil_char_boundary(1))
    }
}
