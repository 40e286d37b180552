//! A hole as rules, for the holes whose statements the engines' own holes do not have.

use super::hole::Reach;
use super::*;

/// With a larger `size` there are too many productions to give each its own copy of the tests.
const LARGEST_WITH_COPIES: u32 = 3;
/// Assignments in a row that a hole without a `size` also offers apart from its recursive rule. A
/// search that unfolds the rule pays for every `if` that could stand between them.
const LONGEST_ROW: usize = 4;

impl Checker<'_> {
    pub(super) fn hole_as_rules(&mut self, span: Span, reach: &Reach) -> Option<RuleId> {
        if let Some(known) = self.lowered.holes.get(&span) {
            return Some(*known);
        }
        let words = self.vocabulary(reach)?;
        let (moves, mut tests) = (self.moves(&words)?, Vec::new());
        if !reach.straight || reach.loops {
            // With a size, solutions are counted, so each spelling must be there.
            tests = self.tests(&words, reach.size.is_some())?;
            if reach.size.is_some() || reach.loops {
                tests.extend(tests.clone().into_iter().map(Expr::negated));
            }
        }
        let has = [
            !moves.is_empty(),
            !reach.straight && !tests.is_empty(),
            reach.loops && !tests.is_empty(),
        ];
        let rules = match reach.size {
            None => unbounded(has),
            Some(size) => self.sized(if has.contains(&true) { size as usize } else { 0 }, has)?,
        };
        let is_endless = reach.size.is_none() && !reach.loops;
        let written = HoleRules { moves, tests, rules, is_endless };
        let copies_tests = reach.size.is_none_or(|size| size <= LARGEST_WITH_COPIES);
        let setting = Setting { copied: true, ..self.setting };
        let first = self.within(setting, |this| this.lower_rules(span, &written, copies_tests))?;
        self.lowered.holes.insert(span, first);
        self.origins.hole_rules.insert(span, written);
        Some(first)
    }

    /// There is a rule for the blocks of at most `n` statements, the first for `size`, and one for
    /// those of exactly `n`. Each derives a block in one way.
    fn sized(
        &mut self,
        size: usize,
        [moves, ifs, whiles]: [bool; 3],
    ) -> Option<Vec<Vec<Production>>> {
        self.grow(size)?;
        let branches = ifs || whiles;
        let (at_most, exactly) = (|n: usize| size - n, |n: usize| size + 1 + n);
        let bounded = (0..=size).rev().map(|n| (n, false));
        let mut rules = Vec::new();
        for (n, is_exact) in bounded.chain((0..size).filter(|_| branches).map(|n| (n, true))) {
            let rest = |taken| Some(if is_exact { exactly(n - taken) } else { at_most(n - taken) });
            let mut alts = Vec::from_iter((n == 0 || !is_exact).then_some(END));
            alts.extend((moves && n > 0).then(|| Production(Head::Move, rest(1))));
            for inside in 0..if branches { n } else { 0 } {
                self.grow(4 * (inside + 1))?;
                let split = |yes| Head::If(exactly(yes), exactly(inside - yes));
                let heads = (0..=inside).filter(|_| ifs).map(split);
                let heads = heads.chain(whiles.then_some(Head::While(exactly(inside))));
                alts.extend(heads.map(|head| Production(head, rest(1 + inside))));
            }
            rules.push(alts);
        }
        Some(rules)
    }

    fn add_rule(&mut self, span: Span, alts: Vec<Block>) -> RuleId {
        self.problem.rules.push(Rule { name: "Hole".into(), span, alts })
    }

    fn lower_rules(
        &mut self,
        span: Span,
        written: &HoleRules,
        copies_tests: bool,
    ) -> Option<RuleId> {
        let first = self.problem.rules.next_idx();
        written.rules.iter().for_each(|_| _ = self.add_rule(span, Vec::new()));
        let moves =
            self.each(&written.moves, |this, stmt| this.captured(|this| this.stmt(stmt)))?;
        let moves = (!moves.is_empty()).then(|| self.add_rule(span, moves));
        let test = match written.tests.is_empty() {
            true => None,
            false => Some(self.any_test(span, &written.tests, copies_tests)?),
        };
        let using = |rule: RuleId| vec![Stmt { span, kind: StmtKind::Rule(rule) }];
        let arm = |body| {
            let (before, cond) = test.clone()?;
            Some((before, Arm { span, cond, body: using(first + body) }))
        };
        for (index, productions) in written.rules.iter().enumerate() {
            self.problem.rules[first + index].alts =
                self.each(productions, |this, Production(head, rest)| {
                    this.captured(|this| {
                        match *head {
                            Head::Nothing => {}
                            Head::Move => this.emit_all(using(moves?)),
                            Head::If(yes, no) => {
                                this.emit_chain(span, span, vec![arm(yes)?], using(first + no))?
                            }
                            Head::While(body) => {
                                let (before, arm) = arm(body)?;
                                this.emit_loop(span, before, arm)?;
                            }
                        }
                        rest.iter().for_each(|rest| this.emit_all(using(first + *rest)));
                        Some(())
                    })
                })?;
        }
        Some(first)
    }

    /// A choice among the tests, which takes one pick, after what it needs.
    fn any_test(
        &mut self,
        span: Span,
        tests: &[Expr],
        may_be_copied: bool,
    ) -> Option<(Block, Cond)> {
        self.begin(span);
        let outcome = self.temporary_var(TypeId::BOOL)?;
        let lowered = self.each(tests, |this, test| {
            this.begin(span);
            this.temporary_var(TypeId::BOOL)?;
            let (before, cond) = this.capture(|this| this.cond(test));
            let mut cond = cond?;
            this.settle(&mut cond);
            Some((before, cond))
        })?;
        if may_be_copied && lowered.iter().all(|(before, _)| before.is_empty()) {
            let conds = lowered.into_iter().map(|(_, cond)| cond).collect();
            return Some((Block::new(), Cond::Choice(span, conds)));
        }
        let alts = lowered.into_iter().map(|(mut block, cond)| {
            block.push(Stmt { span, kind: StmtKind::Set(outcome, cond) });
            block
        });
        let rule = self.add_rule(span, alts.collect());
        Some((vec![Stmt { span, kind: StmtKind::Rule(rule) }], Cond::Var(outcome)))
    }
}

const END: Production = Production(Head::Nothing, None);

/// Whatever follows an `if` can stand in both its arms, so nothing need follow outside a loop.
fn unbounded([moves, ifs, whiles]: [bool; 3]) -> Vec<Vec<Production>> {
    let has_rows = moves && (ifs || whiles);
    let any = usize::from(has_rows);
    let productions = [
        (true, END),
        (moves, Production(Head::Move, Some(any))),
        (ifs, Production(Head::If(any, any), whiles.then_some(any))),
        (whiles, Production(Head::While(any), Some(any))),
    ];
    let recursive = productions.into_iter().filter_map(|(has, one)| has.then_some(one)).collect();
    if !has_rows {
        return vec![recursive];
    }
    let either = [1, 2].map(|rule| Production(Head::Nothing, Some(rule))).to_vec();
    let row = |taken| vec![END, Production(Head::Move, (taken < LONGEST_ROW).then_some(2 + taken))];
    [either, recursive].into_iter().chain((1..=LONGEST_ROW).map(row)).collect()
}
