//! Groups the rows of a file by item. A file that amends the built-in rules is merged with them
//! here.

use super::lexer::{LogicalLine, rows};
use crate::rules::errors::{Checked, RuleError};
use crate::source::{Problem, SourceFile, closest, excerpt};

/// The limit on declarations and rules in a file, which is needed because several checks take
/// quadratic time.
pub const MAX_ITEMS: usize = 2000;

/// The rows of one item: a row at the margin, and the indented rows and `or` rows after it.
type Paragraph<'a> = Vec<LogicalLine<'a>>;

/// A paragraph's keyword and the first name that it declares, which together identify it.
fn title<'a>(paragraph: &Paragraph<'a>) -> (&'a str, &'a str) {
    let (keyword, rest) = paragraph[0].split();
    (keyword, rest.split().0.split(['(', ',', ':']).next().unwrap_or_default())
}

/// Checks the first line of `file` and returns its paragraphs. If the file holds amendments, the
/// result is the paragraphs of `built_in` with those applied.
pub fn paragraphs<'a>(
    file: &'a SourceFile,
    built_in: &'a SourceFile,
    language: &'static str,
) -> Checked<Vec<Paragraph<'a>>> {
    let rows = rows(file);
    let heading = rows.first().map_or(Vec::new(), |row| row.text.split_whitespace().collect());
    let body = rows
        .get(1..)
        .unwrap_or_default()
        .chunk_by(|_, next| next.indent > 0 || next.text == "or")
        .map(<[_]>::to_vec);
    match heading[..] {
        ["rules", "1", "for", named] if named == language => Ok(body.collect()),
        ["rules", "1", "amending", named] if named == language => {
            amend(paragraphs(built_in, built_in, language)?, body)
        }
        _ => RuleError::WrongRules(language)
            .refuse(rows.first().map(|row| row.span).unwrap_or_default()),
    }
}

/// Applies amendments. Each replaces the paragraph with its title, or if there is none, is inserted
/// after the amendment before it.
fn amend<'a>(
    mut merged: Vec<Paragraph<'a>>,
    changes: impl Iterator<Item = Paragraph<'a>>,
) -> Checked<Vec<Paragraph<'a>>> {
    // New items at the start of the amendments go before the first fragment or judgement.
    let mut insert_at = merged
        .iter()
        .position(|paragraph| matches!(title(paragraph).0, "fragment" | "judgement"))
        .unwrap_or(0);
    for change in changes.take(MAX_ITEMS) {
        let (keyword, name) = title(&change);
        let wanted = (if keyword == "drop" { "rule" } else { keyword }, name);
        match (keyword, merged.iter().position(|paragraph| title(paragraph) == wanted)) {
            ("drop", Some(index)) => {
                merged.remove(index);
                insert_at = index;
            }
            ("drop", None) => {
                let near = closest(name, merged.iter().map(|paragraph| title(paragraph).1));
                let error = RuleError::Undeclared("rule", excerpt(name)).at(change[0].span);
                return Err(error.help("`simref rules` lists them").did_you_mean(near).into());
            }
            // The amending file precedes the built-in one among the sources, so a paragraph that
            // starts earlier is an earlier amendment.
            (_, Some(index)) if merged[index][0].span.start < change[0].span.start => {
                return RuleError::DeclaredTwice(excerpt(name)).refuse(change[0].span);
            }
            (_, Some(index)) => {
                merged[index] = change;
                insert_at = index + 1;
            }
            (_, None) => {
                merged.insert(insert_at, change);
                insert_at += 1;
            }
        }
    }
    Ok(merged)
}
