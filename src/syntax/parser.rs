//! Tokens to a tree. After a mistake the tokens are mended and parsed again, so that one run
//! reports several.

use super::mistake::{Mistake, Repair};
use super::token::Lexeme;
use super::{Diagnostics, ast, tokenizer};
use lalrpop_util::{ParseError, lalrpop_mod};

lalrpop_mod!(
    #[allow(clippy::all)]
    generated,
    "/up.rs"
);

/// Parsing starts anew after each mistake; it gives up once it has read this many tokens again.
const REREADING: usize = 5_000_000;

/// The tree of a text. There is one despite errors if the meaning of each was plain.
pub fn parse(text: &str, nesting_limit: usize, diagnostics: &mut Diagnostics) -> Option<ast::File> {
    let mut lexemes =
        tokenizer::tokenize(text, nesting_limit).map_err(|e| diagnostics.push(e)).ok()?;
    let mut faithful = true;
    let mut reread = 0;
    let mut last_place = None;
    loop {
        let (place, expected) = match parse_once(text, &lexemes) {
            Ok(file) => return faithful.then_some(file),
            Err(failure) => failure,
        };
        // No progress means that the last repair was wrong, and what follows would be noise.
        if last_place.replace(place).is_some_and(|last| place <= last) {
            return None;
        }
        let at = lexemes.partition_point(|lexeme| lexeme.span.start < place);
        let (diagnostic, repair) = Mistake { text, lexemes: &lexemes, at, expected }.explain();
        diagnostics.push(diagnostic);
        reread += at;
        if diagnostics.is_full() || reread > REREADING {
            return None;
        }
        let Repair { range, with, loses_text } = repair?;
        faithful &= !loses_text;
        let span = lexemes[..range.start].last().map(|before| before.span.after());
        let span = span.unwrap_or_default();
        lexemes.splice(range, with.into_iter().map(|token| Lexeme { token, span }));
    }
}

/// On failure, the offset of the token that does not fit and the tokens that would have.
fn parse_once(text: &str, lexemes: &[Lexeme]) -> Result<ast::File, (u32, Vec<String>)> {
    let tokens = lexemes.iter().map(|lexeme| (lexeme.span.start, lexeme.token, lexeme.span.end));
    generated::FileParser::new().parse(text, tokens).map_err(|error| match error {
        ParseError::UnrecognizedToken { token: (start, ..), expected } => (start, expected),
        ParseError::UnrecognizedEof { expected, .. } => (u32::MAX, expected),
        ParseError::ExtraToken { token: (location, ..) }
        | ParseError::InvalidToken { location } => (location, Vec::new()),
    })
}
