//! Interns the states, phrases and values that a derivation mentions.
//!
//! A *marked* formula refers to these terms by marks, which are indices between two control
//! characters. Each output format can then choose which terms to write out and which to name.

use std::collections::HashMap;
use std::sync::Arc;

use crate::derivation::notation::{code, plain};

const OPEN: char = '\u{2}';
const CLOSE: char = '\u{3}';

/// In output for people, a term that is wider than this is replaced by a name.
const MAX_DISPLAY_WIDTH: usize = 44;
/// In JSON, a value that is wider than this is replaced by a name, since values that share parts
/// can be vast when written out.
const MAX_DATA_WIDTH: usize = 20_000;
/// The width that is assumed for any name.
const NAME_WIDTH: usize = 3;

/// What a [`Text`] stands for, which decides how wide it may be in JSON.
#[derive(Clone, Copy, PartialEq)]
pub enum TextKind {
    Phrase,
    Value,
    /// The names that a closure holds, which may be bound to closures in turn.
    Scope,
}

/// The text of a phrase, a value or a scope.
pub struct Text {
    /// What the term's name starts with, if it gets one.
    pub letter: String,
    /// The full text, as a marked formula.
    pub whole: Arc<str>,
    /// The text without marks, truncated to fit a pane.
    pub short: String,
    /// The width in output for people, or `None` if the term is replaced by a name there.
    pub display_width: Option<usize>,
    /// The width in JSON, or `None` if the term is replaced by a name there.
    pub data_width: Option<usize>,
}

/// A state, a phrase or a value that a placeholder in a formula stands for.
pub enum InternedTerm {
    /// A state, which is shown by its name and defined at the end of the output.
    State {
        name: String,
        definition: String,
    },
    Text(Text),
    /// Two forms of one formula: with every state named, and with small states written in place.
    Either {
        named: String,
        inline: String,
    },
}

/// A stretch of a marked formula.
pub enum FormulaPart<'a> {
    /// Text without marks.
    Formula(&'a str),
    /// A location in the store, given by the digits of its number.
    Location(&'a str),
    /// An index into [`TermTable::terms`].
    Term(usize),
}

/// The table of the terms that a derivation's marked formulas refer to.
#[derive(Default)]
pub struct TermTable {
    pub terms: Vec<InternedTerm>,
    /// The index of each interned term, by its text.
    known: HashMap<Arc<str>, usize>,
    /// Whether small states are to be written in place.
    pub inlines_small_states: bool,
    /// Whether to leave out the side conditions and changes that speak of locations or of a state's parts,
    /// which a state that is written in place does not show.
    pub hides_inside_of_states: bool,
    /// Whether JSON writes a node's `value` with parentheses in place of square brackets.
    pub parenthesises_values: bool,
}

fn mark(inside: impl std::fmt::Display) -> String {
    format!("{OPEN}{inside}{CLOSE}")
}

/// Returns the mark of a location, which becomes `l0` in plain text and has a subscript where it is
/// typeset.
pub fn location_mark(number: u32) -> String {
    mark(format_args!("l{number}"))
}

/// Splits a marked formula into its text and its marks.
pub fn parts(marked: &str) -> impl Iterator<Item = FormulaPart<'_>> {
    let segments = marked.split([OPEN, CLOSE]).enumerate().filter(|(_, text)| !text.is_empty());
    segments.map(|(index, text)| {
        // The segments are alternately outside and inside a mark.
        if index % 2 == 0 {
            FormulaPart::Formula(text)
        } else if let Ok(term) = text.parse() {
            FormulaPart::Term(term)
        } else {
            FormulaPart::Location(text.trim_start_matches('l'))
        }
    })
}

/// Quotes program text that contains marks, so that it becomes a marked formula.
pub fn quote(text: &str) -> String {
    let quoted = parts(text).map(|part| match part {
        FormulaPart::Formula(text) => code(text),
        FormulaPart::Location(number) => mark(format_args!("l{number}")),
        FormulaPart::Term(term) => mark(term),
    });
    quoted.collect()
}

impl TermTable {
    /// Adds a state, and returns its mark.
    pub fn add_state(&mut self, name: String, definition: String) -> String {
        self.terms.push(InternedTerm::State { name, definition });
        mark(self.terms.len() - 1)
    }

    /// Interns the text of a phrase, a value or a scope, and returns its mark.
    pub fn add_text(
        &mut self,
        kind: TextKind,
        letter: &str,
        whole: String,
        short: String,
    ) -> String {
        let display_width = self.width(&whole);
        let data_width = self.measure(&whole, |text| text.data_width);
        let max_data_width = match kind {
            TextKind::Phrase => usize::MAX,
            TextKind::Value => MAX_DATA_WIDTH,
            TextKind::Scope => MAX_DISPLAY_WIDTH,
        };
        self.intern(whole, |whole| {
            InternedTerm::Text(Text {
                letter: letter.to_owned(),
                whole,
                short,
                display_width: (display_width <= MAX_DISPLAY_WIDTH).then_some(display_width),
                data_width: (data_width <= max_data_width).then_some(data_width),
            })
        })
    }

    /// Returns a marked formula that expands to `inline` if small states are written in place, and
    /// to `named` otherwise.
    pub fn add_alternatives(&mut self, named: String, inline: String) -> String {
        if named == inline {
            return named;
        }
        self.intern(format!("{named}\0{inline}"), |_| InternedTerm::Either { named, inline })
    }

    /// Whether a marked formula mentions a location, or selects or updates a part of a state.
    pub fn looks_inside_a_state(&self, marked: &str) -> bool {
        let is_state = |term: usize| {
            matches!(
                self.terms.get(term),
                Some(InternedTerm::Either { .. } | InternedTerm::State { .. })
            )
        };
        let pieces = Vec::from_iter(parts(marked));
        pieces.iter().any(|piece| matches!(piece, FormulaPart::Location(_)))
            || pieces.windows(2).any(|pair| {
                let [FormulaPart::Term(term), FormulaPart::Formula(after)] = pair else {
                    return false;
                };
                is_state(*term) && (after.starts_with('.') || after.starts_with(" with "))
            })
    }

    /// Replaces each mark that has two forms by the one that is to be shown. Other marks stay.
    pub fn choose_alternatives(&self, marked: &str) -> String {
        let chosen = parts(marked).map(|part| match part {
            FormulaPart::Formula(text) => text.to_owned(),
            FormulaPart::Location(number) => mark(format_args!("l{number}")),
            FormulaPart::Term(term) => match self.terms.get(term) {
                Some(InternedTerm::Either { named, inline }) => {
                    self.choose_alternatives(if self.inlines_small_states { inline } else { named })
                }
                _ => mark(term),
            },
        });
        chosen.collect()
    }

    /// Returns the mark of the term with this key, and first adds the term if it is new.
    fn intern(&mut self, key: String, term: impl FnOnce(Arc<str>) -> InternedTerm) -> String {
        mark(*self.known.entry(key.into()).or_insert_with_key(|key| {
            self.terms.push(term(key.clone()));
            self.terms.len() - 1
        }))
    }

    /// Returns the width of a marked formula in columns, in output for people.
    pub fn width(&self, marked: &str) -> usize {
        self.measure(marked, |text| text.display_width)
    }

    fn measure(&self, marked: &str, width_of: fn(&Text) -> Option<usize>) -> usize {
        let widths = parts(marked).map(|part| match part {
            FormulaPart::Formula(text) => plain(text).chars().count(),
            FormulaPart::Location(number) => 1 + number.len(),
            FormulaPart::Term(term) => match self.terms.get(term) {
                Some(InternedTerm::Text(text)) => width_of(text).unwrap_or(NAME_WIDTH),
                _ => NAME_WIDTH,
            },
        });
        widths.fold(0, usize::saturating_add)
    }

    /// Expands a marked formula with the truncated form of each term. That is enough for a pane,
    /// which has the source and the state beside it.
    pub fn short(&self, marked: &str) -> String {
        let resolved = parts(marked).map(|part| match part {
            FormulaPart::Formula(text) => text.to_owned(),
            FormulaPart::Location(number) => format!("l{number}"),
            FormulaPart::Term(term) => match self.terms.get(term) {
                Some(InternedTerm::State { name, .. }) => name.clone(),
                Some(InternedTerm::Text(text)) => code(&text.short),
                Some(InternedTerm::Either { named, .. }) => self.short(named),
                None => String::new(),
            },
        });
        resolved.collect()
    }
}
