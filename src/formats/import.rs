//! A circuit as the text of a `.up` file: a loop that takes one step of the circuit in each turn.

use crate::circuit::{Circuit, Lit, Node};
use crate::syntax::is_name;
use rustc_hash::{FxHashMap, FxHashSet};

/// A gate that is read once is written where it is read, up to so many gates in one statement.
const MOST_GATES_INLINE: usize = 12;
const LONGEST_NAME: usize = 60;
const NAMES_PER_LINE: usize = 8;

pub struct Import {
    /// Its choices are the chosen latches in their order, each first false and then true.
    pub text: String,
    /// The positions of the inputs and of the latches that matter, each with its variable.
    pub inputs: Vec<(usize, String)>,
    pub latches: Vec<(usize, String)>,
}

/// What no property depends on is left out. The `chosen` latches start with a choice.
pub fn import(circuit: &Circuit, chosen: &[usize]) -> Import {
    let aig = &circuit.aig;
    let properties = || circuit.constraints.iter().chain(&circuit.bads).copied();
    let mut cone = aig.influence(properties().chain(chosen.iter().map(|at| aig.latch(*at))));
    cone.sort_unstable();
    let mut writer = Writer { circuit, names: FxHashMap::default(), taken: FxHashMap::default() };
    let (mut inputs, mut latches, mut reads) = (Vec::new(), Vec::new(), vec![0; aig.nodes()]);
    properties().for_each(|lit| reads[lit.node()] += 1);
    for at in cone.iter().copied() {
        match aig.node(at) {
            Node::False => {}
            Node::Input(input) => {
                inputs.push((input, writer.name(at, &circuit.names.input(input))))
            }
            Node::Latch(latch) => {
                latches.push((latch, writer.name(at, &circuit.names.latch(latch))));
                reads[aig.latches[latch].next.node()] += 1;
            }
            Node::And(a, b) => [a, b].iter().for_each(|lit| reads[lit.node()] += 1),
        }
    }
    let mut body: Vec<String> = inputs.iter().map(|(_, name)| format!("{name} := *;")).collect();
    let (mut wires, mut sizes) = (Vec::new(), vec![0; aig.nodes()]);
    for at in cone.iter().copied() {
        if let Node::And(a, b) = aig.node(at) {
            sizes[at] = 1 + sizes[a.node()] + sizes[b.node()];
            if reads[at] > 1 || 2 * sizes[at] >= MOST_GATES_INLINE {
                let value = writer.condition(Lit::of(at));
                wires.push(writer.name(at, &format!("g{}", wires.len())));
                body.push(format!("{} := {value};", writer.names[&at]));
                sizes[at] = 0;
            }
        }
    }
    body.extend(
        circuit.constraints.iter().map(|lit| format!("assume({});", writer.condition(*lit))),
    );
    body.extend(circuit.bads.iter().map(|lit| format!("assert({});", writer.condition(!*lit))));
    let changes = |(at, _): &&(usize, String)| aig.latches[*at].next != aig.latch(*at);
    let mut updates = Vec::new();
    for (at, name) in latches.iter().filter(changes) {
        let next = writer.fresh(&format!("{name}_next"));
        body.push(format!("{next} := {};", writer.condition(aig.latches[*at].next)));
        updates.push(format!("{name} := {next};"));
        wires.push(next);
    }
    let mut text = String::from(
        "// A circuit, one step in each turn of the loop. Every signal is a bool, so nothing is lost\n\
         // but the signals that no property depends on.\n",
    );
    let names =
        |signals: &[(usize, String)]| signals.iter().map(|(_, name)| name.clone()).collect();
    for (kind, names) in
        [("Inputs", names(&inputs)), ("Latches", names(&latches)), ("Gates", wires)]
    {
        if !names.is_empty() {
            text += &format!("\n// {kind}\n");
        }
        text.extend(
            names.chunks(NAMES_PER_LINE).map(|line| format!("var {}: bool;\n", line.join(", "))),
        );
    }
    text += "\nmain {\n";
    let chosen: FxHashSet<usize> = chosen.iter().copied().collect();
    text.extend(latches.iter().filter_map(|(at, name)| match aig.latches[*at].reset {
        _ if chosen.contains(at) => Some(format!("  {name} := {{| false | true |}};\n")),
        reset => Some(format!("  {name} := {};\n", reset?)),
    }));
    text += "  while (*) {\n";
    text.extend(body.iter().chain(&updates).map(|statement| format!("    {statement}\n")));
    text += "  }\n}\n";
    Import { text, inputs, latches }
}

struct Writer<'a> {
    circuit: &'a Circuit,
    /// The variables, by node.
    names: FxHashMap<usize, String>,
    /// Each name, with the last number that was put after it.
    taken: FxHashMap<String, usize>,
}

impl Writer<'_> {
    fn name(&mut self, node: usize, wish: &str) -> String {
        let name = self.fresh(wish);
        self.names.insert(node, name.clone());
        name
    }

    fn fresh(&mut self, wish: &str) -> String {
        let words =
            wish.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
        let mut stem = words.collect::<Vec<_>>().join("_");
        stem.truncate(LONGEST_NAME);
        if !is_name(&stem) {
            stem.insert_str(0, "s_");
        }
        let mut name = stem.clone();
        while self.taken.contains_key(&name) {
            let number = self.taken.entry(stem.clone()).or_default();
            *number += 1;
            name = format!("{stem}_{number}");
        }
        self.taken.insert(name.clone(), 1);
        name
    }

    fn condition(&self, lit: Lit) -> String {
        self.within(lit, None)
    }

    /// `is_disjunct` tells the connective around it, if there is one.
    fn within(&self, lit: Lit, is_disjunct: Option<bool>) -> String {
        let is_or = lit.is_negated();
        match (self.names.get(&lit.node()), self.circuit.aig.node(lit.node())) {
            (Some(name), _) => format!("{}{name}", if is_or { "!" } else { "" }),
            (None, Node::And(a, b)) => {
                let [a, b] = [a, b].map(|side| self.within(side.negated_if(is_or), Some(is_or)));
                match (is_or, is_disjunct) {
                    (true, Some(false)) => format!("({a} || {b})"),
                    (true, _) => format!("{a} || {b}"),
                    (false, _) => format!("{a} && {b}"),
                }
            }
            (None, _) => (lit == Lit::TRUE).to_string(),
        }
    }
}
