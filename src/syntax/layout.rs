//! Questions about the line round an offset. None reads far, since a line may be a whole file.

use std::ops::Range;

/// How far back the start of a line is looked for.
const SIGHT: usize = 1000;

fn is_space(c: char) -> bool {
    c.is_whitespace() && c != '\n'
}

/// The spaces directly before an offset.
pub fn spaces_before(text: &str, at: usize) -> Range<usize> {
    text[..at].trim_end_matches(is_space).len()..at
}

/// The text from an offset on, without the spaces that it starts with.
pub fn after_spaces(text: &str, at: usize) -> &str {
    text[at..].trim_start_matches(is_space)
}

/// Whether only spaces stand before an offset on its line.
pub fn starts_line(text: &str, at: usize) -> bool {
    let start = spaces_before(text, at).start;
    start == 0 || text[..start].ends_with('\n')
}

/// The line of an offset up to that offset, or the end of it if it is very long.
pub fn line_before(text: &str, at: usize) -> &str {
    let in_sight = &text[text.ceil_char_boundary(at.saturating_sub(SIGHT))..at];
    in_sight.rsplit('\n').next().unwrap_or(in_sight)
}

/// The spaces that the line of an offset starts with.
pub fn indent_at(text: &str, at: usize) -> &str {
    let line = line_before(text, at);
    &line[..line.len() - line.trim_start().len()]
}

/// The `//` comments on the lines directly above an offset that starts its line.
pub fn comments_above(text: &str, at: usize) -> Vec<&str> {
    if !starts_line(text, at) {
        return Vec::new();
    }
    let above = text[..at].rsplit('\n').skip(1).map(str::trim);
    let mut comments: Vec<&str> = above.take_while(|line| line.starts_with("//")).collect();
    comments.reverse();
    comments
}

/// The `//` comment that follows an offset directly.
pub fn comment_after(text: &str, at: usize) -> Option<&str> {
    let rest = after_spaces(text, at);
    rest.starts_with("//").then(|| rest.lines().next().unwrap_or(rest).trim_end())
}
