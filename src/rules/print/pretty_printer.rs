//! Values and phrases in words.

use crate::derivation::{Map, Phrase, Symbol, Value, one_line, plain};
use crate::rules::il::rule_set::RuleSet;
use crate::rules::il::sorts::{Class, Sort};
use crate::rules::run::primitives::length;
use crate::rules::syntax::tree::{Element, Var};
use crate::source::{Names, Sources, excerpt};

/// Nothing longer is shown, so nothing deeper need be spelt.
const LONGEST: usize = 64;

#[derive(Clone, Copy)]
pub struct PrettyPrinter<'a> {
    pub rules: &'a RuleSet,
    pub names: &'a Names,
    pub sources: &'a std::sync::Arc<Sources>,
    /// How each kind of comment starts and ends.
    pub comments: &'a [(&'a str, &'a str)],
    /// The form of a whole program, which goes by the name of its file.
    pub program: Symbol,
}

impl PrettyPrinter<'_> {
    /// Plain text, which may hold the user's.
    pub fn spell(&self, v: &Value) -> String {
        let mut text = String::new();
        self.write(v, &mut text, 0);
        excerpt(&text)
    }

    fn write(&self, v: &Value, text: &mut String, depth: usize) {
        let word = |symbol| {
            self.rules.sorts.word(symbol).unwrap_or(if symbol == Symbol::BOTTOM {
                "⊥"
            } else {
                ""
            })
        };
        let mut list =
            |open: &str, items: &mut dyn Iterator<Item = (Option<u64>, &Value)>, close: &str| {
                *text += open;
                for (at, (key, v)) in items.enumerate().take(LONGEST) {
                    *text += if at > 0 { ", " } else { "" };
                    text.extend(key.map(|key| self.spell(&Value::of_key(key)) + " ↦ "));
                    if text.len() < 4 * LONGEST && depth < LONGEST {
                        self.write(v, text, depth + 1);
                    }
                }
                *text += close;
            };
        let alone = match v {
            Value::Tagged(tag, items) if word(*tag).starts_with('^') => {
                return list("", &mut items.iter().map(|v| (None, v)), &plain(word(*tag)));
            }
            Value::Tagged(tag, items) => {
                return list(
                    &format!("{}(", word(*tag)),
                    &mut items.iter().map(|v| (None, v)),
                    ")",
                );
            }
            Value::Seq(all) if let Some(string) = string(all) => string,
            Value::Seq(all) => return list("[", &mut all.iter().map(|(_, v)| (None, v)), "]"),
            Value::Map(map) if map.is(&Map::default()) => "∅".to_owned(),
            Value::Map(map) => {
                return list("[", &mut map.iter().map(|(key, v)| (Some(key), v)), "]");
            }
            Value::Int(_) => {
                v.as_int().filter(|n| *n < i128::MAX).map_or("∞".to_owned(), |n| n.to_string())
            }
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
                    .map_or(whole.clone(), |(at, _)| format!("{}…", &whole[..at]))
            }
            Value::Phrase(phrase) => self.phrase(phrase, depth),
        };
        *text += &alone;
    }

    fn phrase(&self, phrase: &Phrase, depth: usize) -> String {
        if phrase.form == self.program {
            return self.sources.name().to_owned();
        }
        let Some(form) =
            self.rules.sorts.form(phrase.form).filter(|_| !phrase.is_written && depth < 8)
        else {
            return one_line(self.sources.text(phrase.span), self.comments);
        };
        let mut part = |_: &Var, (at, time): (usize, usize)| {
            let part = phrase.parts.get(at).and_then(|part| {
                if let Value::Seq(all) = part { all.get(time as u64) } else { Some(part) }
            });
            part.map_or(String::new(), |v| {
                if let Value::Phrase(inner) = v {
                    self.phrase(inner, depth + 1)
                } else {
                    self.spell(v)
                }
            })
        };
        let count = |at| length(phrase.parts.get(at)?).map(|count| LONGEST.min(count as usize));
        one_line(Element::spell(form, &mut part, &count).trim(), &[])
    }

    /// The state that a value is, or has under its tag: the position of its sort, and that tag.
    pub fn state<'v>(&self, v: &'v Value, sort: &Sort) -> Option<(usize, &'v Value, Option<&str>)> {
        let sorts = &self.rules.sorts;
        let direct = |v: &Value, sort: &Sort| {
            let is_state = |at: &usize| sorts.declared[*at].is_state;
            let tag = if let Value::Tagged(tag, _) = v { Some(*tag) } else { None };
            let holds = |at: &usize| {
                sorts.classes(&Sort::Named(*at)).is_some_and(|all| all.contains(&Class::of(v)))
            };
            let by_tag = (0..sorts.declared.len())
                .filter(is_state)
                .find(|at| tag == Some(sorts.tag_of_record(*at)));
            by_tag.or_else(|| sorts.members(sort).into_iter().filter(is_state).find(holds))
        };
        direct(v, sort).map(|at| (at, v, None)).or_else(|| {
            let (Value::Tagged(tag, _), [inner]) = (v, v.items()) else { return None };
            Some((direct(inner, &sorts.item(sort, Class::of(v), 0))?, inner, sorts.word(*tag)))
        })
    }
}

/// The end of a sequence of characters, in quotation marks.
fn string(all: &Map) -> Option<String> {
    let (last, byte) =
        (
            all.last_key()?,
            |at| if let Value::Char(byte) = all.get(at)? { Some(*byte) } else { None },
        );
    let tail: Vec<_> = (last.saturating_sub(39)..=last).map(byte).collect::<Option<_>>()?;
    Some(format!("{}\"{}\"", if last < 40 { "" } else { "…" }, tail.escape_ascii()))
}
