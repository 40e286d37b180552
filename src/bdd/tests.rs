//! Operations against truth tables.

use super::*;
use crate::run::{Budget, Limits, Stop};

const VARS: usize = 5;

fn from_table(m: &Manager, table: u32) -> Result<Bdd, Stop> {
    let row = |row: usize| m.cube((0..VARS).map(|var| (Level::new(var), row >> var & 1 == 1)));
    m.or_all((0..32).filter(|row| table >> row & 1 == 1).map(row).collect::<Result<Vec<_>, _>>()?)
}

fn table(m: &Manager, f: &Bdd) -> u32 {
    (0..32).map(|row| u32::from(m.eval(f, |var| row >> var.index() & 1 == 1)) << row).sum()
}

#[test]
fn operations_agree_with_truth_tables() {
    let mut random = fastrand::Rng::with_seed(1);
    let vars: Vec<Level> = (0..VARS).map(Level::new).collect();
    let checked = with_manager(&Budget::unlimited(), VARS, |m| {
        for _ in 0..300 {
            let [a, b, c] = [(); 3].map(|()| random.u32(..) & random.u32(..) & random.u32(..));
            let (f, g, h) = (from_table(m, a)?, from_table(m, b)?, from_table(m, !c)?);
            assert_eq!(table(m, &m.minus(&f, &g)?), a & !b);
            assert_eq!(m.meet(&f, &g)?, a & b != 0);
            assert_eq!(m.meet(&f, &h)?, a & !c != 0);
            assert_eq!(m.count(&h, &vars), c.count_zeros().into());
            assert_eq!(table(m, &m.simplify(&f, &h)?) & !c, a & !c);
            let wide = m.or(
                &m.cube([(vars[0], true), (vars[1], b & 1 == 1)])?,
                &m.not(&m.exists(&f, &m.cube([(vars[0], true), (vars[1], true)])?)?)?,
            )?;
            let parts = m.disjuncts(&wide)?;
            assert!(parts.len() > 1 || m.shape(&wide)?.nodes <= 2);
            assert_eq!(table(m, &m.or_all(parts)?), table(m, &wide));
            assert_eq!(table(m, &m.or_all(m.disjuncts(&h)?)?), !c);
            let loose = m.literal(vars[2], a & 1 == 1)?;
            let parts = m.disjuncts(&m.or(&loose, &g)?)?;
            assert!(parts.contains(&loose) || parts == [m.constant(true)]);
            assert_eq!(table(m, &m.or_all(parts)?), table(m, &loose) | b);
            let flat = m.flatten(&h)?;
            let ends_true = |row: u32| {
                let next = |at: &usize| {
                    Some(flat[*at].1[(row >> flat[*at].0.raw() & 1) as usize] as usize)
                };
                std::iter::successors(Some(flat.len() - 1), next).nth(VARS) == Some(1)
            };
            assert_eq!((0..32).map(|row| u32::from(ends_true(row)) << row).sum::<u32>(), !c);
            let path = m.pick(&f, |_| random.bool());
            assert_eq!(
                path.map(|path| m.meet(&m.cube(path)?, &m.not(&f)?)).transpose()?,
                (a != 0).then_some(false)
            );
            let moved = |row: u32| row & 0b10101 | (b >> row & 1) << 1 | (!c >> row & 1) << 3;
            let expected = (0..32).map(|row| (a >> moved(row) & 1) << row).sum::<u32>();
            let metered = Metered { m, budget: m.budget() };
            assert_eq!(table(m, &metered.ite(&f, &g, &h)?), a & b | !a & !c);
            assert!(
                metered.exists(&f, &vars[1..3])?
                    == m.exists(&f, &m.cube([(vars[1], true), (vars[2], true)])?)?
            );
            assert_eq!(
                table(m, &metered.substitute(&f, &[(vars[1], g.clone()), (vars[3], h.clone())])?),
                expected
            );
            assert_eq!(table(m, &m.substitute(&f, &[(vars[1], g), (vars[3], h)])?), expected);
        }
        Ok(())
    });
    assert_eq!(checked, Ok(()));
}

#[test]
fn an_image_holds_exactly_the_successors() {
    let mut random = fastrand::Rng::with_seed(2);
    let checked = with_manager(&Budget::unlimited(), 2 * VARS, |m| {
        for _ in 0..100 {
            let [states, guard, update] = [(); 3].map(|()| random.u32(..) & random.u32(..));
            let changed = Level::new(random.usize(..VARS));
            let before = |table| m.rewrite(&from_table(m, table)?, |l| m.var(l.before()).map(Some));
            let (after, value) = (m.var(changed.after())?, before(update)?);
            let relation = m.and(&before(guard)?, &m.ite(&after, &value, &m.not(&value)?)?)?;
            let metered = Metered { m, budget: m.budget() };
            let image = metered.image(&from_table(m, states)?, &relation, &[changed])?;
            let successor =
                |row: u32| row & !(1 << changed.raw()) | (update >> row & 1) << changed.raw();
            let rows = (0..32).filter(|row| (states & guard) >> row & 1 == 1);
            assert_eq!(table(m, &image), rows.fold(0, |all, row| all | 1 << successor(row)));
        }
        Ok(())
    });
    checked.unwrap();
}

/// Whether two words are equal. All bits of one are above those of the other, the worst order.
fn equal_words(m: &Manager, bits: usize) -> Result<Bdd, Stop> {
    (0..bits).try_fold(m.constant(true), |all, bit| {
        let (x, y) = (m.var(Level::new(bit))?, m.var(Level::new(bits + bit))?);
        m.and(&all, &m.ite(&x, &y, &m.not(&y)?)?)
    })
}

#[test]
fn sifting_finds_the_interleaved_order() {
    let budget = Budget::unlimited();
    let m = Manager::new(&budget).unwrap();
    m.reorder_dynamically([]);
    let equal = equal_words(&m, 64).unwrap();
    assert!(m.shape(&equal).unwrap().nodes < 20_000);
    let vars: Vec<Level> = (0..128).map(Level::new).collect();
    assert_eq!(m.count(&equal, &vars), num_bigint::BigUint::from(1u8) << 64);
}

#[test]
fn functions_survive_collection_and_reordering() {
    const WIDTH: usize = 14;
    type Table = Vec<bool>;
    let rows = || 0..1usize << WIDTH;
    for (seed, groups) in [(1, vec![]), (2, vec![2; 7]), (3, vec![3, 1, 4])] {
        let (mut random, budget) = (fastrand::Rng::with_seed(seed), Budget::unlimited());
        let m = Manager::new(&budget).unwrap();
        m.reorder_dynamically(groups.clone());
        let var = |at| (m.var(Level::new(at)).unwrap(), rows().map(|r| r >> at & 1 == 1).collect());
        let mut pool: Vec<(Bdd, Table)> = (0..60).map(|at| var(at % WIDTH)).collect();
        for _ in 0..500 {
            let [(f, a), (g, b), (h, c)] = [(); 3].map(|()| &pool[random.usize(..pool.len())]);
            let at = random.usize(..WIDTH);
            let (level, bit) = (Level::new(at), 1 << at);
            let (result, row): (_, &dyn Fn(usize) -> bool) = match random.u8(..6) {
                0 => (m.ite(f, g, &m.not(g).unwrap()), &|r| a[r] == b[r]),
                1 => (m.substitute(f, &[(level, g.clone())]), &|r| {
                    a[r & !bit | (usize::from(b[r]) * bit)]
                }),
                2 => (m.and_exists(f, g, &m.var(level).unwrap()), &|r| {
                    a[r] & b[r] | a[r ^ bit] & b[r ^ bit]
                }),
                _ => (m.ite(f, g, h), &|r| if a[r] { b[r] } else { c[r] }),
            };
            let made = (result.unwrap(), rows().map(row).collect());
            let place = random.usize(WIDTH..pool.len());
            pool[place] = made;
        }
        for (f, table) in &pool {
            assert!(rows().all(|r| m.eval(f, |var| r >> var.index() & 1 == 1) == table[r]));
            assert!(pool.iter().all(|(g, other)| (f == g) == (table == other)));
        }
        let depths: Vec<u32> = (0..WIDTH).map(|var| m.depth(Level::new(var))).collect();
        assert!(!depths.is_sorted(), "nothing moved");
        let mut rest = &depths[..];
        for size in groups {
            let group = rest.split_off(..size).unwrap();
            assert!(group.windows(2).all(|pair| pair[0] + 1 == pair[1]), "{depths:?}");
        }
    }
}

#[test]
fn one_operation_ends_at_a_limit_and_leaves_the_manager_sound() {
    let budget = Budget::unlimited();
    let m = Manager::new(&budget).unwrap();
    let pairs = |bits: std::ops::Range<usize>| {
        let pair = |bit| m.cube([(Level::new(bit), true), (Level::new(24 + bit), true)]).unwrap();
        m.or_all(bits.map(pair)).unwrap()
    };
    let (f, g) = (pairs(0..12), pairs(12..24));
    let cut = budget.attempt(1000, |budget| Metered { m: &m, budget }.or(&f, &g));
    assert!(matches!(cut, Ok(None)) && m.stored_nodes() < 100_000);
    assert!(pairs(0..12) == f);
}

#[test]
fn a_store_keeps_to_its_memory_and_reuses_garbage() {
    let budget = Budget::new(Limits { memory: Some(1 << 20), ..Limits::default() });
    let m = Manager::new(&budget).unwrap();
    assert_eq!(equal_words(&m, 20).err(), Some(Stop::Memory));
    for bits in 5..=12 {
        assert_eq!(m.shape(&equal_words(&m, bits).unwrap()).unwrap().nodes, (3 << bits) - 4);
    }
}

#[test]
fn a_store_may_grow_as_far_as_a_large_limit_allows() {
    assert!(store::most_nodes(Some(64 << 30)) > 7 * store::most_nodes(Some(8 << 30)));
}

#[cfg(target_os = "linux")]
#[test]
fn a_diagram_deeper_than_the_stack_is_a_lack_of_memory() {
    let deep = || {
        with_manager(&Budget::unlimited(), 0, |m| {
            let every_other =
                |first| m.cube((first..200_000).step_by(2).map(|v| (Level::new(v), true)));
            m.and(&every_other(0)?, &every_other(1)?).map(drop)
        })
    };
    let thread = std::thread::Builder::new().stack_size(1 << 20).spawn(deep).unwrap();
    assert_eq!(thread.join().unwrap(), Err(Stop::Memory));
    assert_eq!(crate::run::on_large_stack(deep), Ok(Ok(())));
}
