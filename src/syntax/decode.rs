//! Bytes, as editors save them, to text whose lines end in `\n`.

use super::{Diagnostic, Diagnostics, Span, lexer, limits};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Reads UTF-8, UTF-16 and UTF-32, with or without a byte-order mark. Lines that are not UTF-8
/// in a file that is neither of the others are read as Windows-1252.
pub fn decode(bytes: &[u8], warnings: &mut Diagnostics) -> Result<String, Diagnostic> {
    if bytes.len() > limits::FILE_SIZE {
        let message =
            format!("the file is larger than the limit of {} MiB", limits::FILE_SIZE >> 20);
        return Err(Diagnostic::unplaced(message));
    }
    // Every file has a word in ASCII, and nearly every one starts in it, which shows the width.
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=255, ..] => utf32(bytes, u32::from_be_bytes),
        [0xFF, 0xFE, ..] | [1..=255, 0, ..] => utf16(bytes, UTF_16LE),
        [0xFE, 0xFF, ..] | [0, 1..=255, ..] => utf16(bytes, UTF_16BE),
        _ => narrow(bytes),
    };
    if text.contains('\0') {
        let error = Diagnostic::unplaced("the file is not text: it holds a zero byte");
        return Err(error.help("save it as plain text, in UTF-8"));
    }
    let (text, unusual) = unix_lines(text.trim_start_matches('\u{FEFF}'));
    if !unusual.is_empty() {
        warn_of_hidden_code(&text, &unusual, warnings);
    }
    Ok(text)
}

fn utf16(bytes: &[u8], encoding: &'static Encoding) -> String {
    encoding.decode_without_bom_handling(bytes).0.into_owned()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let character = |&bytes| char::from_u32(unit(bytes)).unwrap_or(char::REPLACEMENT_CHARACTER);
    bytes.as_chunks().0.iter().map(character).collect()
}

/// Line by line, so that one comment in an old code page spoils no name or sign in UTF-8.
fn narrow(bytes: &[u8]) -> String {
    let bytes = bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(bytes);
    let mut text = String::with_capacity(bytes.len());
    for line in bytes.split_inclusive(|byte| matches!(byte, b'\n' | b'\r')) {
        match str::from_utf8(line) {
            Ok(line) => text.push_str(line),
            Err(_) => text.push_str(&WINDOWS_1252.decode_without_bom_handling(line).0),
        }
    }
    text
}

/// Also gives the offset of each line break that an editor may not show as one, and what it was.
fn unix_lines(text: &str) -> (String, Vec<(usize, char)>) {
    // A file converted to Windows line ends twice has two returns.
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n");
    let has_line_feeds = text.trim_end().contains('\n');
    let (mut plain, mut unusual, mut copied) = (String::with_capacity(text.len()), Vec::new(), 0);
    for (at, mark) in text.match_indices(['\r', '\u{85}', '\u{2028}', '\u{2029}']) {
        plain += &text[copied..at];
        if mark != "\r" || has_line_feeds {
            unusual.extend(mark.chars().map(|mark| (plain.len(), mark)));
        }
        plain.push('\n');
        copied = at + mark.len();
    }
    (plain + &text[copied..], unusual)
}

/// Warns where code follows a `//` comment with only unusual line breaks between them.
fn warn_of_hidden_code(text: &str, unusual: &[(usize, char)], warnings: &mut Diagnostics) {
    let mark = |at: usize| Some(unusual[unusual.binary_search_by_key(&at, |m| m.0).ok()?].1);
    for (comments, code) in lexer::gaps(text).filter(|&(_, code)| code < text.len()) {
        let Some(end) = comments.last().map(|comment| comment.end as usize) else { continue };
        let is_hidden = text[end..code].match_indices('\n').all(|(at, _)| mark(end + at).is_some());
        if let Some(mark) = mark(end).filter(|_| is_hidden) {
            let message = format!(
                "this is code, though it may look like part of a comment: U+{:04X} ends the line \
                 before it",
                u32::from(mark)
            );
            let warning = Diagnostic::warning(Span::from(code..code), message);
            warnings.push(warning.help("delete that character, or make it an ordinary line break"));
        }
    }
}
