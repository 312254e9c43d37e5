//! A symbol table with nested scopes, which reports the errors in declaring and using names.

use std::collections::HashMap;

use super::errors::{ScopeError, TypeError};
use super::{FrontEnd, Ident};
use crate::source::{Diagnostic, Name, Problem, Span, closest, plural};

/// A suggestion looks at every name, so only the errors that will be shown get one.
const MAX_SUGGESTIONS: usize = 100;

/// One declaration of a name.
struct Entry<T> {
    meaning: T,
    /// Where the name is declared, or `None` if it is built in.
    span: Option<Span>,
    /// The nesting depth of the scope that declares the name.
    level: usize,
}

/// A symbol table that maps each visible name to a meaning of type `T`.
pub struct Scopes<T> {
    /// Each name's declarations, the innermost last.
    entries: HashMap<Name, Vec<Entry<T>>>,
    /// The names of each open scope but the outermost.
    open: Vec<Vec<Name>>,
}

impl<T> Default for Scopes<T> {
    fn default() -> Self {
        Self { entries: HashMap::new(), open: Vec::new() }
    }
}

impl<T> Scopes<T> {
    /// Enters a new scope.
    pub fn open(&mut self) {
        self.open.push(Vec::new());
    }

    /// Leaves the innermost scope, and forgets its declarations.
    pub fn close(&mut self) {
        for name in self.open.pop().unwrap_or_default() {
            if let Some(declarations) = self.entries.get_mut(&name) {
                declarations.pop();
            }
        }
    }

    /// Binds a name, whatever it meant before.
    pub fn bind(&mut self, name: Name, span: Option<Span>, meaning: T) {
        self.entries.entry(name).or_default().push(Entry { meaning, span, level: self.open.len() });
        if let Some(names) = self.open.last_mut() {
            names.push(name);
        }
    }

    /// Binds a name, and reports an error if the innermost scope has declared it already.
    pub fn declare(&mut self, front: &mut FrontEnd, Ident { name, span }: Ident, meaning: T) {
        if let Some(Entry { span: Some(first), .. }) =
            self.entry(name).filter(|entry| entry.level == self.open.len())
        {
            front.report_duplicate(span, Some(*first));
            // A later use could mean either declaration.
            front.uncertain_names.insert(name);
        }
        front.note_declaration(
            Ident { name, span },
            "declare it before its use, in this block or one around it",
        );
        self.bind(name, Some(span), meaning);
    }

    fn entry(&self, name: Name) -> Option<&Entry<T>> {
        self.entries.get(&name)?.last()
    }

    /// Returns a name's meaning and the place of its declaration, without reporting anything.
    pub fn get(&self, name: Name) -> Option<(&T, Option<Span>)> {
        self.entry(name).map(|entry| (&entry.meaning, entry.span))
    }

    /// Resolves a use of a name, and reports the first use of an undeclared one. `None` means that
    /// the checker should skip this use: the name is undeclared, or an earlier error makes its
    /// meaning uncertain.
    pub fn resolve(&self, front: &mut FrontEnd, Ident { name, span }: Ident) -> Option<&T> {
        if front.uncertain_names.contains(&name) {
            return None;
        }
        if self.entry(name).is_none() && !front.unknown.contains_key(&name) {
            front.unknown.insert(name, front.diagnostics.len());
            let visible = self.entries.iter().filter(|(_, entries)| !entries.is_empty());
            let wanted = front.diagnostics.len() < MAX_SUGGESTIONS;
            // The name may belong to a library, and only lack its qualifier.
            let qualified = |other: &&str| {
                other
                    .split_once('.')
                    .is_some_and(|(_, unqualified)| unqualified == &front.names[name])
            };
            let names = visible.map(|(name, _)| &front.names[*name]);
            let suggestion = if wanted {
                names.clone().filter(qualified).min().or_else(|| closest(&front.names[name], names))
            } else {
                None
            };
            front.report(ScopeError::Unknown(front.quote(span)).at(span).did_you_mean(suggestion));
        }
        self.get(name).map(|(meaning, _)| meaning)
    }

    /// Reports that a name `is` one thing, where another is `wanted`.
    pub fn report_misuse(
        &self,
        front: &mut FrontEnd,
        x: Ident,
        [is, wanted, fix]: [&'static str; 3],
    ) {
        let error = ScopeError::Misused { name: front.quote(x.span), is, wanted, fix };
        front.report(self.with_declaration(error.at(x.span), x));
    }

    /// Reports a call with the wrong number of arguments.
    pub fn report_argument_count(
        &self,
        front: &mut FrontEnd,
        x: Ident,
        call: Span,
        wanted: usize,
        given: usize,
    ) {
        let error = TypeError::WrongArgumentCount {
            name: front.quote(x.span),
            wanted: plural(wanted, "argument"),
            given,
        };
        front.report(self.with_declaration(error.at(call), x));
    }

    fn with_declaration(&self, error: Diagnostic, x: Ident) -> Diagnostic {
        match self.get(x.name) {
            Some((_, Some(declared))) => error.related(declared, "declared here"),
            _ => error,
        }
    }
}
