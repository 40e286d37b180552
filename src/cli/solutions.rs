//! `--count`, `--solutions`, `--smallest` and `--solution-grammar`.

use super::options::positive;
use super::output_file::OutputFile;
use super::session::Job;
use crate::answer::{Answer, Failure, Findings, Solution, admit};
use crate::lang::{Derivation, Problem};
use crate::outcome::Synthesis;
use crate::portfolio::{Question, Request, Solutions, Won};
use crate::run::Stop;
use crate::solutions::empty_grammar;
use rustc_hash::FxHashSet;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

const TIED: &str = "no file can hold exactly these solutions: what one body may be depends on \
                    what another is, and a file chooses each body on its own";

#[derive(clap::Args)]
#[command(next_help_heading = "All solutions")]
pub struct SolutionArgs {
    /// Count the derivations that are solutions
    #[arg(long)]
    count: bool,
    /// Print up to N different programs, small ones first
    #[arg(long, value_name = "N", value_parser = positive, allow_negative_numbers = true)]
    solutions: Option<usize>,
    /// Print a solution with the fewest statements
    #[arg(long)]
    smallest: bool,
    /// Write a .up file whose programs are exactly the solutions
    #[arg(long, value_name = "FILE")]
    solution_grammar: Option<PathBuf>,
}

pub struct Wishes {
    args: SolutionArgs,
    file: Option<OutputFile>,
    /// JSON and certificates need every program at the end; text has shown them by then.
    keeps_programs: bool,
}

impl SolutionArgs {
    /// Whether to count, and each other option with whether it was given.
    pub fn given(&self) -> (bool, [(&'static str, bool); 3]) {
        let grammar = ("--solution-grammar", self.solution_grammar.is_some());
        (
            self.count,
            [("--solutions", self.solutions.is_some()), ("--smallest", self.smallest), grammar],
        )
    }

    /// `None` if one solution is all that is wanted.
    pub fn check(self, input: &Path, keeps_programs: bool) -> Result<Option<Wishes>, Failure> {
        let file = self.solution_grammar.as_ref().map(|path| OutputFile::check(path, input));
        let file = file.transpose()?;
        let any = self.count || self.solutions.is_some() || self.smallest || file.is_some();
        Ok(any.then_some(Wishes { args: self, file, keeps_programs }))
    }
}

impl Wishes {
    pub fn answer(&self, job: &Job, request: Request) -> Result<Answer, Failure> {
        let (problem, budget) = (&job.sketch.problem, job.budget);
        admit(request, Question::Synthesize, problem)?;
        let Won { answer, method } = request.synthesize(problem, budget)?;
        let known = match answer {
            Synthesis::Found(derivation) => derivation,
            Synthesis::Doubtful(candidate, model) => {
                return Ok(Answer::of_doubt(job.sketch, &candidate, &model)?.by(method));
            }
            Synthesis::Refuted { scope, reason } => {
                self.write(&empty_grammar(problem))?;
                let answer = Answer::of_refutation(&job.sketch.source, scope, &reason).by(method);
                return Ok(answer.with_no_solutions(self.args.count, self.args.solutions.is_some()));
            }
        };
        let (solutions, stats) = (Solutions { problem, request, known: &known }, budget.stats());
        let mut findings = Findings::new(confirm(job, request, &known)?, method);
        if self.args.count {
            findings.count = Some(stats.phase("count", || solutions.count(budget))?);
        }
        if self.file.is_some() {
            let grammar = stats.phase("solution grammar", || solutions.grammar(budget))?;
            self.write(&grammar.ok_or_else(|| Failure::usage(TIED))?)?;
        }
        if self.args.smallest {
            let stand = |findings: &Findings| {
                let answer = findings.answer_before_smallest(self.args.solutions.is_some());
                job.fall_back_on(|slot| *slot = Some(answer));
            };
            stand(&findings);
            let mut improved = |derivation: &Derivation| {
                findings.solution = confirm(job, request, derivation)?;
                stand(&findings);
                Ok(())
            };
            let smallest = stats.phase("smallest", || solutions.smallest(&mut improved, budget))?;
            findings.set_smallest(confirm(job, request, &smallest)?);
        }
        match self.args.solutions {
            Some(most) => stats.phase("list", || self.list(job, solutions, most, findings)),
            None => Ok(findings.answer()),
        }
    }

    fn write(&self, grammar: &Problem) -> Result<(), Failure> {
        self.file.as_ref().map_or(Ok(()), |file| file.write(grammar.to_text()))
    }

    /// If a limit ends this, the programs so far are the answer.
    fn list(
        &self,
        job: &Job,
        solutions: Solutions,
        most: usize,
        findings: Findings,
    ) -> Result<Answer, Failure> {
        job.fall_back_on(|slot| *slot = Some(findings.answer_before_listing()));
        let (mut seen, mut failure) = (FxHashSet::default(), None);
        let mut show = |derivation: Derivation| {
            let solution = confirm(job, solutions.request, &derivation)?;
            if !seen.insert(BuildHasherDefault::<DefaultHasher>::new().hash_one(solution.text())) {
                return Ok(ControlFlow::Continue(()));
            }
            failure = job.stream(&solution.numbered(seen.len())).err();
            job.fall_back_on(|slot| {
                findings.list(slot, &solution, seen.len(), self.keeps_programs)
            });
            let is_enough = failure.is_some() || seen.len() == most;
            Ok(if is_enough { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        };
        solutions.list(&mut show, job.budget)?;
        let mut listed = None;
        job.fall_back_on(|slot| listed = slot.clone());
        let answer = listed.ok_or_else(|| Stop::internal("the list of solutions was lost"))?;
        failure.map_or(Ok(answer), Err)
    }
}

fn confirm(job: &Job, request: Request, derivation: &Derivation) -> Result<Solution, Stop> {
    Solution::confirm(job.sketch, derivation, request, job.budget)
}
