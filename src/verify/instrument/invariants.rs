//! Quantified invariants as lemmas, by instantiation as in a Floyd-Hoare verifier.
//!
//! An assertion speaks of one arbitrary witness, but a proof of the next turn may need the invariant
//! at other values. Until a run first fails, each invariant has held of all values. So it may be
//! assumed of any, in the state that the run had at the head of the loop, which ghosts keep.

use super::axioms::{assumptions, bare_cond};
use super::ghost;
use crate::automaton::all_tuples;
use crate::lang::{
    Block, Cond, Home, Mentions, Part, Problem, SortId, Stmt, StmtKind, Term, VarId, sorted_set,
};
use crate::outcome::{Check, Verifier};
use crate::run::{Budget, Stop};
use indexmap::{IndexMap, IndexSet};
use std::sync::Arc;

/// The most instances of one invariant before one assertion.
const MOST_INSTANCES: usize = 300;

/// Whether some loop has an invariant with a quantifier.
pub fn has_quantified(program: &Problem) -> bool {
    let is_witness = |var: &VarId| program.theory.witnesses.contains(var);
    let reads_witness = |stmt: &Stmt| Mentions::of_head(stmt).reads.iter().any(is_witness);
    let is_assertion = |stmt: &Stmt| matches!(stmt.kind, StmtKind::Assert(_));
    !program.theory.witnesses.is_empty()
        && program.any_statement(|s| program.origins.is_invariant(s.span) && reads_witness(s))
        // Otherwise an invariant is not all in its assertion.
        && !program.any_statement(|stmt| reads_witness(stmt) && !is_assertion(stmt))
}

/// `verifier` checks the program with the instances.
pub fn verify(
    program: &Problem,
    verifier: Verifier,
    budget: &Budget,
) -> Result<Option<Check>, Stop> {
    let mut subject = program.clone();
    let witnesses = std::mem::take(&mut subject.theory.witnesses);
    let visible = program.vars.indices().filter(|var| program.vars[*var].home != Home::Hidden);
    let (program, home, visible) = (&mut subject, Home::Global, visible.collect());
    let mut pass = Pass { program, home, witnesses, visible };
    let main = std::mem::take(&mut pass.program.main);
    pass.program.main = pass.block(main, &[]);
    for proc in pass.program.procs.indices() {
        let body = std::mem::take(&mut pass.program.procs[proc].body);
        pass.home = Home::Local(proc);
        pass.program.procs[proc].body = pass.block(body, &[]);
    }
    budget.spend(10 * subject.size())?;
    Ok(match verifier(&subject, budget)? {
        Check::Correct(mut proof) => {
            Arc::make_mut(&mut proof).subject.get_or_insert(Arc::new(subject));
            Some(Check::Correct(proof))
        }
        failure @ (Check::Incorrect(_) | Check::Doubtful(_)) => Some(failure),
        Check::Unproved | Check::Uncovered(..) => None,
    })
}

/// The invariants of a loop, and the ghost that has what each variable held at its head.
#[derive(Clone)]
struct Head {
    invariants: Vec<Cond>,
    kept: IndexMap<VarId, VarId>,
}

struct Pass<'a> {
    program: &'a mut Problem,
    home: Home,
    witnesses: Vec<VarId>,
    visible: Vec<VarId>,
}

impl Pass<'_> {
    /// `heads` are those that every run has passed on its way here.
    fn block(&mut self, old: Block, heads: &[Head]) -> Block {
        let (mut new, mut heads, mut is_told) = (Block::new(), heads.to_vec(), false);
        for (at, mut stmt) in old.iter().cloned().enumerate() {
            if let StmtKind::While(arm) = &mut stmt.kind {
                let before = holding_after(&old[..at]);
                let invariants =
                    holding_after(&arm.body).into_iter().filter(|c| before.contains(c));
                let (head, keep) = self.head(invariants.collect());
                heads.push(head);
                let body = self.block(std::mem::take(&mut arm.body), &heads);
                arm.body = keep.iter().cloned().chain(body).collect();
                new.extend([stmt].into_iter().chain(keep));
                is_told = false;
                continue;
            }
            let is_assertion = matches!(stmt.kind, StmtKind::Assert(_));
            if is_assertion && !is_told {
                let instances = heads.iter().flat_map(|head| self.instances(head)).collect();
                new.extend(assumptions(self.program, instances, stmt.span));
            }
            is_told = is_assertion;
            for inner in stmt.blocks_mut() {
                *inner = self.block(std::mem::take(inner), &heads);
            }
            new.push(stmt);
        }
        new
    }

    /// With the statements that keep the state there.
    fn head(&mut self, invariants: Vec<Cond>) -> (Head, Block) {
        let mut vars: Vec<VarId> =
            invariants.iter().flat_map(|c| Mentions::of_cond(c).reads).collect();
        let bound = vars.iter().filter(|var| self.witnesses.contains(var));
        let sorts: Vec<SortId> = bound.map(|var| self.program.vars[*var].sort).collect();
        vars.extend(sorts.iter().flat_map(|sort| self.variables(*sort)));
        vars.retain(|var| !self.witnesses.contains(var));
        let (mut kept, mut keep) = (IndexMap::new(), Block::new());
        for var in sorted_set(vars) {
            let sort = self.program.vars[var].sort;
            let copy = ghost(self.program, "head", sort, self.home);
            kept.insert(var, copy);
            keep.push(Stmt::unplaced(match sort {
                SortId::BOOL => StmtKind::Set(copy, Cond::Var(var)),
                _ => StmtKind::Assign(copy, Term::Var(var)),
            }));
        }
        (Head { invariants, kept }, keep)
    }

    fn variables(&self, sort: SortId) -> Vec<VarId> {
        let is_in_scope = |var: &VarId| {
            let var = &self.program.vars[*var];
            var.sort == sort && [Home::Global, self.home].contains(&var.home)
        };
        self.visible.iter().copied().filter(is_in_scope).collect()
    }

    /// At the variables, as they are and as they were, and if that is not too many at the cells
    /// that those lead to.
    fn instances(&self, head: &Head) -> IndexSet<Cond> {
        let mut found = IndexSet::new();
        for invariant in &head.invariants {
            let reads = sorted_set(Mentions::of_cond(invariant).reads);
            let bound = Vec::from_iter(reads.iter().filter(|var| self.witnesses.contains(var)));
            let ranges = |deep| -> Vec<Vec<Term>> {
                bound
                    .iter()
                    .map(|var| self.terms(head, self.program.vars[**var].sort, deep))
                    .collect()
            };
            let fits = |ranges: &Vec<Vec<Term>>| {
                ranges.iter().map(Vec::len).fold(1, usize::saturating_mul) <= MOST_INSTANCES
            };
            let own = || bound.iter().map(|var| vec![Term::Var(**var)]).collect();
            let ranges = [true, false].into_iter().map(ranges).find(fits).unwrap_or_else(own);
            let ranges: Vec<Vec<&Term>> = ranges.iter().map(Vec::from_iter).collect();
            let _ = all_tuples(&Vec::from_iter(ranges.iter().map(Vec::as_slice)), &mut |terms| {
                let mut instance = invariant.clone();
                rename_bools(&mut instance, &head.kept);
                instance.change_terms(&mut |term| {
                    let Term::Var(var) = *term else { return };
                    let given =
                        bound.iter().position(|own| **own == var).map(|at| terms[at].clone());
                    *term = given.unwrap_or_else(|| Term::Var(head.kept[&var]));
                });
                found.insert(instance);
                Ok(true)
            });
        }
        found
    }

    fn terms(&self, head: &Head, sort: SortId, deep: bool) -> Vec<Term> {
        let with_past = |sort| {
            let now = self.variables(sort);
            let changes = |var: &&VarId| !self.program.vars[**var].constant;
            let past =
                Vec::from_iter(now.iter().filter(changes).filter_map(|var| head.kept.get(var)));
            Vec::from_iter(now.iter().chain(past).copied().map(Term::Var))
        };
        let mut terms = with_past(sort);
        for map in self.program.theory.maps.iter().filter(|map| deep && map.element == sort) {
            for (_, old) in
                head.kept.iter().filter(|own| self.program.vars[*own.0].sort == map.sort)
            {
                let read = |index| Term::Apply {
                    symbol: map.read,
                    args: vec![Term::Var(*old), index],
                    hidden: None,
                };
                terms.extend(with_past(map.index).into_iter().map(read));
            }
        }
        terms
    }
}

/// What a block asserts and leaves true.
fn holding_after(block: &[Stmt]) -> Vec<Cond> {
    let (mut holding, mut written) = (Vec::new(), Vec::new());
    for stmt in block.iter().rev() {
        if let StmtKind::Assert(cond) = &stmt.kind {
            let is_stable = |part: Part| {
                !matches!(part, Part::Cond(Cond::Star(_)))
                    && part.var().is_none_or(|var| !written.contains(&var))
            };
            holding.extend(Part::Cond(cond).walk().all(is_stable).then(|| bare_cond(cond)));
        }
        let mut within = vec![stmt];
        while let Some(stmt) = within.pop() {
            if matches!(stmt.kind, StmtKind::Call { .. }) {
                return holding;
            }
            written.extend(stmt.kind.targets());
            within.extend(stmt.blocks().into_iter().flatten());
        }
    }
    holding
}

fn rename_bools(cond: &mut Cond, names: &IndexMap<VarId, VarId>) {
    match cond {
        Cond::Var(var) => *var = names[&*var],
        Cond::Not(inner) => rename_bools(inner, names),
        Cond::And(parts) | Cond::Or(parts) | Cond::Iff(parts) | Cond::Choice(_, parts) => {
            parts.iter_mut().for_each(|part| rename_bools(part, names));
        }
        Cond::Const(_)
        | Cond::Star(_)
        | Cond::Equal(..)
        | Cond::Relation(..)
        | Cond::Distinct(_) => {}
    }
}
