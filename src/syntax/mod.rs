//! Bytes to a tree with spans, diagnostics, and printing.

pub mod ast;
mod decode;
mod define;
mod diagnostic;
mod expression;
pub mod layout;
mod lexer;
pub mod limits;
mod mistake;
mod parser;
pub mod print;
mod source;
mod span;
mod token;
mod tokenizer;
mod wording;

pub use decode::decode;
pub use define::define;
pub use diagnostic::{Diagnostic, Diagnostics, Severity};
pub use lexer::{is_name, line_comments, names};
pub use parser::parse;
pub use source::{Position, Source};
pub use span::Span;
pub use wording::{counted, nearest, shorten};
