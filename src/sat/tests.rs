//! The solver and its gates against truth tables.

use super::{Lit, Sat};
use crate::run::Budget;

#[test]
fn gates_and_cores_agree_with_truth_tables() {
    let budget = Budget::unlimited();
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..100 {
        let mut sat = Sat::default();
        let mut known = vec![(Lit::TRUE, u16::MAX)];
        known.extend([0xff00, 0xf0f0, 0xcccc, 0xaaaa].map(|table| (sat.fresh(), table)));
        for _ in 0..20 {
            let [(a, x), (b, y), (c, z)] = [(); 3].map(|()| {
                let (lit, table) = known[random.usize(..known.len())];
                if random.bool() { (lit, table) } else { (!lit, !table) }
            });
            let possible = sat.solve(&[a, b, c], &budget).unwrap();
            assert_eq!(possible, x & y & z != 0);
            if possible {
                assert!(sat.holds(a) && sat.holds(b) && !sat.holds(!c));
            } else {
                let core = sat.core();
                assert!(core.iter().all(|lit| [a, b, c].contains(lit)));
                assert_eq!(sat.solve(&core, &budget), Ok(false));
            }
            known.push(match random.u8(..4) {
                0 => (sat.all([a, b, c]), x & y & z),
                1 => (sat.or(a, b), x | y),
                2 => (sat.iff(a, b), !(x ^ y)),
                _ => (sat.ite(a, b, c), x & y | !x & z),
            });
        }
    }
}

#[test]
fn counting_constraints_allow_exactly_their_counts() {
    let budget = Budget::unlimited();
    for count in 1..10 {
        let mut sat = Sat::default();
        let one = sat.one_of(count);
        let free: Vec<Lit> = (0..count).map(|_| sat.fresh()).collect();
        let more = free.iter().fold(vec![Lit::FALSE; 2], |sum, lit| sat.sum(&sum, &[*lit]));
        for row in 0..1u32 << count {
            let fix = |lits: &[Lit]| -> Vec<Lit> {
                lits.iter().enumerate().map(|(bit, lit)| lit.is(row >> bit & 1 == 1)).collect()
            };
            assert_eq!(sat.solve(&fix(&one), &budget), Ok(row.count_ones() == 1));
            let at_most_two = [fix(&free), vec![!more[2]]].concat();
            assert_eq!(sat.solve(&at_most_two, &budget), Ok(row.count_ones() <= 2));
        }
    }
}

#[test]
fn a_search_that_was_stopped_can_go_on() {
    let mut sat = Sat::default();
    let pigeons: Vec<Vec<Lit>> = (0..8).map(|_| sat.one_of(7)).collect();
    for nest in 0..7 {
        sat.at_most_one(&pigeons.iter().map(|pigeon| pigeon[nest]).collect::<Vec<_>>());
    }
    let budget = Budget::unlimited();
    assert_eq!(budget.attempt(5_000, |budget| sat.solve(&[], budget)), Ok(None));
    assert_eq!(sat.solve(&[], &budget), Ok(false));
}
