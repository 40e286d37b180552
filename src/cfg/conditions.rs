//! Conditions to tests, taken left to right and only until the result is known.

use super::Step;
use super::builder::{Builder, Label};
use crate::lang::{Cond, SortId, Term, VarId};
use std::slice;

impl Builder<'_> {
    /// Leads from the current node to `yes` or `no`. A side that is `None` ends the execution.
    pub(super) fn cond(&mut self, cond: &Cond, yes: Option<Label>, no: Option<Label>) {
        match cond {
            Cond::Const(holds) => self.edge(Step::Skip, if *holds { yes } else { no }),
            Cond::Star(star) => self.fork(|holds| Step::Toss { star: *star, holds }, yes, no),
            Cond::Var(var) => self.fork(|holds| Step::Is { var: *var, holds }, yes, no),
            Cond::Equal(left, right) => {
                self.using([left, right], [yes, no], |this, vars, [yes, no]| {
                    this.fork(
                        |holds| Step::Equal { left: vars[0], right: vars[1], holds },
                        yes,
                        no,
                    );
                })
            }
            Cond::Relation(symbol, args) => self.using(args, [yes, no], |this, vars, [yes, no]| {
                let test = |holds| Step::Relation { symbol: *symbol, args: vars.into(), holds };
                this.fork(test, yes, no);
            }),
            Cond::Distinct(terms) => self.using(terms, [yes, no], Self::distinct),
            Cond::Not(inner) => self.cond(inner, no, yes),
            Cond::And(parts) => self.chain(parts, yes, |this, part, on| this.cond(part, on, no)),
            Cond::Or(parts) => self.chain(parts, no, |this, part, on| this.cond(part, yes, on)),
            Cond::Iff(parts) => self.iff(parts, yes, no),
            Cond::Choice(span, alts) => {
                self.select(*span, alts, |this, alt| this.cond(alt, yes, no))
            }
        }
    }

    pub(super) fn set(&mut self, to: VarId, cond: &Cond) {
        match cond {
            Cond::Const(value) => self.step(Step::Set { to, value: *value }),
            _ => self.set_by(to, |this, yes, no| this.cond(cond, yes, no)),
        }
    }

    fn set_by(&mut self, to: VarId, test: impl FnOnce(&mut Self, Option<Label>, Option<Label>)) {
        self.joining(|this, next| {
            this.joining(|this, no| {
                this.joining(|this, yes| test(this, yes, no));
                this.edge(Step::Set { to, value: true }, next);
            });
            this.edge(Step::Set { to, value: false }, next);
        });
    }

    fn fork(&mut self, test: impl Fn(bool) -> Step, yes: Option<Label>, no: Option<Label>) {
        self.edge(test(true), yes);
        self.edge(test(false), no);
    }

    /// Builds the parts in a row, each going on to the next, and the last to `end`.
    fn chain<T>(
        &mut self,
        parts: &[T],
        end: Option<Label>,
        build: impl Fn(&mut Self, &T, Option<Label>),
    ) {
        let Some((last, rest)) = parts.split_last() else { return self.edge(Step::Skip, end) };
        for part in rest {
            self.joining(|this, on| build(this, part, on));
        }
        build(self, last, end);
    }

    fn distinct(&mut self, vars: &[VarId], [yes, no]: [Option<Label>; 2]) {
        let later = |(i, left): (usize, &VarId)| {
            let left = *left;
            vars[i + 1..].iter().map(move |right| (left, *right))
        };
        let pairs: Vec<_> = vars.iter().enumerate().flat_map(later).collect();
        self.chain(&pairs, yes, |this, &(left, right), on| {
            this.fork(|holds| Step::Equal { left, right, holds }, no, on);
        });
    }

    fn iff(&mut self, parts: &[Cond], yes: Option<Label>, no: Option<Label>) {
        let Some((first, rest)) = parts.split_first() else { return self.edge(Step::Skip, yes) };
        // The result so far is in which of two nodes control stands.
        let mut sides = if rest.is_empty() { [yes, no] } else { self.two_labels() };
        self.cond(first, sides[0], sides[1]);
        for (index, part) in rest.iter().enumerate() {
            let next = if index + 1 == rest.len() { [yes, no] } else { self.two_labels() };
            self.compare(sides, part, next);
            sides = next;
        }
    }

    fn two_labels(&mut self) -> [Option<Label>; 2] {
        [Some(self.label()), Some(self.label())]
    }

    /// From the true and the false side of what came before, tests whether `cond` agrees.
    fn compare(&mut self, sides: [Option<Label>; 2], cond: &Cond, [yes, no]: [Option<Label>; 2]) {
        let sides = sides.into_iter().flatten().zip([true, false]);
        if is_plain_literal(cond) {
            for (side, before) in sides {
                self.place(side);
                if before { self.cond(cond, yes, no) } else { self.cond(cond, no, yes) }
            }
            return;
        }
        // Building `cond` on both sides would copy its choices, and double at each level.
        let before = self.temporary(SortId::BOOL);
        self.joining(|this, next| {
            for (side, value) in sides {
                this.place(side);
                this.edge(Step::Set { to: before, value }, next);
            }
        });
        self.clearing(slice::from_ref(&before), [yes, no], |this, [yes, no]| {
            this.joining(|this, fails| {
                this.joining(|this, holds| this.cond(cond, holds, fails));
                this.cond(&Cond::Var(before), yes, no);
            });
            this.cond(&Cond::Var(before), no, yes);
        });
    }
}

fn is_plain_literal(cond: &Cond) -> bool {
    match cond {
        Cond::Const(_) | Cond::Star(_) | Cond::Var(_) => true,
        Cond::Equal(left, right) => is_plain(left) && is_plain(right),
        Cond::Relation(_, args) => args.iter().all(is_plain),
        Cond::Not(inner) => is_plain_literal(inner),
        _ => false,
    }
}

fn is_plain(term: &Term) -> bool {
    match term {
        Term::Var(_) => true,
        Term::Apply { args, .. } => args.iter().all(is_plain),
        Term::Choice(..) => false,
    }
}
