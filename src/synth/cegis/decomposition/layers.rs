//! Reads a sketch as layers of Boolean gates, if that is what its rules amount to.
//!
//! `main` uses one rule once, among assignments, assumptions and assertions on bools. Every rule
//! leaves its result in one variable, and each of its alternatives computes either a function of
//! the inputs or a function of the results of at most two rules. What else it assigns is never read.

use super::truth::{Spec, Truth};
use crate::lang::{Cond, Mentions, Problem, RuleId, Stmt, StmtKind, VarId};
use fixedbitset::FixedBitSet;
use index_vec::{IndexVec, index_vec};
use indexmap::IndexSet;

const MOST_INPUTS: usize = 16;
const MOST_RULES: usize = 200;
/// Of one rule, once its `choose`s and `{| |}`s are multiplied out.
const MOST_ALTS: usize = 256;

pub struct Layers {
    /// The variables whose starting values matter.
    pub inputs: Vec<VarId>,
    pub alts: IndexVec<RuleId, Vec<Alt>>,
    /// Each after the rules that it uses. The last is the one that `main` uses.
    pub order: Vec<RuleId>,
    pub spec: Spec,
}

pub struct Alt {
    pub parts: Vec<Part>,
    pub form: Form,
}

/// A piece of a derivation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Pick(usize),
    /// The derivation of the next argument.
    Argument,
}

#[derive(PartialEq, Eq)]
pub enum Form {
    Leaf(Truth),
    /// The gate as [`Truth::gate`] takes it. One with a single argument ignores the second.
    Gate(u8, Vec<RuleId>),
}

/// `None` for a variable that must not be read.
type Values = IndexVec<VarId, Option<Truth>>;

/// The variable that holds a rule's result, and all that it may assign.
type Effect = (VarId, FixedBitSet);

impl Layers {
    pub fn of(problem: &Problem) -> Option<Layers> {
        if !problem.procs.is_empty() || problem.rules.len() > MOST_RULES {
            return None;
        }
        let at = problem.main.iter().position(|stmt| matches!(stmt.kind, StmtKind::Rule(_)))?;
        let StmtKind::Rule(root) = problem.main[at].kind else { return None };
        let mut reader =
            Reader { problem, effects: index_vec![None; problem.rules.len()], order: vec![] };
        let (_, written) = reader.effect(root, 0)?;
        let inputs = inputs(problem, at, &written)?;
        let mut start: Values = index_vec![None; problem.vars.len()];
        for (index, input) in inputs.iter().enumerate() {
            start[*input] = Some(Truth::input(inputs.len(), index));
        }
        let mut before = Run::new(&reader, inputs.len(), start, &[], 0);
        before.block(&problem.main[..at])?;
        let mut shared = before.values.clone();
        written.ones().for_each(|var| shared[var] = None);
        let [on, off] = [0, 1].map(|result| {
            let mut after = Run { results: result, ..before.clone() };
            after.block(&problem.main[at..])?;
            (after.parts == [Part::Argument]).then_some(after.failed)
        });
        let spec = Spec { on: on?, off: off? };
        let mut alts: IndexVec<RuleId, Vec<Alt>> = problem.rules.iter().map(|_| vec![]).collect();
        for rule in &reader.order {
            alts[*rule] = reader.alts(*rule, inputs.len(), &shared)?;
        }
        Some(Layers { inputs, alts, order: reader.order, spec })
    }
}

/// What `main` reads before it is assigned, and what the rules read that none of them assigns.
fn inputs(problem: &Problem, at: usize, written: &FixedBitSet) -> Option<Vec<VarId>> {
    let (mut inputs, mut assigned) = (IndexSet::new(), FixedBitSet::with_capacity(written.len()));
    for (index, stmt) in problem.main.iter().enumerate() {
        let mut reads = Mentions::of_head(stmt).reads;
        if index == at {
            let rules = problem.statements(problem.rules.iter().flat_map(|rule| &rule.alts));
            reads.extend(rules.into_iter().flat_map(|stmt| Mentions::of_head(stmt).reads));
            assigned.union_with(written);
        }
        inputs.extend(reads.into_iter().filter(|var| !assigned[var.index()]));
        assigned.extend(stmt.kind.targets().iter().map(|var| var.index()));
    }
    let fits = inputs.len() <= MOST_INPUTS && inputs.iter().all(|var| problem.vars[*var].is_bool());
    fits.then(|| inputs.into_iter().collect())
}

struct Reader<'a> {
    problem: &'a Problem,
    effects: IndexVec<RuleId, Option<Effect>>,
    order: Vec<RuleId>,
}

impl Reader<'_> {
    /// `None` if the rule is recursive, or does not end by assigning a variable.
    fn effect(&mut self, rule: RuleId, depth: usize) -> Option<Effect> {
        if self.effects[rule].is_none() && depth < self.problem.rules.len() {
            let mut written = FixedBitSet::with_capacity(self.problem.vars.len());
            let mut todo: Vec<&Stmt> = self.problem.rules[rule].alts.iter().flatten().collect();
            let mut result = None;
            while let Some(stmt) = todo.pop() {
                let mut last = stmt.kind.targets().first().copied();
                if let StmtKind::Rule(inner) = stmt.kind {
                    let effect = self.effect(inner, depth + 1)?;
                    written.union_with(&effect.1);
                    last = Some(effect.0);
                }
                written.extend(last.map(VarId::index));
                result = result.or(last);
                todo.extend(stmt.blocks().into_iter().flatten());
            }
            self.effects[rule] = Some((result?, written));
            self.order.push(rule);
        }
        self.effects[rule].clone()
    }

    /// Counts through the picks within a rule as an odometer does.
    fn alts(&self, rule: RuleId, inputs: usize, shared: &Values) -> Option<Vec<Alt>> {
        let (result, _) = self.effects[rule].as_ref()?;
        let (mut alts, mut picks) = (Vec::<Alt>::new(), Vec::new());
        for _ in 0..MOST_ALTS {
            let run = |results| {
                let mut run = Run::new(self, inputs, shared.clone(), &picks, results);
                let blocks = &self.problem.rules[rule].alts;
                let alt = run.pick(blocks.len());
                run.block(&blocks[alt])?;
                let is_pure = !run.has_checks && run.arguments.len() <= 2;
                Some((run.values[*result].take().filter(|_| is_pure)?, run))
            };
            let (table, Run { parts, arguments, made, .. }) = run(0)?;
            let mut gate = 0;
            for results in (0..4).filter(|_| !arguments.is_empty()) {
                let value = run(results)?.0;
                let is_true = (!&value).is_false();
                gate |= (is_true || value.is_false()).then_some(u8::from(is_true) << results)?;
            }
            let form =
                if arguments.is_empty() { Form::Leaf(table) } else { Form::Gate(gate, arguments) };
            if alts.iter().all(|alt| alt.form != form) {
                alts.push(Alt { parts, form });
            }
            let Some(carry) = made.iter().rposition(|(pick, of)| pick + 1 < *of) else {
                return Some(alts);
            };
            picks = made[..=carry].iter().map(|entry| entry.0).collect();
            picks[carry] += 1;
        }
        None
    }
}

/// Runs statements on all inputs at once, with given picks and given results of the rules used.
#[derive(Clone)]
struct Run<'a> {
    reader: &'a Reader<'a>,
    inputs: usize,
    values: Values,
    /// Those beyond are 0.
    picks: &'a [usize],
    /// A bit for each use of a rule.
    results: usize,
    /// Each pick, and how many alternatives it had.
    made: Vec<(usize, usize)>,
    parts: Vec<Part>,
    arguments: Vec<RuleId>,
    has_checks: bool,
    assumed: Truth,
    failed: Truth,
}

impl<'a> Run<'a> {
    fn new(
        reader: &'a Reader<'a>,
        inputs: usize,
        values: Values,
        picks: &'a [usize],
        results: usize,
    ) -> Self {
        let [failed, assumed] = [false, true].map(|value| Truth::constant(inputs, value));
        let (made, parts, arguments, has_checks) = Default::default();
        Run {
            reader,
            inputs,
            values,
            picks,
            results,
            made,
            parts,
            arguments,
            has_checks,
            assumed,
            failed,
        }
    }

    fn pick(&mut self, alts: usize) -> usize {
        let pick = self.picks.get(self.made.len()).copied().unwrap_or(0);
        self.made.push((pick, alts));
        self.parts.push(Part::Pick(pick));
        pick
    }

    fn block(&mut self, block: &[Stmt]) -> Option<()> {
        for stmt in block {
            self.has_checks |= matches!(stmt.kind, StmtKind::Assume(_) | StmtKind::Assert(_));
            match &stmt.kind {
                StmtKind::Set(var, cond) => self.values[*var] = Some(self.cond(cond)?),
                StmtKind::Assume(cond) => self.assumed = &self.cond(cond)? & &self.assumed,
                StmtKind::Assert(cond) => {
                    self.failed = &(&!&self.cond(cond)? & &self.assumed) | &self.failed;
                }
                StmtKind::Choose(alts) => {
                    let alt = self.pick(alts.len());
                    self.block(&alts[alt])?;
                }
                StmtKind::Rule(rule) if self.arguments.len() < 2 => {
                    let (result, written) = self.reader.effects[*rule].as_ref()?;
                    written.ones().for_each(|var| self.values[var] = None);
                    let value = self.results >> self.arguments.len() & 1 == 1;
                    self.values[*result] = Some(Truth::constant(self.inputs, value));
                    self.arguments.push(*rule);
                    self.parts.push(Part::Argument);
                }
                _ => return None,
            }
        }
        Some(())
    }

    fn cond(&mut self, cond: &Cond) -> Option<Truth> {
        let (parts, gate) = match cond {
            Cond::Const(value) => return Some(Truth::constant(self.inputs, *value)),
            Cond::Var(var) => return self.values[*var].clone(),
            Cond::Not(inner) => return Some(!&self.cond(inner)?),
            Cond::Choice(_, alts) => {
                let alt = self.pick(alts.len());
                return self.cond(&alts[alt]);
            }
            Cond::And(parts) => (parts, 0b1000),
            Cond::Or(parts) => (parts, 0b1110),
            Cond::Iff(parts) => (parts, 0b1001),
            _ => return None,
        };
        let first = self.cond(parts.first()?)?;
        parts[1..].iter().try_fold(first, |so_far, part| Some(so_far.gate(&self.cond(part)?, gate)))
    }
}
