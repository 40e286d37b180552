//! Refutes a sketch for what its holes cannot see, by self-composition in small models.
//!
//! Two runs go side by side, and the environment keeps them alike in all that a hole may read. A
//! hole may then write any values, but the same in both. If it cannot keep both runs safe even so,
//! no program can. The functions are tables drawn at random, and a bag holds the values of variables.

use super::action::{Outcomes, Step, Tense, cube, iff, is_within, pre_through};
use super::code::{Atom, Code, Formula, Lowering, Op, Value, ops};
use super::graph::Graph;
use super::sketch::Sketch;
use super::space::Encoding;
use crate::automaton::{Fact, Head};
use crate::bdd::{Bdd, Level, Manager};
use crate::lang::{Problem, SortId, SymbolId, VarId};
use crate::run::Stop;
use index_vec::IndexVec;
use std::hash::BuildHasher;

/// Models have two values, or four.
const MOST_WIDTH: usize = 2;

/// Whether the model with this seed refutes the sketch. `None` if no model can.
pub fn refutes(m: &Manager, problem: &Problem, seed: u64) -> Result<Option<bool>, Stop> {
    let Some(sketch) = Sketch::new(problem, Lowering::new(problem, true), 1, m.budget())? else {
        return Ok(None);
    };
    if !sketch.sites.iter().all(|site| site.hole.map_or(site.is_whole, |hole| !hole.loops)) {
        return Ok(None);
    }
    let (order, sorts) = (sketch.order(), sketch.sorts());
    let width = 1 + seed as usize % MOST_WIDTH;
    let first_bits = sorts.indices().map(|var| 2 * width * order.of_var(var) as usize);
    let mut first_bits: IndexVec<VarId, usize> = first_bits.collect();
    first_bits.extend(first_bits.clone().into_iter().map(|bit| bit + 1));
    let model = Model { m, sketch: &sketch, seed, width, first_bits };
    let main = model.compile(&model.paired(&sketch.code), false)?;
    let safe = pre_through(m, &main, m.constant(true), &mut |site, goal| {
        let site = &sketch.sites[site];
        let Some(hole) = site.hole else {
            let moves =
                site.moves.iter().map(|step| model.compile(&model.paired(&step.code), true));
            return Graph { m, site, moves: moves.collect::<Result<_, _>>()? }.winning(&goal);
        };
        let written = hole.write.iter().flat_map(|var| [*var, model.twin(*var)]);
        let written = cube(m, written.flat_map(|var| model.levels(var)))?;
        let served = m.and_exists(&goal, &model.alike(&hole.write)?, &written)?;
        m.or(&served, &m.not(&model.alike(&hole.read)?)?)
    })?;
    Ok(Some(!is_within(m, &m.constant(true), &safe)?))
}

struct Model<'a> {
    m: &'a Manager<'a>,
    sketch: &'a Sketch<'a>,
    seed: u64,
    /// The bits of a value.
    width: usize,
    /// For each variable of the first run, then of the second. Their bits alternate.
    first_bits: IndexVec<VarId, usize>,
}

impl Model<'_> {
    fn twin(&self, var: VarId) -> VarId {
        var + self.sketch.sorts().len()
    }

    /// The second run has its own meaning for each symbol that no hole can use.
    fn twin_symbol(&self, symbol: SymbolId) -> SymbolId {
        let problem = self.sketch.problem;
        let is_seen = problem.holes.iter().any(|hole| hole.symbols.contains(&symbol));
        if is_seen { symbol } else { symbol + problem.symbols.len() }
    }

    fn levels(&self, var: VarId) -> impl Iterator<Item = Level> + use<> {
        let (sorts, first) = (self.sketch.sorts(), self.first_bits[var]);
        let width = if sorts[var.index() % sorts.len()] == SortId::BOOL { 1 } else { self.width };
        (0..width).map(move |bit| Tense::Now.of_bit(first + 2 * bit))
    }

    fn equal(&self, left: VarId, right: VarId) -> Result<Bdd, Stop> {
        let (m, mut bits) = (self.m, self.levels(left).zip(self.levels(right)));
        bits.try_fold(m.constant(true), |all, (a, b)| m.and(&all, &iff(m, &m.var(a)?, &m.var(b)?)?))
    }

    fn alike(&self, vars: &[VarId]) -> Result<Bdd, Stop> {
        let pairs = vars.iter().map(|var| self.equal(*var, self.twin(*var)));
        self.m.and_all(pairs.collect::<Result<Vec<_>, _>>()?)
    }

    /// One bit of a symbol's table, as a function of the bits of its arguments.
    fn table(&self, symbol: SymbolId, args: &[VarId], bit: usize) -> Result<Bdd, Stop> {
        let levels: Vec<Level> = args.iter().flat_map(|arg| self.levels(*arg)).collect();
        let seed = rustc_hash::FxBuildHasher.hash_one((self.seed, symbol, bit));
        self.random_function(&levels, &mut fastrand::Rng::with_seed(seed))
    }

    fn random_function(&self, levels: &[Level], random: &mut fastrand::Rng) -> Result<Bdd, Stop> {
        let Some((first, rest)) = levels.split_first() else {
            return Ok(self.m.constant(random.bool()));
        };
        let (high, low) =
            (self.random_function(rest, random)?, self.random_function(rest, random)?);
        self.m.ite(&self.m.var(*first)?, &high, &low)
    }

    /// Both runs of some code. They take the same way wherever it leads to a site.
    fn paired(&self, code: &[Op]) -> Code {
        let mut both = Code::new();
        for op in code {
            let has_site = ops(std::slice::from_ref(op)).any(|op| matches!(op, Op::Site(_)));
            let follow = |test: &Formula, holds: bool| {
                let test = self.twin_formula(test);
                Op::Assume(if holds { test } else { Formula::Not(Box::new(test)) })
            };
            let arm =
                |test, holds, code: &Code| [vec![follow(test, holds)], self.paired(code)].concat();
            match op {
                Op::Site(_) => both.push(op.clone()),
                Op::If(test, yes, no) if has_site => {
                    both.push(Op::If(test.clone(), arm(test, true, yes), arm(test, false, no)))
                }
                Op::While(test, body) if has_site => both
                    .extend([Op::While(test.clone(), arm(test, true, body)), follow(test, false)]),
                _ => both.extend([op.clone(), self.twin_op(op)]),
            }
        }
        both
    }

    fn twin_op(&self, op: &Op) -> Op {
        let code = |code: &Code| code.iter().map(|op| self.twin_op(op)).collect();
        match op {
            Op::Assign(to, value) => Op::Assign(
                self.twin(*to),
                match value {
                    Value::Copy(from) => Value::Copy(self.twin(*from)),
                    Value::Apply(symbol, args) => Value::Apply(
                        self.twin_symbol(*symbol),
                        args.iter().map(|arg| self.twin(*arg)).collect(),
                    ),
                    Value::Any => Value::Any,
                },
            ),
            Op::Set(to, formula) => Op::Set(self.twin(*to), self.twin_formula(formula)),
            Op::Assume(formula) => Op::Assume(self.twin_formula(formula)),
            Op::Learn(atom) => Op::Assume(self.twin_formula(&Formula::Atom(atom.clone()))),
            Op::Assert(terms, formula) => Op::Assert(code(terms), self.twin_formula(formula)),
            Op::If(formula, yes, no) => Op::If(self.twin_formula(formula), code(yes), code(no)),
            Op::While(formula, body) => Op::While(self.twin_formula(formula), code(body)),
            Op::Call { .. } | Op::Site(_) => {
                unreachable!("calls are inlined, and sites are shared")
            }
        }
    }

    fn twin_formula(&self, formula: &Formula) -> Formula {
        let all = |parts: &[Formula]| parts.iter().map(|part| self.twin_formula(part)).collect();
        match formula {
            Formula::Const(_) | Formula::Star => formula.clone(),
            Formula::Atom(Fact { head, names }) => {
                let head = if let Head::Relation(symbol, holds) = *head {
                    Head::Relation(self.twin_symbol(symbol), holds)
                } else {
                    *head
                };
                Formula::Atom(Fact::new(head, names.iter().map(|var| self.twin(*var))))
            }
            Formula::Not(inner) => Formula::Not(Box::new(self.twin_formula(inner))),
            Formula::And(parts) => Formula::And(all(parts)),
            Formula::Or(parts) => Formula::Or(all(parts)),
            Formula::Iff(parts) => Formula::Iff(all(parts)),
        }
    }
}

impl Encoding for Model<'_> {
    fn manager(&self) -> &Manager<'_> {
        self.m
    }

    fn level_of_bool(&self, var: VarId) -> Level {
        Tense::Now.of_bit(self.first_bits[var])
    }

    fn outcomes(&self, atom: &Atom) -> Result<Outcomes, Stop> {
        let yes = match (atom.head, atom.as_equality()) {
            (Head::Relation(symbol, _), _) => self.table(symbol, &atom.names, 0)?,
            (_, Some((left, right))) => self.equal(left, right)?,
            _ => self.m.var(self.level_of_bool(atom.names[0]))?,
        };
        Ok(Outcomes { no: self.m.not(&yes)?, yes })
    }

    fn assign(&self, to: VarId, value: &Value) -> Result<Step, Stop> {
        let (mut updates, mut noise) = (Vec::new(), Vec::new());
        for (bit, level) in self.levels(to).enumerate() {
            let after = match value {
                Value::Copy(from) => {
                    self.m.var(Tense::Now.of_bit(self.first_bits[*from] + 2 * bit))?
                }
                Value::Apply(symbol, args) => self.table(*symbol, args, bit)?,
                Value::Any => {
                    noise.push(Tense::Noise.of(level));
                    self.m.var(Tense::Noise.of(level))?
                }
            };
            updates.push((level, after));
        }
        Ok(Step::assigning(self.m, updates, noise))
    }
}
