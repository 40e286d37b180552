//! Builds a template from a sketch.

use super::{Branch, BranchId, Expr, Gap, Node, Place, PlaceId, PlaceKind, Template, liveness};
use crate::lang::theory::Laws;
use crate::lang::{
    Argument, Block, Cond, HoleId, Home, Mentions, Part, Problem, RuleId, SortId, StarId, Stmt,
    StmtKind, Term, VarId, sorted_set,
};
use crate::run::{Budget, Stop};
use crate::syntax::Span;
use fixedbitset::FixedBitSet;
use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;

/// The work of unfolding a template that is too large to be of use as clauses.
const MOST_WORK: u64 = 2_000_000;
/// Uses of rules within each other. Every walk of a template recurses this deep.
const DEEPEST: usize = 400;

impl<'a> Template<'a> {
    /// Unfolds each recursive rule within itself `depth` times. `None` if that is too large.
    pub fn of(problem: &'a Problem, depth: usize, budget: &Budget) -> Result<Option<Self>, Stop> {
        let unfolded = budget.attempt(MOST_WORK, |budget| {
            let mut unfolder = Unfolder::new(problem, depth, budget);
            let main = unfolder.block(&problem.main)?;
            let procs = problem.procs.iter().map(|proc| unfolder.block(&proc.body));
            let procs = procs.collect::<Result<_, _>>()?;
            let mut template = Template { main, procs, ..unfolder.template };
            template.mentioned.union_with(&template.assigned);
            template.mentioned.extend(template.laws.constants.iter().map(|var| var.index()));
            liveness::mark(&mut template, budget)?;
            // A wire cannot name every map.
            let fits = template.laws.maps.iter().all(|map| template.laws.map(map.index).is_none());
            Ok((fits && !unfolder.too_deep).then_some(template))
        });
        unfolded.map(Option::flatten)
    }
}

struct Unfolder<'a, 'b> {
    template: Template<'a>,
    depth: usize,
    budget: &'b Budget,
    within: Option<BranchId>,
    /// How many uses of each rule are being unfolded, and of all rules.
    open: IndexVec<RuleId, usize>,
    nesting: usize,
    too_deep: bool,
    /// For each rule looked at so far, its gap if it is recursive.
    summaries: IndexVec<RuleId, Option<Option<Gap>>>,
}

impl<'a, 'b> Unfolder<'a, 'b> {
    fn new(problem: &'a Problem, depth: usize, budget: &'b Budget) -> Self {
        let mut assigned = FixedBitSet::with_capacity(problem.vars.len());
        let is_local = |var: &usize| matches!(problem.vars[*var].home, Home::Local(_));
        assigned.extend((0..problem.vars.len()).filter(is_local));
        let template = Template {
            problem,
            laws: Laws::of(problem),
            main: Vec::new(),
            procs: IndexVec::new(),
            places: IndexVec::new(),
            branches: IndexVec::new(),
            gaps: IndexVec::new(),
            landmarks: Vec::new(),
            stars: 0,
            mentioned: assigned.clone(),
            assigned,
        };
        let open = index_vec![0; problem.rules.len()];
        let summaries = index_vec![None; problem.rules.len()];
        let within = None;
        Unfolder { template, depth, budget, within, open, nesting: 0, too_deep: false, summaries }
    }

    fn block(&mut self, block: &[Stmt]) -> Result<Vec<Node>, Stop> {
        let mut nodes = Vec::new();
        for stmt in block {
            self.budget.spend(10)?;
            self.template.assigned.extend(stmt.kind.targets().iter().map(|var| var.index()));
            self.statement(stmt, &mut nodes)?;
        }
        Ok(nodes)
    }

    fn statement(&mut self, stmt: &Stmt, nodes: &mut Vec<Node>) -> Result<(), Stop> {
        let node = match &stmt.kind {
            StmtKind::Assign(var, term) => Node::Assign(*var, self.term(term)),
            StmtKind::Set(_, cond) if self.template.problem.theory.cover(stmt).is_some() => {
                self.template.landmarks.push((stmt.span, self.within));
                Node::Cover(stmt.span, self.cond(cond))
            }
            StmtKind::Set(var, cond) => Node::Assign(*var, self.cond(cond)),
            StmtKind::Havoc(var, star) => {
                Node::Assign(*var, self.star(*star, self.template.sort(*var)))
            }
            StmtKind::Assume(cond) => Node::Assume(self.cond(cond)),
            StmtKind::Assert(cond) => {
                self.template.landmarks.push((stmt.span, self.within));
                let parts = cond.conjuncts().into_iter();
                nodes.extend(parts.map(|part| Node::Assert(stmt.span, self.cond(part))));
                return Ok(());
            }
            StmtKind::If(arms, last) => {
                let arms =
                    arms.iter().map(|arm| Ok((self.cond(&arm.cond), self.block(&arm.body)?)));
                Node::If(arms.collect::<Result<_, _>>()?, self.block(last)?)
            }
            StmtKind::While(arm) => {
                self.template.landmarks.push((arm.span, self.within));
                Node::While(arm.span, self.cond(&arm.cond), self.block(&arm.body)?)
            }
            StmtKind::Call { proc, args, targets } => {
                let args = args.iter().map(|arg| match arg {
                    Argument::Term(term) => self.term(term),
                    Argument::Cond(cond) => self.cond(cond),
                });
                let (args, targets) = (args.collect(), targets.clone());
                self.template.landmarks.push((stmt.span, self.within));
                Node::Call { span: stmt.span, proc: *proc, args, targets }
            }
            StmtKind::Hole(hole) => self.gap(hole_gap(self.template.problem, *hole), stmt.span)?,
            StmtKind::Choose(alts) => return self.choice(alts, None, None, nodes),
            StmtKind::Rule(rule) => return self.rule(*rule, stmt.span, None, nodes),
        };
        nodes.push(node);
        Ok(())
    }

    fn gap(&mut self, gap: Gap, span: Span) -> Result<Node, Stop> {
        self.budget.spend(gap.read.len())?;
        let gap = self.template.gaps.push(Gap { span, within: self.within, ..gap });
        self.place(PlaceKind::Gap(gap));
        Ok(Node::Gap(gap))
    }

    fn place(&mut self, kind: PlaceKind) -> PlaceId {
        self.template.places.push(Place { within: self.within, kind })
    }

    fn rule(
        &mut self,
        rule: RuleId,
        span: Span,
        spare: Option<usize>,
        nodes: &mut Vec<Node>,
    ) -> Result<(), Stop> {
        let problem = self.template.problem;
        if self.open[rule] >= self.depth {
            if self.summaries[rule].is_none() {
                self.summaries[rule] = Some(rule_gap(problem, rule, self.budget)?);
            }
            if let Some(gap) = self.summaries[rule].clone().flatten() {
                nodes.push(self.gap(gap, span)?);
                return Ok(());
            }
        }
        self.too_deep |= self.nesting == DEEPEST;
        if !self.too_deep {
            self.open[rule] += 1;
            self.nesting += 1;
            self.choice(&problem.rules[rule].alts, Some(rule), spare, nodes)?;
            self.open[rule] -= 1;
            self.nesting -= 1;
        }
        Ok(())
    }

    /// The alternatives advance side by side, and those that use the same rule next share it.
    fn choice(
        &mut self,
        alts: &[Block],
        rule: Option<RuleId>,
        spare: Option<usize>,
        nodes: &mut Vec<Node>,
    ) -> Result<(), Stop> {
        let place = self.place(PlaceKind::Choice { alts: alts.len(), spare });
        let used =
            |stmt: &Stmt| if let StmtKind::Rule(rule) = stmt.kind { Some(rule) } else { None };
        // `R = R R` derives the same sequences if its first `R` never splits again.
        let is_split = |alt: &Block| alt.len() == 2 && alt.iter().all(|stmt| used(stmt) == rule);
        let mut split = alts.iter().position(is_split).filter(|_| rule.is_some() && alts.len() > 1);
        let mut rests: Vec<&[Stmt]> = alts.iter().map(Vec::as_slice).collect();
        if let Some(spare) = spare {
            (rests[spare], split) = (&[], None);
        }
        while rests.iter().any(|rest| !rest.is_empty()) {
            self.budget.spend(rests.len())?;
            let (mut cases, mut idle) = (Vec::new(), Vec::new());
            let mut uses: IndexMap<RuleId, (Span, Vec<usize>)> = IndexMap::new();
            let at_rules = rests.iter().flat_map(|rest| rest.first()).all(|s| used(s).is_some());
            for (alt, rest) in rests.iter_mut().enumerate() {
                let plain = rest.iter().take_while(|stmt| used(stmt).is_none()).count();
                if plain > 0 {
                    cases.push(self.branch(place, vec![alt], |this| this.block(&rest[..plain])));
                    *rest = &rest[plain..];
                } else if let Some(next) = rest.first().and_then(used).filter(|_| at_rules) {
                    uses.entry(next).or_insert((rest[0].span, Vec::new())).1.push(alt);
                    *rest = &rest[1..];
                } else {
                    idle.push(alt);
                }
            }
            for (next, (span, users)) in uses {
                let spare =
                    split.take_if(|split| users.contains(split)).filter(|_| users.len() == 1);
                cases.push(self.branch(place, users, |this| {
                    let mut body = Vec::new();
                    this.rule(next, span, spare, &mut body).map(|()| body)
                }));
            }
            if !idle.is_empty() {
                cases.push(self.branch(place, idle, |_| Ok(Vec::new())));
            }
            let cases = cases.into_iter().map(|(branch, body)| Ok((branch, body?)));
            nodes.push(Node::Cases(cases.collect::<Result<_, _>>()?));
        }
        Ok(())
    }

    fn branch<T>(
        &mut self,
        place: PlaceId,
        alts: Vec<usize>,
        build: impl FnOnce(&mut Self) -> T,
    ) -> (BranchId, T) {
        let branch = self.template.branches.push(Branch { place, alts });
        let outer = self.within.replace(branch);
        let built = build(self);
        self.within = outer;
        (branch, built)
    }

    fn alternatives<T>(&mut self, alts: &[T], build: fn(&mut Self, &T) -> Expr) -> Expr {
        let place = self.place(PlaceKind::Choice { alts: alts.len(), spare: None });
        let one = |(index, alt)| self.branch(place, vec![index], |this| build(this, alt));
        Expr::Choice(alts.iter().enumerate().map(one).collect())
    }

    fn star(&mut self, star: StarId, sort: SortId) -> Expr {
        self.template.stars = self.template.stars.max(star.index() + 1);
        Expr::Star(star, sort)
    }

    fn terms(&mut self, terms: &[Term]) -> Vec<Expr> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    fn term(&mut self, term: &Term) -> Expr {
        match term {
            Term::Var(var) => self.cond(&Cond::Var(*var)),
            Term::Apply { symbol, args, .. } => Expr::Apply(*symbol, self.terms(args)),
            Term::Choice(_, alts) => self.alternatives(alts, Self::term),
        }
    }

    fn cond(&mut self, cond: &Cond) -> Expr {
        let mut conds = |parts: &[Cond]| parts.iter().map(|part| self.cond(part)).collect();
        match cond {
            Cond::And(parts) => Expr::And(conds(parts)),
            Cond::Or(parts) => Expr::Or(conds(parts)),
            Cond::Iff(parts) => Expr::Equal(conds(parts)),
            Cond::Const(value) => Expr::Const(*value),
            Cond::Star(star) => self.star(*star, SortId::BOOL),
            Cond::Var(var) => {
                self.template.mentioned.insert(var.index());
                Expr::Var(*var)
            }
            Cond::Equal(left, right) => Expr::Equal(vec![self.term(left), self.term(right)]),
            Cond::Relation(symbol, args) => Expr::Apply(*symbol, self.terms(args)),
            Cond::Distinct(terms) => Expr::Distinct(self.terms(terms)),
            Cond::Not(inner) => Expr::Not(Box::new(self.cond(inner))),
            Cond::Choice(_, alts) => self.alternatives(alts, Self::cond),
        }
    }
}

fn hole_gap(problem: &Problem, id: HoleId) -> Gap {
    let hole = &problem.holes[id];
    Gap {
        span: hole.span,
        within: None,
        hole: Some(id),
        read: hole.read.clone(),
        write: hole.write.clone(),
        symbols: hole.symbols.clone(),
        is_function: !hole.loops,
        takes_whole_maps: false,
        live: Vec::new(),
    }
}

/// What any program of a rule may touch, if the rule is recursive.
fn rule_gap(problem: &Problem, rule: RuleId, budget: &Budget) -> Result<Option<Gap>, Stop> {
    let statements = problem.statements(&problem.rules[rule].alts);
    budget.spend(2 * statements.len() + problem.rules.len() / 64)?;
    if !statements.iter().any(|stmt| stmt.kind == StmtKind::Rule(rule)) {
        return Ok(None);
    }
    let (mut read, mut write, mut symbols) = (Vec::new(), Vec::new(), Vec::new());
    let mut is_function = true;
    let takes_whole_maps = statements.iter().any(|stmt| takes_whole_map(problem, stmt));
    for stmt in statements {
        let mentions = Mentions::of_head(stmt);
        is_function &= !mentions.star;
        read.extend(mentions.reads);
        write.extend(stmt.kind.targets());
        symbols.extend(mentions.symbols);
        match stmt.kind {
            StmtKind::Assume(_) | StmtKind::While(_) | StmtKind::Call { .. } => is_function = false,
            StmtKind::Hole(hole) => {
                let inner = hole_gap(problem, hole);
                is_function &= inner.is_function;
                read.extend(inner.read);
                write.extend(inner.write);
                symbols.extend(inner.symbols);
            }
            _ => {}
        }
    }
    read.extend(&write);
    let (span, live) = (problem.rules[rule].span, Vec::new());
    let (read, write, symbols) = (sorted_set(read), sorted_set(write), sorted_set(symbols));
    Ok(Some(Gap {
        span,
        within: None,
        hole: None,
        read,
        write,
        symbols,
        is_function,
        takes_whole_maps,
        live,
    }))
}

/// Whether a statement does more with a map than `m[i]` and `m[i] := x`.
fn takes_whole_map(problem: &Problem, stmt: &Stmt) -> bool {
    let theory = &problem.theory;
    let is_map = |var: &VarId| theory.map(problem.vars[*var].sort).is_some();
    let reads_cell = |part: &Part| {
        part.symbol().is_some_and(|symbol| theory.map_read_by(symbol).is_some())
            && part.children()[0].var().is_some()
    };
    let writes_cell = matches!(&stmt.kind, StmtKind::Assign(var, Term::Apply { symbol, args, .. })
        if theory.map_written_by(*symbol).is_some() && args[0] == Term::Var(*var));
    let named = stmt.kind.walk().filter_map(Part::var).chain(stmt.kind.targets().iter().copied());
    named.filter(is_map).count()
        > stmt.kind.walk().filter(reads_cell).count() + 2 * usize::from(writes_cell)
}
