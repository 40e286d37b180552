//! Scripts that confirm an answer: every query of a proof is unsatisfiable, and that of a failing
//! run is satisfiable.

use super::places::Places;
use super::query::{Query, along_run};
use super::script::bindings;
use crate::automaton::{End, Fact, Head, Model};
use crate::encode::induction::{Induction, Predicate};
use crate::encode::unroll::Runs;
use crate::lang::{Problem, SortId, VarId};
use crate::outcome::{Claim, ClaimId, Proof};
use crate::run::{Budget, Stop};
use crate::smt::dag::{Dag, Expr, Exprs, Op};
use crate::syntax::Source;
use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;
use std::collections::BTreeSet;

const HEADING: &str = "A certificate that the program is correct. Every query must be unsat.";

/// `None` unless every run ends without a turn of a loop or a recursive call.
pub fn by_unrolling(
    program: &Problem,
    source: &Source,
    budget: &Budget,
) -> Result<Option<String>, Stop> {
    let query = Query::of(program, Runs::Within(0), budget)?;
    let heading = format!("{HEADING}\nThere is no loop, so one query asks for any run that fails.");
    (!query.unrolling.cut).then(|| query.text(program, source, &heading, budget)).transpose()
}

pub fn by_induction(
    program: &Problem,
    source: &Source,
    proof: &Proof,
    budget: &Budget,
) -> Result<String, Stop> {
    let Obligations { induction, definitions, violations } =
        Obligations::of(program, proof, budget)?;
    let places = Places { program, flow: &proof.flow, source };
    let mut script = places.script(&induction, budget);
    script.comment(HEADING);
    script
        .comment("Each asks for a run that starts where one definition holds and breaks the next.");
    script.declare_signature();
    for (index, (predicate, vars)) in induction.predicates.iter().enumerate() {
        let parameters =
            bindings(vars.iter().map(|var| script.typed_input(induction.parameter(*var))));
        let (name, body) = (script.named[index].0.clone(), script.formula(definitions[index])?);
        script.comment(&format!("What holds at {}.", places.describe(*predicate)));
        script.line(format!("(define-fun {name} {parameters} Bool{body})"));
    }
    script
        .inputs_of(violations.iter().copied())
        .into_iter()
        .for_each(|input| script.declare(input));
    for (clause, violation) in induction.clauses.iter().zip(&violations) {
        script.comment(&places.title(clause.from, clause.to));
        let violation = script.formula(*violation)?;
        script.line(format!("(push 1)\n(assert{violation})\n(check-sat)\n(pop 1)"));
    }
    if violations.is_empty() {
        script.comment("No path leads to an assertion.");
        script.line("(assert false)\n(check-sat)");
    }
    Ok(script.text)
}

pub(super) struct Obligations {
    pub induction: Induction,
    /// Of each predicate, over the inputs that stand for its parameters.
    pub definitions: Vec<Expr>,
    /// Of each clause.
    pub violations: Vec<Expr>,
}

impl Obligations {
    pub fn of(program: &Problem, proof: &Proof, budget: &Budget) -> Result<Obligations, Stop> {
        let invariants: FxHashMap<_, _> = proof.invariants.iter().copied().collect();
        let claim = |predicate| match predicate {
            Predicate::At(head) => invariants.get(&head).copied(),
            Predicate::Requires(proc) => proof.summaries.get(proc).map(|summary| summary.requires),
            Predicate::Ensures(proc) => proof.summaries.get(proc).map(|summary| summary.ensures),
        };
        let known = RefCell::new(FxHashMap::<Predicate, Vec<VarId>>::default());
        let parameters = |predicate, _| {
            let find = || claim(predicate).map(|claim| mentioned(proof, claim)).unwrap_or_default();
            known.borrow_mut().entry(predicate).or_insert_with(find).clone()
        };
        let mut induction = Induction::of(program, &proof.flow, &parameters, false, budget)?;
        let mut formulas: IndexVec<ClaimId, Expr> = IndexVec::new();
        for claim in &proof.claims {
            budget.spend(2)?;
            formulas.push(match claim {
                Claim::Fact(fact) => {
                    let values = fact.names.iter().map(|var| induction.parameter(*var)).collect();
                    formula_of(fact, values, program, &mut induction.dag)?
                }
                Claim::Not(claim) => !formulas[*claim],
                Claim::And(parts) => induction.dag.all(parts.iter().map(|part| formulas[*part])),
                Claim::Or(parts) => induction.dag.any(parts.iter().map(|part| formulas[*part])),
                Claim::Equal(left, right) => induction.dag.equal(formulas[*left], formulas[*right]),
                Claim::Var(var) => induction.parameter(*var),
                Claim::Apply(symbol, args) => {
                    let args = args.iter().map(|arg| formulas[*arg]).collect();
                    induction.dag.build(Op::Apply(*symbol), program.symbols[*symbol].result, args)
                }
            });
        }
        let definitions =
            induction.predicates.keys().map(|predicate| Some(formulas[claim(*predicate)?]));
        let definitions = definitions.collect::<Option<_>>();
        let definitions =
            definitions.ok_or_else(|| Stop::internal("a proof lacks an invariant"))?;
        let violations =
            (0..induction.clauses.len()).map(|clause| induction.violation(clause)).collect();
        Ok(Obligations { induction, definitions, violations })
    }
}

fn mentioned(proof: &Proof, claim: ClaimId) -> Vec<VarId> {
    let (mut todo, mut seen, mut vars) = (vec![claim], FxHashSet::default(), BTreeSet::new());
    while let Some(claim) = todo.pop() {
        match &proof.claims[claim] {
            _ if !seen.insert(claim) => {}
            Claim::Fact(fact) => vars.extend(fact.names.iter().copied()),
            Claim::Not(inner) => todo.push(*inner),
            Claim::And(parts) | Claim::Or(parts) | Claim::Apply(_, parts) => todo.extend(parts),
            Claim::Equal(left, right) => todo.extend([left, right]),
            Claim::Var(var) => vars.extend([var]),
        }
    }
    vars.into_iter().collect()
}

fn formula_of(
    fact: &Fact<VarId>,
    values: Exprs,
    program: &Problem,
    dag: &mut Dag,
) -> Result<Expr, Stop> {
    Ok(match (fact.head, &values[..]) {
        (Head::Flag(value), [flag]) => flag.is(value),
        (Head::Relation(symbol, holds), _) => {
            dag.build(Op::Apply(symbol), SortId::BOOL, values).is(holds)
        }
        (Head::Apply(symbol), [args @ .., result]) => {
            let term = dag.build(Op::Apply(symbol), program.symbols[symbol].result, args.into());
            dag.equal(*result, term)
        }
        (Head::Implies | Head::Differs, _) => {
            let mut cases: Exprs =
                values.chunks(2).map(|pair| !dag.equal(pair[0], pair[1])).collect();
            if let (Head::Implies, Some(conclusion)) = (fact.head, cases.last_mut()) {
                *conclusion = !*conclusion;
            }
            dag.any(cases)
        }
        _ => return Err(Stop::internal("a proof speaks of coherence")),
    })
}

/// The path that a program takes on a model, with the values left for the solver to find again.
pub fn failing_run(
    program: &Problem,
    source: &Source,
    model: &Model,
    budget: &Budget,
) -> Result<String, Stop> {
    let (query, End::Failed(assertion)) = along_run(program, model, budget)? else {
        return Err(Stop::internal("a counterexample does not fail"));
    };
    let heading = format!(
        "A certificate that the program is incorrect. Its query must be sat.
         It asks for a run along one path, on which the assertion on line {} fails.",
        source.line(assertion)
    );
    query.text(program, source, &heading, budget)
}
