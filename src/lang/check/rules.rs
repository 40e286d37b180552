//! Which rules a file uses, and which of them derive nothing.

use super::emit::Pool;
use super::*;

index_vec::define_index_type! {
    /// A rule of the file, in use or not.
    pub struct WrittenRuleId = u32;
}

pub struct WrittenRule<'a> {
    pub rule: &'a ast::Rule,
    /// The procedure that declares it, whose variables it sees.
    pub home: Option<ProcId>,
    /// Set if a body leads to the rule.
    pub id: Option<RuleId>,
    /// Whether a procedure leads to it.
    pub is_shared: bool,
}

impl Checker<'_> {
    /// Numbers the rules that `main` and the procedures lead to, in the order of the text.
    pub(super) fn rules_in_use(&mut self, main: &[ast::Stmt]) -> Vec<WrittenRuleId> {
        let procs = self.written_procs.iter_enumerated();
        // The procedures come first, so a rule is first met from one if it can be.
        let mut todo = vec![(None, main, false)];
        todo.extend(procs.map(|(id, written)| (Some(id), &written.proc.body[..], true)));
        let mut used: IndexVec<WrittenRuleId, bool> =
            index_vec::index_vec![false; self.written_rules.len()];
        while let Some((home, block, is_shared)) = todo.pop() {
            self.current = home;
            for stmt in block {
                todo.extend(stmt.blocks().into_iter().map(|inner| (home, &inner[..], is_shared)));
                if let ast::StmtKind::Rule(name) = &stmt.kind
                    && let Some(id) = self.find_rule(&name.text)
                    && !std::mem::replace(&mut used[id], true)
                {
                    self.written_rules[id].is_shared = is_shared;
                    let WrittenRule { rule, home, .. } = self.written_rules[id];
                    todo.extend(rule.alts.iter().map(|alt| (home, &alt[..], is_shared)));
                }
            }
        }
        self.current = None;
        let in_use: Vec<WrittenRuleId> = used.indices().filter(|&id| used[id]).collect();
        for &written in &in_use {
            let ast::Name { span, text } = self.written_rules[written].rule.name.clone();
            let rule = Rule { name: text, span, alts: Vec::new() };
            self.written_rules[written].id = Some(self.problem.rules.push(rule));
        }
        in_use
    }

    pub(super) fn define_rules(&mut self, in_use: &[WrittenRuleId]) {
        for (index, &written) in in_use.iter().enumerate() {
            self.problem.rules[index].alts = self.rule(written);
        }
    }

    pub(super) fn rule(&mut self, written: WrittenRuleId) -> Vec<Block> {
        let WrittenRule { rule, home, is_shared, .. } = self.written_rules[written];
        self.current = home;
        self.output.pool = match home {
            Some(proc) => Pool::Procedure(proc),
            None if is_shared => Pool::SharedRules,
            None => Pool::Main,
        };
        rule.alts.iter().map(|alt| self.block(alt)).collect()
    }

    pub(super) fn warn_of_empty_rules(&mut self) {
        for rule in self.problem.empty_rules() {
            let Rule { name, span, .. } = &self.problem.rules[rule];
            let warning = Diagnostic::warning(*span, format!("rule `{name}` derives no program"));
            self.diagnostics.push(warning.help(
                "every alternative recurs for ever; add one that ends, such as `| { skip; }`",
            ));
        }
    }
}
