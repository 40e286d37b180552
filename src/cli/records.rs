//! `--stats` and `--plot`.

use super::options::Common;
use super::output;
use super::output_file::OutputFile;
use crate::answer::{Answer, Failure, Note};
use crate::figures::{Run, Statistics};
use crate::run::Budget;
use serde::Serialize;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct RecordArgs {
    /// Write statistics, as .json or .csv, even if a limit ends the run
    #[arg(long, value_name = "FILE", help_heading = "Files")]
    stats: Option<PathBuf>,
    /// Draw the statistics, as .svg
    #[arg(long, value_name = "FILE", help_heading = "Files")]
    plot: Option<PathBuf>,
    /// For the runs of `compare`, which so need no file: print them as a line before the answer
    #[arg(long, hide = true)]
    print_stats: bool,
    /// A second file that the command reads.
    #[arg(skip)]
    pub other_input: Option<PathBuf>,
}

#[derive(Clone, Copy)]
enum Format {
    Json,
    Csv,
    Svg,
}

/// The files to write when the work is over.
pub struct Records {
    files: Vec<(OutputFile, Format)>,
    print_stats: bool,
}

impl RecordArgs {
    pub fn check(&self, input: &Path) -> Result<Records, Failure> {
        let stats = [("json", Format::Json), ("csv", Format::Csv)];
        let options =
            [("stats", &self.stats, &stats[..]), ("plot", &self.plot, &[("svg", Format::Svg)])];
        let mut files = Vec::new();
        for (option, path, formats) in options {
            let Some(path) = path else { continue };
            let ending = path.extension().unwrap_or_default();
            let Some((_, format)) =
                formats.iter().find(|(name, _)| ending.eq_ignore_ascii_case(name))
            else {
                let endings: Vec<_> =
                    formats.iter().map(|(name, _)| format!("`.{name}`")).collect();
                let (endings, path) = (endings.join(" or "), path.display());
                return Err(Failure::usage(format!(
                    "`--{option}` needs a file that ends in {endings}, not `{path}`"
                )));
            };
            files.push((OutputFile::check(path, input)?, *format));
        }
        let records = Records { files, print_stats: self.print_stats };
        self.other_input.iter().try_for_each(|other| records.spare(other))?;
        Ok(records)
    }
}

impl Records {
    /// Fails if one of the files is a further input.
    pub fn spare(&self, input: &Path) -> Result<(), Failure> {
        self.files.iter().try_for_each(|(file, _)| file.spare(input))
    }

    pub fn write_run(
        &self,
        command: &str,
        common: &Common,
        answer: &Answer,
        budget: &Budget,
    ) -> Result<(), Failure> {
        let run = Run {
            command: command.into(),
            engine: common.request().engine.name().into(),
            file: common.file.display().to_string(),
            verdict: answer.verdict.to_string(),
            reason: answer.limit(),
            method: answer.method.map(String::from),
        };
        self.write_statistics(run, budget)
    }

    pub fn write_statistics(&self, run: Run, budget: &Budget) -> Result<(), Failure> {
        if self.files.is_empty() && !self.print_stats {
            return Ok(());
        }
        let statistics = Statistics::of(run, budget);
        if self.print_stats {
            output::print_json(&serde_json::json!(statistics))?;
        }
        self.write(&statistics, Statistics::csv, Statistics::svg)
    }

    pub fn write<T: Serialize>(
        &self,
        figures: &T,
        csv: fn(&T) -> String,
        svg: fn(&T) -> String,
    ) -> Result<(), Failure> {
        self.files.iter().try_for_each(|(file, format)| {
            let written = file.write(match format {
                Format::Json => serde_json::to_string_pretty(figures).unwrap_or_default() + "\n",
                Format::Csv => csv(figures),
                Format::Svg => svg(figures),
            });
            // The answer is still to be printed.
            let Err(Failure::Stopped(_)) = written else { return written };
            let message = format!("`{}` was not written: nothing read it", file.path().display());
            output::show(&[Note::warning(message)]);
            Ok(())
        })
    }
}
