//! Enters every declaration before any body is checked, since they may stand in any order.

use super::apply::WrittenDef;
use super::call::WrittenProc;
use super::rules::WrittenRule;
use super::*;
use crate::syntax::ast::{DeclKind, Domain, Item};
use crate::syntax::print;

/// A bit is named by the values that set it, if the sort has no more values than this.
const MOST_LISTED: u64 = 8;

impl<'a> Checker<'a> {
    pub(super) fn declare_file(&mut self, file: &'a ast::File) {
        self.declare_sorts_and_params(file);
        for item in &file.items {
            match item {
                Item::Decl(decl) => drop(self.declare(decl)),
                Item::Proc(proc) => self.declare_proc(proc),
                Item::Main(..) | Item::Automaton(_) => {}
            }
        }
    }

    /// Returns the variables declared. Only they and rules can belong to a procedure.
    fn declare(&mut self, decl: &'a ast::Decl) -> Vec<DeclaredId> {
        match &decl.kind {
            DeclKind::Sorts(_) | DeclKind::Enum(..) | DeclKind::Record(..) => {}
            DeclKind::Param(..) | DeclKind::Axiom(_) => {}
            DeclKind::Vars { ghost, constant, names, sort, .. } => {
                let ty = self.type_of(sort.as_ref());
                return names.iter().map(|n| self.declare_var(n, ty, *constant, *ghost)).collect();
            }
            DeclKind::Functions(all) => all.iter().for_each(|one| self.declare_symbol(one, false)),
            DeclKind::Relations(all) => all.iter().for_each(|one| self.declare_symbol(one, true)),
            DeclKind::Def(def) => {
                let mut names = Namespace::default();
                for param in &def.params {
                    names.declare(&param.name, (), &mut self.diagnostics);
                    self.check_hiding(&param.name);
                }
                let params = def.params.iter().map(|p| self.type_of(p.sort.as_ref())).collect();
                let (result, id) = (self.type_of(def.result.as_ref()), self.written_defs.len());
                self.written_defs.push(WrittenDef {
                    def,
                    params,
                    result,
                    is_open: false,
                    is_used: false,
                });
                self.symbols.declare(&def.name, Callable::Def(id), &mut self.diagnostics);
            }
            DeclKind::Rule(rule) => {
                let written = WrittenRule { rule, home: self.current, id: None, is_shared: false };
                let id = self.written_rules.push(written);
                let scope = self.current.map_or(&mut self.globals, |proc| &mut self.locals[proc]);
                scope.rules.declare(&rule.name, id, &mut self.diagnostics);
            }
        }
        Vec::new()
    }

    fn declare_var(
        &mut self,
        name: &'a ast::Name,
        ty: TypeId,
        constant: bool,
        ghost: bool,
    ) -> DeclaredId {
        let first = self.origins.elements.next_idx();
        let id =
            self.origins.declared.push(Declared { name: name.clone(), ty, first, constant, ghost });
        self.output.span = name.span;
        if self.allocate(Some(id), ty, self.current.map_or(Home::Global, Home::Local)).is_none() {
            self.origins.declared[id].ty = TypeId::FAULTY;
        }
        if self.current.is_some() {
            self.check_hiding(name);
        }
        let scope = self.current.map_or(&mut self.globals, |proc| &mut self.locals[proc]);
        scope.vars.declare(name, Meaning::Variable(id), &mut self.diagnostics);
        id
    }

    /// Makes the elements and variables of a declared variable, or of a temporary.
    pub(super) fn allocate(
        &mut self,
        owner: Option<DeclaredId>,
        ty: TypeId,
        home: Home,
    ) -> Option<ElementId> {
        let (first, width) = (self.origins.elements.next_idx(), self.types().width(ty));
        self.grow(width - 1)?;
        let (constant, ghost) = owner.map_or((false, true), |id| {
            (self.origins.declared[id].constant, self.origins.declared[id].ghost)
        });
        for position in 0..width {
            let ty = self.origins.types.scalar(ty, position);
            let bits = self.types().bits(ty);
            let sort = if bits.is_some() { SortId::BOOL } else { self.sort_of(ty)? };
            let id = self.origins.elements.push(Element {
                owner,
                ty,
                first: self.problem.vars.next_idx(),
            });
            let place =
                self.origins.place(id, []).map(|at| print::expr(&at, print::Binding::LOOSEST));
            self.grow(bits.unwrap_or(0).saturating_sub(1))?;
            for bit in 0..bits.unwrap_or(1) {
                let name = match &place {
                    Some(place) if sort == SortId::BOOL => self.bit_name(place, ty, bit),
                    Some(place) => place.clone(),
                    None => "intermediate value".into(),
                };
                let span = self.output.span;
                let var =
                    self.problem.vars.push(Variable { name, sort, home, constant, ghost, span });
                self.origins.element_of.insert(var, id);
            }
        }
        Some(first)
    }

    /// Says what the bit means, in case a report has to name it alone.
    fn bit_name(&self, place: &str, ty: TypeId, bit: usize) -> String {
        let count = self.types().count(ty).unwrap_or(0);
        let codes = (0..count.min(MOST_LISTED)).filter(|code| code >> bit & 1 == 1);
        let values: Vec<String> = codes.map(|code| self.types().value_name(ty, code)).collect();
        match &values[..] {
            _ if ty == TypeId::BOOL => place.into(),
            _ if count > MOST_LISTED => format!("(bit {bit} of {place})"),
            [only] => format!("({place} = {only})"),
            _ => format!("({place} in {{{}}})", values.join(", ")),
        }
    }

    pub(super) fn elements_of(&self, id: DeclaredId) -> impl Iterator<Item = ElementId> + use<> {
        let Declared { ty, first, .. } = self.origins.declared[id];
        let width = if ty == TypeId::FAULTY { 0 } else { self.types().width(ty) };
        (0..width).map(move |position| first + position)
    }

    pub(super) fn lowered_vars(&self, declared: &[DeclaredId]) -> Vec<VarId> {
        let elements = declared.iter().flat_map(|id| self.elements_of(*id));
        elements.flat_map(|element| self.vars_of(element)).collect()
    }

    fn declare_symbol(&mut self, signature: &'a ast::Signature, relation: bool) {
        let name = &signature.name;
        let arity = match &signature.domain {
            Domain::Arity(number) => number.value as usize,
            Domain::Sorts(sorts) => sorts.len(),
        };
        let args: Vec<TypeId> = match &signature.domain {
            Domain::Arity(_) => vec![TypeId::DEFAULT; arity.min(limits::ARITY + 1)],
            Domain::Sorts(sorts) => sorts.iter().map(|sort| self.type_of(Some(sort))).collect(),
        };
        if args.iter().map(|arg| self.types().width(*arg)).sum::<usize>() > limits::ARITY {
            let limit = limits::ARITY;
            let message = format!("the arity of `{}` is above the limit of {limit}", name.text);
            self.undeclared.insert(name.text.clone());
            return self.diagnostics.push(Diagnostic::error(name.span, message));
        }
        let written = self.type_of(signature.result.as_ref());
        if let Some(at) = signature.result.as_ref().filter(|_| relation) {
            let error = Diagnostic::error(at.span, "a relation has no result sort");
            self.diagnostics.push(error.help("remove the sort, or declare it with `fun`"));
        }
        let result = if relation { TypeId::BOOL } else { written };
        let symbol = self.only_symbol(&name.text, &args, result);
        let id =
            self.origins.functions.push(Function { name: name.text.clone(), args, result, symbol });
        self.symbols.declare(name, Callable::Function(id), &mut self.diagnostics);
    }

    /// The symbol of a function that takes only terms, and gives a term or a bool.
    fn only_symbol(&mut self, name: &str, args: &[TypeId], result: TypeId) -> Option<SymbolId> {
        let is_term =
            |ty: &TypeId| self.types().is_scalar(*ty) && self.types().count(*ty).is_none();
        if !(args.iter().all(is_term) && (result == TypeId::BOOL || is_term(&result))) {
            return None;
        }
        let args = args.iter().map(|arg| self.sort_of(*arg)).collect::<Option<_>>()?;
        let result = if result == TypeId::BOOL { SortId::BOOL } else { self.sort_of(result)? };
        Some(self.problem.symbols.push(Symbol { name: name.into(), args, result }))
    }

    fn declare_proc(&mut self, proc: &'a ast::Proc) {
        let id = self.locals.push(Scope::default());
        self.procs.declare(&proc.name, id, &mut self.diagnostics);
        self.current = Some(id);
        let [params, outputs]: [Vec<_>; 2] = [&proc.params, &proc.outputs].map(|list| {
            let declare = |param: &'a ast::Param| {
                let ty = self.type_of(param.sort.as_ref());
                self.declare_var(&param.name, ty, false, false)
            };
            list.iter().map(declare).collect()
        });
        let locals: Vec<_> = proc.decls.iter().flat_map(|decl| self.declare(decl)).collect();
        self.problem.procs.push(Procedure {
            name: proc.name.text.clone(),
            span: proc.name.span,
            params: self.lowered_vars(&params),
            outputs: self.lowered_vars(&outputs),
            locals: self.lowered_vars(&locals),
            body: Block::new(),
        });
        self.written_procs.push(WrittenProc { proc, params, outputs });
        self.current = None;
    }
}
