//! Ghost code that lets an invariant speak of one cell of a map for all.
//!
//! A *watched* index is a new constant. It is arbitrary, so for a run that fails it may as well be
//! the index at which two maps then differ, or at which some read was last made. An assertion need
//! therefore only hold in that case.

use super::{ghost, push_after, rewrite};
use crate::lang::{Argument, Block, Cond, Home, Problem, SortId, Stmt, StmtKind, Term, VarId};
use crate::syntax::Span;
use rustc_hash::FxHashMap;

/// The most reads that one assertion watches.
const MOST_PROPHECIES: usize = 3;

/// That an assertion fails while the last index of a read is watched. Both are known by their
/// numbers in the order of [`rewrite`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Prophecy {
    pub assertion: usize,
    pub read: usize,
}

/// How many of each sort.
type Counts = FxHashMap<SortId, usize>;

/// Ghost variables that are used again and again, by where they live and their sort.
#[derive(Clone, Default)]
struct Pool(FxHashMap<(Option<usize>, SortId), Vec<VarId>>);

impl Pool {
    /// The first that is not counted as used, which it then is.
    fn take(
        &mut self,
        program: &mut Problem,
        stem: &str,
        home: Home,
        sort: SortId,
        used: &mut Counts,
    ) -> VarId {
        let body = if let Home::Local(proc) = home { Some(proc.index()) } else { None };
        let (vars, count) =
            (self.0.entry((body, sort)).or_default(), used.entry(sort).or_default());
        if vars.len() == *count {
            vars.push(ghost(program, stem, sort, home));
        }
        *count += 1;
        vars[*count - 1]
    }
}

/// A program that uses maps only as `x := m[i]`, `m := write(n, i, x)` and `b := m = n`, or as whole
/// variables. Where an assertion asks that two be equal, it compares a watched cell.
pub struct Hoisted {
    program: Problem,
    watched: Pool,
    /// The watched indices that each assertion has used.
    used: Vec<Counts>,
}

impl Hoisted {
    /// `assume` adds assumptions to a hoisted program, so that they share its reads.
    pub fn of(mut program: Problem, assume: impl FnOnce(Problem) -> Problem) -> Hoisted {
        let (mut watched, mut used) = (Pool::default(), Vec::new());
        if program.theory.maps.is_empty() {
            return Hoisted { program: assume(program), watched, used };
        }
        rewrite(&mut program, &mut |program, _, mut stmt, block| {
            if let StmtKind::Assert(cond) = &mut stmt.kind {
                let mut counts = Counts::default();
                compare_cells(program, cond, true, &mut watched, &mut counts);
                used.push(counts);
            }
            block.push(stmt);
        });
        hoist(&mut program, |_| true);
        program = assume(program);
        hoist(&mut program, |kind| matches!(kind, StmtKind::Assume(_) | StmtKind::Assign(..)));
        Hoisted { program, watched, used }
    }

    pub fn allows(&self, made: &[Prophecy], new: Prophecy) -> bool {
        let rivals = made.iter().filter(|other| other.assertion == new.assertion);
        new.assertion < self.used.len() && !made.contains(&new) && rivals.count() < MOST_PROPHECIES
    }

    /// The program with these prophecies, and its watched indices.
    pub fn prophesying(&self, prophecies: &[Prophecy]) -> (Problem, Vec<VarId>) {
        let (mut program, mut watched) = (self.program.clone(), self.watched.clone());
        let (mut reads, mut histories) = (0.., FxHashMap::default());
        rewrite(&mut program, &mut |program, _, stmt, block| {
            if let Some(index) = index_read(program, &stmt)
                && let Some(read) = reads.next()
                && prophecies.iter().any(|prophecy| prophecy.read == read)
            {
                let history = ghost(program, "last", program.vars[index].sort, Home::Global);
                histories.insert(read, history);
                block.push(Stmt {
                    span: stmt.span,
                    kind: StmtKind::Assign(history, Term::Var(index)),
                });
            }
            block.push(stmt);
        });
        let mut assertions = self.used.iter().cloned().enumerate();
        rewrite(&mut program, &mut |program, _, mut stmt, block| {
            if let StmtKind::Assert(cond) = &mut stmt.kind
                && let Some((number, mut used)) = assertions.next()
            {
                let own = prophecies.iter().filter(|prophecy| prophecy.assertion == number);
                for history in own.filter_map(|prophecy| histories.get(&prophecy.read)) {
                    let sort = program.vars[*history].sort;
                    let index = watched.take(program, "watched", Home::Global, sort, &mut used);
                    let is_elsewhere = Cond::Equal(Term::Var(*history), Term::Var(index)).negated();
                    *cond =
                        Cond::Or(vec![is_elsewhere, std::mem::replace(cond, Cond::Const(true))]);
                }
            }
            block.push(stmt);
        });
        (program, crate::lang::sorted_set(watched.0.into_values().flatten().collect()))
    }
}

/// The index, if a hoisted statement reads a map.
pub fn index_read(program: &Problem, stmt: &Stmt) -> Option<VarId> {
    let StmtKind::Assign(_, Term::Apply { symbol, args, .. }) = &stmt.kind else { return None };
    program.theory.map_read_by(*symbol)?;
    Some(Term::as_variables(args)?[1])
}

pub fn sort_of(program: &Problem, term: &Term) -> SortId {
    match term {
        Term::Var(var) => program.vars[*var].sort,
        Term::Apply { symbol, .. } => program.symbols[*symbol].result,
        Term::Choice(_, alts) => sort_of(program, &alts[0]),
    }
}

/// Where a condition is to have a value, compares a watched cell of maps that must be equal.
fn compare_cells(
    program: &mut Problem,
    cond: &mut Cond,
    wanted: bool,
    watched: &mut Pool,
    used: &mut Counts,
) {
    // One part is enough to break a conjunction, so its parts can share their indices.
    let is_conjunction = matches!(cond, Cond::And(_)) == wanted;
    match cond {
        Cond::Equal(left, right) if wanted => {
            while let Some(map) = program.theory.map(sort_of(program, left)).copied() {
                let index = watched.take(program, "watched", Home::Global, map.index, used);
                for side in [&mut *left, &mut *right] {
                    let hidden = Some(ghost(program, "cell", map.element, Home::Hidden));
                    let args = vec![side.clone(), Term::Var(index)];
                    *side = Term::Apply { symbol: map.read, args, hidden };
                }
            }
        }
        Cond::Not(inner) => compare_cells(program, inner, !wanted, watched, used),
        Cond::And(parts) | Cond::Or(parts) => {
            let before = used.clone();
            for part in parts {
                let mut own = if is_conjunction { before.clone() } else { used.clone() };
                compare_cells(program, part, wanted, watched, &mut own);
                for (sort, count) in own {
                    used.insert(sort, count.max(used.get(&sort).copied().unwrap_or(0)));
                }
            }
        }
        _ => {}
    }
}

fn hoist(program: &mut Problem, is_wanted: fn(&StmtKind) -> bool) {
    let temporaries = &mut Pool::default();
    rewrite(program, &mut |program, home, mut stmt, block| {
        let ((used, named, before), span) = (Default::default(), stmt.span);
        let mut hoist = Hoist { program, home, span, temporaries, used, named, before };
        if is_wanted(&stmt.kind) {
            hoist.statement(&mut stmt.kind);
        }
        push_after(hoist.before, stmt, block);
    });
}

/// Moves what one statement does with maps into statements before it.
struct Hoist<'a> {
    program: &'a mut Problem,
    home: Home,
    span: Span,
    temporaries: &'a mut Pool,
    used: Counts,
    /// Two reads of one cell must stay equal when it is not watched.
    named: FxHashMap<Term, VarId>,
    before: Block,
}

impl Hoist<'_> {
    fn statement(&mut self, kind: &mut StmtKind) {
        match kind {
            StmtKind::Assign(_, term) => self.arguments(term),
            StmtKind::Set(_, cond) | StmtKind::Assume(cond) | StmtKind::Assert(cond) => {
                self.cond(cond)
            }
            StmtKind::If(arms, _) => arms.iter_mut().for_each(|arm| self.cond(&mut arm.cond)),
            StmtKind::While(arm) => self.cond(&mut arm.cond),
            StmtKind::Call { args, .. } => args.iter_mut().for_each(|arg| match arg {
                Argument::Term(term) => self.term(term),
                Argument::Cond(cond) => self.cond(cond),
            }),
            StmtKind::Havoc(..) | StmtKind::Rule(_) | StmtKind::Choose(_) | StmtKind::Hole(_) => {}
        }
    }

    fn cond(&mut self, cond: &mut Cond) {
        match cond {
            Cond::Equal(left, right) => {
                self.term(left);
                self.term(right);
                if self.program.theory.map(sort_of(self.program, left)).is_some() {
                    let equal = self.temporary(SortId::BOOL);
                    let kind = StmtKind::Set(equal, std::mem::replace(cond, Cond::Var(equal)));
                    self.before.push(Stmt { span: self.span, kind });
                }
            }
            Cond::Relation(_, terms) | Cond::Distinct(terms) => {
                terms.iter_mut().for_each(|term| self.term(term));
            }
            Cond::Not(inner) => self.cond(inner),
            Cond::And(parts) | Cond::Or(parts) | Cond::Iff(parts) | Cond::Choice(_, parts) => {
                parts.iter_mut().for_each(|part| self.cond(part));
            }
            Cond::Const(_) | Cond::Star(_) | Cond::Var(_) => {}
        }
    }

    fn term(&mut self, term: &mut Term) {
        self.arguments(term);
        if self.is_access(term) {
            self.name(term);
        }
    }

    fn arguments(&mut self, term: &mut Term) {
        let is_access = self.is_access(term);
        if let Term::Apply { args, .. } = term {
            for arg in args {
                self.term(arg);
                if is_access {
                    self.name(arg);
                }
            }
        }
    }

    fn is_access(&self, term: &Term) -> bool {
        let theory = &self.program.theory;
        matches!(term, Term::Apply { symbol, .. }
            if theory.map_read_by(*symbol).or(theory.map_written_by(*symbol)).is_some())
    }

    /// Makes a term a variable.
    fn name(&mut self, term: &mut Term) {
        if let Term::Apply { hidden, .. } = term {
            *hidden = None;
            let var = self.named.get(term).copied().unwrap_or_else(|| {
                let var = self.temporary(sort_of(self.program, term));
                self.named.insert(term.clone(), var);
                self.before
                    .push(Stmt { span: self.span, kind: StmtKind::Assign(var, term.clone()) });
                var
            });
            *term = Term::Var(var);
        }
    }

    fn temporary(&mut self, sort: SortId) -> VarId {
        self.temporaries.take(self.program, "read", self.home, sort, &mut self.used)
    }
}
