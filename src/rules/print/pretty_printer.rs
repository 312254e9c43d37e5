//! Writes values and phrases as short plain text, for messages and tables.

use smallvec::SmallVec;

use crate::derivation::{Map, Phrase, Symbol, Value, one_line, plain};
use crate::rules::grammar::printer::TermPrinter;
use crate::rules::il::rule_set::RuleSet;
use crate::rules::il::sorts::{Sort, ValueClass};
use crate::rules::run::primitives::length;
use crate::rules::syntax::tree::{Element, Var};
use crate::source::{Names, Sources, excerpt};

/// The text is cut to an excerpt anyway, so no more items or levels than this are written.
const MAX_ITEMS: usize = 64;

/// A state that has been found in a value.
pub struct FoundState<'v, 'r> {
    /// The state's sort, as an index into `Sorts::declared`.
    pub sort: usize,
    pub value: &'v Value,
    /// The tag that the state lies under, such as `Ok` or `^R`.
    pub tag: Option<&'r str>,
}

/// Writes the values of one program under one rule set.
#[derive(Clone, Copy)]
pub struct PrettyPrinter<'a> {
    pub rules: &'a RuleSet,
    pub names: &'a Names,
    /// The text of the program.
    pub sources: &'a std::sync::Arc<Sources>,
    /// How each kind of comment starts and ends.
    pub comments: &'a [(&'a str, &'a str)],
    /// The form of a whole program, which goes by the name of its file.
    pub program_form: Symbol,
}

impl<'a> PrettyPrinter<'a> {
    /// Writes a value as plain text of limited length. It may contain text from the user's program.
    pub fn print(&self, value: &Value) -> String {
        if let Some(printer) = self.rules.term_printer(self.names) {
            return excerpt(
                &TermPrinter { max_bytes: 4 * MAX_ITEMS, ..printer }.print(value, None),
            );
        }
        let mut text = String::new();
        self.write(value, &mut text, 0);
        excerpt(&text)
    }

    fn write(&self, value: &Value, text: &mut String, depth: usize) {
        let word = |symbol| {
            self.rules.sorts.symbol_text(symbol).unwrap_or(if symbol == Symbol::BOTTOM {
                "⊥"
            } else {
                ""
            })
        };
        let mut list =
            |open: &str, items: &mut dyn Iterator<Item = (Option<u64>, &Value)>, close: &str| {
                *text += open;
                for (index, (key, value)) in items.enumerate().take(MAX_ITEMS) {
                    if index > 0 {
                        *text += ", ";
                    }
                    if let Some(key) = key {
                        *text += &(self.print(&Value::from_key(key)) + " ↦ ");
                    }
                    if text.len() < 4 * MAX_ITEMS && depth < MAX_ITEMS {
                        self.write(value, text, depth + 1);
                    }
                }
                *text += close;
            };
        let leaf = match value {
            Value::Tagged(tag, items) if word(*tag).starts_with('^') => {
                return list("", &mut items.iter().map(|value| (None, value)), &plain(word(*tag)));
            }
            Value::Tagged(tag, items) => {
                return list(
                    &format!("{}(", word(*tag)),
                    &mut items.iter().map(|value| (None, value)),
                    ")",
                );
            }
            Value::Seq(elements) if let Some(string) = string(elements) => string,
            Value::Seq(elements) => {
                return list("[", &mut elements.iter().map(|(_, value)| (None, value)), "]");
            }
            Value::Map(map) if map.ptr_eq(&Map::default()) => "∅".to_owned(),
            Value::Map(map) => {
                return list("[", &mut map.iter().map(|(key, value)| (Some(key), value)), "]");
            }
            Value::Int(_) => value
                .as_int()
                .filter(|n| *n < i128::MAX)
                .map_or("∞".to_owned(), |n| n.to_string()),
            Value::Float(x) => ryu::Buffer::new().format(x + 0.0).to_owned(),
            Value::Bool(truth) => truth.to_string(),
            Value::Char(code) => format!("'{}'", code.escape_ascii()),
            Value::Name(name, _) => excerpt(&self.names[*name]),
            Value::Loc(l) => format!("l{l}"),
            Value::Constant(symbol) => word(*symbol).to_owned(),
            // Within a closure, a body is known by its start.
            Value::Phrase(phrase) if depth > 0 => {
                let whole = self.phrase(phrase, depth);
                whole
                    .char_indices()
                    .nth(16)
                    .map_or(whole.clone(), |(index, _)| format!("{}…", &whole[..index]))
            }
            Value::Phrase(phrase) => self.phrase(phrase, depth),
        };
        *text += &leaf;
    }

    /// Writes a phrase on one line: from its form if a rule has built it, and otherwise from the
    /// program's text.
    fn phrase(&self, phrase: &Phrase, depth: usize) -> String {
        if phrase.form == self.program_form {
            return self.sources.name().to_owned();
        }
        let Some(form) =
            self.rules.sorts.form(phrase.form).filter(|_| !phrase.is_in_source && depth < 8)
        else {
            return one_line(self.sources.text(phrase.span), self.comments);
        };
        let mut part = |_: &Var, (index, repetition): (usize, usize)| {
            let part = phrase.parts.get(index).and_then(|part| {
                if let Value::Seq(elements) = part {
                    elements.get(repetition as u64)
                } else {
                    Some(part)
                }
            });
            part.map_or(String::new(), |value| {
                if let Value::Phrase(inner) = value {
                    self.phrase(inner, depth + 1)
                } else {
                    self.print(value)
                }
            })
        };
        let count =
            |index| length(phrase.parts.get(index)?).map(|count| MAX_ITEMS.min(count as usize));
        one_line(Element::to_text(form, &mut part, &count).trim(), &[])
    }

    /// Finds the state that a value of `sort` is, or holds directly under its tag.
    pub fn state<'v>(&self, value: &'v Value, sort: &Sort) -> Option<FoundState<'v, 'a>> {
        if let Some(state) = self.state_sort(value, sort) {
            return Some(FoundState { sort: state, value, tag: None });
        }
        let (Value::Tagged(tag, _), [inner]) = (value, value.items()) else { return None };
        let sorts = &self.rules.sorts;
        let state = self.state_sort(inner, &sorts.item_sort(sort, ValueClass::of(value), 0))?;
        Some(FoundState { sort: state, value: inner, tag: sorts.symbol_text(*tag) })
    }

    /// Finds the states among some values, and within those that are configurations.
    pub fn states<'v>(
        self,
        values: &'v [Value],
        sorts: &[Sort],
    ) -> SmallVec<[FoundState<'v, 'a>; 4]> {
        let mut states = SmallVec::new();
        for (value, sort) in values.iter().zip(sorts) {
            if let Some(state) = self.state(value, sort) {
                states.push(state);
            } else if let Some(sorts) = self.configuration_items(value, sort) {
                states.extend(
                    value
                        .items()
                        .iter()
                        .zip(&sorts)
                        .filter_map(|(item, sort)| self.state(item, sort)),
                );
            }
        }
        states
    }

    /// The sorts of the items of a value, if it is a tuple in a language that has its own grammar.
    pub fn configuration_items(&self, value: &Value, sort: &Sort) -> Option<Vec<Sort>> {
        let Value::Tagged(Symbol::TUPLE | Symbol::ANGLE_TUPLE, items) = value else { return None };
        let item_sort = |index| self.rules.sorts.operand_sort(sort, ValueClass::of(value), index);
        self.rules.syntax.as_ref().map(|_| (0..items.len()).map(item_sort).collect())
    }

    /// The sort of state that a value has. A record is known by its tag, and any other value by its
    /// class among the members of `sort`.
    fn state_sort(&self, value: &Value, sort: &Sort) -> Option<usize> {
        let sorts = &self.rules.sorts;
        // Type rules and machine rules have several kinds of map, and an empty one would take its name from another sort.
        if self.rules.part.restates_grammar()
            && matches!(value, Value::Map(map) if map.last_key().is_none())
        {
            return None;
        }
        let is_state = |index: &usize| sorts.declared[*index].is_state;
        if let Value::Tagged(tag, _) = value
            && let Some(record) = (0..sorts.declared.len())
                .filter(is_state)
                .find(|index| *tag == sorts.tag_of_record(*index))
        {
            return Some(record);
        }
        let holds = |index: &usize| {
            sorts
                .classes(&Sort::Named(*index))
                .is_some_and(|classes| classes.contains(&ValueClass::of(value)))
        };
        sorts.members(sort).into_iter().filter(is_state).find(holds)
    }
}

/// Writes the last 40 elements of a sequence in quotation marks, or gives `None` unless they are
/// characters.
fn string(elements: &Map) -> Option<String> {
    let last = elements.last_key()?;
    let byte = |index| match elements.get(index)? {
        Value::Char(byte) => Some(*byte),
        _ => None,
    };
    let tail: Vec<_> = (last.saturating_sub(39)..=last).map(byte).collect::<Option<_>>()?;
    Some(format!("{}\"{}\"", if last < 40 { "" } else { "…" }, tail.escape_ascii()))
}
