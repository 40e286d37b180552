//! Gaps that write whatever they like. Their visits are noted, to be tied to a table later.

use super::Memory;
use crate::automaton::Value;
use crate::lang::VarId;
use crate::run::{Budget, Stop};
use crate::sat::Lit;
use crate::syntax::Span;
use crate::synth::cegis::circuit::{Filling, Landmark, State, Wire, Wires, World};
use crate::synth::cegis::sample::Sample;
use crate::synth::cegis::template::{Expr, Gap, GapId, Node, Template};
use index_vec::{IndexVec, index_vec};
use indexmap::{IndexMap, IndexSet};
use std::rc::Rc;

/// More pairs than this are no hint.
const MOST_PAIRS: usize = 2000;

pub struct Visit {
    pub gap: GapId,
    pub guard: Lit,
    pub inputs: Vec<(VarId, Wire)>,
    pub outputs: Vec<Output>,
}

pub struct Output {
    pub var: VarId,
    pub wire: Wire,
    /// Whether the table binds it.
    pub bound: Lit,
}

pub struct Player<'a> {
    template: Rc<Template<'a>>,
    memory: Memory,
    /// Whether each output has a switch, to find those that a refutation needs.
    traced: bool,
    pub visits: Vec<Visit>,
    pairs: Vec<[VarId; 2]>,
    /// For a loop and a pair: the two are equal whenever the loop's test is reached.
    pub in_step: IndexMap<(Span, [VarId; 2]), Lit>,
}

impl<'a> Player<'a> {
    pub fn new(template: Rc<Template<'a>>, memory: Memory, traced: bool) -> Self {
        let pairs = if memory == Memory::Perfect || traced { Vec::new() } else { pairs(&template) };
        Player { template, memory, traced, visits: Vec::new(), pairs, in_step: IndexMap::new() }
    }
}

impl Filling for Player<'_> {
    fn visit(
        &mut self,
        wires: &mut Wires,
        world: &mut World,
        id: GapId,
        state: &mut State,
        _: &Budget,
    ) -> Result<Vec<(Landmark, Lit)>, Stop> {
        let (template, gap) = (&self.template, &self.template.gaps[id]);
        if !gap.is_function {
            state.guard = Lit::FALSE;
            return Ok(Vec::new());
        }
        let mut visit = Visit { gap: id, guard: state.guard, inputs: vec![], outputs: vec![] };
        for var in &gap.read {
            if self.memory != Memory::Perfect || template.assigned[var.index()] {
                // Reading it gives it clauses, and so a value in each solution.
                wires.cases(state.get(*var));
                visit.inputs.push((*var, state.get(*var)));
            }
        }
        for var in gap.live.iter().copied() {
            if self.memory == Memory::Variables || template.mentioned[var.index()] {
                let wire = world.any_value(wires, template.sort(var));
                let bound = if self.traced { wires.sat.fresh() } else { Lit::TRUE };
                visit.outputs.push(Output { var, wire, bound });
                state.set(var, wire);
            }
        }
        if let Some(sample) = world.sample().filter(|_| self.memory != Memory::Perfect) {
            require_sources(wires, sample, gap, &visit);
        }
        self.visits.push(visit);
        Ok(Vec::new())
    }

    fn at_loop_head(&mut self, wires: &mut Wires, world: &World, span: Span, state: &State) {
        for pair in self.pairs.iter().filter(|pair| pair.iter().all(|var| world.slice.keeps(*var)))
        {
            let wish = *self.in_step.entry((span, *pair)).or_insert_with(|| wires.sat.fresh());
            let equal = wires.equal(state.get(pair[0]), state.get(pair[1]));
            wires.sat.add([!wish, !state.guard, equal]);
        }
    }
}

/// What a visit writes is among its inputs, or is the result of an entry whose arguments are, and so
/// on. The ties imply this, but only for one tuple of inputs at a time.
fn require_sources(wires: &mut Wires, sample: &Sample, gap: &Gap, visit: &Visit) {
    let mut sources: IndexVec<Value, Vec<Lit>> = index_vec![Vec::new(); sample.sorts.len()];
    for (_, wire) in &visit.inputs {
        wires.cases(*wire).iter().for_each(|(value, lit)| sources[*value].push(*lit));
    }
    if sources.iter().flatten().all(|lit| *lit == Lit::TRUE) {
        return;
    }
    let at_hand = |value| if value < Value::FIRST { Lit::TRUE } else { wires.sat.fresh() };
    let at_hand: IndexVec<Value, Lit> = sample.sorts.indices().map(at_hand).collect();
    for (args, result) in gap.symbols.iter().flat_map(|symbol| &sample.entries[*symbol]) {
        sources[*result].push(wires.sat.all(args.iter().map(|arg| at_hand[*arg])));
    }
    for (value, sources) in sources.into_iter_enumerated().skip(Value::FIRST.index()) {
        wires.sat.add(sources.into_iter().chain([!at_hand[value]]));
    }
    for output in &visit.outputs {
        for (value, lit) in wires.cases(output.wire).iter() {
            wires.sat.add([!visit.guard, !output.bound, !*lit, at_hand[*value]]);
        }
    }
}

/// A variable that gaps write and one that only the template assigns, where the template copies
/// one to the other or a third to both, or compares them in an assertion or assumption.
fn pairs(template: &Template) -> Vec<[VarId; 2]> {
    let mut related: IndexMap<VarId, Vec<VarId>> = IndexMap::new();
    let mut todo: Vec<&Node> = template.procs.iter().flatten().chain(&template.main).collect();
    let mut conditions = Vec::new();
    while let Some(node) = todo.pop() {
        match node {
            Node::Assign(to, Expr::Var(from)) => related.entry(*from).or_default().push(*to),
            Node::Assume(expr) | Node::Assert(_, expr) => conditions.push(expr),
            Node::If(arms, last) => todo.extend(arms.iter().flat_map(|arm| &arm.1).chain(last)),
            Node::While(_, _, body) => todo.extend(body),
            Node::Cases(cases) => todo.extend(cases.iter().flat_map(|case| &case.1)),
            _ => {}
        }
    }
    while let Some(expr) = conditions.pop() {
        match expr {
            Expr::And(parts) => conditions.extend(parts),
            Expr::Equal(parts) => {
                if let [Expr::Var(left), Expr::Var(right)] = parts[..] {
                    related.entry(left).or_default().push(right);
                }
            }
            _ => {}
        }
    }
    let written: IndexSet<VarId> = template.gaps.iter().flat_map(|gap| gap.write.clone()).collect();
    let mut pairs = IndexSet::new();
    for (source, mut group) in related {
        group.push(source);
        let (own, mut others): (Vec<_>, Vec<_>) = group.iter().partition(|v| written.contains(*v));
        others.retain(|var: &VarId| template.assigned[var.index()]);
        let all = own.iter().flat_map(|own| others.iter().map(move |other| [*own, *other]));
        pairs.extend(all.take(MOST_PAIRS));
    }
    pairs.into_iter().take(MOST_PAIRS).collect()
}
