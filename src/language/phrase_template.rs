//! Supports running a lone phrase in a given state, by building a whole program around it.

use super::Failure;
use crate::source::excerpt;

/// The type of a [`PhraseVariable`], or of its elements if it is an array.
#[derive(Clone, Copy, PartialEq)]
pub enum ScalarType {
    Int,
    Float,
    Char,
    Bool,
}

/// A variable of the state in which a phrase runs, as `--set` gives it.
pub struct PhraseVariable {
    pub name: String,
    pub ty: ScalarType,
    pub is_array: bool,
    /// The literal of each element, or a single one for a scalar. `None` stands for an unset value.
    pub values: Vec<Option<String>>,
}

impl ScalarType {
    /// The type of a literal, or `None` if the text is not a literal.
    fn of_literal(text: &str) -> Option<Self> {
        match text.as_bytes() {
            b"true" | b"false" => Some(Self::Bool),
            [b'\'', _, b'\''] => Some(Self::Char),
            _ if text.parse::<i64>().is_ok() => Some(Self::Int),
            _ if text.parse::<f64>().is_ok_and(f64::is_finite) => Some(Self::Float),
            _ => None,
        }
    }
}

/// The ways to write that a variable or an element has no value.
const UNSET_SPELLINGS: [&str; 3] = ["?", "bottom", "⊥"];

impl PhraseVariable {
    /// Parses a setting of the form `NAME=VALUE`. The first literal decides the type.
    pub fn parse(setting: &str) -> Result<Self, Failure> {
        let malformed = || {
            let fix = "write a name and a literal, as in x=2, y=0.5, b=true, c='a' or a=[1,2,3]";
            Failure::cannot_proceed(
                format!("`{}` does not give a variable a value", excerpt(setting)),
                fix,
            )
        };
        let (name, value) = setting.split_once('=').ok_or_else(malformed)?;
        let (name, value) = (name.trim(), value.trim());
        if name.is_empty() || !name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') {
            return Err(malformed());
        }
        let elements = value.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
        let literals = match elements {
            Some(elements) => elements.split(',').map(str::trim).collect(),
            None => vec![value],
        };
        let mut first_type = None;
        let mut values = Vec::new();
        for literal in literals {
            if UNSET_SPELLINGS.contains(&literal) {
                values.push(None);
            } else {
                let ty = ScalarType::of_literal(literal).ok_or_else(malformed)?;
                first_type.get_or_insert(ty);
                values.push(Some(literal.to_owned()));
            }
        }
        let ty = first_type.unwrap_or(ScalarType::Int);
        Ok(Self { name: name.to_owned(), ty, is_array: elements.is_some(), values })
    }

    /// The assignments that give the variable its value. Each is a target, such as `x` or `a[1]`,
    /// and a literal. Unset elements are left out.
    pub fn assignments(&self, first_index: usize) -> impl Iterator<Item = (String, &str)> {
        let target = move |index| {
            if self.is_array { format!("{}[{index}]", self.name) } else { self.name.clone() }
        };
        (first_index..)
            .zip(&self.values)
            .filter_map(move |(index, value)| Some((target(index), value.as_deref()?)))
    }
}

/// One way to build a program around a phrase.
pub struct PhraseTemplate {
    /// The program text that goes before and after the phrase, on lines of its own.
    pub surrounding_text: [String; 2],
    /// The opening and closing text that counts as part of the phrase, such as braces.
    pub delimiters: [&'static str; 2],
    /// The fuel that the program uses before it reaches the phrase.
    pub fuel: u64,
}

impl PhraseTemplate {
    /// Makes a template of each shape, between the `start` and `end` that all of them share.
    ///
    /// In a shape, `¶` stands for the phrase. Any text between `«` and `»` counts as part of it.
    pub fn from_shapes([start, end]: [&str; 2], fuel: u64, shapes: &[&'static str]) -> Vec<Self> {
        let template = |shape: &&'static str| {
            let (before, after) = shape.split_once('¶').unwrap_or((shape, ""));
            let (before, open) = before.split_once('«').unwrap_or((before, ""));
            let (close, after) = after.split_once('»').unwrap_or(("", after));
            Self {
                surrounding_text: [format!("{start}{before}"), format!("{after}{end}")],
                delimiters: [open, close],
                fuel,
            }
        };
        shapes.iter().map(template).collect()
    }
}
