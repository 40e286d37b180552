//! The same problem under other names, with its declarations in another order.

use super::Listing;
use crate::syntax::is_name;
use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};

/// Words of the language that could also be names. No family uses them as names.
const CONTEXTUAL: [&str; 9] =
    ["bool", "or", "none", "read", "write", "use", "size", "straight", "loops"];

pub fn scrambled(listing: Listing, seed: u64) -> Listing {
    let mut random = Rng::with_seed(seed);
    let mut declarations: Vec<String> = listing.declarations.split(';').flat_map(singly).collect();
    random.shuffle(&mut declarations);
    // Alternatives that have a line each are shuffled too.
    let mut definitions: Vec<&str> = listing.definitions.lines().collect();
    let is_alternative = |line: &str| line.starts_with("| {") && line.ends_with('}');
    for alternatives in definitions.chunk_by_mut(|a, b| is_alternative(a) && is_alternative(b)) {
        random.shuffle(alternatives);
    }
    let mut renaming =
        Renaming { random, names: FxHashMap::default(), taken: FxHashSet::default() };
    Listing {
        declarations: renaming.apply(&declarations.join("\n")),
        definitions: renaming.apply(&definitions.join("\n")),
        main: renaming.apply(&listing.main),
        expect: listing.expect,
    }
}

/// One declaration for each name that this one declares.
fn singly(declaration: &str) -> Vec<String> {
    let declaration = declaration.trim();
    let keywords = if declaration.starts_with("ghost ") { 2 } else { 1 };
    let Some((end, _)) = declaration.match_indices(' ').nth(keywords - 1) else {
        return Vec::new();
    };
    let (keywords, rest) = declaration.split_at(end);
    if rest.contains('(') {
        return vec![format!("{declaration};")];
    }
    let (names, sort) = rest.split_at(rest.find(':').unwrap_or(rest.len()));
    names.split(',').map(|name| format!("{keywords} {}{sort};", name.trim())).collect()
}

struct Renaming {
    random: Rng,
    names: FxHashMap<String, String>,
    taken: FxHashSet<String>,
}

impl Renaming {
    /// Comments go, since they would speak of the old names.
    fn apply(&mut self, text: &str) -> String {
        let in_word = |c: char| c.is_alphanumeric() || c == '_' || c == '\'';
        let mut renamed = String::new();
        for line in text.lines() {
            let code = line.split("//").next().unwrap_or_default();
            for piece in code.split_inclusive(|c| !in_word(c)) {
                let (word, sign) = piece.split_at(piece.trim_end_matches(|c| !in_word(c)).len());
                renamed += if is_name(word) && !CONTEXTUAL.contains(&word) {
                    self.name(word)
                } else {
                    word
                };
                renamed += sign;
            }
            renamed.push('\n');
        }
        renamed
    }

    fn name(&mut self, old: &str) -> &str {
        self.names.entry(old.into()).or_insert_with(|| {
            loop {
                // No word of the language has a digit.
                let mut new: String = (0..4).map(|_| self.random.lowercase()).collect();
                new.push(self.random.digit(10));
                if self.taken.insert(new.clone()) {
                    break new;
                }
            }
        })
    }
}
