//! Seeded files over one signature, each with one of the theories.

use super::structures::THEORIES;
use fastrand::Rng;

const SIGNATURE: &str = "sort D; const c: D; var x, y, z: D; var m, n: [D]D;
fun f(D): D; fun g(D, D): D; fun h(D, D): D; rel r(D, D);";

struct Writer {
    random: Rng,
    /// The symbols that the theory is about. `m` stands for maps.
    symbols: &'static [u8],
    choices: usize,
    /// Conditions that have been assumed or that an assignment has made true.
    hints: Vec<String>,
}

fn writer(seed: u64, choices: usize) -> (usize, Writer) {
    let theory = seed as usize % THEORIES.len();
    let symbols = THEORIES[theory].symbols.as_bytes();
    (theory, Writer { random: Rng::with_seed(seed), symbols, choices, hints: Vec::new() })
}

/// With the number of its theory.
pub fn program(seed: u64, loops: bool, choices: usize) -> (usize, String) {
    let (theory, mut writer) = writer(seed, choices);
    let mut lines: Vec<String> =
        (0..writer.random.usize(..3)).map(|_| writer.statement()).collect();
    let [premise, conclusion] = writer.consequence(THEORIES[theory].consequences);
    lines.push(premise);
    let between: Vec<String> = (0..writer.random.usize(1..3)).map(|_| writer.statement()).collect();
    match loops {
        true => lines.push(format!("while (*) {{ {} }}", between.join(" "))),
        false => lines.extend(between),
    }
    writer.hints.push(conclusion.clone());
    let claim = if writer.random.u8(..4) == 0 { writer.cond() } else { conclusion };
    let axioms = THEORIES[theory].axioms;
    (theory, format!("{SIGNATURE}\n{axioms}\nmain {{\n{}\nassert({claim});\n}}", lines.join("\n")))
}

pub fn planted(seed: u64) -> (usize, String) {
    let (theory, mut writer) = writer(seed, 0);
    let steps: Vec<String> = (0..2).map(|_| writer.step()).collect();
    let on_copies = steps.join(" ").replace('x', "x0").replace('y', "y0").replace('m', "m0");
    let size = if writer.random.bool() { "; size 2" } else { "" };
    let text = format!(
        "{SIGNATURE}\n{}\nghost var x0: D = x; ghost var y0: D = y; ghost var m0: [D]D = m;
         main {{ {on_copies} ??(read c, z; write x, y, m{size}); assert(x = x0 && y = y0 && m = m0); }}",
        THEORIES[theory].axioms
    );
    (theory, text)
}

impl Writer {
    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.random.usize(..options.len())]
    }

    fn var(&mut self) -> String {
        if self.choices > 0 && self.random.u8(..3) == 0 {
            self.choices -= 1;
            return "{| x | y | z |}".into();
        }
        self.pick(&["x", "y", "z", "c"]).into()
    }

    fn application(&mut self, symbol: u8, mut arg: impl FnMut(&mut Self) -> String) -> String {
        match symbol {
            b'f' | b'r' => format!("f({})", arg(self)),
            b'm' => format!("m[{}]", arg(self)),
            _ => format!("{}({}, {})", symbol as char, arg(self), arg(self)),
        }
    }

    fn term(&mut self, depth: usize) -> String {
        if depth == 0 || self.random.bool() {
            return self.var();
        }
        let symbol = self.pick(self.symbols);
        self.application(symbol, |this| this.term(depth - 1))
    }

    fn cond(&mut self) -> String {
        let sign = self.pick(&["", "!"]);
        match self.pick(self.symbols) {
            _ if !self.hints.is_empty() && self.random.u8(..4) == 0 => self.hints[0].clone(),
            b'r' => format!("{sign}r({}, {})", self.var(), self.var()),
            b'm' if self.random.u8(..3) == 0 => format!("{sign}(m = n)"),
            _ => format!("{sign}({} = {})", self.term(2), self.term(1)),
        }
    }

    fn assignment(&mut self) -> String {
        let target = self.pick(&["x", "y", "z", "z"]);
        match (self.pick(self.symbols), self.random.u8(..6)) {
            (b'm', 0) => "n := m;".into(),
            (b'm', 1) => format!("m[{0}] := {1}; n[{0}] := {1};", self.pick(&["x", "c"]), "z"),
            (b'm', 2 | 3) => format!("m[{}] := {};", self.term(1), self.term(1)),
            (_, 4) => format!("{target} := *;"),
            _ => format!("{target} := {};", self.term(2)),
        }
    }

    fn statement(&mut self) -> String {
        match self.random.u8(..4) {
            0 => format!("assume({});", self.cond()),
            1 => format!("if ({}) {{ {} }}", self.cond(), self.assignment()),
            _ => self.assignment(),
        }
    }

    /// One that a hole may hold.
    fn step(&mut self) -> String {
        let var = |this: &mut Self| this.pick(&["x", "y", "z", "c"]).to_owned();
        match self.pick(self.symbols) {
            b'm' if self.random.bool() => format!("m[{}] := {};", var(self), var(self)),
            symbol => format!("{} := {};", self.pick(&["x", "y"]), self.application(symbol, var)),
        }
    }

    /// Statements, and what the laws then make true, on any variables.
    fn consequence(&mut self, consequences: &[[&str; 2]]) -> [String; 2] {
        let names = [self.pick(&["x", "y"]), self.pick(&["y", "c"]), self.pick(&["z", "c", "x"])];
        let fill =
            |text: &str| text.replace('A', names[0]).replace('B', names[1]).replace('C', names[2]);
        self.pick(consequences).map(fill)
    }
}
