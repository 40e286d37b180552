//! The solution grammar of a finite sketch, read off the BDD of its selectors.
//!
//! The sketch is read in the order of its text. Beginnings that leave the same set of ways to go
//! on become one choice, so where choices are independent the result is the sketch itself, with
//! the wrong alternatives struck out.

use super::Diagram;
use super::writing::{chained, either, empty_grammar};
use crate::bdd::Bdd;
use crate::cfg::SiteId;
use crate::lang::{Arm, Block, Cond, Pick, Problem, Rule, RuleId, Stmt, StmtKind};
use crate::run::Stop;
use crate::syntax::Span;
use crate::synth::grammar::nodes::variants;
use index_vec::IndexVec;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::slice::Iter;

/// For each set of ways to go on, the pieces of text that leave it.
type Ways<T> = IndexMap<Bdd, Vec<T>, FxBuildHasher>;
type Within = FxHashMap<Option<(SiteId, usize)>, Vec<SiteId>>;

struct Narrowing<'a> {
    diagram: &'a Diagram<'a>,
    /// The sites written directly in each alternative, and in none.
    within: &'a Within,
    rules: IndexVec<RuleId, Rule>,
}

impl Diagram<'_> {
    /// `None` if the solutions tie several bodies together, which no file can.
    pub fn grammar(&self, mut solutions: Bdd) -> Result<Option<Problem>, Stop> {
        let mut written = empty_grammar(self.problem);
        if self.m.is_false(&solutions) {
            return Ok(Some(written));
        }
        let mut within = Within::default();
        for (id, site) in self.flow.sites.iter_enumerated() {
            within.entry(site.within).or_default().push(id);
        }
        let mut narrowing = Narrowing { diagram: self, within: &within, rules: IndexVec::new() };
        let mut sites = narrowing.sites(None);
        for (body, narrowed) in self.problem.bodies().zip(written.bodies_mut()) {
            let ends = Vec::from_iter(narrowing.block(body, solutions, &mut sites)?);
            let Ok([(rest, blocks)]) = <[_; 1]>::try_from(ends) else { return Ok(None) };
            (solutions, *narrowed) = (rest, either(blocks));
        }
        Ok(Some(Problem { rules: narrowing.rules, ..written }))
    }
}

impl<'a> Narrowing<'a> {
    fn sites(&self, alternative: Option<(SiteId, usize)>) -> Iter<'a, SiteId> {
        self.within.get(&alternative).map_or(&[][..], Vec::as_slice).iter()
    }

    /// Names a block that would otherwise be copied.
    fn shared(&mut self, block: Block, uses: usize) -> Block {
        if uses <= 1 || block.len() <= 1 && block.iter().all(|stmt| stmt.blocks().is_empty()) {
            return block;
        }
        let name = format!("Part_{}", self.rules.len() + 1);
        let rule = self.rules.push(Rule { name, span: Span::default(), alts: vec![block] });
        vec![Stmt::unplaced(StmtKind::Rule(rule))]
    }

    /// The ways that are left once a site has this alternative, and the sites in its others are
    /// put out of the way.
    fn pick(&self, ways: &Bdd, site: SiteId, alt: usize) -> Result<Bdd, Stop> {
        let Diagram { m, flow, selectors, .. } = *self.diagram;
        let others = |site: SiteId, taken| {
            (0..flow.sites[site].alts)
                .filter(move |other| Some(*other) != taken)
                .map(move |other| Some((site, other)))
        };
        let mut bits: Vec<_> = selectors.code(site, alt).collect();
        let mut skipped: Vec<_> = others(site, Some(alt)).collect();
        while let Some(alternative) = skipped.pop() {
            for &inner in self.sites(alternative) {
                bits.extend(selectors.code(inner, 0));
                skipped.extend(others(inner, None));
            }
        }
        let vars = m.cube(bits.iter().map(|(level, _)| (*level, true)))?;
        m.and_exists(ways, &m.cube(bits)?, &vars)
    }

    /// Makes all these picks, starting with the next site.
    fn follow(
        &self,
        mut ways: Bdd,
        picks: &[Pick],
        sites: &mut Iter<'a, SiteId>,
    ) -> Result<Bdd, Stop> {
        let mut inner: Vec<Iter<SiteId>> = Vec::new();
        for pick in picks {
            let next = inner.iter_mut().rev().find_map(Iterator::next).or_else(|| sites.next());
            let (Some(&site), &Pick::Alt(alt)) = (next, pick) else {
                return Err(Stop::internal("a choice has no selector"));
            };
            ways = self.pick(&ways, site, alt)?;
            inner.push(self.sites(Some((site, alt))));
        }
        Ok(ways)
    }

    fn variants<T>(
        &self,
        all: Vec<(T, Vec<Pick>)>,
        ways: &Bdd,
        sites: &mut Iter<'a, SiteId>,
    ) -> Result<Ways<T>, Stop> {
        let (start, mut ends) = (sites.clone(), Ways::default());
        for (variant, picks) in all {
            *sites = start.clone();
            let rest = self.follow(ways.clone(), &picks, sites)?;
            if !self.diagram.m.is_false(&rest) {
                ends.entry(rest).or_default().push(variant);
            }
        }
        Ok(ends)
    }

    fn block(
        &mut self,
        block: &[Stmt],
        ways: Bdd,
        sites: &mut Iter<'a, SiteId>,
    ) -> Result<Ways<Block>, Stop> {
        let mut fronts = Ways::from_iter([(ways, vec![Block::new()])]);
        let mut common = Block::new();
        for stmt in block {
            let start = sites.clone();
            for (ways, beginnings) in std::mem::take(&mut fronts) {
                *sites = start.clone();
                self.diagram.m.budget().spend(10)?;
                let ends = self.statement(&stmt.kind, ways, sites)?;
                let beginnings =
                    std::iter::repeat_n(self.shared(either(beginnings), ends.len()), ends.len());
                for (mut longer, (rest, blocks)) in beginnings.zip(ends) {
                    longer.extend(either(blocks));
                    fronts.entry(rest).or_default().push(longer);
                }
            }
            if fronts.len() == 1 {
                common.extend(either(std::mem::replace(&mut fronts[0], vec![Block::new()])));
            }
        }
        if !common.is_empty() {
            let commons = std::iter::repeat_n(self.shared(common, fronts.len()), fronts.len());
            for (mut whole, endings) in commons.zip(fronts.values_mut()) {
                whole.extend(either(std::mem::take(endings)));
                endings.push(whole);
            }
        }
        Ok(fronts)
    }

    fn statement(
        &mut self,
        kind: &StmtKind,
        ways: Bdd,
        sites: &mut Iter<'a, SiteId>,
    ) -> Result<Ways<Block>, Stop> {
        let (problem, budget) = (self.diagram.problem, self.diagram.m.budget());
        let mut ends = Ways::<Block>::default();
        let mut add = |rest, kind| ends.entry(rest).or_default().push(vec![Stmt::unplaced(kind)]);
        match kind {
            StmtKind::Choose(alts) => return self.choice(alts, &ways, sites),
            StmtKind::Rule(rule) => return self.choice(&problem.rules[*rule].alts, &ways, sites),
            StmtKind::While(arm) => {
                self.arm(arm, &ways, sites)?
                    .into_iter()
                    .for_each(|(rest, arm)| add(rest, StmtKind::While(arm)));
            }
            StmtKind::If(arms, last) => return self.chain(arms, last, ways, sites),
            simple => {
                for (rest, kinds) in
                    self.variants(variants::of_statement(simple, budget)?, &ways, sites)?
                {
                    kinds.into_iter().for_each(|kind| add(rest.clone(), kind));
                }
            }
        }
        Ok(ends)
    }

    fn chain(
        &mut self,
        arms: &[Arm],
        last: &Block,
        ways: Bdd,
        sites: &mut Iter<'a, SiteId>,
    ) -> Result<Ways<Block>, Stop> {
        let Some((first, later)) = arms.split_first() else { return self.block(last, ways, sites) };
        let (firsts, start, mut ends) =
            (self.arm(first, &ways, sites)?, sites.clone(), Ways::default());
        for (ways, arm) in firsts {
            *sites = start.clone();
            let others = self.chain(later, last, ways, sites)?;
            let arm = Arm { body: self.shared(arm.body, others.len()), ..arm };
            for (rest, blocks) in others {
                ends.entry(rest)
                    .or_default()
                    .push(vec![Stmt::unplaced(chained(arm.clone(), either(blocks)))]);
            }
        }
        Ok(ends)
    }

    fn choice(
        &mut self,
        alts: &[Block],
        ways: &Bdd,
        sites: &mut Iter<'a, SiteId>,
    ) -> Result<Ways<Block>, Stop> {
        let site = *sites.next().ok_or_else(|| Stop::internal("a choice has no selector"))?;
        let mut ends = Ways::<Block>::default();
        for (alt, block) in alts.iter().enumerate() {
            let ways = self.pick(ways, site, alt)?;
            if !self.diagram.m.is_false(&ways) {
                for (rest, blocks) in self.block(block, ways, &mut self.sites(Some((site, alt))))? {
                    ends.entry(rest).or_default().extend(blocks);
                }
            }
        }
        Ok(ends)
    }

    fn arm(
        &mut self,
        arm: &Arm,
        ways: &Bdd,
        sites: &mut Iter<'a, SiteId>,
    ) -> Result<Vec<(Bdd, Arm)>, Stop> {
        let conds = variants::of_cond(&arm.cond, self.diagram.m.budget())?;
        let (conds, start, mut arms) =
            (self.variants(conds, ways, sites)?, sites.clone(), Vec::new());
        for (ways, conds) in conds {
            *sites = start.clone();
            let cond = <[Cond; 1]>::try_from(conds)
                .map_or_else(|all| Cond::Choice(arm.span, all), |[only]| only);
            for (rest, bodies) in self.block(&arm.body, ways, sites)? {
                arms.push((rest, Arm { span: arm.span, cond: cond.clone(), body: either(bodies) }));
            }
        }
        Ok(arms)
    }
}
