//! Model-based projection: from one turn that the solver has found, to the states from which such a
//! turn can be taken. A literal about an input that no variable equals is left out, so the cube
//! may hold other states too.

use super::USUAL_DEPTH;
use crate::automaton::Value;
use crate::encode::chc::PlaceId;
use crate::encode::model::value_of;
use crate::lang::{SortId, sorted_set};
use crate::run::Stop;
use crate::smt::dag::{Dag, Expr, ExprId, Exprs, Op};
use crate::smt::solver::{Solution, Solver};
use crate::verify::samples::{Pins, Samples};
use rustc_hash::{FxHashMap, FxHashSet};

/// Cubes that nest applications deeper than this would follow a loop's turns for ever.
const GREATEST_DEPTH: usize = 8;

pub struct Projection {
    /// Literals about the variables, of the usual depth.
    pub cube: Vec<Expr>,
    /// The same at any depth, with the differences of arguments where results differ.
    pub exact: Vec<Expr>,
    /// Literals of the cube, each with such a difference.
    pub differences: Vec<(Expr, Expr)>,
    /// Literals, each with a clause that it is in and that the program tests.
    pub clauses: Vec<(Expr, Expr)>,
    pub pins: Pins,
    /// In the solver's state: of variables, and of the terms in the literals.
    pub values: FxHashMap<Expr, Value>,
}

/// Says of an input whether it is a variable, and if so whether no turn changes it.
type Variables<'a> = &'a dyn Fn(Expr) -> Option<bool>;

impl Projection {
    /// The solver has just found a turn from this place in which the goals hold.
    pub fn of(
        samples: &mut Samples,
        from: PlaceId,
        solver: &Solver,
        goals: &[Expr],
    ) -> Result<Projection, Stop> {
        let (state, budget) = (&samples.chc.state, samples.budget);
        let constants = Vec::from_iter(state.iter().map(|(_, input)| samples.is_constant(*input)));
        let variables = &|expr: Expr| {
            constants
                .get(expr.id().index().checked_sub(1)?)
                .copied()
                .filter(|_| from != PlaceId::START)
        };
        let dag = &mut samples.chc.dag;
        let order = dag.below(goals.iter().copied());
        budget.spend(2 * order.len())?;
        let inputs = || state.iter().map(|(_, input)| *input);
        let values = solver.solution(order.iter().copied().chain(inputs().map(Expr::id)));
        let named = inputs().filter_map(|input| Some((input, *values.get(&input.id())?))).collect();
        let (costs, names, indices) = Default::default();
        let mut turn =
            Turn { dag, variables, values, costs, names, named, indices, depth: USUAL_DEPTH };
        order.iter().for_each(|id| turn.evaluate(*id));
        let (atoms, conjunctions) = turn.causes(goals);
        let pins = turn.pins(&atoms);
        turn.indices.clear();
        let (mut cube, mut differences, mut clauses) = (Vec::new(), Vec::new(), Vec::new());
        for atom in &atoms {
            let Some(literal) = turn.literal(*atom) else { continue };
            cube.push(literal);
            differences.extend(turn.differences(*atom).into_iter().map(|inner| (literal, inner)));
        }
        cube.append(&mut turn.indices);
        for conjunction in conjunctions {
            let parts = turn.dag.conjuncts(Expr::of(conjunction));
            budget.spend(parts.len())?;
            let own = |part: Expr| Some(turn.literal(part.id())?.is(!turn.holds(part)));
            let literals: Exprs = parts.into_iter().filter_map(own).collect();
            let clause = turn.dag.any(literals.iter().copied());
            clauses.extend(literals.into_iter().map(|literal| (literal, clause)));
        }
        clauses.retain(|(literal, other)| other != literal && *other != Expr::TRUE);
        turn.depth = GREATEST_DEPTH;
        turn.indices.clear();
        let mut exact = Vec::new();
        for atom in atoms {
            exact.extend(turn.literal(atom).into_iter().chain(turn.differences(atom)));
        }
        exact.append(&mut turn.indices);
        let [cube, exact] = [cube, exact].map(sorted_set);
        Ok(Projection { cube, exact, differences, clauses, pins, values: turn.named })
    }
}

struct Turn<'a> {
    dag: &'a mut Dag,
    variables: Variables<'a>,
    values: Solution,
    /// About how many literals it takes to give a node its value.
    costs: FxHashMap<ExprId, u32>,
    /// For a value that the turn needs some terms to share, one of them that has only variables.
    names: FxHashMap<Value, Expr>,
    /// The value of each term that has only variables.
    named: FxHashMap<Expr, Value>,
    /// The comparisons by which reads have been taken past writes.
    indices: Vec<Expr>,
    /// How deep terms may nest.
    depth: usize,
}

impl Turn<'_> {
    fn value(&self, expr: Expr) -> Value {
        value_of(expr, self.values[&expr.id()])
    }

    fn holds(&self, formula: Expr) -> bool {
        self.value(formula).is_true()
    }

    fn evaluate(&mut self, id: ExprId) {
        let node = &self.dag[id];
        let value = match node.op {
            Op::And => Value::truth(node.args.iter().all(|part| self.holds(*part))),
            Op::Ite => self.value(self.reasons(id)[1]),
            _ => self.values[&id],
        };
        self.values.insert(id, value);
        let own = match node.op {
            Op::Input(_) => node.sort == SortId::BOOL && (self.variables)(Expr::of(id)).is_some(),
            op => matches!(op, Op::Equal | Op::Apply(_)),
        };
        let below = self.reasons(id).into_iter().map(|reason| self.costs[&reason.id()]);
        self.costs.insert(id, below.fold(own.into(), u32::saturating_add));
    }

    /// The arguments that give a node its value.
    fn reasons(&self, id: ExprId) -> Exprs {
        let (args, op) = (&self.dag[id].args, self.dag[id].op);
        let cheapest_false = || {
            let parts = args.iter().copied().filter(|part| !self.holds(*part));
            parts.min_by_key(|part| self.costs[&part.id()])
        };
        match op {
            Op::Ite => [args[0], args[if self.holds(args[0]) { 1 } else { 2 }]][..].into(),
            Op::And => cheapest_false().map_or_else(|| args.clone(), |part| [part][..].into()),
            _ => args.clone(),
        }
    }

    /// The atoms that give the goals their values, and the conjunctions that they make false.
    fn causes(&self, goals: &[Expr]) -> (Vec<ExprId>, Vec<ExprId>) {
        let (mut atoms, mut conjunctions) = (Vec::new(), Vec::new());
        let mut todo: Vec<_> = goals.iter().map(|goal| (goal.id(), false)).collect();
        // These come last, when some part that makes them false may be needed already.
        let (mut falsified, mut seen) = (Vec::<ExprId>::new(), FxHashSet::default());
        loop {
            while let Some((id, is_inner)) = todo.pop() {
                if !seen.insert(id) {
                    continue;
                }
                if self.dag[id].op == Op::And && !self.values[&id].is_true() {
                    conjunctions.extend((!is_inner && self.costs[&id] > 0).then_some(id));
                    falsified.push(id);
                } else {
                    atoms.extend(self.is_atom(id).then_some(id));
                    todo.extend(self.reasons(id).into_iter().map(|reason| (reason.id(), false)));
                }
            }
            let Some(id) = falsified.pop() else { return (atoms, conjunctions) };
            let parts = self.dag[id].args.iter().filter(|part| !self.holds(**part));
            let part =
                parts.min_by_key(|part| (!seen.contains(&part.id()), self.costs[&part.id()]));
            todo.extend(part.map(|part| (part.id(), part.is_positive())));
        }
    }

    fn is_atom(&self, id: ExprId) -> bool {
        let node = &self.dag[id];
        node.sort == SortId::BOOL && matches!(node.op, Op::Input(_) | Op::Equal | Op::Apply(_))
    }

    /// The input or application that a nest of choices leads to.
    fn leaf(&self, mut term: Expr) -> Expr {
        while self.dag[term.id()].op == Op::Ite {
            term = self.reasons(term.id())[1];
        }
        term
    }

    /// What the inputs must be for these atoms to keep their values. Finds the names on the way.
    fn pins(&mut self, atoms: &[ExprId]) -> Pins {
        let is_free =
            |this: &Self, expr| this.dag.is_input(expr) && (this.variables)(expr).is_none();
        let tosses = atoms.iter().filter(|id| is_free(self, Expr::of(**id)));
        let mut pins: Pins =
            tosses.map(|id| (*id, Expr::TRUE.is(self.values[id].is_true()))).collect();
        let equal = atoms.iter().filter(|id| self.values[id].is_true());
        let sides = equal.filter_map(|id| self.dag.args_if(Expr::of(*id), Op::Equal)).flatten();
        let mut sides: Vec<Expr> = sides.map(|side| self.leaf(*side)).collect();
        // Constants, other variables, applications, and last the inputs.
        sides.sort_by_key(|side| match (self.variables)(*side) {
            Some(is_constant) => (usize::from(!is_constant), *side),
            None => (2 + usize::from(self.dag.is_input(*side)), *side),
        });
        sides.dedup();
        let mut sources = FxHashMap::default();
        for side in sides {
            let value = self.value(side);
            if let Some(name) = self.term(side, self.depth) {
                self.names.entry(value).or_insert(name);
            }
            let first = *sources.entry(value).or_insert(side);
            let source = self.names.get(&value).copied().unwrap_or(first);
            pins.extend((is_free(self, side) && source != side).then_some((side.id(), source)));
        }
        pins
    }

    /// A term of the same value that has only variables.
    fn term(&mut self, term: Expr, depth: usize) -> Option<Expr> {
        let leaf = self.leaf(term);
        let own = match self.dag[leaf.id()].op {
            Op::Apply(_) if depth > 0 => self.application(leaf.id(), depth),
            _ => (self.variables)(leaf).map(|_| leaf),
        };
        let is_shallow = |name: &Expr| depth == self.depth || self.dag.is_input(*name);
        own.or_else(|| self.names.get(&self.value(leaf)).copied().filter(is_shallow))
    }

    fn application(&mut self, id: ExprId, depth: usize) -> Option<Expr> {
        let mut node = self.dag[id].clone();
        let map = self
            .dag
            .laws()
            .and_then(|laws| laws.maps.iter().find(|map| node.op == Op::Apply(map.read)));
        let write = map.map(|map| Op::Apply(map.write));
        while let Some(&[before, index, value]) =
            write.and_then(|write| self.dag.args_if(self.leaf(node.args[0]), write))
        {
            let is_hit = self.value(index) == self.value(node.args[1]);
            if let [Some(written), Some(read)] =
                [index, node.args[1]].map(|at| self.term(at, depth - 1))
            {
                let same = self.dag.equal(written, read);
                self.indices.extend(Some(same.is(is_hit)).filter(|literal| *literal != Expr::TRUE));
            }
            if is_hit {
                return self.term(value, depth);
            }
            node.args[0] = before;
        }
        let args = node.args.iter().map(|arg| self.term(*arg, depth - 1)).collect::<Option<_>>()?;
        let term = self.dag.build(node.op, node.sort, args);
        self.named.insert(term, self.values[&id]);
        Some(term)
    }

    /// What the value of an atom says about the variables, if anything.
    fn literal(&mut self, atom: ExprId) -> Option<Expr> {
        let node = &self.dag[atom];
        let own = match node.op {
            Op::Equal => {
                let [left, right] =
                    [node.args[0], node.args[1]].map(|side| self.term(side, self.depth));
                self.dag.equal(left?, right?)
            }
            Op::Apply(_) => self.application(atom, self.depth + 1)?,
            _ => (self.variables)(Expr::of(atom)).map(|_| Expr::of(atom))?,
        };
        (own != Expr::TRUE).then(|| own.is(self.values[&atom].is_true()))
    }

    /// Where an atom tells two applications of one function apart, the arguments that differ.
    fn differences(&mut self, atom: ExprId) -> Vec<Expr> {
        let mut pair = self.dag.args_if(Expr::of(atom), Op::Equal).map(|pair| [pair[0], pair[1]]);
        let mut found = Vec::new();
        for _ in 0..self.depth {
            let Some([left, right]) =
                pair.map(|pair| pair.map(|side| &self.dag[self.leaf(side).id()]))
            else {
                break;
            };
            let mut args = left.args.iter().zip(&right.args).filter(|_| left.op == right.op);
            pair = args.find(|(a, b)| self.value(**a) != self.value(**b)).map(|(a, b)| [*a, *b]);
            if let Some([Some(a), Some(b)]) =
                pair.map(|pair| pair.map(|arg| self.term(arg, self.depth)))
            {
                found.push(!self.dag.equal(a, b));
            }
        }
        found
    }
}
