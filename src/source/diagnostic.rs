//! Defines errors and warnings, each of which says what is wrong, where, and how to fix it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Serialize;

use super::{Advice, FileId, Place, ReadError, Sources, Span, plural};

/// Whether a diagnostic stops the program from running.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Severity {
    /// The program is rejected, or its run is stuck.
    Error,
    /// The program runs, but may not mean what its author thinks.
    Warning,
    /// The program is sound, but a phrase is easily taken for another. Parentheses settle which.
    Lint,
}

/// A catalogue of things that can be wrong. A variant's name is its code, and its text is the
/// cause on one line and the fix on the next, so that nobody writes one without the other.
pub trait Problem: std::error::Error + AsRef<str> + Sized {
    /// The text that mends the problem if it replaces the marked text, where the problem knows one.
    fn replacement(&self) -> Option<String> {
        None
    }

    /// Makes an error diagnostic for the problem at a place.
    fn at(self, span: Span) -> Diagnostic {
        let text = self.to_string();
        let (message, help) = text.split_once('\n').unwrap_or((&text, ""));
        let code = self.as_ref().to_owned();
        let diagnostic = Diagnostic::error(code, message.to_owned(), help.to_owned(), span);
        match self.replacement() {
            Some(text) => diagnostic.fix(span, text),
            None => diagnostic,
        }
    }
}

/// An error, a warning or a lint, at a place in a program's [`Sources`].
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub severity: Severity,
    /// A stable name for the kind of problem, such as `unknown-variable`.
    pub code: String,
    /// The cause.
    pub message: String,
    /// How to fix it.
    pub help: String,
    pub span: Span,
    /// The words to show beside the marked text.
    pub label: Option<String>,
    /// Other places that bear on it, each with its label.
    pub related: Vec<(Span, String)>,
    pub notes: Vec<String>,
    /// Edits that carry out the help. They are alternatives, and the likeliest comes first.
    pub fixes: Vec<Fix>,
    /// The name of the type rule that the program breaks, if the error is one that type rules find.
    pub type_rule: Option<Box<str>>,
}

/// An edit that mends what a diagnostic reports: it replaces the text of a span.
#[derive(Clone, Debug)]
pub struct Fix {
    pub span: Span,
    pub text: String,
}

/// The error codes with which the languages reject something that they do not know.
const UNKNOWN_NAME_CODES: [&str; 9] = [
    "unknown-character",
    "unknown-enum",
    "unknown-field",
    "unknown-function",
    "unknown-name",
    "unknown-operator",
    "unknown-setting",
    "unknown-type",
    "unknown-variable",
];

impl Diagnostic {
    pub fn is_about_an_unknown_name(&self) -> bool {
        UNKNOWN_NAME_CODES.contains(&self.code.as_str())
    }

    pub fn error(code: String, message: String, help: String, span: Span) -> Self {
        Self {
            severity: Severity::Error,
            code,
            message,
            help,
            span,
            label: None,
            related: Vec::new(),
            notes: Vec::new(),
            fixes: Vec::new(),
            type_rule: None,
        }
    }

    pub fn warning(self) -> Self {
        Self { severity: Severity::Warning, ..self }
    }

    pub fn lint(self) -> Self {
        Self { severity: Severity::Lint, ..self }
    }

    pub fn label(self, label: impl Into<String>) -> Self {
        Self { label: Some(label.into()), ..self }
    }

    /// Names the type rule that an error breaks. A warning breaks none, and is left as it is.
    pub fn breaking(self, rule: Option<&str>) -> Self {
        match rule.filter(|_| self.is_error()) {
            Some(rule) => Self {
                type_rule: Some(rule.into()),
                ..self.label(format!("[{rule}] does not apply"))
            },
            None => self,
        }
    }

    /// Replaces the catalogue's help, and any edit that carried it out, with one that fits better.
    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: help.into(), fixes: Vec::new(), ..self }
    }

    /// Replaces the help with advice about the marked text, and offers the edit that it names.
    pub fn advise(self, advice: Advice) -> Self {
        let span = self.span;
        self.advise_at(span, advice)
    }

    /// Like [`Self::advise`], but the advice is about the text at `span`.
    pub fn advise_at(self, span: Span, advice: Advice) -> Self {
        let advised = self.help(advice.to_string());
        match advice.replacement() {
            Some(text) => advised.fix(span, text),
            None => advised,
        }
    }

    /// Replaces the help with a suggested spelling, if there is one.
    pub fn did_you_mean(self, suggestion: Option<&str>) -> Self {
        match suggestion {
            Some(name) => self.advise(Advice::DidYouMean(name)),
            None => self,
        }
    }

    /// Offers an edit that carries out the help.
    pub fn fix(mut self, span: Span, text: impl Into<String>) -> Self {
        // Most diagnostics have one, and a program can have millions of diagnostics.
        self.fixes.reserve_exact(1);
        self.fixes.push(Fix { span, text: text.into() });
        self
    }

    /// Marks another place that bears on the diagnostic.
    pub fn related(mut self, span: Span, label: impl Into<String>) -> Self {
        self.related.push((span, label.into()));
        self
    }

    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// The diagnostic's notes, followed by the chain of imports that led to its file. The middle of
    /// a long chain is left out.
    pub(super) fn all_notes(&self, sources: &Sources) -> Vec<String> {
        const MAX_NEAREST_IMPORTS: usize = 8;
        let note = |import| format!("imported from {}", sources.place(import));
        let mut notes = self.notes.clone();
        let mut imports = sources.import_chain(self.span);
        notes.extend(imports.by_ref().take(MAX_NEAREST_IMPORTS).map(note));
        if let Some((skipped, outermost)) = imports.enumerate().last() {
            if skipped > 0 {
                notes.push(format!("… {}", plural(skipped, "more import")));
            }
            notes.push(note(outermost));
        }
        notes
    }

    /// Resolves the diagnostic's spans, to give a value that does not depend on `sources`.
    pub fn to_message(&self, sources: &Sources) -> Message {
        Message {
            severity: self.severity,
            code: self.code.clone(),
            place: sources.place(self.span),
            message: self.message.clone(),
            help: self.help.clone(),
            notes: self.all_notes(sources),
        }
    }
}

/// One error or warning, as data.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Message {
    /// Error, warning or lint.
    pub severity: Severity,
    /// A stable name for the kind of problem, such as `unknown-variable`.
    pub code: String,
    /// Where the problem is.
    #[serde(flatten)]
    pub place: Place,
    /// The cause.
    pub message: String,
    /// The fix.
    pub help: String,
    /// The circumstances, such as the chain of imports or of calls.
    pub notes: Vec<String>,
}

impl Message {
    /// Formats the message as the JSON Lines record that reports a stuck run.
    pub(crate) fn to_json_record(&self) -> String {
        let Place { file, line, column } = &self.place;
        let [code, file, text] = [&self.code, file, &self.message].map(|s| serde_json::json!(s));
        let place = format!(r#""file":{file},"line":{line},"column":{column}"#);
        format!(r#"{{"error":{code},{place},"message":{text}}}"#)
    }
}

/// Errors and warnings in source order. `Display` shows them as the command line does.
#[derive(Clone)]
pub struct Diagnostics {
    pub(crate) sources: Arc<Sources>,
    pub(crate) list: Vec<Diagnostic>,
}

impl Diagnostics {
    pub(crate) fn new(sources: Arc<Sources>, mut list: Vec<Diagnostic>) -> Self {
        list.sort_by_cached_key(|diagnostic| sources.reading_order(diagnostic.span));
        Self { sources, list }
    }

    /// Keeps the diagnostics in the order of the list, and not in that of the text.
    pub(crate) fn in_order(sources: Arc<Sources>, list: Vec<Diagnostic>) -> Self {
        Self { sources, list }
    }

    /// Every error and warning.
    pub fn iter(&self) -> impl Iterator<Item = Message> + '_ {
        self.list.iter().map(|diagnostic| diagnostic.to_message(&self.sources))
    }

    /// Whether there is nothing to report.
    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// The diagnostics that have this severity.
    pub(crate) fn with_severity(&self, severity: Severity) -> Self {
        let list = self.list.iter().filter(|diagnostic| diagnostic.severity == severity);
        Self { sources: self.sources.clone(), list: list.cloned().collect() }
    }

    pub(crate) fn count(&self, severity: Severity) -> usize {
        self.list.iter().filter(|diagnostic| diagnostic.severity == severity).count()
    }
}

/// Why a program could not be loaded.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LoadError {
    /// The first file could not be read.
    #[error("cannot read `{}`: {cause}", path.display())]
    Unreadable {
        /// The path, as it was given.
        path: PathBuf,
        /// What went wrong.
        cause: ReadError,
    },
    /// The program has errors. Its warnings are among them.
    #[error("{0}")]
    Rejected(Diagnostics),
}

impl Sources {
    /// Adds a program's first text, or reports why it could not be read. The text is named `path`
    /// even if it is not `on_disk`.
    pub(crate) fn open(
        &mut self,
        path: &Path,
        on_disk: bool,
        text: Result<String, ReadError>,
    ) -> Result<FileId, LoadError> {
        // A pipe has no canonical path.
        let canonical =
            if on_disk { path.canonicalize().ok().filter(|path| path.is_file()) } else { None };
        let added = text.and_then(|text| self.add(&path.to_string_lossy(), canonical, &text, None));
        added.map_err(|cause| LoadError::Unreadable { path: path.to_owned(), cause })
    }
}

impl std::fmt::Debug for Diagnostics {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}

impl std::fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.render(false))
    }
}
