//! A file's rows, grouped by item. A file that amends the language's own is merged with it here.

use super::lexer::{Row, rows};
use crate::rules::errors::{Checked, RuleError};
use crate::source::{Problem, SourceFile, closest, excerpt};

/// Of declarations and rules. Several checks take quadratic time.
pub const MOST_ITEMS: usize = 2000;

type Paragraph<'a> = Vec<Row<'a>>;

/// Its keyword, and the first name that it declares.
fn title<'a>(paragraph: &Paragraph<'a>) -> (&'a str, &'a str) {
    let (keyword, rest) = paragraph[0].split();
    (keyword, rest.split().0.split(['(', ',', ':']).next().unwrap_or_default())
}

pub fn paragraphs<'a>(
    file: &'a SourceFile,
    standard: &'a SourceFile,
    language: &'static str,
) -> Checked<Vec<Paragraph<'a>>> {
    let rows = rows(file);
    let heading = rows.first().map_or(Vec::new(), |row| row.text.split_whitespace().collect());
    let own = rows
        .get(1..)
        .unwrap_or_default()
        .chunk_by(|_, next| next.indent > 0 || next.text == "or")
        .map(<[_]>::to_vec);
    match heading[..] {
        ["rules", "1", "for", named] if named == language => Ok(own.collect()),
        ["rules", "1", "amending", named] if named == language => {
            amend(paragraphs(standard, standard, language)?, own)
        }
        _ => RuleError::WrongRules(language)
            .refuse(rows.first().map(|row| row.span).unwrap_or_default()),
    }
}

/// Each takes the place of its namesake. One that has none follows the one before it.
fn amend<'a>(
    mut all: Vec<Paragraph<'a>>,
    changes: impl Iterator<Item = Paragraph<'a>>,
) -> Checked<Vec<Paragraph<'a>>> {
    let mut next =
        all.iter().position(|own| matches!(title(own).0, "fragment" | "judgement")).unwrap_or(0);
    for change in changes.take(MOST_ITEMS) {
        let (keyword, name) = title(&change);
        let wanted = (if keyword == "drop" { "rule" } else { keyword }, name);
        match (keyword, all.iter().position(|own| title(own) == wanted)) {
            ("drop", Some(at)) => (_, next) = (all.remove(at), at),
            ("drop", None) => {
                let near = closest(name, all.iter().map(|own| title(own).1));
                let error = RuleError::Undeclared("rule", excerpt(name)).at(change[0].span);
                return Err(error.help("`simref rules` lists them").did_you_mean(near).into());
            }
            (_, Some(at)) if all[at][0].span.start < change[0].span.start => {
                return RuleError::DeclaredTwice(excerpt(name)).refuse(change[0].span);
            }
            (_, Some(at)) => (all[at], next) = (change, at + 1),
            (_, None) => {
                all.insert(next, change);
                next += 1;
            }
        }
    }
    Ok(all)
}
