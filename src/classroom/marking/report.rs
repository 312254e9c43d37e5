//! Defines what is marked, which is a parsed file, and the report that marking gives.

use std::sync::Arc;

use crate::classroom::answers::errors::AnswerError;
use crate::classroom::answers::file::DerivationFile;
use crate::language::Failure;
use crate::source::{Case, Diagnostic, Diagnostics, Options, Source, SourceFile, Sources, Span};

/// An answer or an exercise, parsed as far as it can be, with its source text and its syntax
/// errors.
pub struct ParsedDerivation {
    pub(super) sources: Arc<Sources>,
    pub(super) file: DerivationFile,
    pub(super) errors: Vec<Diagnostic>,
}

impl ParsedDerivation {
    /// Reads and parses a file. It fails only if the file cannot be read at all.
    pub fn read(source: Source) -> Result<Self, Failure> {
        let mut sources = Sources::default();
        Case { source, options: Options::default() }.read(&mut sources)?;
        Ok(Self::parse(sources))
    }

    /// Parses a text, which messages will call `name`.
    pub fn from_text(name: &str, text: &str) -> Self {
        let mut sources = Sources::default();
        // A text that is too large counts as empty.
        _ = sources.add(name, None, text, None).or_else(|_| sources.add(name, None, "", None));
        Self::parse(sources)
    }

    fn parse(sources: Sources) -> Self {
        let (file, errors) = DerivationFile::parse(sources.file_of(Span::default()));
        Self { sources: Arc::new(sources), file, errors }
    }

    /// The key of the language that the file's first line names, if it has such a line.
    pub fn language(&self) -> Option<&str> {
        self.file.preamble.language.as_deref()
    }

    pub(super) fn text(&self) -> &SourceFile {
        self.sources.file_of(Span::default())
    }

    /// The report for an answer that earns no marks.
    pub(super) fn failed(&self, steps: usize, errors: Vec<Diagnostic>) -> GradeReport {
        let mut report = self.report(steps, 0, Vec::new(), errors);
        if self.file.steps.is_empty() {
            report.verdict = Grade::Unreadable;
        }
        report
    }

    /// Makes a report. The errors keep their order, except that blanks come after mistakes.
    pub(super) fn report(
        &self,
        steps: usize,
        right: usize,
        right_lines: Vec<usize>,
        mut errors: Vec<Diagnostic>,
    ) -> GradeReport {
        errors.sort_by_key(|error| AnswerError::is_unfinished(error).then_some(error.span.start));
        let verdict = match errors.first() {
            None => Grade::Right,
            Some(first) if AnswerError::is_unfinished(first) => Grade::Unfinished,
            Some(_) => Grade::Wrong,
        };
        let errors = Diagnostics::in_order(self.sources.clone(), errors);
        GradeReport { verdict, steps, right, right_lines, errors }
    }

    pub(super) fn rejected(&self, errors: Vec<Diagnostic>) -> Failure {
        Failure::Rejected(Diagnostics::new(self.sources.clone(), errors))
    }
}

/// The overall result for one answer. Its name in lower case is printed in every format.
#[derive(Clone, Copy, PartialEq, serde::Serialize, strum::Display)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Grade {
    Right,
    /// The only errors are parts that have not been filled in.
    Unfinished,
    Wrong,
    /// No step can be read, at least in the language that the answer is marked in.
    Unreadable,
}

/// The score of one answer, with its errors.
pub struct GradeReport {
    pub verdict: Grade,
    /// The greatest possible score, which is a number of steps.
    pub steps: usize,
    /// How many of those steps the answer has right.
    pub right: usize,
    /// The lines of the steps that are right in themselves, even if the solution has no such step.
    #[cfg_attr(not(feature = "playground"), allow(dead_code))]
    pub right_lines: Vec<usize>,
    pub errors: Diagnostics,
}
