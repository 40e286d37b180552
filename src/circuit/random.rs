//! Small random circuits, and their games decided state by state.

use super::{Aig, Circuit, Controller, Latch, Lit};

/// Up to four inputs and five latches, with the shapes that [`Objective`](super::Objective) looks for.
pub fn circuit(random: &mut fastrand::Rng) -> Circuit {
    let mut aig = Aig::new(random.usize(..=4), random.usize(..=5));
    let any = |aig: &Aig, random: &mut fastrand::Rng| {
        Lit::of(random.usize(..aig.nodes())).negated_if(random.bool())
    };
    for _ in 0..random.usize(..25) {
        let (a, b) = (any(&aig, random), any(&aig, random));
        aig.and(a, b);
    }
    let rare = |aig: &mut Aig, random: &mut fastrand::Rng| {
        (0..random.usize(1..4)).fold(Lit::TRUE, |all, _| {
            let one = any(aig, random);
            aig.and(all, one)
        })
    };
    let error = |aig: &mut Aig, random: &mut fastrand::Rng| {
        let some = (0..random.usize(1..6)).fold(Lit::FALSE, |some, _| {
            let one = rare(aig, random);
            aig.or(some, one)
        });
        let guard = rare(aig, random);
        aig.and(guard, some)
    };
    for at in 0..aig.latches.len() {
        let reset = [Some(false), Some(false), Some(false), Some(true), None][random.usize(..5)];
        let twin = aig.latches[random.usize(..=at)].next.negated_if(random.bool());
        let next = if random.u8(..6) == 0 { twin } else { any(&aig, random) };
        aig.latches[at] = Latch { next, reset };
    }
    let mut bads = vec![error(&mut aig, random)];
    if !aig.latches.is_empty() && random.bool() {
        let held = if random.bool() { aig.latch(0) } else { Lit::FALSE };
        aig.latches[0].next = aig.or(held, bads[0]);
        let valid = aig.latch(random.usize(..aig.latches.len()));
        bads[0] = aig.and(aig.latch(0), valid);
    }
    bads.extend((random.u8(..4) == 0).then(|| error(&mut aig, random)));
    let constraints = Vec::from_iter((random.u8(..4) == 0).then(|| !rare(&mut aig, random)));
    Circuit { aig, bads, constraints, names: Default::default() }
}

fn all_values(bits: usize) -> impl Iterator<Item = Vec<bool>> + Clone {
    (0..1 << bits).map(move |row| (0..bits).map(|bit| row >> bit & 1 == 1).collect())
}

/// Whether the system wins with these inputs or, given a controller, whether that one does.
pub fn is_won(circuit: &Circuit, controllable: &[usize], controller: Option<&Controller>) -> bool {
    let aig = &circuit.aig;
    let mut winning: Vec<Vec<bool>> = all_values(aig.latches.len()).collect();
    loop {
        let is_safe = |state: &[bool], inputs: &[bool]| {
            let values = aig.evaluate(state, inputs);
            !circuit.constraints.iter().all(|lit| values.of(*lit))
                || !circuit.bads.iter().any(|lit| values.of(*lit))
                    && winning.contains(&aig.next_state(&values))
        };
        let has_answer = |state: &[bool], mut inputs: Vec<bool>| match controller {
            Some(Controller { aig, drivers }) => {
                for (input, driver) in drivers {
                    inputs[*input] = aig.evaluate(state, &inputs).of(*driver);
                }
                is_safe(state, &inputs)
            }
            None => all_values(controllable.len()).any(|answer| {
                controllable.iter().zip(answer).for_each(|(at, value)| inputs[*at] = value);
                is_safe(state, &inputs)
            }),
        };
        let stays =
            |state: &&Vec<bool>| all_values(aig.inputs).all(|inputs| has_answer(state, inputs));
        let kept: Vec<_> = winning.iter().filter(stays).cloned().collect();
        if kept.len() == winning.len() {
            return all_values(aig.latches.len())
                .all(|state| !aig.may_start_in(&state) || kept.contains(&state));
        }
        winning = kept;
    }
}

/// As an AIGER file whose gates are shuffled, and whose variables have gaps.
pub fn text(circuit: &Circuit, controllable: &[usize], random: &mut fastrand::Rng) -> String {
    let aig = &circuit.aig;
    let mut variables: Vec<usize> = (0..aig.nodes() + 3).collect();
    random.shuffle(&mut variables[1..]);
    let name = |lit: Lit| 2 * variables[lit.node()] + usize::from(lit.is_negated());
    let mut gates: Vec<String> = (0..aig.nodes())
        .filter_map(|at| match aig.node(at) {
            super::Node::And(a, b) => {
                Some(format!("{} {} {}", name(Lit::of(at)), name(a), name(b)))
            }
            _ => None,
        })
        .collect();
    random.shuffle(&mut gates);
    let (inputs, latches, bads) = (aig.inputs, aig.latches.len(), circuit.bads.len());
    let (last, constraints) = (variables.len() - 1, circuit.constraints.len());
    let mut lines =
        vec![format!("aag {last} {inputs} {latches} 0 {} {bads} {constraints}", gates.len())];
    lines.extend((0..inputs).map(|at| name(aig.input(at)).to_string()));
    lines.extend(aig.latches.iter().enumerate().map(|(at, latch)| {
        let own = name(aig.latch(at));
        format!("{own} {} {}", name(latch.next), latch.reset.map_or(own, usize::from))
    }));
    lines.extend(circuit.bads.iter().chain(&circuit.constraints).map(|lit| name(*lit).to_string()));
    lines.extend(gates);
    lines.extend(controllable.iter().map(|at| format!("i{at} controllable_{at}")));
    lines.extend((0..latches).map(|at| format!("l{at} state[{at}]")));
    lines.join("\n") + "\n"
}
