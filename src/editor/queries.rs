//! What is at a place in a text, and what could be.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use crate::derivation::Value;
use crate::language::{Defined, Definition, EditorInfo};
use crate::rules::RuleSet;
use crate::source::Span;

/// A name counts up to the point just after it, where the cursor is once it is typed.
fn touches(span: Span, offset: u32) -> bool {
    (span.start..=span.end).contains(&offset)
}

/// The name at a place, and its definition.
pub fn definition(insight: &EditorInfo, offset: u32) -> Option<(Span, &Definition)> {
    let own = insight.definitions.iter().map(|own| (own.name, own.name));
    let (name, defined) =
        insight.uses.iter().copied().chain(own).find(|(name, _)| touches(*name, offset))?;
    Some((name, insight.definitions.iter().find(|own| own.name == defined)?))
}

/// The format in which an editor wants text that it is to show.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Markup {
    #[default]
    PlainText,
    Markdown,
}

impl Markup {
    fn code_block(self, language: &str, code: &str) -> String {
        match self {
            Self::PlainText => code.to_owned(),
            Self::Markdown => format!("```{language}\n{code}\n```"),
        }
    }
}

/// The smallest phrase at a place, and a text that gives its type and its rules.
pub fn hover(
    insight: &EditorInfo,
    book: &RuleSet,
    offset: u32,
    markup: Markup,
) -> Option<(Span, String)> {
    let phrases = insight.program.phrases().skip(1).filter_map(|v| match v {
        Value::Phrase(own) if (own.span.start..own.span.end).contains(&offset) => Some(own),
        _ => None,
    });
    // A conversion that the checker has put in has the span of its operand, and comes before it.
    let phrase = phrases.max_by_key(|own| std::cmp::Reverse(own.span.end - own.span.start));
    let ty = |span| insight.types.iter().find(|(own, _)| *own == span).map(|(_, ty)| ty);
    let named = definition(insight, offset).filter(|(name, _)| name.end > offset);
    let span = named.map(|(name, _)| name).or(phrase.map(|own| own.span))?;
    let heading = named.map(|(_, own)| &own.heading).or(ty(span));
    let mut parts = Vec::from_iter(heading.map(|text| markup.code_block("siml", text)));
    let figures =
        phrase.into_iter().flat_map(|own| book.rules_for(own.form)).map(|rule| rule.figure());
    parts.extend(figures.map(|figure| markup.code_block("text", &figure.to_string())));
    (!parts.is_empty()).then(|| (span, parts.join("\n\n")))
}

/// The definitions that are in scope at a place and not hidden, the nearest first.
pub fn completions(insight: &EditorInfo, offset: u32) -> impl Iterator<Item = (&str, &Definition)> {
    let mut seen = HashSet::new();
    let space = |kind| if let Defined::Constant | Defined::Enumerand = kind { Defined::Variable } else { kind } as u8;
    let visible = insight.definitions.iter().rev().filter(move |own| touches(own.scope, offset));
    let named = visible.map(|own| (insight.diagnostics.sources.text(own.name), own));
    named.filter(move |(name, own)| seen.insert((*name, space(own.kind))))
}

/// The first file's definitions but for those in functions, each with its number.
pub fn outline(insight: &EditorInfo) -> impl DoubleEndedIterator<Item = (usize, &Definition)> {
    let (all, sources) = (&insight.definitions, &insight.diagnostics.sources);
    all.iter().enumerate().filter(|(_, own)| {
        sources.file_of(own.name).imported_at.is_none()
            && own.within.is_none_or(|outer| all[outer].kind != Defined::Function)
    })
}
