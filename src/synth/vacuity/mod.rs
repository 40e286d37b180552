//! Which points of a program no run gets to: assertions, and the ends of loops and calls.
//!
//! Each point becomes a probe. A walk on the automaton finds most of them in time linear in the
//! program. The verifier takes the rest, and only its proof makes a probe unreachable.

mod probes;
mod walk;

use super::cegis::circuit::Landmark;
use super::cegis::sample;
use crate::automaton::Event;
use crate::lang::{Problem, StmtKind};
use crate::outcome::{Check, Verifier};
use crate::run::{Budget, Stop};
use crate::syntax::Span;
use fixedbitset::FixedBitSet;
use probes::{Point, Probed};
use rustc_hash::FxHashSet;

/// The work that the analysis may take, beside as much as the main job took.
const WORK: u64 = 2_000_000;
/// How long the run of a model is followed. Past its probe it may never end.
const FUELS: [u64; 3] = [32, 512, 8192];

/// The assertions of a program that are proved unreachable, in the order of the text. The work is
/// in proportion to what the budget has been charged so far, so a hard case may be missed.
pub fn unreachable_assertions(
    program: &Problem,
    verifier: Verifier,
    budget: &Budget,
) -> Result<Vec<Span>, Stop> {
    let points = unreachable(program, false, verifier, WORK + budget.spent(), budget)?;
    let mut spans: Vec<Span> = points.into_iter().filter_map(Point::assertion).collect();
    spans.sort_unstable();
    spans.dedup();
    Ok(spans)
}

/// The loops that are proved never to end once they have turned, with work bounded likewise.
pub fn endless_loops(
    program: &Problem,
    verifier: Verifier,
    budget: &Budget,
) -> Result<Vec<Span>, Stop> {
    let flaws = flaws(program, verifier, WORK + budget.spent(), budget)?;
    let endless = |flaw| if let Landmark::Exit(span, 1) = flaw { Some(span) } else { None };
    Ok(flaws.into_iter().filter_map(endless).collect())
}

/// How a program cheats: the assertions that it cannot reach, the loops that never end once they
/// have turned, or turned twice, and the recursive calls that never return.
pub fn flaws(
    program: &Problem,
    verifier: Verifier,
    work: u64,
    budget: &Budget,
) -> Result<Vec<Landmark>, Stop> {
    let points = unreachable(program, true, verifier, work, budget)?;
    let flaw = |point: &Point| match *point {
        Point::Assertion(span) => Some(Landmark::Assertion(span)),
        Point::Exit { span, id, turns } => {
            let is_entered = !points.contains(&Point::Turn { id, turns });
            is_entered.then_some(Landmark::Exit(span, turns))
        }
        Point::Return { span, id } => {
            (!points.contains(&Point::Call { id })).then_some(Landmark::Return(span))
        }
        Point::Turn { .. } | Point::Call { .. } => None,
    };
    Ok(points.iter().filter_map(flaw).collect())
}

fn unreachable(
    program: &Problem,
    with_loops: bool,
    verifier: Verifier,
    work: u64,
    budget: &Budget,
) -> Result<Vec<Point>, Stop> {
    if is_plainly_open(program, with_loops) {
        return Ok(Vec::new());
    }
    let probed = Probed::new(&crate::verify::covers::ignored(program), with_loops);
    let mut proved = FixedBitSet::with_capacity(probed.points.len());
    budget.attempt(work, |budget| prove(&probed, verifier, &mut proved, budget))?;
    // An assertion that the lowering has copied is unreachable only if every copy is.
    let open: FxHashSet<Span> =
        proved.zeroes().filter_map(|probe| probed.points[probe].assertion()).collect();
    let is_copy_of_open = |span| open.contains(&span) && program.origins.is_copied(span);
    let points = proved.ones().map(|probe| probed.points[probe]);
    Ok(points.filter(|point| !point.assertion().is_some_and(is_copy_of_open)).collect())
}

/// Whether all the assertions stand in `main` itself, before anything that could stop a run.
fn is_plainly_open(program: &Problem, with_loops: bool) -> bool {
    let mut may_have_stopped = false;
    for top in &program.main {
        if matches!(top.kind, StmtKind::Assert(_)) && may_have_stopped {
            return false;
        }
        let mut inner: Vec<_> = top.blocks().into_iter().flatten().collect();
        let mut next = Some(top);
        while let Some(stmt) = next {
            match stmt.kind {
                StmtKind::Assert(_) if !std::ptr::eq(stmt, top) => return false,
                StmtKind::While(_) if with_loops => return false,
                StmtKind::Assume(_) | StmtKind::While(_) => may_have_stopped = true,
                _ => {}
            }
            next = inner.pop();
            inner.extend(next.iter().flat_map(|stmt| stmt.blocks()).flatten());
        }
    }
    program.procs.is_empty()
}

/// Adds to `proved` as it goes, so that what it has found survives a stop.
fn prove(
    probed: &Probed,
    verifier: Verifier,
    proved: &mut FixedBitSet,
    budget: &Budget,
) -> Result<(), Stop> {
    let mut open = FixedBitSet::with_capacity(probed.points.len());
    open.insert_range(..);
    walk::visit(&probed.failing_at(&open, budget)?, &mut open, budget)?;
    let mut groups = vec![open.clone()];
    while let Some(mut group) = groups.pop() {
        group.intersect_with(&open);
        if group.is_clear() {
            continue;
        }
        match verifier(&probed.failing_at(&group, budget)?, budget)? {
            Check::Correct(_) => {
                proved.union_with(&group);
                continue;
            }
            Check::Incorrect(model) => {
                for fuel in FUELS {
                    sample::run(&probed.program, &model, fuel, budget, |event| {
                        if let Event::Asserted { span, .. } = event {
                            open.remove(probes::number(span));
                        }
                    })?;
                    if !group.is_subset(&open) {
                        break;
                    }
                }
            }
            Check::Unproved | Check::Doubtful(_) | Check::Uncovered(..) => {}
        }
        let left: Vec<usize> = group.intersection(&open).collect();
        if left.len() < group.count_ones(..) {
            groups.push(group);
        } else if left.len() > 1 {
            let mut half = group.clone();
            half.remove_range(left[left.len() / 2]..);
            group.difference_with(&half);
            groups.extend([half, group]);
        }
    }
    Ok(())
}
