//! What the unit tests share.

mod derivations;
pub mod holes;
pub mod judge;
pub mod random;

pub use derivations::derivations;

use crate::problem::{self, Problem};
use crate::syntax::{self, Diagnostics, limits};
use std::path::{Path, PathBuf};

/// How many times the usual number of seeds to try: `UPSYNTH_EFFORT`, or 1.
pub fn effort() -> u64 {
    std::env::var("UPSYNTH_EFFORT").map_or(1, |effort| effort.parse().unwrap())
}

/// The problem that a text stands for. Panics if the text has an error.
pub fn problem(text: &str) -> Problem {
    let mut diagnostics = Diagnostics::default();
    let file = syntax::parse(text, limits::NESTING, &mut diagnostics);
    let problem = file.and_then(|file| problem::check(&file, &mut diagnostics));
    problem.unwrap_or_else(|| panic!("{diagnostics:#?}\nin\n{text}"))
}

/// The path and text of every file in the folders of `examples/`, in order.
pub fn examples() -> Vec<(PathBuf, String)> {
    let list = |folder: &Path| std::fs::read_dir(folder).unwrap().map(|file| file.unwrap().path());
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples");
    let files = list(&root).filter(|path| path.is_dir()).flat_map(|folder| list(&folder));
    let mut paths: Vec<PathBuf> = files.filter(|p| p.extension() == Some("up".as_ref())).collect();
    paths.sort();
    paths.into_iter().map(|path| (path.clone(), std::fs::read_to_string(path).unwrap())).collect()
}
