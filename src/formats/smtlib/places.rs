//! Names and words for the places where a program is cut.

use super::script::{Script, symbol};
use crate::cfg::{Flow, NodeId, Step};
use crate::encode::induction::{Induction, Predicate};
use crate::lang::{Problem, ProcId, VarId};
use crate::run::Budget;
use crate::syntax::Source;

pub(super) struct Places<'a> {
    pub program: &'a Problem,
    pub flow: &'a Flow,
    pub source: &'a Source,
}

impl<'a> Places<'a> {
    /// An empty script that knows the name of every input and predicate.
    pub fn script(&self, induction: &'a Induction, budget: &'a Budget) -> Script<'a> {
        let mut script = Script::new(self.program, &induction.dag, budget);
        for (input, var) in &induction.inputs {
            script.name_input(*input, var.map(|var| &self.flow.vars[var].name[..]));
        }
        let of_proc = |proc: ProcId, kind| {
            symbol(&self.program.procs[proc].name, format_args!("-{kind}-{}", proc.index()))
        };
        for predicate in induction.predicates.keys() {
            let name = match *predicate {
                Predicate::At(node) => format!("invariant-{}", node.index()),
                Predicate::Requires(proc) => of_proc(proc, "requires"),
                Predicate::Ensures(proc) => of_proc(proc, "ensures"),
            };
            script.named.push((name, Vec::new()));
        }
        script
    }

    pub fn describe(&self, predicate: Predicate) -> String {
        match predicate {
            Predicate::At(node) => {
                let kind = if arguments_at(self.flow, node).is_some() { "call" } else { "loop" };
                let span = self.flow.leaving(node).next().map(|edge| edge.span).unwrap_or_default();
                format!("the {kind} on line {}", self.source.line(span))
            }
            Predicate::Requires(proc) => format!("the start of {}", self.program.procs[proc].name),
            Predicate::Ensures(proc) => format!("the end of {}", self.program.procs[proc].name),
        }
    }

    pub fn title(&self, from: Option<Predicate>, to: Option<Predicate>) -> String {
        let from = from.map_or("the start of main".into(), |from| self.describe(from));
        format!("From {from} to {}.", to.map_or("a failure".into(), |to| self.describe(to)))
    }
}

/// The arguments of the call that starts at a node, if one does.
pub(super) fn arguments_at(flow: &Flow, node: NodeId) -> Option<&[VarId]> {
    flow.leaving(node).find_map(|edge| match &edge.step {
        Step::Call { args, .. } => Some(&args[..]),
        _ => None,
    })
}
