//! Expands marked formulas for output that must stand alone. Nothing is truncated: a large term is
//! given a name, which is defined at the end.

use std::collections::{BTreeMap, HashMap, VecDeque};

use crate::derivation::notation::{Piece, code, joined, pieces, plain};
use crate::derivation::record::term_table::{FormulaPart, InternedTerm, TermTable, Text, parts};
use crate::derivation::{Derivation, Ending, RuleApplication};
use crate::source::with_stack;

/// The text that ends the judgement of a stuck node.
pub const STUCK_MARK: &str = "✗ stuck";

/// The kind of output that formulas are expanded for.
#[derive(Clone, Copy, PartialEq)]
pub enum Medium {
    /// Plain text for people to read.
    Text,
    /// LaTeX or SVG, where a location has a subscript.
    Typeset,
    /// JSON, where a phrase is written out however long it is.
    Data,
}

/// A name and what it stands for, as formulas.
pub struct NamedFormula {
    pub name: String,
    pub meaning: String,
    pub is_state: bool,
}

impl NamedFormula {
    pub fn equation(&self) -> String {
        format!("{} = {}", self.name, self.meaning)
    }
}

/// Turns marked formulas into formulas without marks, and remembers which names it has used.
pub struct Expander<'a> {
    term_table: &'a TermTable,
    medium: Medium,
    /// For each term that has been named, its position in the order of first use, and its name.
    names: HashMap<usize, (usize, String)>,
    /// How many names have been made from each letter.
    counts: HashMap<&'a str, usize>,
    /// The terms that have been named and not yet defined.
    undefined: VecDeque<usize>,
}

impl<'a> Expander<'a> {
    pub fn new(derivation: &'a Derivation, medium: Medium) -> Self {
        Self {
            term_table: &derivation.term_table,
            medium,
            names: HashMap::new(),
            counts: HashMap::new(),
            undefined: VecDeque::new(),
        }
    }

    /// Replaces each mark by its term, or by the term's name.
    pub fn expand(&mut self, marked: &str) -> String {
        let mut formula = String::new();
        self.write(marked, &mut formula);
        formula
    }

    /// Like [`Self::expand`], but a formula that is just one long phrase is written out, and not named.
    pub fn expand_whole(&mut self, marked: &str) -> String {
        let term_table = self.term_table;
        let [FormulaPart::Term(id)] = Vec::from_iter(parts(marked))[..] else {
            return self.expand(marked);
        };
        match term_table.terms.get(id) {
            Some(InternedTerm::Text(text)) => self.expand(&text.whole),
            _ => self.expand(marked),
        }
    }

    fn write(&mut self, marked: &str, formula: &mut String) {
        let term_table = self.term_table;
        for part in parts(marked) {
            match part {
                FormulaPart::Formula(text) => *formula += text,
                FormulaPart::Location(n) if self.medium == Medium::Typeset => {
                    *formula += &format!("l_{{{n}}}")
                }
                FormulaPart::Location(n) => *formula += &format!("l{n}"),
                FormulaPart::Term(id) => match term_table.terms.get(id) {
                    Some(InternedTerm::Either { named, inline }) => self.write(
                        if term_table.inlines_small_states { inline } else { named },
                        formula,
                    ),
                    Some(InternedTerm::Text(text)) if self.fits(text) => {
                        with_stack(|| self.write(&text.whole, formula))
                    }
                    Some(term) => *formula += self.name(id, term),
                    None => {}
                },
            }
        }
    }

    /// Whether a text is narrow enough to be written out in this medium.
    fn fits(&self, text: &Text) -> bool {
        match self.medium {
            Medium::Text | Medium::Typeset => text.display_width.is_some(),
            Medium::Data => text.data_width.is_some(),
        }
    }

    /// Returns a term's name, and makes one on first use.
    fn name(&mut self, id: usize, term: &'a InternedTerm) -> &str {
        let position = self.names.len();
        let make_name = || {
            self.undefined.push_back(id);
            match term {
                InternedTerm::Text(text) => {
                    let count = self.counts.entry(&text.letter).or_default();
                    *count += 1;
                    (position, format!("{}_{{{count}}}", text.letter))
                }
                InternedTerm::State { name, .. } => (position, name.clone()),
                InternedTerm::Either { .. } => (position, String::new()),
            }
        };
        &self.names.entry(id).or_insert_with(make_name).1
    }

    /// Returns a node's judgement as a formula.
    pub fn judgement(&mut self, application: &RuleApplication) -> String {
        let full_text = &application.full_text;
        let [opening, closing] = &full_text.frame;
        let right = match (&full_text.ending, &full_text.failure) {
            (Ending::Concluded { right, .. }, _) | (Ending::Open, Some(right)) => right.clone(),
            (Ending::Open, None) => "?".to_owned(),
            (Ending::Stuck(_), Some(failure)) => format!("{failure} {STUCK_MARK}"),
            (Ending::Stuck(_), None) => STUCK_MARK.to_owned(),
        };
        self.expand(&format!("{opening}{}{closing}{right}", full_text.phrase))
    }

    /// Returns a node's reason for being stuck, its side conditions and its changes, as formulas.
    pub fn remarks(&mut self, application: &RuleApplication) -> Vec<String> {
        let full_text = &application.full_text;
        let reason =
            if let Ending::Stuck(why) = &full_text.ending { Some(code(why)) } else { None };
        let term_table = self.term_table;
        let shows_all = !term_table.hides_inside_of_states || reason.is_some();
        let conditions = full_text
            .conditions
            .iter()
            .filter(|condition| shows_all || !term_table.looks_inside_a_state(condition));
        let rest = conditions.chain(full_text.changes.iter().filter(|_| shows_all));
        reason.into_iter().chain(rest.map(|marked| self.expand(marked))).collect()
    }

    /// Defines every name that has been used, including the names that these definitions use.
    /// States come first, each after the states that it refers to.
    pub fn definitions(mut self) -> Vec<NamedFormula> {
        let term_table = self.term_table;
        let mut sorted = BTreeMap::new();
        while let Some(id) = self.undefined.pop_front() {
            let (position, name) = self.names[&id].clone();
            let (meaning, is_state) = match &term_table.terms[id] {
                InternedTerm::State { definition, .. } => (self.expand(definition), true),
                InternedTerm::Text(text) => (self.expand(&text.whole), false),
                InternedTerm::Either { .. } => continue,
            };
            let letter = name.split('_').next().unwrap_or_default().to_owned();
            let order = (!is_state, letter, if is_state { id } else { position });
            sorted.insert(order, NamedFormula { name, meaning, is_state });
        }
        sorted.into_values().collect()
    }

    /// Writes the definitions as plain text under the word `where`, or nothing if there are none.
    pub fn where_clause(self, width: usize) -> String {
        let mut text = String::new();
        for definition in self.definitions() {
            if text.is_empty() {
                text += "\nwhere\n";
            }
            let lines = wrap(&definition.equation(), width.saturating_sub(6).max(40));
            for (index, line) in lines.iter().enumerate() {
                let indent = if index == 0 { "  " } else { "      " };
                text += &format!("{indent}{}\n", plain(line).trim_end());
            }
        }
        text
    }
}

/// Breaks a formula after spaces, into formulas of at most `width` columns. A longer word stays whole.
pub fn wrap(formula: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    let mut used = 0;
    for word in words(formula) {
        let length = plain(&word).chars().count();
        match lines.last_mut() {
            Some(line) if used + length <= width => {
                *line += &word;
                used += length;
            }
            _ => {
                lines.push(word);
                used = length;
            }
        }
    }
    lines.iter().map(|line| joined(line)).collect()
}

/// Splits a formula after each space at which a line may break. Each word is a formula itself.
fn words(formula: &str) -> Vec<String> {
    let mut words = Vec::new();
    let mut word = String::new();
    let mut add = |text: String, ends_word: bool| {
        word += &text;
        if ends_word {
            words.push(std::mem::take(&mut word));
        }
    };
    for piece in pieces(formula) {
        match piece {
            // An entry of a map stays together.
            Piece::Mathematics(text) => {
                for part in text.replace(" ↦ ", "\0").split_inclusive(' ') {
                    add(part.replace('\0', " ↦ "), part.ends_with(' '));
                }
            }
            Piece::Code(text) => {
                for part in text.split_inclusive(' ') {
                    add(code(part), part.ends_with(' '));
                }
            }
            Piece::Subscript(text) => add(format!("_{{{text}}}"), false),
            Piece::Superscript(text) => add(format!("^{{{text}}}"), false),
        }
    }
    if !word.is_empty() {
        words.push(word);
    }
    words
}
