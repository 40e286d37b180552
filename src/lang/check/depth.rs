//! Refuses a chain of rules so long that expanding it could overflow a stack.

use super::*;
use crate::syntax::limits;

/// A rule on the path of the search, and the uses in it that are still to be followed.
struct Visit {
    rule: RuleId,
    uses: Vec<(RuleId, usize)>,
}

impl Checker<'_> {
    /// Depth counts rules and the blocks round their uses. A cycle is followed once.
    pub(super) fn limit_rule_depth(&mut self) {
        let rules = &self.problem.rules;
        let mut depths: IndexVec<RuleId, usize> = vec![0; rules.len()].into();
        let visit = |rule: RuleId| Visit { rule, uses: uses_in(rules[rule].alts.iter()) };
        for (root, _) in uses_in(self.problem.bodies()).into_iter().rev() {
            let mut path = if depths[root] == 0 { vec![visit(root)] } else { continue };
            while let Some(Visit { rule, uses }) = path.last_mut() {
                depths[*rule] = depths[*rule].max(1);
                match uses.last() {
                    None => drop(path.pop()),
                    Some(&(inner, _)) if depths[inner] == 0 => path.push(visit(inner)),
                    Some(&(inner, nesting)) => {
                        if inner != *rule {
                            depths[*rule] = depths[*rule].max(nesting + depths[inner]);
                        }
                        uses.pop();
                    }
                }
            }
            if depths[root] > limits::RULE_DEPTH {
                let (Rule { name, span, .. }, limit) = (&rules[root], limits::RULE_DEPTH);
                let message =
                    format!("rule `{name}` nests deeper than the limit of {limit} levels");
                let error = Diagnostic::error(*span, message);
                return self
                    .diagnostics
                    .push(error.help("use rules one after another, not in a chain"));
            }
        }
    }
}

/// Each use of a rule with the number of blocks round it, the last in the text first.
fn uses_in<'a>(blocks: impl Iterator<Item = &'a Block>) -> Vec<(RuleId, usize)> {
    let mut todo: Vec<(&Stmt, usize)> = blocks.flatten().map(|stmt| (stmt, 1)).collect();
    let mut uses = Vec::new();
    while let Some((stmt, nesting)) = todo.pop() {
        if let StmtKind::Rule(rule) = stmt.kind {
            uses.push((rule, nesting));
        }
        todo.extend(stmt.blocks().into_iter().flatten().map(|inner| (inner, nesting + 1)));
    }
    uses
}
