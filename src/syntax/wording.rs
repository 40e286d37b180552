//! Pieces of messages: a number with its noun, a text cut short, and what a misspelt word meant.

/// Comparing takes quadratic time, and nobody mistypes a longer word by hand.
const LONGEST: usize = 200;

/// The known word closest to `word`, if a slip of the keyboard explains the difference.
pub fn nearest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let length = word.chars().count();
    if length > LONGEST {
        return None;
    }
    // An accent typed apart from its letter counts as two slips, though nobody can see one.
    let is_accented = !word.is_ascii() && length > 3;
    let allowed = (length / 3).max(usize::from(length > 1) + usize::from(is_accented));
    let word = word.to_lowercase();
    known
        .into_iter()
        .filter(|other| other.chars().count().abs_diff(length) <= allowed)
        .map(|other| (strsim::osa_distance(&word, &other.to_lowercase()), other))
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, other)| other)
}

/// A text, or its start and an ellipsis if it has more than `most` characters.
pub fn shorten(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((cut, _)) => format!("{} ...", text[..cut].trim_end()),
        None => text.to_owned(),
    }
}

/// As in "1 argument" and "2 arguments".
pub fn counted(number: impl ToString, noun: &str) -> String {
    let number = number.to_string();
    format!("{number} {noun}{}", if number == "1" { "" } else { "s" })
}
