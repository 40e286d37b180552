//! Random simulation with swarm bias: runs of one program on plain numbers. They cost a small part of a walk and learn
//! nothing, but a failure that they meet is real.

use crate::abstraction::{Program, Selectors};
use crate::cfg::{EdgeId, Move, NodeId, Step, assignment, control, outcome};
use crate::lang::{SortId, SymbolId, VarId};
use crate::run::{Budget, Stop};
use crate::verify::cegar::outline::{Kind, Outline};
use crate::verify::cegar::refinement::Refinement;
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

const MOST_STEPS: usize = 1 << 18;
/// A run changes its odds about so many times, to drain what it has filled.
const BIASES_PER_WALK: usize = 4;
/// How often, in 256ths, an input or a new term may be a value that some variable holds already.
const INPUT_REPEATS: [u8; 4] = [16, 64, 128, 224];
const TERM_REPEATS: [u8; 4] = [0, 0, 8, 64];

impl Refinement<'_> {
    /// Refutes programs until one survives so much work. False if none is left.
    pub(super) fn simulate(&mut self, work: u64) -> Result<bool, Stop> {
        let (budget, mut longest) = (self.m.budget(), 1);
        let mut enough = budget.spent() + work;
        while self.has_programs()? {
            if budget.spent() > enough {
                return Ok(true);
            }
            let (program, before) = (self.candidates.current.clone(), budget.spent());
            let turns = longest >> self.bias.random.u8(1..).trailing_zeros().min(2);
            let seed = self.bias.random.u64(..);
            match RandomRun::new(self.outline, self.selectors, &program, turns, seed).run(budget)? {
                Some(way) => {
                    self.refute(&program, Some(way.into_iter().map(Move::Take).collect()))?;
                    // A short failure is far cheaper to run all programs in.
                    (enough, longest) = (budget.spent() + work, 1 + longest / 2);
                }
                None if budget.spent() - before < work / 16 => {
                    longest = (longest + 1 + longest / 4).min(MOST_STEPS)
                }
                None => {}
            }
        }
        Ok(false)
    }
}

struct RandomRun<'a> {
    outline: &'a Outline<'a>,
    selectors: &'a Selectors,
    program: &'a Program,
    random: fastrand::Rng,
    /// About so many are taken of loops that the environment ends.
    turns: usize,
    turns_taken: usize,
    values: IndexVec<VarId, u32>,
    last_value: u32,
    table: FxHashMap<(SymbolId, SmallVec<[u32; 4]>), u32>,
    of_sort: FxHashMap<SortId, Vec<VarId>>,
    /// For each node with a choice, the chance of its first edge, once that is drawn in this mood.
    odds: IndexVec<NodeId, Option<f32>>,
    input_repeats: u8,
    term_repeats: u8,
    work: usize,
}

impl<'a> RandomRun<'a> {
    fn new(
        outline: &'a Outline<'a>,
        selectors: &'a Selectors,
        program: &'a Program,
        turns: usize,
        seed: u64,
    ) -> Self {
        let (flow, mut random) = (outline.flow, fastrand::Rng::with_seed(seed));
        let mut of_sort: FxHashMap<SortId, Vec<VarId>> = FxHashMap::default();
        flow.vars
            .iter_enumerated()
            .for_each(|(id, var)| of_sort.entry(var.sort).or_default().push(id));
        let initial = |id: VarId| match flow.vars[id].is_bool() {
            true => u32::from(random.bool()),
            false => id.raw(),
        };
        RandomRun {
            outline,
            selectors,
            program,
            turns,
            turns_taken: 0,
            values: flow.vars.indices().map(initial).collect(),
            last_value: flow.vars.len() as u32,
            table: FxHashMap::default(),
            of_sort,
            odds: index_vec![None; flow.node_count()],
            input_repeats: 0,
            term_repeats: TERM_REPEATS[random.usize(..TERM_REPEATS.len())],
            random,
            work: 0,
        }
    }

    /// The way to a failure, if it meets one.
    fn run(mut self, budget: &Budget) -> Result<Option<Vec<EdgeId>>, Stop> {
        let (outline, flow) = (self.outline, self.outline.flow);
        budget.spend(4 + flow.vars.len() / 4 + flow.node_count() / 64)?;
        let (mut node, mut way) = (flow.main.entry, Vec::new());
        // While trying to fail an assertion: the length to go back to, and the edge that passes it.
        let mut probe = None;
        self.change_bias();
        while node != flow.failure {
            if outline.kinds[node] == Kind::Assertion {
                probe = flow.edges_from(node).next().map(|pass| (way.len(), pass));
            }
            let edge = match (self.choose(node), probe) {
                (Some(edge), _) => edge,
                (None, Some((length, pass))) => {
                    way.truncate(length);
                    probe = None;
                    pass
                }
                (None, None) => return Ok(None),
            };
            self.take(&flow.edges[edge].step);
            way.push(edge);
            node = flow.edges[edge].to;
            self.work += 1;
            if self.work >= 64 {
                budget.spend(std::mem::take(&mut self.work) / 4)?;
            }
            if flow.edges[edge].is_back() {
                self.turns_taken += 1;
                if self.turns_taken > 2 * self.turns + 2 || way.len() > MOST_STEPS {
                    return Ok(None);
                }
                if self.random.usize(..self.turns.max(4 * BIASES_PER_WALK)) < BIASES_PER_WALK {
                    self.change_bias();
                }
            }
        }
        Ok(Some(way))
    }

    fn change_bias(&mut self) {
        self.odds.raw.fill(None);
        self.input_repeats = INPUT_REPEATS[self.random.usize(..INPUT_REPEATS.len())];
    }

    #[deny(clippy::wildcard_enum_match_arm)]
    fn choose(&mut self, node: NodeId) -> Option<EdgeId> {
        let flow = self.outline.flow;
        let mut edges =
            flow.edges_from(node).skip(usize::from(self.outline.kinds[node] == Kind::Assertion));
        let first = edges.next()?;
        let passes = match &flow.edges[first].step {
            Step::Select { site, .. } => {
                let alt = self.selectors.alt(self.program, *site);
                let picked = Step::Select { site: *site, alt };
                return [first]
                    .into_iter()
                    .chain(edges)
                    .find(|edge| flow.edges[*edge].step == picked);
            }
            Step::Is { var, holds } => (self.values[*var] == 1) == *holds,
            Step::Equal { left, right, holds } => {
                (self.values[*left] == self.values[*right]) == *holds
            }
            Step::Relation { symbol, args, holds } => {
                let wanted = u32::from(self.prefers_first(node, first) == *holds);
                (self.look_up(*symbol, args, wanted) == 1) == *holds
            }
            Step::Toss { .. } => self.prefers_first(node, first),
            assignment!()
            | Step::Skip
            | Step::Hole { .. }
            | Step::Call { .. }
            | Step::Return
            | Step::Fail => true,
        };
        if passes { Some(first) } else { edges.next() }
    }

    fn prefers_first(&mut self, node: NodeId, first: EdgeId) -> bool {
        let RandomRun { outline, random, turns, turns_taken, odds, .. } = self;
        let Some(second) = outline.flow.edges_from(node).find(|edge| *edge > first) else {
            return true;
        };
        if let Some(out) = [first, second].into_iter().find(|edge| outline.leaves_loop(*edge)) {
            let leaves = *turns_taken >= *turns || random.usize(..4 * *turns) == 0;
            return leaves == (out == first);
        }
        let chance = *odds[node].get_or_insert_with(|| {
            let [first, second] = [first, second]
                .map(|edge| (outline.widths[edge] * 3u32.pow(random.u32(..3))) as f32);
            first / (first + second)
        });
        random.f32() < chance
    }

    #[deny(clippy::wildcard_enum_match_arm)]
    fn take(&mut self, step: &Step) {
        match step {
            Step::Copy { to, from } => self.values[*to] = self.values[*from],
            Step::Set { to, value } => self.values[*to] = u32::from(*value),
            Step::Havoc { to, .. } => self.values[*to] = self.draw(*to, self.input_repeats),
            Step::Apply { to, symbol, args } => {
                let value = self.draw(*to, self.term_repeats);
                self.values[*to] = self.look_up(*symbol, args, value);
            }
            Step::Forget(_) | outcome!() | control!() => {}
        }
    }

    /// A value for a variable: a new one, or with some chance that of another.
    fn draw(&mut self, var: VarId, repeats: u8) -> u32 {
        if self.random.u8(..) < repeats {
            let alike = &self.of_sort[&self.outline.flow.vars[var].sort];
            return self.values[alike[self.random.usize(..alike.len())]];
        }
        self.last_value += 1;
        self.last_value
    }

    fn look_up(&mut self, symbol: SymbolId, args: &[VarId], otherwise: u32) -> u32 {
        self.work += 6;
        let args = args.iter().map(|arg| self.values[*arg]).collect();
        *self.table.entry((symbol, args)).or_insert(otherwise)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::automaton::{Terms, fails};
    use crate::testing::random::{Shape, sketch};
    use crate::testing::{effort, problem};
    use crate::verify::cegar::Tactic;
    use crate::verify::cegar::{Encoding, with_encoding};

    /// Whether one of some runs fails. The interpreter must agree on each that does.
    fn finds_a_failure(text: &str, turns: usize, runs: u64) -> bool {
        let program = problem(text);
        let simulate = |&Encoding { m, flow, selectors, .. }: &Encoding| {
            let (outline, only, mut has_failed) = (Outline::of(flow), selectors.first(), false);
            for seed in 0..runs {
                let run = RandomRun::new(&outline, selectors, &only, turns, seed);
                let Some(way) = run.run(m.budget())? else { continue };
                let model = Terms::model_of(flow, way.iter().map(|edge| &flow.edges[*edge].step));
                assert!(fails(&program, &model.expect(text), 1 << 20), "{text}");
                has_failed = true;
            }
            Ok(has_failed)
        };
        with_encoding(
            &crate::method::Task::of(&program),
            Tactic::Exact,
            &Budget::unlimited(),
            simulate,
        )
        .unwrap()
    }

    #[test]
    fn a_failure_that_a_random_run_meets_is_real() {
        let text = |seed| sketch(seed, &Shape { bools: 2, statements: 10, ..Shape::default() });
        let failing = (0..300 * effort()).filter(|seed| finds_a_failure(&text(*seed), 4, 8));
        assert!(failing.count() > 60);
    }

    #[test]
    fn an_input_may_be_one_from_many_turns_ago() {
        let shifts: String = (1..12).rev().map(|i| format!("t{i} := t{};", i - 1)).collect();
        let vars: String = (0..12).map(|i| format!(", t{i}")).collect();
        let text = format!(
            "var a{vars}; main {{ while (*) {{ a := *; assert(a != t11); {shifts} t0 := a; }} }}"
        );
        assert!(finds_a_failure(&text, 16, 16));
    }
}
