//! Writes values and phrases in full, as formulas. Long ones go into the term table, and a mark
//! stands for them.

use std::collections::HashMap;

use super::pretty_printer::PrettyPrinter;
use crate::derivation::record::term_table::{TermTable, TextKind, location_mark, quote};
use crate::derivation::{Map, Phrase, Symbol, Value, code, joined, whole_line};
use crate::rules::grammar::layout::{Brackets, Piece};
use crate::rules::il::sorts::{Sort, ValueClass};
use crate::rules::run::primitives::length;
use crate::rules::syntax::tree::{Element, Var};
use crate::source::{Span, plural, with_stack};

/// A name or a part of a phrase with fewer bytes than this never needs a term table entry.
const MIN_NAMED_BYTES: u32 = 24;
/// If more consecutive locations than this hold the same value, they are written as a range.
const SHORT_RUN: u64 = 4;

/// Writes the values of one derivation, and collects its term table.
pub struct FormulaPrinter<'a> {
    pub printer: PrettyPrinter<'a>,
    pub term_table: TermTable,
    /// The mark of each state that has been named, by its fingerprint.
    pub states: HashMap<u64, String>,
    /// The mark of each other value that has been written, by its fingerprint.
    other_values: HashMap<u64, String>,
    /// The names that the rules' `start` binds.
    pub built_in: Map,
    /// The limit on entries in a list. Further ones are only counted, or one array could fill the
    /// memory.
    pub max_entries: usize,
}

impl<'a> FormulaPrinter<'a> {
    pub fn new(printer: PrettyPrinter<'a>, max_entries: usize) -> Self {
        Self {
            printer,
            term_table: TermTable::default(),
            states: HashMap::new(),
            other_values: HashMap::new(),
            built_in: Map::default(),
            max_entries,
        }
    }

    /// Writes a value. A compound value gives a mark, and equal values give the same one.
    pub fn value(&mut self, value: &Value) -> String {
        self.value_of_sort(value, None)
    }

    /// Writes a value, whose declared sort is given if it is known.
    pub fn value_of_sort(&mut self, value: &Value, sort: Option<usize>) -> String {
        let (kind, letter) = match value {
            Value::Tagged(Symbol::UNKNOWN | Symbol::PARAMETER, _) => {
                return code(&self.printer.print(value));
            }
            Value::Loc(l) => return location_mark(*l),
            Value::Name(name, _) if self.printer.names[*name].len() < MIN_NAMED_BYTES as usize => {
                return code(&self.printer.names.spelling(*name));
            }
            Value::Phrase(_) => (TextKind::Phrase, None),
            Value::Name(..) => (TextKind::Phrase, Some("w")),
            Value::Map(map) if self.is_scope(map) => (TextKind::Scope, Some("ρ")),
            Value::Tagged(..) | Value::Seq(_) | Value::Map(_) => (TextKind::Value, Some("w")),
            _ => return code(&self.printer.print(value)),
        };
        let fingerprint = value.fingerprint();
        let state = self.states.get(&fingerprint).filter(|_| !matches!(value, Value::Seq(_)));
        if let Some(mark) = state.or(self.other_values.get(&fingerprint)) {
            return mark.clone();
        }
        let whole =
            with_stack(|| self.by_grammar(value, sort).unwrap_or_else(|| self.written(value)));
        let letter = letter.map_or_else(|| self.letter(value), str::to_owned);
        let mark = self.term_table.add_text(kind, &letter, whole, self.printer.print(value));
        self.other_values.insert(fingerprint, mark.clone());
        mark
    }

    /// Whether a map looks like an environment: it binds something to a location or a tagged value.
    fn is_scope(&self, map: &Map) -> bool {
        map.iter()
            .take(self.max_entries)
            .any(|(_, value)| matches!(value, Value::Tagged(..) | Value::Loc(_)))
    }

    /// The metavariable of a phrase's sort.
    fn letter(&self, value: &Value) -> String {
        let sorts = &self.printer.rules.sorts;
        let holds = |index: &usize| {
            sorts
                .classes(&Sort::Named(*index))
                .is_some_and(|classes| classes.contains(&ValueClass::of(value)))
        };
        let name =
            (0..sorts.declared.len()).find(holds).map(|index| &*sorts.declared[index].names[0]);
        name.and_then(|name| name.split('_').next()).unwrap_or("S").to_owned()
    }

    /// Writes out the value itself, even if it has a name.
    pub fn written(&mut self, value: &Value) -> String {
        match value {
            Value::Tagged(tag, items) => {
                let items = Vec::from_iter(items.iter().map(|value| self.value(value))).join(", ");
                match self.printer.rules.sorts.symbol_text(*tag).unwrap_or_default() {
                    _ if *tag == Symbol::ANGLE_TUPLE => format!("⟨{items}⟩"),
                    script if script.starts_with('^') => format!("{items}{script}"),
                    word => format!("{word}({items})"),
                }
            }
            Value::Seq(items) if let Some(text) = string(items.iter().map(|(_, value)| value)) => {
                text
            }
            Value::Seq(items) => {
                let shown = items
                    .iter()
                    .take(self.max_entries)
                    .map(|(_, value)| self.value(value))
                    .collect();
                format!("[{}]", list(shown, items.last_key().map_or(0, |last| last as usize + 1)))
            }
            Value::Map(map) if map.last_key().is_none() => "∅".to_owned(),
            Value::Map(map) => match self.entries(self.in_order(map), self.max_entries) {
                entries if entries.is_empty() => "the built-in names".to_owned(),
                entries => format!("[{entries}]"),
            },
            Value::Name(name, _) => code(&self.printer.names.spelling(*name)),
            Value::Phrase(phrase) => {
                self.by_grammar(value, None).unwrap_or_else(|| self.phrase(phrase))
            }
            _ => self.value(value),
        }
    }

    /// The entries of a map. Where the file has its own grammar, names are in alphabetical order, as
    /// they are in results and in typed derivations.
    fn in_order<'v>(&self, map: &'v Map) -> impl Iterator<Item = (u64, &'v Value)> + use<'v> {
        let mut entries = map.iter();
        let sorted_count = if self.printer.rules.syntax.is_some() { self.max_entries } else { 0 };
        let mut first = Vec::from_iter(entries.by_ref().take(sorted_count));
        first.sort_by_cached_key(|(key, _)| match Value::from_key(*key) {
            Value::Name(name, _) => self.printer.names.spelling(name).to_string(),
            _ => String::new(),
        });
        first.into_iter().chain(entries)
    }

    /// Whether an entry of an environment is one that the run starts with.
    pub fn is_built_in(&self, key: u64, value: &Value) -> bool {
        self.built_in.get(key).is_some_and(|start_value| start_value.same_fingerprint(value))
    }

    /// Writes entries as `x ↦ l0, y ↦ l1`. What is built in is left out, and what the library
    /// defines is only counted.
    pub fn entries<'v>(
        &mut self,
        items: impl Iterator<Item = (u64, &'v Value)>,
        max_entries: usize,
    ) -> String {
        let mut shown = Vec::new();
        let mut count = 0;
        let mut of_library = 0;
        let sources = self.printer.sources;
        let is_library = |value: &Value| match value {
            Value::Phrase(body) => sources.file_of(body.span).is_built_in(),
            _ => false,
        };
        let mut items = items.peekable();
        while let Some((key, value)) = items.next() {
            if value.items().iter().any(is_library) {
                of_library += 1;
            } else if !self.is_built_in(key, value) {
                let mut last = key;
                let is_next = |last: u64, (key, other): &(u64, &Value)| {
                    *key == last + 1
                        && matches!(Value::from_key(last), Value::Loc(_))
                        && other.same_fingerprint(value)
                };
                while items.next_if(|entry| is_next(last, entry)).is_some() {
                    last += 1;
                }
                // An array's locations often hold the same.
                let runs = if last - key >= SHORT_RUN {
                    vec![[key, last]]
                } else {
                    Vec::from_iter((key..=last).map(|key| [key, key]))
                };
                count += runs.len();
                for ends in runs.into_iter().take(max_entries.saturating_sub(shown.len())) {
                    let [from, to] = ends.map(|key| self.value(&Value::from_key(key)));
                    let keys = if from == to { from } else { format!("{from} to {to}") };
                    shown.push(format!("{keys} ↦ {}", self.value(value)));
                }
            }
        }
        if of_library > 0 {
            shown.insert(0, format!("{} of the library", plural(of_library as u64, "function")));
            count += 1;
        }
        list(shown, count)
    }

    /// Writes a phrase of a file's own grammar, with a mark for each part. Gives `None` for any other
    /// value.
    fn by_grammar(&mut self, value: &Value, sort: Option<usize>) -> Option<String> {
        let pieces = self.printer.rules.grammar()?.lay_out(value, sort, Brackets::Needed)?;
        let formula = |piece| match piece {
            Piece::Text(text) => code(text),
            Piece::Operand(operand, sort) => self.value_of_sort(operand, Some(sort)),
        };
        Some(joined(&String::from_iter(pieces.into_iter().map(formula))))
    }

    /// Writes a phrase: from its form if a rule has built it, and otherwise from the program's
    /// text, with a mark for each long part.
    fn phrase(&mut self, phrase: &Phrase) -> String {
        let PrettyPrinter { rules: rule_set, sources, comments, program_form: program, .. } =
            self.printer;
        if phrase.form == program {
            return code(sources.name());
        }
        if let Some(form) = rule_set.sorts.form(phrase.form).filter(|_| !phrase.is_in_source) {
            let mut part = |_: &Var, (index, repetition): (usize, usize)| {
                let part = phrase.parts.get(index).and_then(|part| {
                    if let Value::Seq(items) = part {
                        items.get(repetition as u64)
                    } else {
                        Some(part)
                    }
                });
                part.map_or(String::new(), |value| {
                    let formula = self.value(value);
                    let short = self.printer.print(value);
                    // `quote` takes marks, and no other formulas.
                    if matches!(value, Value::Phrase(_)) {
                        formula
                    } else {
                        self.term_table.add_text(TextKind::Phrase, "w", formula, short)
                    }
                })
            };
            let count = |index| length(phrase.parts.get(index)?).map(|count| count as usize);
            let text = Element::to_text(form, &mut part, &count);
            return quote(&Vec::from_iter(text.split_whitespace()).join(" "));
        }
        let source = |start, end| {
            let text = whole_line(sources.text(Span { start, end }), comments);
            code(if start == phrase.span.start { text.trim_start() } else { &text })
        };
        let mut formula = String::new();
        let mut copied_to = phrase.span.start;
        for (span, part) in long_parts(phrase) {
            if span == phrase.span {
                return with_stack(|| self.written(part));
            }
            if copied_to <= span.start && span.end <= phrase.span.end {
                formula += &(source(copied_to, span.start) + &self.value(part));
                copied_to = span.end;
            }
        }
        formula + &source(copied_to, phrase.span.end)
    }
}

/// The nearest phrases within one that have text of their own and are not short, in their order.
fn long_parts(phrase: &Phrase) -> Vec<(Span, &Value)> {
    let mut found = Vec::new();
    let mut pending = Vec::from_iter(phrase.parts.iter());
    while let Some(value) = pending.pop() {
        match value {
            Value::Phrase(inner) if inner.is_in_source => {
                let is_long = inner.span.end.saturating_sub(inner.span.start) >= MIN_NAMED_BYTES;
                if is_long {
                    found.push((inner.span, value));
                }
            }
            Value::Seq(items) => pending.extend(items.iter().map(|(_, value)| value)),
            _ => pending.extend(value.items()),
        }
    }
    found.sort_by_key(|(span, _)| span.start);
    found
}

/// Joins the `shown` items of a list, and says how many more of `count` there are.
pub fn list(mut shown: Vec<String>, count: usize) -> String {
    if count > shown.len() {
        shown.push(format!("and {} more", count - shown.len()));
    }
    shown.join(", ")
}

/// Writes values as a string in quotation marks, or gives `None` unless they are one or more
/// characters.
pub fn string<'v>(items: impl Iterator<Item = &'v Value>) -> Option<String> {
    let byte = |value: &Value| if let Value::Char(byte) = value { Some(*byte) } else { None };
    let bytes: Vec<_> = items.map(byte).collect::<Option<_>>()?;
    (!bytes.is_empty()).then(|| code(&format!("\"{}\"", bytes.escape_ascii())))
}
