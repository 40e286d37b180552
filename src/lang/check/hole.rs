//! Reads the clauses of a `??`, fills in its defaults from the scope where it stands, and lowers it.
//!
//! The engines' holes know bools, terms and maps of terms. A hole that has no more than those stays
//! a hole. So does one that only tests enums and ranges, if it may branch as it likes: a bool shows
//! it the outcome of each test. Any other becomes rules.

use super::*;
use crate::syntax::ast::Clause;
use crate::syntax::print;

const CLAUSE_WORDS: [&str; 6] = ["read", "write", "use", "size", "straight", "loops"];

#[derive(Default)]
struct Clauses {
    read: Option<Vec<DeclaredId>>,
    write: Option<Vec<DeclaredId>>,
    functions: Option<Vec<FunctionId>>,
    size: Option<u32>,
    straight: bool,
    loops: bool,
}

/// The clauses with their defaults.
pub struct Reach {
    /// Includes `write`.
    pub read: Vec<DeclaredId>,
    pub write: Vec<DeclaredId>,
    pub functions: Vec<FunctionId>,
    pub size: Option<u32>,
    pub straight: bool,
    pub loops: bool,
}

impl Checker<'_> {
    pub(super) fn hole(&mut self, span: Span, written: &[Clause]) -> Option<StmtKind> {
        let mut reach = self.reach(written);
        if self.diagnostics.has_errors() {
            return None;
        }
        let (read, write) = (self.types_in(&reach.read), self.types_in(&reach.write));
        let is_given = |ty: &TypeId| read.contains(ty) || self.types().count(*ty).is_some();
        let functions = &self.origins.functions;
        reach.functions.retain(|id| {
            functions[*id].symbol.is_some() || functions[*id].args.iter().all(is_given)
        });
        let mut split =
            reach.functions.iter().map(|id| &functions[*id]).filter(|f| f.symbol.is_none());
        let holds_terms = |ty: &TypeId| match self.types()[*ty] {
            Type::Map { element, .. } => matches!(self.types()[element], Type::Data(_)),
            _ => true,
        };
        let has_index = |is_index: &dyn Fn(TypeId) -> bool| {
            reach.read.iter().any(|id| self.has_index(self.origins.declared[*id].ty, is_index))
        };
        let is_exact = split.clone().next().is_none()
            && !read.iter().any(|ty| self.is_coded(*ty))
            && !has_index(&|ty| ty == TypeId::BOOL);
        let changes = |ty: &TypeId| *ty != TypeId::BOOL && write.contains(ty);
        let only_looks = (reach.size.is_none() && !reach.straight && !reach.loops)
            && !write.iter().any(|ty| self.is_coded(*ty))
            // Tests could stand in for an index, but with a case for each of its values.
            && !has_index(&|ty| self.is_coded(ty) && read.contains(&ty))
            && split.all(|f| !self.is_coded(f.result) || !f.args.iter().any(changes));
        if read.iter().all(holds_terms) && (is_exact || only_looks) {
            self.plain_hole(span, &reach, !is_exact).map(StmtKind::Hole)
        } else {
            self.hole_as_rules(span, &reach).map(StmtKind::Rule)
        }
    }

    fn types_in(&self, declared: &[DeclaredId]) -> FxHashSet<TypeId> {
        let elements = declared.iter().flat_map(|id| self.elements_of(*id));
        elements.map(|id| self.origins.elements[id].ty).collect()
    }

    /// Whether an array in a type has such an index.
    fn has_index(&self, ty: TypeId, is_index: &dyn Fn(TypeId) -> bool) -> bool {
        match &self.types()[ty] {
            Type::Array { index, .. } if is_index(*index) => true,
            Type::Array { element, .. } | Type::Map { element, .. } => {
                self.has_index(*element, is_index)
            }
            Type::Record(fields) => fields.values().any(|field| self.has_index(field.0, is_index)),
            _ => false,
        }
    }

    fn plain_hole(&mut self, span: Span, reach: &Reach, with_views: bool) -> Option<HoleId> {
        let elements = |declared: &[DeclaredId]| -> Vec<Element> {
            let all = declared.iter().flat_map(|id| self.elements_of(*id));
            all.map(|id| self.origins.elements[id]).filter(|e| !self.is_coded(e.ty)).collect()
        };
        let (readable, writable) = (elements(&reach.read), elements(&reach.write));
        let [mut read, write] =
            [&readable, &writable].map(|all| Vec::from_iter(all.iter().map(|e| e.first)));
        let copies = if self.setting.copied { 0 } else { reach.read.len() };
        self.grow(read.len().saturating_sub(copies))?;
        let mut symbols = Vec::new();
        for element in &readable {
            symbols.extend(self.map_sort(element.ty).map(|map| map.read));
        }
        for element in &writable {
            symbols.extend(self.map_sort(element.ty).map(|map| map.write));
        }
        for &id in &reach.functions {
            symbols.extend(self.symbols_of(id)?);
        }
        if with_views {
            for (number, test) in self.views(reach)?.into_iter().enumerate() {
                read.push(self.show(span, number, test)?);
            }
        }
        let symbols = sorted_set(symbols);
        let results = symbols.iter().map(|&symbol| self.problem.symbols[symbol].result);
        let is_tested =
            |&sort: &SortId| sort != SortId::BOOL && self.problem.theory.map(sort).is_none();
        let sorts = sorted_set(results.filter(is_tested).collect());
        let hidden = sorts.into_iter().map(|sort| self.new_hidden("hole", sort, span)).collect();
        let &Reach { size, straight, loops, .. } = reach;
        let (read, write) = (sorted_set(read), sorted_set(write));
        Some(self.problem.holes.push(Hole {
            span,
            read,
            write,
            symbols,
            size,
            straight,
            loops,
            hidden,
        }))
    }

    /// Those that give a term or a bool.
    fn symbols_of(&mut self, id: FunctionId) -> Option<Vec<SymbolId>> {
        let Function { args, result, symbol, .. } = &self.origins.functions[id];
        if symbol.is_some() || self.is_coded(*result) {
            return Some(Vec::from_iter(*symbol));
        }
        let counts: Vec<u64> = args.iter().filter_map(|arg| self.types().count(*arg)).collect();
        self.grow(counts.iter().fold(1, |size, count| size.saturating_mul(*count as usize)))?;
        let columns: Vec<Vec<u64>> = counts.into_iter().map(|count| (0..count).collect()).collect();
        Some(
            self.each(vocabulary::rows(&columns), |this, codes| this.instance(id, &codes))?
                .concat(),
        )
    }

    /// Puts the outcome of a test in a bool, just before the hole.
    fn show(&mut self, span: Span, number: usize, test: Expr) -> Option<VarId> {
        self.begin(span);
        let cond = self.cond(&test)?;
        let var = match self.lowered.views.get(&(span, number)) {
            Some(var) => *var,
            None => {
                let element = self.new_temporary(TypeId::BOOL)?;
                let var = self.origins.elements[element].first;
                self.problem.vars[var].name = print::expr(&test, print::Binding::Atom);
                self.lowered.views.insert((span, number), var);
                self.origins.views.insert(var, test);
                var
            }
        };
        self.emit(StmtKind::Set(var, cond));
        Some(var)
    }

    fn reach(&mut self, written: &[Clause]) -> Reach {
        let mut clauses = Clauses::default();
        let mut words = FxHashMap::default();
        for clause in written {
            if let Some(first) = words.get(&clause.word.text) {
                let message = format!("the hole has two `{}` clauses", clause.word.text);
                let error = Diagnostic::error(clause.word.span, message);
                self.fail::<()>(error.related(*first, "the first").help("join the two"));
            } else {
                words.insert(&clause.word.text, clause.word.span);
                self.clause(clause, &mut clauses);
            }
        }
        let declared = &self.origins.declared;
        let in_view = || self.visible_vars().into_iter().filter(|&id| !declared[id].ghost);
        let writable = || in_view().filter(|&id| !declared[id].constant).collect();
        let write = sorted_set(clauses.write.unwrap_or_else(writable));
        let mut read = clauses.read.unwrap_or_else(|| in_view().collect());
        read.extend(&write);
        let all = || self.origins.functions.indices().filter(|id| self.is_usable(*id)).collect();
        let functions = sorted_set(clauses.functions.unwrap_or_else(all));
        let Clauses { size, straight, loops, .. } = clauses;
        Reach { read: sorted_set(read), write, functions, size, straight, loops }
    }

    fn is_usable(&self, id: FunctionId) -> bool {
        let Function { args, result, .. } = &self.origins.functions[id];
        args.iter().chain([result]).all(|ty| self.types().is_simple(*ty))
    }

    fn usable(&mut self, name: &ast::Name) -> Option<FunctionId> {
        Some(self.function(name)?).filter(|id| self.is_usable(*id)).or_else(|| {
            let cause = format!(
                "a hole cannot use `{}`, which takes or gives a whole array, map or record",
                name.text
            );
            self.refuse(name.span, cause, "apply it in a rule or a choice")
        })
    }

    fn clause(&mut self, clause: &Clause, clauses: &mut Clauses) {
        let word = clause.word.text.as_str();
        let names = match &clause.names[..] {
            [only] if only.text == "none" => &[],
            names => names,
        };
        match (word, &clause.names[..], clause.number) {
            ("read", [_, ..], _) => clauses.read = self.each(names, Self::variable),
            ("write", [_, ..], _) => clauses.write = self.each(names, Self::target),
            ("use", [_, ..], _) => clauses.functions = self.each(names, Self::usable),
            ("size", _, Some(number)) => clauses.size = Some(number.value),
            ("size", [name], _) if self.origins.params.get(&name.text).is_some_and(|n| *n >= 0) => {
                clauses.size = self.origins.params[&name.text].try_into().ok();
            }
            ("straight", [], None) => clauses.straight = true,
            ("loops", [], None) => clauses.loops = true,
            _ => _ = self.fail::<()>(malformed(&clause.word)),
        }
    }
}

fn malformed(word: &ast::Name) -> Diagnostic {
    let text = word.text.as_str();
    let (message, help) = match text {
        "read" | "write" | "use" => {
            (format!("`{text}` takes names"), format!("list them, or write `{text} none`"))
        }
        "calls" => {
            ("`calls` is not supported".into(), "offer the call in a rule or a `choose`".into())
        }
        "size" => ("`size` takes a number".into(), "write it as in `size 3`".into()),
        "straight" | "loops" => {
            (format!("`{text}` takes nothing"), "separate clauses with `;`".into())
        }
        _ => (
            format!("unknown clause `{text}`"),
            match nearest(text, CLAUSE_WORDS) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("the clauses are `{}`", CLAUSE_WORDS.join("`, `")),
            },
        ),
    };
    Diagnostic::error(word.span, message).help(help)
}
