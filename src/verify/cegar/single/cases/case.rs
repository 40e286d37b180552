//! What the runs with one value of the bools have in common, and how they came there.

use super::control::Control;
use super::knowledge::Knowledge;
use crate::cfg::{EdgeId, Step};
use crate::run::{Budget, Stop};
use index_vec::{IndexVec, define_index_type};
use std::rc::Rc;

define_index_type! { pub struct DecisionId = u32; }

#[derive(Clone)]
pub struct Case {
    pub knowledge: Rc<Knowledge>,
    /// The last of the run that last took something from its knowledge: the likeliest to fail.
    pub decision: Option<DecisionId>,
}

impl Case {
    /// Takes a step that is about no bool. False if no run can.
    pub fn take(&mut self, step: &Step, budget: &Budget) -> Result<bool, Stop> {
        if step.tests_data() {
            if let Some(passes) = self.knowledge.passes(step) {
                return Ok(passes);
            }
        } else if step.target().is_none() {
            return Ok(true);
        }
        if Rc::strong_count(&self.knowledge) > 1 || matches!(step, Step::Equal { holds: true, .. })
        {
            budget.spend(3 + self.knowledge.size() / 32)?;
        }
        Ok(Rc::make_mut(&mut self.knowledge).take(step))
    }

    /// Takes in other runs. False if they know all that these do.
    pub fn join(&mut self, other: &Case, budget: &Budget) -> Result<bool, Stop> {
        if Rc::ptr_eq(&self.knowledge, &other.knowledge) {
            return Ok(false);
        }
        budget.spend(1 + self.knowledge.size() / 32)?;
        if self.knowledge.follows_from(&other.knowledge) {
            return Ok(false);
        }
        let knowledge = Rc::new(self.knowledge.common(&other.knowledge, budget)?);
        *self = Case { knowledge, decision: other.decision };
        Ok(true)
    }
}

/// Each edge that a run took where its bools left it a choice, and the decision before that.
#[derive(Default)]
pub struct Decisions(IndexVec<DecisionId, (EdgeId, Option<DecisionId>)>);

impl Decisions {
    /// In words of four bytes.
    pub fn size(&self) -> usize {
        3 * self.0.len()
    }

    pub fn add(&mut self, case: &mut Case, edge: EdgeId) {
        case.decision = Some(self.0.push((edge, case.decision)));
    }

    /// The edges from the start, for a case at the failure.
    pub fn way(&self, case: &Case, control: Control, budget: &Budget) -> Result<Vec<EdgeId>, Stop> {
        let ids = std::iter::successors(case.decision, |id| self.0[*id].1);
        let mut decisions: Vec<EdgeId> = ids.map(|id| self.0[id].0).collect();
        let (flow, mut values, mut way) = (control.flow, control.any_values(), Vec::new());
        let mut node = flow.main.entry;
        while node != flow.failure {
            budget.spend(1)?;
            let edge = match control.open(node, &values)[..] {
                [only] => Some(only),
                _ => decisions.pop().filter(|edge| flow.edges[*edge].from == node),
            };
            let edge = edge.ok_or_else(|| Stop::internal("a case has no way"))?;
            control.take(&flow.edges[edge].step, &mut values);
            way.push(edge);
            node = flow.edges[edge].to;
        }
        Ok(way)
    }
}
