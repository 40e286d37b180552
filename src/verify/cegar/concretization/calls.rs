//! A walk through a call. Calls that start alike are walked once.

use super::{Bools, Exit, Policy, Walk};
use crate::abstraction::{Bit, Trace};
use crate::automaton::{Calls, State, Watch};
use crate::lang::{ProcId, VarId};
use crate::run::Stop;
use crate::verify::cegar::backward::items::ItemId;
use crate::verify::cegar::outline::Outline;

/// Calls nest at most so deep while no obligation asks for them.
const DEEPEST_IDLE_CALL: usize = 256;

impl Walk<'_, '_> {
    pub(super) fn call(
        &mut self,
        caller: &Trace,
        proc: ProcId,
        args: &[VarId],
        targets: &[VarId],
        mut obligations: Vec<ItemId>,
    ) -> Result<Exit, Stop> {
        let Outline { flow, global_bools, local_bools, .. } = self.outline;
        let (routine, locals) = (&flow.routines[proc], &local_bools[proc]);
        // Only these matter to the call, and each of the calls that are running keeps a copy.
        let in_scope = || global_bools.iter().chain(locals).copied();
        let values = |bools: &Bools| in_scope().map(|var| bools[var]).collect::<Vec<_>>();
        self.valuation.m.budget().spend(20 + (global_bools.len() + locals.len()) / 4)?;
        let calls = self.calls.get_or_insert_with(|| Calls::new(flow, Watch::Feasibility));
        let entry = calls.enter(&caller.facts().state(), routine, args);
        let bools = &mut self.valuation.bools;
        let (saved, passed) = (values(bools), Vec::from_iter(args.iter().map(|arg| bools[*arg])));
        locals.iter().for_each(|var| bools[*var] = false);
        routine.params.iter().zip(passed).for_each(|(param, value)| bools[*param] = value);
        obligations.sort_unstable();
        obligations.dedup();
        self.start_local_bools(proc, &entry, &obligations)?;
        let key = (proc, entry, values(&self.valuation.bools), obligations);
        let (callee, results) = match self.returned.get(&key).filter(|_| self.may_repeat()) {
            Some(known) => known.clone(),
            None if key.3.is_empty() && self.idle_depth == DEEPEST_IDLE_CALL => {
                return Ok(Exit::Stopped(Vec::new()));
            }
            None => {
                self.idle_depth += usize::from(key.3.is_empty());
                let exit = self.frame(routine.body, key.1.clone(), &[], &key.3)?;
                self.idle_depth -= usize::from(key.3.is_empty());
                let Exit::Returned(callee) = exit else { return Ok(exit) };
                let results = routine.writes.iter().chain(&routine.outputs);
                let results = results.map(|var| self.valuation.bools[*var]).collect();
                self.returned.entry(key).insert_entry((callee, results)).get().clone()
            }
        };
        let results = routine.writes.iter().chain(targets).copied().zip(results);
        for (var, value) in in_scope().zip(saved).chain(results) {
            self.valuation.bools[var] = value;
        }
        Ok(Exit::Returned(callee))
    }

    /// Repeating a call keeps walks short, but makes every tree of calls symmetric.
    fn may_repeat(&self) -> bool {
        !matches!(self.bias.policy, Policy::Unguided(_))
            || self.idle < self.outline.flow.edges.len() * self.turns
    }

    /// Gives the callee's own bools, which start arbitrary, values that its obligations ask for.
    fn start_local_bools(
        &mut self,
        proc: ProcId,
        entry: &State,
        obligations: &[ItemId],
    ) -> Result<(), Stop> {
        let (m, bits, moves) = (self.valuation.m, self.valuation.bits, self.rules.moves);
        let params = &self.outline.flow.routines[proc].params;
        let is_free =
            |bit| matches!(bit, Bit::Bool(var) if !moves.is_global(var) && !params.contains(&var));
        let has_free = |id: &&ItemId| {
            self.valuation.items[**id]
                .shape
                .support
                .iter()
                .any(|level| is_free(bits.meanings[*level]))
        };
        let choosy: Vec<ItemId> = obligations.iter().filter(has_free).copied().collect();
        if choosy.is_empty() {
            return Ok(());
        }
        let start = Trace::new(moves, entry.clone(), m.budget())?;
        for id in choosy {
            let knows = |fact| start.facts().knows(self.rules.fact(fact));
            let value = |bit| (!is_free(bit)).then(|| self.valuation.value(bits.level(bit), knows));
            let free = bits.fix(m, &self.valuation.items[id].bdd, value)?;
            self.valuation.satisfy(&free);
        }
        Ok(())
    }
}
