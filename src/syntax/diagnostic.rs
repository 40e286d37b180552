//! Errors and warnings about a file: a place, a cause and the likely repair.

use super::{Span, limits};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    /// `None` where the fault is the whole file's.
    pub span: Option<Span>,
    pub message: String,
    pub help: Option<String>,
    /// A second place that explains the first.
    pub related: Option<(Span, &'static str)>,
}

impl Diagnostic {
    pub fn error(span: Span, message: impl Into<String>) -> Self {
        Diagnostic { span: Some(span), ..Self::unplaced(message) }
    }

    pub fn warning(span: Span, message: impl Into<String>) -> Self {
        Diagnostic { severity: Severity::Warning, ..Self::error(span, message) }
    }

    /// An error that has no one place.
    pub fn unplaced(message: impl Into<String>) -> Self {
        let message = message.into();
        Diagnostic { severity: Severity::Error, span: None, message, help: None, related: None }
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Diagnostic { help: Some(help.into()), ..self }
    }

    pub fn related(self, span: Span, label: &'static str) -> Self {
        Diagnostic { related: Some((span, label)), ..self }
    }
}

/// The first few diagnostics of a file, and how many more there were.
#[derive(Clone, Debug, Default)]
pub struct Diagnostics {
    pub shown: Vec<Diagnostic>,
    pub omitted: usize,
}

impl Diagnostics {
    pub fn push(&mut self, diagnostic: Diagnostic) {
        if self.is_full() {
            self.omitted += 1;
        } else {
            let place = |d: &Diagnostic| d.span.map_or(u32::MAX, |span| span.start);
            let at = self.shown.partition_point(|other| place(other) <= place(&diagnostic));
            self.shown.insert(at, diagnostic);
        }
    }

    pub fn is_full(&self) -> bool {
        self.shown.len() >= limits::DIAGNOSTICS
    }

    pub fn has_errors(&self) -> bool {
        self.shown.iter().any(|diagnostic| diagnostic.severity == Severity::Error)
    }
}

impl From<Diagnostic> for Diagnostics {
    fn from(diagnostic: Diagnostic) -> Self {
        Diagnostics { shown: vec![diagnostic], omitted: 0 }
    }
}
