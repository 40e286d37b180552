//! Random sketches round a known solution.
//!
//! Each variable `x` has a ghost twin `x'`. The template does the same to both, and where it has a
//! hole the twins run a program of that hole. Assertions compare the two. Text is written with a
//! `#` after each name that has a twin.

use fastrand::Rng;

const DECLARATIONS: &str = "sort D, K; const c: D; var x, y, s: D; var k: K; var b, t: bool;
ghost var x', y', s', g: D; ghost var k': K; ghost var b', t', e: bool;
fun f(D): D; fun h(D, K): D; fun key(D): K; rel p(D); rel q(K, D);\n";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// Any number of holes among choices, rules and procedures. The sketch has a solution.
    Planted,
    /// One hole of size 2 at most, which may lack something that the twins use.
    Tiny,
}

pub fn sketch(seed: u64, mode: Mode) -> String {
    let mut random = Rng::with_seed(seed);
    let holes = if mode == Mode::Tiny { 1 } else { random.usize(1..4) };
    let (has_scratch, has_proc) = (mode == Mode::Planted && random.bool(), random.u8(..3) == 0);
    let data = vec!["x#", "y#"];
    let mut writer = Writer { random, mode, data, holes, has_scratch, has_proc, in_hole: false };
    let mut text = DECLARATIONS.to_owned();
    text += "rule R = { skip; } | { x := f(f(x)); R; } | { if (p(y)) { R; } } | { R; R; }";
    text += writer.pick(&[";\n", "| { ??(read y; write x; use key; size 1); };\n"]);
    if has_proc {
        writer.data.extend(["a#", "r#", "l#"]);
        let body = writer.block(3, 1);
        text += &format!(
            "proc go(a: D, a': D) -> (r: D, r': D) {{ var l, l': D; l' := l; r' := r;\n{body}}}\n"
        );
        writer.data.truncate(2);
    }
    text += "main { x' := x; y' := y; k' := k; b' := b;\n";
    if has_scratch {
        text += "s' := c; t' := true; ??(read c; write s, t);\n";
    }
    text += &writer.block(4, 2);
    while writer.holes > 0 {
        text += &writer.hole();
    }
    if has_proc {
        text += "x, x' := call go(y, y');\n";
    }
    text + writer.pick(&[
        "assert(x = x' && y = y' && k = k' && (b <=> b')); }",
        "assert(b <=> b'); assert(y = y'); assert(k = k'); assert(x = x'); }",
        "assert(f(x) = f(x') && (b <=> b')); }",
    ])
}

struct Writer {
    random: Rng,
    mode: Mode,
    /// The variables of sort `D` that the template may mention here.
    data: Vec<&'static str>,
    holes: usize,
    /// Whether holes use `s` and `t`, which the template never mentions.
    has_scratch: bool,
    has_proc: bool,
    in_hole: bool,
}

fn both(text: &str) -> String {
    format!("{} {}\n", text.replace('#', "'"), text.replace('#', ""))
}

impl Writer {
    fn pick(&mut self, options: &[&'static str]) -> &'static str {
        options[self.random.usize(..options.len())]
    }

    fn is_scratch(&mut self) -> bool {
        self.in_hole && self.has_scratch && self.random.u8(..3) == 0
    }

    fn target(&mut self) -> &'static str {
        if self.is_scratch() { "s#" } else { self.pick(&self.data.clone()) }
    }

    fn flag(&mut self) -> &'static str {
        if self.is_scratch() { "t#" } else { "b#" }
    }

    fn var(&mut self) -> &'static str {
        if self.random.u8(..6) == 0 { "c" } else { self.target() }
    }

    fn term(&mut self) -> String {
        let var = self.var();
        self.pick(&["@", "@", "f(@)", "f(@)", "h(@, k#)"]).replace('@', var)
    }

    fn assignment(&mut self) -> String {
        match self.random.u8(..8) {
            0 => format!("k# := key({});", self.var()),
            1 => format!("{} := {};", self.flag(), self.pick(&["true", "false"])),
            2 => format!("{} := !{};", self.flag(), self.flag()),
            _ => format!("{} := {};", self.target(), self.term()),
        }
    }

    fn test(&mut self) -> String {
        let (var, is) = (self.var(), self.pick(&["=", "!="]));
        match self.random.u8(..7) {
            0 => format!("{}{}", self.pick(&["", "!"]), self.flag()),
            1 | 2 => self.pick(&["p(@)", "!p(@)", "q(k#, @)"]).replace('@', var),
            3 => format!("key({var}) {is} k#"),
            _ => format!("{} {is} {var}", self.term()),
        }
    }

    fn condition(&mut self) -> String {
        match self.random.u8(..8) {
            0 | 1 => "*".to_owned(),
            2 => self.pick(&["e", "p(g)", "g = x"]).to_owned(),
            3 => format!("{} {} {}", self.condition(), self.pick(&["&&", "||"]), self.condition()),
            _ => self.test().replace('#', self.pick(&["", "'"])),
        }
    }

    fn block(&mut self, most: usize, depth: usize) -> String {
        (0..self.random.usize(1..=most)).map(|_| self.statement(depth)).collect()
    }

    fn statement(&mut self, depth: usize) -> String {
        let is_planted = self.mode == Mode::Planted;
        match self.random.u8(..18) {
            0..=4 if self.holes > 0 => self.hole(),
            5 | 6 if depth > 0 => {
                let (yes, no) = (self.block(2, depth - 1), self.block(1, depth - 1));
                format!("if ({}) {{\n{yes}}} else {{\n{no}}}\n", self.condition())
            }
            7 | 8 if depth > 0 => {
                format!("while ({}) {{\n{}}}\n", self.condition(), self.block(3, depth - 1))
            }
            9 => format!("g := *; {}", both(&format!("{} := g;", self.target()))),
            10 => format!("e := *; {}", both("b# := e;")),
            11 => format!("assume({});\n", self.condition()),
            12 => self.pick(&["assert(x = x');\n", "assert(b <=> b');\n"]).to_owned(),
            13 if self.has_proc => {
                let (to, from) = (self.target().replace('#', ""), self.target().replace('#', ""));
                format!(
                    "if ({}) {{ {to}, {to}' := call go({from}, {from}'); }}\n",
                    self.condition()
                )
            }
            14 if is_planted => "R; if (p(y')) { x' := f(f(x')); }\n".to_owned(),
            15 if is_planted => {
                format!(
                    "choose {{ {} }} or {{ {} }}\n",
                    self.pick(&["x := c;", ""]),
                    self.statement(0)
                )
            }
            16 if is_planted => {
                both(&format!("y# := {{| x# | {} |}};", self.term())).replacen("| x' ", "", 1)
            }
            _ => both(&self.assignment()),
        }
    }

    fn planted(&mut self, size: usize) -> String {
        if size == 0 {
            return String::new();
        }
        if size == 1 || self.random.bool() {
            return self.assignment() + &self.planted(size - 1);
        }
        let inside = self.random.usize(1..size);
        let (test, rest) = (self.test(), self.planted(size - 1 - inside));
        if self.random.u8(..5) == 0 {
            return format!("while ({test}) {{ {} }} {rest}", self.planted(inside));
        }
        let yes = self.random.usize(1..=inside);
        format!(
            "if ({test}) {{ {} }} else {{ {} }} {rest}",
            self.planted(yes),
            self.planted(inside - yes)
        )
    }

    fn hole(&mut self) -> String {
        let is_tiny = self.mode == Mode::Tiny;
        let mut size = self.random.usize(1..=if is_tiny { 2 } else { 4 });
        (self.holes, self.in_hole) = (self.holes - 1, true);
        let code = self.planted(size);
        self.in_hole = false;
        let lacks = if is_tiny { self.random.u8(..8) } else { u8::MAX };
        let words: Vec<&str> = code.split(|c: char| !c.is_alphabetic()).collect();
        let mut clause = |word: &str, names: &[&str], is_needed: &dyn Fn(&str) -> bool, lacks| {
            let is_extra = |random: &mut Rng| random.u8(..if is_tiny { 12 } else { 5 }) == 0;
            let names = names.iter().map(|name| name.trim_end_matches('#'));
            let mut names: Vec<&str> =
                names.filter(|name| is_needed(name) || is_extra(&mut self.random)).collect();
            if lacks && !names.is_empty() {
                names.remove(self.random.usize(..names.len()));
            }
            format!(
                "{word} {}",
                if names.is_empty() { "none".to_owned() } else { names.join(", ") }
            )
        };
        let vars = [&self.data[..], &["s", "t", "k", "b"]].concat();
        let mut clauses = vec![
            clause(
                "read",
                &[&vars[..], &["c"]].concat(),
                &|name| words.contains(&name),
                lacks == 0,
            ),
            clause("write", &vars, &|name| code.contains(&format!("{name}# :=")), false),
            clause("use", &["f", "h", "key", "p", "q"], &|name| words.contains(&name), lacks == 1),
        ];
        size -= usize::from(lacks == 2);
        clauses.extend((is_tiny || self.random.bool()).then(|| format!("size {size}")));
        let is_straight = lacks == 3 || !code.contains("if") && self.random.bool();
        clauses.extend(is_straight.then(|| "straight".to_owned()));
        let loops = lacks != 4 && code.contains("while") || self.random.u8(..12) == 0;
        clauses.extend(loops.then(|| "loops".to_owned()));
        format!("{} ??({});\n", code.replace('#', "'"), clauses.join("; "))
    }
}
