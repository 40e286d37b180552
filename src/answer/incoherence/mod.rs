//! The answer to whether a program is coherent. An engine's execution is shown only once exact
//! terms have confirmed that it breaks the definition.

mod repair;
mod rows;
mod text;

use super::{Answer, Failure, Sketch, Verdict, admit};
use crate::automaton::Cause;
use crate::cfg::{Flow, Move, Options, Step};
use crate::lang::{Home, Problem, SymbolId, VarId};
use crate::portfolio::{self, Engine, Question, Request, Won};
use crate::run::{Budget, Stop, unless_limited};
use crate::syntax::{Source, Span};
use repair::Repair;
use rows::{Row, Transcript};
use serde::Serialize;

/// A late assumption can be about any number of dropped terms. So many are explained.
const MOST_TERMS: usize = 6;
/// `verify` has its verdict already, and looks for the cause on this much work.
const WORK_FOR_A_CAUSE: u64 = 50_000_000;

pub fn coherence(sketch: &Sketch, request: Request, budget: &Budget) -> Result<Answer, Failure> {
    let program = &*sketch.program()?;
    admit(request, Question::Coherence, program)?;
    let flow = &Flow::of(program, Options::default());
    let Won { answer, method } = request.incoherence(flow, budget)?;
    let Some(moves) = &answer else { return Ok(Answer::new(Verdict::Coherent).by(method)) };
    let found = Incoherence::of(Witness { source: &sketch.source, program, flow, moves }, budget)?;
    Ok(found.add_to(Answer::new(Verdict::Incoherent).headline(found.headline())).by(method))
}

impl Answer {
    /// Adds why a program is incoherent, unless that takes too long to find.
    pub(super) fn with_incoherence(
        self,
        sketch: &Sketch,
        program: &Problem,
        engine: Engine,
        budget: &Budget,
    ) -> Result<Answer, Stop> {
        let find = |budget: &Budget| Incoherence::find(&sketch.source, program, engine, budget);
        match unless_limited(budget.attempt(WORK_FOR_A_CAUSE, find))?.flatten() {
            Some(Some(found)) => Ok(found.add_to(self)),
            Some(None) => Err(Stop::internal("a coherent program was left undecided")),
            None => Ok(self),
        }
    }
}

#[derive(Serialize)]
struct Incoherence {
    /// The condition that is broken.
    kind: Condition,
    /// Of the step that breaks it.
    line: usize,
    column: usize,
    /// The equality assumed, or the application computed.
    step: String,
    terms: Vec<DroppedTerm>,
    /// Whether the assumption is about still more dropped terms.
    more_terms: bool,
    steps: Vec<Row>,
    omitted_steps: usize,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
enum Condition {
    Memoizing,
    EarlyAssumes,
}

#[derive(Serialize)]
struct DroppedTerm {
    term: String,
    computed_line: usize,
    dropped_line: usize,
    dropped_by: Release,
    /// The last variable to hold it, or the application whose hidden variable did.
    holder: String,
    #[serde(skip)]
    holder_is_hidden: bool,
    repair: Option<Repair>,
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
enum Release {
    Assignment,
    Call,
    Return,
}

/// An execution with what it takes to speak of it in the user's words.
#[derive(Clone, Copy)]
struct Witness<'a> {
    source: &'a Source,
    program: &'a Problem,
    flow: &'a Flow,
    moves: &'a [Move],
}

impl Witness<'_> {
    fn step(&self, position: usize) -> &Step {
        self.flow.step(self.moves[position])
    }

    fn span(&self, position: usize) -> Span {
        self.flow.edges[self.moves[position].edge()].span
    }

    fn line(&self, position: usize) -> usize {
        self.source.line(self.span(position))
    }

    fn is_hidden(&self, var: VarId) -> bool {
        self.flow.vars[var].home == Home::Hidden
    }

    /// Whether the user has a name for it.
    fn is_named(&self, var: VarId) -> bool {
        let origins = &self.program.origins;
        !self.is_hidden(var) && !origins.is_temporary(var) && origins.finite_variable(var).is_none()
    }

    fn name(&self, var: VarId) -> String {
        let variable = &self.flow.vars[var];
        if self.is_hidden(var) { self.source.quote(variable.span) } else { variable.name.clone() }
    }

    /// An application or a test, as the user would write it.
    fn written(&self, step: &Step) -> Option<String> {
        let applied = |symbol: SymbolId, args: &[VarId]| {
            let args: Vec<String> = args.iter().map(|arg| self.name(*arg)).collect();
            self.program.application_text(symbol, &args)
        };
        let not = |holds: bool| if holds { "" } else { "!" };
        Some(match step {
            Step::Apply { symbol, args, .. } => applied(*symbol, args),
            Step::Equal { left, right, holds } => {
                format!("{} {}= {}", self.name(*left), not(*holds), self.name(*right))
            }
            Step::Relation { symbol, args, holds }
                if self.program.origins.finite_result(*symbol).is_none() =>
            {
                not(*holds).to_owned() + &applied(*symbol, args)
            }
            Step::Is { var, holds } if self.is_named(*var) => {
                not(*holds).to_owned() + &self.name(*var)
            }
            Step::Toss { holds, .. } => format!("* is {holds}"),
            _ => return None,
        })
    }
}

impl Incoherence {
    fn find(
        source: &Source,
        program: &Problem,
        engine: Engine,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let flow = &Flow::of(program, Options::default());
        let Some(moves) = &portfolio::incoherence(flow, engine, budget)? else { return Ok(None) };
        Self::of(Witness { source, program, flow, moves }, budget).map(Some)
    }

    fn of(witness: Witness, budget: &Budget) -> Result<Self, Stop> {
        let explain = || Self::explain(witness);
        let unfounded = || Stop::internal("an execution taken for incoherent is coherent");
        budget.stats().phase("replay", explain).ok_or_else(unfounded)
    }

    fn explain(witness: Witness) -> Option<Self> {
        let mut causes = Cause::all(witness.flow, witness.moves, MOST_TERMS + 1);
        let last = causes.first().map(|_| witness.moves.len() - 1)?;
        let more_terms = causes.len() > MOST_TERMS;
        causes.truncate(MOST_TERMS);
        causes.sort_by_key(|cause| cause.computed);
        let transcript = Transcript::of(witness, &causes);
        let mut ghosts = repair::unused_names(witness.program);
        let terms = causes.iter().zip(transcript.terms).map(|(cause, term)| DroppedTerm {
            term,
            computed_line: witness.line(cause.computed),
            dropped_line: witness.line(cause.dropped),
            dropped_by: match witness.step(cause.dropped) {
                Step::Call { .. } => Release::Call,
                Step::Return => Release::Return,
                _ => Release::Assignment,
            },
            holder: witness.name(cause.holder),
            holder_is_hidden: witness.is_hidden(cause.holder),
            repair: ghosts.next().and_then(|ghost| Repair::of(witness, cause, &ghost)),
        });
        let computes = matches!(witness.step(last), Step::Apply { .. });
        let position = witness.source.position(witness.span(last));
        Some(Incoherence {
            kind: if computes { Condition::Memoizing } else { Condition::EarlyAssumes },
            line: position.line,
            column: position.column,
            step: witness.written(witness.step(last))?,
            terms: terms.collect(),
            more_terms,
            steps: transcript.rows,
            omitted_steps: transcript.omitted,
        })
    }

    fn add_to(&self, answer: Answer) -> Answer {
        let answer = answer.paragraph(self.cause()).paragraph(self.execution());
        answer.paragraph(self.repair()).field("incoherence", self)
    }
}
