//! Confirms that a controller keeps a circuit safe, from invariants that it takes on no trust.
//!
//! It shares the circuit's [`Objective`] and the BDD package with the solver, and no fixpoint.

use crate::bdd::Manager;
use crate::circuit::{Circuit, Controller, Diagrams, Invariant, Lit, Node, Objective};
use crate::run::{Budget, Stop};

pub fn is_safe(
    circuit: &Circuit,
    controller: &Controller,
    invariants: &[Invariant],
    budget: &Budget,
) -> Result<bool, Stop> {
    let objective = Objective::of(circuit, budget)?;
    let mut is_excluded = vec![false; objective.errors.len()];
    for invariant in invariants {
        if !holds(&objective, controller, invariant, budget)? {
            return Ok(false);
        }
        invariant.errors.iter().for_each(|error| is_excluded[*error] = true);
    }
    Ok(!is_excluded.contains(&false))
}

fn holds(
    objective: &Objective,
    controller: &Controller,
    invariant: &Invariant,
    budget: &Budget,
) -> Result<bool, Stop> {
    let m = &Manager::new(budget)?;
    let diagrams = Diagrams::new(m, &objective.aig, &invariant.order);
    let states = &m.and_all(diagrams.of_other(&invariant.aig, &[invariant.holds])?)?;
    let support = m.shape(states)?.support;
    let errors = invariant.errors.iter().map(|error| objective.errors.get(*error).copied());
    let Some(errors) = errors.collect::<Option<Vec<Lit>>>() else { return Ok(false) };
    if support.iter().any(|level| !matches!(diagrams.node(*level), Node::Latch(_)))
        || m.meet(&diagrams.start()?, &m.not(states)?)?
    {
        return Ok(false);
    }
    // The steps that fail or leave the invariant, at first with the driven inputs left free.
    let mut wrong = m.not(&m.substitute(states, &diagrams.next(support.into_iter())?)?)?;
    wrong = m.or(&wrong, &m.or_all(diagrams.of(&errors)?)?)?;
    wrong = m.and(&wrong, &m.and_all(diagrams.of(&[objective.constraint])?)?)?;
    wrong = m.simplify(&wrong, states)?;
    for (input, driver) in controller.drivers.iter().rev() {
        if let Some(level) = diagrams.level(objective.aig.input(*input).node()) {
            let driver = m.and_all(diagrams.of_other(&controller.aig, &[*driver])?)?;
            let [high, low] = m.cofactors(&wrong, level)?;
            wrong = m.simplify(&m.ite(&driver, &high, &low)?, states)?;
        }
    }
    Ok(!m.meet(&wrong, states)?)
}
