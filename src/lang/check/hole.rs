//! Reads the clauses of a `??` and fills in its defaults from the scope where it stands.

use super::*;
use crate::syntax::ast::Clause;

const CLAUSE_WORDS: [&str; 6] = ["read", "write", "use", "size", "straight", "loops"];

#[derive(Default)]
struct Clauses {
    read: Option<Vec<VarId>>,
    write: Option<Vec<VarId>>,
    symbols: Option<Vec<SymbolId>>,
    size: Option<u32>,
    straight: bool,
    loops: bool,
}

impl Checker<'_> {
    pub(super) fn hole(&mut self, span: Span, written: &[Clause]) -> HoleId {
        let mut clauses = Clauses::default();
        let mut words = Namespace::default();
        for clause in written {
            if let Some(first) = words.span(&clause.word.text) {
                let message = format!("the hole has two `{}` clauses", clause.word.text);
                let error = Diagnostic::error(clause.word.span, message);
                self.diagnostics.push(error.related(first, "the first").help("join the two"));
            } else {
                words.declare(&clause.word, (), self.diagnostics);
                self.clause(clause, &mut clauses);
            }
        }
        let vars = &self.problem.vars;
        let in_view = || self.visible_vars().into_iter().filter(|&var| !vars[var].ghost);
        let writable = || in_view().filter(|&var| !vars[var].constant).collect();
        let write = sorted_set(clauses.write.unwrap_or_else(writable));
        let mut read = clauses.read.unwrap_or_else(|| in_view().collect());
        read.extend(&write);
        let all_symbols = || self.problem.symbols.indices().collect();
        let symbols = sorted_set(clauses.symbols.unwrap_or_else(all_symbols));
        let results = symbols.iter().map(|&symbol| self.problem.symbols[symbol].result);
        let sorts = sorted_set(results.filter(|&sort| sort != SortId::BOOL).collect());
        let hidden = sorts.into_iter().map(|sort| self.new_hidden("hole", sort, span)).collect();
        let Clauses { size, straight, loops, .. } = clauses;
        let read = sorted_set(read);
        self.problem.holes.push(Hole { span, read, write, symbols, size, straight, loops, hidden })
    }

    fn clause(&mut self, clause: &Clause, clauses: &mut Clauses) {
        let word = clause.word.text.as_str();
        let names = match &clause.names[..] {
            [only] if only.text == "none" => &[],
            names => names,
        };
        match (word, &clause.names[..], clause.number) {
            ("read", [_, ..], _) => clauses.read = self.each(names, Self::var),
            ("write", [_, ..], _) => clauses.write = self.each(names, Self::target),
            ("use", [_, ..], _) => clauses.symbols = self.each(names, Self::symbol),
            ("size", _, Some(number)) => clauses.size = Some(number.value),
            ("straight", [], None) => clauses.straight = true,
            ("loops", [], None) => clauses.loops = true,
            _ => self.diagnostics.push(malformed(&clause.word)),
        }
    }
}

fn malformed(word: &ast::Name) -> Diagnostic {
    let text = word.text.as_str();
    let (message, help) = match text {
        "read" | "write" | "use" => {
            (format!("`{text}` takes names"), format!("list them, or write `{text} none`"))
        }
        "size" => ("`size` takes a number".into(), "write it as in `size 3`".into()),
        "straight" | "loops" => {
            (format!("`{text}` takes nothing"), "separate clauses with `;`".into())
        }
        _ => (
            format!("unknown clause `{text}`"),
            match nearest(text, CLAUSE_WORDS) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("the clauses are `{}`", CLAUSE_WORDS.join("`, `")),
            },
        ),
    };
    Diagnostic::error(word.span, message).help(help)
}
