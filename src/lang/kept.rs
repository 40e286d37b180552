//! Hidden variables that keep the terms which a program drops, so that the automaton proves more.

use super::{Block, Home, Problem, Stmt, StmtKind, Term, VarId, Variable};
use index_vec::IndexVec;

impl Problem {
    /// The same program, in which each statement that makes a value also copies it to a variable
    /// of its own, and no two applications share a hidden variable. Nothing reads any of these.
    pub fn with_kept_terms(&self) -> Problem {
        let mut program = self.clone();
        let mut vars = std::mem::take(&mut program.vars);
        let mut is_taken = vec![false; vars.len()];
        program.bodies_mut().for_each(|body| keep(body, &mut vars, &mut is_taken));
        Problem { vars, ..program }
    }
}

fn keep(block: &mut Block, vars: &mut IndexVec<VarId, Variable>, is_taken: &mut [bool]) {
    for mut stmt in std::mem::take(block) {
        let span = stmt.span;
        let mut like = |var: VarId| {
            let (name, sort) = (format!("~{}", vars.len()), vars[var].sort);
            let home = Home::Hidden;
            vars.push(Variable { name, sort, home, constant: false, ghost: true, span })
        };
        stmt.kind.change_terms(&mut |term| {
            if let Term::Apply { hidden: Some(hidden), .. } = term
                && std::mem::replace(&mut is_taken[hidden.index()], true)
            {
                *hidden = like(*hidden);
            }
        });
        let copy = match stmt.kind {
            StmtKind::Assign(var, Term::Apply { .. }) | StmtKind::Havoc(var, _) => {
                Some(Stmt { span, kind: StmtKind::Assign(like(var), Term::Var(var)) })
            }
            _ => None,
        };
        stmt.blocks_mut().into_iter().for_each(|inner| keep(inner, vars, is_taken));
        block.extend([stmt].into_iter().chain(copy));
    }
}
