//! The proof in a finished search: what lies outside its items, or within what it has reached,
//! is inductive.
//!
//! A bit for a fact means that the fact is known, and in a claim that it is true. The claims still
//! hold, because knowing more never lets more fail.

use super::backward::Backward;
use super::backward::known::Known;
use super::backward::summaries::ContextId;
use super::single::{Cases, Invariant};
use crate::abstraction::{Bit, Bits, Rules};
use crate::automaton::{Fact, Head};
use crate::bdd::{Bdd, Manager};
use crate::cfg::{Flow, Fragment, NodeId};
use crate::encode::chc::Place;
use crate::encode::proof::Proof;
use crate::lang::{Problem, ProcId, VarId};
use crate::run::Stop;
use crate::smt::dag::Expr;
use crate::verify::claims::Claims;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

pub fn of_backward(program: &Problem, backward: &Backward, rules: &Rules) -> Result<Proof, Stop> {
    let flow = backward.outline.flow;
    let mut writer = Writer::new(program, backward.m, backward.bits, rules);
    writer.loops(backward, flow.main, ContextId::MAIN, &[])?;
    let mut summaries: FxHashMap<NodeId, Vec<_>> = FxHashMap::default();
    for (id, context) in backward.contexts.iter_enumerated() {
        let exit = context.returns_in.iter().map(|exit| (id, &context.entry, exit));
        summaries.entry(context.body.entry).or_default().extend(exit);
    }
    for (proc, routine) in flow.routines.iter_enumerated() {
        // It returns in a set only if it started where the summary for that set says.
        let (mut starts, mut ensures) = (Vec::new(), Vec::new());
        for (id, entry, exit) in summaries.remove(&routine.body.entry).unwrap_or_default() {
            let (start, exit) =
                (writer.on_entry(backward, entry, proc)?, writer.function(exit, None));
            ensures.push(writer.claims.implies(exit, start));
            starts.push((id, start));
        }
        writer.loops(backward, routine.body, ContextId::failing(proc), &starts)?;
        let fails =
            writer.on_entry(backward, &backward.contexts[ContextId::failing(proc)].entry, proc)?;
        let ensures = writer.claims.dag().all(ensures);
        writer.claims.at(Place::Entry(proc), !fails);
        writer.claims.at(Place::Exit(proc), ensures);
    }
    Ok(writer.claims.proof)
}

pub fn of_single(program: &Problem, m: &Manager, invariant: Invariant, rules: &Rules) -> Proof {
    let (bits, heads) = match invariant {
        Invariant::Within(bits, heads) => (bits, heads),
        Invariant::Among(cases) => return of_cases(program, &cases, rules.moves.flow),
    };
    let mut writer = Writer::new(program, m, &bits, rules);
    for (head, seen) in heads {
        let reached = writer.function(&seen, None);
        writer.claims.at_head(head, reached);
    }
    writer.claims.proof
}

fn of_cases(program: &Problem, cases: &Cases, flow: &Flow) -> Proof {
    let mut claims = Claims::new(program, flow);
    let mut heads: BTreeMap<NodeId, Vec<_>> =
        flow.loop_heads().map(|head| (head, Vec::new())).collect();
    for (head, facts) in cases.iter() {
        if let Some(cases) = heads.get_mut(&head) {
            cases.push(facts);
        }
    }
    for (head, cases) in heads {
        let some_case = claims.any(cases.iter().map(Vec::as_slice));
        claims.at_head(head, some_case);
    }
    claims.proof
}

fn fact_of(bit: Bit, rules: &Rules) -> Fact<VarId> {
    match bit {
        Bit::Fact(fact) => rules.fact(fact).clone(),
        Bit::Bool(var) => Fact::new(Head::Flag(true), [var]),
        // A program has no selector.
        Bit::Selector(_) => Fact::contradiction(),
    }
}

struct Writer<'a> {
    m: &'a Manager<'a>,
    bits: &'a Bits,
    rules: &'a Rules<'a>,
    claims: Claims<'a>,
    written: FxHashMap<(Bdd, Option<ProcId>), Expr>,
}

impl<'a> Writer<'a> {
    fn new(program: &'a Problem, m: &'a Manager<'a>, bits: &'a Bits, rules: &'a Rules<'a>) -> Self {
        Writer {
            m,
            bits,
            rules,
            claims: Claims::new(program, rules.moves.flow),
            written: FxHashMap::default(),
        }
    }

    fn loops(
        &mut self,
        backward: &Backward,
        body: Fragment,
        failing: ContextId,
        starts: &[(ContextId, Expr)],
    ) -> Result<(), Stop> {
        let edges = backward
            .outline
            .edges_between(body.entry, body.exit)
            .map(|edge| &backward.outline.flow.edges[edge]);
        for head in edges.filter(|edge| edge.is_back()).map(|edge| edge.to) {
            let fails = self.at_head(backward, failing, head);
            let mut parts =
                vec![self.function(&backward.care.at(backward.m, backward.bits, head)?, None)];
            parts.push(!fails);
            for (context, start) in starts {
                let returns = self.at_head(backward, *context, head);
                parts.push(self.claims.implies(returns, *start));
            }
            let invariant = self.claims.dag().all(parts);
            self.claims.at_head(head, invariant);
        }
        Ok(())
    }

    fn at_head(&mut self, backward: &Backward, context: ContextId, head: NodeId) -> Expr {
        let pieces =
            backward.contexts[context].heads.get(&head).into_iter().flat_map(|known| &known.pieces);
        let pieces: Vec<_> =
            pieces.map(|id| self.function(&backward.items[*id].bdd, None)).collect();
        self.claims.dag().any(pieces)
    }

    /// That the running call of a procedure started in a set, said of its frozen copies.
    fn on_entry(&mut self, backward: &Backward, entry: &Known, proc: ProcId) -> Result<Expr, Stop> {
        let mut pieces = Vec::new();
        for id in &entry.pieces {
            let is_fresh = |bit| matches!(bit, Bit::Bool(var) if self.frozen(var, proc).is_none());
            let piece = backward.bits.exists(backward.m, &backward.items[*id].bdd, is_fresh)?;
            pieces.push(self.function(&piece, Some(proc)));
        }
        Ok(self.claims.dag().any(pieces))
    }

    /// The variable that keeps what this one held on entry, if the caller decides that.
    fn frozen(&self, var: VarId, proc: ProcId) -> Option<VarId> {
        let routine = &self.rules.moves.flow.routines[proc];
        let copy =
            routine.frozen_from(&routine.params).find(|(copy, own)| *own == var || *copy == var);
        copy.map(|(copy, _)| copy).or(self.rules.moves.is_global(var).then_some(var))
    }

    fn function(&mut self, f: &Bdd, on_entry: Option<ProcId>) -> Expr {
        let (m, key) = (self.m, (f.clone(), on_entry));
        if let Some(claim) = self.written.get(&key) {
            return *claim;
        }
        let claim = match m.top(f) {
            None => Expr::TRUE.is(m.is_true(f)),
            Some((level, high, low)) => {
                let holds = self.atom(self.bits.meanings[level], on_entry);
                let [high, low] = [high, low].map(|rest| self.function(&rest, on_entry));
                self.claims.dag().ite(holds, high, low)
            }
        };
        *self.written.entry(key).or_insert(claim)
    }

    fn atom(&mut self, bit: Bit, on_entry: Option<ProcId>) -> Expr {
        let fact = fact_of(bit, self.rules);
        let names = fact
            .names
            .iter()
            .map(|var| on_entry.map_or(Some(*var), |proc| self.frozen(*var, proc)));
        match names.collect() {
            Some(names) => self.claims.fact(&Fact { head: fact.head, names }),
            None => Expr::FALSE,
        }
    }
}
