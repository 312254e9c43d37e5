//! The pieces of a front end: a lexer that a table drives, a parser's cursor, and scopes.

mod errors;
mod lexer;
mod parser;
mod recovery;
mod repair;
mod scopes;

pub use errors::{ScopeError, SyntaxError, TypeError};
pub use lexer::{Kind, Lexicon};
pub use parser::{Ident, Parsed, Parser};
pub use repair::parse;
pub use scopes::Scopes;

use std::collections::{HashMap, HashSet};
use std::path::Path;

use crate::source::{Diagnostic, FileId, LoadError, Name, Names, Sources, Span, excerpt};

/// What loading a program has found so far.
#[derive(Default)]
pub struct Front {
    pub sources: Sources,
    pub names: Names,
    pub diagnostics: Vec<Diagnostic>,
    /// Names in text that did not parse. It may have declared them, so no use of one is an error.
    pub doubted: HashSet<Name>,
    /// Each name that was used and not declared, with the position of its one error.
    unknown: HashMap<Name, usize>,
    /// For the shrinker, which needs no more of a language than this.
    pub phrases: Vec<(Span, Category)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Category {
    Declaration,
    Command,
    Expression,
    Type,
}

impl Front {
    /// Adds the first file.
    pub fn add(
        &mut self,
        name: &str,
        path: Option<&Path>,
        text: &str,
    ) -> Result<FileId, LoadError> {
        let canonical =
            path.and_then(|path| path.canonicalize().ok()).filter(|path| path.is_file());
        let added = self.sources.add(name, canonical, text, None);
        added.map_err(|cause| LoadError::Unreadable { path: name.into(), cause })
    }

    pub fn report(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }

    /// If the name has been used already, its error now has a better fix.
    pub fn declared(&mut self, x: Ident, fix: &str) {
        if let Some(error) =
            self.unknown.remove(&x.name).and_then(|at| self.diagnostics.get_mut(at))
        {
            error.related.push((x.span, "declared here, later".to_owned()));
            fix.clone_into(&mut error.help);
        }
    }

    /// Source text, short enough to quote.
    pub fn quote(&self, span: Span) -> String {
        excerpt(self.sources.text(span))
    }
}
