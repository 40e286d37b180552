//! Where lowered statements go, the variables that only they use, and the limit on their number.

use super::*;

/// Until its statement is emitted, the `hidden` of an application is this plus its number. Only
/// then is it known whether it needs a variable.
const PENDING: usize = 1 << 30;

/// Whose temporaries a statement uses.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Pool {
    #[default]
    Main,
    Procedure(ProcId),
    /// Global rules that a procedure uses. What they keep does not outlast a call.
    SharedRules,
}

#[derive(Default)]
pub struct Output {
    block: Block,
    /// Of the statement or test that is being lowered.
    pub span: Span,
    pub pool: Pool,
    temporaries: FxHashMap<(Pool, TypeId), Vec<ElementId>>,
    /// How many of each type the statement has taken.
    taken: FxHashMap<TypeId, usize>,
    applications: Vec<(Span, Option<VarId>)>,
}

#[derive(Default)]
pub struct Expansion {
    size: usize,
    /// Expressions, sorts and parameters that are being worked on within one another.
    pub depth: usize,
}

impl Pool {
    pub fn home(self) -> Home {
        if let Pool::Procedure(proc) = self { Home::Local(proc) } else { Home::Global }
    }
}

impl Checker<'_> {
    /// Counts what the file expands to. Fails from the limit on, with one error.
    pub(super) fn grow(&mut self, more: usize) -> Option<()> {
        let before = self.expansion.size;
        self.expansion.size = before.saturating_add(more);
        if self.expansion.size <= limits::EXPANSION {
            return Some(());
        }
        if before <= limits::EXPANSION {
            let limit = limits::EXPANSION;
            let message = format!(
                "the file expands past the limit of {limit} variables, statements and terms"
            );
            self.diagnostics.push(Diagnostic::error(self.output.span, message).help(
                "use smaller ranges, or a map and an uninterpreted sort, which are not expanded",
            ));
        }
        None
    }

    pub(super) fn grow_if_copied(&mut self) -> Option<()> {
        if self.setting.copied { self.grow(1) } else { Some(()) }
    }

    /// Starts on a statement or a test. It may take the temporaries of those before it.
    pub(super) fn begin(&mut self, span: Span) {
        self.output.span = span;
        self.output.taken.clear();
    }

    pub(super) fn emit(&mut self, kind: StmtKind) {
        self.emit_at(self.output.span, kind);
    }

    pub(super) fn emit_at(&mut self, span: Span, mut kind: StmtKind) {
        if let StmtKind::Assign(_, term) = &mut kind {
            assign_directly(term);
        }
        kind.change_terms(&mut |term| self.give_hidden_variable(term));
        self.output.block.push(Stmt { span, kind });
    }

    pub(super) fn emit_all(&mut self, block: Block) {
        self.output.block.extend(block);
    }

    pub(super) fn emit_if(&mut self, cond: Cond, body: Block, otherwise: Block) {
        self.emit(StmtKind::If(vec![Arm { span: self.output.span, cond, body }], otherwise));
    }

    /// What some work emits, kept apart.
    pub(super) fn capture<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (Block, T) {
        let outer = std::mem::take(&mut self.output.block);
        let result = work(self);
        (std::mem::replace(&mut self.output.block, outer), result)
    }

    pub(super) fn captured(&mut self, work: impl FnOnce(&mut Self) -> Option<()>) -> Option<Block> {
        let (block, done) = self.capture(work);
        done.map(|()| block)
    }

    /// Its copies share one hidden variable.
    pub(super) fn application(&mut self, symbol: SymbolId, args: Vec<Term>, span: Span) -> Term {
        let hidden = Some(VarId::new(PENDING + self.output.applications.len()));
        self.output.applications.push((span, None));
        Term::Apply { symbol, args, hidden }
    }

    /// Gives a test its hidden variables before the block that it guards gets any.
    pub(super) fn settle(&mut self, cond: &mut Cond) {
        cond.change_terms(&mut |term| self.give_hidden_variable(term));
    }

    fn give_hidden_variable(&mut self, term: &mut Term) {
        let Term::Apply { symbol, hidden, .. } = term else { return };
        let Some(number) = hidden.and_then(|var| var.index().checked_sub(PENDING)) else { return };
        let (span, known) = self.output.applications[number];
        *hidden = (!self.setting.in_axiom).then(|| {
            known.unwrap_or_else(|| {
                let Symbol { name, result, .. } = &self.problem.symbols[*symbol];
                let var = self.new_hidden(&name.clone(), *result, span);
                self.output.applications[number].1 = Some(var);
                var
            })
        });
    }

    /// No user can write `#`, so the name is apart from all of theirs.
    pub(super) fn new_hidden(&mut self, stem: &str, sort: SortId, span: Span) -> VarId {
        let name = format!("{stem}#{}", self.problem.vars.len());
        let (home, constant, ghost) = (Home::Hidden, false, false);
        self.problem.vars.push(Variable { name, sort, home, constant, ghost, span })
    }

    /// A variable that lasts until the next statement or test begins.
    pub(super) fn temporary(&mut self, ty: TypeId) -> Option<ElementId> {
        let taken = self.output.taken.entry(ty).or_default();
        let (number, key) = (std::mem::replace(taken, *taken + 1), (self.output.pool, ty));
        if let Some(first) = self.output.temporaries.get(&key).and_then(|all| all.get(number)) {
            return Some(*first);
        }
        let first = self.new_temporary(ty)?;
        self.output.temporaries.entry(key).or_default().push(first);
        Some(first)
    }

    pub(super) fn new_temporary(&mut self, ty: TypeId) -> Option<ElementId> {
        let (home, first_var) = (self.output.pool.home(), self.problem.vars.len());
        let first = self.allocate(None, ty, home)?;
        if let Home::Local(proc) = home {
            let added = (first_var..self.problem.vars.len()).map(VarId::new);
            self.problem.procs[proc].locals.extend(added);
        }
        Some(first)
    }

    /// For a bool, or a scalar that is not finite.
    pub(super) fn temporary_var(&mut self, ty: TypeId) -> Option<VarId> {
        self.temporary(ty).map(|id| self.origins.elements[id].first)
    }
}

/// The outermost application of an assignment puts its result straight into the variable.
fn assign_directly(term: &mut Term) {
    match term {
        Term::Var(_) => {}
        Term::Apply { hidden, .. } => *hidden = None,
        Term::Choice(_, alts) => alts.iter_mut().for_each(assign_directly),
    }
}
