//! Each player against the other, against programs, and against what the file allows.

mod automata;
mod known;
mod sketches;

use super::*;
use crate::outcome::Check;
use crate::testing::problem;

/// No random game is played for longer.
const WORK: u64 = 150_000;

const PLAYERS: [Player; 2] = [explicit::play, symbolic::play];

/// One player alone. A system that it finds is printed, read again and verified.
fn outcome(
    sketch: &Problem,
    player: Player,
    coherent: bool,
    budget: &Budget,
) -> Result<Outcome, Stop> {
    let game = Game { coherent, ..Game::of(&Task::of(sketch), budget)? };
    let outcome = decide(&game, player, budget)?;
    if let Outcome::Found(system) = &outcome {
        let program = system.program(2, budget)?;
        for program in system.plainer_than(&program, budget)?.iter().chain([&program]) {
            let text = program.to_text();
            let check = crate::portfolio::verify(&problem(&text), Default::default(), budget)?;
            assert!(matches!(check, Check::Correct(_)), "{check:?}\n{text}\n{}", sketch.to_text());
        }
    }
    Ok(outcome)
}

/// What both players say, if both finish. They must agree.
fn agreed(text: &str, coherent: bool) -> Option<[Outcome; 2]> {
    let sketch = problem(text);
    let [first, second] = PLAYERS.map(|player| {
        let attempt =
            Budget::unlimited().attempt(WORK, |budget| outcome(&sketch, player, coherent, budget));
        attempt.unwrap_or_else(|stop| panic!("{stop:?}, coherent: {coherent}\n{text}"))
    });
    let both = [first?, second?];
    assert_eq!(is_found(&both[0]), is_found(&both[1]), "coherent: {coherent}\n{text}");
    Some(both)
}

fn is_found(outcome: &Outcome) -> bool {
    matches!(outcome, Outcome::Found(_))
}

fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..usual * crate::testing::effort()
}
