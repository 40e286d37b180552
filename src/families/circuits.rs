//! Boolean circuits from layered rules, in which each input arrives at its own layer.
//!
//! The layers are read off a random formula, which is therefore a solution. It uses some inputs
//! more than once and fills its layers, so its function need not fall apart input by input.

use super::{Family, Listing, joined, names};
use fastrand::Rng;
use std::collections::BTreeSet;

pub const FAMILIES: &[Family] = &[Family {
    sizes: 0..=super::MOST,
    ..Family::new("circuit", "the Nth circuit of five to nine layers over 4 to 12 inputs", circuit)
}];

const GATES: [&str; 3] = ["&&", "||", "!="];

/// Any 45 in a row have each number of layers with each number of inputs. One in seven has no
/// solution: an input that selects between two others enters right below the top, and one gate
/// cannot select.
fn circuit(n: usize) -> Listing {
    let (layers, inputs) = (5 + n % 5, 4 + n % 9);
    let is_impossible = n % 7 == 6;
    let mut random = Rng::with_seed(n as u64);
    let own = if is_impossible { inputs - 3 } else { inputs };
    let repeats = random.usize(..=own / 2);
    let mut leaves: Vec<usize> =
        (0..own).chain((0..repeats).map(|_| random.usize(..own))).collect();
    leaves.truncate(1 << (layers - 1));
    random.shuffle(&mut leaves);
    let mut planter = Planter { random, arrivals: vec![BTreeSet::new(); layers] };
    let mut formula = planter.formula(&leaves, 0, true);
    if is_impossible {
        let [select, one, other] = [own, own + 1, own + 2];
        formula = format!("x{select} && x{one} || !x{select} && (x{other} != {formula})");
        for (input, layer) in [(select, 1), (one, layers - 1), (other, layers - 2)] {
            planter.arrivals[layer].insert(input);
        }
    }
    let rule = |layer: usize| {
        let mut alts = Vec::new();
        if layer + 1 < layers {
            let below = format!("L{};", layer + 1);
            let gate = |gate| format!("{below} t{layer} := r; {below} r := t{layer} {gate} r;");
            alts.extend(GATES.map(gate).into_iter().chain([format!("{below} r := !r;")]));
        }
        alts.extend(planter.arrivals[layer].iter().map(|input| format!("r := x{input};")));
        format!("rule L{layer} = {{ {} }};", alts.join(" }\n| { "))
    };
    Listing {
        definitions: joined(0..layers, "\n", rule),
        ..Listing::new(
            if is_impossible { "synth unrealizable" } else { "synth realizable" },
            format!(
                "const {}: bool;\nvar r, {}: bool;",
                names("x", inputs),
                names("t", layers - 1)
            ),
            &["L0;", &format!("assert(r <=> ({formula}));")],
        )
    }
}

struct Planter {
    random: Rng,
    /// For each layer, the inputs that may stand there.
    arrivals: Vec<BTreeSet<usize>>,
}

impl Planter {
    /// A formula of this layer with these leaves, which must fit in the layers below. The deepest
    /// one goes down to the last layer.
    fn formula(&mut self, leaves: &[usize], layer: usize, is_deepest: bool) -> String {
        let below = self.arrivals.len() - 1 - layer;
        let room = (1 << below) / 2;
        if leaves.len() <= room && (self.random.usize(..4) == 0 || is_deepest && leaves.len() == 1)
        {
            return format!("!{}", self.formula(leaves, layer + 1, is_deepest));
        }
        if let [input] = leaves {
            self.arrivals[layer].insert(*input);
            return format!("x{input}");
        }
        let least = leaves.len().saturating_sub(room).max(1);
        let (left, right) = leaves.split_at(self.random.usize(least..=leaves.len() - least));
        let gate = ["&&", "||", "!=", "!="][self.random.usize(..4)];
        format!(
            "({} {gate} {})",
            self.formula(left, layer + 1, is_deepest),
            self.formula(right, layer + 1, false)
        )
    }
}
