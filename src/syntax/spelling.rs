//! The word that a misspelt one was meant to be.

/// Comparing takes quadratic time, and nobody mistypes a longer word by hand.
const LONGEST: usize = 200;

/// The known word closest to `word`, if a slip of the keyboard explains the difference.
pub fn nearest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let length = word.chars().count();
    if length > LONGEST {
        return None;
    }
    let allowed = (length / 3).max(usize::from(length > 1));
    let word = word.to_lowercase();
    known
        .into_iter()
        .filter(|other| other.chars().count().abs_diff(length) <= allowed)
        .map(|other| (strsim::osa_distance(&word, &other.to_lowercase()), other))
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, other)| other)
}
