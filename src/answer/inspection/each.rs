//! A verdict for each assertion and each cover, as if it were the only one in the program.
//!
//! Assertions are first tried together, since they are often each other's lemmas, and one that
//! fails is taken out. Then each is tried alone. All tries get four times the work in each round, so
//! a hard assertion does not hold up the others.

use super::unless_given_up;
use crate::answer::certificate;
use crate::answer::columns::Columns;
use crate::answer::counterexample::{Counterexample, Detail};
use crate::answer::{Answer, Failure, Sketch, Verdict};
use crate::automaton::Model;
use crate::lang::{Block, Problem, StmtKind};
use crate::outcome::Check;
use crate::portfolio::{Request, Won};
use crate::run::{Budget, Stop};
use crate::syntax::{Source, Span};
use crate::verify::{covers, shorter};
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};

const FIRST_WORK_PER_TRY: u64 = 2_000_000;

struct Goal {
    name: Option<String>,
    kind: &'static str,
    /// For a cover, the numbers of its copies that are not known to be met.
    copies: Vec<usize>,
    verdict: Verdict,
    counterexample: Option<Value>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Query {
    /// The program as it is.
    Whole,
    Assertions(BTreeSet<Span>),
    Cover(usize),
}

struct Survey<'a> {
    source: &'a Source,
    program: &'a Problem,
    request: Request,
    goals: BTreeMap<Span, Goal>,
    /// Those on which more work would be wasted.
    answered: BTreeSet<Query>,
    /// For the program as it is.
    whole: Option<Won<Check>>,
}

/// `word` gives the answer for the program as it is.
pub fn verify(
    sketch: &Sketch,
    program: &Problem,
    request: Request,
    word: &dyn Fn(&Won<Check>) -> Result<Answer, Failure>,
    stand: &dyn Fn(Answer),
    budget: &Budget,
) -> Result<Answer, Failure> {
    let (source, goals, answered) = (&sketch.source, goals(program), BTreeSet::new());
    let mut survey = Survey { source, program, request, goals, answered, whole: None };
    let (mut overall, mut work) = (Answer::of_stop(Stop::GaveUp, budget)?, FIRST_WORK_PER_TRY);
    let mut tried = BTreeSet::new();
    loop {
        stand(survey.added_to(overall.clone()));
        let open: Vec<Query> = survey.open_queries().collect();
        let Some(query) = open.iter().find(|query| !tried.contains(*query)).cloned() else {
            if open.is_empty() {
                return Ok(survey.added_to(overall));
            }
            (tried, work) = (BTreeSet::new(), work.saturating_mul(4));
            continue;
        };
        let had_verdict = survey.has_verdict();
        survey.ask(&query, if open.len() == 1 { u64::MAX } else { work }, budget)?;
        tried.insert(query);
        if !had_verdict && let Some(won) = survey.whole.take() {
            overall = word(&won)?;
            survey.whole = Some(won).filter(|_| overall.verdict != Verdict::Unknown);
        }
    }
}

fn goals(program: &Problem) -> BTreeMap<Span, Goal> {
    let mut goals = BTreeMap::new();
    for stmt in program.statements(program.bodies()) {
        let (name, kind) = match (&stmt.kind, program.theory.cover(stmt)) {
            (_, Some((cover, _))) => (cover.name.as_deref(), "cover"),
            (StmtKind::Assert(_), _) => match program.origins.is_invariant(stmt.span) {
                true => (program.origins.label(stmt.span), "invariant"),
                false => (program.origins.label(stmt.span), "assertion"),
            },
            _ => continue,
        };
        let (name, verdict) = (name.map(String::from), Verdict::Unknown);
        goals.insert(
            stmt.span,
            Goal { name, kind, copies: Vec::new(), verdict, counterexample: None },
        );
    }
    for (number, span) in covers::spans(program).into_iter().enumerate() {
        goals.entry(span).and_modify(|goal| goal.copies.push(number));
    }
    goals
}

impl Survey<'_> {
    fn has_verdict(&self) -> bool {
        self.whole.is_some()
    }

    fn assertions(&self, is_wanted: impl Fn(Verdict) -> bool) -> BTreeSet<Span> {
        let assertions = self.goals.iter().filter(|(_, goal)| goal.kind != "cover");
        assertions.filter(|(_, goal)| is_wanted(goal.verdict)).map(|(span, _)| *span).collect()
    }

    fn open_queries(&self) -> impl Iterator<Item = Query> {
        let is_whole_open = !self.has_verdict() && !self.answered.contains(&Query::Whole);
        let open = self.assertions(|verdict| verdict == Verdict::Unknown);
        let standing = self.assertions(|verdict| verdict != Verdict::Incorrect);
        // Without covers and failures, those that stand are the program as it is.
        let differs = |spans: &BTreeSet<Span>| spans.len() < self.goals.len();
        let together = Some(standing).filter(|_| !open.is_empty());
        let sets = together.into_iter().chain(open.into_iter().map(|span| BTreeSet::from([span])));
        let sets: indexmap::IndexSet<_> = sets.filter(|spans| differs(spans)).collect();
        let unmet = self.goals.values().filter(|goal| goal.verdict == Verdict::Unknown);
        let covers = unmet.flat_map(|goal| goal.copies.iter().copied().map(Query::Cover));
        let others = sets.into_iter().map(Query::Assertions).chain(covers);
        let others = others.filter(|query| !self.answered.contains(query));
        is_whole_open.then_some(Query::Whole).into_iter().chain(others)
    }

    fn ask(&mut self, query: &Query, work: u64, budget: &Budget) -> Result<(), Stop> {
        budget.spend(4 * self.program.size())?;
        let subject = &match query {
            Query::Whole => self.program.clone(),
            Query::Assertions(spans) => with_only(self.program, spans),
            Query::Cover(number) => covers::denied(self.program, *number),
        };
        let verify = |budget: &Budget| unless_given_up(self.request.verify(subject, budget));
        let Some(result) = budget.attempt(work, verify)? else { return Ok(()) };
        self.answered.insert(query.clone());
        let Some(won) = result else { return Ok(()) };
        match (query, &won.answer) {
            (Query::Cover(number), check) => self.settle_cover(*number, subject, check, budget)?,
            (_, Check::Incorrect(model)) => self.fail(subject, model, budget)?,
            (Query::Assertions(spans), Check::Correct(proof)) => {
                certificate::check(subject, proof, budget)?;
                self.pass(|span, _| spans.contains(span));
            }
            // The proof is checked as the answer is worded.
            (_, Check::Correct(_)) => self.pass(|_, _| true),
            (_, Check::Uncovered(..)) => self.pass(|_, goal| goal.kind != "cover"),
            _ => {}
        }
        // A run that fails an assertion alone fails it, or an earlier one, in the whole program too.
        let fails = matches!((query, &won.answer), (Query::Assertions(_), Check::Incorrect(_)));
        if !self.has_verdict() && (fails || *query == Query::Whole) {
            self.whole = Some(won);
        }
        Ok(())
    }

    fn pass(&mut self, is_proved: impl Fn(&Span, &Goal) -> bool) {
        for (_, goal) in self.goals.iter_mut().filter(|(span, goal)| is_proved(span, goal)) {
            goal.verdict = Verdict::Correct;
        }
    }

    fn fail(&mut self, subject: &Problem, model: &Model, budget: &Budget) -> Result<(), Stop> {
        let short = shorter(subject, model, budget)?;
        // The shorter run may fail another assertion.
        for model in [model].into_iter().chain(&short) {
            let run = Counterexample::replay(self.source, subject, model)?;
            let goal =
                self.goals.get_mut(&run.span).filter(|goal| goal.verdict != Verdict::Correct);
            let goal = goal.ok_or_else(|| Stop::internal("an assertion that was proved fails"))?;
            (goal.verdict, goal.counterexample) =
                (Verdict::Incorrect, Some(run.json(Detail::Relevant)));
        }
        Ok(())
    }

    /// The subject fails just if a run meets the cover.
    fn settle_cover(
        &mut self,
        number: usize,
        subject: &Problem,
        check: &Check,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let goal = self.goals.values_mut().find(|goal| goal.copies.contains(&number));
        let goal = goal.ok_or_else(|| Stop::internal("a cover is lost"))?;
        match check {
            Check::Correct(proof) => {
                certificate::check(subject, proof, budget)?;
                goal.verdict = Verdict::Incorrect;
            }
            Check::Incorrect(model) => {
                Counterexample::replay(self.source, subject, model)?;
                goal.copies.retain(|copy| *copy != number);
                goal.verdict = if goal.copies.is_empty() { Verdict::Correct } else { goal.verdict };
            }
            _ => {}
        }
        Ok(())
    }

    fn added_to(&self, mut answer: Answer) -> Answer {
        let code = |span: &Span| (self.source.line(*span), self.source.quote(*span));
        let (columns, mut text) = (Columns::fitting(self.goals.keys().map(code)), String::new());
        let mut objects = Vec::new();
        for (span, Goal { name, kind, verdict, counterexample, .. }) in &self.goals {
            let (line, column) = (self.source.line(*span), self.source.position(*span).column);
            let remark = match (*kind, verdict) {
                ("cover", Verdict::Correct) => ": a run meets it",
                ("cover", Verdict::Incorrect) => ": no run meets it",
                _ => "",
            };
            text += &columns.row(line, &code(span).1, &format!("// {verdict}{remark}"));
            let verdict = verdict.to_string();
            let mut object = json!({ "name": name, "line": line, "column": column, "kind": kind, "verdict": verdict });
            counterexample.iter().for_each(|run| object["counterexample"] = run.clone());
            objects.push(object);
        }
        let text = if text.is_empty() {
            "There is no assertion and no cover.".into()
        } else {
            format!("Each by itself:\n{text}")
        };
        answer.paragraphs.insert(0, text);
        answer.field("assertions", objects)
    }
}

/// The program without its covers and its other assertions.
fn with_only(program: &Problem, assertions: &BTreeSet<Span>) -> Problem {
    fn keep(block: &mut Block, assertions: &BTreeSet<Span>) {
        block.retain(|it| !matches!(it.kind, StmtKind::Assert(_)) || assertions.contains(&it.span));
        block.iter_mut().flat_map(|it| it.blocks_mut()).for_each(|inner| keep(inner, assertions));
    }
    let mut subject = covers::ignored(program);
    subject.bodies_mut().for_each(|body| keep(body, assertions));
    subject
}
