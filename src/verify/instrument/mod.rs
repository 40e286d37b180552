//! Reduces a program with maps and axioms to a plain one, for the provers that know neither.
//!
//! Axioms become assumptions at each application (Mathur, Madhusudan and Viswanathan, TACAS 2020),
//! and a map becomes a few watched cells. A failing run of the plain program is tried on the real
//! one. If it is spurious it asks for a cell more, by counterexample-guided prophecy (Mann, Irfan,
//! Griggio, Padon and Barrett, TACAS 2021); we pick the read to blame by data flow, not by lemmas.
//!
//! [`axioms`] and [`prophecy`] make the *subject*: the program with ghost code, which is correct
//! just if the program is. The proof of the plain program is carried back to it, and checked there
//! with real maps, so [`cells`] is not trusted.

mod axioms;
mod blame;
mod cells;
pub mod invariants;
mod prophecy;

use super::admit::{Admission, along};
use crate::encode::chc::Name;
use crate::encode::proof::Proof;
use crate::lang::theory::{Basic, Form, Laws};
use crate::lang::{Block, Home, Problem, SortId, Stmt, Term, VarId, Variable};
use crate::outcome::{Check, Verifier};
use crate::run::{Budget, Stop};
use crate::smt::dag::{Expr, Op};
use crate::syntax::Span;
use cells::Abstraction;
use prophecy::{Hoisted, Prophecy};
use std::borrow::Cow;
use std::sync::Arc;

/// Each round verifies a plain program.
const MOST_ROUNDS: usize = 24;

/// How much the plain program keeps.
#[derive(Default)]
struct Precision {
    prophecies: Vec<Prophecy>,
    /// Whether every variable that could be an index has a cell.
    follows_variables: bool,
    /// Whether transitivity is applied to a variable before it is overwritten.
    closes_chains: bool,
}

/// `verifier` checks the plain programs.
pub fn verify(
    program: &Problem,
    verifier: Verifier,
    budget: &Budget,
) -> Result<Option<Check>, Stop> {
    let (laws, mut precision) = (Laws::of(program), Precision::default());
    let (mut source, mut doubtful) = (Cow::Borrowed(program), None);
    for _ in 0..MOST_ROUNDS {
        let assume = |program| axioms::assumed(program, &laws, precision.closes_chains);
        let hoisted = Hoisted::of(source.as_ref().clone(), assume);
        let (subject, watched) = hoisted.prophesying(&precision.prophecies);
        let abstraction = Abstraction::of(&subject, &watched, precision.follows_variables);
        budget.spend(100 + 10 * abstraction.plain.size())?;
        let mut blamed = None;
        match verifier(&abstraction.plain, budget)? {
            // The variables that keep terms would not be those of the subject.
            Check::Correct(proof) if proof.keeps_terms && !laws.maps.is_empty() => {
                if matches!(source, Cow::Borrowed(_)) {
                    source = Cow::Owned(program.with_kept_terms());
                    continue;
                }
            }
            Check::Correct(proof) => {
                return Ok(Some(lift(&proof, subject, &abstraction, budget)?.into()));
            }
            Check::Incorrect(model) => {
                let run = blame::Run::of(&abstraction.plain, &model, budget)?;
                match along(program, run.route, budget)? {
                    Admission::Real(model) => return Ok(Some(Check::Incorrect(model))),
                    Admission::Doubtful(model) => doubtful = Some(Check::Doubtful(model)),
                    Admission::Spurious => {}
                }
                let is_new = |new: &Prophecy| hoisted.allows(&precision.prophecies, *new);
                blamed = run.suspects.into_iter().find(is_new);
            }
            Check::Unproved | Check::Doubtful(_) | Check::Uncovered(..) => {}
        }
        let has_chains =
            || laws.sentences.iter().any(|s| matches!(s.form, Form::Named(Basic::Transitive, _)));
        match blamed {
            Some(prophecy) => precision.prophecies.push(prophecy),
            None if !precision.follows_variables && abstraction.can_follow_more => {
                // The reads that were blamed may now have cells of their own.
                (precision.follows_variables, precision.prophecies) = (true, Vec::new());
            }
            None if !precision.closes_chains && has_chains() => precision.closes_chains = true,
            None => break,
        }
    }
    Ok(doubtful)
}

/// The proof of the plain program, with each of its own variables replaced by what it stands for.
fn lift(
    proof: &Proof,
    subject: Problem,
    abstraction: &Abstraction,
    budget: &Budget,
) -> Result<Proof, Stop> {
    let kept = proof.keeps_terms.then(|| abstraction.plain.with_kept_terms());
    let (plain, mut lifted) = (kept.as_ref().unwrap_or(&abstraction.plain), Proof::default());
    for (place, names) in crate::lang::sorted_set(proof.mentions().into_iter().collect()) {
        let value = |name: Name| (name, meaning(name, plain, abstraction, &mut lifted));
        let values: Vec<(Name, Expr)> = names.into_iter().map(value).collect();
        let invariant = proof.instance(place, values.into_iter(), &mut lifted.dag, budget)?;
        lifted.invariants.insert(place, invariant);
    }
    (lifted.keeps_terms, lifted.subject) = (proof.keeps_terms, Some(Arc::new(subject)));
    Ok(lifted)
}

fn meaning(name: Name, plain: &Problem, abstraction: &Abstraction, proof: &mut Proof) -> Expr {
    let Some(Term::Apply { symbol, args, .. }) = abstraction.meanings.get(&name.var()) else {
        return proof.name(plain, name);
    };
    let at_the_time = |var: VarId| match name {
        Name::OnEntry(_) if !abstraction.fixed.contains(&var) => Name::OnEntry(var),
        Name::OnEntry(_) | Name::Var(_) => Name::Var(var),
    };
    let args = Term::as_variables(args).into_iter().flatten().map(at_the_time);
    let args = args.map(|arg| meaning(arg, plain, abstraction, proof)).collect();
    proof.dag.build(Op::Apply(*symbol), plain.symbols[*symbol].result, args)
}

/// A new ghost variable. No user can write `#`, so its name is apart from all of theirs.
fn ghost(program: &mut Problem, stem: &str, sort: SortId, home: Home) -> VarId {
    let (name, span) = (format!("{stem}#{}", program.vars.len()), Span::default());
    let var = program.vars.push(Variable { name, sort, home, constant: false, ghost: true, span });
    if let Home::Local(proc) = home {
        program.procs[proc].locals.push(var);
    }
    var
}

/// Is given a statement, whose inner blocks have been changed, and where the variables of its body
/// live. It adds what is to stand in its place.
type Change<'a> = &'a mut dyn FnMut(&mut Problem, Home, Stmt, &mut Block);

/// Changes every statement, always in the same order.
fn rewrite(program: &mut Problem, change: Change) {
    fn block(program: &mut Problem, home: Home, old: Block, change: Change) -> Block {
        let mut new = Block::new();
        for mut stmt in old {
            for inner in stmt.blocks_mut() {
                *inner = block(program, home, std::mem::take(inner), change);
            }
            change(program, home, stmt, &mut new);
        }
        new
    }
    let main = std::mem::take(&mut program.main);
    program.main = block(program, Home::Global, main, change);
    for proc in program.procs.indices() {
        let body = std::mem::take(&mut program.procs[proc].body);
        program.procs[proc].body = block(program, Home::Local(proc), body, change);
    }
}

/// Adds a statement, with others that run each time before it evaluates anything.
fn push_after(before: Block, mut stmt: Stmt, block: &mut Block) {
    if let crate::lang::StmtKind::While(arm) = &mut stmt.kind {
        arm.body.extend(before.iter().cloned());
    }
    block.extend(before);
    block.push(stmt);
}

/// The globals that no statement assigns.
fn unassigned(program: &Problem) -> rustc_hash::FxHashSet<VarId> {
    let mut vars: rustc_hash::FxHashSet<VarId> = program.globals().collect();
    for stmt in program.statements(program.bodies()) {
        for target in stmt.kind.targets() {
            vars.remove(target);
        }
    }
    vars
}
