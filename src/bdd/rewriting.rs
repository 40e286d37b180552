//! Substitution and simplification. Both cost only as much as the nodes they visit, whereas
//! oxidd's own substitution takes time for every variable of the manager.

use super::metered::{Meter, Metered};
use super::{Arrow, Bdd, Level, Manager, Nodes, identity, is_false, is_plain, own, split};
use crate::run::Stop;
use oxidd::bcdd::BCDDFunction;
use oxidd::util::AllocResult;
use oxidd::{BooleanFunction, Function, Manager as _};
use oxidd_core::DiagramRules;
use rustc_hash::FxHashMap;
use std::cell::Cell;

impl Manager<'_> {
    /// Replaces variables by functions, all at once. `replacements` is ordered by level.
    pub fn substitute(&self, f: &Bdd, replacements: &[(Level, Bdd)]) -> Result<Bdd, Stop> {
        let Some((last, _)) = replacements.last() else { return Ok(f.clone()) };
        let visited = Cell::new(0);
        let result = self.build(|| {
            f.0.with_manager_shared(|nodes, root| {
                let done = FxHashMap::default();
                let mut substitution = Substitution { nodes, replacements, last: *last, done };
                let result = substitution.apply(root);
                visited.set(substitution.done.len());
                result
            })
        });
        self.budget.spend(3 * visited.get()).and(result)
    }

    /// Replaces each variable of the support for which there is a replacement.
    pub fn rewrite(
        &self,
        f: &Bdd,
        mut replacement: impl FnMut(Level) -> Result<Option<Bdd>, Stop>,
    ) -> Result<Bdd, Stop> {
        let mut replacements = Vec::new();
        for level in self.shape(f)?.support {
            replacements.extend(replacement(level)?.map(|g| (level, g)));
        }
        self.substitute(f, &replacements)
    }

    /// [`Metered::simplify`], on the manager's own budget.
    pub fn simplify(&self, f: &Bdd, care: &Bdd) -> Result<Bdd, Stop> {
        Metered { m: self, budget: self.budget }.simplify(f, care)
    }
}

impl Metered<'_> {
    /// A function, usually smaller, that agrees with `f` wherever `care` holds, and depends on no
    /// more variables than `f` (the restrict operator of Coudert and Madre).
    pub fn simplify(&self, f: &Bdd, care: &Bdd) -> Result<Bdd, Stop> {
        self.run(f, |meter, root| {
            let care = care.0.as_edge(meter.nodes);
            restrict(meter, root, care, &mut FxHashMap::default())
        })
    }
}

fn choose<'id>(
    nodes: &Nodes<'id>,
    test: Arrow<'_, 'id>,
    [high, low]: [&BCDDFunction; 2],
) -> AllocResult<BCDDFunction> {
    let edge = BCDDFunction::ite_edge(nodes, test, high.as_edge(nodes), low.as_edge(nodes))?;
    Ok(BCDDFunction::from_edge(nodes, edge))
}

pub(super) fn choose_on<'id>(
    nodes: &Nodes<'id>,
    level: Level,
    sides: [&BCDDFunction; 2],
) -> AllocResult<BCDDFunction> {
    let edges = sides.map(|side| side.as_edge(nodes));
    if edges.iter().all(|side| split(nodes, *side).is_none_or(|top| level < top.0)) {
        let children = edges.map(|side| nodes.clone_edge(side));
        let node = <Nodes as oxidd::Manager>::Rules::reduce(nodes, level.raw(), children);
        return Ok(BCDDFunction::from_edge(nodes, node.then_insert(nodes, level.raw())?));
    }
    let var = BCDDFunction::from_edge(nodes, BCDDFunction::var_edge(nodes, level.raw())?);
    choose(nodes, var.as_edge(nodes), sides)
}

struct Substitution<'a, 'id: 'a> {
    nodes: &'a Nodes<'id>,
    replacements: &'a [(Level, Bdd)],
    last: Level,
    /// By node, so a function and its complement share an entry.
    done: FxHashMap<usize, BCDDFunction>,
}

impl<'id> Substitution<'_, 'id> {
    fn apply(&mut self, f: Arrow<'_, 'id>) -> AllocResult<BCDDFunction> {
        let nodes = self.nodes;
        let plain = f.with_tag(Default::default());
        let Some((level, high, low)) = split(nodes, plain).filter(|top| top.0 <= self.last) else {
            return Ok(own(nodes, f));
        };
        if !self.done.contains_key(&f.node_id()) {
            let sides = [&self.apply(high)?, &self.apply(low)?];
            let unchanged =
                |side: usize, old| identity(sides[side].as_edge(nodes)) == identity(old);
            let result = match self.replacements.binary_search_by_key(&level, |pair| pair.0) {
                Ok(at) => choose(nodes, self.replacements[at].1.0.as_edge(nodes), sides)?,
                Err(_) if unchanged(0, high) && unchanged(1, low) => own(nodes, plain),
                Err(_) => choose_on(nodes, level, sides)?,
            };
            self.done.insert(f.node_id(), result);
        }
        let result = self.done[&f.node_id()].as_edge(nodes);
        Ok(own(nodes, if is_plain(f) { result } else { result.with_tag(!result.tag()) }))
    }
}

/// Keeps each care set alive beside the result, since a dead node's identity is reused.
type Restricted = FxHashMap<[usize; 2], (BCDDFunction, BCDDFunction)>;

fn restrict<'id>(
    meter: &mut Meter<'_, 'id>,
    f: Arrow<'_, 'id>,
    care: Arrow<'_, 'id>,
    done: &mut Restricted,
) -> AllocResult<BCDDFunction> {
    let nodes = meter.nodes;
    let (Some((level, high, low)), Some((care_level, care_high, care_low))) =
        (split(nodes, f), split(nodes, care))
    else {
        return Ok(own(nodes, f));
    };
    if f.node_id() == care.node_id() {
        let agree = is_plain(f) == is_plain(care);
        return Ok(if agree { BCDDFunction::t(nodes) } else { BCDDFunction::f(nodes) });
    }
    let key = [identity(f), identity(care)];
    if let Some((result, _)) = done.get(&key) {
        return Ok(result.clone());
    }
    meter.pay()?;
    let result = if care_level < level {
        let either =
            BCDDFunction::from_edge(nodes, BCDDFunction::or_edge(nodes, care_high, care_low)?);
        restrict(meter, f, either.as_edge(nodes), done)?
    } else {
        let (care_high, care_low) =
            if care_level == level { (care_high, care_low) } else { (care, care) };
        if is_false(nodes, care_high) {
            restrict(meter, low, care_low, done)?
        } else if is_false(nodes, care_low) {
            restrict(meter, high, care_high, done)?
        } else {
            let sides =
                [&restrict(meter, high, care_high, done)?, &restrict(meter, low, care_low, done)?];
            choose_on(nodes, level, sides)?
        }
    };
    done.insert(key, (result.clone(), own(nodes, care)));
    Ok(result)
}
