//! The proof in a finished search: what lies outside its items, or within what it has reached,
//! is inductive.
//!
//! A bit for a fact means that the fact is known, and in a claim that it is true. The claims still
//! hold, because knowing more never lets more fail.

use super::single::{Cases, Invariant};
use super::sweep::Sweep;
use super::sweep::known::Known;
use super::sweep::summaries::ContextId;
use crate::abstraction::{Bit, Bits, Rules};
use crate::automaton::{Fact, Head};
use crate::bdd::{Bdd, Manager};
use crate::cfg::{Flow, Fragment, NodeId};
use crate::lang::{ProcId, VarId};
use crate::outcome::{Claim, ClaimId, Proof, Summary};
use crate::run::Stop;
use index_vec::IndexVec;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

pub fn of_sweep(sweep: &Sweep, rules: &Rules) -> Result<Proof, Stop> {
    let flow = sweep.outline.flow;
    let mut writer = Writer::new(sweep.m, sweep.bits, rules);
    let (mut invariants, mut summaries) = (Vec::new(), IndexVec::new());
    writer.loops(sweep, flow.main, ContextId::MAIN, &[], &mut invariants)?;
    for (proc, routine) in flow.routines.iter_enumerated() {
        // It returns in a set only if it started where the summary for that set says.
        let (mut starts, mut ensures) = (Vec::new(), Vec::new());
        for (id, context) in
            sweep.contexts.iter_enumerated().filter(|(_, c)| c.body.entry == routine.body.entry)
        {
            let Some(exit) = &context.returns_in else { continue };
            let (start, exit) =
                (writer.on_entry(sweep, &context.entry, proc)?, writer.function(exit, None));
            ensures.push(writer.implies(exit, start));
            starts.push((id, start));
        }
        writer.loops(sweep, routine.body, ContextId::failing(proc), &starts, &mut invariants)?;
        let fails =
            writer.on_entry(sweep, &sweep.contexts[ContextId::failing(proc)].entry, proc)?;
        let [requires, ensures] =
            [Claim::Not(fails), Claim::And(ensures)].map(|claim| writer.claims.push(claim));
        summaries.push(Summary { requires, ensures });
    }
    Ok(Proof { flow: flow.clone(), claims: writer.claims, invariants, summaries })
}

pub fn of_single(m: &Manager, invariant: &Invariant, rules: &Rules) -> Proof {
    let (bits, heads) = match invariant {
        Invariant::Within(bits, heads) => (bits, heads),
        Invariant::Guessed(proof) => return Proof::clone(proof),
        Invariant::Among(cases) => return of_cases(cases, rules.moves.flow),
    };
    let mut writer = Writer::new(m, bits, rules);
    let invariants =
        heads.iter().map(|(head, seen)| (*head, writer.function(seen, None))).collect();
    let flow = rules.moves.flow.clone();
    Proof { flow, claims: writer.claims, invariants, summaries: IndexVec::new() }
}

fn of_cases(cases: &Cases, flow: &Flow) -> Proof {
    let (mut claims, mut written) = (IndexVec::new(), FxHashMap::default());
    let mut heads: BTreeMap<NodeId, Vec<ClaimId>> =
        flow.loop_heads().map(|head| (head, Vec::new())).collect();
    for (head, facts) in cases.iter() {
        let Some(cases) = heads.get_mut(&head) else { continue };
        let claim = |fact| {
            *written
                .entry(fact)
                .or_insert_with_key(|fact| claims.push(Claim::Fact(Fact::clone(fact))))
        };
        let all = Claim::And(facts.into_iter().map(claim).collect());
        cases.push(claims.push(all));
    }
    let invariants =
        heads.into_iter().map(|(head, cases)| (head, claims.push(Claim::Or(cases)))).collect();
    Proof { flow: flow.clone(), claims, invariants, summaries: IndexVec::new() }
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
    claims: IndexVec<ClaimId, Claim>,
    written: FxHashMap<(Bdd, Option<ProcId>), ClaimId>,
}

impl<'a> Writer<'a> {
    fn new(m: &'a Manager<'a>, bits: &'a Bits, rules: &'a Rules<'a>) -> Self {
        Writer { m, bits, rules, claims: IndexVec::new(), written: FxHashMap::default() }
    }

    fn loops(
        &mut self,
        sweep: &Sweep,
        body: Fragment,
        failing: ContextId,
        starts: &[(ContextId, ClaimId)],
        invariants: &mut Vec<(NodeId, ClaimId)>,
    ) -> Result<(), Stop> {
        let edges = sweep
            .outline
            .edges_between(body.entry, body.exit)
            .map(|edge| &sweep.outline.flow.edges[edge]);
        for head in edges.filter(|edge| edge.is_back()).map(|edge| edge.to) {
            let fails = self.at_head(sweep, failing, head);
            let mut parts = vec![self.function(&sweep.care.at(sweep.m, sweep.bits, head)?, None)];
            parts.push(self.claims.push(Claim::Not(fails)));
            for (context, start) in starts {
                let returns = self.at_head(sweep, *context, head);
                parts.push(self.implies(returns, *start));
            }
            invariants.push((head, self.claims.push(Claim::And(parts))));
        }
        Ok(())
    }

    fn at_head(&mut self, sweep: &Sweep, context: ContextId, head: NodeId) -> ClaimId {
        let pieces =
            sweep.contexts[context].heads.get(&head).into_iter().flat_map(|known| &known.pieces);
        let pieces = pieces.map(|id| self.function(&sweep.items[*id].bdd, None)).collect();
        self.claims.push(Claim::Or(pieces))
    }

    /// That the running call of a procedure started in a set, said of its frozen copies.
    fn on_entry(&mut self, sweep: &Sweep, entry: &Known, proc: ProcId) -> Result<ClaimId, Stop> {
        let mut pieces = Vec::new();
        for id in &entry.pieces {
            let is_fresh = |bit| matches!(bit, Bit::Bool(var) if self.frozen(var, proc).is_none());
            let piece = sweep.bits.exists(sweep.m, &sweep.items[*id].bdd, is_fresh)?;
            pieces.push(self.function(&piece, Some(proc)));
        }
        Ok(self.claims.push(Claim::Or(pieces)))
    }

    /// The variable that keeps what this one held on entry, if the caller decides that.
    fn frozen(&self, var: VarId, proc: ProcId) -> Option<VarId> {
        let routine = &self.rules.moves.flow.routines[proc];
        let copy =
            routine.frozen_from(&routine.params).find(|(copy, own)| *own == var || *copy == var);
        copy.map(|(copy, _)| copy).or(self.rules.moves.is_global(var).then_some(var))
    }

    fn implies(&mut self, premise: ClaimId, conclusion: ClaimId) -> ClaimId {
        let otherwise = self.claims.push(Claim::Not(premise));
        self.claims.push(Claim::Or(vec![otherwise, conclusion]))
    }

    fn function(&mut self, f: &Bdd, on_entry: Option<ProcId>) -> ClaimId {
        let (m, key) = (self.m, (f.clone(), on_entry));
        if let Some(claim) = self.written.get(&key) {
            return *claim;
        }
        let claim = match m.top(f) {
            None if m.is_true(f) => Claim::And(Vec::new()),
            None => Claim::Or(Vec::new()),
            Some((level, high, low)) => {
                let holds = self.atom(self.bits.meanings[level], on_entry);
                let holds = self.claims.push(holds);
                let fails = self.claims.push(Claim::Not(holds));
                let sides =
                    [(holds, high), (fails, low)].into_iter().filter(|(_, rest)| !m.is_false(rest));
                let side = |(test, rest): (ClaimId, Bdd)| {
                    let rest = (!m.is_true(&rest)).then(|| self.function(&rest, on_entry));
                    rest.map_or(test, |rest| self.claims.push(Claim::And(vec![test, rest])))
                };
                Claim::Or(sides.map(side).collect())
            }
        };
        *self.written.entry(key).or_insert(self.claims.push(claim))
    }

    fn atom(&self, bit: Bit, on_entry: Option<ProcId>) -> Claim {
        let fact = fact_of(bit, self.rules);
        let names = fact
            .names
            .iter()
            .map(|var| on_entry.map_or(Some(*var), |proc| self.frozen(*var, proc)));
        match names.collect() {
            Some(names) => Claim::Fact(Fact { head: fact.head, names }),
            None => Claim::Or(Vec::new()),
        }
    }
}
