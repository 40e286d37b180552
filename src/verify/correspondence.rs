//! Van Eijk's signal correspondence, or Houdini over equalities: the invariant says only that some
//! variables are equal, to each other or to applications that the program writes.
//!
//! All variables start in one class for each sort and loop head. A class is split wherever one turn
//! can part its members, until none can. The cost does not grow with the number of ways through a
//! loop's body as that of learning rules does, and the program need not be coherent.

use crate::automaton::Value;
use crate::encode::chc::{Arrival, Chc, Cut, Name, PlaceId};
use crate::encode::model::value_of;
use crate::encode::proof::Proof;
use crate::encode::substitution::Substitution;
use crate::lang::{Home, Part, Problem, SortId, SymbolId, Term, VarId};
use crate::run::{Budget, Stop};
use crate::smt::dag::{Dag, Expr, Op};
use crate::smt::solver::{Solution, satisfy};
use index_vec::{IndexVec, index_vec};
use indexmap::{IndexMap, IndexSet};

/// What the invariants compare. A variable is its position among the parameters.
#[derive(Clone, Copy)]
enum Member<'a> {
    Var(usize),
    Truth(bool),
    Apply(SymbolId, SortId, &'a [usize]),
}

/// Classes of two or more: truth values, then variables, then applications. None has only those.
/// One that holds both truth values says that no run gets here.
type Partition<'a> = Vec<Vec<Member<'a>>>;

/// `None` says nothing of the program. Its calls must be such as can be inlined.
pub fn prove(program: &Problem, budget: &Budget) -> Result<Option<Proof>, Stop> {
    let (vars, applications) = vocabulary(program);
    let parameters = &|_, _| vars.iter().copied().map(Name::Var).collect();
    let cut = Cut { dag: Dag::of(program), summarizes: false, parameters, most_nodes: usize::MAX };
    let mut chc = Chc::with(program, cut, budget)?;
    budget.spend(100 + chc.from.len() * vars.len())?;
    let mut partitions: IndexVec<PlaceId, Partition> =
        index_vec![by_sort(program, &vars, &applications); chc.from.len()];
    partitions[PlaceId::START].clear();
    // Those that lead to a failure come first: one that fails now would fail later too.
    let failures = chc.from.indices().filter(|from| chc.from[*from].fails != Expr::FALSE);
    let mut clauses: Vec<(PlaceId, Option<&Arrival>)> = failures.map(|from| (from, None)).collect();
    for (from, own) in chc.from.iter_enumerated() {
        clauses.extend(own.arrivals.iter().map(|arrival| (from, Some(arrival))));
    }
    let mut is_due = vec![true; clauses.len()];
    while let Some(index) = is_due.iter().position(|due| *due) {
        budget.spend(vars.len() + clauses.len() / 8)?;
        let (from, to) = clauses[index];
        let (mut turn, guard, values) = turn(&chc, from, to, &partitions[from], budget)?;
        let kept = to.map_or(Expr::FALSE, |to| holds(&mut turn, &partitions[to.place], &values));
        let violation = turn.all([guard, !kept]);
        let Some(solution) = satisfy(&mut turn, violation, budget)? else {
            is_due[index] = false;
            continue;
        };
        let Some(to) = to.map(|to| to.place) else { return Ok(None) };
        if !split(&mut turn, &mut partitions[to], &values, &solution) {
            return Ok(None);
        }
        // A split weakens a premise, so the clauses from its loop head are due again.
        clauses.iter().zip(&mut is_due).for_each(|((from, _), due)| *due |= *from == to);
    }
    let lemma = |(place, partition): (PlaceId, _)| {
        (place, holds(&mut chc.dag, partition, &chc.from[place].start))
    };
    let lemmas: Vec<(PlaceId, Expr)> = partitions.iter_enumerated().map(lemma).collect();
    Proof::of_lemmas(program, &chc, lemmas, budget).map(Some)
}

type Applications = IndexSet<(SymbolId, Vec<usize>)>;

/// The globals and the hidden variables of `main`, and the applications that it makes of them.
fn vocabulary(program: &Problem) -> (IndexSet<VarId>, Applications) {
    let mut vars: IndexSet<VarId> = program.globals().collect();
    let mut applications = Applications::new();
    let mut position = |term: &Term| match term {
        Term::Var(var) | Term::Apply { hidden: Some(var), .. } => Some(vars.insert_full(*var).0),
        Term::Apply { hidden: None, .. } | Term::Choice(..) => None,
    };
    for part in program.statements([&program.main]).into_iter().flat_map(|stmt| stmt.kind.walk()) {
        if let Part::Term(term @ Term::Apply { symbol, args, .. }) = part {
            position(term);
            let args: Option<_> = args.iter().map(&mut position).collect();
            applications.extend(args.map(|args| (*symbol, args)));
        }
    }
    debug_assert!(vars.iter().all(|var| !matches!(program.vars[*var].home, Home::Local(_))));
    (vars, applications)
}

fn by_sort<'a>(
    program: &Problem,
    vars: &IndexSet<VarId>,
    applications: &'a Applications,
) -> Partition<'a> {
    let mut classes =
        IndexMap::from([(SortId::BOOL, vec![Member::Truth(true), Member::Truth(false)])]);
    for (position, var) in vars.iter().enumerate() {
        classes.entry(program.vars[*var].sort).or_default().push(Member::Var(position));
    }
    for (symbol, args) in applications {
        let sort = program.symbols[*symbol].result;
        classes.entry(sort).or_default().push(Member::Apply(*symbol, sort, args));
    }
    classes.into_values().filter(|class| class.len() > 1).collect()
}

impl Member<'_> {
    fn among(self, dag: &mut Dag, values: &[Expr]) -> Expr {
        match self {
            Member::Var(var) => values[var],
            Member::Truth(value) => Expr::TRUE.is(value),
            Member::Apply(symbol, sort, args) => {
                dag.build(Op::Apply(symbol), sort, args.iter().map(|arg| values[*arg]).collect())
            }
        }
    }
}

/// The guard of a clause and the values at its end, where each class starts as one term. Then most
/// terms that are equal are the same term.
fn turn(
    chc: &Chc,
    from: PlaceId,
    to: Option<&Arrival>,
    before: &Partition,
    budget: &Budget,
) -> Result<(Dag, Expr, Vec<Expr>), Stop> {
    let (mut turn, mut inputs, start) = (chc.dag.blank(), Vec::new(), &chc.from[from].start);
    let mut guard = to.map_or(chc.from[from].fails, |to| to.guard);
    for class in before {
        let mut value = None;
        for member in class {
            match *member {
                Member::Truth(_) if value.is_some() => guard = Expr::FALSE,
                Member::Truth(truth) => value = Some(Expr::TRUE.is(truth)),
                Member::Var(var) => {
                    let sort = chc.dag.sort(start[var]);
                    inputs.push((start[var], *value.get_or_insert_with(|| turn.input(sort))));
                }
                Member::Apply(..) => {}
            }
        }
    }
    let mut images = Substitution::from_iter(inputs);
    let mut copy = |exprs: &[Expr]| -> Result<Vec<Expr>, Stop> {
        exprs.iter().map(|expr| images.copy(&chc.dag, &mut turn, *expr, budget)).collect()
    };
    let (start, guard, end) =
        (copy(start)?, copy(&[guard])?, copy(to.map_or(&[], |to| &to.values))?);
    let premise = holds(&mut turn, before, &start);
    let constants = images.keeps_constants(&chc.dag, &mut turn);
    let guard = turn.all([premise, constants, guard[0]]);
    Ok((turn, guard, end))
}

fn holds(dag: &mut Dag, partition: &Partition, values: &[Expr]) -> Expr {
    let mut equalities = Vec::new();
    for class in partition {
        let terms: Vec<Expr> = class.iter().map(|member| member.among(dag, values)).collect();
        equalities.extend(terms.windows(2).map(|pair| dag.equal(pair[0], pair[1])));
    }
    dag.all(equalities)
}

/// Parts the members that have different values, or none. False if there are no such.
fn split(dag: &mut Dag, partition: &mut Partition, values: &[Expr], solution: &Solution) -> bool {
    let mut is_finer = false;
    for class in std::mem::take(partition) {
        let mut parts: IndexMap<Result<Value, Expr>, Vec<Member>> = IndexMap::new();
        for member in class {
            let expr = member.among(dag, values);
            let is_constant = expr.id() == Expr::TRUE.id();
            let value = if is_constant { Some(&Value::TRUE) } else { solution.get(&expr.id()) };
            parts
                .entry(value.map(|value| value_of(expr, *value)).ok_or(expr))
                .or_default()
                .push(member);
        }
        is_finer |= parts.len() > 1;
        partition.extend(
            parts
                .into_values()
                .filter(|part| part.len() > 1 && !matches!(part[0], Member::Apply(..))),
        );
    }
    is_finer
}
