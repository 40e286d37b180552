//! The extensional theory of arrays. As in Christ and Hoenicke's weak equivalence (FroCoS 2015), a
//! read is carried across the writes at other indices. Only where it meets another value do those
//! writes get their read-over-write lemmas, which name the reads in between.

use super::Values;
use crate::automaton::Value;
use crate::lang::theory::{Laws, MapSort};
use crate::run::{Budget, Stop};
use crate::smt::dag::{Dag, Expr, ExprId, Op};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::smallvec;

#[derive(Default)]
pub struct Arrays {
    reads: Vec<ExprId>,
    writes: Vec<(ExprId, MapSort)>,
    /// Equalities of maps that every solution has made true.
    comparisons: Vec<ExprId>,
    /// Those that have an index at which their sides differ if they do at all.
    extensional: FxHashSet<Expr>,
    /// Maps that something other than an equality can tell apart.
    shared: Vec<Expr>,
}

impl Arrays {
    pub fn notice(&mut self, dag: &mut Dag, laws: &Laws, id: ExprId, due: &mut Vec<Expr>) {
        let node = &dag[id];
        let is_map = |term: &Expr| laws.map(dag.sort(*term)).is_some();
        let map = if let Op::Apply(symbol) = node.op { laws.map_of(symbol) } else { None };
        match (node.op, map) {
            (Op::Equal, _) if is_map(&node.args[0]) => self.comparisons.push(id),
            (Op::Apply(symbol), Some(map)) => {
                self.shared.extend(Some(node.args[1]).filter(is_map));
                if symbol == map.read {
                    return self.reads.push(id);
                }
                self.writes.push((id, *map));
                let (index, value) = (node.args[1], node.args[2]);
                let written = read(dag, map, Expr::of(id), index);
                due.push(dag.equal(written, value));
            }
            (Op::Apply(_) | Op::Distinct, _) => {
                self.shared.extend(node.args.iter().copied().filter(is_map));
            }
            _ => {}
        }
    }

    pub fn refine(
        &mut self,
        dag: &mut Dag,
        laws: &Laws,
        values: Values,
        due: &mut Vec<Expr>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        budget.spend(self.writes.len() + self.comparisons.len() / 4 + self.shared.len())?;
        self.read_over_write(dag, values, due, budget)?;
        let differs = |id: &mut ExprId| !values(Expr::of(*id)).is_true();
        let mut unequal: Vec<Expr> =
            self.comparisons.extract_if(.., differs).map(Expr::of).collect();
        let mut seen = FxHashSet::default();
        let apart = Vec::from_iter(self.shared.iter().filter(|map| seen.insert(values(**map))));
        for (at, left) in apart.iter().enumerate() {
            budget.spend(2 * at)?;
            for right in &apart[..at] {
                if dag.sort(**left) == dag.sort(**right) {
                    unequal.push(dag.equal(**left, **right));
                }
            }
        }
        for equal in unequal.into_iter().filter(|equal| self.extensional.insert(*equal)) {
            let sides = [0, 1].map(|side| dag[equal.id()].args[side]);
            let Some(map) = laws.map(dag.sort(sides[0])) else { continue };
            let index = dag.input(map.index);
            let [left, right] = sides.map(|side| read(dag, map, side, index));
            let agree = dag.equal(left, right);
            due.push(dag.any([equal, !agree]));
        }
        Ok(())
    }

    fn read_over_write(
        &self,
        dag: &mut Dag,
        values: Values,
        due: &mut Vec<Expr>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        // For each map: the maps one write away, the index of that write, and its number.
        let mut links: FxHashMap<Value, Vec<(Value, Value, usize)>> = FxHashMap::default();
        for (number, (id, _)) in self.writes.iter().enumerate() {
            let args = &dag[*id].args;
            let [after, before, index] = [Expr::of(*id), args[0], args[1]].map(values);
            links.entry(after).or_default().push((before, index, number));
            links.entry(before).or_default().push((after, index, number));
        }
        // For a map and an index: the value there, and the writes that it was carried across.
        let mut cells: FxHashMap<[Value; 2], usize> = FxHashMap::default();
        let mut carried: Vec<(Value, Vec<usize>)> = Vec::new();
        let mut clashes = Vec::new();
        for id in &self.reads {
            let args = &dag[*id].args;
            let [value, map, index] = [Expr::of(*id), args[0], args[1]].map(values);
            budget.spend(1)?;
            if let Some(first) = cells.get(&[map, index]) {
                clashes.extend((carried[*first].0 != value).then_some((args[1], *first)));
                continue;
            }
            let (mut todo, mut crossed) = (vec![map], Vec::new());
            cells.insert([map, index], carried.len());
            while let Some(map) = todo.pop() {
                for (next, written, number) in links.get(&map).into_iter().flatten() {
                    if *written != index && cells.insert([*next, index], carried.len()).is_none() {
                        todo.push(*next);
                        crossed.push(*number);
                    }
                }
            }
            budget.spend(crossed.len())?;
            carried.push((value, crossed));
        }
        for (index, first) in crate::lang::sorted_set(clashes) {
            budget.spend(8 * carried[first].1.len())?;
            for (id, map) in carried[first].1.iter().map(|number| &self.writes[*number]) {
                let (before, written) = (dag[*id].args[0], dag[*id].args[1]);
                let [new, old] = [Expr::of(*id), before].map(|side| read(dag, map, side, index));
                let cases = [dag.equal(written, index), dag.equal(new, old)];
                due.push(dag.any(cases));
            }
        }
        Ok(())
    }
}

fn read(dag: &mut Dag, sort: &MapSort, map: Expr, index: Expr) -> Expr {
    dag.build(Op::Apply(sort.read), sort.element, smallvec![map, index])
}
