//! What `verify`, `synth` and `system` do with a circuit, and `upsynth import`.

use super::options::Common;
use super::output::Status;
use super::output_file::OutputFile;
use super::printing::PrintingArgs;
use super::{input, session};
use crate::answer::{Answer, Design, Failure};
use crate::formats::aiger::Encoding;
use crate::portfolio::Request;
use crate::run::Budget;
use std::path::{Path, PathBuf};

const EXAMPLES: &str = "\
Examples:
  upsynth import design.aig > design.up
  upsynth import design.aig --choose 'sel*' | upsynth synth -";

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// AIGER 1.9, as text or binary
    Aiger,
}

#[derive(clap::Args)]
pub struct FormatArgs {
    /// Read the file as a circuit [default: if it ends in .aag or .aig]
    #[arg(long, value_enum, value_name = "FORMAT", help_heading = "Circuits")]
    from: Option<Format>,
}

/// An option by its name, and whether it was given.
type Given = (&'static str, bool);

impl FormatArgs {
    fn names_circuit(&self, file: &Path) -> Result<bool, Failure> {
        let ends_in = |endings: [&str; 2]| {
            file.extension()
                .is_some_and(|own| endings.iter().any(|end| own.eq_ignore_ascii_case(end)))
        };
        if self.from.is_none() && ends_in(["btor", "btor2"]) {
            return Err(Failure::usage("upsynth does not read BTOR2; write the design as AIGER"));
        }
        Ok(self.from.is_some() || ends_in(["aag", "aig"]))
    }

    /// Fails if an option was given that is only for the other kind of file.
    pub fn is_circuit(
        &self,
        common: &Common,
        for_circuits: &[Given],
        for_programs: &[Given],
    ) -> Result<bool, Failure> {
        let is_circuit = self.names_circuit(&common.file)?;
        let for_programs = [for_programs, &[("-D", common.params.is_given())]].concat();
        let (wrong, kind) = match is_circuit {
            true => (&for_programs[..], "a `.up` file, and this is a circuit"),
            false => {
                (for_circuits, "a circuit: a file that ends in `.aag` or `.aig`, or `--from aiger`")
            }
        };
        match wrong.iter().find(|(_, is_given)| *is_given) {
            Some((option, _)) => Err(Failure::usage(format!("`{option}` needs {kind}"))),
            None => Ok(is_circuit),
        }
    }
}

fn load(file: &Path, budget: &Budget) -> Result<Design, Failure> {
    budget.stats().phase("parse", || {
        input::bytes(file).and_then(|(name, bytes)| Design::parse(&name, &bytes))
    })
}

/// Answers a question, and writes the bytes that come with the answer if there is a file for them.
fn answer(
    command: &'static str,
    common: Common,
    output: Option<PathBuf>,
    work: impl FnOnce(&Design, Request, &Budget) -> Result<(Answer, Option<Vec<u8>>), Failure>
    + Send
    + 'static,
) -> Result<Status, Failure> {
    let output = output.map(|path| OutputFile::check(&path, &common.file)).transpose()?;
    session::answer_without_sketch(command, common, move |common, budget| {
        let (answer, bytes) = work(&load(&common.file, budget)?, common.request(), budget)?;
        if let Some((file, bytes)) = output.zip(bytes) {
            file.write(bytes)?;
        }
        Ok(answer)
    })
}

pub fn verify(common: Common, witness: Option<PathBuf>) -> Result<Status, Failure> {
    answer("verify", common, witness, |design, request, budget| {
        let (answer, witness) = design.verify(request, budget)?;
        Ok((answer, witness.map(String::into_bytes)))
    })
}

pub fn synth(common: Common, patterns: Vec<String>, counts: bool) -> Result<Status, Failure> {
    if patterns.is_empty() {
        return Err(Failure::usage(
            "on a circuit, `synth` needs `--choose PATTERN` to name the latches whose values it is to find",
        ));
    }
    answer("synth", common, None, move |design, request, budget| {
        Ok((design.synthesize(&patterns, counts, request, budget)?, None))
    })
}

pub fn system(common: Common, controlled: Option<PathBuf>) -> Result<Status, Failure> {
    let encoding = controlled.as_ref().map(|path| match path.extension() {
        Some(ending) if ending.eq_ignore_ascii_case("aig") => Encoding::Binary,
        _ => Encoding::Text,
    });
    answer("system", common, controlled, move |design, request, budget| {
        design.system(request, encoding, budget)
    })
}

/// Print a circuit as a .up file
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Import {
    /// A circuit, or - for standard input
    #[arg(value_hint = clap::ValueHint::FilePath)]
    file: PathBuf,
    #[command(flatten)]
    format: FormatArgs,
    /// Leave open the latches that never change and have such a name; * stands for any text
    #[arg(long, value_name = "PATTERN", help_heading = "Circuits")]
    choose: Vec<String>,
    #[command(flatten)]
    printing: PrintingArgs,
}

pub fn import(Import { file, format, choose, printing }: Import) -> Result<Status, Failure> {
    if !format.names_circuit(&file)? {
        return Err(Failure::usage(
            "`import` needs a file that ends in `.aag` or `.aig`, or `--from aiger`",
        ));
    }
    printing.print("import", &file.clone(), move |budget| load(&file, budget)?.import(&choose))
}
