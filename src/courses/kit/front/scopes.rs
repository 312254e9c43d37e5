//! Nested scopes, for a checker.

use std::collections::HashMap;

use super::errors::{ScopeError, TypeError};
use super::{Front, Ident};
use crate::source::{Diagnostic, Name, Problem, Span, closest, plural};

/// A suggestion looks at every name, so only the errors that will be shown get one.
const MOST_SUGGESTIONS: usize = 100;

struct Entry<T> {
    meaning: T,
    /// Nothing declares what is built in.
    span: Option<Span>,
    level: usize,
}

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
    pub fn open(&mut self) {
        self.open.push(Vec::new());
    }

    pub fn close(&mut self) {
        for name in self.open.pop().unwrap_or_default() {
            self.entries.get_mut(&name).map(Vec::pop);
        }
    }

    /// Binds a name, whatever it meant before.
    pub fn bind(&mut self, name: Name, span: Option<Span>, meaning: T) {
        self.entries.entry(name).or_default().push(Entry { meaning, span, level: self.open.len() });
        self.open.last_mut().into_iter().for_each(|names| names.push(name));
    }

    /// Binds a name that the innermost scope must not have yet.
    pub fn declare(&mut self, front: &mut Front, Ident { name, span }: Ident, meaning: T) {
        if let Some(Entry { span: Some(first), .. }) =
            self.entry(name).filter(|entry| entry.level == self.open.len())
        {
            front.duplicate(span, Some(*first));
            // Either may be meant from here on.
            front.doubted.insert(name);
        }
        front.declared(
            Ident { name, span },
            "declare it before its use, in this block or one around it",
        );
        self.bind(name, Some(span), meaning);
    }

    fn entry(&self, name: Name) -> Option<&Entry<T>> {
        self.entries.get(&name)?.last()
    }

    /// A name's meaning, and where it is declared.
    pub fn get(&self, name: Name) -> Option<(&T, Option<Span>)> {
        self.entry(name).map(|entry| (&entry.meaning, entry.span))
    }

    /// A name's meaning. Without one, the use is to be passed over: it is wrong, or in doubt.
    pub fn find(&self, front: &mut Front, Ident { name, span }: Ident) -> Option<&T> {
        if front.doubted.contains(&name) {
            return None;
        }
        if self.entry(name).is_none() && !front.unknown.contains_key(&name) {
            front.unknown.insert(name, front.diagnostics.len());
            let visible = self.entries.iter().filter(|(_, entries)| !entries.is_empty());
            let wanted = front.diagnostics.len() < MOST_SUGGESTIONS;
            // It may be a library's, and lack its qualifier.
            let qualified = |other: &&str| {
                other.split_once('.').is_some_and(|(_, own)| own == &front.names[name])
            };
            let names = visible.map(|(name, _)| &front.names[*name]);
            let near = wanted
                .then(|| {
                    names
                        .clone()
                        .filter(qualified)
                        .min()
                        .or_else(|| closest(&front.names[name], names))
                })
                .flatten();
            front.report(ScopeError::Unknown(front.quote(span)).at(span).did_you_mean(near));
        }
        self.get(name).map(|(meaning, _)| meaning)
    }

    /// Reports that a name `is` one thing, where another is `wanted`.
    pub fn misused(&self, front: &mut Front, x: Ident, [is, wanted, fix]: [&'static str; 3]) {
        let error = ScopeError::Misused { name: front.quote(x.span), is, wanted, fix };
        front.report(self.with_declaration(error.at(x.span), x));
    }

    /// Reports a call with the wrong number of arguments.
    pub fn miscounted(&self, front: &mut Front, x: Ident, call: Span, wanted: usize, given: usize) {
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
