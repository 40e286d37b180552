//! The user's own file, comments and layout kept, with each choice made and the rules gone.

mod edit;
mod expand;
mod index;
mod picks;
#[cfg(test)]
mod tests;

use super::Sketch;
use crate::lang::Pick;
use crate::syntax::ast::*;
use crate::syntax::layout::{after_spaces, indent_at, starts_line};
use crate::syntax::print::{self, Binding};
use crate::syntax::{Span, line_comments, names};
use edit::{Edit, Seat};
use expand::{Expander, ProcScope};
use rustc_hash::FxHashSet;

/// The text of the program that a derivation names, or `None` if it does not fit the sketch.
pub fn fill(sketch: &Sketch, derivation: &[Pick]) -> Option<String> {
    let (text, items) = (&sketch.source.text, &sketch.file.items);
    let expander = Expander::new(&sketch.file, &sketch.problem, derivation)?;
    let mut filler =
        Filler { text, step: indent_step(sketch), expander, edits: Vec::new(), tall_pieces: 0 };
    for item in items {
        match item {
            Item::Main(_, body) => filler.block(body, "")?,
            Item::Decl(decl) => filler.remove_if_rule(decl),
            Item::Proc(_) | Item::Automaton(_) => {}
        }
    }
    for item in items {
        if let Item::Proc(proc) = item {
            filler.proc(proc)?;
        }
    }
    let finished = filler.expander.picks.is_finished();
    finished.then(|| without_expectations(&edit::apply(text, filler.edits, filler.step)))
}

/// Walks the statements that stay as they are written, and notes what changes in them.
struct Filler<'a> {
    text: &'a str,
    step: &'a str,
    expander: Expander<'a>,
    edits: Vec<Edit>,
    /// How many pieces of new code need lines of their own.
    tall_pieces: usize,
}

impl<'a> Filler<'a> {
    fn remove_if_rule(&mut self, decl: &Decl) {
        if let DeclKind::Rule(_) = decl.kind {
            self.edits.push(Edit::Remove(decl.span));
        }
    }

    /// A second try, with new names, is needed if a local hides a global that a rule names.
    fn proc(&mut self, proc: &'a Proc) -> Option<()> {
        proc.decls.iter().for_each(|decl| self.remove_if_rule(decl));
        let (picks, edits) = (self.expander.picks.mark(), self.edits.len());
        self.expander.scope = ProcScope::new(proc);
        self.block(&proc.body, "")?;
        let capturing = std::mem::take(&mut self.expander.scope.capturing);
        if capturing.is_empty() {
            return Some(());
        }
        let words: FxHashSet<String> = names(self.text).collect();
        let renamed = &mut self.expander.scope.renamed;
        for old in capturing {
            let mut new = format!("{old}'");
            while words.contains(&new) || renamed.values().any(|other| *other == new) {
                new.push('\'');
            }
            renamed.insert(old, new);
        }
        self.expander.picks.rewind(picks);
        self.edits.truncate(edits);
        expand::locals(proc).for_each(|name| self.var(name));
        for decl in &proc.decls {
            if let DeclKind::Vars { value: Some(value), .. } = &decl.kind {
                self.expr(value, Binding::LOOSEST)?;
            }
        }
        self.block(&proc.body, "")
    }

    /// `outer` is the indentation of the statement that holds the block.
    fn block(&mut self, block: &[Stmt], outer: &str) -> Option<()> {
        let step = if outer.len() < print::WIDTH { self.step } else { "" };
        let mut indent = format!("{outer}{step}");
        let mut breaks = Vec::new();
        let tall_before = self.tall_pieces;
        for stmt in block {
            let start = stmt.span.start as usize;
            if starts_line(self.text, start) {
                indent = indent_at(self.text, start).to_owned();
            } else {
                breaks.push(Edit::Break((start..start).into(), indent.clone()));
            }
            let code = match &stmt.kind {
                StmtKind::Rule(_) | StmtKind::Choose(_) | StmtKind::Hole(_) => {
                    Some(self.expander.block(std::slice::from_ref(stmt))?)
                }
                StmtKind::For { index, sort, body } if stmt.has_choice() => {
                    self.copies(stmt.span, index, sort, body, &indent)?
                }
                _ => self.stmt(stmt, &indent).map(|()| None)?,
            };
            if let Some(code) = code {
                self.tall_pieces += usize::from(edit::inline(self.text, &code).is_none());
                self.edits.push(Edit::Code(Seat { span: stmt.span, indent: indent.clone() }, code));
            }
        }
        // A block written on one line is opened up if it now needs several.
        if let Some(last) = block.last().filter(|_| self.tall_pieces > tall_before) {
            if breaks.len() == block.len() {
                self.edits.extend(breaks);
            }
            let rest = after_spaces(self.text, last.span.end as usize);
            if rest.starts_with('}') {
                let brace = self.text.len() - rest.len();
                self.edits.push(Edit::Break((brace..brace).into(), outer.to_owned()));
            }
        }
        Some(())
    }

    /// A `for` stays if its copies chose alike. Otherwise this gives them, written out.
    fn copies(
        &mut self,
        span: Span,
        index: &Name,
        sort: &Sort,
        body: &[Stmt],
        indent: &str,
    ) -> Option<Option<Block>> {
        let mark = self.expander.picks.mark();
        let copies = self.expander.copies(span, index, sort, body)?;
        if copies.alike.is_none() {
            return Some(Some(copies.written_out));
        }
        self.expander.picks.rewind(mark);
        self.var(index);
        self.expr(sort, Binding::LOOSEST)?;
        let members = self.expander.members(sort)?;
        let outer = self.expander.enter(index, members.first()?);
        self.block(body, indent)?;
        self.expander.leave(outer);
        members[1..]
            .iter()
            .try_for_each(|member| self.expander.copy(index, member, body).map(drop))?;
        Some(None)
    }

    fn stmt(&mut self, stmt: &Stmt, indent: &str) -> Option<()> {
        match &stmt.kind {
            StmtKind::While(arm, invariants) => {
                invariants.iter().try_for_each(|invariant| self.stmt(invariant, indent))?;
                self.arm(arm, indent)
            }
            StmtKind::For { index, sort, body } => {
                self.var(index);
                self.expr(sort, Binding::LOOSEST)?;
                self.block(body, indent)
            }
            StmtKind::If(arms, last) => {
                arms.iter().try_for_each(|arm| self.arm(arm, indent))?;
                let before = self.edits.len();
                self.block(last, indent)?;
                let span = Span { start: arms.last()?.end, end: stmt.span.end };
                let edits = &self.edits[before..];
                let all_vanish = edits.len() == last.len()
                    && last.iter().zip(edits).all(|(stmt, edit)| edit.erases(stmt.span));
                if !last.is_empty() && all_vanish && !self.text[span.range()].contains('/') {
                    self.edits.truncate(before);
                    self.edits.push(Edit::Text(span, String::new()));
                }
                Some(())
            }
            _ => stmt.exprs().into_iter().try_for_each(|expr| self.expr(expr, Binding::LOOSEST)),
        }
    }

    fn arm(&mut self, arm: &Arm, indent: &str) -> Option<()> {
        self.expr(&arm.cond, Binding::LOOSEST)?;
        self.block(&arm.body, indent)
    }

    fn var(&mut self, name: &Name) {
        if let Some(new) = self.expander.scope.renamed.get(&name.text) {
            self.edits.push(Edit::Text(name.span, new.clone()));
        }
    }

    fn expr(&mut self, expr: &Expr, place: Binding) -> Option<()> {
        match &expr.kind {
            ExprKind::Name(name) => self.var(name),
            ExprKind::Choice(_) => {
                let chosen = print::expr(&self.expander.expr(expr)?, place);
                self.edits.push(Edit::Text(expr.span, chosen));
            }
            kind => {
                if let ExprKind::Bind(_, name, _) = kind {
                    self.var(name);
                }
                for (index, operand) in expr.operands().iter().enumerate() {
                    self.expr(operand, Binding::of_operand(expr, index))?;
                }
            }
        }
        Some(())
    }
}

/// What the user indents a block by.
fn indent_step(sketch: &Sketch) -> &str {
    let text = &sketch.source.text;
    let outermost = sketch.file.items.iter().flat_map(|item| match item {
        Item::Main(_, body) | Item::Proc(Proc { body, .. }) => &body[..],
        Item::Decl(_) | Item::Automaton(_) => &[],
    });
    let starts = outermost.map(|stmt| stmt.span.start as usize).filter(|&at| starts_line(text, at));
    starts.map(|at| indent_at(text, at)).find(|step| (1..=8).contains(&step.len())).unwrap_or("  ")
}

/// A line `// expect: ...` speaks of the sketch, and would be false of one program.
fn without_expectations(text: &str) -> String {
    let (mut kept, mut copied) = (String::with_capacity(text.len()), 0);
    for comment in line_comments(text).map(Span::range) {
        let before = &text[..comment.start];
        if text[comment.start..].starts_with("// expect:")
            && (before.is_empty() || before.ends_with('\n'))
        {
            kept += &before[copied..];
            copied = text.len().min(comment.end + 1);
        }
    }
    kept += &text[copied..];
    format!("{}\n", kept.trim_matches('\n'))
}
