//! Cores cut down until nothing in them can be spared.

use super::Lit;
use crate::run::Stop;

/// The items of a set of switches that `refute` blames, of which none can be spared. `refute` gives
/// a core, or `None` if the switches that are on do not suffice.
pub fn least_core<T>(
    mut items: Vec<(Lit, T)>,
    mut refute: impl FnMut(&[Lit]) -> Result<Option<Vec<Lit>>, Stop>,
) -> Result<Option<Vec<T>>, Stop> {
    let mut off: Vec<Lit> = Vec::new();
    // The first so many are known to be needed. Later ones are the first to go, being the longest.
    let (mut needed, mut spared) = (0, None);
    items.reverse();
    loop {
        let is_on = |(at, item): (usize, &(Lit, T))| item.0.is(Some(at) != spared);
        let switches: Vec<Lit> = items.iter().enumerate().map(is_on).chain(off.clone()).collect();
        match refute(&switches)? {
            Some(core) => {
                off.extend(
                    items.extract_if(.., |item| !core.contains(&item.0)).map(|item| !item.0),
                );
            }
            None if spared.is_none() => return Ok(None),
            None => needed += 1,
        }
        if needed >= items.len() {
            return Ok(Some(items.into_iter().rev().map(|item| item.1).collect()));
        }
        spared = Some(needed);
    }
}
