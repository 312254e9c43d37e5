//! What parsing finds besides trees: names, diagnostics and doubts.

use std::collections::HashSet;

use crate::source::{Diagnostic, Name, Names};

/// What the parses of one program's files share.
#[derive(Debug, Default)]
pub struct Syntax {
    pub strict: bool,
    pub names: Names,
    pub diagnostics: Vec<Diagnostic>,
    pub doubts: Doubts,
}

/// What skipped text may have defined. To report its absence would be follow-on noise.
#[derive(Debug, Default)]
pub struct Doubts {
    names: HashSet<Name>,
    /// A whole file could not be read or parsed.
    pub everything: bool,
}

impl Doubts {
    pub fn add(&mut self, name: Name) {
        self.names.insert(name);
    }

    pub fn cover(&self, name: Name) -> bool {
        self.everything || self.names.contains(&name)
    }
}
