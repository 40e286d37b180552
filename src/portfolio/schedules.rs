//! Which methods run for each question, when, and on how much work. Every share, delay and cap of
//! the portfolio is here. Work is counted in units of about 100 ns.
//!
//! A method that does not suit a task is left out before its schedule is followed.

use super::catalogue::*;
use super::method::{Method, Question, Selection};
use super::schedule::Schedule::{Insist, Run, Sequence};
use super::schedule::{Lane, Race, Schedule};
use crate::encode::chc::Chc;
use crate::lang::{Problem, Stmt, StmtKind};
use crate::method::{Engine, Feature, Task};
use crate::verify::bmc;

pub type Methods = Schedule<&'static Method>;

/// Small problems are done within this much work, which is less than threads would cost.
const WITHOUT_THREADS: u64 = 20_000;
/// What a refutation of coherent programs waits for one of all programs, or for a solution.
const FOR_A_BETTER_SCOPE: u64 = 3_000_000;
/// For each last try at a program that the automaton cannot prove.
const LAST_TRY: u64 = 10_000_000;
/// Rules that grow this many times over when they are inlined are layered.
const LAYERED_GROWTH: u64 = 20;

fn race<S>(alone: u64, patience: u64, lanes: impl IntoIterator<Item = Lane<S>>) -> Schedule<S> {
    Schedule::Race(Race { alone, patience, lanes: lanes.into_iter().collect() })
}

/// Those that the user names get equal shares and no cap.
pub fn selected(methods: Selection, question: Question) -> Methods {
    // That one prover has no proof is no answer while another may find one.
    let patience = if question == Question::Verify { u64::MAX } else { FOR_A_BETTER_SCOPE };
    race(0, patience, methods.iter().map(|method| Run(method).share(1)))
}

pub fn verification(task: &Task) -> Methods {
    // It asks the others about a program that has all the runs of this one.
    match INSTANTIATION.suits(task) {
        true => race(0, u64::MAX, [Run(&INSTANTIATION).share(3), provers(task).share(1)]),
        false => provers(task),
    }
}

fn provers(task: &Task) -> Methods {
    let (program, statements) = (task.problem, task.problem.size() as u64);
    if !program.theory.is_free() {
        return under_laws(program);
    }
    if task.engine == Engine::Explicit {
        return Run(&EXPLICIT);
    }
    let is_loop_free = program.loop_free_size().is_some();
    if is_loop_free && Chc::can_inline(program) {
        // SAT nearly always wins, and it alone needs no coherence.
        let late = Run(&CEGAR).share(1).after(500_000 + 100 * statements);
        return race(WITHOUT_THREADS, u64::MAX, [Run(&BMC).share(2), late]);
    }
    let provers = race(
        WITHOUT_THREADS,
        0,
        [
            Run(&CEGAR).share(4),
            from_reached_states(statements).share(4).after(25_000),
            Run(&K_INDUCTION).capped(inductive_work(program)).share(1).after(60_000),
            Run(&const { bmc_within::<{ bmc::MOST_TURNS }>() }).share(1).after(250_000),
            // It too soon proves a program or gives up.
            Run(&CORRESPONDENCE).share(4).after(10_000),
        ],
    );
    Insist(vec![provers, last_tries(program)])
}

/// For the candidates of `selectors`. CEGAR is already at work on their sketch.
pub fn candidates(task: &Task) -> Methods {
    let (program, statements) = (task.problem, task.problem.size() as u64);
    if task.has(Feature::Procedures) {
        return verification(task);
    }
    // It has survived short runs, so it is mostly wrong in a way that BRAB's samples soon show.
    let late = 100_000 + 1_000 * statements;
    let lanes = [
        by_cubes().share(6),
        Run(&CASES).share(2),
        Run(&FORWARD).share(1).after(late),
        Run(&K_INDUCTION).capped(inductive_work(program)).share(2).after(late / 2),
    ];
    Insist(vec![race(0, 0, lanes), last_tries(program)])
}

/// The states that can fail may be intricate although those that are reached are simple. Cases
/// soon prove a program or give up, but would waste work on a bug that any run shows.
fn from_reached_states(statements: u64) -> Methods {
    let late = 60_000 + 300 * statements;
    let lanes = [
        by_cubes().share(3),
        Run(&SIMULATION).capped(70_000 + 500 * statements).share(3).after(late),
        Run(&FORWARD).share(1).after(late),
    ];
    Sequence(vec![
        Run(&SIMULATION).capped(20_000 + 100 * statements),
        Run(&CASES),
        race(0, 0, lanes),
    ])
}

/// BRAB is the faster where random runs can follow the solver, and gives up where they cannot.
fn by_cubes() -> Methods {
    Sequence(vec![Run(&BRAB), Run(&IC3)])
}

/// The automaton met only failures that have no model, but there may be real ones beside them.
fn last_tries(program: &Problem) -> Methods {
    if program.loop_free_size().is_some() {
        return Run(&BMC);
    }
    let work = inductive_work(program);
    let inductive = [by_cubes().capped(work).share(1), Run(&K_INDUCTION).capped(work).share(1)];
    Insist(vec![
        Run(&CORRESPONDENCE).capped(LAST_TRY),
        race(0, 0, inductive),
        Run(&const { bmc_within::<16>() }).capped(LAST_TRY),
    ])
}

/// For a prover that may never end. Both the lemmas that a program needs and the cost of each grow
/// with its size.
fn inductive_work(program: &Problem) -> u64 {
    (program.size() as u64).saturating_pow(2).saturating_mul(2_000).clamp(200_000, 300_000_000)
}

/// With maps or axioms. The engine's own provers run inside the instrumentation.
fn under_laws(program: &Problem) -> Methods {
    if program.loop_free_size().is_some() && Chc::can_inline(program) {
        return Run(&BMC);
    }
    let lanes = [
        Run(&BMC).share(2),
        Run(&INSTRUMENTATION).share(6),
        Run(&CORRESPONDENCE).share(2).after(5_000),
        Run(&K_INDUCTION).capped(inductive_work(program)).share(5).after(5_000),
        by_cubes().capped(inductive_work(program)).share(3).after(20_000),
    ];
    race(WITHOUT_THREADS, FOR_A_BETTER_SCOPE, lanes)
}

/// Those that may prove a program which the automaton cannot, given work enough.
pub fn provers_of_incoherent_programs() -> Selection {
    let provers = [CORRESPONDENCE, BRAB, K_INDUCTION, IC3, EXPLICIT];
    Selection::named(provers.map(|prover| prover.name)).unwrap_or_default()
}

pub fn synthesis(task: &Task) -> Methods {
    let on_listed_states = [
        Run(&SAMPLES).share(4),
        Run(&ANNOTATIONS).share(1),
        Run(&EXPLICIT).share(1),
        Run(&WINDOWS).share(2),
        Run(&COHERENT_SAMPLES).share(4),
    ];
    // Only CEGIS takes laws and covers.
    let is_plain = task.problem.theory.is_free() && !task.has(Feature::Covers);
    if task.engine == Engine::Explicit && is_plain {
        return race(0, FOR_A_BETTER_SCOPE, on_listed_states);
    }
    let has_loop = task.problem.any_statement(|stmt| matches!(stmt.kind, StmtKind::While(_)));
    // CEGAR answers for all programs at once, and most often before the other begins.
    let one_at_a_time = has_loop.then(|| Run(&SELECTORS).share(4).after(250_000));
    let by_selectors = race(
        WITHOUT_THREADS,
        FOR_A_BETTER_SCOPE,
        [Run(&CEGAR).share(4)].into_iter().chain(one_at_a_time),
    );
    let complete = match is_finite(task) {
        true if is_plain && !is_layered(task.problem) => return by_selectors,
        true => vec![by_selectors.share(1)],
        false => on_listed_states.into(),
    };
    // Holes mostly fall to a shortcut, and rules to a complete method.
    let by_size = Run(&CEGIS).share(if task.has(Feature::Holes) { 7 } else { 3 });
    let shortcuts = [
        Run(&DECOMPOSITION).share(16),
        Run(&PLANNING).share(5),
        Run(&FORGETFUL_PLANNING).share(5),
        Run(&MIRRORING).share(8),
    ];
    // The search by size fills a small hole before the others begin.
    let others = shortcuts.into_iter().chain(complete).map(|lane| lane.after(1_500));
    // Bags as BDDs win on many variables, so their share grows with those. The others fill a small
    // hole with less text, and where a hole may loop they look for something better than spinning.
    let may_spin = task.problem.holes.iter().any(|hole| hole.loops);
    let share = |most| (task.problem.globals().count() as u64 / 4).clamp(2, most);
    let bags = match task.has(Feature::Holes) {
        true => Run(&BAGS).share(share(24)).after(if may_spin { 1_000_000 } else { 80_000 }),
        false => Run(&BAGS).share(share(12)).after(10_000),
    };
    let others = others.chain((!is_finite(task)).then_some(bags));
    let all = race(0, FOR_A_BETTER_SCOPE, [by_size].into_iter().chain(others));
    // They may prove an incoherent program, if the coherent ones were refuted before they began.
    let late_bags = (!is_finite(task)).then(|| Run(&BAGS).capped(FOR_A_BETTER_SCOPE / 4));
    Sequence(vec![Run(&PIGEONHOLE), Insist([all].into_iter().chain(late_bags).collect())])
}

pub fn coherence(engine: Engine) -> Methods {
    let lanes = [
        Run(&COHERENCE_PARTS).share(1),
        Run(&COHERENCE_FIXPOINT).share(3),
        Run(&COHERENCE_WALKS).share(1),
    ];
    match engine {
        Engine::Symbolic => race(30_000, 0, lanes),
        Engine::Explicit => Run(&EXPLICIT),
    }
}

pub fn game(engine: Engine) -> Methods {
    let players = match engine {
        // The explicit game finds a short way through a hole sooner, but its programs are less plain.
        Engine::Symbolic => vec![Run(&GAME).share(4), Run(&EXPLICIT).share(1).after(25_000)],
        Engine::Explicit => vec![Run(&EXPLICIT).share(2)],
    };
    race(0, FOR_A_BETTER_SCOPE, players.into_iter().chain([Run(&ONE_MODEL).share(1)]))
}

/// Localization wins by far where few latches matter, and otherwise repeats the other's work.
pub fn circuit_game() -> Methods {
    race(WITHOUT_THREADS, 0, [Run(&GAME).share(2), Run(&LOCALIZATION).share(1)])
}

/// A program has a branch for each gate, so the game is the faster unless its diagrams explode.
pub fn circuit_verification() -> Schedule<Source> {
    race(WITHOUT_THREADS, 0, [Run(Source::Game).share(1), Run(Source::Program).share(1)])
}

/// Where a system, or the verdict on a circuit, may come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Game,
    Program,
}

/// The game decides by itself. A program of the sketch is waited for a while, since it keeps the
/// user's text and needs no memory.
pub fn system() -> Schedule<Source> {
    race(0, FOR_A_BETTER_SCOPE, [Run(Source::Game).share(1), Run(Source::Program).share(1)])
}

/// Whether every choice can be given a selector.
pub fn is_finite(task: &Task) -> bool {
    !task.has(Feature::Holes) && !task.has(Feature::RecursiveRules)
}

/// Whether rules use rules so often that inlining them would multiply a sketch.
fn is_layered(problem: &Problem) -> bool {
    let is_rule = |stmt: &&Stmt| matches!(stmt.kind, StmtKind::Rule(_));
    let alts = problem.rules.iter().flat_map(|rule| &rule.alts);
    problem.statements(alts).iter().any(is_rule)
        && problem.inlining().is_some_and(|size| size.inlined > LAYERED_GROWTH * size.written)
}
