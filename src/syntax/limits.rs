//! Bounds on input, set far above real use, that keep every recursion within its stack.

/// Bytes in a file.
pub const FILE_SIZE: usize = 64 << 20;
/// Brackets and negations open at once.
pub const NESTING: usize = 10_000;
/// Arguments of a function or relation.
pub const ARITY: usize = 1_000;
/// Errors and warnings reported for one file.
pub const DIAGNOSTICS: usize = 20;
/// Rules and blocks within one another, once the rules are expanded.
pub const RULE_DEPTH: usize = 50_000;
/// Statements in the one program that rules without alternatives expand to.
pub const INLINED_SIZE: u64 = 10_000_000;
/// Arrays, maps and records within one another.
pub const SORT_DEPTH: usize = 100;
/// Variables, statements and terms that arrays, records, `for`, quantifiers and `def` expand to.
pub const EXPANSION: usize = 2_000_000;
