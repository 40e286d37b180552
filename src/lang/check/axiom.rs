//! Axioms. Each becomes one condition, with no statement before it.

use super::assign::{Replacement, replace};
use super::*;
use crate::lang::theory::{Axiom, Law, Property};
use crate::lang::walk::Part;
use crate::syntax::ast::DeclKind;

impl Checker<'_> {
    pub(super) fn axioms(&mut self, file: &ast::File) {
        (self.current, self.output.pool) = Default::default();
        let (no_choice, no_star) = (Some("an axiom"), Some("an axiom"));
        let setting = Setting { no_choice, no_star, in_axiom: true, ..Setting::default() };
        for decl in file.decls() {
            if let DeclKind::Axiom(law) = &decl.kind {
                self.begin(decl.span);
                let law = self.within(setting, |this| this.law(law));
                let law = self.insist(decl.span, law);
                self.problem.theory.axioms.extend(law.map(|law| Axiom { span: decl.span, law }));
            }
        }
    }

    fn law(&mut self, expr: &Expr) -> Option<Law> {
        if let ExprKind::Apply(word, args) = &expr.without_parens().kind
            && self.symbols.get(&word.text).is_none()
            && let [Expr { kind: ExprKind::Name(name), .. }] = &args[..]
        {
            let names = Property::ALL.map(Property::name);
            if let Some(known) = names.iter().position(|name| *name == word.text) {
                return self.named_law(Property::ALL[known], name);
            }
            if self.symbols.get(&name.text).is_some() {
                let help = match nearest(&word.text, names) {
                    Some(near) => format!("did you mean `{near}`?"),
                    None => format!("the named axioms are `{}`", names.join("`, `")),
                };
                return self.refuse(word.span, format!("unknown axiom `{}`", word.text), help);
            }
        }
        let mut bound = Vec::new();
        let mut variable = |this: &mut Self, name: &ast::Name, sort| {
            bound.push(this.bound_variable(name, sort));
            bound[bound.len() - 1]
        };
        let (before, body) = self.capture(|this| this.universal(expr, &mut variable));
        self.closed(bound, &before, body?)
    }

    fn bound_variable(&mut self, name: &ast::Name, sort: SortId) -> VarId {
        let var = self.new_hidden("", sort, name.span);
        self.problem.vars[var].name = name.text.clone();
        var
    }

    fn closed(&mut self, bound: Vec<VarId>, before: &[Stmt], body: Cond) -> Option<Law> {
        let mut body = self.weakest_precondition(before, body)?;
        body.change_terms(&mut |term| {
            if let Term::Apply { hidden, .. } = term {
                *hidden = None;
            }
        });
        Some(Law::Forall { bound, body })
    }

    /// What an expression emits here only assigns and branches.
    fn weakest_precondition(&mut self, block: &[Stmt], mut after: Cond) -> Option<Cond> {
        for stmt in block.iter().rev() {
            self.grow(Part::Cond(&after).walk().count())?;
            let (var, value) = match &stmt.kind {
                StmtKind::Assign(var, term) => (*var, Replacement::Term(term.clone())),
                StmtKind::Set(var, cond) => (*var, Replacement::Cond(cond.clone())),
                StmtKind::If(arms, last) => {
                    let mut result = self.weakest_precondition(last, after.clone())?;
                    for arm in arms.iter().rev() {
                        let body = self.weakest_precondition(&arm.body, after.clone())?;
                        result = bits::either(arm.cond.clone(), body, result);
                    }
                    after = result;
                    continue;
                }
                _ => return self.refuse(stmt.span, "this axiom is not a condition", "simplify it"),
            };
            replace(&mut after, &FxHashMap::from_iter([(var, value)]));
        }
        Some(after)
    }

    fn named_law(&mut self, property: Property, name: &ast::Name) -> Option<Law> {
        let id = self.function(name)?;
        let Function { args, result, symbol, .. } = self.origins.functions[id].clone();
        let is_binary = matches!(args[..], [left, right] if left == right);
        let (suits, needs) = match property {
            Property::Commutative => {
                (is_binary && result != TypeId::BOOL, "a function with two arguments of one sort")
            }
            Property::Idempotent => (args == [result], "a function from a sort to itself"),
            Property::Injective => {
                (!args.is_empty() && result != TypeId::BOOL, "a function with an argument")
            }
            _ => (is_binary && result == TypeId::BOOL, "a relation with two arguments of one sort"),
        };
        if args.contains(&TypeId::FAULTY) || result == TypeId::FAULTY {
            return None;
        }
        if !suits || !args.iter().all(|arg| self.types().is_simple(*arg)) {
            let needs = if suits { "arguments of finite or uninterpreted sorts" } else { needs };
            let error =
                Diagnostic::error(name.span, format!("`{}` needs {needs}", property.name()));
            let error = error.related(self.symbols.span(&name.text)?, "declared here");
            return self.fail(error.help("change the declaration, or state the law with `forall`"));
        }
        if let Some(symbol) = symbol {
            return Some(Law::Named(property, symbol));
        }
        let types = match property {
            Property::Injective => args.repeat(2),
            Property::Idempotent | Property::Reflexive | Property::Irreflexive => vec![args[0]],
            Property::Commutative | Property::Symmetric => vec![args[0]; 2],
            _ => vec![args[0]; 3],
        };
        let (mut bound, mut columns, mut size) = (Vec::new(), Vec::new(), 1usize);
        for ty in types {
            columns.push(match self.types()[ty] {
                Type::Data(sort) => {
                    let name = ast::Name { span: name.span, text: format!("x{}", bound.len()) };
                    bound.push(self.bound_variable(&name, sort));
                    vec![Value { ty, cells: Cells::term(Term::Var(bound[bound.len() - 1])) }]
                }
                _ => {
                    let count = self.types().count(ty)?;
                    size = size.saturating_mul(count as usize);
                    self.grow(size)?;
                    (0..count).map(|code| self.constant(ty, code)).collect()
                }
            });
        }
        let mut parts = Vec::new();
        for row in vocabulary::rows(&columns) {
            self.begin(self.output.span);
            let (before, instance) = self.capture(|this| this.instance_of(property, id, &row));
            parts.push(self.weakest_precondition(&before, instance?)?);
        }
        self.closed(bound, &[], bits::and(parts))
    }

    /// What a property says of some values, for a function that has several symbols. Its sort is
    /// finite if it is a relation, so every strict order is well founded.
    fn instance_of(&mut self, property: Property, id: FunctionId, row: &[Value]) -> Option<Cond> {
        let span = self.output.span;
        let apply = |this: &mut Self, at: &[usize]| {
            this.apply_function(span, id, at.iter().map(|at| row[*at].clone()).collect())
        };
        let holds =
            |this: &mut Self, at: [usize; 2]| apply(this, &at).and_then(|v| this.cond_of(v));
        let (left, right) = match property {
            Property::Commutative | Property::Symmetric => {
                (apply(self, &[0, 1])?, apply(self, &[1, 0])?)
            }
            Property::Idempotent => {
                let once = apply(self, &[0])?;
                (self.apply_function(span, id, vec![once.clone()])?, once)
            }
            Property::Injective => {
                let (first, second) = row.split_at(row.len() / 2);
                let [left, right] =
                    [first, second].map(|args| self.apply_function(span, id, args.to_vec()));
                let agree =
                    self.each(first.iter().zip(second), |t, (a, b)| t.equal(a.clone(), b.clone()))?;
                return Some(bits::or([bits::not(self.equal(left?, right?)?), bits::and(agree)]));
            }
            Property::Reflexive => return holds(self, [0, 0]),
            Property::Irreflexive => return holds(self, [0, 0]).map(bits::not),
            Property::Transitive
            | Property::StrictOrder
            | Property::StrictTotalOrder
            | Property::Wellfounded => {
                let path = bits::and([holds(self, [0, 1])?, holds(self, [1, 2])?]);
                let mut laws = vec![bits::or([bits::not(path), holds(self, [0, 2])?])];
                if property != Property::Transitive {
                    laws.push(bits::not(holds(self, [0, 0])?));
                }
                if property == Property::StrictTotalOrder {
                    let same = self.equal(row[0].clone(), row[1].clone())?;
                    laws.push(bits::or([same, holds(self, [0, 1])?, holds(self, [1, 0])?]));
                }
                return Some(bits::and(laws));
            }
        };
        self.equal(left, right)
    }
}
