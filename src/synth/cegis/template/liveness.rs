//! Which of the variables that a gap writes may be read before they are assigned again.

use super::{Expr, Gap, GapId, Node, Template};
use crate::lang::Home;
use crate::run::{Budget, Stop};
use fixedbitset::FixedBitSet;
use index_vec::IndexVec;

pub fn mark(template: &mut Template, budget: &Budget) -> Result<(), Stop> {
    if template.gaps.is_empty() {
        return Ok(());
    }
    let vars = &template.problem.vars;
    let none = FixedBitSet::with_capacity(vars.len());
    let mut globals = none.clone();
    globals.extend((0..vars.len()).filter(|var| vars[*var].home == Home::Global));
    let mut liveness = Liveness { gaps: &mut template.gaps, globals: &globals, budget };
    liveness.before(&template.main, none)?;
    for (body, proc) in template.procs.iter().zip(&template.problem.procs) {
        let mut after = globals.clone();
        after.extend(proc.outputs.iter().map(|var| var.index()));
        liveness.before(body, after)?;
    }
    Ok(())
}

struct Liveness<'a> {
    gaps: &'a mut IndexVec<GapId, Gap>,
    /// A call is taken to read them all.
    globals: &'a FixedBitSet,
    budget: &'a Budget,
}

impl Liveness<'_> {
    fn before(&mut self, nodes: &[Node], after: FixedBitSet) -> Result<FixedBitSet, Stop> {
        self.budget.spend(1 + nodes.len() + after.len() / 512)?;
        nodes.iter().rev().try_fold(after, |after, node| self.before_node(node, after))
    }

    fn before_node(&mut self, node: &Node, mut live: FixedBitSet) -> Result<FixedBitSet, Stop> {
        match node {
            Node::Assign(var, expr) => {
                live.remove(var.index());
                read(expr, &mut live);
            }
            Node::Assume(expr) | Node::Assert(_, expr) | Node::Cover(_, expr) => {
                read(expr, &mut live)
            }
            Node::If(arms, last) => {
                let after = live;
                live = self.before(last, after.clone())?;
                for (test, body) in arms {
                    live.union_with(&self.before(body, after.clone())?);
                    read(test, &mut live);
                }
            }
            Node::While(_, test, body) => {
                read(test, &mut live);
                loop {
                    let inside = self.before(body, live.clone())?;
                    if inside.is_subset(&live) {
                        break;
                    }
                    live.union_with(&inside);
                }
            }
            Node::Call { args, .. } => {
                live.union_with(self.globals);
                args.iter().for_each(|arg| read(arg, &mut live));
            }
            Node::Cases(cases) => {
                let after = live.clone();
                live.clear();
                for (_, body) in cases {
                    live.union_with(&self.before(body, after.clone())?);
                }
            }
            Node::Gap(gap) => {
                let gap = &mut self.gaps[*gap];
                // The last visit of a loop's body is the one with the most live variables.
                gap.live = gap.write.iter().copied().filter(|var| live[var.index()]).collect();
                live.extend(gap.read.iter().map(|var| var.index()));
                if gap.hole.is_none() && !gap.is_function {
                    live.union_with(self.globals);
                }
            }
        }
        Ok(live)
    }
}

fn read(expr: &Expr, live: &mut FixedBitSet) {
    expr.reads(&mut |var| live.insert(var.index()));
}
