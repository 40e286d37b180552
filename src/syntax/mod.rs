//! Bytes to a tree with spans, diagnostics, and printing.

mod span;

pub use span::Span;
