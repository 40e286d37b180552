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
mod spelling;
mod token;

pub use decode::decode;
pub use diagnostic::{Diagnostic, Diagnostics, Severity};
pub use lexer::is_name;
pub use parser::parse;
pub use source::{Position, Source, shorten};
pub use span::Span;
pub use spelling::nearest;
