//! A formula as clauses over the atoms of a congruence closure.

use super::Solution;
use super::closure::{Closure, Head, TermId};
use super::cone::Cone;
use crate::automaton::Value;
use crate::lang::SortId;
use crate::run::{Budget, Stop};
use crate::sat::{Lit, Sat};
use crate::smt::dag::{Dag, Expr, ExprId, Op};
use crate::smt::theory::{Instantiation, Lemmas};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::collections::BTreeMap;

/// It can be asked again and again about the formulas of one [`Dag`], and keeps what it learns. It
/// adds to the [`Dag`] the lemmas that its laws call for.
#[derive(Default)]
pub struct Solver {
    sat: Sat,
    closure: Closure,
    lits: FxHashMap<ExprId, Lit>,
    terms: FxHashMap<ExprId, TermId>,
    distincts: Vec<(Lit, Vec<TermId>)>,
    instantiation: Instantiation,
    lemmas: Option<Lemmas>,
    /// Defined, but not yet shown to the lemmas.
    unnoticed: Vec<ExprId>,
}

impl Solver {
    pub fn with(instantiation: Instantiation) -> Solver {
        Solver { instantiation, ..Solver::default() }
    }

    /// Whether some formulas can hold together. If not, gives some of them that cannot.
    pub fn check(
        &mut self,
        dag: &mut Dag,
        formulas: &[Expr],
        budget: &Budget,
    ) -> Result<Result<(), Vec<Expr>>, Stop> {
        self.introduce(dag, formulas.to_vec(), budget)?;
        let lits: Vec<Lit> = formulas.iter().map(|formula| self.lit(*formula)).collect();
        if self.search(dag, &lits, budget)? {
            return Ok(Ok(()));
        }
        let mut core: FxHashSet<Lit> = self.sat.core().into_iter().collect();
        let blamed = formulas.iter().zip(&lits).filter(|(_, lit)| core.remove(lit));
        Ok(Err(blamed.map(|(formula, _)| *formula).collect()))
    }

    /// Gives some terms or formulas a value in every later solution.
    pub fn introduce(&mut self, dag: &Dag, nodes: Vec<Expr>, budget: &Budget) -> Result<(), Stop> {
        let cone = Cone::above(dag, nodes, |id| self.is_defined(id));
        for id in cone.outer_nodes() {
            self.define(dag, &cone, id);
            self.sat.charge(budget)?;
        }
        Ok(())
    }

    /// Makes some formulas hold in every later check.
    pub fn assert(&mut self, dag: &Dag, formulas: Vec<Expr>, budget: &Budget) -> Result<(), Stop> {
        let cone = Cone::above(dag, formulas, |id| self.is_defined(id));
        self.assert_cone(dag, &cone, budget)
    }

    /// The cone holds no node that is defined.
    pub(super) fn assert_cone(
        &mut self,
        dag: &Dag,
        cone: &Cone,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let is_clause =
            |root: Expr| dag.args_if(!root, Op::And).is_some() && cone.is_only_root(root.id());
        let clauses: FxHashSet<ExprId> =
            cone.roots.iter().filter(|root| is_clause(**root)).map(|root| root.id()).collect();
        for id in cone.outer_nodes().filter(|id| !clauses.contains(id)) {
            self.define(dag, cone, id);
            self.sat.charge(budget)?;
        }
        for root in &cone.roots {
            let falsified =
                if is_clause(*root) { cone.parts(dag, root.id()) } else { [!*root][..].into() };
            let clause: SmallVec<[Lit; 8]> =
                falsified.iter().map(|part| !self.lit(*part)).collect();
            self.sat.add(clause);
        }
        Ok(())
    }

    /// The instances of axioms that the checks so far have made.
    pub fn instances(&self) -> impl Iterator<Item = Expr> {
        self.lemmas.iter().flat_map(Lemmas::instances)
    }

    fn is_defined(&self, id: ExprId) -> bool {
        self.lits.contains_key(&id) || self.terms.contains_key(&id)
    }

    fn search(&mut self, dag: &mut Dag, assumed: &[Lit], budget: &Budget) -> Result<bool, Stop> {
        let Some(laws) = dag.laws().cloned() else { return self.search_freely(assumed, budget) };
        let mut lemmas = match self.lemmas.take() {
            Some(lemmas) => lemmas,
            None => Lemmas::new(dag, laws, self.instantiation),
        };
        let answer = self.refine(dag, &mut lemmas, assumed, budget);
        self.lemmas = Some(lemmas);
        answer
    }

    fn refine(
        &mut self,
        dag: &mut Dag,
        lemmas: &mut Lemmas,
        assumed: &[Lit],
        budget: &Budget,
    ) -> Result<bool, Stop> {
        self.introduce(dag, lemmas.seeds(), budget)?;
        loop {
            self.unnoticed.drain(..).for_each(|id| lemmas.notice(dag, id));
            if let due @ [_, ..] = lemmas.due() {
                // They stay due if a limit stops this.
                self.assert(dag, due.to_vec(), budget)?;
                lemmas.settle();
            } else if !self.search_freely(assumed, budget)? {
                return Ok(false);
            } else if lemmas.accepts(dag, &|expr| self.value(expr), budget)? {
                return Ok(true);
            }
        }
    }

    fn search_freely(&mut self, assumptions: &[Lit], budget: &Budget) -> Result<bool, Stop> {
        for (distinct, terms) in std::mem::take(&mut self.distincts) {
            self.separate(distinct, &terms);
        }
        self.sat.solve_with(&mut self.closure, assumptions, budget)
    }

    /// Of a defined node, in the last solution.
    fn value(&self, expr: Expr) -> Value {
        match self.terms.get(&expr.id()) {
            Some(term) => Value::from_raw(self.closure.accepted_class(*term).raw()),
            None => Value::truth(self.sat.holds(self.lit(expr))),
        }
    }

    fn lit(&self, formula: Expr) -> Lit {
        self.lits[&formula.id()].is(formula.is_positive())
    }

    fn terms(&self, args: &[Expr]) -> SmallVec<[TermId; 4]> {
        args.iter().map(|arg| self.terms[&arg.id()]).collect()
    }

    fn equal(&mut self, left: TermId, right: TermId) -> Lit {
        self.closure.equality(left, right, &mut || self.sat.fresh())
    }

    fn relation(&mut self, head: Head, args: &[TermId]) -> Lit {
        let (term, lit) = (self.closure.application(head, args), self.sat.fresh());
        self.closure.attach(term, lit);
        lit
    }

    fn define(&mut self, dag: &Dag, cone: &Cone, id: ExprId) {
        let node = &dag[id];
        let args = &node.args[..];
        self.unnoticed.extend(dag.laws().map(|_| id));
        if node.sort != SortId::BOOL {
            let term = match node.op {
                Op::Apply(symbol) => self.closure.application(Head::of(symbol), &self.terms(args)),
                Op::Ite => self.choice(dag, cone, id),
                _ => self.closure.leaf(),
            };
            self.terms.insert(id, term);
            return;
        }
        let lit = match node.op {
            Op::True => Lit::TRUE,
            Op::Input(_) | Op::Named(_) => self.sat.fresh(),
            Op::Apply(symbol) => self.relation(Head::of(symbol), &self.terms(args)),
            Op::Equal => self.equal(self.terms[&args[0].id()], self.terms[&args[1].id()]),
            Op::Distinct => self.distinct(&self.terms(args)),
            Op::And => {
                let parts = cone.parts(dag, id);
                let parts: SmallVec<[Lit; 8]> = parts.iter().map(|part| self.lit(*part)).collect();
                self.sat.all(parts)
            }
            Op::Iff => self.sat.iff(self.lit(args[0]), self.lit(args[1])),
            Op::Ite => self.sat.ite(self.lit(args[0]), self.lit(args[1]), self.lit(args[2])),
        };
        self.lits.insert(id, lit);
    }

    /// A new term, equal to whichever leaf a nest of choices leads to.
    fn choice(&mut self, dag: &Dag, cone: &Cone, id: ExprId) -> TermId {
        let term = self.closure.leaf();
        let mut todo = vec![(Lit::TRUE, id)];
        while let Some((reached, id)) = todo.pop() {
            let args = &dag[id].args;
            let test = self.lit(args[0]);
            for (test, side) in [(test, args[1].id()), (!test, args[2].id())] {
                if cone.is_nested(side) {
                    todo.push((self.sat.and(reached, test), side));
                } else {
                    let equal = self.equal(term, self.terms[&side]);
                    self.sat.add([!reached, !test, equal]);
                }
            }
        }
        term
    }

    /// Without an atom for each pair. If it holds, new relations spell a different number for each
    /// term; if not, a new term equals two of them.
    fn distinct(&mut self, terms: &[TermId]) -> Lit {
        let holds = self.sat.fresh();
        for bit in 0..=terms.len().ilog2() {
            let head = self.closure.new_head();
            for (number, term) in terms.iter().enumerate() {
                let digit = self.relation(head, &[*term]);
                self.sat.add([!holds, digit.is(number >> bit & 1 == 1)]);
            }
        }
        let (witness, mut met, mut met_twice) = (self.closure.leaf(), Lit::FALSE, vec![holds]);
        for term in terms {
            let meets = self.equal(witness, *term);
            met_twice.push(self.sat.and(met, meets));
            met = self.sat.or(met, meets);
        }
        self.sat.add(met_twice);
        self.distincts.push((holds, terms.to_vec()));
        holds
    }

    /// Nothing equals two terms that are distinct. The search would learn that pair by pair.
    fn separate(&mut self, distinct: Lit, terms: &[TermId]) {
        let mut meetings: BTreeMap<TermId, Vec<Lit>> = BTreeMap::new();
        for [other, atom] in terms.iter().flat_map(|term| &self.closure.neighbours[*term]) {
            let meets = self.closure.lits[*atom].map(|meets| self.sat.and(distinct, meets));
            meetings.entry(*other).or_default().extend(meets);
        }
        meetings.values().for_each(|lits| self.sat.at_most_one(lits));
    }

    /// The values that the last search gave to some nodes. One inside a nest may have none.
    pub fn solution(&self, nodes: impl Iterator<Item = ExprId>) -> Solution {
        let (mut solution, mut numbers) = (Solution::default(), FxHashMap::default());
        for id in nodes {
            if let Some(term) = self.terms.get(&id) {
                let next = Value::FIRST + numbers.len();
                let class = self.closure.accepted_class(*term);
                solution.insert(id, *numbers.entry(class).or_insert(next));
            } else if let Some(lit) = self.lits.get(&id) {
                solution.insert(id, Value::truth(self.sat.holds(*lit)));
            }
        }
        solution
    }
}
