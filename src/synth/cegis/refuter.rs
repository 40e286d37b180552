//! Relaxations that follow the samples of a counterexample loop, each on a share of its work.

use super::reason;
use super::relaxation::{Memory, Table};
use super::sample::{self, Sample};
use super::template::Template;
use crate::automaton::{End, Event, Model};
use crate::lang::{Home, Problem, VarId};
use crate::outcome::Reason;
use crate::run::{Budget, Stop};
use std::rc::Rc;

/// The work that a relaxation gets before the loop beside it has done any.
const HEAD_START: u64 = 30_000;
/// The work of looking for the twins of one sample, and how many are kept.
const TWIN_WORK: u64 = 3_000;
const MOST_TWINS: usize = 2;

pub struct Refuter<'a> {
    relaxations: Vec<Relaxation<'a>>,
    samples: Vec<Rc<Sample>>,
    /// The globals that no gap can read.
    hidden: Vec<VarId>,
}

struct Relaxation<'a> {
    table: Table<'a>,
    /// How many samples it is known to survive.
    survived: usize,
    spent: u64,
    /// The work that last proved too little.
    wanting: u64,
}

impl<'a> Refuter<'a> {
    pub fn new(template: Option<Rc<Template<'a>>>, memories: &[Memory], budget: &Budget) -> Self {
        let mut refuter = Refuter { relaxations: vec![], samples: vec![], hidden: vec![] };
        let Some(template) = template.filter(|t| t.gaps.iter().any(|gap| gap.is_function)) else {
            return refuter;
        };
        for memory in memories {
            let table = Table::new(template.clone(), *memory, false, budget);
            refuter.relaxations.push(Relaxation { table, survived: 0, spent: 0, wanting: 0 });
        }
        let mut unseen = template.mentioned.clone();
        template.gaps.iter().flat_map(|gap| &gap.read).for_each(|var| unseen.remove(var.index()));
        template.laws.constants.iter().for_each(|var| unseen.remove(var.index()));
        let is_global = |var: &VarId| template.problem.vars[*var].home == Home::Global;
        refuter.hidden = unseen.ones().map(VarId::new).filter(is_global).collect();
        refuter
    }

    /// Takes the samples on which a candidate failed.
    pub fn add(
        &mut self,
        samples: &[Rc<Sample>],
        candidate: &Problem,
        budget: &Budget,
    ) -> Result<(), Stop> {
        self.samples.extend(samples.iter().cloned());
        if let [only] = samples {
            budget.attempt(TWIN_WORK, |budget| self.add_twins(only, candidate, budget))?;
        }
        Ok(())
    }

    /// A twin differs from its sample in one hidden starting value, yet the candidate passes it. It
    /// may well look alike and need something else, and no counterexample to this candidate is one.
    fn add_twins(
        &mut self,
        sample: &Sample,
        candidate: &Problem,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let outcome = |model: &Model| {
            let mut reads = Vec::new();
            let note = |event| reads.extend(matches!(event, Event::Read { .. }).then_some(event));
            sample::run(candidate, model, sample.reach.fuel, budget, note).map(|end| (end, reads))
        };
        let (mut model, mut twins) = (sample.model.clone(), 0);
        let (_, reads) = outcome(&model)?;
        for var in self.hidden.iter().copied() {
            let value = model.initial(var, 0);
            if !reads.contains(&Event::Read { var, value }) {
                continue;
            }
            for other in sample.domain(candidate.vars[var].sort).filter(|other| *other != value) {
                model.initial.insert((var, 0), other);
                if twins < MOST_TWINS && outcome(&model)?.0 == End::Finished {
                    self.samples.push(Rc::new(Sample { model: model.clone(), ..sample.clone() }));
                    twins += 1;
                }
            }
            model.initial.insert((var, 0), value);
        }
        Ok(())
    }

    pub fn refute(&mut self, budget: &Budget) -> Result<Option<Reason>, Stop> {
        let samples = &self.samples;
        for Relaxation { table, survived, spent, wanting } in &mut self.relaxations {
            let allowance = (HEAD_START + budget.spent() / 5).saturating_sub(*spent);
            if *survived == samples.len() || allowance <= 2 * *wanting {
                continue;
            }
            let before = budget.spent();
            let core = budget.attempt(allowance, |budget| {
                let new = &samples[table.runs.len()..];
                new.iter().try_for_each(|sample| table.require(sample, budget))?;
                table.refute(&[], budget)
            })?;
            *spent += budget.spent() - before;
            match core {
                Some(Some(_)) => return reason::of_table(table, budget).map(Some),
                Some(None) => (*survived, *wanting) = (samples.len(), 0),
                None => *wanting = allowance,
            }
        }
        Ok(None)
    }
}
