//! Gates as clauses. Each is equivalent to its output, constants fold, and equal gates are shared.

use super::{Lit, Sat};
use smallvec::SmallVec;

/// Up to this many literals exclude each other pair by pair.
const PAIRWISE: usize = 6;

#[derive(PartialEq, Eq, Hash)]
pub enum Gate {
    And(SmallVec<[Lit; 4]>),
    Ite([Lit; 3]),
}

impl Sat {
    pub fn all(&mut self, parts: impl IntoIterator<Item = Lit>) -> Lit {
        let mut parts: SmallVec<[Lit; 4]> =
            parts.into_iter().filter(|lit| *lit != Lit::TRUE).collect();
        parts.sort_unstable();
        parts.dedup();
        match parts[..] {
            [] => return Lit::TRUE,
            [only] => return only,
            [Lit::FALSE, ..] => return Lit::FALSE,
            _ if parts.windows(2).any(|pair| pair[0] == !pair[1]) => return Lit::FALSE,
            _ => {}
        }
        self.gate(Gate::And(parts.clone()), |sat, out| {
            parts.iter().for_each(|part| sat.add([!out, *part]));
            sat.add(parts.iter().map(|part| !*part).chain([out]));
        })
    }

    pub fn any(&mut self, parts: impl IntoIterator<Item = Lit>) -> Lit {
        !self.all(parts.into_iter().map(|part| !part))
    }

    pub fn and(&mut self, left: Lit, right: Lit) -> Lit {
        self.all([left, right])
    }

    pub fn or(&mut self, left: Lit, right: Lit) -> Lit {
        self.any([left, right])
    }

    pub fn iff(&mut self, left: Lit, right: Lit) -> Lit {
        self.ite(left.min(right), left.max(right), !left.max(right))
    }

    pub fn ite(&mut self, test: Lit, yes: Lit, no: Lit) -> Lit {
        if test > !test {
            return self.ite(!test, no, yes);
        }
        if test == Lit::TRUE || yes == no {
            return yes;
        }
        if yes > !yes {
            return !self.ite(test, !yes, !no);
        }
        if yes == Lit::TRUE || yes == test {
            return self.or(test, no);
        }
        if no == Lit::TRUE || no == !test {
            return self.or(!test, yes);
        }
        if no == Lit::FALSE || no == test {
            return self.and(test, yes);
        }
        self.gate(Gate::Ite([test, yes, no]), |sat, out| {
            for value in [true, false] {
                sat.add([!test, !yes.is(value), out.is(value)]);
                sat.add([test, !no.is(value), out.is(value)]);
                if yes != !no {
                    sat.add([!yes.is(value), !no.is(value), out.is(value)]);
                }
            }
        })
    }

    /// So many literals, of which exactly one holds.
    pub fn one_of(&mut self, count: usize) -> Vec<Lit> {
        match count {
            1 => vec![Lit::TRUE],
            2 => {
                let second = self.fresh();
                vec![!second, second]
            }
            _ => {
                let lits: Vec<Lit> = (0..count).map(|_| self.fresh()).collect();
                self.add(lits.iter().copied());
                self.at_most_one(&lits);
                lits
            }
        }
    }

    pub fn at_most_one(&mut self, lits: &[Lit]) {
        let mut group: SmallVec<[Lit; PAIRWISE]> = SmallVec::new();
        for (index, lit) in lits.iter().enumerate() {
            if group.len() >= 3 && group.len() + lits.len() - index > PAIRWISE {
                let some = self.fresh();
                group.drain(..).for_each(|member| self.add([!member, some]));
                group.push(some);
            }
            group.iter().for_each(|member| self.add([!*member, !*lit]));
            group.push(*lit);
        }
    }

    /// Adds two numbers in unary, where literal `k` is true of a number greater than `k`. Only an
    /// upper bound on the sum constrains them.
    pub fn sum(&mut self, left: &[Lit], right: &[Lit]) -> Vec<Lit> {
        let sum: Vec<Lit> = left.iter().chain(right).map(|_| self.fresh()).collect();
        for (i, one) in [Lit::TRUE].iter().chain(left).enumerate() {
            for (j, other) in [Lit::TRUE].iter().chain(right).enumerate().skip(usize::from(i == 0))
            {
                self.add([!*one, !*other, sum[i + j - 1]]);
            }
        }
        sum
    }

    fn gate(&mut self, gate: Gate, define: impl FnOnce(&mut Sat, Lit)) -> Lit {
        self.owed += 1;
        if let Some(known) = self.gates.get(&gate) {
            return *known;
        }
        let out = self.fresh();
        define(self, out);
        self.gates.insert(gate, out);
        out
    }
}
