//! Bounds on input, set far above real use, that keep every recursion within its stack.

/// Bytes in a file.
pub const FILE_SIZE: usize = 64 << 20;
/// Brackets and negations open at once.
pub const NESTING: usize = 10_000;
/// Arguments of a function or relation.
pub const ARITY: usize = 1_000;
/// Errors and warnings reported for one file.
pub const DIAGNOSTICS: usize = 20;
