//! The program that a search finds for a site.

use super::action::{Action, Outcomes};
use super::code::{Atom, ops};
use super::regular;
use super::sketch::Site;
use crate::automaton::Head;
use crate::bdd::{Level, Manager};
use crate::cfg::alphabet::{Alphabet, Op};
use crate::lang::{Block, Cond, Derivation, Pick, Problem, Stmt, StmtKind, VarId, size_of};
use crate::run::Stop;

pub type Plan = Vec<Item>;

#[derive(Clone, PartialEq)]
pub enum Item {
    Move(usize),
    /// Only in holes.
    If(Level, Plan, Plan),
}

/// The test by which a hole can ask for a fact or a bool, if it may.
pub fn test_of(alphabet: Alphabet, atom: &Atom) -> Option<Cond> {
    let hole = alphabet.hole;
    if hole.straight || !atom.names.iter().all(|var| hole.read.binary_search(var).is_ok()) {
        return None;
    }
    if let Head::Apply(symbol) | Head::Relation(symbol, _) = atom.head {
        let test = || alphabet.test(Op::Apply(symbol), atom.args(), atom.result());
        return hole.symbols.contains(&symbol).then(test);
    }
    let op = Op::Copy(alphabet.sort(atom.names[0]));
    Some(alphabet.test(op, &atom.names[..1], atom.names.get(1).copied()))
}

pub fn actions(m: &Manager, plan: &[Item], moves: &[Vec<Action>]) -> Result<Vec<Action>, Stop> {
    let mut all = Vec::new();
    for item in plan {
        match item {
            Item::Move(at) => all.extend(moves[*at].iter().cloned()),
            Item::If(level, yes, no) => {
                let test =
                    Outcomes { yes: m.literal(*level, true)?, no: m.literal(*level, false)? };
                all.push(Action::If(test, actions(m, yes, moves)?, actions(m, no, moves)?));
            }
        }
    }
    Ok(all)
}

/// Writes plans out.
pub struct Writer<'a> {
    pub problem: &'a Problem,
    pub site: &'a Site<'a>,
    pub atom: &'a dyn Fn(Level) -> &'a Atom,
}

impl Writer<'_> {
    /// Appends the picks of a plan. Returns whether it keeps to the size of its hole.
    pub fn derive(&self, plan: Plan, derivation: &mut Derivation) -> bool {
        let Some(hole) = self.site.hole else {
            let moves = plan.iter().filter_map(|item| match item {
                Item::Move(at) => Some(&self.site.moves[*at]),
                Item::If(..) => None,
            });
            regular::derive(moves.flat_map(|step| &step.edge.notes), derivation);
            return true;
        };
        let block = self.block(Alphabet { problem: self.problem, hole }, plan);
        let fits = hole.size.is_none_or(|most| size_of(&block) <= most as usize);
        derivation.push(Pick::Fill(block));
        fits
    }

    fn assigns(&self, plan: &[Item], vars: &[VarId]) -> bool {
        plan.iter().any(|item| match item {
            Item::Move(at) => ops(&self.site.moves[*at].code)
                .filter_map(|op| op.target())
                .any(|var| vars.contains(&var)),
            Item::If(_, yes, no) => self.assigns(yes, vars) || self.assigns(no, vars),
        })
    }

    /// Joins `if`s in a row that ask the same and get the same answer.
    fn merged(&self, plan: Plan) -> Plan {
        let (mut merged, mut is_open) = (Plan::new(), false);
        for item in plan {
            let keeps_test = match &item {
                Item::If(level, ..) => {
                    !self.assigns(std::slice::from_ref(&item), &(self.atom)(*level).names)
                }
                Item::Move(_) => false,
            };
            match (merged.last_mut(), item) {
                (Some(Item::If(first, yes, no)), Item::If(level, more_yes, more_no))
                    if is_open && *first == level =>
                {
                    yes.extend(more_yes);
                    no.extend(more_no);
                }
                (_, item) => merged.push(item),
            }
            is_open = keeps_test;
        }
        merged
    }

    fn block(&self, alphabet: Alphabet, plan: Plan) -> Block {
        let mut block = Block::new();
        for item in self.merged(plan) {
            match item {
                Item::Move(at) => block.extend_from_slice(&self.site.moves[at].edge.block),
                Item::If(level, yes, no) => {
                    let (yes, no) = (self.block(alphabet, yes), self.block(alphabet, no));
                    let test = test_of(alphabet, (self.atom)(level));
                    block.extend(test.map(|test| branch(alphabet, test, yes, no)));
                }
            }
        }
        block
    }
}

fn branch(alphabet: Alphabet, test: Cond, yes: Block, no: Block) -> Stmt {
    let constant = |arm: &[Stmt]| match arm {
        [Stmt { kind: StmtKind::Set(to, Cond::Const(value)), .. }] => Some((*to, *value)),
        _ => None,
    };
    match (&test, constant(&yes), constant(&no)) {
        (Cond::Var(from), Some((to, value)), Some(other)) if other == (to, !value) => alphabet
            .assignment(to, if value { Op::Copy(alphabet.sort(to)) } else { Op::Not }, &[*from]),
        _ if yes.is_empty() => alphabet.branch(test.negated(), no, yes),
        _ => alphabet.branch(test, yes, no),
    }
}
