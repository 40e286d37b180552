//! Sorts and parameters. Each may use others, in any order, so each is worked out when first needed.

use super::scope::Kind;
use super::*;
use crate::lang::statics::{self, Fault};
use crate::syntax::ast::DeclKind;
use indexmap::IndexMap;

#[derive(Clone, Copy)]
enum Progress<T> {
    Waiting,
    Started,
    Done(Option<T>),
}

#[derive(Clone, Copy)]
enum Definition<'a> {
    Nothing,
    Alias(&'a ast::Sort),
    Record(&'a [ast::Param]),
}

pub struct WrittenSort<'a> {
    name: &'a ast::Name,
    definition: Definition<'a>,
    progress: Progress<TypeId>,
}

pub struct WrittenParam<'a> {
    name: &'a ast::Name,
    value: &'a Expr,
    progress: Progress<i64>,
}

impl<'a> Checker<'a> {
    pub(super) fn declare_sorts_and_params(&mut self, file: &'a ast::File) {
        for decl in file.decls() {
            match &decl.kind {
                DeclKind::Sorts(sorts) => sorts.iter().for_each(|(name, meaning)| match meaning {
                    Some(sort) => self.declare_sort(name, Definition::Alias(sort), None),
                    None => {
                        let sort = self.problem.sorts.push(name.text.clone());
                        let ty = self.origins.types.add(&name.text, Type::Data(sort));
                        self.declare_sort(name, Definition::Nothing, Some(ty));
                    }
                }),
                DeclKind::Enum(name, values) => {
                    let texts = values.iter().map(|value| value.text.clone()).collect();
                    let ty = self.origins.types.add(&name.text, Type::Enum(texts));
                    self.declare_sort(name, Definition::Nothing, Some(ty));
                    for (code, value) in (0..).zip(values) {
                        let meaning = Meaning::Constant(ty, code);
                        self.globals.vars.declare(value, meaning, &mut self.diagnostics);
                    }
                }
                DeclKind::Record(name, fields) => {
                    self.declare_sort(name, Definition::Record(fields), None);
                }
                DeclKind::Param(name, value) => {
                    let meaning = Meaning::Param(self.written_params.len());
                    self.written_params.push(WrittenParam {
                        name,
                        value,
                        progress: Progress::Waiting,
                    });
                    self.globals.vars.declare(name, meaning, &mut self.diagnostics);
                }
                _ => {}
            }
        }
        for param in 0..self.written_params.len() {
            let name = self.written_params[param].name.text.clone();
            let value = self.param(param);
            self.origins.params.extend(value.map(|value| (name, value)));
        }
        for sort in 0..self.written_sorts.len() {
            let name = self.written_sorts[sort].name.text.clone();
            let ty = self.named_type(sort);
            self.origins.type_names.extend(ty.map(|ty| (name, ty)));
        }
    }

    fn declare_sort(
        &mut self,
        name: &'a ast::Name,
        definition: Definition<'a>,
        ty: Option<TypeId>,
    ) {
        if built_in(name).is_some() {
            let error = Diagnostic::error(name.span, format!("`{}` is a built-in sort", name.text));
            return self.diagnostics.push(error.help("remove it from this declaration"));
        }
        self.sorts.declare(name, self.written_sorts.len(), &mut self.diagnostics);
        let progress = ty.map_or(Progress::Waiting, |ty| Progress::Done(Some(ty)));
        self.written_sorts.push(WrittenSort { name, definition, progress });
    }

    /// Goes one level into something that the brackets of the file do not bound.
    pub(super) fn deeper<T>(
        &mut self,
        span: Span,
        work: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<T> {
        if self.expansion.depth >= limits::NESTING {
            let limit = limits::NESTING;
            let cause = format!("definitions nest deeper than the limit of {limit} levels");
            return self.refuse(span, cause, "keep inner parts in variables, or write them out");
        }
        self.expansion.depth += 1;
        let result = work(self);
        self.expansion.depth -= 1;
        result
    }

    fn circular<T>(&mut self, name: &ast::Name, help: &str) -> Option<T> {
        self.refuse(name.span, format!("`{}` is defined in terms of itself", name.text), help)
    }

    pub(super) fn param(&mut self, id: usize) -> Option<i64> {
        let WrittenParam { name, value, progress } = self.written_params[id];
        match progress {
            Progress::Done(value) => return value,
            Progress::Started => return self.circular(name, "give it a number"),
            Progress::Waiting => self.written_params[id].progress = Progress::Started,
        }
        let value = self.globally(|this| this.nested_number(value));
        self.written_params[id].progress = Progress::Done(value);
        value
    }

    /// Counts the depth of the expression, since a parameter in it may lead to the next.
    fn nested_number(&mut self, expr: &Expr) -> Option<i64> {
        fn height(expr: &Expr) -> usize {
            expr.operands().iter().map(|operand| height(operand) + 1).max().unwrap_or(0)
        }
        self.deeper(expr.span, |this| {
            this.expansion.depth += height(expr);
            let value = this.static_number(expr);
            this.expansion.depth -= height(expr);
            value
        })
    }

    pub(super) fn evaluate(&mut self, expr: &Expr) -> Result<i64, Fault> {
        statics::evaluate(expr, &mut |name| match self.find_bound(&name.text) {
            Some(Operand::Number(number)) => Some(*number),
            Some(Operand::Value(_)) => None,
            None => match self.find_name(&name.text)? {
                Meaning::Param(param) => self.param(param),
                Meaning::Variable(_) | Meaning::Constant(..) => None,
            },
        })
    }

    pub(super) fn static_number(&mut self, expr: &Expr) -> Option<i64> {
        let (span, cause, help) = match self.evaluate(expr) {
            Ok(number) => return Some(number),
            // It may be a parameter that has its error already.
            Err(Fault::NotStatic(_)) if self.has_faulty_param() => return None,
            Err(Fault::NotStatic(span)) => (
                span,
                "this is not a static number".into(),
                "use literals, the index of a `for`, or a name declared as in `param N = 4;`",
            ),
            Err(Fault::DivisionByZero(span)) => {
                (span, "division by zero".into(), "check the parameters")
            }
            Err(Fault::TooLarge(span)) => (
                span,
                format!("this number is past the limit of {}", statics::LARGEST),
                "use a constant of an uninterpreted sort",
            ),
        };
        self.refuse(span, cause, help)
    }

    fn has_faulty_param(&self) -> bool {
        self.diagnostics.has_errors()
            && self.written_params.iter().any(|p| !matches!(p.progress, Progress::Done(Some(_))))
    }

    fn named_type(&mut self, id: usize) -> Option<TypeId> {
        let WrittenSort { name, definition, progress } = self.written_sorts[id];
        match progress {
            Progress::Done(ty) => return ty,
            Progress::Started => {
                return self
                    .circular(name, "link values by a sort of their own, as `next: Loc` does");
            }
            Progress::Waiting => self.written_sorts[id].progress = Progress::Started,
        }
        let ty = self.deeper(name.span, |this| this.globally(|this| this.define(name, definition)));
        self.written_sorts[id].progress = Progress::Done(ty);
        ty
    }

    fn define(&mut self, name: &ast::Name, definition: Definition<'a>) -> Option<TypeId> {
        let kind = match definition {
            Definition::Nothing => return None,
            Definition::Alias(sort @ Expr { kind: ExprKind::Range(_), .. }) => {
                let ty = self.resolve(sort)?;
                self.types()[ty].clone()
            }
            Definition::Alias(sort) => return self.resolve(sort),
            Definition::Record(written) => {
                let (mut fields, mut names, mut width) = (IndexMap::new(), Namespace::default(), 0);
                let types =
                    self.each(written, |this, field| this.sound_type(field.sort.as_ref()))?;
                for (field, ty) in written.iter().zip(types) {
                    names.declare(&field.name, (), &mut self.diagnostics);
                    if !fields.contains_key(&field.name.text) {
                        fields.insert(field.name.text.clone(), (ty, width));
                        width = self.types().width(ty).saturating_add(width);
                    }
                }
                Type::Record(fields)
            }
        };
        let ty = self.origins.types.add(&name.text, kind);
        self.limited(ty, name.span)
    }

    fn limited(&mut self, ty: TypeId, span: Span) -> Option<TypeId> {
        if self.types().depth(ty) > limits::SORT_DEPTH {
            let cause =
                format!("sorts nest deeper than the limit of {} levels", limits::SORT_DEPTH);
            return self.refuse(span, cause, "put more of the fields in one record");
        }
        if self.types().width(ty) > limits::EXPANSION {
            self.output.span = span;
            self.grow(usize::MAX)?;
        }
        Some(ty)
    }

    /// [`TypeId::FAULTY`] after an error.
    pub(super) fn type_of(&mut self, sort: Option<&ast::Sort>) -> TypeId {
        self.sound_type(sort).unwrap_or(TypeId::FAULTY)
    }

    fn sound_type(&mut self, sort: Option<&ast::Sort>) -> Option<TypeId> {
        sort.map_or(Some(TypeId::DEFAULT), |sort| self.resolve(sort))
    }

    pub(super) fn resolve(&mut self, sort: &ast::Sort) -> Option<TypeId> {
        match &sort.kind {
            ExprKind::SortName(name) => built_in(name).or_else(|| {
                let id =
                    self.sorts.get(&name.text).or_else(|| self.undeclared(Kind::Sort, name))?;
                self.named_type(id)
            }),
            ExprKind::Range(ends) => {
                let [low, high] = self.ends(ends)?;
                if high <= low {
                    let cause = format!("the range `{low}..{high}` is empty");
                    return self.refuse(sort.span, cause, "`0..N` holds 0 up to N - 1");
                }
                Some(self.origins.types.range(low, high.abs_diff(low)))
            }
            _ => {
                let resolve =
                    |this: &mut Self, part: &Expr| this.deeper(part.span, |t| t.resolve(part));
                let [index, element] = self.each(sort.operands(), resolve)?[..] else {
                    return None;
                };
                if !self.types().is_simple(index) {
                    let cause = "an index cannot be an array, a map or a record";
                    let help = "give each part an index of its own, as in `[Row][Column]Word`";
                    return self.refuse(sort.operands()[0].span, cause, help);
                }
                let ty = self.origins.types.table(index, element);
                self.limited(ty, sort.span)
            }
        }
    }

    pub(super) fn ends(&mut self, ends: &[Expr; 2]) -> Option<[i64; 2]> {
        self.each(ends, Self::static_number)?.try_into().ok()
    }

    pub(super) fn describe(&self, ty: TypeId) -> String {
        let name = self.types().name(ty);
        match self.types()[ty] {
            Type::Bool => "a bool".into(),
            Type::Data(SortId::DEFAULT) if self.written_sorts.is_empty() => "a term".into(),
            Type::Data(SortId::DEFAULT) => "a term of the default sort".into(),
            Type::Data(_) => format!("a term of sort `{name}`"),
            Type::Array { .. } => format!("an array of sort `{name}`"),
            Type::Map { .. } => format!("a map of sort `{name}`"),
            Type::Record(_) => format!("a record of sort `{name}`"),
            Type::Enum(_) | Type::Range { .. } | Type::Faulty => {
                format!("a value of sort `{name}`")
            }
        }
    }
}

fn built_in(name: &ast::Name) -> Option<TypeId> {
    [("bool", TypeId::BOOL), ("_", TypeId::DEFAULT)].iter().find(|s| s.0 == name.text).map(|s| s.1)
}
