//! Names that can stand in a file.

use super::{Home, Problem};
use crate::syntax::is_name;
use rustc_hash::FxHashSet;

impl Problem {
    /// Changes the names that clash or cannot be written.
    pub fn make_names_plain(&mut self) {
        let mut taken = ["bool", "_"].map(String::from).into_iter().collect();
        make_plain(self.sorts.iter_mut().skip(2), &mut taken);
        make_plain(self.symbols.iter_mut().map(|s| &mut s.name), &mut FxHashSet::default());
        make_plain(self.rules.iter_mut().map(|r| &mut r.name), &mut FxHashSet::default());
        make_plain(self.procs.iter_mut().map(|p| &mut p.name), &mut FxHashSet::default());
        let mut globals = FxHashSet::default();
        let homes = [Home::Global].into_iter().chain(self.procs.indices().map(Home::Local));
        for home in homes {
            let names = self.vars.iter_mut().filter(|v| v.home == home).map(|var| &mut var.name);
            match home {
                Home::Global => make_plain(names, &mut globals),
                _ => make_plain(names, &mut globals.clone()),
            }
        }
    }
}

/// Renames as few as it can, and adds all to `taken`.
fn make_plain<'a>(names: impl Iterator<Item = &'a mut String>, taken: &mut FxHashSet<String>) {
    // `none` would mean something else in a hole's clause.
    let mut claim = |name: &String| is_name(name) && name != "none" && taken.insert(name.clone());
    let clashing: Vec<&mut String> = names.filter(|name| !claim(name)).collect();
    let mut serial = 0;
    for name in clashing {
        let stem: String = name.chars().filter(char::is_ascii_alphanumeric).collect();
        let stem = stem.trim_start_matches(|c: char| c.is_ascii_digit());
        loop {
            serial += 1;
            *name = format!("{stem}_{serial}");
            if claim(name) {
                break;
            }
        }
    }
}
