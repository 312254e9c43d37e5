//! The flags that name tables and their columns, each with its place for diagnostics.

use super::table::TableFile;
use crate::siml::syntax::tree::Ident;
use crate::source::{Names, Span};

/// A table that an option names, with the span of the option's argument.
pub struct TableFlag {
    pub file: TableFile,
    pub span: Span,
}

/// A `--column NAME=HEADING` flag, and what has become of it.
#[derive(Clone)]
pub struct ColumnFlag {
    pub name: String,
    pub heading: String,
    pub span: Span,
    /// Whether some table has had a column with the heading.
    pub is_used: bool,
}

impl ColumnFlag {
    pub fn new(text: &str, span: Span) -> Self {
        let (name, heading) = text.split_once('=').unwrap_or((text, ""));
        let (name, heading) = (name.trim().to_owned(), heading.trim().to_owned());
        Self { name, heading, span, is_used: false }
    }
}

impl TableFlag {
    /// The name before the `=` of the flag's argument.
    pub fn owner(&self, names: &mut Names) -> Ident {
        let (owner, span) = (self.file.owner(), self.span);
        let end = span.end.min(span.start + owner.len() as u32);
        Ident { name: names.intern(owner.trim()), span: Span { end, ..span } }
    }
}
