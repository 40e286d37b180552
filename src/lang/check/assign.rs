//! Assignments. All that one reads is read before anything is written.

use super::cells::Key;
use super::*;
use crate::syntax::print;

impl Checker<'_> {
    /// What a target stands for: elements, and entries of the maps in them.
    pub(super) fn place(&mut self, target: &Expr) -> Option<Value> {
        self.target(target.root()?)?;
        match self.operand(target, None)? {
            Operand::Value(value) => Some(value),
            Operand::Number(_) => None,
        }
    }

    /// Targets of one statement, no two of which may be written alike.
    pub(super) fn places(&mut self, targets: &[Expr], writer: &str) -> Option<Vec<Value>> {
        let mut seen = FxHashSet::default();
        self.each(targets, |this, target| {
            let (place, text) = (this.place(target)?, print::expr(target, print::Binding::LOOSEST));
            if targets.len() > 1 && !target.has_choice() && !seen.insert(text.clone()) {
                let cause = format!("{writer} assigns `{text}` twice");
                return this.refuse(target.span, cause, "give each value a variable of its own");
            }
            Some(place)
        })
    }

    pub(super) fn assignment(&mut self, targets: &[Expr], values: &[Expr]) -> Option<()> {
        if targets.len() != values.len() {
            let (has, gets) = (counted(targets.len(), "target"), counted(values.len(), "value"));
            let help = "give each target a value, or write `call` after `:=`";
            return self.refuse(
                self.output.span,
                format!("the assignment has {has} but {gets}"),
                help,
            );
        }
        // A map is written on top of what the statement has already put in it, so what goes in
        // must have been read before.
        let mut roots = FxHashSet::default();
        let repeats = !targets.iter().filter_map(Expr::root).all(|root| roots.insert(&root.text));
        let pins =
            repeats && targets.iter().filter_map(Expr::root).any(|root| self.holds_map(root));
        let setting = Setting { pins_indices: pins, ..self.setting };
        let Some(places) = self.within(setting, |this| this.places(targets, "the statement"))
        else {
            return self.check_only(values);
        };
        let writes = if let ([place], [value]) = (&places[..], values) {
            self.captured(|this| this.assign(place, value))?
        } else {
            let values = self.each(places.iter().zip(values), |this, (place, value)| {
                let value = this.source(value, place.ty)?;
                if pins && value.cells.code().is_none() { this.spill(value) } else { Some(value) }
            })?;
            let mut pairs = places.iter().zip(values);
            self.captured(|this| {
                pairs.try_for_each(|(place, value)| this.store(&place.cells, value))
            })?
        };
        self.emit_at_once(writes)
    }

    fn holds_map(&self, name: &ast::Name) -> bool {
        fn within(types: &types::Types, ty: TypeId) -> bool {
            match &types[ty] {
                Type::Map { .. } => true,
                Type::Array { element, .. } => within(types, *element),
                Type::Record(fields) => fields.values().any(|field| within(types, field.0)),
                _ => false,
            }
        }
        let Some(Meaning::Variable(id)) = self.find_name(&name.text) else { return false };
        within(self.types(), self.origins.declared[id].ty)
    }

    /// A right side, which may be `*` whatever its type.
    pub(super) fn source(&mut self, expr: &Expr, ty: TypeId) -> Option<Value> {
        if ty == TypeId::BOOL || !matches!(expr.without_parens().kind, ExprKind::Star) {
            return self.value(expr, ty);
        }
        let first = self.temporary(ty)?;
        self.havoc(first, ty)?;
        Some(Value { ty, cells: Cells::Stored(first) })
    }

    /// One target, which takes `*` and each value of a `? :` without a temporary.
    pub(super) fn assign(&mut self, place: &Value, expr: &Expr) -> Option<()> {
        match (&place.cells, &expr.without_parens().kind) {
            (Cells::Stored(first), ExprKind::Star) => self.havoc(*first, place.ty),
            (Cells::Stored(_), ExprKind::Conditional(parts)) => {
                let (span, mut setting) = (self.output.span, self.setting);
                let arms = self.each(parts.chunks_exact(2), |this, branch| {
                    this.guarded(span, &branch[0], &mut setting, |this| {
                        this.captured(|this| this.assign(place, &branch[1]))
                    })
                });
                let last =
                    self.within(setting, |this| this.captured(|t| t.assign(place, parts.last()?)));
                self.emit_chain(expr.span, span, arms?, last?)
            }
            (cells, _) => {
                let value = self.source(expr, place.ty)?;
                self.store(cells, value)
            }
        }
    }

    fn havoc(&mut self, first: ElementId, ty: TypeId) -> Option<()> {
        let elements = || (0..self.origins.types.width(ty)).map(|position| first + position);
        let (vars, codes): (Vec<_>, _) =
            (elements().flat_map(|id| self.vars_of(id)).collect(), self.hold_codes(elements()));
        self.grow(vars.len().saturating_sub(1))?;
        for var in vars {
            let star = self.new_star();
            let is_bool = self.problem.vars[var].is_bool();
            self.emit(if is_bool {
                StmtKind::Set(var, Cond::Star(star))
            } else {
                StmtKind::Havoc(var, star)
            });
        }
        codes.into_iter().for_each(|codes| self.emit(StmtKind::Assume(codes)));
        Some(())
    }

    /// That the bits of each finite element hold a code, unless they always do.
    pub(super) fn hold_codes(&self, elements: impl Iterator<Item = ElementId>) -> Option<Cond> {
        let holds_code = |id: ElementId| {
            let count = self.types().count(self.origins.elements[id].ty)?;
            Some(bits::below(&self.vars_of(id).map(Cond::Var).collect::<Vec<_>>(), count))
        };
        Some(bits::and(elements.filter_map(holds_code))).filter(|cond| *cond != Cond::Const(true))
    }

    /// Writes one scalar after another, so a later one may read what an earlier one wrote.
    pub(super) fn store(&mut self, place: &Cells, value: Value) -> Option<()> {
        let ty = value.ty;
        match (place, &value.cells) {
            (Cells::Switch(..), _) => {
                let value = self.share_among(place.cases(), value)?;
                let place = Value { ty, cells: place.clone() };
                self.by_case(place, &mut |this, place| this.store(&place.cells, value.clone()))
            }
            (_, Cells::Switch(..)) => {
                self.by_case(value, &mut |this, value| this.store(place, value))
            }
            _ if !self.types().is_scalar(ty) => {
                let mut scalars = self.scalars(value)?.into_iter().enumerate();
                scalars.try_for_each(|(position, scalar)| {
                    self.store(&place.slice(position, 1), scalar)
                })
            }
            (Cells::Entry(maps, Key { term, ty: key, span }), _) => {
                let ty = self.origins.types.table(*key, ty);
                let old = self.term_of(Value { ty, cells: (**maps).clone() })?;
                let (write, args) =
                    (self.map_sort(ty)?.write, vec![old, term.clone(), self.term_of(value)?]);
                let cells = Cells::term(self.application(write, args, *span));
                self.store(maps, Value { ty, cells })
            }
            // The highest bit goes first, since a bit of a sum reads only those below it.
            (Cells::Stored(id), _) if self.types().count(ty).is_some() => {
                let bits = self.bits_of(value)?;
                self.grow(bits.len().saturating_sub(1))?;
                for (var, bit) in self.vars_of(*id).rev().zip(bits.into_iter().rev()) {
                    self.emit(StmtKind::Set(var, bit));
                }
                Some(())
            }
            (Cells::Stored(id), _) => {
                let term = self.term_of(value)?;
                self.emit(StmtKind::Assign(self.origins.elements[*id].first, term));
                Some(())
            }
            (Cells::Scalars(_), _) => None,
        }
    }

    /// Emits writes as if they all happened at once: a variable that is read after it may have been
    /// written is first saved.
    pub(super) fn emit_at_once(&mut self, mut writes: Block) -> Option<()> {
        if !matches!(&writes[..], [only] if only.blocks().is_empty()) {
            let mut saving = Saving::default();
            self.read_old_values(&mut writes, &mut saving)?;
        }
        self.emit_all(writes);
        Some(())
    }

    /// Returns what the block writes that had not been written before it.
    fn read_old_values(&mut self, block: &mut Block, saving: &mut Saving) -> Option<Vec<VarId>> {
        let mut added = Vec::new();
        for stmt in block {
            let mut stale: Vec<VarId> = stmt.kind.walk().filter_map(|part| part.var()).collect();
            stale.retain(|var| saving.written.contains(var));
            if let StmtKind::Assign(map, Term::Apply { symbol, .. }) = &stmt.kind
                && self.problem.theory.map_written_by(*symbol).is_some()
            {
                stale.retain(|var| var != map);
            }
            let mut olds = FxHashMap::default();
            for var in stale {
                let old = self.saved(var, saving)?;
                olds.insert(var, Replacement::of(&self.problem, old));
            }
            if !olds.is_empty() {
                replace_in_statement(&mut stmt.kind, &olds);
            }
            // The blocks of a statement exclude one another.
            let mut written = stmt.kind.targets().to_vec();
            for inner in stmt.blocks_mut() {
                let inner = self.read_old_values(inner, saving)?;
                inner.iter().for_each(|var| _ = saving.written.remove(var));
                written.extend(inner);
            }
            // What `*` gives is read back only to assume that it is a code.
            let is_fresh = matches!(stmt.kind, StmtKind::Set(_, Cond::Star(_)))
                && written.iter().all(|var| self.is_bit(*var));
            written.retain(|var| {
                !is_fresh && !self.origins.is_temporary(*var) && saving.written.insert(*var)
            });
            added.extend(written);
        }
        Some(added)
    }

    fn is_bit(&self, var: VarId) -> bool {
        self.origins
            .element_of
            .get(&var)
            .is_some_and(|id| self.origins.elements[*id].ty != TypeId::BOOL)
    }

    fn saved(&mut self, var: VarId, saving: &mut Saving) -> Option<VarId> {
        if let Some(old) = saving.olds.get(&var) {
            return Some(*old);
        }
        let is_bool = self.problem.vars[var].is_bool();
        let ty = self.origins.elements[*self.origins.element_of.get(&var)?].ty;
        let old = self.temporary_var(if is_bool { TypeId::BOOL } else { ty })?;
        self.emit(if is_bool {
            StmtKind::Set(old, Cond::Var(var))
        } else {
            StmtKind::Assign(old, Term::Var(var))
        });
        saving.olds.insert(var, old);
        Some(old)
    }
}

#[derive(Default)]
struct Saving {
    written: FxHashSet<VarId>,
    olds: FxHashMap<VarId, VarId>,
}

/// What takes the place of a variable.
pub enum Replacement {
    Term(Term),
    Cond(Cond),
}

impl Replacement {
    fn of(problem: &Problem, var: VarId) -> Self {
        if problem.vars[var].is_bool() {
            Self::Cond(Cond::Var(var))
        } else {
            Self::Term(Term::Var(var))
        }
    }
}

fn replace_in_statement(kind: &mut StmtKind, new: &FxHashMap<VarId, Replacement>) {
    match kind {
        StmtKind::Assign(..) => kind.change_terms(&mut |term| replace_term(term, new)),
        StmtKind::Set(_, cond) | StmtKind::Assume(cond) => replace(cond, new),
        StmtKind::If(arms, _) => arms.iter_mut().for_each(|arm| replace(&mut arm.cond, new)),
        _ => {}
    }
}

fn replace_term(term: &mut Term, new: &FxHashMap<VarId, Replacement>) {
    if let Term::Var(var) = term
        && let Some(Replacement::Term(other)) = new.get(var)
    {
        *term = other.clone();
    }
}

pub fn replace(cond: &mut Cond, new: &FxHashMap<VarId, Replacement>) {
    match cond {
        Cond::Const(_) | Cond::Star(_) => {}
        Cond::Var(var) => {
            if let Some(Replacement::Cond(other)) = new.get(var) {
                *cond = other.clone();
            }
        }
        Cond::Equal(..) | Cond::Relation(..) | Cond::Distinct(_) => {
            cond.change_terms(&mut |term| replace_term(term, new));
        }
        Cond::Not(inner) => replace(inner, new),
        Cond::And(parts) | Cond::Or(parts) | Cond::Iff(parts) | Cond::Choice(_, parts) => {
            parts.iter_mut().for_each(|part| replace(part, new));
        }
    }
}
