//! Holds the code to the table of layers in `docs/contributing.md`.

use std::path::{Path, PathBuf};

/// The files at or below a path, but for those of tests.
fn sources(path: PathBuf) -> Vec<PathBuf> {
    match std::fs::read_dir(&path) {
        _ if path.file_stem() == Some("tests".as_ref()) => Vec::new(),
        Ok(files) => files.flat_map(|file| sources(file.unwrap().path())).collect(),
        Err(_) => vec![path],
    }
}

/// The first name of each path from the root of the crate, outside a file's own tests.
fn modules_used(text: &str) -> impl Iterator<Item = &str> {
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let paths = code.split("crate::").skip(1).flat_map(|rest| match rest.strip_prefix('{') {
        Some(list) => list.split('}').next().unwrap().split(',').collect(),
        None => vec![rest],
    });
    paths.filter_map(|path| path.trim().split(|c: char| !c.is_alphanumeric() && c != '_').next())
}

#[test]
fn a_folder_uses_only_those_above_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let page = std::fs::read_to_string(root.join("docs/contributing.md")).unwrap();
    let cells =
        page.lines().filter(|line| line.starts_with("| `")).flat_map(|row| row.split('|').nth(1));
    let layers: Vec<Vec<&str>> =
        cells.map(|cell| cell.split('`').skip(1).step_by(2).collect()).collect();
    let layer_of = |module: &str| {
        let is_it = |entry: &&str| entry.split(['/', '.']).next() == Some(module);
        let layer = layers.iter().position(|layer| layer.iter().any(is_it));
        layer.unwrap_or_else(|| panic!("`{module}` is not in the table"))
    };
    for entry in std::fs::read_dir(root.join("src")).unwrap() {
        let path = entry.unwrap().path();
        let user = path.file_stem().unwrap().to_str().unwrap();
        if ["lib", "main", "testing"].contains(&user) || user.starts_with('.') {
            continue;
        }
        let layer = layer_of(user);
        for file in
            sources(path.clone()).iter().filter(|file| file.extension() == Some("rs".as_ref()))
        {
            let text = std::fs::read_to_string(file).unwrap().replace('\r', "");
            for used in modules_used(&text).filter(|used| ![user, ""].contains(used)) {
                assert!(layer_of(used) < layer, "{} uses `{used}`", file.display());
            }
        }
    }
}
