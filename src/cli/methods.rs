//! `upsynth methods`.

use super::output::{self, Status};
use crate::answer::Failure;
use crate::api::{Method, methods};
use serde_json::json;

const EXAMPLES: &str = "\
Examples:
  upsynth methods
  upsynth verify program.up --method bmc,brab";

/// List the methods, any of which `--method` can ask for
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Print a JSON list with an object for each
    #[arg(long)]
    json: bool,
}

pub fn run(Args { json }: Args) -> Result<Status, Failure> {
    if json {
        output::print_json(&methods().map(object).collect())?;
    } else {
        output::print(&table())?;
    }
    Ok(Status::Yes)
}

fn object(method: Method) -> serde_json::Value {
    json!({
        "name": method.name(),
        "algorithm": method.algorithm(),
        "answers": method.commands(),
        "bdds": method.uses_bdds(),
    })
}

fn table() -> String {
    let row = |method: Method| {
        let bdds = if method.uses_bdds() { "yes" } else { "no" };
        [method.name(), &method.commands().join(" "), bdds, method.algorithm()].map(String::from)
    };
    let heading = ["method", "answers", "BDDs", "algorithm"].map(String::from);
    let rows: Vec<[String; 4]> = [heading].into_iter().chain(methods().map(row)).collect();
    let [first, second] = [0, 1].map(|at| rows.iter().map(|row| row[at].len()).max().unwrap_or(0));
    let line = |[name, answers, bdds, algorithm]: &[String; 4]| {
        format!("{name:first$}  {answers:second$}  {bdds:4}  {algorithm}\n")
    };
    rows.iter().map(line).collect()
}
