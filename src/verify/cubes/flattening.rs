//! Names the applications in a cube by the variables that hold them.
//!
//! Going back a turn puts a term in the place of each variable, so cubes grow ever deeper, although
//! a design keeps most of those terms in its registers. Where the samples near a cube all have a
//! term in one variable, the cube is said of that variable. If the solver's state has another value
//! there, that alone is what no run reaches.

use super::{Projection, depth};
use crate::automaton::Value;
use crate::encode::chc::PlaceId;
use crate::encode::turns::cone_of_influence;
use crate::lang::SortId;
use crate::run::Stop;
use crate::smt::dag::{Expr, Exprs};
use crate::verify::samples::{Batch, Column, Samples, both, is_empty};
use rustc_hash::FxHashMap;

/// The lists of arguments that are tried for one application.
const MOST_VARIANTS: usize = 48;

pub struct Flattener {
    /// The variables of each sort that change, and that a failure depends on.
    holders: FxHashMap<SortId, Vec<Expr>>,
}

impl Flattener {
    pub fn new(samples: &Samples) -> Result<Flattener, Stop> {
        let (chc, mut holders) = (&samples.chc, FxHashMap::<_, Vec<_>>::default());
        for ((_, input), is_relevant) in
            chc.state.iter().zip(cone_of_influence(chc, samples.budget)?)
        {
            if is_relevant && !samples.is_constant(*input) {
                holders.entry(chc.dag.sort(*input)).or_default().push(*input);
            }
        }
        Ok(Flattener { holders })
    }

    /// Literals that hold in the solver's state. None if the cube needs no application.
    pub fn flatten(
        &self,
        samples: &mut Samples,
        place: PlaceId,
        projection: &mut Projection,
    ) -> Result<Vec<Expr>, Stop> {
        let dag = &samples.chc.dag;
        let mut literals =
            Vec::from_iter(projection.exact.iter().map(|own| (depth(dag, *own), *own)));
        literals.sort_unstable();
        if literals.last().is_none_or(|(depth, _)| *depth == 0) {
            return Ok(Vec::new());
        }
        let (mut near, mut rare) = (samples.at(place).clone(), Vec::new());
        for (depth, literal) in &literals {
            match both(&near, &samples.within(place, &[*literal])?) {
                nearer if !is_empty(&nearer) => near = nearer,
                _ if *depth == 0 || is_empty(&near) => return Ok(Vec::new()),
                _ => rare.push(*literal),
            }
        }
        if rare.is_empty() {
            return Ok(Vec::new());
        }
        let (batch, values) = (samples.gather(&near)?, &mut projection.values);
        let anywhere = samples.gather(&samples.at(place).clone())?;
        let (names, wrong) = Default::default();
        let mut pass =
            Pass { flattener: self, samples, place, near, batch, anywhere, values, names, wrong };
        let (mut flat, mut causes) = (Vec::new(), Vec::new());
        for (_, literal) in literals {
            let named = pass.name(Expr::of(literal.id()))?.is(literal.is_positive());
            if rare.contains(&literal) { &mut causes } else { &mut flat }.push(named);
        }
        // A wrong variable is the earlier cause, and so the more general.
        flat.extend(if pass.wrong.is_empty() { causes } else { pass.wrong });
        flat.retain(|literal| *literal != Expr::TRUE);
        Ok(crate::lang::sorted_set(flat))
    }
}

struct Pass<'p, 'a> {
    flattener: &'p Flattener,
    samples: &'p mut Samples<'a>,
    place: PlaceId,
    /// The samples that have as many of the cube's literals as they can, and some of them.
    near: Column,
    batch: Batch,
    anywhere: Batch,
    /// In the solver's state.
    values: &'p mut FxHashMap<Expr, Value>,
    names: FxHashMap<Expr, Expr>,
    /// Literals that hold in the solver's state, and in no sample near it.
    wrong: Vec<Expr>,
}

impl Pass<'_, '_> {
    /// A term or atom with the same value in the solver's state, and in the samples near it.
    fn name(&mut self, expr: Expr) -> Result<Expr, Stop> {
        let node = self.samples.chc.dag[expr.id()].clone();
        if let Some(name) = self.names.get(&expr).or(node.args.is_empty().then_some(&expr)) {
            return Ok(*name);
        }
        let args = node.args.iter().map(|arg| self.name(*arg)).collect::<Result<_, _>>()?;
        let mut name = self.samples.chc.dag.rebuild(node.op, node.sort, args);
        if node.sort != SortId::BOOL {
            let value = self.values[&expr];
            self.values.insert(name, value);
            match self.holder(name)? {
                Some(holder) if self.values[&holder] == value => name = holder,
                Some(holder) => self.blame(holder, name)?,
                None => {}
            }
        }
        self.names.insert(expr, name);
        Ok(name)
    }

    /// The variables that hold a term in the batch.
    fn lookalikes(&mut self, term: Expr) -> Result<Vec<Expr>, Stop> {
        let (sort, lanes) =
            (self.samples.chc.dag.sort(term), self.samples.lanes(&self.batch, term)?);
        let holders = self.flattener.holders.get(&sort).map_or(&[][..], Vec::as_slice);
        self.samples.budget.spend(holders.len() / 8)?;
        let is_alike =
            |own: &Expr| self.batch.values[own.id()] == lanes && self.values.contains_key(own);
        Ok(holders.iter().copied().filter(|own| *own != term && is_alike(own)).collect())
    }

    /// Of the variables that hold a term nearby, the one that does so most often elsewhere.
    fn holder(&mut self, term: Expr) -> Result<Option<Expr>, Stop> {
        let mut ranked = Vec::new();
        for holder in self.lookalikes(term)? {
            ranked.push((self.agreement(holder, term)?, holder));
        }
        ranked.sort_unstable();
        while let Some((_, holder)) = ranked.pop() {
            if self.agree_nearby(holder, term)? {
                return Ok(Some(holder));
            }
        }
        Ok(None)
    }

    /// In how many of some samples from anywhere a variable holds a term.
    fn agreement(&mut self, holder: Expr, term: Expr) -> Result<usize, Stop> {
        let lanes = self.samples.lanes(&self.anywhere, term)?;
        Ok(lanes.iter().zip(&self.anywhere.values[holder.id()]).filter(|(a, b)| a == b).count())
    }

    fn agree_nearby(&mut self, left: Expr, right: Expr) -> Result<bool, Stop> {
        let differ = !self.samples.chc.dag.equal(left, right);
        Ok(is_empty(&both(&self.near, &self.samples.within(self.place, &[differ])?)))
    }

    /// Notes that a variable does not hold the application that it should. If it holds that of
    /// other variables more often, then either it does not hold that, or one of those is wrong.
    fn blame(&mut self, holder: Expr, term: Expr) -> Result<(), Stop> {
        let node = self.samples.chc.dag[term.id()].clone();
        let mut variants = vec![node.args.clone()];
        for (index, arg) in node.args.iter().enumerate() {
            let others = self.lookalikes(*arg)?;
            let with = |(args, other): (&Exprs, &Expr)| {
                let mut args = args.clone();
                args[index] = *other;
                args
            };
            let pairs = others
                .iter()
                .filter(|own| **own != holder)
                .flat_map(|own| variants.iter().map(move |args| (args, own)));
            let more =
                Vec::from_iter(pairs.map(with).take(MOST_VARIANTS.saturating_sub(variants.len())));
            variants.extend(more);
        }
        let mut best = (self.agreement(holder, term)?, term);
        for args in variants.into_iter().skip(1) {
            let variant = self.samples.chc.dag.build(node.op, node.sort, args);
            let agreement = self.agreement(holder, variant)?;
            if agreement > best.0 {
                best = (agreement, variant);
            }
        }
        let args = self.samples.chc.dag[best.1.id()].args.clone();
        let mut pairs = args.into_iter().zip(node.args);
        let pair = pairs.find(|(own, arg)| self.values.get(own) != self.values.get(arg));
        let (left, right) = match pair.unwrap_or((holder, best.1)) {
            (left, right) if self.agree_nearby(left, right)? => (left, right),
            _ => (holder, term),
        };
        self.wrong.push(!self.samples.chc.dag.equal(left, right));
        Ok(())
    }
}
