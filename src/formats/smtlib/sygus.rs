//! A sketch as a SyGuS problem, with a function to synthesize for each variable that a hole writes.
//!
//! A solution must hold for every meaning of the problem's functions, so they are variables of
//! function sort, and a hole takes those that it uses as parameters.

use super::query::{CHOICES, Query};
use super::script::{Script, application, bindings, symbol};
use crate::encode::unroll::Runs;
use crate::lang::{Hole, Problem, SortId, SymbolId, VarId};
use crate::run::{Budget, Stop};
use crate::smt::dag::Expr;
use crate::syntax::Source;
use std::collections::BTreeSet;

/// No rule may be recursive, and no hole may have `loops` or a `size`.
pub fn sygus(
    problem: &Problem,
    source: &Source,
    turns: usize,
    budget: &Budget,
) -> Result<String, Stop> {
    let query = Query::of(problem, Runs::Within(turns), budget)?;
    let mut script = query.script(problem, budget);
    script.comment(&format!(
        "A solution makes every assertion hold.\n{CHOICES}\n{}",
        query.bound(turns)
    ));
    script.line("(set-logic HO_ALL)");
    script.declare_sorts();
    let inputs = query.declare_selectors(&mut script, source, declare_selector);
    for (site, hole, var) in &query.unrolling.fills {
        let (hole, name) = (&problem.holes[*hole], &problem.vars[*var].name);
        script.comment(&format!(
            "What the hole at line {} leaves in {name}.",
            source.line(hole.span)
        ));
        let name = symbol(name, format_args!("-hole-{site}-{}", var.index()));
        let grammar = Grammar::of(problem, hole, &script);
        let functions = grammar.passed().map(|id| script.function(id)).collect();
        script.line(format!("(synth-fun {name} {})", grammar.text(problem.vars[*var].sort)));
        script.named.push((name, functions));
    }
    let functions = script.functions().into_iter().map(|id| typed_function(&script, id));
    let variables: Vec<_> =
        functions.chain(inputs.iter().map(|input| script.typed_input(*input))).collect();
    variables.iter().for_each(|(name, sort)| script.line(format!("(declare-var {name} {sort})")));
    script.line(format!("(constraint{})\n(check-synth)", script.formula(!query.fails)?));
    Ok(script.text)
}

fn declare_selector(script: &mut Script, selector: Expr) {
    let (name, _) = script.typed_input(selector);
    script.line(format!("(synth-fun {name} () Bool ((B Bool)) ((B Bool (true false))))"));
}

fn typed_function(script: &Script, id: SymbolId) -> (String, String) {
    let (args, result) = script.signature(id);
    let sort = if args.is_empty() { result } else { format!("(-> {} {result})", args.join(" ")) };
    (script.function(id), sort)
}

struct Grammar<'a> {
    problem: &'a Problem,
    hole: &'a Hole,
    script: &'a Script<'a>,
    /// Those of which the hole can build a term, and the functions that it can apply to them.
    sorts: BTreeSet<SortId>,
    symbols: Vec<SymbolId>,
}

impl<'a> Grammar<'a> {
    fn of(problem: &'a Problem, hole: &'a Hole, script: &'a Script<'a>) -> Self {
        let mut sorts: BTreeSet<_> = hole.read.iter().map(|var| problem.vars[*var].sort).collect();
        sorts.insert(SortId::BOOL);
        let applies = |id: &&SymbolId| {
            let function = &problem.symbols[**id];
            function.args.iter().chain([&function.result]).all(|sort| sorts.contains(sort))
        };
        let symbols = hole.symbols.iter().filter(applies).copied().collect();
        Grammar { problem, hole, script, sorts, symbols }
    }

    /// The functions that a hole takes as parameters.
    fn passed(&self) -> impl Iterator<Item = SymbolId> {
        self.symbols.iter().copied().filter(|id| self.script.is_uninterpreted(*id))
    }

    fn parameter(&self, var: VarId) -> String {
        symbol(&self.problem.vars[var].name, format_args!("-in-{}", var.index()))
    }

    fn text(&self, result: SortId) -> String {
        let sort = |sort| self.script.sort(sort);
        let values = self
            .hole
            .read
            .iter()
            .map(|var| (self.parameter(*var), sort(self.problem.vars[*var].sort)));
        let functions = self.passed().map(|id| typed_function(self.script, id));
        let mut order: Vec<SortId> = self.sorts.iter().copied().collect();
        order.sort_by_key(|sort| *sort != result);
        let rules = order.iter().map(|of| {
            format!("({} {} ({}))", nonterminal(*of), sort(*of), self.productions(*of).join(" "))
        });
        format!(
            "{} {}\n  {}\n  ({})",
            bindings(values.chain(functions)),
            sort(result),
            bindings(order.iter().map(|of| (nonterminal(*of), sort(*of)))),
            rules.collect::<Vec<_>>().join("\n   "),
        )
    }

    fn productions(&self, sort: SortId) -> Vec<String> {
        let (own, test, branches) =
            (nonterminal(sort), nonterminal(SortId::BOOL), !self.hole.straight);
        let vars = self.hole.read.iter().filter(|var| self.problem.vars[**var].sort == sort);
        let mut productions: Vec<String> = vars.map(|var| self.parameter(*var)).collect();
        // Without `if`, no test's result can get into a bool.
        for id in self.symbols.iter().filter(|_| branches || sort != SortId::BOOL) {
            let function = &self.problem.symbols[*id];
            if function.result == sort {
                let args = function.args.iter().map(|arg| nonterminal(*arg));
                productions.push(application(&self.script.function(*id), args));
            }
        }
        if sort == SortId::BOOL {
            productions.extend(["true".into(), "false".into(), format!("(not {own})")]);
            let is_compared =
                |of: SortId| of != SortId::BOOL && self.problem.theory.map(of).is_none();
            let data = self.sorts.iter().filter(|of| branches && is_compared(**of));
            productions.extend(data.map(|of| format!("(= {0} {0})", nonterminal(*of))));
        }
        productions.extend(branches.then(|| format!("(ite {test} {own} {own})")));
        productions
    }
}

fn nonterminal(sort: SortId) -> String {
    if sort == SortId::BOOL { "Any-test".into() } else { format!("Any-term-{}", sort.index()) }
}
