//! Covers as assertions: a run meets one just if it fails the assertion of the opposite.

use crate::lang::{Arm, Block, Cond, Part, Problem, StarId, Stmt, StmtKind, Term, VarId};
use crate::syntax::Span;

/// The span of each cover of a program, by its number.
pub fn spans(program: &Problem) -> Vec<Span> {
    let mut spans = Vec::new();
    changed(program, &mut |stmt, cover| {
        spans.extend(cover.map(|_| stmt.span));
        None
    });
    spans
}

/// Where the covers of a sketch are written. The copies of one have one span.
pub fn written(sketch: &Problem) -> Vec<Span> {
    let statements = sketch.statements(sketch.bodies()).into_iter();
    let covers = statements.filter(|stmt| sketch.theory.cover(stmt).is_some());
    crate::lang::sorted_set(covers.map(|stmt| stmt.span).collect())
}

/// The program without its covers.
pub fn ignored(program: &Problem) -> Problem {
    changed(program, &mut |stmt, cover| cover.is_none().then_some(stmt))
}

/// A program that is incorrect just if some run meets one cover. It has no other assertion, so it
/// is for a program whose assertions hold.
pub fn denied(program: &Problem, number: usize) -> Problem {
    let mut numbers = 0..;
    changed(program, &mut |stmt, cover| match cover {
        Some(cond) => (numbers.next() == Some(number))
            .then(|| Stmt { span: stmt.span, kind: StmtKind::Assert(cond.negated()) }),
        None => (!matches!(stmt.kind, StmtKind::Assert(_))).then_some(stmt),
    })
}

/// Is given each statement, with its condition if it is a cover, and gives what is left of it.
type Change<'a> = &'a mut dyn FnMut(Stmt, Option<Cond>) -> Option<Stmt>;

fn changed(program: &Problem, change: Change) -> Problem {
    fn block(program: &Problem, old: Block, change: Change) -> Block {
        let one = |mut stmt: Stmt| {
            for inner in stmt.blocks_mut() {
                *inner = block(program, std::mem::take(inner), change);
            }
            let cover = program.theory.cover(&stmt).map(|(_, cond)| cond.clone());
            change(stmt, cover)
        };
        old.into_iter().filter_map(one).collect()
    }
    let mut new = program.clone();
    new.bodies_mut().for_each(|body| *body = block(program, std::mem::take(body), change));
    new.theory.covers.clear();
    new
}

/// For a cover that every program of a sketch has: a program that is correct only if no solution
/// can meet it. The environment makes each choice, anew each time, and a hole writes anything. So
/// this speaks of transition systems too.
pub fn beyond_reach(sketch: &Problem, cover: Span) -> Option<Problem> {
    let mut written: Vec<&Stmt> = sketch.bodies().flatten().collect();
    let mut flag = None;
    while let Some(stmt) = written.pop() {
        flag = flag.or(sketch.theory.cover(stmt).filter(|_| stmt.span == cover).map(|c| c.0.flag));
        if !matches!(stmt.kind, StmtKind::Choose(_)) {
            written.extend(stmt.blocks().into_iter().flatten());
        }
    }
    let mut program =
        Problem { rules: Default::default(), holes: Default::default(), ..sketch.clone() };
    program.theory.covers.clear();
    let mut loosener = Loosener { sketch, cover, flag: flag?, stars: 0, room: MOST_STATEMENTS };
    for body in program.bodies_mut() {
        *body = loosener.block(body)?;
    }
    program.main.insert(0, Stmt::unplaced(StmtKind::Set(loosener.flag, Cond::Const(false))));
    program.main.push(loosener.unmet());
    Some(program)
}

/// The most statements that choices and rules are written out to. A recursive rule passes it.
const MOST_STATEMENTS: usize = 5_000;

struct Loosener<'a> {
    sketch: &'a Problem,
    cover: Span,
    /// Whether the run has met the cover.
    flag: VarId,
    stars: usize,
    room: usize,
}

impl Loosener<'_> {
    fn block(&mut self, block: &[Stmt]) -> Option<Block> {
        let mut loose = Block::new();
        block.iter().try_for_each(|stmt| self.statement(stmt, &mut loose))?;
        Some(loose)
    }

    /// A solution's run fails no assertion after the cover either, so the verdict on it waits for
    /// the next place where the run could stop for another cause.
    fn statement(&mut self, stmt: &Stmt, loose: &mut Block) -> Option<()> {
        self.room = self.room.checked_sub(1)?;
        let kind = match &stmt.kind {
            StmtKind::Set(_, cond)
                if stmt.span == self.cover && self.sketch.theory.cover(stmt).is_some() =>
            {
                StmtKind::Set(self.flag, Cond::Or(vec![Cond::Var(self.flag), self.cond(cond)]))
            }
            StmtKind::Set(..) if self.sketch.theory.cover(stmt).is_some() => return Some(()),
            StmtKind::Set(var, cond) => StmtKind::Set(*var, self.cond(cond)),
            StmtKind::Assign(var, Term::Choice(_, alts)) => {
                let assign = |alt: &Term| vec![Stmt::unplaced(StmtKind::Assign(*var, alt.clone()))];
                self.any_of(&alts.iter().map(assign).collect::<Vec<_>>())?
            }
            StmtKind::Assign(var, _) if stmt.kind.walk().any(Part::is_choice) => self.havoc(*var),
            StmtKind::Assign(..) => stmt.kind.clone(),
            StmtKind::Havoc(var, _) => self.havoc(*var),
            StmtKind::Assert(cond) => StmtKind::Assume(self.cond(cond)),
            StmtKind::Assume(cond) => {
                loose.push(self.unmet());
                StmtKind::Assume(self.cond(cond))
            }
            StmtKind::If(arms, last) => {
                let arms = arms.iter().map(|arm| self.arm(arm)).collect::<Option<_>>()?;
                StmtKind::If(arms, self.block(last)?)
            }
            StmtKind::While(arm) => {
                let mut arm = self.arm(arm)?;
                arm.body.push(self.unmet());
                StmtKind::While(arm)
            }
            StmtKind::Call { .. } => {
                let is_plain =
                    |part| !Part::is_choice(part) && !matches!(part, Part::Cond(Cond::Star(_)));
                loose.push(self.unmet());
                stmt.kind.walk().all(is_plain).then(|| stmt.kind.clone())?
            }
            StmtKind::Choose(alts) => self.any_of(alts)?,
            StmtKind::Rule(rule) => self.any_of(&self.sketch.rules[*rule].alts)?,
            StmtKind::Hole(hole) => {
                loose.push(self.unmet());
                let written = self.sketch.holes[*hole].write.iter();
                loose.extend(written.map(|var| Stmt::unplaced(self.havoc(*var))));
                return Some(());
            }
        };
        loose.push(Stmt { span: stmt.span, kind });
        Some(())
    }

    fn unmet(&self) -> Stmt {
        Stmt { span: self.cover, kind: StmtKind::Assert(Cond::Var(self.flag).negated()) }
    }

    fn arm(&mut self, arm: &Arm) -> Option<Arm> {
        Some(Arm { span: arm.span, cond: self.cond(&arm.cond), body: self.block(&arm.body)? })
    }

    fn any_of(&mut self, alts: &[Block]) -> Option<StmtKind> {
        let last = self.block(alts.last()?)?;
        let mut arm = |alt: &Block| {
            Some(Arm { span: Span::default(), cond: self.toss(), body: self.block(alt)? })
        };
        let mut arms = alts[..alts.len() - 1].iter().map(&mut arm).collect::<Option<Vec<_>>>()?;
        if arms.is_empty() {
            arms.push(Arm { span: Span::default(), cond: Cond::Const(false), body: Block::new() });
        }
        Some(StmtKind::If(arms, last))
    }

    fn cond(&mut self, cond: &Cond) -> Cond {
        let mut each =
            |parts: &[Cond]| parts.iter().map(|part| self.cond(part)).collect::<Vec<_>>();
        match cond {
            Cond::Not(inner) => self.cond(inner).negated(),
            Cond::And(parts) => Cond::And(each(parts)),
            Cond::Or(parts) => Cond::Or(each(parts)),
            Cond::Iff(parts) => Cond::Iff(each(parts)),
            // It can be true if one alternative is, and must be if all are.
            Cond::Choice(_, alts) => {
                let (some, all) = (Cond::Or(each(alts)), Cond::And(each(alts)));
                Cond::And(vec![some, Cond::Or(vec![all, self.toss()])])
            }
            Cond::Star(_) => self.toss(),
            _ if Part::Cond(cond).walk().any(Part::is_choice) => self.toss(),
            _ => cond.clone(),
        }
    }

    fn havoc(&mut self, var: VarId) -> StmtKind {
        match self.sketch.vars[var].is_bool() {
            true => StmtKind::Set(var, self.toss()),
            false => StmtKind::Havoc(var, self.star()),
        }
    }

    fn toss(&mut self) -> Cond {
        Cond::Star(self.star())
    }

    fn star(&mut self) -> StarId {
        self.stars += 1;
        StarId::new(self.stars - 1)
    }
}
