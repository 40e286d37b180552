//! Bytes to a tree with spans, diagnostics, and printing.

pub mod ast;
mod diagnostic;
mod lexer;
pub mod limits;
mod parser;
mod span;
mod spelling;
mod token;

pub use diagnostic::{Diagnostic, Diagnostics, Severity};
pub use parser::parse;
pub use span::Span;
pub use spelling::nearest;
