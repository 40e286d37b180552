//! Calls. Each variable of an argument or an output is passed on its own.

use super::emit::Pool;
use super::scope::Kind;
use super::*;
use crate::syntax::print;

pub struct WrittenProc<'a> {
    pub proc: &'a ast::Proc,
    pub params: Vec<DeclaredId>,
    pub outputs: Vec<DeclaredId>,
}

impl Checker<'_> {
    pub(super) fn call(&mut self, targets: &[Expr], name: &ast::Name, args: &[Expr]) -> Option<()> {
        let proc = self.procs.get(&name.text).or_else(|| self.undeclared(Kind::Procedure, name));
        let Some(proc) = proc else { return self.check_only(args) };
        let places = self.call_targets(targets, proc);
        let params = self.written_procs[proc].params.clone();
        if args.len() != params.len() {
            let declaration = self.problem.procs[proc].span;
            self.wrong_arity(self.output.span, name, declaration, params.len(), args.len());
            return self.check_only(args);
        }
        let args = self.each(args.iter().zip(params), |this, (arg, param)| {
            let value = this.value(arg, this.origins.declared[param].ty)?;
            let scalars = this.scalars(value)?;
            Some(this.each(scalars, Self::arguments)?.concat())
        });
        let (args, places) = (args?.concat(), places?);
        // An output goes straight to its variables, unless some target needs more than that.
        let mut taken = FxHashSet::default();
        let direct = places.iter().all(|place| {
            let Cells::Stored(first) = place.cells else { return false };
            (0..self.types().width(place.ty)).all(|position| taken.insert(first + position))
        });
        let outputs = self.each(&places, |this, place| match place.cells {
            Cells::Stored(first) if direct => Some((first, place.ty)),
            _ => Some((this.temporary(place.ty)?, place.ty)),
        })?;
        let elements =
            |&(first, ty): &(ElementId, _)| (0..self.types().width(ty)).map(move |at| first + at);
        let targets: Vec<_> =
            outputs.iter().flat_map(elements).flat_map(|id| self.vars_of(id)).collect();
        self.grow(targets.len().saturating_sub(outputs.len()))?;
        self.emit(StmtKind::Call { proc, args, targets });
        for (place, (first, ty)) in places.iter().zip(outputs).filter(|_| !direct) {
            self.store(&place.cells, Value { ty, cells: Cells::Stored(first) })?;
        }
        Some(())
    }

    fn arguments(&mut self, scalar: Value) -> Option<Vec<Argument>> {
        Some(match self.types().count(scalar.ty) {
            Some(_) => self.bits_of(scalar)?.into_iter().map(Argument::Cond).collect(),
            None => vec![Argument::Term(self.term_of(scalar)?)],
        })
    }

    fn call_targets(&mut self, targets: &[Expr], proc: ProcId) -> Option<Vec<Value>> {
        let WrittenProc { proc: ast::Proc { name, .. }, outputs, .. } = &self.written_procs[proc];
        let outputs = outputs.clone();
        if !targets.is_empty() && targets.len() != outputs.len() {
            let (has, assigns) = (counted(outputs.len(), "output"), targets.len());
            let message = format!("`{}` has {has}, but the call assigns {assigns}", name.text);
            let error =
                Diagnostic::error(self.output.span, message).related(name.span, "declared here");
            return self.fail(error.help("name one variable for each output, or none at all"));
        }
        let setting = Setting { pins_indices: true, ..self.setting };
        let places = self.within(setting, |this| this.places(targets, "the call"))?;
        self.each(targets.iter().zip(places).zip(outputs), |this, ((target, place), output)| {
            let Declared { ty, name: ast::Name { span, .. }, .. } = this.origins.declared[output];
            if ty == TypeId::FAULTY {
                return None;
            }
            if place.ty != ty {
                let [holds, gets] = [place.ty, ty].map(|ty| this.describe(ty));
                let text = print::expr(target, print::Binding::LOOSEST);
                let message = format!("wrong sort: `{text}` holds {holds}, but gets {gets}");
                let error = Diagnostic::error(target.span, message);
                return this.fail(error.related(span, "the output is declared here"));
            }
            if this.output.pool == Pool::SharedRules && !matches!(place.cells, Cells::Stored(_)) {
                let cause = "in a global rule that a procedure uses, the indices of a call's target must be static";
                return this.refuse(target.span, cause, "declare the rule in that procedure");
            }
            Some(place)
        })
    }
}
