//! What a file says of its symbols, beyond their sorts.

#[derive(Clone, Debug, Default)]
pub struct Theory {}
