//! What the automaton knows at the nodes of a flow graph, as a proof about the checked tree.

use crate::automaton::{Fact, Head};
use crate::cfg::{Flow, NodeId};
use crate::encode::chc::{Name, Place};
use crate::encode::proof::Proof;
use crate::lang::{Problem, SortId, VarId, sorted_set};
use crate::smt::dag::{Dag, Expr, Exprs, Op};
use rustc_hash::FxHashMap;

pub struct Claims<'a> {
    program: &'a Problem,
    loops: FxHashMap<NodeId, usize>,
    /// The variable whose first value each frozen copy keeps.
    originals: FxHashMap<VarId, VarId>,
    pub proof: Proof,
}

impl<'a> Claims<'a> {
    pub fn new(program: &'a Problem, flow: &Flow) -> Self {
        let copies = flow.routines.iter().flat_map(|routine| routine.frozen_from(&routine.params));
        Claims {
            program,
            loops: flow.loop_heads().zip(0..).collect(),
            originals: copies.filter(|(copy, var)| copy != var).collect(),
            proof: Proof::default(),
        }
    }

    pub fn dag(&mut self) -> &mut Dag {
        &mut self.proof.dag
    }

    pub fn at(&mut self, place: Place, holds: Expr) {
        self.proof.invariants.insert(place, holds);
    }

    pub fn at_head(&mut self, head: NodeId, holds: Expr) {
        self.at(Place::Loop(self.loops[&head]), holds);
    }

    pub fn implies(&mut self, premise: Expr, conclusion: Expr) -> Expr {
        self.dag().any([!premise, conclusion])
    }

    pub fn all<'f>(&mut self, facts: impl IntoIterator<Item = &'f Fact<VarId>>) -> Expr {
        let facts: Vec<Expr> = facts.into_iter().map(|fact| self.fact(fact)).collect();
        self.dag().all(facts)
    }

    /// That all of some set of facts hold, as a tree of decisions on their bools. The checker can
    /// then go straight to the few sets that a run may come to.
    pub fn any<'f>(&mut self, sets: impl IntoIterator<Item = &'f [Fact<VarId>]>) -> Expr {
        let case = |facts: &[Fact<VarId>]| {
            let facts: Vec<Expr> = facts.iter().map(|fact| self.fact(fact)).collect();
            let (bools, data): (Vec<_>, Vec<_>) =
                facts.into_iter().partition(|fact| self.proof.dag.is_input(*fact));
            (sorted_set(bools), self.dag().all(data))
        };
        let cases = sorted_set(sets.into_iter().map(case).collect());
        tree(&cases, 0, self.dag())
    }

    /// A fact about a temporary of the graph, which is dead at every place, says nothing.
    pub fn fact(&mut self, fact: &Fact<VarId>) -> Expr {
        let values = fact.names.iter().map(|var| {
            let own = (*var < self.program.vars.len()).then_some(Name::Var(*var));
            let name = own.or_else(|| self.originals.get(var).copied().map(Name::OnEntry))?;
            Some(self.proof.name(self.program, name))
        });
        let Some(values) = values.collect::<Option<Exprs>>() else { return Expr::TRUE };
        let (symbols, dag) = (&self.program.symbols, &mut self.proof.dag);
        match fact.head {
            Head::Flag(value) => values[0].is(value),
            Head::Relation(symbol, holds) => {
                dag.build(Op::Apply(symbol), SortId::BOOL, values).is(holds)
            }
            Head::Apply(symbol) => {
                let (args, result) = values.split_at(values.len() - 1);
                let term = dag.build(Op::Apply(symbol), symbols[symbol].result, args.into());
                dag.equal(result[0], term)
            }
            Head::Implies | Head::Differs => {
                let mut cases: Exprs =
                    values.chunks(2).map(|pair| !dag.equal(pair[0], pair[1])).collect();
                if let (Head::Implies, Some(conclusion)) = (fact.head, cases.last_mut()) {
                    *conclusion = !*conclusion;
                }
                dag.any(cases)
            }
            Head::Done(_) | Head::Under | Head::Buried | Head::Covered => Expr::TRUE,
        }
    }
}

/// The cases are in order, and agree on their first `depth` bools.
fn tree(cases: &[(Vec<Expr>, Expr)], depth: usize, dag: &mut Dag) -> Expr {
    let branch = |cases: &[(Vec<Expr>, Expr)]| {
        let (first, last) = (&cases[0].0[depth..], &cases[cases.len() - 1].0[depth..]);
        let common = &first[..first.iter().zip(last).take_while(|(a, b)| a == b).count()];
        let rest = match common.len() == last.len() {
            true => dag.any(cases.iter().map(|(_, data)| *data)),
            false => tree(cases, depth + common.len(), dag),
        };
        dag.all(common.iter().copied().chain([rest]))
    };
    let groups = cases.chunk_by(|(a, _), (b, _)| a.get(depth) == b.get(depth));
    let branches: Vec<Expr> = groups.map(branch).collect();
    dag.any(branches)
}
