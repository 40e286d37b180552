//! The sorts, symbols and variables that maps, covers and `forall` need, each made once.

use super::*;
use crate::lang::theory::{Cover, Enumeration, MapSort};

#[derive(Default)]
pub struct Lowered {
    maps: FxHashMap<TypeId, MapSort>,
    /// For a finite type that a map holds, the type of its terms and the term for each code.
    enumerations: FxHashMap<TypeId, (TypeId, Vec<Term>)>,
    covers: FxHashMap<Span, VarId>,
    witnesses: FxHashMap<(String, SortId), VarId>,
    /// For a function and the codes of its finite arguments, the first symbol of each scalar.
    pub instances: FxHashMap<(FunctionId, Vec<u64>), Vec<SymbolId>>,
    /// The first rule of each hole that is lowered to rules.
    pub holes: FxHashMap<Span, RuleId>,
    pub views: FxHashMap<(Span, usize), VarId>,
}

impl Checker<'_> {
    /// The sort of the terms of a scalar type.
    pub(super) fn sort_of(&mut self, ty: TypeId) -> Option<SortId> {
        let ty = self.term_type(ty)?;
        match self.types()[ty] {
            Type::Data(sort) => Some(sort),
            Type::Map { .. } => Some(self.map_sort(ty)?.sort),
            _ => None,
        }
    }

    /// A type whose variables hold those terms.
    pub(super) fn term_type(&mut self, ty: TypeId) -> Option<TypeId> {
        let Some(count) = self.types().count(ty) else { return Some(ty) };
        if let Some((known, _)) = self.lowered.enumerations.get(&ty) {
            return Some(*known);
        }
        self.grow(count.try_into().unwrap_or(usize::MAX))?;
        let name = self.types().name(ty).to_owned();
        let sort = self.problem.sorts.push(name.clone());
        let value = |code| {
            let name = self.origins.types.value_name(ty, code);
            self.problem.symbols.push(Symbol { name, args: Vec::new(), result: sort })
        };
        let values: Vec<SymbolId> = (0..count).map(value).collect();
        let nowhere = self.output.span.after();
        let terms = values.iter().map(|value| self.application(*value, vec![], nowhere)).collect();
        self.problem.theory.enumerations.push(Enumeration { sort, values });
        let holder = self.origins.types.add(&name, Type::Data(sort));
        self.lowered.enumerations.insert(ty, (holder, terms));
        Some(holder)
    }

    /// The term for a code.
    pub(super) fn member(&mut self, ty: TypeId, code: u64) -> Option<Term> {
        self.term_type(ty)?;
        self.lowered.enumerations.get(&ty)?.1.get(code as usize).cloned()
    }

    /// The bits of the code of a term.
    pub(super) fn decode(&mut self, ty: TypeId, term: &Term) -> Option<Vec<Cond>> {
        let count = self.types().count(ty)?;
        let bit = |bit| {
            self.grow(count as usize / 2)?;
            let codes = (0..count).filter(|code| code >> bit & 1 == 1);
            let tests = codes.map(|code| Some(Cond::Equal(term.clone(), self.member(ty, code)?)));
            Some(bits::or(tests.collect::<Option<Vec<_>>>()?))
        };
        (0..count.next_power_of_two().trailing_zeros()).map(bit).collect()
    }

    pub(super) fn map_sort(&mut self, ty: TypeId) -> Option<MapSort> {
        if let Some(known) = self.lowered.maps.get(&ty) {
            return Some(*known);
        }
        let Type::Map { key, element } = self.types()[ty] else { return None };
        let (index, element) = (self.sort_of(key)?, self.sort_of(element)?);
        let sort = self.problem.sorts.push(self.origins.types.name(ty).into());
        let mut symbol = |name: &str, args, result| {
            self.problem.symbols.push(Symbol { name: name.into(), args, result })
        };
        let read = symbol("read", vec![sort, index], element);
        let write = symbol("write", vec![sort, index, element], sort);
        let map = MapSort { sort, index, element, read, write };
        self.problem.theory.maps.push(map);
        self.lowered.maps.insert(ty, map);
        Some(map)
    }

    pub(super) fn cover_flag(&mut self, span: Span, name: Option<&ast::Name>) -> VarId {
        *self.lowered.covers.entry(span).or_insert_with(|| {
            let name = name.map(|name| name.text.clone());
            let flag = Variable::global_bool(format!("cover#{}", self.problem.vars.len()));
            let flag = self.problem.vars.push(Variable { ghost: true, span, ..flag });
            self.problem.theory.covers.push(Cover { flag, name });
            flag
        })
    }

    /// The constant that stands for a variable of a `forall` in any assertion.
    pub(super) fn witness(&mut self, bound: &ast::Name, sort: SortId) -> VarId {
        let is_declared = |scope: &Scope| scope.vars.get(&bound.text).is_some();
        let clashes = is_declared(&self.globals) || self.locals.iter().any(is_declared);
        *self.lowered.witnesses.entry((bound.text.clone(), sort)).or_insert_with(|| {
            let name = format!("{}{}", if clashes { "the bound " } else { "" }, bound.text);
            let (home, span) = (Home::Global, bound.span);
            let witness = Variable { name, sort, home, constant: true, ghost: true, span };
            let witness = self.problem.vars.push(witness);
            self.problem.theory.witnesses.push(witness);
            witness
        })
    }
}
