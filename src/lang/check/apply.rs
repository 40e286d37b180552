//! Applications of functions, relations and `def`s.

use super::*;

pub struct WrittenDef<'a> {
    pub def: &'a ast::Def,
    pub params: Vec<TypeId>,
    pub result: TypeId,
    /// Whether it is being expanded.
    pub is_open: bool,
    pub is_used: bool,
}

/// The arguments of a function that has several symbols.
#[derive(Default)]
struct Arguments {
    finite: Vec<(Vec<Cond>, u64)>,
    terms: Vec<Term>,
}

impl Checker<'_> {
    pub(super) fn apply(&mut self, span: Span, name: &ast::Name, args: &[Expr]) -> Option<Value> {
        let Some(callable) = self.callable(name) else { return self.check_only(args) };
        let types = match callable {
            Callable::Function(id) => self.origins.functions[id].args.clone(),
            Callable::Def(id) => self.written_defs[id].params.clone(),
        };
        if args.len() != types.len() {
            self.wrong_arity(span, name, self.symbols.span(&name.text)?, types.len(), args.len());
            return self.check_only(args);
        }
        let args = self.each(args.iter().zip(types), |this, (arg, ty)| this.value(arg, ty))?;
        match callable {
            Callable::Function(id) => self.apply_function(span, id, args),
            Callable::Def(id) => self.expand(span, id, args),
        }
    }

    pub(super) fn wrong_arity(
        &mut self,
        span: Span,
        name: &ast::Name,
        declaration: Span,
        arity: usize,
        given: usize,
    ) {
        let takes = counted(arity, "argument");
        let message = format!("`{}` takes {takes}, but is given {given}", name.text);
        let error = Diagnostic::error(span, message).related(declaration, "declared here");
        self.fail::<()>(error.help(format!("pass {takes}, or change the declaration")));
    }

    pub(super) fn apply_function(
        &mut self,
        span: Span,
        id: FunctionId,
        args: Vec<Value>,
    ) -> Option<Value> {
        let Function { result: ty, symbol, .. } = self.origins.functions[id];
        if let Some(symbol) = symbol {
            let args = self.each(args, Self::term_of)?;
            return Some(match ty {
                TypeId::BOOL => Value::truth(Cond::Relation(symbol, args)),
                _ => Value { ty, cells: Cells::term(self.application(symbol, args, span)) },
            });
        }
        let mut split = Arguments::default();
        for arg in args {
            for scalar in self.scalars(arg)? {
                if let Some(count) = self.types().count(scalar.ty) {
                    split.finite.push((self.shared_bits(scalar)?, count));
                } else {
                    let scalar = self.share(scalar)?;
                    split.terms.push(self.term_of(scalar)?);
                }
            }
        }
        Some(Value { ty, cells: self.by_codes(span, id, &split, &[])? })
    }

    /// The result, where the first finite arguments have these codes.
    fn by_codes(
        &mut self,
        span: Span,
        id: FunctionId,
        args: &Arguments,
        codes: &[u64],
    ) -> Option<Cells> {
        if let Some((bits, count)) = args.finite.get(codes.len()) {
            let mut case =
                |this: &mut Self, code| this.by_codes(span, id, args, &[codes, &[code]].concat());
            return self.by_code(bits, *count, &mut case);
        }
        let (result, mut scalars) = (self.origins.functions[id].result, Vec::new());
        for (position, first) in self.instance(id, codes)?.into_iter().enumerate() {
            self.grow(1 + args.terms.len())?;
            let ty = self.origins.types.scalar(result, position);
            let (Some(count), Some(width)) = (self.types().count(ty), self.types().bits(ty)) else {
                scalars.push(Scalar::Term(self.application(first, args.terms.clone(), span)));
                continue;
            };
            let mut code: Vec<_> =
                (0..width).map(|bit| Cond::Relation(first + bit, args.terms.clone())).collect();
            // The relations are free, so the highest bit counts only if it leaves a code.
            if let Some(top) = code.pop() {
                let fits = bits::below(&code, count - (1 << code.len()));
                code.push(bits::and([top, fits]));
            }
            scalars.push(Scalar::Bits(code));
        }
        Some(Cells::Scalars(scalars))
    }

    /// The first symbol for each scalar of the result.
    pub(super) fn instance(
        &mut self,
        function: FunctionId,
        codes: &[u64],
    ) -> Option<Vec<SymbolId>> {
        let key = (function, codes.to_vec());
        if let Some(known) = self.lowered.instances.get(&key) {
            return Some(known.clone());
        }
        let Function { name, args, result, .. } = self.origins.functions[function].clone();
        let (mut sorts, mut values) = (Vec::new(), Vec::new());
        for arg in args {
            for position in 0..self.types().width(arg) {
                let ty = self.origins.types.scalar(arg, position);
                match self.types().count(ty) {
                    Some(_) => values.push(self.types().value_name(ty, *codes.get(values.len())?)),
                    None => sorts.push(self.sort_of(ty)?),
                }
            }
        }
        let name = if values.is_empty() { name } else { format!("{name}[{}]", values.join(", ")) };
        let mut firsts = Vec::new();
        for position in 0..self.types().width(result) {
            let ty = self.origins.types.scalar(result, position);
            let bits = self.types().bits(ty);
            let sort = if bits.is_some() { SortId::BOOL } else { self.sort_of(ty)? };
            let first = self.problem.symbols.next_idx();
            firsts.push(first);
            self.grow(bits.unwrap_or(1))?;
            for bit in 0..bits.unwrap_or(1) {
                let mut name = self.origins.part_name(&name, result, position);
                if bits.is_some() && ty != TypeId::BOOL {
                    name += &format!(".bit{bit}");
                }
                let symbol =
                    self.problem.symbols.push(Symbol { name, args: sorts.clone(), result: sort });
                let instance = Instance { function, codes: codes.to_vec(), position, first };
                self.origins.instances.insert(symbol, instance);
            }
        }
        self.lowered.instances.insert(key, firsts.clone());
        Some(firsts)
    }

    fn expand(&mut self, span: Span, id: usize, args: Vec<Value>) -> Option<Value> {
        let WrittenDef { def, result, is_open, .. } = self.written_defs[id];
        if is_open {
            let cause =
                format!("`{}` is recursive, and a `def` is only an abbreviation", def.name.text);
            return self.refuse(
                span,
                cause,
                "write a `proc`, or declare a `fun` and give it axioms",
            );
        }
        let args = self.each(args, Self::share)?;
        let (no_choice, no_star) = (Some("a `def`"), Some("a `def`"));
        let setting = Setting { no_choice, no_star, copied: true, ..self.setting };
        self.written_defs[id].is_open = true;
        self.written_defs[id].is_used = true;
        let value = self.globally(|this| {
            let names = def.params.iter().map(|param| param.name.text.clone());
            this.bound.extend(names.zip(args.into_iter().map(Operand::Value)));
            this.within(setting, |this| this.deeper(span, |this| this.value(&def.body, result)))
        });
        self.written_defs[id].is_open = false;
        value
    }

    pub(super) fn check_def(&mut self, id: usize) -> Option<Value> {
        let span = self.written_defs[id].def.name.span;
        self.begin(span);
        let params = self.written_defs[id].params.clone();
        let args = self.each(params, |this, ty| {
            Some(Value { ty, cells: Cells::Stored(this.temporary(ty)?) })
        })?;
        self.capture(|this| this.expand(span, id, args)).1
    }
}
