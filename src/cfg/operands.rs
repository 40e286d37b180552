//! Terms to steps that leave their values in variables.

use super::builder::{Builder, Label};
use super::{Operands, SiteId, Step};
use crate::lang::{Term, VarId};

/// A step is written out for at most so many combinations of chosen variables. Beyond that the
/// choices go through temporaries, which cost more facts.
const MOST_COMBINATIONS: usize = 16;

type Exits<const N: usize> = [Option<Label>; N];

enum Operand {
    Var(VarId),
    OneOf(SiteId, Vec<VarId>),
}

impl Builder<'_> {
    pub(super) fn assign(&mut self, to: VarId, term: &Term) {
        match term {
            Term::Var(from) => self.step(Step::Copy { to, from: *from }),
            Term::Apply { symbol, args, hidden } => {
                let result = hidden.unwrap_or(to);
                // The uses of a rule share a hidden variable, so one drops the term of another.
                if hidden.is_some_and(|hidden| !self.assigned.insert(hidden)) {
                    self.keep(result);
                }
                self.joining(|this, next| {
                    this.using(args, [next], |this, vars, [next]| {
                        this.edge(
                            Step::Apply { to: result, symbol: *symbol, args: vars.into() },
                            next,
                        );
                    });
                });
                if result != to {
                    self.step(Step::Copy { to, from: result });
                }
            }
            Term::Choice(span, alts) => self.joining(|this, next| {
                this.select(*span, alts, |this, alt| {
                    this.assign(to, alt);
                    this.edge(Step::Skip, next);
                });
            }),
        }
    }

    /// Computes a term. The variable is a new temporary if the term has none of its own.
    pub(super) fn variable_for(&mut self, term: &Term) -> VarId {
        let var = match term {
            Term::Var(var) => return *var,
            Term::Apply { hidden: Some(hidden), .. } => *hidden,
            _ => self.temporary(self.sort_of(term)),
        };
        self.assign(var, term);
        var
    }

    /// Computes terms, and builds what uses their variables and leads to the exits.
    pub(super) fn using<'t, const N: usize>(
        &mut self,
        terms: impl IntoIterator<Item = &'t Term>,
        exits: Exits<N>,
        build: impl Fn(&mut Self, &[VarId], Exits<N>),
    ) {
        let (mut operands, mut temporaries, mut combinations) = (Vec::new(), Vec::new(), 1);
        for term in terms {
            if let Term::Choice(span, alts) = term
                && let Some(vars) = Term::as_variables(alts)
                && combinations * vars.len() <= MOST_COMBINATIONS
            {
                combinations *= vars.len();
                operands.push(Operand::OneOf(self.site(*span, vars.len()), vars));
                continue;
            }
            let var = self.variable_for(term);
            if matches!(term, Term::Choice(..) | Term::Apply { hidden: None, .. }) {
                temporaries.push(var);
            }
            operands.push(Operand::Var(var));
        }
        self.clearing(&temporaries, exits, |this, exits| {
            this.combine(&operands, Operands::new(), &|this, vars| build(this, vars, exits));
        });
    }

    fn combine(
        &mut self,
        operands: &[Operand],
        mut vars: Operands,
        build: &dyn Fn(&mut Self, &[VarId]),
    ) {
        for (index, operand) in operands.iter().enumerate() {
            match operand {
                Operand::Var(var) => vars.push(*var),
                Operand::OneOf(site, alts) => {
                    return self.branch(*site, alts.len(), |this, alt| {
                        let vars = vars.iter().copied().chain([alts[alt]]).collect();
                        this.combine(&operands[index + 1..], vars, build);
                    });
                }
            }
        }
        build(self, &vars);
    }

    /// Builds something that leads to the exits, and clears temporaries on the way to each.
    pub(super) fn clearing<const N: usize>(
        &mut self,
        temporaries: &[VarId],
        exits: Exits<N>,
        build: impl FnOnce(&mut Self, Exits<N>),
    ) {
        let Some((last, rest)) = temporaries.split_last() else { return build(self, exits) };
        let detours = exits.map(|exit| exit.map(|_| self.label()));
        build(self, detours);
        for (detour, exit) in detours.into_iter().zip(exits) {
            if let Some(detour) = detour {
                self.place(detour);
                rest.iter().for_each(|var| self.step(Step::Forget(*var)));
                self.edge(Step::Forget(*last), exit);
            }
        }
    }
}
