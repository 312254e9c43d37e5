//! What the generators have in common.

use crate::oracle::SeededRng;

/// What a generator makes.
#[derive(Default)]
pub struct Sample {
    pub text: String,
    pub arguments: Vec<i64>,
    pub input: String,
}

/// Lays out `head`, the items one level further in with `separator` between them, and `foot`.
pub fn indented(head: &str, items: &[String], separator: &str, foot: &str) -> String {
    let body = items.join(&format!("{separator}\n")).replace('\n', "\n  ");
    format!("{head}\n  {body}{}{foot}", if foot.is_empty() { "" } else { "\n" })
}

/// One of [`Course::brinks`](super::Course::brinks), with its choices made.
pub fn brink(rng: &mut SeededRng, template: &str) -> Sample {
    let choose = |(at, piece): (usize, &str)| {
        let choice = if at % 2 == 1 { rng.choose(piece.split('¦')) } else { None };
        choice.unwrap_or(piece).to_owned()
    };
    let whole: String = template.split(['«', '»']).enumerate().map(choose).collect();
    let (text, input) = whole.split_once('¶').unwrap_or((&whole, ""));
    Sample { text: format!("{text}\n"), arguments: Vec::new(), input: input.to_owned() }
}
