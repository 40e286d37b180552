//! Each way to decide coherence against the others, and against the definitions on exact terms.

use super::analysis::Way;
use super::circuit::Holding;
use super::*;
use crate::abstraction::{Order, Selectors};
use crate::automaton::{Cause, Follower, Terms, Verdict, Watch};
use crate::cfg::{EdgeId, NodeId, Options, Step};
use crate::families::generate;
use crate::lang::Problem;
use crate::testing::random::{self, Shape};
use crate::testing::{derivations, problem};

fn flow_of(program: &Problem) -> Flow {
    Flow::of(program, Options::default())
}

fn within<T>(work: u64, job: impl FnOnce(&Budget) -> Result<T, Stop>) -> Option<T> {
    Budget::unlimited().attempt(work, job).unwrap()
}

/// Tries paths depth first, on exact terms.
struct Definition<'a> {
    flow: &'a Flow,
    fuel: usize,
    is_exhaustive: bool,
}

#[derive(Clone)]
struct Path<'a> {
    terms: Terms<'a>,
    calls: Vec<EdgeId>,
    /// The latest value of each bool that the graph adds.
    control: Vec<bool>,
    turns: usize,
}

impl<'a> Definition<'a> {
    /// Whether the program is incoherent, unless its paths are too many to tell.
    fn is_incoherent(flow: &'a Flow) -> Option<bool> {
        let mut search = Definition { flow, fuel: 3000, is_exhaustive: true };
        let control = vec![false; flow.vars.len()];
        let path = Path { terms: Terms::new(flow), calls: Vec::new(), control, turns: 0 };
        let found = search.breaks(flow.main.entry, path);
        (found || search.is_exhaustive).then_some(found)
    }

    fn breaks(&mut self, node: NodeId, mut path: Path<'a>) -> bool {
        let flow = self.flow;
        if self.fuel == 0 || path.turns > 3 {
            self.is_exhaustive = false;
            return false;
        }
        self.fuel -= 1;
        if flow.routines.iter().any(|routine| routine.body.exit == node) {
            path.terms.step(&Step::Return);
            return self.breaks(flow.edges[path.calls.pop().unwrap()].to, path);
        }
        flow.edges_from(node).any(|id| {
            let (edge, mut path) = (&flow.edges[id], path.clone());
            let mut next = edge.to;
            match edge.step {
                _ if !path.terms.dropped_terms(&edge.step).is_empty() => return true,
                Step::Is { var, holds }
                    if flow.vars[var].name.starts_with('~')
                        && path.control[var.index()] != holds =>
                {
                    return false;
                }
                Step::Set { to, value } => path.control[to.index()] = value,
                Step::Call { proc, .. } => {
                    path.turns += usize::from(path.calls.contains(&id));
                    path.calls.push(id);
                    next = flow.routines[proc].body.entry;
                }
                _ => path.turns += usize::from(edge.is_back()),
            }
            path.terms.step(&edge.step);
            self.breaks(next, path)
        })
    }
}

fn assert_incoherent(flow: &Flow, execution: &Execution, text: &str) {
    let follower = &mut Follower::new(flow, Watch::Coherence);
    let length = shorten::incoherent_prefix(flow, follower, execution, &Budget::unlimited());
    assert_eq!(length, Ok(Some(execution.len())), "{text}");
    assert!(!Cause::all(flow, execution, 1).is_empty(), "{text}");
}

fn shape(seed: u64) -> Shape {
    let (procs, loops, recursion) = (seed as usize % 3, seed.is_multiple_of(2), seed % 5 < 2);
    Shape { procs, loops, recursion, statements: 4 + seed as usize % 7, ..Shape::default() }
}

#[test]
fn every_method_judges_random_programs_as_the_definitions_do() {
    let (mut by_definition, mut by_circuits) = ([0; 2], [0; 2]);
    for seed in 0..1200 {
        let text = random::sketch(seed, &shape(seed));
        let flow = &flow_of(&problem(&text));
        let Some(expected) = within(200_000, |budget| explicit::incoherence(flow, budget)) else {
            continue;
        };
        if let Some(is_incoherent) = Definition::is_incoherent(flow) {
            assert_eq!(expected.is_some(), is_incoherent, "{text}");
            by_definition[usize::from(is_incoherent)] += 1;
        }
        let circuits = within(60_000, |budget| by_facts(flow, budget));
        by_circuits[usize::from(expected.is_some())] += usize::from(circuits.is_some());
        let walked = within(2_000, |budget| walk::search(flow, budget)).flatten();
        let cut = |execution| shorten(flow, execution, &Budget::unlimited()).unwrap().expect(&text);
        let together =
            crate::portfolio::incoherence(flow, Default::default(), &Budget::unlimited()).unwrap();
        for found in circuits
            .into_iter()
            .chain(walked.map(cut).map(Some))
            .chain([together, expected.clone()])
        {
            assert_eq!(found.is_some(), expected.is_some(), "{text}");
            found.inspect(|execution| assert_incoherent(flow, execution, &text));
        }
    }
    assert!(
        by_definition.iter().chain(&by_circuits).all(|count| *count > 200),
        "{by_definition:?} {by_circuits:?}"
    );
}

#[test]
fn the_coherent_programs_of_a_sketch_are_those_of_brute_force() {
    let (mut mixed, mut at_once) = (0, 0);
    for seed in 0..200 {
        let text = random::sketch(
            seed,
            &Shape { choices: 4, rules: seed as usize % 2, statements: 5, ..shape(seed) },
        );
        let sketch = problem(&text);
        let (flow, all) = (&flow_of(&sketch), derivations(&sketch, usize::MAX));
        if all.len() > 40 {
            continue;
        }
        let budget = &Budget::unlimited();
        let is_coherent = |picks: &&Vec<_>| {
            crate::portfolio::incoherence(
                &flow_of(&sketch.instantiate(picks).unwrap()),
                Default::default(),
                budget,
            )
            .unwrap()
            .is_none()
        };
        let expected: Vec<_> = all.iter().filter(is_coherent).collect();
        mixed += usize::from(!expected.is_empty() && expected.len() < all.len());
        let selectors = &Selectors::new(flow, &Order::of(flow));
        let checked = with_manager(budget, 0, |m| {
            let programs = &selectors.all(m, flow)?;
            let finder = &mut |flow: &Flow| explicit::incoherence(flow, m.budget());
            let coherent = coherent_among(m, &sketch, selectors, programs, Wanted::All, finder)?;
            assert_eq!(m.count(&coherent, &selectors.levels()), expected.len().into(), "{text}");
            let some = coherent_among(m, &sketch, selectors, programs, Wanted::Some, finder)?;
            let one = selectors.nearest(m, &some, selectors.first());
            assert_eq!(one.is_some(), !expected.is_empty(), "{text}");
            assert!(
                one.is_none_or(|one| expected.contains(&&selectors.derivation(flow, &one))),
                "{text}"
            );
            if let Some(again) =
                within(60_000, |budget| programs::all_at_once(m, flow, selectors, programs, budget))
            {
                assert!(again == coherent, "{text}");
                at_once += 1;
            }
            Ok(())
        });
        assert_eq!(checked, Ok(()));
    }
    assert!(mixed > 15 && at_once > 100, "{mixed} {at_once}");
}

#[test]
fn large_families_are_decided_on_little_work() {
    let families = [
        ("lockstep", 50, true),
        ("diamonds", 200, true),
        ("shuffle", 64, true),
        ("pipeline", 32, false),
        ("guarded", 50, false),
    ];
    for (family, size, is_coherent) in families {
        let flow = &flow_of(&problem(&generate(family, size).unwrap()));
        let found = within(2_000_000, |budget| {
            crate::portfolio::incoherence(flow, Default::default(), budget)
        })
        .unwrap();
        assert_eq!(found.is_none(), is_coherent, "{family}");
        found.inspect(|execution| assert_incoherent(flow, execution, family));
    }
}

/// Every statement is optional, so that few facts are certain and a walk can stay coherent.
fn optional_steps(random: &mut fastrand::Rng) -> String {
    let (arity, has_calls, assumes) = (random.usize(1..=3), random.bool(), random.bool());
    let mut body = |vars: &[&str], steps: usize| {
        let mut step = || {
            let kind = random.usize(..12);
            let mut any = || vars[random.usize(..vars.len())];
            let args = Vec::from_iter((0..arity).map(|_| any())).join(", ");
            match kind {
                0 | 1 => format!("{} := {};", any(), any()),
                2 | 3 => format!("{} := *;", any()),
                4 | 5 if assumes => format!("assume({} = {});", any(), any()),
                6 | 7 if has_calls => format!("{} := call p({});", any(), any()),
                8 => format!("{} := k();", any()),
                _ => format!("{} := f({args});", any()),
            }
        };
        (0..steps).map(|_| format!("if (*) {{ {} }}\n", step())).collect::<String>()
    };
    let (callee, main) = (body(&["a", "x", "y"], 5), body(&["a", "b", "c", "d", "e"], 14));
    let callee =
        if has_calls { format!("proc p(x) -> (y) {{\n{callee}}}\n") } else { String::new() };
    format!("var a, b, c, d, e; fun f/{arity}, k/0;\n{callee}main {{\n{main}}}")
}

/// Walks coherently on the automaton and on the circuits, and compares them at every edge seen.
fn walk_both(analysis: &Analysis, random: &mut fastrand::Rng, text: &str) -> usize {
    let (flow, nothing) = (analysis.flow, &Holding::default());
    let run = |way, facts: &mut Holding, left| analysis.transitions[&way].run(facts, left);
    let mut follower = Follower::new(flow, Watch::Coherence);
    let (mut node, mut facts, mut callers) = (flow.main.entry, Holding::default(), Vec::new());
    let mut incoherent = 0;
    while node != flow.main.exit && callers.len() < 6 {
        let edges: Vec<EdgeId> = flow.edges_from(node).collect();
        let Some(&id) = random.choice(&edges).filter(|_| random.bool()).or(edges.first()) else {
            let (call, proc, caller) = callers.pop().unwrap();
            assert_eq!(follower.step(&Step::Return), Verdict::Fine);
            assert_eq!(run(Way::Leave(proc), &mut facts, nothing), Verdict::Fine);
            let left = std::mem::replace(&mut facts, caller);
            assert_eq!(
                analysis.transitions[&Way::Edge(call)].run(&mut facts, &left),
                Verdict::Fine
            );
            node = flow.edges[call].to;
            continue;
        };
        let (edge, before, mark) = (&flow.edges[id], facts.clone(), follower.facts.mark());
        let way = if analysis.callee(id).is_some() { Way::Enter(id) } else { Way::Edge(id) };
        let verdict = follower.step(&edge.step);
        assert_eq!(run(way, &mut facts, nothing), verdict, "{text}");
        node = edge.to;
        if let Some(proc) = analysis.callee(id) {
            callers.push((id, proc, before));
            node = flow.routines[proc].body.entry;
        } else if verdict == Verdict::Incoherent {
            follower.facts.undo(mark);
            (facts, incoherent) = (before, incoherent + 1);
            let toss = flow.edges.iter().rfind(|toss| toss.from < edge.from).unwrap();
            node = toss.to;
        }
    }
    incoherent
}

#[test]
fn circuits_judge_each_step_as_the_automaton_does() {
    let (mut random, mut incoherent) = (fastrand::Rng::with_seed(0), 0);
    for _ in 0..300 {
        let text = optional_steps(&mut random);
        let flow = &flow_of(&problem(&text));
        if let Some(analysis) = within(100_000, |budget| Analysis::of(flow, budget)) {
            incoherent += (0..30).map(|_| walk_both(&analysis, &mut random, &text)).sum::<usize>();
        }
    }
    assert!(incoherent > 1000, "{incoherent}");
}

fn each(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect()
}

fn decide_quickly(text: &str) -> Option<Execution> {
    let flow = &flow_of(&problem(text));
    let found =
        within(2_000_000, |budget| crate::portfolio::incoherence(flow, Default::default(), budget))
            .expect(text);
    found.inspect(|execution| assert_incoherent(flow, execution, text))
}

#[test]
fn a_register_file_that_feeds_an_accumulator_is_coherent() {
    let registers = each(32, |i| format!(", r{i}"));
    let reads = each(32, |i| format!("if (*) {{ t := r{i}; }}"));
    let writes = each(32, |i| format!("if (*) {{ r{i} := sum; }}"));
    let text = |last| {
        format!(
            "var i, n, sum, t{registers}; fun f/2, next/1;
             main {{ while (i != n) {{ i := next(i); {reads} sum := f(sum, t); {writes} {last} }} }}"
        )
    };
    assert!(decide_quickly(&text("")).is_none());
    assert!(decide_quickly(&text("if (*) { sum := t; }")).is_some());
}

#[test]
fn comparisons_with_many_keys_cost_little() {
    let keys = each(100, |i| format!(", k{i}"));
    let tests = each(100, |i| format!("if (key(x) = k{i}) {{ skip; }}"));
    let text = format!(
        "var x, NIL{keys}; fun next/1, key/1; main {{ while (x != NIL) {{ {tests} x := next(x); }} }}"
    );
    assert!(decide_quickly(&text).is_none());
}

#[test]
fn an_assumed_equality_can_be_all_that_holds_a_term() {
    let text = |assumption| {
        format!("var x, y, k; fun f/1; main {{ y := f(x); {assumption} y := *; y := f(x); }}")
    };
    assert!(decide_quickly(&text("assume(y = k);")).is_none());
    assert!(decide_quickly(&text("if (y = k) { skip; }")).is_some());
}

#[test]
fn one_incoherent_path_among_very_many_is_found() {
    let vars = each(60, |i| format!(", s{i}"));
    let relay = each(59, |i| {
        format!(
            "s{j} := s{i}; if (*) {{ s{j} := *; }} if (*) {{ skip; }} else {{ s{j} := *; }}",
            j = i + 1
        )
    });
    let text = format!("var y{vars}; fun f/1; main {{ y := f(s0); y := *; {relay} y := f(s59); }}");
    assert!(decide_quickly(&text).is_some());
}

#[test]
fn a_term_that_either_of_two_variables_holds_is_not_dropped() {
    let vars = each(40, |i| format!(", x{i}, y{i}, z{i}"));
    let first = each(40, |i| {
        format!(
            "x{i} := *; y{i} := f(x{i}, c); z{i} := y{i}; if (*) {{ y{i} := *; }} else {{ z{i} := *; }}"
        )
    });
    let again = each(40, |i| format!("y{i} := f(x{i}, c);"));
    let text = format!("var c{vars}; fun f/2; main {{ while (*) {{ {first} {again} }} }}");
    assert!(decide_quickly(&text).is_none());
}

#[test]
fn a_walk_that_is_blocked_in_a_callee_does_not_return() {
    let text = "var x, y; var a, b: bool; fun f/1;
        proc p() { assume(a <=> (b && a)); x := *; }
        main { y := f(x); y := *; call p(); y := f(x); }";
    let flow = &flow_of(&problem(text));
    assert_eq!(within(50_000, |budget| walk::search(flow, budget)).flatten(), None);
}
