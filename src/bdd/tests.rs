//! Operations against truth tables.

use super::*;
use crate::run::{Budget, Stop};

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
