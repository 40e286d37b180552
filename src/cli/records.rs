//! `--stats` and `--plot`.

use super::options::Common;
use super::output_file::OutputFile;
use crate::answer::{Answer, Failure};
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
}

#[derive(Clone, Copy)]
enum Format {
    Json,
    Csv,
    Svg,
}

/// The files to write when the work is over.
pub struct Records(Vec<(OutputFile, Format)>);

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
        Ok(Records(files))
    }
}

impl Records {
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
        if self.0.is_empty() {
            return Ok(());
        }
        self.write(&Statistics::of(run, budget), Statistics::csv, Statistics::svg)
    }

    pub fn write<T: Serialize>(
        &self,
        figures: &T,
        csv: fn(&T) -> String,
        svg: fn(&T) -> String,
    ) -> Result<(), Failure> {
        self.0.iter().try_for_each(|(file, format)| {
            file.write(match format {
                Format::Json => serde_json::to_string_pretty(figures).unwrap_or_default() + "\n",
                Format::Csv => csv(figures),
                Format::Svg => svg(figures),
            })
        })
    }
}
