//! A derivation that stands alone: its judgements with nothing cut, and the names that they use.

use std::collections::{BTreeMap, HashMap, VecDeque};

use crate::derivation::notation::{Piece, code, joined, pieces, plain};
use crate::derivation::record::glossary::{Glossary, Part, Term, parts};
use crate::derivation::{Application, Derivation, Ending};
use crate::source::with_stack;

#[derive(Clone, Copy, PartialEq)]
pub enum Medium {
    Text,
    Typeset,
    /// Phrases are whole, however long.
    Data,
}

/// A name and what it stands for, as formulas.
pub struct Definition {
    pub name: String,
    pub meaning: String,
    pub is_state: bool,
}

impl Definition {
    pub fn equation(&self) -> String {
        format!("{} = {}", self.name, self.meaning)
    }
}

/// Turns marked formulas into formulas, and remembers which names it has used.
pub struct Speller<'a> {
    glossary: &'a Glossary,
    medium: Medium,
    /// Each with its place in the order of first use.
    names: HashMap<usize, (usize, String)>,
    counts: HashMap<&'a str, usize>,
    undefined: VecDeque<usize>,
}

impl<'a> Speller<'a> {
    pub fn new(derivation: &'a Derivation, medium: Medium) -> Self {
        let (names, counts, undefined) = Default::default();
        Self { glossary: &derivation.glossary, medium, names, counts, undefined }
    }

    pub fn say(&mut self, marked: &str) -> String {
        let mut formula = String::new();
        self.write(marked, &mut formula);
        formula
    }

    fn write(&mut self, marked: &str, formula: &mut String) {
        let glossary = self.glossary;
        for part in parts(marked) {
            match part {
                Part::Formula(text) => *formula += text,
                Part::Location(n) if self.medium == Medium::Typeset => {
                    *formula += &format!("l_{{{n}}}")
                }
                Part::Location(n) => *formula += &format!("l{n}"),
                Part::Term(id) => match glossary.terms.get(id) {
                    Some(Term::Either(both)) => {
                        self.write(&both[usize::from(glossary.is_inline)], formula)
                    }
                    Some(Term::Text(text))
                        if text.widths[usize::from(self.medium == Medium::Data)].is_some() =>
                    {
                        with_stack(|| self.write(&text.whole, formula))
                    }
                    Some(term) => *formula += self.name(id, term),
                    None => {}
                },
            }
        }
    }

    fn name(&mut self, id: usize, term: &'a Term) -> &str {
        let place = self.names.len();
        let coin = || {
            self.undefined.push_back(id);
            match term {
                Term::Text(text) => {
                    let count = self.counts.entry(&text.letter).or_default();
                    *count += 1;
                    (place, format!("{}_{{{count}}}", text.letter))
                }
                Term::State { name, .. } => (place, name.clone()),
                Term::Either(_) => (place, String::new()),
            }
        };
        &self.names.entry(id).or_insert_with(coin).1
    }

    pub fn judgement(&mut self, application: &Application) -> String {
        let (whole, [opening, closing]) = (&application.whole, &application.whole.frame);
        let right = match (&whole.ending, &whole.failure) {
            (Ending::Concluded { right, .. }, _) | (Ending::Open, Some(right)) => right.clone(),
            (Ending::Open, None) => "?".to_owned(),
            (Ending::Stuck(_), Some(failure)) => format!("{failure} ✗ stuck"),
            (Ending::Stuck(_), None) => "✗ stuck".to_owned(),
        };
        self.say(&format!("{opening}{}{closing}{right}", whole.phrase))
    }

    /// The reason for being stuck, the side conditions, and the changes.
    pub fn remarks(&mut self, application: &Application) -> Vec<String> {
        let whole = &application.whole;
        let reason = if let Ending::Stuck(why) = &whole.ending { Some(code(why)) } else { None };
        let rest = whole.conditions.iter().chain(&whole.changes);
        reason.into_iter().chain(rest.map(|one| self.say(one))).collect()
    }

    /// Of every name that has been used, here too. States come first, each after those it uses.
    pub fn definitions(mut self) -> Vec<Definition> {
        let (glossary, mut all) = (self.glossary, BTreeMap::new());
        while let Some(id) = self.undefined.pop_front() {
            let (place, name) = self.names[&id].clone();
            let (meaning, is_state) = match &glossary.terms[id] {
                Term::State { definition, .. } => (self.say(definition), true),
                Term::Text(text) => (self.say(&text.whole), false),
                Term::Either(_) => continue,
            };
            let letter = name.split('_').next().unwrap_or_default().to_owned();
            let order = (!is_state, letter, if is_state { id } else { place });
            all.insert(order, Definition { name, meaning, is_state });
        }
        all.into_values().collect()
    }

    /// The definitions as lines of plain text.
    pub fn list(self, width: usize) -> String {
        let mut text = String::new();
        for definition in self.definitions() {
            text += if text.is_empty() { "\nwhere\n" } else { "" };
            let lines = wrap(&definition.equation(), width.saturating_sub(6).max(40));
            for (at, line) in lines.iter().enumerate() {
                text += &format!(
                    "{}{}\n",
                    if at == 0 { "  " } else { "      " },
                    plain(line).trim_end()
                );
            }
        }
        text
    }
}

/// A formula as several of at most `width` columns, broken after spaces. A longer word stays whole.
pub fn wrap(formula: &str, width: usize) -> Vec<String> {
    let mut words = vec![String::new()];
    let mut add = |text: String, ends: bool| {
        words.last_mut().into_iter().for_each(|word| *word += &text);
        words.extend(ends.then(String::new));
    };
    for piece in pieces(formula) {
        match piece {
            // An entry of a map stays together.
            Piece::Mathematics(text) => {
                for one in text.replace(" ↦ ", "\0").split_inclusive(' ') {
                    add(one.replace('\0', " ↦ "), one.ends_with(' '));
                }
            }
            Piece::Code(text) => {
                text.split_inclusive(' ').for_each(|one| add(code(one), one.ends_with(' ')))
            }
            Piece::Subscript(text) => add(format!("_{{{text}}}"), false),
            Piece::Superscript(text) => add(format!("^{{{text}}}"), false),
        }
    }
    let (mut lines, mut used) = (Vec::<String>::new(), 0);
    for word in words.into_iter().filter(|word| !word.is_empty()) {
        let length = plain(&word).chars().count();
        match lines.last_mut() {
            Some(line) if used + length <= width => {
                (*line, used) = (std::mem::take(line) + &word, used + length)
            }
            _ => {
                lines.push(word);
                used = length;
            }
        }
    }
    lines.iter().map(|line| joined(line)).collect()
}
