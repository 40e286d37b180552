//! The parts of a generated file, and helpers that write them.

#[derive(Default)]
pub struct Listing {
    /// What follows each `// expect:`.
    pub expect: Vec<String>,
    /// Of sorts, variables, constants, functions and relations.
    pub declarations: String,
    /// Rules and procedures.
    pub definitions: String,
    pub main: String,
}

impl Listing {
    pub fn new(expect: &str, declarations: impl Into<String>, main: &[&str]) -> Listing {
        Listing {
            expect: vec![expect.into()],
            declarations: declarations.into(),
            definitions: String::new(),
            main: main.join("\n"),
        }
    }

    /// Adds how many solutions there are.
    pub fn counted(mut self, count: impl std::fmt::Display) -> Listing {
        self.expect.push(format!("count {count}"));
        self
    }

    /// The file, indented by its braces.
    pub fn text(&self, title: &str) -> String {
        let mut text: String = self.expect.iter().map(|e| format!("// expect: {e}\n")).collect();
        text += &format!("// {title}\n");
        let main = format!("main {{\n{}\n}}", self.main);
        let mut depth = 0usize;
        for part in [&self.declarations, &self.definitions, &main] {
            text += if part.is_empty() { "" } else { "\n" };
            for line in part.lines().map(str::trim).filter(|line| !line.is_empty()) {
                let indent = depth.saturating_sub(usize::from(line.starts_with('}')));
                text.extend(std::iter::repeat_n("  ", indent).chain([line, "\n"]));
                depth =
                    (depth + line.matches('{').count()).saturating_sub(line.matches('}').count());
            }
        }
        text
    }
}

/// A design as it should be, with its details left to choose, or with one mistake.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Variant {
    Right,
    Sketch,
    Bug,
}

impl Variant {
    pub fn expectation(self) -> &'static str {
        match self {
            Variant::Right => "verify correct",
            Variant::Sketch => "synth realizable",
            Variant::Bug => "verify incorrect",
        }
    }

    /// The right term or condition; in a sketch, a choice that has it after some others.
    pub fn among(self, others: &str, right: &str) -> String {
        if self == Variant::Sketch { format!("{{| {others} | {right} |}}") } else { right.into() }
    }

    /// Whether the mistake is made here. It is made once, in the last of `n` places.
    pub fn slips(self, place: usize, n: usize) -> bool {
        self == Variant::Bug && place + 1 == n
    }
}

pub fn joined(
    indices: impl IntoIterator<Item = usize>,
    separator: &str,
    item: impl FnMut(usize) -> String,
) -> String {
    indices.into_iter().map(item).collect::<Vec<_>>().join(separator)
}

/// `x0, x1, …`
pub fn names(prefix: &str, n: usize) -> String {
    joined(0..n, ", ", |i| format!("{prefix}{i}"))
}

/// A line for each index below `n`. It is given the next index too, which wraps round.
pub fn each(n: usize, line: impl Fn(usize, usize) -> String) -> String {
    joined(0..n, "\n", |i| line(i, (i + 1) % n))
}

/// The environment picks one of `n` blocks.
pub fn one_of(n: usize, block: impl Fn(usize) -> String) -> String {
    joined(0..n, "\nelse ", |i| {
        format!("{}{{ {} }}", if i + 1 < n { "if (*) " } else { "" }, block(i))
    })
}

/// Advances a one-hot pointer, through a bool named `wrap`.
pub fn rotation(prefix: &str, n: usize) -> String {
    let shift = joined((1..n).rev(), " ", |i| format!("{prefix}{i} := {prefix}{};", i - 1));
    format!("wrap := {prefix}{}; {shift} {prefix}0 := wrap;", n - 1)
}
