//! The corpus. The tests of the command line include this file too.

use std::path::{Path, PathBuf};

/// The path and text of every file in the folders of `examples/`, in order.
pub fn examples() -> Vec<(PathBuf, String)> {
    let list = |folder: &Path| std::fs::read_dir(folder).unwrap().map(|file| file.unwrap().path());
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples");
    let files = list(&root).filter(|path| path.is_dir()).flat_map(|folder| list(&folder));
    let mut paths: Vec<PathBuf> = files.filter(|p| p.extension() == Some("up".as_ref())).collect();
    paths.sort();
    paths.into_iter().map(|path| (path.clone(), std::fs::read_to_string(path).unwrap())).collect()
}
