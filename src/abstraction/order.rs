//! An order of variables and choices in which those that meet stand close.
//!
//! Names are neighbours if they share a statement, where a test counts as part of each statement
//! directly under it. Hubs go first, and the rest follow breadth first or as the loops first use
//! them, whichever keeps neighbours closer. Only the program's text decides, never names or the
//! order of declarations.

use crate::cfg::{Flow, SiteId, Step};
use crate::lang::VarId;
use std::collections::VecDeque;

/// A statement with more names than this says little about which belong together.
const LARGEST_GROUP: usize = 16;
/// The same for a sketch, whose rules may pair every name with every other.
const SMALL_GROUPS: [usize; 2] = [3, 6];
/// In a sketch, a name with more neighbours than one of these is a hub.
const HUB_DEGREES: [usize; 3] = [8, 16, 4];

pub struct Order {
    /// Of each variable, then of each site.
    positions: Vec<u32>,
    vars: usize,
}

impl Order {
    pub fn of(flow: &Flow) -> Order {
        let vars = flow.vars.len();
        let groups = groups(flow);
        let first_use = first_uses(&groups, vars + flow.sites.len());
        let neighbours = neighbours(&groups, &first_use, LARGEST_GROUP);
        let mut degrees: Vec<usize> = neighbours.iter().map(|list| rounded(list.len())).collect();
        degrees.sort_unstable_by(|a, b| b.cmp(a));
        degrees.dedup();
        let in_loops = first_uses_in_loops(flow).into_iter().map(|name| first_use[name] as usize);
        let in_loops: Vec<usize> = in_loops.collect();
        let layouts = degrees.into_iter().flat_map(|most| {
            [breadth_first(&neighbours, most), as_written(&neighbours, most, &in_loops)]
        });
        let best =
            layouts.min_by_key(|positions| stretch(&neighbours, positions)).unwrap_or_default();
        Order { positions: first_use.into_iter().map(|name| best[name as usize]).collect(), vars }
    }

    /// For the names of a sketch, given those of each statement. A statement of many names may
    /// hide the chains among them, so orders are tried that leave it out.
    pub fn of_groups(vars: usize, groups: Vec<Vec<VarId>>) -> Order {
        let indices = |group: Vec<VarId>| group.into_iter().map(VarId::index).collect();
        let mut groups: Vec<Vec<usize>> = groups.into_iter().map(indices).collect();
        groups.iter_mut().for_each(keep_first_uses);
        let widest = SMALL_GROUPS[SMALL_GROUPS.len() - 1];
        let first_use = first_uses(&groups, vars);
        let span = |positions: &Vec<u32>| -> u64 {
            let small = groups.iter().filter(|group| group.len() <= widest);
            let span = |group: &Vec<usize>| {
                let places = || group.iter().map(|name| positions[first_use[*name] as usize]);
                u64::from(places().max().unwrap_or(0) - places().min().unwrap_or(0))
            };
            small.map(span).sum()
        };
        let layouts = SMALL_GROUPS.into_iter().flat_map(|largest| {
            let neighbours = neighbours(&groups, &first_use, largest);
            HUB_DEGREES.map(|most| breadth_first(&neighbours, most))
        });
        let best = layouts.min_by_key(span).unwrap_or_default();
        Order { positions: first_use.into_iter().map(|name| best[name as usize]).collect(), vars }
    }

    pub fn of_var(&self, var: VarId) -> u32 {
        self.positions[var.index()]
    }

    pub fn of_site(&self, site: SiteId) -> u32 {
        self.positions[self.vars + site.index()]
    }
}

/// Names are renumbered by first use, so that sorted neighbours are in the order of the text.
fn first_uses(groups: &[Vec<usize>], names: usize) -> Vec<u32> {
    let (mut first_use, mut used) = (vec![u32::MAX; names], 0);
    for name in groups.iter().flatten().copied().chain(0..names) {
        if first_use[name] == u32::MAX {
            (first_use[name], used) = (used, used + 1);
        }
    }
    first_use
}

fn neighbours(groups: &[Vec<usize>], first_use: &[u32], largest: usize) -> Vec<Vec<u32>> {
    let mut neighbours = vec![Vec::new(); first_use.len()];
    for group in groups.iter().filter(|group| group.len() <= largest) {
        for name in group {
            let list = &mut neighbours[first_use[*name] as usize];
            list.extend(group.iter().map(|other| first_use[*other]));
        }
    }
    for list in &mut neighbours {
        list.sort_unstable();
        list.dedup();
    }
    neighbours
}

/// Large degrees are tried as limits only at powers of two.
fn rounded(degree: usize) -> usize {
    if degree <= LARGEST_GROUP { degree } else { degree.next_power_of_two() }
}

fn names(flow: &Flow, step: &Step) -> Vec<usize> {
    match step {
        Step::Select { site, .. } | Step::Hole { site, .. } => vec![flow.vars.len() + site.index()],
        _ => step.sources().into_iter().chain(step.target()).map(VarId::index).collect(),
    }
}

fn groups(flow: &Flow) -> Vec<Vec<usize>> {
    let mut starts_statement = vec![false; flow.node_count()];
    flow.blocks.iter().flatten().for_each(|node| starts_statement[node.index()] = true);
    let mut groups: Vec<Vec<usize>> = Vec::new();
    let mut linked = Vec::new();
    let (mut leaving, mut entering) =
        (vec![None; flow.node_count()], vec![None; flow.node_count()]);
    let mut last = None;
    for edge in flow.edges.iter().filter(|edge| edge.step != Step::Skip) {
        let begins = |(from, span)| {
            span != edge.span || from != edge.from && starts_statement[edge.from.index()]
        };
        if last.replace((edge.from, edge.span)).is_none_or(begins) {
            groups.push(Vec::new());
        }
        let group = groups.len() - 1;
        groups[group].extend(names(flow, &edge.step));
        leaving[edge.from.index()] = Some(group);
        entering[edge.to.index()] = Some(group);
        if let Step::Call { proc, args, targets } = &edge.step {
            let routine = &flow.routines[*proc];
            let passed =
                args.iter().zip(&routine.params).chain(targets.iter().zip(&routine.outputs));
            linked.extend(passed.map(|(outer, inner)| vec![outer.index(), inner.index()]));
        }
    }
    for routine in &flow.routines {
        let copies = routine.frozen_from(&routine.params);
        linked.extend(copies.map(|(copy, own)| vec![own.index(), copy.index()]));
    }
    groups.iter_mut().for_each(keep_first_uses);
    for block in &flow.blocks {
        let Some(test) = entering[block[0].index()] else { continue };
        for group in block[..block.len() - 1].iter().filter_map(|node| leaving[node.index()]) {
            linked.push([&groups[test][..], &groups[group]].concat());
        }
    }
    linked.iter_mut().for_each(keep_first_uses);
    groups.extend(linked);
    groups
}

fn keep_first_uses(names: &mut Vec<usize>) {
    let mut seen = rustc_hash::FxHashSet::default();
    names.retain(|name| seen.insert(*name));
}

/// The position of each name, with those that have more than `most` neighbours first.
fn breadth_first(neighbours: &[Vec<u32>], most: usize) -> Vec<u32> {
    let mut positions = vec![u32::MAX; neighbours.len()];
    let mut next = 0..;
    let mut place = |name: usize| {
        let is_new = positions[name] == u32::MAX;
        if is_new {
            positions[name] = next.next().unwrap_or_default();
        }
        is_new
    };
    for hub in (0..neighbours.len()).filter(|name| neighbours[*name].len() > most) {
        place(hub);
    }
    let mut queue = VecDeque::new();
    for start in 0..neighbours.len() {
        queue.extend(place(start).then_some(start));
        while let Some(name) = queue.pop_front() {
            queue.extend(
                neighbours[name].iter().map(|other| *other as usize).filter(|other| place(*other)),
            );
        }
    }
    positions
}

fn first_uses_in_loops(flow: &Flow) -> Vec<usize> {
    let loop_ends = flow.loop_ends();
    let edges = flow.edges.iter().filter(|edge| loop_ends[edge.from].is_some());
    let mut names = edges.flat_map(|edge| names(flow, &edge.step)).collect();
    keep_first_uses(&mut names);
    names
}

/// The same, with the others as a list has them. Breadth first would fold a chain whose ends meet.
fn as_written(neighbours: &[Vec<u32>], most: usize, names: &[usize]) -> Vec<u32> {
    let hubs = (0..neighbours.len()).filter(|name| neighbours[*name].len() > most);
    let mut order = hubs.chain(names.iter().copied()).chain(0..neighbours.len()).collect();
    keep_first_uses(&mut order);
    let mut positions = vec![0; neighbours.len()];
    order.into_iter().zip(0..).for_each(|(name, position)| positions[name] = position);
    positions
}

/// How far each name must be remembered, summed: a measure of the diagrams' width.
fn stretch(neighbours: &[Vec<u32>], positions: &[u32]) -> u64 {
    let reach = |(list, own): (&Vec<u32>, &u32)| {
        let last = list.iter().map(|other| positions[*other as usize]).max();
        u64::from(last.unwrap_or(0).saturating_sub(*own))
    };
    neighbours.iter().zip(positions).map(reach).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cfg::Options;
    use crate::testing::problem;

    #[test]
    fn a_chain_whose_ends_meet_is_not_folded() {
        let vars: String = (0..12).map(|i| format!("x{i}, y{i}, ")).collect();
        let stage = |i| format!("x{i} := f(x{0}, y{0}); y{i} := f(y{0}, x{0});", i - 1);
        let stages: String = (1..12).rev().map(stage).collect();
        let text = format!(
            "var {vars}mark; fun f/2;
             main {{ while (*) {{ assert(x11 = mark); {stages} x0 := mark; }} }}"
        );
        let order = Order::of(&Flow::of(&problem(&text), Options::default()));
        let places: Vec<u32> = (0..12).map(|i| order.of_var(VarId::new(2 * i))).collect();
        assert!(places.is_sorted() || places.iter().rev().is_sorted(), "{places:?}");
    }
}
