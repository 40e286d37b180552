//! A machine as the `main` of a program.
//!
//! Not every graph is a nest of `if`s and `while`s. The regions that are left then run in one loop,
//! and bools say in binary whose turn is next.

use super::regions::{End, Regions};
use super::statements::{conditional, negated, repeat};
use super::{Machine, StateId};
use crate::lang::*;
use crate::run::{Budget, Stop};

/// The machines behave alike. The one that makes the plainest text is written.
pub fn write(
    program: &mut Problem,
    machines: &[&Machine],
    growth: usize,
    budget: &Budget,
) -> Result<(), Stop> {
    let mut best: Option<Dispatch> = None;
    for machine in machines {
        let dispatch =
            Dispatch::new(Regions::of(machine, growth, budget)?, program.vars.next_idx());
        let cost = |dispatch: &Dispatch| (dispatch.bits, size_of(&dispatch.main));
        best = best.into_iter().chain([dispatch]).min_by_key(cost);
    }
    let Dispatch { bits, main, .. } = best.ok_or_else(|| Stop::internal("no machine to write"))?;
    let names =
        (0..bits).map(|bit| if bit == 0 { "running".into() } else { format!("state{}", bit - 1) });
    program.vars.extend(names.map(Variable::global_bool));
    program.main = main;
    program.make_names_plain();
    Ok(())
}

struct Dispatch {
    regions: Regions,
    /// The regions that more than one edge leads to, in order. Each has its position as its code.
    shared: Vec<StateId>,
    /// The bool that is true until the machine halts. The bits of the code follow it.
    running: VarId,
    /// How many bools it adds.
    bits: usize,
    main: Block,
}

impl Dispatch {
    fn new(regions: Regions, running: VarId) -> Dispatch {
        let is_shared =
            |id: &StateId| regions.all[*id].entries > 1 && regions.all[*id].end != End::Halt;
        let shared: Vec<StateId> = regions.all.indices().filter(is_shared).collect();
        let bits = if shared.is_empty() {
            0
        } else {
            1 + shared.len().next_power_of_two().ilog2() as usize
        };
        let mut dispatch = Dispatch { regions, shared, running, bits, main: Block::new() };
        let mut main: Block = (0..bits).map(|bit| set(running + bit, bit == 0)).collect();
        main.extend(dispatch.go(0, StateId::new(0)));
        if bits > 0 {
            let body = dispatch.select(0, bits - 1);
            main.push(repeat(Cond::Var(running), body));
        }
        let last = dispatch.regions.all.iter_mut().find(|region| region.end == End::Halt);
        main.extend(last.into_iter().flat_map(|region| region.block.drain(..)));
        Dispatch { main, ..dispatch }
    }

    /// Runs the region whose code is `first` but for so many low bits.
    fn select(&mut self, first: usize, bits: usize) -> Block {
        let Some(bit) = bits.checked_sub(1) else { return self.run(first, self.shared[first]) };
        let (low, second) = (self.select(first, bit), first + (1 << bit));
        if second >= self.shared.len() {
            return low;
        }
        let is_low = negated(Cond::Var(self.running + 1 + bit));
        vec![conditional(is_low, low, self.select(second, bit))]
    }

    /// Goes on to a region from one that has the given code.
    fn go(&mut self, code: usize, id: StateId) -> Block {
        if self.regions.all[id].end == End::Halt {
            return (self.bits > 0).then(|| set(self.running, false)).into_iter().collect();
        }
        let Ok(next) = self.shared.binary_search(&id) else { return self.run(code, id) };
        let changed = (0..self.bits - 1).filter(|bit| (code ^ next) >> bit & 1 == 1);
        changed.map(|bit| set(self.running + 1 + bit, next >> bit & 1 == 1)).collect()
    }

    fn run(&mut self, code: usize, id: StateId) -> Block {
        let mut block: Block = self.regions.all[id].block.drain(..).collect();
        match self.regions.all[id].end.clone() {
            End::Go(next) => block.extend(self.go(code, next)),
            End::Branch(cond, sides) => {
                let [then, otherwise] = sides.map(|side| self.go(code, side));
                block.push(conditional(cond, then, otherwise));
            }
            End::Halt | End::Never => {}
        }
        block
    }
}

fn set(var: VarId, value: bool) -> Stmt {
    Stmt::unplaced(StmtKind::Set(var, Cond::Const(value)))
}
