//! One query that is satisfiable exactly if one of some runs fails.

use super::script::{Script, bindings};
use crate::automaton::{End, Event, Model, interpret};
use crate::encode::unroll::{Runs, Unrolling, Visit, failure};
use crate::lang::Problem;
use crate::run::{Budget, Stop};
use crate::smt::dag::{Dag, Expr};
use crate::smt::theory::instance;
use crate::syntax::Source;

/// No solver would read more.
const MOST_NODES: usize = 8_000_000;

pub(super) const CHOICES: &str = "A choice has a constant for each alternative but the first. The last that is true picks its own.";

/// Some runs of a problem, and when one of them fails.
pub(super) struct Query {
    pub unrolling: Unrolling,
    pub fails: Expr,
    /// Those that stand in full, each with the inputs that it binds.
    axioms: Vec<(Vec<Expr>, Expr)>,
}

impl Query {
    pub fn of(problem: &Problem, runs: Runs, budget: &Budget) -> Result<Query, Stop> {
        let mut unrolling =
            Unrolling::of(problem, Dag::verbatim().obeying(problem), runs, MOST_NODES, budget)?;
        let fails = failure(&mut unrolling.dag, &unrolling.items);
        Ok(Query { unrolling, fails, axioms: Vec::new() })
    }

    /// Adds the axioms, with their quantifiers.
    pub fn state_axioms(&mut self) {
        let dag = &mut self.unrolling.dag;
        for sentence in dag.laws().cloned().iter().flat_map(|laws| &laws.sentences) {
            let bound: Vec<Expr> = sentence.bound.iter().map(|sort| dag.input(*sort)).collect();
            let body = instance(dag, &sentence.body, &bound);
            self.axioms.push((bound, body));
        }
    }

    /// An empty script that knows the name of every input.
    pub fn script<'a>(&'a self, problem: &'a Problem, budget: &'a Budget) -> Script<'a> {
        let Unrolling { dag, globals, visits, sites, .. } = &self.unrolling;
        let mut script = Script::new(problem, dag, budget);
        let inputs = dag.nodes().map(|node| Expr::of(node.0)).filter(|expr| dag.is_input(*expr));
        inputs.for_each(|input| script.name_input(input, None));
        let mut starting_values: Vec<_> = globals.iter().collect();
        for (_, visit) in visits {
            if let Visit::Call(unset) = visit {
                starting_values.extend(unset);
            }
        }
        for (var, input) in starting_values {
            script.name_input(*input, Some(&problem.vars[*var].name));
        }
        for selector in sites.values().flat_map(|site| &site.selectors) {
            script.inputs.insert(selector.id(), format!("choice-{}", selector.id().index()));
        }
        script
    }

    /// Declares the selectors, each under a comment on what it picks, and gives the other inputs.
    pub fn declare_selectors(
        &self,
        script: &mut Script,
        source: &Source,
        declare: fn(&mut Script, Expr),
    ) -> Vec<Expr> {
        let mut selectors = rustc_hash::FxHashSet::default();
        for site in self.unrolling.sites.values().filter(|site| !site.selectors.is_empty()) {
            let place = source.position(site.span);
            script.comment(&format!("The choice at line {}, column {}.", place.line, place.column));
            site.selectors.iter().for_each(|selector| declare(script, *selector));
            selectors.extend(site.selectors.iter().copied());
        }
        let mut inputs = script.inputs_of(self.axioms.iter().map(|own| own.1).chain([self.fails]));
        let is_bound = |input: &Expr| self.axioms.iter().any(|axiom| axiom.0.contains(input));
        inputs.retain(|input| !selectors.contains(input) && !is_bound(input));
        inputs
    }

    pub fn text(
        &self,
        problem: &Problem,
        source: &Source,
        heading: &str,
        budget: &Budget,
    ) -> Result<String, Stop> {
        let mut script = self.script(problem, budget);
        script.comment(heading);
        script.declare_signature();
        let inputs = self.declare_selectors(&mut script, source, |script, s| script.declare(s));
        inputs.into_iter().for_each(|input| script.declare(input));
        for (bound, body) in &self.axioms {
            let (bound, body) =
                (bound.iter().map(|own| script.typed_input(*own)), script.formula(*body)?);
            script.line(match bindings(bound).as_str() {
                "()" => format!("(assert{body})"),
                bound => format!("(assert (forall {bound}{body}))"),
            });
        }
        script.line(format!("(assert{})\n(check-sat)", script.formula(self.fails)?));
        Ok(script.text)
    }

    pub fn bound(&self, turns: usize) -> String {
        if self.unrolling.cut {
            format!("Only runs within {turns} turns of each loop and levels of recursion count.")
        } else {
            "Every run counts.".into()
        }
    }
}

/// The query for the path that a program takes on a model, and how that run ends.
pub(super) fn along_run(
    program: &Problem,
    model: &Model,
    budget: &Budget,
) -> Result<(Query, End), Stop> {
    let mut results = Vec::new();
    let end = interpret(program, model, MOST_NODES as u64, &mut |event| {
        if let Event::Tested { holds, .. } | Event::Asserted { holds, .. } = event {
            results.push(holds);
        }
    });
    Ok((Query::of(program, Runs::Along(results), budget)?, end))
}
