//! Checked statements back to a syntax tree, which can be printed.

use super::*;
use crate::syntax::Span;
use crate::syntax::ast::{self, Connective, Expr, ExprKind, Name, StmtKind as Written};

impl Problem {
    /// Only the names of variables have spans: those of their declarations.
    pub fn unparse(&self, block: &[Stmt]) -> ast::Block {
        let mut out = ast::Block::new();
        for stmt in block {
            let kind = match &stmt.kind {
                StmtKind::Assign(to, term) => self.assignment(*to, self.term_expr(term)),
                StmtKind::Set(to, cond) => self.assignment(*to, self.cond_expr(cond)),
                StmtKind::Havoc(to, _) => self.assignment(*to, Expr::new(ExprKind::Star)),
                StmtKind::Assume(cond) => Written::Assume(self.cond_expr(cond)),
                StmtKind::Assert(cond) => Written::Assert(self.cond_expr(cond)),
                StmtKind::If(arms, last) if arms.is_empty() => {
                    out.extend(self.unparse(last));
                    continue;
                }
                StmtKind::If(arms, last) => Written::If(
                    arms.iter().map(|a| self.written_arm(a)).collect(),
                    self.unparse(last),
                ),
                StmtKind::While(arm) => Written::While(self.written_arm(arm)),
                StmtKind::Call { proc, args, targets } => Written::Call {
                    targets: self.var_names(targets),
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

    fn assignment(&self, to: VarId, value: Expr) -> Written {
        Written::Assign(vec![self.var_name(to)], value)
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
            list("use", hole.symbols.iter().map(|&symbol| self.symbol_name(symbol)).collect()),
        ];
        let number = hole.size.map(|value| ast::Number { value });
        clauses.extend(number.map(|_| ast::Clause { number, ..bare("size") }));
        clauses.extend(hole.straight.then(|| bare("straight")));
        clauses.extend(hole.loops.then(|| bare("loops")));
        clauses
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
        Expr::new(match term {
            Term::Var(var) => ExprKind::Name(self.var_name(*var)),
            Term::Apply { symbol, args, .. } => {
                ExprKind::Apply(self.symbol_name(*symbol), self.term_exprs(args))
            }
            Term::Choice(_, alts) => ExprKind::Choice(self.term_exprs(alts)),
        })
    }

    pub fn cond_expr(&self, cond: &Cond) -> Expr {
        let all = |conds: &[Cond]| conds.iter().map(|cond| self.cond_expr(cond)).collect();
        let chain = |connective, parts: &[Cond], unit| match parts {
            [] => ExprKind::Bool(unit),
            [only] => self.cond_expr(only).kind,
            _ => ExprKind::Chain(connective, all(parts)),
        };
        let compare = |equal, sides| ExprKind::Compare { equal, sides: Box::new(sides) };
        Expr::new(match cond {
            Cond::Const(value) => ExprKind::Bool(*value),
            Cond::Star(_) => ExprKind::Star,
            Cond::Var(var) => ExprKind::Name(self.var_name(*var)),
            Cond::Equal(left, right) => compare(true, [left, right].map(|t| self.term_expr(t))),
            Cond::Relation(symbol, args) => {
                ExprKind::Apply(self.symbol_name(*symbol), self.term_exprs(args))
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
                other => ExprKind::Not(Box::new(self.cond_expr(other))),
            },
            Cond::And(parts) => chain(Connective::And, parts, true),
            Cond::Or(parts) => chain(Connective::Or, parts, false),
            Cond::Iff(parts) => chain(Connective::Iff, parts, true),
            Cond::Choice(_, alts) => ExprKind::Choice(all(alts)),
        })
    }
}
