//! The value of a variable in many programs at once: each value under a BDD over the selectors.

use crate::automaton::{Value, Values};
use crate::bdd::{Bdd, Manager};
use crate::run::Stop;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::{SmallVec, smallvec};

/// So many cases are gone through one by one.
const SHORT_LIST: usize = 16;
/// The most pairs of cases that are tried to combine one more operand with those before it.
const MOST_PAIRS: usize = 256;

/// Values, each with the programs in which it is held. The sets are disjoint and not empty. In
/// other programs the value is forgotten.
pub type Cases = SmallVec<[(Value, Bdd); 2]>;
pub type Rows = SmallVec<[(Values, Bdd); 2]>;

/// What assignments have left, as in a log-structured merge tree: a later layer hides the earlier
/// ones, and is merged into one of like size. So a choice among n values costs n log n, where
/// rewriting every case for each alternative would cost n².
#[derive(Clone)]
pub struct Held(SmallVec<[Layer; 1]>);

#[derive(Clone)]
struct Layer {
    /// The programs that have assigned. For the first layer, all.
    domain: Bdd,
    cases: Cases,
    /// Unions of the cases two by two, then four by four, and so on. Made when first needed.
    unions: Vec<Vec<Bdd>>,
}

impl Held {
    pub fn everywhere(m: &Manager, value: Value) -> Held {
        let (domain, cases) = (m.constant(true), smallvec![(value, m.constant(true))]);
        Held(smallvec![Layer { domain, cases, unions: Vec::new() }])
    }

    /// `values` lie within `here`. `prune` may forget some of the cases that are rewritten.
    pub fn assign(
        &mut self,
        m: &Manager,
        values: Cases,
        here: &Bdd,
        mut prune: impl FnMut(Cases) -> Result<Cases, Stop>,
    ) -> Result<(), Stop> {
        let (mut domain, mut cases) = (here.clone(), values);
        while let Some(below) = self.0.pop() {
            if below.cases.len() > SHORT_LIST.max(2 * cases.len()) && !m.is_true(&domain) {
                self.0.push(below);
                break;
            }
            for (value, programs) in below.cases {
                cases.push((value, m.minus(&programs, &domain)?));
            }
            (domain, cases) = (m.or(&domain, &below.domain)?, prune(gather(m, cases)?)?);
        }
        self.0.push(Layer { domain, cases, unions: Vec::new() });
        Ok(())
    }

    pub fn within(&mut self, m: &Manager, here: &Bdd) -> Result<Cases, Stop> {
        let mut found = Cases::new();
        if let [only] = &mut self.0[..] {
            return only.select(m, here, &mut found).map(|()| found);
        }
        let mut rest = here.clone();
        for layer in self.0.iter_mut().rev() {
            let part = m.and(&rest, &layer.domain)?;
            if !m.is_false(&part) {
                layer.select(m, &part, &mut found)?;
                rest = m.minus(&rest, &part)?;
            }
        }
        gather(m, found)
    }
}

impl Layer {
    fn select(&mut self, m: &Manager, here: &Bdd, found: &mut Cases) -> Result<(), Stop> {
        let mut take = |(value, programs): &(Value, Bdd)| {
            let both = m.and(programs, here)?;
            found.extend((!m.is_false(&both)).then_some((*value, both)));
            Ok(())
        };
        if self.cases.len() <= SHORT_LIST || m.is_true(here) {
            return self.cases.iter().try_for_each(take);
        }
        if self.unions.is_empty() {
            self.unions.push(self.cases.iter().map(|case| case.1.clone()).collect());
            while let Some(row) = self.unions.last().filter(|row| row.len() > 1) {
                let above = row.chunks(2).map(|pair| m.or_all(pair.iter().cloned()));
                self.unions.push(above.collect::<Result<_, _>>()?);
            }
        }
        let mut todo = vec![(self.unions.len() - 1, 0)];
        while let Some((height, at)) = todo.pop() {
            match self.unions[height].get(at) {
                Some(_) if height == 0 => take(&self.cases[at])?,
                Some(union) if m.meet(union, here)? => {
                    todo.extend([(height - 1, 2 * at + 1), (height - 1, 2 * at)]);
                }
                _ => {}
            }
        }
        Ok(())
    }
}

/// Joins the cases of each value, and drops those of no program.
pub fn gather(m: &Manager, all: impl IntoIterator<Item = (Value, Bdd)>) -> Result<Cases, Stop> {
    let mut all = all.into_iter().filter(|(_, programs)| !m.is_false(programs));
    let mut cases = Cases::new();
    while cases.len() <= SHORT_LIST {
        let Some((value, programs)) = all.next() else { return Ok(cases) };
        match cases.iter_mut().find(|case| case.0 == value) {
            Some((_, known)) => *known = m.or(known, &programs)?,
            None => cases.push((value, programs)),
        }
    }
    let mut sets: IndexMap<Value, Vec<Bdd>, FxBuildHasher> = IndexMap::default();
    cases.into_iter().chain(all).for_each(|(value, set)| sets.entry(value).or_default().push(set));
    sets.into_iter().map(|(value, sets)| Ok((value, m.or_all(sets)?))).collect()
}

/// The values that operands have together in some of these programs, within which their cases
/// lie. `None` if they would multiply too far.
pub fn rows(m: &Manager, operands: &[Cases], here: &Bdd) -> Result<Option<Rows>, Stop> {
    let mut rows: Rows = smallvec![(Values::new(), here.clone())];
    for cases in operands {
        if rows.len().min(cases.len()) > 1 && rows.len() * cases.len() > MOST_PAIRS {
            return Ok(None);
        }
        let mut longer = Rows::new();
        for (value, holders) in cases {
            for (values, programs) in &rows {
                let both = match (programs == here, holders == here) {
                    (true, _) => holders.clone(),
                    (_, true) => programs.clone(),
                    _ => m.and(programs, holders)?,
                };
                if !m.is_false(&both) {
                    longer.push((values.iter().copied().chain([*value]).collect(), both));
                }
            }
        }
        rows = longer;
    }
    Ok(Some(rows))
}

/// The results of a function that has one value but for some entries. It costs the entries, however
/// many ways the operands combine.
pub fn look_up(
    m: &Manager,
    operands: &[Cases],
    entries: impl Iterator<Item = (Values, Value)>,
    otherwise: Value,
) -> Result<Cases, Stop> {
    let columns: Vec<FxHashMap<Value, &Bdd>> =
        operands.iter().map(|cases| cases.iter().map(|case| (case.0, &case.1)).collect()).collect();
    let mut listed = Vec::new();
    for (args, value) in entries {
        m.budget().spend(1)?;
        let holders = args.iter().zip(&columns).map(|(arg, column)| column.get(arg).copied());
        if let Some(holders) = holders.collect::<Option<Vec<_>>>() {
            listed.push((value, m.and_all(holders.into_iter().cloned())?));
        }
    }
    let anywhere = |cases: &[(Value, Bdd)]| m.or_all(cases.iter().map(|case| case.1.clone()));
    let known = operands.iter().map(|cases| anywhere(cases)).collect::<Result<Vec<_>, _>>()?;
    let rest = m.minus(&m.and_all(known)?, &anywhere(&listed)?)?;
    gather(m, listed.into_iter().chain([(otherwise, rest)]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bdd::{Level, with_manager};
    use crate::run::Budget;

    const BITS: usize = 7;
    const PROGRAMS: usize = 1 << BITS;

    /// A value for each program, unless it is forgotten.
    type Table = Vec<Option<Value>>;

    fn only(m: &Manager, program: usize) -> Bdd {
        m.cube((0..BITS).map(|bit| (Level::new(bit), program >> bit & 1 == 1))).unwrap()
    }

    fn cases_of(m: &Manager, table: &Table) -> Cases {
        gather(m, (0..PROGRAMS).filter_map(|at| Some((table[at]?, only(m, at))))).unwrap()
    }

    fn sorted(mut cases: Cases) -> Cases {
        cases.sort_by_key(|case| case.0);
        cases
    }

    fn random_table(random: &mut fastrand::Rng, values: usize) -> Table {
        let value = |_| (random.u8(..10) > 0).then(|| Value::new(random.usize(..values)));
        (0..PROGRAMS).map(value).collect()
    }

    #[test]
    fn layers_hold_what_a_table_does() {
        let job = |m: &Manager| {
            let mut random = fastrand::Rng::with_seed(0);
            let mut held = Held::everywhere(m, Value::SINK);
            let (mut table, mut most_layers) = (vec![Some(Value::SINK); PROGRAMS], 0);
            for _ in 0..400 {
                let count = 1 << random.u16(1..).trailing_zeros();
                let some = random.choose_multiple(0..PROGRAMS, count);
                let here = m.or_all(some.iter().map(|program| only(m, *program)))?;
                let cut = |table: &Table| -> Table {
                    (0..PROGRAMS).map(|at| table[at].filter(|_| some.contains(&at))).collect()
                };
                assert!(sorted(held.within(m, &here)?) == sorted(cases_of(m, &cut(&table))));
                let new = cut(&random_table(&mut random, 1000));
                held.assign(m, cases_of(m, &new), &here, Ok)?;
                some.iter().for_each(|at| table[*at] = new[*at]);
                most_layers = most_layers.max(held.0.len());
            }
            assert!((3..=BITS).contains(&most_layers), "{most_layers}");
            Ok(())
        };
        with_manager(&Budget::unlimited(), BITS, job).unwrap();
    }

    #[test]
    fn looking_up_entries_gives_what_trying_each_program_does() {
        let job = |m: &Manager| {
            let mut random = fastrand::Rng::with_seed(0);
            let tables = [0; 3].map(|_| random_table(&mut random, 4));
            let args = |at: usize| tables.iter().map(|table| table[at]).collect::<Option<Values>>();
            let entries: FxHashMap<Values, Value> =
                (0..20).filter_map(|at| Some((args(at)?, Value::new(at % 5)))).collect();
            let result = |at| Some(entries.get(&args(at)?).copied().unwrap_or(Value::TRUE));
            let expected = cases_of(m, &(0..PROGRAMS).map(result).collect());
            let operands = tables.each_ref().map(|table| cases_of(m, table));
            let found = look_up(m, &operands, entries.clone().into_iter(), Value::TRUE)?;
            assert!(sorted(found) == sorted(expected));
            Ok(())
        };
        with_manager(&Budget::unlimited(), BITS, job).unwrap();
    }
}
