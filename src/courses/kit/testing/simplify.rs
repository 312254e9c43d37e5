//! Proposes smaller versions of a program to the shrinker. The edits are based on the phrases that
//! the parser has recorded, and the checker later rejects those that give an invalid program.

use std::cmp::Reverse;
use std::ops::Range;

use crate::courses::kit::Course;
use crate::courses::kit::front::{FrontEnd, PhraseCategory};
use crate::oracle::Simplification;
use crate::source::{Case, Edit, NamedText, Options, Span};

/// How many of a phrase's subphrases are tried in its place.
const MAX_INNER: usize = 8;

/// Returns every simplification of `case` that is worth trying.
pub fn simplifications(course: &Course, case: &Case) -> Vec<Simplification> {
    let mut front = FrontEnd::with_files(case.files());
    if let Ok(file) = case.read(&mut front.sources) {
        (course.load)(&mut front, file);
    }
    let mut candidates = Vec::new();
    for (file, NamedText { name, text }) in case.files().iter().enumerate() {
        let Some((_, source)) = front.sources.files().find(|(_, source)| source.name == *name)
        else {
            continue;
        };
        let within_file = |&(span, category): &(Span, PhraseCategory)| {
            let start = span.start.checked_sub(source.base)?;
            let span = Span { start, end: span.end.checked_sub(source.base)? };
            (start < span.end && span.end as usize <= text.len()).then_some((span, category))
        };
        let mut offer = |range, text: &str| {
            candidates.push(Simplification::Text(vec![Edit {
                file,
                range,
                text: text.to_owned(),
            }]));
        };
        by_phrases(text, front.phrases.iter().filter_map(within_file).collect(), &mut offer);
        // Comments and imports are not phrases, so they are found by their delimiters.
        let delimiters = course.profile.comment_delimiters.iter().chain(&[("import", ";")]);
        for (open, close) in delimiters {
            for (start, _) in text.match_indices(open) {
                let end = text[start..].find(if close.is_empty() { "\n" } else { close });
                offer(start..end.map_or(text.len(), |end| start + end + close.len()), "");
            }
        }
    }
    if !case.options.input.is_empty() {
        let without_input = Options { input: Vec::new(), ..case.options.clone() };
        candidates.push(Simplification::Options(without_input));
    }
    candidates
}

/// Offers edits for each phrase, the longest first: deleting it with its separator, replacing it
/// with a trivial phrase, and replacing it with a subphrase of the same category.
fn by_phrases(
    text: &str,
    mut phrases: Vec<(Span, PhraseCategory)>,
    offer: &mut impl FnMut(Range<usize>, &str),
) {
    phrases.sort_by_key(|(span, _)| (Reverse(span.end - span.start), span.start));
    phrases.dedup();
    let range = |span: Span| span.start as usize..span.end as usize;
    for (index, &(span, category)) in phrases.iter().enumerate() {
        let before = text[..range(span).start].trim_end();
        let after = text[range(span).end..].trim_start();
        if after.starts_with([';', ',']) {
            offer(range(span).start..text.len() - after.len() + 1, "");
        }
        if before.ends_with([';', ',']) {
            offer(before.len() - 1..range(span).end, "");
        }
        let simplest: &[_] = match category {
            PhraseCategory::Expression => &["0", "1", "true"],
            _ => &[""],
        };
        for replacement in simplest {
            offer(range(span), replacement);
        }
        let within = |(inner, inner_category): &&(Span, PhraseCategory)| {
            *inner_category == category && span.start <= inner.start && inner.end <= span.end
        };
        for (inner, _) in phrases[index + 1..].iter().filter(within).take(MAX_INNER) {
            offer(range(span), &text[range(*inner)]);
        }
    }
}
