//! An error or warning as it is shown: with its source for people, and as fields for programs.

use crate::syntax::{Diagnostic, Diagnostics, Position, Severity, Source, Span, shorten};
use annotate_snippets::{AnnotationKind, Element, Group, Level, Renderer, Snippet};
use serde::Serialize;

/// Characters of a line shown on each side of the place. Longer spans are cut too.
const CONTEXT: usize = 60;
/// A message is longer than this only if a name in it is absurdly long.
const LONGEST_MESSAGE: usize = 300;

#[derive(Clone, Debug, Serialize)]
pub struct Note {
    pub message: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    #[serde(flatten)]
    pub position: Option<Position>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub help: Option<String>,
    /// With escape codes for colour, which the terminal's stream strips where they are unwanted.
    #[serde(skip)]
    pub styled: String,
}

impl Note {
    pub fn all(source: &Source, diagnostics: &Diagnostics) -> Vec<Note> {
        let mut notes: Vec<Note> =
            diagnostics.shown.iter().map(|d| Note::new(Some(source), d)).collect();
        if let (omitted @ 1.., Some(last)) = (diagnostics.omitted, diagnostics.shown.last()) {
            let more = Diagnostic::unplaced(format!("{omitted} more like these are not shown"));
            notes.push(Note::new(None, &Diagnostic { severity: last.severity, ..more }));
        }
        notes
    }

    /// An error that is not about the text of a file.
    pub fn error(message: impl Into<String>) -> Note {
        Note::new(None, &Diagnostic::unplaced(message))
    }

    /// A warning that is not about the text of a file.
    pub fn warning(message: String) -> Note {
        Note::new(
            None,
            &Diagnostic { severity: Severity::Warning, ..Diagnostic::unplaced(message) },
        )
    }

    pub fn new(source: Option<&Source>, diagnostic: &Diagnostic) -> Note {
        let message = shorten(&diagnostic.message, LONGEST_MESSAGE);
        let help = diagnostic.help.as_ref().map(|help| shorten(help, LONGEST_MESSAGE));
        let level = match diagnostic.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let mut group = Group::with_title(level.primary_title(message.as_str()));
        if let Some(source) = source {
            group = group.elements(excerpts(source, diagnostic));
        }
        let group = group.elements(help.as_deref().map(|help| Level::HELP.message(help)));
        let styled = Renderer::styled().render(&[group]);
        let position = source.zip(diagnostic.span).map(|(source, span)| source.position(span));
        Note { message, file: source.map(|source| source.name.clone()), position, help, styled }
    }
}

impl std::fmt::Display for Note {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match (&self.file, self.position) {
            (Some(file), Some(Position { line, column })) => write!(f, "{file}:{line}:{column}: ")?,
            (Some(file), None) => write!(f, "{file}: ")?,
            (None, _) => {}
        }
        f.write_str(&self.message)
    }
}

fn excerpts<'a>(source: &'a Source, diagnostic: &'a Diagnostic) -> Vec<Element<'a>> {
    let origin = annotate_snippets::Origin::path(source.name.as_str());
    let Some(span) = diagnostic.span else { return vec![origin.into()] };
    let related = diagnostic.related.map(|(span, label)| (span, Some(label)));
    let mut places: Vec<(Span, Option<&str>)> = [(span, None)].into_iter().chain(related).collect();
    places.sort();
    let mark = |span: std::ops::Range<usize>, label: Option<&'a str>| match label {
        Some(label) => AnnotationKind::Context.span(span).label(label),
        None => AnnotationKind::Primary.span(span),
    };
    let line = |span| source.line_span(source.line(span));
    let (first, last) = (line(places[0].0), line(places[places.len() - 1].0));
    if [first, last].iter().all(|line| line.range().len() <= 4 * CONTEXT)
        && last.end - first.start < 1 << 20
    {
        let within = |span: Span| {
            (span.start - first.start) as usize
                ..(span.end.min(line(span).end) - first.start) as usize
        };
        let snippet = Snippet::source(&source.text[first.start as usize..last.end as usize])
            .line_start(source.line(first))
            .path(source.name.as_str())
            .annotations(places.into_iter().map(|(span, label)| mark(within(span), label)));
        return vec![snippet.into()];
    }
    // The renderer would walk all of a huge line, and count the column from where we cut it.
    let Position { line: number, column } = source.position(span);
    let (text, line) = (&source.text, line(span).range());
    let from =
        text.ceil_char_boundary((span.start as usize).saturating_sub(CONTEXT).max(line.start));
    let to = text.floor_char_boundary((span.start as usize + CONTEXT).min(line.end));
    let marked = span.start as usize - from..(span.end as usize).min(to) - from;
    let snippet =
        Snippet::source(&text[from..to]).line_start(number).annotation(mark(marked, None));
    vec![origin.line(number).char_column(column).into(), snippet.into()]
}
