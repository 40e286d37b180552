//! The paper's lower bound: a grammar that holds a correct program exactly if an alternating Turing
//! machine accepts.
//!
//! A program is a strategy. After each move it spells out the next configuration cell by cell, and
//! only one cell, at an index that the program may not look at, is checked against the one before.
//! So the variables grow with the logarithm of the tape. Bits are bools here, not two constants.

use super::{Family, Listing, joined, names};

pub const FAMILIES: &[Family] = &[
    Family {
        sizes: 1..=1000,
        ..Family::new("turing", "an alternating machine accepts an input of 2N - 1 cells", |n| {
            listing(2 * n - 1)
        })
    },
    Family {
        sizes: 1..=1000,
        ..Family::new(
            "turing-rejecting",
            "the same machine rejects an input of 2N - 2 cells",
            |n| listing(2 * n - 2),
        )
    },
];

const SYMBOLS: [&str; 2] = ["one", "blank"];
const STATES: [&str; 5] = ["echo0", "echo1", "call", "accept", "reject"];

/// The next state, and whether the head goes right. Every move erases its cell.
///
/// The universal state `call` calls out a bit by its move, and the existential state after it must
/// echo that bit. The machine accepts if the input ends at a call, so if its length is odd.
fn transition(state: &str, symbol: &str, bit: bool) -> Option<(&'static str, bool)> {
    Some(match (state, symbol) {
        ("call", "one") => (if bit { "echo1" } else { "echo0" }, true),
        ("call", _) => ("accept", false),
        ("echo0" | "echo1", "one") => {
            (if bit == (state == "echo1") { "call" } else { "reject" }, true)
        }
        ("echo0" | "echo1", _) => ("reject", false),
        _ => return None,
    })
}

fn heads() -> impl Iterator<Item = (&'static str, &'static str)> {
    STATES.into_iter().flat_map(|state| SYMBOLS.map(|symbol| (state, symbol)))
}

/// The tape is a ring, with room for a blank after the input.
fn cells(input: usize) -> usize {
    (input + 1).next_power_of_two().max(2)
}

/// The input is a row of ones.
fn listing(input: usize) -> Listing {
    let bits = cells(input).ilog2() as usize;
    let letters = SYMBOLS
        .map(String::from)
        .into_iter()
        .chain(heads().map(|(state, symbol)| format!("{state}_{symbol}")));
    let letters: Vec<String> = letters.collect();
    let [secret, below, above, index] =
        ["secret", "below", "above", "index"].map(|name| names(name, bits));
    let declarations = format!(
        "const {};\nconst {secret}: bool;\nvar {below}, {above}, {index}, done, turn, bit: bool;\n\
         var cell, left, middle, right, left', middle', right';",
        letters.join(", ")
    );
    let main = [
        format!("assume(distinct({}));", letters.join(", ")),
        joined(0..bits, "\n", |i| format!("below{i} := secret{i}; above{i} := secret{i};")),
        count("below", bits, false, ""),
        count("above", bits, true, ""),
        sweep(bits, &format!("{}\n{}", initial_cell(input, bits), keep_window(bits, ""))),
        "turn := true;\nMove;".into(),
    ];
    let expect = if input % 2 == 1 { "synth realizable" } else { "synth unrealizable" };
    Listing {
        definitions: rules(bits, &letters),
        ..Listing::new(expect, declarations, &[&main.join("\n")])
    }
}

fn rules(bits: usize, letters: &[String]) -> String {
    let unfinished = heads().filter(|(state, _)| *state != "accept");
    let unfinished: Vec<String> =
        unfinished.map(|(state, symbol)| format!("middle != {state}_{symbol}")).collect();
    let accepts = unfinished.join(" && ");
    let sweep = sweep(bits, &format!("Cell;\n{}", keep_window(bits, &check_cell())));
    let (index, letters) = (joined(0..bits, " | ", |i| format!("index{i}")), letters.join(" | "));
    format!(
        "rule Move = {{\nassert({accepts});\n}} | {{\n\
           if (turn) {{\nbit := {{| false | true |}};\nturn := false;\nGenerate;\n}} else {{\n\
           bit := *;\nturn := true;\nif (bit) {{ Generate; }} else {{ Generate; }}\n}}\n}};\n\
         rule Generate = {{\n{sweep}\nMove;\n}};\n\
         rule Cell = {{\ncell := {{| {letters} |}};\n}} | {{\n\
           if ({{| {index} |}}) {{ Cell; }} else {{ Cell; }}\n}};"
    )
}

/// Runs a block for each index, and then moves on to the window that it kept.
fn sweep(bits: usize, block: &str) -> String {
    let (reset, step) = (
        joined(0..bits, " ", |i| format!("index{i} := false;")),
        count("index", bits, true, "done := true;"),
    );
    format!(
        "{reset} done := false;\nwhile (!done) {{\n{block}\n{step}\n}}\n\
         left := left'; middle := middle'; right := right';"
    )
}

/// Adds or subtracts one, and runs `overflow` if it wraps round.
fn count(name: &str, bits: usize, up: bool, overflow: &str) -> String {
    let not = if up { "!" } else { "" };
    (0..bits).rev().fold(overflow.into(), |carry: String, i| {
        let carry =
            if carry.is_empty() { carry } else { format!("\nif ({not}{name}{i}) {{\n{carry}\n}}") };
        format!("{name}{i} := !{name}{i};{carry}")
    })
}

fn initial_cell(input: usize, bits: usize) -> String {
    let arm = |at: usize| {
        let test = joined(0..bits, " && ", |i| {
            format!("{}index{i}", if at >> i & 1 == 1 { "" } else { "!" })
        });
        let (head, symbol) =
            (if at == 0 { "echo0_" } else { "" }, SYMBOLS[usize::from(at >= input)]);
        format!("if ({test}) {{ cell := {head}{symbol}; }}")
    };
    joined(0..input.max(1), "\nelse ", arm) + "\nelse { cell := blank; }"
}

/// Keeps the cell if it is in the window round the secret index, and checks the middle one.
fn keep_window(bits: usize, check: &str) -> String {
    let is_at = |name: &str| joined(0..bits, " && ", |i| format!("index{i} = {name}{i}"));
    let [below, secret, above] = ["below", "secret", "above"].map(is_at);
    format!(
        "if ({below}) {{ left' := cell; }}\nif ({secret}) {{\nmiddle' := cell;\n{check}\n}}\n\
         if ({above}) {{ right' := cell; }}"
    )
}

/// Asserts that the cell is what the move makes of the middle of the old window.
fn check_cell() -> String {
    let mut arms = Vec::new();
    for (state, symbol) in heads() {
        let claim =
            if transition(state, symbol, false).is_some() { "cell = blank" } else { "false" };
        arms.push(format!("if (middle = {state}_{symbol}) {{ assert({claim}); }}"));
        for bit in [false, true] {
            let Some((next, goes_right)) = transition(state, symbol, bit) else { continue };
            let (from, not) =
                (if goes_right { "left" } else { "right" }, if bit { "" } else { "!" });
            let claims = SYMBOLS
                .map(|under| format!("middle = {under} && cell = {next}_{under}"))
                .join(" || ");
            arms.push(format!(
                "if ({not}bit && {from} = {state}_{symbol}) {{ assert({claims}); }}"
            ));
        }
    }
    arms.join("\nelse ") + "\nelse { assert(cell = middle); }"
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lang::Pick;
    use crate::outcome::Check;
    use crate::run::Budget;

    #[derive(Clone)]
    struct Configuration {
        tape: Vec<&'static str>,
        head: usize,
        state: &'static str,
    }

    impl Configuration {
        fn first(input: usize) -> Self {
            let cells = 0..cells(input);
            Configuration {
                tape: cells.map(|at| SYMBOLS[usize::from(at >= input)]).collect(),
                head: 0,
                state: "echo0",
            }
        }

        fn after(&self, bit: bool) -> Option<Self> {
            let (state, goes_right) = transition(self.state, self.tape[self.head], bit)?;
            let head =
                (self.head + if goes_right { 1 } else { self.tape.len() - 1 }) % self.tape.len();
            let mut tape = self.tape.clone();
            tape[self.head] = "blank";
            Some(Configuration { tape, head, state })
        }

        fn accepts(&self) -> bool {
            let mut onward = [false, true].into_iter().filter_map(|bit| self.after(bit));
            match self.state {
                "call" => onward.all(|next| next.accepts()),
                state => state == "accept" || onward.any(|next| next.accepts()),
            }
        }

        /// The alternatives of `Move` that play the machine's best strategy from here.
        fn strategy(&self, picks: &mut Vec<usize>) {
            let (Some(first), Some(second)) = (self.after(false), self.after(true)) else {
                return picks.push(0);
            };
            let bit = self.state == "echo1";
            picks.extend([1, usize::from(bit)]);
            let branches = [if bit { &second } else { &first }, &second, &first];
            for (branch, next) in branches.into_iter().enumerate() {
                picks.push(0);
                next.spell(0, 1, picks);
                if (branch > 0) == (self.state == "call") {
                    next.strategy(picks)
                } else {
                    picks.push(0)
                }
            }
        }

        /// The alternatives of `Cell` for the cells whose low bits are those of `at`.
        fn spell(&self, at: usize, place: usize, picks: &mut Vec<usize>) {
            if place < self.tape.len() {
                picks.extend([1, place.ilog2() as usize]);
                return [at + place, at]
                    .into_iter()
                    .for_each(|at| self.spell(at, 2 * place, picks));
            }
            let headed =
                heads().position(|head| at == self.head && head == (self.state, self.tape[at]));
            picks.extend([
                0,
                headed.map_or(usize::from(self.tape[at] == "blank"), |index| 2 + index),
            ]);
        }
    }

    #[test]
    fn the_machines_strategy_is_a_correct_program_exactly_if_it_accepts() {
        for input in 0..=2 {
            let (start, listing, mut picks) =
                (Configuration::first(input), listing(input), Vec::new());
            assert_eq!(start.accepts(), listing.expect == ["synth realizable"]);
            start.strategy(&mut picks);
            let picks: Vec<Pick> = picks.into_iter().map(Pick::Alt).collect();
            let program = crate::testing::problem(&listing.text("")).instantiate(&picks).unwrap();
            let check = crate::verify::explicit::verify(&program, &Budget::unlimited()).unwrap();
            assert_eq!(matches!(check, Check::Correct(_)), start.accepts(), "{input}");
        }
    }
}
