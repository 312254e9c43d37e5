//! Ways to make a program smaller. They go by the phrases that its parser has noted, and the
//! checker throws out those that make no sense.

use std::cmp::Reverse;

use crate::courses::kit::Course;
use crate::courses::kit::front::{Category, Front};
use crate::oracle::{Case, Edit, Options, Simplification};
use crate::source::Span;

/// How many of the phrases within one are tried in its place.
const MOST_INNER: usize = 8;

pub fn simplifications(course: &Course, case: &Case) -> Vec<Simplification> {
    let (text, mut front) = (&case.files()[0].text, Front::default());
    if let Ok(file) = case.read(&mut front.sources) {
        (course.load)(&mut front, file);
    }
    let mut phrases = front.phrases;
    phrases.retain(|(span, _)| span.start < span.end && span.end as usize <= text.len());
    phrases.sort_by_key(|(span, _)| (Reverse(span.end - span.start), span.start));
    phrases.dedup();
    let range = |span: Span| span.start as usize..span.end as usize;
    let mut offers = Vec::new();
    let mut offer = |range, text: &str| {
        offers.push(Simplification::Text(vec![Edit { file: 0, range, text: text.to_owned() }]));
    };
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
    let without_input = Options { input: Vec::new(), ..case.options.clone() };
    offers
        .extend((!case.options.input.is_empty()).then_some(Simplification::Options(without_input)));
    offers
}
