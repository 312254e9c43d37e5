//! Recognises a row of totals, by its label and by its sums.

use super::cells::Column;
use super::records::Record;
use crate::siml::check::values::{Type, Val, decode};

/// Words that label a row of totals, in the languages of the commonest spreadsheets.
const TOTAL_WORDS: [&str; 14] = [
    "total",
    "totals",
    "subtotal",
    "grand total",
    "sum",
    "totaal",
    "totale",
    "totalt",
    "totaux",
    "gesamt",
    "insgesamt",
    "summe",
    "somme",
    "i alt",
];

/// Words that label a summary in the last row, but could well be data in any other.
const SUMMARY_WORDS: [&str; 5] = ["all", "overall", "mean", "average", "ensemble"];

/// With fewer values than this, a last row can too easily be their sum by chance, as in 1, 2, 3.
const FEWEST_UNLABELLED_TERMS: usize = 5;

/// How far a total of floats may be from their sum, as a fraction, since tables round both.
const ROUNDING: f64 = 1e-3;

/// The label of a row: the first of its cells at these positions that starts with a letter.
pub fn row_label(record: &Record, positions: impl Iterator<Item = usize>) -> Option<&[u8]> {
    let mut cells = positions.map(|position| record.bytes(position));
    cells.find(|cell| cell.first().is_some_and(u8::is_ascii_alphabetic))
}

/// Whether a row's label is just a word for a total.
pub fn is_total_label(label: &[u8]) -> bool {
    is_among(label, &TOTAL_WORDS)
}

/// Whether the label of a last row suggests a summary, as `Total for 2020` and `All` do.
pub fn is_summary_label(label: &[u8]) -> bool {
    let mut words = label.split(|&byte| byte == b' ');
    is_total_label(label)
        || words.next().is_some_and(|word| is_total_label(word) || is_among(word, &SUMMARY_WORDS))
        || words.next_back().is_some_and(is_total_label)
}

fn is_among(label: &[u8], words: &[&str]) -> bool {
    let label = label.strip_suffix(b":").unwrap_or(label);
    words.iter().any(|word| word.as_bytes().eq_ignore_ascii_case(label))
}

/// How the last row compares with the sums of the rows above it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum SumMatch {
    /// In no column does it hold the sum.
    None,
    /// It holds the sum of a few values.
    Few,
    /// It holds the sum of so many values that this is hardly chance.
    Many,
}

/// The best match in any column of numbers. `words` holds the values, row after row.
pub fn last_row_as_sum(words: &[u64], columns: &[Column]) -> SumMatch {
    let in_column = |(index, column): (usize, &Column)| {
        let cells = words[index..].iter().step_by(columns.len());
        let mut values = cells.filter_map(|&word| match decode(word, column.ty()) {
            Val::Int(n) => Some(n as f64),
            Val::Float(x) => Some(x),
            _ => None,
        });
        let Some(last) = values.next_back() else { return SumMatch::None };
        let (mut sum, mut terms, mut has_negative) = (0.0, 0, false);
        for value in values.filter(|&value| value != 0.0) {
            sum += value;
            terms += 1;
            has_negative |= value < 0.0;
        }
        let tolerance = if column.ty() == Type::Float { ROUNDING * last.abs() } else { 0.0 };
        if terms == 0 || (sum - last).abs() > tolerance {
            SumMatch::None
        } else if terms < FEWEST_UNLABELLED_TERMS || has_negative {
            // Values of both signs cancel, so their sum is often as small as one of them.
            SumMatch::Few
        } else {
            SumMatch::Many
        }
    };
    columns.iter().enumerate().map(in_column).max().unwrap_or(SumMatch::None)
}
