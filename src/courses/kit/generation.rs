//! Helpers that the program generators share.

use crate::oracle::SeededRng;

/// The text of a generated program, with the arguments and the input to run it on.
#[derive(Default)]
pub struct GeneratedCase {
    pub text: String,
    pub arguments: Vec<i64>,
    pub input: String,
}

/// Lays out `head`, the items one level further in with `separator` between them, and `foot`.
pub fn indented(head: &str, items: &[String], separator: &str, foot: &str) -> String {
    let body = items.join(&format!("{separator}\n")).replace('\n', "\n  ");
    format!("{head}\n  {body}{}{foot}", if foot.is_empty() { "" } else { "\n" })
}

/// Instantiates one of the [`boundary_programs`](super::Course::boundary_programs), making each of
/// its choices at random.
pub fn instantiate_template(rng: &mut SeededRng, template: &str) -> GeneratedCase {
    let mut whole = String::new();
    for (index, piece) in template.split(['«', '»']).enumerate() {
        // Every second piece lies between `«` and `»`.
        let choice = if index % 2 == 1 { rng.choose(piece.split('¦')) } else { None };
        whole.push_str(choice.unwrap_or(piece));
    }
    let (text, input) = whole.split_once('¶').unwrap_or((&whole, ""));
    GeneratedCase { text: format!("{text}\n"), arguments: Vec::new(), input: input.to_owned() }
}
