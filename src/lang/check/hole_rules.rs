//! A hole as rules, for the holes whose statements the engines' own holes do not have.

use super::hole::Reach;
use super::*;

/// With a larger `size` there are too many productions to give each its own copy of the tests.
const LARGEST_WITH_COPIES: usize = 3;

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
        let setting = Setting { copied: true, ..self.setting };
        let first = self.within(setting, |this| this.lower_rules(span, &written))?;
        self.lowered.holes.insert(span, first);
        self.origins.hole_rules.insert(span, written);
        Some(first)
    }

    /// Rule `1 + k` derives the blocks of exactly `k` statements, each in one way.
    fn sized(
        &mut self,
        size: usize,
        [moves, ifs, whiles]: [bool; 3],
    ) -> Option<Vec<Vec<Production>>> {
        self.grow(size)?;
        let any = (0..=size).map(|k| Production(Head::Nothing, Some(1 + k))).collect();
        let mut rules = vec![any, vec![Production(Head::Nothing, None)]];
        for k in 1..=size {
            let mut alts = Vec::from_iter(moves.then_some(Production(Head::Move, Some(k))));
            for inside in (0..k).take(if ifs || whiles { k } else { 0 }) {
                self.grow(4 * (inside + 1))?;
                let rest = Some(k - inside);
                let splits = (0..=inside).filter(|_| ifs);
                alts.extend(
                    splits.map(|yes| Production(Head::If(1 + yes, 1 + inside - yes), rest)),
                );
                alts.extend(whiles.then_some(Production(Head::While(1 + inside), rest)));
            }
            rules.push(alts);
        }
        Some(rules)
    }

    fn add_rule(&mut self, span: Span, alts: Vec<Block>) -> RuleId {
        self.problem.rules.push(Rule { name: "Hole".into(), span, alts })
    }

    fn lower_rules(&mut self, span: Span, written: &HoleRules) -> Option<RuleId> {
        let first = self.problem.rules.next_idx();
        written.rules.iter().for_each(|_| _ = self.add_rule(span, Vec::new()));
        let moves =
            self.each(&written.moves, |this, stmt| this.captured(|this| this.stmt(stmt)))?;
        let moves = (!moves.is_empty()).then(|| self.add_rule(span, moves));
        let test = match written.tests.is_empty() {
            true => None,
            false => Some(self.any_test(span, &written.tests, written.rules.len() - 1)?),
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
    fn any_test(&mut self, span: Span, tests: &[Expr], sizes: usize) -> Option<(Block, Cond)> {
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
        if sizes <= LARGEST_WITH_COPIES + 1 && lowered.iter().all(|(before, _)| before.is_empty()) {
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

/// Whatever follows an `if` can stand in both its arms, so nothing need follow.
fn unbounded([moves, ifs, whiles]: [bool; 3]) -> Vec<Vec<Production>> {
    let productions = [
        (true, Production(Head::Nothing, None)),
        (moves, Production(Head::Move, Some(0))),
        (ifs, Production(Head::If(0, 0), whiles.then_some(0))),
        (whiles, Production(Head::While(0), Some(0))),
    ];
    vec![
        productions.into_iter().filter_map(|(has, production)| has.then_some(production)).collect(),
    ]
}
