//! Why no program is left: a minimal unsatisfiable core of assertions, and the choices it rests on.

use super::{Evidence, Precision, without};
use crate::abstraction::Selectors;
use crate::bdd::{Bdd, Manager};
use crate::outcome::Reason;
use crate::run::Stop;
use crate::syntax::Span;
use crate::verify::cegar::outline::Outline;
use std::collections::{BTreeMap, BTreeSet};

/// Explaining may take this much work, or as much as refuting did.
const LEAST_WORK: u64 = 2_000_000;

pub fn explain(
    m: &Manager,
    outline: &Outline,
    selectors: &Selectors,
    evidence: &Evidence,
) -> Result<Reason, Stop> {
    let limit = m.budget().spent() + LEAST_WORK.max(m.budget().spent());
    let all = selectors.all(m, outline.flow)?;
    // The samples run again with every alternative, so that no refutation leans on another.
    let tests = selectors.tests(m, &all)?;
    let mut failing: BTreeMap<Vec<Span>, Vec<Bdd>> = BTreeMap::new();
    for (assertions, programs) in &evidence.certain {
        failing.entry(assertions.clone()).or_default().push(programs.clone());
    }
    for sample in evidence.samples.iter().take_while(|_| m.budget().spent() < limit) {
        let run = |precision| sample.failures(m, outline, &tests, precision);
        let failures = match run(Precision::Full(limit.saturating_sub(m.budget().spent())))? {
            None => run(Precision::ROUGHEST)?,
            failures => failures,
        };
        for (assertion, programs) in failures.into_iter().flatten() {
            failing.entry(vec![assertion]).or_default().push(programs);
        }
    }
    let failing = failing.into_iter().map(|(assertions, sets)| Ok((assertions, m.or_all(sets)?)));
    let (assertions, sets): (Vec<_>, Vec<_>) =
        failing.collect::<Result<Vec<_>, Stop>>()?.into_iter().unzip();
    let core = least_cover(m, all, &sets, limit)?;
    let is_complete = core.is_some();
    let (mut failed, mut choices) = (BTreeSet::new(), BTreeSet::new());
    for index in core.unwrap_or_else(|| (0..sets.len()).collect()) {
        failed.extend(assertions[index].iter().copied());
        let sites =
            m.shape(&sets[index])?.support.into_iter().map(|level| selectors.site_of(level));
        choices.extend(sites.map(|site| outline.flow.sites[site].span));
    }
    if failed.is_empty() {
        return Ok(of_doubts(&evidence.doubted));
    }
    Ok(describe(failed, choices, is_complete))
}

/// Sets that together hold every program, none of them needless. `None` if all together do not.
fn least_cover(
    m: &Manager,
    mut left: Bdd,
    sets: &[Bdd],
    limit: u64,
) -> Result<Option<Vec<usize>>, Stop> {
    if !m.is_false(&without(m, &left, sets)?) {
        return Ok(None);
    }
    let (mut cover, mut end) = (Vec::new(), sets.len());
    while !m.is_false(&left) && m.budget().spent() < limit {
        // The shortest prefix that covers what is left cannot do without its last set.
        let (mut enough, mut short, mut rest) = (end, 0, left.clone());
        while enough - short > 1 {
            let middle = short.midpoint(enough);
            let less = without(m, &rest, &sets[short..middle])?;
            m.shape(&less)?;
            if m.is_false(&less) { enough = middle } else { (short, rest) = (middle, less) }
        }
        cover.push(short);
        (left, end) = (m.minus(&left, &sets[short])?, short);
    }
    cover.extend(0..if m.is_false(&left) { 0 } else { end });
    Ok(Some(cover))
}

fn of_doubts(assertions: &[Span]) -> Reason {
    let summary = "every program is incorrect, or too far from coherent to be proved".to_owned();
    let places =
        BTreeSet::from_iter(assertions).into_iter().map(|span| (*span, "cannot be proved".into()));
    Reason { summary, places: places.collect(), ..Reason::default() }
}

fn describe(assertions: BTreeSet<Span>, choices: BTreeSet<Span>, is_complete: bool) -> Reason {
    let these = if assertions.len() == 1 { "this assertion" } else { "one of these assertions" };
    let summary = match (assertions.len(), choices.len()) {
        _ if !is_complete => format!("every program can fail, many of them at {these}"),
        (_, 0) => format!("{these} can fail whatever is chosen"),
        (_, 1) => format!("each alternative of this choice lets {these} fail"),
        _ => format!("each way to make these choices lets {these} fail"),
    };
    let labelled = |spans: BTreeSet<Span>, label: &'static str| {
        spans.into_iter().map(move |span| (span, label.to_owned()))
    };
    let places = labelled(assertions, "can fail").chain(labelled(choices, "bears on it")).collect();
    Reason { summary, places, ..Reason::default() }
}
