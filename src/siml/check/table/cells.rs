//! The value that a cell holds, for each type of column.

use std::collections::HashMap;

use super::numbers::{AmbiguousNumber, CellNumber, DecimalMark};
use super::problems::CellError;
use crate::siml::check::values::Type;
use crate::source::{closest, excerpt};

const MISSING: [&str; 12] =
    ["", "NA", "N/A", "#N/A", "NaN", "NULL", "None", "<NA>", "-", "..", ":", "?"];
const TRUE: [&str; 7] = ["true", "t", "yes", "y", "wahr", "vrai", "verdadero"];
const FALSE: [&str; 7] = ["false", "f", "no", "n", "falsch", "faux", "falso"];

/// A float holds every whole number whose size is below this.
const EXACT_INTS: f64 = 9e15;

/// A column that is to be read: the name and the type of a parameter, a result or a global.
#[derive(Clone)]
pub struct Column<'p> {
    name: &'p str,
    /// The headings that the column has instead of its name, if the table has one of them.
    pub(super) aliases: Vec<ColumnAlias<'p>>,
    ty: Type,
    /// The names of the enumerands, if the type is an enum.
    enumerands: Vec<&'p str>,
    /// For each label in the form that [`simplified_label`] gives, the enumerands that have it.
    labels: HashMap<String, Vec<usize>>,
}

/// The heading that a `--column` flag gives for a name.
#[derive(Clone, Copy)]
pub struct ColumnAlias<'p> {
    /// The position of the flag among all such flags.
    pub number: usize,
    pub heading: &'p str,
}

/// The value of a cell.
#[derive(Clone, Copy)]
pub enum CellValue {
    /// The value in the encoding of [`crate::siml::check::encode`], and the decimal mark that it shows.
    Word { word: u64, shows: Option<DecimalMark> },
    /// A number whose value depends on the decimal mark of the whole table.
    Ambiguous(AmbiguousNumber),
}

impl CellValue {
    fn plain(word: u64) -> Self {
        Self::Word { word, shows: None }
    }
}

impl<'p> Column<'p> {
    pub fn new(name: &'p str, ty: Type, enumerands: Vec<&'p str>) -> Self {
        let mut labels = HashMap::<_, Vec<_>>::new();
        for (number, enumerand) in enumerands.iter().enumerate() {
            labels.entry(simplified_label(enumerand)).or_default().push(number);
        }
        Self { name, aliases: Vec::new(), ty, enumerands, labels }
    }

    pub fn with_aliases(self, aliases: Vec<ColumnAlias<'p>>) -> Self {
        Self { aliases, ..self }
    }

    pub fn name(&self) -> &str {
        self.name
    }

    pub fn ty(&self) -> Type {
        self.ty
    }

    pub(super) fn is_numeric(&self) -> bool {
        matches!(self.ty, Type::Int | Type::Float)
    }

    pub(super) fn is_value(&self, text: &str) -> bool {
        self.value(text).is_some()
    }

    pub(super) fn value(&self, text: &str) -> Option<CellValue> {
        match self.ty {
            Type::Int if let Ok(n) = text.parse::<i64>() => {
                return Some(CellValue::plain(n as u64));
            }
            Type::Bool if is_among(text, &TRUE) => return Some(CellValue::plain(1)),
            Type::Bool if is_among(text, &FALSE) => return Some(CellValue::plain(0)),
            Type::Enum(_) => return Some(CellValue::plain(self.enumerand(text)? as u64)),
            Type::Int | Type::Float | Type::Bool => {}
        }
        match CellNumber::parse(text)? {
            CellNumber::Certain { value, shows } => {
                Some(CellValue::Word { word: self.word_of(value)?, shows })
            }
            // No bool is 1,000 or more, so the mark stands before a fraction.
            CellNumber::Ambiguous(number) if self.ty == Type::Bool => {
                self.word_of(number.value(number.mark)).map(CellValue::plain)
            }
            CellNumber::Ambiguous(number) => Some(CellValue::Ambiguous(number)),
        }
    }

    /// Encodes a number as a value of this column, if its type has such a value.
    pub(super) fn word_of(&self, number: f64) -> Option<u64> {
        match self.ty {
            Type::Float => Some(number.to_bits()),
            Type::Int if number.fract() == 0.0 && number.abs() < EXACT_INTS => {
                Some(number as i64 as u64)
            }
            Type::Bool if number == 0.0 || number == 1.0 => Some(number as u64),
            Type::Int | Type::Bool | Type::Enum(_) => None,
        }
    }

    /// The enumerand that has exactly this name, or else the only one whose name is like it.
    fn enumerand(&self, text: &str) -> Option<usize> {
        let alike = self.labels.get(&simplified_label(text))?;
        let only_one = |fits: &dyn Fn(&str) -> bool| {
            let mut fitting = alike.iter().filter(|&&number| fits(self.enumerands[number]));
            fitting.next().filter(|_| fitting.next().is_none()).copied()
        };
        only_one(&|name| name == text)
            .or_else(|| only_one(&|name| name.eq_ignore_ascii_case(text)))
            .or_else(|| only_one(&|_| true))
    }

    /// Says why a text is not a value of this column.
    pub(super) fn explain(&self, text: &str) -> CellError {
        let cell = excerpt(text);
        if let Some(error) = missing_value(text) {
            return error;
        }
        match self.ty {
            Type::Int | Type::Float if is_range(text) => CellError::Range(cell),
            Type::Int => CellError::NotWhole(cell),
            Type::Float => CellError::NotNumber(cell),
            Type::Bool => CellError::NotBool(cell),
            Type::Enum(_) => match closest(text, self.enumerands.iter().copied()) {
                Some(nearest) => CellError::MisspeltEnumerand { cell, nearest: excerpt(nearest) },
                None => {
                    let enumerands = excerpt(&self.enumerands.join(", "));
                    CellError::NotEnumerand { cell, enumerands }
                }
            },
        }
    }
}

/// The error for a text that is some tool's way to say that a value is missing.
pub fn missing_value(text: &str) -> Option<CellError> {
    match text.as_bytes() {
        _ if is_among(text, &MISSING) => Some(CellError::Missing),
        [b'.'] | [b'.', b'a'..=b'z' | b'A'..=b'Z'] => {
            Some(CellError::MissingInStata(excerpt(text)))
        }
        [b'#', b'A'..=b'Z', .., b'!' | b'?'] => Some(CellError::FormulaError(excerpt(text))),
        _ => None,
    }
}

fn is_among(text: &str, words: &[&str]) -> bool {
    words.iter().any(|word| word.eq_ignore_ascii_case(text))
}

/// Whether the text is a range such as `110+`, `<1` or `15-19`, as published tables have for ages.
fn is_range(text: &str) -> bool {
    let is_number = |text: &str| CellNumber::parse(text.trim()).is_some();
    text.strip_suffix('+').is_some_and(is_number)
        || text.strip_prefix(['<', '>', '≤', '≥']).is_some_and(is_number)
        || text.split_once(['-', '–']).is_some_and(|(low, high)| is_number(low) && is_number(high))
}

/// A label in lower case and without the separators between its words, so that `Full time`,
/// `full-time` and `FullTime` are the same.
///
/// A separator that may mean something is kept: `A-` is not `A`, and `1.5` is not `15`.
fn simplified_label(label: &str) -> String {
    let is_separator = |c: char| c.is_whitespace() || "_-–./'’".contains(c);
    let inner = label.trim_matches(is_separator);
    let prefix = &label[..label.len() - label.trim_start_matches(is_separator).len()];
    let mut simplified = prefix.to_owned();
    for word in inner.split(is_separator).filter(|word| !word.is_empty()) {
        let is_digit = |c: char| c.is_ascii_digit();
        if simplified.ends_with(is_digit) && word.starts_with(is_digit) {
            simplified.push('_');
        }
        simplified.extend(word.chars().map(|c| c.to_ascii_lowercase()));
    }
    simplified + &label[prefix.len() + inner.len()..]
}
