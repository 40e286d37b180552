//! Bytes to a tree with spans, diagnostics, and printing.

pub mod ast;
mod decode;
mod diagnostic;
pub mod layout;
mod lexer;
pub mod limits;
mod mistake;
mod parser;
pub mod print;
mod source;
mod span;
mod token;
mod wording;

pub use decode::decode;
pub use diagnostic::{Diagnostic, Diagnostics, Severity};
pub use lexer::{is_name, line_comments};
pub use parser::parse;
pub use source::{Position, Source};
pub use span::Span;
pub use wording::{counted, nearest, shorten};
