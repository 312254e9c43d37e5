//! Recognises what may stand below the last row of a table: totals, footnotes and drawn lines.

use super::cells::missing_value;
use super::problems::TableWarning;
use super::records::Record;
use super::totals::{is_summary_label, row_label};

/// What a record that cannot be read as a row of data seems to be instead.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FooterKind {
    Decoration,
    /// A note that is set apart by a blank row, and starts with a label such as `Source:`.
    PlainFootnote,
    /// Text that is probably a note, but could be a damaged row.
    LikelyFootnote,
    Totals,
}

/// What is known of a record that cannot be read as a row of data.
pub struct UnreadableRow<'a> {
    pub record: &'a Record,
    /// Whether a blank row or an earlier part of the footer stands between it and the data.
    pub is_set_apart: bool,
    /// Whether its cells line up with the heading's, as those of a row with a bad value would.
    pub has_shape_of_row: bool,
    /// Whether at least half of the cells that are read hold values.
    pub has_values: bool,
}

impl FooterKind {
    /// The kind of a record, or `None` if it seems to be a row of data with a mistake in it.
    pub fn of(row: &UnreadableRow) -> Option<Self> {
        let record = row.record;
        if record.is_decoration() {
            return Some(Self::Decoration);
        }
        let first = record.text(record.filled().next()?);
        if missing_value(&first).is_some() {
            return None;
        }
        let has_label = starts_like_note(&first);
        let is_text = first.contains(char::is_alphabetic) || record.cells.len() > 1;
        if has_label && row.is_set_apart {
            Some(Self::PlainFootnote)
        } else if row_label(record, record.filled()).is_some_and(is_summary_label) {
            Some(Self::Totals)
        } else if !row.has_shape_of_row
            && (has_label || row.is_set_apart && is_text && !row.has_values)
        {
            Some(Self::LikelyFootnote)
        } else {
            None
        }
    }

    /// The warning that leaving such a record out deserves.
    pub fn warning(self) -> Option<TableWarning> {
        match self {
            Self::Decoration | Self::PlainFootnote => None,
            Self::LikelyFootnote => Some(TableWarning::FootnoteLeftOut),
            Self::Totals => Some(TableWarning::TotalsLeftOut),
        }
    }
}

/// Whether a text starts with a footnote's sign, or with a word or two and a colon.
fn starts_like_note(text: &str) -> bool {
    const MOST_WORDS: usize = 2;
    let is_label = |label: &str| {
        label.starts_with(char::is_alphabetic)
            && label.chars().all(|c| c.is_alphabetic() || c == ' ')
            && label.split_whitespace().count() <= MOST_WORDS
    };
    text == "#"
        || text.starts_with("# ")
        || text.starts_with(['*', '†', '‡', '©'])
        || text.split_once(':').is_some_and(|(label, _)| is_label(label))
}
