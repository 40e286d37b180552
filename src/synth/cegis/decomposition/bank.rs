//! Formulas, and the functions of each rule enumerated from the leaves up.

use super::layers::{Form, Layers, Part};
use super::truth::{Spec, Truth};
use crate::lang::{Derivation, Pick, RuleId};
use crate::run::{Budget, Stop};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use std::rc::Rc;

pub struct Formula {
    pub truth: Truth,
    pub size: usize,
    alt: usize,
    arguments: Vec<Rc<Formula>>,
}

impl Formula {
    /// An alternative of a rule, on as many arguments as it takes.
    pub fn new(layers: &Layers, rule: RuleId, alt: usize, arguments: Vec<Rc<Formula>>) -> Rc<Self> {
        let truth = match &layers.alts[rule][alt].form {
            Form::Leaf(truth) => truth.clone(),
            Form::Gate(gate, _) => {
                arguments[0].truth.gate(&arguments[arguments.len() - 1].truth, *gate)
            }
        };
        let size = arguments.iter().map(|inner| inner.size).fold(1, usize::saturating_add);
        Rc::new(Formula { truth, size, alt, arguments })
    }

    pub fn derive(&self, layers: &Layers, rule: RuleId, derivation: &mut Derivation) {
        let alt = &layers.alts[rule][self.alt];
        let rules = if let Form::Gate(_, rules) = &alt.form { &rules[..] } else { &[] };
        let mut arguments = self.arguments.iter().zip(rules);
        for part in &alt.parts {
            if let Part::Pick(pick) = part {
                derivation.push(Pick::Alt(*pick));
            } else if let Some((argument, rule)) = arguments.next() {
                argument.derive(layers, *rule, derivation);
            }
        }
    }
}

/// Functions of one rule, each with the least formula seen. The smallest come first.
#[derive(Default)]
pub struct Bank {
    pub formulas: IndexMap<Truth, Rc<Formula>, FxBuildHasher>,
    /// Whether the rule has no other.
    pub is_complete: bool,
}

impl Bank {
    /// Tries at most so many pairs of arguments for each gate, those of the smallest first.
    pub fn new<'b>(
        layers: &Layers,
        rule: RuleId,
        bank_of: impl Fn(RuleId) -> &'b Bank,
        pairs: usize,
        budget: &Budget,
    ) -> Result<Bank, Stop> {
        let mut bank = Bank { formulas: IndexMap::default(), is_complete: true };
        for (index, alt) in layers.alts[rule].iter().enumerate() {
            let Form::Gate(gate, rules) = &alt.form else {
                bank.add(Formula::new(layers, rule, index, Vec::new()));
                continue;
            };
            let (first, second) = (bank_of(rules[0]), bank_of(rules[rules.len() - 1]));
            bank.is_complete &= first.is_complete && second.is_complete;
            let is_whole = first.formulas.len() * second.formulas.len() <= pairs;
            for (rank, one) in first.formulas.values().enumerate() {
                let partners = if is_whole { usize::MAX } else { pairs / 8 / (rank + 1) };
                let others = second.formulas.values().take(partners).filter(|_| rules.len() == 2);
                // An argument is also paired with itself, which is how a function moves up a layer.
                let twin = Some(one).filter(|_| rules[0] == rules[rules.len() - 1] && rank < pairs);
                for other in others.chain(twin) {
                    budget.spend(one.truth.work())?;
                    let size = one.size.saturating_add(other.size * (rules.len() - 1));
                    let known = bank.formulas.get(&one.truth.gate(&other.truth, *gate));
                    if known.is_none_or(|known| known.size - 1 > size) {
                        budget.spend(2 * one.truth.work() + 2)?;
                        let arguments = [one, other].into_iter().take(rules.len()).cloned();
                        bank.add(Formula::new(layers, rule, index, arguments.collect()));
                    }
                }
            }
            bank.is_complete &=
                if rules.len() == 2 { is_whole } else { first.formulas.len() <= pairs };
        }
        bank.formulas.sort_by_cached_key(|_, formula| formula.size);
        Ok(bank)
    }

    fn add(&mut self, formula: Rc<Formula>) {
        let known = self.formulas.entry(formula.truth.clone()).or_insert_with(|| formula.clone());
        if formula.size < known.size {
            *known = formula;
        }
    }

    pub fn find(&self, spec: &Spec, budget: &Budget) -> Result<Option<Rc<Formula>>, Stop> {
        let is_exact = spec.is_exact();
        budget.spend(3 * spec.on.work() + if is_exact { 0 } else { self.formulas.len() / 16 })?;
        let scan = || self.formulas.iter().find(|entry| spec.allows(entry.0)).map(|entry| entry.1);
        Ok(if is_exact { self.formulas.get(&spec.on) } else { scan() }.cloned())
    }
}
