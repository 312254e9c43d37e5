//! Writes a derivation as one self-contained HTML page. `data` converts the derivation to JSON, and
//! the scripts in this folder display it.

mod data;

use crate::derivation::{Derivation, TraceLimits, View};

/// The limits on a recording that a browser can still step through with ease.
pub const LIMITS: TraceLimits =
    TraceLimits { depth: usize::MAX, nodes: 50_000, laps: 1000, library: false, view: View::Plain };

/// The page's scripts. They share one scope, and each uses only those before it.
const SCRIPT: &str = concat!(
    include_str!("model.js"),
    include_str!("widgets.js"),
    include_str!("source.js"),
    include_str!("tree.js"),
    include_str!("inference.js"),
    include_str!("state.js"),
    include_str!("paper.js"),
    include_str!("address.js"),
    include_str!("page.js"),
);

/// Writes the page, with its style, scripts and data inlined.
pub fn render(derivation: &Derivation) -> String {
    // Strings and numbers always serialise.
    let json = serde_json::to_string(&data::Page::of(derivation)).unwrap_or_default();
    include_str!("page.html")
        .replacen("{{style}}", include_str!("page.css"), 1)
        .replacen("{{script}}", SCRIPT, 1)
        // All the user's text is here. It goes in last, so that it is never searched for
        // placeholders, and without `<` it cannot end its element or open a comment.
        .replacen("{{data}}", &json.replace('<', "\\u003c"), 1)
}
