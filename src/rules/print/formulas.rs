//! Values and phrases as marked formulas, with nothing cut.

use std::collections::HashMap;

use super::pretty_printer::PrettyPrinter;
use crate::derivation::record::glossary::{Glossary, Kind, location, quote};
use crate::derivation::{Map, Phrase, Value, code, whole_line};
use crate::rules::il::sorts::{Class, Sort};
use crate::rules::run::primitives::length;
use crate::rules::syntax::tree::{Element, Var};
use crate::source::{Span, plural, with_stack};

/// In bytes. No shorter part of a phrase could need a name.
const SHORT: u32 = 24;
/// More locations in a row that hold the same are written as a range.
const SHORT_RUN: u64 = 4;

pub struct FormulaPrinter<'a> {
    pub wording: PrettyPrinter<'a>,
    pub glossary: Glossary,
    /// The marks of the states that are defined, and of all else, by fingerprint.
    pub states: HashMap<u64, String>,
    known: HashMap<u64, String>,
    /// The names that the rules' `start` binds.
    pub built_in: Map,
    /// The further entries of a list are only counted, or one array could fill the memory.
    pub most: usize,
}

impl<'a> FormulaPrinter<'a> {
    pub fn new(wording: PrettyPrinter<'a>, most: usize) -> Self {
        let (glossary, states, known, built_in) = Default::default();
        Self { wording, glossary, states, known, built_in, most }
    }

    pub fn value(&mut self, v: &Value) -> String {
        let (kind, letter) = match v {
            Value::Loc(l) => return location(*l),
            Value::Name(name, _) if self.wording.names[*name].len() < SHORT as usize => {
                return code(&self.wording.names[*name]);
            }
            Value::Phrase(_) => (Kind::Phrase, None),
            Value::Name(..) => (Kind::Phrase, Some("w")),
            Value::Map(map) if self.is_scope(map) => (Kind::Scope, Some("ρ")),
            Value::Tagged(..) | Value::Seq(_) | Value::Map(_) => (Kind::Value, Some("w")),
            _ => return code(&self.wording.spell(v)),
        };
        let fingerprint = v.fingerprint();
        let state = self.states.get(&fingerprint).filter(|_| !matches!(v, Value::Seq(_)));
        if let Some(mark) = state.or(self.known.get(&fingerprint)) {
            return mark.clone();
        }
        let whole = with_stack(|| self.written(v));
        let letter = letter.map_or_else(|| self.letter(v), str::to_owned);
        let mark = self.glossary.text(kind, &letter, whole, self.wording.spell(v));
        self.known.insert(fingerprint, mark.clone());
        mark
    }

    fn is_scope(&self, map: &Map) -> bool {
        map.iter().take(self.most).any(|(_, v)| matches!(v, Value::Tagged(..) | Value::Loc(_)))
    }

    /// The metavariable of a phrase's sort.
    fn letter(&self, v: &Value) -> String {
        let sorts = &self.wording.rules.sorts;
        let holds = |at: &usize| {
            sorts.classes(&Sort::Named(*at)).is_some_and(|all| all.contains(&Class::of(v)))
        };
        let name = (0..sorts.declared.len()).find(holds).map(|at| &*sorts.declared[at].names[0]);
        name.and_then(|name| name.split('_').next()).unwrap_or("S").to_owned()
    }

    /// The value itself, even if it has a name.
    pub fn written(&mut self, v: &Value) -> String {
        match v {
            Value::Tagged(tag, items) => {
                let items = Vec::from_iter(items.iter().map(|v| self.value(v))).join(", ");
                match self.wording.rules.sorts.word(*tag).unwrap_or_default() {
                    script if script.starts_with('^') => format!("{items}{script}"),
                    word => format!("{word}({items})"),
                }
            }
            Value::Seq(all) if let Some(text) = string(all.iter().map(|(_, v)| v)) => text,
            Value::Seq(all) => {
                let shown = all.iter().take(self.most).map(|(_, v)| self.value(v)).collect();
                format!("[{}]", list(shown, all.last_key().map_or(0, |last| last as usize + 1)))
            }
            Value::Map(map) if map.last_key().is_none() => "∅".to_owned(),
            Value::Map(map) => match self.entries(map.iter(), self.most) {
                own if own.is_empty() => "the built-in names".to_owned(),
                own => format!("[{own}]"),
            },
            Value::Name(name, _) => code(&self.wording.names[*name]),
            Value::Phrase(phrase) => self.phrase(phrase),
            _ => self.value(v),
        }
    }

    pub fn is_built_in(&self, key: u64, v: &Value) -> bool {
        self.built_in.get(key).is_some_and(|own| own.is_like(v))
    }

    /// `x ↦ l0, y ↦ l1`. What is built in is left out, and what the library defines is counted.
    pub fn entries<'v>(
        &mut self,
        all: impl Iterator<Item = (u64, &'v Value)>,
        most: usize,
    ) -> String {
        let (mut shown, mut count, mut of_library) = (Vec::new(), 0, 0);
        let sources = self.wording.sources;
        let is_library = |v: &Value| matches!(v, Value::Phrase(body) if sources.file_of(body.span).is_built_in());
        let mut all = all.peekable();
        while let Some((key, v)) = all.next() {
            if v.items().iter().any(is_library) {
                of_library += 1;
            } else if !self.is_built_in(key, v) {
                let mut last = key;
                let is_next = |last: u64, (key, other): &(u64, &Value)| {
                    *key == last + 1
                        && matches!(Value::of_key(last), Value::Loc(_))
                        && other.is_like(v)
                };
                while all.next_if(|entry| is_next(last, entry)).is_some() {
                    last += 1;
                }
                // An array's locations often hold the same.
                let runs = if last - key >= SHORT_RUN {
                    vec![[key, last]]
                } else {
                    Vec::from_iter((key..=last).map(|key| [key, key]))
                };
                count += runs.len();
                for ends in runs.into_iter().take(most.saturating_sub(shown.len())) {
                    let [from, to] = ends.map(|key| self.value(&Value::of_key(key)));
                    let keys = if from == to { from } else { format!("{from} to {to}") };
                    shown.push(format!("{keys} ↦ {}", self.value(v)));
                }
            }
        }
        if of_library > 0 {
            shown.insert(0, format!("{} of the library", plural(of_library as u64, "function")));
            count += 1;
        }
        list(shown, count)
    }

    fn phrase(&mut self, phrase: &Phrase) -> String {
        let PrettyPrinter { rules: book, sources, comments, program, .. } = self.wording;
        if phrase.form == program {
            return code(sources.name());
        }
        if let Some(form) = book.sorts.form(phrase.form).filter(|_| !phrase.is_written) {
            let mut part = |_: &Var, (at, time): (usize, usize)| {
                let part = phrase.parts.get(at).and_then(|part| {
                    if let Value::Seq(all) = part { all.get(time as u64) } else { Some(part) }
                });
                part.map_or(String::new(), |v| {
                    let (formula, short) = (self.value(v), self.wording.spell(v));
                    // `quote` takes marks, and no other formulas.
                    if matches!(v, Value::Phrase(_)) {
                        formula
                    } else {
                        self.glossary.text(Kind::Phrase, "w", formula, short)
                    }
                })
            };
            let count = |at| length(phrase.parts.get(at)?).map(|count| count as usize);
            let text = Element::spell(form, &mut part, &count);
            return quote(&Vec::from_iter(text.split_whitespace()).join(" "));
        }
        let source = |start, end| {
            let text = whole_line(sources.text(Span { start, end }), comments);
            code(if start == phrase.span.start { text.trim_start() } else { &text })
        };
        let (mut formula, mut at) = (String::new(), phrase.span.start);
        for (span, part) in long_parts(phrase) {
            if span == phrase.span {
                return with_stack(|| self.written(part));
            }
            if at <= span.start && span.end <= phrase.span.end {
                formula += &(source(at, span.start) + &self.value(part));
                at = span.end;
            }
        }
        formula + &source(at, phrase.span.end)
    }
}

/// The nearest phrases within one that have text of their own and are not short, in their order.
fn long_parts(phrase: &Phrase) -> Vec<(Span, &Value)> {
    let (mut found, mut open) = (Vec::new(), Vec::from_iter(phrase.parts.iter()));
    while let Some(v) = open.pop() {
        match v {
            Value::Phrase(inner) if inner.is_written => {
                let is_long = inner.span.end.saturating_sub(inner.span.start) >= SHORT;
                found.extend(is_long.then_some((inner.span, v)));
            }
            Value::Seq(all) => open.extend(all.iter().map(|(_, v)| v)),
            _ => open.extend(v.items()),
        }
    }
    found.sort_by_key(|(span, _)| span.start);
    found
}

/// The first of `count` items.
pub fn list(mut shown: Vec<String>, count: usize) -> String {
    shown.extend((count > shown.len()).then(|| format!("and {} more", count - shown.len())));
    shown.join(", ")
}

/// In quotation marks, if there are characters and nothing else.
pub fn string<'v>(all: impl Iterator<Item = &'v Value>) -> Option<String> {
    let byte = |v: &Value| if let Value::Char(byte) = v { Some(*byte) } else { None };
    let bytes: Vec<_> = all.map(byte).collect::<Option<_>>()?;
    (!bytes.is_empty()).then(|| code(&format!("\"{}\"", bytes.escape_ascii())))
}
