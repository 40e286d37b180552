//! Proves that a rule has no room for the inputs that a specification depends on.
//!
//! Each such input needs a leaf. A leaf takes up half of each binary gate above it, and the leaves
//! of a formula together take up exactly the whole of it.

use super::layers::{Form, Layers};
use super::truth::Spec;
use crate::lang::RuleId;
use crate::run::{Budget, Stop};
use index_vec::{IndexVec, index_vec};

/// Sums of powers of two are exact, but those of a leaf's shares among several inputs are not.
pub const WHOLE: f64 = 1.0 + 1e-9;

pub struct Room<'a> {
    layers: &'a Layers,
    /// For each rule and input: the least part of a formula that a leaf with that input takes up.
    pub weights: IndexVec<RuleId, Vec<f64>>,
}

impl<'a> Room<'a> {
    pub fn new(layers: &'a Layers) -> Self {
        let inputs = layers.inputs.len();
        let mut weights = index_vec![vec![f64::INFINITY; inputs]; layers.alts.len()];
        for rule in &layers.order {
            let mut least = vec![f64::INFINITY; inputs];
            for alt in &layers.alts[*rule] {
                match &alt.form {
                    Form::Leaf(truth) => {
                        let support = essential(&Spec::exactly(truth.clone()), inputs);
                        let share = 1.0 / support.len() as f64;
                        support.into_iter().for_each(|at| least[at] = share.min(least[at]));
                    }
                    Form::Gate(_, rules) => {
                        for (at, weight) in
                            rules.iter().flat_map(|r| weights[*r].iter().enumerate())
                        {
                            least[at] = least[at].min(weight / rules.len() as f64);
                        }
                    }
                }
            }
            weights[*rule] = least;
        }
        Room { layers, weights }
    }

    pub fn fits(&self, rule: RuleId, inputs: &[usize]) -> bool {
        inputs.iter().map(|input| self.weights[rule][*input]).sum::<f64>() <= WHOLE
    }

    /// Whether it is proved that no formula of a rule meets a specification. It looks into a gate
    /// where an input can only be one of the gate's own arguments.
    pub fn refutes(&self, rule: RuleId, spec: &Spec, budget: &Budget) -> Result<bool, Stop> {
        budget.spend(3 * self.layers.inputs.len() * spec.on.work())?;
        let needed = essential(spec, self.layers.inputs.len());
        if !self.fits(rule, &needed) {
            return Ok(true);
        }
        for alt in &self.layers.alts[rule] {
            let is_refuted = match &alt.form {
                Form::Leaf(truth) => !spec.allows(truth),
                Form::Gate(gate, rules) => match rules[..] {
                    [only] if gate & 1 != gate >> 3 => {
                        self.refutes(only, &spec.negated_if(gate & 1 == 1), budget)?
                    }
                    [first, second] => {
                        self.refutes_gate(*gate, [first, second], spec, &needed, budget)?
                    }
                    _ => !needed.is_empty(),
                },
            };
            if !is_refuted {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn refutes_gate(
        &self,
        gate: u8,
        rules: [RuleId; 2],
        spec: &Spec,
        needed: &[usize],
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let forms = |rule: RuleId| self.layers.alts[rule].iter().map(|alt| &alt.form);
        let is_late = |input: &&usize| {
            let sees = |inner: &RuleId| self.weights[*inner][**input].is_finite();
            !rules
                .into_iter()
                .flat_map(forms)
                .any(|form| matches!(form, Form::Gate(_, inner) if inner.iter().any(sees)))
        };
        let Some(late) = needed.iter().find(is_late) else { return Ok(false) };
        let swapped = gate & 0b1001 | gate << 1 & 0b0100 | gate >> 1 & 0b0010;
        let is_symmetric = swapped == gate && rules[0] == rules[1];
        for (side, gate) in [gate, swapped].into_iter().enumerate().skip(usize::from(is_symmetric))
        {
            for form in forms(rules[side]) {
                if let Form::Leaf(leaf) = form
                    && leaf.exists(*late) != *leaf
                    && let Some(rest) = spec.for_second(gate, leaf)
                    && !self.refutes(rules[1 - side], &rest, budget)?
                {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}

/// The inputs that every function which meets a specification depends on.
pub fn essential(spec: &Spec, inputs: usize) -> Vec<usize> {
    (0..inputs).filter(|input| spec.without(*input).is_none()).collect()
}
