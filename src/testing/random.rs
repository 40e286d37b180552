//! Seeded random `.up` texts and models.

use crate::automaton::{Model, Value, Values};
use crate::lang::{Problem, SortId, StarId};
use fastrand::Rng;

/// What a random text may hold. The default is a small program with loops.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    /// Global variables of data: at least two. There is a constant too.
    pub vars: usize,
    pub bools: usize,
    /// The most arguments of a function, from 1 to 3.
    pub arity: usize,
    /// Roughly the most statements in a body.
    pub statements: usize,
    pub loops: bool,
    pub procs: usize,
    /// Whether a procedure may call itself and earlier ones.
    pub recursion: bool,
    /// The most uses of `choose` and `{| |}`.
    pub choices: usize,
    pub rules: usize,
    /// Whether a rule may use itself and earlier ones. Each still derives something.
    pub recursive_rules: bool,
}

impl Default for Shape {
    fn default() -> Self {
        Shape {
            vars: 3,
            bools: 1,
            arity: 3,
            statements: 7,
            loops: true,
            procs: 0,
            recursion: false,
            choices: 0,
            rules: 0,
            recursive_rules: false,
        }
    }
}

/// A well-formed file, with one statement on each line.
pub fn sketch(seed: u64, shape: &Shape) -> String {
    let mut random = Rng::with_seed(seed);
    let names = |prefix, count| (0..count).map(|i| format!("{prefix}{i}")).collect::<Vec<_>>();
    let mut writer = Writer {
        arity: random.usize(1..=shape.arity),
        signatures: (0..shape.procs).map(|_| (random.usize(0..3), random.usize(0..3))).collect(),
        random,
        shape,
        data: names("x", shape.vars),
        bools: names("b", shape.bools),
        choices: shape.choices,
        room: 0,
        first_proc: 0,
        first_rule: 0,
        twins: None,
    };
    writer.file()
}

struct Writer<'a> {
    random: Rng,
    shape: &'a Shape,
    arity: usize,
    /// How many parameters of data and outputs each procedure has. Odd ones also take a bool.
    signatures: Vec<(usize, usize)>,
    data: Vec<String>,
    bools: Vec<String>,
    choices: usize,
    /// Statements left for the body being written.
    room: usize,
    first_proc: usize,
    first_rule: usize,
    /// Two variables that were last given equal values, so that some assertions hold.
    twins: Option<(String, String)>,
}

impl Writer<'_> {
    fn file(&mut self) -> String {
        let mut text = format!("const c;\nvar {};\n", self.data.join(", "));
        if !self.bools.is_empty() {
            text += &format!("var {}: bool;\n", self.bools.join(", "));
        }
        text += "fun f/1, g/1, h/2, k/3;\nrel p/1, q/2;\n";
        (0..self.shape.rules).for_each(|rule| text += &self.rule(rule));
        self.first_rule = 0;
        (0..self.shape.procs).for_each(|proc| text += &self.procedure(proc));
        self.first_proc = 0;
        let body = self.body(self.shape.statements);
        format!("{text}main {{\n{body}assert({});\n}}\n", self.claim())
    }

    fn rule(&mut self, rule: usize) -> String {
        let alt = |index| {
            self.first_rule = if self.shape.recursive_rules && index > 0 { 0 } else { rule + 1 };
            self.first_proc = if self.shape.recursion { 0 } else { self.shape.procs };
            format!("{{\n{}}}", self.body(2))
        };
        let count = 2 + rule % 2;
        format!("rule R{rule} = {};\n", (0..count).map(alt).collect::<Vec<_>>().join(" | "))
    }

    fn procedure(&mut self, proc: usize) -> String {
        self.first_proc = if self.shape.recursion { 0 } else { proc + 1 };
        let (params, outputs) = self.signatures[proc];
        let mut params: Vec<_> = (0..params).map(|i| format!("in{i}")).collect();
        let outputs: Vec<_> = (0..outputs).map(|i| format!("out{i}")).collect();
        let globals = (self.data.clone(), self.bools.clone());
        self.data.truncate(2);
        self.data.extend(params.iter().chain(&outputs).cloned().chain(["own".to_owned()]));
        if proc % 2 == 1 {
            params.push("flag: bool".to_owned());
            self.bools.push("flag".to_owned());
        }
        let body = self.body(self.shape.statements.div_ceil(2));
        (self.data, self.bools) = globals;
        let arrow = if outputs.is_empty() {
            String::new()
        } else {
            format!(" -> ({})", outputs.join(", "))
        };
        format!("proc P{proc}({}){arrow} {{\nvar own;\n{body}}}\n", params.join(", "))
    }

    fn body(&mut self, most: usize) -> String {
        (self.room, self.twins) = (self.random.usize(most.div_ceil(2)..=most), None);
        self.block(most)
    }

    fn block(&mut self, most: usize) -> String {
        let mut text = String::new();
        for _ in 0..most {
            if self.room > 0 {
                self.room -= 1;
                text += &self.statement();
            }
        }
        text
    }

    fn braces(&mut self) -> String {
        let most = self.random.usize(1..=3);
        format!("{{\n{}}}", self.block(most))
    }

    fn one_in(&mut self, odds: usize) -> bool {
        self.random.usize(..odds) == 0
    }

    fn takes_choice(&mut self) -> bool {
        let takes = self.choices > 0 && self.one_in(4);
        self.choices -= usize::from(takes);
        takes
    }

    fn statement(&mut self) -> String {
        if self.first_proc < self.shape.procs && self.one_in(4) {
            return self.call();
        }
        if self.first_rule < self.shape.rules && self.one_in(3) {
            return format!("R{};\n", self.random.usize(self.first_rule..self.shape.rules));
        }
        if self.one_in(2) && self.takes_choice() {
            return format!("choose {} or {}\n", self.braces(), self.braces());
        }
        match self.random.usize(..20) {
            0 => format!("{} := *;\n", self.variable()),
            1 | 2 => format!("assume({});\n", self.cond(1)),
            3 => format!("assert({});\n", self.claim()),
            4 | 5 => format!("if ({}) {}\n", self.cond(1), self.braces()),
            6 | 7 => format!("if ({}) {} else {}\n", self.cond(1), self.braces(), self.braces()),
            8 | 9 if self.shape.loops => format!("while ({}) {}\n", self.cond(1), self.braces()),
            10 | 11 if !self.bools.is_empty() => format!("{} := {};\n", self.flag(), self.cond(1)),
            12..=14 => {
                let (first, second, term) = (self.variable(), self.variable(), self.term(1));
                let again = if self.one_in(3) || term.contains('|') { &first } else { &term };
                let text = format!("{first} := {term};\n{second} := {again};\n");
                self.twins = Some((first, second));
                text
            }
            _ => format!("{} := {};\n", self.variable(), self.term(2)),
        }
    }

    fn call(&mut self) -> String {
        let proc = self.random.usize(self.first_proc..self.shape.procs);
        let (params, outputs) = self.signatures[proc];
        let mut args: Vec<_> = (0..params).map(|_| self.operand(1)).collect();
        args.extend((proc % 2 == 1).then(|| self.cond(0)));
        let mut targets = self.data.clone();
        self.random.shuffle(&mut targets);
        let discards = outputs == 0 || self.one_in(6);
        let targets = if discards { String::new() } else { targets[..outputs].join(", ") + " := " };
        let call = format!("{targets}call P{proc}({});\n", args.join(", "));
        let may_recur = self.shape.recursion && self.data.len() > self.shape.vars;
        if may_recur { format!("if ({}) {{\n{call}}}\n", self.cond(0)) } else { call }
    }

    fn variable(&mut self) -> String {
        self.data[self.random.usize(..self.data.len())].clone()
    }

    fn flag(&mut self) -> String {
        self.bools[self.random.usize(..self.bools.len())].clone()
    }

    fn operand(&mut self, depth: usize) -> String {
        let depth = if self.one_in(4) { depth } else { 0 };
        self.term(depth)
    }

    fn term(&mut self, depth: usize) -> String {
        if self.one_in(2) && self.takes_choice() {
            return format!("{{| {} | {} |}}", self.term(depth), self.term(depth));
        }
        if depth == 0 || self.one_in(4) {
            return if self.one_in(7) { "c".to_owned() } else { self.variable() };
        }
        let (name, arity) =
            [("f", 1), ("g", 1), ("h", 2), ("k", 3)][self.random.usize(..=self.arity)];
        let args: Vec<_> = (0..arity).map(|_| self.operand(depth - 1)).collect();
        format!("{name}({})", args.join(", "))
    }

    fn cond(&mut self, depth: usize) -> String {
        if self.takes_choice() {
            return format!("{{| {} | {} |}}", self.cond(depth), self.cond(0));
        }
        if depth > 0 && self.one_in(4) {
            let operator = ["&&", "||", "=>", "<=>"][self.random.usize(..4)];
            let right = self.random.usize(..=depth);
            return format!("({} {operator} {})", self.cond(depth - 1), self.cond(right));
        }
        let not = if self.one_in(3) { "!" } else { "" };
        match self.random.usize(..20) {
            0..=2 => "*".to_owned(),
            3..=5 if !self.bools.is_empty() => format!("{not}{}", self.flag()),
            6..=8 => format!("{not}p({})", self.operand(1)),
            9 | 10 if self.arity > 1 => format!("{not}q({}, {})", self.operand(1), self.operand(0)),
            11 => format!("{not}distinct({}, {}, c)", self.operand(1), self.variable()),
            12 => self.random.bool().to_string(),
            13..=15 => format!("({} != {})", self.variable(), self.operand(1)),
            _ => format!("({} = {})", self.operand(1), self.variable()),
        }
    }

    fn claim(&mut self) -> String {
        match (self.twins.clone(), self.random.usize(..4)) {
            (Some((first, second)), 0 | 1) => format!("{first} = {second}"),
            (Some((first, second)), 2) => format!("{first} = {second} || {}", self.cond(0)),
            (_, 0) => self.cond(1),
            _ => format!("{} || {}", self.cond(1), self.cond(1)),
        }
    }
}

/// A model with so many values of data. It covers the first calls, and the first visits of each `*`.
pub fn model(seed: u64, problem: &Problem, values: usize) -> Model {
    const COVERED: u32 = 12;
    let mut random = Rng::with_seed(seed);
    // The two truth values serve as data too, since a `*` may stand for either.
    let size = |sort: SortId| if sort == SortId::BOOL { 2 } else { values.max(2) };
    let mut any = |sort| Value::new(random.usize(..size(sort)));
    let mut model = Model::default();
    for (id, var) in problem.vars.iter_enumerated() {
        model.initial.extend((0..COVERED).map(|call| ((id, call), any(var.sort))));
    }
    for (id, symbol) in problem.symbols.iter_enumerated() {
        let base = size(SortId::DEFAULT);
        for row in 0..base.pow(symbol.args.len() as u32) {
            let digit = |place| Value::new(row / base.pow(place as u32) % base);
            let args: Values = (0..symbol.args.len()).map(digit).collect();
            model.table.insert((id, args), any(symbol.result));
        }
    }
    for star in (0..2 * COVERED).map(StarId::from_raw) {
        model.stars.insert(star, (0..COVERED).map(|_| any(SortId::BOOL)).collect());
    }
    model
}
