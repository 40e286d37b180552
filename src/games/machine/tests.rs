//! Random machines against their minimized forms and their programs.

use super::*;
use crate::lang::{Stmt, Term, VarId};
use crate::run::Budget;
use crate::testing::problem;
use fastrand::Rng;

/// Runs are compared for so many steps.
const LENGTH: usize = 60;
/// The variables after these are the program's own.
const VARS: usize = 5;

fn machine(random: &mut Rng) -> Machine {
    let count = random.usize(2..24);
    let mut states: IndexVec<StateId, ControlState> = IndexVec::new();
    for id in 0..count {
        let mut next = || match random.usize(..6) {
            0 => StateId::new(random.usize(..=count)),
            _ => StateId::new(count.min(id + random.usize(1..4))),
        };
        let sides = [next(), next()];
        states.push(match random.usize(..VARS) {
            var @ 0..2 => ControlState::Do(
                StmtKind::Assign(VarId::new(var), Term::Var(VarId::new(0))),
                sides[0],
            ),
            var => ControlState::Test(Cond::Var(VarId::new(var)), sides),
        });
    }
    states.push(ControlState::Halt);
    Machine { states }.renumbered(|id| id)
}

/// The variable of each step. Each test of the machine's own gets a random outcome.
struct Run {
    random: Rng,
    steps: Vec<VarId>,
    own: [bool; 32],
}

impl Run {
    fn new(seed: u64) -> Run {
        Run { random: Rng::with_seed(seed), steps: Vec::new(), own: [false; 32] }
    }

    fn machine(mut self, machine: &Machine) -> Vec<VarId> {
        let mut id = StateId::new(0);
        while self.steps.len() < LENGTH {
            id = match &machine.states[id] {
                ControlState::Do(kind, next) => {
                    self.block(&[Stmt::unplaced(kind.clone())]).map_or(id, |()| *next)
                }
                ControlState::Test(cond, sides) => sides[usize::from(!self.holds(cond))],
                ControlState::Halt => break,
            };
        }
        self.steps
    }

    fn holds(&mut self, cond: &Cond) -> bool {
        match cond {
            Cond::Var(var) if var.index() >= VARS => self.own[var.index()],
            Cond::Var(var) => {
                self.steps.push(*var);
                self.random.bool()
            }
            Cond::Const(holds) => *holds,
            Cond::Not(inner) => !self.holds(inner),
            Cond::And(parts) => parts.iter().all(|part| self.holds(part)),
            Cond::Or(parts) => parts.iter().any(|part| self.holds(part)),
            Cond::Iff(parts) => parts.iter().fold(true, |before, part| before == self.holds(part)),
            other => panic!("{other:?}"),
        }
    }

    /// `None` once the run is long enough.
    fn block(&mut self, block: &[Stmt]) -> Option<()> {
        for stmt in block {
            match &stmt.kind {
                StmtKind::Assign(to, _) => self.steps.push(*to),
                StmtKind::Set(to, cond) => self.own[to.index()] = self.holds(cond),
                StmtKind::If(arms, last) => {
                    let taken = arms.iter().find(|arm| self.holds(&arm.cond));
                    self.block(taken.map_or(last, |arm| &arm.body))?;
                }
                StmtKind::While(arm) => {
                    while self.holds(&arm.cond) {
                        self.block(&arm.body)?;
                    }
                }
                other => panic!("{other:?}"),
            }
        }
        (self.steps.len() < LENGTH).then_some(())
    }
}

#[test]
fn the_printed_program_of_a_minimized_machine_takes_the_same_steps() {
    let (budget, mut with_state) = (Budget::unlimited(), 0);
    for seed in 0..400 {
        let original = machine(&mut Rng::with_seed(seed));
        let least = minimize::minimized(&original, &budget).unwrap();
        let mut written = problem("var x, y; var a, b, c: bool; main { }");
        program::write(&mut written, &[&least], 2, &budget).unwrap();
        with_state += usize::from(written.vars.len() > VARS);
        let read = problem(&written.to_text());
        for tosses in 0..8 {
            let mut run = Run::new(tosses);
            run.block(&read.main);
            run.steps.truncate(LENGTH);
            assert_eq!(run.steps, Run::new(tosses).machine(&original), "{}", written.to_text());
        }
    }
    assert!((40..360).contains(&with_state), "{with_state}");
}

#[test]
fn no_two_states_of_a_minimized_machine_behave_alike() {
    let mut merged = 0;
    for seed in 0..400 {
        let original = machine(&mut Rng::with_seed(seed));
        let states = minimize::minimized(&original, &Budget::unlimited()).unwrap().states;
        merged += original.states.len() - states.len();
        let mut classes = index_vec![StateId::new(0); states.len()];
        for _ in 0..=states.len() {
            let views: Vec<ControlState> =
                states.iter().map(|state| state.clone().relinked(|next| classes[next])).collect();
            let first_like =
                |view| StateId::new(views.iter().position(|other| other == view).unwrap());
            classes = views.iter().map(first_like).collect();
        }
        assert!(classes.iter().copied().eq(states.indices()), "{seed}");
    }
    assert!(merged >= 50, "{merged}");
}
