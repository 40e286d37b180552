//! Names and words for the places where a program is cut.

use super::script::{Script, symbol};
use crate::encode::chc::{Chc, Name, Place, PlaceId};
use crate::lang::{Problem, ProcId, SortId};
use crate::run::Budget;
use crate::smt::dag::{Dag, Expr, NamedId, Op};
use crate::syntax::Source;

pub(super) struct Places<'a> {
    pub program: &'a Problem,
    pub chc: &'a Chc,
    pub source: &'a Source,
}

/// The predicate of a place, of some values. That of the start is `true`.
pub(super) fn holds(dag: &mut Dag, place: PlaceId, values: &[Expr]) -> Expr {
    match place {
        PlaceId::START => Expr::TRUE,
        _ => dag.build(Op::Named(NamedId::new(place.index())), SortId::BOOL, values.into()),
    }
}

impl<'a> Places<'a> {
    /// An empty script that knows the name of every input and predicate. `dag` is that of the
    /// clauses, with more nodes.
    pub fn script(&self, dag: &'a Dag, budget: &'a Budget) -> Script<'a> {
        let mut script = Script::new(self.program, dag, budget);
        let inputs = dag.nodes().map(|(id, _)| Expr::of(id)).filter(|expr| dag.is_input(*expr));
        inputs.for_each(|input| script.name_input(input, None));
        for (name, input) in &self.chc.inputs {
            let when = if matches!(name, Name::OnEntry(_)) { "@entry" } else { "" };
            script
                .name_input(*input, Some(&format!("{}{when}", self.program.vars[name.var()].name)));
        }
        let of_proc = |proc: ProcId, kind| {
            symbol(&self.program.procs[proc].name, format_args!("-{kind}-{}", proc.index()))
        };
        for predicate in &self.chc.predicates {
            let name = match predicate.place {
                Place::Start => String::new(),
                Place::Loop(number) => format!("invariant-{number}"),
                Place::Entry(proc) => of_proc(proc, "requires"),
                Place::Exit(proc) => of_proc(proc, "ensures"),
            };
            script.named.push((name, Vec::new()));
        }
        script
    }

    pub fn describe(&self, place: PlaceId) -> String {
        let predicate = &self.chc.predicates[place];
        match predicate.place {
            Place::Start => "the start of main".into(),
            Place::Loop(_) => format!("the loop on line {}", self.source.line(predicate.span)),
            Place::Entry(proc) => format!("the start of {}", self.program.procs[proc].name),
            Place::Exit(proc) => format!("the end of {}", self.program.procs[proc].name),
        }
    }

    pub fn title(&self, from: PlaceId, to: Option<PlaceId>) -> String {
        let to = to.map_or("a failure".into(), |to| self.describe(to));
        format!("From {} to {to}.", self.describe(from))
    }
}
