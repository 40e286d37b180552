//! Decides program synthesis and verification over uninterpreted functions.
//!
//! A *sketch* is a program with choices left open. [`parse`] reads one, and [`solve`] finds a
//! program in it that is correct whatever its functions mean, or proves that there is none.
//!
//! ```
//! use upsynth::{Options, Question, Verdict};
//!
//! let text = "var x, y;  fun f/1;  main { y := {| x | f(x) |}; assert(y = f(x)); }";
//! let sketch = upsynth::parse("sketch.up", text)?;
//!
//! let mut options = Options::default();
//! options.timeout = Some(std::time::Duration::from_secs(60));
//! let answer = upsynth::solve(&sketch, Question::Synthesize, &options)?;
//! assert_eq!(answer.verdict(), Verdict::Realizable);
//!
//! let program = answer.program().unwrap();
//! assert!(program.contains("y := f(x);"));
//! let answer = upsynth::solve(&upsynth::parse("solution.up", program)?, Question::Verify, &options)?;
//! assert_eq!(answer.verdict(), Verdict::Correct);
//! # Ok::<(), upsynth::Error>(())
//! ```

#![warn(missing_docs)]

mod abstraction;
mod answer;
mod api;
mod automaton;
mod bdd;
mod cfg;
mod check;
mod circuit;
mod cli;
mod coherence;
mod encode;
mod families;
mod figures;
mod formats;
mod games;
mod inner_loops;
mod lang;
mod method;
mod outcome;
mod portfolio;
mod run;
mod sat;
mod smt;
mod solutions;
mod syntax;
mod synth;
#[cfg(test)]
mod testing;
mod verify;

pub use answer::Verdict;
pub use api::{
    Answer, Error, Method, Options, Question, Sketch, Statistics, methods, parse, parse_with, solve,
};
pub use method::Engine;

#[doc(hidden)]
pub use cli::main as command_line;
#[doc(hidden)]
pub use inner_loops::inner_loops;
#[doc(hidden)]
pub use run::memory::Allocator;
