//! Checking one program.

use super::Engine;
use crate::lang::Problem;
use crate::outcome::{Check, Proof};
use crate::run::{Budget, Stop, Strategy, race};
use crate::verify;
use crate::verify::cegar;
use crate::verify::explicit;

/// Inlining calls may add this many statements to a program that is then checked as a formula.
const MOST_INLINED: u64 = 20_000;
/// Small formulas are decided within this much work, and never pay for threads.
const ALONE: u64 = 20_000;
/// SAT works alone for so long, and a little longer for each statement, before BDDs join in.
const HEAD_START: u64 = 1_000_000;
const HEAD_START_PER_STATEMENT: u64 = 200;
/// When others join the proofs of a program with loops. Equalities soon prove it or give up.
const SOON: u64 = 10_000;
const LATE: u64 = 250_000;
/// The work for each last try at a program that the automaton cannot prove.
const LAST_WORK: u64 = 10_000_000;
const GUESSING_PER_STATEMENT: u64 = 20_000;
const FEW_TURNS: usize = 16;
/// The search that runs beside a proof goes deeper.
const MOST_TURNS: usize = 256;

/// Checks a problem that has no choice left.
pub fn verify(program: &Problem, engine: Engine, budget: &Budget) -> Result<Check, Stop> {
    if engine == Engine::Explicit {
        return explicit::verify(program, budget);
    }
    let written = program.size() as u64;
    if program.loop_free_size().is_some_and(|size| size <= written + MOST_INLINED) {
        return without_loops(program, written, budget);
    }
    let bounded = Strategy::new("bounded", 1, |budget| find_bug(program, MOST_TURNS, budget));
    let equalities = Strategy::new("equalities", 4, |budget| by_equalities(program, budget));
    match cegar::verify_beside(program, vec![bounded.after(LATE), equalities.after(SOON)], budget)?
    {
        Check::Unproved => unproved(program, budget),
        check => Ok(check),
    }
}

/// The invariants and summaries of a correct program, for its certificate.
pub fn prove(program: &Problem, engine: Engine, budget: &Budget) -> Result<Option<Proof>, Stop> {
    let mut proof = None;
    if engine == Engine::Symbolic {
        let job = |budget: &Budget| Ok(verify::prove_by_equalities(program, budget)?.map(Some));
        proof =
            cegar::prove(program, vec![Strategy::new("equalities", 4, job).after(SOON)], budget)?;
        if proof.is_none() {
            proof = verify::prove_by_equalities(program, budget)?;
        }
        if proof.is_none() {
            proof = verify::prove_by_guesses(program, budget)?;
        }
    }
    proof.map_or_else(|| explicit::prove(program, budget), |proof| Ok(Some(proof)))
}

fn without_loops(program: &Problem, statements: u64, budget: &Budget) -> Result<Check, Stop> {
    if let Some(check) = budget.attempt(ALONE, |budget| verify::verify(program, budget))? {
        return Ok(check);
    }
    let decided = |check| (!matches!(check, Check::Unproved)).then_some(check);
    let head_start = HEAD_START + HEAD_START_PER_STATEMENT * statements;
    let strategies = [
        Strategy::new("formula", 2, |budget| verify::verify(program, budget).map(decided)),
        Strategy::new("finite", 1, |budget| cegar::verify(program, budget).map(decided))
            .after(head_start / 2),
    ];
    Ok(race(budget, &strategies, |_| true)?.unwrap_or(Check::Unproved))
}

/// The automaton met only failures that have no model, but there may be real ones beside them.
fn unproved(program: &Problem, budget: &Budget) -> Result<Check, Stop> {
    if program.loop_free_size().is_some() {
        return verify::verify(program, budget);
    }
    if let Some(Some(check)) = budget.attempt(LAST_WORK, |budget| by_equalities(program, budget))? {
        return Ok(check);
    }
    if let Some(Some(check)) =
        budget.attempt(LAST_WORK, |budget| find_bug(program, FEW_TURNS, budget))?
    {
        return Ok(check);
    }
    let work = GUESSING_PER_STATEMENT.saturating_mul(program.size() as u64).min(LAST_WORK);
    let guessed = budget.attempt(work, |budget| cegar::verify_by_guesses(program, budget))?;
    Ok(guessed.unwrap_or(Check::Unproved))
}

fn by_equalities(program: &Problem, budget: &Budget) -> Result<Option<Check>, Stop> {
    Ok(verify::prove_by_equalities(program, budget)?.map(|_| Check::Correct))
}

/// Unrolls loops and recursion twice as far each time.
fn find_bug(program: &Problem, most_turns: usize, budget: &Budget) -> Result<Option<Check>, Stop> {
    let depths = (0..=most_turns.ilog2()).map(|power| 1 << power);
    let mut models = depths.map(|turns| verify::find_bug(program, turns, budget));
    Ok(models.find_map(Result::transpose).transpose()?.map(Check::Incorrect))
}
