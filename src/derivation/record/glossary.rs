//! The states, phrases and values that a derivation mentions, each kept once.
//!
//! A *marked* formula refers to them by marks, so that each format can choose what to write out
//! and what to name.

use std::collections::HashMap;
use std::sync::Arc;

use crate::derivation::notation::{code, plain};

const OPEN: char = '\u{2}';
const CLOSE: char = '\u{3}';

/// A reader is given a name for whatever is wider.
const WIDEST: usize = 44;
/// Data has a name for a value that is wider, since values that share parts can be vast.
const WIDEST_DATUM: usize = 20_000;
const NAME_WIDTH: usize = 3;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Phrase,
    Value,
    /// The names that a closure holds, which may be bound to closures in turn.
    Scope,
}

pub struct Text {
    /// What its name starts with, if it gets one.
    pub letter: String,
    pub whole: Arc<str>,
    /// Plain, and cut to fit a pane.
    pub short: String,
    /// For a reader, and in data: its width, or `None` if it goes by a name.
    pub widths: [Option<usize>; 2],
}

pub enum Term {
    State {
        name: String,
        definition: String,
    },
    Text(Text),
    /// With states by name, and with small ones in place.
    Either([String; 2]),
}

pub enum Part<'a> {
    Formula(&'a str),
    Location(&'a str),
    Term(usize),
}

#[derive(Default)]
pub struct Glossary {
    pub terms: Vec<Term>,
    known: HashMap<Arc<str>, usize>,
    /// Whether small states are to be written in place.
    pub is_inline: bool,
    /// Whether data has a node's `value` with parentheses for brackets.
    pub has_round_values: bool,
}

fn mark(inside: impl std::fmt::Display) -> String {
    format!("{OPEN}{inside}{CLOSE}")
}

/// `l0` in plain text, and with a subscript where it is typeset.
pub fn location(number: u32) -> String {
    mark(format_args!("l{number}"))
}

pub fn parts(marked: &str) -> impl Iterator<Item = Part<'_>> {
    let all = marked.split([OPEN, CLOSE]).enumerate().filter(|(_, text)| !text.is_empty());
    all.map(|(at, text)| match text.parse() {
        _ if at % 2 == 0 => Part::Formula(text),
        Ok(term) => Part::Term(term),
        Err(_) => Part::Location(text.trim_start_matches('l')),
    })
}

/// Program text with marks in it, as a marked formula.
pub fn quote(text: &str) -> String {
    let quoted = parts(text).map(|part| match part {
        Part::Formula(text) => code(text),
        Part::Location(number) => mark(format_args!("l{number}")),
        Part::Term(term) => mark(term),
    });
    quoted.collect()
}

impl Glossary {
    /// Each of these three gives a mark.
    pub fn state(&mut self, name: String, definition: String) -> String {
        self.terms.push(Term::State { name, definition });
        mark(self.terms.len() - 1)
    }

    pub fn text(&mut self, kind: Kind, letter: &str, whole: String, short: String) -> String {
        let [read, datum] = [0, 1].map(|way| self.measure(&whole, way));
        let most = match kind {
            Kind::Phrase => usize::MAX,
            Kind::Value => WIDEST_DATUM,
            Kind::Scope => WIDEST,
        };
        let widths = [(read <= WIDEST).then_some(read), (datum <= most).then_some(datum)];
        self.once(whole, |whole| {
            Term::Text(Text { letter: letter.to_owned(), whole, short, widths })
        })
    }

    pub fn either(&mut self, named: String, inline: String) -> String {
        if named == inline {
            return named;
        }
        self.once(format!("{named}\0{inline}"), |_| Term::Either([named, inline]))
    }

    fn once(&mut self, key: String, term: impl FnOnce(Arc<str>) -> Term) -> String {
        mark(*self.known.entry(key.into()).or_insert_with_key(|key| {
            self.terms.push(term(key.clone()));
            self.terms.len() - 1
        }))
    }

    /// In columns, as a reader sees it.
    pub fn width(&self, marked: &str) -> usize {
        self.measure(marked, 0)
    }

    fn measure(&self, marked: &str, way: usize) -> usize {
        let widths = parts(marked).map(|part| match part {
            Part::Formula(text) => plain(text).chars().count(),
            Part::Location(number) => 1 + number.len(),
            Part::Term(term) => match self.terms.get(term) {
                Some(Term::Text(text)) => text.widths[way].unwrap_or(NAME_WIDTH),
                _ => NAME_WIDTH,
            },
        });
        widths.fold(0, usize::saturating_add)
    }

    /// A formula for a pane, which has the source and the state beside it and so may cut.
    pub fn short(&self, marked: &str) -> String {
        let resolved = parts(marked).map(|part| match part {
            Part::Formula(text) => text.to_owned(),
            Part::Location(number) => format!("l{number}"),
            Part::Term(term) => match self.terms.get(term) {
                Some(Term::State { name, .. }) => name.clone(),
                Some(Term::Text(text)) => code(&text.short),
                Some(Term::Either([named, _])) => self.short(named),
                None => String::new(),
            },
        });
        resolved.collect()
    }
}
