//! Cuts a program at its places: runs begin at one, and end at the next.

use super::{Item, PathId, Runs, Unroller, Unrolling, Visit, failure};
use crate::encode::chc::{Arrival, Chc, Clauses, Cut, Name, Place, PlaceId, Predicate};
use crate::lang::{Arm, Effects, Home, Problem, ProcId, Stmt, StmtKind, VarId};
use crate::run::{Budget, Stop};
use crate::smt::dag::Expr;
use crate::syntax::Span;
use index_vec::IndexVec;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// The statements round a loop and then the loop, each as the rest of its block.
type Nest<'a> = Vec<&'a [Stmt]>;

pub(super) struct Places {
    predicates: IndexVec<PlaceId, Predicate>,
    /// By the address of a loop's arm.
    heads: FxHashMap<usize, PlaceId>,
    /// For each procedure its entry, which its exit follows. Empty if calls are inlined.
    entries: IndexVec<ProcId, (PlaceId, Effects)>,
    inputs: IndexMap<Name, Expr, FxBuildHasher>,
    /// The hidden variables that some predicate speaks of.
    pub(super) watched: FxHashSet<VarId>,
    /// Where the runs being followed began.
    origin: Place,
    arrivals: Vec<Arrival>,
    returns: Vec<Arrival>,
    /// The conjunction of the assumptions among the first items, for one more item each.
    pub(super) assumed: Vec<Expr>,
    passed: FxHashMap<PathId, Expr>,
}

pub fn cut(program: &Problem, cut: Cut, budget: &Budget) -> Result<Chc, Stop> {
    let Cut { dag, summarizes, parameters, most_nodes } = cut;
    let mut predicates = IndexVec::new();
    let mut add = |place, span, within| {
        predicates.push(Predicate { place, span, within, parameters: parameters(place, within) })
    };
    add(Place::Start, Span::default(), None);
    let (mut nests, mut heads) = (vec![Nest::new()], FxHashMap::default());
    let procs = || program.procs.iter_enumerated().filter(|_| summarizes);
    let bodies = procs().map(|(id, proc)| (Some(id), &proc.body));
    for (within, body) in [(None, &program.main)].into_iter().chain(bodies) {
        each_loop(body, &mut Nest::new(), &mut |arm, nest| {
            heads.insert(address(arm), add(Place::Loop(heads.len()), arm.span, within));
            nests.push(nest.clone());
        });
    }
    let effects = if summarizes { program.effects() } else { IndexVec::new() };
    let entries = procs().zip(effects).map(|((id, proc), effects)| {
        let entry = add(Place::Entry(id), proc.span, Some(id));
        add(Place::Exit(id), proc.span, Some(id));
        (entry, effects)
    });
    let entries = entries.collect();
    nests.resize(predicates.len(), Nest::new());

    let mut unroller = Unroller::new(program, dag, Runs::Within(0), most_nodes, budget);
    let Unrolling { dag, globals, .. } = &mut unroller.out;
    let mut inputs: IndexMap<_, _, _> =
        globals.iter().map(|(var, input)| (Name::Var(*var), *input)).collect();
    let named = || predicates.iter().flat_map(|predicate| predicate.parameters.iter().copied());
    let locals = program.vars.indices().filter(|var| program.vars[*var].home != Home::Hidden);
    for name in locals.filter(|_| summarizes).map(Name::Var).chain(named()) {
        let input = *inputs.entry(name).or_insert_with(|| dag.input(program.vars[name.var()].sort));
        if let Name::Var(var) = name {
            unroller.values[var] = input;
        }
    }
    budget.spend(inputs.len() + named().count() / 4)?;
    let watched = named().map(Name::var).filter(|var| program.vars[*var].home == Home::Hidden);
    let (watched, origin) = (watched.collect(), Place::Start);
    let (arrivals, returns, assumed, passed) = Default::default();
    unroller.places = Some(Places {
        predicates,
        heads,
        entries,
        inputs,
        watched,
        origin,
        arrivals,
        returns,
        assumed,
        passed,
    });
    let from = nests.iter().enumerate().map(|(id, nest)| unroller.leave(PlaceId::new(id), nest));
    let from = from.collect::<Result<_, _>>()?;
    let Places { predicates, inputs, .. } = unroller.places.take().expect("it was set above");
    let Unrolling { dag, globals: state, paths, .. } = unroller.out;
    let mut tests: Vec<_> = paths.iter().map(|(_, test)| (*test, 0)).collect();
    for (id, (before, _)) in paths.iter_enumerated().skip(1).rev() {
        tests[before.index()].1 += 1 + tests[id.index()].1;
    }
    Ok(Chc { dag, state, inputs, predicates, from, tests })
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
    fn places(&mut self) -> &mut Places {
        self.places.as_mut().expect("only a program that is being cut has places")
    }

    pub(super) fn summarizes(&self) -> bool {
        self.places.as_ref().is_some_and(|places| !places.entries.is_empty())
    }

    /// Follows all runs from a place.
    fn leave(&mut self, id: PlaceId, nest: &Nest) -> Result<Clauses, Stop> {
        let (problem, first_visit) = (self.problem, self.out.visits.len());
        let Predicate { place, within, .. } = self.places().predicates[id];
        self.places().origin = place;
        let start = self.parameters(id, Self::now);
        match place {
            Place::Start => self.block(&problem.main)?,
            Place::Loop(_) => self.go_on_from_head(nest)?,
            Place::Entry(proc) => self.block(&problem.procs[proc].body)?,
            Place::Exit(_) => self.assume(Expr::FALSE),
        }
        if let Some(proc) = within {
            let exit = self.places().entries[proc].0 + 1;
            self.end_at(exit)?;
        }
        for (var, old) in self.overwritten.drain(..).rev() {
            self.values[var] = old;
        }
        self.aliases.clear();
        self.asserted_stars.clear();
        let items = std::mem::take(&mut self.out.items);
        let stars = self.out.visits[first_visit..].iter().filter_map(|(_, visit)| match visit {
            Visit::Star(star, input) => Some((*star, *input)),
            Visit::Call(_) => None,
        });
        let (stars, fails) = (stars.collect(), failure(&mut self.out.dag, &items));
        let Places { arrivals, returns, assumed, .. } = self.places();
        assumed.clear();
        let [arrivals, returns] = [arrivals, returns].map(std::mem::take);
        Ok(Clauses { start, fails, arrivals, returns, stars })
    }

    fn go_on_from_head(&mut self, nest: &Nest) -> Result<(), Stop> {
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
        Ok(())
    }

    /// The value of a name in the state that has been reached.
    fn now(&mut self, name: Name) -> Expr {
        let Places { origin, inputs, .. } = self.places();
        match (name, *origin) {
            (Name::Var(var), _) => self.read(var),
            (Name::OnEntry(var), Place::Entry(_)) => inputs[&Name::Var(var)],
            (Name::OnEntry(_), _) => inputs[&name],
        }
    }

    fn parameters(
        &mut self,
        id: PlaceId,
        mut value: impl FnMut(&mut Self, Name) -> Expr,
    ) -> Vec<Expr> {
        let names = self.places().predicates[id].parameters.clone();
        names.into_iter().map(|name| value(self, name)).collect()
    }

    /// Ends the runs that come to the head of a loop.
    pub(super) fn arrive(&mut self, arm: &Arm) -> Result<(), Stop> {
        let head = self.places().heads.get(&address(arm)).copied();
        self.end_at(head.ok_or_else(|| Stop::internal("a procedure with a loop was inlined"))?)
    }

    fn end_at(&mut self, place: PlaceId) -> Result<(), Stop> {
        let Unrolling { dag, items, paths, .. } = &mut self.out;
        let earlier = |path: &PathId| (*path > 0).then(|| paths[*path].0);
        let tests = std::iter::successors(Some(self.path), earlier).map(|path| paths[path].1);
        let conditions: Vec<Expr> = tests.chain(items.iter().map(Item::assumed)).collect();
        let (work, guard) = (conditions.len(), dag.all(conditions));
        let values = self.parameters(place, Self::now);
        self.budget.spend(work + values.len())?;
        if guard != Expr::FALSE {
            self.places().arrivals.push(Arrival { place, guard, values });
        }
        self.assume(Expr::FALSE);
        Ok(())
    }

    /// That a run gets here. It shares all but its last steps with the guard of the call before.
    fn reached(&mut self) -> Expr {
        let Unrolling { dag, items, paths, .. } = &mut self.out;
        let Some(Places { assumed, passed, .. }) = &mut self.places else { return Expr::TRUE };
        let last = |assumed: &[Expr]| assumed.last().copied().unwrap_or(Expr::TRUE);
        for item in &items[assumed.len()..] {
            assumed.push(dag.all([last(assumed), item.assumed()]));
        }
        let (mut path, mut new) = (self.path, Vec::new());
        while path > 0 && !passed.contains_key(&path) {
            new.push(path);
            path = paths[path].0;
        }
        let mut tests = passed.get(&path).copied().unwrap_or(Expr::TRUE);
        for path in new.into_iter().rev() {
            tests = dag.all([tests, paths[path].1]);
            passed.insert(path, tests);
        }
        dag.all([tests, last(assumed)])
    }

    /// Leads to the entry of a procedure, and goes on with any values that its exit allows.
    pub(super) fn summarize(&mut self, proc: ProcId, args: &[Expr], targets: &[VarId]) {
        let (problem, procedure) = (self.problem, &self.problem.procs[proc]);
        let (entry, effects) = self.places().entries[proc].clone();
        let mut before: FxHashMap<VarId, Expr> =
            procedure.params.iter().copied().zip(args.iter().copied()).collect();
        let mut on_entry = |this: &mut Self, var: VarId| {
            *before.entry(var).or_insert_with(|| match problem.vars[var].home {
                Home::Global => this.read(var),
                Home::Local(_) | Home::Hidden => this.out.dag.input(problem.vars[var].sort),
            })
        };
        let values = self.parameters(entry, |this, name| on_entry(this, name.var()));
        let guard = self.reached();
        self.places().arrivals.push(Arrival { place: entry, guard, values });

        let mut after = FxHashMap::default();
        let mut on_exit = |this: &mut Self, var: VarId| {
            *after.entry(var).or_insert_with(|| this.out.dag.input(problem.vars[var].sort))
        };
        let stays = |var: VarId| match problem.vars[var].home {
            Home::Global => effects.globals.binary_search(&var).is_err(),
            Home::Local(_) => procedure.params.contains(&var) && !effects.params.contains(&var),
            Home::Hidden => false,
        };
        let values = self.parameters(entry + 1, |this, name| match name {
            Name::Var(var) if !stays(var) => on_exit(this, var),
            Name::Var(var) | Name::OnEntry(var) => on_entry(this, var),
        });
        let outputs = targets.iter().zip(&procedure.outputs);
        for (to, from) in effects.globals.iter().zip(&effects.globals).chain(outputs) {
            let value = on_exit(self, *from);
            self.assign(*to, value);
        }
        let guard = self.out.dag.input(crate::lang::SortId::BOOL);
        self.places().returns.push(Arrival { place: entry + 1, guard, values });
        self.assume(guard);
    }
}
