//! One run of a template under an interpretation. It follows the interpreter step for step.

use super::{Circuit, Interpretation, Landmark, Wire, Wires};
use crate::automaton::Value;
use crate::lang::{Home, ProcId, VarId};
use crate::run::{Budget, Stop};
use crate::sat::Lit;
use crate::syntax::Span;
use crate::synth::cegis::template::{Expr, GapId, Node, Template};

/// The most statements that one run unrolls, and the most calls within each other.
const MOST_STEPS: usize = 300_000;
const DEEPEST_CALL: usize = 200;

#[derive(Clone)]
pub struct Store {
    /// Whether the run gets here.
    pub guard: Lit,
    /// The variables, the count of calls, and the count of visits of each `*`.
    cells: Vec<Wire>,
}

impl Store {
    pub fn get(&self, var: VarId) -> Wire {
        self.cells[var.index()]
    }

    pub fn set(&mut self, var: VarId, wire: Wire) {
        self.cells[var.index()] = wire;
    }
}

/// What the gaps of a template do.
pub trait Filling {
    /// Runs a gap, and gives the landmarks within it that the run may get to.
    fn visit(
        &mut self,
        wires: &mut Wires,
        meaning: &mut Interpretation,
        gap: GapId,
        state: &mut Store,
        budget: &Budget,
    ) -> Result<Vec<(Landmark, Lit)>, Stop>;

    /// Is shown the state before each test of a loop.
    fn at_loop_head(&mut self, _: &mut Wires, _: &Interpretation, _: Span, _: &Store) {}
}

impl Circuit<'_> {
    /// Requires that no assertion fails under a meaning, if `when` holds. Gives the landmarks on
    /// the way.
    pub fn require(
        &mut self,
        meaning: Interpretation,
        when: Lit,
        filling: &mut dyn Filling,
        budget: &Budget,
    ) -> Result<Vec<(Landmark, Lit)>, Stop> {
        let template = self.template.clone();
        let zero = self.wires.constant(Value::SINK);
        let vars = &template.problem.vars;
        let mut cells = vec![zero; vars.len() + 1 + template.stars];
        for (id, var) in vars.iter_enumerated() {
            if var.home == Home::Global && meaning.slice.keeps(id) {
                cells[id.index()] = meaning.initial(&mut self.wires, id, zero);
            }
        }
        let mut run = Run {
            circuit: self,
            template: &template,
            meaning,
            when,
            filling,
            budget,
            landmarks: Vec::new(),
            steps: 0,
            depth: 0,
        };
        run.block(&template.main, &mut Store { guard: Lit::TRUE, cells })?;
        Ok(run.landmarks)
    }
}

struct Run<'r, 'a, 'w> {
    circuit: &'r mut Circuit<'a>,
    template: &'r Template<'a>,
    meaning: Interpretation<'w>,
    when: Lit,
    filling: &'r mut dyn Filling,
    budget: &'r Budget,
    landmarks: Vec<(Landmark, Lit)>,
    steps: usize,
    depth: usize,
}

impl Run<'_, '_, '_> {
    fn wires(&mut self) -> &mut Wires {
        &mut self.circuit.wires
    }

    fn and(&mut self, left: Lit, right: Lit) -> Lit {
        self.wires().sat.and(left, right)
    }

    fn is_kept(&self, expr: &Expr) -> bool {
        let mut kept = true;
        if !self.meaning.slice.is_whole() {
            expr.reads(&mut |var| kept &= self.meaning.slice.keeps(var));
        }
        kept
    }

    fn block(&mut self, nodes: &[Node], state: &mut Store) -> Result<(), Stop> {
        for node in nodes {
            self.steps += 1;
            if self.steps > MOST_STEPS || self.circuit.is_full() {
                state.guard = Lit::FALSE;
            }
            if state.guard == Lit::FALSE {
                break;
            }
            self.node(node, state)?;
            self.circuit.wires.sat.charge(self.budget)?;
        }
        Ok(())
    }

    fn node(&mut self, node: &Node, state: &mut Store) -> Result<(), Stop> {
        match node {
            Node::Assign(var, expr) if self.meaning.slice.keeps(*var) => {
                let wire = self.value(expr, Lit::TRUE, state)?;
                state.set(*var, wire);
            }
            Node::Assume(expr) => {
                let holds = self.test(expr, Lit::TRUE, state)?;
                state.guard = self.and(state.guard, holds);
            }
            Node::Assert(span, expr) if self.is_kept(expr) => {
                let holds = self.test(expr, Lit::FALSE, state)?;
                let clause = [!self.when, !state.guard, holds];
                self.wires().sat.add(clause);
                self.landmarks.push((Landmark::Assertion(*span), state.guard));
            }
            Node::Cover(span, expr) if self.meaning.sample().is_none() => {
                let holds = self.test(expr, Lit::TRUE, state)?;
                let is_met = self.and(state.guard, holds);
                self.landmarks.push((Landmark::Cover(*span, self.meaning.reach.turns), is_met));
            }
            Node::If(arms, last) if arms.iter().all(|(test, _)| self.is_kept(test)) => {
                let (mut ways, mut rest) = (Vec::new(), Lit::TRUE);
                for (test, body) in arms {
                    if rest != Lit::FALSE {
                        let holds = self.test(test, rest, state)?;
                        ways.push((self.and(rest, holds), body.as_slice()));
                        rest = self.and(rest, !holds);
                    }
                }
                ways.push((rest, last));
                self.fork(ways, state)?;
            }
            Node::Cases(cases) => {
                let picked = &self.circuit.picked;
                let ways = cases.iter().map(|(branch, body)| (picked[*branch], body.as_slice()));
                self.fork(ways.collect(), state)?;
            }
            Node::While(span, test, body) => self.repeat(*span, test, body, state)?,
            Node::Call { span, proc, args, targets } => {
                self.call(*proc, args, targets, state)?;
                self.landmarks.push((Landmark::Return(*span), state.guard));
            }
            Node::Gap(id) => {
                let gap = &self.template.gaps[*id];
                if !gap.is_function || gap.write.iter().any(|var| self.meaning.slice.keeps(*var)) {
                    let (wires, meaning) = (&mut self.circuit.wires, &mut self.meaning);
                    let passed = self.filling.visit(wires, meaning, *id, state, self.budget)?;
                    self.landmarks.extend(passed);
                }
            }
            Node::Assign(..) | Node::Assert(..) | Node::Cover(..) | Node::If(..) => {}
        }
        Ok(())
    }

    /// Runs the one block whose literal holds.
    fn fork(&mut self, mut ways: Vec<(Lit, &[Node])>, state: &mut Store) -> Result<(), Stop> {
        ways.retain(|way| way.0 != Lit::FALSE);
        if let [(_, only)] = ways[..] {
            return self.block(only, state);
        }
        let (mut ends, mut is_blocking) = (Vec::new(), false);
        for (lit, body) in ways {
            let guard = self.and(state.guard, lit);
            let mut end = Store { guard, ..state.clone() };
            self.block(body, &mut end)?;
            is_blocking |= end.guard != guard;
            ends.push((lit, end));
        }
        if is_blocking {
            state.guard = self.wires().sat.any(ends.iter().map(|end| end.1.guard));
        }
        self.join(ends, state)
    }

    fn repeat(
        &mut self,
        span: Span,
        test: &Expr,
        body: &[Node],
        state: &mut Store,
    ) -> Result<(), Stop> {
        let (mut ends, mut going) = (Vec::new(), Lit::TRUE);
        for turn in 0..=self.meaning.reach.turns {
            self.filling.at_loop_head(&mut self.circuit.wires, &self.meaning, span, state);
            let holds = self.test(test, Lit::TRUE, state)?;
            let guard = self.and(state.guard, !holds);
            self.landmarks.push((Landmark::Exit(span, turn), guard));
            ends.push((self.and(going, !holds), Store { guard, ..state.clone() }));
            going = self.and(going, holds);
            state.guard = self.and(state.guard, holds);
            if turn < self.meaning.reach.turns {
                self.block(body, state)?;
            }
            if state.guard == Lit::FALSE {
                break;
            }
        }
        state.guard = self.wires().sat.any(ends.iter().map(|end| end.1.guard));
        self.join(ends, state)
    }

    /// Gives each cell its value in the state whose literal holds.
    fn join(&mut self, mut ends: Vec<(Lit, Store)>, state: &mut Store) -> Result<(), Stop> {
        self.budget.spend(ends.len() * (1 + state.cells.len() / 32))?;
        ends.retain(|end| end.1.guard != Lit::FALSE);
        let Some((_, first)) = ends.first() else { return Ok(()) };
        for (index, cell) in state.cells.iter_mut().enumerate() {
            *cell = first.cells[index];
            if ends.iter().any(|end| end.1.cells[index] != *cell) {
                let options = ends.iter().map(|(lit, end)| (*lit, end.cells[index]));
                *cell = self.circuit.wires.select(options);
            }
        }
        Ok(())
    }

    fn call(
        &mut self,
        id: ProcId,
        args: &[Expr],
        targets: &[VarId],
        state: &mut Store,
    ) -> Result<(), Stop> {
        if self.depth >= self.meaning.reach.depth.min(DEEPEST_CALL) {
            state.guard = Lit::FALSE;
            return Ok(());
        }
        let template = self.template;
        let proc = &template.problem.procs[id];
        let args = self.values(args, Lit::TRUE, state)?;
        let own = proc.params.iter().chain(&proc.outputs).chain(&proc.locals);
        let saved: Vec<(VarId, Wire)> = own.map(|var| (*var, state.get(*var))).collect();
        let (wires, calls) = (&mut self.circuit.wires, template.problem.vars.len());
        state.cells[calls] = self.meaning.next_call(wires, state.cells[calls]);
        for var in proc.outputs.iter().chain(&proc.locals) {
            state.set(*var, self.meaning.initial(wires, *var, state.cells[calls]));
        }
        proc.params.iter().zip(args).for_each(|(param, arg)| state.set(*param, arg));
        self.depth += 1;
        self.block(&template.procs[id], state)?;
        self.depth -= 1;
        let outputs: Vec<Wire> = proc.outputs.iter().map(|var| state.get(*var)).collect();
        let results = targets.iter().copied().zip(outputs);
        saved.into_iter().chain(results).for_each(|(var, wire)| state.set(var, wire));
        Ok(())
    }

    fn values(
        &mut self,
        exprs: &[Expr],
        counts: Lit,
        state: &mut Store,
    ) -> Result<Vec<Wire>, Stop> {
        exprs.iter().map(|expr| self.value(expr, counts, state)).collect()
    }

    /// The values of terms that are compared. Drops the run if two cannot be told apart.
    fn compared(
        &mut self,
        terms: &[Expr],
        counts: Lit,
        state: &mut Store,
    ) -> Result<Vec<Wire>, Stop> {
        let (values, mut any_vague) = (self.values(terms, counts, state)?, Lit::FALSE);
        for (term, value) in terms.iter().zip(&values).filter(|_| self.template.laws.is_open) {
            let (wires, sort) = (&mut self.circuit.wires, self.template.sort_of(term));
            let is_vague = self.meaning.is_vague(wires, sort, *value);
            let clashes = wires.sat.and(any_vague, is_vague);
            state.guard = wires.sat.and(state.guard, !clashes);
            any_vague = wires.sat.or(any_vague, is_vague);
        }
        Ok(values)
    }

    /// `counts` says whether this is a visit of the `*`s in the expression.
    fn value(&mut self, expr: &Expr, counts: Lit, state: &mut Store) -> Result<Wire, Stop> {
        Ok(match expr {
            Expr::Var(var) => state.get(*var),
            Expr::Star(star, sort) => {
                let visits = &mut state.cells[self.template.problem.vars.len() + 1 + star.index()];
                let [value, more] =
                    self.meaning.star(&mut self.circuit.wires, *star, *sort, *visits);
                *visits = self.wires().either(counts, more, *visits);
                value
            }
            Expr::Apply(symbol, args) => {
                let args = self.values(args, counts, state)?;
                let is_in_doubt = self.meaning.is_in_doubt(&mut self.circuit.wires, *symbol, &args);
                state.guard = self.and(state.guard, !is_in_doubt);
                self.meaning.apply(&mut self.circuit.wires, *symbol, &args, self.budget)?
            }
            Expr::Choice(alts) => {
                let mut options = Vec::new();
                for (branch, alt) in alts {
                    let picked = self.circuit.picked[*branch];
                    let counts = self.narrow(counts, picked, alt);
                    options.push((picked, self.value(alt, counts, state)?));
                }
                self.wires().select(options)
            }
            _ => {
                let holds = self.test(expr, counts, state)?;
                self.wires().truth(holds)
            }
        })
    }

    fn test(&mut self, expr: &Expr, counts: Lit, state: &mut Store) -> Result<Lit, Stop> {
        Ok(match expr {
            Expr::Const(value) => Lit::constant(*value),
            Expr::Not(inner) => !self.test(inner, counts, state)?,
            Expr::And(parts) | Expr::Or(parts) => {
                let (goes_on, mut so_far) = (matches!(expr, Expr::And(_)), Lit::TRUE);
                for part in parts {
                    if so_far != Lit::FALSE {
                        let counts = self.narrow(counts, so_far, part);
                        let holds = self.test(part, counts, state)?;
                        so_far = self.and(so_far, holds.is(goes_on));
                    }
                }
                so_far.is(goes_on)
            }
            Expr::Equal(parts) => {
                let parts = self.compared(parts, counts, state)?;
                let wires = self.wires();
                let same = parts.into_iter().reduce(|left, right| {
                    let equal = wires.equal(left, right);
                    wires.truth(equal)
                });
                same.map_or(Lit::TRUE, |same| wires.is(same, Value::TRUE))
            }
            Expr::Distinct(terms) => {
                let (terms, mut equal) = (self.compared(terms, counts, state)?, Vec::new());
                for (index, term) in terms.iter().enumerate() {
                    self.budget.spend(index)?;
                    let wires = self.wires();
                    let pairs = terms[..index].iter().map(|other| wires.equal(*term, *other));
                    equal.extend(pairs.filter(|lit| *lit != Lit::FALSE));
                }
                !self.wires().sat.any(equal)
            }
            Expr::Var(_) | Expr::Star(..) | Expr::Apply(..) | Expr::Choice(_) => {
                let wire = self.value(expr, counts, state)?;
                self.wires().is(wire, Value::TRUE)
            }
        })
    }

    /// Whether a part that is evaluated only if `when` holds is visited.
    fn narrow(&mut self, counts: Lit, when: Lit, part: &Expr) -> Lit {
        let has_no_star = matches!(part, Expr::Var(_) | Expr::Apply(..) | Expr::Distinct(_));
        if has_no_star || self.template.stars == 0 { counts } else { self.and(counts, when) }
    }
}
