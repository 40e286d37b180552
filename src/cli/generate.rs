//! `upsynth generate`.

use super::output::Status;
use super::printing::PrintingArgs;
use crate::answer::Failure;
use crate::families;
use crate::syntax::nearest;

const EXAMPLES: &str = "\
Examples:
  upsynth generate pipeline 32 | upsynth verify -
  upsynth generate cache-sketch 8 --scramble 1 > cache.up";

/// Print a problem of a chosen size whose answer is known
#[derive(clap::Args)]
#[command(after_help = help())]
pub struct Args {
    /// One of the families below
    family: String,
    /// The size
    #[arg(value_name = "N", allow_negative_numbers = true, required_unless_present = "tiles")]
    size: Option<usize>,
    /// For `correspondence`, in place of N: tiles of your own, as in a/baa,ab/aa,bba/bb
    #[arg(long, value_delimiter = ',', conflicts_with_all = ["size", "scramble"])]
    tiles: Vec<families::Tile>,
    /// Give everything another name, and declare it in another order
    #[arg(long, value_name = "SEED")]
    scramble: Option<u64>,
    #[command(flatten)]
    printing: PrintingArgs,
}

fn help() -> String {
    let width = families::all().map(|family| family.name.len()).max().unwrap_or(0);
    let lines =
        families::all().map(|family| format!("  {:width$}  {}\n", family.name, family.about));
    format!("Families:\n{}\n{EXAMPLES}", lines.collect::<String>())
}

pub fn run(
    Args { family: name, size, tiles, scramble, printing }: Args,
) -> Result<Status, Failure> {
    let Some(family) = families::find(&name) else {
        let advice = match nearest(&name, families::all().map(|family| family.name)) {
            Some(near) => format!("did you mean `{near}`?"),
            None => "`upsynth generate --help` lists them".into(),
        };
        return Err(Failure::usage(format!("there is no family `{name}`; {advice}")));
    };
    let Some(size) = size else {
        if family.name != "correspondence" {
            return Err(Failure::usage("`--tiles` is for the family `correspondence`"));
        }
        return printing.print("generate", "".as_ref(), move |_| Ok(families::of_tiles(&tiles)));
    };
    if !family.sizes.contains(&size) {
        let (least, most) = (family.sizes.start(), family.sizes.end());
        return Err(Failure::usage(format!("`{name}` has sizes from {least} to {most}")));
    }
    printing.print("generate", "".as_ref(), move |_| Ok(family.text(size, scramble)))
}
