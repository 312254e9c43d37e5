//! Ways to make a program smaller. They go by the phrases that its parser has noted, and the
//! checker throws out those that make no sense.

use std::cmp::Reverse;
use std::ops::Range;

use crate::courses::kit::Course;
use crate::courses::kit::front::{Category, Front};
use crate::oracle::Simplification;
use crate::source::{Case, Edit, NamedText, Options, Span};

/// How many of the phrases within one are tried in its place.
const MOST_INNER: usize = 8;

pub fn simplifications(course: &Course, case: &Case) -> Vec<Simplification> {
    let mut front = Front::holding(case.files());
    if let Ok(file) = case.read(&mut front.sources) {
        (course.load)(&mut front, file);
    }
    let mut offers = Vec::new();
    for (file, NamedText { name, text }) in case.files().iter().enumerate() {
        let Some((_, source)) = front.sources.files().find(|(_, source)| source.name == *name)
        else {
            continue;
        };
        let own = |&(span, category): &(Span, Category)| {
            let start = span.start.checked_sub(source.base)?;
            let span = Span { start, end: span.end.checked_sub(source.base)? };
            (start < span.end && span.end as usize <= text.len()).then_some((span, category))
        };
        let mut offer = |range, text: &str| {
            offers.push(Simplification::Text(vec![Edit { file, range, text: text.to_owned() }]));
        };
        by_phrases(text, front.phrases.iter().filter_map(own).collect(), &mut offer);
        // What is no phrase: comments and imports.
        let others = course.profile.comments.iter().chain(&[("import", ";")]);
        for (open, close) in others {
            for (start, _) in text.match_indices(open) {
                let end = text[start..].find(if close.is_empty() { "\n" } else { close });
                offer(start..end.map_or(text.len(), |end| start + end + close.len()), "");
            }
        }
    }
    let without_input = Options { input: Vec::new(), ..case.options.clone() };
    offers
        .extend((!case.options.input.is_empty()).then_some(Simplification::Options(without_input)));
    offers
}

fn by_phrases(
    text: &str,
    mut phrases: Vec<(Span, Category)>,
    offer: &mut impl FnMut(Range<usize>, &str),
) {
    phrases.sort_by_key(|(span, _)| (Reverse(span.end - span.start), span.start));
    phrases.dedup();
    let range = |span: Span| span.start as usize..span.end as usize;
    for (at, &(span, category)) in phrases.iter().enumerate() {
        let (before, after) =
            (text[..range(span).start].trim_end(), text[range(span).end..].trim_start());
        if after.starts_with([';', ',']) {
            offer(range(span).start..text.len() - after.len() + 1, "");
        }
        if before.ends_with([';', ',']) {
            offer(before.len() - 1..range(span).end, "");
        }
        let simplest: &[_] = match category {
            Category::Expression => &["0", "1", "true"],
            _ => &[""],
        };
        simplest.iter().for_each(|text| offer(range(span), text));
        let within = |(inner, its): &&(Span, Category)| {
            *its == category && span.start <= inner.start && inner.end <= span.end
        };
        for (inner, _) in phrases[at + 1..].iter().filter(within).take(MOST_INNER) {
            offer(range(span), &text[range(*inner)]);
        }
    }
}
