//! One execution at a time: what is known of it, its exact terms, and its models.

mod calls;
mod cause;
mod fact;
mod facts;
mod follower;
mod interpreter;
mod model;
mod store;
mod terms;

pub use calls::Calls;
pub use cause::Cause;
pub use fact::{Fact, Head, Names};
pub use facts::{Facts, State, Verdict, Watch};
pub use follower::Follower;
pub use interpreter::{End, Event, fails, interpret};
pub use model::{Held, Maps, Model, Row, Table, Value, Values, all_tuples};
pub use store::{Class, Mark};
pub use terms::Terms;

#[cfg(test)]
mod tests;
