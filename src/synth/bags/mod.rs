//! The fixpoint over the grammar, with each bag a BDD.
