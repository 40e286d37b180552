//! Declarations, procedures and whole files.

use super::{Printer, list};
use crate::syntax::ast::{Decl, DeclKind, Domain, File, Item, Name, Param, Proc, Signature};

/// The text of a tree that was built, not parsed.
pub fn file(file: &File) -> String {
    let mut printer = Printer::new("", "", "  ");
    let mut after_block = false;
    for item in &file.items {
        let is_block = !matches!(item, Item::Decl(_));
        if (is_block || after_block) && !printer.lines.is_empty() {
            printer.line("");
        }
        after_block = is_block;
        match item {
            Item::Decl(decl) => printer.decl(decl),
            Item::Proc(proc) => printer.proc(proc),
            // Only parsed trees hold one.
            Item::Automaton(_) => {}
            Item::Main(_, body) => {
                printer.opened("main", body);
                printer.line("}");
            }
        }
    }
    printer.lines.join("\n") + "\n"
}

impl Printer<'_> {
    fn decl(&mut self, decl: &Decl) {
        let texts = |names: &[Name]| names.iter().map(|name| name.text.clone()).collect();
        let signatures = |all: &[Signature]| all.iter().map(signature).collect();
        match &decl.kind {
            DeclKind::Sorts(names) => self.wrapped("sort", texts(names), ""),
            DeclKind::Vars { ghost, constant, names, sort } => {
                let ghost = if *ghost { "ghost " } else { "" };
                let keyword = if *constant { "const" } else { "var" };
                self.wrapped(&format!("{ghost}{keyword}"), texts(names), &of_sort(sort));
            }
            DeclKind::Functions(all) => self.wrapped("fun", signatures(all), ""),
            DeclKind::Relations(all) => self.wrapped("rel", signatures(all), ""),
            DeclKind::Rule(rule) => {
                let alts: Vec<_> = rule.alts.iter().collect();
                self.alternatives(&format!("rule {} =", rule.name.text), "|", &alts, ";");
            }
        }
    }

    /// A declaration of as many lines as its list needs.
    fn wrapped(&mut self, keyword: &str, items: Vec<String>, end: &str) {
        let mut line = keyword.to_owned();
        for (index, item) in items.iter().enumerate() {
            let after = if index + 1 < items.len() { ",".into() } else { format!("{end};") };
            if index > 0 && line.len() + item.len() + after.len() >= self.room() {
                self.line(&line);
                line = " ".repeat(keyword.len());
            }
            line += &format!(" {item}{after}");
        }
        self.line(&line);
    }

    fn proc(&mut self, proc: &Proc) {
        let outputs = match &proc.outputs[..] {
            [] => String::new(),
            outputs => format!(" -> ({})", params(outputs)),
        };
        self.line(&format!("proc {}({}){outputs} {{", proc.name.text, params(&proc.params)));
        self.depth += 1;
        proc.decls.iter().for_each(|decl| self.decl(decl));
        self.block(&proc.body);
        self.depth -= 1;
        self.line("}");
    }
}

fn of_sort(sort: &Option<Name>) -> String {
    sort.as_ref().map_or_else(String::new, |sort| format!(": {}", sort.text))
}

fn params(params: &[Param]) -> String {
    let param = |param: &Param| format!("{}{}", param.name.text, of_sort(&param.sort));
    params.iter().map(param).collect::<Vec<_>>().join(", ")
}

fn signature(Signature { name, domain, result }: &Signature) -> String {
    match domain {
        Domain::Arity(number) => format!("{}/{}{}", name.text, number.value, of_sort(result)),
        Domain::Sorts(sorts) => format!("{}({}){}", name.text, list(sorts), of_sort(result)),
    }
}
