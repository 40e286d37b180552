//! A tree to tidy text: no `skip`, no empty `else`, and short blocks on one line.

mod decl;
mod expr;

pub use decl::file;
pub use expr::{Binding, expr};

use super::ast::{Arm, Clause, Expr, Name, Stmt, StmtKind};
use super::layout::{comment_after, comments_above};

/// Code goes on one line only if it ends before this column.
pub const WIDTH: usize = 100;
/// Deeper blocks are set no further in, which keeps the text linear in the tree.
const DEEPEST_INDENT: usize = 40;

/// Lays statements out line by line.
pub struct Printer<'a> {
    /// The text that the spans point into. Comments beside a statement go along with it.
    source: &'a str,
    /// What every line starts with, and what each level of blocks adds.
    margin: &'a str,
    step: &'a str,
    depth: usize,
    lines: Vec<String>,
}

impl<'a> Printer<'a> {
    pub fn new(source: &'a str, margin: &'a str, step: &'a str) -> Self {
        Printer { source, margin, step, depth: 0, lines: Vec::new() }
    }

    pub fn lines(mut self, block: &[Stmt]) -> Vec<String> {
        self.block(block);
        self.lines
    }

    /// The statements on one line, if they are few and simple and have no comments.
    pub fn one_line(&self, block: &[Stmt], room: usize) -> Option<String> {
        let mut line = String::new();
        for stmt in without_skips(block) {
            let (above, after) = self.comments(stmt);
            if !above.is_empty() || after.is_some() {
                return None;
            }
            if !line.is_empty() {
                line.push(' ');
            }
            line += &simple(stmt).or_else(|| self.short_compound(stmt, room))?;
            if line.chars().count() > room {
                return None;
            }
        }
        Some(line)
    }

    /// A loop, or an `if` without `else`, round at most one simple statement.
    fn short_compound(&self, stmt: &Stmt, room: usize) -> Option<String> {
        let (head, body) = match &stmt.kind {
            StmtKind::If(arms, last) if arms.len() == 1 && is_empty(last) => {
                (test("if", &arms[0]), &arms[0].body[..])
            }
            _ => looping(stmt)?,
        };
        let line = format!("{head} {}", self.short_block(body, room)?);
        (line.chars().count() <= room).then_some(line)
    }

    fn short_block(&self, block: &[Stmt], room: usize) -> Option<String> {
        let mut stmts = without_skips(block);
        match (stmts.next(), stmts.next()) {
            (None, _) => Some("{ }".into()),
            (Some(only), None) if only.blocks().is_empty() => {
                Some(format!("{{ {} }}", self.one_line(block, room)?))
            }
            _ => None,
        }
    }

    fn comments(&self, stmt: &Stmt) -> (Vec<&'a str>, Option<&'a str>) {
        let range = stmt.span.range();
        if range.is_empty() || self.source.is_empty() {
            return (Vec::new(), None);
        }
        (comments_above(self.source, range.start), comment_after(self.source, range.end))
    }

    fn indent(&self) -> String {
        self.margin.to_owned() + &self.step.repeat(self.depth.min(DEEPEST_INDENT))
    }

    fn room(&self) -> usize {
        WIDTH.saturating_sub(self.indent().len())
    }

    fn line(&mut self, text: &str) {
        self.lines.push(self.indent() + text);
    }

    fn block(&mut self, block: &[Stmt]) {
        for stmt in without_skips(block) {
            let (above, after) = self.comments(stmt);
            above.iter().for_each(|comment| self.line(comment));
            self.stmt(stmt);
            if let (Some(comment), Some(line)) = (after, self.lines.last_mut()) {
                *line += &format!(" {comment}");
            }
        }
    }

    fn stmt(&mut self, stmt: &Stmt) {
        if let Some(line) = simple(stmt).or_else(|| self.short_compound(stmt, self.room())) {
            return self.line(&line);
        }
        match (&stmt.kind, looping(stmt)) {
            (StmtKind::If(arms, last), _) => self.conditional(arms, last),
            (_, Some((head, body))) => self.opened(&head, body),
            _ => return self.alternatives("choose", "or", &stmt.blocks(), ""),
        }
        self.line("}");
    }

    /// All but the last `}`.
    fn conditional<'t>(&mut self, mut arms: &'t [Arm], mut last: &'t [Stmt]) {
        let mut keyword = "if";
        loop {
            for arm in arms {
                self.opened(&test(keyword, arm), &arm.body);
                keyword = "} else if";
            }
            let mut rest = without_skips(last);
            match (rest.next(), rest.next()) {
                (None, _) => return,
                (Some(only @ Stmt { kind: StmtKind::If(more, end), .. }), None)
                    if self.comments(only) == (Vec::new(), None) =>
                {
                    (arms, last) = (more, end);
                }
                _ => return self.opened("} else", last),
            }
        }
    }

    /// The blocks of a `choose` or a rule.
    fn alternatives(&mut self, head: &str, between: &str, alts: &[&Vec<Stmt>], end: &str) {
        let short: Option<Vec<_>> = alts.iter().map(|alt| self.short_block(alt, WIDTH)).collect();
        let line = short.map(|alts| format!("{head} {}{end}", alts.join(&format!(" {between} "))));
        if let Some(line) = line.filter(|line| line.chars().count() <= self.room()) {
            return self.line(&line);
        }
        for (index, alt) in alts.iter().enumerate() {
            self.opened(&if index == 0 { head.into() } else { format!("}} {between}") }, alt);
        }
        self.line(&format!("}}{end}"));
    }

    /// A head and its block, but for the closing brace.
    fn opened(&mut self, head: &str, body: &[Stmt]) {
        self.line(&format!("{head} {{"));
        self.depth += 1;
        self.block(body);
        self.depth -= 1;
    }
}

fn without_skips(block: &[Stmt]) -> impl Iterator<Item = &Stmt> {
    block.iter().filter(|stmt| !matches!(stmt.kind, StmtKind::Skip))
}

pub fn is_empty(block: &[Stmt]) -> bool {
    without_skips(block).next().is_none()
}

fn bare(inner: &Expr) -> String {
    expr(inner, Binding::LOOSEST)
}

fn test(keyword: &str, arm: &Arm) -> String {
    format!("{keyword} ({})", bare(&arm.cond))
}

/// The head and the body of a loop.
fn looping(stmt: &Stmt) -> Option<(String, &[Stmt])> {
    match &stmt.kind {
        StmtKind::For { index, sort, body } => {
            Some((format!("for {} in {}", index.text, bare(sort)), body))
        }
        StmtKind::While(arm, invariants) => {
            let mut head = test("while", arm);
            for invariant in invariants {
                let StmtKind::Assert(name, cond) = &invariant.kind else { continue };
                let name = name.as_ref().map_or(String::new(), |name| format!("{}: ", name.text));
                head += &format!(" invariant {name}{}", bare(cond));
            }
            Some((head, &arm.body))
        }
        _ => None,
    }
}

fn list(names: &[Name]) -> String {
    names.iter().map(|name| name.text.as_str()).collect::<Vec<_>>().join(", ")
}

fn exprs(exprs: &[Expr]) -> String {
    exprs.iter().map(bare).collect::<Vec<_>>().join(", ")
}

fn goal(keyword: &str, name: &Option<Name>, cond: &Expr) -> String {
    match name {
        Some(name) => format!("{keyword} {}: {};", name.text, bare(cond)),
        None => format!("{keyword}({});", bare(cond)),
    }
}

/// A statement that holds no block.
fn simple(stmt: &Stmt) -> Option<String> {
    Some(match &stmt.kind {
        StmtKind::If(..) | StmtKind::While(..) | StmtKind::For { .. } | StmtKind::Choose(_) => {
            return None;
        }
        StmtKind::Skip => "skip;".into(),
        StmtKind::Assign(targets, values) => format!("{} := {};", exprs(targets), exprs(values)),
        StmtKind::Assume(cond) => format!("assume({});", bare(cond)),
        StmtKind::Assert(name, cond) => goal("assert", name, cond),
        StmtKind::Cover(name, cond) => goal("cover", name, cond),
        StmtKind::Call { targets, proc, args } => {
            let assign = if targets.is_empty() { "" } else { " := " };
            format!("{}{assign}call {}({});", exprs(targets), proc.text, exprs(args))
        }
        StmtKind::Rule(name) => format!("{};", name.text),
        StmtKind::Hole(clauses) if clauses.is_empty() => "??;".into(),
        StmtKind::Hole(clauses) => {
            format!("??({});", clauses.iter().map(clause).collect::<Vec<_>>().join("; "))
        }
    })
}

fn clause(Clause { word, names, number }: &Clause) -> String {
    let argument = number.map_or_else(|| list(names), |number| number.value.to_string());
    format!("{} {argument}", word.text).trim_end().to_owned()
}
