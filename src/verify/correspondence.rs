//! Proves a program whose invariants only say that some variables are equal, to each other or to
//! applications that it writes.
//!
//! All variables start in one class for each sort and loop head. A class is split wherever one turn
//! can part its members, until none can. The cost does not grow with the number of ways through a
//! loop's body as that of learning rules does, and the program need not be coherent.

use crate::automaton::{Fact, Head, Value};
use crate::cfg::{Flow, Options, Step};
use crate::encode::induction::{Clause, Induction, Predicate};
use crate::encode::model::value_of;
use crate::lang::{Problem, SortId, SymbolId, VarId};
use crate::outcome::{Claim, Proof};
use crate::run::{Budget, Stop};
use crate::smt::dag::{Dag, Expr, ExprId, Exprs, Op};
use crate::smt::solver::{Solution, satisfy};
use index_vec::IndexVec;
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

/// What the invariants compare.
#[derive(Clone, Copy)]
enum Member<'a> {
    Var(VarId),
    Truth(bool),
    Apply(SymbolId, SortId, &'a [VarId]),
}

/// Classes of two or more: truth values, then variables, then applications. None has only those.
/// One that holds both truth values says that no run gets here.
type Partition<'a> = Vec<Vec<Member<'a>>>;

/// `None` says nothing of the program. One with procedures always gets that.
pub fn prove_by_equalities(program: &Problem, budget: &Budget) -> Result<Option<Proof>, Stop> {
    if !program.procs.is_empty() {
        return Ok(None);
    }
    let flow = Flow::of(program, Options::default());
    budget.spend(100 + 5 * flow.edges.len() + flow.loop_heads().count() * flow.vars.len())?;
    let every_variable = |_, _| flow.vars.indices().collect();
    let Induction { dag, clauses, .. } =
        Induction::of(program, &flow, &every_variable, false, budget)?;
    let at_first = by_sort(&flow);
    let mut partitions: FxHashMap<Predicate, Partition> =
        flow.loop_heads().map(|head| (Predicate::At(head), at_first.clone())).collect();
    // A split weakens a premise, so the clauses from its loop head are due again. Those that
    // lead to a failure come first: one that fails now would fail later too.
    let mut is_due = vec![true; clauses.len()];
    while let Some(index) =
        (0..clauses.len()).filter(|at| is_due[*at]).min_by_key(|at| clauses[*at].to.is_some())
    {
        budget.spend(flow.vars.len() + clauses.len() / 8)?;
        let clause = &clauses[index];
        let nothing = Partition::new();
        let [before, after] =
            [clause.from, clause.to].map(|at| at.map_or(&nothing, |at| &partitions[&at]));
        let (mut turn, guard, values) = turn(&dag, clause, before, budget)?;
        let kept = if clause.to.is_some() { holds(&mut turn, after, &values) } else { Expr::FALSE };
        let violation = turn.all([guard, !kept]);
        let Some(solution) = satisfy(&mut turn, violation, budget)? else {
            is_due[index] = false;
            continue;
        };
        let partition = clause.to.and_then(|to| partitions.get_mut(&to));
        if !partition.is_some_and(|partition| split(&mut turn, partition, &values, &solution)) {
            return Ok(None);
        }
        clauses.iter().zip(&mut is_due).for_each(|(other, due)| *due |= other.from == clause.to);
    }
    Ok(Some(proof(flow.clone(), &partitions)))
}

fn by_sort(flow: &Flow) -> Partition<'_> {
    let mut classes =
        IndexMap::from([(SortId::BOOL, vec![Member::Truth(true), Member::Truth(false)])]);
    for (id, var) in flow.vars.iter_enumerated() {
        classes.entry(var.sort).or_default().push(Member::Var(id));
    }
    let mut seen = FxHashSet::default();
    for edge in &flow.edges {
        if let Step::Apply { to, symbol, args } = &edge.step
            && seen.insert((symbol, args))
        {
            let sort = flow.vars[*to].sort;
            classes.entry(sort).or_default().push(Member::Apply(*symbol, sort, args));
        }
    }
    classes.into_values().filter(|class| class.len() > 1).collect()
}

impl Member<'_> {
    fn among(self, dag: &mut Dag, values: &[Expr]) -> Expr {
        match self {
            Member::Var(var) => values[var.index()],
            Member::Truth(value) => Expr::TRUE.is(value),
            Member::Apply(symbol, sort, args) => dag.build(
                Op::Apply(symbol),
                sort,
                args.iter().map(|arg| values[arg.index()]).collect(),
            ),
        }
    }
}

/// The guard of a clause and the values at its end, where each class starts as one term. Then most
/// terms that are equal are the same term.
fn turn(
    dag: &Dag,
    clause: &Clause,
    before: &Partition,
    budget: &Budget,
) -> Result<(Dag, Expr, Vec<Expr>), Stop> {
    let (mut turn, mut images) = (Dag::default(), FxHashMap::<ExprId, Expr>::default());
    let start = clause.premises.first().map_or(&[][..], |premise| &dag[premise.id()].args);
    let mut guard = clause.guard;
    for class in before {
        let mut value = None;
        for member in class {
            match *member {
                Member::Truth(_) if value.is_some() => guard = Expr::FALSE,
                Member::Truth(truth) => value = Some(Expr::TRUE.is(truth)),
                Member::Var(var) => {
                    let input = start[var.index()];
                    images.insert(
                        input.id(),
                        *value.get_or_insert_with(|| turn.input(dag.sort(input))),
                    );
                }
                Member::Apply(..) => {}
            }
        }
    }
    let end = &dag[clause.conclusion.id()].args;
    for id in dag.below(start.iter().chain(end).copied().chain([guard])) {
        budget.spend(3)?;
        if !images.contains_key(&id) {
            let node = &dag[id];
            let args: Exprs =
                node.args.iter().map(|arg| images[&arg.id()].is(arg.is_positive())).collect();
            let image = match node.op {
                Op::Input(_) => turn.input(node.sort),
                op => turn.rebuild(op, node.sort, args),
            };
            images.insert(id, image);
        }
    }
    let image = |expr: &Expr| images[&expr.id()].is(expr.is_positive());
    let premise = holds(&mut turn, before, &start.iter().map(image).collect::<Vec<_>>());
    let guard = turn.all([premise, image(&guard)]);
    Ok((turn, guard, end.iter().map(image).collect()))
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

fn proof(flow: Flow, partitions: &FxHashMap<Predicate, Partition>) -> Proof {
    let (mut claims, mut invariants) = (IndexVec::new(), Vec::new());
    for head in flow.loop_heads() {
        let mut all = Vec::new();
        let classes = partitions[&Predicate::At(head)].iter();
        for pair in classes.flat_map(|class| class[1..].iter().map(|other| [class[0], *other])) {
            let claim = match pair {
                [Member::Var(var), Member::Apply(symbol, _, args)] => {
                    Claim::Fact(Fact::new(Head::Apply(symbol), args.iter().copied().chain([var])))
                }
                [Member::Var(left), Member::Var(right)] if !flow.vars[left].is_bool() => {
                    Claim::Fact(Fact::equal(left, right))
                }
                _ => Claim::Or(
                    [true, false]
                        .map(|value| {
                            let both = pair
                                .iter()
                                .map(|member| claims.push(has_value(*member, value)))
                                .collect();
                            claims.push(Claim::And(both))
                        })
                        .into(),
                ),
            };
            all.push(claims.push(claim));
        }
        invariants.push((head, claims.push(Claim::And(all))));
    }
    Proof { flow, claims, invariants, summaries: IndexVec::new() }
}

fn has_value(member: Member, value: bool) -> Claim {
    match member {
        Member::Var(var) => Claim::Fact(Fact::new(Head::Flag(value), [var])),
        Member::Truth(own) if own == value => Claim::And(Vec::new()),
        Member::Truth(_) | Member::Apply(..) => Claim::Or(Vec::new()),
    }
}
