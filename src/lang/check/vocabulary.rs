//! What a hole over arrays, records, maps and finite sorts can name, as a file would write it.
//!
//! An *operand* is a simple element whose indices are constants, or a constant of a finite sort. An
//! *entry* is a simple element whose indices are operands, not all of them constants.

use super::hole::Reach;
use super::*;
use crate::syntax::ast::Comparison;

#[derive(Clone)]
struct Item {
    expr: Expr,
    ty: TypeId,
    writable: bool,
}

pub struct Vocabulary {
    /// The operands that are not constants.
    elements: Vec<Item>,
    entries: Vec<Item>,
    applications: Vec<Item>,
}

fn of_type(items: &[Item], ty: TypeId) -> impl Iterator<Item = Expr> {
    items.iter().filter(move |item| item.ty == ty).map(|item| item.expr.clone())
}

impl Checker<'_> {
    pub(super) fn vocabulary(&mut self, reach: &Reach) -> Option<Vocabulary> {
        let whole = |id: &DeclaredId| {
            let Declared { name, ty, .. } = &self.origins.declared[*id];
            Item {
                expr: Expr::name(name.clone()),
                ty: *ty,
                writable: reach.write.binary_search(id).is_ok(),
            }
        };
        let wholes: Vec<Item> = reach.read.iter().map(whole).collect();
        let (mut elements, mut entries, mut applications) = (Vec::new(), Vec::new(), Vec::new());
        for whole in &wholes {
            self.parts(whole.clone(), &[], true, &mut elements)?;
        }
        for whole in wholes {
            self.parts(whole, &elements, false, &mut entries)?;
        }
        for &id in &reach.functions {
            let columns = self.origins.functions[id].args.clone();
            let columns = self.each(columns, |this, ty| this.operands_of(&elements, ty))?;
            let ty = self.origins.functions[id].result;
            let exprs = self.applications(id, &columns)?;
            applications.extend(exprs.into_iter().map(|expr| Item { expr, ty, writable: false }));
        }
        Some(Vocabulary { elements, entries, applications })
    }

    /// Adds the simple parts of an item. `wanted` says whether those with no further index but
    /// constants count.
    fn parts(
        &mut self,
        item: Item,
        indices: &[Item],
        wanted: bool,
        found: &mut Vec<Item>,
    ) -> Option<()> {
        self.grow(1)?;
        match self.types()[item.ty].clone() {
            Type::Record(fields) => fields.iter().try_for_each(|(name, &(ty, _))| {
                let field = ExprKind::Field(Box::new(item.expr.clone()), ast::Name::new(name));
                self.parts(Item { expr: Expr::new(field), ty, ..item }, indices, wanted, found)
            }),
            Type::Array { index, element: ty } | Type::Map { key: index, element: ty } => {
                let constants = self.literals(index)?.into_iter().map(|at| (at, wanted));
                constants.chain(of_type(indices, index).map(|at| (at, true))).try_for_each(
                    |(at, wanted)| {
                        self.parts(
                            Item { expr: item.expr.clone().at(at), ty, ..item },
                            indices,
                            wanted,
                            found,
                        )
                    },
                )
            }
            _ => {
                found.extend(wanted.then_some(item));
                Some(())
            }
        }
    }

    pub(super) fn literals(&mut self, ty: TypeId) -> Option<Vec<Expr>> {
        let count = self.types().count(ty).unwrap_or(0);
        self.grow(count.try_into().unwrap_or(usize::MAX))?;
        Some((0..count).map(|code| self.types().literal(ty, code)).collect())
    }

    fn operands_of(&mut self, elements: &[Item], ty: TypeId) -> Option<Vec<Expr>> {
        Some(of_type(elements, ty).chain(self.literals(ty)?).collect())
    }

    /// A function on each way to take one argument from each column.
    fn applications(&mut self, id: FunctionId, columns: &[Vec<Expr>]) -> Option<Vec<Expr>> {
        self.grow(
            columns.iter().fold(columns.len(), |size, column| size.saturating_mul(column.len())),
        )?;
        let name = ast::Name::new(&self.origins.functions[id].name);
        Some(
            rows(columns)
                .into_iter()
                .map(|args| Expr::new(ExprKind::Apply(name.clone(), args)))
                .collect(),
        )
    }

    pub(super) fn moves(&mut self, words: &Vocabulary) -> Option<Vec<ast::Stmt>> {
        let mut moves = Vec::new();
        let elements = words.elements.iter().map(|item| (item, true));
        for (target, is_element) in elements.chain(words.entries.iter().map(|item| (item, false))) {
            if !target.writable {
                continue;
            }
            let ty = target.ty;
            let mut values = self.operands_of(&words.elements, ty)?;
            if is_element {
                values.extend(of_type(&words.entries, ty));
                match ty {
                    TypeId::BOOL => values.extend(of_type(&words.elements, ty).map(Expr::negated)),
                    _ => values.extend(of_type(&words.applications, ty)),
                }
            }
            self.grow(values.len())?;
            moves.extend(values.into_iter().map(|value| ast::Stmt {
                span: self.output.span,
                kind: ast::StmtKind::Assign(vec![target.expr.clone()], vec![value]),
            }));
        }
        Some(moves)
    }

    /// Without negations. Unless `all` are wanted, two elements are compared in one order only.
    pub(super) fn tests(&mut self, words: &Vocabulary, all: bool) -> Option<Vec<Expr>> {
        let mut tests = Vec::new();
        let lefts = words.elements.iter().chain(&words.entries).chain(&words.applications);
        for (position, Item { expr, ty, .. }) in lefts.enumerate() {
            if *ty == TypeId::BOOL {
                tests.push(expr.clone());
                continue;
            }
            let from = if all || position >= words.elements.len() { 0 } else { position };
            let rights = self.operands_of(&words.elements[from..], *ty)?;
            self.grow(rights.len())?;
            tests.extend(
                rights
                    .into_iter()
                    .map(|right| Expr::compare(Comparison::Equal, expr.clone(), right)),
            );
        }
        Some(tests)
    }

    /// Tests that tell the value of each enum and range that a hole can read or compute.
    pub(super) fn views(&mut self, reach: &Reach) -> Option<Vec<Expr>> {
        let mut elements = Vec::new();
        for id in reach.read.iter().flat_map(|id| self.elements_of(*id)) {
            let (expr, ty) = (self.origins.place(id, [])?, self.origins.elements[id].ty);
            elements.push(Item { expr, ty, writable: false });
        }
        let mut viewed: Vec<_> = elements.iter().map(|item| (item.expr.clone(), item.ty)).collect();
        viewed.retain(|(_, ty)| self.is_coded(*ty));
        for &id in &reach.functions {
            let Function { args, result, .. } = self.origins.functions[id].clone();
            if self.is_coded(result) {
                let columns = self.each(args, |this, ty| match this.types().count(ty) {
                    Some(_) => this.literals(ty),
                    None => Some(of_type(&elements, ty).collect()),
                })?;
                viewed.extend(
                    self.applications(id, &columns)?.into_iter().map(|expr| (expr, result)),
                );
            }
        }
        let mut views = Vec::new();
        for (expr, ty) in viewed {
            let values = self.literals(ty)?;
            // Of two values, one test tells both.
            let skipped = usize::from(values.len() <= 2);
            let test = |value| Expr::compare(Comparison::Equal, expr.clone(), value);
            views.extend(values.into_iter().skip(skipped).map(test));
        }
        Some(views)
    }

    /// Whether it is an enum or a range.
    pub(super) fn is_coded(&self, ty: TypeId) -> bool {
        matches!(self.types()[ty], Type::Enum(_) | Type::Range { .. })
    }
}

/// Each way to take one item from each column.
pub fn rows<T: Clone>(columns: &[Vec<T>]) -> Vec<Vec<T>> {
    if columns.iter().any(Vec::is_empty) {
        return Vec::new();
    }
    columns.iter().fold(vec![Vec::new()], |rows, column| {
        let longer = |row: &Vec<T>| {
            column
                .iter()
                .map(|item| [&row[..], std::slice::from_ref(item)].concat())
                .collect::<Vec<_>>()
        };
        rows.iter().flat_map(longer).collect()
    })
}
