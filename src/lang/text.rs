//! A whole problem as a `.up` file with the same programs.

use super::theory::Law;
use super::*;
use crate::syntax::ast::{self, Binder, DeclKind, Domain, Expr, ExprKind, Item, Name};
use crate::syntax::{Span, print};

impl Problem {
    /// Names that clash or cannot be written are changed. Hidden variables are not declared, and a
    /// rule that names a local must be used only by that local's procedure. What was lowered stays
    /// so, but for maps.
    pub fn to_text(&self) -> String {
        let mut problem = self.clone();
        problem.make_names_plain();
        let homes = problem.rule_homes();
        let flags: Vec<VarId> = problem.theory.covers.iter().map(|cover| cover.flag).collect();
        let globals: Vec<VarId> = problem.globals().filter(|var| !flags.contains(var)).collect();
        let decls = (problem.sort_decls().into_iter())
            .chain(problem.var_decls(&globals))
            .chain(problem.symbol_decls())
            .chain(problem.theory.axioms.iter().map(|axiom| problem.axiom_decl(&axiom.law)))
            .chain(problem.rule_decls(&homes, None));
        let mut items: Vec<Item> = decls.map(|kind| Item::Decl(unplaced(kind))).collect();
        items
            .extend(problem.procs.indices().map(|id| Item::Proc(problem.written_proc(id, &homes))));
        items.push(Item::Main(Span::default(), problem.unparse(&problem.main)));
        print::file(&ast::File { items })
    }

    /// For each rule that only one procedure leads to, that procedure.
    fn rule_homes(&self) -> IndexVec<RuleId, Option<ProcId>> {
        let mut seen: IndexVec<RuleId, Option<Option<ProcId>>> =
            vec![None; self.rules.len()].into();
        let users = [None].into_iter().chain(self.procs.indices().map(Some));
        let mut todo: Vec<(Option<ProcId>, &Block)> = users.zip(self.bodies()).collect();
        while let Some((user, block)) = todo.pop() {
            for stmt in block {
                todo.extend(stmt.blocks().into_iter().map(|inner| (user, inner)));
                let StmtKind::Rule(rule) = stmt.kind else { continue };
                let home = if seen[rule].is_none_or(|other| other == user) { user } else { None };
                if seen[rule].replace(home) != Some(home) {
                    todo.extend(self.rules[rule].alts.iter().map(|alt| (home, alt)));
                }
            }
        }
        seen.into_iter().map(Option::flatten).collect()
    }

    fn sort_name(&self, sort: SortId) -> Option<ast::Sort> {
        (sort != SortId::DEFAULT).then(|| self.sort_expr(sort))
    }

    fn sort_expr(&self, sort: SortId) -> ast::Sort {
        Expr::sort(&self.sorts[sort])
    }

    fn sort_decls(&self) -> Vec<DeclKind> {
        let (mut sorts, mut decls) = (Vec::new(), Vec::new());
        for (sort, name) in self.sorts.iter_enumerated().skip(2) {
            if let Some(enumeration) = self.theory.enumeration(sort) {
                let values = enumeration.values.iter().map(|id| Name::new(&self.symbols[*id].name));
                decls.push(DeclKind::Enum(Name::new(name), values.collect()));
                continue;
            }
            let parts = self
                .theory
                .map(sort)
                .map(|map| [map.index, map.element].map(|s| self.sort_expr(s)));
            sorts.push((
                Name::new(name),
                parts.map(|parts| Expr::new(ExprKind::Table(parts.into()))),
            ));
        }
        decls.extend((!sorts.is_empty()).then_some(DeclKind::Sorts(sorts)));
        decls
    }

    fn axiom_decl(&self, law: &Law) -> DeclKind {
        DeclKind::Axiom(match law {
            Law::Named(property, symbol) => {
                let symbol = Expr::name(Name::new(&self.symbols[*symbol].name));
                Expr::new(ExprKind::Apply(Name::new(property.name()), vec![symbol]))
            }
            Law::Forall { bound, body } => {
                let bind =
                    |var: &VarId| (self.var_name(*var), Some(self.sort_expr(self.vars[*var].sort)));
                Expr::quantified(
                    Binder::Forall,
                    bound.iter().map(bind).collect(),
                    self.cond_expr(body),
                )
            }
        })
    }

    fn var_decls(&self, vars: &[VarId]) -> Vec<DeclKind> {
        let kind =
            |var: VarId| (self.vars[var].ghost, self.vars[var].constant, self.vars[var].sort);
        let decl = |group: &[VarId]| {
            let (ghost, constant, sort) = kind(group[0]);
            let names = group.iter().map(|&var| self.var_name(var)).collect();
            DeclKind::Vars { ghost, constant, names, sort: self.sort_name(sort), value: None }
        };
        vars.chunk_by(|&a, &b| kind(a) == kind(b)).map(decl).collect()
    }

    fn symbol_decls(&self) -> impl Iterator<Item = DeclKind> {
        let declared: Vec<SymbolId> =
            self.declared(&Vec::from_iter(self.symbols.indices())).collect();
        declared.into_iter().map(|id| {
            let Symbol { name, args, result } = &self.symbols[id];
            let relation = *result == SortId::BOOL;
            let result = self.sort_name(*result).filter(|_| !relation);
            let domain = if result.is_none() && args.iter().all(|&arg| arg == SortId::DEFAULT) {
                Domain::Arity(ast::Number { value: args.len() as u32 })
            } else {
                Domain::Sorts(args.iter().map(|&arg| self.sort_expr(arg)).collect())
            };
            let signature = vec![ast::Signature { name: Name::new(name), domain, result }];
            if relation { DeclKind::Relations(signature) } else { DeclKind::Functions(signature) }
        })
    }

    fn rule_decls(
        &self,
        homes: &IndexVec<RuleId, Option<ProcId>>,
        home: Option<ProcId>,
    ) -> impl Iterator<Item = DeclKind> {
        self.rules.iter_enumerated().filter(move |(id, _)| homes[*id] == home).map(|(id, rule)| {
            let mut alts: Vec<_> = rule.alts.iter().map(|alt| self.unparse(alt)).collect();
            if alts.is_empty() {
                // The only way to write a rule that derives nothing.
                alts.push(self.unparse(&[Stmt { span: rule.span, kind: StmtKind::Rule(id) }]));
            }
            DeclKind::Rule(ast::Rule { name: Name::new(&rule.name), alts })
        })
    }

    fn written_proc(&self, id: ProcId, homes: &IndexVec<RuleId, Option<ProcId>>) -> ast::Proc {
        let proc = &self.procs[id];
        let param = |&var: &VarId| ast::Param {
            name: self.var_name(var),
            sort: self.sort_name(self.vars[var].sort),
        };
        let decls =
            self.var_decls(&proc.locals).into_iter().chain(self.rule_decls(homes, Some(id)));
        ast::Proc {
            span: Span::default(),
            name: Name::new(&proc.name),
            params: proc.params.iter().map(param).collect(),
            outputs: proc.outputs.iter().map(param).collect(),
            decls: decls.map(unplaced).collect(),
            body: self.unparse(&proc.body),
        }
    }
}

fn unplaced(kind: DeclKind) -> ast::Decl {
    ast::Decl { span: Span::default(), kind }
}

#[cfg(test)]
mod tests {
    use crate::lang::*;
    use crate::testing::{examples, problem};

    /// A problem's debug form without its spans.
    fn shape(problem: &Problem) -> String {
        let debug = format!("{:?}", Problem { origins: Default::default(), ..problem.clone() });
        debug
            .split("Span {")
            .map(|part| part.split_once('}').map_or(part, |(_, rest)| rest))
            .collect()
    }

    #[test]
    fn every_example_survives_printing() {
        for (path, text) in examples() {
            let first = problem(&text);
            let second = problem(&first.to_text());
            assert_eq!(first.inlined_size().is_some(), second.inlined_size().is_some(), "{path:?}");
            assert_eq!(first.vars.len(), second.vars.len(), "{path:?}");
            assert_eq!(shape(&second), shape(&problem(&second.to_text())), "{path:?}");
        }
    }

    #[test]
    fn clashing_names_are_changed_and_rules_keep_their_scope() {
        let mut sketch = problem(
            "sort S; var x, y; const s: S; fun f(S, _); rule G = { x := f(s, y); };
             proc p(x) { rule L = { x := y; } | { G; }; L; }
             main { G; ??(write y; size 2); assert(!(x = y => x != y) && (true <=> *)); }",
        );
        sketch.vars[VarId::new(1)].name = "while".into();
        let expected = "\
sort S;
var x, while_1;
const s: S;
fun f(S, _);
rule G = { x := f(s, while_1); };

proc p(x_1) {
  rule L = { x_1 := while_1; } | { G; };
  L;
}

main {
  G;
  ??(read x, while_1, s; write while_1; use f; size 2);
  assert(!(x != while_1 || x != while_1) && (true <=> *));
}
";
        assert_eq!(sketch.to_text(), expected);
    }
}
