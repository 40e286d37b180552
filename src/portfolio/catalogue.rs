//! Every method. `upsynth methods` prints this list.

use super::coherence::{refute_holes, synthesize_by_selectors};
use super::method::Method;
use super::verification::verify_candidate;
use crate::games::circuit::CircuitGame;
use crate::method::Feature::{
    self, Automata, Axioms, Coherence, Covers, Holes, Maps, Procedures, RecursiveRules, Summaries,
};
use crate::method::Task;
use crate::outcome::Check;
use crate::synth::cegis::{self, Memory};
use crate::synth::grammar::{self, Cut, DomainKind};
use crate::verify::cegar::{self, Plan, Tactic};
use crate::verify::instrument::invariants;
use crate::verify::{bmc, brab, correspondence, explicit, ic3, instrument, k_induction};
use crate::{coherence, games};

pub const METHODS: &[&Method] = &[
    &CEGAR,
    &SIMULATION,
    &CASES,
    &BRAB,
    &K_INDUCTION,
    &IC3,
    &FORWARD,
    &CORRESPONDENCE,
    &BMC,
    &INSTRUMENTATION,
    &INSTANTIATION,
    &EXPLICIT,
    &SELECTORS,
    &BAGS,
    &CEGIS,
    &PLANNING,
    &FORGETFUL_PLANNING,
    &MIRRORING,
    &DECOMPOSITION,
    &SAMPLES,
    &COHERENT_SAMPLES,
    &WINDOWS,
    &ANNOTATIONS,
    &PIGEONHOLE,
    &COHERENCE_FIXPOINT,
    &COHERENCE_WALKS,
    &COHERENCE_PARTS,
    &GAME,
    &LOCALIZATION,
    &ONE_MODEL,
];

const CALLS: &[Feature] = &[Procedures, Summaries];
const ANY_GRAMMAR: &[Feature] = &[Procedures, Summaries, Holes, RecursiveRules, Coherence];
const ANY_SKETCH: &[Feature] =
    &[Procedures, Summaries, Holes, RecursiveRules, Coherence, Maps, Axioms, Covers];
const ANY_GAME: &[Feature] = &[Procedures, Summaries, Holes, RecursiveRules, Coherence, Automata];

pub const CEGAR: Method = Method {
    uses_bdds: true,
    supports: &[Procedures, Summaries, Coherence],
    verify: Some(|task, budget| cegar::verify(task, Tactic::Exact, budget)),
    synthesize: Some(|task, budget| synthesize_by_selectors(task, Tactic::Exact, budget)),
    ..Method::new("cegar", "backward reachability with predicate abstraction and refinement")
};

pub const SIMULATION: Method = Method {
    verify: Some(|task, budget| cegar::verify(task, Tactic::Single(Plan::Simulation), budget)),
    ..Method::new("simulation", "random simulation with swarm bias")
};

pub const CASES: Method = Method {
    verify: Some(|task, budget| {
        cegar::verify(task, Tactic::Single(Plan::PropertySimulation), budget)
    }),
    ..Method::new(
        "property-simulation",
        "abstract interpretation for equality, by state of control",
    )
};

pub const BRAB: Method = Method {
    supports: &[Procedures, Maps],
    verify: Some(brab::verify),
    ..Method::new("brab", "backward reachability with approximations")
};

pub const K_INDUCTION: Method = Method {
    supports: &[Procedures, Maps, Axioms],
    verify: Some(k_induction::verify),
    ..Method::new("k-induction", "k-induction, strengthened by signal correspondence")
};

pub const IC3: Method = Method {
    supports: &[Procedures, Maps, Axioms],
    verify: Some(ic3::verify),
    ..Method::new("ic3", "IC3 modulo equality, with cubes over the program's own terms")
};

pub const FORWARD: Method = Method {
    uses_bdds: true,
    verify: Some(|task, budget| cegar::verify(task, Tactic::Single(Plan::Forward), budget)),
    ..Method::new("forward", "forward reachability with predicate abstraction and refinement")
};

pub const CORRESPONDENCE: Method = Method {
    supports: &[Procedures, Maps, Axioms],
    verify: Some(|task, budget| Ok(correspondence::prove(task.problem, budget)?.map(Check::from))),
    ..Method::new("correspondence", "van Eijk's signal correspondence (Houdini over equalities)")
};

pub const INSTRUMENTATION: Method = Method {
    uses_bdds: true,
    supports: &[Procedures, Summaries, Maps, Axioms],
    needs: Some(("maps or axioms", |task| !task.problem.theory.is_free())),
    verify: Some(|task, budget| instrument::verify(task.problem, task.verifier, budget)),
    ..Method::new("instrumentation", "axioms as assumptions, and maps as cells chosen by prophecy")
};

pub const INSTANTIATION: Method = Method {
    uses_bdds: true,
    supports: &[Procedures, Summaries, Maps, Axioms],
    needs: Some(("an `invariant` with `forall`", |task| invariants::has_quantified(task.problem))),
    verify: Some(|task, budget| invariants::verify(task.problem, task.verifier, budget)),
    ..Method::new("instantiation", "Floyd-Hoare proof, with instances of quantified invariants")
};

pub const BMC: Method = Method {
    supports: &[Procedures, Summaries, Maps, Axioms],
    verify: Some(|task, budget| match task.problem.loop_free_size() {
        Some(_) => bmc::verify(task.problem, budget).map(Some),
        None => bmc::deepen(task.problem, bmc::MOST_TURNS, budget),
    }),
    ..Method::new("bmc", "bounded model checking, which is complete without loops")
};

/// [`BMC`] as a search for failures alone, to so many turns.
pub const fn bmc_within<const TURNS: usize>() -> Method {
    Method { verify: Some(|task, budget| bmc::deepen(task.problem, TURNS, budget)), ..BMC }
}

pub const EXPLICIT: Method = Method {
    supports: ANY_GAME,
    verify: Some(|task, budget| explicit::verify(task.problem, budget).map(Some)),
    synthesize: Some(|task, budget| {
        grammar::synthesize(task, DomainKind::Automaton(Cut::Bodies), task.coherent, budget)
    }),
    coherence: Some(|subject, budget| explicit::incoherence(subject.flow, budget).map(Some)),
    play: Some(|game, budget| games::play_explicitly(game, budget).map(Some)),
    ..Method::new("explicit", "the paper's fixpoints, on states that are listed one by one")
};

pub const SELECTORS: Method = Method {
    uses_bdds: true,
    supports: &[Procedures, Coherence],
    synthesize: Some(|task, budget| {
        let task = &Task::new(task.problem, task.engine, task.coherent, &verify_candidate);
        synthesize_by_selectors(task, Tactic::Single(Plan::Cegis), budget)
    }),
    ..Method::new("selectors", "CEGIS over finite choices, with the programs left as one BDD")
};

pub const BAGS: Method = Method {
    uses_bdds: true,
    supports: ANY_GRAMMAR,
    synthesize: Some(crate::synth::bags::synthesize),
    ..Method::new("bags", "the antichain fixpoint over the grammar, with each bag a BDD")
};

pub const CEGIS: Method = Method {
    supports: ANY_SKETCH,
    synthesize: Some(|task, budget| cegis::by_size(task.problem, task.verifier, budget)),
    ..Method::new("cegis", "CEGIS by size on SAT, with holes relaxed to functions to refute")
};

pub const PLANNING: Method = Method {
    supports: ANY_SKETCH,
    needs: Some(("a hole without `loops`", |task| {
        task.problem.holes.iter().any(|hole| !hole.loops)
    })),
    synthesize: Some(|task, budget| {
        cegis::by_plans(task.problem, Memory::Variables, task.verifier, budget)
    }),
    ..Method::new("planning", "CEGIS by best-first planning with a delete relaxation")
};

pub const FORGETFUL_PLANNING: Method = Method {
    name: "forgetful-planning",
    algorithm: "the same planning, with no scratch variable kept from one hole to the next",
    synthesize: Some(|task, budget| {
        cegis::by_plans(task.problem, Memory::Forgetful, task.verifier, budget)
    }),
    ..PLANNING
};

pub const MIRRORING: Method = Method {
    name: "mirroring",
    algorithm: "CEGIS under a refinement mapping from the ghost variables of a loop",
    needs: Some(("a loop with ghost variables that a hole could copy", |task| {
        crate::synth::bags::mirrored(task.problem).is_some()
    })),
    synthesize: Some(crate::synth::bags::by_mirroring),
    ..PLANNING
};

pub const DECOMPOSITION: Method = Method {
    supports: ANY_GRAMMAR,
    needs: Some(("rules that are layers of gates", |task| {
        cegis::Layers::of(task.problem).is_some()
    })),
    synthesize: Some(|task, budget| match cegis::Layers::of(task.problem) {
        Some(layers) => cegis::by_decomposition(task.problem, &layers, task.verifier, budget),
        None => Ok(None),
    }),
    ..Method::new("decomposition", "bi-decomposition of truth tables with bottom-up enumeration")
};

/// It need not watch coherence to refute, or to hit on a coherent program.
pub const SAMPLES: Method = Method {
    uses_bdds: true,
    supports: ANY_GRAMMAR,
    synthesize: Some(|task, budget| grammar::synthesize(task, DomainKind::Samples, false, budget)),
    ..Method::new("samples", "CEGIS by the fixpoint over the grammar, on states of sample runs")
};

pub const COHERENT_SAMPLES: Method = Method {
    name: "coherent-samples",
    algorithm: "the same fixpoint, with the coherence automaton beside the samples",
    needs: Some(("`--coherent`", |task| task.coherent)),
    synthesize: Some(|task, budget| grammar::synthesize(task, DomainKind::Samples, true, budget)),
    ..SAMPLES
};

pub const WINDOWS: Method = Method {
    uses_bdds: true,
    supports: &[Holes, RecursiveRules, Coherence],
    synthesize: Some(|task, budget| grammar::synthesize(task, DomainKind::Windows, false, budget)),
    ..Method::new("windows", "CEGAR by the fixpoint over the grammar, on local types of models")
};

pub const ANNOTATIONS: Method = Method {
    uses_bdds: true,
    supports: ANY_GRAMMAR,
    synthesize: Some(|task, budget| {
        grammar::synthesize(task, DomainKind::Automaton(Cut::Choices), task.coherent, budget)
    }),
    ..Method::new("annotations", "tree-automaton emptiness on listed states, by guessing bags")
};

pub const PIGEONHOLE: Method = Method {
    supports: &[Procedures, Summaries, Holes, Coherence],
    needs: Some(("a hole and `--coherent`", |task| task.coherent && task.has(Holes))),
    synthesize: Some(refute_holes),
    ..Method::new("pigeonhole", "counts the dropped terms against the variables that holes write")
};

pub const COHERENCE_FIXPOINT: Method = Method {
    uses_bdds: true,
    supports: CALLS,
    coherence: Some(|subject, budget| coherence::by_facts(subject.whole(), budget).map(Some)),
    ..Method::new("coherence-fixpoint", "ternary simulation, then backward reachability")
};

pub const COHERENCE_WALKS: Method = Method {
    supports: CALLS,
    coherence: Some(|subject, budget| Ok(coherence::by_walks(subject.whole(), budget)?.map(Some))),
    ..Method::new("coherence-walks", "random walks on the coherence automaton")
};

pub const COHERENCE_PARTS: Method = Method {
    supports: CALLS,
    coherence: Some(|subject, budget| coherence::part_by_part(subject, budget).map(Some)),
    ..Method::new("coherence-parts", "explicit reachability on each independent slice")
};

pub const GAME: Method = Method {
    uses_bdds: true,
    supports: ANY_GAME,
    play: Some(|game, budget| games::play_symbolically(game, budget).map(Some)),
    play_circuit: Some(CircuitGame::play),
    ..Method::new("game", "a safety game by its greatest fixpoint, with refinement")
};

pub const LOCALIZATION: Method = Method {
    uses_bdds: true,
    supports: ANY_GAME,
    needs: Some(("a circuit", |_| false)),
    play_circuit: Some(CircuitGame::play_localized),
    ..Method::new("localization", "a circuit's safety game by localization abstraction")
};

pub const ONE_MODEL: Method = Method {
    supports: ANY_GAME,
    play: Some(games::refute_in_one_model),
    ..Method::new("one-model", "searches for one finite model in which every system fails")
};
