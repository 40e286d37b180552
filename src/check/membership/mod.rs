//! Whether a program is in the grammar of a sketch.
