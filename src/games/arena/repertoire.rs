//! Every well-sorted step over some variables and symbols.

use crate::cfg::{Operands, Step};
use crate::lang::{Problem, SortId, SymbolId, VarId};
use crate::run::{Budget, Stop};

pub struct Repertoire<'a> {
    problem: &'a Problem,
    read: &'a [VarId],
    /// Each symbol on each row of arguments.
    applications: Vec<(SymbolId, Operands)>,
}

impl<'a> Repertoire<'a> {
    /// `read` is in order.
    pub fn new(
        problem: &'a Problem,
        read: &'a [VarId],
        symbols: &[SymbolId],
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut repertoire = Repertoire { problem, read, applications: Vec::new() };
        for symbol in symbols {
            let mut rows = vec![Operands::new()];
            for sort in &problem.symbols[*symbol].args {
                let mut longer = Vec::new();
                for row in rows {
                    budget.spend(5 * read.len())?;
                    let with = |var| row.iter().copied().chain([var]).collect();
                    longer.extend(repertoire.readable(*sort).map(with));
                }
                rows = longer;
            }
            repertoire.applications.extend(rows.into_iter().map(|args| (*symbol, args)));
        }
        Ok(repertoire)
    }

    pub fn readable(&self, sort: SortId) -> impl Iterator<Item = VarId> {
        self.read.iter().copied().filter(move |var| self.problem.vars[*var].sort == sort)
    }

    fn giving(&self, sort: SortId) -> impl Iterator<Item = (SymbolId, Operands)> {
        let gives = move |symbol: SymbolId| self.problem.symbols[symbol].result == sort;
        self.applications.iter().filter(move |(symbol, _)| gives(*symbol)).cloned()
    }

    pub fn assignments(&self, to: VarId) -> Vec<Step> {
        let sort = self.problem.vars[to].sort;
        if sort == SortId::BOOL {
            return [false, true].map(|value| Step::Set { to, value }).into();
        }
        let copies = self.readable(sort).map(|from| Step::Copy { to, from });
        copies.chain(self.terms(to, sort)).collect()
    }

    /// The applications of a sort, each assigned to a variable.
    pub fn terms(&self, to: VarId, sort: SortId) -> impl Iterator<Item = Step> {
        self.giving(sort).map(move |(symbol, args)| Step::Apply { to, symbol, args })
    }

    /// The tests that compute no term, each with the outcome that it holds.
    pub fn tests(&self) -> impl Iterator<Item = Step> {
        let holds = true;
        let flags = self.readable(SortId::BOOL).map(move |var| Step::Is { var, holds });
        let relations = self.giving(SortId::BOOL);
        let relations = relations.map(move |(symbol, args)| Step::Relation { symbol, args, holds });
        let data = self.read.iter().copied().filter(|var| !self.problem.vars[*var].is_bool());
        let equalities = data.flat_map(move |left| {
            let later = self.readable(self.problem.vars[left].sort).filter(move |var| left <= *var);
            later.map(move |right| Step::Equal { left, right, holds })
        });
        flags.chain(relations).chain(equalities)
    }
}
