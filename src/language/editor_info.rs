//! Defines what a language can tell an editor about a text, even one that has errors.

use crate::derivation::Value;
use crate::source::{Diagnostics, Span};

/// The results of analysing a text, from which an editor's questions are answered.
pub struct EditorInfo {
    /// The errors and warnings. Their `sources` hold the text, followed by its imports.
    pub diagnostics: Diagnostics,
    /// Every definition. A member comes after the definition that contains it.
    pub definitions: Vec<Definition>,
    /// Each use of a name, paired with the place of the name in its definition.
    pub uses: Vec<(Span, Span)>,
    /// Each expression that has a type, paired with that type as text.
    pub types: Vec<(Span, String)>,
    /// The syntax tree as the rules see it, without the phrases that have errors.
    pub program: Value,
    /// The words that can be used without being defined.
    pub keywords: Vec<&'static str>,
}

/// A declaration of a name in a program.
pub struct Definition {
    pub kind: DefinitionKind,
    /// The place of the name that is defined.
    pub name: Span,
    /// The place of the whole definition.
    pub span: Span,
    /// The definition on one line, with no body or initialiser.
    pub signature: String,
    /// The part of the first file in which the name can be used.
    pub scope: Span,
    /// The index of the definition that contains this one, or `None` at the top level.
    pub parent: Option<usize>,
}

/// The kind of thing that a [`Definition`] defines.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DefinitionKind {
    Variable,
    Constant,
    Function,
    Enum,
    Enumerand,
    Type,
}

impl From<Diagnostics> for EditorInfo {
    fn from(diagnostics: Diagnostics) -> Self {
        Self {
            diagnostics,
            definitions: Vec::new(),
            uses: Vec::new(),
            types: Vec::new(),
            program: Value::default(),
            keywords: Vec::new(),
        }
    }
}
