//! Defines the changes that a language offers to the shrinker.

use crate::source::{Edit, Options};

/// A change that may make a program simpler.
pub enum Simplification {
    /// Edits to the text, which are tried only if they make it simpler. An edit that starts within
    /// an earlier one is ignored.
    Text(Vec<Edit>),
    /// Other options. A language must offer only strictly simpler ones, so that shrinking ends.
    Options(Options),
}
