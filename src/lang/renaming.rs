//! Names that can stand in a file.

use super::theory::Law;
use super::{Home, Origins, Problem};
use crate::syntax::is_name;
use rustc_hash::FxHashSet;

impl Problem {
    /// Changes the names that clash or cannot be written, and forgets what they were lowered from.
    pub fn make_names_plain(&mut self) {
        self.origins = Origins { labels: self.origins.labels.clone(), ..Origins::default() }.into();
        let mut taken = ["bool", "_"].map(String::from).into_iter().collect();
        make_plain(self.sorts.iter_mut().skip(2), &mut taken);
        // The values of an enum are named among the variables.
        let mut globals = FxHashSet::default();
        let values: FxHashSet<_> =
            self.theory.enumerations.iter().flat_map(|sort| &sort.values).collect();
        for (are_values, taken) in [(true, &mut globals), (false, &mut FxHashSet::default())] {
            let some = self
                .symbols
                .iter_mut_enumerated()
                .filter(|(id, _)| values.contains(id) == are_values);
            make_plain(some.map(|(_, symbol)| &mut symbol.name), taken);
        }
        make_plain(self.rules.iter_mut().map(|r| &mut r.name), &mut FxHashSet::default());
        make_plain(self.procs.iter_mut().map(|p| &mut p.name), &mut FxHashSet::default());
        let homes = [Home::Global].into_iter().chain(self.procs.indices().map(Home::Local));
        for home in homes {
            let names = self.vars.iter_mut().filter(|v| v.home == home).map(|var| &mut var.name);
            match home {
                Home::Global => make_plain(names, &mut globals),
                _ => make_plain(names, &mut globals.clone()),
            }
        }
        for axiom in &self.theory.axioms {
            let Law::Forall { bound, .. } = &axiom.law else { continue };
            let own = self.vars.iter_mut_enumerated().filter(|(id, _)| bound.contains(id));
            make_plain(own.map(|(_, var)| &mut var.name), &mut globals.clone());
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
        // What was lowered keeps its words: `rob[2].valid` becomes `rob_2_valid`.
        if name.contains(['[', '.', ' ']) {
            let words = name.split(|c: char| !c.is_alphanumeric() && c != '_');
            *name = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_");
            if claim(name) {
                continue;
            }
        }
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
