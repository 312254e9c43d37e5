//! The state that a front end accumulates while it loads a program: files, names, phrases and
//! diagnostics.

use std::collections::{HashMap, HashSet};

use super::errors::ScopeError;
use crate::source::{Diagnostic, Name, NamedText, Names, Problem, Sources, Span, excerpt};

/// One occurrence of a name in the source.
#[derive(Clone, Copy, Debug)]
pub struct Ident {
    pub name: Name,
    pub span: Span,
}

/// The state that the lexer, the parser and the checker share while they load a program.
#[derive(Default)]
pub struct FrontEnd {
    pub sources: Sources,
    /// Files in memory, which an import finds before any on disk.
    pub memory_files: Vec<NamedText>,
    pub names: Names,
    pub diagnostics: Vec<Diagnostic>,
    /// The names that occur in text that did not parse. That text may have declared them, so no use
    /// of one is reported as an error.
    pub uncertain_names: HashSet<Name>,
    /// Each name that was used without a declaration, with the index of its error in `diagnostics`.
    pub(super) unknown: HashMap<Name, usize>,
    /// The span and category of each parsed phrase. This is all that the shrinker knows of the
    /// syntax.
    pub phrases: Vec<(Span, PhraseCategory)>,
    /// The name of the type rule that the checker is applying, if the language has type rules.
    pub type_rule: Option<&'static str>,
    /// The place and the type of each expression, or `None` if nobody has asked for them.
    pub types: Option<Vec<(Span, String)>>,
}

/// The syntactic category of a phrase.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PhraseCategory {
    Declaration,
    Command,
    Expression,
    Type,
}

impl FrontEnd {
    /// Creates a front end whose imports look in `files` before they look on disk.
    pub fn with_files(files: &[NamedText]) -> Self {
        Self { memory_files: files.to_vec(), ..Self::default() }
    }

    pub fn report(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic.breaking(self.type_rule));
    }

    /// Reports a second declaration of a name. `first` is `None` if the name is built in.
    pub fn report_duplicate(&mut self, span: Span, first: Option<Span>) {
        let error = ScopeError::Duplicate(self.quote(span)).at(span);
        self.report(match first {
            Some(first) => error.related(first, "first declared here"),
            None => error.help("it is built in: choose another name"),
        });
    }

    /// Notes a declaration of `x`. If an earlier use was reported as undeclared, that error is made
    /// to point here and gets `fix` as its help.
    pub fn note_declaration(&mut self, x: Ident, fix: &str) {
        if let Some(error) =
            self.unknown.remove(&x.name).and_then(|index| self.diagnostics.get_mut(index))
        {
            error.related.push((x.span, "declared here, later".to_owned()));
            fix.clone_into(&mut error.help);
        }
    }

    /// Returns the source text of a span, shortened for use in a message.
    pub fn quote(&self, span: Span) -> String {
        excerpt(self.sources.text(span))
    }
}
