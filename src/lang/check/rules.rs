//! Which rules a file uses, and which of them derive nothing.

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
}

impl Checker<'_> {
    /// Numbers the rules that `main` and the procedures lead to, in the order of the text.
    pub(super) fn rules_in_use(&mut self, main: &[ast::Stmt]) -> Vec<WrittenRuleId> {
        let procs = self.written_procs.iter_enumerated();
        let mut todo: Vec<_> = procs.map(|(id, proc)| (Some(id), &proc.body[..])).collect();
        todo.push((None, main));
        let mut used: IndexVec<WrittenRuleId, bool> =
            index_vec::index_vec![false; self.written_rules.len()];
        while let Some((home, block)) = todo.pop() {
            self.current = home;
            for stmt in block {
                todo.extend(stmt.blocks().into_iter().map(|inner| (home, &inner[..])));
                if let ast::StmtKind::Rule(name) = &stmt.kind
                    && let Some(id) = self.find_rule(&name.text)
                    && !std::mem::replace(&mut used[id], true)
                {
                    let WrittenRule { rule, home, .. } = self.written_rules[id];
                    todo.extend(rule.alts.iter().map(|alt| (home, &alt[..])));
                }
            }
        }
        self.current = None;
        let in_use: Vec<WrittenRuleId> = used.indices().filter(|&id| used[id]).collect();
        for (index, &written) in in_use.iter().enumerate() {
            self.written_rules[written].id = Some(RuleId::new(index));
        }
        in_use
    }

    pub(super) fn define_rules(&mut self, in_use: &[WrittenRuleId]) {
        self.problem.rules = in_use.iter().map(|&written| self.rule(written)).collect();
        let (vars, holes) = (self.problem.vars.len(), self.problem.holes.len());
        for written in self.written_rules.indices() {
            if self.written_rules[written].id.is_none() {
                self.rule(written);
            }
        }
        self.problem.vars.truncate(vars);
        self.problem.holes.truncate(holes);
    }

    fn rule(&mut self, written: WrittenRuleId) -> Rule {
        let WrittenRule { rule, home, .. } = self.written_rules[written];
        self.current = home;
        let alts = rule.alts.iter().map(|alt| self.block(alt)).collect();
        Rule { name: rule.name.text.clone(), span: rule.name.span, alts }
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
