//! Gaps that write whatever they like. Their visits are noted, to be tied to a table later.

use super::Memory;
use crate::automaton::Value;
use crate::lang::{SymbolId, VarId};
use crate::run::{Budget, Stop};
use crate::sat::Lit;
use crate::syntax::Span;
use crate::synth::cegis::circuit::{Filling, Interpretation, Landmark, Store, Wire, Wires};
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
    /// What the maps that it reads hold at each index.
    pub cells: Vec<(VarId, Value, Wire)>,
    pub outputs: Vec<Output>,
}

pub struct Output {
    pub var: VarId,
    pub wire: Wire,
    /// For one cell of a map: its index, and whether it is left as it was.
    pub cell: Option<(Value, Lit)>,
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
        meaning: &mut Interpretation,
        id: GapId,
        state: &mut Store,
        _: &Budget,
    ) -> Result<Vec<(Landmark, Lit)>, Stop> {
        let (template, gap) = (&self.template, &self.template.gaps[id]);
        if !gap.is_function || !sees_only_cells(template, gap) {
            state.guard = Lit::FALSE;
            return Ok(Vec::new());
        }
        let (mut inputs, mut cells, mut outputs) = (Vec::new(), Vec::new(), Vec::new());
        for var in gap.read.iter().copied() {
            let (wire, sort) = (state.get(var), template.sort(var));
            let mut read = |wires: &mut Wires, sort, wire| {
                // Reading it gives it clauses, and so a value in each solution.
                wires.cases(wire);
                let is_vague = meaning.is_vague(wires, sort, wire);
                state.guard = wires.sat.and(state.guard, !is_vague);
            };
            if let Some(map) = template.laws.map(sort) {
                for index in meaning.domain(map.index) {
                    let cell = wires.cell(wire, index);
                    read(wires, map.element, cell);
                    cells.push((var, index, cell));
                }
            } else if self.memory != Memory::Perfect || template.assigned[var.index()] {
                read(wires, sort, wire);
                inputs.push((var, wire));
            }
        }
        for var in gap.live.iter().copied() {
            if self.memory == Memory::Variables || template.mentioned[var.index()] {
                let new = meaning.any_value(wires, template.sort(var));
                let switch =
                    |wires: &mut Wires| if self.traced { wires.sat.fresh() } else { Lit::TRUE };
                for (_, index, old) in cells.iter().filter(|cell| cell.0 == var) {
                    let wire = wires.cell(new, *index);
                    let cell = Some((*index, wires.equal(wire, *old)));
                    outputs.push(Output { var, wire, cell, bound: switch(wires) });
                }
                if template.laws.map(template.sort(var)).is_none() {
                    outputs.push(Output { var, wire: new, cell: None, bound: switch(wires) });
                }
                state.set(var, new);
            }
        }
        let visit = Visit { gap: id, guard: state.guard, inputs, cells, outputs };
        let has_sources = self.memory != Memory::Perfect && visit.cells.is_empty();
        if let Some(sample) = meaning.sample().filter(|_| has_sources) {
            require_sources(wires, sample, gap, &visit);
        }
        self.visits.push(visit);
        Ok(Vec::new())
    }

    fn at_loop_head(
        &mut self,
        wires: &mut Wires,
        meaning: &Interpretation,
        span: Span,
        state: &Store,
    ) {
        for pair in
            self.pairs.iter().filter(|pair| pair.iter().all(|var| meaning.slice.keeps(*var)))
        {
            let wish = *self.in_step.entry((span, *pair)).or_insert_with(|| wires.sat.fresh());
            let equal = wires.equal(state.get(pair[0]), state.get(pair[1]));
            wires.sat.add([!wish, !state.guard, equal]);
        }
    }
}

/// Whether all that a gap does with maps is to read and write cells that are not maps.
fn sees_only_cells(template: &Template, gap: &Gap) -> bool {
    let laws = &template.laws;
    let is_cell_or_free = |symbol: &SymbolId| {
        let signature = &template.problem.symbols[*symbol];
        let mut sorts = signature.args.iter().chain([&signature.result]);
        laws.map_of(*symbol).is_some() || sorts.all(|sort| laws.map(*sort).is_none())
    };
    let mut maps = gap.read.iter().filter_map(|var| laws.map(template.sort(*var)));
    !gap.takes_whole_maps
        && maps.all(|map| laws.map(map.element).is_none())
        && gap.symbols.iter().all(is_cell_or_free)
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
