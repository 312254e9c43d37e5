//! What loading a program finds: its files, names, phrases and diagnostics.

use std::collections::{HashMap, HashSet};

use super::errors::ScopeError;
use crate::source::{Diagnostic, Name, NamedText, Names, Problem, Sources, Span, excerpt};

#[derive(Clone, Copy, Debug)]
pub struct Ident {
    pub name: Name,
    pub span: Span,
}

/// What loading a program has found so far.
#[derive(Default)]
pub struct Front {
    pub sources: Sources,
    /// Files in memory, which an import finds before any on disk.
    pub held: Vec<NamedText>,
    pub names: Names,
    pub diagnostics: Vec<Diagnostic>,
    /// Names in text that did not parse. It may have declared them, so no use of one is an error.
    pub doubted: HashSet<Name>,
    /// Each name that was used and not declared, with the position of its one error.
    pub(super) unknown: HashMap<Name, usize>,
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
    pub fn holding(files: &[NamedText]) -> Self {
        Self { held: files.to_vec(), ..Self::default() }
    }

    pub fn report(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }

    /// Reports a second declaration. What is built in has no `first`.
    pub fn duplicate(&mut self, span: Span, first: Option<Span>) {
        let error = ScopeError::Duplicate(self.quote(span)).at(span);
        self.report(match first {
            Some(first) => error.related(first, "first declared here"),
            None => error.help("it is built in: choose another name"),
        });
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
