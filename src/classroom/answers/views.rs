//! States as textbooks show them, from variables to values. The rest of a state is worked out: its
//! locations, closures, draws and fuel. So what is typed is laid over a state that the rules have given.

use super::phrases::Phrases;
use super::tokens::tokens;
use super::written::Written;
use crate::derivation::{Items, Map, Symbol, Value};
use crate::rules::{Goal, PrettyPrinter};
use crate::source::Span;

/// Floats that are worked out by hand need only so many digits.
const CLOSE: f64 = 1e-9;
/// The parts of a state that are shown once they have left their first value.
const SHOWN: [&str; 2] = ["input", "output"];

pub struct Views<'a> {
    stage: &'a Goal<'a>,
    /// The environment beside the state, in a language that has one.
    environment: Option<Map>,
}

/// How what was typed compares with what the rules give.
#[derive(Clone, Copy, Default)]
pub struct Fit {
    pub differs: bool,
    pub has_blank: bool,
}

/// A variable's name, its first location, and its length if it takes several.
type Variable = (String, u32, Option<u32>);

fn map(v: &Value) -> Option<&Map> {
    if let Value::Map(map) = v { Some(map) } else { None }
}

impl<'a> Views<'a> {
    /// For the inputs of a judgement; or if there are `outputs`, for those.
    pub fn new(stage: &'a Goal<'a>, inputs: &[Value], outputs: &[Value]) -> Self {
        // A record is a map too, but holds no location.
        let is_environment =
            |e: &&Map| e.iter().any(|(_, d)| matches!(d, Value::Loc(_) | Value::Tagged(..)));
        let environment =
            outputs.iter().filter_map(map).find(is_environment).or(inputs.iter().find_map(map));
        Self { stage, environment: environment.cloned() }
    }

    fn word(&self, symbol: Symbol) -> &str {
        self.stage.printer.rules.sorts.word(symbol).unwrap_or("")
    }

    /// Where a state has its store. What an object keeps is a state too.
    fn store(&self, v: &Value) -> Option<usize> {
        let book = self.stage.printer.rules;
        match v {
            Value::Tagged(tag, _) if *tag == book.record("sto").0 => book.part("sto"),
            Value::Tagged(Symbol::TUPLE, items) if items.iter().all(|item| map(item).is_some()) => {
                items.len().checked_sub(1)
            }
            _ => None,
        }
    }

    fn name(&self, key: u64) -> String {
        match Value::of_key(key) {
            Value::Name(name, _) => self.stage.printer.names[name].to_owned(),
            key => self.show(&key),
        }
    }

    fn is_built_in(&self, key: u64, d: &Value) -> bool {
        self.stage.built_in.get(key).is_some_and(|own| own.is_like(d))
    }

    fn variables(&self, state: &Value, sto: &Map) -> Vec<Variable> {
        let (mut all, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
        let environments = self
            .environment
            .iter()
            .chain(state.items().iter().filter_map(map).filter(|own| !own.is(sto)));
        for (key, d) in environments.flat_map(Map::iter) {
            let (l, count) = match (d, d.items()) {
                (Value::Loc(l), _) | (_, [Value::Loc(l)]) => (*l, None),
                (_, [Value::Loc(l), Value::Seq(path)]) if path.last_key().is_none() => (*l, None),
                (_, [Value::Loc(l), n @ Value::Int(_)]) => (*l, n.as_int().map(|n| n as u32)),
                _ => continue,
            };
            // A typed environment may claim any length.
            let last = l.saturating_add(count.unwrap_or(1).saturating_sub(1));
            let is_stored = cell(sto, l).and(cell(sto, last)).is_some();
            if seen.insert(key) && !self.is_built_in(key, d) && is_stored {
                all.push((self.name(key), l, count));
            }
        }
        all.sort_by_key(|(_, l, _)| *l);
        all
    }

    /// Each variable of a state, with its value.
    pub fn bindings(&self, state: &Value) -> Vec<(String, String)> {
        let Some(sto) = self.store(state).and_then(|at| map(&state.items()[at])) else {
            return Vec::new();
        };
        self.variables(state, sto)
            .into_iter()
            .map(|(name, l, count)| (name, self.show(&content(sto, l, count))))
            .collect()
    }

    fn part<'v>(&self, state: &'v Value, name: &str) -> Option<(usize, &'v Value)> {
        let book = self.stage.printer.rules;
        book.part(name).and_then(|at| Some((at, state.record(book.record("sto").0)?.get(at)?)))
    }

    /// What a state has written.
    pub fn output(&self, state: &Value) -> Vec<u8> {
        self.part(state, "output").and_then(|(_, output)| bytes(output)).unwrap_or_default()
    }

    /// The state under a tag, or the value itself.
    pub fn untagged<'v>(&self, v: &'v Value) -> &'v Value {
        match v.items() {
            [inner] if self.store(v).is_none() && self.store(inner).is_some() => inner,
            _ => v,
        }
    }

    pub fn is_state(&self, v: &Value) -> bool {
        self.store(self.untagged(v)).is_some()
    }

    fn is_first_value(v: &Value) -> bool {
        v.as_int() == Some(0) || matches!(v, Value::Seq(all) if all.last_key().is_none())
    }

    pub fn show(&self, v: &Value) -> String {
        let list = |all: &mut dyn Iterator<Item = String>| Vec::from_iter(all).join(", ");
        let entries = |all: Vec<(String, String)>| {
            format!("[{}]", list(&mut all.into_iter().map(|(key, v)| format!("{key} |-> {v}"))))
        };
        match v {
            _ if self.store(v).is_some() => {
                let parts =
                    SHOWN.into_iter().filter_map(|name| Some((name, self.part(v, name)?.1)));
                let parts = parts
                    .filter(|(_, part)| !Self::is_first_value(part))
                    .map(|(name, part)| (format!("@{name}"), self.show(part)));
                entries(self.bindings(v).into_iter().chain(parts).collect())
            }
            Value::Tagged(tag, items) if self.word(*tag).starts_with('^') => {
                list(&mut items.iter().map(|v| self.show(v))) + self.word(*tag)
            }
            Value::Tagged(tag, items)
                if *tag != Symbol::TUPLE && items.iter().any(|v| matches!(v, Value::Phrase(_))) =>
            {
                format!("{}(..)", self.word(*tag))
            }
            Value::Tagged(tag, items) => {
                format!("{}({})", self.word(*tag), list(&mut items.iter().map(|v| self.show(v))))
            }
            Value::Seq(_) if let Some(text) = bytes(v).filter(|text| !text.is_empty()) => {
                format!("\"{}\"", text.escape_ascii())
            }
            Value::Seq(all) => format!("[{}]", list(&mut all.iter().map(|(_, v)| self.show(v)))),
            Value::Map(all) => entries(
                all.iter()
                    .filter(|(key, d)| !self.is_built_in(*key, d))
                    .map(|(key, d)| (self.name(key), self.show(d)))
                    .collect(),
            ),
            Value::Phrase(phrase) => format!("`{}`", Phrases::of(self.stage).text(phrase)),
            Value::Name(name, _) => self.stage.printer.names[*name].to_owned(),
            Value::Constant(Symbol::BOTTOM) => "bottom".to_owned(),
            _ => self.stage.printer.spell(v),
        }
    }

    /// The value that was meant, as near as it can be made from one that the rules give.
    pub fn read(&self, written: &Written, like: &Value, fit: &mut Fit) -> Value {
        let made = match (written, like) {
            (Written::Blank, _) => {
                fit.has_blank = true;
                Some(like.clone())
            }
            (Written::Elided, Value::Phrase(_)) => Some(like.clone()),
            (Written::Map(entries), _) if let Some(at) = self.store(like) => {
                self.state(entries, like, at, fit)
            }
            (Written::Map(entries), Value::Map(like)) => Some(self.map(entries, like, fit)),
            (Written::Map(none), Value::Seq(_)) if none.is_empty() => {
                Some(self.read(&Written::List(Vec::new()), like, fit))
            }
            (Written::List(items), _) => Some(self.sequence(items, like, fit)),
            (Written::Tagged(tag, items), _) => self.tagged(tag, items, like, fit),
            (Written::Phrase(text), _) => {
                Phrases::of(self.stage).matches(text, like, &|_, _| true).then(|| like.clone())
            }
            // A location does for all that a variable is bound to.
            (Written::Atom(_), Value::Tagged(..)) if let [l @ Value::Loc(_), ..] = like.items() => {
                self.read(written, l, fit);
                Some(like.clone())
            }
            (Written::Atom(text), _) => self.atom(text, like, fit),
            (Written::Map(_), Value::Tagged(..)) if self.is_state(like) => {
                fit.differs = true;
                let inner = self.read(written, self.untagged(like), fit);
                Some(
                    if let Value::Tagged(tag, _) = like
                        && !self.word(*tag).starts_with('^')
                    {
                        Value::tagged(*tag, [inner])
                    } else {
                        inner
                    },
                )
            }
            _ => None,
        };
        fit.differs |= made.is_none();
        made.unwrap_or_else(|| like.clone())
    }

    fn atom(&self, text: &str, like: &Value, fit: &mut Fit) -> Option<Value> {
        let PrettyPrinter { names, rules: book, .. } = self.stage.printer;
        let is_number = text.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit());
        let v = match (text, like) {
            _ if text == self.show(like) => like.clone(),
            (_, &Value::Float(y)) if is_number => text
                .parse()
                .ok()
                .map(|x: f64| Value::Float(if (x - y).abs() <= CLOSE * y.abs() { y } else { x }))?,
            _ if is_number => {
                text.parse::<i64>().map(Value::int).or(text.parse().map(Value::Float)).ok()?
            }
            _ if let Ok(truth) = text.to_lowercase().parse() => Value::Bool(truth),
            ("bottom", _) => Value::default(),
            _ if let Some(inner) = text.strip_prefix('\'') => {
                Value::Char(*unescaped(inner.strip_suffix('\'')?).first()?)
            }
            _ if let Some(inner) = text.strip_prefix('"') => {
                Value::seq(unescaped(inner.strip_suffix('"')?).into_iter().map(Value::Char))
            }
            _ if let Some(l) = text.strip_prefix('l').and_then(|l| l.parse().ok()) => Value::Loc(l),
            _ if self.is_state(like) || map(like).is_some() => return None,
            _ => book
                .sorts
                .symbol(text)
                .map(Value::Constant)
                .or(names.get(text).map(|name| Value::Name(name, Span::default())))?,
        };
        fit.differs |= !v.is_like(like);
        // The rules could not go on from a number in the place of a state.
        (!self.is_state(like)).then_some(v)
    }

    fn sequence(&self, items: &[Written], like: &Value, fit: &mut Fit) -> Value {
        let all = if let Value::Seq(all) = like {
            Vec::from_iter(all.iter().map(|(_, v)| v.clone()))
        } else {
            Vec::new()
        };
        fit.differs |= !matches!(like, Value::Seq(_)) || all.len() != items.len();
        let own = Value::seq(
            items
                .iter()
                .zip(all.iter().chain(std::iter::repeat(&Value::default())))
                .map(|(item, like)| self.read(item, like, fit)),
        );
        if self.is_state(like) { like.clone() } else { own }
    }

    fn tagged(&self, tag: &str, items: &[Written], like: &Value, fit: &mut Fit) -> Option<Value> {
        let symbol = if tag.is_empty() {
            Symbol::TUPLE
        } else {
            self.stage.printer.rules.sorts.symbol(tag)?
        };
        let is_same = matches!(like, Value::Tagged(own, _) if *own == symbol);
        let likes = match items {
            [Written::Elided] => return is_same.then(|| like.clone()),
            _ if is_same && like.items().len() == items.len() => like.items().to_vec(),
            _ => {
                fit.differs = true;
                vec![self.untagged(like).clone(); items.len()]
            }
        };
        Some(Value::tagged(
            symbol,
            items.iter().zip(&likes).map(|(item, like)| self.read(item, like, fit)),
        ))
    }

    fn map(&self, entries: &[(String, Written)], like: &Map, fit: &mut Fit) -> Value {
        let own = Vec::from_iter(like.iter().filter(|(key, d)| !self.is_built_in(*key, d)));
        let mut made = like.clone();
        fit.differs |= own.len() != entries.len();
        for (key, d) in own {
            let name = bare(&self.name(key));
            match entries.iter().find(|(written, _)| *written == name) {
                Some((_, written)) => made = made.with(key, self.read(written, d, fit)),
                None => fit.differs = true,
            }
        }
        Value::Map(made)
    }

    fn state(
        &self,
        entries: &[(String, Written)],
        like: &Value,
        at: usize,
        fit: &mut Fit,
    ) -> Option<Value> {
        let (Value::Tagged(tag, _), mut items) = (like, like.items().to_vec()) else { return None };
        let old = map(&like.items()[at])?;
        let (variables, mut sto, mut covered) =
            (self.variables(like, old), old.clone(), Vec::new());
        for (key, written) in entries {
            let named = variables
                .iter()
                .find(|(name, ..)| bare(name) == *key)
                .map(|(_, l, count)| (*l, *count));
            let numbered = || {
                key.strip_prefix('l')?
                    .parse()
                    .ok()
                    .filter(|l| cell(old, *l).is_some())
                    .map(|l| (l, None))
            };
            let constant = Symbol::of(key);
            if let Some((l, count)) = named.or_else(numbered) {
                let before = content(old, l, count);
                let after = self.read(written, &before, fit);
                let cells = match (&after, count) {
                    // Another name of the same location may have changed it.
                    _ if after.is_like(&before) => Vec::new(),
                    (Value::Seq(all), Some(count)) => {
                        all.iter().take(count as usize).map(|(_, v)| v.clone()).collect()
                    }
                    _ => vec![after],
                };
                sto = (l..)
                    .zip(cells)
                    .fold(sto, |sto, (l, v)| sto.with(Value::Loc(l).key().unwrap_or(0), v));
                covered.push(l);
            } else if let Some((at, part)) = self
                .part(like, key.trim_start_matches('@'))
                .filter(|_| SHOWN.contains(&key.trim_start_matches('@')))
            {
                items[at] = self.read(written, part, fit);
            } else if let Some(v) = old.get(constant.0.into()) {
                sto = sto.with(constant.0.into(), self.read(written, v, fit));
            } else {
                fit.differs = true;
            }
        }
        let is_given =
            |name: &str| entries.iter().any(|(key, _)| key.trim_start_matches('@') == name);
        fit.differs |= variables.iter().any(|(_, l, _)| !covered.contains(l));
        fit.differs |= SHOWN.into_iter().any(|name| {
            self.part(like, name)
                .is_some_and(|(_, part)| !Self::is_first_value(part) && !is_given(name))
        });
        items[at] = Value::Map(sto);
        Some(Value::Tagged(*tag, Items(items.into())))
    }
}

/// As a key is read.
fn bare(name: &str) -> String {
    tokens(name).into_iter().map(|token| token.text.to_string()).collect()
}

fn cell(sto: &Map, l: u32) -> Option<&Value> {
    sto.get(Value::Loc(l).key()?)
}

fn content(sto: &Map, l: u32, count: Option<u32>) -> Value {
    let at = |l| cell(sto, l).cloned().unwrap_or_default();
    count.map_or_else(|| at(l), |count| Value::seq((l..l.saturating_add(count)).map(at)))
}

fn bytes(v: &Value) -> Option<Vec<u8>> {
    let Value::Seq(all) = v else { return None };
    all.iter().map(|(_, v)| if let Value::Char(byte) = v { Some(*byte) } else { None }).collect()
}

fn unescaped(text: &str) -> Vec<u8> {
    let (mut all, mut rest) = (Vec::new(), text.as_bytes());
    while let [first, ..] = *rest {
        let hexadecimal = rest
            .get(2..4)
            .and_then(|digits| u8::from_str_radix(str::from_utf8(digits).ok()?, 16).ok());
        let (byte, length) = match (rest, hexadecimal) {
            ([b'\\', b'x', ..], Some(byte)) => (byte, 4),
            ([b'\\', b'n', ..], _) => (b'\n', 2),
            ([b'\\', b't', ..], _) => (b'\t', 2),
            ([b'\\', b'r', ..], _) => (b'\r', 2),
            ([b'\\', other, ..], _) => (*other, 2),
            _ => (first, 1),
        };
        all.push(byte);
        rest = &rest[length..];
    }
    all
}
