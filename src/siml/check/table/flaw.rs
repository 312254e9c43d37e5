//! What is wrong with a table, and where.

use std::ops::Range;

#[derive(Debug)]
pub struct Flaw {
    pub cause: String,
    pub fix: String,
    pub place: Option<Place>,
}

#[derive(Debug)]
pub struct Place {
    /// From 1.
    pub line: usize,
    /// That of the line, and the bytes of it to mark.
    pub text: String,
    pub cell: Range<usize>,
}

impl Flaw {
    pub fn new(cause: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { cause: cause.into(), fix: fix.into(), place: None }
    }
}
