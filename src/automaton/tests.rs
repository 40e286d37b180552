//! The automaton against exact terms, on random executions.

use super::*;
use crate::cfg::{Flow, Operands, Options, Step};
use crate::lang::{Problem, ProcId, StarId, SymbolId, VarId};
use crate::testing::problem;
use fastrand::Rng;

const DECLARATIONS: &str = "
    var a, b, c, d, e;
    fun f/1, g/1, h/2, k/3;
    rel p/1, q/2, r/3;
    proc first(x, y) -> (u) { var z; x := z; a := y; u := call second(x); }
    proc second(v) -> (w) { b := v; w := call first(v, v); }
    main { skip; }";

/// Functions, each with a relation of its arity.
const SIGNATURES: [&[(&str, &str)]; 4] =
    [&[("f", "p"), ("g", "p")], &[("h", "q")], &[("k", "r")], &[("f", "p"), ("h", "q")]];

struct Walk<'a> {
    problem: &'a Problem,
    flow: &'a Flow,
    random: Rng,
    signature: &'a [(&'a str, &'a str)],
    globals: Vec<VarId>,
    makes_calls: bool,
    follower: Follower<'a>,
    terms: Terms<'a>,
    running: Vec<ProcId>,
}

impl<'a> Walk<'a> {
    fn new(problem: &'a Problem, flow: &'a Flow, watch: Watch, seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let named = |name: &&str| problem.vars.position(|var| var.name == *name).unwrap();
        let globals = ["a", "b", "c", "d", "e"][..random.usize(2..=5)].iter().map(named).collect();
        Walk {
            problem,
            flow,
            signature: SIGNATURES[random.usize(..4)],
            makes_calls: random.bool(),
            random,
            globals,
            follower: Follower::new(flow, watch),
            terms: Terms::new(flow),
            running: Vec::new(),
        }
    }

    /// The variables in scope, and those of them that the running body may assign.
    fn scope(&self) -> (Vec<VarId>, Vec<VarId>) {
        let Some(proc) = self.running.last() else {
            return (self.globals.clone(), self.globals.clone());
        };
        let (procedure, routine) = (&self.problem.procs[*proc], &self.flow.routines[*proc]);
        let own = procedure.params.iter().chain(&procedure.outputs).chain(&procedure.locals);
        let assignable = own.clone().filter(|var| !routine.frozen.contains(var));
        let readable = self.globals.iter().chain(own).copied().collect();
        (readable, assignable.chain(&routine.writes).copied().collect())
    }

    fn random_step(&mut self) -> Step {
        let (readable, assignable) = self.scope();
        let random = &mut self.random;
        let (function, relation) = self.signature[random.usize(..self.signature.len())];
        let [symbol, relation]: [SymbolId; 2] = [function, relation]
            .map(|name| self.problem.symbols.position(|symbol| symbol.name == name).unwrap());
        let to = assignable[random.usize(..assignable.len())];
        let (kind, holds, proc) = (random.usize(..21), random.bool(), random.usize(..2));
        let mut any = || readable[random.usize(..readable.len())];
        let args: Operands = self.problem.symbols[symbol].args.iter().map(|_| any()).collect();
        match kind {
            0 | 1 => Step::Copy { to, from: any() },
            2 | 3 => Step::Havoc { to, star: StarId::new(0) },
            4..=6 => Step::Equal { left: any(), right: any(), holds: true },
            7 => Step::Equal { left: any(), right: any(), holds: false },
            8 | 9 => Step::Relation { symbol: relation, args, holds },
            10 | 11 if self.makes_calls => {
                let proc = ProcId::new(proc);
                let args = self.flow.routines[proc].params.iter().map(|_| any()).collect();
                Step::Call { proc, args, targets: [to].into() }
            }
            12 | 13 if !self.running.is_empty() => Step::Return,
            _ => Step::Apply { to, symbol, args },
        }
    }

    fn step_automaton(&mut self, step: &Step) -> Verdict {
        match step {
            Step::Call { proc, .. } => self.running.push(*proc),
            Step::Return => drop(self.running.pop()),
            _ => {}
        }
        self.follower.step(step)
    }

    fn assert_same_equalities(&mut self, seed: u64) {
        let vars = self.scope().0;
        let values: Vec<_> = vars.iter().map(|var| self.terms.value(*var)).collect();
        for (x, y) in (0..vars.len()).flat_map(|x| (0..x).map(move |y| (x, y))) {
            let known = self.follower.facts.class(vars[x]) == self.follower.facts.class(vars[y]);
            assert_eq!(
                known,
                self.terms.find(values[x]) == self.terms.find(values[y]),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn facts_are_exact_on_coherent_executions() {
    let problem = problem(DECLARATIONS);
    let flow = Flow::of(&problem, Options::default());
    let mut infeasible = 0;
    for seed in 0..4000 {
        let mut walk = Walk::new(&problem, &flow, Watch::Feasibility, seed);
        for _ in 0..40 {
            let step = walk.random_step();
            if !walk.terms.dropped_terms(&step).is_empty() {
                continue;
            }
            walk.terms.step(&step);
            let is_fine = walk.step_automaton(&step) == Verdict::Fine;
            assert_eq!(is_fine, walk.terms.is_feasible(), "seed {seed}");
            if !is_fine {
                infeasible += 1;
                break;
            }
            walk.assert_same_equalities(seed);
        }
    }
    assert!((400..3600).contains(&infeasible), "{infeasible}");
}

#[test]
fn facts_are_sound_on_every_execution() {
    let problem = problem(DECLARATIONS);
    let flow = Flow::of(&problem, Options::default());
    for seed in 0..2000 {
        let mut walk = Walk::new(&problem, &flow, Watch::Feasibility, seed);
        for _ in 0..40 {
            let step = walk.random_step();
            walk.terms.step(&step);
            if walk.step_automaton(&step) != Verdict::Fine {
                assert!(!walk.terms.is_feasible(), "seed {seed}");
                break;
            }
        }
    }
}

#[test]
fn coherence_is_judged_as_the_definitions_say() {
    let problem = problem(DECLARATIONS);
    let flow = Flow::of(&problem, Options::default());
    let mut incoherent = 0;
    for seed in 0..4000 {
        let mut walk = Walk::new(&problem, &flow, Watch::Coherence, seed);
        for _ in 0..50 {
            let (step, mark) = (walk.random_step(), walk.follower.facts.mark());
            let is_coherent = walk.terms.dropped_terms(&step).is_empty();
            let expected = if is_coherent { Verdict::Fine } else { Verdict::Incoherent };
            assert_eq!(walk.step_automaton(&step), expected, "seed {seed}");
            if is_coherent {
                walk.terms.step(&step);
                walk.assert_same_equalities(seed);
            } else {
                walk.follower.facts.undo(mark);
                incoherent += 1;
            }
        }
    }
    assert!(incoherent > 4000, "{incoherent}");
}
