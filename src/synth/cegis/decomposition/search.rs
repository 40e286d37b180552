//! Builds a formula from the top down, by cutting its specification at a gate of each layer.
//!
//! It tries only the most promising cuts, so a failure proves nothing.

use super::bank::{Bank, Formula};
use super::cuts::{Cutter, Shape};
use super::layers::{Form, Layers};
use super::room::Room;
use super::truth::Spec;
use crate::lang::RuleId;
use crate::run::{Budget, Stop};
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// The specifications that are remembered, times the work of one operation on a table.
const MOST_REMEMBERED: usize = 100_000;

pub struct Decomposer<'a> {
    layers: &'a Layers,
    room: &'a Room<'a>,
    pub banks: IndexVec<RuleId, Rc<Bank>>,
    /// How many cuts are tried at one gate.
    width: usize,
    memory: FxHashMap<(RuleId, Spec), Option<Rc<Formula>>>,
}

/// One way to meet a specification with an alternative of a rule.
struct Way {
    alt: usize,
    first: Spec,
    /// The least is tried first.
    rank: (usize, f64),
}

impl<'a> Decomposer<'a> {
    pub fn new(layers: &'a Layers, room: &'a Room<'a>) -> Self {
        let banks = index_vec![Rc::default(); layers.alts.len()];
        Decomposer { layers, room, banks, width: 0, memory: FxHashMap::default() }
    }

    /// Starts afresh with more cuts at each gate, and banks from so many pairs of arguments.
    pub fn widen(&mut self, width: usize, pairs: usize, budget: &Budget) -> Result<(), Stop> {
        self.width = width;
        self.memory.retain(|_, formula| formula.is_some());
        for rule in &self.layers.order {
            if !self.banks[*rule].is_complete {
                let bank = Bank::new(self.layers, *rule, |rule| &self.banks[rule], pairs, budget)?;
                self.banks[*rule] = Rc::new(bank);
            }
        }
        Ok(())
    }

    pub fn solve(
        &mut self,
        rule: RuleId,
        spec: &Spec,
        budget: &Budget,
    ) -> Result<Option<Rc<Formula>>, Stop> {
        let found = self.banks[rule].find(spec, budget)?;
        if found.is_some() || self.banks[rule].is_complete {
            return Ok(found);
        }
        let Some((spec, support)) = self.reduce(rule, spec, budget)? else { return Ok(None) };
        let key = (rule, spec);
        if let Some(known) = self.memory.get(&key) {
            return Ok(known.clone());
        }
        let mut found = None;
        for way in self.ways(rule, &key.1, &support, budget)? {
            found = self.follow(rule, &key.1, way, budget)?;
            if found.is_some() {
                break;
            }
        }
        if self.memory.len() * key.1.on.work() > MOST_REMEMBERED {
            self.memory.clear();
        }
        self.memory.insert(key, found.clone());
        Ok(found)
    }

    /// Does without as many inputs as it can, the heaviest first. `None` if the rest do not fit.
    fn reduce(
        &self,
        rule: RuleId,
        spec: &Spec,
        budget: &Budget,
    ) -> Result<Option<(Spec, Vec<usize>)>, Stop> {
        let weights = &self.room.weights[rule];
        budget.spend(3 * weights.len() * spec.on.work())?;
        let (mut spec, mut support) = (spec.clone(), (0..weights.len()).collect::<Vec<_>>());
        support.sort_by(|one, other| weights[*other].total_cmp(&weights[*one]));
        support.retain(|input| spec.without(*input).map(|simpler| spec = simpler).is_none());
        Ok(self.room.fits(rule, &support).then_some((spec, support)))
    }

    fn ways(
        &self,
        rule: RuleId,
        spec: &Spec,
        support: &[usize],
        budget: &Budget,
    ) -> Result<Vec<Way>, Stop> {
        let (mut ways, mut passes) = (Vec::new(), Vec::new());
        for (alt, form) in self.layers.alts[rule].iter().map(|alt| &alt.form).enumerate() {
            let Form::Gate(gate, rules) = form else { continue };
            let (first, second) = (rules[0], rules[rules.len() - 1]);
            // On one argument, or on the same one twice, a gate may pass it on or negate it.
            if first == second && gate & 1 != gate >> 3 {
                let rank = (0, 1.0 + rules.len() as f64);
                passes.push(Way { alt, first: spec.negated_if(gate & 1 == 1), rank });
            }
            let Some(shape) = Shape::of(*gate) else { continue };
            let weights = [first, second].map(|rule| &self.room.weights[rule][..]);
            let is_symmetric = first == second && gate >> 1 & 1 == gate >> 2 & 1;
            let cutter = Cutter::new(shape, spec, support, weights, is_symmetric, budget);
            let cuts = cutter.cuts(self.width)?.into_iter();
            ways.extend(cuts.map(|cut| Way {
                alt,
                first: cut.first,
                rank: (cut.shared, cut.load),
            }));
            ways.extend(self.peels(alt, *gate, [first, second], spec, support, budget)?);
        }
        let by_rank = |ways: &mut Vec<Way>| {
            ways.sort_by(|a, b| a.rank.0.cmp(&b.rank.0).then(a.rank.1.total_cmp(&b.rank.1)));
        };
        by_rank(&mut ways);
        ways.truncate(self.width);
        ways.extend(passes);
        by_rank(&mut ways);
        Ok(ways)
    }

    /// Formulas of the bank which, as the first argument, leave the second less to do.
    fn peels(
        &self,
        alt: usize,
        gate: u8,
        [first, second]: [RuleId; 2],
        spec: &Spec,
        support: &[usize],
        budget: &Budget,
    ) -> Result<Vec<Way>, Stop> {
        let (mut ways, inputs) = (Vec::new(), self.layers.inputs.len());
        let is_xor = matches!(Shape::of(gate), Some(Shape::Xor));
        let bulk = |spec: &Spec| {
            if is_xor { spec.on.monomials(inputs) } else { spec.on.count() + spec.off.count() }
        };
        let before = bulk(spec);
        for (rank, truth) in
            self.banks[first].formulas.keys().enumerate().take(64 * self.width * self.width)
        {
            budget.spend(4 * truth.work())?;
            let Some(rest) = spec.for_second(gate, truth) else { continue };
            let way = |rank| Way { alt, first: Spec::exactly(truth.clone()), rank };
            if (rest.is_exact() || rank < 8 * self.width)
                && self.banks[second].find(&rest, budget)?.is_some()
            {
                return Ok(vec![way((0, 0.0))]);
            }
            if rank < 8 * self.width {
                budget.spend(inputs * truth.work())?;
                let after = bulk(&rest);
                if after < before
                    && let Some((_, left)) = self.reduce(second, &rest, budget)?
                {
                    let shared = if left.len() < support.len() { 1 } else { 2 };
                    ways.push(way((shared, 1.0 + after as f64 / before as f64)));
                }
            }
        }
        Ok(ways)
    }

    fn follow(
        &mut self,
        rule: RuleId,
        spec: &Spec,
        way: Way,
        budget: &Budget,
    ) -> Result<Option<Rc<Formula>>, Stop> {
        let layers = self.layers;
        let Form::Gate(gate, rules) = &layers.alts[rule][way.alt].form else { return Ok(None) };
        let Some(first) = self.solve(rules[0], &way.first, budget)? else { return Ok(None) };
        let mut arguments = vec![first.clone()];
        if let Some(second) = rules.get(1) {
            let Some(rest) = spec.for_second(*gate, &first.truth) else { return Ok(None) };
            let twin = (*second == rules[0] && rest.allows(&first.truth)).then_some(first);
            let other = match twin {
                Some(twin) => self.banks[*second].find(&rest, budget)?.or(Some(twin)),
                None => self.solve(*second, &rest, budget)?,
            };
            let Some(other) = other else { return Ok(None) };
            arguments.push(other);
        }
        Ok(Some(Formula::new(layers, rule, way.alt, arguments)))
    }
}
