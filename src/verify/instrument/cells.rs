//! A hoisted program without its maps. Each map keeps a variable for its cell at each of some
//! indices, and a read at any other gives any value. So the plain program has every run of the real
//! one, and perhaps more.

use super::blame::{self, Role};
use super::{ghost, rewrite, unassigned};
use crate::lang::theory::{MapSort, Theory};
use crate::lang::{
    Argument, Arm, Block, Cond, Home, Part, Problem, SortId, StarId, Stmt, StmtKind, Term, VarId,
};
use crate::syntax::Span;
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

/// The most indices that a sort of map is watched at, beside the prophesied ones. Each assignment
/// to one compares it with all.
const MOST_INDICES: usize = 12;

pub struct Abstraction {
    /// Its spans are the labels of [`blame`].
    pub plain: Problem,
    /// What each of its own variables stands for: a symbol on variables.
    pub meanings: FxHashMap<VarId, Term>,
    /// The globals that the subject never assigns.
    pub fixed: FxHashSet<VarId>,
    /// Whether following variables would give more cells.
    pub can_follow_more: bool,
    stars: usize,
    /// A constant for each value of each enumeration.
    values: FxHashMap<SortId, Vec<VarId>>,
}

impl Abstraction {
    pub fn of(subject: &Problem, watched: &[VarId], follows_variables: bool) -> Abstraction {
        let star = |stmt: &Stmt| {
            let tossed = stmt.kind.walk().filter_map(|part| match part {
                Part::Cond(Cond::Star(star)) => Some(*star),
                _ => None,
            });
            let havoc = if let StmtKind::Havoc(_, star) = stmt.kind { Some(star) } else { None };
            tossed.chain(havoc).max()
        };
        let last_star = subject.statements(subject.bodies()).into_iter().filter_map(star).max();
        let mut abstraction = Abstraction {
            plain: blame::labelled(subject.clone()),
            meanings: FxHashMap::default(),
            fixed: unassigned(subject),
            can_follow_more: false,
            stars: last_star.map_or(0, |star| star.index() + 1),
            values: FxHashMap::default(),
        };
        let distinct = abstraction.name_values();
        for map in subject.theory.maps.iter().rev() {
            if abstraction.can_remove(map) {
                let indices = abstraction.indices(map, watched, follows_variables);
                abstraction.remove(map, indices);
            }
        }
        abstraction.confine_values();
        abstraction.plain.main.splice(..0, distinct);
        abstraction.plain.theory = Theory::default();
        abstraction
    }

    /// Puts a constant for each value of an enumeration. Gives the assumptions that they differ.
    fn name_values(&mut self) -> Block {
        let (mut constants, mut distinct) = (FxHashMap::default(), Block::new());
        for enumeration in self.plain.theory.enumerations.clone() {
            for symbol in enumeration.values {
                let var = ghost(&mut self.plain, "value", enumeration.sort, Home::Global);
                self.plain.vars[var].constant = true;
                self.meanings.insert(var, Term::Apply { symbol, args: vec![], hidden: None });
                self.values.entry(enumeration.sort).or_default().push(var);
                constants.insert(symbol, var);
            }
            if let values @ [_, _, ..] = &self.values[&enumeration.sort][..] {
                distinct.push(added(StmtKind::Assume(Cond::Distinct(Term::of_variables(values)))));
            }
        }
        rewrite(&mut self.plain, &mut |_, _, mut stmt, block| {
            stmt.kind.change_terms(&mut |term| {
                if let Some(var) = Part::Term(term).symbol().and_then(|own| constants.get(&own)) {
                    *term = Term::Var(*var);
                }
            });
            block.push(stmt);
        });
        distinct
    }

    /// Assumes that what a function gives is among the values of its enumeration.
    fn confine_values(&mut self) {
        let values = &self.values;
        rewrite(&mut self.plain, &mut |program, _, stmt, block| {
            let assumption = match stmt.kind {
                StmtKind::Assign(var, Term::Apply { .. }) | StmtKind::Havoc(var, _) => {
                    let cases =
                        |values: &Vec<VarId>| values.iter().map(|v| equal(var, *v)).collect();
                    values.get(&program.vars[var].sort).map(cases).map(Cond::Or)
                }
                _ => None,
            };
            block.push(stmt);
            block.extend(assumption.map(|cond| added(StmtKind::Assume(cond))));
        });
    }

    /// A map that is never written is exact as a function, and one that a function takes or gives
    /// cannot be told by a few cells.
    fn can_remove(&self, map: &MapSort) -> bool {
        let (program, mut is_written) = (&self.plain, false);
        for part in program.statements(program.bodies()).into_iter().flat_map(|s| s.kind.walk()) {
            let is_whole = match (part, part.symbol()) {
                (Part::Cond(Cond::Distinct(terms)), _) => {
                    terms.iter().any(|term| super::prophecy::sort_of(program, term) == map.sort)
                }
                (_, Some(symbol)) if symbol != map.read && symbol != map.write => {
                    let signature = &program.symbols[symbol];
                    signature.result == map.sort || signature.args.contains(&map.sort)
                }
                _ => false,
            };
            if is_whole {
                return false;
            }
            is_written |= part.symbol() == Some(map.write);
        }
        is_written && program.theory.map(map.index).is_none()
    }

    fn indices(&mut self, map: &MapSort, watched: &[VarId], follows_variables: bool) -> Vec<VarId> {
        let program = &self.plain;
        let accesses = program.statements(program.bodies()).into_iter().filter_map(|stmt| {
            let StmtKind::Assign(_, Term::Apply { symbol, args, .. }) = &stmt.kind else {
                return None;
            };
            [map.read, map.write].contains(symbol).then(|| Part::Term(&args[1]).var())?
        });
        let used: FxHashSet<VarId> = accesses.collect();
        let of_sort = |var: &VarId| program.vars[*var].sort == map.index;
        // What an instrumentation adds has no place in the text.
        let is_own = |var: &VarId| program.vars[*var].span != Span::default();
        let mut own: Vec<VarId> = program.globals().filter(of_sort).filter(is_own).collect();
        let is_constant = |var: &VarId| {
            used.contains(var) && (program.vars[*var].constant || self.fixed.contains(var))
        };
        own.sort_by_key(|var| (!is_constant(var), !used.contains(var)));
        own.truncate(MOST_INDICES);
        self.can_follow_more |= !own.iter().all(is_constant);
        own.retain(|var| follows_variables || is_constant(var));
        watched.iter().copied().filter(of_sort).chain(own).collect()
    }

    fn remove(&mut self, map: &MapSort, indices: Vec<VarId>) {
        let (mut program, mut cells) = (std::mem::take(&mut self.plain), IndexMap::new());
        for var in program.vars.indices() {
            let home = program.vars[var].home;
            if program.vars[var].sort != map.sort || home == Home::Hidden {
                continue;
            }
            let mut own = IndexMap::new();
            for index in indices.iter().filter(|at| home == Home::Global || self.fixed.contains(at))
            {
                let cell = ghost(&mut program, "cell", map.element, Home::Global);
                program.vars[cell].home = home;
                let args = Term::of_variables(&[var, *index]);
                self.meanings.insert(cell, Term::Apply { symbol: map.read, args, hidden: None });
                own.insert(*index, cell);
            }
            cells.insert(var, own);
        }
        let mut removal = Removal { whole: self, map, cells };
        for proc in &mut program.procs {
            for vars in [&mut proc.params, &mut proc.outputs, &mut proc.locals] {
                *vars = vars.iter().flat_map(|var| removal.passed(*var)).collect();
            }
        }
        rewrite(&mut program, &mut |program, _, stmt, block| {
            removal.statement(program, stmt, block)
        });
        let mut start = Block::new();
        let globals: Vec<VarId> = program.globals().collect();
        removal.refresh(removal.cells_of(&globals), &mut start);
        program.main.splice(..0, start);
        self.plain = program;
    }

    fn star(&mut self) -> StarId {
        self.stars += 1;
        StarId::new(self.stars - 1)
    }

    /// Gives a variable any value. A random run could not pass the assumption that it is one of few.
    fn havoc(&mut self, var: VarId, sort: SortId, label: Role) -> Stmt {
        let Some(mut values) = self.values.get(&sort).cloned() else {
            return Stmt { span: label.span(), kind: StmtKind::Havoc(var, self.star()) };
        };
        let take = |value| vec![Stmt { span: label.span(), ..copy(var, value) }];
        let last = values.pop().map(take).unwrap_or_default();
        let arms = values.into_iter().map(|value| (Cond::Star(self.star()), take(value)));
        branch(arms.collect(), last)
    }
}

/// Takes one sort of map out of a program.
struct Removal<'a> {
    whole: &'a mut Abstraction,
    map: &'a MapSort,
    /// For each map, its cell at each index.
    cells: IndexMap<VarId, IndexMap<VarId, VarId>>,
}

impl Removal<'_> {
    fn statement(&mut self, program: &Problem, mut stmt: Stmt, block: &mut Block) {
        let mut stale = self.cells_of(stmt.kind.targets());
        let is_map = |term: &Term| super::prophecy::sort_of(program, term) == self.map.sort;
        match &mut stmt.kind {
            StmtKind::Assign(to, Term::Var(from)) if self.cells.contains_key(to) => {
                stale = self.copy(*to, *from, block);
            }
            StmtKind::Assign(to, Term::Apply { symbol, args, .. }) if *symbol == self.map.write => {
                let args = Term::as_variables(args).unwrap_or_default();
                let uncopied = self.copy(*to, args[0], block);
                for (index, cell) in &self.cells[&*to] {
                    let write = vec![copy(*cell, args[2])];
                    match *index == args[1] {
                        true => block.extend(write),
                        false => block.push(branch(vec![(equal(args[1], *index), write)], vec![])),
                    }
                }
                stale = uncopied;
            }
            StmtKind::Assign(to, Term::Apply { symbol, args, .. }) if *symbol == self.map.read => {
                let (to, args) = (*to, Term::as_variables(args).unwrap_or_default());
                block.push(self.read(to, args[0], args[1], &[], Role::unwatched(stmt.span)));
            }
            StmtKind::Havoc(to, _) if self.cells.contains_key(to) => {}
            StmtKind::Set(to, Cond::Equal(left, right)) if is_map(left) => {
                let sides = Term::as_variables(&[left.clone(), right.clone()]).unwrap_or_default();
                let (own, others) = (&self.cells[&sides[0]], &self.cells[&sides[1]]);
                let agree = |(index, cell): (_, &VarId)| Some(equal(*cell, *others.get(index)?));
                let mut parts: Vec<Cond> = own.iter().filter_map(agree).collect();
                // Cells that are maps are compared by statements of their own.
                if program.theory.map(self.map.element).is_some() {
                    parts.clear();
                }
                parts.push(Cond::Star(self.whole.star()));
                block.push(added(StmtKind::Set(*to, Cond::And(parts))));
            }
            StmtKind::Call { args, targets, .. } => {
                let passed = |arg: Argument| match arg {
                    Argument::Term(Term::Var(var)) => {
                        self.passed(var).into_iter().map(Term::Var).map(Argument::Term).collect()
                    }
                    other => vec![other],
                };
                *args = std::mem::take(args).into_iter().flat_map(passed).collect();
                *targets = targets.iter().flat_map(|var| self.passed(*var)).collect();
                stale.retain(|(map, index)| !targets.contains(&self.cells[map][index]));
                block.push(stmt);
            }
            _ => block.push(stmt),
        }
        self.refresh(stale, block);
    }

    /// What goes into or out of a call for a variable.
    fn passed(&self, var: VarId) -> Vec<VarId> {
        let Some(cells) = self.cells.get(&var) else { return vec![var] };
        cells.iter().filter(|cell| self.whole.fixed.contains(cell.0)).map(|cell| *cell.1).collect()
    }

    /// The cells, as maps and indices, whose map or index is among some variables.
    fn cells_of(&self, vars: &[VarId]) -> Vec<(VarId, VarId)> {
        let all = self.cells.iter().flat_map(|(map, own)| own.keys().map(|index| (*map, *index)));
        all.filter(|(map, index)| vars.contains(map) || vars.contains(index)).collect()
    }

    /// Gives the cells that it could not copy.
    fn copy(&self, to: VarId, from: VarId, block: &mut Block) -> Vec<(VarId, VarId)> {
        let mut uncopied = Vec::new();
        for (index, cell) in self.cells[&to].iter().filter(|_| to != from) {
            match self.cells[&from].get(index) {
                Some(source) => block.push(copy(*cell, *source)),
                None => uncopied.push((to, *index)),
            }
        }
        uncopied
    }

    /// Reads some cells anew, each from those that are up to date.
    fn refresh(&mut self, stale: Vec<(VarId, VarId)>, block: &mut Block) {
        for (at, (map, index)) in stale.iter().copied().enumerate() {
            block.push(self.read(self.cells[&map][&index], map, index, &stale[at..], Role::Added));
        }
    }

    fn read(
        &mut self,
        to: VarId,
        map: VarId,
        index: VarId,
        stale: &[(VarId, VarId)],
        label: Role,
    ) -> Stmt {
        let cells = self.cells[&map].iter().filter(|cell| !stale.contains(&(map, *cell.0)));
        if let Some((_, cell)) = cells.clone().find(|cell| *cell.0 == index) {
            return copy(to, *cell);
        }
        let arms = cells.map(|(at, cell)| (equal(index, *at), vec![copy(to, *cell)])).collect();
        branch(arms, vec![self.whole.havoc(to, self.map.element, label)])
    }
}

fn added(kind: StmtKind) -> Stmt {
    Stmt { span: Role::Added.span(), kind }
}

fn copy(to: VarId, from: VarId) -> Stmt {
    added(StmtKind::Assign(to, Term::Var(from)))
}

fn equal(left: VarId, right: VarId) -> Cond {
    Cond::Equal(Term::Var(left), Term::Var(right))
}

/// `last` is one statement, or none if there are arms.
fn branch(arms: Vec<(Cond, Block)>, mut last: Block) -> Stmt {
    let arm = |(cond, body)| Arm { span: Role::Added.span(), cond, body };
    match arms.is_empty() {
        true => last.remove(0),
        false => added(StmtKind::If(arms.into_iter().map(arm).collect(), last)),
    }
}
