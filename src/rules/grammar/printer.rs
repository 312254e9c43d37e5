//! Writes the values and judgements of a language that has its own grammar, as text that parses again.

use super::forms::Grammar;
use super::layout::{Brackets, Piece};
use super::table::STUCK;
use crate::derivation::{Map, Symbol, Value};
use crate::rules::il::judgement::Judgement;
use crate::rules::il::sorts::{Sort, Sorts, ValueClass};
use crate::rules::syntax::lexer::{GREEK_LETTERS, JUDGEMENT_SYMBOLS, RESERVED};
use crate::rules::syntax::tree::ShapePiece;
use crate::source::{Names, with_stack};

/// Gives the name to write in the place of a value of a sort, if it is to have one.
pub type Abbreviate<'a> = &'a dyn Fn(&Value, Option<usize>) -> Option<String>;

/// Writes values in the concrete syntax of their language.
#[derive(Clone, Copy)]
pub struct TermPrinter<'a> {
    pub grammar: &'a Grammar,
    pub sorts: &'a Sorts,
    pub names: &'a Names,
    /// Whether to spell the symbols of maps, tuples and judgements in ASCII.
    pub is_ascii: bool,
    pub brackets: Brackets,
    /// Printing stops once the text is longer than this. Values that share parts can be vast.
    pub max_bytes: usize,
    pub abbreviate: Option<Abbreviate<'a>>,
}

/// The declared sort that `sort` names, if it is one.
pub fn declared(sort: &Sort) -> Option<usize> {
    if let Sort::Named(index) = sort { Some(*index) } else { None }
}

/// The spelling of a symbol of the notation in ASCII, as students type it.
pub fn ascii(symbol: &str) -> String {
    let (stem, star) = symbol.strip_suffix('*').map_or((symbol, ""), |stem| (stem, "*"));
    let pairs = [("⟨", "<"), ("⟩", ">")].iter().chain(RESERVED).chain(JUDGEMENT_SYMBOLS);
    let mut pairs = pairs.chain(GREEK_LETTERS).filter(|(_, ascii)| !ascii.is_empty());
    format!("{}{star}", pairs.find(|(known, _)| *known == stem).map_or(stem, |(_, ascii)| ascii))
}

/// The name of the parameter with this number: `'a`, `'b`, and after `'z`, `'a1`.
pub fn parameter_name(number: usize) -> String {
    let letter = char::from(b'a' + (number % 26) as u8);
    if number < 26 { format!("'{letter}") } else { format!("'{letter}{}", number / 26) }
}

impl<'a> TermPrinter<'a> {
    /// A printer that writes whole values, with the symbols of the notation.
    pub fn new(grammar: &'a Grammar, sorts: &'a Sorts, names: &'a Names) -> Self {
        let brackets = Brackets::Needed;
        Self {
            grammar,
            sorts,
            names,
            is_ascii: false,
            brackets,
            max_bytes: 64 << 20,
            abbreviate: None,
        }
    }

    /// Writes a value. `sort` is its declared sort, if that is known.
    pub fn print(&self, value: &Value, sort: Option<usize>) -> String {
        let mut text = String::new();
        self.write_in_full(value, sort, &mut text);
        text
    }

    /// Writes the pieces of a judgement, with these arguments. An empty context is left out.
    pub fn judgement(
        &self,
        judgement: &Judgement,
        pieces: &[ShapePiece],
        arguments: &[Value],
    ) -> String {
        let context = judgement.context_map(self.sorts).map(|(argument, _)| argument);
        let mut text = String::new();
        for piece in pieces {
            if piece.token.after_space && !text.is_empty() {
                text.push(' ');
            }
            match piece.argument.map(|argument| (argument, &arguments[argument])) {
                None => text += &self.symbol(&piece.token.kind.spelling()),
                Some((argument, Value::Map(map)))
                    if Some(argument) == context && map.last_key().is_none() => {}
                Some((argument, value)) => {
                    self.write(value, declared(judgement.argument_sort(argument)), &mut text)
                }
            }
        }
        text
    }

    /// Spells a symbol of the notation.
    pub fn symbol(&self, symbol: &str) -> String {
        if self.is_ascii { ascii(symbol) } else { symbol.to_owned() }
    }

    /// Appends a value, or its name if it has one.
    pub fn write(&self, value: &Value, sort: Option<usize>, text: &mut String) {
        if text.len() > self.max_bytes {
            return;
        }
        match self.abbreviate.and_then(|abbreviate| abbreviate(value, sort)) {
            Some(name) => *text += &name,
            None => with_stack(|| self.write_in_full(value, sort, text)),
        }
    }

    fn write_in_full(&self, value: &Value, sort: Option<usize>, text: &mut String) {
        let item_sort = |index| {
            let whole = sort.map_or(Sort::Any, Sort::Named);
            declared(&self.sorts.operand_sort(&whole, ValueClass::of(value), index))
        };
        match value {
            Value::Phrase(_) => {
                for piece in self.grammar.lay_out(value, sort, self.brackets).unwrap_or_default() {
                    match piece {
                        Piece::Text(piece) => *text += piece,
                        Piece::Operand(operand, sort) => self.write(operand, Some(sort), text),
                    }
                }
            }
            Value::Tagged(Symbol::UNKNOWN, _) => text.push('?'),
            Value::Tagged(Symbol::PARAMETER, number) => {
                *text += &parameter_name(number[0].as_int().unwrap_or(0) as usize)
            }
            Value::Tagged(tag, items) => {
                let parts = self.sorts.part_names(*tag);
                let [open, close] = match self.sorts.symbol_text(*tag) {
                    _ if !parts.is_empty() => ["{", "}"].map(str::to_owned),
                    Some(script) if script.starts_with('^') => ["", script].map(str::to_owned),
                    None if *tag == Symbol::ANGLE_TUPLE => {
                        ["⟨", "⟩"].map(|symbol| self.symbol(symbol))
                    }
                    word => [format!("{}(", word.unwrap_or("")), ")".to_owned()],
                };
                *text += &open;
                for (index, item) in items.iter().enumerate() {
                    *text += if index > 0 { ", " } else { "" };
                    text.extend(parts.get(index).map(|part| format!("{part} = ")));
                    self.write(item, item_sort(index), text);
                }
                *text += &close;
            }
            Value::Seq(elements) => {
                let sort = item_sort(0);
                text.push('[');
                for (index, element) in elements.iter() {
                    *text += if index > 0 { ", " } else { "" };
                    self.write(element, sort, text);
                }
                text.push(']');
            }
            Value::Map(map) => {
                let sort = item_sort(1);
                text.push('[');
                for (index, (key, value)) in self.sorted_entries(map).into_iter().enumerate() {
                    *text += &format!(
                        "{}{key} {} ",
                        if index > 0 { ", " } else { "" },
                        self.symbol("↦")
                    );
                    self.write(value, sort, text);
                }
                text.push(']');
            }
            Value::Int(_) if value.same_fingerprint(&Value::INFINITY) => *text += &self.symbol("∞"),
            Value::Int(_) => *text += &value.as_int().unwrap_or(0).to_string(),
            Value::Float(float) if float.fract() == 0.0 => *text += &format!("{:.1}", float + 0.0),
            Value::Float(float) => *text += &float.to_string(),
            Value::Bool(truth) => *text += &truth.to_string(),
            Value::Char(code) => *text += &format!("'{}'", char::from(*code)),
            Value::Name(name, _) => *text += &self.names.spelling(*name),
            Value::Loc(number) => *text += &format!("l{number}"),
            Value::Constant(STUCK) => *text += "stuck",
            Value::Constant(symbol) => match self.sorts.symbol_text(*symbol) {
                Some(word) => *text += word,
                None => *text += &self.symbol("⊥"),
            },
        }
    }

    /// The entries of a map with their keys as text. Names are in alphabetical order.
    pub fn sorted_entries<'v>(&self, map: &'v Map) -> Vec<(String, &'v Value)> {
        let entry = |(key, value)| (self.print(&Value::from_key(key), None), value);
        let mut entries = Vec::from_iter(map.iter().map(entry));
        if !matches!(map.last_key().map(Value::from_key), Some(Value::Loc(_))) {
            entries.sort_by(|(a, _), (b, _)| a.cmp(b));
        }
        entries
    }
}
