//! The state that is shared by the parses of all of a program's files.

use std::collections::HashSet;

use crate::source::{Diagnostic, Name, Names};

/// The settings that the parser reads, and everything besides trees that it produces.
#[derive(Debug, Default)]
pub struct ParseContext {
    /// Whether `--strict` is on.
    pub strict: bool,
    /// The interned identifiers.
    pub names: Names,
    pub diagnostics: Vec<Diagnostic>,
    pub skipped: SkippedDefinitions,
}

/// The names that may be defined in text that was skipped because of an error.
///
/// The checker does not report these as undefined, since that would be a follow-on error.
#[derive(Debug, Default)]
pub struct SkippedDefinitions {
    names: HashSet<Name>,
    /// Whether any name at all may have been defined, as when a whole file could not be read.
    pub may_define_anything: bool,
}

impl SkippedDefinitions {
    pub fn add(&mut self, name: Name) {
        self.names.insert(name);
    }

    /// Whether skipped text may have defined `name`.
    pub fn may_define(&self, name: Name) -> bool {
        self.may_define_anything || self.names.contains(&name)
    }
}
