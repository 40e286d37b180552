//! Van Eijk's signal correspondence, for lemmas and not for a whole proof.
//!
//! A *signal* is a term or formula of the program that is about the variables alone. Those that
//! agree in the first state found at a loop head form a class, and a class is split wherever a turn
//! can part its members. `true` is a signal, so this is also Houdini over the program's conditions.

use super::Lemmas;
use crate::automaton::Value;
use crate::encode::chc::{Chc, PlaceId};
use crate::encode::model::value_of;
use crate::encode::turns::cone_of_influence;
use crate::lang::SortId;
use crate::run::{Budget, Stop};
use crate::smt::dag::{Dag, Expr, ExprId, Op};
use crate::smt::solver::Solver;
use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use rustc_hash::FxHashSet;

/// The work for each of the two sets of signals.
const LEAST_WORK: u64 = 200_000;
const WORK_PER_NODE: u64 = 400;

/// Of two or more signals each. `None` while no run is known to get to the place.
type Classes = Option<Vec<Vec<Expr>>>;

/// Where all signals are too many, it makes do with the variables and what the start assumes.
pub fn correspondence(chc: &mut Chc, budget: &Budget) -> Result<Lemmas, Stop> {
    let all = signals(chc, budget)?;
    let guards = chc.from[PlaceId::START].arrivals.iter().map(|arrival| arrival.guard);
    let assumed: FxHashSet<ExprId> =
        guards.flat_map(|guard| chc.dag.conjuncts(guard)).map(Expr::id).collect();
    let is_basic = |id: ExprId| chc.dag[id].args.is_empty() || assumed.contains(&id);
    let few = all.iter().copied().filter(|signal| is_basic(signal.id())).collect();
    let work = LEAST_WORK + WORK_PER_NODE * chc.dag.size() as u64;
    for signals in [all, few] {
        if let Some(lemmas) = budget.attempt(work, |budget| refine(chc, &signals, budget))? {
            return Ok(lemmas);
        }
    }
    Ok(index_vec![Expr::TRUE; chc.from.len()])
}

/// Each comes after those that it is made of. Variables that no failure depends on are left out.
fn signals(chc: &Chc, budget: &Budget) -> Result<Vec<Expr>, Stop> {
    let relevant = chc.state.iter().zip(cone_of_influence(chc, budget)?).filter(|(_, is)| *is);
    let variables: FxHashSet<ExprId> = relevant.map(|((_, input), _)| input.id()).collect();
    budget.spend(chc.dag.size())?;
    let mut is_signal = IndexVec::<ExprId, bool>::new();
    for (id, node) in chc.dag.nodes() {
        is_signal.push(match node.op {
            Op::Input(_) => variables.contains(&id),
            _ => node.args.iter().all(|arg| is_signal[arg.id()]),
        });
    }
    Ok(is_signal.indices().filter(|id| is_signal[*id]).map(Expr::of).collect())
}

fn refine(chc: &mut Chc, signals: &[Expr], budget: &Budget) -> Result<Lemmas, Stop> {
    let mut classes: IndexVec<PlaceId, Classes> = index_vec![None; chc.from.len()];
    classes[PlaceId::START] = Some(Vec::new());
    let mut todo = vec![PlaceId::START];
    while let Some(from) = todo.pop() {
        for index in 0..chc.from[from].arrivals.len() {
            let to = chc.from[from].arrivals[index].place;
            let premise = [holds(&mut chc.dag, &classes[from]), !chc.from[from].fails];
            let members = classes[to].as_ref().map_or_else(|| signals.to_vec(), |all| all.concat());
            let claim = holds(&mut chc.dag, &classes[to]);
            let after: Vec<Expr> = members.iter().copied().chain([!claim]).collect();
            let Some(mut images) = chc.before(from, to, &after, budget)? else { continue };
            let mut goals = images.split_off(members.len());
            goals.extend(premise);
            let Some(values) = values_where(&mut chc.dag, goals, &images, budget)? else {
                continue;
            };
            classes[to] = Some(split(&chc.dag, classes[to].take(), members, values));
            // This clause is asked again, and so are those whose premise is now weaker.
            for place in [to, from] {
                todo.retain(|other| *other != place);
                todo.push(place);
            }
        }
    }
    Ok(classes.iter().map(|classes| holds(&mut chc.dag, classes)).collect())
}

fn holds(dag: &mut Dag, classes: &Classes) -> Expr {
    let Some(classes) = classes else { return Expr::FALSE };
    let pairs = classes.iter().flat_map(|class| class[1..].iter().map(|other| [class[0], *other]));
    let equalities: Vec<Expr> = pairs.map(|[first, other]| dag.equal(first, other)).collect();
    dag.all(equalities)
}

/// The values of some expressions in one solution of some formulas.
fn values_where(
    dag: &mut Dag,
    formulas: Vec<Expr>,
    exprs: &[Expr],
    budget: &Budget,
) -> Result<Option<Vec<Value>>, Stop> {
    let (mut solver, all) = (Solver::default(), dag.all(formulas));
    solver.introduce(dag, exprs.to_vec(), budget)?;
    solver.assert(dag, dag.conjuncts(all), budget)?;
    if solver.check(dag, &[], budget)?.is_err() {
        return Ok(None);
    }
    let solution = solver.solution(exprs.iter().map(|expr| expr.id()));
    Ok(Some(exprs.iter().map(|expr| value_of(*expr, solution[&expr.id()])).collect()))
}

/// `members` are those of the classes in order, or at first all signals.
fn split(dag: &Dag, old: Classes, members: Vec<Expr>, values: Vec<Value>) -> Vec<Vec<Expr>> {
    let numbers =
        old.iter().flatten().zip(0..).flat_map(|(class, number)| vec![number; class.len()]);
    let mut numbers = numbers.fuse();
    let mut parts = IndexMap::<(Option<usize>, SortId, Value), Vec<Expr>>::new();
    for (mut member, mut value) in members.into_iter().zip(values) {
        let sort = dag.sort(member);
        // A formula takes the sign that it has in the first state.
        if old.is_none() && sort == SortId::BOOL {
            (member, value) = (member.is(value.is_true()), Value::TRUE);
        }
        parts.entry((numbers.next(), sort, value)).or_default().push(member);
    }
    parts.into_values().filter(|part| part.len() > 1).collect()
}
