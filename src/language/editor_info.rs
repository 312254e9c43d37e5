//! What a language can tell an editor about a text, however wrong that is.

use crate::derivation::Value;
use crate::source::{Diagnostics, Span};

pub struct EditorInfo {
    /// Their `sources` are the text's, and then those of its imports.
    pub diagnostics: Diagnostics,
    /// Each after the one that it is a member of.
    pub definitions: Vec<Definition>,
    /// Each applied occurrence of a name, with its binding occurrence.
    pub uses: Vec<(Span, Span)>,
    /// Each expression that has a type.
    pub types: Vec<(Span, String)>,
    /// As the rules have it, without the phrases that are wrong.
    pub program: Value,
    /// Words that need no definition.
    pub keywords: Vec<&'static str>,
}

pub struct Definition {
    pub kind: Defined,
    pub name: Span,
    pub whole: Span,
    /// On one line, with no body or initialiser.
    pub heading: String,
    /// Where in the first file its name can be used.
    pub scope: Span,
    /// The definition that it stands in.
    pub within: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Defined {
    Variable,
    Constant,
    Function,
    Enum,
    Enumerand,
    Type,
}

impl From<Diagnostics> for EditorInfo {
    fn from(diagnostics: Diagnostics) -> Self {
        let (definitions, uses, types, program, keywords) = Default::default();
        Self { diagnostics, definitions, uses, types, program, keywords }
    }
}
