//! The way back from a [`Problem`] to the names and values of the file that was lowered to it.
//!
//! Each scalar of a declared variable is one variable, or the bits of a code if it is finite. A
//! function has a symbol for each value of its finite arguments, and for each scalar or bit of its
//! result. The statements that one statement is lowered to follow one another and have its span;
//! those for a test have the span of the test, and the last of them decides it. A statement with an
//! empty span only assumes that some bits hold a code.

use super::types::{Selector, Type, TypeId, Types};
use super::{Problem, SymbolId, VarId, statics};
use crate::syntax::ast::{self, Expr, ExprKind, Name};
use crate::syntax::{Span, print};
use index_vec::{IndexVec, define_index_type};
use rustc_hash::{FxHashMap, FxHashSet};

define_index_type! { pub struct DeclaredId = u32; }
define_index_type! { pub struct ElementId = u32; }
define_index_type! { pub struct FunctionId = u32; }

#[derive(Clone, Debug, Default)]
pub struct Origins {
    pub(super) types: Types,
    pub(super) type_names: FxHashMap<String, TypeId>,
    pub(super) params: FxHashMap<String, i64>,
    pub(super) declared: IndexVec<DeclaredId, Declared>,
    pub(super) elements: IndexVec<ElementId, Element>,
    pub(super) element_of: FxHashMap<VarId, ElementId>,
    pub(super) functions: IndexVec<FunctionId, Function>,
    /// For the symbols of each function that has several.
    pub(super) instances: FxHashMap<SymbolId, Instance>,
    /// Bools that show a hole the outcome of a test, which is given here.
    pub(super) views: FxHashMap<VarId, Expr>,
    /// The holes that are lowered to rules.
    pub(super) hole_rules: FxHashMap<Span, HoleRules>,
    pub(super) labels: FxHashMap<Span, String>,
    pub(super) invariants: FxHashSet<Span>,
    /// The assertions in the body of a `for`.
    pub(super) repeated: FxHashSet<Span>,
}

/// A variable of the file.
#[derive(Clone, Debug)]
pub(super) struct Declared {
    pub name: Name,
    pub ty: TypeId,
    pub first: ElementId,
    pub constant: bool,
    pub ghost: bool,
}

/// One scalar of a variable, or of a temporary if it has no `owner`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Element {
    pub owner: Option<DeclaredId>,
    pub ty: TypeId,
    pub first: VarId,
}

/// A function or relation of the file.
#[derive(Clone, Debug)]
pub(super) struct Function {
    pub name: String,
    pub args: Vec<TypeId>,
    pub result: TypeId,
    /// If it needs just one.
    pub symbol: Option<SymbolId>,
}

#[derive(Clone, Debug)]
pub(super) struct Instance {
    pub function: FunctionId,
    /// Of the finite scalars of the arguments.
    pub codes: Vec<u64>,
    /// Which scalar of the result it gives, and the first symbol for that.
    pub position: usize,
    pub first: SymbolId,
}

/// A hole as a grammar. Each use of a rule takes a pick, and so does each move and each test.
#[derive(Clone, Debug, Default)]
pub(super) struct HoleRules {
    pub moves: Vec<ast::Stmt>,
    pub tests: Vec<Expr>,
    /// The first is the hole.
    pub rules: Vec<Vec<Production>>,
    /// Whether it may recur for ever, though the hole has no `loops`.
    pub is_endless: bool,
}

/// A statement, if any, and the rule for what follows it. The numbers are those of rules.
#[derive(Clone, Copy, Debug)]
pub(super) struct Production(pub Head, pub Option<usize>);

#[derive(Clone, Copy, Debug)]
pub(super) enum Head {
    Nothing,
    Move,
    If(usize, usize),
    While(usize),
}

/// A value of an enum or a range, whose code some bools or relations hold.
pub struct Finite<'a, Bit> {
    /// The least significant first.
    pub bits: Vec<Bit>,
    types: &'a Types,
    ty: TypeId,
}

impl<Bit: Copy> Finite<'_, Bit> {
    /// A function's bits are free, so a code that is too large is read without its highest bit.
    pub fn code(&self, mut is_set: impl FnMut(Bit) -> bool) -> u64 {
        let code = self.bits.iter().rev().fold(0, |code, bit| 2 * code + u64::from(is_set(*bit)));
        let count = self.count();
        if code < count { code } else { code - count.next_power_of_two() / 2 }
    }

    pub fn count(&self) -> u64 {
        self.types.count(self.ty).unwrap_or(1)
    }

    /// The value that has a code, as in `LOAD` or `3`.
    pub fn value(&self, code: u64) -> String {
        self.types.value_name(self.ty, code)
    }
}

fn text(expr: &Expr) -> String {
    print::expr(expr, print::Binding::LOOSEST)
}

impl Origins {
    /// Whether the lowering added a variable for its own use. No report should show it.
    pub fn is_temporary(&self, var: VarId) -> bool {
        self.element_of.get(&var).is_some_and(|id| self.elements[*id].owner.is_none())
    }

    /// Whether it is a temporary that shows a hole the outcome of a test, and is named after that.
    pub fn is_view(&self, var: VarId) -> bool {
        self.views.contains_key(&var)
    }

    /// The name and all the bits of the enum or range that a bool is one bit of.
    pub fn finite_variable(&self, var: VarId) -> Option<(String, Finite<'_, VarId>)> {
        let id = *self.element_of.get(&var)?;
        let Element { ty, first, .. } = self.elements[id];
        let bits = (0..self.types.bits(ty).filter(|_| ty != TypeId::BOOL)?).map(|bit| first + bit);
        Some((text(&self.place(id, [])?), Finite { bits: bits.collect(), types: &self.types, ty }))
    }

    /// All the relations that give the enum or range that one of them gives a bit of.
    pub fn finite_result(&self, symbol: SymbolId) -> Option<Finite<'_, SymbolId>> {
        let &Instance { function, position, first, .. } = self.instances.get(&symbol)?;
        let (path, ty) = self.types.path(self.functions[function].result, position);
        let is_map = path.iter().any(|step| matches!(step, Selector::Key(_)));
        let bits = self.types.bits(ty).filter(|_| ty != TypeId::BOOL && !is_map)?;
        Some(Finite { bits: (0..bits).map(|bit| first + bit).collect(), types: &self.types, ty })
    }

    /// Whether a symbol takes the arguments that its function is declared with.
    pub fn is_declared_so(&self, symbol: SymbolId) -> bool {
        !self.instances.contains_key(&symbol)
    }

    /// The name of an assertion or an invariant, by its span.
    pub fn label(&self, assertion: Span) -> Option<&str> {
        self.labels.get(&assertion).map(String::as_str)
    }

    /// An `invariant` is asserted before its loop and at the end of the body, with this span.
    pub fn is_invariant(&self, assertion: Span) -> bool {
        self.invariants.contains(&assertion)
    }

    /// Whether an assertion of the file may stand for several.
    pub fn is_copied(&self, assertion: Span) -> bool {
        self.repeated.contains(&assertion) || self.is_invariant(assertion)
    }

    /// The first hole that is lowered to a rule which a system need never leave.
    pub fn endless_hole(&self) -> Option<Span> {
        self.hole_rules.iter().filter(|(_, rules)| rules.is_endless).map(|(span, _)| *span).min()
    }

    /// How a file names an element. Maps on the way take the keys in turn, as far as they last.
    pub(super) fn place(
        &self,
        id: ElementId,
        keys: impl IntoIterator<Item = Expr>,
    ) -> Option<Expr> {
        let owner = &self.declared[self.elements[id].owner?];
        let whole = Expr::name(owner.name.clone());
        Some(self.part(whole, owner.ty, id.index() - owner.first.index(), keys))
    }

    pub(super) fn part_name(&self, whole: &str, ty: TypeId, position: usize) -> String {
        text(&self.part(Expr::name(Name::new(whole)), ty, position, []))
    }

    fn part(
        &self,
        whole: Expr,
        ty: TypeId,
        position: usize,
        keys: impl IntoIterator<Item = Expr>,
    ) -> Expr {
        let mut keys = keys.into_iter();
        self.types.path(ty, position).0.into_iter().fold(whole, |whole, step| match step {
            Selector::Field(name) => Expr::new(ExprKind::Field(Box::new(whole), Name::new(name))),
            Selector::Index(ty, code) => whole.at(self.types.literal(ty, code)),
            Selector::Key(_) => keys.next().into_iter().fold(whole, Expr::at),
        })
    }

    /// The application that a symbol stands for, on the arguments that are not finite. An array or
    /// a record among the arguments is given as its scalars.
    pub(super) fn application(&self, instance: &Instance, args: Vec<Expr>) -> Expr {
        let function = &self.functions[instance.function];
        let (mut codes, mut args, mut all) = (instance.codes.iter(), args.into_iter(), Vec::new());
        for &arg in &function.args {
            for position in 0..self.types.width(arg) {
                let (path, ty) = self.types.path(arg, position);
                let is_map = path.iter().any(|step| matches!(step, Selector::Key(_)));
                all.extend(match self.types.count(ty).filter(|_| !is_map) {
                    Some(_) => codes.next().map(|code| self.types.literal(ty, *code)),
                    None => args.next(),
                });
            }
        }
        let whole = Expr::new(ExprKind::Apply(Name::new(&function.name), all));
        self.part(whole, function.result, instance.position, [])
    }

    /// The values that an index takes over a sort, each with its number if it is one. `indices`
    /// are the static numbers in scope, the innermost last.
    pub fn members(
        &self,
        sort: &ast::Sort,
        indices: &[(String, i64)],
    ) -> Option<Vec<(Expr, Option<i64>)>> {
        let mut named = |name: &Name| {
            let index = indices.iter().rfind(|(index, _)| *index == name.text).map(|index| index.1);
            index.or_else(|| self.params.get(&name.text).copied())
        };
        let numbers = |low, high| (low..high).map(|n| (Expr::number(n), Some(n))).collect();
        let ty = match &sort.kind {
            ExprKind::Range(ends) => {
                let low = statics::evaluate(&ends[0], &mut named).ok()?;
                return Some(numbers(low, statics::evaluate(&ends[1], &mut named).ok()?));
            }
            ExprKind::SortName(name) if name.text == "bool" => TypeId::BOOL,
            ExprKind::SortName(name) => *self.type_names.get(&name.text)?,
            _ => return None,
        };
        Some(match self.types[ty] {
            Type::Range { low, count } => numbers(low, low + count as i64),
            _ => (0..self.types.count(ty)?).map(|c| (self.types.literal(ty, c), None)).collect(),
        })
    }

    pub fn is_lowered_to_rules(&self, hole: Span) -> bool {
        self.hole_rules.contains_key(&hole)
    }

    /// The code that the picks give to a hole that is lowered to rules.
    pub fn code_of(
        &self,
        hole: Span,
        pick: &mut dyn FnMut() -> Option<usize>,
    ) -> Option<ast::Block> {
        self.hole_rules.get(&hole)?.code(0, pick)
    }
}

impl HoleRules {
    fn code(&self, rule: usize, pick: &mut dyn FnMut() -> Option<usize>) -> Option<ast::Block> {
        let (mut block, mut next) = (ast::Block::new(), Some(rule));
        while let Some(rule) = next {
            let Production(head, rest) = *self.rules[rule].get(pick()?)?;
            next = rest;
            let kind = match head {
                Head::Nothing => continue,
                Head::Move => self.moves.get(pick()?)?.kind.clone(),
                Head::While(body) => ast::StmtKind::While(self.arm(body, pick)?, Vec::new()),
                Head::If(yes, no) => {
                    let (mut arm, mut no) = (self.arm(yes, pick)?, self.code(no, pick)?);
                    if arm.body.is_empty() && !no.is_empty() {
                        (arm.cond, arm.body) = (arm.cond.negated(), std::mem::take(&mut no));
                    }
                    ast::StmtKind::If(vec![arm], no)
                }
            };
            block.push(ast::Stmt { span: Span::default(), kind });
        }
        Some(block)
    }

    fn arm(&self, body: usize, pick: &mut dyn FnMut() -> Option<usize>) -> Option<ast::Arm> {
        let cond = self.tests.get(pick()?)?.clone();
        Some(ast::Arm { span: Span::default(), cond, body: self.code(body, pick)?, end: 0 })
    }
}

impl Problem {
    /// What the user calls a variable, or the enum or range that it is a bit of.
    pub fn whole_name(&self, var: VarId) -> String {
        self.origins
            .finite_variable(var)
            .map_or_else(|| self.vars[var].name.clone(), |whole| whole.0)
    }

    /// The same for the function that a symbol is one of.
    pub fn function_name(&self, symbol: SymbolId) -> &str {
        let instance = self.origins.instances.get(&symbol);
        instance
            .map_or(&self.symbols[symbol].name, |one| &self.origins.functions[one.function].name)
    }

    /// A symbol on arguments that are given as text: `f(x)`, `alu(ADD, x, y)`, `mem[a]` or `LOAD`.
    /// For a bit of a finite result, the whole application.
    pub fn application_text(&self, symbol: SymbolId, args: &[String]) -> String {
        let args = args.iter().map(|arg| Expr::name(Name::new(arg))).collect();
        text(&self.application_expr(symbol, args))
    }

    /// An entry of the map that a variable holds, as in `cache[a].tag`.
    pub fn entry_text(&self, map: VarId, keys: &[String]) -> String {
        text(&self.entry_expr(map, keys.iter().map(|key| Expr::name(Name::new(key))).collect()))
    }
}
