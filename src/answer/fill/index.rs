//! Puts a value in the place of the index of a `for`.

use crate::syntax::Span;
use crate::syntax::ast::*;

pub struct Substitution<'a> {
    pub index: &'a str,
    /// Of the `for`. The same name from elsewhere came with a rule, and means a variable.
    pub scope: Span,
    pub value: &'a Expr,
    /// Whether such a name was met, which the index would capture.
    pub captures: bool,
}

impl Substitution<'_> {
    pub fn block(&mut self, block: &[Stmt]) -> Option<Block> {
        let one = |stmt: &Stmt| match &stmt.kind {
            StmtKind::For { index, .. } if index.text == self.index => {
                stmt.rebuilt(self, Self::expr, |_, body| Some(body.to_vec()))
            }
            _ => stmt.rebuilt(self, Self::expr, Self::block),
        };
        block.iter().map(one).collect()
    }

    pub fn expr(&mut self, expr: &Expr) -> Option<Expr> {
        match &expr.kind {
            ExprKind::Name(name) if name.text == self.index => {
                let is_index = self.scope.range().contains(&name.span.range().start);
                self.captures |= !is_index;
                Some(if is_index { self.value } else { expr }.clone())
            }
            ExprKind::Bind(binder, name, parts) if name.text == self.index => {
                let parts = Box::new([self.expr(&parts[0])?, parts[1].clone()]);
                Some(Expr::new(ExprKind::Bind(*binder, name.clone(), parts)))
            }
            _ => expr.rebuilt(|operand| self.expr(operand)),
        }
    }
}
