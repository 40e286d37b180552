//! A derivation as a tree of its rules and `choose`s, and the smaller trees that could replace them.

use crate::lang::{Block, Derivation, Part, Pick, Problem, RuleId, Stmt, StmtKind};
use index_vec::{IndexVec, index_vec};
use std::ops::Range;

/// How many of the uses of a rule within a use of it are tried in its place.
const MOST_DESCENDANTS: usize = 8;

/// One use of a rule, or one `choose`.
pub struct Use<'a> {
    rule: Option<RuleId>,
    alts: &'a [Block],
    /// Its own pick and all those below it.
    pub picks: Range<usize>,
    size: usize,
}

pub struct Grammar<'a> {
    problem: &'a Problem,
    /// For each rule, the size of its least program and the alternative that leads to it.
    least: IndexVec<RuleId, (usize, usize)>,
}

impl<'a> Grammar<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let mut grammar =
            Grammar { problem, least: index_vec![(usize::MAX, 0); problem.rules.len()] };
        let mut order: Vec<RuleId> = problem.rules.indices().collect();
        let mut changed = true;
        // Only a strict gain replaces an alternative, so following them always ends.
        while std::mem::take(&mut changed) {
            order.reverse();
            for rule in &order {
                let least = grammar.least_of(&problem.rules[*rule].alts);
                if least.0 < grammar.least[*rule].0 {
                    (grammar.least[*rule], changed) = (least, true);
                }
            }
        }
        grammar
    }

    fn least_of(&self, alts: &[Block]) -> (usize, usize) {
        alts.iter().map(|alt| self.least_size(alt)).zip(0..).min().unwrap_or((usize::MAX, 0))
    }

    fn least_size(&self, block: &[Stmt]) -> usize {
        let size = |stmt: &Stmt| match &stmt.kind {
            StmtKind::Rule(rule) => self.least[*rule].0,
            StmtKind::Choose(alts) => self.least_of(alts).0,
            StmtKind::Hole(_) => 0,
            _ => {
                let inner = stmt.blocks().into_iter().map(|inner| self.least_size(inner));
                inner.fold(1, usize::saturating_add)
            }
        };
        block.iter().map(size).fold(0, usize::saturating_add)
    }

    /// The uses of a derivation, in its order.
    pub fn uses(&self, derivation: &[Pick]) -> Vec<Use<'a>> {
        let mut walk = Walk::new(self, derivation);
        self.problem.bodies().for_each(|body| walk.block(body));
        walk.uses
    }

    /// Picks for the first of these uses that give fewer statements: the least programs of its
    /// alternatives, and the uses of the same rule within it.
    pub fn replacements(&self, derivation: &[Pick], uses: &[Use<'a>]) -> Vec<Derivation> {
        let (outer, mut found) = (&uses[0], Vec::new());
        for (index, alt) in outer.alts.iter().enumerate() {
            if self.least_size(alt) < outer.size {
                let mut walk = Walk::new(self, &[]);
                walk.picks.push(Pick::Alt(index));
                walk.block(alt);
                found.push((walk.size, walk.picks));
            }
        }
        let within = uses[1..].iter().take_while(|inner| inner.picks.end <= outer.picks.end);
        let alike = within.filter(|inner| inner.rule == outer.rule && inner.size < outer.size);
        let alike = alike.take(if outer.rule.is_some() { MOST_DESCENDANTS } else { 0 });
        found.extend(alike.map(|inner| (inner.size, derivation[inner.picks.clone()].to_vec())));
        found.sort_by_key(|replacement| replacement.0);
        found.into_iter().map(|replacement| replacement.1).collect()
    }
}

/// Follows some picks through the grammar, and once they run out makes the least ones.
struct Walk<'g, 'a> {
    grammar: &'g Grammar<'a>,
    given: &'g [Pick],
    picks: Derivation,
    uses: Vec<Use<'a>>,
    size: usize,
}

impl<'g, 'a> Walk<'g, 'a> {
    fn new(grammar: &'g Grammar<'a>, given: &'g [Pick]) -> Self {
        Walk { grammar, given, picks: Vec::new(), uses: Vec::new(), size: 0 }
    }

    fn pick(&mut self, least: impl FnOnce() -> usize) -> usize {
        let alt = match self.given.get(self.picks.len()) {
            Some(Pick::Alt(alt)) => *alt,
            _ => least(),
        };
        self.picks.push(Pick::Alt(alt));
        alt
    }

    fn block(&mut self, block: &'a [Stmt]) {
        block.iter().for_each(|stmt| self.statement(stmt));
    }

    fn statement(&mut self, stmt: &'a Stmt) {
        match &stmt.kind {
            StmtKind::Rule(rule) => {
                return self.choice(Some(*rule), &self.grammar.problem.rules[*rule].alts);
            }
            StmtKind::Choose(alts) => return self.choice(None, alts),
            StmtKind::Hole(_) => {
                if let Some(Pick::Fill(fill)) = self.given.get(self.picks.len()) {
                    self.size += crate::lang::size_of(fill);
                }
                return self.picks.push(Pick::Fill(Block::new()));
            }
            StmtKind::Assign(_, term) => self.part(Part::Term(term)),
            StmtKind::Set(_, cond) | StmtKind::Assume(cond) | StmtKind::Assert(cond) => {
                self.part(Part::Cond(cond));
            }
            StmtKind::Havoc(..) => {}
            StmtKind::If(arms, last) => {
                for arm in arms {
                    self.part(Part::Cond(&arm.cond));
                    self.block(&arm.body);
                }
                self.block(last);
            }
            StmtKind::While(arm) => {
                self.part(Part::Cond(&arm.cond));
                self.block(&arm.body);
            }
            StmtKind::Call { args, .. } => args.iter().for_each(|arg| self.part(arg.part())),
        }
        self.size += 1;
    }

    fn choice(&mut self, rule: Option<RuleId>, alts: &'a [Block]) {
        let (index, start, before, grammar) =
            (self.uses.len(), self.picks.len(), self.size, self.grammar);
        self.uses.push(Use { rule, alts, picks: start..start, size: 0 });
        let alt = self.pick(|| rule.map_or_else(|| grammar.least_of(alts), |r| grammar.least[r]).1);
        self.block(&alts[alt]);
        self.uses[index].picks.end = self.picks.len();
        self.uses[index].size = self.size - before;
    }

    fn part(&mut self, part: Part) {
        let children = part.children();
        if part.is_choice() {
            let alt = self.pick(|| 0);
            self.part(children[alt]);
        } else {
            children.into_iter().for_each(|child| self.part(child));
        }
    }
}
