//! The arguments that commands share.

use super::input::Params;
use super::records::RecordArgs;
use crate::portfolio::{Engine, METHODS, Request, Selection};
use crate::run::{Limits, memory};
use clap::builder::{PossibleValue, TypedValueParser};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

/// What every command takes that answers a question about one file.
#[derive(clap::Args)]
pub struct Common {
    /// A .up file, or - for standard input
    #[arg(value_hint = clap::ValueHint::FilePath)]
    pub file: PathBuf,
    #[command(flatten)]
    pub params: Params,
    /// Print one JSON object, for errors too
    #[arg(long)]
    pub json: bool,
    /// The engine that decides
    #[arg(long, value_enum, default_value = "symbolic")]
    pub engine: EngineName,
    /// Let only these methods answer; `upsynth methods` lists them
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = MethodName)]
    #[arg(hide_possible_values = true)]
    pub method: Vec<String>,
    #[command(flatten)]
    pub limits: LimitArgs,
    #[command(flatten)]
    pub records: RecordArgs,
}

impl Common {
    pub fn request(&self) -> Request {
        let methods = Selection::named(self.method.iter().map(String::as_str)).unwrap_or_default();
        Request { methods, ..Request::on(self.engine.into()) }
    }
}

/// Accepts the name of a method, and lets a shell complete it.
#[derive(Clone)]
pub struct MethodName;

impl TypedValueParser for MethodName {
    type Value = String;

    fn parse_ref(
        &self,
        command: &clap::Command,
        arg: Option<&clap::Arg>,
        value: &std::ffi::OsStr,
    ) -> Result<String, clap::Error> {
        let parse = |name: &str| Selection::named([name.trim()]).map(|_| name.trim().to_owned());
        parse.parse_ref(command, arg, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(METHODS.iter().map(|method| PossibleValue::new(method.name))))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum EngineName {
    /// Sets of states and of programs as BDDs
    Symbolic,
    /// One state at a time: the baseline
    Explicit,
}

impl From<EngineName> for Engine {
    fn from(name: EngineName) -> Engine {
        match name {
            EngineName::Symbolic => Engine::Symbolic,
            EngineName::Explicit => Engine::Explicit,
        }
    }
}

#[derive(Clone, Copy, clap::Args)]
pub struct LimitArgs {
    /// Answer `unknown` after this long [default: never]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Limits")]
    #[arg(allow_negative_numbers = true)]
    pub timeout: Option<Duration>,
    /// Answer `unknown` above this much memory [default: what the machine can spare]
    #[arg(long, value_name = "MIB", value_parser = positive, help_heading = "Limits")]
    #[arg(allow_negative_numbers = true)]
    pub memory: Option<usize>,
    /// How many threads may work at once [default: one for each core]
    #[arg(long, value_name = "N", value_parser = positive, help_heading = "Limits")]
    #[arg(allow_negative_numbers = true)]
    pub threads: Option<usize>,
}

impl LimitArgs {
    /// With the defaults filled in.
    pub fn resolve(self) -> Limits {
        let cores = || std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        let asked = self.memory.map(|mib| (mib as u64).saturating_mul(1 << 20));
        // The rest of a limited address space goes to what is reserved and never touched.
        let addressable = memory::ADDRESS_SPACE.map(|bytes| bytes / 3);
        Limits {
            timeout: self.timeout,
            memory: asked.or_else(memory::spare).into_iter().chain(addressable).min(),
            threads: self.threads.unwrap_or_else(cores),
        }
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|&seconds: &f64| seconds > 0.0);
    let seconds = seconds.ok_or("give a number of seconds above zero, such as 10 or 0.5")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

pub fn positive(text: &str) -> Result<usize, &'static str> {
    text.parse().map(NonZeroUsize::get).map_err(|_| "give a whole number above zero")
}
