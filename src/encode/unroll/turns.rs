//! A program cut at its loop heads, as a machine whose state is a place and the variables' values.

use super::{Item, PathId, Runs, Unroller, Unrolling, Visit, failure};
use crate::lang::{Arm, Problem, StarId, Stmt, StmtKind, VarId};
use crate::run::{Budget, Stop};
use crate::smt::dag::{Dag, Expr, ExprId, Exprs, Op};
use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;

define_index_type! {
    /// The start, and then the loops in the order of their ends, as a flow graph has its heads.
    pub struct PlaceId = u32;
}

impl PlaceId {
    pub const START: PlaceId = PlaceId::from_raw_unchecked(0);
}

pub struct Turns {
    pub dag: Dag,
    /// The input that each variable holds where a turn begins. They are the first nodes but `true`.
    pub state: Vec<(VarId, Expr)>,
    pub from: IndexVec<PlaceId, Turn>,
    /// Each test, with the number of tests that lie behind it.
    pub tests: Vec<(Expr, usize)>,
}

/// All runs from one place to the next.
pub struct Turn {
    pub fails: Expr,
    pub arrivals: Vec<Arrival>,
    /// Its inputs, beside the state.
    pub stars: Vec<(StarId, Expr)>,
}

pub struct Arrival {
    pub place: PlaceId,
    pub guard: Expr,
    /// In the order of the state.
    pub values: Vec<Expr>,
}

pub(super) struct Heads {
    /// By the address of a loop's arm.
    places: FxHashMap<usize, PlaceId>,
    arrivals: Vec<Arrival>,
}

/// The statements round a loop and then the loop, each as the rest of its block.
type Nest<'a> = Vec<&'a [Stmt]>;

impl Turns {
    /// The program may have no procedure. Past `most_nodes` it stops with [`Stop::Memory`].
    pub fn of(program: &Problem, most_nodes: usize, budget: &Budget) -> Result<Turns, Stop> {
        let (mut nests, mut places) = (IndexVec::from(vec![Nest::new()]), FxHashMap::default());
        each_loop(&program.main, &mut Nest::new(), &mut |arm, nest| {
            places.insert(address(arm), nests.push(nest.clone()));
        });
        let mut unroller =
            Unroller::new(program, Dag::default(), Runs::Within(0), most_nodes, budget);
        unroller.heads = Some(Heads { places, arrivals: Vec::new() });
        let from = nests.iter().map(|nest| unroller.turn_from(nest)).collect::<Result<_, _>>()?;
        let Unrolling { dag, globals, paths, .. } = unroller.out;
        let mut tests: Vec<_> = paths.iter().map(|(_, test)| (*test, 0)).collect();
        for (id, (before, _)) in paths.iter_enumerated().skip(1).rev() {
            tests[before.index()].1 += 1 + tests[id.index()].1;
        }
        Ok(Turns { dag, state: globals, from, tests })
    }

    /// What must hold before a turn, for it to end at a place where some formulas about the
    /// variables hold. `None` if no turn leads there.
    pub fn before(
        &mut self,
        from: PlaceId,
        to: PlaceId,
        after: &[Expr],
        budget: &Budget,
    ) -> Result<Option<Vec<Expr>>, Stop> {
        let (dag, arrivals) = (&mut self.dag, &self.from[from].arrivals);
        let Some(Arrival { guard, values, .. }) =
            arrivals.iter().find(|arrival| arrival.place == to)
        else {
            return Ok(None);
        };
        let mut images = FxHashMap::<ExprId, Expr>::default();
        for id in dag.below(after.iter().copied()) {
            budget.spend(2)?;
            let node = &dag[id];
            let args: Exprs =
                node.args.iter().map(|arg| images[&arg.id()].is(arg.is_positive())).collect();
            let image = match node.op {
                Op::Input(_) => values[id.index() - 1],
                op => dag.rebuild(op, node.sort, args),
            };
            images.insert(id, image);
        }
        Ok(Some(
            after
                .iter()
                .map(|part| images[&part.id()].is(part.is_positive()))
                .chain([*guard])
                .collect(),
        ))
    }
}

fn address(arm: &Arm) -> usize {
    std::ptr::from_ref(arm).addr()
}

fn each_loop<'a>(block: &'a [Stmt], nest: &mut Nest<'a>, visit: &mut impl FnMut(&Arm, &Nest<'a>)) {
    for (index, stmt) in block.iter().enumerate() {
        nest.push(&block[index..]);
        stmt.blocks().into_iter().for_each(|inner| each_loop(inner, nest, visit));
        if let StmtKind::While(arm) = &stmt.kind {
            visit(arm, nest);
        }
        nest.pop();
    }
}

impl Unroller<'_> {
    fn turn_from(&mut self, nest: &Nest) -> Result<Turn, Stop> {
        self.aliases.clear();
        self.asserted_stars.clear();
        let first_visit = self.out.visits.len();
        self.out.globals.iter().for_each(|(var, input)| self.values[*var] = *input);
        if nest.is_empty() {
            self.block(&self.problem.main)?;
        }
        for (depth, rest) in nest.iter().rev().enumerate() {
            match &rest[0].kind {
                StmtKind::While(arm) if depth == 0 => {
                    let test = self.cond(&arm.cond);
                    let body =
                        |this: &mut Self| this.block(&arm.body).and_then(|()| this.arrive(arm));
                    self.branch(
                        2,
                        |_, _| test,
                        |this, side| if side == 0 { body(this) } else { Ok(()) },
                    )?;
                }
                StmtKind::While(arm) => self.arrive(arm)?,
                _ => {}
            }
            self.block(&rest[1..])?;
        }
        let items = std::mem::take(&mut self.out.items);
        let arrivals = self.heads.as_mut().map(|heads| std::mem::take(&mut heads.arrivals));
        let stars = self.out.visits[first_visit..].iter().filter_map(|(_, visit)| match visit {
            Visit::Star(star, input) => Some((*star, *input)),
            Visit::Call(_) => None,
        });
        Ok(Turn {
            stars: stars.collect(),
            fails: failure(&mut self.out.dag, &items),
            arrivals: arrivals.unwrap_or_default(),
        })
    }

    /// Ends the runs that come to the head of a loop.
    pub(super) fn arrive(&mut self, arm: &Arm) -> Result<(), Stop> {
        let Unrolling { dag, items, paths, globals, .. } = &mut self.out;
        let earlier = |path: &PathId| (*path > 0).then(|| paths[*path].0);
        let tests = std::iter::successors(Some(self.path), earlier).map(|path| paths[path].1);
        let assumed = items.iter().filter_map(|item| match item {
            Item::Assume(holds) => Some(*holds),
            Item::Fail(_) => None,
        });
        let conditions: Vec<Expr> = tests.chain(assumed).collect();
        self.budget.spend(conditions.len() + globals.len())?;
        let (guard, vars) = (dag.all(conditions), globals.clone());
        let values = vars.into_iter().map(|(var, _)| self.read(var)).collect();
        if let Some(heads) = self.heads.as_mut().filter(|_| guard != Expr::FALSE) {
            heads.arrivals.push(Arrival { place: heads.places[&address(arm)], guard, values });
        }
        self.assume(Expr::FALSE);
        Ok(())
    }
}
