//! A solution of a game: its machine, the names that this uses, and a program that runs it.

use super::{Machine, minimize, program, tidy};
use crate::games::arena::Arena;
use crate::games::plan::StrategyGraph;
use crate::lang::theory::Theory;
use crate::lang::{Home, Problem, VarId, size_of};
use crate::run::{Budget, Stop};
use crate::syntax::{Span, is_name};

pub struct System {
    /// Declares, as globals with plain names, the variables that the machine uses.
    pub names: Problem,
    /// No two of its states behave alike.
    pub machine: Machine,
    /// The bools in which the machine remembers what would take too many states.
    pub memory: Vec<VarId>,
    /// Assertions of the sketch that hold only because the system never comes to them.
    pub unreached: Vec<Span>,
    /// The same strategy, with bools for memory in place of states.
    twin: Option<Box<System>>,
    /// The machine before it was minimized, whose shape is nearer that of the sketch.
    original: Machine,
    /// Whether it applies a function within a test or a term, and so has hidden variables.
    is_nested: bool,
}

impl System {
    /// The plan must say what to do on every execution.
    pub(in crate::games) fn new(
        problem: &Problem,
        arena: &Arena,
        plan: &StrategyGraph,
        budget: &Budget,
    ) -> Result<System, Stop> {
        let (sorts, symbols, vars) =
            (problem.sorts.clone(), problem.symbols.clone(), arena.flow.vars.clone());
        let mut names = Problem { sorts, symbols, vars, ..Problem::default() };
        names.theory =
            Theory { covers: Vec::new(), witnesses: Vec::new(), ..problem.theory.clone() };
        let added = names.vars.iter_enumerated().skip(problem.vars.len());
        let memory = added.filter(|(_, var)| var.home == Home::Global).map(|(id, _)| id).collect();
        let mut original = Machine::of(arena, plan, problem.automata.is_some());
        let is_nested = tidy::tidy(&mut original, &names.vars, arena, plan, budget)?;
        declare(&mut names, problem, &original);
        let machine = minimize::minimized(&original, budget)?;
        Ok(System {
            names,
            machine,
            memory,
            unreached: Vec::new(),
            twin: None,
            original,
            is_nested,
        })
    }

    /// The system that a program is. Its control must be finite.
    pub fn of_program(program: &Problem, budget: &Budget) -> Result<System, Stop> {
        let arena =
            Arena::of(program, budget)?.ok_or_else(|| Stop::internal("a program has no arena"))?;
        System::new(program, &arena, &StrategyGraph::whole(&arena, budget)?, budget)
    }

    pub(in crate::games) fn with_twin(self, twin: System) -> System {
        System { twin: Some(Box::new(twin)), ..self }
    }

    /// A program with the same feasible executions, but for the bools that hold its state. To do
    /// without such bools it may be `growth` times as long as the machine.
    pub fn program(&self, growth: usize, budget: &Budget) -> Result<Problem, Stop> {
        // Two places of an application must stay apart, since each keeps a term of its own.
        let machines = [&self.original, &self.machine];
        let mut written = self.names.clone();
        program::write(
            &mut written,
            &machines[..if self.is_nested { 1 } else { 2 }],
            growth,
            budget,
        )?;
        Ok(written)
    }

    /// Where `program` has had to number its regions, one that keeps the shape of the sketch and
    /// makes each choice by tests of bools, if there is such a one.
    pub fn plainer_than(
        &self,
        program: &Problem,
        budget: &Budget,
    ) -> Result<Option<Problem>, Stop> {
        let is_numbered =
            |system: &System, program: &Problem| program.vars.len() > system.names.vars.len();
        let Some(twin) = self.twin.as_ref().filter(|_| is_numbered(self, program)) else {
            return Ok(None);
        };
        let plainer = twin.program(2, budget)?;
        let is_plainer =
            !is_numbered(twin, &plainer) && size_of(&plainer.main) <= 2 * size_of(&program.main);
        Ok(is_plainer.then_some(plainer))
    }
}

fn declare(names: &mut Problem, problem: &Problem, machine: &Machine) {
    let states = machine.states.iter();
    for var in states.flat_map(|state| state.sources().into_iter().chain(state.target())) {
        let variable = &mut names.vars[var];
        match variable.home {
            Home::Global => continue,
            Home::Local(proc) => {
                variable.name = format!("{}_{}", problem.procs[proc].name, variable.name)
            }
            Home::Hidden if is_name(&variable.name) => {}
            Home::Hidden => variable.name = "temporary".into(),
        }
        (variable.home, variable.constant) = (Home::Global, false);
    }
    for unused in names.vars.iter_mut().filter(|variable| variable.home != Home::Global) {
        unused.home = Home::Hidden;
    }
    names.make_names_plain();
}
