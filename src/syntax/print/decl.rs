//! Declarations, procedures and whole files.

use super::{Printer, bare, exprs, list};
use crate::syntax::ast::{Decl, DeclKind, Domain, File, Item, Name, Param, Proc, Signature, Sort};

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
            DeclKind::Sorts(sorts) => {
                let sort = |(name, meaning): &(Name, _)| name.text.clone() + &after(" = ", meaning);
                self.wrapped("sort", sorts.iter().map(sort).collect(), "");
            }
            DeclKind::Enum(name, values) => {
                self.line(&format!("enum {} {{ {} }}", name.text, list(values)));
            }
            DeclKind::Record(name, fields) => {
                let fields: String = fields.chunks(1).map(|one| params(one) + "; ").collect();
                self.line(&format!("record {} {{ {fields}}}", name.text));
            }
            DeclKind::Param(name, value) => {
                self.line(&format!("param {} = {};", name.text, bare(value)));
            }
            DeclKind::Def(def) => {
                let (name, result) = (&def.name.text, of_sort(&def.result));
                let (params, body) = (params(&def.params), bare(&def.body));
                self.line(&format!("def {name}({params}){result} = {body};"));
            }
            DeclKind::Axiom(law) => self.line(&format!("axiom {};", bare(law))),
            DeclKind::Vars { ghost, constant, names, sort, value } => {
                let ghost = if *ghost { "ghost " } else { "" };
                let keyword = if *constant { "const" } else { "var" };
                let end = of_sort(sort) + &after(" = ", value);
                self.wrapped(&format!("{ghost}{keyword}"), texts(names), &end);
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

fn after(sign: &str, expr: &Option<Sort>) -> String {
    expr.as_ref().map_or_else(String::new, |expr| format!("{sign}{}", bare(expr)))
}

fn of_sort(sort: &Option<Sort>) -> String {
    after(": ", sort)
}

fn params(params: &[Param]) -> String {
    let param = |param: &Param| format!("{}{}", param.name.text, of_sort(&param.sort));
    params.iter().map(param).collect::<Vec<_>>().join(", ")
}

fn signature(Signature { name, domain, result }: &Signature) -> String {
    match domain {
        Domain::Arity(number) => format!("{}/{}{}", name.text, number.value, of_sort(result)),
        Domain::Sorts(sorts) => format!("{}({}){}", name.text, exprs(sorts), of_sort(result)),
    }
}
