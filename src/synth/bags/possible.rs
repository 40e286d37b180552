//! Which facts can be known at all: a forward may-analysis of the fixed code and of some rounds of
//! the moves. It keeps the facts few where all flat facts would be far too many.

use super::atoms::{AtomId, Atoms, rows};
use super::code::{Atom, Op, Value, application, ops};
use super::sketch::{Site, Sketch};
use crate::automaton::{Fact, Head};
use crate::cfg::alphabet::{self, Alphabet, Source};
use crate::lang::VarId;
use crate::run::{Budget, Stop};
use index_vec::{IndexVec, index_vec};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

/// Adds what can be known if each site makes at most so many moves in a row. The facts that are
/// there already count as possible everywhere.
pub fn add_possible(
    atoms: &mut Atoms,
    sketch: &Sketch,
    rounds: usize,
    budget: &Budget,
) -> Result<(), Stop> {
    let standing = index_vec![Standing::Always; atoms.split.len()];
    let mut analysis = Analysis {
        atoms,
        sketch,
        rounds,
        budget,
        standing,
        trail: Vec::new(),
        splits: 0,
        computed: FxHashSet::default(),
    };
    // A fact that turns out to be split may have its source earlier in the code.
    for _ in 0..rounds.saturating_add(2) {
        let before = analysis.splits;
        analysis.gains(&sketch.code)?;
        if analysis.splits == before {
            break;
        }
    }
    Ok(())
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Standing {
    No,
    Here,
    Always,
}

struct Analysis<'a> {
    atoms: &'a mut Atoms,
    sketch: &'a Sketch<'a>,
    rounds: usize,
    budget: &'a Budget,
    standing: IndexVec<AtomId, Standing>,
    /// The facts that were turned from `No` to `Here`, or back.
    trail: Vec<AtomId>,
    splits: usize,
    /// The applications that a variable holds because it was assigned them. That one may hold
    /// another by chance is followed up only if the rounds have no bound.
    computed: FxHashSet<Atom>,
}

impl Analysis<'_> {
    fn may_hold(&self, id: AtomId) -> bool {
        self.standing[id] != Standing::No
    }

    fn turn(&mut self, id: AtomId, from: Standing, to: Standing) {
        if self.standing[id] == from {
            self.standing[id] = to;
            self.trail.push(id);
        }
    }

    fn admit(&mut self, facts: Vec<AtomId>) -> bool {
        facts.iter().for_each(|id| self.turn(*id, Standing::No, Standing::Here));
        !facts.is_empty()
    }

    fn forget(&mut self, var: VarId) -> Result<(), Stop> {
        for id in self.atoms.about(var).to_vec() {
            self.turn(id, Standing::Here, Standing::No);
        }
        self.budget.spend(1 + self.atoms.about(var).len() / 8)
    }

    fn intern(&mut self, atom: Atom, split: bool) -> AtomId {
        let id = self.atoms.add(atom);
        self.standing.resize(self.atoms.split.len(), Standing::No);
        if split && !std::mem::replace(&mut self.atoms.split[id], true) {
            self.standing[id] = Standing::Always;
            self.splits += 1;
        }
        id
    }

    /// The facts that may hold after the code and not before it. Nothing else changes.
    fn gains(&mut self, code: &[Op]) -> Result<Vec<AtomId>, Stop> {
        let mark = self.trail.len();
        self.run(code)?;
        let changed = self.trail.split_off(mark);
        let mut gains: Vec<AtomId> =
            changed.iter().copied().filter(|id| self.may_hold(*id)).collect();
        for id in changed {
            self.standing[id] = match self.standing[id] {
                Standing::No => Standing::Here,
                Standing::Here => Standing::No,
                Standing::Always => Standing::Always,
            };
        }
        gains.retain(|id| !self.may_hold(*id));
        Ok(gains)
    }

    fn run(&mut self, code: &[Op]) -> Result<(), Stop> {
        for op in code {
            self.budget.spend(1)?;
            match op {
                Op::Assign(to, value) => self.assign(*to, value)?,
                Op::Learn(atom) => {
                    self.computed.insert(atom.clone());
                    let id = self.intern(atom.clone(), false);
                    self.admit(vec![id]);
                }
                Op::Assert(terms, _) => drop(self.gains(terms)?),
                Op::If(_, yes, no) => {
                    let gains = [self.gains(yes)?, self.gains(no)?].concat();
                    self.admit(gains);
                }
                Op::While(_, body) => loop {
                    let gains = self.gains(body)?;
                    if !self.admit(gains) {
                        break;
                    }
                },
                Op::Site(site) => self.site(&self.sketch.sites[*site])?,
                Op::Set(..) | Op::Assume(_) | Op::Call { .. } => {}
            }
        }
        Ok(())
    }

    fn site(&mut self, site: &Site) -> Result<(), Stop> {
        for _ in 0..self.rounds {
            let mut gains = Vec::new();
            for step in &site.moves {
                gains.extend(self.gains(&step.code)?);
            }
            if !self.admit(gains) {
                return Ok(());
            }
        }
        if self.rounds == 0 {
            let assigned =
                site.moves.iter().flat_map(|step| ops(&step.code)).filter_map(Op::target);
            let written = site.hole.into_iter().flat_map(|hole| hole.write.iter().copied());
            let vars: IndexSet<VarId, FxBuildHasher> = assigned.chain(written).collect();
            vars.into_iter().try_for_each(|var| self.forget(var))?;
        }
        Ok(())
    }

    fn assign(&mut self, to: VarId, value: &Value) -> Result<(), Stop> {
        let mut made: Vec<(Atom, bool)> = Vec::new();
        let mut sources: Vec<Atom> = Vec::new();
        let split = self.atoms.about(to).iter().filter(|id| self.atoms.split[**id]);
        let split: Vec<&Atom> = split.map(|id| self.atoms.get(*id)).collect();
        let mut survives = false;
        for (holder, held) in self.atoms.holders(value) {
            let is_followed =
                |id| self.rounds == usize::MAX || self.computed.contains(self.atoms.get(id));
            if !held.is_none_or(|id| self.may_hold(id) && is_followed(id)) {
                continue;
            } else if holder == to {
                survives = true;
                continue;
            }
            made.push((Fact::equal(to, holder), false));
            self.budget.spend(1 + split.len() + self.atoms.about(holder).len() / 8)?;
            for id in
                self.atoms.about(holder).iter().filter(|id| self.standing[**id] != Standing::No)
            {
                let atom = self.atoms.get(*id);
                if atom.names.contains(&to) {
                    continue;
                }
                let either =
                    |var: &VarId| if *var == holder { vec![holder, to] } else { vec![*var] };
                let copies = rows(&atom.names.iter().map(either).collect::<Vec<_>>(), self.budget)?;
                let copies = copies.into_iter().skip(1).map(|names| Fact::new(atom.head, names));
                let copies = copies.filter_map(|copy| copy.renamed(|var| var));
                let (first, is_computed) = (made.len(), self.computed.contains(atom));
                made.extend(copies.map(|copy| (copy, self.atoms.split[*id])));
                self.computed.extend(
                    made[first..].iter().filter(|_| is_computed).map(|copy| copy.0.clone()),
                );
            }
            let before = |atom: &&Atom| atom.renamed(|var| if var == to { holder } else { var });
            sources.extend(split.iter().filter_map(before));
        }
        if let Value::Apply(symbol, args) = value {
            let class = |arg: &VarId| {
                let equals = self.atoms.equals(*arg).iter().filter(|(_, id)| self.may_hold(*id));
                equals.map(|(var, _)| *var).chain([*arg]).filter(|var| *var != to).collect()
            };
            let rows = rows(&args.iter().map(class).collect::<Vec<_>>(), self.budget)?;
            made.extend(rows.iter().map(|args| (application(*symbol, args, to), false)));
            self.computed.extend(rows.iter().map(|args| application(*symbol, args, to)));
            let compared = split.iter().filter_map(|atom| atom.as_equality());
            let others = compared.map(|(left, right)| if left == to { right } else { left });
            sources.extend(others.map(|other| application(*symbol, args, other)));
        }
        self.budget.spend(3 * (made.len() + sources.len()))?;
        if !survives {
            self.forget(to)?;
        }
        let made = made.into_iter().chain(sources.into_iter().map(|source| (source, true)));
        let made = made.map(|(atom, split)| self.intern(atom, split)).collect();
        self.admit(made);
        Ok(())
    }
}

/// What a hole may assign to a variable, among the terms that some fact ties to it or to an equal
/// of it. One that no fact is about may take any term of its sort that the fixed code computes.
pub fn suggestions(atoms: &Atoms, alphabet: Alphabet, to: VarId) -> Vec<Source> {
    let sort = alphabet.sort(to);
    let class = |var: VarId| std::iter::once(var).chain(atoms.equals(var).iter().map(|(v, _)| *v));
    let source = |id: AtomId| {
        let (atom, hole) = (atoms.get(id), alphabet.hole);
        let Head::Apply(symbol) = atom.head else { return None };
        let op = alphabet::Op::Apply(symbol);
        (hole.symbols.contains(&symbol) && alphabet.result(op) == sort)
            .then(|| Source { op, args: atom.args().into() })
    };
    let mut found: IndexSet<Source, FxBuildHasher> = IndexSet::default();
    for equal in class(to) {
        let copy = |var| Source { op: alphabet::Op::Copy(sort), args: [var][..].into() };
        found.extend(class(equal).map(copy));
        let held = atoms.about(equal).iter().filter(|id| atoms.get(**id).result() == Some(equal));
        found.extend(held.filter_map(|id| source(*id)));
    }
    if atoms.about(to).is_empty() {
        found.extend(atoms.ids().filter_map(source));
    }
    let is_readable = |var: &VarId| alphabet.hole.read.binary_search(var).is_ok();
    found.into_iter().filter(|source| source.args.iter().all(is_readable)).collect()
}
