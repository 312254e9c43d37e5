//! "Run this phrase in this state": the program that a language puts around a phrase.

use super::Failure;
use crate::source::excerpt;

#[derive(Clone, Copy, PartialEq)]
pub enum Scalar {
    Int,
    Float,
    Char,
    Bool,
}

/// A variable that `--set` gives.
pub struct PhraseVariable {
    pub name: String,
    pub ty: Scalar,
    pub is_array: bool,
    /// Literals; `None` for what has no value yet.
    pub values: Vec<Option<String>>,
}

impl PhraseVariable {
    /// `setting` is `NAME=VALUE`.
    pub fn parse(setting: &str) -> Result<Self, Failure> {
        let wrong = || {
            let fix = "write a name and a literal, as in x=2, y=0.5, b=true, c='a' or a=[1,2,3]";
            Failure::unable(format!("`{}` does not give a variable a value", excerpt(setting)), fix)
        };
        let (name, value) = setting
            .split_once('=')
            .map(|(name, value)| (name.trim(), value.trim()))
            .ok_or_else(wrong)?;
        let items = value.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
        let values = items.map_or(vec![value], |items| items.split(',').map(str::trim).collect());
        let values = Vec::from_iter(
            values.into_iter().map(|v| (!["?", "bottom", "⊥"].contains(&v)).then(|| v.to_owned())),
        );
        let ty = |v: &String| match v.as_bytes() {
            b"true" | b"false" => Some(Scalar::Bool),
            [b'\'', _, b'\''] => Some(Scalar::Char),
            _ if v.parse::<i64>().is_ok() => Some(Scalar::Int),
            _ => v.parse::<f64>().is_ok_and(f64::is_finite).then_some(Scalar::Float),
        };
        let types: Vec<_> =
            values.iter().flatten().map(ty).collect::<Option<_>>().ok_or_else(wrong)?;
        let is_name =
            !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        let ty = types.first().copied().unwrap_or(Scalar::Int);
        is_name
            .then(|| Self { name: name.to_owned(), ty, is_array: items.is_some(), values })
            .ok_or_else(wrong)
    }

    /// Each part that has a value, as in `x` or `a[1]`, where indexes start at `first`.
    pub fn parts(&self, first: usize) -> impl Iterator<Item = (String, &str)> {
        let place = move |index| {
            if self.is_array { format!("{}[{index}]", self.name) } else { self.name.clone() }
        };
        (first..)
            .zip(&self.values)
            .filter_map(move |(index, v)| Some((place(index), v.as_deref()?)))
    }
}

/// One way to make a program of a phrase.
pub struct PhraseTemplate {
    /// On lines of their own.
    pub around: [String; 2],
    /// What becomes part of the phrase, such as braces.
    pub within: [&'static str; 2],
    /// How much fuel it takes to reach the phrase.
    pub fuel: u64,
}

impl PhraseTemplate {
    /// In each shape, `«` and `»` hold what is part of the phrase, and `¶` stands for that.
    pub fn all([start, end]: [&str; 2], fuel: u64, shapes: &[&'static str]) -> Vec<Self> {
        let frame = |shape: &&'static str| {
            let (before, after) = shape.split_once('¶').unwrap_or((shape, ""));
            let ((before, open), (close, after)) = (
                before.split_once('«').unwrap_or((before, "")),
                after.split_once('»').unwrap_or(("", after)),
            );
            Self {
                around: [format!("{start}{before}"), format!("{after}{end}")],
                within: [open, close],
                fuel,
            }
        };
        shapes.iter().map(frame).collect()
    }
}
