//! What brute force needs to know of one program.

use crate::cfg::{Flow, Options};
use crate::lang::Problem;
use crate::outcome::Check;
use crate::run::Budget;
use crate::verify::explicit;

#[derive(Clone, Copy, Debug)]
pub struct Judgement {
    /// Proved by the explicit verifier.
    pub correct: bool,
    /// Proved by the automaton with no terms kept.
    pub plainly_proved: bool,
    pub coherent: bool,
}

pub fn judge(program: &Problem) -> Judgement {
    let (flow, budget) = (Flow::of(program, Options::default()), &Budget::unlimited());
    let mut reach = explicit::Reach::new(&flow, crate::automaton::Watch::Feasibility);
    let plainly_proved = reach.next_violation(budget).unwrap().is_none();
    let coherent = explicit::incoherence(&flow, budget).unwrap().is_none();
    let is_correct = || matches!(explicit::verify(program, budget).unwrap(), Check::Correct(_));
    Judgement { correct: plainly_proved || !coherent && is_correct(), plainly_proved, coherent }
}
