//! Defines the syntax of typed values and states, before it is known what sort of value is expected.

use std::rc::Rc;

use super::tokens::{Token, joined};

/// The syntax tree of a value or a state, as it was typed. Cloning one is cheap, since a name's
/// definition is shared by all its uses.
#[derive(Clone)]
pub enum ValueSyntax {
    /// A `?`, which is still to be filled in.
    Blank,
    /// `..`, which stands for the contents of a closure.
    Elided,
    /// A number, a character, a string or a word.
    Atom(Rc<str>),
    /// A phrase in backticks, or any text within parentheses that is no value.
    Phrase(Rc<[Token]>),
    List(Rc<TypedItems>),
    Map(Rc<Entries>),
    /// Values under a tag, as in `Ok(s)`. A tuple has an empty tag, and `e^R` has the tag `^R`.
    Tagged(Rc<str>, Rc<TypedItems>),
}

/// A measure of a value, by which definitions that use each other are kept from growing without bound.
#[derive(Clone, Copy, Default)]
pub struct ValueSize {
    /// How many values it holds, at any depth.
    pub size: usize,
    /// How deeply its brackets nest.
    pub depth: usize,
}

impl ValueSize {
    /// Accounts for one more value within this one.
    fn add(&mut self, inner: &ValueSyntax) {
        let Self { size, depth } = inner.extent();
        self.size = self.size.saturating_add(size).saturating_add(1);
        self.depth = self.depth.max(depth + 1);
    }

    fn remove(&mut self, inner: &ValueSyntax) {
        self.size = self.size.saturating_sub(inner.extent().size + 1);
    }
}

/// The items of a list, a tuple or a tagged value.
#[derive(Clone, Default)]
pub struct TypedItems {
    pub values: im::Vector<ValueSyntax>,
    extent: ValueSize,
}

impl TypedItems {
    /// Replaces an item, or adds one at the end. It gives `None` if the index is beyond that.
    pub fn set(&mut self, index: usize, value: ValueSyntax) -> Option<()> {
        self.extent.add(&value);
        if index < self.values.len() {
            self.extent.remove(&self.values.set(index, value));
        } else if index == self.values.len() {
            self.values.push_back(value);
        } else {
            return None;
        }
        Some(())
    }
}

impl FromIterator<ValueSyntax> for TypedItems {
    fn from_iter<Values: IntoIterator<Item = ValueSyntax>>(values: Values) -> Self {
        let mut items = Self::default();
        for value in values {
            items.set(items.values.len(), value);
        }
        items
    }
}

/// The entries of a typed map, state or record. Each key is in ASCII and has no spaces.
#[derive(Clone, Default)]
pub struct Entries {
    /// The value of each key, with the number of entries that had been set before it.
    by_key: im::OrdMap<Rc<str>, (usize, ValueSyntax)>,
    set_count: usize,
    extent: ValueSize,
    /// Whether it is written as a record of a state's parts, as in `{sto = [l0 |-> 1]}`.
    pub is_record: bool,
}

impl Entries {
    pub fn len(&self) -> usize {
        self.by_key.len()
    }

    pub fn is_empty(&self) -> bool {
        self.by_key.is_empty()
    }

    pub fn get(&self, key: &str) -> Option<&ValueSyntax> {
        self.by_key.get(key).map(|(_, value)| value)
    }

    /// The entries, in the order in which they were set.
    pub fn in_order(&self) -> Vec<(&str, &ValueSyntax)> {
        let mut entries = Vec::from_iter(&self.by_key);
        entries.sort_by_key(|(_, (position, _))| *position);
        entries.into_iter().map(|(key, (_, value))| (&**key, value)).collect()
    }

    pub fn set(&mut self, key: &str, value: ValueSyntax) {
        self.remove(key);
        self.extent.add(&value);
        self.by_key.insert(key.into(), (self.set_count, value));
        self.set_count += 1;
    }

    pub fn remove(&mut self, key: &str) {
        if let Some((_, old)) = self.by_key.remove(key) {
            self.extent.remove(&old);
        }
    }
}

impl ValueSyntax {
    pub fn empty_map() -> Self {
        Self::Map(Rc::default())
    }

    pub fn extent(&self) -> ValueSize {
        match self {
            Self::List(items) | Self::Tagged(_, items) => items.extent,
            Self::Map(entries) => entries.extent,
            Self::Atom(text) => ValueSize { size: text.len() / 16, depth: 0 },
            Self::Phrase(tokens) => ValueSize { size: tokens.len() / 16, depth: 0 },
            Self::Blank | Self::Elided => ValueSize::default(),
        }
    }

    /// Prints the value again, in case it is a phrase such as `Person(1, 2)`. It gives `None` if it
    /// cannot be one.
    pub fn to_text(&self) -> Option<String> {
        match self {
            Self::Atom(text) => Some(text.to_string()),
            Self::Phrase(tokens) => Some(joined(tokens)),
            Self::Tagged(tag, items) => {
                let items: Option<Vec<_>> = items.values.iter().map(Self::to_text).collect();
                Some(format!("{tag}({})", items?.join(", ")))
            }
            Self::Blank | Self::Elided | Self::List(_) | Self::Map(_) => None,
        }
    }

    /// The text of this value if it is a word, such as the name of a state that is not defined.
    pub fn as_word(&self) -> Option<&str> {
        let Self::Atom(text) = self else { return None };
        text.starts_with(char::is_alphabetic).then_some(text)
    }
}

/// The truth value that a word stands for, in any of its usual spellings.
pub fn truth_value(word: &str) -> Option<bool> {
    match word {
        "T" | "tt" => Some(true),
        "F" | "ff" => Some(false),
        _ => word.to_lowercase().parse().ok(),
    }
}
