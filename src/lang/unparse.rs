//! Checked statements back to a syntax tree, which can be printed.

use super::*;
use crate::syntax::Span;
use crate::syntax::ast::{self, Comparison, Connective, Expr, ExprKind, Name, StmtKind as Written};

impl Problem {
    /// Only the names of variables have spans: those of their declarations.
    pub fn unparse(&self, block: &[Stmt]) -> ast::Block {
        let mut out = ast::Block::new();
        for stmt in block {
            let kind = match &stmt.kind {
                StmtKind::Assign(to, term) => self.term_assignment(*to, term, &mut out),
                StmtKind::Set(to, cond) => match self.theory.cover(stmt) {
                    Some((cover, _)) => {
                        Written::Cover(cover.name.as_deref().map(Name::new), self.cond_expr(cond))
                    }
                    None => self.bool_assignment(*to, cond),
                },
                StmtKind::Havoc(to, _) => self.assignment(*to, Expr::new(ExprKind::Star)),
                StmtKind::Assume(cond) => Written::Assume(self.cond_expr(cond)),
                StmtKind::Assert(cond) => {
                    let label = self.origins.label(stmt.span).map(Name::new);
                    Written::Assert(label, self.cond_expr(cond))
                }
                StmtKind::If(arms, last) if arms.is_empty() => {
                    out.extend(self.unparse(last));
                    continue;
                }
                StmtKind::If(arms, last) => Written::If(
                    arms.iter().map(|a| self.written_arm(a)).collect(),
                    self.unparse(last),
                ),
                StmtKind::While(arm) => Written::While(self.written_arm(arm), Vec::new()),
                StmtKind::Call { proc, args, targets } => Written::Call {
                    targets: targets.iter().map(|var| self.var_expr(*var)).collect(),
                    proc: Name::new(&self.procs[*proc].name),
                    args: args.iter().map(|arg| self.argument_expr(arg)).collect(),
                },
                StmtKind::Rule(rule) => Written::Rule(Name::new(&self.rules[*rule].name)),
                StmtKind::Choose(alts) if alts.len() == 1 => {
                    out.extend(self.unparse(&alts[0]));
                    continue;
                }
                StmtKind::Choose(alts) => {
                    Written::Choose(alts.iter().map(|alt| self.unparse(alt)).collect())
                }
                StmtKind::Hole(hole) => Written::Hole(self.clauses(&self.holes[*hole])),
            };
            out.push(ast::Stmt { span: Span::default(), kind });
        }
        out
    }

    pub(super) fn var_name(&self, var: VarId) -> Name {
        Name { span: self.vars[var].span, text: self.vars[var].name.clone() }
    }

    fn var_names(&self, vars: &[VarId]) -> Vec<Name> {
        vars.iter().map(|&var| self.var_name(var)).collect()
    }

    fn symbol_name(&self, symbol: SymbolId) -> Name {
        Name::new(&self.symbols[symbol].name)
    }

    fn var_expr(&self, var: VarId) -> Expr {
        self.origins.views.get(&var).cloned().unwrap_or_else(|| self.entry_expr(var, Vec::new()))
    }

    /// A variable, or with keys an entry of the map in it.
    pub(super) fn entry_expr(&self, var: VarId, keys: Vec<Expr>) -> Expr {
        let element = self.origins.element_of.get(&var).copied();
        let element = element.filter(|_| self.origins.finite_variable(var).is_none());
        let place = element.and_then(|id| self.origins.place(id, keys.iter().cloned()));
        place.unwrap_or_else(|| keys.into_iter().fold(Expr::name(self.var_name(var)), Expr::at))
    }

    fn assignment(&self, to: VarId, value: Expr) -> Written {
        Written::Assign(vec![self.var_expr(to)], vec![value])
    }

    /// A hole can test what a view shows, but not assign it.
    fn bool_assignment(&self, to: VarId, cond: &Cond) -> Written {
        let inner = if let Cond::Not(inner) = cond { inner } else { cond };
        if !matches!(inner, Cond::Var(var) if self.origins.views.contains_key(var)) {
            return self.assignment(to, self.cond_expr(cond));
        }
        let set = |value| vec![Stmt::unplaced(StmtKind::Set(to, Cond::Const(value)))];
        let arm = Arm { span: Span::default(), cond: cond.clone(), body: set(true) };
        Written::If(vec![self.written_arm(&arm)], self.unparse(&set(false)))
    }

    /// A write to a map is an assignment to an entry, after a copy if the map is another.
    fn term_assignment(&self, to: VarId, term: &Term, before: &mut ast::Block) -> Written {
        let (mut keys, mut value, mut map) = (Vec::new(), term, None);
        while let Term::Apply { symbol, args, .. } = value
            && self.theory.map_written_by(*symbol).is_some()
        {
            map.get_or_insert(&args[0]);
            keys.push(self.term_expr(&args[1]));
            value = &args[2];
        }
        if let Some(other) = map.filter(|map| **map != Term::Var(to)) {
            let kind = self.assignment(to, self.term_expr(other));
            before.push(ast::Stmt { span: Span::default(), kind });
        }
        Written::Assign(vec![self.entry_expr(to, keys)], vec![self.term_expr(value)])
    }

    pub(super) fn application_expr(&self, symbol: SymbolId, args: Vec<Expr>) -> Expr {
        if let Some(instance) = self.origins.instances.get(&symbol) {
            return self.origins.application(instance, args);
        }
        let is_value = self.theory.enumeration(self.symbols[symbol].result);
        match &args[..] {
            [map, key] if self.theory.map_read_by(symbol).is_some() => map.clone().at(key.clone()),
            [] if is_value.is_some_and(|sort| sort.values.contains(&symbol)) => {
                Expr::name(self.symbol_name(symbol))
            }
            _ => Expr::new(ExprKind::Apply(self.symbol_name(symbol), args)),
        }
    }

    fn written_arm(&self, Arm { cond, body, .. }: &Arm) -> ast::Arm {
        let (cond, body) = (self.cond_expr(cond), self.unparse(body));
        ast::Arm { span: Span::default(), cond, body, end: 0 }
    }

    /// Every list is spelt out, since the defaults depend on what else the file declares.
    fn clauses(&self, hole: &Hole) -> Vec<ast::Clause> {
        let bare = |word| ast::Clause { word: Name::new(word), names: Vec::new(), number: None };
        let list = |word, names: Vec<Name>| {
            let names = if names.is_empty() { vec![Name::new("none")] } else { names };
            ast::Clause { names, ..bare(word) }
        };
        let mut clauses = vec![
            list("read", self.var_names(&hole.read)),
            list("write", self.var_names(&hole.write)),
            list(
                "use",
                self.declared(&hole.symbols).map(|symbol| self.symbol_name(symbol)).collect(),
            ),
        ];
        let number = hole.size.map(|value| ast::Number { value });
        clauses.extend(number.map(|_| ast::Clause { number, ..bare("size") }));
        clauses.extend(hole.straight.then(|| bare("straight")));
        clauses.extend(hole.loops.then(|| bare("loops")));
        clauses
    }

    /// The symbols that a file declares as functions and relations.
    pub fn declared(&self, symbols: &[SymbolId]) -> impl Iterator<Item = SymbolId> {
        let maps = self.theory.maps.iter().flat_map(|map| [map.read, map.write]);
        let values = self.theory.enumerations.iter().flat_map(|sort| sort.values.iter().copied());
        let built_in: rustc_hash::FxHashSet<SymbolId> = maps.chain(values).collect();
        symbols.iter().copied().filter(move |symbol| !built_in.contains(symbol))
    }

    fn argument_expr(&self, argument: &Argument) -> Expr {
        match argument {
            Argument::Term(term) => self.term_expr(term),
            Argument::Cond(cond) => self.cond_expr(cond),
        }
    }

    fn term_exprs(&self, terms: &[Term]) -> Vec<Expr> {
        terms.iter().map(|term| self.term_expr(term)).collect()
    }

    fn term_expr(&self, term: &Term) -> Expr {
        match term {
            Term::Var(var) => self.var_expr(*var),
            Term::Apply { symbol, args, .. } => match &args[..] {
                [Term::Var(map), key] if self.theory.map_read_by(*symbol).is_some() => {
                    self.entry_expr(*map, vec![self.term_expr(key)])
                }
                _ => self.application_expr(*symbol, self.term_exprs(args)),
            },
            Term::Choice(_, alts) => Expr::new(ExprKind::Choice(self.term_exprs(alts))),
        }
    }

    pub fn cond_expr(&self, cond: &Cond) -> Expr {
        let all = |conds: &[Cond]| conds.iter().map(|cond| self.cond_expr(cond)).collect();
        let chain = |connective, parts: &[Cond], unit| match parts {
            [] => ExprKind::Bool(unit),
            [only] => self.cond_expr(only).kind,
            _ => ExprKind::Chain(connective, all(parts)),
        };
        let compare = |equal, sides| {
            let comparison = if equal { Comparison::Equal } else { Comparison::Unequal };
            ExprKind::Compare(comparison, Box::new(sides))
        };
        Expr::new(match cond {
            Cond::Const(value) => ExprKind::Bool(*value),
            Cond::Star(_) => ExprKind::Star,
            Cond::Var(var) => self.var_expr(*var).kind,
            Cond::Equal(left, right) => compare(true, [left, right].map(|t| self.term_expr(t))),
            Cond::Relation(symbol, args) if self.origins.finite_result(*symbol).is_some() => {
                ExprKind::Apply(self.symbol_name(*symbol), self.term_exprs(args))
            }
            Cond::Relation(symbol, args) => {
                self.application_expr(*symbol, self.term_exprs(args)).kind
            }
            Cond::Distinct(terms) if terms.is_empty() => ExprKind::Bool(true),
            Cond::Distinct(terms) => ExprKind::Distinct(self.term_exprs(terms)),
            Cond::Not(inner) => match &**inner {
                Cond::Equal(left, right) => {
                    compare(false, [left, right].map(|t| self.term_expr(t)))
                }
                Cond::Iff(sides) if sides.len() == 2 => {
                    compare(false, [0, 1].map(|side| self.cond_expr(&sides[side])))
                }
                Cond::Var(var) => self.var_expr(*var).negated().kind,
                other => ExprKind::Not(Box::new(self.cond_expr(other))),
            },
            Cond::And(parts) => chain(Connective::And, parts, true),
            Cond::Or(parts) => chain(Connective::Or, parts, false),
            Cond::Iff(parts) => chain(Connective::Iff, parts, true),
            Cond::Choice(_, alts) => ExprKind::Choice(all(alts)),
        })
    }
}
