//! Tokens to a tree.

use super::{Diagnostic, Diagnostics, Span, ast, lexer};
use lalrpop_util::{ParseError, lalrpop_mod};

lalrpop_mod!(
    #[allow(clippy::all)]
    generated,
    "/up.rs"
);

pub fn parse(text: &str, nesting_limit: usize, diagnostics: &mut Diagnostics) -> Option<ast::File> {
    let lexemes = lexer::tokenize(text, nesting_limit).map_err(|e| diagnostics.push(e)).ok()?;
    let tokens = lexemes.iter().map(|lexeme| (lexeme.span.start, lexeme.token, lexeme.span.end));
    match generated::FileParser::new().parse(text, tokens) {
        Ok(file) => return Some(file),
        Err(ParseError::UnrecognizedToken { token: (start, _, end), expected }) => {
            let message = format!("expected {}", expected.join(", "));
            diagnostics.push(Diagnostic::error(Span { start, end }, message));
        }
        Err(_) => diagnostics.push(Diagnostic::unplaced("the file ends too soon")),
    }
    None
}
